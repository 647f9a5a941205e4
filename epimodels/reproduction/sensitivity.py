"""How much R0 moves with each parameter.

The normalised index (p/R0) ∂R0/∂p is the slope of log R0 against log p, and is found by a central
difference. It is local: it describes small changes from the given values, in one parameter at a time.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import sympy as sp

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Plotted
from ..display.curves import Curve
from ..display.labels import label_for
from ..display.meanings import with_meanings
from ..errors import ModelError, listing, warn
from ..model.defaults import parameter_values
from ..model.model import Model
from ..model.switches import before_switches
from ..model.values import Values
from .r0_at import r0_at, strain_numbers

_STEP = 2e-5  # in the logarithm of a parameter
_CORNER = 1e-2  # slopes on the two sides that differ by more show a corner, as where strains tie
_MOST_BARS = 24


class Sensitivity(Shown, Plotted, dict[str, float]):
    """Normalised indices by name: the per cent by which R0 moves when a parameter rises by 1%."""

    _meanings: Mapping[str, str] = MappingProxyType({})

    def chart(self) -> Chart:
        """Return the tornado plot: a bar for each parameter that matters, the longest on top."""
        moving = {name: index for name, index in self.items() if index != 0}
        return tornado(moving, "sensitivity index of $R_0$", "$R_0$")[0]

    def to_blocks(self) -> Sequence[Block]:
        rows = [[sp.Symbol(name), self[name]] for name in ranked(self)]
        return [with_meanings(Grid(["parameter", "index"], rows, digits=4), self._meanings)]


def ranked(indices: Mapping[str, float]) -> list[str]:
    """Return the names by falling size of index. Those that tie to six places keep their order."""
    return sorted(indices, key=lambda name: -round(abs(indices[name]), 6))


def tornado(
    indices: Mapping[str, float], label: str, subject: str | None
) -> tuple[Chart, list[str]]:
    """Return a chart of bars, and their names from the bottom. Signs tell what raises the `subject`."""
    names = ranked(indices)[:_MOST_BARS][::-1]
    raising = {row: indices[name] for row, name in enumerate(names) if indices[name] >= 0}
    lowering = {row: indices[name] for row, name in enumerate(names) if indices[name] < 0}
    curves = []
    if raising:
        curves.append(_bars(raising, f"raises {subject}" if subject else "", "#D55E00"))
    if lowering:
        curves.append(_bars(lowering, f"lowers {subject}", "#0072B2"))
    rows = [label_for(name) for name in names]
    return Chart(curves, label, "parameter", ylim=(-0.7, len(names) - 0.3), rows=rows), names


def _bars(lengths: dict[int, float], label: str, colour: str) -> Curve:
    """Return one curve that holds a bar from zero in each of some rows, with gaps between them."""
    x, y = [], []
    for row, length in lengths.items():
        x += [0, length, math.nan]
        y += [row, row, row]
    return Curve(x, y, label, "bars", colour)


@before_switches
def r0_sensitivity(
    model: Model, params: Values | None = None, *, initial: Values | None = None
) -> Sensitivity:
    """Return each parameter's normalised index (p/R0) ∂R0/∂p, to about nine digits.

    >>> indices = r0_sensitivity(Model("I' = b*I*(1 - I) - (g + q)*I"), {"b": 2, "g": 3, "q": 1})
    >>> dict(indices)
    {'b': 1.0, 'g': -0.75, 'q': -0.25}
    """
    r0 = r0_at(model, params, initial=initial)
    values = parameter_values(model, params)
    if r0 == 0:
        raise ModelError("R0 is zero, so it has no relative change. Choose other values.")
    indices = Sensitivity()
    indices._meanings = dict(model.meanings)
    undefined = []
    for name in values:
        index = _index(model, name, values, initial, r0)
        if index is None:
            undefined.append(name)
        else:
            indices[name] = index
    if undefined:
        warn(
            f"R0 has no derivative in {listing(undefined)} at these values, so there is no index. "
            "Two strains may tie, or a change may leave no disease-free state."
        )
    return indices


def _index(
    model: Model, name: str, values: dict[str, float], initial: Values | None, r0: float
) -> float | None:
    """Return one parameter's index, or None if R0 has no derivative in it."""

    def slope(step: float) -> float:
        nearby = values | {name: values[name] * math.exp(step)}
        return math.log(strain_numbers(model, nearby, initial).r0 / r0) / step

    try:
        below, above = slope(-_STEP), slope(_STEP)
    except ValueError:  # on one side the model has no R0, or it is zero and has no logarithm
        return None
    if abs(above - below) > _CORNER * max(1, abs(above)):
        return None
    return round((above + below) / 2, 9) + 0.0  # adding zero turns -0.0 into 0.0
