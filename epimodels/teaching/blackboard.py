"""`Blackboard`: a derivation by hand, typed in a model's notation, one visible step at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import sympy as sp

from ..algebra.simplify import denominators_of, shortest
from ..budget import TIMEOUT, within
from ..display.sentences import Math, Sentence
from ..display.working import Line, side_of
from ..errors import ModelError
from ..model.exact_numbers import Formula
from ..model.model import Model, require_model
from ..notation.names import canonical
from .equality import equal
from .equations import Equations
from .reading import Reader, definitions_of
from .roots import divided, only_root
from .step_lines import listed, opening, written
from .substitutions import Given, Substitution, Substitutions, read, typed_equations
from .typed import Typed, has_rate
from .typesetting import typeset

Form: TypeAlias = str | Callable[[sp.Expr], sp.Expr] | None
_ONE_OF_EACH = """Give one equation and one name, as in solve("I' = 0", "S")."""


class Blackboard:
    """A place to work on a model's equations. It remembers nothing from one step to the next.

    In a text, S' is the rate of change of a state or a definition. i and pi are the numbers unless
    the model has those names. Any other new name is a positive symbol, as a parameter is.
    A definition is written out, unless the step solves for it or `given` names it.

    A step may be `given` equations to put in: a text, the result of a step, or a dictionary. Those
    of one item are put in at once, and the items of a list in turn. The `form` of a result is the
    shortest that is found. It may instead be a function such as `sympy.expand`, or the names by
    which to collect the terms.

    >>> board = Blackboard(Model("S' = b - beta*S*I; I' = beta*S*I - gamma*I"))
    >>> S_star = board.solve("I' = 0", "S", cancel="I")
    >>> board.solve("S' = 0", "I", given=S_star)
    from S' = 0  0 = b - I*S*beta
    put in       S = gamma/beta
    to get       0 = b - I*gamma
    so           I = b/gamma
    """

    def __init__(self, model: Model) -> None:
        self._model = require_model(model)

    def formula(self, formula: Formula, given: Given = ()) -> sp.Expr:
        """Return a formula, or the right-hand side of an equation, for use with SymPy.

        It is a text, in which [a, b] is a column and [[a, b], [c, d]] a matrix, or it is from SymPy.
        """

        def work() -> sp.Expr:
            substitutions = Substitutions(self._model, given)
            if isinstance(formula, str):
                statement, *others = typed_equations(formula)
                if others:
                    raise ModelError("There are several lines here. Take one, or use write.")
                value = substitutions.reader.right_side(statement)
            else:
                value = substitutions.reader.adopted(formula)
            value = substitutions.put_in(value)
            substitutions.warn_of_unused()
            return value

        return _in_time(work)

    def write(self, equations: Substitution, given: Given = (), *, form: Form = None) -> Equations:
        """Write down equations, and work out their right-hand sides.

        They are a text with one a line, or a dictionary from names to formulas or matrices. In a
        text, a formula with no equals sign is its own left-hand side.

        >>> Blackboard(Model("S -> I : b*S*I; I -> : g*I")).write("N' = S' + I'")
        N' = S' + I' = -I*g
        """
        return _in_time(lambda: self._write(equations, given, form))

    def solve(
        self,
        equation: Substitution,
        unknown: str,
        given: Given = (),
        *,
        cancel: str = "",
        form: Form = None,
    ) -> Equations:
        """Solve one equation for one unknown, and show each stage. It must have one solution.

        The equation is a text, or the result of a step. `cancel` is a factor that is known not to be
        zero, by which the equation is divided.
        """
        return _in_time(lambda: self._solve(equation, unknown, given, cancel, form))

    def _write(self, equations: Substitution, given: Given, form: Form) -> Equations:
        substitutions = Substitutions(self._model, given)
        results: dict[sp.Expr, sp.Expr] = {}
        lines = []
        for left, right, statement in read(equations, substitutions.reader):
            if left in results:
                raise ModelError(f"{left} stands on the left twice. Name the two apart.")
            value = substitutions.put_in(right)
            has_work = form or substitutions.reaches(right)
            is_as_typed = statement and not (has_work or has_rate(statement.entries))
            results[left] = value if is_as_typed else _formed(value, form)
            lines += written(statement, left, None if is_as_typed else results[left])
        substitutions.warn_of_unused()
        if substitutions.used and not lines[0].note:
            lines[0] = lines[0]._replace(note="we get")
        lines = [*listed("with", substitutions.used), *lines]
        return Equations(results, lines, definitions_of(self._model))

    def _solve(
        self, equation: Substitution, name: str, given: Given, cancel: str, form: Form
    ) -> Equations:
        unknown = Reader(self._model).left_side(name)
        if not unknown.is_Symbol:
            raise ModelError(_ONE_OF_EACH)
        substitutions = Substitutions(self._model, given, unknown.name)
        reader = substitutions.reader
        (left, right, statement), *others = read(equation, reader)
        if others or (statement and not statement.left) or not _is_formula(right):
            raise ModelError(_ONE_OF_EACH)
        if statement and statement.left:
            left = reader.value(statement.left)
        if right == 0:
            left, right = right, left
        lines = [opening(statement, left, right)]
        left, right = substitutions.put_in(sp.Tuple(left, right))
        if substitutions.used:
            lines += listed("put in", substitutions.used)
            lines.append(Line("to get", side_of(left), side_of(right)))
        divisors = denominators_of(sp.Tuple(left, right))
        if cancel:
            factor = substitutions.put_in(reader.adopted(cancel))
            left, right = divided(left, factor), divided(right, factor)
            divisors.append(factor)
            shown = typeset(Typed(cancel)) if isinstance(cancel, str) else side_of(factor)
            note = Sentence("divide by {}", Math(shown.text, shown.latex))
            lines.append(Line(note, side_of(left), side_of(right)))
        substitutions.warn_of_unused()
        solution = _formed(only_root(right - left, unknown, divisors), form)
        lines.append(Line("so", side_of(unknown), side_of(solution)))
        return Equations({unknown: solution}, lines, definitions_of(self._model))


def _in_time(work: Callable[[], Any]) -> Any:
    return within(TIMEOUT, work, "The step", "Give names to parts of it, or take smaller steps.")


def _is_formula(value: object) -> bool:
    return isinstance(value, sp.Expr) and not value.is_Matrix


def _formed(value: sp.Expr, form: Form) -> sp.Expr:
    """Return a formula, or each entry of a matrix, in the form that was asked for."""
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda entry: _formed(entry, form))
    if not _is_formula(value):
        raise ModelError(f"{value} is no formula or matrix. Display it with show.")
    if callable(form):
        return _by_function(value, form)
    if not form:
        return shortest(value)
    if not isinstance(form, str):
        raise ModelError('`form` is a function such as sympy.factor, or names such as "S I".')
    present = {symbol.name: symbol for symbol in value.free_symbols}
    names = map(canonical, form.replace(",", " ").split())
    symbols = [present[name] for name in names if name in present]
    return sp.collect(sp.expand(value), symbols, shortest)


def _by_function(value: sp.Expr, form: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Apply a caller's function. It may round, but an equals sign will stand before its result."""
    result = form(value)
    if isinstance(result, int | float):
        result = sp.sympify(result)
    if not _is_formula(result) or not (result.has(sp.Float) or equal(value, result)):
        raise ModelError("`form` changes the value. Give one that does not, such as sympy.factor.")
    return result
