"""The next-generation matrix of van den Driessche and Watmough: R0 and invasion numbers."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..budget import TIMEOUT, symbolic
from ..display.blocks import Block, Formulas, Shown
from ..errors import ModelError, listing, warn
from ..model.model import STATE, Model, require_model, state_names
from ..model.values import exact, names_of
from . import disease_free
from .equilibria import Equilibrium, initial_state, solve_steady
from .infection import RULE, model_new_infections, new_infections, require_closed
from .linear import derivatives, point
from .matrices import blocks, characteristic, roots, solve
from .rational import Frac, Ring, factored, factors, sign, tidy
from .steady import Steady, require_autonomous, total_of

Array = NDArray[np.float64]
_OVERRIDE = "Check the signs and the list of infected states, or give the split in new_infections."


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

    def _blocks(self) -> Sequence[Block]:
        rows: list[tuple[str, Any]] = [("infected:", [sp.Symbol(name) for name in self.infected])]
        rows += [(name, value) for name, value in self.state.items() if value != 0]
        rows += [
            (f"new in ${name}$:", rate) for name, rate in self.new_infections.items() if rate != 0
        ]
        matrices = [("F", self.F), ("V", self.V)] if len(self.infected) <= 12 else []
        return [Formulas(rows), Formulas([*matrices, ("R_0", self.r0)]), " ".join(self.notes)]


def next_generation(
    model: Model, at: Any = None, *, timeout: float | None = TIMEOUT
) -> NextGeneration:
    """Return F, V and R0 at the disease-free state, or `at` one that you give.

    >>> next_generation(Model("S' = m - b*S*I - m*S; I' = b*S*I - g*I")).V
    Matrix([[g]])
    """

    def work() -> NextGeneration:
        require_autonomous(require_model(model))
        new = model_new_infections(model)
        rule, notes = _disease_free_state(model) if at is None else (point(model, at), [])
        given = bool(model._parts.new_infections)
        return _generation(
            model,
            new,
            rule,
            ["The split into F and V is the one given." if given else RULE, *notes],
        )

    return symbolic(timeout, work, "The formula for R0", "r0_at")


def r0(model: Model, *, timeout: float | None = TIMEOUT) -> sp.Expr:
    """Return the formula for the basic reproduction number.

    >>> r0(Model("x' = a*y*(1 - x) - r*x; y' = c*x*(1 - y) - u*y")) ** 2
    a*c/(r*u)
    """
    result = next_generation(model, timeout=timeout)
    if disease_free.FRACTIONS in result.notes:
        warn(disease_free.FRACTIONS)
    return result.r0


def invasion_number(model: Model, invader: Any, at: Any, *, timeout: float | None = TIMEOUT) -> Any:
    """Return the reproduction number of the `invader` states at an equilibrium that lacks them.

    It is a formula, or a float if `at` came from `equilibria_at`. Above 1 the invader spreads.

    >>> two = Model("S' = m - m*S - a*S*I - b*S*J; I' = a*S*I - m*I; J' = b*S*J - m*J")
    >>> invasion_number(two, ["J"], {"S": "m/a", "I": "1 - m/a"})
    b/a
    """

    def work() -> Any:
        require_autonomous(require_model(model))
        group = [model[name] for name in names_of(invader, state_names(model), STATE)]
        require_closed(model, group)
        number = _generation(model, new_infections(model, group), point(model, at), []).r0
        return float(number) if hasattr(at, "params") else number

    return symbolic(timeout, work, "The invasion number", "a state from equilibria_at")


def _disease_free_state(model: Model) -> tuple[dict[sp.Symbol, sp.Expr], list[str]]:
    free = disease_free.healthy(model)
    if not free.states:
        return {}, []
    steady, notes = Steady.of(free, whole=model), list[str]()
    start = initial_state(model)
    if steady.laws:
        start, assumed = (start, "") if start else disease_free.assumed_start(model, steady.laws)
        start = {
            s: sp.sympify(value) for s, value in disease_free.all_susceptible(model, start).items()
        }
        notes += filter(None, [disease_free.FAMILY, assumed])
    found = solve_steady(steady, [total_of(law, start) for law in steady.laws])
    candidates = [
        (
            e,
            frozenset(n for n, v in e.state.items() if v != 0),
            _is_stable(model, steady, e, len(found) > 1),
        )
        for e in found
    ]
    chosen = disease_free.choose(model, candidates)
    if chosen.equations or chosen.free:
        raise ModelError(
            "The disease-free state has no single closed form. Use r0_at for numbers, or give the "
            "state with next_generation(model, at={...})."
        )
    if (
        start
        and steady.laws
        and (
            note := disease_free.drained_note(
                model, next(c[1] for c in candidates if c[0] is chosen)
            )
        )
    ):
        return {state: start[state] for state in free.states}, [*notes, note]
    if len(found) > 1:
        notes.append(
            f"Of {len(found)} disease-free states, this is the fullest that may be stable."
        )
    if chosen.condition != sp.true:
        notes.append(f"The state exists if {chosen.condition}.")
    return {state: chosen.state.get(state.name, sp.S.Zero) for state in free.states}, notes


def _is_stable(model: Model, steady: Steady, state: Equilibrium, use_values: bool) -> bool | None:
    """Return False if a disease-free state is plainly unstable or absent, and otherwise None."""
    if state.equations or state.free:
        return None
    rates = [
        rate
        for s, rate in zip(steady.model.states, steady.model.rhs, strict=True)
        if s in steady.states
    ]
    try:
        slopes = derivatives(rates, steady.states, point(steady.model, state))
    except ModelError:
        return None
    for block in blocks([[entry != 0 for entry in row] for row in slopes.tolist()]):
        if sign(sp.Add(*[slopes[i, i] for i in block])) == 1:
            return False
    values = {model[name]: exact(value) for name, value in model.params.items()}
    if use_values and not (slopes.free_symbols | state.condition.free_symbols) - set(values):
        numbers = slopes.xreplace(values)
        if state.condition.xreplace(values) == sp.false:
            return False
        if not numbers.has(sp.zoo, sp.nan):
            growth = np.linalg.eigvals(np.array(numbers, dtype=complex))
            return None if growth.real.max() <= 1e-9 * abs(growth).max() else False
    return None


def _generation(
    model: Model,
    new: Mapping[sp.Symbol, sp.Expr],
    rule: Mapping[sp.Symbol, sp.Expr],
    notes: list[str],
) -> NextGeneration:
    group = list(new)
    if present := [state for state in group if rule.get(state, 0) != 0]:
        raise ModelError(
            f"At this state {listing(present)} is already present. Choose one where it is zero."
        )
    rule = {**rule, **dict.fromkeys(group, sp.S.Zero)}
    rates = dict(zip(model.states, model.rhs, strict=True))
    F = derivatives(new.values(), group, rule)
    V = derivatives([new[state] - rates[state] for state in group], group, rule)
    names = [state.name for state in group]
    if not (F.free_symbols or V.free_symbols) and (F.has(sp.Float) or V.has(sp.Float)):
        radius = sp.Float(numeric_radius(np.array(F, dtype=float), np.array(V, dtype=float), names))
    else:
        F, V = exact(F.as_immutable()), exact(V.as_immutable())
        notes = notes + _check_signs(F, V, names)
        radius = _radius(F, V, names)
    state = {s.name: rule[s] for s in model.states if s in rule}
    terms = {s.name: rate for s, rate in new.items()}
    return NextGeneration(
        tuple(names), terms, state, F.as_immutable(), V.as_immutable(), radius, tuple(notes)
    )


def _negative(what: str, names: Sequence[str], i: int, j: int) -> ModelError:
    return ModelError(
        f"The van den Driessche–Watmough conditions fail: the {what} {names[i]} due to {names[j]} "
        f"is negative, so R0 would be no threshold. {_OVERRIDE}"
    )


def _no_exit(names: Sequence[str]) -> ModelError:
    return ModelError(
        f"The van den Driessche–Watmough conditions fail: without new infections, {listing(names)} "
        "would not die out, so a case has no finite lifetime. Give each infected state a way out. "
        + _OVERRIDE
    )


def _check_signs(F: sp.MatrixBase, V: sp.MatrixBase, names: Sequence[str]) -> list[str]:
    """Refuse signs that plainly break the conditions, and note those that rest on the values."""
    needed = []
    for what, matrix in (("rate of new infections in", F), ("flow into", -V)):
        for (i, j), entry in matrix.todok().items():
            own = matrix is not F and i == j
            side = sign(-entry if own else entry)
            if side == -1:
                raise _no_exit([names[i]]) if own else _negative(what, names, i, j)
            if side is None:
                product = sp.Mul.make_args(-entry if own else entry)
                open_ = sp.Mul(*[f for f in product if sign(f) != 1])
                needed.append(f"{open_} {'>' if own else '≥'} 0")
    proviso = f", provided that {listing(dict.fromkeys(needed), 6)}" if needed else ""
    return [f"F and V have the signs that van den Driessche and Watmough require{proviso}."]


def numeric_radius(F: Array, V: Array, names: Sequence[str]) -> float:
    """Return the spectral radius of F V⁻¹, after checking that F ≥ 0 and that V is an M-matrix."""
    if not (np.isfinite(F).all() and np.isfinite(V).all()):
        raise ModelError(
            "A rate has no finite derivative at the disease-free state, so R0 is not defined. Use simulate."
        )
    noise = 1e-12 * (abs(F) + abs(V)).max(axis=0)
    for what, matrix in (("rate of new infections in", F), ("flow into", np.diag(np.diag(V)) - V)):
        for i, j in np.argwhere(matrix < -noise):
            raise _negative(what, names, i, j)
    for block in blocks(V != 0):
        part = V[np.ix_(block, block)]
        if np.linalg.eigvals(part).real.min() <= 1e-14 * abs(part).max():
            raise _no_exit([names[i] for i in block])
    rows = np.flatnonzero(F.any(axis=1))
    K = F[rows] @ np.linalg.solve(V, np.eye(len(V))[:, rows])
    return float(
        max((abs(np.linalg.eigvals(K[np.ix_(b, b)])).max() for b in blocks(K != 0)), default=0)
    )


def _radius(F: sp.MatrixBase, V: sp.MatrixBase, names: Sequence[str]) -> sp.Expr:
    """Return the spectral radius of F V⁻¹ as a formula in which sums of rates stay whole."""
    for block in blocks([[entry != 0 for entry in row] for row in V.tolist()]):
        part = V.extract(block, block)
        if len(block) < 40 and np.linalg.matrix_rank(
            np.array(part.xreplace(_sample(part)), dtype=complex)
        ) < len(block):
            raise _no_exit([names[i] for i in block])
    rows = [i for i in range(F.rows) if any(F[i, :])]
    if not rows:
        return sp.S.Zero
    whole = {f.as_base_exp()[0] for entry in (*F, *V) for f in sp.Mul.make_args(entry)}
    ring = Ring([*F, *V], [sp.Dummy("z")], {part for part in whole if part.is_Add})
    # Only the states that receive new infections count, which leaves a smaller matrix K.
    times = solve(
        [[ring.convert(e) for e in row] for row in V.tolist()],
        [[ring.frac(int(i == j)) for j in rows] for i in range(V.rows)],
    )
    K = [
        [
            sum(
                (ring.convert(F[i, k]) * times[k][j] for k in range(F.cols) if F[i, k] != 0),
                ring.frac(0),
            )
            for j in range(len(rows))
        ]
        for i in rows
    ]
    radii = [
        _perron_root(ring, [[K[i][j] for j in block] for i in block])
        for block in blocks([[bool(e) for e in row] for row in K])
    ]
    radii = [radius for radius in dict.fromkeys(radii) if radius != 0] or [sp.S.Zero]
    return sp.Max(*radii, evaluate=all(r.is_number for r in radii)) if len(radii) > 1 else radii[0]


def _sample(formula: Any) -> dict[sp.Symbol, sp.Expr]:
    """Return values for a formula's symbols, small enough that shares such as 1 - p - q are positive."""
    chance = random.Random(0)
    return {
        s: sp.Rational(chance.randrange(10**5, 3 * 10**5), 10**6)
        for s in sorted(formula.free_symbols, key=str)
    }


def _perron_root(ring: Ring, K: list[list[Frac]]) -> sp.Expr:
    """Return the largest eigenvalue of an irreducible non-negative matrix."""
    formulas = sp.Matrix([[ring.factored(entry) for entry in row] for row in K])
    pairs = [(i, j) for i in range(1, len(K)) for j in range(1, len(K))]
    if formulas[0, 0] != 0 or len(K) == 1:
        if all(
            factored(formulas[0, 0] * formulas[i, j] - formulas[i, 0] * formulas[0, j]) == 0
            for i, j in pairs
        ):
            return tidy(
                ring.factored(sum((K[i][i] for i in range(1, len(K))), K[0][0]))
            )  # rank one
    if len(K) == 2:
        (a, b), (c, d) = formulas.tolist()
        return (
            sp.sqrt(tidy(b * c)) if a == d == 0 else (a + d + sp.sqrt((a - d) ** 2 + 4 * b * c)) / 2
        )
    # The Perron root is simple, so the factor that holds it at one point holds it everywhere.
    candidates = []
    for factor, _ in factors(characteristic(K)):
        if factor.degrees()[0] and len(factor) > 1:
            period = int(factor.deflation()[1][0])  # hosts that alternate give a polynomial in z**k
            shrunk = factor.deflate([period] + [1] * (ring.context.nvars() - 1))
            candidates.append(roots(ring, shrunk)[0] ** sp.Rational(1, period))
    values = _sample(formulas)
    return max(candidates, key=lambda root: complex(root.xreplace(values)).real)
