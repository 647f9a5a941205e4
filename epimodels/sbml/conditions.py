"""Conditions, which the notation lacks, as far as it can do without them.

One on constants is decided once, and those constants are then *frozen*: they become plain numbers,
since changing them could no longer change the choice. One on the time becomes a *step*, a symbol that
switches from 0 to 1. One on a state is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import sympy as sp

from ..notation.symbols import TIME
from ..notation.writer import formula_text
from .parts import Inexpressible


class Known(Protocol):
    """What the conditions must know of the model's symbols."""

    def written_out(self, formula: sp.Expr) -> sp.Expr: ...
    def changing_in(self, formula: sp.Expr) -> list[sp.Symbol]: ...
    def number(self, formula: sp.Expr) -> sp.Expr: ...


class Step(NamedTuple):
    """The `time` at which a step rises. A strict one, as for t > 30, rises just after it."""

    time: sp.Expr
    is_strict: bool


class Conditions:
    """The steps and the frozen parameters so far."""

    def __init__(self, known: Known) -> None:
        self._known = known
        self.steps: dict[sp.Symbol, Step] = {}
        self.frozen: set[sp.Symbol] = set()

    def holds(self, relation: Callable[..., sp.Basic], difference: sp.Expr) -> sp.Expr:
        """Return 1 or 0, or a formula in steps, for whether `difference` stands in a relation to 0."""
        known = self._known
        whole = known.written_out(difference)
        if changing := known.changing_in(whole):
            raise Inexpressible(f"a condition depends on {changing[0]}, which changes in a run")
        slope = whole.diff(TIME)
        if slope.has(TIME) or whole.has(*self.steps):
            raise Inexpressible(f"the condition on {formula_text(difference):.80} is no fixed time")
        if known.number(slope) == 0:
            self.freeze(whole)
            return sp.Integer(bool(relation(known.number(whole.xreplace({TIME: 0})), 0)))
        time = -whole.xreplace({TIME: 0}) / slope
        sign = 1 if known.number(slope) > 0 else -1
        before, at, after = (int(bool(relation(sign * side, 0))) for side in (-1, 0, 1))
        reached, passed = self._step(Step(time, False)), self._step(Step(time, True))
        return before + (at - before) * reached + (after - at) * passed

    def _step(self, step: Step) -> sp.Symbol:
        for symbol, other in self.steps.items():
            if other == step:
                return symbol
        symbol = sp.Dummy("step")
        self.steps[symbol] = step
        return symbol

    def freeze(self, *formulas: sp.Expr) -> None:
        """Note that the values in some formulas have decided something."""
        for formula in formulas:
            self.frozen |= self._known.written_out(formula).free_symbols - {TIME}

    def moment(self, time: sp.Expr) -> sp.Expr:
        """Return a time at the file's values. One that has no value comes last."""
        try:
            return self._known.number(time)
        except Inexpressible:
            return sp.oo

    def times_in(self, formula: sp.Expr) -> set[sp.Expr]:
        """Return the times of the steps in a formula."""
        return {step.time for symbol, step in self.steps.items() if formula.has(symbol)}

    def before_all(self, formula: sp.Expr) -> sp.Expr:
        """Return a formula as it is before any of its steps."""
        return sp.sympify(formula.xreplace(dict.fromkeys(self.steps, sp.S.Zero)))

    def after_all(self, formula: sp.Expr) -> sp.Expr:
        """Return a formula as it is after all its steps."""
        return sp.sympify(formula.xreplace(dict.fromkeys(self.steps, sp.S.One)))

    def held_within(self, piece: sp.Expr, holds: sp.Expr) -> sp.Expr:
        """Stop the clock of a piece outside its own time, where 1/t or sqrt(t - T) may have no value."""
        if piece.is_polynomial(TIME):
            return piece
        clock = TIME
        for symbol, step in self.steps.items():
            if holds.xreplace({symbol: sp.S.Zero}) == 0:
                clock = sp.Max(clock, step.time)
            elif holds.xreplace({symbol: sp.S.One}) == 0:
                clock = sp.Min(clock, step.time)
        return piece.xreplace({TIME: clock})

    def course(self, formula: sp.Expr) -> Iterator[tuple[Step | None, sp.Expr]]:
        """Yield a formula at t = 0, and after each later step, in the order of the file's values."""
        moments = {
            symbol: (self.moment(step.time), step.is_strict)
            for symbol, step in self.steps.items()
            if symbol in formula.free_symbols
        }
        start = (0, False)

        def at(moment: tuple[sp.Expr, bool]) -> sp.Expr:
            return formula.xreplace({s: sp.Integer(bool(m <= moment)) for s, m in moments.items()})

        yield None, at(start)
        steps = {moment: self.steps[symbol] for symbol, moment in moments.items() if moment > start}
        for moment in sorted(steps):
            yield steps[moment], at(moment)

    def can_hold(self, condition: sp.Expr) -> bool:
        """Say whether a condition holds for some length of time."""
        lasting = {self.moment(s.time) if s else 0: x for s, x in self.course(condition)}
        return any(value != 0 for value in lasting.values())
