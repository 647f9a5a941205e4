"""The search for the best fit, from the guess and from seeded starts.

A descent ends in the nearest valley, which need not be the deepest. So the misfit is first sampled
on a Latin hypercube, and descents begin at the guess and at the best samples. They go on until
several have ended equally low. No search can prove that it has found the deepest valley.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..model.arithmetic import Array
from .likelihood import ROUGHLY, Likelihood, Point
from .unknowns import Unknown

SAME_MISFIT = 0.01  # by which two points may differ and still count as equally good
_SAMPLES_EACH = 50  # for each unknown
_FEWEST_SAMPLES, _MOST_SAMPLES = 128, 400
_SPREAD = 10.0  # the factor around the guess in which most samples lie, unless a range is given
_WIDTHS = [
    1,
    1,
    3,
    1,
    1,
    3,
    1,
    9,
]  # powers of it, for the samples in turn: the guess may be far off
_AGREEING = 3


class Found(NamedTuple):
    """The ends of the descents, the best first."""

    points: list[Point]

    @property
    def best(self) -> Point:
        return self.points[0]

    @property
    def agreeing(self) -> int:
        """How many descents ended as low as the best."""
        least = min(point.misfit for point in self.points)
        return sum(point.misfit < least + SAME_MISFIT for point in self.points)


def most_descents(likelihood: Likelihood) -> int:
    """Return after how many descents a search gives up waiting for agreement."""
    return 12 + 4 * len(likelihood.names)


def search(likelihood: Likelihood, seed: int, advance: Callable[[], object]) -> Found:
    """Return where the descents ended. `advance` is called after each."""
    fewest = 3 + min(len(likelihood.names), 7)
    ends: list[Point] = []
    for start in starts(likelihood, seed)[: most_descents(likelihood)]:
        ends.append(likelihood.descend(start, ROUGHLY))
        advance()
        if len(ends) >= fewest and Found(ends).agreeing >= _AGREEING:
            break
    # Of equally good ends the earliest is taken, so that the guess decides what the data do not.
    least = min(end.misfit for end in ends)
    best = next(end for end in ends if end.misfit <= least + 10 * ROUGHLY)
    others = sorted((end for end in ends if end is not best), key=lambda end: end.misfit)
    return Found([best, *others])


def starts(likelihood: Likelihood, seed: int, count: int | None = None) -> list[Array]:
    """Return the guess, and then the samples at which the model can be run, the best first."""
    from scipy.stats import qmc  # slow to import

    dimensions = len(likelihood.names)
    count = count or int(np.clip(_SAMPLES_EACH * dimensions, _FEWEST_SAMPLES, _MOST_SAMPLES))
    shares = qmc.LatinHypercube(dimensions, rng=seed).random(count)
    widths = np.resize(_WIDTHS, count)
    columns = [
        _spread_out(unknown, column, widths)
        for unknown, column in zip(likelihood.unknowns, shares.T, strict=True)
    ]
    samples = sorted(map(likelihood.point, np.column_stack(columns)), key=lambda p: p.misfit)
    found = [sample.position for sample in samples if sample.misfit < math.inf]
    if likelihood.means(likelihood.guess) is not None:
        found.insert(0, likelihood.guess)
    if not found:
        raise ModelError(
            "The model cannot be run at the first guess, or at any other that was tried. "
            + (likelihood.failure or "Its values grow too large.")
        )
    return found


def _spread_out(unknown: Unknown, shares: Array, widths: Array) -> Array:
    """Return logarithms of an unknown, from numbers between 0 and 1."""
    least, most = unknown.limits
    if unknown.high < math.inf:
        evenly = np.log(least + shares * (most - least))
        lowest = math.log(unknown.low or min(unknown.guess, most / _SPREAD) / _SPREAD**3)
        by_factors = lowest + shares * (math.log(most) - lowest)
        is_vast = unknown.low > 0 and most > _SPREAD**2 * least
        return np.where((widths > 1) == is_vast, evenly, by_factors)
    reach = math.log(_SPREAD) * widths
    low = np.maximum(math.log(unknown.guess) - reach, math.log(least))
    return np.asarray(low + shares * (math.log(unknown.guess) + reach - low))
