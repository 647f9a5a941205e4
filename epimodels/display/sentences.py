"""Sentences with mathematics in them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy as sp
from sympy.printing.str import StrPrinter

from .labels import number_text
from .latex import latex, latex_in_text, long_decimal, ordered_terms

_DIGITS = 7


class Math(NamedTuple):
    """A piece of mathematics, as plain text and as LaTeX."""

    text: str
    latex: str


class _Plain(StrPrinter):
    """SymPy's plain text, with gains before losses and with a sign for an equation."""

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return ordered_terms(expr)

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = "=" if expr.rel_op == "==" else expr.rel_op
        return f"{self._print(expr.lhs)} {sign} {self._print(expr.rhs)}"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return long_decimal(expr) or str(super()._print_Rational(expr))

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        return str(self._print(expr.tolist()))


def math(value: object) -> Math:
    """Return a formula or a number in both forms."""
    if isinstance(value, Math):
        return value
    if isinstance(value, float):
        text = number_text(value, _DIGITS)
        return Math(text, latex(sp.Float(text)))
    return Math(str(_Plain().doprint(value)), latex_in_text(value))


class Sentence(str):
    """Text in which each {} is filled: with a formula, a number, more text, or a list of those.

    It is a `str` of its plain form. Text that is filled in is never read as mathematics.

    >>> Sentence("{} leave at the rate {}.", sp.symbols("E I"), 0.25)
    'E and I leave at the rate 0.25.'
    """

    parts: tuple[str | Math, ...]

    def __new__(cls, template: str, *values: object) -> Sentence:
        opening, *after = template.split("{}") if values else [template]
        parts: list[str | Math] = [opening]
        for value, words in zip(values, after, strict=True):
            parts += [*_parts(value), words]
        parts = _joined(parts)
        text = "".join(part.text if isinstance(part, Math) else part for part in parts)
        sentence = super().__new__(cls, text)
        sentence.parts = tuple(parts)
        return sentence

    def written(self, as_text: Callable[[str], str], as_math: Callable[[str], str]) -> str:
        """Return the sentence in a markup, given how that writes text and how it writes LaTeX."""
        pieces = []
        for part in self.parts:
            if isinstance(part, Math):
                pieces.append(as_math(part.latex))
            else:  # a markup may drop the spaces at the ends of a text
                before, words, after = re.split(r"(\S(?:.*\S)?|$)", part, maxsplit=1, flags=re.S)
                pieces.append(before[:1] + as_text(words) + after[:1])
        return "".join(pieces)


def _joined(parts: list[str | Math]) -> list[str | Math]:
    """Join neighbouring texts, so that a markup is made safe for them as a whole."""
    joined: list[str | Math] = []
    for is_text, group in itertools.groupby(parts, key=lambda part: isinstance(part, str)):
        neighbours = list(group)
        joined += ["".join(map(str, neighbours))] if is_text else neighbours
    return joined


def _parts(value: object) -> Iterator[str | Math]:
    if isinstance(value, Sentence):
        yield from value.parts
    elif isinstance(value, str | int):
        yield str(value)
    elif isinstance(value, list | tuple) and not isinstance(value, Math):
        for position, item in enumerate(value):
            if position:
                yield " and " if position == len(value) - 1 else ", "
            yield from _parts(item)
    else:
        yield math(value)
