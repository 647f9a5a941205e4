"""A model less the terms that values of zero switch off, where they would bar the analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

import sympy as sp

from ..budget import TIMEOUT, within
from ..errors import ModelError, listing
from ..model.forcing import is_forced
from ..model.model import Model, contents, derived, model_from
from .new_infections import by_state
from .record import Structure, read_structure
from .rules import State, rule
from .totals import accumulators


def structure(model: Model) -> Structure:
    """Return what was inferred about a model. It displays the reasons, and how to overrule each guess.

    >>> structure(Model("S' = -b*S*I; I' = b*S*I - g*I")).infected
    (I,)
    """
    return within(
        TIMEOUT, lambda: _at_defaults(model), "Reading the structure", "Write the model as flows."
    )


def _at_defaults(model: Model) -> Structure:
    """Return the structure less the terms that are zero, if only they bar the analysis."""
    as_written = read_structure(model)
    if not bars_the_analysis(model):
        return as_written
    reduced = without_idle_terms(model, model.params)
    if bars_the_analysis(reduced):
        return as_written
    zeros = tuple(model[name] for name, value in model.params.items() if value == 0)
    return replace(read_structure(reduced), switched_off=zeros)


def without_idle_terms(model: Model, values: Mapping[str, float], *varied: str) -> Model:
    """Return the model to analyse at these values. Its parameters are the same.

    The terms of the parameters that are to be `varied` are kept.
    """
    zero = [model[name] for name, value in values.items() if value == 0 and name not in varied]
    return _without(model, frozenset(zero)) if zero else model


def blame_idle_terms(model: Model, numeric: str) -> None:
    """Refuse a formula by name if only terms that the model's own values switch off bar it."""

    def is_barred_without(names: Sequence[str]) -> bool:
        return bars_the_analysis(without_idle_terms(model, dict.fromkeys(names, 0)))

    zeros = [name for name, value in model.params.items() if value == 0]
    if not zeros or not bars_the_analysis(model) or is_barred_without(zeros):
        return
    for name in list(zeros):
        others = [other for other in zeros if other != name]
        if not is_barred_without(others):
            zeros = others
    obstacle = "the rates depend on the time t" if is_forced(model) else "there is no R0"
    raise ModelError(
        f"A formula holds for positive values, and for those {obstacle}. For "
        f"{listing(f'{name} = 0' for name in zeros)}, as the model has it, use {numeric}, or put "
        f"the zero in with subs({dict.fromkeys(zeros, 0)})."
    )


@derived
def _without(model: Model, zero: frozenset[sp.Symbol]) -> Model:
    if bars_the_analysis(model):
        reduced = _with_zeros(model, zero, contents(model).infected)
    else:
        # Infection stays even at a rate of zero, so that R0 is then 0 and not refused.
        structure = read_structure(model)
        rates = by_state(structure.new_infections, structure.infected).values()
        reduced = _with_zeros(model, zero - sp.Tuple(*rates).free_symbols, structure.infected)
        if not newly_accumulating(model, reduced):
            return model
    return model if reduced.rhs.has(sp.nan, sp.zoo) else reduced


def _with_zeros(model: Model, zero: Set[sp.Symbol], infected: tuple[State, ...]) -> Model:
    statements = contents(model).replaced(dict.fromkeys(zero, sp.S.Zero))
    return model_from(replace(statements, parameters=model.parameters, infected=infected))


# The rules


@rule("forcing or imported cases leave no R0, unless their size is zero")
def bars_the_analysis(model: Model) -> bool:
    """At e = 0 no cases arrive from outside, and the infected state can be told.

    >>> print(without_idle_terms(Model("S -> I : S*I; -> I : e"), {"e": 0}))
    S -> I : S*I
    -> I : 0
    """
    if is_forced(model):
        return True
    structure = read_structure(model)
    return not structure.infected or bool(structure.imported)


@rule("with its only exit switched off, a state just accumulates")
def newly_accumulating(model: Model, reduced: Model) -> set[State]:
    """At m = 0 nobody leaves R, which must not hide the endemic state.

    >>> accumulators(without_idle_terms(Model("S -> I : S*I; I -> R : I; R -> : m*R"), {"m": 0}))
    (R,)
    """
    return set(accumulators(reduced)) - {*accumulators(model), *read_structure(model).infected}
