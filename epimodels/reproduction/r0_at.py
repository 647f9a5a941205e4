"""R0 as a number: the steps of `r0.py`, with values put in first. It never waits for the formula."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from ..errors import ModelError, warn_of_doubts
from ..model.arithmetic import Array
from ..model.compiler import Program
from ..model.defaults import initial_values, parameter_values
from ..model.forcing import require_autonomous
from ..model.model import Model, derived, rates_by_state, require_model, state_names
from ..model.slopes import Real, bounded, floats, slopes
from ..model.switches import before_switches
from ..model.values import Values
from ..steady_states.disease_free_at import disease_free_point, other_count_at, susceptible_start_at
from ..structure import (
    NobodyLeft,
    infection_rates,
    invader_rates,
    read_structure,
    without_idle_terms,
)
from .spectral_radius import numeric_radii

_FAR = 2.0  # the factor by which the number at the start may differ from R0 without remark


class Matrices(NamedTuple):
    """`F` and `V` for the `infected` states, and notes on what was assumed."""

    F: Array
    V: Array
    infected: list[str]
    notes: Sequence[str]


class Strains(NamedTuple):
    """Each strain's reproduction number, by the states that it enters, and what was assumed."""

    numbers: dict[tuple[str, ...], float]
    notes: Sequence[str]

    @property
    def r0(self) -> float:
        """The largest of the numbers."""
        return max(self.numbers.values(), default=0.0)


@before_switches
def r0_at(model: Model, params: Values | None = None, *, initial: Values | None = None) -> float:
    """Return the basic reproduction number.

    >>> r0_at(Model("N = S + I + R; S -> I : b*S*I/N; I -> R : g*I"), {"b": 0.5, "g": 0.25})
    2.0
    """
    strains = noted_numbers(model, parameter_values(require_model(model), params), initial)
    warn_of_doubts(strains.notes)
    return strains.r0


def noted_numbers(model: Model, values: Mapping[str, float], initial: Values | None) -> Strains:
    """Return `strain_numbers`, with a note on each other reading that gives another R0."""
    strains = strain_numbers(model, values, initial)
    analysed = without_idle_terms(model, values)
    notes = [_with_start(analysed, values, initial, note) for note in strains.notes]
    strains = strains._replace(notes=[*notes, *read_structure(analysed).split_doubts])
    other = other_count_at(analysed, values, initial)
    if other is None:
        return strains
    other_r0 = strain_numbers(model, values, other.start).r0
    if math.isclose(strains.r0, other_r0):
        return strains
    doubt = other.doubt(f"R0 = {strains.r0:.6g}", f"R0 = {other_r0:.6g}")
    return strains._replace(notes=[*strains.notes, doubt])


def _with_start(
    model: Model, values: Mapping[str, float], initial: Values | None, note: str
) -> str:
    """Return a note, with the number at the start if it says that nobody is left at rest."""
    if not isinstance(note, NobodyLeft):
        return note
    start = susceptible_start_at(model, values, initial)
    number = None if start is None else _number_at(model, values, start)
    return note if number is None else note.with_start(f"{number:.4g}")


def _number_at(model: Model, values: Mapping[str, float], state: Sequence[float]) -> float | None:
    """Return the reproduction number among the uninfected of a state, if there is one."""
    infected = infection_rates(model)
    amounts = [0.0 if s in infected else x for s, x in zip(model.states, state, strict=True)]
    try:
        F, V, names, _ = _matrices(model, values, amounts, [])
        return Strains(numeric_radii(F, V, names), []).r0
    except ModelError:  # as when a rate divides by a population that is empty
        return None


def start_note(model: Model, values: Mapping[str, float], initial: Values | None, r0: float) -> str:
    """Return a sentence if a case at the start causes far more or fewer others than R0 says.

    That is so where the start is far from the disease-free state, as in a slowly shrinking population.
    """
    model = without_idle_terms(model, values)
    start = initial_values(model, initial, values)
    number = None if start is None else _number_at(model, values, start)
    if number is None or ((number > 1) == (r0 > 1) and r0 / _FAR <= number <= r0 * _FAR):
        return ""
    return (
        f"The start is not the disease-free state: there the reproduction number is {number:.4g}."
    )


def strain_numbers(
    model: Model, values: Mapping[str, float], initial: Values | None = None
) -> Strains:
    """Return the reproduction number of each strain at checked values. It warns of nothing."""
    matrices = matrices_at(model, values, initial)
    return Strains(numeric_radii(matrices.F, matrices.V, matrices.infected), matrices.notes)


def matrices_at(
    model: Model, values: Mapping[str, float], initial: Values | None = None
) -> Matrices:
    """Return F and V at the disease-free state, at checked values."""
    model = without_idle_terms(model, values)
    require_autonomous(model)
    free = disease_free_point(model, values, initial)
    return _matrices(model, values, free.amounts, free.notes)


def invasion_numbers_at(
    model: Model, values: Mapping[str, float], state: Mapping[str, float]
) -> dict[tuple[str, ...], float]:
    """Return the number of each strain that an equilibrium lacks, by the states that it enters."""
    absent = tuple(s for s in infection_rates(model) if not state.get(s.name))
    if not absent:
        return {}
    amounts = [state.get(name, 0.0) for name in state_names(model)]
    F, V, names, _ = _matrices(model, values, amounts, [], absent)
    return numeric_radii(F, V, names) if F.any() else {}


def _matrices(
    model: Model,
    values: Mapping[str, float],
    amounts: Sequence[Real],
    notes: Sequence[str],
    invader: tuple[sp.Symbol, ...] = (),
) -> Matrices:
    """Return F and V for the `invader` states, or else for all the infected ones."""
    names = [state.name for state in invader or infection_rates(model)]
    program = _infection_and_change(model, invader)
    positions = [state_names(model)[name] for name in names]
    F, V = [], []
    for column in slopes(program, amounts, list(values.values()), positions):
        new, change = column[: len(names)], column[len(names) :]
        F.append(new)
        V.append([a - b for a, b in zip(new, change, strict=True)])  # before any rounding
    return Matrices(bounded(floats(F)), bounded(floats(V)), names, notes)


@derived
def _infection_and_change(model: Model, invader: tuple[sp.Symbol, ...]) -> Program:
    """Return the program of the infected states' new infections, and then of their rates of change."""
    new = invader_rates(model, invader) if invader else infection_rates(model)
    return Program(model, [*new.values(), *(rates_by_state(model)[state] for state in new)])
