"""Formulas as a textbook sets them: βSI rather than ISβ, and gains before losses.

SymPy's printer does most of the work. This one changes the order of terms and factors, the spelling
of names and numbers, and which factors go under a fraction bar or a root.
"""

from __future__ import annotations

import re
from enum import IntEnum
from typing import NamedTuple

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ..notation.names import GREEK
from ..notation.writer import formula_text
from .labels import name_latex, name_pieces, number_text

_ABOVE_ALL_OPERATIONS = 100  # a precedence, in SymPy's scale, that brackets all but an atom


def latex(expr: object) -> str:
    """Return an expression or a matrix as LaTeX."""
    return str(_Textbook().doprint(expr))


def latex_in_text(expr: object) -> str:
    """Return an expression for a line of text, where a fraction is set with a slash.

    >>> a, b, c = sp.symbols("a b c")
    >>> print(latex_in_text((a + 1) / (b * c)))
    \\left(1 + a\\right)/\\left(b c\\right)
    """
    return str(_InText().doprint(expr))


def _is_state(symbol: sp.Symbol) -> bool:
    """Tell a state, which may be zero, from a parameter, which is positive."""
    return bool(symbol.is_nonnegative and not symbol.is_positive)


def _is_susceptible(expr: sp.Expr) -> bool:
    """Say whether an expression is a state whose name begins with S. This decides only the order."""
    return expr.is_Symbol and _is_state(expr) and expr.name[:1] in "Ss"


def ordered_terms(total: sp.Expr) -> list[sp.Expr]:
    """Return the terms of a sum: gains before losses, with the S of S + I or the 1 of 1 + x first."""
    terms = total.as_ordered_terms()
    if total.is_number:
        return terms

    def rank(term: sp.Expr) -> tuple[bool, bool]:
        leads = _is_susceptible(term) or (term == 1 and len(total.args) == 2)
        return _has_minus(term), not leads

    return sorted(terms, key=rank)


def _has_minus(term: sp.Expr) -> bool:
    coefficient, _ = term.as_coeff_Mul()
    return coefficient.is_extended_negative


class _Kind(IntEnum):
    """The kinds of factor, in the order in which a product lists them: 2 β (1 - p) S (1 - I)."""

    NUMBER = 0
    PARAMETER = 1
    FORMULA_OF_PARAMETERS = 2
    STATE = 3
    FORMULA_OF_STATES = 4


class _Rank(NamedTuple):
    """Where a factor stands in a product."""

    kind: _Kind
    within_kind: int
    name: str = ""


def _factor_rank(factor: sp.Expr) -> _Rank:
    if factor.is_number:
        return _Rank(_Kind.NUMBER, 0 if factor.is_Number else 1)  # 2 comes before π
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    if base.is_Symbol:
        return _symbol_rank(base)
    has_states = any(_is_state(symbol) for symbol in base.free_symbols)
    kind = _Kind.FORMULA_OF_STATES if has_states else _Kind.FORMULA_OF_PARAMETERS
    return _Rank(kind, 0 if base.is_Add else 1)  # a sum comes before a function


def _symbol_rank(symbol: sp.Symbol) -> _Rank:
    """Greek parameters and susceptible states lead. Small letters follow them, and then capitals."""
    if _is_state(symbol):
        kind, leads = _Kind.STATE, _is_susceptible(symbol)
    else:
        kind, leads = _Kind.PARAMETER, name_pieces(symbol.name).base in GREEK
    if leads:
        return _Rank(kind, 0, symbol.name)
    return _Rank(kind, 2 if symbol.name[:1].isupper() else 1, symbol.name)


def _as_decimal(number: sp.Expr) -> sp.Expr:
    """Return a fraction as the short decimal that was probably typed, if it is one."""
    terminates = number.is_Rational and number.q > 1 and 10**30 % number.q == 0
    if terminates and sp.Rational(f"{float(number):.7g}") == number:
        return sp.Float(number)
    return number


def long_decimal(number: sp.Rational) -> str | None:
    """Return the exact decimal of a long fraction that has one, as a sum of typed values has."""
    if number.q < 1000 or abs(number) < 1e-4:
        return None
    text = formula_text(number)
    return None if "/" in text else text


def _reads_better_negated(total: sp.Expr) -> bool:
    """Say whether a sum is -a - b, or p - 1 for a share p."""
    share = total + 1
    if share.is_Symbol and share.name[0].islower():
        return True
    return all(_has_minus(term) for term in total.args)


def _is_open_ended(factor: sp.Expr) -> bool:
    """Say whether a factor without brackets would seem to take in its neighbours."""
    return isinstance(factor, sp.Add | sp.Mod | sp.Sum | sp.Product | sp.Limit | sp.Order)


class _Fraction(NamedTuple):
    """A product as it is set: its sign, and the factors above and below the bar."""

    negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


def _as_fraction(product: sp.Expr) -> _Fraction:
    coefficient, rest = product.as_coeff_Mul()
    factors = list(sp.Mul.make_args(rest))
    exponents = [factor.exp for factor in factors if factor.is_Pow]
    if not rest.is_Add and all(exponent.is_Integer and exponent > 0 for exponent in exponents):
        coefficient = _as_decimal(coefficient)  # 0.3 I, where nothing else calls for a bar

    if not coefficient.is_Rational:  # a decimal, or infinity
        numerator, denominator = abs(coefficient), sp.S.One
    else:
        numerator, denominator = sp.Integer(abs(coefficient.p)), sp.Integer(coefficient.q)
    above = [] if numerator == 1 else [numerator]
    below = [] if denominator == 1 else [denominator]

    for factor in _with_roots_joined(factors):
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(factor.base**-factor.exp)
        elif factor.is_Add and _reads_better_negated(factor):
            above.append(-factor)
            coefficient = -coefficient
        else:
            above.append(factor)
    return _Fraction(coefficient.is_extended_negative, above, below)


def _with_roots_joined(factors: list[sp.Expr]) -> list[sp.Expr]:
    """Put several square roots under one sign, so that √a √c / √u reads √(a c / u)."""
    roots = [factor for factor in factors if factor.is_Pow and abs(factor.exp) == sp.S.Half]
    if len(roots) < 2:
        return factors
    others = [factor for factor in factors if factor not in roots]
    radicand = sp.Mul(*[root**2 for root in roots])
    return [*others, sp.Pow(radicand, sp.S.Half, evaluate=False)]


class _Textbook(LatexPrinter):
    """SymPy calls the method that is named after the class of an expression."""

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return name_latex(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Float(self, expr: sp.Float) -> str:
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", number_text(float(expr)))

    def _print_Rational(self, expr: sp.Rational) -> str:
        shown = _as_decimal(expr)
        if shown.is_Float:
            return self._print_Float(shown)
        return long_decimal(expr) or str(super()._print_Rational(expr))

    def _print_Pow(self, expr: sp.Pow) -> str:
        """Set a power such as 3/2 with a slash, and a base such as 2 × 10⁻⁹ in brackets."""
        exponent = expr.exp
        if expr.base.is_Number and "times" in (base := self._print(expr.base)):
            return f"\\left({base}\\right)^{{{self._print(exponent)}}}"
        if exponent.is_Rational and exponent.q > 1 and exponent.p > 1:
            return f"{self.parenthesize(expr.base, _ABOVE_ALL_OPERATIONS)}^{{{exponent}}}"
        return str(super()._print_Pow(expr))

    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        terms = [self._print(term) for term in ordered_terms(expr)]
        if not expr.is_number:
            # A term can change its sign in print, as a (p - 1) does, so the losses go last again.
            terms.sort(key=lambda term: term.startswith("-"))
        text = terms[0]
        for term in terms[1:]:
            text += f" {term}" if term.startswith("-") else f" + {term}"
        return text

    def _print_Mul(self, expr: sp.Expr) -> str:
        if not expr.is_commutative:
            return str(super()._print_Mul(expr))
        fraction = _as_fraction(expr)
        if fraction.below:
            above = self._side_of_bar(fraction.above)
            below = self._side_of_bar(fraction.below)
            text = f"\\frac{{{above}}}{{{below}}}"
        else:
            text = self._side_by_side(fraction.above)
        return f"- {text}" if fraction.negative else text

    def _side_of_bar(self, factors: list[sp.Expr]) -> str:
        """Set a numerator or a denominator, in which a lone sum needs no brackets."""
        if len(factors) == 1:
            return str(self._print(factors[0]))
        return self._side_by_side(factors)

    def _side_by_side(self, factors: list[sp.Expr]) -> str:
        """Set factors in order, with the brackets, spaces and dots that keep them apart."""
        if not factors:
            return "1"
        texts: list[str] = []
        for factor in sorted(factors, key=_factor_rank):
            text = self._print(factor)
            if _is_open_ended(factor) or text.startswith("-"):
                text = f"\\left({text}\\right)"
            elif text.startswith("\\mathit") and len(factors) > 1:  # a name of several letters
                text = f"\\,{text}\\,"
            elif texts and text[0].isdigit():
                text = f"\\cdot {text}"
            texts.append(text)
        return " ".join(texts)

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        rows = [" & ".join(map(self._print, row)) for row in expr.tolist()]
        has_fractions = any("frac" in row for row in rows)
        row_break = r"\\[4pt] " if has_fractions else r"\\ "
        return f"\\begin{{pmatrix}}{row_break.join(rows)}\\end{{pmatrix}}"

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return r",\quad ".join(map(self._print, expr))

    def _print_And(self, expr: sp.And) -> str:
        conditions = sorted(expr.args, key=sp.default_sort_key)
        return r"\ \text{ and }\ ".join(map(self._print, conditions))

    def _print_Or(self, expr: sp.Or) -> str:
        """Set alternatives in brackets, so that no "and" beside them can be misread."""
        return f"\\left({super()._print_Or(expr)}\\right)"


class _InText(_Textbook):
    """A fraction with a bar would be set too small to read."""

    def _print_Mul(self, expr: sp.Expr) -> str:
        fraction = _as_fraction(expr)
        if not fraction.below:
            return super()._print_Mul(expr)
        above, below = self._side_by_side(fraction.above), self._side_by_side(fraction.below)
        if len(fraction.below) > 1:
            below = f"\\left({below}\\right)"
        return f"{'- ' if fraction.negative else ''}{above}/{below}"

    def _print_Pow(self, expr: sp.Pow) -> str:
        is_reciprocal = expr.exp.is_Rational and expr.exp < 0
        return self._print_Mul(expr) if is_reciprocal else super()._print_Pow(expr)
