"""`explore`: sliders beside a picture that follows them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from ..display.charts import Chart
from ..display.markup import text_html
from ..errors import ModelError, warn_of_doubts
from ..fitting.comparison import Source
from ..fitting.observed import checked_observe, with_own_parameters
from ..model.arithmetic import Array
from ..model.defaults import given_values, parameter_values, start_keys
from ..model.lookup import Name, Names
from ..model.model import Model, parameter_names, require_model
from ..model.starts import by_key, keys_of, names_given
from ..model.values import Values
from ..simulation.end_time import end_time
from ..simulation.simulate import output_times, simulate_quietly
from .controls import SliderRange, slider_range, start_range
from .data_panel import DataPanel
from .readout import readout
from .starts import Starts, apart
from .widget import Explorer, Panel

Sliders: TypeAlias = Names | Mapping[Name, tuple[float, float] | None]
Summary: TypeAlias = Callable[[dict[str, float]], str]
_OTHERS_SEEDED = (
    "The initial values that are not set here are those of the disease-free state, "
    "with a trace of infection."
)


def explore(
    model: Model,
    t: ArrayLike | None = None,
    params: Values | None = None,
    initial: Values | None = None,
    *,
    sliders: Sliders | None = None,
    fractions: Names = (),
    presets: Mapping[str, Values] | None = None,
    panels: Panel | Sequence[Panel] | None = None,
    summary: bool | Summary = True,
    data: Any = None,
    observe: Mapping[Any, Any] | None = None,
    time: str | None = None,
    start: object = None,
    period: object = None,
    noise: str | None = None,
) -> Explorer:
    """Return a widget with a slider for each parameter, time courses to time `t`, and a read-out.

    `sliders` picks parameters and initial values such as "I(0)", or maps them to (low, high).
    `fractions` run from 0 to 1. `presets` maps a button's label to values. `panels` replaces the
    time courses: a function, or a list of them, from the dictionary of values to a `Chart` or
    several. The read-out gives R0, the peak, the final size, the invasion numbers and the stable
    state. `summary` replaces it by a function from the values to plain text; False leaves it out.

    `data` and the arguments after it are those of `fit`. The data are then drawn over the model, and
    the read-out gives the log-likelihood, for fitting by hand. `data` may also be a fit.

    >>> from epimodels import example
    >>> widget = explore(example("si"), 60, sliders={"beta": (0, 2)})
    >>> widget.sliders["beta"].value = 0.2
    >>> "disease-free" in widget.text
    True
    """
    source = Source(data, observe, time, start, period, noise)
    if data is None and any(argument is not None for argument in source):
        raise ModelError("observe, time, start, period and noise describe data. Give data= too.")
    if observe is not None:
        formulas = checked_observe(observe).values()
        model = with_own_parameters(require_model(model), formulas, names_given(params or ()))
    values = parameter_values(require_model(model), params)
    asked = _asked_ranges(model, sliders)
    if not presets:
        presets = {}
    if not isinstance(presets, Mapping) or panels == []:
        raise ModelError("Give presets as {label: {name: value}}, and at least one panel or None.")
    starts = Starts(model, values, initial)
    first = starts.checked(given_values(model, params), asked)
    ranges = _slider_ranges(starts, first, asked, fractions)
    preset_values = {}
    for label, preset in presets.items():
        changed = given_values(model, params) | by_key(model, preset)
        preset_values[str(label)] = starts.checked(changed, asked)
    end = None  # nothing is known of the runs in the user's panels, unless `t` is given
    compared = None if data is None else DataPanel(model, source, starts, list(ranges))
    if compared:
        warn_of_doubts(compared.notes)
        end = compared.end
        panels = [compared, *([panels] if callable(panels) else panels or [])]
    if panels is None or t is not None:
        times = _times(model, t, starts, starts.completed(first))
        end = float(times[-1])
    if panels is None:
        starts.in_full(first)  # raises now, not inside the picture, if the start is faulty
        panels = _time_course_panel(model, times, starts)
    if callable(panels):
        panels = [panels]

    def describe(current: dict[str, float]) -> str:
        if callable(summary):
            return _as_html(summary(current))
        if not summary:
            return ""
        parameters, amounts = apart(model, current)
        text = readout(model, parameters, amounts or initial, end)
        return f"{compared.score(current)}<br>{text}" if compared else text

    return Explorer(
        list(panels), first, ranges, preset_values, describe, starts.completed, model.meanings
    )


def _as_html(text: object) -> str:
    if not isinstance(text, str):
        raise ModelError(f"A summary must return text, not {type(text).__name__}.")
    return "<br>".join(map(text_html, text.splitlines()))


def _asked_ranges(model: Model, sliders: Sliders | None) -> dict[str, object]:
    """Return the ends that are given for each slider, or None where they are not."""
    if sliders is None:
        return dict.fromkeys(parameter_names(model))
    if isinstance(sliders, Mapping):
        return by_key(model, sliders)
    return dict.fromkeys(keys_of(model, sliders))


def _slider_ranges(
    starts: Starts, values: dict[str, float], asked: Mapping[str, object], fractions: Names
) -> dict[str, SliderRange]:
    fraction_keys = keys_of(starts.model, fractions) if fractions else []
    ranges = {}
    for key, ends in asked.items():
        is_fraction = key in fraction_keys
        if key in start_keys(starts.model) and ends is None and not is_fraction:
            ranges[key] = start_range(values[key], sum(starts.in_full(values).values()))
        else:
            ranges[key] = slider_range(key, values[key], ends, is_fraction)
    return ranges


def _times(model: Model, t: ArrayLike | None, starts: Starts, values: dict[str, float]) -> Array:
    """Return the times of a run. They are chosen once, at the first values."""
    if t is None:
        t = end_time(model, apart(model, values).parameters, starts.in_full(values))
    return output_times(t, len(model.states))


def _time_course_panel(model: Model, times: Array, starts: Starts) -> Panel:
    """Return the panel that simulates the model."""

    def time_courses(current: dict[str, float]) -> Chart:
        parameters, start = apart(model, current)
        initial, note = starts.unset(parameters)
        if start:
            initial = start
            note = _OTHERS_SEEDED if note else ""
        run, cautions = simulate_quietly(model, times, parameters, initial)
        return run.chart(note=" ".join([note, *cautions]).strip())

    return time_courses
