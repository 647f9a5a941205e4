"""Formulas, tables and models, put on display as they are."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ..model.model import Model, contents
from .blocks import Block, Formulas, Grid, Shown
from .latex import latex


class Display(Shown):
    """Blocks that were put together by hand."""

    def __init__(self, *blocks: Block) -> None:
        self.blocks = blocks

    def to_blocks(self) -> Sequence[Block]:
        return self.blocks


def show(*formulas: object, **named: object) -> Display:
    """Display formulas, one a line. A keyword or a dictionary's key is the left-hand side.

    Verdicts and other results may stand among them.

    >>> import sympy as sp
    >>> beta, gamma = sp.symbols("beta gamma")
    >>> show(R_0=beta / gamma)
    R_0 = beta/gamma
    """
    blocks: list[Block] = []
    rows: list[tuple[str, object]] = []  # formulas that follow each other are aligned as one block
    for item in (*formulas, named):
        if isinstance(item, Shown):
            if rows:
                blocks.append(Formulas(rows))
                rows = []
            blocks += item.to_blocks()
        elif isinstance(item, Mapping):
            rows += [(str(left), formula) for left, formula in item.items()]
        else:
            rows.append(("", item))
    if rows:
        blocks.append(Formulas(rows))
    return Display(*blocks)


def table(rows: Mapping[Any, Mapping[Any, object]], digits: int = 6) -> Display:
    """Display a table from a dictionary of rows, each a dictionary of cells.

    >>> table({"low": {"R0": 2 / 3}, "high": {"R0": 3.0}}, digits=3)
             R0
     low  0.667
    high      3
    """
    columns = list(dict.fromkeys(itertools.chain.from_iterable(rows.values())))
    cells = []
    for name, row in rows.items():
        values = [row.get(column, "") for column in columns]
        cells.append([name, *values])
    return Display(Grid(["", *columns], cells, digits))


def model_formulas(model: Model) -> Formulas:
    """Return a model's equations, definitions and switches as they were written."""
    parts = contents(model)
    rates = zip(parts.states, parts.derivatives(), strict=True)
    equations = [(f"{state}'", rate) for state, rate in rates]
    definitions = [(symbol.name, value) for symbol, value in parts.definitions.items()]
    switches = [
        (f"at $t = {latex(time)}$:", sp.Eq(name, value, evaluate=False))
        for time, name, value in parts.switches
    ]
    return Formulas(equations + definitions + switches)


def model_latex(model: Model) -> str:
    """Return a model as displayed mathematics."""
    return f"$\\displaystyle {model_formulas(model).latex()}$"
