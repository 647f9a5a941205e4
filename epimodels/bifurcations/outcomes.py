"""The outcomes that a map meets: their names, and how their regions look.

A region has the colour of the first infected state present, so a strain has one colour in a map and
in a run. Coexistence is dotted and bistability striped, which can be told apart without colour.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..display.curves import Look
from ..display.labels import label_for
from ..model.model import Model, state_names
from ..steady_states.results import NumericEquilibrium
from ..steady_states.titles import occupied, title

_Kind = tuple[str, ...]  # the states that are present in an equilibrium
_NEUTRAL = "#CCCCCC"
_WITHOUT_STABLE_STATE = {"a family": "lines", "none stable": "crosses"}  # with their patterns


class Outcomes:
    """A record of the equilibria found at the points of a map."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.kinds: set[_Kind] = set()  # stable or not
        self.stable: dict[str, list[_Kind]] = {}  # by outcome

    def add(self, equilibria: Sequence[NumericEquilibrium]) -> str:
        """Return the names of the stable equilibria at a point, or what there is in their place."""
        self.kinds.update(occupied(self.model, e) for e in equilibria)
        stable = [occupied(self.model, e) for e in equilibria if e.stability == "stable"]
        if stable:
            outcome = " or ".join(", ".join(kind) or self._title(kind) for kind in stable)
        elif any(0 in equilibrium.eigenvalues for equilibrium in equilibria):
            outcome = "a family"
        else:
            outcome = "none stable"
        self.stable[outcome] = stable
        return outcome

    def looks(self) -> dict[str, Look]:
        """Return the look of each outcome met so far. Two that would look alike get two patterns."""
        looks: dict[str, Look] = {}
        for outcome in sorted(self.stable, key=lambda name: (len(name), name)):
            look = self._look(outcome)
            if any(look[1:] == other[1:] for other in looks.values()):
                look = look._replace(pattern=look.pattern or "lines", pattern_color=len(looks))
            looks[outcome] = look
        return looks

    def _look(self, outcome: str) -> Look:
        stable = self.stable[outcome]
        if not stable:
            return Look(outcome, "white", _WITHOUT_STABLE_STATE[outcome])
        colors = [self._colors(kind) for kind in stable]
        text = " or ".join(map(self._title, stable))
        if len(stable) > 1:
            return Look(f"{text} (bistable)", colors[0][0], "stripes", colors[-1][0])
        if self._parts(stable[0]):
            return Look(text, colors[0][0], "dots", colors[0][-1])
        return Look(text, colors[0][0])

    def _title(self, kind: _Kind) -> str:
        return title(self.model, kind, self.kinds, label_for)

    def _parts(self, kind: _Kind) -> list[_Kind]:
        """Return the kinds of equilibrium that have some of the states of this one, and no others."""
        return [other for other in self.kinds if other and set(other) < set(kind)]

    def _colors(self, kind: _Kind) -> Sequence[int | str]:
        """Return the colour of the first state that no part has, or else the colours of the parts."""
        if not kind:
            return [_NEUTRAL]
        position = state_names(self.model)
        parts = self._parts(kind)
        own = [name for name in kind if not any(name in part for part in parts)]
        return [position[own[0]]] if own else sorted(position[part[0]] for part in parts)
