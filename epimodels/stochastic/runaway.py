"""A run that chance has taken to where it grows without bound, though the mean does not go there."""

from __future__ import annotations

from functools import partial

from ..budget import within
from ..errors import ModelError, TimeBudgetError
from ..model.arithmetic import Array
from ..simulation.simulate import simulate_quietly
from .process import Process
from .windows import Window

_LARGE = 10_000  # individuals, who follow the differential equations closely
_GROWTH = 4  # between two looks ahead
_SECONDS = 1.0  # for each look


class RunawayWatch:
    """Looks ahead by the differential equations whenever a count has grown to a new height."""

    def __init__(self, process: Process, start: Array) -> None:
        self._process = process
        self._height = max(_LARGE, _GROWTH * start.max())

    def check(self, window: Window, state: Array, time: float) -> None:
        """Refuse to go on if the equations cannot be followed from a run's state to the window's end."""
        if state.max() < self._height or self._process.ceilings:
            return
        self._height = _GROWTH * state.max()
        if not self._has_a_future(window, state, time):
            largest = self._process.model.states[state.argmax()]
            raise ModelError(
                f"One run has reached {largest} = {state.max():.0f} at t = {time:.6g}. "
                "From there it seems to grow without bound. Add a loss that limits the growth, or "
                "ask for a shorter time."
            )

    def _has_a_future(self, window: Window, state: Array, time: float) -> bool:
        model = self._process.model
        values = dict(zip(model.parameters, window.values, strict=True))
        start = dict(zip(model.states, state.tolist(), strict=True))
        look_ahead = partial(simulate_quietly, model, [window.stop - time], values, start)
        try:
            within(_SECONDS, look_ahead, "The look ahead", "The run goes on without it.")
        except TimeBudgetError:  # a slow solver shows no explosion
            return True
        except ModelError:
            return False
        return True
