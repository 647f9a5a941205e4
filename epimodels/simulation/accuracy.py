"""Whether a pass of the solver can be trusted. Each test answers for every run of a stack.

The solver keeps the error of each step small, but a model can magnify it. A state that grows carries
its early errors up with it. A state that sinks to the absolute tolerance is lost in the solver's
noise, and if it grows back, then the noise decides when.

The tests are heuristics. They look at samples of the output, and prove no bound.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.arithmetic import Array
from ..model.forcing import is_forced
from .cancellation import lost_difference_grows
from .lsoda import CAREFUL, DEEP, FINEST, QUICK, SHALLOW, Pass
from .problem import Problem
from .regrowth import Mask, is_unstable

ACCURACY = 1e-6  # the error aimed at, as a share of each state's peak
_NOISE = 1e5  # absolute tolerances, below which a state counts as sunk
_ROUNDING = 1e3  # absolute tolerances, by which two passes may differ though both are right
_LOST_IF_QUICK, _LOST_IF_CAREFUL = 1e-5, 1e-10  # a difference, as a share of its two sides
_TAME_GROWTH = 3.0  # the sum of a state's rises, in e-folds
_WAVE_GROWTH = 20.0  # the same, in a single wave
_SETTLING = 3  # per cent of a run, in which the first cases may dip as they spread over the stages


class FilledTimes(NamedTuple):
    """Times with no long gap, in which the tests can see the shape of a run."""

    t: Array
    wanted: slice | NDArray[np.intp]  # where the caller's times lie among them


def fill_gaps(times: Array) -> FilledTimes:
    """Return the times as they are if they are as dense as 50 even ones, and otherwise add more."""
    if times.item(0) == 0 and (times[1:] - times[:-1]).max() <= times.item(-1) / 49:
        return FilledTimes(times, slice(None))
    dense = np.union1d(times, np.linspace(0, times[-1], 101))
    return FilledTimes(dense, np.searchsorted(dense, times))


def is_tame(problem: Problem, quick: Pass) -> Mask:
    """Say whether the quick pass is good to `ACCURACY`, with no second pass to compare it with."""
    if is_forced(problem.model):
        return np.zeros(problem.runs, dtype=bool)
    sample = quick.y[_even_rows(problem.t, 100)]
    noise = _NOISE * SHALLOW * problem.unit

    levels = np.log(np.maximum(sample, noise))
    steps = np.maximum(levels[1:] - levels[:-1], 0.0)
    steps[0, problem.start == 0] = 0.0  # leaving zero is no growth
    rises = steps.sum(axis=0)
    grows_little = rises < _TAME_GROWTH
    never_negative = sample.min(axis=0) > -noise
    peak = sample.max(axis=0)
    clear_of_noise = (peak > 10 * noise) | (peak == 0)

    tame = (grows_little & never_negative & clear_of_noise).all(axis=1)
    if not tame.any():
        return tame
    return tame & ~may_regrow(problem, quick)


def is_clear_of_noise(problem: Problem, result: Pass) -> bool:
    """Say of one run whether its absolute tolerance cannot have mattered."""
    sample = result.y[_even_rows(problem.t, 100), 0]
    noise, peak = _NOISE * result.atol * problem.unit[0], sample.max(axis=0)
    is_clear = ((sample.min(axis=0) > -noise) & ((peak > 10 * noise) | (peak == 0))).all()
    return bool(is_clear and not may_regrow(problem, result)[0])


def is_one_wave(problem: Problem, result: Pass) -> bool:
    """Say whether no state of one run turns more than once, or grows by more than a thorough pass bears."""
    noise = _NOISE * result.atol * problem.unit[0]
    steps = np.diff(np.log(np.maximum(result.y[_even_rows(problem.t, 100), 0], noise)), axis=0)
    has_fallen = np.logical_or.accumulate(steps[_SETTLING:] < -ACCURACY)
    rises_again = (has_fallen & (steps[_SETTLING:] > ACCURACY)).any()
    growth = np.maximum(steps[1:], 0).sum(axis=0).max()
    return bool(growth < _WAVE_GROWTH and not rises_again and not is_forced(problem.model))


def may_regrow(problem: Problem, result: Pass) -> Mask:
    """Say whether states, or differences of them, have sunk into the noise and are then unstable."""
    rows = _even_rows(problem.t, 12 if result.atol == SHALLOW else 60)[1:]
    times, sample = problem.t[rows], result.y[rows]
    unstable = is_unstable(problem, times, sample, _NOISE * result.atol)
    error = _LOST_IF_QUICK if result.atol == SHALLOW else _LOST_IF_CAREFUL
    lost = lost_difference_grows(problem, times, sample, error)
    return unstable if lost is None else unstable | lost


def _even_rows(times: Array, intervals: int) -> NDArray[np.intp]:
    """Return the positions of the times that divide a run into about equal intervals."""
    return times.searchsorted(_shares(intervals) * times[-1])


@functools.cache
def _shares(intervals: int) -> Array:
    return np.arange(intervals + 1) / intervals


def passes_agree(
    problem: Problem, quick: Array, careful: Pass, ratio: float = CAREFUL / QUICK
) -> Mask:
    """Say whether a careful pass is close enough to the quick one to be good to `ACCURACY`.

    Their difference is nearly all the quick pass's error. The careful pass's is taken to be smaller
    in the `ratio` of the tolerances, with a margin of 10.
    """
    return _disagreement(problem, quick, careful) * 10 * ratio < ACCURACY


def error_of_finest(problem: Problem, careful: Array, finest: Pass) -> Array:
    """Return the error of the finest pass, estimated as in `passes_agree` with a margin of 3."""
    return _disagreement(problem, careful, finest) * 3 * FINEST / CAREFUL


def _disagreement(problem: Problem, rough: Array, fine: Pass) -> Array:
    """Return the largest difference between two passes, as a share of each state's peak.

    A state may show nothing but noise, as a stage does that fills and empties between two output
    times, or that nobody reaches. Noise differs from pass to pass, and magnifies no error.
    """
    noise = _ROUNDING * max(fine.atol, DEEP) * problem.unit
    difference = np.maximum(abs(rough - fine.y).max(axis=0) - noise, 0)
    peak = abs(fine.y).max(axis=0) + 1e-300  # a state may be zero throughout
    return (difference / peak).max(axis=1)
