"""Numbers, powers and calls that stay real, finite and within the limits.

SymPy works out a constant as soon as it is built, and would never finish 9^9^9^9. So each size is
estimated first. A refusal points at the token that is given.
"""

from __future__ import annotations

import cmath
import math
import re
from fractions import Fraction

import sympy as sp

from . import limits
from .tokens import Token

_SYMPY_FUNCTIONS = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.log,
    "log10": lambda x: sp.log(x) / sp.log(10),
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": sp.tan,
    "sinh": sp.sinh,
    "cosh": sp.cosh,
    "tanh": sp.tanh,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
}
FUNCTIONS = list(_SYMPY_FUNCTIONS)
_DIGITS_PER_BIT = 0.3  # log10(2)
_DIGITS_PER_E_FOLD = 0.43  # log10(e)


def digits(fraction: sp.Rational) -> float:
    """Return about how many digits a fraction's longer half has."""
    longer_half = max(abs(fraction.p), fraction.q)
    return float(_DIGITS_PER_BIT * (longer_half.bit_length() - 1))


def number(token: Token) -> sp.Rational:
    """Return a decimal as an exact fraction. It must lie within the range of a float."""
    text = re.sub("[−–]", "-", token.text)
    mantissa = text.lower().partition("e")[0]
    is_zero = not mantissa.strip("0.")
    in_range = is_zero or 0 < float(text) < math.inf
    if len(text) > limits.DIGITS or not in_range:
        raise token.error("this number is not finite, or too large or too small. Rescale it.")
    if is_zero:  # Fraction would work out the power of ten in 0e999999999
        return sp.S.Zero
    return sp.Rational(*Fraction(text).as_integer_ratio())


def magnitude(number: sp.Expr) -> float:
    """Return the absolute value of a number. For a small whole one that needs no `evalf`, which is slow."""
    return (
        abs(number.p) if number.is_Integer and number.p.bit_length() < 64 else abs(complex(number))
    )


def power(base: sp.Expr, exponent: sp.Expr, token: Token) -> sp.Expr:
    """Return base^exponent."""
    _check_exponent(exponent, token)
    if exponent.is_number:
        coefficient, _ = base.as_coeff_Mul()
        if coefficient.is_Rational:
            _check_digits(digits(coefficient) * magnitude(exponent), token)
    result = sp.Pow(base, exponent)
    if base.is_number or not exponent.is_Integer:
        _check_finite(result, token)
    return result


def call(function: Token, arguments: list[sp.Expr]) -> sp.Expr:
    """Return one of the `FUNCTIONS`, applied to its arguments."""
    name = function.text
    _check_argument_count(function, len(arguments))
    if name == "exp":  # SymPy turns exp(n*log(x)) into a power
        for term in sp.Add.make_args(arguments[0]):
            if term.has(sp.log):
                coefficient, _ = term.as_coeff_Mul()
                _check_exponent(coefficient, function)
    if name in ("exp", "sinh", "cosh") and arguments[0].is_number:
        _check_digits(_DIGITS_PER_E_FOLD * abs(complex(arguments[0])), function)
    try:
        result = _SYMPY_FUNCTIONS[name](*arguments)
        _check_finite(result, function)
    except ValueError as error:  # min and max cannot compare what is not real
        if type(error) is not ValueError:  # a NotationError is a ValueError too
            raise
        raise function.error(f"the arguments of {name} are not real. Check them.") from None
    return result


def check_factors(factors: list[sp.Expr], token: Token) -> None:
    """Refuse factors whose constants would multiply to too long a number."""
    _check_digits(sum(digits(factor) for factor in factors if factor.is_Rational), token)


def check_product(product: sp.Expr, token: Token) -> None:
    """Check the exponents and constants of a product, which grow as factors merge."""
    for factor in sp.Mul.make_args(product):
        if factor.is_Rational:
            _check_digits(digits(factor), token)
        elif factor.is_Pow:
            _check_exponent(factor.exp, token)


def _check_argument_count(function: Token, count: int) -> None:
    if function.text in ("min", "max"):
        fits = 2 <= count <= limits.ARGUMENTS
        wanted = f"from 2 to {limits.ARGUMENTS} arguments"
    else:
        fits = count == 1
        wanted = "one argument"
    if not fits:
        raise function.error(f"{function.text} takes {wanted}. Check the commas.")


def _check_digits(count: float, token: Token) -> None:
    if count > limits.DIGITS:
        raise token.error(f"this gives a number of over {limits.DIGITS} digits. Rescale it.")


def _check_exponent(exponent: sp.Expr, token: Token) -> None:
    if exponent.is_number and magnitude(exponent) > limits.EXPONENT:
        raise token.error(
            f"this exponent is larger than the limit of {limits.EXPONENT}. Rescale the formula."
        )


def _check_finite(expr: sp.Expr, token: Token) -> None:
    if not _may_be_finite_and_real(expr):
        raise token.error(
            "this is not a finite real number. Look for a division by zero, a root or "
            "logarithm of a negative number, or a number that is too large."
        )


def _may_be_finite_and_real(expr: sp.Expr) -> bool:
    if expr.has(sp.zoo, sp.nan, sp.I, sp.oo, -sp.oo):
        return False
    if not expr.is_number:
        return True
    value = complex(expr)
    return cmath.isfinite(value) and value.imag == 0
