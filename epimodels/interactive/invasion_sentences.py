"""What the read-out says of several strains: whether each can invade where it is absent."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Sequence

from ..display.labels import name_html, number_text
from ..errors import ModelError
from ..model.model import Model
from ..reproduction.r0_at import invasion_numbers_at
from ..steady_states.results import NumericEquilibrium

_MOST_SENTENCES = 6
_DIGITS = 4


def invasion_sentences(
    model: Model, equilibria: Sequence[NumericEquilibrium], strains: Collection[tuple[str, ...]]
) -> list[str]:
    """Return the invasion numbers at each endemic state, as HTML.

    A strain goes by the first of the states that its new cases enter, which `strains` lists.
    """
    endemic = [one for one in equilibria if one.present and not one.continuum]
    sentences = []
    for equilibrium in endemic:
        has_twin = sum(one.present == equilibrium.present for one in endemic) > 1
        place = _place(equilibrium, strains, with_size=has_twin)
        with contextlib.suppress(ModelError):  # the absent states may be no strain of their own
            numbers = invasion_numbers_at(model, equilibrium.params, equilibrium.state)
            for entered, number in numbers.items():
                name = name_html(_leaders(entered, strains)[0])
                sentences.append(f"Invasion number of {name} {place}: {_verdict(name, number)}.")
    if len(sentences) > _MOST_SENTENCES:
        return [
            *sentences[:_MOST_SENTENCES],
            f"({len(sentences) - _MOST_SENTENCES} more are left out.)",
        ]
    return sentences


def _leaders(states: Sequence[str], strains: Collection[tuple[str, ...]]) -> list[str]:
    """Return the names of the strains among some states."""
    firsts = {strain[0] for strain in strains}
    return [state for state in states if state in firsts] or [states[0]]


def _place(
    equilibrium: NumericEquilibrium, strains: Collection[tuple[str, ...]], *, with_size: bool
) -> str:
    residents = _leaders(equilibrium.present, strains)
    names = " and ".join(map(name_html, residents))
    place = f"where {names} {'is' if len(residents) == 1 else 'are'} endemic"
    if with_size:
        size = number_text(equilibrium.state[residents[0]], _DIGITS)
        place += f" at {name_html(residents[0])} = {size}"
    return place


def _verdict(name: str, number: float) -> str:
    shown = number_text(number, _DIGITS)
    if shown == "1":
        return "<b>1</b>, on the threshold"
    return f"<b>{shown}</b>, so {name} {'can' if number > 1 else 'cannot'} invade"
