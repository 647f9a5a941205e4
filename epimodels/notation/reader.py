"""Statements to the contents of a model. `read` holds the steps, in order."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import sympy as sp

from ..errors import ModelError, unknown
from . import limits, slips
from .contents import Contents, Flow, Switch
from .definitions import check_growth, in_order_of_use
from .exponential import with_exponentials
from .expressions import Builder
from .functions import without_arguments
from .grammar import Node, names_in
from .lookalikes import check_lookalikes
from .names import is_symbol
from .pi import settle_pi
from .scope import Scope, scope_of
from .statements import Assignment, Statements
from .switch_rules import check_switches
from .tokens import Token
from .words import with_products

_NOT_NUMBERS = {"inf", "infinity", "nan", "oo"}


def read(statements: Statements, valued: Collection[str]) -> Contents:
    """Return a model's contents. `valued` names the parameters that the caller gives values."""
    if not statements.states:
        raise ModelError(
            "The text has no state. Add an equation (S' = ...) or a flow (S -> I : ...)."
        )
    statements = with_products(statements, valued)
    statements = without_arguments(statements, valued)
    statements = with_exponentials(statements, valued)
    _check_assignments(statements)
    _check_named_states(statements)

    # An assignment with a name in its formula is a definition. Any other gives a default value.
    unordered: dict[str, Assignment] = {}
    constants: dict[str, Token] = {}
    for name, assignment in statements.assignments.items():
        if names_in(assignment.formula):
            unordered[name] = assignment
        else:
            constants[name] = assignment.name
    definitions = in_order_of_use(unordered, "definition")
    initial_values = [assignment.formula for assignment in statements.initial.values()]
    switches = [formula for time, _, value in statements.switches for formula in (time, value)]
    check_growth(definitions, [*statements.rates(), *initial_values, *switches])

    check_switches(statements, definitions)

    scope = scope_of(statements, definitions, constants, valued)
    contents = _build(statements, definitions, scope)
    slips.check_underscores(statements, scope)
    slips.check_suspects(contents, scope)
    slips.check_raised_labels(statements, scope)
    check_lookalikes(statements, scope)
    slips.check_spelling(scope)
    slips.check_e(contents, scope)
    slips.check_sources(statements, scope)
    return settle_pi(contents, scope.valued)


def _check_assignments(statements: Statements) -> None:
    """Refuse a value for a state or for time, and a value such as inf."""
    defined = {*statements.states, *statements.assignments}
    for name, assignment in statements.assignments.items():
        if name in statements.states:
            raise assignment.name.error(
                f"the state '{name}' is defined twice. For an initial value write {name}(0) = ..."
            )
        if name == "t":
            raise assignment.name.error("'t' is time and takes no value. Choose another name.")
        for word in names_in(assignment.formula):
            if word.text.lower() in _NOT_NUMBERS and word.text not in defined:
                raise word.error(f"the value of '{name}' is not finite. Give it a number.")


def _check_named_states(statements: Statements) -> None:
    """Refuse a name that stands where a state must, and is none."""
    named = list(statements.infected)
    named += [assignment.name for assignment in statements.initial.values()]
    named += [assignment.name for assignment in statements.new_infections.values()]
    for word in named:
        if word.text not in statements.states:
            raise word.error(str(unknown(word.text, "a state", statements.states)))


def _build(statements: Statements, definitions: Mapping[str, Node], scope: Scope) -> Contents:
    """Turn every syntax tree into an expression."""
    symbols = scope.symbols
    not_functions = _names_without_brackets(statements) | _frequencies(statements) | scope.valued
    builder = Builder(lambda name: symbols[name.text], scope.varying, not_functions)

    def by_symbol(formulas: Mapping[str, Node]) -> dict[sp.Symbol, sp.Expr]:
        return {symbols[name]: builder.build(formula) for name, formula in formulas.items()}

    infected = [symbols[state.text] for state in statements.infected]
    new_infections = {name: given.formula for name, given in statements.new_infections.items()}
    equations, summands = by_symbol(statements.equations), {}
    for name, formula in statements.equations.items():
        count = len(sp.Add.make_args(equations[symbols[name]]))
        if formula.kind == "sum" and count < len(formula.children):
            summands[symbols[name]] = [builder.build(term) for term in formula.children]
    return Contents(
        states=tuple(symbols[name] for name in statements.states),
        parameters=tuple(scope.parameters.values()),
        equations=equations,
        flows=_flows(statements, scope, builder),
        definitions=by_symbol(definitions),
        values=_default_values(statements, scope, builder),
        infected=tuple(dict.fromkeys(infected)),
        new_infections=by_symbol(new_infections),
        initial=_initial_values(statements, scope, builder),
        meanings=statements.meanings,
        places=scope.places,
        summands=summands,
        switches=_switches(statements, scope, builder),
    )


def _names_without_brackets(statements: Statements) -> set[str]:
    """Return the names that stand somewhere with no bracket after them."""
    names: set[str] = set()
    for formula in statements.formulas():
        names.update(node.token.text for node in formula.walk() if node.kind == "name")
    return names


def _frequencies(statements: Statements) -> set[str]:
    """Return the names that multiply a bracket inside sin or cos: pi, and the w of w(t - phi)."""
    nodes = [node for formula in statements.formulas() for node in formula.walk()]
    waves = [node for node in nodes if node.kind == "call" and node.token.text in ("sin", "cos")]
    inside = [node for wave in waves for node in wave.walk() if node.kind == "beside"]
    return {
        node.token.text
        for node in inside
        if node.token.text == "pi"
        or (is_symbol(node.token.text) and node.children[0].kind == "sum")
    }


def _flows(statements: Statements, scope: Scope, builder: Builder) -> tuple[Flow, ...]:
    flows = []
    for flow in statements.flows:
        source = scope.symbols[flow.source] if flow.source else None
        target = scope.symbols[flow.target] if flow.target else None
        flows.append(Flow(source, target, builder.build(flow.rate)))
    return tuple(flows)


def _switches(statements: Statements, scope: Scope, builder: Builder) -> tuple[Switch, ...]:
    switches: dict[tuple[sp.Expr, str], Switch] = {}
    for statement in statements.switches:
        time, name = builder.build(statement.time), statement.name
        value = builder.build(statement.value)
        if time.is_number and not time > 0:
            raise statement.time.token.error(
                f"a switch comes after t = 0. For the value at the start, write {name.text} = ..."
            )
        if value.is_number:
            _check_value(value, name)
        if (time, name.text) in switches:
            raise name.error(f"'{name.text}' switches twice at this time. Keep one of the two.")
        switches[time, name.text] = Switch(time, scope.symbols[name.text], value)
    return tuple(switches.values())


def _default_values(
    statements: Statements, scope: Scope, builder: Builder
) -> dict[sp.Symbol, sp.Expr]:
    values = {}
    for name, parameter in scope.parameters.items():
        if name in statements.assignments:
            assignment = statements.assignments[name]
            values[parameter] = builder.build(assignment.formula)
            _check_value(values[parameter], assignment.name)
    return values


def _initial_values(
    statements: Statements, scope: Scope, builder: Builder
) -> dict[sp.Symbol, sp.Expr]:
    """Return the initial values, with those that they use written out. One not given is zero."""
    values: dict[str, sp.Expr] = {}
    builder = replace(builder, at_start=lambda state: values.get(state.text, sp.S.Zero))
    for name, formula in in_order_of_use(statements.initial, "initial values").items():
        place = statements.initial[name].name
        value = builder.build(formula)
        if value.is_number:
            _check_value(value, place)
        size = sum(1 for _ in sp.preorder_traversal(value))
        if size > limits.INITIAL_VALUE:
            raise place.error("this initial value is too long once written out. Simplify it.")
        values[name] = value
    return {scope.symbols[name]: values[name] for name in statements.initial}


def _check_value(value: sp.Expr, name: Token) -> None:
    if not 0 <= float(value) < math.inf:
        raise name.error(
            f"the value of '{name.text}' must be finite and not negative. "
            "If a minus sign is meant, put it in the equations."
        )
