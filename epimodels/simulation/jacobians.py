"""The Jacobian that LSODA needs once a large model turns stiff.

It only steers Newton's iteration, so a rough one costs steps and no accuracy. Where the fast rates
lie near the diagonal, as in a chain of stages, the rest is left out. The solver then factors a band,
in a time that grows as the number of states and not as its cube.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import rates
from ..model.model import Model
from .layers import Function, layers

MANY_STATES = 60  # below which LSODA's own Jacobian is as good
_WEAK = 0.05  # an entry that may be left out, as a share of the diagonal in its row or its column
_SLOW = 1000  # so may one whose rate is below this many in the length of the run
_WIDEST_BAND = 0.25  # as a share of the states
_USES = 10  # of one Jacobian, unless the solver fails with it
_PATIENCE = 3  # Jacobians for each state, after which a band has not served

Result = TypeVar("Result")


class _NeedsMore(Exception):
    """Raised through the solver to start again with a fuller Jacobian."""

    def __init__(self, state: Array, time: float) -> None:
        self.state, self.time = state.copy(), time


def with_jacobian(
    solve: Callable[..., Result], model: Model, values: Sequence[object], length: float
) -> Result:
    """Call `odeint` with no Jacobian, then if need be with a band of it, and last with all of it."""

    def none_yet(y: Array, t: float) -> Array:
        raise _NeedsMore(y, t)

    try:
        return solve(Dfun=none_yet, ml=0, mu=0)
    except _NeedsMore as stiff:
        jacobian = _by_differences(model, values)
        below, above = _band(jacobian(stiff.state, stiff.time), length)
    size = len(model.states)
    if below + above <= _WIDEST_BAND * size:
        with contextlib.suppress(_NeedsMore):
            return solve(Dfun=_banded(jacobian, size, below, above), ml=below, mu=above)
    return solve(Dfun=jacobian)


def _band(matrix: Array, length: float) -> tuple[int, int]:
    """Return how far below and above the diagonal the entries reach that matter."""
    diagonal = abs(matrix.diagonal())
    negligible = np.maximum(_WEAK * np.maximum.outer(diagonal, diagonal), _SLOW / length)
    rows, columns = np.nonzero(abs(matrix) > negligible)
    return int((rows - columns).max(initial=0)), int((columns - rows).max(initial=0))


def _banded(jacobian: Function, size: int, below: int, above: int) -> Function:
    """Return the band, kept for several calls. A call at no later time than the last tells of a failure."""
    columns = np.arange(size)
    rows = np.clip(columns + np.arange(-above, below + 1)[:, None], 0, size - 1)
    kept, calls, last_time = np.empty(0), 0, -np.inf

    def band(y: Array, t: float) -> Array:
        nonlocal kept, calls, last_time
        if calls > _PATIENCE * size + 200:
            raise _NeedsMore(y, t)
        if calls % _USES == 0 or t <= last_time:
            kept = jacobian(y, t)[rows, columns]
        calls, last_time = calls + 1, t
        return kept

    return band


def _by_differences(model: Model, values: Sequence[object]) -> Function:
    """Return the Jacobian by differences in one vectorised call, where LSODA would make n."""
    size, layered = len(model.states), layers(model)
    function: Callable[..., Any]
    function = layered.bind(values, size + 1) if layered else rates(model).bind(values, ARRAYS)
    diagonal = np.arange(size)

    def jacobian(y: Array, t: float) -> Array:
        least_scale = 1e-4 * abs(y).max() or 1.0  # so that a state at zero is moved too
        steps = 1e-8 * np.maximum(abs(y), least_scale)
        # Each column moves one state, and the last moves none.
        trials = np.repeat(y[:, None], size + 1, axis=1)
        trials[diagonal, diagonal] += steps
        change: Any = function(trials, t)
        if isinstance(change, list):  # a constant rate is one number, to be spread over the columns
            change = np.broadcast_arrays(trials[0], *change)[1:]
        table = np.asarray(change)
        return np.asarray((table[:, :-1] - table[:, -1:]) / steps)

    return jacobian
