"""The contents of a model back to text that reads as the same model."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import sympy as sp
from sympy.printing.str import StrPrinter

from .contents import Contents, Flow, by_time
from .symbols import TIME


class _Notation(StrPrinter):
    """SymPy's printer, with the notation's names for functions and for the number e."""

    def __init__(self, states: Sequence[sp.Symbol]) -> None:
        super().__init__({"order": "none"})
        self._rank = {state: position for position, state in enumerate(states)}

    def _print_Mul(self, expr: sp.Expr) -> str:
        """Write 0.25*beta*S*I: a decimal, the parameters, the states in their order, and the rest."""
        coefficient, rest = expr.as_coeff_Mul()
        factors = sorted(rest.as_ordered_factors(), key=self._place)
        if _reads_better_as_decimal(coefficient):
            factors.insert(0, sp.Symbol(formula_text(abs(coefficient))))
            coefficient = sp.sign(coefficient)
        if coefficient != 1:
            factors.insert(0, coefficient)
        return str(super()._print_Mul(sp.Mul(*factors, evaluate=False)))

    def _place(self, factor: sp.Expr) -> int:
        base = factor.base if factor.is_Pow else factor
        if base in self._rank or base == TIME:
            return self._rank.get(base, len(self._rank))
        return -1 if base.is_Atom else len(self._rank) + 1

    def _print_Rational(self, expr: sp.Rational) -> str:
        is_decimal = _reads_better_as_decimal(expr)
        return formula_text(expr) if is_decimal else str(super()._print_Rational(expr))

    def _print_Function(self, expr: sp.Expr) -> str:
        return f"{type(expr).__name__.lower()}({self.stringify(expr.args, ', ')})"

    _print_LatticeOp = _print_Function  # min and max

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return str(expr.name)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """Put the gains before the losses."""
        return sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


def formula_text(expr: sp.Expr, states: Sequence[sp.Symbol] = ()) -> str:
    """Return a formula in the notation."""
    if _is_short_decimal(expr):
        return f"{Decimal(expr.p) / Decimal(expr.q):g}"
    return str(_Notation(states).doprint(expr)).replace("**", "^")


def _reads_better_as_decimal(number: sp.Expr) -> bool:
    """Say so of 0.057, but not of x/2 or x/1000."""
    return _is_short_decimal(number) and number.q >= 5 and abs(number.p) > 1


def _is_short_decimal(expr: sp.Expr) -> bool:
    """Say whether a number ends within 30 places, and has so few digits that `Decimal` keeps all."""
    scale = 10**30
    if not expr.is_Rational or scale % expr.q != 0:
        return False
    significant_digits = str(expr.p * scale // expr.q).strip("0")
    return len(significant_digits) < 25


def model_text(contents: Contents, *, keep_order: bool = True) -> str:
    """Return the text of a model. To `keep_order` among the states, a flow may become a reaction."""

    def comment(symbol: sp.Symbol) -> str:
        meaning = contents.meanings.get(symbol.name)
        return f"  # {meaning}" if meaning else ""

    lines = []
    for name, formula in contents.definitions.items():
        lines.append(f"{name} = {formula_text(formula, contents.states)}{comment(name)}")
    lines += _equations_and_flows(contents, keep_order)
    for name, value in contents.values.items():
        lines.append(f"{name} = {formula_text(value)}{comment(name)}")
    for state, value in contents.initial.items():
        lines.append(f"{state}(0) = {formula_text(value)}{comment(state)}")
    for time, together in by_time(contents.switches).items():
        changes = [f"{switch.name} = {formula_text(switch.value)}" for switch in together]
        lines.append(f"at t = {formula_text(time)}: {', '.join(changes)}")
    if contents.infected:
        lines.append("infected: " + ", ".join(map(str, contents.infected)))
    for state, term in contents.new_infections.items():
        lines.append(f"new infections in {state}: {formula_text(term, contents.states)}")
    return "\n".join(lines)


def _equations_and_flows(contents: Contents, keep_order: bool) -> list[str]:
    """Put the equations back in among the flows, since states are ordered by first appearance."""
    states, unseen = contents.states, list(contents.states)
    lines = []

    def write_equations(before: Sequence[sp.Symbol]) -> None:
        for state in before:
            if state in contents.equations:
                lines.append(f"{state}' = {formula_text(contents.equations[state], states)}")
                unseen.remove(state)
            elif keep_order:
                break

    for flow in contents.flows:
        new = [end for end in (flow.source, flow.target) if end in unseen]
        count = 1 + max(map(unseen.index, new), default=-1)
        due = unseen[:count]
        write_equations(due)
        due = [state for state in due if state in unseen]
        can_react = all(contents.equations.get(state, 0) == 0 for state in due)
        if (
            keep_order
            and due != new
            and can_react
            and flow.rate.has(*states, *contents.definitions)
        ):
            lines.append(_reaction_text(flow, due, states))
            new = due
        else:
            lines.append(_flow_text(flow, states))
        unseen[:] = [state for state in unseen if state not in new]
    write_equations([state for state in unseen if state in contents.equations])
    return lines


def _reaction_text(flow: Flow, due: list[sp.Symbol], states: Sequence[sp.Symbol]) -> str:
    """Write a flow as S + I -> E + I, in which the `due` states appear in their order."""
    left = [state for state in due if state != flow.target or state != due[-1]]
    if flow.source is not None and flow.source not in left:
        left.insert(0, flow.source)
    right = [state for state in (flow.target, *left) if state not in (None, flow.source)]
    sides = [" + ".join(map(str, side)) or "0" for side in (left, right)]
    return f"{sides[0]} -> {sides[1]} : {formula_text(flow.rate, states)}"


def _flow_text(flow: Flow, states: Sequence[sp.Symbol]) -> str:
    source = "" if flow.source is None else f"{flow.source} "
    target = "" if flow.target is None else f" {flow.target}"
    return f"{source}->{target} : {formula_text(flow.rate, states)}"
