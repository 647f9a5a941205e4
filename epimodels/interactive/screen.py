"""Charts to PNG frames, fast enough to follow a slider.

Axes, ticks and legends cost ten times what the curves do. They are drawn once and kept as a
background, and a frame is that background with the curves drawn over it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..display.chart_axes import POINTS_PER_INCH, title_size
from ..display.charts import Chart
from ..display.drawing import GridShape, add_axes, canvas_of, draw, new_figure
from ..display.style import in_own_style
from .axis_limits import with_limits
from .png_encoding import Encoder

# ipywidgets keeps every widget alive, so only the screens last used keep their figures.
_RECENT: list[Screen] = []
_MOST_FIGURES = 3
# Margins around each chart's axes, in inches, so that the axes stay put whatever the ticks say.
_LEFT, _LEFT_AND_RIGHT, _BOTTOM = 1.0, 1.2, 0.6
_TOP, _TOP_WITH_TITLE = 0.14, 0.36  # above the legend
_TITLE_DROP = 0.28  # from the top of that margin to the foot of the title


class _Plot(NamedTuple):
    """The axes of one chart, and a line for each of its curves."""

    ax: Axes
    lines: list[Line2D]


class Screen:
    """One figure of a fixed size, redrawn for each new list of charts."""

    def __init__(self, size: tuple[float, float], dpi: float, grid: GridShape) -> None:
        self.size = size
        self.dpi = dpi
        self.grid = grid
        self.figure: Figure | None = None
        self.charts: list[Chart] = []  # as last drawn, with the limits that were used
        self._plots: list[_Plot] = []
        self._background: object = None  # pixels, in a form that only the canvas reads
        self._encoder = Encoder()

    @in_own_style
    def frame(self, charts: Sequence[Chart]) -> bytes:
        """Return the charts as a PNG."""
        charts = self._with_limits(charts)
        figure = self._claim_figure()
        canvas = canvas_of(figure)
        if self._plots and _same_background(charts, self.charts):
            canvas.restore_region(self._background)
        else:
            self._draw_background(figure, charts)
        self.charts = charts
        for chart, plot in zip(charts, self._plots, strict=True):
            for curve, line in zip(chart.curves, plot.lines, strict=True):
                line.set_data(curve.x, curve.y)
                line.set_label(curve.label)  # a mark writes it
                plot.ax.draw_artist(line)
        return self._encoder.encode(np.asarray(canvas.buffer_rgba()))

    def forget_limits(self) -> None:
        """Fit the axes afresh at the next frame."""
        self.charts = _without_limits(self.charts)

    def release(self) -> None:
        """Free the figure. The next frame builds it again."""
        self.figure = None
        self._plots = []
        self._background = None
        self._encoder = Encoder()

    def _with_limits(self, charts: Sequence[Chart]) -> list[Chart]:
        if len(charts) != len(self.charts):
            return [with_limits(chart, None) for chart in charts]
        return list(map(with_limits, charts, self.charts))

    def _claim_figure(self) -> Figure:
        """Get a figure, at the cost of the screen that has been idle for longest."""
        if self in _RECENT:
            _RECENT.remove(self)
        _RECENT.append(self)
        while len(_RECENT) > _MOST_FIGURES:
            _RECENT.pop(0).release()
        if self.figure is None:
            self.figure = new_figure(self.size, self.dpi)
        return self.figure

    def _draw_background(self, figure: Figure, charts: list[Chart]) -> None:
        """Draw all but the curves, and keep the pixels. The axes are reused if only limits have changed."""
        if self._plots and _same_background(_without_limits(charts), _without_limits(self.charts)):
            for chart, plot in zip(charts, self._plots, strict=True):
                plot.ax.set(xlim=chart.xlim, ylim=chart.ylim)
        else:
            self._build(figure, charts)
        canvas = canvas_of(figure)
        canvas.draw()
        self._background = canvas.copy_from_bbox(figure.bbox)

    def _build(self, figure: Figure, charts: list[Chart]) -> None:
        """Draw the charts on new axes, which take the height that the legends and titles leave."""
        figure.clear()
        rows_needed = math.ceil(len(charts) / self.grid.columns)
        grid = GridShape(max(self.grid.rows, rows_needed), self.grid.columns)
        axes = add_axes(figure, len(charts), grid)
        self._plots = [_Plot(ax, lines=[]) for ax in axes]
        for index, (chart, plot) in enumerate(zip(charts, self._plots, strict=True)):
            # The legend is fitted to the width of the axes. Their height must wait for the legend's.
            plot.ax.set_position(_rectangle(figure, grid, index, height=0.1))
            plot.lines.extend(draw(chart, plot.ax))
            for line in plot.lines:
                line.set_animated(True)  # which leaves it out of the background
                line.set_markevery(1)  # which spares a search for the part of a curve in sight

        has_titles = any(chart.title for chart in charts)
        heading = max(map(_legend_height, axes), default=0)
        heading += _TOP_WITH_TITLE if has_titles else _TOP
        height = max(0.05, 1 / grid.rows - (_BOTTOM + heading) / figure.get_figheight())
        title_pad = (heading - _TITLE_DROP) * POINTS_PER_INCH
        for index, ax in enumerate(axes):
            ax.set_position(_rectangle(figure, grid, index, height))
            ax.set_title(
                ax.get_title("left"), loc="left", y=1, fontsize=title_size(), pad=title_pad
            )


def _rectangle(
    figure: Figure, grid: GridShape, index: int, height: float
) -> tuple[float, float, float, float]:
    """Return the left, bottom, width and height of a chart's axes, as shares of the figure."""
    row, column = divmod(index, grid.columns)
    left = column / grid.columns + _LEFT / figure.get_figwidth()
    bottom = 1 - (row + 1) / grid.rows + _BOTTOM / figure.get_figheight()
    width = 1 / grid.columns - _LEFT_AND_RIGHT / figure.get_figwidth()
    return left, bottom, width, height


def _legend_height(ax: Axes) -> float:
    """Return the height of the legend in inches, or 0 if there is none."""
    legend = ax.get_legend()
    if legend is None:
        return 0
    return legend.get_window_extent().height / ax.figure.dpi


def _without_limits(charts: Sequence[Chart]) -> list[Chart]:
    return [replace(chart, xlim=None, ylim=None) for chart in charts]


def _same_background(charts: Sequence[Chart], others: Sequence[Chart]) -> bool:
    return list(map(_background_key, charts)) == list(map(_background_key, others))


def _background_key(chart: Chart) -> tuple[object, ...]:
    """Return all of a chart that is drawn in the background, to be compared as a whole."""
    legend = [(c.legend_label, c.meaning, c.style, c.color) for c in chart.curves]
    labels: tuple[str, ...] = (chart.title, chart.xlabel, chart.ylabel, chart.xscale, chart.yscale)
    labels += (chart.xmeaning, chart.ymeaning)
    return legend, labels, chart.xlim, chart.ylim, chart.regions, chart.message, chart.rows
