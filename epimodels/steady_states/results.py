"""An equilibrium in formulas, one in numbers, and the lists that hold them."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..algebra.conditions import bounds_of, doubtful_divisors
from ..algebra.eigenvalues import Spectrum
from ..algebra.region import never_holds, sign_where
from ..algebra.simplify import denominators_of, size_of
from ..algebra.witness import Witness, witness, witness_on
from ..display.blocks import Block, Formulas, Grid, Shown, on_one_page
from ..display.charts import Chart, Plotted
from ..display.labels import number_text
from ..display.line_breaks import PartNames
from ..display.sentences import Sentence
from ..errors import listing
from ..model.defaults import at_own_values
from ..model.lookup import Name, name_of
from ..model.model import Model
from ..structure import rate_bounds

T = TypeVar("T", bound=Shown)
_STATE = "a state of this equilibrium"
_LONGEST_DIVISOR = 12  # symbols; a longer one is not printed a second time
_UNDECIDED = "It is undecided whether it ever exists: no values were found at which it does."
_NEVER = "It does not exist while all rates are positive."


@dataclass(frozen=True, repr=False)
class Equilibrium(Shown):
    """An equilibrium in formulas.

    `state` maps each state's name to its formula, `present` names the infected states that are not
    zero, and `condition` says when the state is real and non-negative. Where there is no closed
    form, the formulas hold `unknowns` that must solve `equations` (each equal to zero). In a family
    they hold `free` symbols, which may take any value that meets the condition.
    `definitions` says what such a symbol stands for, if it is not a state. The formulas assume
    that none of the `divisors` is zero. Each of them may be, at some positive values.
    """

    state: Mapping[str, sp.Expr]
    present: tuple[str, ...] = ()
    condition: Boolean = sp.true
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    free: tuple[sp.Symbol, ...] = ()
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    title: str = field(default="Equilibrium", compare=False)
    # The same state in terms of one root of a quadratic, which its `definitions` give.
    brief: Equilibrium | None = field(default=None, compare=False)
    divisors: tuple[sp.Expr, ...] = field(default=(), compare=False)
    model: Model | None = field(default=None, compare=False)  # whose rates must be positive

    @functools.cached_property
    def witness(self) -> Witness | None:
        """Values at which the state exists and the rates are positive, or None if none were found."""
        if not self.equations:
            return witness(self._bounds())
        if len(self.equations) == len(self.unknowns) == 1:
            return witness_on(self.equations[0], self.unknowns[0], self._bounds())
        return None

    def _bounds(self) -> list[sp.Expr]:
        return [*bounds_of(self.condition), *(rate_bounds(self.model) if self.model else ())]

    @property
    def polynomial(self) -> sp.Expr | None:
        """The first of `equations`, or None if the state has a closed form."""
        return self.equations[0] if self.equations else None

    @property
    def family(self) -> bool:
        """Whether this is a continuum of equilibria."""
        return bool(self.free)

    def __getitem__(self, name: Name) -> sp.Expr:
        return self.state[name_of(name, self.state, _STATE)]

    def to_blocks(self) -> Sequence[Block]:
        title = self.title
        if self.free:
            title += f": a family, with {listing(self.free)} free"
        if self.equations:
            title += f", where {listing(self.unknowns)} solves the equation below"
        shown = self.brief or self
        rows, zero = [], []
        for name, formula in shown.state.items():
            if formula == 0:
                zero.append(sp.Symbol(name))
            elif str(formula) != name:  # a free or unknown state stands for itself
                rows.append((name, formula))
        if zero:
            rows.append(("zero:", zero))
        rows += [(symbol.name, meaning) for symbol, meaning in shown.definitions.items()]
        rows += [("0", equation) for equation in self.equations]
        if shown.condition != sp.true:
            rows.append(("exists if:", shown.condition))
        formulas = Formulas(rows, PartNames(self.model) if self.model else None)
        return [f"{title}.", formulas, *self._assumptions(), *self._doubts()]

    def _assumptions(self) -> list[Block]:
        """Return the sentence that the divisors are not zero, if there are any."""
        shown = self.brief or self
        formulas = sp.Tuple(*shown.state.values(), *shown.definitions.values(), *self.equations)
        in_sight = doubtful_divisors(denominators_of(formulas))
        claims = []
        for divisor in shown.divisors:
            if size_of(divisor) <= _LONGEST_DIVISOR or divisor not in in_sight:
                claims.append(_compared(divisor, "≠"))
        if len(claims) < len(shown.divisors):
            claims.append("no denominator is zero")
        if not claims:
            return []
        own = [at_own_values(self.model, divisor) for divisor in shown.divisors if self.model]
        otherwise = "The model's own values break that, so" if 0 in own else "Otherwise,"
        return [f"This assumes that {' and '.join(claims)}. {otherwise} use equilibria_at."]

    def _doubts(self) -> list[Block]:
        """Return a sentence if the condition was not shown to be one that can hold."""
        if self.condition == sp.true or self.witness is not None:
            return []
        if not self.free and never_holds(self._bounds()):
            return [_NEVER]
        return [_UNDECIDED]


def exceptions(model: Model, found: Sequence[Equilibrium], cancelled: Sequence[sp.Expr]) -> str:
    """Return words for the values at which a list may lack equilibria, from its `cancelled` factors.

    Those that an equilibrium states already are left out. So are long ones, and those that vanish
    only with a rate, unless they are zero at the model's own values.
    """
    stated = {side * divisor for state in found for divisor in state.divisors for side in (1, -1)}
    factors = set(doubtful_divisors(list(cancelled)))
    zero = {factor for factor in factors - stated if at_own_values(model, factor) == 0}
    factors = {f for f in factors - stated if sign_where(f, rate_bounds(model)) is None}
    shown = zero or {factor for factor in factors if size_of(factor) <= _LONGEST_DIVISOR}
    cases = sorted(_compared(factor, "=") for factor in shown)
    if zero:
        return f"{' or '.join(cases)}. The model's own values are such, so use equilibria_at."
    if shown != factors and (shown or not found):
        cases.append("the values are special in another way" if shown else "the values are special")
    return f"{' or '.join(cases)}. Then use equilibria_at." if cases else ""


def _compared(divisor: sp.Expr, relation: str) -> str:
    """Return words such as a ≠ b for the divisor a - b."""
    lost = [term for term in sp.Add.make_args(divisor) if term.could_extract_minus_sign()]
    return f"{divisor - sp.Add(*lost)} {relation} {-sp.Add(*lost)}"


@dataclass(frozen=True, repr=False)
class NumericEquilibrium(Shown, Plotted):
    """An equilibrium at given values of the parameters, which are kept in `params`.

    `stability` is "stable", "unstable" or "marginal". `eigenvalues` leaves out the zeros that
    belong to conserved totals. If `family` is true, this is one member of a continuum, perhaps
    only because no initial values fix the totals. `continuum` is true if it is one at fixed totals.
    `title` names it in words, such as "disease-free", "endemic" or "I alone".
    """

    state: Mapping[str, float]
    eigenvalues: Spectrum
    stability: str
    present: tuple[str, ...]
    family: bool
    params: Mapping[str, float] = field(compare=False)
    continuum: bool = field(default=False, compare=False)
    title: str = field(default="equilibrium", compare=False)

    def __getitem__(self, name: Name) -> float:
        return self.state[name_of(name, self.state, _STATE)]

    def chart(self) -> Chart:
        """Return the eigenvalues as points of the complex plane."""
        return self.eigenvalues.chart()

    def to_blocks(self) -> Sequence[Block]:
        return NumericEquilibria([self]).to_blocks()


class Equilibria(Shown, list[T], Generic[T]):
    """A list of equilibria, from the fewest infected states present to the most.

    `notes` says what was assumed. `complete` is False if some may be missing. `unless` says
    at which special values there may be more.
    """

    def __init__(
        self,
        found: Sequence[T] = (),
        notes: Sequence[str] = (),
        complete: bool = True,
        unless: str = "",
    ) -> None:
        super().__init__(found)
        self.notes, self.complete, self.unless = tuple(notes), complete, unless

    def to_blocks(self) -> Sequence[Block]:
        if not self:
            ending = f", unless {self.unless}" if self.unless else "."
            return [f"There is no non-negative equilibrium{ending}", *self.notes]
        blocks = [block for equilibrium in self for block in equilibrium.to_blocks()]
        names = [block.names for block in blocks if isinstance(block, Formulas) and block.names]
        if self.unless:
            blocks.append(f"There may be others where {self.unless}")
        return [*(on_one_page(blocks, names[0]) if names else blocks), *self.notes]


class NumericEquilibria(Equilibria[NumericEquilibrium]):
    """Equilibria in numbers, shown as a table with a column for each."""

    def to_blocks(self) -> Sequence[Block]:
        if not self:
            return ["No non-negative equilibrium was found.", *self.notes]
        names = list(self[0].state)
        columns = [["", *map(sp.Symbol, names), "stability", "leading eigenvalue"]]
        for equilibrium in self:
            title = equilibrium.title + (" (family)" if equilibrium.family else "")
            words = [sp.Symbol(w) if w in names else w for w in re.split(r"(\w+)", title)]
            heading = Sentence("{}" * len(words), *words)
            amounts = [equilibrium.state[name] for name in names]
            columns.append(
                [heading, *amounts, equilibrium.stability, _leading(equilibrium.eigenvalues)]
            )
        head, *rows = map(list, zip(*columns, strict=True))
        return [Grid(head, rows), *self.notes]


def _leading(eigenvalues: Spectrum) -> str:
    """Return the first eigenvalue as text, and a complex one as a pair."""
    text = number_text(eigenvalues[0], 6) if eigenvalues else ""
    return re.sub("(?<!e)-", "−", text.replace(" + ", " ± "))
