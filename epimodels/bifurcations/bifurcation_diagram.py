"""`bifurcation_diagram`: every branch of equilibria over a range, and the points where they change.

The equilibria are found at some values of the parameter, the seeds. Each that lies on no branch so
far is followed both ways, and the bifurcations on its branch are located. A transcritical point
adds seeds beside it, for the branch that leaves there. Periodic orbits are not followed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..model.arithmetic import Array
from ..model.lookup import PARAMETER, Name, name_of
from ..model.model import Model, parameter_names, require_model, state_names
from ..model.switches import before_switches
from ..model.values import Values, interval
from ..steady_states.results import NumericEquilibrium
from ..structure import read_structure
from .continuation import distance, follow
from .diagram_result import BifurcationDiagram, Branch
from .face import Face, Node
from .parameter_range import FromZero, Range
from .points import Point, distinct, locate_points
from .seeds import Seeds
from .varied_model import VariedModel, vary

_ON_BRANCH = 0.02  # an equilibrium this near to a branch, in the coordinates u, lies on it


class _Place(NamedTuple):
    """An equilibrium as the point `u` of the face with these states `present`."""

    present: list[int]
    u: Array


class _Track(NamedTuple):
    """A branch that has been followed: the states `present` on it, and its points u as rows."""

    present: list[int]
    path: Array

    def passes(self, place: _Place) -> bool:
        return self.present == place.present and distance(place.u, self.path) < _ON_BRANCH


@before_switches
def bifurcation_diagram(
    model: Model,
    parameter: Name,
    bounds: tuple[float, float],
    params: Values | None = None,
    *,
    initial: Values | None = None,
) -> BifurcationDiagram:
    """Return every non-negative branch of equilibria as a parameter runs over (low, high).

    >>> treated = Model("I' = b*I*(1 - I) - I - 2*I/(1 + 10*I)")
    >>> [(p.kind, round(p.value, 6), p.direction) for p in bifurcation_diagram(treated, "b", (1, 4)).points]
    [('fold', 2.082483, None), ('transcritical', 3.0, 'backward')]
    """
    name = name_of(parameter, parameter_names(require_model(model)), PARAMETER)
    low, high = interval(bounds, name)
    span = FromZero(name, low, high) if low == 0 else Range(name, low, high)
    return _diagram(vary(model, span, params, initial))


def _diagram(varied: VariedModel) -> BifurcationDiagram:
    tracks: list[_Track] = []
    branches: list[Branch] = []
    points: list[Point] = []
    complete = True
    seeds = Seeds(varied)
    for seed in seeds:
        if not seed.equilibria.complete:
            complete = False
        for equilibrium in seed.equilibria:
            _refuse_continuum(equilibrium)
            place = _place_of(varied.model, equilibrium, seed.position)
            if any(track.passes(place) for track in tracks):
                continue
            face = Face(varied, place.present)
            nodes = follow(face, place.u)
            tracks.append(_Track(place.present, np.array([node.u for node in nodes])))
            located = locate_points(face, nodes)
            branches.append(_branch(face, located.nodes))
            points += located.points
            seeds.add_beside(located.points)
    points = distinct(points, varied.span)
    return BifurcationDiagram(
        varied.model, varied.span.name, tuple(branches), tuple(points), complete, varied
    )


def _refuse_continuum(equilibrium: NumericEquilibrium) -> None:
    # An assumed total also makes a family, but leaves no zero among the eigenvalues.
    if equilibrium.family and equilibrium.stability != "stable" and 0 in equilibrium.eigenvalues:
        raise ModelError(
            "The equilibria form families, not separate branches, as in an epidemic that "
            "burns out. Add births, or let every case become susceptible again, or use sweep."
        )


def _place_of(model: Model, equilibrium: NumericEquilibrium, position: float) -> _Place:
    state = np.array([equilibrium.state.get(name, 0) for name in state_names(model)])
    present = np.flatnonzero(state).tolist()
    return _Place(present, np.append(np.log(state[present]), position))


def _branch(face: Face, nodes: list[Node]) -> Branch:
    """Return nodes as a branch, in the model's own states and the parameter's own values."""
    varied = face.varied
    u = np.column_stack([node.u for node in nodes])
    state = varied.named(face.state(u))
    stable = np.array([node.is_stable for node in nodes])
    infected = [symbol.name for symbol in read_structure(varied.model).infected]
    present = tuple(name for name in infected if name in state and state[name][0] > 0)
    return Branch(varied.span.value(u[-1]), state, stable, present)
