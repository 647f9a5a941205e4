"""What a switch may hold: it sets a parameter, or a definition in parameters, to such a formula."""

from __future__ import annotations

from collections.abc import Mapping

from ..errors import unknown
from .grammar import Node, names_in
from .statements import Statements


def _needs(formula: Node, definitions: Mapping[str, Node]) -> set[str]:
    """Return the names in a formula, and in the definitions that it uses."""
    found: set[str] = set()
    waiting = [formula]
    while waiting:
        fresh = {word.text for word in names_in(waiting.pop())} - found
        found |= fresh
        waiting += [definitions[name] for name in fresh if name in definitions]
    return found


def check_switches(statements: Statements, definitions: Mapping[str, Node]) -> None:
    """Refuse a switch that a `Schedule` cannot stand for."""
    varying = {*statements.states, "t"}
    used = {word.text for formula in statements.formulas() for word in names_in(formula)}
    switched = {switch.name.text for switch in statements.switches}
    for time, name, value in statements.switches:
        if name.text in varying:
            raise name.error(
                f"a switch sets a parameter, and '{name.text}' is none. To move or add individuals, "
                "switch a flow's rate on, and off again a little later."
            )
        if name.text not in used and name.text not in statements.assignments:
            raise name.error(str(unknown(name.text, "a parameter", sorted(used - varying))))
        if name.text in definitions and _needs(definitions[name.text], definitions) & varying:
            raise name.error(
                f"'{name.text}' depends on a state or on time, and cannot switch. Switch a parameter "
                "in it, or give it a factor that starts as 1, and switch that."
            )
        if _needs(value, definitions) & varying:
            raise value.token.error(
                "the value of a switch cannot depend on a state or on time. Use parameters. To turn a "
                "term on, give it a factor that starts as 0, and switch that to 1."
            )
        if _needs(time, definitions) & (varying | switched):
            raise time.token.error(
                "the time of a switch cannot depend on a state, on time, or on what switches. "
                "Use numbers and fixed parameters."
            )
