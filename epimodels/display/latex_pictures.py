"""Diagrams and charts in LaTeX's own `picture` environment, which needs no package and no image file.

Points are complex numbers, in inches from the lower left corner of the picture.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .curves import ChartData, Curve
from .diagram import Diagram
from .diagram_layout import state_text
from .diagram_sheet import BARBS, Points, tip_direction
from .latex_text import escaped
from .meanings import before_label
from .placement import Box, arrowheads, box_beside, ink_of, leader

_TEXT_WIDTH = 4.7  # inches, in the standard classes
# The frame around a chart's curves: its lower left corner, and its width and height.
_FRAME_CORNER = 0.7 + 0.45j
_FRAME_EXTENT = complex(_TEXT_WIDTH - 1.2, 2.2)
_MOST_CURVES = 12
_POINTS_PER_CURVE = 150
_LIFT = 0.07  # inches from the frame to the lowest tick, so that a curve at zero can be seen
_DASH = 0.05
_CLEAR, _LEADER = 0.05, 0.45  # the room that a name needs, and its distance where it has none
_ARROW_SPACING = 0.9
_MARKERS = {"points": r"$\bullet$", "rings": r"$\circ$"}
_LETTER = 0.065 + 0.14j  # the usual width of a letter, and the height of a line
_MARKUP = str.maketrans("", "", "$_^{}")
_ROW_HEIGHT = 0.16
_DOTS_PER_INCH = 150  # LaTeX draws a line as a row of dots


def diagram_latex(diagram: Diagram) -> str:
    """Return a flow diagram, shrunk to the width of the text."""
    sheet = diagram.sheet
    bounds = sheet.bounds()
    scale = min(0.8, _TEXT_WIDTH / bounds.extent.real)
    commands = [_font_command(scale)]
    for box, state in zip(sheet.boxes, diagram.states, strict=True):
        corner = box.centre - box.size - bounds.low
        commands.append(_framed(corner, 2 * box.size, state_text(state)))
    for path in sheet.arrows:
        commands += _arrow(path - bounds.low)
    for label in sheet.labels:
        commands.append(_put(label.centre - bounds.low, label.text))
    # A box of no width keeps the picture centred, even if rounding makes it wider than the text.
    return _centred(r"\makebox[0pt]{" + _picture(bounds.extent, commands) + "}", scale)


def _font_command(scale: float) -> str:
    if scale > 0.7:
        return r"\small"
    if scale > 0.55:
        return r"\scriptsize"
    return r"\tiny"


def _arrow(path: Points) -> list[str]:
    """Return an arrow as the parabola through its ends and its middle, and two barbs."""
    tail, tip = path[0], path[-1]
    middle = (path[len(path) // 2] + path[(len(path) - 1) // 2]) / 2
    control = 2 * middle - (tail + tip) / 2
    shaft = f"\\qbezier{_pair(tail)}{_pair(control)}{_pair(tip)}"
    barbs = [_line(tip, tip + tip_direction(path) * barb) for barb in BARBS]
    return [shaft, *barbs]


class _Axis(NamedTuple):
    """The ticks of an axis, of which the first and the last span the frame, and their LaTeX."""

    ticks: NDArray[np.float64]
    texts: list[str]
    is_log: bool = False

    def share(self, values: ArrayLike) -> Any:
        """Return how far along the axis values lie. It is not finite for those that have no place."""
        ends = self.ticks[[0, -1]]
        if self.is_log:
            with np.errstate(all="ignore"):
                values, ends = np.log(values), np.log(ends)
        return (values - ends[0]) / (ends[1] - ends[0])


class _Frame(NamedTuple):
    """The two axes of a chart."""

    x: _Axis
    y: _Axis

    def on_page(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Return the point of the picture for a pair of values, or the points for two arrays."""
        across = _FRAME_EXTENT.real * self.x.share(x)
        up = _LIFT + (_FRAME_EXTENT.imag - _LIFT) * self.y.share(y)
        return _FRAME_CORNER + across + 1j * np.where(np.isfinite(up), up, np.nan)


def chart_latex(chart: ChartData) -> str:
    """Return curves in black. Each solid one is named where it is farthest from the others.

    A chart with dashed curves or points leaves it to its caption to explain them.
    """
    curves = [curve for curve in chart.curves if curve.style != "mark"][:_MOST_CURVES]
    marks = [curve for curve in chart.curves if curve.style == "mark"]
    frame = _Frame(
        x=_axis([curve.x for curve in curves + marks], chart.xscale),
        y=_axis([curve.y for curve in curves + marks], chart.yscale),
    )
    commands = [r"\footnotesize", *_axes(chart, frame)]
    paths = [frame.on_page(curve.x, curve.y) for curve in curves]
    labels: list[Points] = []
    is_plain = all(
        curve.style == "solid" and np.isfinite(path).all()
        for curve, path in zip(curves, paths, strict=True)
    )
    for curve, path in zip(curves, paths, strict=True):
        commands += _drawn(path, curve.style)
        if is_plain:
            other_ink = [other for other in [*paths, *labels] if other is not path]
            centre, commands_of_label = _label(path, other_ink, _label_latex(curve.label))
            labels.append(np.array([centre]))
            commands += commands_of_label
    commands += _marks(marks, frame, np.concatenate([ink_of(paths, _DASH), *labels]))
    extent = _FRAME_CORNER + _FRAME_EXTENT + 0.4 + 0.3j
    return _centred(_picture(extent, commands), scale=1.0)


def _drawn(path: Points, style: str) -> list[str]:
    """Return a curve in one of the styles of a chart."""
    if style in _MARKERS:
        return [_put(point, _MARKERS[style]) for point in path[np.isfinite(path)]]
    commands = []
    for stretch in np.split(path, np.flatnonzero(~np.isfinite(path))):
        commands += _stroke(stretch[np.isfinite(stretch)], is_dashed=style == "dashed")
    if style == "arrows":
        for tip, direction in arrowheads(path, _ARROW_SPACING):
            commands += [_line(tip, tip + direction * barb) for barb in BARBS]
    return commands


def _marks(marks: Sequence[Curve], frame: _Frame, ink: Points) -> list[str]:
    """Return points with their labels beside them."""
    inside = Box(_FRAME_CORNER + _FRAME_EXTENT / 2, _FRAME_EXTENT)
    commands = []
    taken: list[Box] = []
    for mark in marks:
        points = frame.on_page(mark.x, mark.y)
        if mark.color != "none":
            commands += _drawn(points, "points")
        for point in points[np.isfinite(points)]:
            taken.append(box_beside(point, _extent_of(mark.label), inside, ink, taken))
            commands.append(_put(taken[-1].centre, _label_latex(mark.label)))
            commands += _stroke(leader(point, taken[-1]), is_dashed=False)
    return commands


def _extent_of(text: str) -> complex:
    """Return about how wide and high a text with mathematics is."""
    letters = len(re.sub(r"\\[A-Za-z]+", "x", text).translate(_MARKUP))
    return complex(_LETTER.real * (letters + 1), _LETTER.imag)


def bars_latex(chart: ChartData) -> str:
    """Return horizontal bars from zero, one for each of the chart's named rows."""
    lengths = {}
    for curve in chart.curves:
        for x, row in zip(np.asarray(curve.x), np.asarray(curve.y), strict=True):
            if np.isfinite(x) and x:
                lengths[int(row)] = float(x)
    ticks, texts, _ = _axis([[0, *lengths.values()]], "linear")
    height = _ROW_HEIGHT * (len(chart.rows) + 1)

    def place(x: float, row: float) -> complex:
        across = _FRAME_EXTENT.real * (x - ticks[0]) / np.ptp(ticks)
        return complex(_FRAME_CORNER + across + 1j * _ROW_HEIGHT * (row + 1))

    commands = [r"\footnotesize", _framed(_FRAME_CORNER, complex(_FRAME_EXTENT.real, height), "")]
    commands.append(_line(place(0, -1), place(0, len(chart.rows))))
    commands += [_put(place(x, -1) - 0.12j, text) for x, text in zip(ticks, texts, strict=True)]
    commands.append(_put(place(ticks.mean(), -1) - 0.35j, _label_latex(chart.xlabel)))
    for row, length in lengths.items():
        left, right = sorted([place(0, row), place(length, row)], key=lambda point: point.real)
        commands.append(_put(left, f"\\rule{{{(right - left).real:.3f}in}}{{5pt}}", align="l"))
        commands.append(_put(place(ticks[0], row) - 0.06, _label_latex(chart.rows[row]), align="r"))
    extent = _FRAME_CORNER + complex(_FRAME_EXTENT.real + 0.4, height + 0.1)
    return _centred(_picture(extent, commands), scale=1.0)


def _stroke(path: Points, *, is_dashed: bool) -> list[str]:
    """Return a path as short lines. A dashed one has every other of them left out."""
    if len(path) < 2:
        return []
    points = _evenly_spaced(path)
    if is_dashed:
        points = _at_steps_of(_DASH, path)
    pieces = list(itertools.pairwise(points))[:: 2 if is_dashed else 1]
    return [_line(a, b, dots=int(abs(b - a) * _DOTS_PER_INCH) + 1) for a, b in pieces]


def _at_steps_of(length: float, path: Points) -> Points:
    """Return points along a path that lie a `length` apart."""
    travelled = np.append(0, np.cumsum(abs(np.diff(path))))
    return np.interp(np.arange(0, travelled[-1] + length, length), travelled, path)


def _label_latex(label: str) -> str:
    """Return a label that the package made: text, with names between dollar signs."""
    pieces = label.split("$")
    pieces[::2] = map(escaped, pieces[::2])
    return "$".join(pieces)


def _axis(series: Sequence[ArrayLike], scale: str) -> _Axis:
    """Return round numbers that span the values. A linear axis starts at zero or below."""
    from matplotlib.ticker import MaxNLocator

    from .ticks import angle_step, angle_texts, linear_texts, log_texts, tick_latex

    values = np.concatenate(series)
    values = values[np.isfinite(values)]
    if scale == "log" and (values > 0).any():
        powers = np.log10(values[values > 0])
        ticks = 10.0 ** _multiples(np.ceil((np.ptp(powers) + 1) / 6), powers)
        return _Axis(ticks, list(map(tick_latex, log_texts(ticks.tolist()))), is_log=True)
    if scale == "angle":
        ticks = _multiples(angle_step(values.min(), values.max()), values)
        return _Axis(ticks, list(map(tick_latex, angle_texts(ticks.tolist()))))
    ticks = np.asarray(MaxNLocator(5).tick_values(min(0, values.min()), values.max()))
    return _Axis(ticks, list(map(tick_latex, linear_texts(ticks.tolist()))))


def _multiples(step: float, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return two or more multiples of a step, which span the values."""
    first, last = np.floor(values.min() / step), np.ceil(values.max() / step)
    return step * np.arange(first, max(last, first + 1) + 1)


def _axes(chart: ChartData, frame: _Frame) -> list[str]:
    """Return the frame, the numbers along it, and the names of the axes."""
    below_frame = _FRAME_CORNER + _FRAME_EXTENT.real / 2 - 0.35j
    above_frame = _FRAME_CORNER + 1j * (_FRAME_EXTENT.imag + 0.15)
    commands = [
        _framed(_FRAME_CORNER, _FRAME_EXTENT, ""),
        _put(below_frame, _axis_name(chart.xlabel, chart.xmeaning)),
    ]
    for x, text in zip(frame.x.ticks, frame.x.texts, strict=True):
        commands.append(_put(frame.on_page(x, frame.y.ticks[0]) - (_LIFT + 0.12) * 1j, text))
    for y, text in zip(frame.y.ticks, frame.y.texts, strict=True):
        commands.append(_put(frame.on_page(frame.x.ticks[0], y) - 0.06, text, align="r"))
    commands.append(_put(above_frame, _axis_name(chart.ylabel, chart.ymeaning), align="l"))
    return commands


def _axis_name(label: str, meaning: str) -> str:
    """Return the label of an axis, after its meaning if that fits along the frame."""
    fits = len(meaning) * _LETTER.real < _FRAME_EXTENT.real
    return before_label(escaped(meaning) if fits else "", _label_latex(label))


def _evenly_spaced(path: Points) -> Points:
    """Return some of the points of a path, at about equal distances along it."""
    travelled = np.append(0, np.cumsum(abs(np.diff(path))))
    stops = np.linspace(0, travelled[-1], _POINTS_PER_CURVE)
    indices = np.searchsorted(travelled, stops).clip(0, len(path) - 1)
    return path[np.unique(indices)]


def _label(path: Points, other_paths: Sequence[Points], text: str) -> tuple[complex, list[str]]:
    """Return where a curve's name stands, and the commands that set it.

    That is the clearest spot just beside the curve. In a crowd, a dotted line leads to the name.
    """
    own = _inked(path)
    others = np.concatenate([[0], *map(_inked, other_paths)])  # a lone curve avoids the corner
    points = _evenly_spaced(path)
    inner = points[3:-3]
    beyond_end = 0.05 + _extent_of(text).real / 2
    spots = np.concatenate([inner + 0.1j, inner - 0.1j, points[-1:] + beyond_end])
    spots = spots[(spots.imag > _FRAME_CORNER.imag + 0.05) | (spots == spots[-1])]
    gaps = _distances(spots, own)
    clearance = np.minimum(_distances(spots, others) - gaps, gaps)
    if clearance.max() > _CLEAR:
        centre = spots[clearance.argmax()]
        return centre, [_put(centre, text)]
    anchor = own[_distances(own, others).argmax()]
    around = anchor + _LEADER * np.exp(1j * np.linspace(-0.6, 1.5, 15))
    top = (_FRAME_CORNER + _FRAME_EXTENT).imag - 0.08
    around = around.real + 1j * around.imag.clip(_FRAME_CORNER.imag + 0.15, top)
    centre = around[_distances(around, np.concatenate([own, others])).argmax()]
    return centre, [_line(anchor, anchor + 0.8 * (centre - anchor), dots=12), _put(centre, text)]


def _inked(path: Points) -> Points:
    """Return enough points of a path to measure distances from it, also where it is steep."""
    points = _at_steps_of(_DASH, path)
    return points[:: 1 + len(points) // 2000]


def _distances(spots: Points, ink: Points) -> NDArray[np.float64]:
    """Return the distance from each spot to the nearest point of ink."""
    return abs(spots[:, None] - ink).min(axis=1)


def _centred(picture: str, scale: float) -> str:
    unit = f"\\setlength{{\\unitlength}}{{{scale:.3f}in}}"
    return f"\\begin{{center}}{unit}\n{picture}\\end{{center}}"


def _picture(extent: complex, commands: Iterable[str]) -> str:
    return "\n".join([r"\begin{picture}" + _pair(extent), *commands, r"\end{picture}"])


def _pair(point: complex) -> str:
    return f"({point.real:.3f},{point.imag:.3f})"


def _line(start: complex, end: complex, dots: int | None = None) -> str:
    r"""Return a straight line as a Bézier curve, since \line allows only a few slopes."""
    option = "" if dots is None else f"[{dots}]"
    return f"\\qbezier{option}{_pair(start)}{_pair((start + end) / 2)}{_pair(end)}"


def _framed(corner: complex, extent: complex, text: str) -> str:
    return f"\\put{_pair(corner)}{{\\framebox{_pair(extent)}{{{text}}}}}"


def _put(point: complex, text: str, align: str = "") -> str:
    """Return text that is centred on a point, or has its left ("l") or right ("r") end there."""
    option = f"[{align}]" if align else ""
    return f"\\put{_pair(point)}{{\\makebox(0,0){option}{{{text}}}}}"
