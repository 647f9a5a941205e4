"""A correction as an edit of the printed text: this stretch is struck out, and that put in."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from ..errors import ModelError
from .typed import Typed

_RELATIONS = ("<", ">", "<=", ">=", "≤", "≥")


class Edit(NamedTuple):
    """A formula `before` and `after`, with the changes marked, and the old texts that were found."""

    before: Typed
    after: Typed
    used: frozenset[str]


def edited(formula: Typed, replace: Mapping[str, str]) -> Edit:
    """Replace each old text wherever it stands as whole words and signs. Spaces do not count.

    >>> edited(Typed("xi*T - (d+xi)*A"), {"d + xi": "d"}).after.text
    'xi*T - (d)*A'
    """
    tokens = formula.tokens()
    words = [token.text for token in tokens]
    changes = [old for old, new in replace.items() if old != new and old not in _RELATIONS]
    patterns = {old: _words(old) for old in sorted(changes, key=len, reverse=True)}
    struck, marked, used = [], [], set()
    after = ""
    copied = 0  # the characters of the printed text that are dealt with
    for at, token in enumerate(tokens):
        found = [old for old, sought in patterns.items() if words[at : at + len(sought)] == sought]
        if token.start < copied or not found:
            continue
        old = found[0]
        after += formula.text[copied : token.start]
        copied = tokens[at + len(patterns[old]) - 1].stop
        new = replace[old]
        kept = len(old) if re.match(rf"{re.escape(old)}\s*[-+]", new) else 0  # a term is only added
        if not kept:
            struck.append(range(token.start, copied))
        marked.append(range(len(after) + kept, len(after) + len(new)))
        after += new
        used.add(old)
    result = Typed(after + formula.text[copied:], tuple(marked))
    result.tree()
    return Edit(Typed(formula.text, tuple(struck)), result, frozenset(used))


def edited_relation(relation: str, replace: Mapping[str, str]) -> str:
    """Return the sign that is to replace that of an inequality, if there is one."""
    new = replace.get(relation, relation)
    if new == relation:
        return ""
    if new not in _RELATIONS:
        raise ModelError(f"{relation} can be replaced only by one of {', '.join(_RELATIONS)}.")
    return new


def require_edits(replace: object) -> None:
    """Refuse anything but a dictionary from text to text."""
    if isinstance(replace, Mapping):
        if all(isinstance(text, str) for pair in replace.items() for text in pair):
            return
    raise ModelError('`replace` maps old text to new text, as in {"- mu": "+ mu"}.')


def _words(old: str) -> list[str]:
    """Return the words and signs of a stretch of text, whose brackets need not match."""
    if re.search("[=<>≤≥]", old):
        raise ModelError(
            f"The edit of {old!r} spans both sides. Edit each side, or the sign, alone."
        )
    brackets = "()[]{}" if "_{" not in old else "()[]"
    words: list[str] = []
    piece = ""
    for character in old + "(":
        if character in brackets:
            words += [*(token.text for token in Typed(piece).tokens()), character]
            piece = ""
        else:
            piece += character
    if len(words) == 1:
        raise ModelError("An edit replaces something. To insert, repeat a neighbour on both sides.")
    return words[:-1]
