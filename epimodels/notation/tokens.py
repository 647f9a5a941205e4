"""The token: a word or sign that remembers where it stood, so that an error can point at it."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..errors import NotationError

LINE_BREAK = "\r\n|[\n\r\x0b\x0c\x85\u2028\u2029]"
CLOSING = {"(": ")", "[": "]", "{": "}"}  # by opening bracket
ENDS_FACTOR = {"name", "number", *CLOSING.values()}  # kinds of token
SWITCH = "at t = 30: beta = 0.1"
CONDITION = (
    "a formula cannot hold a condition. For a value that changes at some time, give its first value, "
    f"and add a line such as '{SWITCH}'. For a limit on a rate, use min or max."
)
_CONTEXT = 70  # characters that an error shows on each side of a token's start


class Token(NamedTuple):
    """A word or sign. `kind` is "name", "number", "frac", "dot", "to" or the sign itself.

    `text` is its plain spelling, and `source` the whole text, in which it runs from `start` to `stop`.

    Only a text with LaTeX has the last two fields. `letters` holds the symbols that TeX sees in a
    word, and `style` says how the word was written, which `words.py` explains.
    """

    kind: str
    text: str
    start: int
    stop: int
    source: str
    style: str = ""
    letters: tuple[Token, ...] = ()

    @property
    def typed(self) -> str:
        """The token as it stands in the source."""
        return self.source[self.start : self.stop]

    @property
    def line(self) -> int:
        """The number of the token's line, from 1."""
        return len(re.split(LINE_BREAK, self.source[: self.start]))

    def is_followed_by(self, *characters: str) -> bool:
        """Say whether one of the characters comes directly after the token, with no space."""
        return self.source.startswith(characters, self.stop)

    def touches_bracket(self) -> bool:
        """Say whether a bracket comes directly after the token. In LaTeX, spaces mean nothing."""
        return self.style == "typeset" or self.is_followed_by("(", "[")

    def error(self, message: str) -> NotationError:
        """Return an error that shows this token's line and points at the token."""
        lines_so_far = re.split(LINE_BREAK, self.source[: self.start])
        line, column = len(lines_so_far), len(lines_so_far[-1]) + 1
        before = lines_so_far[-1][-_CONTEXT:].replace("\t", " ").lstrip()
        onwards = re.split(LINE_BREAK, self.source[self.start : self.start + _CONTEXT])[0]
        width = max(1, min(self.stop - self.start, len(onwards)))
        if script := getattr(self.source, "typed", None):  # the source was rewritten from it
            typed = script.split("\n")[min(line - 1, script.count("\n"))]
            if typed.strip() != (before + onwards).strip():
                before, onwards = "", typed.strip()[: 2 * _CONTEXT]
                column, width = len(typed) - len(typed.lstrip()) + 1, len(onwards)
        shown = "".join(map(_visible, before + onwards))
        marks = " " * len(before) + "^" * width
        error = NotationError(f"line {line}, column {column}: {message}\n    {shown}\n    {marks}")
        error.line, error.column = line, column
        return error

    def __repr__(self) -> str:
        return f"Token({self.text!r})"


def _visible(character: str) -> str:
    return character if character.isprintable() else " "
