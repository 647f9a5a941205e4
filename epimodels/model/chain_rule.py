"""The code of a Jacobian, from the code of some formulas that are rational in the states.

The chain rule is applied to one assignment after another (forward-mode automatic differentiation).
That takes a millisecond or two, where SymPy takes up to a second to differentiate the formulas.
"""

from __future__ import annotations

import ast
import copy
from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

from .assignments import Assignments, subexpressions
from .model import Model, derived
from .terms import Splitter

_Slopes: TypeAlias = Mapping[str, str]  # the variable that holds the slope in each state, if any
ZERO, _ONE = "0.0", "1.0"


@derived
def is_rational(model: Model) -> bool:
    """Say whether the states stand in the rates only in sums, products and whole powers."""
    states_in = Splitter(model.states).states_in
    for expr in subexpressions(model.rhs):
        is_arithmetic = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)
        if expr.args and not is_arithmetic and states_in(expr):
            return False
    return True


def differentiated(code: Assignments) -> Assignments:
    """Return code whose results are the slopes of the first result in each state, then of the next.

    >>> model = Model("x' = x*y; y' = k*y")
    >>> differentiated(Assignments(model, model.rhs)).results
    ['x1', 'x0', '0.0', 'p0']
    """
    slopes: dict[str, _Slopes] = {state: {state: _ONE} for state in code.states}
    lines = list(code.varying)
    for line in code.varying:
        name, source = line.split(" = ")
        terms = defaultdict(list)
        for state, term in _terms(ast.parse(source, mode="eval").body, slopes):
            terms[state].append(term)
        slopes[name] = {state: _held("+".join(some), code, lines) for state, some in terms.items()}

    jacobian = copy.copy(code)
    jacobian.varying, jacobian.results = lines, []
    jacobian.shape = (len(code.results), len(code.states))
    for result in code.results:
        jacobian.results += [slopes.get(result, {}).get(state, ZERO) for state in code.states]
    return jacobian


def _held(source: str, code: Assignments, lines: list[str]) -> str:
    """Return a variable for some code, and add its assignment to the `lines` if it needs one."""
    if source.isidentifier() or source == _ONE:
        return source
    name = f"v{len(code.fixed) + len(lines)}"
    lines.append(f"{name} = {source}")
    return name


def _terms(node: ast.expr, slopes: Mapping[str, _Slopes]) -> list[tuple[str, str]]:
    """Return the terms of an expression's slopes, each as a state and the code of a product."""
    if isinstance(node, ast.Name):
        return list(slopes.get(node.id, {}).items())
    if not isinstance(node, ast.BinOp):  # a number, or a function of the time
        return []
    left, right = _terms(node.left, slopes), _terms(node.right, slopes)
    if isinstance(node.op, ast.Add):
        return left + right
    a, b = _operand(node.left), _operand(node.right)
    if isinstance(node.op, ast.Mult):
        return _times(left, b) + _times(right, a)
    if isinstance(node.op, ast.Div):
        over_b = _times(right, f"(-{a}/{b})") + left
        return [(state, f"{term}/{b}") for state, term in over_b]
    return _times(left, f"{b}*{a}**({b}-1)")


def _operand(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else f"({ast.unparse(node)})"


def _times(terms: list[tuple[str, str]], factor: str) -> list[tuple[str, str]]:
    return [(state, factor if term == _ONE else f"{term}*{factor}") for state, term in terms]
