"""The rates of a large model as a few operations on arrays, as one would vectorise them by hand.

Every distinct subexpression gets a slot in one array, after the states. Those of one kind that can be
computed at the same stage form a *layer*, which takes one call of NumPy. All sums of a stage are one
product with a matrix. An SEIR model with 100 age groups has 10,000 terms, and six layers.
"""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..model.arithmetic import ARRAYS, Array
from ..model.assignments import LARGEST_EXPONENT, capped_exponentials, subexpressions
from ..model.compiler import Program
from ..model.model import Model, derived
from ..model.terms import Splitter
from ..notation.symbols import TIME

Function: TypeAlias = Callable[[Array, float], Array]
_Terms: TypeAlias = list[tuple[sp.Expr, tuple[sp.Expr, ...]]]  # coefficients, and varying factors

LARGE = 30  # states, from which layers may pay
_OPERATIONS_IN_A_CALL = 45  # that Python does on floats in the time of one layer
_SHARED = 8  # terms of a sum with one factor in common, from which it is taken out
_DENSE = 6  # entries of a full matrix that cost as much as one of a sparse one
_FEW_TERMS = 3000
_SUM = "sum"
_UFUNCS = {
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.float_power,
    "Abs": np.abs,
    "Min": np.minimum,
    "Max": np.maximum,
} | {name: getattr(np, name) for name in ARRAYS.elementary}


class _Node(NamedTuple):
    """An operation on earlier nodes. A sum has a coefficient for each."""

    kind: str
    operands: tuple[int, ...]
    coefficients: tuple[sp.Expr, ...] = ()


class _Graph:
    """The nodes of a model's rates. The first are the states, the time, and the number 1."""

    def __init__(self, model: Model) -> None:
        self._varying = Splitter([*model.states, TIME]).states_in
        self._of_expr = {leaf: at for at, leaf in enumerate([*model.states, TIME, sp.S.One])}
        self._capped = capped_exponentials(model.rhs)
        self.one = len(self._of_expr) - 1
        self.stages = [0] * len(self._of_expr)
        self.nodes: dict[_Node, int] = {}
        self.results = [self._sum(self._terms(rate)) for rate in model.rhs]

    def _add(self, node: _Node) -> int:
        if node.kind == _SUM and node.coefficients == (1,):
            return node.operands[0]
        if node not in self.nodes:
            self.nodes[node] = len(self.stages)
            self.stages.append(1 + max(self.stages[operand] for operand in node.operands))
        return self.nodes[node]

    def _terms(self, expr: sp.Expr) -> _Terms:
        terms = []
        for term in sp.Add.make_args(expr):
            factors = sp.Mul.make_args(term)
            varying, fixed = sp.sift(factors, lambda f: bool(self._varying(f)), binary=True)
            terms.append((sp.Mul(*fixed), tuple(varying)))
        return terms

    def _sum(self, terms: _Terms) -> _Node:
        """Return a sum. The S of S*I1 + S*I2 + ... is taken out, which leaves a row of a matrix."""
        parts: dict[int, list[sp.Expr]] = defaultdict(list)
        counts = Counter(factor for _, factors in terms if len(factors) > 1 for factor in factors)
        if counts and max(counts.values()) >= _SHARED:
            ((common, _),) = counts.most_common(1)
            inside = [(c, tuple(f for f in fs if f != common)) for c, fs in terms if common in fs]
            terms = [(c, factors) for c, factors in terms if common not in factors]
            operands = self._node(common), self._add(self._sum(inside))
            parts[self._add(_Node("multiply", operands))].append(sp.S.One)
        for coefficient, factors in terms:
            parts[self._product(factors)].append(coefficient)
        return _Node(_SUM, tuple(parts), tuple(sp.Add(*summands) for summands in parts.values()))

    def _product(self, factors: Sequence[sp.Expr]) -> int:
        divisors, others = sp.sift(factors, lambda f: f.is_Pow and f.exp == -1, binary=True)
        # Those that are ready first are multiplied first, so that there are few stages.
        ready = sorted(map(self._node, others or [sp.S.One]), key=self.stages.__getitem__)
        product = functools.reduce(lambda a, b: self._add(_Node("multiply", (a, b))), ready)
        for divisor in divisors:
            product = self._add(_Node("divide", (product, self._node(divisor.base))))
        return product

    def _node(self, expr: sp.Expr) -> int:
        if expr not in self._of_expr:
            self._of_expr[expr] = self._new_node(expr)
        return self._of_expr[expr]

    def _new_node(self, expr: sp.Expr) -> int:
        if expr.is_Add or expr.is_Mul or not self._varying(expr):
            return self._add(self._sum(self._terms(expr)))
        operands = list(map(self._node, expr.args))
        if expr.is_Pow:
            if expr.base.is_nonnegative and not expr.exp.is_Integer:  # a trial step may dip below 0
                operands[0] = self._add(_Node("Max", (operands[0], self._node(sp.S.Zero))))
            return self._add(_Node("power", tuple(operands)))
        if expr in self._capped:  # an infinity would spread through a product with a matrix
            operands = [
                self._add(_Node("Min", (*operands, self._node(sp.Integer(LARGEST_EXPONENT)))))
            ]
        kind = type(expr).__name__
        if len(operands) == 1:
            return self._add(_Node(kind, tuple(operands)))
        return functools.reduce(lambda a, b: self._add(_Node(kind, (a, b))), operands)


class _Layer(NamedTuple):
    """The `slots` that one call fills. For sums, `places` picks the coefficients from all."""

    kind: str
    slots: slice
    operands: list[NDArray[np.intp]]  # slots; for sums, the row and the slot of each term
    places: Array


class Layers:
    """A model's rates, ready for any values of its parameters."""

    def __init__(self, model: Model) -> None:
        graph = _Graph(model)
        groups: dict[tuple[int, str], list[_Node]] = defaultdict(list)
        for node, number in graph.nodes.items():
            groups[graph.stages[number], node.kind].append(node)
        ordered = [groups[key] for key in sorted(groups)]
        numbers = [*range(graph.one + 1), *(graph.nodes[n] for nodes in ordered for n in nodes)]
        slot_of = np.argsort(numbers)

        self._size, self._slots = len(model.states), graph.one + 1
        self._layers: list[_Layer] = []
        coefficients: dict[sp.Expr, int] = {}
        for nodes in (*ordered, graph.results):
            slots = slice(self._slots, self._slots + len(nodes))
            self._slots = slots.stop
            if nodes[0].kind == _SUM:
                rows = np.repeat(np.arange(len(nodes)), [len(node.operands) for node in nodes])
                operands = [rows, slot_of[[at for node in nodes for at in node.operands]]]
            else:
                operands = list(slot_of[[node.operands for node in nodes]].T.copy())
            each = [c for node in nodes for c in node.coefficients]
            places = np.array([coefficients.setdefault(c, len(coefficients)) for c in each], int)
            self._layers.append(_Layer(nodes[0].kind, slots, operands, places))

        self._numbers = np.array([float(c) if c.is_number else 0.0 for c in coefficients])
        self._open = [at for c, at in coefficients.items() if not c.is_number]
        self._program = Program(model, [c for c in coefficients if not c.is_number])
        operations = sum(len(layer.operands[0]) for layer in self._layers)
        self.pays = operations > _OPERATIONS_IN_A_CALL * len(self._layers)

    def bind(self, values: Sequence[object], columns: int | None = None) -> Function:
        """Return `f(state, t)`, which fills one array anew. It takes a state in each of some `columns`."""
        coefficients = self._numbers.copy()
        coefficients[self._open] = self._program.bind(values, ARRAYS)([0.0] * self._size, 0.0)
        table = np.ones(self._slots if columns is None else (self._slots, columns))
        steps = [_step(layer, coefficients[layer.places], table) for layer in self._layers]
        size, states, result = self._size, table[: self._size], table[self._layers[-1].slots]

        def rates(y: Array, t: float) -> Array:
            states[...] = y
            table[size] = t
            for step in steps:
                step()
            return result

        return rates


def _step(layer: _Layer, coefficients: Array, table: Array) -> Callable[[], object]:
    """Return what fills a layer's slots, in the quickest way that suits its shape."""
    out = table[layer.slots]
    if layer.kind != _SUM:
        ufunc = _UFUNCS[layer.kind]
        first, second = _as_index(layer.operands[0]), _as_index(layer.operands[-1])
        if len(layer.operands) == 1:
            return lambda: ufunc(table[first], out)
        return lambda: ufunc(table[first], table[second], out=out)

    rows, slots = layer.operands
    low, high = slots.min(), slots.max() + 1
    if len(out) * (high - low) < _DENSE * len(rows) + 10_000:
        matrix = np.zeros((len(out), high - low))
        matrix[rows, slots - low] = coefficients
        return functools.partial(np.dot, matrix, table[low:high], out)

    longest = np.bincount(rows).max()
    if (
        table.ndim == 1 and longest * len(out) < _FEW_TERMS
    ):  # SciPy's checks would outweigh the work
        return _padded_sums(layer, coefficients, table, longest)

    from scipy.sparse import csr_array

    sparse = csr_array((coefficients, (rows, slots)), shape=(len(out), len(table)))

    def multiply() -> None:
        out[...] = sparse @ table

    return multiply


def _padded_sums(
    layer: _Layer, coefficients: Array, table: Array, longest: int
) -> Callable[[], None]:
    """Return what fills a layer of short sums, each made as long as the `longest` by terms that are zero."""
    rows, slots = layer.operands
    out, ones = table[layer.slots], np.ones(longest)
    places = np.arange(len(rows)) - rows.searchsorted(rows)  # of each term in its sum
    sources, weights = np.full((longest, len(out)), slots[0]), np.zeros((longest, len(out)))
    sources[places, rows], weights[places, rows] = slots, coefficients

    def add() -> None:
        terms = table[sources]
        terms *= weights
        ones.dot(terms, out)

    return add


def _as_index(slots: NDArray[np.intp]) -> slice | NDArray[np.intp]:
    """Return evenly spaced slots as a slice, which NumPy need not copy."""
    strides = np.diff(slots)
    if len(strides) and strides.min() == strides.max() > 0:
        return slice(slots[0], slots[-1] + 1, strides[0])
    return slots


def _loses_digits(model: Model) -> bool:
    """Say whether a rate has a form such as 1 - exp(-x), which the code for floats keeps exact."""
    for expr in subexpressions(model.rhs):
        if isinstance(expr, sp.log) and expr.args[0].as_coeff_Add()[0] == 1:
            return True
        if expr.is_Add and len(expr.args) == 2:
            constant, rest = expr.as_coeff_Add()
            _, exponent = (-rest / constant if constant else sp.S.One).as_base_exp()
            if not exponent.is_Integer:
                return True
    return False


@derived
def layers(model: Model) -> Layers | None:
    """Return a model's layers, or None if it is better computed one float at a time."""
    if len(model.states) < LARGE or _loses_digits(model):
        return None
    found = Layers(model)
    return found if found.pays else None
