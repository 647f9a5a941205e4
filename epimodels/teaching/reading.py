"""What the names in a typed formula stand for, on the blackboard of one model."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import sympy as sp

from ..algebra.simplify import like_terms_joined
from ..model.exact_numbers import as_formula, exact
from ..model.model import Model, contents, rates_by_state, state_names
from ..notation.expressions import Builder
from ..notation.substitution import substitute
from ..notation.symbols import TIME, parameter_symbol
from ..notation.tokens import Token
from .typed import Statement, Typed, has_rate

_CONSTANTS = {"i": sp.I, "pi": sp.pi}


def definitions_of(model: Model) -> dict[str, sp.Expr]:
    """Return what each of a model's definitions stands for, in states and parameters."""
    return {name.name: model[name.name] for name in contents(model).definitions}


def names_in(formula: sp.Basic) -> set[str]:
    """Return the names of a formula's symbols."""
    return {symbol.name for symbol in formula.free_symbols}


class Reader:
    """Reads the formulas of one step.

    The step replaces the `sought` names or solves for them. So each stands for itself, even if it
    is a definition, a rate or i, and may have either sign. A definition that is `mentioned` in what
    is put in stands for itself too: with N written out, S = N - I would only say S = S.
    """

    def __init__(
        self, model: Model, sought: Collection[str] = (), mentioned: Collection[str] = ()
    ) -> None:
        self._model = model
        self._sought = sought
        self._in_full = definitions_of(model)
        self._kept = self._in_full.keys() & {*sought, *mentioned}
        self._definitions: dict[sp.Symbol, sp.Expr] = {}
        for name, formula in contents(model).definitions.items():
            is_kept = name.name in self._kept
            written = substitute(formula, self._definitions)
            self._definitions[name] = parameter_symbol(name.name) if is_kept else written

    def right_side(self, statement: Statement) -> sp.Expr:
        """Return the formula or the matrix on the right of a statement."""
        values = [self.value(entry) for entry in statement.entries]
        if not statement.columns:
            return values[0]
        return sp.ImmutableMatrix(len(values) // statement.columns, statement.columns, values)

    def value(self, formula: Typed) -> sp.Expr:
        """Return a formula with rates of change and the model's definitions written out."""
        unsigned: set[sp.Symbol] = set()

        def lookup(name: Token) -> sp.Expr:
            if (known := self._known(name.text)) is not None:
                return known
            symbol = sp.Symbol(name.text, real=name.text != "i" or None)
            unsigned.add(symbol)
            return symbol

        value = Builder(lookup).build(formula.tree(self._arguments()))
        for symbol in sorted(unsigned, key=str):
            value = self._settled(value, symbol)
        return like_terms_joined(value, self._model.states) if has_rate([formula]) else value

    def left_side(self, left: object) -> sp.Expr:
        """Return a left-hand side, in which every name stands for itself."""
        if isinstance(left, str):
            left = Typed(left)
        if not isinstance(left, Typed):
            return self.adopted(left)
        builder = Builder(lambda name: self._symbol(parameter_symbol(name.text)))
        return builder.build(left.tree(self._arguments()))

    def adopted(self, value: object) -> sp.Expr:
        """Return a caller's text, number or formula in the model's symbols."""
        if isinstance(value, str):
            return self.value(Typed(value))
        formula = exact(as_formula(value))
        return formula.xreplace({symbol: self._symbol(symbol) for symbol in formula.free_symbols})

    def _known(self, name: str) -> sp.Expr | None:
        """Return what the model says that a name is, and None if it stands for itself."""
        if name in self._sought or name in self._kept:
            return None
        if name in self._in_full and self._kept:
            return next(formula for key, formula in self._definitions.items() if key.name == name)
        stem = name.rstrip("'")
        if stem == name:
            return self._model[name] if name in self._model else None
        if stem not in self._in_full and stem not in state_names(self._model):
            return None
        formula = self._model[stem]
        for _ in range(len(name) - len(stem) - 1):
            formula = _rate_of_change(formula, rates_by_state(self._model))
        return _rate_of_change(formula, self._rates())

    def _rates(self) -> Mapping[sp.Symbol, sp.Expr]:
        if not self._kept:
            return rates_by_state(self._model)
        rates = [
            substitute(rate, self._definitions) for rate in contents(self._model).derivatives()
        ]
        return dict(zip(self._model.states, rates, strict=True))

    def _settled(self, value: sp.Expr, unsigned: sp.Symbol) -> sp.Expr:
        """Give a name its usual sign, unless that changes the formula, as it does sqrt(z^2)."""
        if unsigned.name in _CONSTANTS and unsigned.name not in {*self._sought, *self._kept}:
            return value.xreplace({unsigned: _CONSTANTS[unsigned.name]})
        usual = self._symbol(parameter_symbol(unsigned.name))
        signed = value.xreplace({unsigned: usual})
        is_unchanged = signed.xreplace({usual: unsigned}) == value.xreplace({usual: unsigned})
        return signed if is_unchanged else value

    def _symbol(self, symbol: sp.Symbol) -> sp.Symbol:
        """Return the model's own symbol of that name, if it has one."""
        is_own = symbol.name in self._model and symbol.name not in self._in_full
        return self._model[symbol.name] if is_own else symbol

    def _arguments(self) -> dict[str, set[str]]:
        """Return what may stand in brackets after a name, as in S(t) and f(I)."""
        states = state_names(self._model)
        time = set() if "t" in states else {"t"}
        arguments = dict.fromkeys(states, time)
        for name, formula in contents(self._model).definitions.items():
            arguments[name.name] = time | names_in(formula) | names_in(self._in_full[name.name])
        return arguments


def _rate_of_change(formula: sp.Expr, rates: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Apply the chain rule."""
    through_states = [formula.diff(state) * rate for state, rate in rates.items()]
    return sp.Add(formula.diff(TIME), *through_states)
