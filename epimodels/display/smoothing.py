"""Smooth outlines for the regions of a map, which leave every grid point in its own region.

Each border is the curve of least bending through the crossings that were measured. It is drawn
weakly to the middles of its other edges, and held wherever it would miss one. Until the last step,
a point is a complex number: its column in the grid plus i times its row.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.interpolate import PchipInterpolator
from scipy.sparse.linalg import spsolve

from .borders import Border, Edge, Junction, Node, borders_of, links_of, outlines_of
from .curves import Regions
from .placement import Points

_FIRM, _WEAK = 1e3, 1e-3  # the pull of a known crossing and of a guess, against bending
_SLACK = 0.05  # of a cell, by which a border may miss an edge
_MOST_ROUNDS = 40
_TO_THE_MIDDLE = 1e-3  # the pull on a junction, which decides only where its borders do not


def between(values: ArrayLike) -> Callable[[ArrayLike], NDArray[np.float64]]:
    """Return the function that has the values of a grid's axis at 0, 1, 2, ... and is smooth between."""
    known = np.asarray(values, float)
    curve = PchipInterpolator(np.arange(len(known)), known)
    return lambda positions: curve(np.clip(positions, 0, len(known) - 1))


def smooth_outlines(regions: Regions) -> dict[str, list[NDArray[np.float64]]]:
    """Return the closed outlines of each region that occurs, with a row of x and y for each point."""
    names = np.asarray(regions.names)
    links = links_of(names)
    places = _places(borders_of(links), regions.crossings, names.shape)
    x_at, y_at = between(regions.x), between(regions.y)
    outlines = defaultdict(list)
    for name in dict.fromkeys(names.ravel().tolist()):
        for nodes in outlines_of(name, links):
            points = np.array([_place(node, places) for node in nodes])
            outlines[name].append(np.column_stack([x_at(points.real), y_at(points.imag)]))
    return dict(outlines)


def _place(node: Node, places: Mapping[Node, complex]) -> complex:
    """Return where a node lies. One that is on no border is beyond the frame, and is clipped later."""
    return node.point(0.5) if isinstance(node, Edge) and node not in places else places[node]


def _places(
    borders: Sequence[Border], measured: Mapping[Edge, float], shape: tuple[int, ...]
) -> dict[Node, complex]:
    """Return the point at which each edge is crossed, and that of each junction."""
    rows, columns = shape
    places: dict[Node, complex] = {}
    arrivals: dict[Junction, list[Points]] = defaultdict(list)
    for edges, junctions in borders:
        points = _smoothed(edges, measured, _WEAK) if junctions else _island(edges, measured)
        places.update(zip(edges, points.tolist(), strict=True))
        for junction, arrival in zip(junctions, (points[::-1], points), strict=False):
            arrivals[junction].append(arrival)
    for junction, paths in arrivals.items():
        if 0 <= junction.i < columns - 1 and 0 <= junction.j < rows - 1:
            places[junction] = _meeting_point(junction, paths)
        else:  # a single border ends on the frame
            places[junction] = _in_cell(paths[0][-1], junction)
    return places


def _island(edges: list[Edge], measured: Mapping[Edge, float]) -> Points:
    """Return a closed border, as the middle one of three rounds, which has no ends."""
    pull = max(_WEAK, (8 / len(edges)) ** 4)  # a small island would shrink to avoid bending
    return np.split(_smoothed(edges * 3, measured, pull), 3)[1]


def _smoothed(edges: Sequence[Edge], measured: Mapping[Edge, float], weak_pull: float) -> Points:
    """Return a point of the smooth border for each of its edges."""
    targets = np.array([edge.point(measured.get(edge, 0.5)) for edge in edges])
    if len(edges) < 3:
        return targets
    pulls = np.array([_FIRM if edge in measured else weak_pull for edge in edges])
    ends = np.array([[edge.point(0), edge.point(1)] for edge in edges])
    size = len(edges)
    bends = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    stiffness = bends.T @ bends
    for _ in range(_MOST_ROUNDS):
        matrix = (stiffness + sparse.diags_array(pulls)).tocsc()
        points = spsolve(matrix, pulls * targets)
        normals = 1j * np.exp(1j * np.angle(np.gradient(points)))
        offsets = ((ends - points[:, None]) / normals[:, None]).real  # of the ends from the border
        is_missed = (offsets.prod(axis=1) > 0) & (pulls < _FIRM)
        misses = np.where(is_missed, abs(offsets).min(axis=1), 0)
        if misses.max() <= _SLACK:
            break
        padded = np.pad(misses, 1)
        worst = (misses > _SLACK) & (misses >= padded[:-2]) & (misses >= padded[2:])
        targets[worst] = ends[worst, abs(offsets[worst]).argmin(axis=1)]
        pulls[worst] = _FIRM
    return points


def _meeting_point(cell: Junction, paths: Sequence[Points]) -> complex:
    """Return the point of a cell that is nearest to the straight continuations of some paths."""
    middle = complex(cell.i + 0.5, cell.j + 0.5)
    normals, distances = [_TO_THE_MIDDLE + 0j, _TO_THE_MIDDLE * 1j], [0.0, 0.0]
    for path in paths:
        if direction := path[-1] - path[-3:][0]:
            normals.append(1j * direction / abs(direction))
            distances.append(((path[-1] - middle) / normals[-1]).real)
    matrix = np.column_stack([np.real(normals), np.imag(normals)])
    return _in_cell(middle + complex(*np.linalg.lstsq(matrix, distances)[0]), cell)


def _in_cell(point: complex, cell: Junction) -> complex:
    return complex(np.clip(point.real, cell.i, cell.i + 1), np.clip(point.imag, cell.j, cell.j + 1))
