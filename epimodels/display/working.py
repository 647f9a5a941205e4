"""Lines of working: equations with both sides, each with a few words in the margin."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp

from .blocks import Formulas, plain, words_latex
from .latex import latex, ordered_terms
from .line_breaks import PAGE, RELATIONS
from .sentences import Math, Sentence, math
from .widths import SIGN_WIDTH, width

# Widths are in letters.
_WIDEST_LEFT = 14  # a longer left-hand side starts where the right-hand sides do
_MARGIN_LETTER = 0.8
_COLUMN_GAP = 1.9
_ROOM_FOR_A_MATRIX = 92.0
# In plain text, SymPy's I and E would read as states.
_CONSTANTS = {sp.I: sp.Symbol("i"), sp.E: sp.Symbol("exp(1)")}
_SIZES = {"": 1.0, r"\small": 0.85, r"\scriptsize": 0.7}


class Side(NamedTuple):
    """A side of an equation: its plain text, and the LaTeX and width of each term with its sign."""

    text: str
    terms: tuple[tuple[str, float], ...]

    @property
    def latex(self) -> str:
        return " ".join(term for term, _ in self.terms)

    @property
    def width(self) -> float:
        return sum(size for _, size in self.terms)


def side_of(formula: sp.Basic) -> Side:
    """Return a formula as a textbook sets it."""
    if isinstance(formula, sp.MatrixBase):
        return matrix_side([side_of(entry) for entry in formula], formula.cols)
    in_letters = formula if formula.is_number else formula.xreplace(_CONSTANTS)
    if not formula.is_Add or formula.is_number:
        return Side(plain(in_letters), ((latex(formula), width(formula)),))
    terms = [(latex(term), width(term) + SIGN_WIDTH) for term in ordered_terms(formula)]
    first, *others = sorted(terms, key=lambda term: term[0].startswith("-"))
    signed = [(term if term.startswith("-") else f"+ {term}", size) for term, size in others]
    return Side(math(in_letters).text, (first, *signed))


def matrix_side(entries: Sequence[Side], columns: int) -> Side:
    """Return a matrix, given row by row. A wide one is set in smaller type."""
    rows = [entries[start : start + columns] for start in range(0, len(entries), columns)]
    text = ", ".join("[" + ", ".join(entry.text for entry in row) + "]" for row in rows)
    size = 2.0
    for column in zip(*rows, strict=True):
        size += _COLUMN_GAP + max(entry.width for entry in column)
    lines = [" & ".join(entry.latex.replace(r"\frac", r"\dfrac") for entry in row) for row in rows]
    row_break = r"\\[10pt] " if any("frac" in line for line in lines) else r"\\ "
    matrix = rf"\begin{{pmatrix}}{row_break.join(lines)}\end{{pmatrix}}"
    fitting = (name for name, scale in _SIZES.items() if size * scale <= _ROOM_FOR_A_MATRIX)
    type_size = next(fitting, r"\scriptsize")
    shown = f"{{{type_size} {matrix}}}" if type_size else matrix
    return Side(f"[{text}]", ((shown, size * _SIZES[type_size]),))


class Line(NamedTuple):
    """An equation with its `note`. With no `left` and no `relation`, it is a formula alone."""

    note: str
    left: Side | None
    right: Side
    relation: str = "="
    relation_mark: str = ""  # LaTeX with a %s, if the sign itself was corrected


class Working(Formulas):
    """Lines of working, aligned at their equals signs. A long sum is broken between its terms."""

    def __init__(self, lines: Iterable[Line]) -> None:
        super().__init__(())
        self.lines = list(lines)

    def latex(self, page: float = PAGE, environment: str = "aligned") -> str:
        margin = _MARGIN_LETTER * max(len(line.note) for line in self.lines)
        lefts = [line.left.width for line in self.lines if line.left]
        room = page - margin - max((size for size in lefts if size <= _WIDEST_LEFT), default=0)
        body = []
        for line in self.lines:
            left, right = _columns(line)
            note, no_note = (f"&{_note_latex(line.note)} &", "&&") if margin else ("", "")
            rows = rf" \\ {no_note}&\quad {{}}".join(_filled(right, room))
            body.append(f"{note} {left} &{rows}")
        has_matrix = any("pmatrix" in line.right.latex for line in self.lines)
        gap = r" \\[12pt] " if has_matrix else r" \\[3pt] "
        return f"\\begin{{{environment}}}" + gap.join(body) + f"\\end{{{environment}}}"

    def __str__(self) -> str:
        margin = max(len(line.note) for line in self.lines)
        rows = []
        for note, left, right, relation, _ in self.lines:
            equation = " ".join(filter(None, [left.text if left else "", relation, right.text]))
            rows.append(f"{note:{margin}}  {equation}" if margin else equation)
        return "\n".join(rows)


def _columns(line: Line) -> tuple[str, list[tuple[str, float]]]:
    """Return what stands left of the point of alignment, and the terms to its right."""
    (first, size), *others = line.right.terms
    sign = RELATIONS.get(line.relation, line.relation)
    if line.relation_mark:
        sign = rf"\mathrel{{{line.relation_mark % sign}}}"
    right = [(f"{sign} {first}", size + SIGN_WIDTH), *others]
    if line.left is None:
        return "", right
    if line.left.width > _WIDEST_LEFT:
        return "", [*line.left.terms, *right]
    return line.left.latex, right


def _filled(terms: Sequence[tuple[str, float]], room: float) -> list[str]:
    """Fill each row with as many terms as fit."""
    rows = [""]
    used = 0.0
    for term, size in terms:
        if used and used + size > room:
            rows.append("")
            used = 0.0
        rows[-1] += f" {term}"
        used += size
    return rows


def _note_latex(note: str) -> str:
    parts = note.parts if isinstance(note, Sentence) else [note]
    pieces = [part.latex if isinstance(part, Math) else words_latex(part) for part in parts if part]
    return "".join(pieces)
