"""The one root of an equation on the blackboard, after a factor has been cancelled."""

from __future__ import annotations

import sympy as sp

from ..algebra.simplify import denominators_of, factored, tidy
from ..budget import TooLarge
from ..errors import ModelError


def divided(side: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """Divide term by term, so that the equation keeps its look."""
    if is_zero(factor):
        raise ModelError("The factor to cancel is zero. Name one that is not.")
    return sp.Add(*[tidy(term / factor) for term in sp.Add.make_args(side)])


def is_zero(formula: sp.Expr) -> bool:
    """Say whether a formula comes to zero when it is multiplied out."""
    if not formula.has(sp.Add):
        return bool(formula == 0)
    try:
        return bool(factored(formula) == 0)
    except TooLarge:
        return False


def divides_by_zero(formula: sp.Basic) -> bool:
    """Say whether a denominator is zero, plainly or when it is multiplied out."""
    if formula.has(sp.nan, sp.zoo):
        return True
    inner_first = sorted(denominators_of(formula), key=sp.count_ops)
    return any(map(is_zero, inner_first))


def only_root(zero: sp.Expr, unknown: sp.Symbol, divisors: list[sp.Expr]) -> sp.Expr:
    """Return the one root, whatever its sign. None of the `divisors` may be zero there."""
    free = sp.Dummy()
    zero = _with(zero, unknown, free)
    if not zero.is_rational_function(free):
        raise ModelError(
            f"{unknown} stands under a root or in a function, so a solution may be missed. "
            "Use sympy.solveset on the formula."
        )
    above, _ = sp.fraction(factored(zero))
    factors = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(above) if factor.has(free)]
    count = sum(sp.degree(factor, free) for factor in factors)
    if count == 0:
        raise ModelError(f"This equation does not fix {unknown}. Solve it for another name.")
    if count > 1:
        raise ModelError(
            f"The equation has {count} roots for {unknown}. If a factor cannot be zero, "
            "name it as `cancel`. For all of them, use sympy.solve on the formula."
        )
    is_linear = not zero.diff(free).has(free)  # then the root can keep the equation's brackets
    linear = zero if is_linear else factors[0]
    slope, constant = linear.diff(free), linear.xreplace({free: sp.S.Zero})
    root = constant / -slope if slope.could_extract_minus_sign() else -constant / slope
    for divisor in divisors:
        at_root = _with(divisor, unknown, root)
        if divides_by_zero(at_root) or is_zero(at_root):
            raise ModelError(
                f"The only root is {unknown} = {root}, where the divisor {divisor} is zero or "
                "has no value. So there is no solution. Check the equation and `cancel`."
            )
    return root


def _with(formula: sp.Expr, unknown: sp.Symbol, value: sp.Expr) -> sp.Expr:
    return formula.xreplace({s: value for s in formula.free_symbols if s.name == unknown.name})
