"""The value of a parameter at which R0 = 1, as a formula.

R0 = 1 is cleared of roots and fractions, and factored. A parameter that only scales F or V is taken
out of any root that is left. If that gives no formula, det(V − F) = 0 is tried, which says that 1 is
an eigenvalue of F V⁻¹. A formula is found only if the parameter stands in just one factor, and that
factor is linear in it. Of several strains, the one that depends on the parameter is taken.
`reach.py` says whether the value can be reached.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from ..algebra.conditions import sign
from ..algebra.matrices import cleared, determinant, irreducible_blocks
from ..algebra.polynomials import coefficients, factors
from ..algebra.rational import Frac, Ring
from ..algebra.simplify import factored, tidy
from ..budget import TIMEOUT, symbolic
from ..errors import Doubt, ModelError, listing, warn_of_doubts
from ..model.defaults import at_own_values
from ..model.lookup import PARAMETER, Name, name_of
from ..model.model import Model, parameter_names, require_model
from ..model.switches import before_switches
from ..structure import NobodyLeft
from .r0 import NextGeneration, next_generation
from .reach import Reach, reach_of
from .spectral_radius import symbolic_radius


class Strain(NamedTuple):
    """The states that a strain's new infections enter, its reproduction `number`, and its F and V."""

    entered: tuple[str, ...]
    number: sp.Expr
    F: sp.MatrixBase
    V: sp.MatrixBase


class Threshold(NamedTuple):
    """A parameter's `symbol`, and its `value` at which the number of one `strain` is 1.

    That number is R0, unless one of the `rivals` has a larger one. If `holds_radius`, the value
    holds a spectral radius that is not rational.
    """

    symbol: sp.Symbol
    value: sp.Expr
    generation: NextGeneration
    strain: Strain
    rivals: list[Strain]
    reach: Reach
    notes: list[str]
    holds_radius: bool


@before_switches
def critical_value(model: Model, parameter: Name, *, timeout: float | None = TIMEOUT) -> sp.Expr:
    """Return the formula for the value of a parameter at which R0 = 1.

    With several strains it is where the strain that depends on the parameter has the number 1.
    A warning says so, and says if the value may be out of reach.

    >>> critical_value(Model("I' = b*I*(1 - I) - (g + q)*I"), "q")
    b - g
    """
    numeric = "critical_value_at"
    threshold = symbolic(
        timeout,
        lambda: solve_for_threshold(model, parameter, numeric),
        "The critical value",
        numeric,
    )
    warn_of_doubts(threshold.notes)
    return threshold.value


def solve_for_threshold(model: Model, parameter: Name, numeric: str) -> Threshold:
    """Solve R0 = 1 for a parameter. If there is no formula, the refusal names the function `numeric`."""
    symbol = model[name_of(parameter, parameter_names(require_model(model)), PARAMETER)]
    generation = next_generation(model, timeout=None)
    strains = _strains(generation)
    dependent = [strain for strain in strains if strain.number.has(symbol)]
    if not dependent:
        raise does_not_depend(symbol.name, generation.notes)
    strain = dependent[0]
    notes: list[str] = [note for note in generation.notes if isinstance(note, Doubt)]
    number = strain.number
    solutions = _linear_roots(sp.Matrix([_without_roots(number, symbol) - 1]), symbol)
    if not solutions and (scaled := _with_scale_outside(strain, symbol)) is not None:
        number = scaled
        solutions = _linear_roots(sp.Matrix([number - 1]), symbol)
    has_several_routes = not solutions
    if has_several_routes:
        solutions = _linear_roots(strain.V - strain.F, symbol)
    if len(solutions) != 1 or any(other.number != strain.number for other in dependent):
        raise ModelError(
            f"No single formula for {symbol} was found that solves R0 = 1. Use {numeric}."
        )
    # If the number is proportional to the parameter, their ratio is the same value. It keeps whole
    # the sums that the solution has multiplied out.
    ratio = tidy(symbol / number)
    value = tidy(solutions[0]) if ratio.has(symbol) else ratio

    reach = reach_of(model, symbol, value, [*generation.F, *generation.state.values()])
    if has_several_routes:
        notes += _on_several_routes(model, symbol, strain.number.xreplace({symbol: value}))
    rivals = [other for other in strains if other not in dependent]
    on_rivals = [_rival_note(model, strain, rival) for rival in rivals]
    notes += [*reach.notes, *on_rivals]
    holds_radius = number is not strain.number
    return Threshold(symbol, value, generation, strain, rivals, reach, notes, holds_radius)


def does_not_depend(name: str, notes: Iterable[str]) -> ModelError:
    """Return the refusal of a parameter that R0 lacks, with the cause if the `notes` on R0 give one."""
    causes = [note for note in notes if isinstance(note, NobodyLeft)]
    remedy = "Add births." if causes else "Choose a parameter that stands in it."
    return ModelError(" ".join([f"R0 does not depend on {name}.", *causes, remedy]))


def whose_threshold(strain: Iterable[str]) -> str:
    """Return the sentence that a threshold is that of one strain, named by the states that it enters."""
    return f"This is the threshold of the strain in {listing(strain)} alone."


def kept_above_one(rival: Iterable[str], number: float) -> str:
    """Return the words for another strain whose number is above 1."""
    return f"strain in {listing(rival)} keeps R0 at {number:.4g}."


def _strains(generation: NextGeneration) -> list[Strain]:
    """Return the groups of infected states that lead to each other, if they infect anybody."""
    F, V = generation.F, generation.V
    blocks = irreducible_blocks((F - V).tolist())
    spreading = [block for block in blocks if any(F.extract(block, block))]
    strains = []
    for block in spreading:
        new, transitions = F.extract(block, block), V.extract(block, block)
        entered = tuple(generation.infected[i] for i in block if any(F.extract([i], block)))
        number = generation.r0 if len(spreading) == 1 else symbolic_radius(new, transitions)
        strains.append(Strain(entered, number, new, transitions))
    return strains


def _rival_note(model: Model, strain: Strain, rival: Strain) -> str:
    """Say that another strain may keep R0 above 1. It is a doubt unless the values rule that out."""
    whose = whose_threshold(strain.entered)
    number = at_own_values(model, rival.number)
    if number is not None and number > 1:
        return Doubt(
            f"{whose} At the model's own values, the {kept_above_one(rival.entered, number)}"
        )
    note = f"{whose} R0 is 1 there only if the strain in {listing(rival.entered)} has a number of at most 1."
    return Doubt(note) if number is None else note


def _on_several_routes(model: Model, symbol: sp.Symbol, number: sp.Expr) -> list[str]:
    """Say that a root of det(V − F) may be no threshold, given the strain's `number` at that root."""
    note = (
        f"R0 has several routes. The formula for {symbol} holds only if R0 can reach 1 at "
        "all, and so not if the other routes keep it above 1 by themselves."
    )
    own = at_own_values(model, number)
    if own is None:
        return [Doubt(note)]
    if math.isclose(own, 1):
        return [note]
    return [Doubt(f"{note} At the model's own values they do, so the threshold is out of reach.")]


def _without_roots(number: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Return the power of a product that clears the roots over a symbol. A sum stays as it is."""
    if number.is_Add:
        return number
    powers = [power for power in number.atoms(sp.Pow) if power.has(symbol)]
    denominators = [power.exp.q for power in powers if power.exp.is_Rational]
    return number ** math.lcm(*denominators)


def _with_scale_outside(strain: Strain, symbol: sp.Symbol) -> sp.Expr | None:
    """Return a strain's number with a symbol taken out of its roots, if that only scales F and V."""
    F, V = strain.F.applyfunc(factored), strain.V.applyfunc(factored)
    above, below = _common_factor(F), _common_factor(V)
    F, V = (F / above).applyfunc(factored), (V / below).applyfunc(factored)
    if F.has(symbol) or V.has(symbol):
        return None
    return above / below * symbolic_radius(F, V)


def _common_factor(matrix: sp.MatrixBase) -> sp.Expr:
    """Return a positive factor of all entries of a matrix, whose first entry but zero is positive."""
    entries = [entry for entry in matrix if entry != 0]
    shared = set.intersection(*(set(sp.Mul.make_args(entry)) for entry in entries))
    common = sp.Mul(*shared)
    if side := sign(entries[0] / common):
        return side * common
    return sp.Mul(*[factor for factor in shared if sign(factor) == 1])


def _linear_roots(matrix: sp.MatrixBase, symbol: sp.Symbol) -> list[sp.Expr]:
    """Return the values at which a determinant is zero, if its factors are linear in the symbol."""
    ring = Ring(matrix, [symbol])  # the symbol is generator 0
    if any(generator.has(symbol) for generator in ring.generators[1:]):
        return []  # it stands under a root, or inside a function
    roots = []
    for factor, _ in factors(_determinant(ring, matrix).num):
        degree = factor.degrees()[0]
        if degree > 1:
            return []
        if degree == 1:
            constant, slope = coefficients(factor, 0)
            roots.append(-Frac(constant, slope))
    return [ring.factored(root) for root in roots]


def _determinant(ring: Ring, matrix: sp.MatrixBase) -> Frac:
    rows, denominators = [], []
    for row in matrix.tolist():
        numerators, denominator = cleared([ring.convert(entry) for entry in row])
        rows.append(numerators)
        denominators.append(denominator)
    return Frac(determinant(rows), math.prod(denominators))
