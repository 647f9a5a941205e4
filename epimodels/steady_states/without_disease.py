"""The model of the uninfected states alone."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from ..errors import ModelError
from ..model.model import Model, contents, derived, model_from, rates_by_state, splitter
from ..notation.contents import Contents, Flow
from ..structure import accumulators, infection_rates, read_structure, with_steady_total
from .equations import Steady


@derived
def healthy(model: Model) -> Model:
    """Return the model of the uninfected states, with the infected ones held at zero.

    >>> print(healthy(Model("-> S : a; S -> I : S*I; S -> : m*S")))
    -> S : a
    S -> : m*S
    """
    zero = dict.fromkeys(infection_rates(model), sp.S.Zero)
    flows = []
    for flow in read_structure(model).flows:
        if splitter(model).vanishes(flow.rate, zero.keys()):
            continue
        rate = flow.rate.xreplace(zero)
        if rate.has(sp.nan, sp.zoo):
            raise ModelError(
                "A rate divides by zero when nobody is infected. Check its denominator."
            )
        source = None if flow.source in zero else flow.source
        target = None if flow.target in zero else flow.target
        if rate != 0 and (source, target) != (None, None):
            flows.append(Flow(source, target, rate))
    states = tuple(state for state in model.states if state not in zero)
    places = contents(model).places
    return model_from(Contents(states, model.parameters, {}, tuple(flows), places=places))


@derived
def healthy_shares(model: Model) -> Model:
    """Return `healthy(model)` with its total held fixed, for a population that has no steady size."""
    statements = contents(healthy(model))
    rates = rates_by_state(healthy(model))
    tallies = {state for state in accumulators(model) if rates.get(state) == 0}
    resting = Steady.of(healthy(model), whole=model).states
    living = [state for state in resting if state not in tallies]
    flows = tuple(with_steady_total(statements.flows, living))
    return model_from(replace(statements, states=tuple(living), flows=flows))
