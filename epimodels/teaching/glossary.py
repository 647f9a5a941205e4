"""The table of a model's symbols."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping

import sympy as sp

from ..display.blocks import Grid
from ..display.show import Display
from ..errors import ModelError
from ..model.defaults import given_values, initial_values, start_keys
from ..model.model import Model, contents, require_model, state_names
from ..model.values import Values


def glossary(model: Model, cases: Mapping[str, Values] | None = None) -> Display:
    """Display the meanings of a model's names, with the start of each state and each value.

    `cases` maps headings to values such as {"beta": 2, "I(0)": 5}, and gives each a column.

    >>> glossary(Model("x' = -a*x; a = 0.1  # deaths a day\\n x(0) = 5  # animals"))
    state  meaning  start
        x  animals      5
    parameter       meaning  value
            a  deaths a day    0.1
    """
    require_model(model)
    if cases is not None and not isinstance(cases, Mapping):
        raise ModelError('`cases` maps headings to values, as in {"Mild": {"beta": 0.2}}.')
    starts: dict[str, Mapping[str, object]] = {}
    values: dict[str, Mapping[str, object]] = {}
    for heading, changes in (cases or {"": {}}).items():
        given = given_values(model, changes)
        values[heading or "value"] = {**model.params, **given}
        initial = {state: given[key] for key, state in start_keys(model).items() if key in given}
        with contextlib.suppress(ModelError):  # a value that the start needs is missing
            start = initial_values(model, initial, {**model.params, **given}) or []
            starts[heading or "start"] = dict(zip(state_names(model), start, strict=False))
    defined = [name for name in contents(model).definitions if name.name in model.meanings]
    places = {name: at for at, name in enumerate(model.meanings)}  # the author's own order
    parameters = sorted(model.parameters, key=lambda symbol: places.get(symbol.name, len(places)))
    tables = [
        _table(model, "state", [*model.states, *defined], starts),
        _table(model, "parameter", parameters, values),
    ]
    return Display(*[table for table in tables if table.rows])


def _table(
    model: Model, kind: str, symbols: list[sp.Symbol], columns: Mapping[str, Mapping[str, object]]
) -> Grid:
    """Return a row for each symbol, and those columns that have anything in them."""
    names = {symbol.name for symbol in symbols}
    every = {"meaning": model.meanings, **columns}
    filled = {head: cells for head, cells in every.items() if not names.isdisjoint(cells)}
    rows = [[s, *(cells.get(s.name, "") for cells in filled.values())] for s in symbols]
    return Grid([kind, *filled], rows)
