"""Profile-likelihood intervals, for the unknowns, for R0 and for the size of the noise.

A quantity's profile is the least misfit at each of its values, with all else fitted anew. Its 95%
interval holds the values at which that is within 1.92 of the best: half of χ² with one degree of
freedom. The root of twice the rise, its *height*, is nearly linear in the logarithm of the quantity.
So a walk outwards by secants soon finds where it is 1.96.

A quantity is held by a stiff spring and not exactly, which serves for R0 as for a parameter. Wherever
the spring lets it settle, the misfit is the least for that value, so that is a point of the profile.

Where a second valley is nearly as deep as the best, the values that the data allow may come in
several pieces. The interval is the piece around the estimate, and the others are kept beside it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arithmetic import Array
from .likelihood import ROUGHLY, Hold, Likelihood, Measure, Point, differences

HEIGHT = float(special.ndtri(0.975))
_CLOSE = 0.01  # to that height, from where the last secant is exact enough
_BETTER = 2e-3  # the gain in misfit that shows the best point not to be the best
_HORIZON = math.log(1e4)  # beyond the estimate and the guess, where an interval counts as open
_FIRST_STRIDE, _LONGEST_STRIDE = 0.7, 3.0  # in the logarithm
_STIFFNESS = 30  # the first stride over the slack of the spring
_MOST_STRIDES = 40


class BetterPoint(Exception):
    """A profile went below the best point. The search must go on from there."""

    def __init__(self, point: Point) -> None:
        self.point = point


@dataclass(frozen=True)
class Quantity:
    """What is profiled. Without a `measure` it is the size of the noise."""

    name: str
    measure: Measure | None
    guess: float  # as a logarithm
    low: float = 0.0
    high: float = math.inf

    def at(self, point: Point) -> float:
        """Return its logarithm."""
        if self.measure is None:
            return math.log(min(point.size, self.high))
        return self.measure(point.position)


class Stop(NamedTuple):
    """A point of a profile, with the logarithm of the quantity there, and that at which it was aimed."""

    log: float
    aim: float
    height: float
    point: Point


class End(NamedTuple):
    """An end of an interval. It is open if the data allow every value up to it, and it is a limit."""

    value: float
    last: Stop  # the outermost stop inside
    is_open: bool = False
    is_sure: bool = True  # False if the walk did not find it


class Profile(NamedTuple):
    """The stops of all walks, in order, the ends of the interval, and those of any further pieces."""

    estimate: float
    stops: list[Stop]
    low: End
    high: End
    pieces: list[tuple[float, float]]


class Profiler:
    """Makes profiles around the best point. `others` are further points whose misfit is known."""

    def __init__(self, likelihood: Likelihood, best: Point, others: Sequence[Point]) -> None:
        self.likelihood, self.best = likelihood, best
        self.information = likelihood.information(best)
        # The added term stands for a standard error of 10 where the data give none.
        fisher = self.information.T @ self.information + np.eye(len(best.position)) / 100
        self.covariance = np.linalg.pinv(fisher, hermitian=True)
        self._rivals = [point for point in others if self.height(point) < HEIGHT - _CLOSE]

    def height(self, point: Point) -> float:
        """Return the root of twice the rise in misfit."""
        if point.misfit < self.best.misfit - _BETTER:
            raise BetterPoint(point)
        return math.sqrt(2 * max(0.0, point.misfit - self.best.misfit))

    def profile(self, quantity: Quantity) -> Profile:
        """Walk both ways from the best point, and from each rival that no piece so far holds."""
        stops: list[Stop] = []
        pieces: list[tuple[End, End]] = []
        for point in (self.best, *self._rivals):
            log = quantity.at(point)
            if math.isfinite(log) and not any(_holds(piece, log) for piece in pieces):
                first = Stop(log, log, self.height(point), point)
                down, up = _Walk(self, quantity, -1, first), _Walk(self, quantity, 1, first)
                pieces = _merged(pieces, (down.end(), up.end()))
                stops += [*down.stops, *up.stops[1:]]
        estimate = quantity.at(self.best)
        own = min(pieces, key=lambda piece: not _holds(piece, estimate))
        others = [(low.value, high.value) for low, high in pieces if low is not own[0]]
        return Profile(math.exp(estimate), sorted(stops, key=lambda s: s.log), *own, sorted(others))

    def tangent(self, quantity: Quantity) -> tuple[float, Array]:
        """Return a quantity's standard error, and how the position moves with it near the best point."""
        measure = quantity.measure
        if measure is None:
            return 0.4, np.zeros(len(self.best.position))
        (gradient,) = differences(lambda at: np.array([measure(at)]), self.best.position)
        variance = float(gradient @ self.covariance @ gradient)
        if not variance > 0:
            return 1.0, np.zeros(len(gradient))
        return math.sqrt(variance), self.covariance @ gradient / variance


def _holds(piece: tuple[End, End], log: float) -> bool:
    low, high = piece
    return low.value * 0.999 <= math.exp(log) <= high.value * 1.001


def _merged(pieces: Sequence[tuple[End, End]], new: tuple[End, End]) -> list[tuple[End, End]]:
    """Return the pieces with one more, joined to those that it overlaps."""
    apart = []
    for low, high in pieces:
        if low.value <= new[1].value and new[0].value <= high.value:
            new = min(low, new[0], key=lambda e: e.value), max(high, new[1], key=lambda e: e.value)
        else:
            apart.append((low, high))
    return [*apart, new]


class _Walk:
    """The way from a stop inside an interval to its end, on the `side` -1 or 1."""

    def __init__(self, profiler: Profiler, quantity: Quantity, side: int, first: Stop) -> None:
        self._profiler, self._quantity, self._side = profiler, quantity, side
        error, self._direction = profiler.tangent(quantity)
        self._stride = min(HEIGHT * error, _FIRST_STRIDE)
        self._slack = self._stride / _STIFFNESS
        self._bound = quantity.high if side > 0 else quantity.low
        self._horizon = side * (max(side * first.log, side * quantity.guess) + _HORIZON)
        if 0 < self._bound < math.inf:
            self._horizon = math.log(self._bound)
        self._inside = first
        self._outside: Stop | None = None
        self.stops = [first]

    def end(self) -> End:
        for count in range(_MOST_STRIDES):
            if self._beyond(self._horizon, self._inside.log) < self._slack / 10:
                return End(self._bound, is_open=True, last=self._inside)
            target = self._next_target(halve=count % 3 == 2)
            stop = self._stop_at(target)
            if stop is None:  # the model cannot be run there
                self._outside = Stop(target, target, math.inf, self._inside.point)
            elif abs(stop.height - HEIGHT) < _CLOSE:
                return End(math.exp(self._crossing(stop)), last=stop)
            elif stop.height > HEIGHT:
                self._outside = stop
            elif self._advanced_to(stop) < self._slack and self._is_short(stop, target):
                return self._held_back()
            if (
                self._outside
                and self._beyond(self._outside.aim, self._inside.aim) < self._slack / 30
            ):
                is_wall = self._outside.height == math.inf
                if is_wall or self._is_cliff(self._outside):
                    return End(math.exp(self._inside.log), is_open=is_wall, last=self._inside)
        return End(math.exp(self._inside.log), is_sure=False, last=self._inside)

    def _held_back(self) -> End:
        """Return the end where a limit stopped the walk. A limit of the search stands for none."""
        is_far = self._beyond(self._inside.log, self._quantity.guess) > _HORIZON
        value = self._bound if is_far else math.exp(self._inside.log)
        return End(value, is_open=True, last=self._inside)

    def _beyond(self, outer: float, inner: float) -> float:
        return self._side * (outer - inner)

    def _is_short(self, stop: Stop, target: float) -> bool:
        """Say whether something other than the data holds the quantity back, as a bound does."""
        return self._beyond(target, stop.log) > 3 * self._slack

    def _advanced_to(self, stop: Stop) -> float:
        """Take a stop inside the interval as the outermost, and return how far out it moved."""
        gain = self._beyond(stop.log, self._inside.log)
        if self._beyond(stop.aim, self._inside.aim) > 0:
            moved = stop.point.position - self._inside.point.position
            rise = stop.height - self._inside.height
            if gain > self._slack:
                self._direction = moved / (stop.log - self._inside.log)
            needed = (HEIGHT - stop.height) * gain / rise if min(rise, gain) > 0 else math.inf
            self._stride = min(needed, 3 * max(gain, self._stride), _LONGEST_STRIDE)
            self._inside = stop
        return gain

    def _is_cliff(self, outside: Stop) -> bool:
        """Tell a true jump of the profile from a descent that ended in a worse valley."""
        again = self._stop_at(outside.aim)
        if again is None or again.height > HEIGHT:
            return True
        self._outside = None
        self._advanced_to(again)
        return False

    def _next_target(self, halve: bool) -> float:
        inside, outside = self._inside, self._outside
        if outside is None:
            room = self._beyond(self._horizon, inside.log)
            return inside.aim + self._side * min(self._stride, room)
        share = (HEIGHT - inside.height) / (outside.height - inside.height)
        is_lopsided = outside.height > 1.5 * HEIGHT or (halve and outside.height > 1.1 * HEIGHT)
        if is_lopsided:  # secants would creep up on the end from inside
            share = max(share, 0.5)
        return inside.aim + share * (outside.aim - inside.aim)

    def _crossing(self, near: Stop) -> float:
        """Return where the line through a stop near the end, and the next nearest, has the height."""
        others = [stop for stop in self.stops if abs(stop.height - near.height) > _CLOSE]
        if not others:
            return near.log
        other = min(others, key=lambda stop: abs(stop.log - near.log))
        slope = (near.log - other.log) / (near.height - other.height)
        return near.log + (HEIGHT - near.height) * slope

    def _stop_at(self, target: float) -> Stop | None:
        likelihood, measure = self._profiler.likelihood, self._quantity.measure
        here = self._inside.point.position
        ahead = here + self._direction * (target - self._inside.log)
        holds = [Hold(measure, target, self._slack)] if measure else []
        size = None if measure else math.exp(target)
        point = likelihood.descend(ahead, ROUGHLY, holds, size)
        if self._profiler.height(point) > 2 * HEIGHT:  # the line ahead may have left the valley
            second = likelihood.descend(here, ROUGHLY, holds, size)
            point = min(point, second, key=lambda point: point.misfit)
        if point.misfit == math.inf:
            return None
        self.stops.append(
            Stop(self._quantity.at(point), target, self._profiler.height(point), point)
        )
        return self.stops[-1]
