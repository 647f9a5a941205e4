"""What a step on the blackboard is `given`, and how that is put in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from ..budget import TooLarge
from ..errors import ModelError, listing, warn
from ..model.model import Model
from ..notation.arithmetic import digits
from .reading import Reader, definitions_of, names_in
from .roots import divides_by_zero
from .typed import Statement, Typed, statements

Substitution: TypeAlias = str | Mapping[Any, Any]
Given: TypeAlias = Substitution | Sequence[Substitution]
_LARGEST_EXPONENT = 10_000
_MOST_DIGITS = 4000  # Python refuses to print many more


class Equation(NamedTuple):
    """Two sides, and the `statement` if they were typed."""

    left: sp.Expr
    right: sp.Expr
    statement: Statement | None


class Substitutions:
    """The equations that one step is given. `used` collects those that have had an effect.

    They and the `unknown` settle which names stand for themselves, so the step's `reader` is here.
    """

    def __init__(self, model: Model, given: Given, unknown: str = "") -> None:
        items = [given] if isinstance(given, str | Mapping) else given
        if not isinstance(items, Sequence) or not all(isinstance(x, str | Mapping) for x in items):
            raise ModelError('`given` takes equations: a text such as "I = 0", a step, or a list.')
        items = [item for item in items if item]
        self._model = model
        self._typed = {name for x in items if isinstance(x, str) for name in _replaced(model, x)}
        sought = {name for item in items for name in _replaced(model, item)}
        mentioned = {name for item in items for name in _mentioned(item)}
        self.reader = Reader(model, {unknown, *sought}, mentioned)
        self._in_turn = [read(item, self.reader) for item in items]
        self.used: dict[sp.Expr, sp.Expr] = {}

    def put_in(self, value: Any) -> Any:
        """Return a value after each substitution in turn."""
        for equations in self._in_turn:
            by_name = {equation.left.name: equation.right for equation in equations}
            rule: dict[sp.Expr, sp.Expr] = {}
            for name, new in by_name.items():
                symbols = [symbol for symbol in value.free_symbols if symbol.name == name]
                if symbols and isinstance(new, sp.MatrixBase) and not value.is_Symbol:
                    raise ModelError(f"{name} is a matrix. Take its formula, and work in SymPy.")
                if symbols:
                    rule |= dict.fromkeys(symbols, new)
                    self.used[self.reader.left_side(symbols[0])] = new
            _require_small_powers(value, rule)
            value = value.xreplace(rule)
        if any(digits(number) > _MOST_DIGITS for number in value.atoms(sp.Rational)):
            raise TooLarge
        if divides_by_zero(value):
            raise ModelError("A denominator comes to zero. Cancel first, or take a limit.")
        return value

    def reaches(self, value: sp.Basic) -> bool:
        """Say whether anything is put into a value."""
        replaced = {equation.left.name for item in self._in_turn for equation in item}
        return not replaced.isdisjoint(names_in(value))

    def warn_of_unused(self) -> None:
        """Warn of a typed equation that did nothing, unless it is for a state or a parameter."""
        idle = self._typed - {symbol.name for symbol in self.used}
        defined = definitions_of(self._model)
        doubtful = sorted(name for name in idle if name in defined or name not in self._model)
        if doubtful:
            warn(
                f"Nothing was put in for {listing(doubtful)}: the step does not hold it by name. "
                "Check the spelling, or leave it out of `given`."
            )


def read(equations: Substitution, reader: Reader) -> list[Equation]:
    """Return the equations of a text or a dictionary, in the model's symbols."""
    if isinstance(equations, Mapping):
        if not equations:
            raise ModelError("There is no equation here. Check the step before.")
        return [
            Equation(reader.left_side(left), reader.adopted(right), None)
            for left, right in equations.items()
        ]
    found = []
    for statement in typed_equations(equations):
        if statement.columns and not statement.left:
            raise ModelError("A matrix needs a name here, as in A = [[a, b], [c, d]].")
        left = reader.left_side(statement.left or statement.entries[0])
        found.append(Equation(left, reader.right_side(statement), statement))
    return found


def typed_equations(text: str) -> list[Statement]:
    """Return the statements of a text, which must hold no inequality."""
    found = statements(text)
    if any(statement.relation != "=" for statement in found):
        raise ModelError("A step takes equations, not inequalities. Solve for the boundary.")
    return found


def _require_small_powers(value: sp.Basic, rule: Mapping[sp.Expr, sp.Expr]) -> None:
    """Refuse a power that SymPy would work out in one call, which no time limit can stop."""
    inner_first = sorted(value.atoms(sp.Pow), key=sp.count_ops)
    for power in inner_first:
        exponent = power.exp.xreplace(rule)
        if exponent.is_Rational and abs(exponent) > _LARGEST_EXPONENT:
            raise TooLarge


def _replaced(model: Model, item: Substitution) -> list[str]:
    """Return the names on the left of an item of `given`."""
    lefts = [x.left for x in typed_equations(item)] if isinstance(item, str) else list(item)
    reader = Reader(model)
    names: list[str] = []
    for left in lefts:
        if left is None:
            raise ModelError('`given` takes equations with both sides, as in "I = 0".')
        symbol = reader.left_side(left)
        if not symbol.is_Symbol:
            raise ModelError(f"Only a name can be replaced, not {symbol}. Solve for a name first.")
        if symbol.name in names:
            raise ModelError(f"{symbol} is given twice. Keep one of the two.")
        names.append(symbol.name)
    return names


def _mentioned(item: Substitution) -> set[str]:
    """Return the names on the right of an item of `given`."""
    if isinstance(item, str):
        rights = [entry.text for statement in statements(item) for entry in statement.entries]
    else:
        rights = list(item.values())
    names: set[str] = set()
    for right in rights:
        if isinstance(right, str):
            names |= {token.text for token in Typed(right).tokens()}
        elif isinstance(right, sp.Basic | sp.MatrixBase):
            names |= names_in(right)
    return names
