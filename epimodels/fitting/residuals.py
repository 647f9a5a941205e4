"""Whether the residuals look as the noise says they should. The intervals hold only if they do."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ..errors import Doubt
from ..model.arithmetic import Array
from .comparison import Comparison
from .noise import Normal, Poisson

_BY_LUCK = 0.002  # the chance below which a pattern is taken to be real
_UNEQUAL = 3.0  # the ratio of two standard deviations
_NEXT_TO_NONE = 1e-6  # an expected count


def residual_notes(comparison: Comparison, means: Array, size: float, unknowns: int) -> list[str]:
    """Return a note on each way in which the data depart from the fitted model."""
    failures = list(_failures(comparison, means))
    if failures:
        return failures
    notes = list(_runs(comparison, comparison.noise.residuals(means, size)))
    if isinstance(comparison.noise, Poisson):
        notes += _too_scattered(comparison.noise.y, means, unknowns)
    if isinstance(comparison.noise, Normal):
        notes += _unequal_scatter(comparison.noise.y, means, size)
    return notes


def _failures(comparison: Comparison, means: Array) -> Iterator[str]:
    """Tell of a column that the model cannot follow at all."""
    remedy = "Check the population, the initial values, the unit of time and what is observed."
    for series, mean in zip(comparison.series, comparison.by_series(means), strict=True):
        impossible = (series.y > 0) & (mean < _NEXT_TO_NONE)
        noise = type(comparison.noise)(series.y)
        level = np.full(len(mean), series.y.mean())
        if impossible.any() and not isinstance(noise, Normal):
            at = int(impossible.argmax())
            yield Doubt(
                f"{series.rows[at]}: '{series.column}' is {series.y[at]:g} where the model expects "
                f"next to none, and that row rules the fit. {remedy}"
            )
        elif np.ptp(series.y) and noise.misfit(mean) > noise.misfit(level) + 2:
            yield Doubt(
                f"The model follows '{series.column}' worse than a level line does, so the estimates "
                f"mean little. {remedy}"
            )


def _runs(comparison: Comparison, residuals: Array) -> Iterator[str]:
    """Tell of residuals that resemble their neighbours, by their correlation at lag 1."""
    for series, errors in zip(comparison.series, comparison.by_series(residuals), strict=True):
        count = int(np.sum(abs(errors) > 0.3))  # where nothing is expected or seen, all are near 0
        if count > 5:
            correlation = errors[1:] @ errors[:-1] / (errors @ errors)
            if correlation > max(0.3, special.ndtri(1 - 5 * _BY_LUCK) / math.sqrt(count)):
                yield (
                    f"The residuals of '{series.column}' come in runs (correlation "
                    f"{correlation:.1f}). The model misses something, and the intervals may be too "
                    "narrow."
                )


def _too_scattered(y: Array, means: Array, unknowns: int) -> Iterator[str]:
    """Pearson's test, on the counts whose means are large enough for it."""
    large = means > 1
    freedom = int(large.sum()) - unknowns
    statistic = float(np.sum((y - means)[large] ** 2 / means[large]))
    if freedom > 0 and special.chdtrc(freedom, statistic) < _BY_LUCK:
        yield (
            f"The counts have {statistic / freedom:.1f} times the variance that Poisson noise allows, "
            "so the intervals are too narrow. Use noise='negative_binomial'."
        )


def _unequal_scatter(y: Array, means: Array, size: float) -> Iterator[str]:
    """Compare the scatter of the larger half of the values with that of the smaller half."""
    halves = np.array_split((y - means)[np.argsort(abs(means))], 2)
    if len(halves[1]) >= 5:
        small, large = (math.sqrt(np.mean(half**2)) for half in halves)
        if large > max(_UNEQUAL * small, size):
            yield (
                "Large values scatter far more than small ones, which normal noise does not allow, so "
                "the intervals cannot be trusted. For counts, use noise='negative_binomial'."
            )
