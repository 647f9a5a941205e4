"""The misfit as a function of the unknowns, and the descent to its nearest minimum.

A *position* is the array of the unknowns' logarithms. That keeps them positive, gives them one scale,
and straightens the valleys along which only a product matters. SciPy's `least_squares` descends on
the deviance residuals. The size of the noise is set to its best at every step; the misfit's slope
in it is then zero, so the Jacobian may treat it as constant.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import least_squares

from ..errors import ModelError
from ..model.arithmetic import Array
from ..model.values import Schedule
from ..simulation.lsoda import CAREFUL, DEEP, SHALLOW, Tolerance
from .comparison import Comparison
from .predictions import Predictor
from .unknowns import Unknown

Measure: TypeAlias = Callable[[Array], float]  # the logarithm of some quantity, at a position

USUAL, FINE = Tolerance(1e-9, SHALLOW), Tolerance(CAREFUL / 10, DEEP)
EXACTLY, ROUGHLY = 1e-9, 1e-4  # the gain in misfit at which a descent ends
_STEP = 1e-6  # of a difference quotient
_WIDE_STEP = 1e-4  # of a central one
_PULL = 1e-3  # towards the guess, so that what the data leave open does not drift away
_MOST_STEPS = 100  # of one descent
_ALLOWANCE = 100_000  # evaluations of the rates in one run, unless the guess needs more


class Point(NamedTuple):
    """A position, with its misfit and the size of its noise."""

    position: Array
    misfit: float
    size: float
    converged: bool = True


class Hold(NamedTuple):
    """A spring that holds a `measure` near a `target`. It adds a residual of 1 at the distance `slack`."""

    measure: Measure
    target: float
    slack: float

    def residual(self, position: Array) -> float:
        return (self.measure(position) - self.target) / self.slack


class Likelihood:
    """The misfit of a comparison. `values` holds every parameter, with the guesses of the unknowns."""

    def __init__(
        self,
        comparison: Comparison,
        unknowns: Sequence[Unknown],
        values: Mapping[str, float | Schedule],
        tolerance: Tolerance = USUAL,
    ) -> None:
        self.comparison, self.noise = comparison, comparison.noise
        self.unknowns, self.values, self.tolerance = unknowns, values, tolerance
        self.names = [unknown.name for unknown in unknowns]
        self.guess = np.log([unknown.guess for unknown in unknowns])
        self.lows, self.highs = np.log([unknown.limits for unknown in unknowns]).T
        self.failure = ""  # why the model cannot be run at the guess
        self._last: tuple[bytes, Array | None] = (b"", None)
        self.work = 0  # evaluations of the rates in a run at the guess
        try:
            self.work = comparison.predictor.quickly(dict(values), tolerance, 0).evaluations
        except ModelError as error:
            self.failure = str(error)
        self._allowance = max(_ALLOWANCE, 20 * self.work)

    def values_at(self, position: Array) -> dict[str, float | Schedule]:
        """Return the value of every parameter."""
        return {**self.values, **dict(zip(self.names, np.exp(position).tolist(), strict=True))}

    def means(self, position: Array) -> Array | None:
        """Return the expected values, or None if the model cannot be run. The last result is kept."""
        if position.tobytes() != self._last[0]:
            self._last = position.tobytes(), self._predicted(self.comparison.predictor, position)
        return self._last[1]

    def _predicted(self, predictor: Predictor, position: Array) -> Array | None:
        try:
            means = predictor.quickly(
                self.values_at(position), self.tolerance, self._allowance
            ).means
        except ModelError:
            return None
        return means if abs(means).max() < 1e100 else None  # or squares would overflow

    def point(self, position: Array, size: float | None = None) -> Point:
        """Return the point at a position. Its misfit is infinite if the model cannot be run."""
        means = self.means(position)
        if means is None:
            return Point(position, math.inf, math.nan, converged=False)
        size = self.noise.best_size(means) if size is None else size
        return Point(position, self.noise.misfit(means, size), size)

    def descend(
        self,
        start: Array,
        precision: float,
        holds: Sequence[Hold] = (),
        size: float | None = None,
    ) -> Point:
        """Return the nearest minimum, with some measures held, or with the size of the noise."""
        start = np.clip(start, self.lows, self.highs)
        descent = _Descent(self, start, holds, size)
        steps = np.zeros(len(start))  # from the start, so that SciPy's first one is of the order 1
        first = descent.residuals(steps)
        if not np.isfinite(first).all():
            return Point(start, math.inf, math.nan, converged=False)
        # SciPy's tolerance is a share of the sum of squares, which may fall far below the first.
        likely_sum = min(float(first @ first), 30.0 * len(first))
        with np.errstate(all="ignore"):
            result = least_squares(
                descent.residuals,
                steps,
                descent.jacobian,
                bounds=(self.lows - start - 1e-9, self.highs - start + 1e-9),
                ftol=max(2 * precision / max(likely_sum, 1.0), 1e-14),
                xtol=1e-8,
                gtol=None,
                max_nfev=_MOST_STEPS,
            )
        end = np.clip(start + result.x, self.lows, self.highs)
        return self.point(end, size)._replace(converged=result.status > 0)

    def slopes(self, position: Array, predictor: Predictor) -> Array:
        """Return each mean's derivative in each logarithm, by central differences."""
        means = functools.partial(self._predicted, predictor)
        above, below = (differences(means, position, step) for step in (_WIDE_STEP, -_WIDE_STEP))
        return (above + below) / 2

    def information(self, point: Point) -> Array:
        """Return the slopes of the means in units of the noise. Their squares are Fisher's information."""
        means = self.means(point.position)
        assert means is not None
        deviations = np.sqrt(self.noise.variance(means, point.size))
        return self.slopes(point.position, self.comparison.predictor) / deviations[:, None]


def differences(
    function: Callable[[Array], Array | None], position: Array, step: float = _STEP
) -> Array:
    """Return a function's Jacobian. Where it has no value on one side, the other side is taken."""
    here = function(position)
    assert here is not None
    jacobian = np.zeros((len(here), len(position)))
    for at, direction in enumerate(np.eye(len(position))):
        for signed in (step, -step):
            there = function(position + signed * direction)
            if there is not None and np.isfinite(there).all():
                jacobian[:, at] = (there - here) / signed
                break
    return jacobian


class _Descent:
    """What `least_squares` is given. Half the sum of squares is the misfit, but for a constant."""

    def __init__(
        self, likelihood: Likelihood, start: Array, holds: Sequence[Hold], size: float | None
    ) -> None:
        self._likelihood, self._start, self._holds = likelihood, start, holds
        self._held_size = size
        self._size = math.nan  # at the last residuals, which is where SciPy asks for the Jacobian

    def residuals(self, steps: Array) -> Array:
        position, noise = self._start + steps, self._likelihood.noise
        means = self._likelihood.means(position)
        if means is not None:
            self._size = self._held_size or noise.best_size(means)
        found = self._at_same_size(position)
        if found is None:  # SciPy then tries a shorter step
            return np.full(len(noise.y) + len(position) + len(self._holds) + 1, np.inf)
        found[-1] = math.sqrt(2 * max(0.0, noise.rest(self._size) - noise.least_rest()))
        return found

    def jacobian(self, steps: Array) -> Array:
        return differences(self._at_same_size, self._start + steps)

    def _at_same_size(self, position: Array) -> Array | None:
        """Return the residuals of the data, the pull and the holds, and a place for the noise's rest."""
        means = self._likelihood.means(position)
        if means is None:
            return None
        of_data = self._likelihood.noise.residuals(means, self._size)
        pull = _PULL * (position - self._likelihood.guess)
        return np.concatenate([of_data, pull, [h.residual(position) for h in self._holds], [0.0]])
