"""How values scatter about their means: the three likelihoods, each as a sum of squares.

The *misfit* is minus the log-likelihood, with its constants. For given means, each noise finds its own
best `size`: the standard deviation, or the k in the variance m + m²/k. The misfit is then half the
sum of the squared *deviance residuals*, plus a `rest` that does not depend on the means.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from ..errors import Doubt, ModelError, listing
from ..model.arithmetic import Array
from ..simulation.accuracy import Mask
from .series import Series

_LEAST_MEAN = 1e-12  # so that a count where none is expected is very unlikely, but not impossible
_LEAST_DEVIATION = 1e-6  # as a share of the largest value; below it lies the solver's error
_TINY = 100  # the factor between the largest values of two columns
_LEAST_K = 1e-3
_POISSON_FROM = 1e4  # times the largest count: a k that adds next to nothing to the variance


class Noise:
    """The likelihood of the values `y`."""

    name = ""
    title = ""

    def __init__(self, y: Array) -> None:
        self.y = y

    def best_size(self, means: Array) -> float:
        """Return the size at which the values are most likely."""
        raise NotImplementedError

    def residuals(self, means: Array, size: float) -> Array:
        """Return the deviance residuals, which are positive where a value is above its mean."""
        raise NotImplementedError

    def rest(self, size: float) -> float:
        """Return the misfit of means that equal the values."""
        raise NotImplementedError

    def least_rest(self) -> float:
        """Return the least that `rest` can be."""
        return self.rest(math.inf)

    def variance(self, means: Array, size: float) -> Array:
        raise NotImplementedError

    def quantiles(self, share: float, means: Array, variances: Array) -> Array:
        """Return a quantile of this family, at variances that may be larger than its own."""
        raise NotImplementedError

    def misfit(self, means: Array, size: float | None = None) -> float:
        """Return minus the log-likelihood, by default at the best size."""
        size = self.best_size(means) if size is None else size
        residuals = self.residuals(means, size)
        return float(residuals @ residuals / 2 + self.rest(size))


class Normal(Noise):
    """One standard deviation serves all values, so the best fit is that of least squares."""

    name = title = "normal"

    def __init__(self, y: Array) -> None:
        super().__init__(y)
        self._least = _LEAST_DEVIATION * (float(abs(y).max()) or 1.0)

    def best_size(self, means: Array) -> float:
        return max(self._least, math.sqrt(np.mean((self.y - means) ** 2)))

    def residuals(self, means: Array, size: float) -> Array:
        return (self.y - means) / size

    def rest(self, size: float) -> float:
        return len(self.y) * math.log(size * math.sqrt(2 * math.pi))

    def least_rest(self) -> float:
        return self.rest(self._least)

    def variance(self, means: Array, size: float) -> Array:
        return np.full(len(means), size**2)

    def quantiles(self, share: float, means: Array, variances: Array) -> Array:
        return np.asarray(means + special.ndtri(share) * np.sqrt(variances))


class NegativeBinomial(Noise):
    """Counts with the variance m + m²/k. An infinite k gives Poisson's distribution."""

    name, title = "negative_binomial", "negative-binomial"

    def __init__(self, y: Array) -> None:
        super().__init__(y)
        self.sizes = (_LEAST_K, _POISSON_FROM * max(1.0, float(y.max())))
        self._poisson_rest = float(np.sum(y - special.xlogy(y, y) + special.gammaln(y + 1)))

    def best_size(self, means: Array) -> float:
        y, m = self.y, _positive(means)

        def slope(log_k: float) -> float:
            """Of the log-likelihood, times k², which keeps it from fading as k grows."""
            k = math.exp(log_k)
            terms = (
                special.digamma(y + k) - special.digamma(k) - np.log1p(m / k) + (m - y) / (k + m)
            )
            return float(terms.sum()) * k * (1 + k)

        low, high = np.log(self.sizes)
        for log_k in np.linspace(low, high, 5):  # from below, where rounding does least harm
            if slope(log_k) < 0:
                is_least = log_k == low
                return math.exp(low if is_least else optimize.brentq(slope, low, log_k, xtol=1e-5))
        return math.inf

    def residuals(self, means: Array, size: float) -> Array:
        y, m = self.y, _positive(means)
        gap = y - m
        beyond = gap
        if size < math.inf:  # the logarithm of (y + k)/(m + k), exact both near 1 and far from it
            beyond = (y + size) * np.sign(gap) * np.log1p(abs(gap) / (np.minimum(y, m) + size))
        half_deviance = special.xlogy(y, y / m) - beyond
        return np.asarray(np.sign(gap) * np.sqrt(2 * np.maximum(half_deviance, 0)))

    def rest(self, size: float) -> float:
        if size == math.inf:
            return self._poisson_rest
        y = self.y[self.y > 0]
        ways = -np.log(y) - special.betaln(y, size)
        return float(np.sum(size * np.log1p(y / size) + y * np.log1p(size / y) - ways))

    def variance(self, means: Array, size: float) -> Array:
        return _positive(means) + means**2 / size

    def quantiles(self, share: float, means: Array, variances: Array) -> Array:
        from scipy import stats  # slow to import

        m = _positive(means)
        chance = np.minimum(m / variances, 1 - 1e-9)
        return np.asarray(stats.nbinom.ppf(share, m * chance / (1 - chance), chance))


class Poisson(NegativeBinomial):
    """Counts whose variance is their mean."""

    name, title = "poisson", "Poisson"

    def best_size(self, means: Array) -> float:
        return math.inf


_KINDS = {kind.name: kind for kind in (Normal, Poisson, NegativeBinomial)}


def _positive(means: Array) -> Array:
    return np.maximum(means, 0) + _LEAST_MEAN


def noise_for(series: Sequence[Series], name: object, notes: list[str]) -> Noise:
    """Return the noise of this name. By default counts are negative binomial, and all else normal."""
    y = np.concatenate([one.y for one in series])
    kind = None if name is None else _kind_named(name)
    for one in series:
        negative, broken = one.y < 0, abs(one.y - one.y.round()) > 1e-9 * (1 + abs(one.y))
        if negative.any() and kind is not Normal:
            raise ModelError(
                f"{_first(one, negative)} is negative, which no count can be. If it corrects earlier "
                "days, take it off those, or leave the cell empty. For values that are no counts, "
                "give noise='normal'."
            )
        if negative.any() and not broken.any():
            notes.append(Doubt(f"{_first(one, negative)} is negative. If it is a count, mend it."))
        if broken.any() and kind not in (None, Normal):
            raise ModelError(
                f"{_first(one, broken)} is not whole, but this noise is for counts. Give the counts "
                "before any smoothing or scaling, or else noise='normal'."
            )
        if broken.any() and kind is None:
            notes.append(f"{_first(one, broken)} is no count, so the noise is taken to be normal.")
            kind = Normal
    if kind is Normal:
        notes += _outweighed(series)
    return (kind or NegativeBinomial)(y)


def _outweighed(series: Sequence[Series]) -> list[str]:
    """Return a doubt for each column that is tiny beside another, as a share is beside counts."""
    largest = max(series, key=lambda one: abs(one.y).max())
    return [
        Doubt(
            f"'{one.column}' is tiny beside '{largest.column}', and normal noise has one variance for "
            "both, so it has next to no weight. Give both as counts, or scale the column and its "
            "formula so that their errors are alike."
        )
        for one in series
        if _TINY * abs(one.y).max() < abs(largest.y).max()
    ]


def _kind_named(name: object) -> type[Noise]:
    key = str(name).strip().lower().replace(" ", "_").replace("-", "_")
    if key not in _KINDS:
        raise ModelError(f"noise is {name!r:.40}. Choose from: {listing(_KINDS)}.")
    return _KINDS[key]


def _first(series: Series, chosen: Mask) -> str:
    at = int(np.argmax(chosen))
    return f"{series.rows[at]}: {series.y[at]:g} in the column '{series.column}'"
