"""The result of a run."""

from __future__ import annotations

import csv
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Plotted
from ..display.curves import Curve
from ..display.labels import label_for
from ..display.meanings import with_meanings
from ..errors import ModelError, unknown
from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import Program
from ..model.model import Model, derived, formula_in, parameter_names, state_names
from ..notation.names import canonical
from .lsoda import Failure
from .peaks import Peak, Quantity, find_peaks, reconciled
from .problem import Value, values_along
from .replay import Replay

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMED = 4  # states in the label of an axis


@derived
def program_of(model: Model, key: str | sp.Expr) -> Program:
    """Return the program of a formula in the model's names."""
    formula = formula_in(model, key)
    for symbol in sorted(formula.free_symbols, key=str):
        if symbol.name not in model:
            names = [*state_names(model), *parameter_names(model)]
            raise unknown(symbol.name, "a name in the model", names)
    return Program(model, [formula])


def _quantity(model: Model, key: str | sp.Expr) -> Quantity:
    if not isinstance(key, str | sp.Expr):
        raise ModelError(
            f"{key!r:.30} names no state. Index a run by a name or a formula, as in run['I']."
        )
    if isinstance(key, str | sp.Symbol):
        position = state_names(model).get(canonical(str(key)))
        if position is not None:
            return position
    return program_of(model, key)


def time_course(
    model: Model, key: str | sp.Expr, t: Array, states: Sequence[Array], params: Mapping[str, Any]
) -> Array:
    """Return a state, or a formula in the model's names, along one run or many."""
    quantity = _quantity(model, key)
    if isinstance(quantity, int):
        return states[quantity]
    values = values_along(params.values(), t)
    (course,) = quantity.bind(values, ARRAYS)(states, t)
    return np.zeros(np.shape(states[0])) + course  # a constant formula gives only one number


def time_heading(model: Model) -> str:
    """Return a name for the time in a table, which no state has."""
    time = "t"
    while time in state_names(model):
        time = "time" if time == "t" else f"{time}_"
    return time


def pandas_or_refusal(instead: str) -> ModuleType:
    """Return pandas, which is optional, or say what to do `instead`."""
    try:
        import pandas
    except ImportError:
        raise ModelError(f"pandas is not installed. Install it, or {instead}.") from None
    return pandas


def _amounts_label(curves: Sequence[Curve]) -> str:
    """Return words for an axis of several states. The text does not say if they are counts or shares."""
    *others, last = [curve.label for curve in curves]
    if len(curves) > _MOST_NAMED:
        return "amount in each state"
    return f"amount of {', '.join(others)} and {last}"


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(Shown, Plotted):
    """A run. `run["I"]` is a state at the times `run.t`, and `run["I/N"]` any formula of the model."""

    model: Model
    t: Array
    params: Mapping[str, Value]
    _y: Array  # a row for each time
    _replay: Replay

    def __getitem__(self, key: str | sp.Expr) -> Array:
        return time_course(self.model, key, self.t, list(self._y.T), self.params)

    __iter__ = None  # or Python would iterate by asking for run[0], run[1], ...

    @property
    def final(self) -> dict[str, float]:
        """The state at the last time."""
        return dict(zip(state_names(self.model), self._y[-1].tolist(), strict=True))

    def peak(self, key: str | sp.Expr) -> Peak:
        """Return the time and the value at which a state or formula is largest.

        It is sought from the first time to the last, and between the output times too.

        >>> from epimodels import simulate
        >>> run = simulate(Model("x' = -x; y' = x - y; x(0) = 1"), [0, 50])
        >>> time, value = run.peak("y")
        >>> round(time, 6), round(value, 6)
        (1.0, 0.367879)
        """
        (peak,) = self._peaks([key])
        return peak

    def _peaks(self, keys: Sequence[str | sp.Expr]) -> list[Peak]:
        quantities = [_quantity(self.model, key) for key in keys]
        peaks = []
        with np.errstate(all="ignore"):  # a ratio may start as 0/0
            found = find_peaks(self._replay.stretches(self.t[0]), quantities)
            for key, between in zip(keys, found, strict=True):
                peak = reconciled(between, self.t, self[key])
                if not np.isfinite(peak.value):
                    raise ModelError(
                        f"{key} has no largest value: it is not finite near t = {peak.time:.6g}. "
                        "Look for a zero in a denominator, or a root or logarithm of a negative "
                        "number."
                    )
                peaks.append(peak)
        return peaks

    def curve(
        self,
        key: str | sp.Expr,
        label: str | None = None,
        style: str = "solid",
        color: int | str | None = None,
    ) -> Curve:
        """Return the curve of a state, in that state's colour, or of a formula."""
        name = canonical(str(key))
        meaning = ""
        if label is None:
            meaning = self.model.meanings.get(name, "")
            label = label_for(name) if name.isidentifier() else str(key)
        if color is None:
            color = state_names(self.model).get(name)
        return Curve(self.t, self[key], label, style, color, meaning)

    def chart(self, *keys: str | sp.Expr, **options: Any) -> Chart:
        """Return the time courses of all states, or of those named. Options are those of `Chart`."""
        curves = [self.curve(key) for key in keys or state_names(self.model)]
        names = [canonical(str(key)) for key in keys] or list(state_names(self.model))
        if len(curves) == 1:
            chart = Chart(curves, "time", curves[0].label, ymeaning=curves[0].meaning)
        elif all(name in state_names(self.model) for name in names):
            chart = Chart(curves, "time", _amounts_label(curves))
        else:
            chart = Chart(curves, "time", "value")
        return chart.set(**options)

    def _header(self) -> list[str]:
        return [time_heading(self.model), *state_names(self.model)]

    def to_dataframe(self) -> pd.DataFrame:
        """Return a pandas DataFrame with a column for each state, indexed by time."""
        pd = pandas_or_refusal("use to_csv")
        time, *names = self._header()
        return pd.DataFrame(self._y, index=pd.Index(self.t, name=time), columns=names, copy=True)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the times and states to a new CSV file. An existing file is left alone."""
        try:
            with open(path, "x", newline="", encoding="utf-8") as file:
                writer = csv.writer(file)
                writer.writerow(self._header())
                for time, row in zip(self.t.tolist(), self._y, strict=True):
                    writer.writerow([time, *row.tolist()])
        except OSError as error:
            raise ModelError(
                f"Cannot write {path}: {error.strerror}. Choose a new file in a folder that exists."
            ) from None

    def to_blocks(self) -> Sequence[Block]:
        return [self._table]

    @cached_property
    def _table(self) -> Grid:
        """It is kept, since a notebook asks for it once for each format."""
        title = "largest"
        try:
            largest = [peak.value for peak in self._peaks(self.model.states)]
        except Failure:  # the run is at the limit of the solver's work, and must still be shown
            title = "largest at the output times"
            largest = self._y.max(axis=0).tolist()
        head = ["", f"t = {self.t[0]:g}", f"t = {self.t[-1]:g}", title]
        rows = zip(self.model.states, self._y[0], self._y[-1], largest, strict=True)
        grid = Grid(head, [list(row) for row in rows], digits=5)
        return with_meanings(grid, self.model.meanings)
