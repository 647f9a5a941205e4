"""A quick proof, for one run, that the states which have sunk towards zero cannot grow back.

Near zero their rates are x' = J x, and J has no negative entry off its diagonal. If some profile v > 0
has J v < r v, then no eigenvalue of J has a real part above r (Collatz and Wielandt). Finding v takes
a linear solve. It mostly serves at other times too, where two evaluations of the rates check it, so
one Jacobian does the work of dozens. The signs in J are checked only where v is found.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from scipy.linalg.lapack import dgesv

from ..model.arithmetic import Array
from ..model.compiler import Halt
from .lsoda import Callback, callback_of
from .problem import Problem

_Profile: TypeAlias = dict[int, float]  # a tiny amount of some states, by their positions

NUDGE = 1e-9  # the most that a state is moved from zero, as a share of the run's unit


def shown_to_decay(problem: Problem, times: Array, states: Array, noise: float) -> bool:
    """Say whether the states below the `noise` grow by less than an e-fold per run, at all the times.

    False means only that this is not shown.
    """
    unit = problem.unit.item()
    level, r = noise * unit, 1 / problem.t.item(-1)
    function = callback_of(problem, problem.values)
    profile: _Profile | None = None
    try:
        # Most states have sunk at the end, so the profile from there is the likeliest to serve.
        for time, state in zip(times.tolist()[::-1], states[::-1].copy(), strict=True):
            sunk = [k for k, amount in enumerate(state.tolist()) if level > amount > -level]
            if not sunk:
                continue
            for k in sunk:
                state[k] = 0.0
            if profile is None or not _is_bound(profile, function, time, state.copy(), sunk, r):
                profile = _bounding_profile(function, time, state, sunk, r, NUDGE * unit)
                if profile is None:
                    return False
    except Halt:  # a rate has no value once the sunk states are zero
        return False
    return True


def _is_bound(
    profile: _Profile, function: Callback, time: float, state: Array, sunk: list[int], r: float
) -> bool:
    """Say whether J v < r v for the profile v, which is written into the `state`."""
    at_zero = function(state, time).tolist()
    for k in sunk:
        if k not in profile:
            return False
        state[k] = profile[k]
    rates = function(state, time).tolist()
    for k in sunk:
        if not rates[k] - at_zero[k] < r * profile[k]:
            return False
    return True


def _bounding_profile(
    function: Callback, time: float, state: Array, sunk: list[int], r: float, nudge: float
) -> _Profile | None:
    """Return the v with (r - J) v = (1, ..., 1), scaled down, if J has the signs and v > 0."""
    places = np.array(sunk)
    at_zero = function(state, time).take(places)
    columns = np.empty((len(sunk), len(sunk)))  # of r - J, times the nudge
    diagonal = []
    for place, k in enumerate(sunk):
        state[k] = nudge
        columns[place] = at_zero - function(state, time).take(places)
        state[k] = 0.0
        diagonal.append(r * nudge + columns.item(place, place))
        columns[place, place] = 0.0
    if columns.max() > 0:
        return None
    columns.flat[:: len(sunk) + 1] = diagonal
    *_, solution, is_singular = dgesv(columns.T, [nudge] * len(sunk))
    amounts = solution.tolist()
    if is_singular or not all(amount > 0 for amount in amounts):
        return None
    scale = nudge / max(amounts)
    return {k: scale * amount for k, amount in zip(sunk, amounts, strict=True)}
