"""Names in words for equilibria in numbers: "disease-free", "endemic", "I alone", "I and J"."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

from ..model.model import Model
from ..structure import read_structure
from .results import NumericEquilibrium

Write = Callable[[str], str]  # from the name of a state to its text
_MOST_LISTED = 4


def titles(model: Model, found: Sequence[NumericEquilibrium], write: Write = str) -> list[str]:
    """Return a name for each of a model's equilibria."""
    kinds = [occupied(model, equilibrium) for equilibrium in found]
    return [title(model, kind, kinds, write) for kind in kinds]


def occupied(model: Model, equilibrium: NumericEquilibrium) -> tuple[str, ...]:
    """Return the infected states that are not zero, or all such states if the model has no disease."""
    if read_structure(model).infected:
        return equilibrium.present
    return tuple(name for name, amount in equilibrium.state.items() if amount != 0)


def title(
    model: Model, present: Sequence[str], kinds: Collection[Sequence[str]], write: Write = str
) -> str:
    """Return the name for the `present` states, which tells them from the other `kinds` that occur."""
    infected = read_structure(model).infected
    if not present:
        return "disease-free" if infected else "empty"
    absent = [state.name for state in infected or model.states if state.name not in present]
    if not absent and infected and all(len(kind) in (0, len(present)) for kind in kinds):
        return "endemic"
    if len(present) <= _MOST_LISTED:
        return _listed(present, write) + (" alone" if absent else "")
    whole = "all infected states" if infected else "all states"
    if len(absent) < len(present):
        return f"{whole} but {_listed(absent, write)}" if absent else whole
    return f"{_listed(present, write)} alone"


def _listed(names: Sequence[str], write: Write) -> str:
    texts = [write(name) for name in names]
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED - 1 :] = [f"{len(texts) - _MOST_LISTED + 1} more"]
    *others, last = texts
    return f"{', '.join(others)} and {last}" if others else last
