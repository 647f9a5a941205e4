"""What `derive` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ..display.blocks import Block, Formulas, Heading, Shown
from ..display.labels import name_latex
from ..display.show import Display
from ..errors import unknown
from ..model.exact_numbers import as_formula
from .basis import Basis
from .endemic_state import Solution


@dataclass(frozen=True, repr=False)
class Endemic(Shown):
    """Endemic states: each positive root `unknown` of `equation` = 0 that leaves `state` non-negative."""

    unknown: sp.Symbol
    equation: sp.Expr
    state: Mapping[str, sp.Expr]

    def to_blocks(self) -> Sequence[Block]:
        return [Formulas([("0", self.equation), *self.state.items()])]


@dataclass(frozen=True, repr=False, eq=False)
class Derivation(Shown):
    """The `steps` by title. `derivation["endemic states"]` shows one, with the names it needs.

    `names` maps each named symbol to its formula, and `routes` the parts of `r0` to theirs.
    `globally_stable` is True if R0 < 1 was proved to end the disease from any start, and else None.
    """

    steps: Mapping[str, Sequence[Block]]
    names: Mapping[sp.Symbol, sp.Expr]
    r0: sp.Expr
    routes: Mapping[str, sp.Expr]
    endemic: list[Endemic]
    globally_stable: bool | None

    @classmethod
    def of(cls, basis: Basis, solutions: Sequence[Solution]) -> Derivation:
        """Return the public form of what stands on a page."""
        page, names, generation = basis.page, basis.page.names, basis.generation

        def meaning(symbol: sp.Expr) -> sp.Expr:
            return names.spoken(names.formulas.get(symbol, symbol))

        endemic = []
        for found in solutions:
            states = [state for state in basis.system.model.states if state in found.face.symbols]
            point = {state.name: meaning(found.point[state]) for state in states}
            endemic.append(Endemic(found.polynomial.unknown, found.polynomial.formula, point))
        shown = [name for name in names.formulas if name in page.defined]
        if len(generation.strains) > 1:
            routes = [strain.number for strain in generation.strains]
        else:
            routes = generation.routes or [generation.number]
        is_proved = basis.is_global and not basis.threshold.provisos
        return cls(
            steps={title: tuple(blocks) for title, blocks in page.steps.items()},
            names={names.spoken(name): meaning(name) for name in shown},
            r0=meaning(generation.number),
            routes={route.name: meaning(route) for route in routes},
            endemic=endemic,
            globally_stable=is_proved or None,
        )

    def written_out(self, formula: sp.Basic) -> sp.Basic:
        """Return a formula in the model's own symbols, with every name replaced."""
        rule: dict[sp.Symbol, sp.Expr] = {}
        for name, meaning in self.names.items():
            rule[name] = meaning.xreplace(rule)
        return as_formula(formula).xreplace(rule)

    def __getitem__(self, title: str) -> Display:
        key = str(title).strip().lower()
        if key not in self.steps:
            raise unknown(key, "a step of the derivation", self.steps)
        step = self.steps[key]
        earlier = self._named_earlier(step)
        return (
            Display("This step uses these names:", Formulas(earlier), *step)
            if earlier
            else Display(*step)
        )

    def _named_earlier(self, step: Sequence[Block]) -> list[tuple[str, sp.Expr]]:
        """Return the definitions that a step needs if it is to be read alone."""
        rows = [row for block in step if isinstance(block, Formulas) for row in block.rows]
        needed = set().union(*(row.formula.free_symbols for row in rows))
        defined = {row.left for row in rows}
        earlier = []
        for name, meaning in reversed(list(self.names.items())):  # each uses only those before it
            if name in needed and name.name not in defined:
                earlier.append((name_latex(name.name), meaning))
                needed |= meaning.free_symbols
        return earlier[::-1]

    def __iter__(self) -> Iterator[str]:
        return iter(self.steps)

    def to_blocks(self) -> Sequence[Block]:
        blocks: list[Block] = []
        for position, (title, step) in enumerate(self.steps.items(), start=1):
            blocks += [Heading(f"{position}. {title.capitalize()}"), *step]
        return blocks
