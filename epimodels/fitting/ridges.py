"""Which unknowns the data cannot tell apart, because a change in one can make up for another.

The misfit is then level along a ridge. It shows in two ways. The information matrix has a direction
with next to no information, which also says what product is determined. Or two unknowns run far
away together before a profile has reached the end of its interval, which finds the ridges that bend.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from ..model.arithmetic import Array
from .profiles import Profile, Profiler
from .search import SAME_MISFIT

_LEVEL = 0.02  # a singular value, whose inverse is the standard error of a logarithm
_ROUNDING = 1e-6  # of a singular value, as a share of the largest
_INVOLVED = 0.02  # the least part that an unknown has in a level direction
_RUNS_AWAY = math.log(20)


class Ridge(NamedTuple):
    """Some names that are not determined, and the products of them that are, with their values."""

    names: list[str]
    products: dict[sp.Expr, float]


def ridges(profiler: Profiler, profiles: Mapping[str, Profile]) -> list[Ridge]:
    """Return each group of names that are not determined. One alone has no effect on the fit."""
    names = profiler.likelihood.names
    ends = [(profiles[name].low, profiles[name].high) for name in names]
    open_ends = np.array([low.is_open + high.is_open for low, high in ends])
    has_effect = np.linalg.norm(profiler.information, axis=0) > _LEVEL

    level = _level_directions(profiler.information)
    # A direction may be level at this one point only. Then all the intervals are closed.
    linked = (abs(level.T @ level) > _INVOLVED) & (open_ends > 0)
    for at, pair in enumerate(ends):
        for end in pair:
            moved = abs(end.last.point.position - profiler.best.position) > _RUNS_AWAY
            if moved[at] and (moved & has_effect).any():  # and not only rates that leave zero
                linked[at] |= moved
    is_idle = ~has_effect & (open_ends == 2)
    linked &= np.outer(~is_idle, ~is_idle)  # such an unknown wanders, but makes up for nothing

    found = []
    count, labels = connected_components(linked, directed=False)
    for label in range(count):
        members = np.flatnonzero(labels == label).tolist()
        if len(members) > 1:
            found.append(Ridge([names[at] for at in members], _products(profiler, level, members)))
        elif open_ends[members[0]] == 2:
            found.append(Ridge([names[members[0]]], {}))
    return found


def _level_directions(information: Array) -> Array:
    """Return orthonormal rows that span the directions in which the means do not change."""
    _, sizes, directions = np.linalg.svd(information, full_matrices=False)
    return np.asarray(directions[sizes < max(_LEVEL, _ROUNDING * sizes[0])])


def _products(profiler: Profiler, level: Array, members: Sequence[int]) -> dict[sp.Expr, float]:
    """Return the products of small powers that are constant along a ridge, if it has that form.

    Near one point, any ridge looks like that of a product. So it is also tried from afar.
    """
    across = np.eye(len(members)) - (level.T @ level)[np.ix_(members, members)]
    rounded = [[Fraction(x).limit_denominator(12) for x in row] for row in across.tolist()]
    rows, pivots = sp.Matrix(rounded).rref()
    likelihood, best = profiler.likelihood, profiler.best
    along = rows.nullspace()
    for direction in along:
        moved = best.position.copy()
        moved[members] += 0.5 * np.array(direction.normalized(), dtype=float).ravel()
        if not likelihood.point(moved).misfit < best.misfit + SAME_MISFIT:
            return {}
    products = {}
    for row in rows.tolist()[: len(pivots)] if along else []:
        powers = list(zip(members, row, strict=True))
        product = sp.Mul(*[sp.Symbol(likelihood.names[at]) ** power for at, power in powers])
        products[product] = math.exp(sum(best.position[at] * power for at, power in powers))
    return products if all(len(product.free_symbols) > 1 for product in products) else {}
