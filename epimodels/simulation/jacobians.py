"""The Jacobian that LSODA needs once a large model turns stiff.

It only steers Newton's iteration, so a rough one costs steps and no accuracy. Where the fast rates
lie near the diagonal, as in a chain of stages, the rest is left out. The solver then factors a band,
in a time that grows as the number of states and not as its cube.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import rates
from ..model.model import Model
from .layers import Function, layers

_WEAK = 0.05  # an entry that may be left out, as a share of the largest on the diagonal
_WIDEST_BAND = 0.25  # as a share of the states
_USES = 10  # of one Jacobian, unless the solver fails with it


class TurnedStiff(Exception):
    """Raised through the solver when it first asks for a Jacobian."""

    def __init__(self, state: Array, time: float) -> None:
        self.state, self.time = state.copy(), time


def until_stiff() -> dict[str, object]:
    """Return the options of a first attempt, which costs no matrix if the model never turns stiff."""

    def stop(y: Array, t: float) -> Array:
        raise TurnedStiff(y, t)

    return {"Dfun": stop, "ml": 0, "mu": 0}


def once_stiff(model: Model, values: Sequence[object], where: TurnedStiff) -> dict[str, object]:
    """Return the options for a model that has turned stiff."""
    jacobian = _by_differences(model, values)
    matrix = jacobian(where.state, where.time)
    rows, columns = np.nonzero(abs(matrix) > _WEAK * abs(matrix.diagonal()).max())
    below, above = (int(distances.max(initial=0)) for distances in (rows - columns, columns - rows))
    if below + above > _WIDEST_BAND * len(matrix):
        return {"Dfun": jacobian}

    columns = np.arange(len(matrix))
    rows = np.clip(columns + np.arange(-above, below + 1)[:, None], 0, len(matrix) - 1)
    return {"Dfun": _reused(lambda y, t: jacobian(y, t)[rows, columns]), "ml": below, "mu": above}


def _reused(jacobian: Function) -> Function:
    """Keep a Jacobian for several calls. A call at no later time than the last one tells of a failure."""
    kept, uses, last_time = np.empty(0), _USES, -np.inf

    def reusing(y: Array, t: float) -> Array:
        nonlocal kept, uses, last_time
        if uses == _USES or t <= last_time:
            kept, uses = jacobian(y, t), 0
        uses, last_time = uses + 1, t
        return kept

    return reusing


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
