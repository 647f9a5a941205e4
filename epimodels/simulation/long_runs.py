"""An earlier change to implicit steps, for a run that is long beside its fastest rate.

As such a run settles, explicit steps are held back by stability. LSODA keeps to them until implicit
ones would be five times as long, since it takes a Jacobian to be costly. With an exact Jacobian it is
not, and the wait can be half of the work.

LSODA has no setting for that. But it changes at once if a step is held back while its error is near
the level of rounding, which it judges by the state with the finest tolerance. So the run gets one more
state, the *gauge*, which stays at 1 and has a very fine tolerance. The test of each step's error is
unchanged.

This serves the quick pass only. At finer tolerances explicit steps are the better ones for longer, and
pivoting in an exact Jacobian lets the rounding of large states swamp those that are tiny.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..model.arithmetic import FLOATS, Array
from ..model.chain_rule import is_rational
from ..model.compiler import Program, Ticks, rates
from ..model.model import Model, derived
from .layers import LARGE

_LONG = 1000  # lifetimes of the shortest-lived state, in the length of a run
_NEAR_ROUNDING = 0.01  # the error of a step, as a share of what is allowed
_GAUGE_TOLERANCE = 100 * sys.float_info.epsilon / _NEAR_ROUNDING  # LSODA's level is 100 roundings


@derived
def _gauged_rates(model: Model) -> Program | None:
    """Return the rates with the gauge's, if the model is small and the chain rule gives its Jacobian."""
    if len(model.states) >= LARGE or not is_rational(model):
        return None
    return rates(model).with_constant_state()


class LongRun:
    """A run from some state, with the gauge as its last state."""

    def __init__(self, program: Program, values: Sequence[object], state: Array) -> None:
        self._program, self._values = program, values
        self._start = np.array([*state.tolist(), 1.0])
        self._jacobian: Callable[..., Any] = program.jacobian.bind(values, FLOATS)

    def fastest_rate(self, time: float) -> float:
        """Return the highest rate at which a state is left at the start."""
        return -float(min(self._jacobian(self._start, time).diagonal().tolist()))

    def solve(
        self, odeint: Callable[..., Any], rtol: float, atol: float, ticks: Ticks
    ) -> tuple[Array, Any]:
        """Return the states without the gauge, and the report, from an `odeint` that has its times."""
        size = len(self._start) - 1
        y, report = odeint(
            self._program.bind(self._values, FLOATS, ticks),
            self._start,
            Dfun=self._jacobian,
            rtol=[rtol] * size + [0.0],
            atol=[atol] * size + [_GAUGE_TOLERANCE],
        )
        return y[:, :size].copy(), report


def long_run(
    model: Model, values: Sequence[object], state: Array, begin: float, end: float
) -> LongRun | None:
    """Return the run with its gauge, or None if it is short or has no exact Jacobian."""
    program = _gauged_rates(model)
    if program is None:
        return None
    run = LongRun(program, values, state)
    return run if run.fastest_rate(begin) * (end - begin) > _LONG else None
