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

    `sample` is indexed by time, run and state.
    """
    level = max(noise, NUDGE)  # of a tiny state
    if problem.is_plain and shown_to_decay(problem, times, sample[:, 0], level):
        return np.zeros(1, dtype=bool)
    shares = abs(sample) / problem.unit
    sunk = _sunk(problem, shares, noise)
    some = sunk.any(axis=(1, 2))
    if not some.any():
        return np.zeros(problem.runs, dtype=bool)
    sunk, tiny = sunk[some], shares[some] < level
    states = np.flatnonzero(tiny.any(axis=(0, 1)))
    jacobians = _jacobians(problem, times[some], sample[some] * ~tiny, states)
    takes_part = _in_a_loop_with(sunk[..., states], tiny[..., states], jacobians)
    jacobians = np.where(takes_part[..., None] & takes_part[..., None, :], jacobians, 0)
    return np.asarray(_grows_faster(jacobians, 1 / problem.t[-1]).any(axis=0))


def _sunk(problem: Problem, shares: Array, noise: float) -> Mask:
    """Say where a state is lost in the noise, from its size as a share of the unit.

    One that has always been zero is not. One that has fallen into the noise is lost for as long as it
    stays tiny, since what rises from there is noise too.
    """
    since = np.logical_or.accumulate
    is_noise, starts = shares < noise, problem.start > 0
    has_fallen = since(is_noise & (starts | since(~is_noise)))
    return np.asarray(is_noise & (starts | since(shares != 0)) | has_fallen & (shares < NUDGE))


def _in_a_loop_with(sunk: Mask, tiny: Mask, jacobians: Array) -> Mask:
    """Say which tiny states are sunk, or both feed and are fed by one that is, as a brief stage E may."""
    if (sunk == tiny).all():
        return sunk
    from scipy.sparse.csgraph import connected_components

    _, loops = connected_components(jacobians.any(axis=(0, 1)), connection="strong")
    return np.asarray(tiny & (sunk @ (loops[:, None] == loops).astype(float) > 0))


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


def _jacobians(problem: Problem, times: Array, sample: Array, states: NDArray[np.intp]) -> Array:
    """Return for each time and run the Jacobian among some states, by one nudge of each."""
    count, nudge = len(states), NUDGE * problem.unit[:, 0]
    # Each trial is a copy of the sample with one state nudged. In the last, none is.
    trials = sample.transpose(2, 0, 1)[:, None].repeat(count + 1, axis=1)
    trials[states, np.arange(count)] += nudge
    with np.errstate(all="ignore"):
        change = _rates_of(problem, times, trials, states)  # by state, trial, time and run
        jacobians = (change[:, :-1] - change[:, -1:]).transpose(2, 3, 0, 1) / nudge[:, None, None]
        is_finite = np.isfinite(jacobians.sum())
    # eigvals takes finite entries
    return jacobians if is_finite else np.nan_to_num(jacobians, posinf=1e100, neginf=-1e100)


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
