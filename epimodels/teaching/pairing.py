"""Which derived result each printed statement is about."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from ..algebra.eigenvalues import Spectrum
from ..errors import ModelError
from ..notation.expressions import Builder
from ..notation.grammar import names_in
from ..notation.latex_lexemes import is_latex
from .differences import entries
from .typed import Statement, Typed

_MARKS_OF_AN_EQUILIBRIUM = ("star", "bar", "hat", "tilde")


class Pair(NamedTuple):
    """A printed statement and the derived `value`, whose left-hand side is `left` if it has one."""

    statement: Statement
    left: object
    value: object


class _Result(NamedTuple):
    left: object
    value: object


def paired(derived: object, printed: list[Statement]) -> list[Pair]:
    """Match statements with results by their left-hand sides, or else by their order."""
    results = _results(derived, printed)
    places = [_place_of(statement, results) for statement in printed]
    if None not in places:
        results = [results[at] for at in places if at is not None]
    elif len(results) == 1:
        results *= len(printed)
    elif len(printed) == 1 and printed[0].columns:
        results = [_Result(None, [result.value for result in results])]
    else:
        is_in_order = all(place in (None, at) for at, place in enumerate(places))
        if len(results) != len(printed) or not is_in_order or isinstance(derived, Spectrum):
            raise ModelError(
                "The printed lines cannot be matched with the results. Give each the left-hand "
                "side of its result, or give one line for each in order, or a list as [a, b]."
            )
    return [Pair(statement, *result) for statement, result in zip(printed, results, strict=True)]


def named(left: object) -> sp.Expr | None:
    """Return a left-hand side in one spelling, or None for a caption such as "first root"."""
    if isinstance(left, sp.Expr):
        return left.xreplace({x: sp.Symbol(x.name, positive=True) for x in left.free_symbols})
    if isinstance(left, Typed):
        of_time = {name.text.rstrip("'"): {"t"} for name in names_in(left.tree())}
        return Builder.over({}).build(left.tree(of_time))
    if isinstance(left, str) and not is_latex(left) and left.rstrip("'").isidentifier():
        try:
            return named(Typed(left))
        except ModelError:  # such as "max"
            return None
    return None


def is_same_name(printed: Typed, derived: object) -> bool:
    """Say whether two left-hand sides are the same. A printed S^* or Sbar passes for S."""
    ours, theirs = named(derived), named(printed)
    if ours is None or not ours.is_Symbol:
        return ours == theirs or str(derived) == printed.text
    stem, bar, subscript = ours.name.partition("_")
    spellings = {ours.name}
    for mark in _MARKS_OF_AN_EQUILIBRIUM:
        spellings |= {ours.name + mark, stem + mark + bar + subscript}
    return str(theirs) in spellings


def _results(derived: object, printed: list[Statement]) -> list[_Result]:
    if isinstance(derived, Mapping):
        return [_Result(*item) for item in derived.items()]
    values = [entry.value for entry in entries(derived)] if len(printed) > 1 else [derived]
    return [_Result(*x.args) if isinstance(x, sp.Eq) else _Result(None, x) for x in values]


def _place_of(statement: Statement, results: list[_Result]) -> int | None:
    """Return the position of the result that a statement names. An exact name comes first."""
    if statement.left is None:
        return None
    printed = statement.left
    places = [at for at, result in enumerate(results) if is_same_name(printed, result.left)]
    exact = [at for at in places if named(results[at].left) == named(printed)]
    return next(iter(exact or places), None)
