"""Windows: the stretches of time over which a run keeps its values, and its ceilings on the rates."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arithmetic import ARRAYS, Array
from ..model.values import Schedule
from ..simulation.problem import Value, values_at
from .process import UNBOUNDED, Process, ceiling_program, rate_program

_WASTE = 0.25  # the share of an event's candidates that may be turned down
_MOST_WINDOWS = 4000  # between two switches; with more, their own cost outweighs the saving
_MOST_HALVINGS = 40


class Window(NamedTuple):
    """The parameters' values from `start` to `stop`."""

    start: float
    stop: float
    values: list[float]


def windows(process: Process, values: Sequence[Value], start: Array, end: float) -> list[Window]:
    """Cut the time from 0 to `end` at each switch of a schedule, and further if rates depend on it."""
    schedules = [value for value in values if isinstance(value, Schedule)]
    switches = {time for schedule in schedules for time in schedule if 0 < time < end}
    found = []
    for first, last in itertools.pairwise([0.0, *sorted(switches), end]):
        current = [float(value) for value in values_at(values, first)]
        edges = _edges(process, current, start, first, last) if process.ceilings else [first, last]
        found += [Window(*pair, current) for pair in itertools.pairwise(edges)]
    return found


def _edges(
    process: Process, values: list[float], start: Array, first: float, last: float
) -> list[float]:
    """Halve the windows in which a ceiling is far above its rate. This affects only the speed."""
    state = np.maximum(start, 1.0)  # so that every event can happen
    edges = np.array([first, last])
    for _ in range(_MOST_HALVINGS):
        middles = (edges[:-1] + edges[1:]) / 2
        ceilings, rates = _ceilings_and_rates(process, values, state, edges)
        candidates = ceilings * np.diff(edges)
        wasted = candidates - rates * np.diff(edges)
        allowed = _WASTE * candidates.sum(axis=1, keepdims=True)
        is_wasteful = wasted.sum(axis=1, keepdims=True) > allowed
        is_split = (is_wasteful & (wasted * len(middles) > allowed)).any(axis=0)
        if not is_split.any() or len(middles) + is_split.sum() > _MOST_WINDOWS:
            break
        edges = np.union1d(edges, middles[is_split])
    return edges.tolist()


def _ceilings_and_rates(
    process: Process, values: list[float], state: Array, edges: Array
) -> list[Array]:
    """Return each event's ceiling in each window, and the least of its rates at a few times there."""
    model, starts, stops = process.model, edges[:-1], edges[1:]
    with np.errstate(all="ignore"):
        ceilings = ceiling_program(model).bind([*values, starts, stops], ARRAYS)(state, starts)
        rates_at = rate_program(model).bind(values, ARRAYS)
        samples = [rates_at(state, starts + share * (stops - starts)) for share in (0, 0.38, 1)]
    tables = [np.array(np.broadcast_arrays(starts, *rows)[1:]) for rows in (ceilings, *samples)]
    ceiling, *sampled = (np.clip(np.nan_to_num(x, nan=UNBOUNDED), 0, UNBOUNDED) for x in tables)
    return [ceiling, np.min(sampled, axis=0)]
