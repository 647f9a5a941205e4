"""`Equations`: what a step on the blackboard gives, and what the next one is given."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from ..display.blocks import Block, Shown
from ..display.working import Line, Working, side_of
from ..errors import unknown
from ..model.exact_numbers import as_formula
from ..notation.names import canonical
from ..notation.writer import formula_text


class Equations(Shown, dict[sp.Expr, sp.Expr]):
    """A dictionary from left-hand sides to right-hand sides, which SymPy's `subs` takes.

    A left-hand side may be looked up by its name. It displays the `working` that led to it, if any.
    `a | b` holds the equations of both, without their working. `definitions` are those of the model,
    which a printed result may use.
    """

    def __init__(
        self,
        equations: Mapping[sp.Expr, sp.Expr],
        working: Iterable[Line] = (),
        definitions: Mapping[str, sp.Expr] | None = None,
    ) -> None:
        dict.__init__(self, equations)
        self.working = tuple(working)
        self.definitions = dict(definitions or {})

    def __missing__(self, name: object) -> sp.Expr:
        by_name = {str(left): right for left, right in self.items()}
        spelling = str(name) if str(name) in by_name else canonical(str(name))
        if spelling not in by_name:
            raise unknown(str(name), "a left-hand side here", by_name)
        return by_name[spelling]

    def __or__(self, other: Mapping[Any, Any]) -> Equations:
        theirs = other.definitions if isinstance(other, Equations) else {}
        return Equations({**self, **other}, definitions=self.definitions | theirs)

    def __ior__(self, other: Mapping[Any, Any]) -> Equations:  # type: ignore[override]
        return self | other  # a step is never changed, or its working would be out of date

    def __str__(self) -> str:
        """Return the equations in the notation of a model."""
        return "\n".join(f"{_text(left)} = {_text(right)}" for left, right in self.items())

    def shorten(self, formula: Any) -> Any:
        """Return a formula, a matrix or equations, with these names in the place of what they stand for."""
        if isinstance(formula, Mapping):
            shortened = {left: self.shorten(right) for left, right in formula.items()}
            return Equations(shortened, definitions=self.definitions)
        return as_formula(formula).subs([(right, left) for left, right in self.items()])

    def results(self) -> list[Line]:
        """Return the equations alone, as lines."""
        return [Line("", side_of(left), side_of(right)) for left, right in self.items()]

    def to_blocks(self) -> Sequence[Block]:
        return [Working(self.working or self.results())]


def _text(value: object) -> str:
    """Return a side as it can be typed. SymPy's own I and E would read as states."""
    if isinstance(value, sp.MatrixBase):
        rows = [", ".join(map(_text, row)) for row in value.tolist()]
        return "[" + ", ".join(f"[{row}]" for row in rows) + "]"
    if not isinstance(value, sp.Expr):
        return str(value)
    return formula_text(value.xreplace({sp.I: sp.Symbol("i")}))
