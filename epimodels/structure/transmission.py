"""Which parameter stands for transmission, and how far a parameter can be varied.

It can be varied as long as no rate turns negative: with (1 - eps)*b*V*I, eps ends at 1. A term that
only changes a state in proportion to itself, such as (r - d)*X in an equation, may have either sign.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
import sympy as sp

from ..algebra.conditions import sign
from ..algebra.simplify import factored
from ..errors import ModelError
from ..model.evaluate import evaluate
from ..model.model import Model, derived, rates_by_state, splitter
from ..model.terms import Term
from ..model.values import Schedule
from .flows import flows
from .record import infection_rates, read_structure
from .rules import AS_WRITTEN, State, rule


def transmission_parameter(model: Model, preferred: Collection[sp.Symbol] = ()) -> sp.Symbol:
    """Return the first of the `transmission_parameters`."""
    return transmission_parameters(model, preferred)[0]


def transmission_parameters(model: Model, preferred: Collection[sp.Symbol] = ()) -> list[sp.Symbol]:
    """Return the parameters of the new infections that meet the rules below best, and equally well.

    If any of them is among the `preferred`, only those are considered.
    """
    in_rates = sp.Tuple(*infection_rates(model).values()).free_symbols
    candidates = [parameter for parameter in model.parameters if parameter in in_rates]
    if not candidates:
        raise ModelError("No parameter stands in the rate of infection, so there is none to vary.")
    candidates = [parameter for parameter in candidates if parameter in preferred] or candidates

    def merits(parameter: sp.Symbol) -> tuple[bool, ...]:
        rules = (scales_a_route, joins_two_states, is_no_relative_rate, changes_nothing_else)
        return tuple(applies(model, parameter) for applies in rules)

    ranks = {parameter: merits(parameter) for parameter in candidates}
    return [parameter for parameter in candidates if ranks[parameter] == max(ranks.values())]


@derived
def rate_bounds(model: Model) -> tuple[sp.Expr, ...]:
    """Return the formulas in the parameters that would make a rate negative if they were.

    >>> rate_bounds(Model("S -> I : (1 - e)*b*S*I; I -> S : (g - c)*I"))
    (1 - e, -c + g)
    """
    bounds = []
    for terms in _terms_of_flows(model):
        bounds += shares(terms) + _leading_coefficients(model, terms)
    for infection in read_structure(model).new_infections:
        bounds += shares(splitter(model).terms(infection.rate))
    open_parts = [_open_part(bound) for bound in bounds]
    return tuple(dict.fromkeys(part for part in open_parts if sign(part) is None))


def share_factors(model: Model) -> list[sp.Expr]:
    """Return those of the `rate_bounds` that are the rest of a whole, as 1 - p is."""
    return [bound for bound in rate_bounds(model) if bound.as_coeff_Add()[0] == 1]


def negative_shares(model: Model, values: Mapping[str, object]) -> list[sp.Expr]:
    """Return the `share_factors` that are negative at some of the values, which may be arrays."""
    numbers = {name: value for name, value in values.items() if not isinstance(value, Schedule)}
    known = [s for s in share_factors(model) if {x.name for x in s.free_symbols} <= numbers.keys()]
    return [share for share in known if np.min(evaluate(share, numbers)) < -1e-6]


def _terms_of_flows(model: Model) -> Iterator[list[Term]]:
    """Yield the terms of each written flow, and those between each pair of ends in the equations."""
    split = splitter(model)
    by_ends: dict[tuple[State | None, State | None], list[Term]] = defaultdict(list)
    for flow in flows(model):
        is_inflow = flow.source is None and not split.vanishes(flow.rate, {flow.target})
        if flow.reason == AS_WRITTEN:
            yield split.terms(flow.rate)
        elif flow.is_transfer or is_inflow:
            by_ends[flow.source, flow.target] += split.terms(flow.rate)
    yield from by_ends.values()


def _leading_coefficients(model: Model, terms: Sequence[Term]) -> list[sp.Expr]:
    """Return the coefficient of each part that is the whole rate while few states are present."""
    drivers = {term.part: splitter(model).drivers(term.part) for term in terms}
    found = []
    for part, needed in drivers.items():
        if not any(drivers[other] <= needed for other in drivers if other != part):
            found.append(sp.Add(*[term.coefficient for term in terms if term.part == part]))
    return found


def _open_part(bound: sp.Expr) -> sp.Expr:
    """Return a formula without its plainly positive factors."""
    part = sp.Mul(*[factor for factor in sp.Mul.make_args(factored(bound)) if sign(factor) != 1])
    return part.primitive()[1]  # SymPy multiplies a number into a lone bracket


def _routes(model: Model, parameter: sp.Symbol | None = None) -> list[Term]:
    """Return the terms of the new infections, or those of them that hold a parameter."""
    rates = infection_rates(model).values()
    terms = [term for rate in rates for term in splitter(model).terms(rate)]
    return [term for term in terms if parameter is None or term.rate.has(parameter)]


# The rules


@rule("a factor such as 1 - p is a share")
def shares(terms: Sequence[Term]) -> list[sp.Expr]:
    """A share is not negative, even where another term would make up for it.

    >>> rate_bounds(Model("S -> I : (1 - e)*b*S*I + c*S*I/(1 + I)"))
    (1 - e,)
    """
    factors = [factor for term in terms for factor in sp.Mul.make_args(term.coefficient)]
    return [factor for factor in factors if factor.is_Add and factor.as_coeff_Add()[0] > 0]


@rule("a route of infection by contact vanishes with it")
def scales_a_route(model: Model, parameter: sp.Symbol) -> bool:
    """The contact rate b comes before a constant of saturation, an efficacy or a share.

    >>> transmission_parameter(Model("S -> I : S*I/(1 + k*I)*b"))
    b
    """
    terms = _routes(model, parameter)
    vanishes = all(term.rate.xreplace({parameter: sp.S.Zero}) == 0 for term in terms)
    by_contact = any(not term.part.is_Symbol for term in terms)
    is_bounded = any(sign(bound.diff(parameter)) == -1 for bound in rate_bounds(model))
    return vanishes and by_contact and not is_bounded


@rule("it is the rate at which two states meet")
def joins_two_states(model: Model, parameter: sp.Symbol) -> bool:
    """The contact rate b comes before the rate r at which infected cells divide.

    >>> transmission_parameter(Model("-> I : r*I*(1 - I); T -> I : b*T*I; I -> : I; infected: I"))
    b
    """
    gains = [term for term in _routes(model, parameter) if term.gain]
    return any(len(splitter(model).drivers(term.part)) > 1 for term in gains)


@rule("it does not only weigh one route against another")
def is_no_relative_rate(model: Model, parameter: sp.Symbol) -> bool:
    """The contact rate b comes before the relative infectiousness e, which multiplies it.

    >>> transmission_parameter(Model("S -> I : (e*J + I)*S*b; I -> J : I; J -> : J"))
    b
    """
    elsewhere: set[sp.Symbol] = set()
    for term in _routes(model):
        if not term.rate.has(parameter):
            elsewhere.update(sp.Mul.make_args(term.coefficient))
    elsewhere &= set(model.parameters)
    factors = [sp.Mul.make_args(term.coefficient) for term in _routes(model, parameter)]
    return any(elsewhere.isdisjoint(of_term) for of_term in factors)


@rule("it stands in no transition of the infected")
def changes_nothing_else(model: Model, parameter: sp.Symbol) -> bool:
    """Where transmission is written as g*R0, the recovery rate g is not the one to vary.

    >>> transmission_parameter(Model("S -> I : g*R0*S*I; I -> : g*I"))
    R0
    """
    rates = rates_by_state(model)
    transitions = [rates[state] - new for state, new in infection_rates(model).items()]
    collected = [splitter(model).collected(transition) for transition in transitions]
    return not any(sp.Dict(terms).has(parameter) for terms in collected)
