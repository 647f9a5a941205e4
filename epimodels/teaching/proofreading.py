"""A printed text beside the derived result: statement by statement, in the shape it was typed in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from ..display.blocks import marked_name_latex
from ..display.sentences import Math, Sentence
from ..display.working import Line, Side, matrix_side, side_of
from ..errors import CheckError, listing
from .differences import Abbreviations, Difference
from .edits import edited, edited_relation
from .mismatches import Wrong, mismatches
from .pairing import Pair, paired
from .printed import meaning
from .typed import Statement, statements
from .typesetting import NEW, STRUCK, as_line, typeset

_TICK = Math("✓", r"\checkmark")


class Proofread(NamedTuple):
    """The mismatches, and the lines that show every statement with its verdict."""

    differences: list[Difference]
    lines: list[Line]


def proofread(
    derived: object, text: str, where: Abbreviations, replace: Mapping[str, str] | None
) -> Proofread:
    """Compare each statement. With `replace`, prove that those edits mend every wrong one."""
    pairs = paired(derived, statements(text))
    found: list[Difference] = []
    lines: list[Line] = []
    used: set[str] = set()
    verdicts = [mismatches(pair, where) for pair in pairs]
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


def _line(pair: Pair, statement: Statement, note: str, mark: str) -> Line:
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
    pair: Pair, wrong: Wrong, where: Abbreviations, replace: Mapping[str, str]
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
    if relation := edited_relation(statement.relation, replace):
        mended = mended._replace(relation=relation)
        used.add(statement.relation)
    if still := mismatches(pair._replace(statement=mended), where):
        first = next(iter(still.values()))
        raise CheckError(
            f"The edit does not give the derived result: {first.place}edited {str(first.printed):.400}, "
            f"derived {str(first.derived):.400}. Change `replace`, or leave it out to show both."
        )
    lines = [
        _line(pair, struck, _printed_note(statement), STRUCK),
        _line(pair, mended, "corrected", NEW),
    ]
    if relation:
        lines = [lines[0]._replace(relation_mark=STRUCK), lines[1]._replace(relation_mark=NEW)]
    return lines, used


def _side_by_side(pair: Pair, wrong: Wrong) -> list[Line]:
    """Return a statement and the derived result. In a matrix, the entries that differ are marked."""
    statement = pair.statement
    if None in wrong or not statement.columns:
        derived = Line("derived", None, side_of(meaning(pair.value)), relation="")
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
        side = side_of(meaning(wrong[at].derived))
        sides[at] = Side(side.text, ((NEW % side.latex, side.width),))
    return [printed, printed._replace(note="derived", right=matrix_side(sides, statement.columns))]
