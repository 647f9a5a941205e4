"""The runs of a sweep, solved in stacks so that NumPy does the looping.

A stack gets the quick pass and the careful pass of a single run, and the same tests. Any run that
those cannot vouch for is then solved alone, as `simulate` would solve it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ModelError
from ..model.arithmetic import Array
from .accuracy import is_tame, may_regrow, passes_agree
from .executors import as_finished
from .lsoda import CAREFUL, DEEP, QUICK, SHALLOW, Failure, run_pass
from .negative_states import MOST_NOISE
from .problem import Problem, Schedules
from .pulses import with_pulses_seen
from .simulate import run_once

_STATES_IN_A_STACK = 2300  # more leave the processor's cache, fewer pay for NumPy's calls
_NUMBERS_IN_A_STACK = 2_000_000  # of output: 16 MB
# With fewer runs, or with more states in a run, one run at a time is as fast.
_FEWEST_STACKED_RUNS = 8
_MOST_STACKED_STATES = 40


class Batch(NamedTuple):
    """The results of one stack. Its runs are counted from 0."""

    y: Array  # by time, run and state
    failed: dict[int, str]
    cautions: dict[int, list[str]]


def solve_in_batches(problem: Problem, executor: Executor | None) -> Iterator[tuple[int, Batch]]:
    """Yield the number of each stack's first run and its results, as they finish."""
    stacks = _stacks(problem)
    if executor is None:
        for first, stack in stacks.items():
            yield first, _solve_stack(stack)
    else:
        for first, future in as_finished(executor, _solve_stack, stacks):
            yield first, _result_of(future, stacks[first])


def _stacks(problem: Problem) -> dict[int, Problem]:
    """Divide the runs into stacks of about equal length, each under the number of its first run."""
    fit_in_cache = _STATES_IN_A_STACK // problem.size
    fit_in_memory = _NUMBERS_IN_A_STACK // (problem.size * len(problem.t))
    longest = max(1, min(fit_in_cache, fit_in_memory))
    count = math.ceil(problem.runs / longest)
    length = math.ceil(problem.runs / count)
    firsts = range(0, problem.runs, length)
    return {first: problem.only(slice(first, first + length)) for first in firsts}


def _result_of(future: Future[Batch], stack: Problem) -> Batch:
    try:
        return future.result()
    except Exception as error:  # a worker died; the other stacks are kept
        y = np.full((len(stack.t), stack.runs, stack.size), np.nan)
        failed = dict.fromkeys(range(stack.runs), f"Its worker failed ({error!r}). Run it again.")
        return Batch(y, failed, cautions={})


def _solve_stack(stack: Problem) -> Batch:
    stack = with_pulses_seen(stack)
    y, unsolved = _solve_together(stack)
    batch = Batch(y, failed={}, cautions={})
    for run in unsolved.tolist():
        try:
            solution, batch.cautions[run] = run_once(stack.only([run]))
            y[:, run] = solution.y
        except ModelError as error:
            y[:, run] = np.nan
            batch.failed[run] = str(error)
    return batch


def _solve_together(stack: Problem) -> tuple[Array, NDArray[np.intp]]:
    """Return the states from the stacked passes, and the runs that are still to be solved alone."""
    switch_apart = any(isinstance(value, Schedules) for value in stack.values)
    if stack.runs < _FEWEST_STACKED_RUNS or stack.size > _MOST_STACKED_STATES or switch_apart:
        return _nothing_solved(stack)
    try:
        quick = run_pass(stack, QUICK, SHALLOW)
    except Failure:  # one bad run spoils its stack, and is found when it runs alone
        return _nothing_solved(stack)
    y = quick.y
    unsolved = np.flatnonzero(~is_tame(stack, quick))
    np.copyto(y, 0, where=y < 0)  # noise around an exact zero

    if len(unsolved) >= _FEWEST_STACKED_RUNS:
        untamed = stack.only(unsolved)
        try:
            careful = run_pass(untamed, CAREFUL, DEEP, 10 * quick.evaluations + 10_000)
        except Failure:
            return y, unsolved
        agree = passes_agree(untamed, y[:, unsolved], careful)
        never_negative = (careful.y.min(axis=0) > -MOST_NOISE * untamed.unit).all(axis=1)
        trusted = agree & never_negative & ~may_regrow(untamed, careful)
        y[:, unsolved] = np.maximum(careful.y, 0)
        unsolved = unsolved[~trusted]
    return y, unsolved


def _nothing_solved(stack: Problem) -> tuple[Array, NDArray[np.intp]]:
    return np.empty((len(stack.t), stack.runs, stack.size)), np.arange(stack.runs)
