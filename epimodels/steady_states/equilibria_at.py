"""Equilibria in numbers: by exact elimination where the model allows, and otherwise by a search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..display.labels import number_text
from ..errors import ModelError
from ..model.defaults import by_symbol, parameter_values
from ..model.model import Model, require_model
from ..model.switches import before_switches
from ..model.values import Values
from ..structure import read_structure, total_of, unit_start, without_idle_terms
from .disease_free_at import disease_free_point, other_count_at
from .equations import Steady
from .linear_stability import stability
from .results import NumericEquilibria, NumericEquilibrium
from .solving_at import (
    Amounts,
    Solved,
    Start,
    all_susceptible_at,
    solve_at,
    start_state,
    with_missed_families,
)
from .titles import titles

SEARCHED = "These were found by a numerical search, so the list may be incomplete."
_MOST_TOTALS_SHOWN = 6


@before_switches
def equilibria_at(
    model: Model, params: Values | None = None, *, initial: Values | None = None
) -> NumericEquilibria:
    """Return every non-negative equilibrium, with its eigenvalues and stability.

    Conserved totals come from the initial values. The list's `complete` is False if it comes from
    a search, as for a model that is not rational.

    >>> sis = Model("I' = b*I*(1 - I) - g*I")
    >>> [(e["I"], e.stability) for e in equilibria_at(sis, {"b": 4, "g": 1})]
    [(0.0, 'unstable'), (0.75, 'stable')]
    """
    values = parameter_values(require_model(model), params)
    model = without_idle_terms(model, values)
    steady = Steady.of(model, by_symbol(model, values))
    start = start_state(model, steady, values, initial)
    solved = _solved(steady, values, start.state, initial)
    solved = with_missed_families(steady, values, start.state, solved)

    infected, at_rest = read_structure(model).infected, set(steady.states)
    found = []
    for point, in_family, singular in solved.solutions:
        amounts = zip(model.states, point, strict=True)
        state = {symbol.name: float(amount) for symbol, amount in amounts if symbol in at_rest}
        present = tuple(symbol.name for symbol in infected if state.get(symbol.name))
        eigenvalues, verdict = stability(
            steady, point, values, exact=solved.exact, singular=singular
        )
        if in_family and verdict == "stable":
            verdict = "marginal"
        family = in_family or start.is_assumed
        found.append(
            NumericEquilibrium(state, eigenvalues, verdict, present, family, values, in_family)
        )

    def rank(equilibrium: NumericEquilibrium) -> tuple[object, ...]:
        """Fewer infected states come first, then earlier ones, then fewer cases."""
        absent = [symbol.name not in equilibrium.present for symbol in infected]
        cases = [equilibrium.state[name] for name in equilibrium.present]
        return len(cases), absent, cases, list(equilibrium.state.values())

    notes = _notes(steady, start, solved) + _head_count_notes(steady, values, initial, solved)
    found.sort(key=rank)
    named = zip(found, titles(model, found), strict=True)
    return NumericEquilibria(
        [replace(e, title=title) for e, title in named], notes, solved.complete
    )


def _solved(
    steady: Steady, values: Mapping[str, float], start: Amounts, initial: Values | None
) -> Solved:
    """Return the states at rest. Of a disease-free family, the member is the one that R0 uses."""
    model = steady.model
    guide = all_susceptible_at(steady, start if any(start.values()) else unit_start(model))
    solved = solve_at(steady, values, start, guide)
    if not any(solution.family for solution in solved.solutions):
        return solved
    try:
        at_rest = disease_free_point(model, values, initial).at_rest
    except ModelError:  # there is no disease, or no R0
        return solved
    free = {state: float(at_rest.get(state, 0)) for state in model.states}
    return solved if free == guide else solve_at(steady, values, start, free)


def _head_count_notes(
    steady: Steady, values: Mapping[str, float], initial: Values | None, solved: Solved
) -> list[str]:
    """Return a note if the member of a family that is shown rests on an uncertain head count."""
    if not any(solution.family for solution in solved.solutions):
        return []
    other = other_count_at(steady.model, values, initial)
    return [other.doubt("the disease-free state is as shown", "its size differs")] if other else []


def _notes(steady: Steady, start: Start, solved: Solved) -> list[str]:
    notes = [
        f"Conserved: {total_of(law)} = {number_text(total_of(law, start.state))}."
        for law in steady.laws[:_MOST_TOTALS_SHOWN]
    ]
    if start.is_assumed:
        notes.append(
            "No initial values fix the totals, so each equilibrium is one of a family. Give them to choose."
        )
    if any(solution.family for solution in solved.solutions):
        notes.append(
            "Of a family of equilibria one member is shown. Stability may differ along the family."
        )
    if not solved.exact:
        notes.append(SEARCHED)
    elif not solved.complete:
        notes.append(
            "A family of solutions may have non-negative members that were missed, "
            "so the list may be incomplete."
        )
    return notes + steady.accumulating_notes()
