"""The ways to spell a word or sign in plain text and Unicode, and the tokens they stand for."""

from __future__ import annotations

import re
import unicodedata

from ..errors import NotationError
from .names import canonical
from .tokens import CONDITION, LINE_BREAK, Token

RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"

# Python's \w also takes in raised digits, primes and fractions, which are no part of a name.
LETTER = rf"(?:[^\W\d_{RAISED_DIGITS}ʹʼ₀-₉¼-¾⅐-⅞]|∆)"
_NAME_CHARACTER = rf"[^\W{RAISED_DIGITS}ʹʼ¼-¾⅐-⅞]"
_BRACED = r"\{(?:[^{}\n]|\{[^{}\n]*\})*\}"  # it may hold one more level of braces
# A final point belongs to a number only where the formula goes on. Otherwise it is a full stop.
NUMBER = r"(?:[0-9]+\.(?=[ \t]*[-+*/)0-9eE])[0-9]*|\.?[0-9]+)(?:[eE][-+−–]?[0-9]+)?"
INLINE_SPACE = r"(?:[^\S\n\r\x0b\x0c\x85\u2028\u2029]|[\u200b-\u200f\u2060\ufeff])+"
COMMENT = r"[#%][^\n\r\x0b\x0c\x85\u2028\u2029]*"
ARROW = r"[-−–—]{1,2}>|[→⟶➔➝]"
RAISED = f"⁻?[{RAISED_DIGITS}]+"  # ², ⁻¹

# The first kind that matches wins. The commonest come first, for speed.
_KINDS = {
    "operator": r"[-+*/](?![->*])",
    # beta, τ_{I}
    "name": rf"{LETTER}{_NAME_CHARACTER}*(?:(?<=_){_BRACED})?",
    # The ^* of T^*.
    "star": rf"\^(?:[*∗](?!\*)|\{{\s*[*∗]\s*\}})(?:_(?:{_BRACED}|[^\W_]))?",
    "number": NUMBER,
    "end": rf"{LINE_BREAK}|;",
    "skip": INLINE_SPACE,
    "comment": COMMENT,
    "to": ARROW,
    "sign": r"\*\*|:=|==",
    "raised": RAISED,
    "other": r"[\s\S]",
}
WORD = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))

_FORMS_OF_SIGNS = {
    "+": "+ ＋",
    "-": "- − – — ‐ ‑ ‒ ― －",
    "*": "* · × ⋅ ∙ ∗ •",
    "/": "/ ÷ ∕ ⁄",
    "^": "^ **",
    "'": "' ’ ′ ‘ ´ ʹ ʼ",
    "=": "= := == ＝",
    "(": "( （",
    ")": ") ）",
    "{": "{",
    "}": "}",
    "[": "[",
    "]": "]",
    ":": ":",
    ",": ",",
    ".": ".",
}
SIGNS = {form: sign for sign, forms in _FORMS_OF_SIGNS.items() for form in forms.split()}


def plain_tokens(word: Token) -> list[Token]:
    """Return the tokens, in their plain spelling, for which one match of `WORD` stands."""
    if word.kind == "raised":
        return raised_power(word)
    if word.text in SIGNS:
        return [sign_token(SIGNS[word.text], word)]
    if word.kind == "other":
        raise not_in_notation(word)
    name = _plain_name(word.text)
    if not name.isidentifier():
        raise word.error("a subscript may hold only letters and digits. Rename this symbol.")
    return [word._replace(text=name)]


def not_in_notation(character: Token) -> NotationError:
    """Return the error for a character that has no meaning."""
    if character.source.lstrip().startswith("<"):
        return character.error("this is XML. Save it as a file, and give load its path.")
    if character.source.startswith(("<->", "<=>"), character.start) or character.text in "↔⇌":
        return character.error("an arrow goes one way. Write a flow for each way, with its rate.")
    if character.text in "<>≤≥?":
        return character.error(CONDITION)
    called = unicodedata.name(character.text, f"U+{ord(character.text):04X}").lower()
    return character.error(
        f"{character.text!r} ({called}) is not part of the notation. Remove or retype it."
    )


def starred(name: Token | None, star: Token) -> Token:
    """Return T^* as the name Tstar, and T^*_1 as Tstar_1. `name` is what stands before the star."""
    if name is None or name.kind != "name":
        raise star.error("a raised star belongs after a name, as in T^*. Remove it.")
    _, underscore, subscript = star.text.partition("_")
    unstarred = name.text + _plain_name(underscore + subscript)
    return name._replace(text=with_accent(unstarred, "star"), stop=star.stop)


def sign_token(sign: str, place: Token) -> Token:
    """Return a sign that stands where `place` does."""
    # This is quicker than Token(...), and a long text has many brackets.
    return tuple.__new__(Token, (sign, sign, place.start, place.stop, place.source, "", ()))


def raised_power(word: Token) -> list[Token]:
    """Return ² as the tokens of ^2, and ⁻¹ as those of ^-1."""
    tokens = [sign_token("^", word)]
    if word.text.startswith("⁻"):
        tokens.append(sign_token("-", word))
    digits = unicodedata.normalize("NFKC", word.text.lstrip("⁻"))
    return [*tokens, word._replace(kind="number", text=digits)]


def with_accent(name: str, accent: str) -> str:
    """Put an accent's name before the subscript: S_h with a bar is Sbar_h."""
    base, underscore, subscript = name.partition("_")
    return base + accent + underscore + subscript


def _plain_name(text: str) -> str:
    return canonical(re.sub(r"[{}\s,]", "", text))
