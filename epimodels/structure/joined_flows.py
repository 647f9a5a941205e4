"""A loss of one state and a gain of another, at unequal rates, that are one move after all.

In E' = -k*E and I' = s*E, those who enter I may be some of those who leave E, or E may produce them.
The equations are the same, but the random runs are not. Where `moves.py` has found that hosts take
that way, the two are joined. Where it may be so, they stay apart and give a doubt.
"""

from __future__ import annotations

from collections import defaultdict

import sympy as sp

from ..errors import Doubt
from ..model.model import Model, contents, derived, splitter
from .flows import FoundFlow, flows
from .moves import born_to_all, exit_share, host_moves, lumped_gains, more_than_all
from .rules import AS_WRITTEN, State, rule
from .unmatched_gains import Gain, unmatched_gains


@derived
def joined_flows(model: Model) -> tuple[FoundFlow, ...]:
    """Return the flows, with each such gain as a move, and the loss lessened by as much."""
    joined = list(flows(model))
    for gain, source in taken_from_a_loss(model):
        rate = gain.term.rate
        for inflow in joined:
            if (inflow.source, inflow.target) == (None, gain.target) and inflow.rate == rate:
                joined.remove(inflow)
                joined.append(FoundFlow(source, gain.target, rate, taken_from_a_loss.reason))
                joined.append(FoundFlow(source, None, -rate, AS_WRITTEN))  # no rule may split it
                break
    return tuple(joined)


@derived
def event_doubts(model: Model) -> tuple[Doubt, ...]:
    """Return a doubt for each gain that was left apart from a loss to which it may belong."""
    taken = [gain for gain, _ in taken_from_a_loss(model)]
    doubts = []
    for gain in _inferred_gains(model):
        is_contact = len(gain.drivers) > 1
        may_be_a_part = gain in lumped_gains(model) or exit_share(model, gain) is not None
        if gain not in taken and (is_contact or may_be_a_part):
            source, rate = min(gain.losers, key=model.states.index), gain.term.rate
            doubts.append(
                Doubt(
                    f"Chance acts on events, which the equations leave open. {gain.target} gains {rate} "
                    f"by events in which nobody leaves {source}. If so, write the flow "
                    f"'-> {gain.target} : {rate}'. If individuals move, write '{source} -> "
                    f"{gain.target} : {rate}', and only the rest as a loss of {source}."
                )
            )
    return tuple(doubts)


def _inferred_gains(model: Model) -> list[Gain]:
    """Return the gains in equations, births apart, for which another state has a loss of that form."""
    gains = [gain for gain in unmatched_gains(model) if gain.target in contents(model).equations]
    return [gain for gain in gains if gain.losers and not born_to_all(model, gain)]


def _loss(model: Model, source: State, part: sp.Expr) -> sp.Expr:
    """Return all that a state loses to the outside in proportion to one part."""
    leaving = [flow.rate for flow in flows(model) if (flow.source, flow.target) == (source, None)]
    return sp.Add(*[t.rate for t in splitter(model).terms(sp.Add(*leaving)) if t.part == part])


@rule("hosts go that way, and the loss is large enough at the default values")
def taken_from_a_loss(model: Model) -> list[tuple[Gain, State]]:
    """A share p of those who leave I go to hospital, and not some others beside them.

    >>> joined_flows(Model("S' = -S*I; I' = S*I - g*I; H' = p*g*I"))[2]
    I -> H : I*g*p
    """
    claims: dict[tuple[State, sp.Expr], list[Gain]] = defaultdict(list)
    for gain in _inferred_gains(model):
        ways = [s for s in model.states if gain.target in host_moves(model).get(s, ())]
        if sources := [state for state in ways if state in gain.losers]:
            claims[sources[0], gain.term.part].append(gain)
    taken = []
    for (source, part), gains in claims.items():
        share = sp.cancel(sp.Add(*[gain.term.rate for gain in gains]) / _loss(model, source, part))
        if not more_than_all(model, share):
            taken += [(gain, source) for gain in gains]
    return taken
