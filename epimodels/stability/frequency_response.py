"""How an equilibrium answers a small oscillation of a parameter, in numbers.

The rates are linearised at the equilibrium: A holds their slopes by the states, and B their slopes
by the input parameters. States that only accumulate are left out. The result holds for small
oscillations, and a run shows it only if the equilibrium is stable.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import ModelError, warn
from ..model.arithmetic import Array
from ..model.compiler import rates
from ..model.defaults import by_symbol
from ..model.forcing import is_forced
from ..model.lookup import PARAMETER, Names, names_of
from ..model.model import Model, parameter_names, require_model, state_names
from ..model.point import At
from ..model.slopes import floats, slopes
from ..model.switches import before_switches
from ..model.values import Values
from ..steady_states.equations import Steady
from ..steady_states.linear_stability import law_matrix
from ..structure import without_idle_terms
from .gain_and_phase import FrequencyResponse
from .resting_state import rest_of


@before_switches
def frequency_response(
    model: Model,
    inputs: Names,
    params: Values | None = None,
    at: At | None = None,
    *,
    initial: Values | None = None,
) -> FrequencyResponse:
    """Return the response to the parameters in `inputs`, at the stable endemic state or `at` another.

    Without `at`, conserved totals come from the initial values.

    >>> from epimodels import example
    >>> round(frequency_response(example("si"), ["alpha"]).resonance("S", "alpha"), 4)
    0.7485
    """
    parameters = parameter_names(require_model(model))
    input_names = names_of(inputs, parameters, PARAMETER)
    _, values, state = rest_of(model, params, at, initial)
    model = _with_inputs(model, values, input_names)

    steady = Steady.of(model, by_symbol(model, values))
    output_names = [symbol.name for symbol in steady.states]
    rows = [state_names(model)[name] for name in output_names]
    columns = [parameters[name] for name in input_names]
    x = list(state.values())
    p = list(values.values())
    A = floats(slopes(rates(model), x, p, rows))[rows]
    B = floats(slopes(rates(model), x, p, columns, by_parameter=True))[rows]
    if at is not None:
        _warn_if_unstable(A)
    damped = _damped(A, B, law_matrix(steady, rows))
    return FrequencyResponse(state, tuple(output_names), tuple(input_names), A, B, damped)


def _with_inputs(model: Model, values: Mapping[str, float], inputs: Sequence[str]) -> Model:
    """Return the model without its idle terms, but for those that an input switches on."""
    model = without_idle_terms(model, values, *inputs)
    if is_forced(model):
        raise ModelError(
            "An input multiplies a function of the time t, so its response has no single "
            "frequency. Take as the input the parameter that is forced, and not the amplitude."
        )
    return model


def _warn_if_unstable(A: Array) -> None:
    poles = np.linalg.eigvals(A)
    if poles.real.max() > 1e-9 * abs(poles).max():  # positive by more than rounding
        warn("This equilibrium is unstable, so no run will show its frequency response.")


def _damped(A: Array, B: Array, laws: Array) -> tuple[Array, ...]:
    """Return A for each input, with the zero eigenvalues of conserved totals moved where possible.

    An input that keeps the totals never excites those eigenvalues. Moving them to the left then
    changes no response, and keeps iωI − A invertible at ω = 0.
    """
    if len(laws):
        projection = np.linalg.pinv(laws) @ laws
        shift = projection * abs(np.diag(A)).max()
    else:
        shift = 0 * A
    damped = []
    for column in B.T:
        keeps_totals = (abs(laws @ column) <= 1e-12 * abs(column).max()).all()
        damped.append(A - shift if keeps_totals else A)
    return tuple(damped)
