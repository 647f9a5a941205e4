"""Whether states that have sunk into the solver's noise could grow back.

Near zero their rates are linear in them, so the Jacobian among those states decides. They are unstable
if their fastest rate of growth would give an e-fold over the length of the run.
"""

from __future__ import annotations

import contextlib
import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import rates
from .decay import NUDGE, shown_to_decay
from .layers import layers
from .problem import Problem, values_along, values_at

Mask: TypeAlias = NDArray[np.bool_]


def is_unstable(problem: Problem, times: Array, sample: Array, noise: float) -> Mask:
    """Say for each run whether its states below the `noise`, a share of its unit, are ever unstable.

    `sample` is indexed by time, run and state. A state that has always been zero cannot grow back.
    """
    if problem.is_plain and shown_to_decay(problem, times, sample[:, 0], noise):
        return np.zeros(1, dtype=bool)
    has_been_present = (problem.start > 0) | np.logical_or.accumulate(sample != 0)
    sunk = (abs(sample) < noise * problem.unit) & has_been_present
    some = sunk.any(axis=(1, 2))
    if not some.any():
        return np.zeros(problem.runs, dtype=bool)
    jacobians = _sunk_jacobians(problem, times[some], sample[some], sunk[some])
    return np.asarray(_grows_faster(jacobians, 1 / problem.t[-1]).any(axis=0))


def _grows_faster(jacobians: Array, rate: float) -> Mask:
    """Say for each matrix whether it has an eigenvalue whose real part is above `rate`.

    It has none if rate·I − J, with the entries off its diagonal made negative, is an M-matrix. One
    linear solve shows that, where the eigenvalues of a long chain are slow and badly conditioned.
    """
    comparison = np.where(_diagonal(jacobians.shape[-1]), rate - jacobians, -abs(jacobians))
    grows: Mask = np.ones(jacobians.shape[:-2], dtype=bool)
    with contextlib.suppress(np.linalg.LinAlgError):
        grows = ~(np.linalg.solve(comparison, np.ones(jacobians.shape[-1])).min(axis=-1) > 0)
    if grows.any():
        grows[grows] = np.linalg.eigvals(jacobians[grows]).real.max(axis=-1) > rate
    return grows


@functools.lru_cache(maxsize=16)
def _diagonal(size: int) -> Mask:
    return np.eye(size, dtype=bool)


def _sunk_jacobians(problem: Problem, times: Array, sample: Array, sunk: Mask) -> Array:
    """Return for each time and run the Jacobian among the sunk states, with those set to zero.

    `sample` and `sunk` are indexed by time, run and state. One nudge of each state gives its column.
    """
    ever_sunk = np.flatnonzero(sunk.any(axis=(0, 1)))
    count = len(ever_sunk)
    nudge = NUDGE * problem.unit[:, 0]
    # Each trial is a copy of the sample with one state nudged. In the last, none is.
    trials = (sample * ~sunk).transpose(2, 0, 1)[:, None].repeat(count + 1, axis=1)
    trials[ever_sunk, np.arange(count)] += nudge

    with np.errstate(all="ignore"):
        change = _rates_of(problem, times, trials, ever_sunk)  # by state, trial, time and run
        jacobians = (change[:, :-1] - change[:, -1:]).transpose(2, 3, 0, 1) / nudge[:, None, None]

    # A state takes part only at the times and in the runs where it is sunk.
    takes_part = sunk[..., ever_sunk]
    jacobians = np.where(takes_part[..., None] & takes_part[..., None, :], jacobians, 0)
    if np.isfinite(jacobians.sum()):
        return jacobians
    return np.nan_to_num(jacobians, posinf=1e100, neginf=-1e100)  # eigvals takes finite entries


def _rates_of(problem: Problem, times: Array, trials: Array, states: NDArray[np.intp]) -> Array:
    """Return the rates of some states, in trials that are indexed by state, trial, time and run."""
    change = np.empty((len(states), *trials.shape[1:]))
    layered = layers(problem.model) if problem.runs == 1 else None
    if layered is None:
        values = values_along(problem.values, times[:, None])
        all_rates = rates(problem.model).bind(values, ARRAYS)(trials, times[:, None])
        for row, state in enumerate(states.tolist()):
            change[row] = all_rates[state]
    else:
        bound = functools.cache(lambda *values: layered.bind(values, trials.shape[1]))
        for at, time in enumerate(times.tolist()):
            function = bound(*np.hstack([*values_at(problem.values, time), []]).tolist())
            change[:, :, at, 0] = function(trials[:, :, at, 0], time)[states]
    return change
