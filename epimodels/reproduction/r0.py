"""R0 and invasion numbers as formulas, by the next-generation matrix.

The method is that of van den Driessche and Watmough (2002). The equations of the infected states
are split into new infections and transitions, with Jacobians F and V at the disease-free state.
V⁻¹ holds the time that a case spends in each state, so F V⁻¹ counts the cases that it causes, and
R0 is the spectral radius of that. It needs rates that do not depend on time, and no imported cases.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from ..algebra.derivatives import derivatives
from ..algebra.new_names import is_unused
from ..budget import TIMEOUT, symbolic
from ..display.blocks import Block, Formulas, Shown
from ..errors import ModelError, listing, warn_of_doubts
from ..model.defaults import initial_state
from ..model.exact_numbers import exact
from ..model.forcing import require_autonomous
from ..model.lookup import STATE, Names, names_of
from ..model.model import Model, contents, rates_by_state, state_names
from ..model.point import At, is_numeric, point
from ..model.switches import before_switches
from ..steady_states.disease_free import StateInFormulas, disease_free_state
from ..steady_states.disease_free_at import disease_free_point
from ..steady_states.equations import Steady
from ..steady_states.without_disease import healthy
from ..structure import (
    GROWING,
    SPLIT_RULE,
    NobodyLeft,
    NoSteadySize,
    all_susceptible,
    blame_idle_terms,
    infection_rates,
    invader_rates,
    other_count,
    read_structure,
)
from .spectral_radius import numeric_radii, symbolic_radius
from .threshold_conditions import check_formulas

_GIVEN_SPLIT = "The split into F and V is the one given."
_BALANCED = (
    "Births and deaths balance at the model's own values. The formula also holds where they do not, "
    "and then says whether the number of cases grows."
)
_MOST_STATES_SHOWN = 12  # larger matrices do not fit on a page


@dataclass(frozen=True, repr=False)
class NextGeneration(Shown):
    """The split of the `infected` states' equations into new infections and transitions.

    `F` and `V` are their Jacobians at `state`, and `r0` is the spectral radius of F V⁻¹.
    `notes` gives the rule of the split and what was assumed.
    """

    infected: tuple[str, ...]
    new_infections: Mapping[str, sp.Expr]
    state: Mapping[str, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    r0: sp.Expr
    notes: tuple[str, ...]

    def to_blocks(self) -> Sequence[Block]:
        split = [("infected:", [sp.Symbol(name) for name in self.infected])]
        split += [(name, amount) for name, amount in self.state.items() if amount != 0]
        for name, rate in self.new_infections.items():
            if rate != 0:
                split.append((f"new in ${name}$:", rate))
        taken = {*self.state, *map(str, self.F.free_symbols | self.V.free_symbols)}
        number = ("R_0" if is_unused("R_0", taken) else "reproduction number:", self.r0)
        if len(self.infected) > _MOST_STATES_SHOWN:
            matrices = []
        elif "F" in taken or "V" in taken:
            matrices = [("the matrix $F$:", self.F), ("the matrix $V$:", self.V)]
        else:
            matrices = [("F", self.F), ("V", self.V)]
        return [Formulas(split), Formulas([*matrices, number]), " ".join(self.notes)]


@before_switches
def r0(model: Model, *, timeout: float | None = TIMEOUT) -> sp.Expr:
    """Return the formula for the basic reproduction number.

    >>> r0(Model("x' = a*y*(1 - x) - r*x; y' = c*x*(1 - y) - u*y")) ** 2
    a*c/(r*u)
    """
    generation = next_generation(model, timeout=timeout)
    warn_of_doubts(generation.notes)
    return generation.r0


@before_switches
def next_generation(
    model: Model, at: At | None = None, *, timeout: float | None = TIMEOUT
) -> NextGeneration:
    """Return F, V and R0 at the disease-free state, or `at` one that you give.

    >>> next_generation(Model("S' = m - b*S*I - m*S; I' = b*S*I - g*I")).V
    Matrix([[g]])
    """

    def work() -> NextGeneration:
        blame_idle_terms(model, "r0_at")
        require_autonomous(model)
        new = infection_rates(model)
        split_note = _GIVEN_SPLIT if contents(model).new_infections else SPLIT_RULE
        notes = [split_note, *read_structure(model).split_doubts]
        if at is not None:
            return _generation(model, new, point(model, at), notes)
        free = _disease_free(model)
        notes += [_with_start(model, note) for note in free.notes]
        generation = _generation(model, new, free.state, notes)
        return replace(generation, notes=(*generation.notes, *_other_reading(model, generation)))

    return symbolic(timeout, work, "The formula for R0", "r0_at")


@before_switches
def invasion_number(
    model: Model, invader: Names, at: At, *, timeout: float | None = TIMEOUT
) -> sp.Expr | float:
    """Return the reproduction number of the `invader` states at an equilibrium that lacks them.

    It is a formula, or a float if `at` came from `equilibria_at`. Above 1 the invader spreads.

    >>> two = Model("S' = m - m*S - a*S*I - b*S*J; I' = a*S*I - m*I; J' = b*S*J - m*J")
    >>> invasion_number(two, ["J"], {"S": "m/a", "I": "1 - m/a"})
    b/a
    """

    def work() -> NextGeneration:
        require_autonomous(model)
        states = [model[name] for name in names_of(invader, state_names(model), STATE)]
        return _generation(model, invader_rates(model, states), point(model, at), [])

    generation = symbolic(timeout, work, "The invasion number", "a state from equilibria_at")
    if is_numeric(at):
        return float(generation.r0)
    warn_of_doubts(generation.notes)
    return generation.r0


def _disease_free(model: Model) -> StateInFormulas:
    """Return the disease-free state. What is said of growth holds at the model's own values too."""
    try:
        free = disease_free_state(model)
    except NoSteadySize:
        if not _is_balanced(model):
            raise
        raise NoSteadySize(
            "Births and deaths balance at the model's own values, but a formula is for general "
            "values, at which the population has no equilibrium but extinction. Use r0_at, or write "
            "births and deaths with the same parameter."
        ) from None
    if GROWING in free.notes and _is_balanced(model):
        return free._replace(notes=[_BALANCED if note == GROWING else note for note in free.notes])
    return free


def _is_balanced(model: Model) -> bool:
    """Say whether the default values give the population a steady size without the disease."""
    needed = healthy(model).rhs.free_symbols & set(model.parameters)
    if not needed or any(parameter.name not in model.params for parameter in needed):
        return False
    values = {parameter.name: 1.0 for parameter in model.parameters} | dict(model.params)
    try:
        return GROWING not in disease_free_point(model, values).notes
    except ModelError:
        return False


def _with_start(model: Model, note: str) -> str:
    """Return a note, with the formula at the start if it says that nobody is left at rest."""
    start = initial_state(model)
    if not isinstance(note, NobodyLeft) or start is None:
        return note
    moved = all_susceptible(model, start, Steady.of(model).laws)
    state = {symbol: sp.sympify(amount) for symbol, amount in moved.items()}
    try:
        return note.with_start(_generation(model, infection_rates(model), state, []).r0)
    except ModelError:  # as when a rate divides by a population that is empty
        return note


def _other_reading(model: Model, generation: NextGeneration) -> list[str]:
    """Return a note if counting people the other way gives another formula."""
    start, defaults = initial_state(model), {model[name]: x for name, x in model.params.items()}
    other = other_count(model, read_structure(model).uncertain, start, defaults) if start else None
    if other is None:
        return []
    state = disease_free_state(model, other.start).state
    other_r0 = _generation(model, infection_rates(model), state, []).r0
    if other_r0 == generation.r0:
        return []
    return [other.doubt(f"R0 = {generation.r0}", f"R0 = {other_r0}")]


def _generation(
    model: Model,
    new: Mapping[sp.Symbol, sp.Expr],
    state: Mapping[sp.Symbol, sp.Expr],
    notes: Sequence[str],
) -> NextGeneration:
    """Return F, V and the radius at a `state`, for the rates of `new` infections in some states."""
    infected = list(new)
    if present := [symbol for symbol in infected if state.get(symbol, 0) != 0]:
        raise ModelError(
            f"At this state {listing(present)} is already present. Choose one where it is zero."
        )
    state = {**state, **dict.fromkeys(infected, sp.S.Zero)}
    transitions = [new[symbol] - rates_by_state(model)[symbol] for symbol in infected]
    F = derivatives(new.values(), infected, state).as_immutable()
    V = derivatives(transitions, infected, state).as_immutable()

    names = [symbol.name for symbol in infected]
    both = F.row_join(V)
    if both.has(sp.Float) and not both.free_symbols:  # as at an equilibrium in numbers
        radii = numeric_radii(np.array(F, dtype=float), np.array(V, dtype=float), names)
        radius = sp.Float(max(radii.values(), default=0))
    else:
        F, V = exact(F), exact(V)
        notes = [*notes, *check_formulas(model, F, V, names)]
        radius = symbolic_radius(F, V)
    return NextGeneration(
        infected=tuple(names),
        new_infections={symbol.name: rate for symbol, rate in new.items()},
        state={symbol.name: state[symbol] for symbol in model.states if symbol in state},
        F=F,
        V=V,
        r0=radius,
        notes=tuple(notes),
    )
