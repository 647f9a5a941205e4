"""An SBML file as a text in the notation.

All that the species depend on must be expressed, or the file is refused. Other parameters and rules
are kept if they can be, and are otherwise named in a warning.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from ..errors import ModelError
from ..notation import limits
from ..notation.contents import Contents, Flow
from ..notation.reactions import moves_of
from ..notation.writer import model_text
from .document import read_document
from .events import Firing, firings, in_order
from .export import NAMESPACE
from .finishing import with_pi, without_early_switches, without_frozen, without_steps
from .mathematics import exact
from .parts import Inexpressible, Part, called, references
from .quantities import Quantities, within_part
from .signs import refuse_negative_switches, warn_of_signs

_OWN_LINE = re.compile(r"infected: [\w, ]+|new infections in \w+: [-+*/^()\w., ]+")


class Translation(NamedTuple):
    """The text, and what its user should be warned of."""

    text: str
    frozen: list[str]  # the parameters that decided a condition, and that the text lacks
    warnings: list[str]


def translate(xml: str, given: Mapping[str, float]) -> Translation:
    """Return the text of the model in an SBML document. `given` values replace the file's own."""
    document = read_document(xml)
    try:
        return _Translator(document.getModel(), given).translation()
    except Inexpressible as error:
        cause = str(error)
    except RecursionError:
        cause = "its formulas use each other too deeply"
    raise ModelError(
        f"The notation cannot express this model: {cause}. It has states that change at rates, and "
        "parameters that switch at fixed times. Take that part out of the file, or use a tool for SBML."
    )


class _Translator:
    def __init__(self, model: Any, given: Mapping[str, float]) -> None:
        self._model, self._quantities = model, Quantities(model)
        self._parts = self._quantities.parts
        for part in self._parts.values():
            if part.kind == "parameter" and part.name in given and not part.is_state:
                part.value = given[part.name]
        self._flows: list[Flow] = []
        self._equations: dict[sp.Symbol, sp.Expr] = {}
        self._firings: list[Firing] = []
        self._done: set[sp.Symbol] = set()
        self._warnings: list[str] = []

    def translation(self) -> Translation:
        states = [name for name, part in self._parts.items() if part.is_state]
        if not states:
            raise ModelError(
                "Nothing in it changes: it has no reaction and no rate rule. Add some."
            )
        if len(states) > limits.STATES:
            raise ModelError(
                f"It has {len(states)} states, and the limit is {limits.STATES}. Merge some."
            )
        for reaction in self._model.getListOfReactions():
            self._add_reaction(reaction)
        for name, part in self._parts.items():
            if part.is_species or part.is_state:
                self._quantities.symbol(name)
        self._add_changes()
        for name, part in self._parts.items():
            if part.kind == "parameter":
                self._try_to_keep(name)
        contents = without_steps(self._contents(), self._quantities)
        contents = without_frozen(contents, self._quantities, self._warnings)
        refuse_negative_switches(contents, self._quantities)
        warn_of_signs(contents, self._quantities, self._warnings)
        text = model_text(
            with_pi(without_early_switches(contents), self._quantities), keep_order=False
        )
        frozen = list(map(str, self._quantities.conditions.frozen))
        return Translation("\n".join([text, *self._own_lines()]), frozen, self._warnings)

    def _add_changes(self) -> None:
        """Add the rate rules and the events of all that has been needed, and of what those need."""
        quantities = self._quantities
        while waiting := [symbol for symbol in quantities.changing if symbol not in self._done]:
            for symbol in waiting:
                part = quantities.changing[symbol]
                self._firings += firings(quantities, part.element.getId())
                if part.rate is not None:
                    with within_part(f"the rate rule for '{part.element.getId()}'"):
                        self._equations[symbol] = quantities.build(part.rate)
                if part.is_state:
                    quantities.start(part.element.getId())
                self._done.add(symbol)

    def _try_to_keep(self, name: str) -> None:
        """Add a parameter on which no state depends, or take back all that the attempt added."""
        saved, firings_before = self._quantities.snapshot(), copy.copy(self._firings)
        try:
            self._quantities.symbol(name)
            self._add_changes()
        except Inexpressible as error:
            self._quantities.restore(saved)
            self._firings = firings_before
            self._done &= self._quantities.changing.keys()
            self._warnings.append(f"'{name}' is left out. No state depends on it, and {error}.")

    def _add_reaction(self, reaction: Any) -> None:
        quantities = self._quantities
        changes: dict[str, sp.Expr] = {}
        with within_part(called(reaction)):
            for sign, reference in references(reaction):
                name = reference.getSpecies()
                if self._parts[name].reacts:
                    changes[name] = changes.get(name, 0) + sign * self._stoichiometry(reference)
            if not changes:
                return
            rate = quantities.rate(reaction)
            by_scale: dict[sp.Expr, dict[str, Fraction]] = {}
            for name, change in changes.items():
                count, rest = change.as_coeff_Mul()
                scale = rest * self._scale(self._parts[name])
                by_scale.setdefault(scale, {})[name] = Fraction(count.p, count.q)
        for scale, counts in by_scale.items():
            for source, target, factor in moves_of(counts):
                start, end = (
                    quantities.symbol(name) if name else None for name in (source, target)
                )
                flow = Flow(start, end, rate * scale * sp.Rational(factor))
                self._flows += _both_ways(flow) if reaction.getReversible() else [flow]

    def _stoichiometry(self, reference: Any) -> sp.Expr:
        if reference.isSetStoichiometryMath():
            return self._quantities.build(reference.getStoichiometryMath().getMath())
        part = self._parts.get(reference.getId())
        if part and (part.rule or part.rate or part.first or part.events):
            return self._quantities.symbol(reference.getId())
        is_unset = reference.getLevel() > 2 and not reference.isSetStoichiometry()
        return (
            sp.S.One
            if is_unset
            else exact(reference.getStoichiometry()) / reference.getDenominator()
        )

    def _scale(self, species: Part) -> sp.Expr:
        """Return by how much a state changes for each unit of a reaction."""
        factor = species.element.getConversionFactor() or self._model.getConversionFactor()
        scale = self._quantities.symbol(factor) if factor else sp.S.One
        if species.is_concentration:
            scale /= self._quantities.symbol(species.element.getCompartment())
        return scale

    def _contents(self) -> Contents:
        quantities = self._quantities
        parts = {name: part for name, part in self._parts.items() if part.is_state}
        states = {name: quantities.symbol(name) for name in parts}
        ends = {end for flow in self._flows for end in flow[:2]}
        still = {state: sp.S.Zero for state in states.values() if state not in ends}
        has_start = any(part.value is not None or part.first for part in parts.values())
        meanings = {part.name: _meaning(part) for part in self._parts.values()}
        switches = in_order(quantities, self._firings)
        return Contents(
            states=tuple(states.values()),
            parameters=tuple(quantities.values),
            equations=still | self._equations,
            flows=tuple(self._flows),
            definitions=dict(quantities.definitions),
            values={symbol: x for symbol, x in quantities.values.items() if x is not None},
            initial={s: quantities.start(name) for name, s in states.items() if has_start},
            meanings=meanings,
            switches=tuple(switches),
        )

    def _own_lines(self) -> list[str]:
        """Return the lines on the infected states that `to_sbml` keeps in an annotation."""
        annotation = self._model.getAnnotation()
        children = (
            map(annotation.getChild, range(annotation.getNumChildren())) if annotation else []
        )
        texts = [c.getChild(0).getCharacters() for c in children if c.getURI() == NAMESPACE]
        names = {key: part.name for key, part in self._parts.items()}
        lines = filter(_OWN_LINE.fullmatch, "\n".join(texts).splitlines())
        return [re.sub(r"\w+", lambda word: names.get(word[0], word[0]), line) for line in lines]


def _both_ways(flow: Flow) -> list[Flow]:
    """Return two flows for a reversible one whose rate is a difference."""
    terms = sp.Add.make_args(flow.rate)
    back = [term for term in terms if term.could_extract_minus_sign()]
    if len(back) in (0, len(terms)):
        return [flow]
    return [
        flow._replace(rate=flow.rate - sp.Add(*back)),
        Flow(flow.target, flow.source, -sp.Add(*back)),
    ]


def _meaning(part: Part) -> str:
    """Return an element's name, unless it only repeats the id."""
    name = " ".join(part.element.getName().split())
    name = name.removesuffix(f" ({part.element.getId()})")
    if re.sub(r"\W", "_", name) == part.element.getId():
        return ""
    return name if " " in name else name.replace("_", " ")
