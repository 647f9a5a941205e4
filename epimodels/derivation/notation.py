"""Step 1, names: the assumptions, the names of a `System`, and the model in those names."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from ..algebra.simplify import factored
from ..model.model import Model
from .page import Page
from .phrases import positive, prime
from .system import System


def write_names(page: Page, system: System) -> None:
    """Write the assumptions, the names, and the model in those names."""
    _write_positive_parameters(page, system.model)
    _write_shares(page, system.names.bounds)
    rates = [rate for rate in system.names.sums if rate in system.leaving.values()]
    if rates:
        _write_leaving(page, system, rates)
    _write_forces_and_totals(page, system)
    if rates or system.forces:
        page.say("In these names, the model reads")
        page.show((prime(state), rate) for state, rate in system.rates.items())


def _write_positive_parameters(page: Page, model: Model) -> None:
    if model.parameters:
        page.say("Every parameter is taken to be positive.")
    zeros = [p for p in model.parameters if page.number(p) == 0 and model.rhs.has(p)]
    if zeros:
        page.go_on(
            "The given [value|values] of {} [is|are] zero, which is a limit of that case.", zeros
        )


def _write_shares(page: Page, bounds: Sequence[sp.Expr]) -> None:
    shares = [1 - bound for bound in bounds if (1 - bound).is_Symbol]
    others = [positive(bound) for bound in bounds if 1 - bound not in shares]
    if shares:
        page.go_on("The [share|shares] {} [lies|lie] between 0 and 1.", shares)
    if others:
        page.go_on("So that no flow is negative, it is assumed that {}.", others)
    broken = [positive(bound) for bound in bounds if page.is_negative(factored(bound))]
    if broken:
        page.go_on(
            "The given values break {}, so what is proved below need not hold for them.", broken
        )
        page.summarise(
            "The given values break the assumption {}, so the theorems need not apply.", broken
        )


def _write_leaving(page: Page, system: System, rates: Sequence[sp.Symbol]) -> None:
    who = []
    for rate in rates:
        first, *others = [state for state, own in system.leaving.items() if own == rate]
        who.append(page.sentence("{} (or {})", first, others) if others else first)
    opening = "Apart from infection, one" if system.forces else "One"
    page.go_on("{} member leaves {} at the [rate|following rates, in that order:]", opening, who)
    page.define(*rates)


def _write_forces_and_totals(page: Page, system: System) -> None:
    in_use = sp.Tuple(*system.rates.values(), *system.forces.values()).free_symbols
    totals = {symbol: total for symbol, total in system.totals.items() if symbol in in_use}
    if system.forces:
        if system.forces_are_rates:
            words = (
                "The [force|forces] of infection {} [sets|set] the rate at which a susceptible is "
            )
            words += "infected:"
        else:
            words = "The rate at which a susceptible is infected is made of multiples of {}:"
        page.say(words, list(system.forces))
        page.show([*system.forces.items(), *totals.items()])
    elif totals:
        page.say("The rates depend on the [total|totals] {}:", list(totals))
        page.show(totals.items())
