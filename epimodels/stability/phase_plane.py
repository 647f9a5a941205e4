"""The phase plane of two states: nullclines, equilibria and orbits.

A nullcline is traced as the zero contour of a rate on a grid. It is missed where the rate touches
zero and does not change its sign.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..display.charts import Chart
from ..display.curves import Curve
from ..display.labels import label_for, name_latex
from ..errors import ModelError
from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import rates
from ..model.defaults import parameter_values
from ..model.forcing import is_forced
from ..model.lookup import STATE, Names, names_of
from ..model.model import Model, require_model, splitter, state_names
from ..model.switches import running, scheduled
from ..model.values import Values
from ..simulation.simulate import simulate
from ..simulation.trajectory import Trajectory
from ..steady_states.equilibria_at import equilibria_at
from ..steady_states.results import NumericEquilibrium
from ..steady_states.titles import titles
from ..structure import without_idle_terms

_FORCED = "The rates depend on time, so there are no equilibria and no nullclines."
_ORBIT_COLOR = "#332288"
_GRID_POINTS = 120  # along each axis
# The style and the colour of an equilibrium, by its stability.
_MARKERS = {
    "stable": ("points", "black"),
    "unstable": ("rings", "black"),
    "marginal": ("rings", "grey"),
}


class _Axis(NamedTuple):
    name: str
    low: float
    high: float


def phase_plane(
    model: Model,
    t: ArrayLike,
    params: Values | None = None,
    initial: Values | Sequence[Values] | None = None,
    *,
    states: Names | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
) -> Chart:
    """Return a chart of orbits to time `t`, from one initial state or a list, with the equilibria.

    `states` names the two axes; by default the first two states. Nullclines are drawn if the rates
    of those two depend on nothing else. Otherwise the chart is a projection.

    >>> from epimodels import example
    >>> phase_plane(example("si"), 60)
    <Chart of I against S>
    """
    known = state_names(require_model(model))
    names = names_of(model.states[:2] if states is None else states, known, STATE)
    if len(names) != 2:
        raise ModelError("A phase plane needs two states. Name two in `states`.")
    x, y = names
    starts: Sequence[Any] = initial if isinstance(initial, list | tuple) else [initial]
    runs = [simulate(model, t, params, start) for start in starts]

    values = scheduled(model, parameter_values(model, params, schedules=True))
    model = running(model)
    constants = {name: value for name, value in values.items() if isinstance(value, float)}
    model = without_idle_terms(model, constants)
    is_steady = len(constants) == len(values) and not is_forced(model)
    equilibria = []
    if is_steady:
        first_start = starts[0] if starts else None  # it sets any conserved totals
        everywhere = equilibria_at(model, values, initial=first_start)
        equilibria = [e for e in everywhere if x in e.state and y in e.state]
    x_axis = _axis(x, xlim, runs, equilibria)
    y_axis = _axis(y, ylim, runs, equilibria)

    curves = []
    if is_steady and _is_planar(model, names):
        curves += _nullclines(model, constants, x_axis, y_axis)
    for position, run in enumerate(runs):
        label = "orbit" if position == 0 else ""
        curves.append(Curve(run[x], run[y], label, "arrows", _ORBIT_COLOR))
    curves += _markers(equilibria, x_axis, y_axis)
    curves += _names(model, equilibria, x_axis, y_axis)
    note = "" if is_steady else _FORCED
    return Chart(
        curves,
        label_for(x),
        label_for(y),
        xlim=xlim,
        ylim=ylim,
        note=note,
        xmeaning=model.meanings.get(x, ""),
        ymeaning=model.meanings.get(y, ""),
    )


def _axis(
    name: str,
    limits: tuple[float, float] | None,
    runs: Sequence[Trajectory],
    equilibria: Sequence[NumericEquilibrium],
) -> _Axis:
    """Return an axis with the limits given, or else from zero to beyond all that is drawn."""
    if limits:
        return _Axis(name, limits[0], limits[1])
    sizes = [run[name].max() for run in runs] + [e[name] for e in equilibria]
    largest = max(sizes, default=0)
    return _Axis(name, 0.0, 1.1 * largest if largest else 1.0)


def _is_planar(model: Model, names: Sequence[str]) -> bool:
    """Say whether the rates of two states depend on no other state."""
    pair = {model[name] for name in names}
    pair_rates = [model.rhs[state_names(model)[name]] for name in names]
    return all(splitter(model).states_in(rate) <= pair for rate in pair_rates)


def _is_visible(equilibrium: NumericEquilibrium, x: _Axis, y: _Axis) -> bool:
    return equilibrium[x.name] <= x.high and equilibrium[y.name] <= y.high


def _names(
    model: Model, equilibria: Sequence[NumericEquilibrium], x: _Axis, y: _Axis
) -> list[Curve]:
    """Return the name of each equilibrium as a mark without a colour, to stand beside its marker."""
    return [
        Curve(e[x.name], e[y.name], title, "mark", "none")
        for e, title in zip(equilibria, titles(model, equilibria, label_for), strict=True)
        if _is_visible(e, x, y)
    ]


def _markers(equilibria: Sequence[NumericEquilibrium], x: _Axis, y: _Axis) -> list[Curve]:
    """Return a set of points for each kind of stability that occurs within the upper limits."""
    visible = [e for e in equilibria if _is_visible(e, x, y)]
    curves = []
    for stability, (style, color) in _MARKERS.items():
        alike = [e for e in visible if e.stability == stability]
        if alike:
            xs = [e[x.name] for e in alike]
            ys = [e[y.name] for e in alike]
            curves.append(Curve(xs, ys, stability, style, color))
    return curves


def _nullclines(model: Model, values: Mapping[str, float], x: _Axis, y: _Axis) -> list[Curve]:
    position = state_names(model)
    xs, ys = _grid_along(x), _grid_along(y)
    state: list[float | Array] = [0.0] * len(position)
    state[position[x.name]], state[position[y.name]] = np.meshgrid(xs, ys)
    with np.errstate(all="ignore"):
        change = rates(model).bind(list(values.values()), ARRAYS)(state, 0.0)

    curves = []
    for name in (x.name, y.name):
        points = _zero_contour(xs, ys, change[position[name]])
        label = f"${name_latex(name)}' = 0$"
        curves.append(Curve(points[:, 0], points[:, 1], label, "dashed", position[name]))
    return curves


def _grid_along(axis: _Axis) -> Array:
    """Return points that reach just below the lower limit, so that a nullcline on it is found too."""
    return np.linspace(axis.low - 1e-3 * (axis.high - axis.low), axis.high, _GRID_POINTS)


def _zero_contour(xs: Array, ys: Array, rate: float | Array) -> Array:
    """Return the points where a rate is zero, one a row, with a row of NaN after each piece."""
    from contourpy import contour_generator  # comes with Matplotlib

    heights = np.ma.masked_invalid(rate + np.zeros((len(ys), len(xs))))  # the rate may be constant
    rows: list[Any] = [np.zeros((0, 2))]
    for piece in contour_generator(xs, ys, heights).lines(0):
        rows += [piece, [np.nan, np.nan]]
    return np.vstack(rows)
