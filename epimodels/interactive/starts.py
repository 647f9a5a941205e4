"""Initial values among an explorer's values, where they stand under keys such as "I(0)".

Once one is set, by a slider or a preset, the values also hold every other that is not the model's
own. So a panel that passes them on as `params` starts where the default panel does.
"""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import sympy as sp

from ..errors import ModelError
from ..model.defaults import (
    parameter_values,
    start_keys,
    starts_with,
)
from ..model.exact_numbers import exact
from ..model.model import Model, formula_in, state_names
from ..model.starts import with_followers
from ..model.values import Values, number
from ..notation.symbols import TIME
from ..simulation.simulate import start_of
from ..steady_states.outbreak import Outbreak, start_or_seed


class Apart(NamedTuple):
    """An explorer's values, as `params` and `initial`."""

    parameters: dict[str, float]
    start: dict[str, float]  # by the names of the states


def apart(model: Model, values: Mapping[str, float]) -> Apart:
    """Return the parameters and the initial values among an explorer's values."""
    states = start_keys(model)
    parameters = {key: value for key, value in values.items() if key not in states}
    start = {states[key]: value for key, value in values.items() if key in states}
    return Apart(parameters, start)


class Starts:
    """Where an explorer's runs start, at any values."""

    def __init__(self, model: Model, values: Mapping[str, float], initial: Values | None) -> None:
        self.model = model
        self._initial = starts_with(model, values, initial)
        self._first = start_or_seed(model, values, self._initial).initial

    def unset(self, parameters: Mapping[str, float]) -> Outbreak:
        """Return the start where no slider sets it: `initial`, or a trace of infection."""
        start, note = start_or_seed(self.model, parameters, self._initial)
        return Outbreak(start or self._first, note)

    def checked(self, given: Values, sliders: Collection[str]) -> dict[str, float]:
        """Return the value of every parameter, and of each initial value that is given or slid."""
        values = dict(parameter_values(self.model, given))
        states = start_keys(self.model)
        for key in given:
            if key in states:
                values[key] = number(given[key], f"The initial value of '{states[key]}'")
        slid = [key for key in sliders if key in states]
        if not slid:
            return values
        # A slider for I(0) sets it, even at its first value, and so the others follow it.
        start = self.in_full(values)
        return values | {key: start[states[key]] for key in slid}

    def in_full(self, values: dict[str, float]) -> dict[str, float]:
        """Return the initial value of every state, or refuse."""
        parameters, start = apart(self.model, self.completed(values))
        amounts = start_of(self.model, start or self.unset(parameters).initial, parameters)
        return dict(zip(state_names(self.model), amounts, strict=True))

    def completed(self, values: dict[str, float]) -> dict[str, float]:
        """Return the values with the rest of the start, if they set any of it."""
        parameters, chosen = apart(self.model, values)
        if not chosen:
            return values
        start: dict[str, Any] = {**(self._first or {}), **chosen}
        with contextlib.suppress(ModelError):  # a box takes any number, which the panels refuse
            unset = self.unset(parameter_values(self.model, parameters)).initial
            start = _in_numbers(self.model, parameters, {**(unset or {}), **chosen})
        return values | {f"{name}(0)": amount for name, amount in start.items()}


def _in_numbers(model: Model, parameters: Mapping[str, float], given: Values) -> dict[str, float]:
    """Return the given initial values in numbers, and those that follow them."""
    numbers = {model[name]: exact(value) for name, value in parameters.items()}
    formulas = {model[name]: formula_in(model, value) for name, value in given.items()}
    start = {}
    for state, formula in with_followers(model, formulas).items():
        amount = formula.xreplace(numbers | {TIME: sp.S.Zero})
        start[state.name] = number(amount, f"The initial value of '{state}'", signed=True)
    return start
