"""A quick proof, for one run, that the states which have sunk towards zero cannot grow back.

Near zero their rates are x' = J x, and J has no negative entry off its diagonal. If some profile v > 0
has J v < r v, then no eigenvalue of J has a real part above r (Collatz and Wielandt). Finding v takes
a linear solve. It mostly serves at other times too, where two evaluations of the rates check it, so
one Jacobian does the work of dozens. The signs in J are checked only where v is found.
"""

from __future__ import annotations

from typing import TypeAlias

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
            face = _Face(function, time, state, sunk)
            if profile is None or not face.is_bounded_by(profile, r):
                profile = face.bounding_profile(r, NUDGE * unit)
                if profile is None:
                    return False
    except Halt:  # a rate has no value once the sunk states are zero
        return False
    return True


class _Face:
    """The rates at one time, with the sunk states set to zero. It writes into `state`."""

    def __init__(self, function: Callback, time: float, state: Array, sunk: list[int]) -> None:
        self._function, self._time, self._state, self._sunk = function, time, state, sunk
        self._at_zero = self._rates({})

    def _rates(self, profile: _Profile) -> list[float]:
        for k in self._sunk:
            self._state[k] = profile.get(k, 0.0)
        rates: list[float] = self._function(self._state, self._time).tolist()
        return rates

    def is_bounded_by(self, profile: _Profile, r: float) -> bool:
        """Say whether J v < r v for the profile v."""
        rates = self._rates(profile)
        for k in self._sunk:
            if k not in profile or not rates[k] - self._at_zero[k] < r * profile[k]:
                return False
        return True

    def bounding_profile(self, r: float, nudge: float) -> _Profile | None:
        """Return the v with (r - J) v = (1, ..., 1), scaled down, if J has the signs and v > 0."""
        columns = []
        for place, moved in enumerate(self._sunk):
            rates = self._rates({moved: nudge})
            column = [(self._at_zero[k] - rates[k]) / nudge for k in self._sunk]
            diagonal, column[place] = column[place], 0.0
            if max(column) > 0:
                return None
            column[place] = r + diagonal
            columns.append(column)
        *_, solution, is_singular = dgesv(list(zip(*columns, strict=True)), [1.0] * len(columns))
        amounts = solution.tolist()
        if is_singular or not all(amount > 0 for amount in amounts):
            return None
        scale = nudge / max(amounts)
        return {k: scale * amount for k, amount in zip(self._sunk, amounts, strict=True)}
