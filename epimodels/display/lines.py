"""Lines with arrowheads, filled outlines, and points with a text beside them.

Each places its additions when it is drawn. So they follow `set_data`, new limits and a new size.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from .placement import Box, Points, arrowheads, box_beside, ink_of, leader
from .style import font_size, ink, setting

_TINT = 0.75  # the share of a point's colour in its text; the rest is ink, to keep it readable
_FAR_OFF = 1e5  # pixels
# Lengths are in points.
_ARROW_SPACING = 80
_ARROWHEAD = np.array([6, -5 + 4j, -2.5, -5 - 4j, 6])  # its outline, pointing to the right
_INK_SPACING = 3
_TEXT_MARGIN = 5 + 4j
_MARKER_ROOM = 9 + 9j


class ArrowedLine(Line2D):
    """A line with arrowheads at equal distances along the part that is in sight."""

    def draw(self, renderer: RendererBase) -> None:
        super().draw(renderer)
        if not self.get_visible():
            return
        unit = pixels_per_point(renderer)
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        color = to_rgba(self.get_color(), self.get_alpha())
        for head in arrowheads(_path_in_sight(self), _ARROW_SPACING * unit):
            outline = head.point + head.direction * unit * _ARROWHEAD
            path = Path(np.column_stack([outline.real, outline.imag]), closed=True)
            renderer.draw_path(pen, path, IdentityTransform(), color)
        pen.restore()


class FilledOutline(Line2D):
    """The inside of a closed line. Its width is only that of its sample in the legend."""

    def draw(self, renderer: RendererBase) -> None:
        if not (self.get_visible() and self.axes):
            return
        outline = _in_pixels(self)
        outline[np.isneginf(outline)] = -_FAR_OFF  # zero, on a logarithmic axis
        outline = outline[np.isfinite(outline).all(axis=1)].clip(-_FAR_OFF, _FAR_OFF)
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        pen.set_clip_rectangle(self.axes.bbox)
        color = to_rgba(self.get_color(), self.get_alpha())
        renderer.draw_path(pen, Path(outline), IdentityTransform(), color)
        pen.restore()


class MarkedPoint(Line2D):
    """A point with its label beside it: inside the axes, and where it hides least."""

    boxes: tuple[Box, ...] = ()  # of the label, in pixels, as last drawn

    def draw(self, renderer: RendererBase) -> None:
        super().draw(renderer)
        self.boxes = ()
        ax, label = self.axes, str(self.get_label())
        if not (self.get_visible() and label and isinstance(ax, Axes)):
            return
        unit = pixels_per_point(renderer)
        text = loose_text(label, ax)
        *color, opacity = to_rgba(self.get_color())
        tint = _TINT * opacity
        text.set_color(tuple(tint * np.array(color) + (1 - tint) * np.array(to_rgb(ink()))))
        extent = box_of(text.get_window_extent(renderer)).extent + _TEXT_MARGIN * unit
        curves = ink_of_lines(ax.lines, unit)
        taken = self._taken(ax, unit)
        for point in _points_in_sight(self):
            box = box_beside(point, extent, box_of(ax.bbox), curves, [*taken, *self.boxes])
            self.boxes += (box,)
            ends = leader(point, box)
            Line2D(ends.real, ends.imag, color=ink(), linewidth=0.6).draw(renderer)
            text.set_position((box.centre.real, box.centre.imag))
            text.draw(renderer)

    def _taken(self, ax: Axes, unit: float) -> list[Box]:
        """Return the boxes of all markers, and of the labels that were drawn before this one."""
        lines = list(ax.lines)
        taken = []
        for line in lines:
            if isinstance(line, MarkedPoint):
                taken += [Box(point, _MARKER_ROOM * unit) for point in _points_in_sight(line)]
        for line in lines[: lines.index(self)]:
            if isinstance(line, MarkedPoint):
                taken += line.boxes
        return taken


def loose_text(label: str, ax: Axes) -> Text:
    """Return a text that is centred on a position in pixels. Its maker has to draw it."""
    text = Text(text=label, ha="center", va="center", color=ink(), fontsize=font_size(0.9))
    text.set_usetex(setting("text.usetex", False) and label.isascii())
    text.set_bbox({"facecolor": ax.get_facecolor(), "alpha": 0.75, "linewidth": 0, "pad": 1})
    text.set_figure(ax.figure)
    return text


def pixels_per_point(renderer: RendererBase) -> float:
    """Return the length of a printer's point on a canvas."""
    return float(np.asarray(renderer.points_to_pixels(1.0)))


def box_of(bbox: Bbox) -> Box:
    """Return one of Matplotlib's rectangles as a `Box`."""
    extent = complex(bbox.width, bbox.height)
    return Box(complex(bbox.x0, bbox.y0) + extent / 2, extent)


def ink_of_lines(lines: Iterable[Line2D], unit: float) -> Points:
    """Return pixels all along some lines, and at the markers of those that are only points."""
    paths, markers = [], []
    for line in lines:
        if line.get_linestyle() == "None":
            markers.append(_points_in_sight(line))
        else:
            paths.append(_path_in_sight(line))
    return np.concatenate([ink_of(paths, _INK_SPACING * unit), *markers])


def _in_pixels(line: Line2D) -> np.ndarray:
    return line.get_transform().transform(np.asarray(line.get_xydata()))


def _points_in_sight(line: Line2D) -> Points:
    assert line.axes is not None
    pixels = _in_pixels(line)
    points = pixels[np.isfinite(pixels).all(axis=1)] @ np.array([1, 1j])
    return points[box_of(line.axes.bbox.padded(1)).holds(points)]


def _path_in_sight(line: Line2D) -> Points:
    """Return a line in pixels, cut off at the edges of its axes."""
    assert line.axes is not None
    left, bottom, right, top = line.axes.bbox.extents
    path = Path(_in_pixels(line)).cleaned(remove_nans=True, clip=(left, bottom, right, top))
    points = np.asarray(path.vertices)[:-1] @ np.array([1, 1j])  # the last only says "stop"
    return np.insert(points, np.flatnonzero(np.asarray(path.codes) == Path.MOVETO), np.nan)
