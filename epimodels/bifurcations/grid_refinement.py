"""Naming every point of a square grid, while computing only the points near the borders of regions.

The grid starts as a few large cells. A cell whose outline holds different names is cut into four,
until it is one step wide. Any other cell is filled with its one name. So a region that touches no
border and no corner of the first cells can be missed. Between the points of the finished grid,
some crossings of each border are then located by bisection, for a smooth curve to pass through.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..display.borders import Edge, borders_of, links_of

_GridPoint = tuple[int, int]
_EDGES_APART = 9  # along a border, from one located crossing to the next
_BISECTIONS = 4


class _Cell(NamedTuple):
    """The square from the point (i, j) to the point (i + side, j + side)."""

    i: int
    j: int
    side: int

    def corners(self) -> list[_GridPoint]:
        i, j, side = self
        return list(itertools.product((i, i + side), (j, j + side)))

    def outline(self) -> Iterator[_GridPoint]:
        i, j, side = self
        for k in range(side + 1):
            yield from [(i + k, j), (i + k, j + side), (i, j + k), (i + side, j + k)]

    def quarters(self) -> list[_Cell]:
        half = self.side // 2
        return [_Cell(i, j, half) for i, j in _Cell(self.i, self.j, half).corners()]


def named_grid(name_at: Callable[[int, int], str], size: int, first_side: int) -> NDArray[np.str_]:
    """Return `name_at(i, j)` as entry [j, i], for i and j from 0 to `size`.

    `first_side` is the side of the first cells: a power of two that divides `size`.
    """
    computed: dict[_GridPoint, str] = {}
    starts = range(0, size, first_side)
    cells = {_Cell(i, j, first_side) for i, j in itertools.product(starts, starts)}
    # Each pass looks at every cell, since a border may lead into a neighbour that seemed uniform.
    while True:
        mixed = set()
        for cell in cells:
            for corner in cell.corners():
                if corner not in computed:
                    computed[corner] = name_at(*corner)
            if cell.side > 1 and _is_mixed(cell, computed):
                mixed.add(cell)
        if not mixed:
            return _filled(size, cells, computed)
        cells -= mixed
        cells |= {quarter for cell in mixed for quarter in cell.quarters()}


def located_crossings(
    name_at: Callable[[float, float], str], names: NDArray[np.str_]
) -> dict[Edge, float]:
    """Return where borders cross some edges of a named grid, as shares of the way along them."""
    crossings = {}
    for border in borders_of(links_of(names)):
        last = len(border.edges) - 1
        for index in np.linspace(0, last, math.ceil(last / _EDGES_APART) + 1).round():
            edge = border.edges[int(index)]
            crossings[edge] = _bisected(name_at, edge, names[edge.j, edge.i])
    return crossings


def _bisected(name_at: Callable[[float, float], str], edge: Edge, first_name: str) -> float:
    """Return how far along an edge the name of its start gives way to another."""
    share, step = 0.5, 0.25
    for _ in range(_BISECTIONS):
        point = edge.point(share)
        share += step if name_at(point.real, point.imag) == first_name else -step
        step /= 2
    return share


def _is_mixed(cell: _Cell, computed: Mapping[_GridPoint, str]) -> bool:
    """Say whether the points computed so far on a cell's outline have different names."""
    names = {computed[point] for point in cell.outline() if point in computed}
    return len(names) > 1


def _filled(size: int, cells: set[_Cell], computed: Mapping[_GridPoint, str]) -> NDArray[np.str_]:
    """Return the grid with each computed name in its place, and each other point named by its cell."""
    grid = np.empty((size + 1, size + 1), dtype=object)
    for i, j, side in cells:
        grid[j : j + side + 1, i : i + side + 1] = computed[i, j]
    for (i, j), name in computed.items():
        grid[j, i] = name
    return grid.astype(str)
