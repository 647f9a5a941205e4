"""Each symbol of a file as a state, a parameter or a definition. They are translated as they are needed.

A state stands for what its id means in the file's formulas: a concentration, or else an amount.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import sympy as sp

from ..notation.substitution import substitute
from ..notation.symbols import TIME, definition_symbol, parameter_symbol
from .conditions import Conditions
from .mathematics import Mathematics, Scope, exact
from .parts import Inexpressible, Part, called, free_name, part_named, parts_of

_COPIES = ("ModelValue_", "Metabolite_", "Compartment_")  # COPASI's names for another's first value


@contextlib.contextmanager
def within_part(where: str) -> Iterator[None]:
    """Add to a refusal where it arose, unless it says so already."""
    try:
        yield
    except Inexpressible as error:
        raise Inexpressible(
            error if str(error).startswith("in ") else f"in {where}, {error}"
        ) from None


class Quantities:
    """The parameters and definitions that have been needed so far."""

    def __init__(self, model: Any) -> None:
        self.model, self.parts = model, parts_of(model)
        self.conditions = Conditions(self)
        self.mathematics = Mathematics(model, self.conditions)
        self.values: dict[sp.Symbol, sp.Expr | None] = {}  # of the parameters
        self.definitions: dict[sp.Symbol, sp.Expr] = {}  # each after those that it uses
        self.changing: dict[sp.Symbol, Part] = {}  # the states, and what events set
        self._names = {part.name for part in self.parts.values()}
        self._meant: dict[str, sp.Expr] = {}
        self._starts: dict[str, sp.Expr] = {}
        self._rates: dict[str, sp.Expr] = {}
        self._open: list[str] = []

    def build(self, tree: Any, at_start: bool = False) -> sp.Expr:
        """Return a formula of the file, at any time or at the start."""
        scope = Scope(self.start, sp.S.Zero) if at_start else Scope(self.symbol, TIME)
        return self.mathematics.build(tree, scope)

    def snapshot(self) -> list[Any]:
        """Return what has been translated so far, for `restore`."""
        return [table.copy() for table in self._tables()]

    def restore(self, snapshot: list[Any]) -> None:
        """Forget what has been translated since a snapshot."""
        for table, earlier in zip(self._tables(), snapshot, strict=True):
            table.clear()
            table.update(earlier)

    def _tables(self) -> list[Any]:
        own = [self.values, self.definitions, self.changing, self._meant, self._starts, self._rates]
        return [*own, self.conditions.frozen]

    def new_name(self, wish: str) -> str:
        """Return a name that nothing else has."""
        name = free_name(wish, self._names)
        self._names.add(name)
        return name

    @contextlib.contextmanager
    def _working_on(self, what: str) -> Iterator[None]:
        if what in self._open:
            raise Inexpressible(f"{what} depends on itself")
        self._open.append(what)
        try:
            with within_part(what):
                yield
        finally:
            self._open.pop()

    def symbol(self, name: str) -> sp.Expr:
        """Return what an id stands for in a formula."""
        if name not in self.parts and (reaction := self.model.getReaction(name)):
            return self.rate(reaction)
        if name not in self._meant:
            part = part_named(self.parts, name)
            with self._working_on(f"the {part.kind} '{name}'"):
                self._meant[name] = self._translated(name, part)
        return self._meant[name]

    def _translated(self, name: str, part: Part) -> sp.Expr:
        if part.is_concentration and part.rule is None and part.rate is None:
            size = self.written_out(self.symbol(part.element.getCompartment()))
            if self.changing_in(size) or size.has(TIME, *self.conditions.steps):
                raise Inexpressible("the size of its compartment changes")
        if part.is_state:
            symbol = definition_symbol(
                part.name
            )  # a plain real, since a file's states may be negative
        elif part.rule is not None:
            return self.named(part.name, self.build(part.rule))
        elif part.kind == "compartment" and part.value == 1 and not (part.first or part.events):
            return sp.S.One
        elif part.first is None and part.value is None:
            symbol = parameter_symbol(part.name)
            self.values[symbol] = None
        else:
            first = self._first_value(part)
            is_copy = part.first is not None and first.is_Atom and name.startswith(_COPIES)
            if is_copy and not part.events:
                return first
            symbol = self.named(part.name, first)
        if part.is_state or part.events:
            self.changing[symbol] = part
        return symbol

    def named(self, name: str, formula: sp.Expr) -> sp.Symbol:
        """Return a new parameter with a number as its value, or else a new definition."""
        if formula.is_number and formula < 0:  # no parameter is negative
            formula = -self.named(self.new_name(f"minus_{name}"), -formula)
        if formula.is_Rational:
            self.values[parameter_symbol(name)] = formula
            return parameter_symbol(name)
        self.definitions[definition_symbol(name)] = formula
        return definition_symbol(name)

    def _first_value(self, part: Part) -> sp.Expr:
        if part.first is not None:
            return self.build(part.first, at_start=True)
        value = exact(part.value or 0.0)
        if not part.is_species:
            return value
        is_amount = part.element.isSetInitialAmount()
        if is_amount != part.is_concentration:
            return value
        size = self.start(part.element.getCompartment())
        return value / size if is_amount else value * size

    def start(self, name: str) -> sp.Expr:
        """Return the value of an id at t = 0, in names that keep their values."""
        if name not in self._starts:
            with self._working_on(f"the first value of '{name}'"):
                self._starts[name] = self._started(name)
        return self._starts[name]

    def _started(self, name: str) -> sp.Expr:
        part = part_named(self.parts, name)
        if part.is_state:
            return self._first_value(part)
        if part.rule is not None:
            first = self.build(part.rule, at_start=True)
            with contextlib.suppress(Inexpressible):  # it may depend on the value that is sought
                symbol = self.symbol(name)
                if self.written_out(symbol) == self.written_out(first) and not first.is_number:
                    return symbol
                if self.values.get(symbol) == first:
                    return symbol
            return first
        symbol = self.symbol(name)
        if not part.events:
            return symbol
        if symbol in self.definitions:
            return self.definitions[symbol]
        return self.values[symbol] if self.values[symbol] is not None else symbol

    def rate(self, reaction: Any) -> sp.Expr:
        """Return the amount that a reaction turns over in a unit of time."""
        key = f"{called(reaction)} {reaction.getId()}"
        if key not in self._rates:
            with self._working_on(called(reaction)):
                self._rates[key] = self._kinetic_law(reaction)
        return self._rates[key]

    def _kinetic_law(self, reaction: Any) -> sp.Expr:
        law = reaction.getKineticLaw()
        if law is None or law.getMath() is None:
            raise Inexpressible("there is no kinetic law")
        if reaction.isSetFast() and reaction.getFast():
            raise Inexpressible("the attribute 'fast' asks for an instant equilibrium")
        local = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            if not parameter.isSetValue():
                raise Inexpressible(f"the local parameter '{parameter.getId()}' has no value")
            name = self.new_name(f"{parameter.getId()}_{reaction.getId()}")
            local[parameter.getId()] = self.named(name, exact(parameter.getValue()))
        return self.mathematics.build(law.getMath(), Scope(self.symbol, TIME, local))

    def written_out(self, formula: sp.Expr) -> sp.Expr:
        """Return a formula without the definitions, but for those that events set."""
        while used := formula.free_symbols & (self.definitions.keys() - self.changing.keys()):
            formula = substitute(formula, {symbol: self.definitions[symbol] for symbol in used})
        return formula

    def changing_in(self, formula: sp.Expr) -> list[sp.Symbol]:
        """Return the states in a formula that is written out, and what events set."""
        return sorted(formula.free_symbols & self.changing.keys(), key=str)

    def number(self, formula: sp.Expr) -> sp.Expr:
        """Return a constant formula at the file's values."""
        whole = self.written_out(formula)
        if missing := [s for s in whole.free_symbols if self.values.get(s) is None]:
            raise Inexpressible(f"'{min(map(str, missing))}' has no value")
        return substitute(whole, {symbol: self.values[symbol] for symbol in whole.free_symbols})
