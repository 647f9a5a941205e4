"""Figures of charts, made by Matplotlib. Imported on first use, so that `import epimodels` stays light."""

from __future__ import annotations

import io
import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.textpath import TextToPath
from PIL import Image

from .chart_axes import POINTS_PER_INCH, draw_axes, draw_heading
from .curves import STYLES, ChartData, Curve, color_of
from .legend import Entry
from .lines import ArrowedLine, FilledOutline, MarkedPoint
from .maps import draw_regions
from .style import DRAWING, in_own_style, ink, setting

PAGE_DPI = 90  # the pixels that an inch of a figure takes on a page
_DPI = 130  # the pixels that are drawn for it
# Curves without a colour of their own take these in turn.
_SPARE_COLORS = ("#332288", "#E69F00", "#56B4E9", "#882255", "#999933", "#000000")
_MOST_LEGEND_ENTRIES = 24
_KINDS_OF_LINE: dict[str, type[Line2D]] = {"arrows": ArrowedLine, "mark": MarkedPoint}
_KINDS_OF_LINE |= dict.fromkeys(["area", "pale area", "solid area"], FilledOutline)


class Png(NamedTuple):
    """A picture, and its width on a page in pixels."""

    data: bytes
    width: int


class GridShape(NamedTuple):
    """How the charts of one figure are set out."""

    rows: int
    columns: int


def grid_shape(count: int) -> GridShape:
    """Return the rows and columns in which to set `count` charts."""
    columns = 2 if count == 4 else min(count, 3)
    return GridShape(math.ceil(count / columns), columns)


def _figure_size(count: int) -> tuple[float, float]:
    """Return the width and height, in inches, of a figure of `count` charts."""
    if count == 1:
        return 6.6, 4.1
    if count == 2:
        return 9.6, 3.7
    return 9.6, 3.1 * grid_shape(count).rows


def add_axes(figure: Figure, count: int, grid: GridShape | None = None) -> list[Axes]:
    """Add axes for `count` charts to a figure."""
    rows, columns = grid or grid_shape(count)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def new_axes(count: int) -> list[Axes]:
    """Return axes on a new pyplot figure, which a notebook or `plt.show()` then displays."""
    import matplotlib.pyplot as plt

    with DRAWING:
        figure = plt.figure(figsize=_figure_size(count), layout="constrained")
        return add_axes(figure, count)


def new_figure(
    size: tuple[float, float], dpi: float = _DPI, layout: Literal["constrained"] | None = None
) -> Figure:
    """Return a figure that pyplot does not know of, and that is freed like any object."""
    figure = Figure(figsize=size, dpi=dpi, layout=layout, facecolor="white")
    FigureCanvasAgg(figure)  # the canvas attaches itself to the figure
    return figure


def canvas_of(figure: Figure) -> FigureCanvasAgg:
    """Return the canvas of pixels that `new_figure` gave to a figure."""
    return cast(FigureCanvasAgg, figure.canvas)


@in_own_style
def picture(
    size: tuple[float, float],
    fill: Callable[[Figure], object],
    layout: Literal["constrained"] | None = None,
) -> Png:
    """Return what `fill` draws on a new figure as a PNG, which 256 colours keep small."""
    figure = new_figure(size, layout=layout)
    fill(figure)
    canvas = canvas_of(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    file = io.BytesIO()
    image.save(file, "png")
    return Png(file.getvalue(), round(figure.get_figwidth() * PAGE_DPI))


@in_own_style
def text_extent(text: str, font_size: float) -> complex:
    """Return the width plus i times the height of a text with formulas, in inches."""
    font = FontProperties(size=font_size)
    # Matplotlib's shared `text_to_path` remembers sizes that it found under the user's settings.
    wide, high, _ = TextToPath().get_text_width_height_descent(text, font, ismath=True)
    return complex(wide, high) / POINTS_PER_INCH


def still(charts: Sequence[ChartData]) -> Png:
    """Return charts as one still picture."""

    def fill(figure: Figure) -> None:
        for chart, ax in zip(charts, add_axes(figure, len(charts)), strict=True):
            draw(chart, ax)

    return picture(_figure_size(len(charts)), fill, layout="constrained")


def draw(chart: ChartData, ax: Axes) -> list[Line2D]:
    """Draw a chart on axes, and return the lines of its curves. The caller holds `DRAWING`."""
    legend_entries: list[Entry] = []
    if chart.regions:
        legend_entries += map(Entry, draw_regions(chart.regions, ax))
    lines = _draw_curves(chart.curves, ax)
    draw_axes(chart, ax)
    if chart.message:
        _draw_message(chart.message, ax)
    for line, curve in zip(lines, chart.curves, strict=True):
        if curve.legend_label:
            legend_entries.append(Entry(line, curve.meaning))
    draw_heading(chart.title, legend_entries[:_MOST_LEGEND_ENTRIES], ax)
    return lines


def _draw_curves(curves: Sequence[Curve], ax: Axes) -> list[Line2D]:
    color_cycle = setting("axes.prop_cycle", cycler(color=_SPARE_COLORS))
    spare_colors = itertools.cycle(color_cycle.by_key().get("color", _SPARE_COLORS))
    lines = []
    for curve in curves:
        if curve.color is None:
            color = "black" if curve.style == "mark" else next(spare_colors)
        else:
            color = color_of(curve.color)
        if same_color(color, "black"):
            color = ink()
        style: dict[str, Any] = {
            "linewidth": setting("lines.linewidth", 2.2),
            **STYLES[curve.style],
        }
        kind = _KINDS_OF_LINE.get(curve.style, Line2D)
        line = kind(curve.x, curve.y, color=color, **style)
        ax.add_line(line)
        line.set_label(curve.label)
        lines.append(line)
    return lines


def _draw_message(message: str, ax: Axes) -> None:
    """Put a message in a box in the middle of the axes."""
    text = textwrap.fill(textwrap.shorten(message, width=240), width=38)
    box = {"facecolor": ax.get_facecolor(), "edgecolor": "#BBBBBB", "boxstyle": "round,pad=0.6"}
    ax.text(
        0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes, bbox=box, parse_math=False
    )
