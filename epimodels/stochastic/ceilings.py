"""A formula for the most that a rate can be between two times, by interval arithmetic.

The bound may be too high, and comes closer as the times do. It is never too low.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import sympy as sp

from ..errors import ModelError
from ..notation.symbols import TIME

EARLIEST, LATEST = sp.Dummy("earliest", nonnegative=True), sp.Dummy("latest", nonnegative=True)
_RISING = (sp.exp, sp.log, sp.sinh, sp.tanh, sp.Min, sp.Max)  # in each of their arguments
_HUGE = sp.Integer(10) ** 60


class Range(NamedTuple):
    """The least and the most that a formula can be."""

    low: sp.Expr
    high: sp.Expr


def _least(*values: sp.Expr) -> sp.Expr:
    return sp.Min(*values, evaluate=False)


def _most(*values: sp.Expr) -> sp.Expr:
    return sp.Max(*values, evaluate=False)


@functools.lru_cache(maxsize=1000)
def range_of(formula: sp.Expr) -> Range:
    """Return bounds on a formula, for all times from `EARLIEST` to `LATEST`.

    >>> x = sp.Symbol("x", nonnegative=True)
    >>> range_of(x * sp.exp(-TIME))
    Range(low=x*exp(-_latest), high=x*exp(-_earliest))
    """
    if not formula.has(TIME):
        return Range(formula, formula)
    if formula == TIME:
        return Range(EARLIEST, LATEST)
    if formula.is_Mul:
        constant, varying = formula.as_independent(TIME, as_Add=False)
        product = functools.reduce(_product, map(range_of, sp.Mul.make_args(varying)))
        return _scaled(product, constant)
    if formula.is_Pow:
        return _power(formula.base, formula.exp)
    if formula.is_Add or isinstance(formula, _RISING):
        lows, highs = zip(*map(range_of, formula.args), strict=True)
        build = {sp.Min: _least, sp.Max: _most}.get(formula.func, formula.func)
        return Range(build(*lows), build(*highs))
    return _other_function(formula)


def _other_function(call: sp.Expr) -> Range:
    inner = range_of(call.args[0])
    if isinstance(call, sp.Abs):
        return _size(inner)
    if isinstance(call, sp.cosh):
        return Range(*map(sp.cosh, _size(inner)))
    if isinstance(call, sp.sin | sp.cos):  # neither is steeper than 1
        middle = call.func((inner.low + inner.high) / 2, evaluate=False)
        radius = (inner.high - inner.low) / 2
        return Range(_most(middle - radius, -1), _least(middle + radius, 1))
    if isinstance(call, sp.tan):
        cosine = _other_function(sp.cos(call.args[0], evaluate=False))
        return _product(_other_function(sp.sin(call.args[0], evaluate=False)), _inverse(cosine))
    raise ModelError(f"The function {call.func} of the time cannot be bounded. Use a Schedule.")


def _scaled(bounds: Range, factor: sp.Expr) -> Range:
    if factor.is_nonnegative:
        return Range(factor * bounds.low, factor * bounds.high)
    if factor.is_nonpositive:
        return Range(factor * bounds.high, factor * bounds.low)
    return _product(bounds, Range(factor, factor))


def _product(first: Range, second: Range) -> Range:
    corners = [a * b for a in first for b in second]
    return Range(_least(*corners), _most(*corners))


def _size(bounds: Range) -> Range:
    return Range(_most(bounds.low, -bounds.high, 0), _most(-bounds.low, bounds.high))


def _inverse(bounds: Range) -> Range:
    """Return the range of 1/x, which is huge if x can be zero."""
    overlap = _HUGE * _most(_least(-bounds.low, bounds.high), 0)
    return Range(1 / bounds.high - overlap, 1 / bounds.low + overlap)


def _power(base: sp.Expr, exponent: sp.Expr) -> Range:
    inner = range_of(base)
    if exponent.is_Integer:
        low, high = _size(inner) if exponent.is_even else inner
        power = Range(low ** abs(exponent), high ** abs(exponent))
        return power if exponent > 0 else _inverse(power)
    # Any other power needs a base that is not negative. It is then at its extremes in the corners.
    corners = [_most(x, 0) ** y for x in inner for y in range_of(exponent)]
    return Range(_least(*corners), _most(*corners))
