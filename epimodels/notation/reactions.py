"""A reaction such as S + I -> 2 I as flows, each of which moves one individual."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from .tokens import Token

_SHAPES = {"name": "x", "number": "n", "to": ">"}


class Move(NamedTuple):
    """A flow whose rate is `factor` times the reaction's. None stands for the outside."""

    source: str | None
    target: str | None
    factor: Fraction


def moves_of(changes: Mapping[str, Fraction]) -> list[Move]:
    """Return flows that make the net `changes`. What is lost goes to what is gained, in their order.

    >>> [move[:2] for move in moves_of({"T": Fraction(-1), "V": Fraction(-1), "I": Fraction(1)})]
    [('T', 'I'), ('V', None)]
    """
    losses = {name: -change for name, change in changes.items() if change < 0}
    gains = {name: change for name, change in changes.items() if change > 0}
    moves = []
    for source in losses:
        for target in gains:
            if moved := min(losses[source], gains[target]):
                moves.append(Move(source, target, moved))
                losses[source] -= moved
                gains[target] -= moved
    moves += [Move(source, None, left) for source, left in losses.items() if left]
    return moves + [Move(None, target, left) for target, left in gains.items() if left]


def changes_in(left: Sequence[Token]) -> dict[str, Fraction] | None:
    """Return the net change of each name around an arrow, or None if the tokens are no reaction."""
    shape = "".join(_SHAPES.get(token.kind, token.kind) for token in left)
    side = r"(?:(?:n\*?)?x(?:\+(?:n\*?)?x)*|n)?"
    if not re.fullmatch(f"{side}>{side}", shape):
        return None
    changes: dict[str, Fraction] = {}
    sign, count = -1, None
    for token in [*left, left[0]._replace(kind="to")]:
        if token.kind == "number":
            if not re.fullmatch(r"[\d.]{1,12}", token.text):
                return None
            count = Fraction(token.text)
        elif token.kind == "name":
            amount = 1 if count is None else count
            changes[token.text], count = changes.get(token.text, Fraction()) + sign * amount, None
        elif token.kind == "to":
            if count:  # a number alone must be the 0 that stands for nothing
                return None
            sign, count = 1, None
    return changes
