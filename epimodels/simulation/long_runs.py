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
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.arithmetic import FLOATS, Array
from ..model.chain_rule import is_rational
from ..model.compiler import Halt, Program, Ticks, rates
from ..model.model import Model, derived
from .layers import LARGE
from .problem import Problem

_LONG = 1000  # lifetimes of the shortest-lived state, in the length of a run
_NEAR_ROUNDING = 0.01  # the error of a step, as a share of what is allowed
_GAUGE_TOLERANCE = 100 * sys.float_info.epsilon / _NEAR_ROUNDING  # LSODA's level is 100 roundings


@derived
def _gauged_rates(model: Model) -> Program | None:
    """Return the rates with the gauge's, if the model is small and the chain rule gives its Jacobian."""
    if len(model.states) >= LARGE or not is_rational(model):
        return None
    return rates(model).with_constant_state()


def solve_if_long(
    odeint: Callable[..., tuple[Array, Any]],
    problem: Problem,
    state: Array,
    times: Array,
    ticks: Ticks,
    *,
    rtol: float,
    atol: float,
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
    jacobian: Callable[..., Any] = program.jacobian.bind(values, FLOATS)
    tolerances = np.array([*[atol] * problem.size, _GAUGE_TOLERANCE])

    def jacobian_after_the_change(y: Array, t: float) -> object:
        tolerances[-1] = 1.0  # the solver reads this array at every step
        return jacobian(y, t)

    try:
        fastest_rate = -min(jacobian(start, begin).diagonal().tolist())
        if not fastest_rate * (end - begin) > _LONG:
            return None
        y, report = odeint(
            program.bind(values, FLOATS),
            start,
            Dfun=jacobian_after_the_change,
            rtol=[rtol] * problem.size + [0.0],
            atol=tolerances,
            mxstep=most_steps,
        )
    except Halt:
        return None
    if report["message"] != "Integration successful.":
        return None
    # A Jacobian counts as it would by differences, so that the count tells how hard the run is.
    evaluations = report["nfe"].item(-1) + problem.size * report["nje"].item(-1)
    next(itertools.islice(ticks, evaluations, evaluations), None)  # takes that many
    return y[:, :-1].copy(), report
