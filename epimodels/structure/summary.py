"""The record in a few lines: what was read, why, and how to overrule it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from ..display.blocks import Block, Formulas
from ..errors import listing
from .flows import FoundFlow
from .new_infections import NewInfection
from .populations import Population
from .rules import AS_WRITTEN, State
from .uncertain_members import UncertainMember

_MOST_ROWS = 30


def zero_blocks(switched_off: Sequence[sp.Symbol]) -> list[Block]:
    """Return the values of zero on which the reading rests."""
    if not switched_off:
        return []
    zeros = listing(f"{parameter} = 0" for parameter in switched_off)
    return [
        f"A zero switches a term off: this reading is for {zeros}. Other values may leave no R0."
    ]


def flow_blocks(flows: Sequence[FoundFlow]) -> list[Block]:
    """Return the flows that were inferred. Those that the text gives are only counted."""
    inferred = [flow for flow in flows if flow.reason != AS_WRITTEN]
    if not inferred:
        return ["Flows: as written."]
    opening = "Flows, found by matching each loss with the gains that it pays for."
    rows = _summed((_ends(flow), flow.rate) for flow in inferred)
    return [f"{opening} To overrule them, write flows such as 'S -> I : rate'.", *rows]


def infected_blocks(reasons: Mapping[State, str]) -> list[Block]:
    """Return the infected states with their reasons."""
    overrule = "a line such as 'infected: E, I'."
    if not reasons:
        return [f"Infected: the model's structure does not show. Name them with {overrule}"]
    if set(reasons.values()) == {AS_WRITTEN}:
        return [f"Infected: {listing(reasons)}, as written."]
    return [
        f"Infected: {listing(reasons)}. {_why(reasons.values())} To overrule that, add {overrule}"
    ]


def infection_blocks(infections: Sequence[NewInfection]) -> list[Block]:
    """Return the new infections with their reasons."""
    if not infections:
        return []
    rows = _summed((f"new in ${infection.target}$:", infection.rate) for infection in infections)
    reasons = [infection.reason for infection in infections]
    if set(reasons) == {AS_WRITTEN}:
        return ["New infections: as written.", *rows]
    overrule = f"add a line such as 'new infections in {infections[0].target}: rate'."
    return [f"New infections. {_why(reasons)} To overrule them, {overrule}", *rows]


def population_blocks(
    populations: Sequence[Population], uncertain: Sequence[UncertainMember]
) -> list[Block]:
    """Return who is counted in each population, and who may be."""
    blocks: list[Block] = []
    for population in populations[:_MOST_ROWS]:
        if population.homes:
            blocks.append(
                f"Population: {listing(population.homes)}. Before the disease comes, people are in "
                f"{listing(population.first)}."
            )
    for member in uncertain:
        verdict = "counted" if member.counted else "not counted"
        blocks.append(f"{member.state} is {verdict} as people, but {member.reason}.")
    if blocks:
        blocks.append(
            "To change who is counted, write flows: 'A -> B : rate' moves people from A to B, while "
            "'-> B : rate' fills B and takes nobody out of A. To take R0 at a state of your own, use "
            "next_generation(model, at={...})."
        )
    return blocks


def _ends(flow: FoundFlow) -> str:
    if flow.source is None:
        return f"into ${flow.target}$:"
    if flow.target is None:
        return f"out of ${flow.source}$:"
    return f"${flow.source}$ to ${flow.target}$:"


def _summed(terms: Iterable[tuple[str, sp.Expr]]) -> list[Block]:
    """Return one row for each label, with the sum of its rates."""
    rates = defaultdict(list)
    for label, rate in terms:
        rates[label].append(rate)
    labels = list(rates)[:_MOST_ROWS]
    blocks: list[Block] = [Formulas((label, _total(rates[label])) for label in labels)]
    if len(rates) > len(labels):
        blocks.append(f"There are {len(rates) - len(labels)} more.")
    return blocks


def _total(rates: Sequence[sp.Expr]) -> sp.Expr:
    return sp.factor_terms(sp.Add(*rates)) if len(rates) > 1 else rates[0]


def _why(reasons: Iterable[str]) -> str:
    return f"The reason, for each: {'; or '.join(dict.fromkeys(reasons))}."
