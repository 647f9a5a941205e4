"""What names mean, in tables and legends. A meaning is the user's text, and stays text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from .blocks import Grid

_LONGEST_IN_TABLE = 60  # characters


def shortened(meaning: str, longest: int) -> str:
    """Return a meaning of at most so many characters, cut after a word if it can be.

    >>> shortened("contacts a day, in winter", 20)
    'contacts a day...'
    """
    if len(meaning) <= longest:
        return meaning
    head = meaning[: longest - len("...")]
    whole_words, _, _ = head.rpartition(" ")
    if len(whole_words) > longest // 2:
        head = whole_words
    return head.rstrip(" ,;:.") + "..."


def before_label(meaning: str, label: str) -> str:
    """Return the name of an axis. A comma keeps the label from a last word that looks like a name.

    >>> before_label("recovery rate", "γ"), before_label("acute, route 1", "A"), before_label("", "A")
    ('recovery rate γ', 'acute, route 1, A', 'A')
    """
    words = meaning.split()
    if not words:
        return label
    return f"{meaning}, {label}" if len(words[-1]) == 1 else f"{meaning} {label}"


def with_meanings(grid: Grid, meanings: Mapping[str, str]) -> Grid:
    """Return a table with a last column for the meanings of the symbols that head its rows.

    If none has a meaning, the table stays as it is.
    """
    rows = []
    for row in grid.rows:
        name = row[0].name if isinstance(row[0], sp.Symbol) else ""
        rows.append([*row, shortened(meanings.get(name, ""), _LONGEST_IN_TABLE)])
    if not any(row[-1] for row in rows):
        return grid
    return replace(grid, head=[*grid.head, "meaning"], rows=rows)
