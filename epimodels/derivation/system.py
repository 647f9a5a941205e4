"""The model rewritten with names for its shares, totals, forces of infection and rates of leaving.

All later steps work on these rates, so each is proved to equal the model's own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import sympy as sp

from ..model.model import Model, contents, rates_by_state, splitter
from ..model.terms import Term
from ..structure import infection_rates, rate_bounds, read_structure
from .forces import Forces
from .names import Names
from .proofs import require_zero, sign
from .short_forms import shortened

Point: TypeAlias = Mapping[sp.Symbol, sp.Expr]  # a value for states, totals and forces


class System:
    """A model's `rates` of change, in its states, its `totals`, its `forces` and the `names`.

    Totals and forces are symbols like the states, with their formulas kept here. `leaving` holds the
    constant rate at which one member leaves each state.
    """

    def __init__(self, model: Model, names: Names) -> None:
        self.model, self.names = model, names
        self.structure = read_structure(model)
        self.totals: dict[sp.Symbol, sp.Expr] = {}
        self.forces: dict[sp.Symbol, sp.Expr] = {}
        self.leaving: dict[sp.Symbol, sp.Expr] = {}
        self._incidences: dict[int | None, sp.Symbol] = {}
        self._name_shares()
        self._read_definitions()
        self._finder = Forces(model)
        self.forces_are_rates = self._finder.are_rates
        self._name_forces()
        terms = _terms_by_state(model)
        self.rates = {state: self._rate(state, terms[state]) for state in model.states}
        for state, rate in rates_by_state(model).items():
            require_zero(self.names, self.in_states(self.rates[state]) - rate)

    @property
    def variables(self) -> list[sp.Symbol]:
        """The states, the totals and the forces."""
        return [*self.model.states, *self.totals, *self.forces]

    @property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """The formulas of the totals, and then of the forces, which may hold totals."""
        return self.totals | self.forces

    @property
    def contact_parameters(self) -> list[sp.Symbol]:
        """The parameters that stand in a force of infection."""
        in_forces = sp.Tuple(*self.forces.values()).free_symbols
        return [parameter for parameter in self.model.parameters if parameter in in_forces]

    def change_of(self, states: Iterable[sp.Symbol]) -> sp.Expr:
        """Return the rate of change of a sum of states."""
        return sp.Add(*[self.rates[state] for state in states])

    def new_infections(self) -> dict[sp.Symbol, sp.Expr]:
        """Return the rate of new infections in each infected state."""
        return {state: self.in_names(rate) for state, rate in infection_rates(self.model).items()}

    def in_names(self, rate: sp.Expr) -> sp.Expr:
        """Return one of the model's own rates in the symbols of this system."""
        return self._sum(splitter(self.model).terms(rate))

    def in_states(self, formula: sp.Expr, known: Point | None = None) -> sp.Expr:
        """Return a formula with the forces written out, and the totals too unless they are `known`."""
        return formula.xreplace(self.forces).xreplace({**self.totals, **(known or {})})

    def without(self, states: Iterable[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """Return zero for some states, and for each total and force that vanishes with them."""
        zero = dict.fromkeys(states, sp.S.Zero)
        for symbol, formula in self.definitions.items():
            if formula.xreplace(zero) == 0:
                zero[symbol] = sp.S.Zero
        return zero

    def slope(self, formula: sp.Expr, state: sp.Symbol) -> sp.Expr:
        """Return the derivative by a state, on which the totals and the forces depend too."""
        slope = formula.diff(state) if formula.has(state) else sp.S.Zero
        for symbol, meaning in self.definitions.items():
            if formula.has(symbol):
                slope += formula.diff(symbol) * self.slope(meaning, state)
        return slope

    def total_named(self, total: sp.Expr) -> sp.Symbol:
        """Return the symbol of a sum of states. A sum that has none is given one."""
        if total not in self.totals.values():
            letter = self.names.letter("N M P")
            is_alone = len(self.structure.populations) < 2 and self.names.is_free(letter)
            name = self.names.unused(letter if is_alone else f"{letter}_#")
            self.totals[sp.Symbol(name, nonnegative=True)] = total
        return next(symbol for symbol, own in self.totals.items() if own == total)

    def incidence_symbol(self, kind: int | None) -> sp.Symbol:
        """Return the symbol for the rate of new cases, of one kind or of the only one."""
        if kind not in self._incidences:
            letter = self.names.letter("J Y Z Phi")
            name = self.names.unused(letter if kind is None else f"{letter}_{kind + 1}")
            self._incidences[kind] = sp.Symbol(name, nonnegative=True)
        return self._incidences[kind]

    def _name_shares(self) -> None:
        for bound in sorted(rate_bounds(self.model), key=lambda bound: not bound.is_Add):
            if not bound.is_Add and sign(self.names, bound) == 1:  # a product of shares
                continue
            self.names.assume([bound])
            if bound.is_Add:
                name = f"share^{len(self.names.unspoken)}"
                self.names.unspoken.append(self.names.add(name, bound, positive=True))

    def _read_definitions(self) -> None:
        """Keep the author's names for sums of states and for sums of parameters."""
        states, parameters = set(self.model.states), set(self.model.parameters)
        for symbol in contents(self.model).definitions:
            total = self.model[symbol.name]
            if not total.is_Add or total in self.totals.values():
                continue
            if states.issuperset(total.args):
                self.totals[sp.Symbol(symbol.name, nonnegative=True)] = total
            elif total.free_symbols <= parameters and total not in self.names.bounds:
                if sign(self.names, total) == 1:
                    self.names.sums.append(self.names.add(symbol.name, total, positive=True))

    def _name_forces(self) -> None:
        """Enter the forces, in the order in which they were found."""
        unnamed = [force for force in self._finder.found if not force.name]
        for force in self._finder.found:
            name = force.name
            if not name:
                letter = self.names.letter("lambda phi psi xi zeta chi")
                name = self.names.unused(letter if len(unnamed) == 1 else f"{letter}_#")
            rate = sp.S.Zero
            for size, part in force.terms:
                rate += shortened(self.names, size) * self._with_totals(part)
            rate = shortened(
                self.names, rate
            )  # which may bring out a total that was multiplied out
            rate = rate.xreplace({total: symbol for symbol, total in self.totals.items()})
            self.forces[sp.Symbol(name, positive=True)] = rate

    def _rate(self, state: sp.Symbol, terms: Sequence[Term]) -> sp.Expr:
        """Return a state's rate of change, with its constant exits as one rate of leaving."""
        exits = [term for term in terms if term.part == state and not term.gain]
        others = [term for term in terms if term not in exits]
        leaving = shortened(self.names, -sp.Add(*[term.coefficient for term in exits]))
        if leaving.is_Add:
            leaving = self.names.known(leaving) or self._new_sum(leaving)
        self.leaving[state] = leaving
        return self._sum(others) - leaving * state

    def _new_sum(self, total: sp.Expr) -> sp.Symbol:
        names = self.names
        total = names.written_out(total, only=names.sums)
        name = names.unused(f"{names.letter('k K h m kappa')}_#")
        names.sums.append(names.add(name, total, positive=sign(names, total) == 1))
        return names.sums[-1]

    def _sum(self, terms: Sequence[Term]) -> sp.Expr:
        """Return the sum of some terms, with the forces and the totals in it by name."""
        contacts, left = self._finder.split(terms)
        sizes = defaultdict(list)
        for size, force, carrier in contacts:
            symbol = list(self.forces)[self._finder.found.index(force)]
            sizes[symbol * carrier].append(shortened(self.names, size))
        for symbol, total in sorted(self.totals.items(), key=lambda item: -len(item[1].args)):
            first = total.args[0]
            for size, part in [term for term in left if term.part.has(first)]:
                each = [Term(size, part / first * state) for state in total.args]
                if all(term in left for term in each):  # as in mu*N, or in deaths at the rate m*N*S
                    sizes[self._with_totals(part / first) * symbol].append(
                        shortened(self.names, size)
                    )
                    for term in each:
                        left.remove(term)
        for size, part in left:
            sizes[self._with_totals(part)].append(shortened(self.names, size))
        return sp.Add(*[shortened(self.names, sp.Add(*own)) * part for part, own in sizes.items()])

    def _with_totals(self, part: sp.Expr) -> sp.Expr:
        """Return a part with a total for each plain sum of states in it."""
        sums = sorted(part.atoms(sp.Add), key=sp.default_sort_key)
        plain = [total for total in sums if set(self.model.states).issuperset(total.args)]
        return part.xreplace({total: self.total_named(total) for total in plain})


def _terms_by_state(model: Model) -> dict[sp.Symbol, list[Term]]:
    terms: dict[sp.Symbol, list[Term]] = {state: [] for state in model.states}
    for flow in read_structure(model).flows:
        if flow.target is not None:
            terms[flow.target] += splitter(model).terms(flow.rate)
        if flow.source is not None:
            terms[flow.source] += splitter(model).terms(-flow.rate)
    return terms
