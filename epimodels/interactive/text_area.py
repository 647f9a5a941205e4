"""The text under an explorer's picture: the read-out, and the notes of the charts."""

from __future__ import annotations

import html
from collections.abc import Sequence

import ipywidgets as widgets

from ..display.charts import Chart

_WAITING = "<div style='position:absolute;opacity:0.6'>Updating…</div>"


class TextArea:
    """Shows a read-out only beside the picture that it belongs to."""

    def __init__(self) -> None:
        self.widget = widgets.HTML(layout=widgets.Layout(min_height="40px", flex="none"))
        self.is_waiting = True  # for the read-out of the picture on show
        self._readout = ""
        self._notes = ""

    @property
    def text(self) -> str:
        """The read-out and the notes, as HTML."""
        return "<br>".join(line for line in (self._readout, self._notes) if line)

    def show_notes(self, charts: Sequence[Chart]) -> None:
        """Show each new chart's message, or else its note, and hide the read-out until its turn."""
        notes = [html.escape(chart.message or chart.note) for chart in charts]
        self._notes = " ".join(dict.fromkeys(notes)).strip()
        self.is_waiting = True
        self._render()

    def show_readout(self, readout: str) -> None:
        """Show the read-out of the picture on show, which is HTML."""
        self._readout = readout
        self.is_waiting = False
        self._render()

    def _render(self) -> None:
        readout = f"<div>{self._readout}</div>"
        if self.is_waiting and self._readout:  # it keeps its room, so that the page does not jump
            readout = f"{_WAITING}<div style='visibility:hidden'>{self._readout}</div>"
        style = "line-height:1.4;position:relative"
        self.widget.value = f"<div style='{style}'>{readout}{self._notes}</div>"
