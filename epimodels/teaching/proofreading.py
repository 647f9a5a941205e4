"""A printed text beside the derived result: statement by statement, in the shape it was typed in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import sympy as sp

from ..algebra.eigenvalues import Spectrum
from ..display.blocks import marked_name_latex
from ..display.sentences import Math, Sentence
from ..display.working import Line, Side, matrix_side, side_of
from ..errors import CheckError, ModelError, listing
from ..model.exact_numbers import as_formula
from ..notation.expressions import Builder
from .differences import Abbreviations, Difference, differences, entries
from .edits import edited
from .printed import complex_text, is_decimal, meaning
from .typed import Statement, Typed, statements
from .typesetting import NEW, STRUCK, as_line, typeset

# Mismatches by the position of their entry. None stands for a statement as a whole.
_Wrong: TypeAlias = dict[int | None, Difference]
_TICK = Math("✓", r"\checkmark")


class Proofread(NamedTuple):
    """The mismatches, and the lines that show every statement with its verdict."""

    differences: list[Difference]
    lines: list[Line]


class _Pair(NamedTuple):
    """A printed statement and the derived `value`, whose left-hand side is `left` if it has one."""

    statement: Statement
    left: object
    value: object


def proofread(
    derived: object, text: str, where: Abbreviations, replace: Mapping[str, str] | None
) -> Proofread:
    """Compare each statement. With `replace`, prove that those edits mend every wrong one."""
    pairs = _paired(derived, statements(text))
    found: list[Difference] = []
    lines: list[Line] = []
    used: set[str] = set()
    verdicts = [_mismatches(pair, where) for pair in pairs]
    for pair, wrong in zip(pairs, verdicts, strict=True):
        printed = pair.statement
        name = printed.left.text if printed.left and len(pairs) > 1 else ""
        found += [d._replace(place=f"{name}, {d.place}") if name else d for d in wrong.values()]
        if not wrong:
            line = _line(pair, printed, printed.remark, NEW)
            lines.append(ticked(line) if any(verdicts) else line)
        elif replace:
            edit_lines, edits = _as_edit(pair, wrong, where, replace)
            lines += edit_lines
            used |= edits
        else:
            lines += _side_by_side(pair, wrong)
    if found and replace and used != set(replace):
        unused = listing(repr(old) for old in replace if old not in used)
        raise CheckError(f"Nothing that is wrong holds {unused}. Leave it out of `replace`.")
    return Proofread(found, lines)


def ticked(line: Line) -> Line:
    """Return a line with a tick after its note."""
    return line._replace(note=Sentence("{} {}" if line.note else "{}{}", line.note, _TICK))


def _paired(derived: object, printed: list[Statement]) -> list[_Pair]:
    """Match statements with results by their left-hand sides, or else by their order."""
    if isinstance(derived, Mapping):
        results = list(derived.items())
    elif len(printed) > 1:
        results = [(None, entry.value) for entry in entries(derived)]
    else:
        results = [(None, derived)]
    by_name = {str(left): (left, value) for left, value in results}
    names = [statement.left.text if statement.left else "" for statement in printed]
    if all(name in by_name for name in names):
        results = [by_name[name] for name in names]
    elif len(results) == 1:
        results *= len(printed)
    elif len(results) != len(printed) or isinstance(derived, Spectrum):
        raise ModelError(
            "The printed lines cannot be matched with the results. Give each the left-hand side "
            "of its result, or give one line for each, or a list as [a, b]."
        )
    return [_Pair(statement, *result) for statement, result in zip(printed, results, strict=True)]


def _mismatches(pair: _Pair, where: Abbreviations) -> _Wrong:
    """Return what is wrong in a statement."""
    statement = pair.statement
    if statement.relation != "=" or _is_rearranged(pair):
        return _first_at(None, _as_a_whole(pair, where))
    derived = list(entries(pair.value))
    if not derived:
        raise ModelError("There is nothing to compare: one side is empty. Check the step before.")
    if not statement.columns:
        (typed,) = statement.entries
        return _first_at(0, differences(pair.value, _value(typed, pair.value), where))
    shaped = sp.zeros(len(statement.entries) // statement.columns, statement.columns)
    if [entry.place for entry in entries(shaped)] != [entry.place for entry in derived]:
        return _first_at(None, differences(pair.value, shaped, {}))  # the two sizes
    beside = zip(statement.entries, derived, strict=True)
    printed = [_value(typed, entry.value) for typed, entry in beside]
    if isinstance(pair.value, Spectrum):  # eigenvalues come in no order
        return _unmatched(printed, differences(pair.value, printed, where))
    wrong: _Wrong = {}
    for at, entry in enumerate(derived):
        for found in differences(entry.value, printed[at], where):
            wrong[at] = found._replace(place=f"entry ({', '.join(map(str, entry.place))}), ")
    return wrong


def _first_at(position: int | None, found: list[Difference]) -> _Wrong:
    return {position: found[0]} if found else {}


def _unmatched(printed: list[object], found: list[Difference]) -> _Wrong:
    """Give each difference the position of its printed value, the last if there are several."""
    wrong: _Wrong = {}
    for difference in found:
        places = [at for at, value in enumerate(printed) if value == difference.printed]
        wrong[max(at for at in places if at not in wrong)] = difference
    return wrong


def _value(typed: Typed, derived: object) -> object:
    """Return a printed entry as a formula. A decimal stays text, to keep its digits."""
    if is_decimal(typed.text) or complex_text(typed.text):
        return typed.text
    is_single = isinstance(derived, sp.Expr | int | float | complex)
    return meaning(typed.text, beside=as_formula(derived) if is_single else None)


def _is_rearranged(pair: _Pair) -> bool:
    """Say whether the printed equation has another left-hand side than the derived one."""
    left = pair.statement.left
    if not isinstance(pair.left, sp.Expr) or left is None:
        return False
    return bool(differences(pair.left, Builder.over({}).build(left.tree()), {}))


def _as_a_whole(pair: _Pair, where: Abbreviations) -> list[Difference]:
    """Compare inequalities, or equations whose terms may have changed sides."""
    statement = pair.statement
    if statement.columns or statement.left is None:
        raise ModelError("A printed matrix needs the left-hand side of the derived one. Rename it.")
    left, right = (
        Builder.over({}).build(side.tree()) for side in (statement.left, *statement.entries)
    )
    if statement.relation != "=":
        relation = statement.relation.replace("≤", "<=").replace("≥", ">=")
        return differences(pair.value, sp.Rel(left, right, relation, evaluate=False), where)
    derived = meaning(as_formula(pair.left) - as_formula(pair.value))
    if not differences(derived, right - left, where):
        return []
    return differences(derived, left - right, where)


def _line(pair: _Pair, statement: Statement, note: str, mark: str) -> Line:
    """Return a statement as a line. A formula alone gets the left-hand side of the derived one."""
    line = as_line(statement, note, mark)
    if line.left is None and pair.left is not None:
        return line._replace(left=_left_side(pair.left), relation="=")
    return line


def _left_side(left: object) -> Side:
    if isinstance(left, sp.Basic):
        return side_of(left)
    return Side(str(left), ((marked_name_latex(str(left)), 3.0),))


def _printed_note(statement: Statement) -> str:
    return f"{statement.remark} printed".strip()


def _as_edit(
    pair: _Pair, wrong: _Wrong, where: Abbreviations, replace: Mapping[str, str]
) -> tuple[list[Line], set[str]]:
    """Return a statement before and after the edits, and those that were used."""
    statement = pair.statement
    edits = []
    for at, typed in enumerate(statement.entries):
        edits.append(edited(typed, replace if at in wrong or None in wrong else {}))
    struck = statement._replace(entries=tuple(edit.before for edit in edits))
    mended = statement._replace(entries=tuple(edit.after for edit in edits))
    if statement.left and None in wrong:
        edits.append(edited(statement.left, replace))
        struck, mended = (
            struck._replace(left=edits[-1].before),
            mended._replace(left=edits[-1].after),
        )
    used = {old for edit in edits for old in edit.used}
    if still := _mismatches(pair._replace(statement=mended), where):
        first = next(iter(still.values()))
        raise CheckError(
            f"The edit does not give the derived result: {first.place}edited {str(first.printed):.400}, "
            f"derived {str(first.derived):.400}. Change `replace`, or leave it out to show both."
        )
    lines = [
        _line(pair, struck, _printed_note(statement), STRUCK),
        _line(pair, mended, "corrected", NEW),
    ]
    return lines, used


def _side_by_side(pair: _Pair, wrong: _Wrong) -> list[Line]:
    """Return a statement and the derived result. In a matrix, the entries that differ are marked."""
    statement = pair.statement
    if None in wrong or not statement.columns:
        derived = Line("derived", None, side_of(as_formula(pair.value)), relation="")
        printed = _line(pair, statement, _printed_note(statement), STRUCK)
        if statement.relation == "=" and (printed.left or pair.left is not None):
            left = printed.left if pair.left is None else _left_side(pair.left)
            derived = derived._replace(left=left, relation="=")
        return [printed, derived]
    struck = tuple(x.marked() if at in wrong else x for at, x in enumerate(statement.entries))
    printed = _line(pair, statement._replace(entries=struck), _printed_note(statement), STRUCK)
    sides = [typeset(typed) for typed in statement.entries]
    for at in range(len(sides)):
        if at not in wrong:
            continue
        side = side_of(as_formula(wrong[at].derived))
        sides[at] = Side(side.text, ((NEW % side.latex, side.width),))
    return [printed, printed._replace(note="derived", right=matrix_side(sides, statement.columns))]
