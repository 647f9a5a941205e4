"""Substitution that stays within the limits, where SymPy's own would compute 2^(99^99)."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ..errors import ModelError
from . import limits
from .arithmetic import digits, magnitude


def substitute(expr: sp.Expr, rule: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Return an expression with symbols replaced, all at once."""
    if not expr.args:
        return rule.get(expr, expr)
    arguments = [substitute(arg, rule) for arg in expr.args]
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    if _too_large(expr.func, arguments):
        raise ModelError(
            f"With the definitions written out, an exponent passes the limit of {limits.EXPONENT}, "
            f"or a number that of {limits.DIGITS} digits. Rescale the formula."
        )
    try:
        return expr.func(*arguments)
    except (ValueError, TypeError):  # min and max cannot compare what is not real
        return sp.nan


def _too_large(function: type, arguments: list[sp.Expr]) -> bool:
    if function is sp.Pow:
        return _power_too_large(*arguments)
    if function in (sp.exp, sp.sinh, sp.cosh):
        return _exponential_too_large(*arguments)
    return False


def _power_too_large(base: sp.Expr, exponent: sp.Expr) -> bool:
    if not (exponent.is_number and exponent.is_finite):
        return False
    size = magnitude(exponent)
    coefficient, _ = base.as_coeff_Mul()
    if coefficient.is_Rational and digits(coefficient) * size > limits.DIGITS:
        return True
    largest_inner_exponent = 1  # exponents multiply, as in (x^60)^60
    for factor in sp.Mul.make_args(base):
        if factor.is_Pow and factor.exp.is_Rational:
            largest_inner_exponent = max(largest_inner_exponent, abs(factor.exp))
    return bool(size * largest_inner_exponent > limits.EXPONENT)


def _exponential_too_large(argument: sp.Expr) -> bool:
    for term in sp.Add.make_args(argument):
        if term.is_number:
            size = term
        elif term.has(sp.log):  # SymPy turns exp(n*log(x)) into a power
            size, _ = term.as_coeff_Mul()
        else:
            continue
        if size.is_finite and abs(complex(size)) > limits.DIGITS:
            return True
    return False
