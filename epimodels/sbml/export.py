"""A model as SBML, Level 3 Version 2.

States are species, counted as amounts in one compartment. Flows are reactions, equations are rate
rules, definitions are assignment rules, and switches are events. A model's text has no units, so all
is declared dimensionless.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import sympy as sp

from ..errors import warn
from ..notation.contents import Contents, Flow, Switch, by_time
from ..notation.symbols import TIME, parameter_symbol
from ..notation.writer import model_text
from .parts import free_name

NAMESPACE = "urn:epimodels:notation"  # of the annotation for what SBML cannot say
_SBML = "http://www.sbml.org/sbml/level3/version2/core"
_MATHML = "http://www.w3.org/1998/Math/MathML"
_TIME_SYMBOL = "http://www.sbml.org/sbml/symbols/time"
_NO_UNIT = "dimensionless"
_LARGEST_INTEGER = 2**31 - 1  # that libSBML reads as one
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def sbml_text(contents: Contents) -> str:
    """Return the document."""
    _warn_of_early_switches(contents)
    root = Element("sbml", {"xmlns": _SBML, "xmlns:sbml": _SBML, "level": "3", "version": "2"})
    _Writer(_with_held_values(contents), root).write()
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="us-ascii").decode("ascii")  # safe in any encoding
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _warn_of_early_switches(contents: Contents) -> None:
    """SBML fires these after it has set the initial values, and in the order of the text."""
    definitions = contents.written_out() if contents.switches else {}
    starts = sp.Tuple(*contents.initial.values()).xreplace(definitions).free_symbols
    for switch in contents.switches:
        time = switch.time.xreplace(definitions).xreplace(dict(contents.values))
        if time.is_number and (time < 0 or (time == 0 and switch.name in starts)):
            warn(
                f"'{switch.name}' switches at t = {float(time):g}, before the run, and another tool "
                "may start from other values. Put the new value in place of the first one."
            )


def _is_id(name: str) -> bool:
    return name.isascii() and name != "time"  # simulators take that name for their clock


def _with_held_values(contents: Contents) -> Contents:
    """Rewrite each definition that follows other switches until its own, which no event can say.

    It becomes follows*formula + held, and its switches set those two parameters.
    """
    switched = {switch.name for switch in contents.switches}
    taken = {s.name for s in (*contents.states, *contents.parameters, *contents.definitions)}
    changing = set(switched)
    for symbol, formula in list(contents.definitions.items()):
        if formula.free_symbols.isdisjoint(changing):
            continue
        changing.add(symbol)
        if symbol in switched:
            follows, held = (
                parameter_symbol(free_name(f"{symbol}_{w}", taken)) for w in ("follows", "held")
            )
            switches = [s for s in contents.switches if s.name != symbol]
            for time, name, value in contents.switches:
                if name == symbol:
                    switches += [Switch(time, follows, sp.S.Zero), Switch(time, held, value)]
            contents = replace(
                contents,
                parameters=(*contents.parameters, follows, held),
                values={**contents.values, follows: sp.S.One, held: sp.S.Zero},
                definitions={**contents.definitions, symbol: follows * formula + held},
                switches=tuple(switches),
            )
    return contents


class _Writer:
    def __init__(self, contents: Contents, root: Element) -> None:
        self._contents = contents
        symbols = [*contents.states, *contents.parameters, *contents.definitions]
        self._taken = {symbol.name for symbol in symbols}
        self._ids = {s: s.name if _is_id(s.name) else self._new_id(s.name) for s in symbols}
        self._switched = {switch.name for switch in contents.switches}
        units = dict.fromkeys(("substanceUnits", "timeUnits", "extentUnits"), _NO_UNIT)
        self._model = SubElement(root, "model", {"id": self._new_id("model"), **units})

    def _new_id(self, wish: str) -> str:
        name = re.sub(r"\W", "_", wish, flags=re.ASCII)
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _add(
        self, kind: str, attributes: Mapping[str, str], parent: Element | None = None
    ) -> Element:
        """Add an element to the list of its kind, which is made if it is new."""
        parent = self._model if parent is None else parent
        plural = (
            "Rules" if kind.endswith("Rule") else kind[0].upper() + kind[1:].removesuffix("s") + "s"
        )
        found = parent.find(f"listOf{plural}")
        listed = SubElement(parent, f"listOf{plural}") if found is None else found
        return SubElement(listed, kind, dict(attributes))

    def _about(self, symbol: sp.Symbol) -> dict[str, str]:
        meaning = _NOT_IN_XML.sub("", self._contents.meanings.get(symbol.name, ""))
        return {"id": self._ids[symbol], **({"name": meaning} if meaning else {})}

    def write(self) -> None:
        self._annotation()
        self._species()
        self._parameters()
        self._rules()
        for number, flow in enumerate(self._contents.flows, start=1):
            self._reaction(number, flow)
        self._events()

    def _annotation(self) -> None:
        contents = self._contents
        renamed = {symbol: sp.Symbol(name) for symbol, name in self._ids.items()}
        infected = tuple(renamed[state] for state in contents.infected)
        terms = {
            renamed[state]: x.xreplace(renamed) for state, x in contents.new_infections.items()
        }
        lines = model_text(Contents((), (), {}, infected=infected, new_infections=terms))
        if lines:
            SubElement(SubElement(self._model, "annotation"), "lines", xmlns=NAMESPACE).text = lines

    def _species(self) -> None:
        place = self._new_id("population")
        self._add(
            "compartment",
            {
                "id": place,
                "size": "1",
                "spatialDimensions": "3",
                "units": _NO_UNIT,
                "constant": "true",
            },
        )
        for state in self._contents.states:
            flags = {
                "hasOnlySubstanceUnits": "true",
                "boundaryCondition": "false",
                "constant": "false",
            }
            species = self._add("species", {**self._about(state), "compartment": place, **flags})
            start = self._contents.initial.get(state, sp.S.Zero)
            if self._contents.initial and start.is_number:
                species.set("initialAmount", repr(float(start)))

    def _parameters(self) -> None:
        contents = self._contents
        for symbol in (*contents.parameters, *contents.definitions):
            is_constant = symbol in contents.parameters and symbol not in self._switched
            constant = "true" if is_constant else "false"
            parameter = self._add(
                "parameter", {**self._about(symbol), "units": _NO_UNIT, "constant": constant}
            )
            if symbol in contents.values:
                parameter.set("value", repr(float(contents.values[symbol])))

    def _rules(self) -> None:
        contents = self._contents
        starts = {state: start for state, start in contents.initial.items() if not start.is_number}
        starts |= {s: x for s, x in contents.definitions.items() if s in self._switched}
        for symbol, formula in starts.items():
            self._math(self._add("initialAssignment", {"symbol": self._ids[symbol]}), formula)
        for symbol, formula in contents.definitions.items():
            if symbol not in self._switched:
                self._math(self._add("assignmentRule", {"variable": self._ids[symbol]}), formula)
        for state, rate in contents.equations.items():
            self._math(self._add("rateRule", {"variable": self._ids[state]}), rate)

    def _reaction(self, number: int, flow: Flow) -> None:
        reaction = self._add(
            "reaction", {"id": self._new_id(f"flow_{number}"), "reversible": "false"}
        )
        for listed, state in (("listOfReactants", flow.source), ("listOfProducts", flow.target)):
            if state is not None:
                one = {"species": self._ids[state], "stoichiometry": "1", "constant": "true"}
                SubElement(SubElement(reaction, listed), "speciesReference", one)
        others = [s for s in self._contents.states if s in flow.rate.free_symbols - set(flow[:2])]
        if others:
            modifiers = SubElement(reaction, "listOfModifiers")
            for state in others:
                SubElement(modifiers, "modifierSpeciesReference", species=self._ids[state])
        self._math(SubElement(reaction, "kineticLaw"), flow.rate)

    def _events(self) -> None:
        groups = by_time(self._contents.switches)
        for earlier, (time, together) in enumerate(groups.items()):
            attributes = {"id": self._new_id("switch"), "useValuesFromTriggerTime": "false"}
            event = self._add("event", attributes)
            trigger = SubElement(event, "trigger", initialValue="false", persistent="true")
            self._math(trigger, sp.Ge(TIME, time, evaluate=False))
            self._math(SubElement(event, "priority"), sp.Integer(len(groups) - earlier))
            for switch in together:
                assignment = self._add(
                    "eventAssignment", {"variable": self._ids[switch.name]}, event
                )
                self._math(assignment, switch.value)

    def _math(self, parent: Element, formula: sp.Basic) -> None:
        SubElement(parent, "math", xmlns=_MATHML).append(self._mathml(formula))

    def _mathml(self, formula: sp.Basic) -> Element:
        if formula == TIME and formula not in self._ids:
            return _leaf("csymbol", "t", encoding="text", definitionURL=_TIME_SYMBOL)
        if formula.is_Symbol:
            return _leaf("ci", self._ids[formula])
        if formula in (sp.pi, sp.E):
            return Element("pi" if formula == sp.pi else "exponentiale")
        if formula.is_Rational:
            return _number(formula)
        above, below = (
            sp.fraction(formula, exact=True) if formula.is_Mul or formula.is_Pow else (formula, 1)
        )
        if below != 1:
            return self._apply("divide", above, below)
        if formula.is_Mul and formula.args[0] == -1:
            return self._apply("minus", sp.Mul(*formula.args[1:]))
        kind = type(formula).__name__
        names = {"Add": "plus", "Mul": "times", "Pow": "power", "log": "ln", "GreaterThan": "geq"}
        return self._apply(names.get(kind, kind.lower()), *formula.args)

    def _apply(self, operator: str, *operands: sp.Basic) -> Element:
        element = Element("apply")
        element.extend([Element(operator), *map(self._mathml, operands)])
        return element


def _leaf(tag: str, text: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = text
    return element


def _number(value: sp.Rational) -> Element:
    """Return a number as a decimal, or as a fraction if no decimal is exact."""
    units = {"sbml:units": _NO_UNIT}
    decimal = repr(float(value))
    if sp.Rational(decimal) == value or max(abs(value.p), value.q) > _LARGEST_INTEGER:
        return _leaf("cn", decimal, **units)
    element = _leaf("cn", str(value.p), type="rational", **units)
    SubElement(element, "sep").tail = str(value.q)
    return element
