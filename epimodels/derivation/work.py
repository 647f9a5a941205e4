"""The seven steps in order. The first four are needed, and the others are written as far as they go."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy as sp

from ..budget import check_timeout
from ..model.forcing import require_autonomous
from ..model.lookup import PARAMETER, Name, name_of
from ..model.model import parameter_names
from ..model.switches import switched_names, without_switches
from ..reproduction.critical_value_at import parameter_to_vary
from ..structure import infection_rates
from .attempts import Attempts
from .basis import Basis
from .bifurcation import write_bifurcation
from .bifurcation_at_values import write_at_values
from .bounds import write_bounds
from .decay import prove_decay
from .disease_free import DiseaseFree, disease_free_total, write_disease_free
from .endemic import Found, write_endemic
from .endemic_stability import write_endemic_stability
from .endemic_state import Solution
from .equilibria_table import write_equilibria
from .final_size import exhausted, write_final_size
from .given import Given
from .invasion import write_invasion
from .lyapunov import write_decay
from .names import Names
from .notation import write_names
from .page import Page
from .region import Region
from .reproduction import write_reproduction
from .special_case import special_case
from .stability import write_threshold
from .system import System


class Work:
    """A derivation in the making: first `find_threshold`, and then `finish`."""

    def __init__(
        self,
        given: Given,
        parameter: Name | None,
        *,
        in_all: float | None = None,
        each: float | None = None,
    ) -> None:
        """The work may take so many seconds `in_all`, and so many for `each` part."""
        check_timeout(in_all)
        model = given.model
        self.page = Page(Names(model), given.values)
        self._attempts = Attempts(self.page, in_all, each)
        self.parameter = None
        if parameter is not None:
            self.parameter = model[name_of(parameter, parameter_names(model), PARAMETER)]
        self._switched = [sp.Symbol(name) for name in switched_names(model)]
        given = Given(without_switches(model), given.values, given.initial)
        self._case = special_case(given, self.parameter)
        self.given = Given(self._case.model, given.values, given.initial)
        self.critical: float | None = None  # the parameter's value at a bifurcation

    def find_threshold(self) -> Basis:
        """Write the steps up to the reproduction number, or refuse."""
        page, given, case = self.page, self.given, self._case
        needed, tried = self._attempts.needed, self._attempts.tried
        require_autonomous(given.model)
        system = needed(lambda: System(given.model, page.names))

        page.begin("names")
        if self._switched:
            page.say(
                "This analysis holds for the values at the start, before any switch of {}.",
                self._switched,
            )
        page.blocks += case.sentences
        needed(lambda: write_names(page, system))

        page.begin("positivity and bounds")
        proved = tried(
            lambda: write_bounds(page, system, case.unit_totals), "No bounds are proved."
        )

        infection_rates(given.model)  # refuses a model with no disease, before the step is begun
        page.begin("disease-free state")
        disease_free = needed(lambda: write_disease_free(page, system, given))
        region = _with_limits(system, proved or Region([], is_positive=False), disease_free)

        page.begin("reproduction number")
        threshold = needed(lambda: write_reproduction(page, system, disease_free, given))
        decay = tried(lambda: prove_decay(system, disease_free, threshold, region))
        return Basis(page, system, given, region, disease_free, threshold, decay)

    def finish(self, basis: Basis) -> list[Solution]:
        """Write the endemic states, stability and the bifurcation. Return the solved states."""
        at_risk = self._attempts.tried(lambda: exhausted(basis.system, basis.generation))
        self.page.begin("endemic states")
        if at_risk:
            found = Found(is_none=True)
            self._attempts.tried(
                lambda: write_final_size(basis, at_risk), "There is no endemic state."
            )
        else:
            found = self._endemic(basis)
        self.page.begin("stability")
        self._stability(basis, found.solutions, is_closed=bool(at_risk))
        self.page.begin("bifurcation")
        self._bifurcation(basis, found)
        return list(found.solutions)

    def _endemic(self, basis: Basis) -> Found:
        if basis.disease_free.grows:
            self.page.say(
                "The disease may or may not halt the growth or decline of the population. Only "
                "if it does is there an endemic state."
            )
        otherwise = (
            "The endemic states are where every rate of change is zero and somebody is infected. "
            "No short form is found for them, nor a proof that there are any."
        )
        return self._attempts.tried(lambda: write_endemic(basis), otherwise) or Found()

    def _stability(self, basis: Basis, solutions: Sequence[Solution], is_closed: bool) -> None:
        tried = self._attempts.tried
        tried(
            lambda: write_threshold(basis),
            "The conditions of the threshold theorem could not all be checked.",
        )
        if basis.decay is not None or not is_closed:
            tried(lambda: write_decay(basis))
        if is_closed:
            return
        equilibria = tried(lambda: self.given.equilibria)
        for found in solutions:
            if not tried(functools.partial(write_endemic_stability, basis, found)):
                self.page.say(
                    "There is no proof here that {} is stable at all values.", found.title
                )
            tried(functools.partial(write_invasion, basis, found))
        if equilibria:
            write_equilibria(self.page, self.given)

    def _bifurcation(self, basis: Basis, found: Found) -> None:
        if why := _why_no_bifurcation(basis, found):
            self.page.say("{}, so there is no bifurcation at a threshold.", why)
            return
        if self.parameter is None:
            self.parameter = self._attempts.tried(lambda: _default_parameter(basis))
        parameter = self.parameter
        self._attempts.tried(
            lambda: write_bifurcation(basis, found.solutions, parameter),
            "The direction of the bifurcation has no short form.",
        )
        if parameter is not None:
            self.critical = self._attempts.tried(lambda: write_at_values(basis, parameter))


def _default_parameter(basis: Basis) -> sp.Symbol:
    given = basis.given
    in_F = basis.page.names.written_out(basis.generation.F).free_symbols
    return parameter_to_vary(given.model, given.values, given.initial, in_F)


def _why_no_bifurcation(basis: Basis, found: Found) -> str | None:
    if not basis.generation.strains:
        return "The reproduction number is always zero"
    if found.is_none:
        return "There is no endemic state"
    if not basis.disease_free.is_equilibrium:
        return "The state at which the reproduction number is taken is no equilibrium"
    return None


def _with_limits(system: System, region: Region, disease_free: DiseaseFree) -> Region:
    """Return the region with its disease-free size as the limit of each total that the start sets."""
    bounds = []
    for bound in region.bounds:
        size = disease_free_total(system, disease_free.point, sp.Add(*bound.states))
        if bound.limit is None and size != 0:
            bound = bound._replace(limit=size)
        bounds.append(bound)
    return region._replace(bounds=bounds)
