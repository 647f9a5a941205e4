"""How short the solver's steps must be, so that none passes over a pulse in a function of the time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import Program
from ..model.forcing import is_forced
from ..model.model import Model, derived, splitter
from ..notation.symbols import TIME
from .problem import Problem, Schedules, values_at

_HALVINGS = 5  # of the longest step, at most
_UNSEEN = (
    0.25  # the height of a pulse that must not lie within a step, as a share of the whole range
)


@derived
def _forcing(model: Model) -> Program:
    """Return the program of the parts of the rates that depend on the time and on no state."""
    parts: dict[sp.Expr, None] = {}
    waiting = list(model.rhs)
    seen = set(waiting)
    while waiting:
        expr = waiting.pop()
        if splitter(model).states_in(expr):
            waiting += [part for part in expr.args if part not in seen]
            seen.update(expr.args)
            if expr.is_Add or expr.is_Mul:
                free = [part for part in expr.args if not splitter(model).states_in(part)]
                waiting.append(expr.func(*free))
        elif expr.has(TIME):
            parts[expr] = None
    return Program(model, parts)


def with_pulses_seen(problem: Problem) -> Problem:
    """Return the problem with steps short enough for its pulses. Of a stack, the two ends are tried."""
    if not is_forced(problem.model):
        return problem
    cells = round(1 / problem.shortest_pulse)
    times = np.linspace(0, problem.t[-1], cells * 2**_HALVINGS + 1)
    halvings = 0
    for run in {0, problem.runs - 1}:
        values = [x[0] if isinstance(x, Schedules) else x for x in problem.only([run]).values]
        with np.errstate(all="ignore"):
            function = _forcing(problem.model).bind(values_at(values, times[-1]), ARRAYS)
            for course in function([0.0] * problem.size, times):
                while halvings < _HALVINGS and _hides_a_pulse(course, cells * 2**halvings):
                    halvings += 1
    return replace(problem, shortest_pulse=problem.shortest_pulse / 2**halvings)


def _hides_a_pulse(course: Array, cells: int) -> bool:
    """Say whether a course strays, within one of some equal cells, far from the values at both its ends."""
    ends = course[:: (len(course) - 1) // cells]
    inside = course[:-1].reshape(cells, -1)
    above = inside.max(axis=1) - np.maximum(ends[:-1], ends[1:])
    below = np.minimum(ends[:-1], ends[1:]) - inside.min(axis=1)
    return bool(max(above.max(), below.max()) > _UNSEEN * np.ptp(course))
