"""libSBML's syntax trees as SymPy formulas, built node by node within the notation's limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from ..errors import NotationError
from ..notation import arithmetic, limits
from ..notation.tokens import Token
from .conditions import Conditions
from .document import libsbml
from .parts import Inexpressible

_AVOGADRO = 6.02214179e23  # as SBML defines it
_INVERSES = {
    "sec": "cos",
    "csc": "sin",
    "cot": "tan",
    "sech": "cosh",
    "csch": "sinh",
    "coth": "tanh",
}
_RELATIONS = {"eq": sp.Eq, "neq": sp.Ne, "lt": sp.Lt, "leq": sp.Le, "gt": sp.Gt, "geq": sp.Ge}


class Scope(NamedTuple):
    """What the names and the time in a formula stand for."""

    lookup: Callable[[str], sp.Expr]
    time: sp.Expr
    local: Mapping[str, sp.Expr] = {}


def exact(value: float) -> sp.Expr:
    """Return a file's number as the decimal that was written."""
    if not math.isfinite(value):
        raise Inexpressible(f"a number is {value}")
    return sp.Rational(repr(float(value)))


class Mathematics:
    """Builds formulas. A condition becomes a formula that is 1 where it holds, and 0 elsewhere."""

    def __init__(self, model: Any, conditions: Conditions) -> None:
        self._model, self._conditions = model, conditions
        self._library = libsbml()
        self._nodes = 0  # built so far; functions that call each other can multiply them

    def build(self, tree: Any, scope: Scope) -> sp.Expr:
        """Return the formula of a tree."""
        self._nodes += 1
        if self._nodes > limits.FORMULA * 3:
            raise Inexpressible("the formulas are too long once their functions are written out")
        if tree.getType() == self._library.AST_FUNCTION_PIECEWISE:
            return self._piecewise(tree, scope)
        if tree.isLogical():
            return self._logical(tree, scope)
        leaf = self._leaf(tree, scope)
        if leaf is not None:
            return leaf
        operands = [self.build(child, scope) for child in _children(tree)]
        try:
            return self._applied(tree, operands, scope)
        except NotationError as error:
            raise Inexpressible(str(error).partition(": ")[2].partition(". ")[0]) from None
        except (TypeError, IndexError):
            raise Inexpressible(f"'{self.text(tree)}' has the wrong number of arguments") from None

    def text(self, tree: Any) -> str:
        """Return a tree as it would be typed, for a message."""
        return f"{self._library.formulaToL3String(tree):.80}"

    def _leaf(self, tree: Any, scope: Scope) -> sp.Expr | None:
        library, kind = self._library, tree.getType()
        if tree.isRational():
            return sp.Rational(tree.getNumerator(), tree.getDenominator())
        if kind == library.AST_REAL_E:
            return exact(float(f"{tree.getMantissa():.17f}e{tree.getExponent()}"))
        if tree.isNumber():
            return exact(tree.getValue())
        if kind == library.AST_NAME:
            name = tree.getName()
            return scope.local[name] if name in scope.local else scope.lookup(name)
        constants = {
            library.AST_NAME_TIME: scope.time,
            library.AST_NAME_AVOGADRO: exact(_AVOGADRO),
            library.AST_CONSTANT_PI: sp.pi,
            library.AST_CONSTANT_E: sp.E,
            library.AST_CONSTANT_TRUE: sp.S.One,
            library.AST_CONSTANT_FALSE: sp.S.Zero,
        }
        return constants.get(kind)

    def _applied(self, tree: Any, operands: list[sp.Expr], scope: Scope) -> sp.Expr:
        library, kind = self._library, tree.getType()
        if kind == library.AST_FUNCTION:
            return self._called(tree.getName(), operands, scope)
        if kind == library.AST_FUNCTION_DELAY:
            if operands[1] == 0:
                return operands[0]
            raise Inexpressible(f"'{self.text(tree)}' is a delay")
        name = tree.getOperatorName() if tree.isOperator() else tree.getName()
        match name:
            case "plus":
                return sp.Add(*operands)
            case "times":
                return sp.Mul(*operands)
            case "minus":
                return -operands[0] if len(operands) == 1 else operands[0] - operands[1]
            case "divide":
                return sp.Mul(operands[0], _power(operands[1], sp.S.NegativeOne))
            case "power":
                return _power(*operands)
            case "root":
                return _power(operands[-1], 1 / operands[0] if len(operands) > 1 else sp.S.Half)
            case "log":
                base = operands[0] if len(operands) > 1 else sp.Integer(10)
                return _call("log", operands[-1]) / _call("log", base)
            case "min" | "max" if len(operands) == 1:
                return operands[0]
        if name in _RELATIONS:
            pairs = zip(operands, operands[1:], strict=False)
            return sp.Mul(*[self._conditions.holds(_RELATIONS[name], a - b) for a, b in pairs])
        if name in _INVERSES:
            return 1 / _call(_INVERSES[name], *operands)
        if name in arithmetic.FUNCTIONS:
            return _call(name, *operands)
        raise Inexpressible(f"'{self.text(tree)}' uses the function {name}")

    def _called(self, name: str, operands: list[sp.Expr], scope: Scope) -> sp.Expr:
        function = self._model.getFunctionDefinition(name)
        if function is None or function.getBody() is None:
            raise Inexpressible(f"the function '{name:.60}' is used, but defined nowhere")
        # COPASI writes what SBML lacks as a function with a stand-in for its body.
        if function.getBody().isNaN() or "sbml.org/annotations/" in function.getAnnotationString():
            raise Inexpressible(f"it uses the function {name:.60}")
        names = [function.getArgument(at).getName() for at in range(function.getNumArguments())]
        if len(names) != len(operands):
            raise TypeError
        return self.build(
            function.getBody(), scope._replace(local=dict(zip(names, operands, strict=True)))
        )

    def _logical(self, tree: Any, scope: Scope) -> sp.Expr:
        name = tree.getName()
        truths = [self.build(child, scope) for child in _children(tree)]
        if name == "implies":
            name, truths = "or", [1 - truths[0], truths[1]]
        match name:
            case "and":
                return sp.Mul(*truths)
            case "or" | "not":
                none = sp.Mul(*[1 - truth for truth in truths])
                return none if name == "not" else 1 - none
        return (1 - sp.Mul(*[1 - 2 * truth for truth in truths])) / 2  # xor

    def _piecewise(self, tree: Any, scope: Scope) -> sp.Expr:
        """The first piece whose condition holds gives the value. Pieces that never do are not built."""
        children = _children(tree)
        if len(children) == 3 and (extreme := self._extreme(children, scope)) is not None:
            return extreme
        total, none_so_far = sp.S.Zero, sp.S.One
        for value, condition in zip(children[::2], [*children[1::2], None], strict=False):
            holds = sp.S.One if condition is None else self.build(condition, scope)
            if holds != 0:
                applies = none_so_far * holds
                total += applies * self._conditions.held_within(self.build(value, scope), applies)
            none_so_far *= 1 - holds
            if none_so_far == 0:
                return total
        if self._conditions.can_hold(none_so_far):
            raise Inexpressible(f"'{self.text(tree)}' has no value at some times")
        return total

    def _extreme(self, children: list[Any], scope: Scope) -> sp.Expr | None:
        """Return `a if a > b else b` as max(a, b), and its like, which is how older SBML says it."""
        first, condition, second = children
        if condition.getName() not in ("lt", "leq", "gt", "geq") or condition.getNumChildren() != 2:
            return None
        if not condition.isRelational():
            return None
        left, right = (self.build(side, scope) for side in _children(condition))
        excess = left - right if condition.getName().startswith("g") else right - left
        if excess.is_number:
            return None
        a, b = self.build(first, scope), self.build(second, scope)
        slope = sp.cancel((a - b) / excess)
        if slope.is_nonnegative or slope.is_nonpositive:
            return sp.Max(a, b) if slope.is_nonnegative else sp.Min(a, b)
        return None


def _children(tree: Any) -> list[Any]:
    return [tree.getChild(at) for at in range(tree.getNumChildren())]


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return arithmetic.power(base, exponent, Token("^", "^", 0, 0, ""))


def _call(name: str, *arguments: sp.Expr) -> sp.Expr:
    return arithmetic.call(Token("name", name, 0, 0, ""), list(arguments))
