"""A population with no supply of susceptibles: why the disease ends, and how many it reaches.

If each susceptible state S falls at a rate hᵀx S, and x' = Σ u hᵀx S − Vx, then ln S − hᵀV⁻¹(x + Σ uS)
is constant. Its values at the start and at the end give the relation (Arino et al., 2007).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from .basis import Basis
from .generation import Generation
from .phrases import has_value
from .proofs import is_zero
from .region import Bound, fixed_totals, is_nonnegative
from .short_forms import shortened
from .sources import FINAL_SIZE
from .system import System
from .transitions import Transitions

_ROUNDS = 100_000  # of the iteration that solves the relation; it is slow only at R0 = 1


class _Relation(NamedTuple):
    """ln(S(0)/S(∞)) is the sum of each state's fall times its weight."""

    susceptible: sp.Symbol
    weights: dict[sp.Symbol, sp.Expr]


def exhausted(system: System, generation: Generation) -> list[sp.Symbol]:
    """Return the states that can be infected, if nothing supplies them and the cases only run out."""
    new = system.new_infections()
    incidence = sp.Add(*new.values())
    uninfected = [state for state in system.model.states if state not in new]
    at_risk = [state for state in uninfected if incidence.has(state)]
    if not at_risk:
        return []
    outflow = generation.V * sp.Matrix(generation.states)
    for state, out in zip(generation.states, outflow, strict=True):
        if not is_zero(system.names, system.rates[state] - new[state] + out):
            return []
    rates = sp.Tuple(*(system.rates[state] for state in at_risk))
    feeding = [state for state in uninfected if rates.has(state)]
    supply = system.change_of({*at_risk, *feeding})
    if is_nonnegative(system, -supply - incidence) and is_nonnegative(system, incidence):
        return at_risk
    return []


def write_final_size(basis: Basis, at_risk: list[sp.Symbol]) -> None:
    """Write that there is no endemic state, and the final-size relation if there is one."""
    page, system, generation = basis.page, basis.system, basis.generation
    page.say(
        "Every infection takes one from {}, and nothing brings new susceptibles. So at an "
        "equilibrium nobody is being infected, and there is no endemic state.",
        at_risk,
    )
    page.summarise(
        "There is no endemic state: an outbreak ends, since nothing brings new susceptibles."
    )
    relations = _relations(system, generation, basis.region.bounds, at_risk)
    if not relations:
        page.go_on(
            "The usual relation for the size of an outbreak does not hold exactly here. It needs "
            "each susceptible state to be left by one kind of infection and nothing else, at a "
            "rate "
            "that is a fixed combination of the infected states."
        )
        return
    ends = {s: sp.Symbol(system.names.unused(f"{s}^inf"), nonnegative=True) for s in at_risk}
    starts = {s: sp.Symbol(f"{s}(0)", nonnegative=True) for s in system.model.states}
    page.say(
        "The rate of change of {} equals a sum of the states' rates of change, with the constant "
        "weights that stand on the right below. Integrate that from the start to the end, when no "
        "cases are left. Then the [number|numbers] {} still susceptible [solves|solve] the "
        "final-size [relation|relations] of {}:",
        [sp.log(s) for s in at_risk],
        list(ends.values()),
        page.cite(FINAL_SIZE),
    )
    rows = []
    for susceptible, weights in relations:
        per_head = generation.number / basis.disease_free.point[susceptible]
        if is_zero(system.names, weights[susceptible] - per_head):
            weights = weights | {susceptible: per_head}
        falls = [weight * (starts[s] - ends.get(s, 0)) for s, weight in weights.items()]
        rows.append((sp.log(starts[susceptible] / ends[susceptible]), sp.Add(*falls)))
    page.show(rows)
    _write_numbers(basis, relations, ends)


def _relations(
    system: System, generation: Generation, bounds: Sequence[Bound], at_risk: Sequence[sp.Symbol]
) -> list[_Relation]:
    names, infected = system.names, generation.states
    fixed = fixed_totals(system, bounds)
    rates = {state: system.in_states(rate, fixed) for state, rate in system.rates.items()}
    risks = {state: shortened(names, -rates[state].diff(state)) for state in at_risk}
    slopes = {
        state: [shortened(names, risks[state].diff(x)) for x in infected] for state in at_risk
    }
    if any(sp.Tuple(*row).has(*system.model.states) or not any(row) for row in slopes.values()):
        return []
    backwards = Transitions(names, infected, generation.V.T)
    relations = []
    for susceptible in at_risk:
        cases = dict(zip(infected, backwards.solve(slopes[susceptible]), strict=True))
        gain = sp.Add(*[weight * rates[x] for x, weight in cases.items()])
        weights = {state: shortened(names, gain.diff(state) / risks[state]) for state in at_risk}
        weights |= {x: shortened(names, weight) for x, weight in cases.items() if weight != 0}
        change = sp.Add(*[weight * rates[state] for state, weight in weights.items()])
        if sp.Tuple(*weights.values()).has(*system.model.states):
            return []
        if not is_zero(names, rates[susceptible] / susceptible - change):
            return []
        relations.append(_Relation(susceptible, weights))
    return relations


def _write_numbers(
    basis: Basis, relations: Sequence[_Relation], ends: Mapping[sp.Symbol, sp.Symbol]
) -> None:
    page, system, start = basis.page, basis.system, basis.given.start()
    if start is None:
        return
    weights: dict[sp.Symbol, dict[sp.Symbol, float]] = {}
    for susceptible, own in relations:
        numbers = {state: page.number(weight) for state, weight in own.items()}
        weights[susceptible] = {
            state: x for state, x in numbers.items() if x is not None and x >= 0
        }
        if len(weights[susceptible]) < len(own):  # the values break what the relation rests on
            return
    if any(map(page.is_negative, basis.threshold.provisos)):
        return
    infected = {state for own in weights.values() for state in own if state not in ends}
    if not any(start[state] for state in infected):  # no outbreak begins
        return
    left = _still_susceptible(weights, start)
    if left is None:
        return
    page.say("At the given values, {}.", [has_value(ends[s], left[s]) for s in ends])
    incidence = sp.Add(*system.new_infections().values())
    leave_by_infection = is_zero(system.names, incidence + system.change_of(ends))
    people = sum(start[state] for state in ends)
    if leave_by_infection and people:
        share = f"{100 * (1 - sum(left.values()) / people):.3g}%"
        page.go_on("So {} of the susceptible catch the disease at some time.", share)
        page.summarise(
            "From the given start, {} of the susceptible catch the disease at some time.", share
        )


def _still_susceptible(
    weights: Mapping[sp.Symbol, Mapping[sp.Symbol, float]], start: Mapping[sp.Symbol, float]
) -> dict[sp.Symbol, float] | None:
    """Solve the relations by iteration from the start, so that a group with no cases keeps its own."""
    fallen = {**start, **dict.fromkeys(weights, 0.0)}  # the infected all fall to zero
    for _ in range(_ROUNDS):
        before = dict(fallen)
        exponents = {s: sum(w * before[x] for x, w in own.items()) for s, own in weights.items()}
        fallen |= {s: -start[s] * math.expm1(-exponent) for s, exponent in exponents.items()}
        if all(math.isclose(fallen[s], before[s], rel_tol=1e-13) for s in weights):
            return {s: start[s] * math.exp(-exponent) for s, exponent in exponents.items()}
    return None
