"""The condition under which formulas are positive, without the factors that always are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from ..budget import TooLarge
from .rational import sign, size_of, tidy


def positivity(
    formulas: Iterable[sp.Expr],
    *,
    strict: bool = True,
    rule: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> Any:
    """Return the condition that all formulas are positive, or not negative unless `strict`.

    `rule` is substituted last, into what is left.

    >>> a, b = sp.symbols("a b", positive=True)
    >>> positivity([a * (a - b), (a - b) * (1 - b) / (a + b)])
    (1 - b > 0) & (a - b > 0)
    """
    products: list[tuple[int, set[sp.Expr]]] = []  # a sign, and the factors whose sign is open
    for formula in formulas:
        side, open_ = 1, set[sp.Expr]()
        for factor in sp.Mul.make_args(formula):
            base, power = (
                factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            )
            if power % 2:
                known = _sign(base)
                flip = known is None and base.could_extract_minus_sign()
                side *= known or (-1 if flip else 1)
                open_ ^= {-base if flip else base} if known is None else set()
        products.append((side, open_))
    kept: list[tuple[int, set[sp.Expr]]] = []
    while products:
        products.sort(key=lambda p: (len(p[1]), sum(map(size_of, p[1]))))
        side, open_ = products.pop(0)
        if not open_:
            if side < 0:
                return sp.false
            continue
        kept.append((side, open_))
        if strict:
            products = [(s * side, o - open_) if open_ <= o else (s, o) for s, o in products]
    relation = sp.Gt if strict else sp.Ge
    sides = [(side * sp.Mul(*open_)) for side, open_ in kept]
    return sp.And(*[relation(tidy(left).xreplace(rule or {}), 0, evaluate=False) for left in sides])


def _sign(factor: sp.Expr) -> int | None:
    try:
        return sign(factor)
    except TooLarge:
        return None
