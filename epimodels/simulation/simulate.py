"""`simulate`: one run of a model."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sized

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError, warn
from ..model.arithmetic import Array
from ..model.defaults import fixed_start, initial_values, parameter_values, starts_with
from ..model.model import Model, require_model
from ..model.switches import running, scheduled
from ..model.values import Schedule, Values, number
from .accuracy import ACCURACY, fill_gaps
from .integrator import IF_LOST, LOST, Solution, integrate
from .negative_states import clip_noise
from .problem import Problem
from .pulses import with_pulses_seen
from .replay import Replay
from .trajectory import Trajectory

_POINTS = 1001
_MOST_OUTPUT = 10**8  # numbers in a result: 800 MB
_NOT_TIMES = "t is neither an end time nor a list of times. Give one of them."


def simulate(
    model: Model, t: ArrayLike, params: Values | None = None, initial: Values | None = None
) -> Trajectory:
    """Return a run from the initial values at time 0, right to about one part in a million.

    `t` is an end time, which gives 1001 evenly spaced times, or an array of times.
    A value in `params` may be a `Schedule`, and a key such as "I(0)" there gives an initial value.

    >>> run = simulate(Model("x' = -k*x; x(0) = 100"), 2, {"k": 0.5})
    >>> round(run.final["x"], 4)
    36.7879
    """
    run, cautions = simulate_quietly(model, t, params, initial)
    for caution in cautions:
        warn(caution)
    return run


def simulate_quietly(
    model: Model, t: ArrayLike, params: Values | None, initial: Values | None
) -> tuple[Trajectory, list[str]]:
    """Return a run, and its warnings as text."""
    values = scheduled(model, parameter_values(require_model(model), params, schedules=True))
    model = running(model)
    times = output_times(t, len(model.states))
    filled = fill_gaps(times)
    start = np.array([start_of(model, initial, values)])
    problem = with_pulses_seen(Problem(model, filled.t, list(values.values()), start))
    solution, cautions = run_once(problem)
    replay = Replay(problem, solution.tolerance)
    return Trajectory(model, times, values, solution.y[filled.wanted], replay), cautions


def run_once(problem: Problem) -> tuple[Solution, list[str]]:
    """Return one run's solution, and what the caller should be warned of."""
    solution = integrate(problem)
    cautions = []
    if solution.error == math.inf:
        cautions.append(
            f"This run may not be right to {ACCURACY:g}: {LOST}, and it could then grow back. "
            f"Trust its early part only. {IF_LOST}"
        )
    elif solution.error > ACCURACY:
        cautions.append(
            f"This run may not be right to {ACCURACY:g}: it magnifies tiny errors, as a chaotic one "
            "does. Trust its early part only."
        )
    cautions += clip_noise(problem, solution.y)
    return solution, cautions


def start_of(
    model: Model, initial: Values | None, values: Mapping[str, float | Schedule]
) -> list[float]:
    """Return the initial values of a run, or ask for them."""
    changes = starts_with(model, values, initial)
    if not changes and (own := fixed_start(model)):
        return list(own)
    at_zero = {}
    for name, value in values.items():
        at_zero[name] = value.at(0) if isinstance(value, Schedule) else value
    start = initial_values(model, changes, at_zero)
    if start is None:
        state = model.states[0]
        raise ModelError(
            f"There are no initial values. Give them in the text, as in {state}(0) = 1, "
            f"or as initial={{'{state}': 1}}."
        )
    return start


def output_times(t: object, numbers_per_time: int) -> Array:
    """Return the times of a run, checked, from an end time or a list of times."""
    if isinstance(t, np.ndarray) and t.ndim:
        count = len(t)
    elif _is_one_number(t):
        t, count = np.linspace(0, number(t, "The end time", signed=True), _POINTS), _POINTS
    else:
        count = _count_times(t)
    # The size is checked first, since a long range would not fit into an array.
    output_size = count * numbers_per_time
    if output_size > _MOST_OUTPUT:
        raise ModelError(
            f"The result would hold {output_size:.2g} numbers, over the limit of "
            f"{_MOST_OUTPUT:.0e}. Ask for fewer times or runs."
        )
    try:
        times = np.array(t, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(_NOT_TIMES) from None
    if not _are_valid(times):
        raise ModelError(
            "The times must be finite and increasing, from 0 or later to an end after 0. "
            "Initial values hold at t = 0."
        )
    return times


def _is_one_number(t: object) -> bool:
    """Say whether `t` is a number of Python, NumPy or SymPy."""
    return (
        isinstance(t, numbers.Number)
        or getattr(t, "shape", None) == ()
        or getattr(t, "is_number", False)
    )


def _count_times(t: object) -> int:
    if isinstance(t, str | Mapping) or not isinstance(t, Sized):
        raise ModelError(_NOT_TIMES)
    try:
        return len(t)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(_NOT_TIMES) from None


def _are_valid(times: Array) -> bool:
    if times.ndim != 1 or times.size == 0:
        return False
    increasing = (times[1:] > times[:-1]).all()
    return bool(increasing and times.item(0) >= 0 and 0 < times.item(-1) < np.inf)
