"""What the readers of scripts share: patterns, and a replacement that keeps each line where it is."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..errors import NotationError
from .tokens import Token

NAME = r"[^\W\d]\w*"
START = r"(?:^|(?<=;))[ \t]*"  # of a statement
END = r"[ \t]*(?=;|$)"


class Rewritten(str):
    """A script in the notation. An error in it shows the line as it was `typed`."""

    typed: str


def replaced(pattern: str, replacement: str | Callable[[re.Match[str]], str], text: str) -> str:
    """Replace each match, and make up for the line breaks that it had."""

    def replace(match: re.Match[str]) -> str:
        new = match.expand(replacement) if isinstance(replacement, str) else replacement(match)
        return new + "\n" * (match[0].count("\n") - new.count("\n"))

    return re.sub(pattern, replace, text, flags=re.MULTILINE)


class Refusal(Exception):
    """A fault at a match in a text that is partly rewritten."""

    def __init__(self, match: re.Match[str], message: str) -> None:
        super().__init__(message)
        self.line = match.string.count("\n", 0, match.end() - len(match[0].lstrip()))

    def in_text(self, typed: str) -> NotationError:
        """Return the error that points at its line of the script."""
        lines = typed.split("\n")
        stop = len("\n".join(lines[: self.line + 1]))
        start = stop - len(lines[self.line].lstrip())
        return Token("name", "", start, stop, typed).error(str(self))


def with_time(code: str, name: str) -> str:
    """Call the time t, unless the text gives either name another meaning."""
    if re.search(rf"{START}(?:{name}|t)'?\s*=", code, re.MULTILINE):
        return code
    return replaced(rf"\b{name}\b", "t", code)


def split_at_commas(text: str) -> list[str]:
    """Cut a list at the commas that are in no bracket."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item.strip()]
