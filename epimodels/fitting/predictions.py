"""What the model expects in each column, at any values of its parameters.

An incidence needs a counter, which is a further state that gains all who enter the group. The count
of a period is the counter's rise over it. A search makes thousands of predictions, so it takes one
pass of the solver for each, and `estimation.py` checks the result by finer ones.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from ..errors import ModelError
from ..model.arithmetic import ARRAYS, Array
from ..model.compiler import Program
from ..model.defaults import initial_formulas
from ..model.model import Model, contents, formula_in, model_from
from ..model.switches import running, scheduled
from ..model.values import Schedule
from ..simulation.accuracy import fill_gaps
from ..simulation.lsoda import CAREFUL, Failure, Tolerance, run_pass
from ..simulation.problem import Problem, Value, values_along, values_at
from ..simulation.pulses import with_pulses_seen
from ..simulation.simulate import run_once
from .observed import Observed, inflow

Given: TypeAlias = dict[str, float | Schedule]  # the value of every parameter, in order
_FEWEST_STEPS = 50  # of the solver, if the rates depend on time


class Times(NamedTuple):
    """When each count is taken, and when its period began. For a prevalence the two are equal."""

    ends: Array
    begins: Array


class Prediction(NamedTuple):
    """The expected values, one column after another, and the solver's evaluations of the rates."""

    means: Array
    evaluations: int


class Predictor:
    """The expected value of each of some formulas, at times of its own."""

    def __init__(self, model: Model, columns: Sequence[Observed], times: Sequence[Times]) -> None:
        self._model = model
        model = running(model)
        groups = {symbol: group for column in columns for symbol, group in column.groups.items()}
        counters = {symbol: inflow(model, group) for symbol, group in groups.items()}
        self._size = len(model.states)
        self._counting = _with_counters(model, counters)
        starts = [initial_formulas(model).get(state.name, 0) for state in self._counting.states]
        self._start = Program(model, [formula_in(model, start) for start in starts])
        self._formulas = [Program(self._counting, [column.formula]) for column in columns]

        self._t = np.unique(np.concatenate([np.zeros(1), *(t for pair in times for t in pair)]))
        self._rows = [
            (np.searchsorted(self._t, ends), np.searchsorted(self._t, begins))
            for ends, begins in times
        ]
        self._pulse = 1 / max(_FEWEST_STEPS, *(len(pair.ends) for pair in times))

    def quickly(self, given: Given, tolerance: Tolerance, allowance: int) -> Prediction:
        """Return the result of one pass of the solver, or raise a `ModelError`."""
        values = list(scheduled(self._model, given).values())
        problem = Problem(self._counting, self._t, values, self._start_at(values))
        if tolerance.relative > CAREFUL:  # a rough pass seeks no pulse that is shorter than a row
            problem = replace(problem, shortest_pulse=self._pulse)
        result = run_pass(problem, *tolerance, allowance)
        return Prediction(self._means(result.y[:, 0], values), result.evaluations)

    def carefully(self, given: Given) -> tuple[Array, list[str]]:
        """Return the means from a checked run, and what its user should be warned of."""
        values = list(scheduled(self._model, given).values())
        filled = fill_gaps(self._t)
        problem = Problem(self._counting, filled.t, values, self._start_at(values))
        solution, cautions = run_once(with_pulses_seen(problem))
        return self._means(solution.y[filled.wanted], values), cautions

    def _start_at(self, values: Sequence[Value]) -> Array:
        with np.errstate(all="ignore"):
            start = self._start.bind(values_at(values, 0), ARRAYS)([0.0] * self._size, 0.0)
        for state, amount in zip(self._counting.states, start, strict=True):
            if not 0 <= amount < np.inf:
                raise Failure(f"The initial value of '{state}' is {amount:g}. Make it 0 or more.")
        return np.array([start], dtype=float)

    def _means(self, y: Array, values: Sequence[Value]) -> Array:
        columns = []
        for program, (ends, begins) in zip(self._formulas, self._rows, strict=True):
            states, t = y[ends], self._t[ends]
            states[:, self._size :] -= y[begins, self._size :]
            with np.errstate(all="ignore"):
                (mean,) = program.bind(values_along(values, t), ARRAYS)(states.T, t)
            columns.append(mean + np.zeros(len(t)))  # a constant formula gives only one number
        means = np.concatenate(columns)
        if not np.isfinite(means).all():
            raise ModelError("A formula in `observe` is not finite. Look for a division by zero.")
        return means


def _with_counters(model: Model, counters: Mapping[sp.Symbol, sp.Expr]) -> Model:
    if not counters:
        return model
    old = contents(model)
    states, equations = (*old.states, *counters), {**old.equations, **counters}
    return model_from(replace(old, states=states, equations=equations))
