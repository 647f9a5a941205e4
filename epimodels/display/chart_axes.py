"""What stands around a chart's curves: axes, ticks, legend and title."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis

from .curves import ChartData
from .legend import Entry, draw_legend, literal, size_with_margins
from .meanings import before_label
from .style import font_size, setting
from .ticks import set_ticks

POINTS_PER_INCH = 72
_LETTER_WIDTH = 0.55  # on average, as a share of the font's size
_SYMBOL_LETTERS = 3  # the room for the name that follows a meaning
_MARGINS = 0.9  # inches of a chart's width or height that the label of an axis cannot use


def draw_axes(chart: ChartData, ax: Axes) -> None:
    """Give the axes a chart's labels, scales, limits, ticks and grid."""
    ax.set_xscale("linear" if chart.xscale == "angle" else chart.xscale)
    ax.set_yscale("linear" if chart.yscale == "angle" else chart.yscale)
    if chart.xlim:
        ax.set_xlim(chart.xlim)
    if chart.ylim:
        ax.set_ylim(chart.ylim)
    ax.autoscale_view()  # which fits only the axes whose limits are not set
    width, height = size_with_margins(ax)
    _set_label(ax.xaxis, chart.xlabel, chart.xmeaning, room=width - _MARGINS)
    _set_label(ax.yaxis, chart.ylabel, chart.ymeaning, room=height - _MARGINS)
    ax.xaxis.set_tick_params(labelsize=setting("xtick.labelsize", font_size(0.9)))
    ax.yaxis.set_tick_params(labelsize=setting("ytick.labelsize", font_size(0.9)))
    set_ticks(ax.xaxis, chart.xscale)
    set_ticks(ax.yaxis, chart.yscale)
    if chart.rows:
        ax.set_yticks(range(len(chart.rows)), chart.rows)
        row_height = (height - _MARGINS) * POINTS_PER_INCH / len(chart.rows)
        ax.yaxis.set_tick_params(labelsize=min(font_size(0.9), 0.9 * row_height))
    ax.spines[["top", "right"]].set_visible(False)
    if chart.regions is None:
        ax.grid(color=setting("grid.color", "#ECECEC"))
        ax.set_axisbelow(True)


def _set_label(axis: Axis, label: str, meaning: str, room: float) -> None:
    """Name an axis. The meaning goes before the label, if all of it fits into `room` inches."""
    axis.label.set_fontsize(setting("axes.labelsize", font_size(1)))
    letter = _LETTER_WIDTH * float(axis.label.get_fontsize()) / POINTS_PER_INCH
    words = literal(meaning) if (len(meaning) + _SYMBOL_LETTERS) * letter <= room else ""
    axis.set_label_text(before_label(words, label))


def draw_heading(title: str, legend_entries: Sequence[Entry], ax: Axes) -> None:
    """Put the legend above the axes, where it hides no curve, and the title above that."""
    legend_height = 0.0
    if legend_entries:
        legend_height = draw_legend(legend_entries, ax) * POINTS_PER_INCH
    ax.set_title(title, loc="left", fontsize=title_size(), pad=6 + legend_height)


def title_size() -> float | str:
    """Return the size of a chart's title."""
    return setting("axes.titlesize", font_size(1.05))
