"""The explorer's widget: it holds the current values, and redraws when they change."""

from __future__ import annotations

import asyncio
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import ipywidgets as widgets
import numpy as np

from ..display.charts import Chart, Charts
from ..display.markup import text_html
from ..errors import ModelError
from ..stochastic.sliders import next_seed, under_sliders
from .arrangement import arranged, button_bar, image_layout, screen_for
from .between_cells import serve_between_cells
from .controls import Control, SliderRange
from .readout import first_sentence
from .reruns import replace_earlier
from .still_picture import captioned_still, plain_text
from .text_area import TextArea

Panel: TypeAlias = Callable[[dict[str, float]], Chart | Charts]
_LOCK = threading.RLock()  # a kernel may serve widgets from several threads
_PAUSE = 0.15  # seconds without a move, after which the read-out follows the picture


class Explorer(widgets.VBox):
    """The widget that `explore` returns.

    `sliders` maps each name to its slider, `frame` is the PNG on show, `text` is the read-out
    beneath it, and `params` is the dictionary of current values.
    """

    def __init__(
        self,
        panels: Sequence[Panel],
        values: Mapping[str, float],
        ranges: Mapping[str, SliderRange],
        presets: Mapping[str, Mapping[str, float]],
        describe: Callable[[dict[str, float]], str],
        complete: Callable[[dict[str, float]], dict[str, float]] = dict,
        meanings: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__()
        self._panels = panels
        self._presets = presets
        self._describe = describe
        self._seed = next_seed()  # random runs keep their luck while a slider moves
        self._complete = complete  # adds the values that follow from the others
        self._first_values = dict(values)
        self._base_values = dict(values)  # what a preset sets, where there is no slider
        self._stale = False  # whether the values have changed since the last frame
        self._moves = 0  # how often they have changed
        self._chart_counts = [1] * len(panels)  # how many each panel gave when it last worked

        self._controls: dict[str, Control] = {}
        for name, ends in ranges.items():
            meaning = (meanings or {}).get(name.removesuffix("(0)"), "")
            self._controls[name] = Control(name, values[name], ends, self._changed, meaning)
        self.sliders = {name: control.slider for name, control in self._controls.items()}
        self._image = widgets.Image(format="png")
        self._text_area = TextArea()
        self._copy = widgets.Text(
            description="Current values, to copy:",
            style={"description_width": "initial"},
            layout=widgets.Layout(flex="1 1 100%", width="auto", display="none"),
        )

        charts = self._charts(strict=True)
        self._screen = screen_for(len(charts))
        self._arrange(len(charts))
        with _LOCK:
            self._show(charts)
            self._read_out(strict=True)
        replace_earlier(self)
        serve_between_cells(self)

    @property
    def params(self) -> dict[str, float]:
        """The current value of every parameter, and of any initial value that is set, as "I(0)"."""
        slid = {name: control.value for name, control in self._controls.items()}
        return self._complete(self._base_values | slid)

    @property
    def frame(self) -> bytes:
        """The picture for the current values, as a PNG."""
        self._redraw()
        return bytes(self._image.value)

    @property
    def text(self) -> str:
        """The read-out for the current values, as HTML."""
        self._read_out()
        return self._text_area.text

    def reset(self, preset: str | None = None) -> None:
        """Go back to the first values, or to those of a preset, and fit the axes afresh."""
        if preset is not None and preset not in self._presets:
            raise ModelError(f"There is no preset '{preset}'. Choose from {list(self._presets)}.")
        changes = self._presets[preset] if preset else {}
        with _LOCK:
            self._base_values = {**self._first_values, **changes}
            for name, control in self._controls.items():
                control.set(self._base_values[name])
            self._screen.forget_limits()
        self._changed()

    def _arrange(self, chart_count: int) -> None:
        self._image.layout = image_layout(self._screen)
        slider_rows = [control.row for control in self._controls.values()]
        buttons = [self._reset_button(preset) for preset in [None, *self._presets]]
        bar = button_bar([*buttons, self._values_button(), self._copy])
        self.children = arranged(self._image, slider_rows, self._text_area.widget, bar, chart_count)

    def _values_button(self) -> widgets.ToggleButton:
        def toggled(change: Mapping[str, bool]) -> None:
            self._copy.layout.display = "flex" if change["new"] else "none"

        layout = widgets.Layout(width="auto", flex="none")
        button = widgets.ToggleButton(description="Values", layout=layout)
        button.observe(toggled, "value")
        return button

    def _reset_button(self, preset: str | None) -> widgets.Button:
        layout = widgets.Layout(width="auto", flex="none")
        button = widgets.Button(description=preset or "Reset", layout=layout)
        button.on_click(lambda _: self.reset(preset))
        return button

    def _changed(self) -> None:
        """Redraw. In a kernel that waits for the messages already queued, so stale values are skipped."""
        self._stale = True
        self._moves += 1
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # nothing could be put off until later
            self._read_out()
            return
        move = self._moves

        def draw() -> None:
            self._redraw()
            loop.call_later(_PAUSE, read_out_if_paused)

        def read_out_if_paused() -> None:
            if move == self._moves:
                self._read_out()

        loop.call_later(0.001, draw)

    def _redraw(self) -> None:
        with _LOCK:
            if self._stale:
                self._stale = False
                self._show(self._charts())

    def _read_out(self, *, strict: bool = False) -> None:
        """Bring the picture and the read-out up to date. `strict` is as for `_charts`."""
        with _LOCK:
            self._redraw()
            if not self._text_area.is_waiting:
                return
            try:
                with np.errstate(all="ignore"):
                    with under_sliders(self._seed):
                        readout = self._describe(self.params)
            except Exception as error:
                if strict and not isinstance(error, ModelError):
                    raise
                readout = text_html(_cause(error, "No read-out"))
            self._text_area.show_readout(readout)

    def _charts(self, *, strict: bool = False) -> list[Chart]:
        """Return the panels' charts, with a message in place of each that cannot be had.

        With `strict`, as for the first frame, a fault in a panel's own code is raised.
        """
        charts: list[Chart] = []
        for index, panel in enumerate(self._panels):
            try:
                with under_sliders(self._seed):
                    panel_charts = _charts_of(panel, self.params)
            except Exception as error:  # raised in a callback, it would be seen by nobody
                if strict and not isinstance(error, ModelError):
                    raise
                panel_charts = [
                    Chart(message=_cause(error, "Cannot be drawn"))
                ] * self._chart_counts[index]
            self._chart_counts[index] = len(panel_charts)
            charts += panel_charts
        return charts

    def _show(self, charts: list[Chart]) -> None:
        self._text_area.show_notes(charts)
        self._image.value = self._screen.frame(charts)
        self._copy.value = repr(self.params)

    def _repr_mimebundle_(self, **options: object) -> tuple[dict[str, object], dict[str, object]]:
        """Add a still picture, which stands in for the widget wherever there is no kernel."""
        text = plain_text(self.text)
        sliders = "; ".join(plain_text(control.description) for control in self._controls.values())
        caption = f"{text}\nSliders: {sliders}." if sliders else text
        png = captioned_still(self._screen.charts, caption)
        bundle = {
            **super()._repr_mimebundle_(**options),
            "text/plain": f"{self!r}\n{text}".strip(),
            "image/png": png.data,
        }
        return bundle, {"image/png": {"width": png.width}}

    def __repr__(self) -> str:
        return f"<Sliders for {', '.join(self.sliders)}: run this cell to move them>"


def _charts_of(panel: Panel, values: dict[str, float]) -> list[Chart]:
    with np.errstate(all="ignore"):
        result = panel(values)
    if isinstance(result, Charts):
        return list(result.charts)
    if isinstance(result, Chart):
        return [result]
    raise ModelError(
        f"A panel must return a Chart, such as run.chart(), not {type(result).__name__}."
    )


def _cause(error: Exception, failure: str) -> str:
    if isinstance(error, ModelError):
        return first_sentence(error)
    return f"{failure} at these values ({error!r})."
