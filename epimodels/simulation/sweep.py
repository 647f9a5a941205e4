"""`sweep`: a run for each point of a grid of parameter values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from ..display.labels import number_text
from ..errors import ModelError, warn
from ..model.arithmetic import Array
from ..model.defaults import given_values, initial_formulas, parameter_values, starts_with
from ..model.lookup import PARAMETER, by_name
from ..model.model import Model, parameter_names, require_model, state_names
from ..model.switches import running, scheduled, switched_names
from ..model.values import Schedule, Values, number
from .accuracy import fill_gaps
from .batches import solve_in_batches
from .lsoda import CAREFUL, DEEP, Tolerance
from .problem import Problem, Schedules, Value
from .progress import ProgressBar
from .pulses import with_pulses_seen
from .replay import Replay
from .simulate import output_times, start_of
from .sweep_result import Sweep
from .trajectory import Trajectory


def sweep(
    model: Model,
    t: ArrayLike,
    grid: Values,
    params: Values | None = None,
    initial: Values | None = None,
    executor: Executor | None = None,
    *,
    progress: bool = True,
) -> Sweep:
    """Return a run for each value of a parameter, or for each point of a grid of several.

    A run that fails is named in a warning and in `failed`, and the others are kept. Work that takes
    over two seconds shows a progress bar. `executor` is any `concurrent.futures` executor.

    >>> result = sweep(Model("x' = -k*x; x(0) = 1"), [0, 1], {"k": [1, 2]})
    >>> result["x"].round(4).tolist()
    [[1.0, 0.3679], [1.0, 0.1353]]
    """
    axes = _read_axes(require_model(model), grid)
    shape = tuple(len(axis) for axis in axes.values())
    count = math.prod(shape)
    times = output_times(t, count * len(model.states))  # first, as it refuses a huge grid
    swept = _grid_points(axes)
    fixed = given_values(model, params)
    values = parameter_values(model, fixed | _values_in_run(swept, 0), schedules=True)
    starts = _starts(model, starts_with(model, values, initial), values, swept, count)
    filled = fill_gaps(times)
    columns = _with_switches(model, values, swept)
    problem = Problem(running(model), filled.t, list(columns.values()), starts)

    y = np.empty((len(times), count, len(model.states)))
    failed: dict[int, str] = {}
    cautions: list[str] = []
    bar = ProgressBar(count, shown=progress)
    for first, batch in solve_in_batches(problem, executor):
        runs = batch.y.shape[1]
        y[:, first : first + runs] = batch.y[filled.wanted]
        for run, reason in batch.failed.items():
            failed[first + run] = about_run(swept, first + run, reason)
        for run, texts in batch.cautions.items():
            cautions += [about_run(swept, first + run, text) for text in texts]
        del batch  # frees its memory before the next is computed
        bar.advance(runs)

    failed = dict(sorted(failed.items()))
    _report_trouble(list(failed.values()), cautions, count)
    return Sweep(running(model), times, swept, shape, failed, columns, y.T)


def runs_at(
    model: Model,
    t: ArrayLike,
    values: dict[str, float | Schedule],
    swept: Mapping[str, Array],
    executor: Executor | None,
) -> Iterator[tuple[int, Trajectory | str, list[str]]]:
    """Yield the runs of a sweep over any points, as they finish, and keep none.

    Each comes with its number and its warnings. In place of one that failed comes the reason.
    """
    times = output_times(t, len(model.states))
    filled = fill_gaps(times)
    if not initial_formulas(model):
        start_of(model, None, values)  # asks for initial values
    starts, settings = {}, {}
    for run in range(len(next(iter(swept.values())))):
        try:
            settings[run] = scheduled(model, {**values, **_values_in_run(swept, run)})
            starts[run] = start_of(running(model), None, settings[run])
        except ModelError as error:
            yield run, str(error), []
    if not starts:
        return
    numbers = list(starts)
    columns = _with_switches(model, values, {name: x[numbers] for name, x in swept.items()})
    model = running(model)
    problem = Problem(model, filled.t, list(columns.values()), np.array(list(starts.values())))
    for first, batch in solve_in_batches(problem, executor):
        for at in range(batch.y.shape[1]):
            run, y = numbers[first + at], batch.y[filled.wanted, at]
            params = settings[run]
            alone = Problem(model, filled.t, list(params.values()), problem.start[[first + at]])
            course = Trajectory(
                model, times, params, y, Replay(with_pulses_seen(alone), Tolerance(CAREFUL, DEEP))
            )
            yield run, batch.failed.get(at, course), batch.cautions.get(at, [])


def _with_switches(
    model: Model, values: dict[str, float | Schedule], swept: Mapping[str, Array]
) -> dict[str, Value]:
    """Return the values of all runs. What switches has one schedule, or else one for each run."""
    columns: dict[str, Value] = {**values, **swept}
    if switched_names(model):
        count = len(next(iter(swept.values())))
        runs = [scheduled(model, {**values, **_values_in_run(swept, run)}) for run in range(count)]
        for name, first in runs[0].items():
            if isinstance(first, Schedule):
                each = [schedule for run in runs if isinstance(schedule := run[name], Schedule)]
                columns[name] = first if each.count(first) == count else Schedules(each)
    return columns


def _read_axes(model: Model, grid: Values) -> dict[str, Collection[object]]:
    """Return the list of values for each swept parameter, by its name."""
    if isinstance(grid, Mapping):
        for key in grid:
            name = str(key).removesuffix("(0)")
            if name in state_names(model):
                raise ModelError(
                    f"To sweep an initial value, make it a parameter, as in {name}(0) = {name}_0."
                )
    axes = by_name(grid, parameter_names(model), PARAMETER)
    if not axes or not all(_is_list_of_values(axis) for axis in axes.values()):
        raise ModelError(
            "Give a list of values for each parameter to sweep, as in {'beta': [0.1, 0.2]}."
        )
    return axes


def _is_list_of_values(axis: object) -> bool:
    if isinstance(axis, str | Mapping) or not np.iterable(axis):
        return False
    return isinstance(axis, Sized) and len(axis) > 0


def _grid_points(axes: Mapping[str, Collection[object]]) -> dict[str, Array]:
    """Return each swept parameter's value in each run. The last parameter varies fastest."""
    checked = []
    for name, axis in axes.items():
        checked.append([number(value, f"A value of '{name}'") for value in axis])
    points = np.array(list(itertools.product(*checked)))
    return dict(zip(axes, points.T.copy(), strict=True))


def _values_in_run(swept: Mapping[str, Array], run: int) -> dict[str, float]:
    return {name: float(column[run]) for name, column in swept.items()}


def _starts(
    model: Model,
    initial: Values,
    values: Mapping[str, float | Schedule],
    swept: Mapping[str, Array],
    count: int,
) -> Array:
    """Return the initial values, with a row for each run. If all are alike, one is computed."""
    distinct = count if _start_depends_on(model, initial, swept) else 1
    starts = []
    for run in range(distinct):
        starts.append(start_of(model, initial, {**values, **_values_in_run(swept, run)}))
    return np.broadcast_to(np.array(starts), (count, len(model.states)))


def _start_depends_on(model: Model, initial: Values, names: Collection[str]) -> bool:
    for formula in {**initial_formulas(model), **initial}.values():
        symbols = getattr(formula, "free_symbols", ())  # a float has none
        if any(symbol.name in names for symbol in symbols):
            return True
    return False


def about_run(swept: Mapping[str, Array], run: int, text: str) -> str:
    """Return a message with the number and the values of its run in front."""
    values = _values_in_run(swept, run)
    settings = ", ".join(f"{name} = {number_text(value)}" for name, value in values.items())
    return f"Run {run} ({settings}): {text}"


def _report_trouble(failures: Sequence[str], cautions: Sequence[str], count: int) -> None:
    """Refuse if every run failed. Otherwise warn of the first failure and the first caution."""
    if len(failures) == count:
        raise ModelError(f"Every run failed. {failures[0]}")
    if failures:
        warn(
            f"{len(failures)} of {count} runs failed, and their rows are NaN. See `failed`. "
            f"{failures[0]}"
        )
    if len(cautions) == 1:
        warn(cautions[0])
    elif cautions:
        warn(f"{cautions[0]} There are {len(cautions) - 1} more such warnings.")
