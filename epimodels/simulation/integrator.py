"""The order of the solver's passes over one run, from the cheapest to the most exact.

1. A quick pass stands if the run is tame: no state grows much, and none that has sunk into the
   solver's noise could grow back. But a run always goes on to step 2 if it costs next to nothing, or
   if it takes over a thousand steps or so, whose errors add up.
2. Any other run gets a careful pass, whose tolerances are tighter and all but purely relative. It
   goes deeper still if a state passes through a trough. It stands if the quick pass agrees with it.
3. Otherwise the finest pass is the result, and its difference from the careful one gives its error.

A large model first gets one thorough pass, between the quick and the careful one. It stands if the run
is clear of the noise, and has a single wave or agrees with a rough pass.

This is the usual check of a solution by solving again at a tighter tolerance. It gives an estimate
of the error and no bound: a start very near a tipping point can magnify the error unnoticed.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arithmetic import Array
from .accuracy import (
    error_of_finest,
    is_clear_of_noise,
    is_one_wave,
    is_tame,
    may_regrow,
    passes_agree,
)
from .cancellation import has_difference
from .layers import LARGE
from .lsoda import (
    CAREFUL,
    DEEP,
    DEEPEST,
    FINEST,
    QUICK,
    ROUGH,
    SHALLOW,
    THOROUGH,
    Failure,
    OutOfWork,
    Pass,
    Tolerance,
    full_allowance,
    run_pass,
)
from .problem import Problem

_CHEAP = 6000  # evaluations of one state's rate, below which a careful pass costs next to nothing
_MOST_UNCHECKED = 1600  # evaluations of the rates, beyond which the errors of the steps may add up
_FOR_JACOBIANS = 100  # further evaluations for each state, which are no steps

LOST = "a state sinks below what a float can hold, or a difference such as N - S - R below its rounding"
IF_LOST = "End the run earlier, add a small inflow of cases, or give the difference an equation of its own."


class Solution(NamedTuple):
    """The states of one run, and how far they can be trusted."""

    y: Array  # by time and state
    error: float  # as a share of each state's peak; 0 if a test has shown it to be small enough
    tolerance: Tolerance  # at which the run can be solved again, with care


def integrate(problem: Problem) -> Solution:
    """Return the first pass over a single run that can be trusted, or else the finest."""
    if problem.size >= LARGE and (thorough := _thorough_pass(problem)):
        return Solution(thorough.y[:, 0], 0.0, Tolerance(CAREFUL, SHALLOW))

    quick = _quick_pass(problem)
    if quick is not None:
        cheap = quick.evaluations * problem.size < _CHEAP
        has_few_steps = quick.evaluations < _MOST_UNCHECKED + _FOR_JACOBIANS * problem.size
        if not cheap and has_few_steps and is_tame(problem, quick)[0]:
            return Solution(quick.y[:, 0], 0.0, Tolerance(CAREFUL, SHALLOW))

    careful = _careful_pass(problem, quick)
    tolerance = Tolerance(CAREFUL, careful.atol)
    if careful.atol != DEEP and may_regrow(problem, careful)[0]:  # no pass can go deeper
        return Solution(careful.y[:, 0], math.inf, tolerance)
    if quick is not None and passes_agree(problem, quick.y, careful)[0]:
        return Solution(careful.y[:, 0], 0.0, tolerance)

    finest = run_pass(problem, FINEST, careful.atol)
    error = float(error_of_finest(problem, careful.y, finest)[0])
    return Solution(finest.y[:, 0], error, Tolerance(FINEST, careful.atol))


def _thorough_pass(problem: Problem) -> Pass | None:
    """Return one pass over a large model, if its shape or a rough pass shows it to be exact enough."""
    try:
        thorough = run_pass(problem, THOROUGH, SHALLOW, full_allowance(problem) // 2)
        if not is_clear_of_noise(problem, thorough):
            return None
        if is_one_wave(problem, thorough):
            return thorough
        rough = run_pass(problem, ROUGH, SHALLOW * ROUGH / THOROUGH, 2 * thorough.evaluations)
    except Failure:
        return None
    return thorough if passes_agree(problem, rough.y, thorough, THOROUGH / ROUGH)[0] else None


def _quick_pass(problem: Problem) -> Pass | None:
    """Return the quick pass, or None if it fails in a way that a careful one might not."""
    try:
        return _wary_pass(problem, QUICK, SHALLOW)
    except OutOfWork:
        raise
    except Failure:  # noise may have made a state negative, which a careful pass avoids
        return None


def _careful_pass(problem: Problem, quick: Pass | None) -> Pass:
    """Return a careful pass, with an absolute tolerance that is as deep as the run needs."""
    allowance = None if quick is None else 50 * quick.evaluations + 200_000
    try:
        if quick is None:
            deep = _wary_pass(problem, CAREFUL, DEEP)
        else:
            deep = run_pass(problem, CAREFUL, DEEP, allowance)
        if not may_regrow(problem, deep)[0]:
            return deep
    except Failure:
        pass  # as with a trough, a deeper pass may get through

    try:
        return run_pass(problem, CAREFUL, DEEPEST, allowance)
    except Failure as failure:
        if quick is None or may_regrow(problem, quick)[0]:
            raise _with_cause(problem, failure) from None
    # A rate that is a difference of large numbers cannot be followed below their rounding.
    return run_pass(problem, CAREFUL, SHALLOW)


def _with_cause(problem: Problem, failure: Failure) -> Failure:
    """Return a failure, or a better one if the run had lost a state in the noise before."""
    for end in (0.9 * failure.time, 0.5 * failure.time) if failure.time > 0 else ():
        earlier = replace(problem, t=np.linspace(0, end, 101))
        with contextlib.suppress(Failure):
            result = run_pass(earlier, CAREFUL, DEEPEST, full_allowance(problem) // 10)
            if may_regrow(earlier, result)[0]:
                return Failure(
                    f"The integration failed near t = {failure.time:.6g}. Before that, {LOST}, "
                    f"and it would then grow back. {IF_LOST}"
                )
            break
    if has_difference(problem.model):
        return Failure(
            f"{failure} Or a difference such as N - S - R has sunk below its rounding: give it an "
            "equation of its own."
        )
    return failure


def _wary_pass(problem: Problem, rtol: float, atol: float) -> Pass:
    """Run a pass, but give up early if noise has made a state negative and the solver labours."""
    try:
        return run_pass(problem, rtol, atol, full_allowance(problem) // 10)
    except OutOfWork:  # no state is negative, so the run is merely long
        return run_pass(problem, rtol, atol)
