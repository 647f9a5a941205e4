"""Events as switches. An event can be one if it sets parameters, at times that the values fix."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from ..notation.contents import Switch
from ..notation.symbols import TIME
from .parts import Inexpressible, called
from .quantities import Quantities, within_part


class Firing(NamedTuple):
    """A switch, and the event that it comes from."""

    switch: Switch
    event: Any


def firings(quantities: Quantities, name: str) -> list[Firing]:
    """Return the switches of one id."""
    part, symbol = quantities.parts[name], quantities.symbol(name)
    found = []
    for event in part.events:
        with within_part(called(event)):
            if part.is_state or part.kind == "compartment":
                raise Inexpressible(
                    f"the {part.kind} '{name}' is set, and only parameters can switch"
                )
            assigned = event.getEventAssignment(name).getMath()
            for time, delay in _times(quantities, event) if assigned else []:
                value = _value(quantities, event, assigned, time, delay)
                found.append(Firing(Switch(time + delay, symbol, value), event))
    return found


def _times(quantities: Quantities, event: Any) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return each time at which an event's trigger turns true, and its delay."""
    trigger = event.getTrigger()
    if trigger is None or trigger.getMath() is None:
        return []
    conditions, holds = quantities.conditions, quantities.build(trigger.getMath())
    course = list(conditions.course(holds))
    before = sp.Integer(trigger.getInitialValue() if trigger.isSetInitialValue() else True)
    rises = []
    for (_, was), (step, now) in itertools.pairwise([(None, before), *course]):
        if was == 0 and now != 0:
            rises.append(step.time if step else sp.S.Zero)
    times = conditions.times_in(holds)
    rises_once = len(times) == 1 and len(rises) == 1 and conditions.before_all(holds) == 0
    if rises_once:  # at any value of that time
        rises = list(times)
    else:  # the order of the times, and of t = 0 among them, has decided
        conditions.freeze(*times)
    delay = sp.S.Zero
    if event.isSetDelay() and event.getDelay().getMath() is not None:
        delay = quantities.build(event.getDelay().getMath())
    whole = quantities.written_out(delay)
    if quantities.changing_in(whole) or whole.has(TIME, *quantities.conditions.steps):
        raise Inexpressible("the delay changes in a run")
    may_be_withdrawn = trigger.isSetPersistent() and not trigger.getPersistent()
    if delay != 0 and may_be_withdrawn and (len(rises) > 1 or course[-1][1] == 0):
        raise Inexpressible("the trigger may be withdrawn during the delay")
    return [(time, delay) for time in rises]


def _value(quantities: Quantities, event: Any, tree: Any, time: sp.Expr, delay: sp.Expr) -> sp.Expr:
    value = quantities.build(tree)
    whole = quantities.written_out(value)
    changing = quantities.changing_in(whole)
    if states := [symbol for symbol in changing if quantities.changing[symbol].is_state]:
        raise Inexpressible(f"a new value depends on the state {states[0]}")
    is_early = delay != 0 and event.getUseValuesFromTriggerTime()
    if (is_early and changing) or whole.has(*quantities.conditions.steps):
        raise Inexpressible("a new value depends on what switches, or on a condition")
    return whole.xreplace({TIME: time if is_early else time + delay}) if whole.has(TIME) else value


def in_order(quantities: Quantities, found: Sequence[Firing]) -> list[Switch]:
    """Return the switches by priority and time. Refuse a tie whose order is open, and matters."""

    def priority(event: Any) -> sp.Expr:
        tree = event.getPriority().getMath() if event.isSetPriority() else None
        with within_part(called(event)):
            return quantities.number(quantities.build(tree)) if tree else -sp.oo

    ties: dict[sp.Expr, list[Firing]] = {}
    for firing in found:
        ties.setdefault(quantities.conditions.moment(firing.switch.time), []).append(firing)
    for together in ties.values():
        for (one, first), (other, second) in itertools.permutations(together, 2):
            is_read = one.name in quantities.written_out(other.value).free_symbols
            if first == second or one == other or not (is_read or one.name == other.name):
                continue
            has_order = one.time != other.time and priority(first) != priority(second)
            if not has_order or (is_read and second.getUseValuesFromTriggerTime()):
                raise Inexpressible(
                    f"{called(first)} and {called(second)} come at one time, and their order decides "
                    f"what becomes of {one.name}"
                )
    ordered = sorted(
        found, key=lambda f: (-priority(f.event), quantities.conditions.moment(f.switch.time))
    )
    return list(dict.fromkeys(firing.switch for firing in ordered))
