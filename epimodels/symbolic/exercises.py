"""Feedback on a student's answer, from a key that does not give the answer away.

A formula's key is a digest of its values at fixed points, so every algebraically equal form has
the same one. A number's key is a digest of its first three digits.
"""

from __future__ import annotations

import hashlib
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..budget import TIMEOUT, within
from ..display.blocks import Block, Shown, as_formula
from ..errors import ModelError
from ..model.formulas import Builder, parse_formula
from ..model.names import canonical
from ..model.values import exact


@dataclass(frozen=True, repr=False)
class Feedback(Shown):
    """A verdict on an answer. It is true if the answer is right."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def _blocks(self) -> Sequence[Block]:
        return [self.message]


def _formula(answer: Any) -> sp.Expr:
    formula = (
        Builder.over({}).build(parse_formula(answer))
        if isinstance(answer, str)
        else as_formula(answer)
    )
    if not isinstance(formula, sp.Expr) or formula.is_Matrix or formula.has(sp.nan, sp.zoo):
        raise ModelError("An answer is one number, word or formula. Give just that.")
    return exact(formula)


def _key(formula: sp.Expr) -> str:
    if formula.is_number:
        kind, texts = "n", [f"{complex(formula):.2e}"]
    else:
        kind, texts = "f", []
        for trial in range(4):
            point = {
                s: sp.Rational(random.Random(f"{canonical(s.name)} {trial}").random())
                * 3**trial
                / 4
                for s in formula.free_symbols
            }
            texts.append(f"{complex(formula.evalf(30, subs=point)):.9e}")
    return kind + hashlib.sha256(" ".join(texts).encode()).hexdigest()[:10]


def answer_key(answer: Any) -> str:
    """Return the key with which `check` recognises an answer: a formula, a word or a number."""
    return within(TIMEOUT, lambda: _key(_formula(answer)), "Reading the answer", "Simplify it.")


def check(answer: Any, key: str) -> Feedback:
    """Say whether an answer is the one behind `key`, without showing that. None is no answer yet.

    A formula may have any equal form. A number may be off by half a per cent.

    >>> key = answer_key("1 - g/b")
    >>> check("(b - g)/b", key)
    ✓ Right.
    >>> bool(check("1 - b/g", key))
    False
    """
    if not isinstance(key, str) or not re.fullmatch("[nf][0-9a-f]{10}", key):
        raise ModelError("This is not a key. Make one with answer_key(answer).")
    if answer is None or answer is Ellipsis:
        return Feedback(False, "No answer yet. Put yours in place of None.")

    def work() -> Feedback:
        formula = _formula(answer)
        if formula.is_number != (key[0] == "n"):
            wanted = "a number" if key[0] == "n" else "a formula or a word"
            return Feedback(False, f"✗ Not yet. The answer is {wanted}.")
        near = range(-10, 11) if formula.is_number else [0]
        if any(_key(formula * (1 + sp.Rational(k, 2000))) == key for k in near):
            return Feedback(True, "✓ Right.")
        if key in (_key(-formula), formula != 0 and _key(1 / formula)):
            return Feedback(False, "✗ Not yet, but close. Check the sign, and which way up it is.")
        return Feedback(
            False,
            "✗ Not yet."
            + ("" if formula.is_number else " Check that you use the names in the question."),
        )

    try:
        return within(TIMEOUT, work, "Reading the answer", "Simplify it.")
    except ModelError as error:
        return Feedback(False, f"✗ Unreadable: {str(error).splitlines()[0]}")
