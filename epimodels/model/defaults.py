"""The values of a model's parameters and states: the caller's, or else the model's own."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any, Literal, overload

import sympy as sp

from ..errors import listing
from ..notation.slips import no_value
from ..notation.symbols import TIME
from .exact_numbers import exact
from .lookup import PARAMETER, STATE, by_name
from .model import Model, contents, derived, parameter_names, state_names, written_out
from .values import Schedule, Values, number


class _WithStarts(dict[str, Any]):
    """The values of the parameters, and beside them the initial values that came in `params`."""

    def __init__(self, values: Values, starts: Values) -> None:
        super().__init__(values)
        self.starts = starts  # by the names of their states

    def __or__(self, changes: Values) -> _WithStarts:  # type: ignore[override]
        return _WithStarts({**self, **changes}, self.starts)


@derived
def start_keys(model: Model) -> dict[str, str]:
    """Return the state of each key, such as "I(0)", that stands for an initial value in `params`."""
    return {f"{name}(0)": name for name in state_names(model)}


@derived
def value_keys(model: Model) -> dict[str, None]:
    """Return the keys that `params` may hold, in order."""
    return dict.fromkeys([*parameter_names(model), *start_keys(model)])


def given_values(model: Model, params: Values | None) -> dict[str, Any]:
    """Return `params` with its keys checked and turned into names, or into keys such as "I(0)"."""
    names_a_start = isinstance(params, Mapping) and any("(" in str(key) for key in params)
    known = value_keys(model) if names_a_start else parameter_names(model)
    carried = {f"{name}(0)": value for name, value in getattr(params, "starts", {}).items()}
    return carried | by_name(params, known, PARAMETER)


def starts_with(model: Model, values: Values, initial: Values | None) -> dict[str, Any]:
    """Return the caller's initial values: those in `initial`, and else those that came in `params`."""
    return {**getattr(values, "starts", {}), **by_name(initial, state_names(model), STATE)}


@overload
def parameter_values(model: Model, params: Values | None) -> dict[str, float]: ...
@overload
def parameter_values(
    model: Model, params: Values | None, *, schedules: Literal[True]
) -> dict[str, float | Schedule]: ...
def parameter_values(
    model: Model, params: Values | None, *, schedules: bool = False
) -> Mapping[str, float | Schedule]:
    """Return a value for every parameter, in order: from `params`, or else the default.

    Initial values in `params` are no entries of the result, but `initial_values` finds them in it.
    """
    names = parameter_names(model)
    if type(params) is dict and params.keys() == names.keys() and _are_plain(params.values()):
        return {name: params[name] for name in names}  # as from a slider, many times a second
    values: dict[str, float | Schedule] = dict(model.params)
    starts = {}
    for name, value in given_values(model, params).items():
        if name not in names:
            starts[start_keys(model)[name]] = value
        elif schedules and isinstance(value, Schedule):
            values[name] = value
        else:
            values[name] = number(value, f"The value of '{name}'")
    if missing := [name for name in names if name not in values]:
        first, *others = missing
        error = no_value(first, contents(model).places.get(first), values)
        if others:
            error.args = (f"{error}\nAlso without a value: {listing(others)}.",)
        raise error
    ordered = {name: values[name] for name in names}
    return _WithStarts(ordered, starts) if starts else ordered


def _are_plain(values: Collection[Any]) -> bool:
    """Say whether some values are all floats, finite and not negative."""
    return set(map(type, values)) == {float} and min(values) >= 0 and sum(values) < math.inf


def values_with(model: Model, params: Values | None, name: str, default: float) -> dict[str, float]:
    """Return all values, with `default` for one parameter that is to be varied and may have none."""
    given = by_name(params, parameter_names(model), PARAMETER)
    return parameter_values(model, {name: model.params.get(name, default)} | given)


def by_symbol(model: Model, values: Mapping[str, float]) -> dict[sp.Symbol, float]:
    """Return the values of all parameters, in order, by their symbols."""
    return dict(zip(model.parameters, values.values(), strict=True))


@derived
def initial_formulas(model: Model) -> dict[str, sp.Expr | float]:
    """Return the model's own initial values: floats, or formulas in the parameters."""
    formulas = {}
    for state, written in contents(model).initial.items():
        formula = written_out(model, written).xreplace({TIME: sp.S.Zero})
        formulas[state.name] = float(formula) if formula.is_number else formula
    return formulas


def initial_state(model: Model) -> dict[sp.Symbol, sp.Expr] | None:
    """Return the model's initial values as exact formulas, or None if it has none."""
    given = initial_formulas(model)
    if not given:
        return None
    return {state: exact(given.get(state.name, 0)) for state in model.states}


def initial_values(
    model: Model, initial: Values | None, values: Mapping[str, float]
) -> list[float] | None:
    """Return the initial values in state order, or None if there is none."""
    given = initial_formulas(model) | starts_with(model, values, initial)
    if not given:
        return None
    start = dict.fromkeys(state_names(model), 0.0)
    for name, value in given.items():
        if isinstance(value, sp.Expr):
            known = [symbol for symbol in value.free_symbols if symbol.name in values]
            value = value.xreplace({symbol: exact(values[symbol.name]) for symbol in known})
        start[name] = number(value, f"The initial value of '{name}'")
    return list(start.values())


@derived
def fixed_start(model: Model) -> tuple[float, ...] | None:
    """Return the model's own initial values in state order, if no parameter stands in them."""
    if any(isinstance(value, sp.Expr) for value in initial_formulas(model).values()):
        return None
    return tuple(initial_values(model, None, {}) or ()) or None


def at_own_values(model: Model, formula: sp.Expr) -> float | None:
    """Return a formula at the values in the model's text, or None if it has no real value there."""
    if any(symbol.name not in model.params for symbol in formula.free_symbols):
        return None
    values = {symbol: exact(sp.Float(model.params[symbol.name])) for symbol in formula.free_symbols}
    number = formula.xreplace(values).evalf()
    return float(number) if number.is_real else None
