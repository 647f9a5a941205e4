"""One parameter's control: its symbol and meaning, a slider, and a box to type a value in."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import ipywidgets as widgets

from ..display.labels import name_html
from ..display.markup import text_html
from ..display.meanings import shortened
from ..errors import ModelError
from ..model.values import interval

_STEPS = 200
_HALF_A_STEP = 0.501  # with a little over, for rounding
_TINY = 0.01  # a smaller value gets a logarithmic slider
_WIDE_RATIO = 100  # and so does a range whose ends are this far apart
_HUGE = 1e300  # near the largest float
_LONGEST_MEANING = 500  # characters, in a tooltip
_LONGEST_IN_STILL = 60
_FRAME = "1px solid rgba(128, 128, 128, 0.45)"  # grey in a light theme and in a dark one
_CAPTION_STYLE = (
    "font-size:12px;line-height:14px;contain:inline-size;"
    "white-space:nowrap;overflow:hidden;text-overflow:ellipsis"
)


class SliderRange(NamedTuple):
    """The ends of a slider, and whether it is logarithmic."""

    low: float
    high: float
    log: bool


def slider_range(name: str, value: float, given: object, fraction: bool) -> SliderRange:
    """Return a range that holds `value`: the one given, 0 to 1 for a fraction, or else a round one.

    >>> slider_range("beta", 0.3, None, False)
    SliderRange(low=0.0, high=1.0, log=False)
    >>> slider_range("mu", 1e-5, None, False).log
    True
    """
    if given is not None:
        low, high = interval(given, name)
        log = min(low, value) > 0 and high / low >= _WIDE_RATIO
        return SliderRange(min(low, value), max(high, value), log)
    if fraction:
        if value > 1:
            raise ModelError(
                f"'{name}' is listed as a fraction, but its value is {value:g}. Change one of them."
            )
        return SliderRange(0.0, 1.0, log=False)
    if 0 < value < _TINY:
        middle = 10.0 ** round(math.log10(value))
        return SliderRange(middle / 100, middle * 100, log=True)
    if value > _HUGE:
        raise ModelError(f"'{name}' is too large for a slider. Rescale it.")
    return SliderRange(0.0, _rounded_up(2 * value), log=False)


def _rounded_up(value: float) -> float:
    """Round up to 1, 2 or 5 times a power of ten. Zero becomes 1."""
    if not value:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    for multiple in (1, 2, 5):
        if multiple * power >= value:
            return multiple * power
    return 10 * power


def start_range(value: float, total: float) -> SliderRange:
    """Return a range for an initial value, which reaches the `total` of all of them.

    >>> start_range(1.0, 1000.0)
    SliderRange(low=0.1, high=1000.0, log=True)
    """
    if 0 < value * _WIDE_RATIO < total:
        return SliderRange(value / 10, total, log=True)
    return SliderRange(0.0, max(total, _rounded_up(2 * value)), log=False)


def _label_html(name: str) -> str:
    symbol = name.removesuffix("(0)")
    return name_html(symbol) + name.removeprefix(symbol)


def _caption(meaning: str) -> widgets.HTML:
    """Return one line of a meaning. A tooltip holds what does not fit."""
    meaning = shortened(meaning, _LONGEST_MEANING)
    attributes = f'style="{_CAPTION_STYLE}" title="{html.escape(meaning)}"'
    layout = widgets.Layout(height="14px", width="100%", margin="0")
    return widgets.HTML(f"<div {attributes}>{text_html(meaning)}</div>", layout=layout)


def _card(row: widgets.Widget, meaning: str) -> widgets.VBox:
    """Return a row beneath its meaning, in a frame that shows which box belongs to which slider."""
    layout = widgets.Layout(
        border=_FRAME, padding="0 2px 1px 6px", overflow="hidden", justify_content="flex-end"
    )
    return widgets.VBox([_caption(meaning), row] if meaning else [row], layout=layout)


class Control:
    """Keeps a slider and a box in step. `value` is exactly what was typed, or where the slider was put."""

    def __init__(
        self, name: str, value: float, ends: SliderRange, changed: Callable[[], None], meaning: str
    ) -> None:
        self.value = value
        self._log = ends.log
        self._changed = changed
        self._setting = (
            False  # true while `set` writes to the widgets, whose reports are then ignored
        )
        self.slider = self._new_slider(ends)
        box_layout = widgets.Layout(width="76px", flex="none", margin="0")
        self.box = widgets.FloatText(value=value, step=None, layout=box_layout)
        label_layout = widgets.Layout(min_width="26px", flex="none", margin="0")
        label = widgets.HTML(_label_html(name), tooltip=name, layout=label_layout)
        row_layout = widgets.Layout(overflow="hidden")
        row = widgets.HBox([label, self.slider, self.box], layout=row_layout)
        self.row = _card(row, meaning)
        self.description = _label_html(name)  # for a still picture, as HTML
        if meaning:
            self.description += f" ({text_html(shortened(meaning, _LONGEST_IN_STILL))})"
        self.slider.observe(self._slid, "value")
        self.box.observe(self._typed, "value")

    def set(self, value: float, *, move: bool = True) -> None:
        """Take a value without reporting it, and widen the slider if the value lies outside."""
        self.value = value
        self._setting = True
        try:
            self.box.value = value
            if move:
                self._move_slider(value)
        finally:
            self._setting = False

    def _new_slider(self, ends: SliderRange) -> widgets.FloatSlider | widgets.FloatLogSlider:
        slider_class = widgets.FloatLogSlider if self._log else widgets.FloatSlider
        low, high = self._position(ends.low), self._position(ends.high)
        return slider_class(
            value=self.value,
            min=low,
            max=high,
            step=(high - low) / _STEPS,
            readout=False,
            layout=widgets.Layout(flex="1 1 40px", width="auto", margin="0 2px", height="26px"),
        )

    def _position(self, value: float) -> float:
        """Return a value in the units of the slider's `min`, `max` and `step`."""
        return math.log10(value) if self._log else value

    def _move_slider(self, value: float) -> None:
        """Move the handle to a value, or to the far left if no slider of this kind can show it."""
        in_domain = value > 0 if self._log else value >= 0
        if in_domain and math.isfinite(value):
            position = self._position(value)
            self.slider.min = min(self.slider.min, position)
            self.slider.max = max(self.slider.max, position)
            self.slider.value = value
        elif self._log:
            self.slider.value = 10**self.slider.min
        else:
            self.slider.value = self.slider.min

    def _slid(self, change: Mapping[str, float]) -> None:
        if self._setting:
            return
        value = change["new"]
        from_browser = "value" in self.slider._property_lock
        if from_browser:
            if self._is_echo(value):
                return
            digits = 3 if self._log else 6
            value = float(f"{value:.{digits}g}")
        self.set(value, move=False)
        self._changed()

    def _is_echo(self, reported: float) -> bool:
        """The browser snaps the handle to its nearest step and reports that back, even after typing."""
        if self._log and self.value == 0:
            held = self.slider.min
        else:
            held = self._position(self.value)
        return abs(self._position(reported) - held) <= _HALF_A_STEP * self.slider.step

    def _typed(self, change: Mapping[str, float]) -> None:
        if not self._setting:
            self.set(change["new"])
            self._changed()
