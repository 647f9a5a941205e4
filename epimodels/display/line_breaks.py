"""Long formulas made to fit the page.

A line may break between terms, items or conditions. What is still too wide, such as a fraction or a
matrix, has its parts replaced by names. The choice is greedy: the part that saves most goes first.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

import sympy as sp

from .latex import latex, ordered_terms
from .widths import SIGN_WIDTH, width

# Widths are in letters.
PAGE = 76.0
_NAME_WIDTH = 3  # of a name such as k_1
_WORTH_A_NAME = 4  # only a wider part gets one
_SHORT_SIDE = 10  # a right-hand side that is narrower stays on the last line of the left
_MOST_NAMES = 80
RELATIONS = {"==": "=", "!=": r"\ne", ">=": r"\ge", "<=": r"\le", "≥": r"\ge", "≤": r"\le"}


class Abbreviated(NamedTuple):
    """Formulas in which names stand for parts, and the part that each name stands for."""

    formulas: list[sp.Basic]
    parts: dict[sp.Symbol, sp.Expr]


class PartNames:
    """The names of the parts on one page. None is `taken`, and none stands for two parts."""

    def __init__(self, taken: Container[str]) -> None:
        self._taken = taken
        self._given: dict[sp.Expr, sp.Symbol] = {}

    def name_of(self, part: sp.Expr) -> sp.Symbol:
        """Return the name that a part has, or else give it the next one."""
        if part not in self._given:
            letter = next((letter for letter in "kczhwy" if self._is_free(letter)), "part")
            self._given[part] = sp.Symbol(f"{letter}_{len(self._given) + 1}")
        return self._given[part]

    def _is_free(self, letter: str) -> bool:
        marks = ("", "_")
        numbered = (f"{letter}{mark}{k}" for k in range(1, _MOST_NAMES) for mark in marks)
        return not any(name in self._taken for name in itertools.chain([letter], numbered))


def abbreviated(
    formulas: Sequence[sp.Basic], room: float, names: PartNames | None = None
) -> Abbreviated:
    """Give names to parts of the formulas until all fit, and so do the parts themselves."""
    names = names or PartNames(_stems(formulas))
    shown = list(formulas)
    parts: dict[sp.Symbol, sp.Expr] = {}
    while len(parts) < _MOST_NAMES:
        part = _best_part_to_name([*shown, *parts.values()], room)
        if part is None:
            break
        name = names.name_of(part)
        rule = {part: name, -part: -name, 1 / part: 1 / name}
        shown = [formula.xreplace(rule) for formula in shown]
        parts = {earlier: meaning.xreplace(rule) for earlier, meaning in parts.items()}
        parts[name] = part
    return Abbreviated(shown, parts)


def _stems(formulas: Sequence[sp.Basic]) -> set[str]:
    """Return the names in some formulas, without their subscripts."""
    symbols = set().union(*(formula.free_symbols for formula in formulas))
    return {symbol.name.partition("_")[0] for symbol in symbols}


def _best_part_to_name(formulas: Sequence[sp.Basic], room: float) -> sp.Expr | None:
    """Return the part whose name saves most where the formulas are too wide, if there is one."""
    counts: Counter[sp.Expr] = Counter()
    for formula in formulas:
        for piece in _unbreakable(formula):
            if width(piece) > room:
                counts.update(_parts_of(piece))
    savings = {}
    for part, count in counts.items():
        part_width = width(part)
        if part_width > _WORTH_A_NAME:
            savings[part] = (part_width - _NAME_WIDTH) * count**1.5  # favours a part that recurs
    if not savings:
        return None
    best = max(savings, key=lambda part: (savings[part], sp.default_sort_key(part)))
    if best.is_Pow and best.exp.is_negative:
        return 1 / best  # the denominator gets the name, and the fraction stays in sight
    return best


def _unbreakable(expr: sp.Basic) -> list[sp.Basic]:
    """Return the pieces of a formula between which a line may break."""
    if isinstance(expr, sp.Tuple | sp.And | sp.Rel):
        return [piece for argument in expr.args for piece in _unbreakable(argument)]
    if isinstance(expr, sp.MatrixBase):
        return [expr]
    return list(sp.Add.make_args(expr))


def _parts_of(piece: sp.Basic) -> list[sp.Expr]:
    """Return what could be named in a piece: its entries or arguments, and every sum inside them."""
    entries = list(piece) if isinstance(piece, sp.MatrixBase) else piece.args
    parts = []
    for entry in entries:
        parts += [part for part in sp.preorder_traversal(entry) if part.is_Add or part is entry]
    return parts


def lines(expr: sp.Basic, room: float) -> list[str]:
    """Return a formula as lines of LaTeX, broken between terms, items or conditions."""
    if width(expr) <= room or isinstance(expr, sp.MatrixBase):
        return [latex(expr)]
    if isinstance(expr, sp.Tuple):
        return _list_lines(expr.args, ",", room)
    if isinstance(expr, sp.And):
        conditions = sorted(expr.args, key=sp.default_sort_key)
        return _list_lines(conditions, r"\ \text{ and}", room)
    if isinstance(expr, sp.Rel):
        return _relation_lines(expr, room)
    terms = ordered_terms(expr) if expr.is_Add else [expr]
    return _sum_lines(terms, room)


def _list_lines(items: Sequence[sp.Basic], separator: str, room: float) -> list[str]:
    """Start each item on a line of its own."""
    rows: list[str] = []
    for item in items:
        if rows:
            rows[-1] += separator
        rows += lines(item, room)
    return rows


def _relation_lines(relation: sp.Rel, room: float) -> list[str]:
    left, right = lines(relation.lhs, room), lines(relation.rhs, room)
    sign = RELATIONS.get(relation.rel_op, relation.rel_op)
    if width(relation.rhs) < _SHORT_SIDE:
        return [*left[:-1], f"{left[-1]} {sign} {right[0]}"]
    return [*left, f"{sign} {right[0]}", *right[1:]]


def _sum_lines(terms: Sequence[sp.Expr], room: float) -> list[str]:
    """Fill each line with as many terms as fit."""
    rows = [""]
    used = 0.0
    for position, term in enumerate(terms):
        term_width = width(term)
        if used and used + term_width + SIGN_WIDTH > room:
            rows.append("{}")  # after an empty group, LaTeX spaces a sign as one between terms
            used = 0.0
        text = latex(term)
        needs_plus = position > 0 and not text.startswith("-")
        rows[-1] += f" + {text}" if needs_plus else f" {text}"
        used += term_width + SIGN_WIDTH
    return rows
