"""What a printed value means: a rounded number, or a formula that may be given as text."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple, SupportsFloat

import sympy as sp

from ..errors import ModelError
from ..model.exact_numbers import as_formula
from ..notation.expressions import Builder, parse_formula

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_COMPLEX = re.compile(r"\s*([-−]?\d+\.?\d*)\s*([-−+])\s*(\d+\.?\d*)\s*[ij]\s*")


class ComplexText(NamedTuple):
    """The two parts of a complex number, each with its sign and its digits as printed."""

    real: str
    imag: str


def complex_text(value: object) -> ComplexText | None:
    """Return the parts of a text such as "1.0 - 2.5i", and None for anything else."""
    match = _COMPLEX.fullmatch(value) if isinstance(value, str) else None
    if match is None:
        return None
    real, sign, size = match.groups()
    return ComplexText(real, sign + size)


def is_decimal(value: object) -> bool:
    """Say whether a value may have been rounded: a float, or a text such as "0.670"."""
    if not isinstance(value, str):
        return isinstance(value, float | complex | sp.Float)
    is_number = _DECIMAL.fullmatch(_plain_number(value)) is not None
    is_whole = _plain_number(value).lstrip("-+").isdigit()
    return is_number and not is_whole


def _plain_number(text: str) -> str:
    return text.strip().replace("−", "-")


def nearly_equal(derived: complex, printed: complex) -> bool:
    """Say whether two floats agree to nine digits, or to within 1e-12 of a printed zero."""
    return abs(derived - printed) <= 1e-9 * (abs(printed) or 1e-3)


def rounds_to(derived: float, printed: str | SupportsFloat) -> bool:
    """Say whether a number lies within half a unit of the last printed digit."""
    if isinstance(printed, str):
        text = _plain_number(printed)
    elif float(printed).is_integer():  # 2.0 is a 2, not a rounding
        return nearly_equal(derived, float(printed))
    else:
        text = repr(float(printed))
    last_place = Decimal(text).as_tuple().exponent
    if not isinstance(last_place, int):
        raise ModelError("A printed number is not finite. Check it.")
    half_unit = 0.5 * 10.0**last_place
    # The two small terms allow for the error of floats, so that a tie may be rounded either way.
    return abs(derived - float(text)) <= half_unit * (1 + 1e-9) + 1e-12 * abs(derived)


def meaning(value: object, beside: object = None) -> sp.Basic:
    """Return a value as a formula, whose symbols are those of the same names in `beside`."""
    if isinstance(value, str):
        return _read(value, beside)
    formula = as_formula(value)
    symbols = _constants(beside) | _symbols_by_name(beside)
    # Of two symbols with one name, one that is known not to be negative stands for both.
    for symbol in sorted(formula.free_symbols, key=lambda symbol: not symbol.is_nonnegative):
        symbols.setdefault(symbol.name, symbol)
    return formula.xreplace({symbol: symbols[symbol.name] for symbol in formula.free_symbols})


def _read(text: str, beside: object) -> sp.Basic:
    """Return a text as a complex number, an inequality or a formula."""
    parts = complex_text(text)
    if parts:
        return sp.sympify(complex(_plain_number(f"{parts.real}{parts.imag}j")))
    pieces = re.split("(<=|>=|<|>)", text.replace("≤", "<=").replace("≥", ">="))
    if len(pieces) == 3:
        left, relation, right = pieces
        return sp.Rel(_read(left, beside), _read(right, beside), relation, evaluate=False)
    symbols = _constants(beside) | _symbols_by_name(beside)
    if isinstance(beside, sp.Expr) and beside.is_number:
        symbols.setdefault("i", sp.I)
    return Builder.over(symbols).build(parse_formula(text))


def _constants(beside: object) -> dict[str, sp.Expr]:
    """Return the names that are numbers beside a formula, unless it has symbols of those names."""
    if not isinstance(beside, sp.Expr | sp.Rel):
        return {}
    return {"pi": sp.pi, "i": sp.I} if beside.has(sp.I) else {"pi": sp.pi}


def _symbols_by_name(value: object) -> dict[str, sp.Expr]:
    symbols = getattr(value, "free_symbols", ())  # a float or a text has none
    return {symbol.name: symbol for symbol in sorted(symbols, key=str)}
