"""One pass of LSODA over a problem, at given tolerances.

LSODA, by Hindmarsh and Petzold, switches between Adams and BDF methods as the system turns stiff.
It is called through SciPy's `odeint`, and restarted at each break of a schedule. A stack of runs is
one system whose Jacobian is banded, since the runs do not affect each other.

The tolerances bound the error of each step, and not that of the run.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ..errors import ModelError
from ..model.arithmetic import FLOATS, Array
from ..model.compiler import Halt, Ticks, rates
from ..model.forcing import is_forced
from ..model.model import Model
from ..model.values import Schedule
from .jacobians import MANY_STATES, with_jacobian
from .layers import layers
from .long_runs import solve_if_long
from .problem import Problem
from .stacked_rates import stacked_rates

Callback: TypeAlias = Callable[[Array, float], Any]  # returns the same array every time

# Relative tolerances.
ROUGH = 1e-6
QUICK = 5e-8
THOROUGH = 2e-9
CAREFUL = 1e-11
FINEST = 1e-13
# Absolute tolerances, as shares of a run's `unit`. The deep ones leave the error all but relative.
SHALLOW = 1e-11
DEEP = 1e-30
DEEPEST = 1e-280

_LEAST_TOLERANCE = 1e-300  # absolute; near the least that a float can hold
_WORK = 30_000_000  # evaluations of one state's rate in a pass


class Failure(ModelError):
    """An integration that failed, or gave values that are not finite."""

    time = 0.0  # up to which it got, if that is known


class OutOfWork(Failure):
    """An integration that needed more evaluations than it was allowed, with no state negative."""


class Tolerance(NamedTuple):
    """The error that each step may make."""

    relative: float
    absolute: float  # as a share of a run's unit


class Pass(NamedTuple):
    """The result of one pass."""

    y: Array  # by time, run and state
    atol: float
    evaluations: int  # of the rates


def full_allowance(problem: Problem) -> int:
    """Return how often a pass may evaluate the rates, unless it is told otherwise."""
    for_one_run = max(_WORK // (problem.size + 6), 1000 * problem.size)
    # A stack gives up sooner. Its evaluations cost more, and its runs can still be tried alone.
    return for_one_run if problem.runs == 1 else for_one_run // 30


def run_pass(problem: Problem, rtol: float, atol: float, allowance: int | None = None) -> Pass:
    """Integrate with at most `allowance` evaluations of the rates, or raise a `Failure`."""
    # Each evaluation takes an item from this iterator, which raises StopIteration when none is
    # left. It counts in C, where a counter in Python would add a function call to every evaluation.
    allowance = allowance or full_allowance(problem)
    ticks = itertools.repeat(None, allowance)
    state = problem.start.ravel()
    pieces = []
    first_row = 0
    for begin, end in itertools.pairwise(restarts(problem, atol)):
        next_row = int(problem.t.searchsorted(end, "right"))
        times = np.concatenate([[begin], problem.t[first_row:next_row], [end]])
        segment = solve_segment(problem, state, times, Tolerance(rtol, atol), ticks)
        pieces.append(segment[1:-1])
        state = segment[-1]
        first_row = next_row
    y = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
    evaluations = allowance - operator.length_hint(ticks)
    return Pass(y.reshape(len(problem.t), *problem.start.shape), atol, evaluations)


def restarts(problem: Problem, atol: float) -> list[float]:
    """Return the times that divide a run into segments, with its two ends."""
    end = float(problem.t[-1])
    times = {0.0, end}
    for value in () if problem.is_plain else problem.values:
        if isinstance(value, Schedule):
            times.update(time for time in value if 0 < time < end)
    if atol == DEEPEST:  # states that start at zero get going in a short segment of their own
        times.add(1e-6 * end)
    return sorted(times)


def solve_segment(
    problem: Problem,
    state: Array,
    times: Array,
    tolerance: Tolerance,
    ticks: Ticks,
    visited: list[float] | None = None,
) -> Array:
    """Return the states at `times`, during which no schedule changes.

    Each time at which the rates are evaluated is added to `visited`, if that is given.
    """
    begin = times[0]
    if begin > 0:  # LSODA refuses a step that is lost in the rounding of the time
        times = np.where(times - begin <= 1e-14 * begin, begin, times)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            y, report = _call_solver(problem, state, times, tolerance, ticks, visited)
    except ModelError as error:
        raise Failure(str(error)) from None
    except Halt as halt:
        raise _failure_after(halt, problem.model) from None
    _require_success(problem.model, times, y, report)
    return y


def _call_solver(
    problem: Problem,
    state: Array,
    times: Array,
    tolerance: Tolerance,
    ticks: Ticks,
    visited: list[float] | None,
) -> tuple[Array, Mapping[str, Any]]:
    """Return what `odeint` does, called in the way that suits the problem."""
    rtol, atol = tolerance.relative, _absolute_tolerances(problem, state, tolerance.absolute)
    solve: Callable[..., tuple[Array, Mapping[str, Any]]] = functools.partial(
        odeint,
        t=times,
        tcrit=times[-1:],  # never step beyond the segment
        mxstep=10**9,  # the allowance limits the work instead
        full_output=True,
        **_solver_options(problem),
    )
    if rtol == QUICK:
        solved = solve_if_long(solve, problem, state, times, ticks, rtol=rtol, atol=atol)
        if solved is not None:
            return solved

    values = problem.values_from(times.item(0))
    callback = callback_of(problem, values, ticks)
    if visited is not None:
        callback = _recording(callback, visited)
    solve = functools.partial(solve, callback, state, rtol=rtol, atol=atol)
    if problem.runs > 1 or problem.size < MANY_STATES:
        return solve()
    return with_jacobian(solve, problem.model, values, float(problem.t[-1]))


def _absolute_tolerances(problem: Problem, state: Array, share: float) -> Any:
    if share >= DEEP and problem.runs == 1:
        return max(problem.unit.item() * share, _LEAST_TOLERANCE)
    unit = np.repeat(problem.unit, problem.size)
    shares = np.where(state > 0, share, max(share, DEEP))  # no deeper for a state at zero
    return np.maximum(unit * shares, _LEAST_TOLERANCE)


def _recording(callback: Callback, visited: list[float]) -> Callback:
    def recording(y: Array, t: float) -> object:
        visited.append(t)
        return callback(y, t)

    return recording


def callback_of(problem: Problem, values: Sequence[Any], ticks: Ticks | None = None) -> Callback:
    """Return the rates as the solver calls them."""
    if problem.runs > 1:
        return stacked_rates(problem.model, values, problem.runs, ticks or itertools.repeat(None))
    layered = layers(problem.model)
    if layered is None:
        return rates(problem.model).bind(values, FLOATS, ticks)
    function = layered.bind(values)
    if ticks is None:
        return function

    def callback(y: Array, t: float) -> Array:
        try:
            next(ticks)
        except StopIteration as cause:
            raise Halt(y, t, cause) from None
        return function(y, t)

    return callback


def _solver_options(problem: Problem) -> dict[str, object]:
    options: dict[str, object] = {}
    if problem.runs > 1:
        options["ml"] = options["mu"] = problem.size - 1  # the band below and above the diagonal
    if is_forced(problem.model):  # or a long step could pass over a pulse
        options["hmax"] = float(problem.t[-1]) * problem.shortest_pulse
    return options


def _require_success(model: Model, times: Array, y: Array, report: Mapping[str, Any]) -> None:
    """Raise a `Failure` if the solver stopped early or gave values that are not finite."""
    if times[-1] > times[0] and report["message"] != "Integration successful.":
        reached = report["tcur"]  # how far the solver got towards each time but the first
        missed = np.flatnonzero(~(reached >= times[1:]))
        step = missed[0] if missed.size else len(reached) - 1
        raise _failure(model, reached[step], y[step + 1], "the solver cannot go on")
    if not math.isfinite(sum(y[-1].tolist())):  # a state that is not finite stays so
        first_bad = int(np.argmin(np.isfinite(y).all(axis=1)))
        last_good = max(0, first_bad - 1)
        raise _failure(model, times[last_good], y[last_good], "the states stop being finite")


def _failure_after(halt: Halt, model: Model) -> Failure:
    """Return the error for a callback that could not go on."""
    if not isinstance(halt.cause, StopIteration):
        return _failure(model, halt.time, halt.state, f"a rate cannot be computed ({halt.cause})")
    message = (
        f"The run had reached only t = {halt.time:.6g} when it used up its allowance of "
        "steps. Shorten it, or look for a rate that is huge or changes very fast."
    )
    return OutOfWork(message) if halt.state.min() >= 0 else Failure(message)


def _failure(model: Model, time: float, y: Array, reason: str) -> Failure:
    """Return an error that names the largest and the lowest state of the first run."""
    state = np.nan_to_num(y[: len(model.states)], nan=np.inf, posinf=np.inf)
    suspects = dict.fromkeys([int(np.argmax(abs(state))), int(np.argmin(state))])
    where = " and ".join(f"{model.states[k]} = {state[k]:.4g}" for k in suspects)
    failure = Failure(
        f"The integration failed near t = {time:.6g}, where {where}: {reason}. Look for a state "
        "that grows without bound, a zero in a denominator, or a root or logarithm of a "
        "negative number, or end the run earlier."
    )
    failure.time = float(time)
    return failure
