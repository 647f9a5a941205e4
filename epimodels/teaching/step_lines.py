"""The lines that show a step on the blackboard."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from ..display.sentences import Math, Sentence
from ..display.working import Line, Side, side_of
from .typed import Statement, has_rate
from .typesetting import as_line

# Widths are in letters.
_SHARES_A_LINE = 16  # wider equations get a line each
_ONE_LINE = 50  # a formula and what it comes to


def written(statement: Statement | None, left: sp.Expr, result: sp.Expr | None) -> list[Line]:
    """Return an equation as it was typed, if it was, and its `result` if there was work to do."""
    if statement is None:
        return [Line("", side_of(left), side_of(result))]
    typed = as_line(statement, statement.remark)
    if not statement.left:
        return [Line(typed.note, typed.right, side_of(left if result is None else result))]
    if result is None:
        return [typed]
    worked = side_of(result)
    if worked.latex == typed.right.latex:
        return [typed]
    if typed.right.width + worked.width > _ONE_LINE:
        return [typed, Line("", None, worked)]
    terms = (*typed.right.terms, (f"= {worked.latex}", worked.width))
    return [typed._replace(right=Side(f"{typed.right.text} = {worked.text}", terms))]


def opening(statement: Statement | None, left: sp.Expr, right: sp.Expr) -> Line:
    """Return the equation to be solved. One such as S' = 0 is written out, and named in the margin."""
    if statement is None or statement.left is None:
        return Line("from", side_of(left), side_of(right))
    typed = as_line(statement, "from")
    if typed.left is None or not has_rate([statement.left, *statement.entries]):
        return typed
    name = Math(
        f"{typed.left.text} = {typed.right.text}", f"{typed.left.latex} = {typed.right.latex}"
    )
    return Line(Sentence("from {}", name), side_of(left), side_of(right))


def listed(note: str, equations: Mapping[sp.Expr, sp.Expr]) -> list[Line]:
    """Return equations under one note. Short ones stand side by side."""
    lines: list[Line] = []
    has_room = False
    for name, value in equations.items():
        left, right = side_of(name), side_of(value)
        is_short = right.width <= _SHARES_A_LINE
        if is_short and has_room:
            lines[-1] = lines[-1]._replace(right=_followed_by(lines[-1].right, left, right))
        else:
            lines.append(Line("" if lines else note, left, right))
        has_room = is_short
    return lines


def _followed_by(side: Side, left: Side, right: Side) -> Side:
    """Return a side with a further equation after it, as one term so that no line breaks in it."""
    *terms, (last, size) = side.terms
    equation = (f"{left.latex} = {right.latex}", left.width + right.width + 4)
    return Side(
        f"{side.text}, {left.text} = {right.text}", (*terms, (rf"{last},\quad", size), equation)
    )
