"""Equilibria as formulas, each with the condition under which it exists."""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from ..algebra.simplify import size_of
from ..budget import TIMEOUT, TooLarge, symbolic
from ..errors import listing
from ..model.defaults import initial_state
from ..model.forcing import is_forced
from ..model.model import Model, contents
from ..model.switches import before_switches
from ..structure import Law, blame_idle_terms, read_structure, total_of
from .closed_form import Solutions, irrational_parts, solve_steady
from .equations import Steady
from .results import Equilibria, Equilibrium, exceptions
from .without_disease import healthy


@before_switches
def equilibria(model: Model, *, timeout: float | None = TIMEOUT) -> Equilibria[Equilibrium]:
    """Return every equilibrium that is non-negative for some positive values of the parameters.

    >>> free, endemic = equilibria(Model("S' = m - b*S*I - m*S; I' = b*S*I - g*I"))
    >>> endemic.state, endemic.condition
    ({'S': g/b, 'I': m*(b - g)/(b*g)}, b - g > 0)
    """
    return symbolic(
        timeout, lambda: _equilibria(model), "Solving for the equilibria", "equilibria_at"
    )


def _equilibria(model: Model) -> Equilibria[Equilibrium]:
    if is_forced(model):
        blame_idle_terms(model, "equilibria_at")
    steady, structure = Steady.of(model), read_structure(model)
    infected = structure.infected
    if start := initial_state(model):
        totals = [total_of(law, start) for law in steady.laws]
    else:
        totals = _total_names(model, steady.laws)
    solutions = _solved(steady, totals, infected)
    found = list(solutions)
    if infected and not structure.imported and irrational_parts(steady):
        # An implicit equation can hide the disease-free state, so that one is solved for apart.
        found = [state for state in found if _present(state, infected)]
        found += _disease_free(steady, totals, infected)
    notes = [
        f"Conserved: {total_of(law)} = {total}."
        for law, total in zip(steady.laws, totals, strict=True)
    ]
    notes += steady.accumulating_notes()
    unless = exceptions(model, found, solutions.cancelled)
    return Equilibria(_in_order(model, found, infected), notes, unless=unless)


def _total_names(model: Model, laws: Sequence[Law]) -> list[sp.Symbol]:
    """Return a symbol for each conserved total: its name in the model, if it has one."""
    size = read_structure(model).denominators.parameter
    if len(laws) == 1 and size is not None:
        return [size]
    defined = {model[symbol]: symbol.name for symbol in contents(model).definitions}
    numbered = (f"N_{k}" for k in itertools.count(1))
    names = itertools.chain(["N"], numbered) if len(laws) == 1 else numbered
    fresh = (name for name in names if name not in model)
    return [sp.Symbol(defined.get(total_of(law)) or next(fresh), positive=True) for law in laws]


def _solved(steady: Steady, totals: Sequence[sp.Expr], infected: Sequence[sp.Symbol]) -> Solutions:
    """Solve in the quickest order, or for the forces of infection if that fails or reads badly."""
    if not infected:
        return solve_steady(steady, totals)
    on_paper = replace(steady, infected=frozenset(infected))
    try:
        quick = solve_steady(steady, totals)
    except TooLarge:
        return solve_steady(on_paper, totals)
    uninfected = set(steady.states) - set(infected)
    if any(uninfected & _last_unknowns(state) for state in quick) and not irrational_parts(steady):
        with contextlib.suppress(TooLarge):
            other = solve_steady(on_paper, totals)
            if len(other) <= len(quick) and _length(other) < 2 * _length(quick):
                return other
    return quick


def _last_unknowns(equilibrium: Equilibrium) -> set[sp.Symbol]:
    """Return the symbols that stand for the root of an equation."""
    return set(equilibrium.brief.definitions if equilibrium.brief else equilibrium.unknowns)


def _length(found: Sequence[Equilibrium]) -> int:
    return sum(sum(map(size_of, [*state.state.values(), *state.equations])) for state in found)


def _disease_free(
    steady: Steady, totals: Sequence[sp.Expr], infected: Sequence[sp.Symbol]
) -> list[Equilibrium]:
    """Return the equilibria at which the infected states are zero."""
    uninfected = [state for state in steady.states if state not in infected]
    without_disease = Steady(healthy(steady.model), uninfected, laws=[])
    zero = dict.fromkeys(infected, sp.S.Zero)
    conserving = [
        total_of(law).xreplace(zero) - total for law, total in zip(steady.laws, totals, strict=True)
    ]
    empty = {state.name: sp.S.Zero for state in steady.states}
    found = solve_steady(without_disease, [], conserving)
    return [replace(free, state=empty | dict(free.state)) for free in found]


def _present(equilibrium: Equilibrium, infected: Sequence[sp.Symbol]) -> tuple[str, ...]:
    return tuple(state.name for state in infected if equilibrium.state.get(state.name, 0) != 0)


def _in_order(
    model: Model, found: Sequence[Equilibrium], infected: Sequence[sp.Symbol]
) -> list[Equilibrium]:
    """Return the equilibria with their titles, from the fewest infected states present to the most."""
    names = [state.name for state in model.states]
    ordered = [replace(state, present=_present(state, infected)) for state in found]
    ordered.sort(key=lambda state: [value == 0 for value in state.state.values()])
    ordered.sort(key=lambda state: (len(state.present), list(map(names.index, state.present))))

    titles = [_title(state, bool(infected)) for state in ordered]
    titled, seen = [], Counter[str]()
    for state, title in zip(ordered, titles, strict=True):
        seen[title] += 1
        number = f" ({seen[title]})" if titles.count(title) > 1 else ""
        titled.append(replace(state, title=title + number))
    return titled


def _title(equilibrium: Equilibrium, has_disease: bool) -> str:
    if equilibrium.present:
        return f"With {listing(equilibrium.present)} present"
    return "Disease-free" if has_disease else "Equilibrium"
