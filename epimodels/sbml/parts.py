"""What an SBML model says of each of its symbols, gathered from its several lists."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

from ..errors import ModelError
from ..notation.arithmetic import FUNCTIONS

_RESERVED = {*FUNCTIONS, "t", "at"}


class Inexpressible(ModelError):
    """Something in a file that the notation cannot say. The message names it."""


@dataclass
class Part:
    """A species, a compartment, a parameter or a stoichiometry. Its formulas are libSBML's trees."""

    name: str  # in the notation
    element: Any
    value: float | None
    rule: Any = None  # that gives its value at all times
    rate: Any = None  # of change
    first: Any = None  # its initial assignment
    events: list[Any] = field(default_factory=list)  # that set it
    reacts: bool = False

    @property
    def kind(self) -> str:
        return str(self.element.getElementName())

    @property
    def is_species(self) -> bool:
        return self.kind in ("species", "specie")

    @property
    def is_state(self) -> bool:
        return self.reacts or self.rate is not None

    @property
    def is_concentration(self) -> bool:
        """Whether formulas mean its amount divided by the size of its compartment."""
        if not self.is_species or self.element.getHasOnlySubstanceUnits():
            return False
        compartment = self.element.getModel().getCompartment(self.element.getCompartment())
        return compartment is not None and compartment.getSpatialDimensionsAsDouble() != 0


def called(element: Any) -> str:
    """Return how a message names an event or a reaction."""
    label = element.getName() or element.getId()
    kind = element.getElementName()
    return f"the {kind} '{label:.60}'" if label else f"the {kind} at line {element.getLine()}"


def free_name(wish: str, taken: Collection[str]) -> str:
    """Return a name that the notation can read, that means nothing else, and that is not `taken`."""
    name = re.sub(r"^(?=[_\d])", "x", re.sub(r"\W", "_", wish, flags=re.ASCII))
    while name in taken or name in _RESERVED:
        name += "_"
    return name


def references(reaction: Any) -> Iterator[tuple[int, Any]]:
    """Yield each reactant with -1, and each product with 1."""
    yield from ((-1, reference) for reference in reaction.getListOfReactants())
    yield from ((1, reference) for reference in reaction.getListOfProducts())


def parts_of(model: Any) -> dict[str, Part]:
    """Return the parts by their ids."""
    values = [(species, _first_value(species)) for species in model.getListOfSpecies()]
    values += [(p, p.getValue() if p.isSetValue() else None) for p in model.getListOfParameters()]
    values += [(c, c.getSize() if c.isSetSize() else 1.0) for c in model.getListOfCompartments()]
    for reaction in model.getListOfReactions():
        values += [(r, r.getStoichiometry()) for _, r in references(reaction) if r.isSetId()]
    ids = {element.getId() for element, _ in values}
    if len(ids) < len(values):
        raise ModelError("Two of its species, parameters or compartments have one id. Rename one.")
    parts: dict[str, Part] = {}
    for element, value in values:
        name = free_name(element.getId(), ids - {element.getId()})
        if element.getId() == "t" and "symbols/time" not in model.toSBML():
            name = "t" if model.getSpecies("t") else name  # a state may have that name
        parts[element.getId()] = Part(name, element, value if value == value else None)  # not NaN
        ids.add(name)
    _add_formulas(model, parts)
    return parts


def part_named(parts: dict[str, Part], name: str) -> Part:
    """Return a part, or refuse a file that uses a name which it does not define."""
    if name not in parts:
        raise Inexpressible(f"'{name:.60}' is used, but defined nowhere")
    return parts[name]


def _first_value(species: Any) -> float | None:
    if species.isSetInitialAmount():
        return float(species.getInitialAmount())
    return species.getInitialConcentration() if species.isSetInitialConcentration() else None


def _add_formulas(model: Any, parts: dict[str, Part]) -> None:
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise Inexpressible(f"line {rule.getLine()} has an algebraic rule")
        part = part_named(parts, rule.getVariable())
        if rule.isRate():
            part.rate = rule.getMath()
        else:
            part.rule = rule.getMath()
    for assignment in model.getListOfInitialAssignments():
        part_named(parts, assignment.getSymbol()).first = assignment.getMath()
    for event in model.getListOfEvents():
        for assignment in event.getListOfEventAssignments():
            part_named(parts, assignment.getVariable()).events.append(event)
    for reaction in model.getListOfReactions():
        for _, reference in references(reaction):
            part = part_named(parts, reference.getSpecies())
            is_held = part.element.getBoundaryCondition() or part.element.getConstant()
            part.reacts = not is_held and part.rule is None and part.rate is None
