"""Data under an explorer's sliders, for fitting by hand."""

from __future__ import annotations

from dataclasses import replace

from ..display.charts import Chart, Charts
from ..errors import ModelError, listing
from ..fitting.charts import data_charts, together
from ..fitting.comparison import Comparison, Source, compare
from ..fitting.predictions import Given
from ..fitting.result import Fit
from ..model.defaults import parameter_values, start_keys
from ..model.model import Model
from ..model.starts import with_start_parameters
from .starts import Starts, apart


class DataPanel:
    """The data over what the model expects of them, at an explorer's values."""

    def __init__(self, model: Model, source: Source, starts: Starts, slid: list[str]) -> None:
        self._model, self._starts = model, starts
        if isinstance(source.data, Fit):
            comparison = _of_fit(model, source)
        else:
            comparison = compare(with_start_parameters(model, slid, {}), source, slid)
        self.notes = comparison.notes
        self.end = max(float(series.t[-1]) for series in comparison.series)
        # Every initial value becomes a parameter, so that the explorer alone says where a run starts.
        self._comparison = replace(
            comparison, model=with_start_parameters(model, start_keys(model), {})
        )

    def _in_order(self, current: dict[str, float]) -> Given:
        parameters = parameter_values(self._model, apart(self._model, current).parameters)
        start = self._starts.in_full(current)
        return {**parameters, **{f"{state}(0)": amount for state, amount in start.items()}}

    def __call__(self, current: dict[str, float]) -> Chart | Charts:
        means, cautions = self._comparison.curve_predictor.carefully(self._in_order(current))
        first, *others = data_charts(self._comparison, means, "model")
        return together([first.set(note=" ".join(cautions)), *others])

    def score(self, current: dict[str, float]) -> str:
        """Return a line of HTML on how well the values fit, or none if the model cannot be run."""
        try:
            means, _ = self._comparison.predictor.carefully(self._in_order(current))
        except ModelError:  # the picture says why
            return ""
        noise = self._comparison.noise
        return (
            f"<b>Log-likelihood: {-noise.misfit(means):.2f}</b>, with {noise.title} noise. "
            "Higher is better."
        ).replace(": -", ": −")


def _of_fit(model: Model, source: Source) -> Comparison:
    """Return the data of a fit as it read them, if this model has the names that they need."""
    if any(argument is not None for argument in source[1:]):
        raise ModelError(
            "A fit brings its own observe, time, start, period and noise. Leave them out."
        )
    comparison: Comparison = source.data.comparison
    for series in comparison.series:
        formula, groups = series.observed
        needed = (formula.free_symbols - groups.keys()).union(*groups.values())
        if missing := sorted(symbol.name for symbol in needed if symbol.name not in model):
            raise ModelError(
                f"The fit observes {listing(missing)}, which this model lacks. Explore the fit's `model`."
            )
    return replace(comparison, notes=[])
