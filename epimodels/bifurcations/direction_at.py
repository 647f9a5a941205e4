"""The direction of the bifurcation at R0 = 1, in numbers. `direction.py` explains a and b."""

from __future__ import annotations

import sympy as sp

from ..errors import Doubt, warn_of_doubts
from ..model.compiler import rates
from ..model.defaults import by_symbol, values_with
from ..model.lookup import PARAMETER, Name, name_of
from ..model.model import Model, parameter_names, require_model
from ..model.slopes import floats, slopes
from ..model.switches import before_switches
from ..model.values import Values
from ..reproduction.critical_value import kept_above_one, whose_threshold
from ..reproduction.critical_value_at import threshold_of, unmoved_strains
from ..reproduction.r0_at import strain_numbers
from ..reproduction.reach import reach_notes
from ..steady_states.disease_free_at import disease_free_point
from ..steady_states.equations import Steady
from ..structure import infected_states, without_idle_terms
from .direction import Direction, require_steady_size
from .normal_form import State, normal_form

_STEP = 1e-6  # the relative step of the central difference that gives b
_ROUNDING = 1e-9  # a number must exceed 1 by this to count as above it
_NO_BRANCH_LEAVES = "It is fed by the first, so no non-negative branch leaves here."


@before_switches
def bifurcation_direction_at(
    model: Model, parameter: Name, params: Values | None = None, *, initial: Values | None = None
) -> Direction:
    """Return the coefficients a and b as numbers, where a parameter makes R0 equal to 1.

    With several strains that is the number of the strain that depends on the parameter, and a
    warning says if another keeps R0 above 1. A value that is out of reach has no direction.

    >>> treated = Model("I' = b*I*(1 - I) - I - 2*I/(1 + 10*I)")
    >>> bifurcation_direction_at(treated, "b").direction
    'backward'
    """
    name = name_of(parameter, parameter_names(require_model(model)), PARAMETER)
    values = values_with(model, params, name, 1.0)
    model = without_idle_terms(model, values, name)
    ignored = unmoved_strains(model, name, values, initial)
    critical = threshold_of(model, name, values, initial, ignored)
    values |= {name: critical}
    numbers, assumed = strain_numbers(model, values, initial)
    require_steady_size(assumed)

    infected = [model.states.index(state) for state in infected_states(model)]
    state = _disease_free(model, values, initial)
    form = normal_form(Steady.of(model, by_symbol(model, values)), state, values, infected)

    def growth(value: float) -> float:
        """Return the infection's growth rate v · J w, at the disease-free state of this value."""
        nearby = values | {name: value}
        moved_state = _disease_free(model, nearby, initial)
        jacobian = floats(slopes(rates(model), moved_state, list(nearby.values()), infected))
        return float(form.v @ jacobian[infected] @ form.w)

    rise = growth(critical * (1 + _STEP)) - growth(critical * (1 - _STEP))
    b = rise / (2 * _STEP * critical)

    strain = max((states for states in numbers if states not in ignored), key=numbers.__getitem__)
    leader = max(numbers, key=numbers.__getitem__)
    has_rival = leader in ignored and numbers[leader] > 1 + _ROUNDING
    feeds_rival = has_rival and form.w.min() < 0
    out_of_reach = reach_notes(model, name, values)

    notes = list(out_of_reach)
    if has_rival:
        note = f"{whose_threshold(strain)} The {kept_above_one(leader, numbers[leader])}"
        notes.append(Doubt(f"{note} {_NO_BRANCH_LEAVES}" if feeds_rival else note))
    warn_of_doubts(notes)
    direction = None if out_of_reach or feeds_rival else form.direction
    return Direction(
        name,
        critical,
        form.a,
        b,
        condition=direction == "backward",
        direction=direction,
        reach=sp.false if out_of_reach else sp.true,
        strain=strain if has_rival else (),
        notes=tuple(notes),
        taken=model,
    )


def _disease_free(model: Model, values: dict[str, float], initial: Values | None) -> State:
    return disease_free_point(model, values, initial).amounts
