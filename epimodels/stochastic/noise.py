"""`noise_spectrum`: the fluctuations about a stable state, in the linear-noise approximation.

Each event kicks the state by its change, at its rate. For small deviations u that is white noise of
strength D, the sum of rate × change × changeᵀ, and it drives the linear system u' = A u. So the
spectrum is (iω − A)⁻¹ D (iω − A)⁻ᴴ, and the covariance C solves A C + C Aᵀ + D = 0 (van Kampen, 2007).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy.linalg import orth, solve_continuous_lyapunov
from scipy.optimize import brentq

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Plotted
from ..display.curves import Curve
from ..display.labels import label_for
from ..errors import ModelError, listing, warn_of_doubts
from ..model.arithmetic import ARRAYS, Array
from ..model.defaults import by_symbol
from ..model.model import Model, require_model, state_names
from ..model.point import At
from ..model.slopes import floats, slopes
from ..model.switches import before_switches
from ..model.values import Values
from ..notation.names import canonical
from ..simulation.trajectory import program_of
from ..stability.gain_and_phase import finite_frequencies, frequency_grid
from ..stability.resting_state import Rest, rest_of
from ..steady_states.equations import Steady
from ..structure import event_doubts, read_structure
from .process import process_of, rate_program, refusal

Output: TypeAlias = str | sp.Expr
_SMALL = 1 / 3  # of its mean; a state with a larger standard deviation is often near zero


@before_switches
def noise_spectrum(
    model: Model,
    params: Values | None = None,
    at: At | None = None,
    *,
    initial: Values | None = None,
) -> NoiseSpectrum:
    """Return the noise of counted individuals about the stable endemic state, or `at` another.

    >>> arrivals = Model("-> x : 10; x -> : x")
    >>> round(noise_spectrum(arrivals).variance("x"), 9)
    10.0
    """
    rest = rest_of(require_model(model), params, at, initial)
    model, values = rest.model, list(rest.values.values())
    state = np.array(list(rest.state.values()))
    settling = Steady.of(model, by_symbol(model, rest.values)).states
    rows = [state_names(model)[symbol.name] for symbol in settling]

    rates = np.array(rate_program(model).bind(values, ARRAYS)(state, 0.0), dtype=float)
    if not (rates >= -1e-9 * abs(rates).sum()).all():
        raise refusal(process_of(model), values, state, 0.0)
    rate_slopes = floats(slopes(rate_program(model), state.tolist(), values, rows))
    changes = process_of(model).changes[rows]
    # Totals that no event changes have no noise. Without them, a stable state has no zero eigenvalue.
    directions = orth(changes[:, (rates > 0) | rate_slopes.any(axis=1)])
    kicks = directions.T @ changes
    A = kicks @ rate_slopes @ directions
    warn_of_doubts(event_doubts(model))
    _require_stable(A)
    return NoiseSpectrum(rest, rows, directions, A, (kicks * np.maximum(rates, 0)) @ kicks.T)


def _require_stable(A: Array) -> None:
    poles = np.linalg.eigvals(A)
    rounding = 1e-11 * abs(poles).max(initial=0)
    if (poles.real > rounding).any():
        raise ModelError(
            "This state is unstable, so no run stays near it. Pass a stable one as `at`."
        )
    if (poles.real >= -rounding).any():
        raise ModelError(
            "In one direction nothing pulls the state back, so its noise grows without bound. "
            "If births balance deaths only on average, give N a fixed value in the births, or "
            "write each death as a flow back to the susceptible."
        )


@dataclass(frozen=True, eq=False, repr=False)
class NoiseSpectrum(Shown, Plotted):
    """The noise about a state. An output is a state, or a formula such as "E + I"."""

    _rest: Rest
    _rows: list[int]  # the states that come to rest
    _directions: Array  # in which those can move; A and D are taken along them
    _A: Array
    _D: Array

    @property
    def state(self) -> Mapping[str, float]:
        """The equilibrium about which the counts fluctuate."""
        return self._rest.state

    def power(self, output: Output, omega: ArrayLike) -> float | Array:
        """Return the spectrum at ω. Its integral over all real ω is 2π times the variance."""
        response = self._response(self._weights(output), finite_frequencies(omega))
        power = np.einsum("...i,ij,...j", response, self._D, response.conj()).real
        return power if power.ndim else float(power)

    def variance(self, output: Output) -> float:
        """Return the stationary variance."""
        weights = self._weights(output)
        if not weights.any():
            return 0.0
        return max(0.0, float(weights @ solve_continuous_lyapunov(self._A, -self._D) @ weights))

    def peak(self, output: Output) -> float:
        """Return the frequency ω at which the power is greatest. It is 0 if the noise does not ring."""
        weights = self._weights(output)
        if not weights.any():
            return 0.0

        def slope(omega: ArrayLike) -> Array:
            response = self._response(weights, np.asarray(omega))
            derivative = -1j * self._response(response, np.asarray(omega))
            return np.einsum("...i,ij,...j", derivative, self._D, response.conj()).real

        grid = frequency_grid(self._A, count=600, margin=1000)
        signs = slope(grid)
        turns = np.flatnonzero((signs[:-1] > 0) & (signs[1:] <= 0))
        peaks = [brentq(slope, grid[k], grid[k + 1], xtol=1e-300, rtol=1e-14) for k in turns]
        highest = max(peaks, key=lambda omega: self.power(output, omega), default=0.0)
        has_risen = self.power(output, highest) > (1 + 1e-9) * self.power(output, 0.0)
        return float(highest) if has_risen else 0.0

    def _response(self, weights: Any, omega: Array) -> Any:
        """Return the row `weights` times (iω − A)⁻¹, for each frequency."""
        shifted = 1j * omega[..., None, None] * np.eye(len(self._A)) - self._A.T
        columns = np.broadcast_to(weights, shifted.shape[:-1])[..., None]
        return np.linalg.solve(shifted, columns)[..., 0]

    def _weights(self, output: Output) -> Array:
        """Return the slopes of an output along the directions."""
        model, values, state = self._rest
        every = range(len(model.states))
        program = program_of(model, output)
        (gradient,) = floats(slopes(program, list(state.values()), list(values.values()), every))
        if growing := [model.states[k] for k in every if gradient[k] and k not in self._rows]:
            raise ModelError(
                f"{listing(growing)} only accumulates, so it has no steady noise. Take another state."
            )
        is_present = np.array(list(state.values())) != 0  # a state that rests at zero has no noise
        return (gradient * is_present)[self._rows] @ self._directions

    def chart(self, *outputs: Output, omega: ArrayLike | None = None) -> Chart:
        """Return the spectra of the infected states, or of the outputs named, with their peaks marked."""
        model = self._rest.model
        settling = [model.states[row] for row in self._rows]
        shown = outputs or [s for s in read_structure(model).infected if s in settling] or settling
        grid = frequency_grid(self._A, count=300, margin=30) if omega is None else omega
        curves, marks = [], []
        for output in shown:
            color = state_names(model).get(canonical(str(output)))
            curves.append(
                Curve(grid, self.power(output, grid), label_for(str(output)), color=color)
            )
            if peak := self.peak(output):
                marks.append(
                    Curve(peak, self.power(output, peak), f"ω = {peak:.3g}", "mark", color)
                )
        return Chart(curves + marks, "frequency $\\omega$", "power", xscale="log", yscale="log")

    @property
    def notes(self) -> Sequence[str]:
        """Doubts about the events, and a caution if the noise is too large for the approximation."""
        names = [self._rest.model.states[row].name for row in self._rows]
        noisy = [x for x in names if self.variance(x) ** 0.5 > _SMALL * self.state[x] > 0]
        doubts = list(event_doubts(self._rest.model))
        if not noisy:
            return doubts
        return [
            *doubts,
            f"The noise in {listing(noisy)} is not small beside the mean, so the approximation is poor "
            "and runs may die out. In a model of shares or densities, these are the values for a "
            "population of size 1: for counts, multiply each power and variance by the size.",
        ]

    def to_blocks(self) -> Sequence[Block]:
        rows = []
        for symbol in (self._rest.model.states[row] for row in self._rows):
            peak = self.peak(symbol)
            ringing = [peak, 2 * np.pi / peak] if peak else ["none", ""]
            rows.append([symbol, self.state[symbol.name], self.variance(symbol) ** 0.5, *ringing])
        return [Grid(["", "mean", "standard deviation", "peak ω", "period"], rows, 6), *self.notes]
