"""The borders between the named regions of a grid, and the outlines that they make.

A border crosses each edge of the grid whose two ends have different names. This file finds which
crossings follow which, as marching squares does. Where exactly they lie is left to smoothing.py.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Edge(NamedTuple):
    """The step from the grid point (i, j) to the next one up, or else to the next on the right."""

    i: int
    j: int
    is_upward: bool

    def point(self, share: float) -> complex:
        """Return the place a share of the way along, as column plus i times row."""
        return complex(self.i, self.j) + share * (1j if self.is_upward else 1)


class Junction(NamedTuple):
    """The cell with the lower left corner (i, j), in which three or four regions meet."""

    i: int
    j: int


Node: TypeAlias = Edge | Junction


class Link(NamedTuple):
    """A piece of border within one cell, and the names on its sides. None is beyond the grid."""

    start: Node
    end: Node
    left: str | None
    right: str | None

    def reversed(self) -> Link:
        return Link(self.end, self.start, self.right, self.left)


class Border(NamedTuple):
    """The edges that lie between two regions, in order, and the junctions at its two ends.

    The border of an island has no junctions.
    """

    edges: list[Edge]
    junctions: list[Junction]


def links_of(names: ArrayLike) -> list[Link]:
    """Return every piece of border of `names[j][i]`, in both directions. The frame counts as one."""
    grid = np.asarray(names)
    areas = Counter(grid.ravel().tolist())
    framed: NDArray[np.object_] = np.full(np.add(grid.shape, 2), None)
    framed[1:-1, 1:-1] = grid
    corners = np.stack([framed[:-1, :-1], framed[:-1, 1:], framed[1:, 1:], framed[1:, :-1]], -1)
    links = []
    for row, column in np.argwhere((corners != corners[..., :1]).any(axis=-1)).tolist():
        for link in _links_in(Junction(column - 1, row - 1), corners[row, column].tolist(), areas):
            links += [link, link.reversed()]
    return links


def _links_in(cell: Junction, corners: list[str | None], areas: Counter[str | None]) -> list[Link]:
    """Return the pieces of border in a cell, whose corners are given anticlockwise."""
    i, j = cell
    # Side k leads from corner k to the next.
    sides = [Edge(i, j, False), Edge(i + 1, j, True), Edge(i, j + 1, False), Edge(i, j, True)]
    following = [*corners[1:], corners[0]]
    crossed = [k for k in range(4) if corners[k] != following[k]]
    diagonals = [corners[k] for k in (0, 1) if corners[k] == corners[k + 2]]
    ends: dict[int, Node]
    if len(crossed) == 2:
        ends = {crossed[0]: sides[crossed[1]]}
    elif diagonals:  # a narrow region passes through, and cuts off the other two corners
        narrow = min(diagonals, key=lambda name: areas[name])
        ends = {k: sides[k - 1] for k in crossed if corners[k] != narrow}
    else:
        ends = dict.fromkeys(crossed, cell)
    return [Link(sides[k], end, corners[k], following[k]) for k, end in ends.items()]


def borders_of(links: Sequence[Link]) -> list[Border]:
    """Return each border between two regions once.

    >>> [len(border.edges) for border in borders_of(links_of([["a", "b"]] * 3))]
    [3]
    """
    inner = [link for link in links if link.left is not None and link.right is not None]
    one_way = [link for link in inner if str(link.left) < str(link.right)]
    onward: dict[Node, Node] = {
        link.start: link.end for link in one_way if isinstance(link.start, Edge)
    }
    borders = []
    for link in one_way:
        if isinstance(link.start, Junction):
            *edges, last = _followed(link.end, onward)
            assert isinstance(last, Junction)
            borders.append(Border(_edges_among(edges), [link.start, last]))
    while onward:
        borders.append(Border(_edges_among(_followed(next(iter(onward)), onward)[:-1]), []))
    return borders


def outlines_of(name: str, links: Sequence[Link]) -> Iterator[list[Node]]:
    """Yield the closed outlines of a region: anticlockwise around it, and clockwise around holes."""
    onward = {link.start: link.end for link in links if link.left == name}
    while onward:
        yield _followed(next(iter(onward)), onward)


def _followed(start: Node, onward: dict[Node, Node]) -> list[Node]:
    """Return the nodes from `start` for as long as `onward` has a next, and take them out of it."""
    nodes = [start]
    while nodes[-1] in onward:
        nodes.append(onward.pop(nodes[-1]))
    return nodes


def _edges_among(nodes: Sequence[Node]) -> list[Edge]:
    return [node for node in nodes if isinstance(node, Edge)]
