"""Syntax trees to SymPy expressions, built node by node and never evaluated as Python."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import sympy as sp

from ..errors import NotationError, nearest, warn
from . import arithmetic
from .arithmetic import FUNCTIONS
from .grammar import AMBIGUOUS_DIVISION, Node, bare_name, names_in, parse, unsigned_exponent
from .names import is_symbol
from .symbols import parameter_symbol
from .tokeniser import tokenise
from .tokens import Token

_FUNCTION_LETTERS = {"f", "g", "h", "F", "G", "H"}


def parse_formula(text: str) -> Node:
    """Return the tree of a text that holds one formula and nothing else."""
    tokens = [token for line in tokenise(text) for token in line]
    return parse(tokens, Token("end", "", 0, 0, text))


@dataclass
class Builder:
    """Builds expressions. `lookup` gives the meaning of a name."""

    lookup: Callable[[Token], sp.Expr]
    varying: Collection[str] = ()  # states and definitions: S(t) means S
    settled: Collection[str] = ()  # other names that are certainly not functions
    at_start: Callable[[Token], sp.Expr] | None = None  # the meaning of S(0), where it has one
    _numbers: dict[str, sp.Expr] = field(default_factory=dict)
    _doubted: set[str] = field(default_factory=set)

    @classmethod
    def over(cls, symbols: Mapping[str, sp.Expr]) -> Builder:
        """Return a builder in which every name outside `symbols` is a new parameter."""

        def lookup(name: Token) -> sp.Expr:
            return symbols.get(name.text, parameter_symbol(name.text))

        return cls(lookup, settled=symbols)

    def build(self, node: Node) -> sp.Expr:
        """Return the expression of a tree."""
        if node.kind == "sum":
            result = sp.Add(*[self.build(term) for term in node.children])
        else:
            factors = self._factors(node)
            result = factors[0] if len(factors) == 1 else sp.Mul(*factors)
        if node.children:
            arithmetic.check_product(result, node.token)
        return result

    def _factors(self, node: Node) -> list[sp.Expr]:
        """Return a flat list, since SymPy would multiply out the pair -(a + b) inside a product.

        The cases that recurse have no methods of their own, which would deepen the recursion.
        """
        token = node.token
        match node.kind:
            case "name":
                return [self._name(token)]
            case "number":
                return [self._number(token)]
            case "minus":
                return [sp.S.NegativeOne]
            case "product":
                factors = []
                for child in node.children:
                    factors += self._factors(child)
                arithmetic.check_factors(factors, token)
                return factors
            case "inverse":
                (divisor,) = node.children
                if len(self._loose_factors(divisor)) > 1:
                    raise divisor.token.error(AMBIGUOUS_DIVISION)
                return [arithmetic.power(self.build(divisor), sp.S.NegativeOne, token)]
            case "power":
                base, exponent = node.children
                if len(self._loose_factors(unsigned_exponent(node))) > 1:
                    raise token.error("a^b(c) may be (a^b)*c or a^(b*c). Add brackets or *.")
                factors = self._loose_factors(base)  # in a(b)^c, only b is raised
                raised = factors.pop() if factors else self.build(base)
                return [*factors, arithmetic.power(raised, self.build(exponent), token)]
            case "call":
                arguments = [self.build(child) for child in node.children]
                return [arithmetic.call(token, arguments)]
            case "beside":
                return self._beside(node)
        return [self.build(node)]

    def _name(self, name: Token) -> sp.Expr:
        if name.text in FUNCTIONS and name.text not in self.varying:
            raise name.error(f"'{name.text}' is a function. Write {name.text}(...).")
        return self.lookup(name)

    def _number(self, number: Token) -> sp.Expr:
        if number.text not in self._numbers:
            self._numbers[number.text] = arithmetic.number(number)
        return self._numbers[number.text]

    def _loose_factors(self, node: Node) -> list[sp.Expr]:
        """Return the factors of `a(b)` if the node is or starts with one that no bracket holds."""
        while node.kind == "power":
            node, _ = node.children
        if node.kind != "beside":
            return []
        return self._beside(node)

    def _beside(self, node: Node) -> list[sp.Expr]:
        """Return the factors of a name before a bracket: S for S(t), and both for a product."""
        name, inside = node.token, node.children[0]
        holds_one_formula = len(node.children) == 1
        if holds_one_formula and name.text in self.varying:
            value = self._at_a_time(name, inside)
            if value is not None:
                return [value]
        elif _is_only("t", inside) and "t" not in self.varying:
            raise _unknown_function_of_time(name)
        elif not (holds_one_formula and self._is_factor(name, inside)):
            raise _unknown_function(name)
        self._doubt_argument(name, inside)
        return [self.lookup(name), self.build(inside)]

    def _doubt_argument(self, name: Token, inside: Node) -> None:
        """Warn that the product mu(T) may be meant as a function."""
        factor = bare_name(inside)
        is_set_apart = "quad" in name.source[name.stop : inside.token.start]
        if (
            factor
            and name.touches_bracket()
            and not is_set_apart
            and name.text not in self._doubted
        ):
            self._doubted.add(name.text)
            warn(
                f"{name.text}({factor}) is read as the product {name.text}*{factor}, and not as a "
                f"function of {factor}. If that is meant, write {name.text} alone. "
                "In a product, put * or \\cdot."
            )

    def _at_a_time(self, name: Token, inside: Node) -> sp.Expr | None:
        """Return the meaning of S(t) or S(0), or None if the bracket holds a factor and no time."""
        touches_bracket = name.touches_bracket()
        if _is_only("t", inside) and (touches_bracket or "t" not in self.varying):
            return self.lookup(name)
        if _is_only("0", inside) and self.at_start:
            return self.at_start(name)
        if touches_bracket and (inside.kind == "number" or self._is_shifted_time(inside)):
            raise name.error(
                f"{name.text} at another time cannot stand here: there are no delays, and "
                f"{name.text}(0) belongs in initial values. For a product, write {name.text}*(...)."
            )
        return None

    def _is_factor(self, name: Token, inside: Node) -> bool:
        """Say whether a name before a bracket multiplies it, and is no unknown function."""
        if name.text in self.settled:
            return True
        if name.style == "typeset" and is_symbol(name.text):
            return not self._is_argument(name, inside) or self._is_spaced_factor(name, inside)
        # Any two of these signs make a product, as in b(1 - x), b (x) and rate (1 - x).
        signs = [
            is_symbol(name.text),
            not name.is_followed_by("(", "["),
            inside.kind == "sum" and not self._is_shifted_time(inside),
        ]
        return signs.count(True) >= 2

    def _is_spaced_factor(self, name: Token, inside: Node) -> bool:
        """Take beta (N) for a product, as in plain text, and warn that it may be a function."""
        if name.is_followed_by("(", "[") or inside.kind == "number":
            return False
        if name.text not in self._doubted:
            self._doubted.add(name.text)
            warn(
                f"{name.text} (...) is read as the product {name.text}*(...), and not as a function. "
                "Put \\cdot in a product, or write the function out."
            )
        return True

    def _is_argument(self, name: Token, inside: Node) -> bool:
        """Say so of beta(N), N(0), f(I/N), beta(2t) and beta(t - 1)."""
        if inside.kind == "sum":
            return self._is_shifted_time(inside)
        if inside.kind in ("name", "beside", "number") or name.text in _FUNCTION_LETTERS:
            return True
        return "t" not in self.varying and {token.text for token in names_in(inside)} == {"t"}

    def _is_shifted_time(self, node: Node) -> bool:
        """Say whether a formula is a sum that opens with time, as t - tau does."""
        return node.kind == "sum" and _is_only("t", node.children[0]) and "t" not in self.varying


def _is_only(text: str, node: Node) -> bool:
    return not node.children and node.token.text == text


def _unknown_function_of_time(token: Token) -> NotationError:
    name = token.text
    return token.error(
        f"'{name}(t)' is an unknown function of time. Define it, as in "
        f"{name}(t) = a*(1 + cos(t)), or write {name} and add 'at t = 30: {name} = 0.1'. "
        "For a product, put * or a space between the names."
    )


def _unknown_function(token: Token) -> NotationError:
    name = token.text
    near = nearest(name, FUNCTIONS)
    hint = f"Did you mean '{near}'?" if near else f"Known: {', '.join(FUNCTIONS)}."
    return token.error(
        f"'{name}' is an unknown function. {hint} For a product, write {name}*(...). "
        f"For a function, define it, as in {name}(S) = S/(1 + S)."
    )
