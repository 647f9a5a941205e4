"""Formulas written out as Python assignments, one for each distinct subexpression.

The states are x0, x1, ..., the parameters p0, p1, ... and the intermediate values v0, v1, ..., so no
word of a user's text reaches the code. An assignment that depends on neither a state nor the time
is kept apart from the others, since it needs to run only once for each set of parameter values.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp

from ..errors import ModelError
from ..notation.symbols import TIME
from .arithmetic import FLOATS
from .model import Model

_FUNCTIONS = frozenset(FLOATS.namespace())
_MOST_OPERANDS = 50  # in one assignment, since Python's compiler recurses on each operator
_DIGITS = 200  # of a constant that is not rational, such as π
LARGEST_EXPONENT = 600  # of a capped exponential; a float overflows at exp(710)


class Assignments:
    """The code that computes some formulas. Run `fixed`, then `varying`, and read `results`.

    `extra` lists further parameters, which come after the model's own.

    >>> model = Model("x' = -a*x - b*x")
    >>> code = Assignments(model, model.rhs)
    >>> code.fixed
    ['v0 = ratio(-1, 1)', 'v1 = v0*p0', 'v2 = v0*p1', 'v3 = v1+v2', 'v4 = ratio(1, 1)']
    >>> code.varying, code.results
    (['v5 = v3*x0'], ['v5'])
    """

    def __init__(
        self, model: Model, formulas: Iterable[sp.Expr], extra: Sequence[sp.Symbol] = ()
    ) -> None:
        formulas, parameters = list(formulas), [*model.parameters, *extra]
        self.states = [f"x{k}" for k in range(len(model.states))]
        self.parameters = [f"p{k}" for k in range(len(parameters))]
        self.fixed: list[str] = []
        self.varying: list[str] = []

        self._name_of_expr = dict(zip(model.states, self.states, strict=True))
        self._name_of_expr[TIME] = "t"
        self._name_of_expr.update(zip(parameters, self.parameters, strict=True))
        self._name_of_source: dict[str, str] = {}
        self._known_to_vary = dict.fromkeys([*model.states, TIME], True)
        self._capped = capped_exponentials(formulas)
        self.results = [self._name(formula) for formula in formulas]
        self.shape: tuple[int, ...] = (len(formulas),)  # of the results, as a solver takes them

    def _varies(self, expr: sp.Expr) -> bool:
        """Say whether an expression depends on a state or on the time."""
        if expr not in self._known_to_vary:
            self._known_to_vary[expr] = any(map(self._varies, expr.args))
        return self._known_to_vary[expr]

    def _name(self, expr: sp.Expr) -> str:
        """Return the variable that holds an expression, and write its code if it is new."""
        if expr not in self._name_of_expr:
            varies = self._varies(expr)
            self._name_of_expr[expr] = self._assign(self._source(expr, varies), varies)
        return self._name_of_expr[expr]

    def _assign(self, source: str, varies: bool) -> str:
        """Return the variable that holds a piece of code, and assign it if it is new."""
        if source.isidentifier():
            return source
        if source not in self._name_of_source:
            name = f"v{len(self._name_of_source)}"
            self._name_of_source[source] = name
            lines = self.varying if varies else self.fixed
            lines.append(f"{name} = {source}")
        return self._name_of_source[source]

    def _source(self, expr: sp.Expr, varies: bool) -> str:
        """Return the code for an expression's outermost operation."""
        if expr.is_Number or expr.is_NumberSymbol:
            fraction = expr if expr.is_Rational else sp.Rational(expr.evalf(_DIGITS))
            return f"ratio({fraction.p}, {fraction.q})"
        accurate = self._log1p(expr.args[0]) if isinstance(expr, sp.log) else self._expm1(expr)
        if accurate is not None:
            return accurate
        if varies and (expr.is_Add or expr.is_Mul):
            return self._gathered_sum(expr)
        if expr.is_Add:
            return self._joined("+", [self._name(term) for term in expr.args], varies)
        if expr.is_Mul:
            return self._product(expr.args, varies)
        if _is_divisor(expr):
            return self._product([expr], varies)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        return self._call(expr, [self._name(argument) for argument in expr.args])

    def _joined(self, operator: str, operands: list[str], varies: bool) -> str:
        """Return operands with an operator between them. A long list is worked off in pieces."""
        while len(operands) > _MOST_OPERANDS:
            starts = range(0, len(operands), _MOST_OPERANDS)
            pieces = [operands[start : start + _MOST_OPERANDS] for start in starts]
            operands = [self._assign(operator.join(piece), varies) for piece in pieces]
        return operator.join(operands)

    def _product(self, factors: Sequence[sp.Expr], varies: bool) -> str:
        """Return a product, with a division for each factor that is a negative whole power."""
        divisors, multipliers = sp.sift(factors, _is_divisor, binary=True)
        names = []
        for factor in multipliers or [sp.S.One]:
            names.append(self._name(factor))
        source = self._joined("*", names, varies)
        for factor in divisors:
            source += "/" + self._name(factor.base**-factor.exp)
        return source

    def _gathered_sum(self, expr: sp.Expr) -> str:
        """Return a sum whose like terms share one coefficient: -(a + b)*x, not -a*x - b*x."""
        coefficients: dict[tuple[sp.Expr, ...], list[str]] = defaultdict(list)
        for term in sp.Add.make_args(expr):
            varying, fixed = sp.sift(sp.Mul.make_args(term), self._varies, binary=True)
            coefficient = self._assign(self._product(fixed, varies=False), varies=False)
            coefficients[tuple(varying)].append(coefficient)

        terms = []
        for factors, summands in coefficients.items():
            coefficient = self._assign(self._joined("+", summands, varies=False), varies=False)
            if not factors:
                terms.append(coefficient)
                continue
            product = self._assign(self._product(factors, varies=True), varies=True)
            if coefficient == self._name(sp.S.One):
                terms.append(product)
            else:
                terms.append(f"{coefficient}*{product}")
        return self._joined("+", terms, varies=True)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        source = self._name(base)
        if exponent.is_Integer:
            return f"{source}*{source}" if exponent == 2 else f"{source}**{exponent}"
        if base.is_nonnegative and self._varies(base):
            source = f"Max({source}, 0)"  # a solver's trial step may dip below zero
        return f"power({source}, {self._name(exponent)})"

    def _call(self, expr: sp.Expr, arguments: Sequence[str]) -> str:
        function = type(expr).__name__
        if function not in _FUNCTIONS:
            raise ModelError(
                f"The function {function} cannot be computed. Write the rate without it."
            )
        if expr in self._capped:
            return f"exp(Min({arguments[0]}, {LARGEST_EXPONENT}))"
        if len(arguments) == 1:
            return f"{function}({arguments[0]})"
        # Min and Max take two arguments at a time.
        return functools.reduce(lambda a, b: f"{function}({a}, {b})", arguments)

    def _log1p(self, argument: sp.Expr) -> str | None:
        """Return log(1 + x) in a form that is accurate for tiny x, or None for another argument."""
        constant, rest = argument.as_coeff_Add()
        if constant == 1 and rest.is_nonnegative:
            return f"log1p({self._name(rest)})"
        return None

    def _expm1(self, expr: sp.Expr) -> str | None:
        """Return c - c*exp(x) or c - c*(1 + x)^k in a form that is accurate for tiny x, or None."""
        constant, rest = expr.as_coeff_Add()
        if not constant:
            return None
        power = -rest / constant
        if power.func not in (sp.exp, sp.Pow):
            return None
        base, exponent = power.as_base_exp()
        if base == sp.E:
            return f"{self._name(-constant)}*expm1({self._name(exponent)})"
        logarithm = None if exponent.is_Integer else self._log1p(base)
        if logarithm is None:
            return None
        return f"{self._name(-constant)}*expm1({self._name(exponent)}*{logarithm})"


def _is_divisor(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Integer and factor.exp < 0)


def subexpressions(formulas: Iterable[sp.Expr]) -> Iterator[sp.Expr]:
    """Yield each distinct part of some formulas once, however often it is shared."""
    seen = set()
    waiting = list(formulas)
    while waiting:
        expr = waiting.pop()
        if expr not in seen:
            seen.add(expr)
            waiting += expr.args
            yield expr


def capped_exponentials(formulas: Iterable[sp.Expr]) -> set[sp.Expr]:
    """Return the exponentials that stand as in 1/(1 + exp(k*t)), which may be capped at no cost."""
    capped: set[sp.Expr] = set()
    for expr in subexpressions(formulas):
        if expr.is_Pow and expr.base.is_Add and expr.exp.is_negative:
            for term in expr.base.args:
                capped.update(f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp))
    return capped
