"""The equilibrium, in numbers, about which a model is linearised: the caller's, or the stable one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import ModelError
from ..model.arithmetic import ARRAYS
from ..model.compiler import rates
from ..model.defaults import by_symbol, given_values, parameter_values
from ..model.exact_numbers import exact
from ..model.forcing import require_autonomous
from ..model.lookup import STATE, by_name
from ..model.model import Model, formula_in, state_names
from ..model.point import At
from ..model.slopes import floats, slopes
from ..model.values import Values, number
from ..steady_states.equations import Steady
from ..steady_states.equilibria_at import equilibria_at
from ..structure import read_structure, without_idle_terms


class Rest(NamedTuple):
    """A model without the terms that its `values` switch off, and the size of every state at rest."""

    model: Model
    values: dict[str, float]
    state: dict[str, float]


def rest_of(model: Model, params: Values | None, at: At | None, initial: Values | None) -> Rest:
    """Return the equilibrium `at`, once checked, or else the stable endemic one."""
    values_of_at = getattr(at, "params", {})  # a numeric equilibrium brings its values with it
    values = parameter_values(model, {**values_of_at, **given_values(model, params)})
    if at is not None and initial:
        raise ModelError(
            "`at` fixes the state, so `initial` would have no effect. Give one of them."
        )
    resting = without_idle_terms(model, values)
    require_autonomous(resting)
    state = _state_in_numbers(resting, values, at, initial)
    rest = Rest(resting, values, state)
    if at is not None:
        _require_equilibrium(rest)
    return rest


def _state_in_numbers(
    model: Model, values: Mapping[str, float], at: At | None, initial: Values | None
) -> dict[str, float]:
    """Return the size of every state at the equilibrium. One that is not given is zero."""
    if at is None:
        sizes = dict(_default_state(model, values, initial))
        exact_values = {}
    else:
        given: Any = getattr(at, "state", at)  # by_name refuses what is no mapping
        sizes = by_name(given, state_names(model), STATE)
        exact_values = {model[name]: exact(value) for name, value in values.items()}
    state = dict.fromkeys(state_names(model), 0.0)
    for name, size in sizes.items():
        if not isinstance(size, float):
            size = formula_in(model, size).xreplace(exact_values)
        state[name] = number(size, f"{name} at this state")
    return state


def _default_state(
    model: Model, values: Mapping[str, float], initial: Values | None
) -> Mapping[str, float]:
    """Return the stable endemic state. Without a disease, prefer a stable state that is not empty."""
    stable = [e for e in equilibria_at(model, values, initial=initial) if e.stability == "stable"]
    if read_structure(model).infected:
        candidates = [e for e in stable if e.present]
    else:
        inhabited = [e for e in stable if any(e.state.values())]
        candidates = inhabited or stable
    if len(candidates) == 1:
        return candidates[0].state
    count = f"{len(candidates)} stable endemic states" if candidates else "no stable endemic state"
    raise ModelError(
        f"At these values the model has {count}. Change them, or pass one of equilibria_at as `at`."
    )


def _require_equilibrium(rest: Rest) -> None:
    """Refuse a state whose rates are larger than an error in its fourth digit could explain."""
    model, values, state = rest.model, list(rest.values.values()), list(rest.state.values())
    settling = Steady.of(model, by_symbol(model, rest.values)).states
    rows = [state_names(model)[symbol.name] for symbol in settling]
    A = floats(slopes(rates(model), state, values, rows))[rows]
    change = np.array(rates(model).bind(values, ARRAYS)(np.array(state), 0.0), dtype=float)
    allowed = 1e-4 * (abs(A) @ np.array(state)[rows]) + 1e-12
    if not (abs(change[rows]) <= allowed).all():
        raise ModelError("`at` is not an equilibrium at these values. Take one from equilibria_at.")
