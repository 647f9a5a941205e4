"""Equations as they were typed. SymPy would rearrange them, so their text is kept."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..errors import ModelError
from ..notation.grammar import Node, bare_name, parse
from ..notation.latex_lexemes import is_latex
from ..notation.tokeniser import tokenise
from ..notation.tokens import CLOSING, Token

_INEQUALITY = re.compile(r"<=|>=|[<>≤≥]")
_COMMENT = re.compile(r"[#%].*")
_REMARK = re.compile(r"[ \t]*#[ \t]*(.*)")


class Typed(NamedTuple):
    """The text of one formula. `marks` are the stretches of it that stand out in print."""

    text: str
    marks: tuple[range, ...] = ()

    def tokens(self) -> list[Token]:
        """Return its words and signs. A name with a prime is one word."""
        tokens: list[Token] = []
        for line in tokenise(f"({self.text}\n)"):  # inside brackets, no line ends
            for token in line:
                if token.kind == "'" and tokens[-1].kind == "name":
                    tokens[-1] = tokens[-1]._replace(text=tokens[-1].text + "'", stop=token.stop)
                else:
                    tokens.append(token)
        inner = tokens[1:-1]
        return [t._replace(start=t.start - 1, stop=t.stop - 1, source=self.text) for t in inner]

    def tree(self, arguments: Mapping[str, Collection[str]] | None = None) -> Node:
        """Return its syntax tree, or refuse a text that is no formula. dS/dt is the name S'.

        `arguments` says which names may stand in brackets after a name and leave it as it is, as in
        S(t) or f(I).
        """
        tree = parse(_with_primes(self.tokens()), Token("end", "", 0, 0, self.text))
        return _without_arguments(tree, arguments) if arguments else tree

    def on_one_line(self) -> str:
        """Return its text without line breaks, and so without comments."""
        return " ".join(_COMMENT.sub("", self.text).split())

    def marked(self) -> Typed:
        """Return it with all of it marked."""
        return Typed(self.text, (range(len(self.text)),))


class Statement(NamedTuple):
    """An equation, an inequality, or a formula alone, whose `left` is None.

    The right-hand side is a matrix of so many `columns`, row by row, or else one formula, with
    `columns` zero. The `remark` is the comment at the end of the line, such as its number.
    """

    left: Typed | None
    relation: str
    entries: tuple[Typed, ...]
    columns: int
    remark: str


def has_rate(formulas: Iterable[Typed]) -> bool:
    """Say whether any of the formulas holds a rate of change."""
    return any("'" in word.text for formula in formulas for word in _with_primes(formula.tokens()))


def statements(text: str) -> list[Statement]:
    """Return the statements of a text, which end at a line break or a semicolon.

    >>> first, second = statements("S' = b - d*S  # (1)\\n A = [[1, 0], [0, x]]")
    >>> first.left.text, first.remark, second.columns
    ("S'", '(1)', 2)
    """
    if not isinstance(text, str):
        raise ModelError(f"An equation is given as text, not as {type(text).__name__}.")
    if is_latex(text):
        raise ModelError("LaTeX is not read here. Type the formula as plain text, as in b*S*I/N.")
    # A model's text has no inequalities, so they pass the tokeniser as equations.
    masked = _INEQUALITY.sub(lambda sign: "=".ljust(len(sign[0])), text)
    found = [_statement(line, text) for line in tokenise(masked)]
    if not found:
        raise ModelError("The text holds no formula. Type one, as in S' = 0.")
    return found


def _with_primes(tokens: Sequence[Token]) -> list[Token]:
    """Return tokens with S' in place of dS/dt."""
    joined: list[Token] = []
    for token in tokens:
        joined.append(token)
        words = " ".join(word.text for word in joined[-4:])
        if rate := re.search(r"(?<![/^] )(?<!\S)d([^\W\d_]\w*) / dt$", words):
            joined[-3:] = [joined[-3]._replace(text=f"{rate[1]}'", stop=token.stop)]
    return joined


def _without_arguments(node: Node, arguments: Mapping[str, Collection[str]]) -> Node:
    if node.kind == "beside" and node.token.touches_bracket():
        allowed = arguments.get(node.token.text.rstrip("'"), ())
        is_of_time = [bare_name(child) for child in node.children] == ["t"]
        is_slope = "'" in node.token.text and not is_of_time  # f'(I) is no rate of change
        if not is_slope and all(bare_name(child) in allowed for child in node.children):
            return Node("name", node.token)
    return node._replace(children=tuple(_without_arguments(x, arguments) for x in node.children))


def _statement(line: list[Token], text: str) -> Statement:
    comment = _REMARK.match(text, line[-1].stop)
    remark = comment[1].strip() if comment else ""
    signs = [at for at, token in enumerate(line) if token.kind == "="]
    if len(signs) > 1:
        raise line[signs[1]].error("a statement has one '='. Put each on a line of its own.")
    if not signs:
        return Statement(None, "=", *_right_side(line, line[0]), remark)
    sign = line[signs[0]]
    inequality = _INEQUALITY.match(text, sign.start)
    left = _formula(line[: signs[0]], sign)
    right = _right_side(line[signs[0] + 1 :], sign)
    return Statement(left, inequality[0] if inequality else "=", *right, remark)


def _right_side(tokens: Sequence[Token], near: Token) -> tuple[tuple[Typed, ...], int]:
    """Return the entries and the number of columns. [a, b] is a column, and [[a, b]] a row."""
    items = _items(tokens)
    is_one_row = len(items) == 1 and len(_items(items[0])) > 1
    if len(items) < 2 and not is_one_row:
        return (_formula(tokens, near),), 0
    rows = [_items(item) or [item] for item in items]
    if len({len(row) for row in rows}) > 1:
        raise tokens[0].error("the rows of this matrix differ in length. Count their entries.")
    entries = [_formula(entry, tokens[0]) for row in rows for entry in row]
    return tuple(entries), len(rows[0])


def _items(tokens: Sequence[Token]) -> list[list[Token]]:
    """Return the items between the commas of [a, b], and none if the tokens are no such list."""
    if not tokens or tokens[0].kind != "[":
        return []
    items: list[list[Token]] = [[]]
    depth = 0
    for token in tokens[1:-1]:
        depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
        if depth < 0:  # the first bracket closed early, as in [a + b]*c
            return []
        if token.kind == "," and depth == 0:
            items.append([])
        else:
            items[-1].append(token)
    return items


def _formula(tokens: Sequence[Token], near: Token) -> Typed:
    if not tokens:
        raise near.error("a formula is missing here. Add it.")
    typed = Typed(near.source[tokens[0].start : tokens[-1].stop])
    typed.tree()
    return typed
