"""The regions of a map on Matplotlib's axes: their colours, patterns and names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray
from scipy import ndimage

from .curves import Look, Regions, color_of
from .lines import ink_of_lines, loose_text, pixels_per_point
from .smoothing import smooth_outlines

_FILL, _PATTERN = 0.3, 0.75  # the strength of a colour in each
_HATCHES = {"": "", "dots": "..", "stripes": "//", "crosses": "xx", "lines": "--"}
_BORDER_COLOR = "#666666"
_STEP = 3  # points between the places that are tried for a name
_INK = "#222222"  # the regions are pale in any style


class _Region(NamedTuple):
    look: Look
    shape: Path


def draw_regions(regions: Regions, ax: Axes) -> list[Patch]:
    """Colour and name the regions of a map, and return a legend entry for each that occurs."""
    outlines = smooth_outlines(regions)
    legend_entries = []
    named = []
    for position, name in enumerate(dict.fromkeys([*regions.order, *outlines])):
        if not name or name not in outlines:
            continue
        look = regions.looks.get(name, Look(name, position))
        shape = Path.make_compound_path(*(Path(loop, closed=True) for loop in outlines[name]))
        paint: dict[str, Any] = {
            "facecolor": _pale(look.color, _FILL),
            "edgecolor": _pale(look.pattern_color, _PATTERN),
            "hatch": _HATCHES[look.pattern],
        }
        # `add_patch` would spend long on the limits, which are set below.
        ax.add_artist(PathPatch(shape, linewidth=0, zorder=0.5, **paint))
        ax.add_artist(PathPatch(shape, fill=False, edgecolor=_BORDER_COLOR, linewidth=0.8))
        legend_entries.append(Patch(label=look.text, linewidth=0.8, **paint))
        named.append(_Region(look, shape))
    ax.add_artist(_Names(named))
    x, y = np.asarray(regions.x), np.asarray(regions.y)
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    return legend_entries


def _pale(color: int | str, strength: float) -> tuple[float, float, float]:
    red, green, blue = 1 - strength * (1 - np.array(to_rgb(color_of(color))))
    return red, green, blue


class _Names(Artist):
    """The name of each region, in its roomiest part and off the curves, if it fits anywhere."""

    zorder = 1.5

    def __init__(self, regions: Sequence[_Region]) -> None:
        super().__init__()
        self.regions = regions
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = self.axes
        assert isinstance(ax, Axes)
        unit = pixels_per_point(renderer)
        step = _STEP * unit
        left, bottom, right, top = ax.bbox.extents
        x, y = np.meshgrid(np.arange(left, right, step), np.arange(bottom, top, step))
        is_clear = np.ones(x.shape, bool)
        ink = ink_of_lines(ax.lines, unit)
        rows = ((ink.imag - bottom) / step).astype(int).clip(0, x.shape[0] - 1)
        columns = ((ink.real - left) / step).astype(int).clip(0, x.shape[1] - 1)
        is_clear[rows, columns] = False
        for look, shape in self.regions:
            is_free = is_clear & _inside(ax.transData.transform_path(shape), x, y)
            text = loose_text(look.text, ax)
            text.set_color(_INK)
            text.set_bbox({"facecolor": _pale(look.color, _FILL), "linewidth": 0, "pad": 1.5})
            for words, angle in [(look.text, 0), (_in_two_lines(look.text), 0), (look.text, 90)]:
                text.set(text=words, rotation=angle)
                box = text.get_window_extent(renderer)
                if spot := _roomiest(is_free, box.height / step, box.width / step):
                    text.set_position((x[spot], y[spot]))
                    text.draw(renderer)
                    break


def _inside(shape: Path, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Say of each point whether it lies within an odd number of a shape's outlines."""
    points = np.column_stack([x.ravel(), y.ravel()])
    is_inside = np.zeros(len(points), bool)
    for outline in shape.to_polygons():
        is_inside ^= Path(outline).contains_points(points)
    return is_inside.reshape(x.shape)


def _roomiest(is_free: NDArray[np.bool_], height: float, width: float) -> tuple[int, int] | None:
    """Return the row and column at which a box has most room around it, or None if it has none."""
    size = (int(height) + 3, int(width) + 3)
    fits = ndimage.minimum_filter(is_free, size, mode="constant", cval=False)
    if not fits.any():
        return None
    room = ndimage.distance_transform_edt(fits)
    best = np.argwhere(room >= room.max() - 0.5)
    row, column = best[len(best) // 2]
    return int(row), int(column)


def _in_two_lines(text: str) -> str:
    """Return a text that is broken at the space nearest its middle, outside any mathematics."""
    spaces = [m.start() for m in re.finditer(" ", text) if text.count("$", 0, m.start()) % 2 == 0]
    if not spaces:
        return text
    cut = min(spaces, key=lambda space: abs(2 * space - len(text)))
    return f"{text[:cut]}\n{text[cut + 1 :]}"
