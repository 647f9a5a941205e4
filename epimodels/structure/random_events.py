"""The events of a model in which individuals are counted: each flow moves one at a time.

Equations fix only what each state gains less what it loses. But chance acts on gains and losses
apart, so here it matters how they are told apart. Flows that were written are taken as they are.
For those that were inferred, the rules say which losses are only less of a gain, and which gain
is a birth and a death in one. The events always add up to the equations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Set
from typing import NamedTuple

import sympy as sp

from ..model.model import Model, contents, derived, splitter, written_out
from .flows import FoundFlow
from .joined_flows import joined_flows
from .record import read_structure
from .rules import AS_WRITTEN, State, rule


class Event(NamedTuple):
    """One individual moves from `source` to `target`. None stands for the outside.

    Each of the `counters` goes up by one as well, and each of the `spent` states goes down by one.
    """

    source: State | None
    target: State | None
    rate: sp.Expr
    counters: tuple[State, ...] = ()
    spent: tuple[State, ...] = ()

    def change(self, state: State) -> int:
        """Return what the event adds to a state."""
        return (self.target, *self.counters).count(state) - (self.source, *self.spent).count(state)

    @property
    def arrow(self) -> str:
        """Its ends, as in the text of a model."""
        return f"{self.source or ''} -> {self.target or ''}".strip()

    def __repr__(self) -> str:
        counted = "".join(f", counted in {counter}" for counter in self.counters)
        spent = "".join(f", using up one {state}" for state in self.spent)
        return f"{self.arrow} : {self.rate}{spent}{counted}"


@derived
def events(model: Model) -> tuple[Event, ...]:
    """Return the events. Flows with the same ends are one event, unless only one of them is counted.

    >>> events(Model("S' = -b*S*I; I' = b*S*I - (g + m)*I"))
    (S -> I : I*S*b, I -> : I*g + I*m)
    """
    moves = [move for flow in joined_flows(model) for move in _moves_of(model, flow)]
    rates = defaultdict(list)
    for move in _with_counters(model, _with_the_spent(model, moves)):
        rates[move._replace(rate=0)].append(move.rate)
    merged = [event._replace(rate=sp.Add(*terms)) for event, terms in rates.items()]
    return tuple(event for event in merged if event.rate != 0 and event.source != event.target)


def lone_counters(model: Model) -> list[State]:
    """Return the states that only count, and are filled by events of their own from outside."""
    filled = [event for event in events(model) if event.source is None and event.target]
    return [e.target for e in filled if e.target in _counters(model) and e.rate.has(*model.states)]


def _moves_of(model: Model, flow: FoundFlow) -> list[Event]:
    if flow.reason != AS_WRITTEN and not flow.is_transfer:
        lessening_rules = (lessens_the_infections, lessens_those_left, lessens_the_births)
        if flow.source and any(lessens(model, flow) for lessens in lessening_rules):
            return [Event(None, flow.source, -flow.rate)]
        if apart := birth_and_death(flow):
            return apart
    return [Event(flow.source, flow.target, flow.rate)]


def _with_the_spent(model: Model, moves: list[Event]) -> list[Event]:
    """Join each loss to the move that uses it up, if there is one."""
    joined = list(moves)
    for loss in moves:
        if loss.target is None and (users := using_up(model, loss, joined)):
            user = joined[users[0]]
            joined[users[0]] = user._replace(spent=(*user.spent, loss.source))
            joined.remove(loss)
    return joined


def _counters(model: Model) -> Set[State]:
    """Return the states on which no rate depends."""
    return set(model.states).difference(*map(splitter(model).states_in, model.rhs))


def _with_counters(model: Model, moves: list[Event]) -> list[Event]:
    """Join each inflow of a counter to the moves that it counts, if there are any."""
    counters = _counters(model)
    inflows = [move for move in moves if move.source is None and move.target in counters]
    joined = [move for move in moves if move not in inflows]
    alone = []
    for inflow in inflows:
        counted = counted_moves(inflow, joined)
        for at in counted:
            joined[at] = joined[at]._replace(counters=(*joined[at].counters, inflow.target))
        if not counted:
            alone.append(inflow)
    return joined + alone


# The rules


@rule("the loss is a negative term of the new infections")
def lessens_the_infections(model: Model, loss: FoundFlow) -> bool:
    """Where S is written as 100 - I, the term in I² is less infection and no recovery.

    >>> events(Model("I' = I/10 - I^2/1000 - g*I"))
    (I -> : I*g, -> I : -I**2/1000 + I/10)
    """
    infections = read_structure(model).new_infections
    return any(new.target == loss.source and new.rate == -loss.rate for new in infections)


@rule("the loss comes from a bracket that counts those who are left, as N - I - V does")
def lessens_those_left(model: Model, loss: FoundFlow) -> bool:
    """In v*(N - V), the term in V is less vaccination and no waning.

    >>> events(Model("V' = v*(N - V) - w*V"))
    (-> V : N*v - V*v, V -> : V*w)
    """
    products = _gains_that_hold(model, loss)
    return any(_is_a_remainder(model, f) for gain in products for f in sp.Mul.make_args(gain))


def _gains_that_hold(model: Model, loss: FoundFlow) -> list[sp.Expr]:
    """Return the gains, as they were typed, that give this loss when they are multiplied out."""
    equation = written_out(model, contents(model).equations[loss.source])
    gains = [gain for gain in sp.Add.make_args(equation) if not gain.could_extract_minus_sign()]
    return [g for g in gains if -loss.rate in [term.rate for term in splitter(model).terms(g)]]


def _is_a_remainder(model: Model, factor: sp.Expr) -> bool:
    """Say whether a factor is a constant less some states."""
    constant, varying = factor.as_independent(*model.states, as_Add=True)
    return constant != 0 and all(-term in model.states for term in sp.Add.make_args(varying))


@rule("the loss does not vanish with the state that has it, and that state has births")
def lessens_the_births(model: Model, loss: FoundFlow) -> bool:
    """Infected births are subtracted from the births of S, but nobody leaves S by them.

    >>> events(Model("S' = L - p*I; I' = p*I"))
    (-> I : I*p, -> S : -I*p + L)

    A product such as r*N*(1 - N/K) has such a term too, and then all of it is one rate of birth.
    """
    split = splitter(model)
    flows = read_structure(model).flows
    has_births = any(flow.source is None and flow.target == loss.source for flow in flows)
    terms = [term for gain in _gains_that_hold(model, loss) for term in split.terms(gain)]
    losses = [loss.rate, *(term.rate for term in terms if not term.gain)]
    return has_births and any(
        split.states_in(rate) and not split.vanishes(rate, {loss.source}) for rate in losses
    )


@rule("a state's own net rate of growth is a rate of birth less one of death")
def birth_and_death(flow: FoundFlow) -> list[Event]:
    """With only the difference b - d, a few individuals could never die out.

    >>> events(Model("x' = (b - d)*x"))
    (-> x : b*x, x -> : d*x)

    A share such as 1 - p stays whole.
    """
    state = flow.source or flow.target
    net = (flow.rate if flow.target else -flow.rate) / state
    differences = [factor for factor in sp.Mul.make_args(net) if factor.is_Add]
    if net.has(state) or len(differences) != 1 or differences[0].as_coeff_Add()[0] != 0:
        return []
    if any(not symbol.is_positive for symbol in net.free_symbols):  # a state, or the time
        return []
    terms = sp.Add.make_args(sp.expand_mul(net * state))
    return [
        Event(state, None, -x) if x.could_extract_minus_sign() else Event(None, state, x)
        for x in terms
    ]


@rule("a state loses at the very rate of a contact that it takes part in")
def using_up(model: Model, loss: Event, moves: Sequence[Event]) -> list[int]:
    """The virion that infects a cell is gone by that very event.

    >>> events(Model("T -> I : k*T*V; V -> : k*T*V"))
    (T -> I : T*V*k, using up one V,)
    """
    return [
        at
        for at, move in enumerate(moves)
        if move.rate == loss.rate
        and move.source
        and move.target
        and loss.source not in (move.source, move.target, *move.spent)
        and splitter(model).vanishes(loss.rate, {loss.source})
    ]


@rule("the state only counts, and it gains at the very rate of other moves")
def counted_moves(inflow: Event, moves: Sequence[Event]) -> list[int]:
    """A counter of cases goes up with each infection, and not by a chance of its own.

    >>> events(Model("S' = -b*S*I; I' = b*S*I; C' = b*S*I"))
    (S -> I : I*S*b, counted in C,)

    It counts one move, or else all those of its kind from one state, such as the shares p and 1 - p.
    """
    by_source: dict[State | None, dict[int, sp.Expr]] = defaultdict(dict)
    for at, move in enumerate(moves):
        if move.rate.free_symbols >= {s for s in inflow.rate.free_symbols if not s.is_positive}:
            share = sp.cancel(move.rate / inflow.rate)
            if all(symbol.is_positive for symbol in share.free_symbols):  # only parameters
                by_source[move.source][at] = share
    transfers_first = sorted(by_source.items(), key=lambda item: item[0] is None)
    for _, shares in transfers_first:
        if whole := [at for at, share in shares.items() if share == 1]:
            return whole[:1]
        if sp.expand(sum(shares.values())) == 1:
            return list(shares)
    return []
