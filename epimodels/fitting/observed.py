"""What a column is said to hold: a formula in the model's names, and in `new(I)`.

`I` is a prevalence, the number in that state at a time. `new(I)` is an incidence, the number who
entered I during a period. `new(I1 + I2)` counts those who entered that group from outside it.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import sympy as sp

from ..budget import TIMEOUT, within
from ..errors import Doubt, ModelError, nearest, unknown
from ..model.lookup import STATE, name_of
from ..model.model import (
    Model,
    contents,
    formula_in,
    model_from,
    parameter_names,
    rates_by_state,
    splitter,
    state_names,
    written_out,
)
from ..notation.expressions import Builder, parse_formula
from ..notation.grammar import Node, names_in
from ..notation.symbols import parameter_symbol
from ..notation.writer import formula_text
from ..structure import events

Group: TypeAlias = frozenset[sp.Symbol]  # of states
_NEW = "new"


class Observed(NamedTuple):
    """A formula, in which a symbol stands for those who enter each of some `groups`."""

    formula: sp.Expr
    groups: Mapping[sp.Symbol, Group]


def new_symbol(model: Model, group: Group) -> sp.Symbol:
    """Return the symbol of those who enter a group. Its name is what a user would type."""
    members = " + ".join(state.name for state in model.states if state in group)
    return sp.Symbol(f"{_NEW}({members})", nonnegative=True)


def checked_observe(observe: object) -> dict[str, str | sp.Expr]:
    """Return the argument `observe`, with the names of the columns as text."""
    is_valid = isinstance(observe, Mapping) and all(
        isinstance(formula, str | sp.Expr) for formula in observe.values()
    )
    if not (isinstance(observe, Mapping) and observe and is_valid):
        raise ModelError(
            "observe maps each column to what it counts. Give {'in_bed': 'I'} for those who are "
            "ill at a time, or {'cases': 'new(I)'} for those who fell ill in a period."
        )
    return {str(column): formula for column, formula in observe.items()}


def with_own_parameters(
    model: Model, formulas: Collection[str | sp.Expr], valued: Collection[str]
) -> Model:
    """Return the model with each parameter that only the formulas have, such as a reported share.

    It must be among the `valued` names, or it is taken for a misspelling.
    """
    added = {}
    for formula in formulas:
        for name in _names(formula):
            if name not in model:
                if name not in valued:
                    raise _no_such_name(model, name)
                added[name] = parameter_symbol(name)
    if not added:
        return model
    parameters = (*model.parameters, *added.values())
    return model_from(replace(contents(model), parameters=parameters))


def _names(formula: str | sp.Expr) -> list[str]:
    if not isinstance(formula, str):
        return sorted(symbol.name for symbol in formula.free_symbols)
    tree = parse_formula(formula)
    calls = [node.token for node in tree.walk() if _is_new(node)]
    return [token.text for token in names_in(tree) if token not in calls]


def _no_such_name(model: Model, name: str) -> ModelError:
    known = [*state_names(model), *parameter_names(model)]
    if nearest(name, known):
        return unknown(name, "a name in the model", known)
    return ModelError(
        f"'{name}' is not a name in the model. If it is a parameter of the observation, such as the "
        "share that is reported, put it in `estimate` or give it a value in `params`. For the "
        "cases of a period, write new(...) around a state."
    )


def _is_new(node: Node) -> bool:
    return node.kind == "beside" and node.token.text == _NEW


def read_observed(model: Model, formula: str | sp.Expr) -> Observed:
    """Return what a column holds.

    >>> read_observed(Model("S -> I : b*S*I; I -> : g*I"), "new(I)/2").formula
    new(I)/2
    """
    if not isinstance(formula, str):
        return Observed(formula_in(model, formula), {})
    groups: dict[sp.Symbol, Group] = {}

    def with_symbols(node: Node) -> Node:
        if not _is_new(node):
            return node._replace(children=tuple(map(with_symbols, node.children)))
        group = _group(model, node)
        symbol = new_symbol(model, group)
        groups[symbol] = group
        return Node("name", node.token._replace(text=symbol.name))

    tree = with_symbols(parse_formula(formula))
    symbols = {symbol.name: symbol for symbol in groups}
    symbols |= {word.text: model[word.text] for word in names_in(tree) if word.text not in symbols}
    builder = replace(Builder.over(symbols), varying=state_names(model))
    build = functools.partial(builder.build, tree)
    return Observed(within(TIMEOUT, build, "Reading observe", "Simplify its formulas."), groups)


def _group(model: Model, call: Node) -> Group:
    """Return the states in new(I), new(I1 + I2) or new(I1, I2)."""
    members = []
    for argument in call.children:
        if any(node.kind not in ("name", "sum") for node in argument.walk()):
            raise call.token.error(
                "new takes a state or a sum of states. Put any factor before it."
            )
        for word in names_in(argument):
            members += [
                model[name_of(s, state_names(model), STATE)] for s in _terms(model, word.text)
            ]
    group = frozenset(members)
    if inflow(model, group) == 0:
        raise call.token.error(
            "nobody enters there, so this is always zero. Name the state that new cases go to."
        )
    return group


def _terms(model: Model, name: str) -> tuple[sp.Expr, ...]:
    """Return a state, or the states whose sum a definition is."""
    terms: tuple[sp.Expr, ...] = sp.Add.make_args(model[name])
    return terms if set(terms) <= set(model.states) else (sp.Symbol(name),)


def inflow(model: Model, group: Group) -> sp.Expr:
    """Return the rate at which individuals enter a group of states.

    >>> model = Model("S' = -b*S*I; E' = b*S*I - s*E; I' = s*E - g*I")
    >>> inflow(model, frozenset(model.symbols("I"))), inflow(model, frozenset(model.symbols("E I")))
    (E*s, I*S*b)
    """
    rates = []
    for event in events(model):
        gained = sum(state in group for state in (event.target, *event.counters))
        rates.append(max(0, gained - (event.source in group)) * event.rate)
    return sp.Add(*rates)


def inferred_inflows(model: Model, observed: Observed) -> list[str]:
    """Return a note on each incidence whose rate was inferred, since equations give only net changes."""
    notes: list[str] = []
    for symbol, group in observed.groups.items():
        if any(_has_losses(model, state) for state in group & contents(model).equations.keys()):
            note = (
                f"From the equations, {symbol} is taken to count at the rate "
                f"{formula_text(inflow(model, group), model.states)}. "
                "If that is wrong, write the model as flows."
            )
            notes.append(Doubt(note) if _cuts_a_gain(model, group) else note)
    return notes


def _has_losses(model: Model, state: sp.Symbol) -> bool:
    return any(not term.gain for term in splitter(model).terms(rates_by_state(model)[state]))


def _cuts_a_gain(model: Model, group: Group) -> bool:
    """Say whether a term of a product such as b*I*(1 - (I + R)/N) was taken for a way out."""
    for state in group & contents(model).equations.keys():
        leaving = [e.rate for e in events(model) if e.source == state and e.target not in group]
        ways_out = {term.rate for term in splitter(model).terms(sp.Add(*leaving))}
        for gain in sp.Add.make_args(written_out(model, contents(model).equations[state])):
            terms = splitter(model).terms(gain)
            is_mixed = any(term.gain for term in terms)
            if is_mixed and any(-t.rate in ways_out and t.part != state for t in terms):
                return True
    return False


def other_kind(model: Model, observed: Observed) -> Observed | None:
    """Return a prevalence as an incidence, or the reverse, if it is a multiple of one group."""
    if observed.groups:
        sizes = {symbol: sp.Add(*group) for symbol, group in observed.groups.items()}
        return Observed(observed.formula.xreplace(sizes), {})
    factor, counted = sp.factor_terms(observed.formula).as_independent(*model.states, as_Add=False)
    group = frozenset(sp.Add.make_args(counted))
    if not group <= set(model.states) or inflow(model, group) == 0:
        return None
    symbol = new_symbol(model, group)
    return Observed(factor * symbol, {symbol: group})
