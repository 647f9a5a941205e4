r"""Tokens to syntax trees, by recursive descent. What a name means is left to `expressions.py`.

    sum      products, joined by + or -
    product  powers, joined by *, by / or by nothing; each may have signs before it
    power    atom, or atom ^ power
    atom     number, name, (sum), \frac{sum}{sum}, function(sum, ...), or name(sum)

Each level of brackets takes six nested calls. That has to stay so few, for `limits.NESTING`
levels to fit within Python's limit on recursion.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import NotationError
from . import limits
from .arithmetic import FUNCTIONS
from .tokens import CLOSING, CONDITION, Token

AMBIGUOUS_DIVISION = (
    "a product with no sign after a division is ambiguous: a/b c may be (a/b)*c or a/(b*c). "
    "Add brackets or *."
)
DERIVATIVE_IN_FORMULA = "a derivative cannot stand in a formula. Write out what it equals."
_CONDITIONALS = {"piecewise", "ifelse", "if", "heaviside", "heav"}
_STARTS_FACTOR = {"name", "number", "frac", *CLOSING}
_LABEL = re.compile(r"(?!0 )[0-9.]+ ([a-z] )?[)\]]")  # the rest of (2.1) or (1a), but not of (0)
_RAISED_LABEL = re.compile(r"\{\([0-9]+\)\}")
_FRACTION = re.compile(r"frac\{[0-9]+\}\{[0-9]+\}")
_NEW_LINE = re.compile(r"[\n\r]|\\\\")


class Node(NamedTuple):
    """One of: number, name, sum, product, minus, inverse, power, call, and `beside`.

    `minus` is the factor -1, and `inverse` a factor below the line. A power holds its base and
    its exponent, which is a product: a minus, if there is one, and then what is raised.

    `beside` stands for a name directly before a bracket, which may be a product, an argument
    as in S(t), or an unknown function. It holds the bracket's contents.
    """

    kind: str
    token: Token
    children: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        """Yield this node and all below it, in the order of the text."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))


def names_in(tree: Node) -> list[Token]:
    """Return the names in a tree, in the order of the text."""
    return [node.token for node in tree.walk() if node.kind in ("name", "beside")]


def bare_name(tree: Node) -> str | None:
    """Return the S of a tree that is just S or S(t)."""
    is_at_time = tree.kind == "beside" and [
        (child.kind, child.token.text) for child in tree.children
    ] == [("name", "t")]
    return tree.token.text if tree.kind == "name" or is_at_time else None


def unsigned_exponent(power: Node) -> Node:
    """Return the b of a^b or a^-b."""
    _, exponent = power.children
    return exponent.children[-1]


def parse(tokens: Sequence[Token], after: Token) -> Node:
    """Return the tree of a formula. `after` is the token to blame if there is none."""
    parser = _Parser(tokens, after)
    tree = parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


class _Parser:
    """A position in a formula's tokens, with a method for each rule of the grammar."""

    def __init__(self, tokens: Sequence[Token], after: Token) -> None:
        last = tokens[-1] if tokens else after
        self.tokens = [*tokens, last._replace(kind="end")]
        self.position = 0
        self.next = self.tokens[0]
        self.open_powers = 0

    @property
    def previous(self) -> Token:
        return self.tokens[self.position - 1]

    def take(self) -> Token:
        token = self.next
        self.position += 1
        self.next = self.tokens[self.position]
        return token

    def texts_ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.position : self.position + count]]

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.kind in ("+", "-"):
            terms.append(self.product())
        return _joined("sum", terms)

    def product(self) -> Node:
        factors = [*self.signs(), self.power()]
        divided = False
        while True:
            if self.next.kind in ("*", "/"):
                sign = self.take()
                divided = sign.kind == "/"
                factors += self.signs()
                factor = self.power()
                factors.append(Node("inverse", sign, (factor,)) if divided else factor)
            elif self.next.kind in _STARTS_FACTOR:
                if divided:
                    raise self.next.error(AMBIGUOUS_DIVISION)
                if self.previous.kind == ")" and self.texts_ahead(3) == ["(", "t", ")"]:
                    raise self.next.error(
                        "this (t) may be an argument or a factor. Remove it, or write *t."
                    )
                self.refuse_label()
                self.refuse_loose_number()
                factors.append(self.power())
            else:
                return _joined("product", factors)

    def signs(self) -> list[Node]:
        """Read any number of + and -, and return the factor -1 if that is what they come to."""
        first, negative = self.next, False
        while self.next.kind in ("+", "-"):
            if self.take().kind == "-":
                self.refuse_repeated_minus()
                negative = not negative
        return [Node("minus", first)] if negative else []

    def power(self) -> Node:
        base = self.atom()
        if self.next.kind != "^":
            return base
        sign = self.take()
        if _RAISED_LABEL.fullmatch("".join(self.texts_ahead(5))):
            raise sign.error("^{(1)} may be a label or a power. Write a label as a subscript.")
        self.open_powers += 1
        if self.open_powers > limits.NESTING:
            raise sign.error(f"powers are nested over {limits.NESTING} levels deep. Flatten them.")
        exponent = Node("product", sign, (*self.signs(), self.power()))
        self.open_powers -= 1
        if base.kind == "name" and self.is_at_time():  # I^2(t) is I(t)^2
            base = Node("beside", base.token._replace(style="typeset"), self.bracket())
        return Node("power", sign, (base, exponent))

    def is_at_time(self) -> bool:
        """Say whether (t) or (t - ...) comes next, as an argument of what was just read."""
        if self.texts_ahead(3) not in (["(", "t", ")"], ["(", "t", "-"]):
            return False
        return self.previous.stop == self.next.start or self.next.style != ""

    def atom(self) -> Node:
        if self.next.kind in CLOSING:
            return self.group()
        if self.next.kind not in _STARTS_FACTOR:
            raise self.unexpected()
        token = self.take()
        if token.kind == "number":
            return Node("number", token)
        if token.kind == "frac":
            numerator = self.group()
            denominator = self.group()
            return Node("product", token, (numerator, Node("inverse", token, (denominator,))))
        if self.next.kind not in CLOSING:
            return Node("name", token)
        if token.text.lower() in _CONDITIONALS and token.stop == self.next.start:
            raise token.error(CONDITION)
        if token.text in FUNCTIONS:
            if token.text == "sqrt" and self.next.kind == "[":
                raise token.error("write an n-th root as a power: x^(1/n).")
            return Node("call", token, self.bracket(is_list=token.text in ("min", "max")))
        touches_bracket = token.stop == self.next.start
        holds_time = token.style != "" and self.texts_ahead(3) == ["[", "t", "]"]
        if self.next.kind == "(" or (self.next.kind == "[" and touches_bracket) or holds_time:
            if not touches_bracket:
                self.refuse_label()
            return Node("beside", token, self.bracket())
        return Node("name", token)

    def group(self) -> Node:
        """Read a bracket that holds one formula."""
        opening = self.next
        if opening.kind not in CLOSING:
            raise opening.error("a bracket is expected here, as in exp(x) or \\frac{a}{b}.")
        formulas = self.bracket()
        if len(formulas) > 1:
            raise opening.error("this bracket holds a comma. Put one formula in it.")
        (formula,) = formulas
        if formula.kind in ("name", "beside", "power"):  # the bracket holds its factors together
            return Node("product", formula.token, (formula,))
        return formula

    def bracket(self, *, is_list: bool = False) -> tuple[Node, ...]:
        """Read the formulas in a bracket. Only in a list may a comma follow a number."""
        closing = CLOSING[self.take().kind]
        formulas = [self.sum()]
        while self.next.kind == "," and (is_list or self.previous.kind != "number"):
            self.take()
            formulas.append(self.sum())
        if self.next.kind != closing:
            raise self.unexpected()
        self.take()
        return tuple(formulas)

    def refuse_label(self) -> None:
        """Refuse a bracket such as (2), (2.1), (1a) or [3] that stands beside a formula with no sign."""
        if self.next.kind not in ("(", "["):
            return
        after_opening = " ".join(self.texts_ahead(4)[1:])
        if _LABEL.match(after_opening):
            raise self.next.error(
                "this may be the number of an equation, a citation or a factor. "
                "Remove it, or put * before it."
            )

    def refuse_loose_number(self) -> None:
        """Refuse a number that follows a number or a name with no sign, as in 1 000 or I 2."""
        if self.previous.kind == "number" and _FRACTION.fullmatch("".join(self.texts_ahead(7))):
            raise self.next.error("this may be a mixed number or a product. Put + or * before it.")
        if self.next.kind != "number":
            return
        if self.previous.kind == "number":
            raise self.next.error(
                "two numbers stand side by side. Write a number with no spaces or "
                "thousands separators, and put * between factors."
            )
        if self.previous.kind == "name":
            raise self.next.error(
                "a number after a name may be a subscript, a power or a factor. "
                "Join it to the name, or put ^ or * before it."
            )

    def refuse_repeated_minus(self) -> None:
        """Refuse a minus that opens a line, where the minus just read closed the line before."""
        if self.next.kind != "-":
            return
        between = self.next.source[self.previous.stop : self.next.start]
        if _NEW_LINE.search(between):
            raise self.next.error(
                "the minus may be repeated from the line before. Remove one of the two."
            )

    def unexpected(self) -> NotationError:
        """Return the error for a next token that fits no rule."""
        token = self.next
        if token.kind == "end":
            return token.error("the formula stops short here. Add the missing name or number.")
        if token.kind == "," and self.previous.kind == "number":
            return token.error(
                "a comma in a number may be a decimal comma or mark thousands. "
                "Write 0.5 with a point, and 1000 with no separator."
            )
        if token.kind in ("'", "dot", "partial"):
            return token.error(DERIVATIVE_IN_FORMULA)
        if token.kind == "=":
            return token.error(
                "a statement has one '='. Put each on a line of its own, and of a chain such as "
                "S' = f = -b*S*I keep only the ends. A line that starts with a sign continues the "
                "one before, so write -S' = b*S*I as S' = -b*S*I."
            )
        return token.error(
            f"'{token.text}' is not expected here. Check the formula, "
            "and put each statement on a line of its own."
        )


def _joined(kind: str, operands: list[Node]) -> Node:
    """Return a sum or product of the operands, or the operand itself if there is only one."""
    if len(operands) == 1:
        return operands[0]
    return Node(kind, operands[0].token, tuple(operands))
