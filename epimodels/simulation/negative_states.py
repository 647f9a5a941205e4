"""States below zero: the solver's noise is removed, and a drain by the model is reported.

A dip is a drain if it is too deep for noise. It is also one if it is not tiny beside the state's
peak, and the state's rate would be negative even at zero.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import rates
from .lsoda import CAREFUL, SHALLOW, run_pass
from .problem import Problem, values_at

MOST_NOISE = 100 * SHALLOW  # below zero, as a share of a run's unit
_TINY = 1e-9  # as a share of a state's peak
_MOST_REPORTED = 3


def clip_noise(problem: Problem, y: Array) -> list[str]:
    """Set noise below zero to zero, in place, and return warnings of the states that are drained."""
    least = y.min()
    if least >= -_TINY * min(map(max, y[0].tolist(), y[-1].tolist())):  # tiny beside every peak
        if least < 0:
            np.copyto(y, 0, where=y < 0)
        return []
    lowest = y.min(axis=0)
    tiny = _TINY * y.max(axis=0)
    drained = lowest < -(MOST_NOISE * problem.unit[0] + tiny)
    doubtful = ~drained & (lowest < -tiny)
    for state in np.flatnonzero(doubtful).tolist():
        drained[state] = _is_pushed_down(problem, y, state, int(np.argmin(y[:, state])))
    np.maximum(y, 0, out=y, where=~drained)

    cautions = []
    for state in np.flatnonzero(drained)[:_MOST_REPORTED].tolist():
        time = _crossing_time(problem, y, state)
        cautions.append(
            f"The model drains {problem.model.states[state]} below zero at t = {time:.4g}. "
            "The values are not clipped. Make each outflow vanish with its state."
        )
    return cautions


def _is_pushed_down(problem: Problem, y: Array, state: int, row: int) -> bool:
    """Say whether a state that is negative in a row of the run has a negative rate even at zero."""
    time = float(problem.t[row])
    values = values_at(problem.values, time * (1 - 1e-9))  # just before any break at this time
    with np.errstate(all="ignore"):
        change = rates(problem.model).bind(values, ARRAYS)(y[row].clip(0), time)
        return bool(np.all(change[state] < 0))


def _crossing_time(problem: Problem, y: Array, state: int) -> float:
    """Return the time at which a state turns negative, from a second run on a finer grid."""
    course = y[:, state]
    plain = int(np.argmax(course < 1e-6 * course.min()))  # the first row that cannot be noise
    dips = np.flatnonzero(course[:plain] < 0).tolist()
    row = next((dip for dip in dips if _is_pushed_down(problem, y, state, dip)), plain)
    earlier = problem.t[row - 1] if row else 0
    times = np.linspace(earlier, problem.t[row], 1001)

    close_up = run_pass(replace(problem, t=times), CAREFUL, SHALLOW).y[:, 0, state]
    if close_up.min() >= 0:  # the first run was below zero here only by its noise
        return float(times[-1])
    first_negative = max(1, int(np.argmax(close_up < 0)))
    around = [first_negative, first_negative - 1]  # np.interp needs the lower value first
    return float(np.interp(0, close_up[around], times[around]))
