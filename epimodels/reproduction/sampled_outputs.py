"""R0, or a function of a run, at each of many sets of values. A set that fails gives NaN and a reason."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..model.arithmetic import Array
from ..model.model import Model
from ..model.values import Schedule, number
from ..simulation.executors import as_finished
from ..simulation.progress import ProgressBar
from ..simulation.sweep import about_run, runs_at
from ..simulation.trajectory import Trajectory
from .r0_at import strain_numbers

_CHUNK = 100  # sets of values that an executor gets at once


class Outputs(NamedTuple):
    """A number for each set of values, the reason for each that is NaN, and warnings about others."""

    numbers: Array
    failed: dict[int, str]
    cautions: list[str]


class _Chunk(NamedTuple):
    model: Model
    values: list[dict[str, float]]


def r0_outputs(
    model: Model,
    values: Mapping[str, float],
    samples: Mapping[str, Array],
    executor: Executor | None,
    progress: bool,
) -> Outputs:
    """Return R0 at each set of values. `samples` has a column for each name that varies."""
    rows = np.column_stack(list(samples.values())).tolist()
    sets = [{**values, **dict(zip(samples, row, strict=True))} for row in rows]
    chunks = {at: _Chunk(model, sets[at : at + _CHUNK]) for at in range(0, len(sets), _CHUNK)}
    outputs = Outputs(np.full(len(sets), np.nan), {}, [])
    with ProgressBar(len(sets), "samples", shown=progress) as bar:
        for first, results in _finished(chunks, executor):
            for at, result in enumerate(results, start=first):
                if isinstance(result, str):
                    outputs.failed[at] = about_run(samples, at, result)
                else:
                    outputs.numbers[at] = result
            bar.advance(len(results))
    return outputs


def _finished(
    chunks: Mapping[int, _Chunk], executor: Executor | None
) -> Iterator[tuple[int, list[float | str]]]:
    if executor is None:
        yield from ((first, _r0_of_each(chunk)) for first, chunk in chunks.items())
        return
    for first, future in as_finished(executor, _r0_of_each, chunks):
        if error := future.exception():
            yield (
                first,
                [f"Its worker failed ({error!r}). Run it again."] * len(chunks[first].values),
            )
        else:
            yield first, future.result()


def _r0_of_each(chunk: _Chunk) -> list[float | str]:
    results: list[float | str] = []
    for values in chunk.values:
        try:
            results.append(number(strain_numbers(chunk.model, values).r0, "R0"))
        except ModelError as error:
            results.append(str(error))
    return results


def run_outputs(
    model: Model,
    t: ArrayLike,
    function: Callable[[Trajectory], float],
    values: dict[str, float | Schedule],
    samples: Mapping[str, Array],
    executor: Executor | None,
    progress: bool,
) -> Outputs:
    """Return a function of the run at each set of values. It is called here, and not in a worker."""
    count = len(next(iter(samples.values())))
    outputs = Outputs(np.full(count, np.nan), {}, [])
    with ProgressBar(count, shown=progress) as bar:
        for at, run, cautions in runs_at(model, t, values, samples, executor):
            try:
                if isinstance(run, str):
                    raise ModelError(run)
                with np.errstate(all="ignore"):
                    outputs.numbers[at] = number(function(run), "The output", signed=True)
            except (
                ArithmeticError,
                ValueError,
                IndexError,
            ) as error:  # as for a level never reached
                outputs.failed[at] = about_run(samples, at, str(error))
            outputs.cautions.extend(about_run(samples, at, text) for text in cautions)
            bar.advance(1)
    return outputs
