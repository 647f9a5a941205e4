"""The rates of many runs at once, as one matrix product.

A model's rates are sums of a few distinct parts, such as S*I or R, each with a coefficient. Only the
parts are computed by NumPy operations, whose calls cost more than their arithmetic. One product with
the matrix of coefficients then does all the multiplying and adding.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import Halt, Program, Ticks
from ..model.model import Model, derived
from ..model.terms import Splitter
from ..notation.symbols import TIME


class _Place(NamedTuple):
    """Where a coefficient belongs: the part that it multiplies, in the rate of which state."""

    part: int
    state: int


class _SplitRates(NamedTuple):
    parts: Program
    part_count: int
    coefficients: Program
    places: list[_Place]  # one for each coefficient


class _SweptTerm(NamedTuple):
    """A term whose coefficient differs from run to run, and so cannot stand in the matrix."""

    part: int
    coefficient: Array


@derived
def _split_rates(model: Model) -> _SplitRates:
    """Split each term into the part that holds states or the time, and its coefficient."""
    variables_in = Splitter([*model.states, TIME]).states_in
    parts: dict[sp.Expr, int] = {}
    summands: dict[_Place, list[sp.Expr]] = defaultdict(list)
    for state, rate in enumerate(model.rhs):
        for term in sp.Add.make_args(rate):
            factors = sp.Mul.make_args(term)
            varying, fixed = sp.sift(factors, lambda f: bool(variables_in(f)), binary=True)
            part = parts.setdefault(sp.Mul(*varying), len(parts))
            summands[_Place(part, state)].append(sp.Mul(*fixed))
    coefficients = [sp.Add(*terms) for terms in summands.values()]
    return _SplitRates(
        Program(model, parts), len(parts), Program(model, coefficients), list(summands)
    )


def _coefficient_matrix(
    model: Model, values: Sequence[float | Array]
) -> tuple[Array, list[_SweptTerm]]:
    """Return a matrix with a column for each state, and the swept terms.

    It has a row for each part. Then comes one for each swept term, with a 1 at the term's state.
    """
    split = _split_rates(model)
    size = len(model.states)
    coefficients = split.coefficients.bind(values, ARRAYS)(np.zeros(size), 0.0)
    matrix = np.zeros((split.part_count, size))
    swept = []
    for place, coefficient in zip(split.places, coefficients, strict=True):
        if np.ndim(coefficient) == 0:
            matrix[place.part, place.state] = coefficient
        else:
            swept.append(_SweptTerm(place.part, coefficient))
            matrix = np.vstack([matrix, np.arange(size) == place.state])
    return matrix, swept


def stacked_rates(
    model: Model, values: Sequence[float | Array], runs: int, ticks: Ticks
) -> Callable[[Array, float], Array]:
    """Return a solver's callback for the states of several runs, one run after another."""
    size = len(model.states)
    split = _split_rates(model)
    compute_parts = split.parts.bind(values, ARRAYS)
    matrix, swept = _coefficient_matrix(model, values)
    table = np.empty((len(matrix), runs))  # what each row of the matrix multiplies, in each run
    part_rows = list(table[: split.part_count])
    swept_rows = list(table[split.part_count :])
    by_state = np.empty((size, runs))  # whose rows NumPy reads faster than the solver's order
    states = list(by_state)

    def rates(y: Array, t: float) -> Array:
        try:
            next(ticks)
            by_state[...] = y.reshape(runs, size).T
            parts = compute_parts(states, t)
        except (ArithmeticError, ValueError, StopIteration) as cause:
            raise Halt(y, t, cause) from None
        for row, part in zip(part_rows, parts, strict=True):
            row[...] = part
        for row, term in zip(swept_rows, swept, strict=True):
            np.multiply(part_rows[term.part], term.coefficient, row)
        return (table.T @ matrix).ravel()

    return rates
