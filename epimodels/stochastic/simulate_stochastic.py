"""`simulate_stochastic`: exact random runs of a model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from ..errors import warn_of_doubts
from ..model.defaults import parameter_values
from ..model.model import Model, require_model
from ..model.switches import running, scheduled
from ..model.values import Values, whole_number
from ..simulation.executors import as_finished
from ..simulation.progress import ProgressBar
from ..simulation.simulate import output_times, start_of
from ..structure import event_doubts
from .chunks import Chunk, Outcome, run_chunk
from .many_runs import FEWEST
from .process import process_of
from .runs import Runs
from .sliders import is_under_sliders, next_seed
from .whole_numbers import as_counts, scale_doubts
from .windows import windows
from .workload import EventCount, estimated_events, most_events

_RUNS_IN_A_CHUNK = 2000  # more leave the processor's cache
_NUMBERS_IN_A_CHUNK = 4_000_000  # of output: 32 MB
_FEWEST_TOGETHER = 3 * FEWEST // 2  # with fewer, most of the work would be left to single runs


def simulate_stochastic(
    model: Model,
    t: ArrayLike,
    params: Values | None = None,
    initial: Values | None = None,
    *,
    runs: int = 1,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Runs:
    """Return exact random runs, in which each flow moves one individual at a time.

    `t`, `params` and `initial` are as for `simulate`, but the initial values must be whole. The same
    `seed` gives the same runs, on any `concurrent.futures` executor. Work of over two seconds shows
    a progress bar, unless `progress` is false.

    >>> decay = Model("x -> : k*x; k = 1; x(0) = 5")
    >>> simulate_stochastic(decay, [0, 100], runs=2, seed=1)["x"].tolist()
    [[5, 0], [5, 0]]
    """
    values = scheduled(model, parameter_values(require_model(model), params, schedules=True))
    model = running(model)
    runs = whole_number(runs, "runs", least=1)
    seed = next_seed() if seed is None else whole_number(seed, "seed", least=0)
    times = output_times(t, runs * len(model.states))
    amounts = dict(zip(model.states, start_of(model, initial, values), strict=True))
    start = np.array(as_counts(model, amounts), dtype=float)
    process = process_of(model)
    stretches = windows(process, list(values.values()), start, float(times[-1]))
    whole = Chunk(model, times, start, stretches, runs, np.random.SeedSequence(seed))
    warn_of_doubts([*event_doubts(model), *scale_doubts(model, stretches[0].values, start)])
    expected = estimated_events(whole, values, runs)

    states = np.empty((len(model.states), runs, len(times)), dtype=np.int64)
    infections = np.empty((runs, len(process.tallied)), dtype=np.int64)
    shown = progress and not is_under_sliders()
    with ProgressBar(100, "per cent of the expected events", shown=shown) as bar:

        def show(events: int) -> None:
            bar.move_to(min(99, int(100 * events / (expected + 1))))

        for first, outcome in _outcomes(_chunks(whole), executor, show):
            rows = slice(first, first + len(outcome.states))
            states[:, rows] = outcome.states.transpose(2, 0, 1)
            infections[rows] = outcome.infections
    return Runs(model, times, dict(values), seed, start, states, infections)


def _chunks(whole: Chunk) -> dict[int, Chunk]:
    """Divide the runs, under the number of each chunk's first. The executor has no say in that."""
    fit_in_memory = _NUMBERS_IN_A_CHUNK // (len(whole.times) * len(whole.start))
    longest = max(1, min(_RUNS_IN_A_CHUNK, fit_in_memory))
    length = math.ceil(whole.runs / math.ceil(whole.runs / longest))
    if length < _FEWEST_TOGETHER:
        length = 1
    firsts = range(0, whole.runs, length)
    return {
        first: whole._replace(runs=min(length, whole.runs - first), seed=seed)
        for first, seed in zip(firsts, whole.seed.spawn(len(firsts)), strict=True)
    }


def _outcomes(
    chunks: Mapping[int, Chunk], executor: Executor | None, show: Callable[[int], None]
) -> Iterator[tuple[int, Outcome]]:
    """Yield the outcomes as they finish, and `show` the number of events so far."""
    count = EventCount(most_events(), show)
    if executor is None:
        for first, chunk in chunks.items():
            yield first, run_chunk(chunk, count.add)
        return
    for first, future in as_finished(executor, _run_on_a_worker, chunks):
        outcome, events = future.result()
        count.add(events)
        yield first, outcome


def _run_on_a_worker(chunk: Chunk) -> tuple[Outcome, int]:
    count = EventCount(most_events())
    return run_chunk(chunk, count.add), count.events
