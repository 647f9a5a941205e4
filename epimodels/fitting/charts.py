"""The pictures of a fit: the data over the curve, the residuals, and the profiles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..display.charts import Chart, Charts
from ..display.curves import Curve
from ..display.labels import label_for
from ..model.arithmetic import Array
from .comparison import Comparison
from .estimation import Estimates
from .profiles import HEIGHT, Profile
from .series import Series

_BAND = 0.025, 0.975
_HIGHEST_DROP = 3.5  # of the log-likelihood, in the picture of a profile


def together(charts: Sequence[Chart]) -> Chart | Charts:
    """Return one chart as it is, and several side by side."""
    return charts[0] if len(charts) == 1 else Charts(list(charts))


def _color(comparison: Comparison, series: Series) -> int:
    """Return the colour of the first state that a series counts."""
    counted = series.observed.formula.free_symbols.union(*series.observed.groups.values())
    return next((at for at, state in enumerate(comparison.model.states) if state in counted), 0)


def _text(words: str) -> str:
    """Keep a user's words from being read as mathematics."""
    return words.replace("$", r"\$")


def data_charts(comparison: Comparison, curves: Array, label: str) -> list[Chart]:
    """Return for each series its values, over a curve of the means at the drawn times."""
    charts = []
    rows = zip(
        comparison.series, comparison.drawn_times, _by_curve(comparison, curves), strict=True
    )
    for series, times, means in rows:
        style = "points" if len(series.t) < 60 else "dots"
        drawn = [
            Curve(times.ends, means, label, color=_color(comparison, series)),
            Curve(series.t, series.y, "data", style, "black"),
        ]
        xlim = -0.03 * series.t[-1], 1.03 * series.t[-1]  # so that no point is cut in half
        charts.append(Chart(drawn, _text(comparison.time_label), _text(series.column), xlim=xlim))
    return charts


def _by_curve(comparison: Comparison, values: Array) -> list[Array]:
    return np.split(values, len(comparison.series))


def fitted_charts(estimates: Estimates) -> list[Chart]:
    """Return the data over the fitted curves, in a band that should hold 95% of new values.

    Its variance is that of the noise, plus that of the curve by the delta method.
    """
    likelihood, best = estimates.likelihood, estimates.best
    comparison, noise = likelihood.comparison, likelihood.noise
    means, _ = comparison.curve_predictor.carefully(likelihood.values_at(best.position))
    slopes = likelihood.slopes(best.position, comparison.curve_predictor)
    of_curve = np.einsum("ij,jk,ik->i", slopes, estimates.profiler.covariance, slopes)
    variances = noise.variance(means, best.size) + of_curve
    lows, highs = (_by_curve(comparison, noise.quantiles(end, means, variances)) for end in _BAND)

    charts = []
    for chart, low, high in zip(data_charts(comparison, means, "fit"), lows, highs, strict=True):
        curve = chart.curves[0]
        t = np.asarray(curve.x)
        band = Curve(
            [*t, *t[::-1]], [*low, *high[::-1]], "95% of new data", "pale area", curve.color
        )
        charts.append(chart.set(curves=[*chart.curves, band]))
    return charts


def residual_charts(comparison: Comparison, residuals: Array) -> list[Chart]:
    """Return each series' residuals over time. About 19 in 20 should lie between the dashed lines."""
    charts = []
    for series, errors in zip(comparison.series, comparison.by_series(residuals), strict=True):
        span = [series.t[0], series.t[-1]]
        curves = [Curve(span, 0, style="thin", color="grey")]
        curves += [Curve(span, side * HEIGHT, style="dashed", color="grey") for side in (-1, 1)]
        style = "points" if len(series.t) < 60 else "dots"
        curves.append(Curve(series.t, errors, style=style, color=_color(comparison, series)))
        label = f"residual of {_text(series.column)}"
        charts.append(Chart(curves, _text(comparison.time_label), label))
    return charts


def profile_chart(name: str, profile: Profile) -> Chart:
    """Return the fall of the log-likelihood from its peak. The interval lies below the dashed line."""
    from scipy.interpolate import PchipInterpolator

    centre = math.log(profile.estimate)
    signed = {round(s.log, 9): math.copysign(s.height, s.log - centre) for s in profile.stops}
    logs = np.array(list(signed))
    if len(logs) > 1:
        heights = PchipInterpolator(logs, list(signed.values()))
        logs = np.linspace(logs[0], logs[-1], 200)
        drops = heights(logs) ** 2 / 2
    else:
        drops = np.zeros(1)
    shown = drops <= _HIGHEST_DROP
    values = np.exp(logs[shown]) if shown.any() else np.array([profile.estimate])
    ends = [end.value for end in (profile.low, profile.high) if not end.is_open]
    curves = [
        Curve(np.exp(logs), np.where(shown, drops, np.nan), color=2),
        Curve([values[0], values[-1]], HEIGHT**2 / 2, style="dashed", color="grey"),
        Curve(
            [profile.estimate, *ends], [0, *[HEIGHT**2 / 2] * len(ends)], style="points", color=2
        ),
    ]
    scale = "log" if values[-1] > 30 * values[0] else "linear"
    return Chart(curves, label_for(name), "loss of log-likelihood", xscale=scale, ylim=(-0.1, 2.5))
