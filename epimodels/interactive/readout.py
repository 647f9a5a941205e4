"""An explorer's own read-out: R0, the outbreak, the invasion numbers and the stable state."""

from __future__ import annotations

import contextlib
import html
from collections.abc import Mapping, Sequence

from ..display.labels import name_html, number_text
from ..errors import Doubt, ModelError
from ..model.defaults import parameter_values
from ..model.forcing import is_forced
from ..model.model import Model, state_names
from ..model.switches import switched_names, without_switches
from ..model.values import Values
from ..reproduction.r0_at import Strains, noted_numbers, start_note
from ..simulation.simulate import start_of
from ..steady_states.equilibria_at import equilibria_at
from ..steady_states.outbreak import start_or_seed
from ..steady_states.results import NumericEquilibrium
from ..structure import read_structure, without_idle_terms
from .invasion_sentences import invasion_sentences
from .outbreak_sentences import Outbreak, outbreak_sentences

_MOST_STATES_LISTED = 6
_DIGITS = 4


def readout(
    model: Model, values: Mapping[str, float], initial: Values | None, end: float | None
) -> str:
    """Return the read-out as HTML. It describes a run only if that has an `end` time."""
    try:
        values = parameter_values(model, values)  # a box takes any number
    except ModelError as error:
        return _cause_html(error)
    switches = bool(switched_names(model))
    at_start = without_idle_terms(without_switches(model), values)
    outbreak = _outbreak(model if switches else at_start, values, initial, end)
    model = at_start
    if is_forced(model):
        no_r0 = "The rates depend on time, so there is no R<sub>0</sub> and no equilibrium."
        return _lines([outbreak.peak], [no_r0])

    has_disease = bool(read_structure(model).infected)
    r0, strains = "", Strains({}, [])
    if has_disease:
        try:
            strains = noted_numbers(model, values, initial)
            r0 = _r0_sentence(model, values, initial, strains)
        except ModelError as error:
            r0 = f"No R<sub>0</sub>. {_cause_html(error)}"
    opening = [r0, outbreak.peak, outbreak.final_size]
    if switches:  # the equilibria of the first values say nothing of where a run ends
        return _lines([r0 and f"Before any switch: {r0}"], opening[1:])
    try:
        equilibria = equilibria_at(model, values, initial=initial)
    except ModelError as error:
        return _lines(opening, [f"No equilibria. {_cause_html(error)}"])
    if outbreak.final_size and all(equilibrium.family for equilibrium in equilibria):
        return _lines(opening)  # the final size says where in the family this run ends
    closing = [_stability_sentence(equilibria, has_disease)]
    if has_disease and not any(equilibrium.present for equilibrium in equilibria):
        closing.append("No endemic state.")
    if not equilibria.complete:
        closing.append("(Found by a search.)")
    invasions = "<br>".join(invasion_sentences(model, equilibria, strains.numbers))
    return _lines(opening, [invasions], closing)


def _lines(*groups: Sequence[str]) -> str:
    """Give each group of sentences a line, and leave out what is empty."""
    lines = [" ".join(filter(None, sentences)) for sentences in groups]
    return "<br>".join(filter(None, lines))


def _outbreak(
    model: Model, values: Mapping[str, float], initial: Values | None, end: float | None
) -> Outbreak:
    if end is not None:
        with contextlib.suppress(ModelError):  # the picture says what is wrong with the start
            amounts = start_of(model, start_or_seed(model, values, initial).initial, values)
            start = dict(zip(state_names(model), amounts, strict=True))
            return outbreak_sentences(model, values, start, end)
    return Outbreak()


def first_sentence(error: Exception) -> str:
    """Return the part of an error that names its cause."""
    first_line = str(error).partition("\n")[0]
    sentence = first_line.partition(". ")[0]
    return sentence.rstrip(".") + "."


def _cause_html(error: ModelError) -> str:
    return html.escape(first_sentence(error))


def _r0_sentence(
    model: Model, values: Mapping[str, float], initial: Values | None, strains: Strains
) -> str:
    remarks: list[str] = [note for note in strains.notes if isinstance(note, Doubt)]
    if note := start_note(model, values, initial, strains.r0):
        remarks.append(note)
    number = f"<b>R<sub>0</sub> = {number_text(strains.r0, _DIGITS)}</b>."
    return " ".join([number, *map(html.escape, remarks)])


def _stability_sentence(equilibria: Sequence[NumericEquilibrium], has_disease: bool) -> str:
    """Say where a run can settle."""

    def listed(stability: str) -> str:
        matching = [one for one in equilibria if one.stability == stability]
        return "; or ".join(_equilibrium_html(one, has_disease) for one in matching)

    stable = listed("stable")
    if stable:
        return f"Stable: {stable}."
    if any(equilibrium.family for equilibrium in equilibria):
        return "Where a run ends depends on where it starts."
    marginal = listed("marginal")
    if marginal:
        return f"On the edge of stability: {marginal}."
    return "No equilibrium is stable." if equilibria else "There is no equilibrium."


def _equilibrium_html(equilibrium: NumericEquilibrium, has_disease: bool) -> str:
    """Return the kind of an equilibrium, and the first of its states that are not empty."""
    sizes = []
    for name, value in equilibrium.state.items():
        if value:
            sizes.append(f"{name_html(name)} = {number_text(value, _DIGITS)}")
    if len(sizes) > _MOST_STATES_LISTED:
        sizes = [*sizes[:_MOST_STATES_LISTED], "…"]
    text = ", ".join(sizes) if sizes else "all zero"
    if not has_disease:
        return text
    kind = "endemic" if equilibrium.present else "disease-free"
    return f"{kind}, {text}"
