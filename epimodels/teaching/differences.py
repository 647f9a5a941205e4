"""Where a printed result differs from the derived one, entry by entry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy as sp

from ..algebra.eigenvalues import Spectrum
from ..errors import ModelError
from ..model.exact_numbers import Formula
from .equality import equal
from .printed import complex_text, is_decimal, meaning

Place: TypeAlias = tuple[
    str | int, ...
]  # the keys, and the positions from 1, that lead to an entry
Abbreviations: TypeAlias = Mapping[Any, Formula]  # by name or by symbol


class Difference(NamedTuple):
    """A mismatch. `place` is empty, or words such as "entry (1, 2), " that lead up to the values."""

    place: str
    derived: object
    printed: object


class Entry(NamedTuple):
    """A single value in a result."""

    place: Place
    value: object


def entries(result: object, place: Place = ()) -> Iterator[Entry]:
    """Yield the single values in a matrix, list or dictionary. A vector counts as a list."""
    if isinstance(result, sp.MatrixBase):
        result = list(result) if 1 in result.shape else result.tolist()
    elif isinstance(result, np.ndarray):
        result = result.tolist()
    if isinstance(result, Mapping):
        for key, item in result.items():
            yield from entries(item, (*place, str(key)))
    elif isinstance(result, list | tuple | sp.Tuple):
        for position, item in enumerate(result, start=1):
            yield from entries(item, (*place, position))
    else:
        yield Entry(place, result)


def differences(derived: object, printed: object, where: Abbreviations) -> list[Difference]:
    """Return the entries that differ, or the two sizes if those do."""
    derived_entries, printed_entries = dict(entries(derived)), dict(entries(printed))
    if not derived_entries or not printed_entries:
        raise ModelError("There is nothing to compare: one side is empty. Check the step before.")
    if derived_entries.keys() != printed_entries.keys():
        if isinstance(derived, Mapping) or isinstance(printed, Mapping):
            raise ModelError(
                "The two sides name different things. Give dictionaries with the same keys."
            )
        return [Difference("size, ", _size(derived_entries), _size(printed_entries))]
    if isinstance(derived, Spectrum):  # eigenvalues come in no order
        return _in_any_order(derived_entries.values(), printed_entries.values(), where)
    mismatches = []
    for place, entry in derived_entries.items():
        if not _same(entry, printed_entries[place], where):
            mismatches.append(Difference(_place_text(place), entry, printed_entries[place]))
    return mismatches


def _size(places: Iterable[Place]) -> list[str | int] | int:
    """Return the last place, which is the shape of a list or matrix. A single value has size 1."""
    last = max(places)
    return list(last) if last else 1


def _in_any_order(
    derived: Iterable[object], printed: Iterable[object], where: Abbreviations
) -> list[Difference]:
    """Strike out each printed value with a derived one that equals it, and pair what is left."""
    derived_left = list(derived)
    printed_left = []
    for value in printed:
        for position, candidate in enumerate(derived_left):
            if _same(candidate, value, where):
                del derived_left[position]
                break
        else:
            printed_left.append(value)
    return [Difference("", *pair) for pair in zip(derived_left, printed_left, strict=True)]


def _place_text(place: Place) -> str:
    if not place:
        return ""
    words = ", ".join(map(_step_text, place))
    return f"{words}, " if isinstance(place[0], str) else f"entry ({words}), "


def _step_text(step: str | int) -> str:
    # `Formulas` typesets a name between dollar signs, so it is not turned into LaTeX here.
    return f"${step}$" if isinstance(step, str) else str(step)


def _same(derived: object, printed: object, where: Abbreviations) -> bool:
    return equal(written_out(derived, where), written_out(printed, where))


def written_out(value: object, where: Abbreviations) -> object:
    """Return a value without its abbreviations. A decimal stays as it is, to keep its digits."""
    if not where or is_decimal(value) or complex_text(value):
        return value
    unsigned = sp.Tuple(*[sp.Symbol(str(name), real=True) for name in where])

    def read(formula: object) -> sp.Basic:  # an abbreviation may be negative
        return meaning(formula, beside=unsigned if isinstance(formula, str) else None)

    meanings = {str(name): read(formula) for name, formula in where.items()}
    formula = read(value)
    for _ in range(len(meanings) + 1):  # an abbreviation may use others
        abbreviations = [symbol for symbol in formula.free_symbols if symbol.name in meanings]
        if not abbreviations:
            return formula
        formula = formula.xreplace({symbol: meanings[symbol.name] for symbol in abbreviations})
    raise ModelError("The abbreviations in `where` are circular. Rewrite one of them.")
