"""An earlier change to implicit steps, for a run that is long beside its fastest rate.

As such a run settles, explicit steps are held back by stability. LSODA keeps to them until implicit
ones would be five times as long, since it takes a Jacobian to be costly. With an exact Jacobian it is
not, and the wait can be half of the work.

LSODA has no setting for that. But it changes at once if a step is held back while its error is near
the level of rounding, which it judges by the state with the finest tolerance. So the run gets one more
state, the *gauge*, which stays at 1 and has a very fine tolerance. That is lifted after the change,
or each implicit step would take one more iteration. The test of each step's error is never affected.

This serves the quick pass only. At finer tolerances explicit steps are the better ones for longer, and
pivoting in an exact Jacobian lets the rounding of large states swamp those that are tiny.
"""

from __future__ import annotations

import itertools
import operator
import sys
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.arithmetic import ARRAYS, FLOATS, Array
from ..model.chain_rule import is_rational
from ..model.compiler import Halt, Program, Ticks, rates
from ..model.model import Model, derived
from .layers import LARGE
from .problem import Problem
from .stacked_rates import stacked_rates

_LONG = 1000  # lifetimes of the shortest-lived state, in the length of a run
_NEAR_ROUNDING = 0.01  # the error of a step, as a share of what is allowed
_GAUGE_TOLERANCE = 100 * sys.float_info.epsilon / _NEAR_ROUNDING  # LSODA's level is 100 roundings


class _System(NamedTuple):
    """What the solver calls, with the gauge as the last state."""

    rates: Callable[..., Any]
    jacobian: Callable[..., Any]
    diagonal: Callable[[Array], Array]  # of what `jacobian` returns


@derived
def _gauged_rates(model: Model) -> Program | None:
    """Return the rates with the gauge's, if the model is small and the chain rule gives its Jacobian."""
    if len(model.states) >= LARGE or not is_rational(model):
        return None
    return rates(model).with_constant_state()


def _one_run(program: Program, values: Sequence[Any]) -> _System:
    jacobian = program.jacobian.bind(values, FLOATS)
    return _System(program.bind(values, FLOATS), jacobian, np.ndarray.diagonal)


def _stack(problem: Problem, values: Sequence[Any]) -> _System:
    """Return a stack's system. Its Jacobian is a band, whose rows are the diagonals."""
    size, runs = problem.size, problem.runs
    function = stacked_rates(problem.model, values, runs, itertools.repeat(None))
    entries = rates(problem.model).jacobian.bind(values, ARRAYS)
    change, band = np.zeros(runs * size + 1), np.zeros((2 * size - 1, runs * size + 1))

    def with_gauge(y: Array, t: float) -> Array:
        change[:-1] = function(y[:-1], t)
        return change

    def jacobian(y: Array, t: float) -> Array:
        for place, entry in enumerate(entries(y[:-1].reshape(runs, size).T, t)):
            if isinstance(entry, np.ndarray) or entry:  # most are zero throughout
                row, column = divmod(place, size)
                band[size - 1 + row - column, column:-1:size] = entry
        return band

    return _System(with_gauge, jacobian, operator.itemgetter(size - 1))


def solve_if_long(
    odeint: Callable[..., tuple[Array, Any]],
    problem: Problem,
    state: Array,
    times: Array,
    ticks: Ticks,
    *,
    rtol: float,
    atol: Array | float,
) -> tuple[Array, Any] | None:
    """Return the states and the report from an `odeint` that has its times.

    Return None if the run is short, has no exact Jacobian, or goes wrong in any way.
    """
    program = _gauged_rates(problem.model)
    most_steps = operator.length_hint(ticks) // len(times)  # from one time to the next
    if program is None or most_steps == 0:
        return None
    begin, end = times.item(0), times.item(-1)
    values, start = problem.values_from(begin), np.array([*state.tolist(), 1.0])
    system = _one_run(program, values) if problem.runs == 1 else _stack(problem, values)
    tolerances = np.empty(len(start))
    tolerances[:-1], tolerances[-1] = atol, _GAUGE_TOLERANCE

    def jacobian_after_the_change(y: Array, t: float) -> object:
        tolerances[-1] = 1.0  # the solver reads this array at every step
        return system.jacobian(y, t)

    try:
        fastest_rate = -min(system.diagonal(system.jacobian(start, begin)).tolist())
        if not fastest_rate * (end - begin) > _LONG:
            return None
        y, report = odeint(
            system.rates,
            start,
            Dfun=jacobian_after_the_change,
            rtol=[rtol] * len(state) + [0.0],
            atol=tolerances,
            mxstep=most_steps,
        )
    except (Halt, ArithmeticError):
        return None
    if report["message"] != "Integration successful.":
        return None
    # A Jacobian counts as it would by differences, so that the count tells how hard the run is.
    evaluations = report["nfe"].item(-1) + problem.size * report["nje"].item(-1)
    next(itertools.islice(ticks, evaluations, evaluations), None)  # takes that many
    return y[:, :-1], report
