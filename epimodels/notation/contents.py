"""The contents of a model as they were written, with definitions still standing by name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from .substitution import substitute
from .tokens import Token


class Flow(NamedTuple):
    """A flow at `rate` from `source` to `target`. None stands for the outside."""

    source: sp.Symbol | None
    target: sp.Symbol | None
    rate: sp.Expr


class Switch(NamedTuple):
    """At a `time`, the parameter or definition `name` takes a `value`."""

    time: sp.Expr
    name: sp.Symbol
    value: sp.Expr


def by_time(switches: Iterable[Switch]) -> dict[sp.Expr, list[Switch]]:
    """Group the switches that act together. Groups whose times happen to be equal act in this order."""
    groups: dict[sp.Expr, list[Switch]] = {}
    for switch in switches:
        groups.setdefault(switch.time, []).append(switch)
    return groups


@dataclass(frozen=True)
class Contents:
    """A model's contents. A definition uses only those before it."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    equations: Mapping[sp.Symbol, sp.Expr]
    flows: tuple[Flow, ...] = ()
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    initial: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    infected: tuple[sp.Symbol, ...] = ()
    new_infections: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    # By name. Only a name with a value, a definition or an initial value has one.
    meanings: Mapping[str, str] = field(default_factory=dict)
    places: Mapping[str, Token] = field(default_factory=dict)  # where each name first stands
    # The terms as written, of the equations in which SymPy has added up like terms.
    summands: Mapping[sp.Symbol, Sequence[sp.Expr]] = field(default_factory=dict)
    switches: tuple[Switch, ...] = ()

    def rates(self) -> Iterator[sp.Expr]:
        """Yield the right-hand sides of the equations and the rates of the flows."""
        yield from self.equations.values()
        yield from (flow.rate for flow in self.flows)

    def formulas(self) -> Iterator[sp.Expr]:
        """Yield every formula but the default values."""
        yield from self.rates()
        for table in (self.definitions, self.initial, self.new_infections):
            yield from table.values()
        for switch in self.switches:
            yield from (switch.time, switch.value)

    def replaced(self, rule: Mapping[sp.Symbol, sp.Expr]) -> Contents:
        """Return the contents with symbols replaced, all at once, in every formula.

        A symbol that is replaced loses its value or its definition. Its switches pass to a new
        symbol of the same name, and are otherwise lost too.
        """

        def substituted(table: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
            return {symbol: substitute(formula, rule) for symbol, formula in table.items()}

        def remaining(table: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
            return {symbol: formula for symbol, formula in table.items() if symbol not in rule}

        summands = {}
        for state, rate in self.equations.items():
            written = self.summands.get(state, sp.Add.make_args(rate))
            terms = [substitute(term, rule) for term in written]
            if len(sp.Add.make_args(sp.Add(*terms))) < len(terms) - terms.count(0):
                summands[state] = terms

        switches = []
        for time, name, value in self.switches:
            new_name = rule.get(name, name)
            if str(new_name) == name.name:
                switches.append(Switch(substitute(time, rule), new_name, substitute(value, rule)))

        return replace(
            self,
            switches=tuple(switches),
            summands=summands,
            parameters=tuple(symbol for symbol in self.parameters if symbol not in rule),
            equations=substituted(self.equations),
            flows=tuple(flow._replace(rate=substitute(flow.rate, rule)) for flow in self.flows),
            definitions=remaining(substituted(self.definitions)),
            values=remaining(self.values),
            initial=substituted(self.initial),
            new_infections=substituted(self.new_infections),
        )

    def written_out(self) -> dict[sp.Symbol, sp.Expr]:
        """Return each definition in terms of states, parameters and time alone."""
        in_full: dict[sp.Symbol, sp.Expr] = {}
        for symbol, formula in self.definitions.items():
            in_full[symbol] = substitute(formula, in_full)
        return in_full

    def derivatives(self) -> list[sp.Expr]:
        """Return each state's rate of change."""
        terms = {state: [self.equations.get(state, sp.S.Zero)] for state in self.states}
        for flow in self.flows:
            if flow.source is not None:
                terms[flow.source].append(-flow.rate)
            if flow.target is not None:
                terms[flow.target].append(flow.rate)
        return [sp.Add(*terms[state]) for state in self.states]
