"""What is wrong in one printed statement."""

from __future__ import annotations

from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from ..algebra.eigenvalues import Spectrum
from ..algebra.simplify import factored
from ..errors import ModelError
from ..notation.expressions import Builder
from ..notation.symbols import parameter_symbol
from .differences import Abbreviations, Difference, differences, entries, written_out
from .pairing import Pair, is_same_name, named
from .printed import complex_text, is_decimal, meaning
from .reading import names_in
from .roots import is_zero
from .typed import Statement, Typed, has_rate

# Mismatches by the position of their entry. None stands for a statement as a whole.
Wrong: TypeAlias = dict[int | None, Difference]


def mismatches(pair: Pair, where: Abbreviations) -> Wrong:
    """Return what is wrong in a statement. The printed value of each mismatch is its text."""
    statement = pair.statement
    if statement.relation != "=":
        return _inequality(pair, where)
    if statement.left and named(pair.left) is None:
        _require_label(statement.left, pair.value)
    elif statement.left and not is_same_name(statement.left, pair.left):
        return _rearranged(pair, where)
    derived = list(entries(pair.value))
    if not derived:
        raise ModelError("There is nothing to compare: one side is empty. Check the step before.")
    rows = len(statement.entries) // (statement.columns or 1)
    shaped = sp.zeros(rows, statement.columns) if statement.columns else sp.S.Zero
    if [entry.place for entry in entries(shaped)] != [entry.place for entry in derived]:
        (sizes,) = differences(pair.value, shaped, {})
        return {None: sizes}
    beside = zip(statement.entries, derived, strict=True)
    printed = [_entry(typed, entry.value, where) for typed, entry in beside]
    wrong: dict[int, Difference] = {}
    if isinstance(pair.value, Spectrum):  # eigenvalues come in no order
        for found in differences(pair.value, printed, where):
            places = [at for at, value in enumerate(printed) if value == found.printed]
            wrong[max(at for at in places if at not in wrong)] = found
    else:
        for at, entry in enumerate(derived):
            place = f"entry ({', '.join(map(str, entry.place))}), " if entry.place else ""
            for found in differences(entry.value, printed[at], where):
                wrong[at] = found._replace(place=place)
    return {at: found._replace(printed=statement.entries[at].text) for at, found in wrong.items()}


def _entry(typed: Typed, derived: object, where: Abbreviations) -> object:
    """Return a printed entry as a formula. A decimal stays text, to keep its digits."""
    if is_decimal(typed.text) or complex_text(typed.text):
        return typed.text
    beside = meaning(derived)
    formula = _formula(typed, beside, where)
    known = names_in(beside) | set(map(str, where))
    if has_rate([typed]) and any("'" in name for name in names_in(formula) - known):
        raise ModelError(f"A rate of change stands in {typed.text}. Write out what it equals.")
    return formula


def _formula(typed: Typed, derived: sp.Basic, where: Abbreviations) -> sp.Expr:
    """Read a printed formula in the symbols of the derived one. Abbreviations have no sign."""
    symbols = {symbol.name: symbol for symbol in sorted(derived.free_symbols, key=str)}
    is_state = "t" in symbols and symbols["t"].is_nonnegative and not symbols["t"].is_positive
    time = set() if is_state else {"t"}
    arguments = {token.text.rstrip("'"): time for token in typed.tokens()}
    unsigned = {}
    for name, formula in where.items():
        unsigned[str(name)] = sp.Symbol(str(name), real=True)
        if str(name) in arguments:
            arguments[str(name)] = time | names_in(meaning(formula))
    is_complex = derived.has(sp.I) or getattr(derived, "is_number", False)
    known = {"i": sp.Symbol("i"), **symbols, **unsigned}

    builder = Builder(lambda x: known.get(x.text, parameter_symbol(x.text)), settled=symbols)
    formula = builder.build(typed.tree(arguments))
    if "i" in symbols or "i" in unsigned:
        return formula
    return formula.xreplace({known["i"]: sp.I if is_complex else parameter_symbol("i")})


def _require_label(left: Typed, derived: object) -> None:
    """Refuse a left-hand side that makes a claim of its own about the derived formula's names."""
    label = named(left)
    if label is None or label.is_Atom or not isinstance(derived, sp.Expr):
        return
    if names_in(label) <= names_in(derived) and differences(derived, label, {}):
        raise ModelError(
            f"The derived result has no left-hand side to compare with {left.text}. "
            "Give the step or a sympy.Eq, or type the right-hand side alone."
        )


def _sides(statement: Statement, derived: sp.Basic, where: Abbreviations) -> list[sp.Expr]:
    if statement.columns or statement.left is None or derived.has(sp.MatrixBase):
        raise ModelError("A printed matrix needs the left-hand side of the derived one. Rename it.")
    return [_formula(side, derived, where) for side in (statement.left, *statement.entries)]


def _as_a_whole(statement: Statement, derived: object) -> Wrong:
    sides = [side.text for side in (statement.left, *statement.entries) if side]
    return {None: Difference("", derived, f" {statement.relation} ".join(sides))}


def _inequality(pair: Pair, where: Abbreviations) -> Wrong:
    derived = meaning(pair.value)
    if isinstance(derived, BooleanAtom):
        raise ModelError(
            f"The derived result is just {derived}, with no sides to compare. "
            "Give True or False as the printed result, or compare the sides."
        )
    if isinstance(pair.left, sp.Expr) and isinstance(derived, sp.Expr):
        raise ModelError(
            "An inequality cannot be compared with an equation. Derive one with < or >."
        )
    left, right = _sides(pair.statement, derived, where)
    relation = pair.statement.relation.replace("≤", "<=").replace("≥", ">=")
    printed = sp.Rel(left, right, relation, evaluate=False)
    return _as_a_whole(pair.statement, pair.value) if differences(derived, printed, where) else {}


def _rearranged(pair: Pair, where: Abbreviations) -> Wrong:
    """Compare equations whose terms may have changed sides, or been multiplied by one factor."""
    name = pair.left if isinstance(pair.left, sp.Expr) else named(pair.left)
    value = meaning(pair.value)
    if not isinstance(value, sp.Expr) or value.is_Matrix:
        raise ModelError(f"The printed line needs the left-hand side {name}. Rename it.")
    ours = meaning(name - value)
    left, right = _sides(pair.statement, ours, where)
    if not (differences(ours, left - right, where) and differences(ours, right - left, where)):
        return {}
    ours = meaning(written_out(ours, where))
    theirs = meaning(written_out(left - right, where), beside=ours)
    if _is_multiple(theirs, ours, _solved_for(name, value, where)):
        return {}
    return _as_a_whole(pair.statement, sp.Eq(name, value, evaluate=False))


def _solved_for(name: sp.Expr, value: sp.Expr, where: Abbreviations) -> str:
    """Return the name that an equation gives outright, if there is one."""
    is_name = name.is_Symbol and name.name not in map(str, where)
    is_outright = is_name and name.name not in names_in(meaning(written_out(value, where)))
    return name.name if is_outright else ""


def _is_multiple(theirs: sp.Expr, ours: sp.Expr, unknown: str) -> bool:
    """Say whether `theirs` is `ours` times a factor that brings in no solution and takes none away.

    If ours gives an `unknown` outright, that is any factor without it. Otherwise it is a product
    of positive names.
    """
    if is_zero(ours) or is_zero(theirs):
        return False
    factor = factored(theirs / ours)
    if unknown:
        return unknown not in names_in(factor)
    is_product = not factor.has(sp.Add) and (factor.is_positive or factor.is_negative)
    return bool(is_product and factored(ours).has(sp.Add))
