"""Where arrowheads and short texts go among curves, on a screen or on paper.

Points are complex numbers, in any unit that is the same across as up. NaN is a gap in a path.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.complexfloating]

_MOST_STOPS = 2000  # along one path
_MOST_ARROWHEADS = 40
# The sides of a point on which a text may stand, from the best to the worst.
_SIDES = np.array([1 + 1j, 1j, -1 + 1j, 1, -1, 1 - 1j, -1j, -1 - 1j])
_GAPS = (0.4, 1.5, 2.8)  # between a point and its text, in heights of the text


class Arrowhead(NamedTuple):
    """A point of a path, and the direction of travel there as a number of size 1."""

    point: complex
    direction: complex


class Box(NamedTuple):
    """A rectangle, by its centre and its width plus i times its height."""

    centre: complex
    extent: complex

    def holds(self, points: Points) -> NDArray[np.bool_]:
        """Say of each point whether it lies inside."""
        offsets = 2 * (points - self.centre)
        return (abs(offsets.real) < self.extent.real) & (abs(offsets.imag) < self.extent.imag)

    def nearest(self, point: complex) -> complex:
        """Return the point of the box that is nearest to another."""
        return Box(point, 0).moved_into(self).centre

    def overlaps(self, other: Box) -> bool:
        """Say whether two boxes have a point in common."""
        return bool(Box(self.centre, self.extent + other.extent).holds(np.array(other.centre)))

    def moved_into(self, frame: Box) -> Box:
        """Return the box, shifted as little as brings it inside a frame."""
        play = (frame.extent - self.extent) / 2
        across, up = max(play.real, 0), max(play.imag, 0)
        offset = self.centre - frame.centre
        offset = complex(min(max(offset.real, -across), across), min(max(offset.imag, -up), up))
        return Box(frame.centre + offset, self.extent)


def spread_along(path: Points, spacing: float, most: int = _MOST_STOPS) -> tuple[Points, Points]:
    """Return the middles of equal stretches of a path, at most `spacing` long, and its directions there.

    The stretches are longer if there would be more than `most`.
    """
    steps = np.diff(path)
    is_drawn = np.isfinite(steps) & (steps != 0)
    ends, steps = path[1:][is_drawn], steps[is_drawn]
    if not len(steps):
        return ends, steps
    travelled = np.cumsum(abs(steps))
    count = min(int(np.ceil(travelled[-1] / spacing)), most)
    stops = (np.arange(count) + 0.5) * travelled[-1] / count
    indices = np.searchsorted(travelled, stops)
    directions = steps[indices] / abs(steps[indices])
    return ends[indices] - (travelled[indices] - stops) * directions, directions


def arrowheads(path: Points, spacing: float) -> list[Arrowhead]:
    """Return arrowheads at equal distances along a path. Where it winds, those that crowd are left out.

    >>> [(head.point, head.direction) for head in arrowheads(np.array([0, 2, 2 + 2j]), 2)]
    [((1+0j), (1+0j)), ((2+1j), 1j)]
    """
    if np.nansum(abs(np.diff(path))) < spacing / 10:  # a head would hide the path
        return []
    heads: list[Arrowhead] = []
    for point, direction in zip(*spread_along(path, spacing, _MOST_ARROWHEADS), strict=True):
        if all(abs(point - head.point) > spacing / 3 for head in heads):
            heads.append(Arrowhead(complex(point), complex(direction)))
    return heads


def ink_of(paths: Sequence[Points], spacing: float) -> Points:
    """Return points all along some paths, about `spacing` apart."""
    return np.concatenate([np.zeros(0, complex), *(spread_along(p, spacing)[0] for p in paths)])


def box_beside(
    point: complex, extent: complex, frame: Box, ink: Points, taken: Sequence[Box]
) -> Box:
    """Return a box for a text beside a point, inside the frame.

    Above all it keeps off the boxes that are `taken`. Then it stays close, is nearer to its point
    than to their centres, and covers as little ink as it can.
    """

    def harm(box: Box) -> tuple[int, bool, int]:
        own = abs(box.nearest(point) - point)
        misleads = any(abs(box.nearest(other.centre) - other.centre) < own for other in taken)
        return sum(map(box.overlaps, taken)), misleads, int(box.holds(ink).sum())

    best = []
    for gap in _GAPS:
        candidates = []
        for side in _SIDES:
            offset = complex(side.real * extent.real, side.imag * extent.imag) / 2
            centre = point + offset + gap * extent.imag * side / abs(side)
            candidates.append(Box(complex(centre), extent).moved_into(frame))
        best.append(min(candidates, key=harm))
        if not any(map(best[-1].overlaps, taken)):
            break
    return min(best, key=lambda box: harm(box)[0])


def leader(point: complex, box: Box) -> Points:
    """Return the ends of a line from a text to its point, or nothing if the two are close."""
    end = box.nearest(point)
    return np.array([point, end] if abs(end - point) > 0.8 * box.extent.imag else [], complex)
