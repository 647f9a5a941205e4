"""Two measures of how much an output depends on each of its inputs, over their whole ranges.

A *partial rank correlation* (PRCC) is the correlation between the ranks of an input and of the output,
once the linear effect of all other inputs is taken out of both. It has a sign, and needs an output
that only rises or only falls with each input. Its sample is a Latin hypercube.

A *total index* of Sobol is the share of the output's variance that would go if an input were known,
with all its interactions. It needs no such assumption, but many more runs. By Jansen's formula it is
half the mean squared change when that input alone is drawn anew, over the variance.

Each method gives a design of shares between 0 and 1, by block, sample and input. Each sample's
blocks belong together: they are left out together if one fails, and are redrawn together for the
bootstrap intervals.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.arithmetic import Array

_REDRAWS = 400
_EXACT = 1e-9  # of the variance of the ranks: a remainder that is only rounding


class Method(NamedTuple):
    """`design(inputs, samples, seed)` gives the shares, and `indices(shares, outputs)` the indices."""

    title: str
    design: Callable[[int, int, int], Array]
    indices: Callable[[Array, Array], Array]


def _latin_hypercube(inputs: int, samples: int, seed: int) -> Array:
    from scipy.stats import qmc  # slow to import

    return np.asarray(qmc.LatinHypercube(inputs, rng=seed).random(samples)[None])


def _rank_regression(shares: Array, outputs: Array) -> tuple[Array, Array, float]:
    """Return the slopes, the diagonal of (XᵀX)⁻¹, and the share of the variance that is left."""
    from scipy.stats import rankdata

    x, y = rankdata(shares[0], axis=0), rankdata(outputs[0])
    x, y = x - x.mean(axis=0), y - y.mean()
    y /= np.linalg.norm(y) or 1.0
    inverse = np.linalg.pinv(x.T @ x, hermitian=True)
    slopes = inverse @ (x.T @ y)
    return slopes, np.diag(inverse), float(np.sum((y - x @ slopes) ** 2))


def _partial_rank_correlations(shares: Array, outputs: Array) -> Array:
    slopes, diagonal, left = _rank_regression(shares, outputs)
    return np.asarray(slopes / np.sqrt(slopes**2 + max(left, _EXACT) * diagonal))


def explained_by_ranks(shares: Array, outputs: Array) -> float:
    """Return the share of the output's ranks that the inputs' explain. It is low unless all are monotone."""
    return 1 - _rank_regression(shares, outputs)[2]


def _saltelli_design(inputs: int, samples: int, seed: int) -> Array:
    """Return two blocks, and for each input the first with that input taken from the second."""
    from scipy.stats import qmc

    points = qmc.Sobol(2 * inputs, rng=seed).random_base2(math.ceil(math.log2(samples)))
    first, second = np.hsplit(points, 2)
    mixed = [np.where(np.arange(inputs) == at, second, first) for at in range(inputs)]
    return np.stack([first, second, *mixed])


def _total_indices(shares: Array, outputs: Array) -> Array:
    changes = np.mean((outputs[2:] - outputs[0]) ** 2, axis=1)
    return np.asarray(changes / 2 / (np.var(outputs[:2]) or 1.0))


METHODS = {
    "prcc": Method("PRCC", _latin_hypercube, _partial_rank_correlations),
    "sobol": Method("Sobol's total index", _saltelli_design, _total_indices),
}


def bootstrap(method: Method, shares: Array, outputs: Array, seed: int) -> Array:
    """Return the lower and the upper ends of 95% intervals, from samples redrawn with replacement."""
    generator, count = np.random.default_rng(seed), outputs.shape[1]
    redrawn = []
    for _ in range(_REDRAWS):
        rows = generator.integers(count, size=count)
        redrawn.append(method.indices(shares[:1, rows], outputs[:, rows]))
    lows, highs = np.quantile(redrawn, [0.025, 0.975], axis=0)
    indices = method.indices(shares, outputs)  # ties in the output can put them outside
    return np.array([np.minimum(lows, indices), np.maximum(highs, indices)])
