"""Feedback on a student's answer, from a key that does not give the answer away.

A formula's key is a digest of its values at fixed points, so every algebraically equal form has
the same one, and a digest of its names. A number's key is a digest of its first three digits, and
a word's of its letters. Each key opens with f, n or w for its kind. Keys stand in notebooks, so
any change to how they are made makes those wrong.
"""

from __future__ import annotations

import hashlib
import random
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from ..budget import TIMEOUT, within
from ..display.blocks import Block, Shown
from ..errors import ModelError, listing
from ..model.exact_numbers import Formula, as_formula, exact
from ..notation.expressions import Builder, parse_formula
from ..notation.names import canonical, is_symbol

_FILLERS = {"it", "the", "will", "stay", "go", "goe", "get", "i"}  # as they are without a final s
_GREEK_IN_FULL = {"lam": "lambda", "eps": "epsilon"}
_KEY = re.compile("[nw][0-9a-f]{10}|f[0-9a-f]{13}")
_NAMES_START = 11  # in a formula's key, after the letter for its kind and the digest of its values
_CLOSE = "✗ Not yet, but close. Check the sign, and which way up it is."


@dataclass(frozen=True, repr=False)
class Feedback(Shown):
    """A verdict on an answer. It is true if the answer is right."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def to_blocks(self) -> Sequence[Block]:
        return [self.message]


def answer_key(answer: Formula) -> str:
    """Return the key with which `check` recognises an answer: a formula, a word or a number."""
    if isinstance(answer, str) and answer.isalpha() and not is_symbol(answer):
        return _word_key(answer)
    return within(TIMEOUT, lambda: _key(_formula(answer)), "Reading the answer", "Simplify it.")


def check(answer: object, key: str, hint: str = "") -> Feedback:
    """Say whether an answer is the one behind `key`, without showing that. None is no answer yet.

    A formula may have any equal form. A number must be right to about three digits.
    The `hint` is shown after a wrong answer.

    >>> key = answer_key("1 - g/b")
    >>> check("(b - g)/b", key)
    ✓ Right.
    >>> check(0.5, key, hint="Put I' = 0.")
    ✗ Not yet. The answer is a formula. Hint: Put I' = 0.
    """
    if not isinstance(key, str) or not _KEY.fullmatch(key):
        raise ModelError("This is not a key. Make one with answer_key(answer).")
    if answer is None or answer is Ellipsis:
        return Feedback(False, "No answer yet. Put yours in place of None.")
    feedback = _feedback(answer, key)
    if feedback.right or not hint:
        return feedback
    return Feedback(False, f"{feedback.message} Hint: {hint}")


def _feedback(answer: object, key: str) -> Feedback:
    if key.startswith("w"):
        if _word_key(str(answer)) == key:
            return Feedback(True, "✓ Right.")
        return Feedback(False, "✗ Not quite.")
    feedback_on = _feedback_on_number if key.startswith("n") else _feedback_on_formula
    try:
        return within(
            TIMEOUT, lambda: feedback_on(_formula(answer), key), "Reading it", "Simplify it."
        )
    except ModelError as error:
        return Feedback(False, f"✗ Unreadable: {str(error).splitlines()[0]}")


def _feedback_on_number(answer: sp.Expr, key: str) -> Feedback:
    number = answer.xreplace({sp.Symbol("pi", positive=True): sp.pi})
    if not number.is_number:
        return Feedback(False, "✗ Not yet. The answer is a number.")
    # A digest cannot tell what is near, so the numbers within half a per cent are tried in turn.
    for step in range(-10, 11):
        if _has_values_of(key, number * (1 + sp.Rational(step, 2000))):
            return Feedback(True, "✓ Right.")
    if _is_negated_or_inverted(key, number):
        return Feedback(False, _CLOSE)
    return Feedback(False, "✗ Not yet.")


def _feedback_on_formula(answer: sp.Expr, key: str) -> Feedback:
    if answer.is_number:
        return Feedback(False, "✗ Not yet. The answer is a formula.")
    if _has_values_of(key, answer):
        return Feedback(True, "✓ Right.")
    if _is_negated_or_inverted(key, answer):
        return Feedback(False, _CLOSE)
    if _names_digest(answer) == key[_NAMES_START:]:
        return Feedback(False, "✗ Not yet. The names are the right ones, but the formula differs.")
    names = listing(sorted(map(str, answer.free_symbols)))
    return Feedback(
        False,
        f"✗ Not yet. Yours holds {names}, and the answer "
        "has other names, or more or fewer. Write out any abbreviation.",
    )


def _has_values_of(key: str, answer: sp.Expr) -> bool:
    """Compare keys without their names, since a right answer may hold a name that cancels."""
    return _key(answer)[:_NAMES_START] == key[:_NAMES_START]


def _is_negated_or_inverted(key: str, answer: sp.Expr) -> bool:
    is_negated = _has_values_of(key, -answer)
    is_inverted = answer != 0 and _has_values_of(key, 1 / answer)
    return is_negated or is_inverted


def _formula(answer: object) -> sp.Expr:
    """Return an answer as an exact formula, with one spelling for each name."""
    if isinstance(answer, list | tuple) and len(answer) == 1:  # as from sympy.solve
        (answer,) = answer
    if isinstance(answer, str):
        answer = _read(answer)
    formula = as_formula(answer)
    if not isinstance(formula, sp.Expr) or formula.is_Matrix or formula.has(sp.nan, sp.zoo):
        raise ModelError("An answer is one number, word or formula. Give just that.")
    respelt = {symbol: _standard_symbol(symbol.name) for symbol in formula.free_symbols}
    return exact(formula.xreplace(respelt))


def _read(text: str) -> sp.Expr:
    """Read what follows the last equals sign. Greek letters side by side are a product."""
    if re.search("[\a\b\f\r\t\v]", text):
        raise ModelError('Python has read a backslash as an escape. Write r"..." for LaTeX.')
    _, _, right_side = text.rpartition("=")
    spaced = re.sub(r"(?<=[α-ωΑ-Ω])(?=[α-ωΑ-Ω])", " ", right_side)
    return Builder.over({}).build(parse_formula(spaced))


def _standard_symbol(name: str) -> sp.Symbol:
    """Return one symbol for all spellings of a name: S_1 is S1, and lam is lambda."""
    in_full = re.sub(
        r"^(lam|eps)(?![a-z])", lambda short: _GREEK_IN_FULL[short[1]], canonical(name)
    )
    return sp.Symbol(in_full.replace("_", ""), positive=True)


def _word_key(text: str) -> str:
    """Return the key of a word: "It stays the same." has that of "same", and "Shrinks" of "shrink"."""
    words = [word.removesuffix("s") for word in re.findall(r"\w+", text.lower())]
    telling_words = [word for word in words if word not in _FILLERS]
    return "w" + _digest(telling_words or words)


def _key(formula: sp.Expr) -> str:
    """Return the key of a number or formula."""
    if formula.is_number:
        return "n" + _digest([f"{complex(formula):.2e}"])
    values = []
    for trial in range(4):
        point = {symbol: _trial_value(symbol.name, trial) for symbol in formula.free_symbols}
        value = complex(formula.evalf(30, subs=point))
        values.append(f"{value:.9e}")
    return "f" + _digest(values) + _names_digest(formula)


def _trial_value(name: str, trial: int) -> sp.Rational:
    """Return a value that depends only on the name and the trial. Its range triples each time."""
    draw = random.Random(f"{name} {trial}").random()
    return sp.Rational(draw) * 3**trial / 4


def _names_digest(formula: sp.Expr) -> str:
    return _digest(sorted(symbol.name for symbol in formula.free_symbols), length=3)


def _digest(texts: Iterable[str], length: int = 10) -> str:
    return hashlib.sha256(" ".join(texts).encode()).hexdigest()[:length]
