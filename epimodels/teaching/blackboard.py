"""`Blackboard`: a derivation by hand, typed in a model's notation, one visible step at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from ..algebra.simplify import factored, like_terms_joined, shortest, tidy
from ..budget import TIMEOUT, within
from ..display.sentences import Math, Sentence
from ..display.working import Line, side_of
from ..errors import ModelError
from ..model.exact_numbers import Formula, as_formula, exact
from ..model.model import Model, contents, rates_by_state, require_model
from ..notation.expressions import Builder
from ..notation.names import canonical
from ..notation.symbols import parameter_symbol
from ..notation.tokens import Token
from .equations import Equations
from .step_lines import has_rate, listed, opening, written
from .typed import Statement, Typed, statements
from .typesetting import typeset

Substitution: TypeAlias = str | Mapping[Any, Any]
Given: TypeAlias = Substitution | Sequence[Substitution]
Form: TypeAlias = str | Callable[[sp.Expr], sp.Expr] | None


class _Equation(NamedTuple):
    """Two sides, and the `statement` if they were typed."""

    left: sp.Expr
    right: sp.Expr
    statement: Statement | None


class Blackboard:
    """A place to work on a model's equations. It remembers nothing from one step to the next.

    In a text, S' is the model's rate of change of S, and i is the imaginary unit unless the model
    has that name. Any other new name is a positive symbol, as a parameter is.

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
            if not isinstance(formula, str):
                return _put_in(self._own(formula), self._substitutions(given))[0]
            statement, *others = _equations(formula)
            if others:
                raise ModelError("There are several lines here. Take one, or use write.")
            return _put_in(self._right(statement), self._substitutions(given))[0]

        return _in_time(work)

    def write(self, equations: Substitution, given: Given = (), *, form: Form = None) -> Equations:
        """Write down equations, and work out their right-hand sides.

        They are a text with one a line, or a dictionary from names to formulas or matrices. In a
        text, a formula with no equals sign is its own left-hand side.

        >>> Blackboard(Model("S -> I : b*S*I; I -> : g*I")).write("N' = S' + I'")
        N' = S' + I' = -I*g
        """
        return _in_time(lambda: self._write(equations, self._substitutions(given), form))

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

        def work() -> Equations:
            return self._solve(equation, unknown, self._substitutions(given), cancel, form)

        return _in_time(work)

    def _write(
        self, equations: Substitution, substitutions: list[Equations], form: Form
    ) -> Equations:
        results: dict[sp.Expr, sp.Expr] = {}
        put_in: dict[sp.Expr, sp.Expr] = {}
        lines = []
        for left, right, statement in self._read(equations):
            if left in results:
                raise ModelError(f"{left} stands on the left twice. Name the two apart.")
            value, used = _put_in(right, substitutions)
            put_in |= used
            is_as_typed = statement and not (used or form or has_rate(statement.entries))
            results[left] = value if is_as_typed else self._formed(value, form)
            lines += written(statement, left, None if is_as_typed else results[left])
        if put_in and not lines[0].note:
            lines[0] = lines[0]._replace(note="we get")
        return Equations(results, [*listed("with", put_in), *lines])

    def _solve(
        self,
        equation: Substitution,
        name: str,
        substitutions: list[Equations],
        cancel: str,
        form: Form,
    ) -> Equations:
        (left, right, statement), *others = self._read(equation)
        unknown = self._as_named(Typed(name))
        is_half = statement and not statement.left
        if others or is_half or isinstance(right, sp.MatrixBase) or not unknown.is_Symbol:
            raise ModelError("""Give one equation and one name, as in solve("I' = 0", "S").""")
        if statement and statement.left:
            left = self._value(statement.left)
        if right == 0:
            left, right = right, left
        lines = [opening(statement, left, right)]
        (left, right), used = _put_in(sp.Tuple(left, right), substitutions)
        if used:
            lines += [*listed("put in", used), Line("to get", side_of(left), side_of(right))]
        if cancel:
            factor = self._value(Typed(cancel))
            left, right = _divided(left, factor), _divided(right, factor)
            shown = typeset(Typed(cancel))
            note = Sentence("divide by {}", Math(shown.text, shown.latex))
            lines.append(Line(note, side_of(left), side_of(right)))
        solution = self._formed(_solution(right - left, unknown), form)
        lines.append(Line("so", side_of(unknown), side_of(solution)))
        return Equations({unknown: solution}, lines)

    def _formed(self, value: sp.Expr, form: Form) -> sp.Expr:
        if isinstance(value, sp.MatrixBase):
            return value.applyfunc(lambda entry: self._formed(entry, form))
        if callable(form):
            return form(value)
        if form:
            present = {symbol.name: symbol for symbol in value.free_symbols}
            names = map(canonical, form.replace(",", " ").split())
            symbols = [present[name] for name in names if name in present]
            return sp.collect(sp.expand(value), symbols, shortest)
        return shortest(value)

    def _substitutions(self, given: Given) -> list[Equations]:
        items = [given] if isinstance(given, str | Mapping) else given
        if not isinstance(items, Sequence) or not all(isinstance(x, str | Mapping) for x in items):
            raise ModelError('`given` takes equations: a text such as "I = 0", a step, or a list.')
        return [self._substitution(item) for item in items if item]

    def _substitution(self, item: Substitution) -> Equations:
        equations = Equations({left: right for left, right, _ in self._read(item)})
        for left in equations:
            if not left.is_Symbol:
                raise ModelError(
                    f"Only a name can be replaced, not {left}. Solve for a name first."
                )
        return equations

    def _read(self, equations: Substitution) -> list[_Equation]:
        """Return the equations of a text or a dictionary, in the model's symbols."""
        if isinstance(equations, Mapping):
            if not equations:
                raise ModelError("There is no equation here. Check the step before.")
            return [
                _Equation(self._left(left), self._own(right), None)
                for left, right in equations.items()
            ]
        found = []
        for statement in _equations(equations):
            if statement.columns and not statement.left:
                raise ModelError("A matrix needs a name here, as in A = [[a, b], [c, d]].")
            left = self._as_named(statement.left or statement.entries[0])
            found.append(_Equation(left, self._right(statement), statement))
        return found

    def _left(self, left: object) -> sp.Expr:
        return self._as_named(Typed(left)) if isinstance(left, str) else self._own(left)

    def _own(self, value: object) -> sp.Expr:
        """Return a caller's text, number or formula in the model's symbols."""
        if isinstance(value, str):
            return self._value(Typed(value))
        formula = exact(as_formula(value))
        return formula.xreplace({symbol: self._symbol(symbol) for symbol in formula.free_symbols})

    def _right(self, statement: Statement) -> sp.Expr:
        values = [self._value(entry) for entry in statement.entries]
        if not statement.columns:
            return values[0]
        return sp.ImmutableMatrix(len(values) // statement.columns, statement.columns, values)

    def _value(self, formula: Typed) -> sp.Expr:
        """Return a formula with rates of change and the model's definitions written out."""
        rates = {f"{state}'": rate for state, rate in rates_by_state(self._model).items()}

        def lookup(name: Token) -> sp.Expr:
            if name.text in rates:
                return rates[name.text]
            if name.text in self._model:
                return self._model[name.text]
            return sp.I if name.text == "i" else parameter_symbol(name.text)

        value = Builder(lookup).build(formula.tree())
        return like_terms_joined(value, self._model.states) if has_rate([formula]) else value

    def _as_named(self, formula: Typed) -> sp.Expr:
        """Return a left-hand side, in which every name stands for itself."""
        return Builder(lambda name: self._symbol(parameter_symbol(name.text))).build(formula.tree())

    def _symbol(self, symbol: sp.Symbol) -> sp.Symbol:
        """Return the model's own symbol of that name, if it has one."""
        is_defined = any(symbol.name == name.name for name in contents(self._model).definitions)
        return self._model[symbol.name] if symbol.name in self._model and not is_defined else symbol


def _in_time(work: Callable[[], Any]) -> Any:
    return within(TIMEOUT, work, "The step", "Give names to parts of it, or take smaller steps.")


def _equations(text: str) -> list[Statement]:
    found = statements(text)
    if any(statement.relation != "=" for statement in found):
        raise ModelError("A step takes equations, not inequalities. Solve for the boundary.")
    return found


def _put_in(value: Any, substitutions: list[Equations]) -> tuple[Any, dict[sp.Expr, sp.Expr]]:
    """Return a value after each substitution in turn, and the equations that had an effect."""
    used: dict[sp.Expr, sp.Expr] = {}
    for equations in substitutions:
        present = {symbol.name: symbol for symbol in value.free_symbols}
        rule = {present[name.name]: new for name, new in equations.items() if name.name in present}
        value = value.xreplace(rule)
        used |= rule
    if value.has(sp.nan, sp.zoo):
        raise ModelError("What is put in makes a denominator zero. Cancel first, or take a limit.")
    return value, used


def _divided(side: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """Divide term by term, so that the equation keeps its look."""
    if factor == 0:
        raise ModelError("The factor to cancel is zero. Name one that is not.")
    return sp.Add(*[tidy(term / factor) for term in sp.Add.make_args(side)])


def _solution(zero: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """Return the one root, whatever its sign."""
    free = sp.Dummy()
    zero = zero.xreplace({s: free for s in zero.free_symbols if s.name == unknown.name})
    if not zero.is_rational_function(free):
        raise ModelError(
            f"{unknown} stands under a root or in a function, so a solution may be missed. "
            "Use sympy.solveset on the formula."
        )
    above, _ = sp.fraction(factored(zero))
    factors = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(above) if factor.has(free)]
    count = sum(sp.degree(factor, free) for factor in factors)
    if count == 0:
        raise ModelError(f"This equation does not fix {unknown}. Solve it for another name.")
    if count > 1:
        raise ModelError(
            f"The equation has {count} roots for {unknown}. If a factor cannot be zero, "
            "name it as `cancel`. For all of them, use sympy.solve on the formula."
        )
    is_linear = not zero.diff(free).has(free)  # then the root can keep the equation's brackets
    linear = zero if is_linear else factors[0]
    slope, constant = linear.diff(free), linear.xreplace({free: sp.S.Zero})
    return constant / -slope if slope.could_extract_minus_sign() else -constant / slope
