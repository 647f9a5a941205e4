"""Verdicts on printed results: `confirm`, `correct`, and `checks` for several in one table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ..algebra.simplify import size_of
from ..budget import TIMEOUT, symbolic
from ..display.blocks import Block, Formulas, Shown, plain
from ..display.show import Display
from ..display.working import Line, Working
from ..errors import CheckError, ModelError
from ..model.exact_numbers import Formula, as_formula, exact
from ..model.model import Model, rates_by_state
from ..notation.latex_lexemes import is_latex
from .differences import Abbreviations, Difference, differences, entries
from .edits import require_edits
from .equations import Equations
from .printed import complex_text, is_decimal, meaning
from .proofreading import proofread, ticked
from .reading import definitions_of, names_in
from .typed import statements

Result: TypeAlias = (
    Formula | sp.Basic | sp.MatrixBase | np.ndarray | Sequence["Result"] | Mapping[Any, "Result"]
)
Where: TypeAlias = Abbreviations | Sequence[Abbreviations] | None


@dataclass(frozen=True, repr=False)
class Verdict(Shown):
    """The outcome of a check. `differences` holds the place and both values of each mismatch.

    A printed text has `lines`, which show it as it was typed, with what is wrong in it marked.
    """

    derived: Result | Model
    printed: Result
    label: str
    differences: tuple[Difference, ...]
    lines: tuple[Line, ...] = ()

    @property
    def agrees(self) -> bool:
        """Whether the printed result equals the derived one."""
        return not self.differences

    def to_blocks(self) -> Sequence[Block]:
        if self.lines:
            return self._proofread()
        if isinstance(self.derived, Equations) and self.agrees:
            return [*self.derived.to_blocks(), self._heading()]
        return self._confirmation() if self.agrees else self._correction()

    def _heading(self) -> str:
        heading = _labelled("✓ Confirmed" if self.agrees else "✗ Corrected", self.label)
        if self.agrees and _is_rounded(self.printed, self.derived):
            return f"{heading}, to the digits printed"
        return heading

    def _proofread(self) -> list[Block]:
        """Show the step that led to the result, and then the printed text unless it looks the same."""
        working = self.derived.working if isinstance(self.derived, Equations) else ()
        if not working:
            return [self._heading(), Working(self.lines)]
        (first, *others) = self.lines
        if self.agrees and not others and first.right.latex == working[-1].right.latex:
            return [Working(working), f"{self._heading()} {first.note}".strip() + ", as printed"]
        if self.agrees:
            first = first._replace(note=f"{first.note} printed".strip())
        return [Working(working), self._heading(), Working([first, *others])]

    def _confirmation(self) -> list[Block]:
        heading = self._heading()
        derived = _results(self.derived)
        printed_is_shorter = _length(self.printed) < _length(derived) < math.inf
        shown = self.printed if printed_is_shorter else derived
        if isinstance(shown, bool):
            return [heading]
        if isinstance(shown, Mapping):
            return [heading, Formulas([(str(name), value) for name, value in shown.items()])]
        return [heading, Formulas([("", shown)])]

    def _correction(self) -> list[Block]:
        heading = self._heading()
        if isinstance(self.derived, bool):
            printed_answer = "yes" if self.printed else "no"
            derived_answer = "yes" if self.derived else "no"
            return [heading, f"As printed: {printed_answer}. As derived: {derived_answer}."]
        rows = []
        for difference in self.differences:
            rows.append((f"{difference.place}printed:", _printed_value(difference)))
            rows.append(("derived:", difference.derived))
        return [heading, Formulas(rows)]


def confirm(
    derived: Result | Model,
    printed: Result,
    label: str = "",
    *,
    where: Where = None,
    timeout: float | None = TIMEOUT,
) -> Verdict:
    """Return a verdict that a printed result equals the derived one, or raise a `CheckError`.

    Either is a formula, number, inequality or matrix, or a list or dictionary of them. A printed
    formula may be text. A printed decimal must be the derived number rounded to its digits; give
    it as text to keep a final zero. Inside a formula a decimal is exact.
    `where` maps abbreviations to what they stand for, and may be a list of such dictionaries.

    A printed text is shown as it was typed. It may hold several equations, one a line, each with
    its number as a comment, and a matrix as [[a, b], [c, d]]. They are matched with the results by
    their left-hand sides, or else in order. `derived` may be a step on a `Blackboard`, or a model.

    >>> confirm(2 / 3, printed=0.667).agrees
    True
    """
    verdict = _verdict(derived, printed, label, where, timeout)
    if not verdict.agrees:
        first = verdict.differences[0]
        heading = _labelled("Not confirmed", label)
        raise CheckError(
            f"{heading}. The two differ: {first.place}printed {plain(first.printed):.400}, "
            f"derived {plain(first.derived):.400}. Check the step, or use correct."
        )
    return verdict


def correct(
    derived: Result | Model,
    printed: Result,
    label: str = "",
    *,
    where: Where = None,
    timeout: float | None = TIMEOUT,
    replace: Mapping[str, str] | None = None,
) -> Verdict:
    """Return a verdict that a printed result differs from the derived one, or raise a `CheckError`.

    `replace` maps stretches of a printed text to what should stand there. They are replaced in the
    lines and entries that are wrong, and that alone must give the derived result.

    >>> correct(2 / 3, printed=0.666).agrees
    False
    >>> b, d = sp.symbols("b d")
    >>> correct({"x": 1 / (b + d)}, printed="x = 1/(b - d)", replace={"- d": "+ d"})
    ✗ Corrected
    printed    x = 1/(b - d)
    corrected  x = 1/(b + d)
    """
    if replace is not None:
        require_edits(replace)
        if not _is_typed(printed):
            raise ModelError("`replace` edits a formula that is given as plain text. Type it so.")
    verdict = _verdict(derived, printed, label, where, timeout, replace)
    if verdict.agrees:
        heading = _labelled("Nothing to correct", label)
        raise CheckError(f"{heading}. The two agree, so use confirm.")
    return verdict


def checks(*verdicts: Verdict) -> Display:
    """Display verdicts on printed texts as one compact table, without the steps that led to them."""
    if not verdicts or not all(isinstance(x, Verdict) and x.lines for x in verdicts):
        raise ModelError("checks takes verdicts on printed texts. Put others together with show.")
    lines: list[Line] = []
    for verdict in verdicts:
        first, *others = verdict.lines
        if verdict.label:
            first = first._replace(note=f"{verdict.label} {first.note}".strip())
        lines += map(ticked, [first, *others]) if verdict.agrees else [first, *others]
    return Display(Working(lines))


def _verdict(
    derived: Result | Model,
    printed: Result,
    label: str,
    where: Where,
    timeout: float | None,
    replace: Mapping[str, str] | None = None,
) -> Verdict:
    def work() -> Verdict:
        ours, names = _results(derived), _with_definitions(_merged(where), derived)
        if isinstance(printed, str) and _is_typed(printed):
            found, lines = proofread(ours, printed, names, replace)
            return Verdict(derived, printed, label, tuple(found), tuple(lines))
        found = differences(_unwrapped(ours, printed), _unwrapped(printed, ours), names)
        return Verdict(derived, printed, label, tuple(found))

    return symbolic(timeout, work, "The comparison", "values in place of the symbols")


def _is_typed(printed: object) -> bool:
    """Say whether a printed result is a plain text, other than one number."""
    if not isinstance(printed, str):
        return False
    return not (is_decimal(printed) or complex_text(printed) or is_latex(printed))


def _is_rounded(printed: Result, derived: Result | Model) -> bool:
    """Say whether a printed decimal stands for a number that it may only round."""
    if isinstance(printed, str) and _is_typed(printed):
        texts = [entry.text for statement in statements(printed) for entry in statement.entries]
        decimals: list[object] = [text for text in texts if is_decimal(text) or complex_text(text)]
    else:
        decimals = [entry.value for entry in entries(printed) if is_decimal(entry.value)]
    values = [entry.value for entry in entries(_results(derived))]
    if not any(getattr(value, "free_symbols", ()) for value in values):
        return bool(decimals)
    exact_values = {exact(meaning(value)) for value in values}  # among formulas, 0.5 is often 1/2
    return any(exact(meaning(decimal)) not in exact_values for decimal in decimals)


def _results(derived: Result | Model) -> Result:
    """Return a model as its equations, and any other result as it is."""
    if not isinstance(derived, Model):
        return derived
    return {f"{state}'": rate for state, rate in rates_by_state(derived).items()}


def _unwrapped(result: Result, other: Result) -> Result:
    """Return the right-hand sides of equations that are compared with formulas alone."""
    if not isinstance(result, Equations) or isinstance(other, Mapping):
        return result
    values = list(result.values())
    return values[0] if len(values) == 1 else values


def _merged(where: Where) -> Abbreviations:
    parts = [where or {}] if isinstance(where, Mapping | None) else where
    if not isinstance(parts, Sequence) or not all(isinstance(part, Mapping) for part in parts):
        raise ModelError("`where` maps names to formulas. Give a dictionary, or a list of them.")
    return {name: formula for part in parts for name, formula in part.items()}


def _with_definitions(where: Abbreviations, derived: Result | Model) -> Abbreviations:
    """Add the definitions of the model that a result comes from, such as N = S + I.

    One is left out if `where` turns it round, as S = N - I does.
    """
    if not isinstance(derived, Model | Equations):
        return where
    definitions = definitions_of(derived) if isinstance(derived, Model) else derived.definitions
    for name, formula in where.items():
        mentioned = names_in(meaning(formula)) if definitions else set()
        definitions = {
            defined: value
            for defined, value in definitions.items()
            if defined != str(name) and not (defined in mentioned and str(name) in names_in(value))
        }
    return {**definitions, **where}


def _labelled(heading: str, label: str) -> str:
    return f"{heading}: {label}" if label else heading


def _length(result: Result) -> float:
    """Return how long a result is to write. Text and rounded numbers are never the ones to show."""
    values = [entry.value for entry in entries(result)]
    if any(isinstance(value, str) or is_decimal(value) for value in values):
        return math.inf
    return sum(size_of(as_formula(value)) for value in values)


def _printed_value(difference: Difference) -> object:
    """Return the printed value as it is to be shown: "0.67" as a decimal, and not as 67/100."""
    if isinstance(difference.printed, str) and is_decimal(difference.printed):
        return float(difference.printed)
    return meaning(difference.printed, beside=difference.derived)
