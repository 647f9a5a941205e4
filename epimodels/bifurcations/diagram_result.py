"""What `bifurcation_diagram` returns: branches and points, as a table and as a chart."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart
from ..display.curves import Curve
from ..display.labels import label_for
from ..errors import ModelError
from ..model.arithmetic import Array
from ..model.lookup import Name, name_of
from ..model.model import Model, state_names
from ..notation.names import canonical
from ..reproduction.r0_at import strain_numbers
from ..simulation.trajectory import time_course
from ..steady_states.equilibria_at import SEARCHED
from ..structure import read_structure
from .parameter_range import SPAN
from .points import Point
from .varied_model import VariedModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Quantity: TypeAlias = str | sp.Expr  # a state, or a formula in the model's names
_Axis = Callable[[Array], Array]  # from the parameter's values to places on the horizontal axis

_POINT_COLOURS = {"transcritical": "black", "fold": "#0072B2", "hopf": "#CC79A7"}
_FORMULA_COLOUR = "#332288"  # the branches of a state have that state's colour
_R0_SAMPLES = 60


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria: the parameter's `values`, the states along it, and where it is `stable`."""

    values: Array
    state: Mapping[str, Array]
    stable: NDArray[np.bool_]
    present: tuple[str, ...]

    def __getitem__(self, name: Name) -> Array:
        return self.state[name_of(name, self.state, "a state of this branch")]


@dataclass(frozen=True, eq=False, repr=False)
class BifurcationDiagram(Shown):
    """The `branches` of equilibria over a range of `parameter`, and its bifurcation `points` in order.

    `complete` is False if the branches were started from a search, and so may not be all.
    """

    model: Model
    parameter: str
    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    complete: bool
    _varied: VariedModel

    def chart(self, y: Quantity | None = None, against: Name = "parameter") -> Chart:
        """Return a state or formula `y`, by default all infected, `against` "parameter" or "r0"."""
        is_r0 = str(against).lower() == "r0"
        if not is_r0 and str(against).lower() != "parameter" and str(against) != self.parameter:
            raise ModelError(f"against is {against!r}. Give 'parameter' or 'r0'.")
        quantity = _default_quantity(self.model) if y is None else y
        axis: _Axis
        if is_r0:
            axis, xlabel = self._r0_axis(), "$R_0$"
        else:
            axis, xlabel = np.asarray, label_for(self.parameter)
        curves = self._branch_curves(axis, quantity) + self._point_curves(axis, quantity)
        sums_infected = y is None and not str(quantity).isidentifier()
        ylabel = "infected" if sums_infected else label_for(str(quantity))
        meanings = self.model.meanings
        return Chart(
            curves,
            xlabel,
            ylabel,
            xscale=self._varied.span.scale,
            xmeaning="basic reproduction number" if is_r0 else meanings.get(self.parameter, ""),
            ymeaning=meanings.get(canonical(str(quantity)), ""),
        )

    def plot(
        self, ax: Axes | None = None, *, y: Quantity | None = None, against: Name = "parameter"
    ) -> Axes:
        """Draw `chart(y, against)`, and return the axes."""
        return self.chart(y, against).plot(ax)

    def to_blocks(self) -> Sequence[Block]:
        blocks: list[Block] = [f"Branches: {len(self.branches)}."]
        if self.points:
            rows = [[point.kind, point.value, _remark(point)] for point in self.points]
            blocks.append(Grid(["point", sp.Symbol(self.parameter), ""], rows, digits=6))
        else:
            blocks.append("There is no bifurcation in this range.")
        if not self.complete:
            blocks.append(SEARCHED)
        return blocks

    def _r0_axis(self) -> _Axis:
        """Return R0 as a function of the parameter: computed at the points, interpolated between."""
        varied = self._varied
        samples = varied.span.value(np.linspace(0, SPAN, _R0_SAMPLES))
        samples = np.union1d(samples, [point.value for point in self.points])
        numbers = []
        for value in samples.tolist():
            values = varied.values | {self.parameter: value}
            numbers.append(strain_numbers(self.model, values, varied.initial).r0)
        if np.ptp(numbers) <= 1e-12 * max(numbers):
            raise ModelError(
                f"R0 does not change with {self.parameter}. Plot against the parameter."
            )
        return PchipInterpolator(samples, numbers)

    def _height(
        self, quantity: Quantity, values: Array, state: Mapping[str, Array | float]
    ) -> Array:
        """Return a quantity at equilibria. A state that only accumulates has no value there."""
        zeros = 0 * values
        states = [state.get(name, np.nan) + zeros for name in state_names(self.model)]
        params = {**self._varied.values, self.parameter: values}
        return time_course(self.model, quantity, zeros, states, params)

    def _branch_curves(self, axis: _Axis, quantity: Quantity) -> list[Curve]:
        """Return one curve for all stable stretches of the branches, and one for the rest."""
        stable: list[Array] = []
        unstable: list[Array] = []
        for branch in self.branches:
            heights = self._height(quantity, branch.values, branch.state)
            path = np.column_stack([axis(branch.values), heights])
            stable_steps = branch.stable[:-1] & branch.stable[1:]
            stable += _stretches(path, stable_steps)
            unstable += _stretches(path, ~stable_steps)
        colour = state_names(self.model).get(canonical(str(quantity)), _FORMULA_COLOUR)
        curves = []
        if stable:
            curves.append(_broken_line(stable, "stable", "solid", colour))
        if unstable:
            curves.append(_broken_line(unstable, "unstable", "dashed", colour))
        return curves

    def _point_curves(self, axis: _Axis, quantity: Quantity) -> list[Curve]:
        """Return a set of marks for each kind of point that occurs."""
        curves = []
        for kind, colour in _POINT_COLOURS.items():
            points = [point for point in self.points if point.kind == kind]
            if not points:
                continue
            places = axis(np.array([point.value for point in points]))
            heights = [self._height(quantity, np.array(p.value), p.state) for p in points]
            label = "Hopf" if kind == "hopf" else kind
            curves.append(Curve(places, np.array(heights), label, "points", colour))
        return curves


def _default_quantity(model: Model) -> sp.Expr:
    """Return the sum of the infected states, or the first state if there are none."""
    infected = read_structure(model).infected
    return sp.Add(*infected) if infected else model.states[0]


def _remark(point: Point) -> str:
    if point.direction:
        return point.direction
    if point.frequency:
        return f"frequency {point.frequency:.4g}"
    return ""


def _stretches(path: Array, chosen_steps: NDArray[np.bool_]) -> list[Array]:
    """Return the parts of a path that the chosen steps make up. Step k joins rows k and k + 1."""
    stretches = []
    first = 0
    for is_chosen, steps in itertools.groupby(chosen_steps.tolist()):
        last = first + len(list(steps))
        if is_chosen:
            stretches.append(path[first : last + 1])
        first = last
    return stretches


def _broken_line(stretches: list[Array], label: str, style: str, colour: int | str) -> Curve:
    """Return stretches as one curve, with a gap after each."""
    gap = np.full((1, 2), np.nan)
    rows = []
    for stretch in stretches:
        rows += [stretch, gap]
    x, y = np.vstack(rows).T
    return Curve(x, y, label, style, colour)
