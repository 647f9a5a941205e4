"""The direction of the bifurcation at R0 = 1, as formulas.

The method is Theorem 4.1 of Castillo-Chavez and Song, "Dynamical models of tuberculosis and their
applications" (2004). At the threshold the Jacobian of the rates f at the disease-free state has a
left null vector v and a right null vector w. With v · w = 1, and p for the parameter,

    a = Σ v_k w_i w_j ∂²f_k/∂x_i∂x_j    and    b = Σ v_k w_i ∂²f_k/∂x_i∂p.

Here b includes the movement of the disease-free state with p. Zero must be a simple eigenvalue,
apart from those of conserved totals. If a is zero, the direction is left open.

The sign of a is taken where the critical value and all rates are positive. A direction is named
only if that sign is proved. Otherwise values are sought that show each direction to be possible.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import is_zero, positivity
from ..algebra.derivatives import derivatives
from ..algebra.matrices import irreducible_blocks, solve
from ..algebra.new_names import first_unused
from ..algebra.rational import Frac, Ring
from ..algebra.simplify import factored
from ..algebra.witness import Witness, witness
from ..budget import TIMEOUT, symbolic
from ..display.blocks import Block, Formulas, Shown
from ..display.line_breaks import PartNames
from ..errors import Doubt, ModelError, listing, warn_of_doubts
from ..model.defaults import at_own_values
from ..model.lookup import Name
from ..model.model import Model
from ..model.switches import before_switches
from ..reproduction.critical_value import Threshold, solve_for_threshold
from ..steady_states.equations import Steady
from ..structure import GROWING, Law

NO_BRANCH = (
    "The disease-free states form a family, so no endemic branch leaves them at R0 = 1. "
    "If those who die or stay immune are never replaced, add births, or let every case become "
    "susceptible again."
)
_NO_BRANCH_AT_OWN_VALUES = Doubt(
    "At the model's own values no non-negative branch leaves the threshold, so the direction "
    "does not apply to them."
)
_NEVER_REACHED = Doubt(
    "It is undecided whether this threshold can be reached: no values were found at which it and "
    "all rates are positive."
)


class CoefficientNames(NamedTuple):
    """What the coefficients `a` and `b` are called on the page."""

    a: str
    b: str


def coefficient_names(taken: Container[str]) -> CoefficientNames:
    """Return a and b, or both with the initials of their authors if either letter is `taken`."""
    if "a" not in taken and "b" not in taken:
        return CoefficientNames("a", "b")
    return CoefficientNames(first_unused(["a_CS"], taken), first_unused(["b_CS"], taken))


@dataclass(frozen=True, repr=False)
class Direction(Shown):
    """The coefficients of Castillo-Chavez and Song where `parameter` has its critical `value`.

    Near there the size x of the infection follows x' = a x²/2 + b x (parameter − value). The
    bifurcation is backward if a > 0: endemic states then exist where R0 < 1. `condition` says when
    that is so, and `direction` is "forward", "backward", or None if it is open or a is zero.

    Both hold where the value is in `reach`. If the direction is open, `witnesses` maps each that
    was shown to be possible to values that give it. `strain` says whose threshold this is, by the
    states that it enters, if it may not be that of R0.
    """

    parameter: str
    value: sp.Expr | float
    a: sp.Expr | float
    b: sp.Expr | float
    condition: Boolean | bool
    direction: str | None
    reach: Boolean = sp.true
    witnesses: Mapping[str, Witness] = field(default_factory=dict, compare=False)
    strain: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    taken: Container[str] = field(default=(), compare=False)  # the model's own names

    def to_blocks(self) -> Sequence[Block]:
        names = coefficient_names(self.taken)
        rows = [(f"{self.parameter}*", self.value), (names.a, self.a), (names.b, self.b)]
        if self.condition not in (True, False):
            rows.append(("backward if:", self.condition))
        examples = [
            f"For example, it is {direction} where {_settings(values)}."
            for direction, values in self.witnesses.items()
        ]
        formulas = Formulas(rows, PartNames(self.taken))
        return [self._verdict(names.a), formulas, *examples, *self.notes]

    def _verdict(self, a: str) -> str:
        place = f"the threshold of {listing(self.strain)}" if self.strain else "R0 = 1"
        if self.direction:
            return f"The bifurcation at {place} is {self.direction}."
        if self.reach == sp.false:
            return f"No value of {self.parameter} within reach gives a bifurcation at {place}."
        if self.a == 0:
            return f"The coefficient {a} is zero, so it does not decide the direction."
        if self.condition is False:
            return f"There is no bifurcation at {place}."
        if self.condition == sp.false:
            return f"The bifurcation at {place} is forward, except where {a} is zero."
        if isinstance(self.condition, sp.Ne):
            return f"The bifurcation at {place} is backward, except where {a} is zero."
        missing = [name for name in ("backward", "forward") if name not in self.witnesses]
        if missing:
            return (
                f"The direction at {place} is undecided: no values were found at which it is "
                f"{' or '.join(missing)}, nor a proof that there are none."
            )
        return f"The direction at {place} depends on the values."


def _settings(values: Witness) -> str:
    """Return values in words, without listing those that are 1."""
    listed = [f"{name} = {value:g}" for name, value in values.items() if value != 1]
    if not listed:
        return "the other parameters are all 1"
    return ", ".join(listed) + (" and the others are 1" if len(listed) < len(values) else "")


class _Expansion(NamedTuple):
    """The derivatives of the rates at the threshold. The infected states come first in each."""

    infected: list[sp.Symbol]
    uninfected: list[sp.Symbol]
    point: dict[sp.Symbol, sp.Expr]  # the disease-free state, and the parameter's critical value
    jacobian: sp.Matrix
    hessians: list[sp.Matrix]  # one for the rate of each infected state
    by_parameter: sp.Matrix  # the derivative of the infected states' Jacobian, F − V


class _NullVectors(NamedTuple):
    """The infected states' parts of the left null vector `v` and the right one `w`."""

    v: list[Frac]
    w: list[Frac]


@before_switches
def bifurcation_direction(
    model: Model, parameter: Name, *, timeout: float | None = TIMEOUT
) -> Direction:
    """Return formulas for the coefficients a and b at R0 = 1, and the condition for a backward bifurcation.

    >>> treated = Model("I' = b*I*(1 - I) - I - r*I/(1 + k*I)")
    >>> bifurcation_direction(treated, "b").condition
    k*r - r - 1 > 0
    """
    direction = symbolic(
        timeout,
        lambda: _direction(model, parameter),
        "The direction of the bifurcation",
        "bifurcation_direction_at",
    )
    warn_of_doubts(direction.notes)
    return direction


def require_steady_size(notes: Sequence[str]) -> None:
    """Refuse if the notes on R0 say that it was taken in a population that grows or shrinks."""
    if GROWING in notes:
        raise ModelError(
            "The population has no steady size, so there is no equilibrium that could bifurcate. "
            "Write the model in proportions."
        )


def _direction(model: Model, parameter: Name) -> Direction:
    threshold = solve_for_threshold(model, parameter, "bifurcation_direction_at")
    symbol, value, generation = threshold.symbol, threshold.value, threshold.generation
    require_steady_size(generation.notes)
    if threshold.holds_radius:
        raise ModelError(
            f"No single formula for {symbol} without roots solves R0 = 1, so the coefficients have "
            "none that could be read. Use bifurcation_direction_at."
        )
    steady = Steady.of(model)
    expansion = _expand(steady, threshold)
    ring = _ring_for(steady, expansion)

    # v is zero in the uninfected states, since nobody is infected while the infected are absent.
    count = len(expansion.infected)
    jacobian = [_converted(ring, row) for row in expansion.jacobian.tolist()]
    infected_block = [row[:count] for row in jacobian[:count]]
    entered = [generation.infected.index(name) for name in threshold.strain.entered]
    v, w = _null_vectors(ring, infected_block, entered)
    whole_w = w + _uninfected_part(ring, steady, expansion, jacobian[count:], w)

    overlap = _dot(ring, v, w)
    a = ring.factored(_curvature(ring, v, expansion.hessians, whole_w) / overlap)
    b = ring.factored(_bilinear(ring, v, expansion.by_parameter, w) / overlap)

    # Wherever a branch leaves the threshold these are not negative: v and w by Perron and Frobenius.
    own_v = [left for left, right in zip(v, w, strict=True) if right]
    positive = [*threshold.reach.bounds, *expansion.point.values(), *_signs_of_rest(expansion)]
    positive += generation.F.xreplace({symbol: value})
    positive += [ring.factored(entry) for entry in [overlap, *own_v, *w]]
    notes = list(threshold.notes)
    if threshold.rivals and any((at_own_values(model, ring.factored(x)) or 0) < 0 for x in w):
        notes.append(_NO_BRANCH_AT_OWN_VALUES)
    undirected = Direction(
        symbol.name,
        value,
        a,
        b,
        condition=sp.false,
        direction=None,
        reach=threshold.reach.condition,
        strain=threshold.strain.entered if threshold.rivals else (),
        notes=tuple(notes),
        taken=model,
    )
    if undirected.reach == sp.false:
        return undirected
    return _with_sign_of_a(undirected, [bound for bound in positive if not is_zero(bound)], model)


def _with_sign_of_a(found: Direction, positive: list[sp.Expr], model: Model) -> Direction:
    """Add what is proved of the direction where some formulas are `positive`, and what is possible."""
    if witness(positive) is None:
        found = replace(found, notes=(*found.notes, _NEVER_REACHED))
    backward = positivity([found.a], given=positive)
    if backward == sp.true:
        return replace(found, condition=backward, direction="backward")
    if backward == sp.false:
        is_proved = positivity([-found.a], given=positive) == sp.true
        return replace(found, direction="forward" if is_proved else None)

    others = {symbol.name: 1.0 for symbol in model.parameters if symbol.name != found.parameter}
    witnesses = {}
    for direction, side in {"backward": found.a, "forward": -found.a}.items():
        values = witness([side, *positive])
        if values is not None:
            witnesses[direction] = others | values
    return replace(found, condition=backward, witnesses=witnesses)


def _signs_of_rest(expansion: _Expansion) -> list[sp.Expr]:
    """Return formulas that are not negative if the uninfected states are stable by themselves."""
    count = len(expansion.infected)
    decay = -expansion.jacobian[count:, count:]
    blocks = [block for block in irreducible_blocks(decay.tolist()) if len(block) <= 2]
    return [factored(decay.extract(block, block).det(method="laplace")) for block in blocks]


def _expand(steady: Steady, threshold: Threshold) -> _Expansion:
    model, generation = steady.model, threshold.generation
    infected = [model[name] for name in generation.infected]
    uninfected = [state for state in steady.states if state not in infected]
    order = [*infected, *uninfected]
    critical = {threshold.symbol: threshold.value}
    point = {model[name]: formula.xreplace(critical) for name, formula in generation.state.items()}
    point |= critical

    rates = dict(zip(model.states, model.rhs, strict=True))
    jacobian = derivatives([rates[state] for state in order], order, point)
    hessians = []
    for state in infected:
        gradient = [rates[state].diff(other) for other in order]
        hessians.append(derivatives(gradient, order, point))
    by_parameter = (generation.F - generation.V).diff(threshold.symbol).xreplace(critical)
    return _Expansion(infected, uninfected, point, jacobian, hessians, by_parameter)


def _ring_for(steady: Steady, expansion: _Expansion) -> Ring:
    """Return a ring that holds all the derivatives, and the weights of the conserved totals."""
    formulas = [*expansion.jacobian, *expansion.by_parameter]
    for hessian in expansion.hessians:
        formulas.extend(hessian)
    for law in steady.laws:
        formulas.extend(_weights(law, expansion))
    return Ring(formulas)


def _weights(law: Law, expansion: _Expansion) -> list[sp.Expr]:
    return [law.get(state, sp.S.Zero) for state in [*expansion.infected, *expansion.uninfected]]


def _null_vectors(ring: Ring, block: list[list[Frac]], candidates: Sequence[int]) -> _NullVectors:
    """Return the null vectors of a singular matrix, scaled to 1 at the first candidate that can be."""
    transposed = [list(column) for column in zip(*block, strict=True)]
    for index in candidates:
        try:
            w = _null_vector(ring, block, index)
            v = _null_vector(ring, transposed, index)
        except ModelError:
            continue
        return _NullVectors(v, w)
    raise ModelError("Zero is not a simple eigenvalue at the threshold. Use bifurcation_diagram.")


def _null_vector(ring: Ring, matrix: list[list[Frac]], index: int) -> list[Frac]:
    """Return the right null vector that is 1 at `index`, by solving the other rows for the rest."""
    rows = matrix[:index] + matrix[index + 1 :]
    minor = [row[:index] + row[index + 1 :] for row in rows]
    rest = _solution(minor, [-row[index] for row in rows])
    return [*rest[:index], ring.frac(1), *rest[index:]]


def _uninfected_part(
    ring: Ring, steady: Steady, expansion: _Expansion, rows: list[list[Frac]], w: list[Frac]
) -> list[Frac]:
    """Return the rest of w, from the uninfected states' `rows` of the Jacobian.

    Their rates stay zero, and so do the changes of the conserved totals. Each total takes the place
    of one rate, which it makes redundant.
    """
    equations = dict(zip(expansion.uninfected, rows, strict=True))
    for law in steady.laws:
        weights = _converted(ring, _weights(law, expansion))
        redundant = next(state for state in law if state in expansion.uninfected)
        equations[redundant] = weights
    count = len(w)
    matrix = [row[count:] for row in equations.values()]
    right = [-_dot(ring, row[:count], w) for row in equations.values()]
    try:
        return _solution(matrix, right)
    except ModelError:
        raise ModelError(NO_BRANCH) from None


def _curvature(ring: Ring, v: list[Frac], hessians: list[sp.Matrix], w: list[Frac]) -> Frac:
    """Return v · D²f(w, w)."""
    total = ring.frac(0)
    for weight, hessian in zip(v, hessians, strict=True):
        if weight:
            total += weight * _bilinear(ring, w, hessian, w)
    return total


def _bilinear(ring: Ring, left: list[Frac], matrix: sp.Matrix, right: list[Frac]) -> Frac:
    """Return left · matrix · right."""
    total = ring.frac(0)
    for (i, j), entry in matrix.todok().items():
        if left[i] and right[j]:
            total += left[i] * ring.convert(entry) * right[j]
    return total


def _dot(ring: Ring, left: list[Frac], right: list[Frac]) -> Frac:
    return sum((x * y for x, y in zip(left, right, strict=True)), ring.frac(0))


def _solution(matrix: list[list[Frac]], right: list[Frac]) -> list[Frac]:
    """Return the vector x for which `matrix` x = `right`."""
    column = solve(matrix, [[entry] for entry in right])
    return [entry for (entry,) in column]


def _converted(ring: Ring, formulas: Iterable[sp.Expr]) -> list[Frac]:
    return [ring.convert(formula) for formula in formulas]
