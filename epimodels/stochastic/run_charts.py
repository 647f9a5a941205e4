"""Many runs as curves: single paths, bands about the median, and a histogram."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display.curves import Curve
from ..model.arithmetic import Array

_BANDS = {"90% of runs": (0.05, 0.95), "50%": (0.25, 0.75)}
_MOST_BARS = 50


def paths(t: Array, courses: NDArray[Any], color: int, label: str) -> list[Curve]:
    """Return a curve for each run. Only the first has the label."""
    style = "solid" if len(courses) == 1 else "thin"
    first = label or ("a run" if len(courses) == 1 else f"{len(courses)} runs")
    return [Curve(t, y, "" if at else first, style, color) for at, y in enumerate(courses)]


def bands(t: Array, courses: NDArray[Any], color: int, label: str, is_first: bool) -> list[Curve]:
    """Return the median at each time, over bands that hold 90% and 50% of the runs at that time."""
    curves: list[Curve] = []
    for words, ends in _BANDS.items():
        low, high = np.quantile(courses, ends, axis=0)
        style = "area" if curves else "pale area"
        curves.append(
            Curve([*t, *t[::-1]], [*low, *high[::-1]], words if is_first else "", style, color)
        )
    return [*curves, Curve(t, np.median(courses, axis=0), label or "median", color=color)]


def bars(values: NDArray[Any], color: int | None) -> Curve:
    """Return the outline of a histogram, as shares. Bars of counts all hold equally many numbers."""
    finite = values[np.isfinite(values)]
    edges: int | Array = _MOST_BARS
    if len(finite) and (finite % 1 == 0).all():
        width = math.ceil((np.ptp(finite) + 1) / _MOST_BARS)
        edges = np.arange(finite.min(), finite.max() + width + 1, width) - 0.5
    counts, edges = np.histogram(finite, edges)
    heights = [0, *np.repeat(counts / len(values), 2), 0]
    return Curve(np.repeat(edges, 2), heights, style="solid area", color=color)
