"""Whether a difference of large numbers in a rate has been lost, and could grow back.

In S' = -b*S*(N - S - R) the cases are no state but a difference. Once they are below the error of S and
R, no tolerance can follow them, and noise decides whether and when they return.
"""

from __future__ import annotations

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..model.arithmetic import ARRAYS, Array
from ..model.assignments import subexpressions
from ..model.compiler import Program, rates
from ..model.model import Model, derived, splitter
from .problem import Problem, values_along, values_at

_STEP = 1e-7  # of a difference quotient, as a share of the state
_TAKES_PART = (
    1e-3  # the least change of a difference in a mode, as a share of that of its two sides
)


@derived
def _sides(model: Model) -> Program | None:
    """Return for each factor of the form a - b, with a state in it, the formulas a and b."""
    factors = {}
    for expr in subexpressions(model.rhs):
        if expr.is_Mul:
            factors.update(dict.fromkeys(factor for factor in expr.args if factor.is_Add))
    sides = []
    for factor in factors:
        taken, added = sp.sift(
            factor.args, lambda term: term.could_extract_minus_sign(), binary=True
        )
        if taken and added and splitter(model).states_in(factor):
            sides += [sp.Add(*added), -sp.Add(*taken)]
    return Program(model, sides) if sides else None


def lost_difference_grows(
    problem: Problem, times: Array, sample: Array, error: float
) -> NDArray[np.bool_] | None:
    """Say for each run whether a difference is below the relative `error` of its sides, and unstable.

    `sample` is indexed by time, run and state. Return None if the model has no such difference.
    """
    program = _sides(problem.model)
    if program is None:
        return None
    grows = np.zeros(problem.runs, dtype=bool)
    with np.errstate(all="ignore"):
        sides = program.bind(values_along(problem.values, times[:, None]), ARRAYS)
        at_start = program.bind(values_at(problem.values, 0), ARRAYS)(problem.start.T, 0.0)
        a, b = _in_pairs(sides(sample.transpose(2, 0, 1), times[:, None]), sample[..., 0])
        was_there = np.not_equal(*_in_pairs(at_start, problem.start[:, 0]))[:, None]
        was_there = was_there | np.logical_or.accumulate(a != b, axis=1)
        lost = was_there & (abs(a - b) < error * abs(a))  # by difference, time and run
        for row, run in np.argwhere(lost.any(axis=0)).tolist():
            if not grows[run]:
                alone, state = problem.only([run]), sample[row, run]
                grows[run] = _is_unstable(alone, program, times[row], state, lost[:, row, run])
    return grows


def _in_pairs(sides: list[Array], like: Array) -> tuple[Array, Array]:
    table = np.array(np.broadcast_arrays(like, *sides)[1:])
    return table[0::2], table[1::2]


def _is_unstable(
    problem: Problem, sides: Program, time: float, state: Array, lost: NDArray[np.bool_]
) -> bool:
    """Say whether a mode that changes one of the `lost` differences grows by an e-fold in the run."""
    present = np.flatnonzero(state)  # an absent strain stays so, however unstable
    steps = _STEP * np.maximum(abs(state[present]), problem.unit.item())
    trials = np.repeat(state[:, None], len(present) + 1, axis=1)  # in the last, no state is moved
    trials[present, np.arange(len(present))] += steps

    def slopes(program: Program) -> Array:
        found = program.bind(problem.values_from(time), ARRAYS)(trials, time)
        table = np.array(np.broadcast_arrays(trials[0], *found)[1:])
        return np.nan_to_num((table[:, :-1] - table[:, -1:]) / steps, posinf=0, neginf=0)

    growth, modes = np.linalg.eig(slopes(rates(problem.model))[present])
    growing = modes[:, growth.real > 1 / problem.t[-1]]
    of_sides = slopes(sides)
    a, b = of_sides[0::2][lost], of_sides[1::2][lost]
    return bool((abs((a - b) @ growing) > _TAKES_PART * (abs(a) + abs(b)) @ abs(growing)).any())
