"""The result of `frequency_response`: a linear system, with its gain, phase and resonance.

All come from the transfer function T(ω) = (iωI − A)⁻¹B, by one linear solve for each frequency.
A resonance is bracketed on a grid of frequencies, which is finest near the eigenvalues of A, and
then found as a root of the gain's slope.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from ..display.blocks import Block, Grid, Shown
from ..display.charts import Chart, Charts
from ..display.curves import Curve
from ..display.labels import name_latex
from ..errors import ModelError
from ..model.arithmetic import Array
from ..model.lookup import Name, Names, name_of, names_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTPUT = "a state that comes to rest"
_INPUT = "one of the inputs"
_MOST_TEXTS = 4  # beside the peaks of one chart
_STYLES = ("solid", "dashed", "dotted")  # of the curves, for one input after another


@dataclass(frozen=True, eq=False, repr=False)
class FrequencyResponse(Shown):
    """The linear system u' = A u + B v about `state`, for the deviations of `outputs` and `inputs`.

    An input that swings by ε sin ωt moves an output by gain × ε sin(ωt + phase).
    """

    state: Mapping[str, float]
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    A: Array
    B: Array
    _damped: tuple[Array, ...]  # A for each input, with the zeros of conserved totals moved away

    def transfer(
        self, output: Name, input: Name, omega: ArrayLike
    ) -> complex | NDArray[np.complex128]:
        """Return the complex value of T(ω), for one frequency or an array."""
        row, column = self._row_and_column(output, input)
        values = self._solve(column, omega)[..., row]
        return values[()]  # a number, if the array has no dimensions

    def gain(self, output: Name, input: Name, omega: ArrayLike) -> float | Array:
        """Return |T(ω)|: the output's amplitude for each unit of the input's."""
        return _float_or_array(abs(self.transfer(output, input, omega)))

    def phase(self, output: Name, input: Name, omega: ArrayLike) -> float | Array:
        """Return arg T(ω) in radians, between −π and π. It is negative where the output lags."""
        return _float_or_array(np.angle(self.transfer(output, input, omega)))

    def resonance(self, output: Name, input: Name) -> float:
        """Return the frequency ω > 0 of the gain's highest peak."""
        peaks = self._peaks(output, input)
        if not peaks:
            row, column = self._row_and_column(output, input)
            raise ModelError(
                f"The gain from {self.inputs[column]} to {self.outputs[row]} has no peak at a "
                "positive frequency, so there is no resonance. Use gain to see how it falls."
            )
        return float(max(peaks, key=lambda omega: self.gain(output, input, omega)))

    def _peaks(self, output: Name, input: Name) -> list[float]:
        """Return every frequency ω > 0 at which the gain has a peak."""
        row, column = self._row_and_column(output, input)

        def slope(omega: ArrayLike) -> Array:
            """Return the derivative of |T|²/2, which is the real part of T′ times T's conjugate."""
            derivative = -1j * self._solve(column, omega, power=2)
            product = derivative * self._solve(column, omega).conj()
            return product[..., row].real

        grid = frequency_grid(self.A, count=600, margin=1000)
        slopes = slope(grid)
        gains = np.asarray(self.gain(output, input, grid))
        peaks = []
        for k in np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0)):
            has_risen = gains[k] > (1 + 1e-9) * gains[: k + 1].min()  # by more than rounding
            if has_risen:
                peaks.append(brentq(slope, grid[k], grid[k + 1], xtol=1e-300, rtol=1e-14))
        return peaks

    def chart(
        self,
        outputs: Names | None = None,
        inputs: Names | None = None,
        omega: ArrayLike | None = None,
    ) -> Charts:
        """Return the Bode plot: gain beside phase, for all outputs and inputs or for those named.

        Each peak of a gain is marked with its frequency.
        """
        output_names = names_of(outputs or self.outputs, self.outputs, _OUTPUT)
        input_names = names_of(inputs or self.inputs, self.inputs, _INPUT)
        if omega is None:
            omega = frequency_grid(self.A, count=300, margin=30)
        grid = np.asarray(omega, dtype=float)

        gains, phases, marks = [], [], []
        for position, input in enumerate(input_names):
            style = _STYLES[position % len(_STYLES)]
            for output in output_names:
                values = np.asarray(self.transfer(output, input, grid))
                label = f"${name_latex(input)} \\to {name_latex(output)}$"
                color = list(self.state).index(output)
                gains.append(Curve(grid, abs(values), label, style, color))
                phases.append(Curve(grid, np.unwrap(np.angle(values)), label, style, color))
                marks += self._marks(output, input, grid, color)
        xlabel = "frequency $\\omega$"
        gain_chart = Chart(gains + _thinned(marks), xlabel, "gain", xscale="log", yscale="log")
        phase_chart = Chart(phases, xlabel, "phase (radians)", xscale="log", yscale="angle")
        return gain_chart | phase_chart

    def _marks(self, output: str, input: str, grid: Array, color: int) -> list[Curve]:
        """Return a mark for each peak within the range of the grid."""
        try:
            peaks = [w for w in self._peaks(output, input) if (grid <= w).any() and w <= grid.max()]
            gains = self.gain(output, input, peaks)
        except ModelError:  # without damping, the peak is infinitely high
            return []
        return [
            Curve(omega, gain, f"ω = {omega:.3g}", "mark", color)
            for omega, gain in zip(peaks, np.asarray(gains), strict=True)
        ]

    def plot(self, ax: Any = None) -> Axes | NDArray[np.object_]:
        """Draw the Bode plot on two axes, or the gain alone on one, and return them."""
        bode_plot = self.chart()
        if ax is not None and np.size(ax) == 1:
            return bode_plot.charts[0].plot(ax)
        return bode_plot.plot(ax)

    def to_blocks(self) -> Sequence[Block]:
        rows = []
        for output in self.outputs:
            for input in self.inputs:
                names = [sp.Symbol(output), sp.Symbol(input)]
                try:
                    omega = self.resonance(output, input)
                    rows.append([*names, omega, self.gain(output, input, omega)])
                except ModelError:
                    rows.append([*names, "none", ""])
        return [Grid(["output", "input", "resonance ω", "peak gain"], rows, digits=6)]

    def _row_and_column(self, output: Name, input: Name) -> tuple[int, int]:
        row = self.outputs.index(name_of(output, self.outputs, _OUTPUT))
        column = self.inputs.index(name_of(input, self.inputs, _INPUT))
        return row, column

    def _solve(self, column: int, omega: ArrayLike, power: int = 1) -> NDArray[np.complex128]:
        """Return one input's column of (iωI − A)^(−power) B. The last index is the output's."""
        frequencies = finite_frequencies(omega)
        matrices = 1j * frequencies[..., None, None] * np.eye(len(self.A)) - self._damped[column]
        forcing = self.B[:, column, None].astype(complex)
        solution = np.broadcast_to(forcing, (*matrices.shape[:-1], 1))
        try:
            for _ in range(power):
                solution = np.linalg.solve(matrices, solution)
        except np.linalg.LinAlgError:
            raise ModelError("The gain is infinite at this frequency. Choose another.") from None
        return solution[..., 0]


def frequency_grid(A: Array, count: int, margin: float) -> Array:
    """Return a logarithmic grid that reaches beyond the poles by the factor `margin`."""
    poles = np.linalg.eigvals(A)
    sizes = abs(poles)
    sizes = sizes[sizes > 1e-13 * sizes.max(initial=0)]  # the others are zero but for rounding
    low, high = (sizes.min(), sizes.max()) if sizes.size else (1.0, 1.0)
    pieces = [np.geomspace(low / margin, high * margin, count)]
    for pole in poles[poles.imag > 0]:
        # A peak lies near the imaginary part, and may be as narrow as the real part.
        pieces.append(pole.imag + abs(pole.real) * np.linspace(-3, 3, 25))
    grid = np.concatenate(pieces)
    return np.unique(grid[grid > 0])


def _thinned(marks: Sequence[Curve]) -> list[Curve]:
    """Return the marks, of which only the highest few keep their texts."""
    highest = sorted(marks, key=lambda mark: -np.max(mark.y))[:_MOST_TEXTS]
    return [mark if mark in highest else replace(mark, label="") for mark in marks]


def finite_frequencies(omega: ArrayLike) -> Array:
    """Return a caller's frequencies as an array, or refuse them."""
    refusal = "omega must be a finite number, or an array of them. Check it."
    try:
        frequencies = np.asarray(omega, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(refusal) from None
    if not np.isfinite(frequencies).all():
        raise ModelError(refusal)
    return frequencies


def _float_or_array(value: object) -> float | Array:
    array = np.asarray(value)
    return array if array.ndim else float(array)
