r"""A typed formula as LaTeX, in the order and with the brackets that it was typed with.

Only a division changes its look. It becomes a fraction, whose numerator is what was multiplied
since the last sign or fraction: a*b/c*d is \frac{a b}{c} d, and a*(b/c) is a \frac{b}{c}.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from ..display.labels import name_latex
from ..display.widths import SIGN_WIDTH, width
from ..display.working import Line, Side, matrix_side
from ..notation.arithmetic import FUNCTIONS
from ..notation.tokens import CLOSING, Token
from .typed import Statement, Typed

# Each mark has a line as well as a colour, for print and for colour-blind readers.
STRUCK = r"{\color{red}{\cancel{%s}}}"
NEW = r"{\color{blue}{\underline{%s}}}"
_SIGNS = ("+", "-")
_ARGUMENTS = re.compile(r"\([\w\s,]+\)")  # as in S(t), which stays whole under a fraction bar


class _Piece(NamedTuple):
    """A sign, a name, or something built of those, such as a fraction. Its width is in letters.

    `latex` shows the marks inside it and `plain` does not. One that is `marked` as a whole leaves
    the mark to whatever holds it, so that neighbours share one.
    """

    plain: str
    latex: str
    width: float
    marked: bool


class _Factor(NamedTuple):
    """A factor as it stands in a product, and `bare` of its brackets, as in a denominator."""

    pieces: list[_Piece]
    bare: list[_Piece]


def typeset(formula: Typed, mark: str = NEW) -> Side:
    """Return a formula as it was typed. `mark` is the LaTeX for its marked stretches.

    >>> print(typeset(Typed("(mu + alpha)/beta*C_1")).latex)
    \\frac{\\mu + \\alpha}{\\beta} C_{1}
    """
    setter = _Setter(formula, mark)
    terms = []
    for position, pieces in enumerate(setter.terms()):
        term = setter.joined(pieces, follows=position > 0)
        terms.append((term.latex, term.width))
    return Side(formula.on_one_line(), tuple(terms))


def as_line(statement: Statement, note: str, mark: str = NEW) -> Line:
    """Return a statement as it was typed, with a note in the margin."""
    entries = [typeset(entry, mark) for entry in statement.entries]
    right = matrix_side(entries, statement.columns) if statement.columns else entries[0]
    if not statement.left:
        return Line(note, None, right, relation="")
    relation = statement.relation.replace("≤", "<=").replace("≥", ">=")
    return Line(note, typeset(statement.left, mark), right, relation)


class _Setter:
    """A position in the tokens of a formula, which the grammar has accepted."""

    def __init__(self, formula: Typed, mark: str) -> None:
        self.tokens = formula.tokens()
        self.marks = formula.marks
        self.mark = mark
        self.position = 0

    @property
    def kind(self) -> str:
        """The kind of the next token."""
        return self.tokens[self.position].kind if self.position < len(self.tokens) else "end"

    def take(self, latex: str | None = None, size: float = 0.8) -> _Piece:
        """Return the next token as a piece, in this LaTeX or else as it is."""
        token = self.tokens[self.position]
        self.position += 1
        latex = token.text if latex is None else latex
        return _Piece(latex, latex, size, any(token.start in mark for mark in self.marks))

    def joined(self, pieces: Sequence[_Piece], *, follows: bool = False) -> _Piece:
        """Return pieces side by side, with one mark on each stretch of marked ones."""
        parts: list[str] = []
        pieces = _with_marks_past_signs(pieces)
        for marked, group in itertools.groupby(pieces, key=lambda piece: piece.marked):
            if not marked:
                parts += [piece.latex for piece in group]
                continue
            stretch = " ".join(piece.plain for piece in group)
            if stretch.startswith(_SIGNS) and (parts or follows):
                stretch = "{}" + stretch  # or the sign would be spaced as that of a number
            parts.append(self.mark % stretch)
        plain = " ".join(piece.plain for piece in pieces)
        size = sum(piece.width for piece in pieces)
        return _Piece(plain, " ".join(parts), size, all(piece.marked for piece in pieces))

    def built(self, template: str, *parts: Sequence[_Piece]) -> _Piece:
        """Return a piece such as a fraction, as wide as its widest part."""
        joined = [self.joined(part) for part in parts]
        return _Piece(
            template % tuple(part.plain for part in joined),
            template % tuple(part.latex for part in joined),
            max(part.width for part in joined),
            all(part.marked for part in joined),
        )

    def terms(self) -> list[list[_Piece]]:
        """Read a sum, or the arguments of a function."""
        terms = []
        while self.kind != "end" and self.kind not in CLOSING.values():
            comma = [self.take()] if self.kind == "," else []
            terms.append([*comma, *self.signs(), *self.product()])
        return terms

    def signs(self) -> list[_Piece]:
        signs = []
        while self.kind in _SIGNS:
            signs.append(self.take(self.kind, SIGN_WIDTH))
        return signs

    def product(self) -> list[_Piece]:
        done: list[_Piece] = []
        factor = self.power()
        while self.kind not in ("end", ",", *_SIGNS, *CLOSING.values()):
            if self.kind == "/":
                bar = self.take()
                fraction = self.built(r"\frac{%s}{%s}", factor.bare, self.signed_power().bare)
                fraction = _with_mark_of(bar, fraction)
                factor = _Factor([fraction], [fraction])
                continue
            times = self.take(r"\cdot") if self.kind == "*" else None
            following = self.signed_power()
            dot = _dot(factor.pieces[-1], following.pieces[0])
            neighbours = (factor.pieces[-1], following.pieces[0])
            if times and times.marked and not any(piece.marked for piece in neighbours):
                dot = [times]  # or the edit would not show
            if factor.pieces[-1].plain.startswith(r"\frac"):  # the next numerator starts afresh
                done += [*factor.pieces, *dot]
                factor = following
            else:
                product = [*factor.pieces, *dot, *following.pieces]
                factor = _Factor(product, product)
        return done + factor.pieces

    def signed_power(self) -> _Factor:
        signs = self.signs()
        factor = self.power()
        if not signs:
            return factor
        signed = [*signs, *factor.pieces]
        return _Factor([self.built(r"\left(%s\right)", signed)], signed)

    def power(self) -> _Factor:
        base = self.atom()
        if self.kind != "^":
            return base
        caret = self.take()
        raised = base.pieces
        if raised[0].plain.startswith(r"\frac") or r"\times" in raised[0].plain:
            raised = [self.built(r"\left(%s\right)", raised)]
        has_superscript = re.search(r"['^]", raised[-1].plain)  # a second one would be an error
        template = "{%s}^{%s}" if has_superscript else "%s^{%s}"
        exponent = self.signed_power().bare
        power = self.built(template, raised, exponent)
        if not any(piece.marked for piece in exponent):
            power = _with_mark_of(caret, power)
        power = power._replace(width=power.width + 0.7)
        return _Factor([power], [power])

    def atom(self) -> _Factor:
        if self.kind in CLOSING:
            return self.bracket()
        token = self.tokens[self.position]
        word = self.take(*_word(token))
        if token.text not in FUNCTIONS or self.kind not in CLOSING:
            has_arguments = token.kind == "name" and _ARGUMENTS.match(token.source, token.stop)
            pieces = [word, *self.bracket().pieces] if has_arguments else [word]
            return _Factor(pieces, pieces)
        argument = self.bracket().bare
        templates = {"sqrt": r"\sqrt{%s}", "abs": r"\left|%s\right|"}
        if all(other.text != "e" for other in self.tokens):
            templates["exp"] = "e^{%s}"
        call = self.built(templates.get(token.text, rf"\{token.text}\left(%s\right)"), argument)
        call = _with_mark_of(word, call)
        return _Factor([call], [call])

    def bracket(self) -> _Factor:
        left, right = "[]" if self.kind == "[" else "()"
        opening = self.take(left)
        inside = [piece for term in self.terms() for piece in term]
        closing = self.take(right)
        if len(inside) == 1 and inside[0].plain.startswith(r"\frac"):  # the bar holds it together
            return _Factor(inside, inside)
        if not any(r"\frac" in piece.plain for piece in inside):
            return _Factor([opening, *inside, closing], inside)  # so each can have its own mark
        tall = self.built(rf"\left{left}%s\right{right}", inside)
        return _Factor([tall._replace(width=tall.width + 2)], inside)


def _with_marks_past_signs(pieces: Sequence[_Piece]) -> list[_Piece]:
    """Let the mark of a sign cover what follows it too. An underlined + alone would read as ±.

    >>> print(typeset(Typed("a + b - c", marks=(range(2, 3),))).latex)
    a {\\color{blue}{\\underline{{}+ b}}} - c
    """
    marked = list(pieces)
    for at, (sign, following) in enumerate(itertools.pairwise(pieces), start=1):
        if sign.marked and sign.plain in _SIGNS:
            marked[at] = following._replace(marked=True)
    return marked


def _with_mark_of(sign: _Piece, built: _Piece) -> _Piece:
    """Mark a fraction, power or call as a whole if its sign is marked and nothing in it is."""
    shows_no_mark = built.latex == built.plain
    return built._replace(marked=True) if sign.marked and shows_no_mark else built


def _word(token: Token) -> tuple[str, float]:
    """Return a name or a number as LaTeX, with its width."""
    if token.kind == "name":
        return name_latex(token.text), width(sp.Symbol(token.text))
    mantissa, _, exponent = re.sub("[−–]", "-", token.text.lower()).partition("e")
    latex = rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
    return latex, 0.9 * len(token.text)


def _dot(before: _Piece, after: _Piece) -> list[_Piece]:
    """Return the sign between two factors, where they would otherwise run together."""
    is_number_next = re.match(r"(\\frac)?\{*[\d.]", after.plain)
    are_words = r"\mathit" in before.plain[:8] + after.plain[:8]
    if not (is_number_next or are_words):
        return []
    return [_Piece(r"\cdot", r"\cdot", 1, before.marked and after.marked)]
