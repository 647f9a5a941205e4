"""The switches in a model's text, such as `at t = 30: beta = 0.1`, as runs and analyses take them.

A run gets a `Schedule` for each name that switches. A switch's time is computed from the values at
the start, and its new value from those just before it. A definition that switches holds until then,
and is a parameter of the model that is run. An analysis without time takes the values at the start.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np
import sympy as sp

from ..errors import Doubt, listing, warn
from ..notation.contents import Switch, by_time
from ..notation.symbols import parameter_symbol
from .arithmetic import ARRAYS
from .compiler import Program
from .exact_numbers import exact
from .model import Model, contents, derived, model_from, require_model, written_out
from .values import Schedule, number

P = ParamSpec("P")
T = TypeVar("T")
_BEFORE_ANY_RUN = -1.0  # the time of a schedule's first value, so that a switch may come at 0


def switched_names(model: Model) -> list[str]:
    """Return the names of the parameters and definitions that switch."""
    return list(dict.fromkeys(switch.name.name for switch in contents(model).switches))


@derived
def _promoted(model: Model) -> Model:
    """Return the model with each definition that switches as a last parameter."""
    old, names = contents(model), switched_names(model)
    rule = {name: parameter_symbol(name.name) for name in old.definitions if name.name in names}
    if not rule:
        return model
    return model_from(replace(old.replaced(rule), parameters=(*old.parameters, *rule.values())))


@derived
def without_switches(model: Model) -> Model:
    """Return the model as it is at the start. Its parameters are the same."""
    return model_from(replace(contents(model), switches=())) if contents(model).switches else model


def running(model: Model) -> Model:
    """Return the model that is run at the `scheduled` values: itself, unless a definition switches."""
    promoted = _promoted(model)
    return model if promoted is model else without_switches(promoted)


@derived
def _program(model: Model, formula: sp.Expr) -> Program:
    promoted = _promoted(model)
    symbols = {symbol: promoted[symbol.name] for symbol in formula.free_symbols}
    return Program(promoted, [written_out(promoted, formula.xreplace(symbols))])


def _value(model: Model, formula: sp.Expr, values: Mapping[str, float]) -> float:
    with np.errstate(all="ignore"):
        function = _program(model, formula).bind(list(values.values()), ARRAYS)
        return float(function([0.0] * len(model.states), 0.0)[0])


def scheduled(model: Model, values: dict[str, float | Schedule]) -> dict[str, float | Schedule]:
    """Return the values for a run of `running(model)`. A caller's `Schedule` replaces a name's switches.

    >>> model = Model("x' = -k*x; at t = T: k = k/2; at t = 2*T: k = k/2")
    >>> scheduled(model, {"k": 8.0, "T": 5.0})["k"]
    Schedule({-1.0: 8.0, 5.0: 4.0, 10.0: 2.0})
    """
    if not contents(model).switches:
        return values
    given = {name: value for name, value in values.items() if isinstance(value, Schedule)}
    switches = [s for s in contents(model).switches if s.name.name not in given]
    if not switches:
        return values
    names = [name for name in switched_names(model) if name not in given]
    following = {s.name: x for s, x in contents(model).definitions.items() if s.name in names}
    now = {name: x.at(0) if isinstance(x, Schedule) else x for name, x in values.items()}
    now |= dict.fromkeys(following, 1.0)
    steps: dict[str, dict[float, float]] = {name: {} for name in names}

    def record(time: float) -> None:
        for name, formula in following.items():
            now[name] = _value(model, formula, now)
        for name in names:
            steps[name][time] = number(now[name], f"From t = {max(time, 0):g} on, '{name}'")

    record(_BEFORE_ANY_RUN)
    due: list[tuple[float, list[Switch]]] = [(t, []) for t in itertools.chain(*given.values())]
    for formula, together in by_time(switches).items():
        what = f"The time at which '{together[0].name}' switches"
        time = number(_value(model, formula, now), what, signed=True)
        due.append((float(f"{time:.14g}"), together))  # so that 10.1 + 20.2 is 30.3
    for time, together in sorted(due, key=lambda pair: pair[0]):
        time = max(time, 0.0)
        changes = {switch.name.name: _value(model, switch.value, now) for switch in together}
        now |= changes | {name: schedule.at(time) for name, schedule in given.items()}
        following = {name: formula for name, formula in following.items() if name not in changes}
        record(time)
    schedules = {name: Schedule(_changes_only(steps[name])) for name in names}
    return values | schedules


def _changes_only(steps: Mapping[float, float]) -> dict[float, float]:
    repeats = itertools.groupby(steps.items(), key=lambda step: step[1])
    return dict(next(alike) for _, alike in repeats)


def with_schedules(model: Model, schedules: Mapping[str, Schedule]) -> Model:
    """Return the model with the steps after t = 0 of some schedules as those names' switches."""
    switches = [switch for switch in contents(model).switches if switch.name.name not in schedules]
    for name, schedule in schedules.items():
        switches += [Switch(exact(t), model[name], exact(x)) for t, x in schedule.items() if t > 0]
    return model_from(replace(contents(model), switches=tuple(switches))) if schedules else model


def switch_note(model: Model) -> str:
    """Return what an analysis without time must say of a model's switches, or nothing."""
    if names := switched_names(model):
        return Doubt(
            f"This holds for the values at t = 0, before any switch of {listing(names)}. For a later "
            "time, give the values of that time in params."
        )
    return ""


def before_switches(
    analysis: Callable[Concatenate[Model, P], T],
) -> Callable[Concatenate[Model, P], T]:
    """Make an analysis without time warn if the model has switches."""

    @functools.wraps(analysis)
    def noting(model: Model, *arguments: P.args, **keywords: P.kwargs) -> T:
        note = switch_note(require_model(model))
        result = analysis(without_switches(model) if note else model, *arguments, **keywords)
        if note:
            warn(note)
        return result

    return noting
