"""Where the ticks of an axis go, and how they are written: all of one axis in one format.

The texts are plain, which draws faster than mathtext. Each holds its own power of ten, since a
common factor would stand where the legend is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import Formatter, Locator, LogLocator, MaxNLocator, NullLocator

from .style import setting

_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans("-0123456789", _SUPERSCRIPTS)
_LOWERED = str.maketrans(_SUPERSCRIPTS, "-0123456789")
_PLAIN_POWERS = range(-3, 6)  # a linear axis whose largest tick has another power shows it
_PLAIN_LOG_POWERS = range(-3, 4)
_MOST_DECIMALS = 12
_MOST_ANGLE_STEPS = 6
_LETTERS_PER_SPACE = 4.0  # that fit the room which Matplotlib allows a tick on a horizontal axis


def set_ticks(axis: Axis, scale: str) -> None:
    """Give an axis the ticks for a chart's scale."""
    if scale == "log":
        axis.set_major_locator(_LogTicks())
        axis.set_minor_locator(NullLocator())
    elif scale == "angle":
        axis.set_major_locator(_AngleTicks())
    elif scale == "linear":
        axis.set_major_locator(_LinearTicks())
    writers = {"linear": linear_texts, "angle": angle_texts}
    axis.set_major_formatter(_Together(writers.get(scale, log_texts)))


def linear_texts(values: Sequence[float]) -> list[str]:
    """Return evenly spaced ticks with the same decimals, and the same power of ten if they need one.

    >>> linear_texts([0, 5e5, 1e6]), linear_texts([-0.25, 0, 0.25, 0.5])
    (['0', '0.5×10⁶', '1.0×10⁶'], ['−0.25', '0', '0.25', '0.50'])
    """
    power = _power_of(max(map(abs, values), default=0))
    if power in _PLAIN_POWERS:
        power = 0
    numbers = np.array(values) / 10.0**power
    rounding = 1e-6 * (np.ptp(numbers) if len(numbers) > 1 else 1)
    decimals = 0
    while decimals < _MOST_DECIMALS and (abs(numbers.round(decimals) - numbers) > rounding).any():
        decimals += 1
    factor = f"×{_power_text(power)}" if power else ""
    return [
        f"{number:.{decimals}f}{factor}".replace("-", "−") if abs(number) > rounding else "0"
        for number in numbers
    ]


def log_texts(values: Sequence[float]) -> list[str]:
    """Return ticks as plain numbers, or all with powers of ten if one is very large or small.

    >>> log_texts([0.1, 1, 10]), log_texts([1000, 5000, 10000])
    (['0.1', '1', '10'], ['10³', '5×10³', '10⁴'])
    """
    powers = [_power_of(value) for value in values]
    is_plain = all(power in _PLAIN_LOG_POWERS for power in powers)
    texts = []
    for value, power in zip(values, powers, strict=True):
        text = f"{value:.10g}"
        if value and not is_plain:
            digits = f"{value / 10.0**power:.10g}"
            text = _power_text(power) if digits == "1" else f"{digits}×{_power_text(power)}"
        texts.append(text.replace("-", "−"))
    return texts


def angle_texts(values: Sequence[float]) -> list[str]:
    """Return angles as multiples of π.

    >>> angle_texts([-math.pi, 0, 0.75 * math.pi])
    ['−π', '0', '3π/4']
    """
    texts = []
    for value in values:
        share = Fraction(value / math.pi).limit_denominator(2**40)
        count = {1: "", -1: "−"}.get(share.numerator, str(share.numerator).replace("-", "−"))
        divisor = f"/{share.denominator}" if share.denominator > 1 else ""
        texts.append(f"{count}π{divisor}" if share else "0")
    return texts


def angle_step(low: float, high: float) -> float:
    """Return the distance between ticks: π times a power of two."""
    least = max(abs(high - low) / _MOST_ANGLE_STEPS, 1e-6)
    return math.pi * 2.0 ** math.ceil(math.log2(least / math.pi))


def tick_latex(text: str) -> str:
    r"""Return the text of a tick as LaTeX.

    >>> print(tick_latex("−2×10⁻⁴"))
    $-2{\times}10^{-4}$
    """
    base = text.rstrip(_SUPERSCRIPTS)
    power = text.removeprefix(base).translate(_LOWERED)
    base = base.replace("−", "-").replace("×", r"{\times}").replace("π", r"\pi")
    return f"${base}^{{{power}}}$" if power else f"${base}$"


def _power_of(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-12) if value else 0


def _power_text(power: int) -> str:
    return "10" + str(power).translate(_RAISED)


def _in_sight(values: Sequence[float], low: float, high: float) -> list[float]:
    low, high = sorted([low, high])
    slack = 1e-10 * (high - low)
    if low > 0:  # the axis may be logarithmic
        slack = min(slack, 1e-10 * low)
    return [value for value in values if low - slack <= value <= high + slack]


class _Together(Formatter):
    """Writes the ticks that are in sight with one call, so that they can share a format."""

    def __init__(self, write: Callable[[Sequence[float]], list[str]]) -> None:
        self.write = write

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:.6g}"  # for the position of the pointer, in a window

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        assert self.axis is not None
        shown = _in_sight(values, *self.axis.get_view_interval())
        texts = self.write(shown)
        if setting("text.usetex", False):  # TeX has no raised digits among its letters
            texts = [tick_latex(text) for text in texts]
        by_value = dict(zip(shown, texts, strict=True))
        return [by_value.get(value, "") for value in values]


class _LinearTicks(MaxNLocator):
    """Round numbers, and fewer of them where their texts would touch."""

    def __init__(self) -> None:
        super().__init__(steps=[1, 2, 5, 10])

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        assert self.axis is not None
        spaces = self.axis.get_tick_space()
        for bins in range(min(max(spaces, 2), 9), 0, -1):
            self.set_params(nbins=bins)
            values = super().tick_values(vmin, vmax)
            if not isinstance(self.axis, XAxis):
                break
            texts = linear_texts(_in_sight(values, vmin, vmax))
            letters = (
                (max(map(len, texts), default=0) + 1) * (vmax - vmin) / (values[1] - values[0])
            )
            if abs(letters) <= _LETTERS_PER_SPACE * (spaces + 0.5):
                break
        return values


class _LogTicks(LogLocator):
    """Powers of ten, with 2 and 5 between them on an axis that spans few."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        assert self.axis is not None
        spaces = self.axis.get_tick_space()
        widest = 200 if spaces >= 8 else 100  # a narrower axis may hold only one power of ten
        multiples = (1, 2, 5) if vmax < widest * vmin else (1,)
        most = 8 if len(multiples) > 1 else min(max(spaces, 3), 8)
        return LogLocator(subs=multiples, numticks=most).tick_values(vmin, vmax)


class _AngleTicks(Locator):
    """Multiples of π/2, or of a smaller or larger part as the range asks."""

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        step = angle_step(vmin, vmax)
        return [k * step for k in range(math.floor(vmin / step), math.ceil(vmax / step) + 1)]
