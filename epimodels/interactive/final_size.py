"""How many have had the disease once an outbreak is over, where that is well defined.

It is so in a population that nobody joins, and in which nobody is infected twice. A counter adds up
its new infections, so that deaths and vaccination do no harm, and the run goes on until all is quiet.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..model.forcing import is_forced
from ..model.model import Model, contents, derived, model_from
from ..model.switches import running, scheduled
from ..simulation.simulate import simulate_quietly
from ..simulation.trajectory import Trajectory
from ..structure import read_structure

# The times of the long run, in lengths of the one on show. The solver's steps grow as all goes quiet.
_LONG_RUN = np.append(0, np.logspace(-3, 6, 91))
_LAST_DECADE = -11  # the row at a tenth of the last time
_NEGLIGIBLE = 1e-6  # as a share


class FinalSize(NamedTuple):
    """Of the `total` who start among the `members`, `cases` are infected then or later.

    `left_out` names the states that follow infection and do not start empty. Their first members
    may have had the disease or a vaccine, and are not among the cases.
    """

    members: Sequence[sp.Symbol]
    cases: float
    total: float
    left_out: Sequence[sp.Symbol]


class Ending(NamedTuple):
    """A run to the end of an outbreak, and the final size in each population that has one."""

    run: Trajectory
    sizes: list[FinalSize]


class _Cohort(NamedTuple):
    """A population that nobody joins, and the rate at which it has new cases."""

    members: Sequence[sp.Symbol]
    never_infected: Sequence[sp.Symbol]
    incidence: sp.Expr


def ending(
    model: Model, values: Mapping[str, float], start: Mapping[str, float], shown: float
) -> Ending | None:
    """Return how an outbreak ends, or None if that is not sure. `shown` is a typical length of time."""
    in_run = scheduled(model, dict(values))
    model = running(model)  # in which a definition that switches keeps its name
    zero = frozenset(model[name] for name, value in in_run.items() if value == 0)
    counting, cohorts = _with_counters(model, zero)
    if not cohorts or is_forced(counting):
        return None
    run, cautions = simulate_quietly(counting, shown * _LONG_RUN, in_run, start)
    if cautions:
        return None
    structure = read_structure(model)
    first, last = run[sp.Add(*structure.infected)][[0, -1]]
    has_died_out = last < _NEGLIGIBLE * first
    uncertain = [member.state for member in structure.uncertain if start[member.state.name]]
    sizes = []
    for counter, cohort in cohorts.items():
        total = sum(start[state.name] for state in cohort.members)
        new = run[counter]
        has_stopped = new[-1] - new[_LAST_DECADE] <= _NEGLIGIBLE * new[-1]
        has_reached_all = new[-1] > (1 - _NEGLIGIBLE) * _sum(start, cohort.never_infected)
        if not (has_stopped and (has_died_out or has_reached_all)):
            return None
        if total and not uncertain:
            sizes.append(_final_size(cohort, structure.infected, start, float(new[-1])))
    return Ending(run, sizes)


def _sum(start: Mapping[str, float], states: Sequence[sp.Symbol]) -> float:
    return sum(start[state.name] for state in states)


def _final_size(
    cohort: _Cohort, infected: Sequence[sp.Symbol], start: Mapping[str, float], new_cases: float
) -> FinalSize:
    first_cases = _sum(start, [state for state in cohort.members if state in infected])
    counted = {*infected, *cohort.never_infected}
    left_out = [state for state in cohort.members if state not in counted and start[state.name]]
    return FinalSize(cohort.members, first_cases + new_cases, _sum(start, cohort.members), left_out)


@derived
def _with_counters(
    model: Model, zero: frozenset[sp.Symbol]
) -> tuple[Model, dict[sp.Symbol, _Cohort]]:
    """Return the model with a state that counts each cohort's cases, and the cohorts by that state."""
    cohorts: dict[sp.Symbol, _Cohort] = {}
    for population in read_structure(model).populations:
        if cohort := _cohort(model, population.members, zero):
            name = f"cases{len(cohorts)}"
            while name in model:
                name += "x"
            cohorts[sp.Symbol(name, nonnegative=True)] = cohort
    own = contents(model)
    counters = {counter: cohort.incidence for counter, cohort in cohorts.items()}
    counting = replace(
        own, states=(*own.states, *counters), equations={**own.equations, **counters}
    )
    return model_from(counting), cohorts


def _cohort(
    model: Model, members: Sequence[sp.Symbol], zero: frozenset[sp.Symbol]
) -> _Cohort | None:
    """Return a population as a cohort, unless its cases cannot be counted by their infections."""
    structure = read_structure(model)
    infected = set(structure.infected)
    switched_off = dict.fromkeys(zero, sp.S.Zero)
    flows = [flow for flow in structure.flows if flow.rate.xreplace(switched_off) != 0]

    after_infection = infected.intersection(members)
    for _ in members:  # no path is longer
        after_infection |= {flow.target for flow in flows if flow.source in after_infection} - {
            None
        }
    never_infected = [state for state in members if state not in after_infection]

    infections = []
    for flow in flows:
        if flow.target in members and flow.source not in members:  # as by birth
            return None
        if flow.source not in members or flow.source in infected:
            continue
        if flow.target in infected:
            if flow.source in after_infection:  # some are infected twice
                return None
            infections.append(flow.rate)
        elif flow.source in never_infected and flow.rate.has(*infected):  # a mild case, or tracing?
            return None
    return _Cohort(members, never_infected, sp.Add(*infections)) if infections else None
