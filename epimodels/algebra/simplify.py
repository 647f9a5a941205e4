"""Shorter forms of a formula."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy as sp

from ..budget import TooLarge
from ..model.exact_numbers import exact
from .polynomials import factors
from .rational import Frac, Ring


def factored(expr: sp.Expr) -> sp.Expr:
    """Return an expression in lowest terms, as a product of irreducible factors."""
    expr = exact(expr)
    ring = Ring([expr])
    return ring.factored(ring.convert(expr))


def tidy(expr: sp.Expr) -> sp.Expr:
    """Return an expression factored, unless it is shorter as it stands."""
    length = size_of(expr)
    try:
        without_floats = exact(expr)
        ring = Ring([without_floats])
        value = ring.convert(without_floats)
        if _terms_when_factored(value) > length:  # too long, so it need not be written out
            return expr
        product = ring.factored(value)
    except TooLarge:
        return expr
    return product if size_of(product) <= length else expr


def shortest(expr: sp.Expr) -> sp.Expr:
    """Return the shortest of an expression as it stands, factored in part or in full, and as a sum."""
    try:
        product = factored(expr)
    except TooLarge:
        return expr
    forms = [product, expr, sp.factor_terms(expr), sp.expand(product, deep=False)]
    return _without_minus(min(forms, key=size_of))


def _without_minus(product: sp.Expr) -> sp.Expr:
    """Move the minus of a product into a factor that is a difference: -a/(b - c) is a/(c - b)."""
    if not (product.is_Mul and product.could_extract_minus_sign()):
        return product
    factors = list(sp.Mul.make_args(-product))
    for at, factor in enumerate(factors):
        base, exponent = factor.as_base_exp()
        has_loss = base.is_Add and any(term.could_extract_minus_sign() for term in base.args)
        if has_loss and exponent in (1, -1):
            return sp.Mul(*factors[:at], (-base) ** exponent, *factors[at + 1 :])
    return product


def like_terms_joined(total: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """Join the terms of a sum that differ only in factors without the variables.

    >>> a, b, x, y = sp.symbols("a b x y")
    >>> like_terms_joined(a * x * y - a * x - b * x, [x, y])
    a*x*y - x*(a + b)
    """
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(total):
        coefficient, rest = term.as_independent(*variables, as_Add=False)
        coefficients[rest] = coefficients.get(rest, sp.S.Zero) + coefficient
    terms = []
    for rest, coefficient in coefficients.items():
        short = shortest(coefficient)
        is_loss = short.is_Add and all(term.could_extract_minus_sign() for term in short.args)
        terms.append(sp.Mul(-1, -short, rest) if is_loss else short * rest)
    return sp.Add(*terms)


def denominators_of(formula: sp.Basic) -> list[sp.Expr]:
    """Return all that a formula divides by, as it is written."""
    return [power.base for power in formula.atoms(sp.Pow) if power.exp.is_negative]


def _terms_when_factored(value: Frac) -> int:
    return sum(len(factor) for factor, _ in factors(value.num) + factors(value.den))


@functools.lru_cache(maxsize=10_000)
def size_of(expr: sp.Expr) -> int:
    """Return how many symbols and numbers it takes to write an expression, a sign not counted."""
    if expr.args:
        return sum(map(size_of, expr.args))
    return 0 if expr == -1 else 1
