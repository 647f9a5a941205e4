"""`outcome_map`: which equilibria are stable where, over two parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..display.blocks import Block, Grid, Shown
from ..display.borders import Edge
from ..display.charts import Chart, Plotted
from ..display.curves import Look, Regions
from ..display.labels import label_for
from ..display.smoothing import between
from ..errors import ModelError, unknown
from ..model.arithmetic import Array
from ..model.defaults import parameter_values
from ..model.lookup import PARAMETER, Name, by_name
from ..model.model import Model, parameter_names, require_model
from ..model.switches import before_switches
from ..model.values import Values, interval
from ..steady_states.equilibria_at import SEARCHED, equilibria_at
from ..structure import without_idle_terms
from .grid_refinement import located_crossings, named_grid
from .outcomes import Outcomes
from .parameter_range import SPAN, Range

_COARSE = 8  # cells along each side, before any is divided
# The points are set off unevenly, so that none falls on a threshold at round values.
_X_SHIFT = 0.4943
_Y_SHIFT = 0.5071


@dataclass(frozen=True, eq=False, repr=False)
class OutcomeMap(Shown, Plotted):
    """`outcomes[j][i]` names the stable equilibria at `(x[i], y[j])`.

    An equilibrium is named by the infected states present in it, or "disease-free". Where several
    are stable their names are joined by " or ", and `bistable` is true.
    """

    parameters: tuple[str, str]
    x: Array
    y: Array
    outcomes: NDArray[np.str_]
    complete: bool
    _x_range: Range
    _y_range: Range
    _meanings: Mapping[str, str]
    _looks: Mapping[str, Look]
    _crossings: Mapping[Edge, float]

    @property
    def bistable(self) -> NDArray[np.bool_]:
        """Whether more than one equilibrium is stable, at each point."""
        return np.char.find(self.outcomes, " or ") >= 0

    def chart(self, names: Mapping[str, str] | None = None) -> Chart:
        """Return the map. `names` gives outcomes other names for the legend."""
        renamed = names if names else {}
        labels = self._labels(renamed)
        labelled = np.vectorize(labels.get)(self.outcomes)
        looks: dict[str, Look] = {}
        for outcome in self._in_order():
            look = self._looks[outcome]
            looks.setdefault(labels[outcome], look._replace(text=renamed.get(outcome, look.text)))
        return Chart(
            [],
            label_for(self._x_range.name),
            label_for(self._y_range.name),
            xscale=self._x_range.scale,
            yscale=self._y_range.scale,
            regions=Regions(
                self.x, self.y, labelled, list(labels.values()), looks, self._crossings
            ),
            xmeaning=self._meanings.get(self._x_range.name, ""),
            ymeaning=self._meanings.get(self._y_range.name, ""),
        )

    def to_blocks(self) -> Sequence[Block]:
        counts = Counter(self.outcomes.ravel().tolist())
        rows = [[name, f"{counts[name] / self.outcomes.size:.0%}"] for name in self._in_order()]
        blocks: list[Block] = [Grid(["stable", "share of the map"], rows)]
        if not self.complete:
            blocks.append(SEARCHED)
        return blocks

    def _in_order(self) -> list[str]:
        """Return the outcomes that occur: the single before the bistable, and disease-free first."""
        return sorted(
            set(self.outcomes.ravel().tolist()),
            key=lambda name: (name.count(" or "), name != "disease-free", len(name), name),
        )

    def _labels(self, renamed: Mapping[str, str]) -> dict[str, str]:
        """Return the name of each outcome's region, in the order of the legend."""
        outcomes = self._in_order()
        for name in renamed:
            if name not in outcomes:
                raise unknown(name, "an outcome on this map", outcomes)
        labels = {}
        for outcome in outcomes:
            usual = f"{outcome} (bistable)" if " or " in outcome else outcome
            labels[outcome] = renamed.get(outcome, usual)
        return labels


@before_switches
def outcome_map(
    model: Model,
    ranges: Mapping[Name, tuple[float, float]],
    params: Values | None = None,
    *,
    initial: Values | None = None,
    levels: int = 3,
) -> OutcomeMap:
    """Return which equilibria are stable over the ranges of two parameters.

    An 8 × 8 grid is halved `levels` times wherever neighbours differ, so a region that touches no
    border and no point of the first grid can be missed.

    >>> treated = Model("I' = b*I*(1 - I) - I - r*I/(1 + 10*I)")
    >>> sorted(set(outcome_map(treated, {"b": (0, 4), "r": (0, 3)}, levels=0).outcomes.ravel().tolist()))
    ['I', 'disease-free', 'disease-free or I']
    """
    known = parameter_names(require_model(model))
    bounds = by_name(ranges, known, PARAMETER)
    spans = [Range(name, *interval(ends, name)) for name, ends in bounds.items()]
    if len(spans) != 2 or levels not in range(7):
        raise ModelError(
            "Give the ranges of two parameters, as in {'b': (0, 1), 'g': (0, 2)}, and levels from 0 to 6."
        )
    tops = {span.name: span.high for span in spans}
    values = parameter_values(model, by_name(params, known, PARAMETER) | tops)
    model = without_idle_terms(model, values)
    met = Outcomes(model)

    x_range, y_range = spans
    first_side = 2 ** int(levels)
    size = _COARSE * first_side
    x = _grid_values(x_range, size, _X_SHIFT)
    y = _grid_values(y_range, size, _Y_SHIFT)
    x_at, y_at = between(x), between(y)
    complete = True

    def outcome_at(i: float, j: float) -> str:
        nonlocal complete
        here = {x_range.name: float(x_at(i)), y_range.name: float(y_at(j))}
        equilibria = equilibria_at(model, values | here, initial=initial)
        if not equilibria.complete:
            complete = False
        return met.add(equilibria)

    outcomes = named_grid(outcome_at, size, first_side=first_side)
    crossings = located_crossings(outcome_at, outcomes)
    return OutcomeMap(
        (x_range.name, y_range.name),
        x,
        y,
        outcomes,
        complete,
        x_range,
        y_range,
        dict(model.meanings),
        met.looks(),
        crossings,
    )


def _grid_values(span: Range, size: int, shift: float) -> Array:
    """Return a value in each of `size` + 1 equal parts of a range, a share `shift` of the way along."""
    return span.value((np.arange(size + 1) + shift) * SPAN / (size + 1))
