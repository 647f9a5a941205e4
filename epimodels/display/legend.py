"""A chart's legend, in as few rows as fit above its axes."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.transforms import Bbox

from .latex_text import escaped
from .meanings import shortened
from .style import font_size, setting

_MARGINS = 1.0  # inches, beside the axes
_LONGEST_MEANING = 32  # characters
_TALLEST_WITH_MEANINGS = 0.2  # as a share of the width of the axes


class Entry(NamedTuple):
    """A line or a patch, which has its own label, and what it means in plain text."""

    artist: Artist
    meaning: str = ""


def draw_legend(entries: Sequence[Entry], ax: Axes) -> float:
    """Draw a legend and return its height in inches. Meanings that crowd the chart are left out."""
    dpi = ax.figure.dpi
    room = 0.97 * ax.get_position().width * ax.figure.bbox.width  # pixels
    if ax.figure.get_layout_engine():  # it has yet to widen the axes
        room = max(room, (size_with_margins(ax)[0] - _MARGINS) * dpi)
    artists = [entry.artist for entry in entries]
    labels = [str(artist.get_label()) for artist in artists]
    in_full = [label + _after_label(entry) for label, entry in zip(labels, entries, strict=True)]
    if in_full != labels:
        box = _fitted(artists, in_full, ax, room)
        if box.width <= room and box.height <= _TALLEST_WITH_MEANINGS * room:
            return box.height / dpi
    return _fitted(artists, labels, ax, room).height / dpi


def size_with_margins(ax: Axes) -> tuple[float, float]:
    """Return a chart's part of its figure in inches. That of the axes waits for the layout."""
    grid = ax.get_gridspec()
    rows, columns = grid.get_geometry() if grid else (1, 1)
    pixels, dpi = ax.figure.bbox, ax.figure.dpi
    return pixels.width / dpi / columns, pixels.height / dpi / rows


def _after_label(entry: Entry) -> str:
    meaning = literal(shortened(entry.meaning, _LONGEST_MEANING))
    return f" {meaning}" if meaning else ""


def literal(meaning: str) -> str:
    """Return a meaning as Matplotlib prints it literally, or nothing if it cannot."""
    if not meaning or not _can_be_set(meaning):
        return ""
    if setting("text.usetex", False):
        return escaped(meaning)
    return meaning.replace("$", r"\$")


def _can_be_set(text: str) -> bool:
    """Say whether the font has every letter, and the script runs from left to right."""
    font = get_font(findfont(FontProperties()))
    return all(
        font.get_char_index(ord(letter)) and unicodedata.bidirectional(letter) not in ("R", "AL")
        for letter in text
    )


def _fitted(artists: Sequence[Artist], labels: Sequence[str], ax: Axes, room: float) -> Bbox:
    """Draw a legend in as few rows as fit the room, and return its box in pixels."""
    columns = len(artists)
    while True:
        legend = ax.legend(
            handles=artists,
            labels=labels,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=setting("legend.fontsize", font_size(0.9)),
            borderaxespad=0.2,
            borderpad=0.1,
            handlelength=1.5,
            handletextpad=0.4,
            columnspacing=1.0,
            labelspacing=0.25,
        )
        box = legend.get_window_extent()
        if columns == 1 or box.width <= room:
            return box
        rows = math.ceil(len(artists) / columns) + 1
        columns = min(columns - 1, math.ceil(len(artists) / rows))
