"""`report`: the derivation set out as the analysis section of a paper, with tables and figures."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from ..budget import TIMEOUT, check_timeout, within
from ..display.sentences import Sentence
from ..errors import ModelError
from ..model.defaults import given_values, parameter_values
from ..model.lookup import Name
from ..model.model import Model, contents, parameter_names, require_model
from ..model.values import Values
from ..notation.contents import by_time
from ..reproduction.r0_at import r0_at
from ..structure import GROWING
from .document import Item, Report, Sections
from .equilibria_table import write_equilibria
from .figures import branches, sensitivity, time_courses
from .given import Given
from .notes import plain_words, with_warnings
from .page import Page
from .phrases import equation, has_value, prime
from .sources import REFERENCES
from .work import Work

_HEADINGS = {
    "names": "Notation",
    "positivity and bounds": "Positivity and bounds",
    "disease-free state": "Disease-free state",
    "reproduction number": "Basic reproduction number",
    "endemic states": "Endemic states",
    "stability": "Stability",
    "bifurcation": "Direction of the bifurcation",
}

_WITHOUT_SWITCHES = (
    "The model has switches. What follows holds for the values before any switch, as if those lasted. "
    "Only the run at the end goes through the switches."
)


def report(
    model: Model,
    params: Values | None = None,
    *,
    initial: Values | None = None,
    title: str = "Analysis of the model",
    timeout: float | None = 10.0,
    parameter: Name | None = None,
) -> Report:
    """Return the whole analysis: formulas, and numbers too if every parameter has a value.

    `parameter` is the one to vary at the threshold. A part that takes more than `timeout` seconds
    is left out, and the rest stands.

    >>> list(report(Model("S -> I : b*S*I; I -> S : g*I")).sections)[:3]
    ['Summary', 'Model', 'Notation']
    """
    known = {**require_model(model).params, **given_values(model, params)}
    missing = [model[name] for name in parameter_names(model) if name not in known]
    values = None if missing and not params else parameter_values(model, params)
    check_timeout(timeout)

    work = Work(Given(model, values, initial), parameter, each=timeout)
    page, given = work.page, work.given
    limit = None if timeout is None else max(TIMEOUT, timeout)  # for work in numbers
    sections = Sections({"Summary": []})
    sections["Model"] = _equations(page, model, timeout) + _tables(page, model, given, missing)
    number = _write_steps(work, model, limit)
    for step, heading in _HEADINGS.items():
        sections[heading] = list(page.steps.get(step, []))
    if values is not None:
        attempt = functools.partial(_attempt, page, limit)
        if work.parameter is not None and work.critical is not None:
            diagram = functools.partial(branches, page, given, work.parameter, work.critical)
            sections[_HEADINGS["bifurcation"]] += attempt(diagram, is_optional=True)
        if number is not None:
            sections["Sensitivity"] = attempt(
                lambda: sensitivity(page, given, number), is_optional=True
            )
        sections["A run"] = attempt(lambda: time_courses(page, model, values, initial))
    if page.findings:
        sections["Summary"] = [Sentence(" ".join(["{}"] * len(page.findings)), *page.findings)]
        if contents(model).switches:
            sections["Summary"].insert(0, _WITHOUT_SWITCHES)
    sections["References"] = [text for name, text in REFERENCES.items() if name in page.cited]
    return Report(title, Sections({head: items for head, items in sections.items() if items}))


def _attempt(
    page: Page, limit: float | None, part: Callable[[], Sequence[Item]], is_optional: bool = False
) -> list[Item]:
    """Return a part's items and then its warnings, or else the reason why there are none."""
    try:
        items, notes = with_warnings(lambda: within(limit, part, "This part", ""))
    except ModelError as error:
        return [] if is_optional else [plain_words(error)]
    said = plain_words(GROWING)  # the derivation has its own words for this
    sentences = [page.prose(note) for note in notes if note != said]
    return [*items, *(note for note in sentences if not page.has_said(note))]


def _equations(page: Page, model: Model, timeout: float | None) -> list[Item]:
    """Return the equations as they were written, and the flow diagram."""
    written = contents(model)
    page.begin("model")
    page.say("The model has the [state|states] {}, which [follows|follow]", list(model.states))
    rates = zip(map(prime, model.states), written.derivatives(), strict=True)
    page.show([*rates, *written.definitions.items()], as_written=True)
    for time, together in by_time(written.switches).items():
        changes = [equation(switch.name, sp.nfloat(switch.value, 7)) for switch in together]
        page.say("At the time {}, a switch sets {}.", time, changes)
    items: list[Item] = list(page.blocks)
    with contextlib.suppress(ModelError):
        diagram = model.diagram()
        within(timeout, lambda: diagram.sheet, "The diagram", "")
        items.append(page.figure(diagram, "The flows between the states, with their rates."))
    return items


def _tables(page: Page, model: Model, given: Given, missing: list[sp.Expr]) -> list[Item]:
    """Return the tables of the states and of the parameters."""
    page.begin("tables")
    start = {state.name: amount for state, amount in (given.start() or {}).items()}
    values = given.values or model.params
    _write_table(page, "state", model.states, {"meaning": model.meanings, "at the start": start})
    _write_table(page, "parameter", model.parameters, {"meaning": model.meanings, "value": values})
    if missing:
        page.say("There [is no value|are no values] for {}, so only formulas follow.", missing)
    return list(page.blocks)


def _write_table(
    page: Page, kind: str, symbols: Sequence[sp.Symbol], columns: Mapping[str, Mapping[str, object]]
) -> None:
    """Write those columns that have a cell for any of the symbols."""
    names = {symbol.name for symbol in symbols}
    filled = {head: cells for head, cells in columns.items() if not names.isdisjoint(cells)}
    if filled:
        rows = [[s, *(cells.get(s.name, "") for cells in filled.values())] for s in symbols]
        page.table(f"The {kind}s of the model.", [kind, *filled], rows)


def _write_steps(work: Work, model: Model, limit: float | None) -> sp.Symbol | None:
    """Write the derivation, or else why it is refused, and numbers. Return the name of R0, if any."""
    page, given = work.page, work.given
    try:
        basis = work.find_threshold()
        work.finish(basis)
        return basis.generation.number
    except ModelError as error:
        reason = page.prose(plain_words(error))
    page.begin("reproduction number")
    page.say("{}", reason)
    number = sp.Symbol("Rhat_0" if "R_0" in model or "R0" in model else "R_0")
    has_number = _write_numeric_r0(page, given, number)
    if not has_number:
        page.summarise("{}", reason)
    page.begin("stability")
    with contextlib.suppress(ModelError):
        within(limit, lambda: write_equilibria(page, given), "The equilibria", "")
    return number if has_number else None


def _write_numeric_r0(page: Page, given: Given, name: sp.Symbol) -> bool:
    """Write the reproduction number at the given values, and say whether there is one."""
    if given.values is None:
        return False
    try:
        value, notes = with_warnings(
            lambda: r0_at(given.model, given.values, initial=given.initial)
        )
    except ModelError:
        return False
    said = page.say("At the given values, the reproduction number is {}.", has_value(name, value))
    page.summarise("{}", said)
    page.blocks += notes
    return True
