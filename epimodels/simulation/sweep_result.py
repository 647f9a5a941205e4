"""The result of a sweep."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ..display.blocks import Block, Shown
from ..display.charts import Chart, Plotted
from ..display.curves import Curve
from ..display.labels import label_for
from ..model.arithmetic import Array
from ..model.model import Model
from ..notation.names import canonical
from ..structure import read_structure
from .problem import Value
from .trajectory import time_course

_MOST_CURVES = 60
_MOST_LABELS = 6  # with more curves, only the first and the last are labelled
_LIGHT_BLUE = (150, 200, 235)
_DARK_BLUE = (8, 40, 100)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown, Plotted):
    """Many runs. `result["I"]` has a row for each run and a column for each time in `t`.

    `values` gives each swept parameter's value in each run; in a grid the last name varies fastest,
    and `shape` is the grid's. `failed` maps the row of each failed run, which is NaN, to the reason.
    """

    model: Model
    t: Array
    values: Mapping[str, Array]
    shape: tuple[int, ...]
    failed: Mapping[int, str]
    _params: Mapping[str, Value]
    _y: Array  # by state, run and time

    def __getitem__(self, key: str | sp.Expr) -> Array:
        columns = {name: x[:, None] for name, x in self._params.items() if type(x) is np.ndarray}
        return time_course(self.model, key, self.t, list(self._y), {**self._params, **columns})

    __iter__ = None  # or Python would iterate by asking for result[0], result[1], ...

    def __len__(self) -> int:
        return math.prod(self.shape)

    def chart(self, key: str | sp.Expr | None = None) -> Chart:
        """Return one state's time course in up to 60 of the runs; by default the first infected state's."""
        if not key:
            candidates = read_structure(self.model).infected or self.model.states
            key = candidates[0]
        name = str(key)
        courses = self[name]
        last_row = len(self) - 1
        rows = np.unique(np.linspace(0, last_row, _MOST_CURVES).astype(int))
        curves = []
        for row in rows:
            labelled = len(rows) <= _MOST_LABELS or row in (0, last_row)
            label = self._label(row) if labelled else ""
            curves.append(Curve(self.t, courses[row], label, color=_blue(row / max(1, last_row))))
        meaning = self.model.meanings.get(canonical(name), "")
        return Chart(curves, xlabel="time", ylabel=label_for(name), ymeaning=meaning)

    def _label(self, row: int) -> str:
        settings = [f"{label_for(name)} = {swept[row]:.4g}" for name, swept in self.values.items()]
        return ", ".join(settings)

    def to_blocks(self) -> Sequence[Block]:
        return [
            f"{len(self)} runs over {', '.join(self.values)}, to t = {self.t[-1]:g}.",
            *self.failed.values(),
        ]


def _blue(darkness: float) -> str:
    """Return a colour between light blue, at 0, and dark blue, at 1."""
    color = "#"
    for light, dark in zip(_LIGHT_BLUE, _DARK_BLUE, strict=True):
        color += f"{round(light + darkness * (dark - light)):02x}"
    return color
