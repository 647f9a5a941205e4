"""A run solved again, so that its states are known at every time and not at the output times only.

Keeping the solver's steps would make every run slower and larger, for the few that are asked for a
peak. So a first pass notes when the solver steps, which is often where anything moves fast. A
second gives the states at six times in each step, and a polynomial through them fills the step.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.arithmetic import Array
from ..model.compiler import Ticks
from .lsoda import DEEP, Tolerance, full_allowance, restarts, solve_segment
from .negative_states import MOST_NOISE
from .problem import Problem, values_at

_DEGREE = 5
_NODES = np.arange(_DEGREE + 1) / _DEGREE  # as shares of a step
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES[1:], _DEGREE + 1)[:, :-1])
_FEWEST_STEPS = 1000  # in a run, since a formula may change where no state does
_NUMBERS_IN_A_STRETCH = 1_000_000  # 8 MB
_MOST_STEPS_IN_A_STRETCH = 20_000
_ALLOWANCES = 10  # for two passes, which may be more careful than the run's own


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some steps of a run, in which no schedule changes.

    A place in it is counted in steps: 2.5 is the middle of the third.
    """

    edges: Array  # the times between the steps, with the two ends
    y: Array  # by node and state; a step shares its last node with the next
    values: Sequence[float | Array]  # of the parameters
    noise: float  # the error of a state near zero

    @property
    def nodes(self) -> Array:
        """The places of the rows of `y`."""
        return np.arange(len(self.y)) / _DEGREE

    def time_at(self, places: Array) -> Array:
        return np.interp(places, np.arange(len(self.edges)), self.edges)

    def state_at(self, places: Array, state: int) -> Array:
        steps = np.minimum(places.astype(int), len(self.edges) - 2)
        samples = self.y[:, state][steps[..., None] * _DEGREE + np.arange(_DEGREE + 1)]
        first = samples[..., 0]
        coefficients = (samples[..., 1:] - first[..., None]) @ _TO_COEFFICIENTS.T
        shares = places - steps
        change = np.zeros(places.shape)
        for power in range(_DEGREE):  # Horner's rule
            change = (change + coefficients[..., power]) * shares
        amounts = first + change
        return np.where(samples.min(axis=-1) >= 0, np.maximum(amounts, 0), amounts)


class Replay(NamedTuple):
    """What it takes to solve a run again."""

    problem: Problem
    tolerance: Tolerance

    def stretches(self, first_time: float) -> Iterator[Stretch]:
        """Yield the run from `first_time` on, in stretches that take little memory."""
        problem, tolerance = self
        ticks = itertools.repeat(None, _ALLOWANCES * full_allowance(problem))
        fit_in_memory = _NUMBERS_IN_A_STRETCH // (_DEGREE * problem.size)
        length = max(1, min(fit_in_memory, _MOST_STEPS_IN_A_STRETCH))
        noise = 10 * max(tolerance.absolute, DEEP) * problem.unit.item()
        state = problem.start[0]
        cuts = sorted({*restarts(problem, tolerance.absolute), first_time})
        for begin, end in itertools.pairwise(cuts):
            if end <= first_time:
                state = solve_segment(problem, state, np.array([begin, end]), tolerance, ticks)[-1]
                continue
            edges = self._steps(state, begin, end, ticks)
            for first in range(0, len(edges) - 1, length):
                some = edges[first : first + length + 1]
                y = solve_segment(problem, state, _times_of_nodes(some), tolerance, ticks)
                state = y[-1].copy()
                y[(y < 0) & (y > -MOST_NOISE * problem.unit[0])] = 0
                yield Stretch(some, y, values_at(problem.values, begin), noise)

    def _steps(self, state: Array, begin: float, end: float, ticks: Ticks) -> Array:
        """Return the times at which the solver steps from `begin` to `end`, with no long gap."""
        visited: list[float] = []
        solve_segment(self.problem, state, np.array([begin, end]), self.tolerance, ticks, visited)
        even = np.linspace(0, self.problem.t[-1], _FEWEST_STEPS + 1)
        times = np.union1d(visited, even)
        times = times[(times > begin) & (times < end)]
        # Nodes must lie apart by more than rounding, and the first step cannot be too short.
        apart = np.diff(times, prepend=begin) > np.maximum(1e-12 * times, 1e-30 * end)
        return np.concatenate([[begin], times[apart], [end]])


def _times_of_nodes(edges: Array) -> Array:
    inner = edges[:-1, None] + np.diff(edges)[:, None] * _NODES[:-1]
    return np.append(inner, edges[-1])
