"""A chunk of runs, by Gillespie's direct method (1977).

The wait for the next event is exponential, with the sum of all rates. Each event is the one that
happens with its share of that sum. The wait has no memory, so it may start afresh in each window.

Where rates depend on time, the wait is drawn with their ceilings, and the candidate is turned down
with the share by which the rates then fall short. That is the thinning of Lewis and Shedler (1979),
and it is exact too.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.arithmetic import Array
from ..model.model import Model
from .many_runs import FEWEST, advance_together, draws_for
from .one_run import loop_of
from .process import Process, process_of, refusal
from .runaway import RunawayWatch
from .windows import Window

_FIRST_BLOCK, _LARGEST_BLOCK = 64, 8192  # random numbers; a short run should not pay for many
_NOT_WRITTEN = -1


class Chunk(NamedTuple):
    """Runs that share a stream of random numbers. It holds all that a worker needs."""

    model: Model
    times: Array
    start: Array
    windows: list[Window]
    runs: int
    seed: np.random.SeedSequence


class Outcome(NamedTuple):
    """The `states` by run, time and state, and the tallies of `infections` by run."""

    states: NDArray[np.int64]
    infections: NDArray[np.int64]


def run_chunk(chunk: Chunk, tell: Callable[[int], None]) -> Outcome:
    """Make the runs of a chunk. `tell` is called now and then with the number of new events."""
    process, size = process_of(chunk.model), len(chunk.start)
    counts = np.zeros((len(process.changes), chunk.runs))
    counts[:size] = chunk.start[:, None]
    out = np.full((chunk.runs, len(chunk.times), size), _NOT_WRITTEN)
    generator = np.random.default_rng(chunk.seed)
    watch = RunawayWatch(process, chunk.start)
    together = draws_for(chunk.runs, generator)
    alone = _Alone(process, chunk.times, generator, tell, watch)
    for window in chunk.windows:
        reached = np.full(chunk.runs, window.start)
        if chunk.runs >= FEWEST:
            with np.errstate(all="ignore"):
                reached = advance_together(
                    process, window, counts, chunk.times, out, together, tell, watch
                )
        for run in np.flatnonzero(reached < window.stop):
            counts[:, run] = alone.finish(window, counts[:, run], reached[run], out[run])
    alone.tell_the_rest()
    out[:, -1] = counts[:size].T
    return Outcome(_filled(out), counts[size:].T.astype(np.int64))


class _Alone:
    """Takes single runs to the end of a window, and keeps the generated loop in random numbers."""

    def __init__(
        self,
        process: Process,
        times: Array,
        generator: np.random.Generator,
        tell: Callable[[int], None],
        watch: RunawayWatch,
    ) -> None:
        self._process, self._times = process, times.tolist()
        self._generator, self._tell, self._watch = generator, tell, watch
        self._size = 0
        self._waits: Iterator[float] = iter(())
        self._draws: Iterator[tuple[float, float]] = iter(())

    def finish(
        self, window: Window, counts: Array, time: float, out: NDArray[np.int64]
    ) -> list[float]:
        """Return the counts at the end of the window, and write the states on the way into `out`."""
        loop = loop_of(self._process.model)
        values = [*window.values, window.start, window.stop]
        state, time = counts.tolist(), float(time)
        while True:
            state, time, is_faulty = loop(
                values, state, time, window.stop, self._draws, self._times, out
            )
            if is_faulty:
                raise refusal(self._process, window.values, np.array(state), time)
            if time >= window.stop:
                return state
            self._watch.check(window, np.array(state[: out.shape[1]]), time)
            self._draw_more()

    def tell_the_rest(self) -> None:
        """Report the events of the last block."""
        self._tell(self._size - operator.length_hint(self._waits))

    def _draw_more(self) -> None:
        self._tell(self._size)
        self._size = min(max(2 * self._size, _FIRST_BLOCK), _LARGEST_BLOCK)
        self._waits = iter(self._generator.standard_exponential(self._size).tolist())
        self._draws = zip(self._waits, self._generator.random(self._size).tolist(), strict=True)


def _filled(out: NDArray[np.int64]) -> NDArray[np.int64]:
    """Give each time that was not written the state of the time before, since no event lay between."""
    positions = np.where(out[:, :, 0] == _NOT_WRITTEN, 0, np.arange(out.shape[1]))
    written = np.maximum.accumulate(positions, axis=1)
    return out[np.arange(len(out))[:, None], written]
