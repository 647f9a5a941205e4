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
from ..model.forcing import is_forced
from ..model.model import Model, derived, splitter
from .problem import Problem, values_along, values_at

_STEP = 1e-7  # of a difference quotient, as a share of the state
_AT_REST = 1e-4  # the most amplitude of a mode, as a share of the states in it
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


def has_difference(model: Model) -> bool:
    """Say whether a rate has a factor that is a difference, with a state in it."""
    return _sides(model) is not None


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
        for run in np.flatnonzero(lost.any(axis=(0, 1))).tolist():
            alone = problem.only([run])
            for row in _distinct(alone, times, sample[:, run], lost[:, :, run]):
                if _is_unstable(alone, program, times[row], sample[row, run], lost[:, row, run]):
                    grows[run] = True
                    break
    return grows


def _distinct(problem: Problem, times: Array, states: Array, lost: NDArray[np.bool_]) -> list[int]:
    """Return the rows in which a difference is `lost`, without those that all but repeat another."""
    wanted = lost.any(axis=0)
    rows = np.flatnonzero(wanted).tolist()
    if is_forced(problem.model):
        return rows
    shares = np.round(
        states / (abs(states[wanted]).max(axis=0) + problem.unit[0] * 1e-6), 2
    ).tolist()
    first = {}
    for row in reversed(rows):
        first[*shares[row], *problem.values_from(times[row])] = row
    return list(first.values())


def _in_pairs(sides: list[Array], like: Array) -> tuple[Array, Array]:
    table = np.array(np.broadcast_arrays(like, *sides)[1:])
    return table[0::2], table[1::2]


def _is_unstable(
    problem: Problem, sides: Program, time: float, state: Array, lost: NDArray[np.bool_]
) -> bool:
    """Say whether a mode is at rest, would grow by an e-fold in the run, and changes a `lost` difference."""
    present = np.flatnonzero(state)  # an absent strain stays so, however unstable
    steps = _STEP * np.maximum(abs(state[present]), problem.unit.item())
    trials = np.repeat(state[:, None], len(present) + 1, axis=1)  # in the last, no state is moved
    trials[present, np.arange(len(present))] += steps

    def values_and_slopes(program: Program) -> tuple[Array, Array]:
        found = program.bind(problem.values_from(time), ARRAYS)(trials, time)
        table = np.array(np.broadcast_arrays(trials[0], *found)[1:])
        slopes = (table[:, :-1] - table[:, -1:]) / steps
        return table[:, -1], np.nan_to_num(slopes, posinf=0, neginf=0)

    change, jacobian = values_and_slopes(rates(problem.model))
    growth, modes = np.linalg.eig(jacobian[present])
    grows = growth.real > 1 / problem.t[-1]
    if not grows.any():
        return False
    weights = np.linalg.pinv(modes)  # of the states in each mode's amplitude
    amplitudes = abs(weights @ change[present] / growth)
    is_at_rest = amplitudes < _AT_REST * abs(weights) @ abs(state[present])
    waiting = modes[:, grows & is_at_rest]

    _, slopes = values_and_slopes(sides)
    a, b = slopes[0::2][lost], slopes[1::2][lost]
    return bool((abs((a - b) @ waiting) > _TAKES_PART * (abs(a) + abs(b)) @ abs(waiting)).any())
