"""Forces of infection: the rates at which one individual is infected, found and put into formulas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from ..model.model import Model, contents, splitter
from ..model.terms import Term
from ..structure import read_structure, share_factors


class Force(NamedTuple):
    """The `terms` of a force, and its name if the model's text gives it one."""

    terms: Sequence[Term]
    name: str = ""


class Contact(NamedTuple):
    """The term `size` × force × `carrier`."""

    size: sp.Expr
    force: Force
    carrier: sp.Symbol


class Forces:
    """The forces `found` in a model, and the `carriers` on whom they act.

    The author's own definitions come first. Any flow of infection that is no multiple of a known
    force brings a new one.
    """

    def __init__(self, model: Model) -> None:
        self.found = list(_defined(model))
        infections = _infections(model)
        self.carriers = list(dict.fromkeys(carrier for carrier, _ in infections))
        self._ratios: set[sp.Expr] | None = None  # any is allowed while the forces are sought
        used = []
        for (carrier, _), terms in infections.items():
            _, unexplained = self.split(terms, [carrier])
            if unexplained:
                per_head = [Term(term.coefficient, term.part / carrier) for term in unexplained]
                if sum(other == carrier for other, _ in infections) > 1:  # the flow branches
                    per_head = _without_shares(model, per_head)
                self.found.append(Force(per_head))
            contacts, _ = self.split(terms, [carrier])
            used += contacts
        self._ratios = {contact.size * contact.carrier for contact in used}
        whole = [contact.force for contact in used if contact.size.is_number]
        # Whether each author's name is itself a rate of infection, as a prevalence I/N is not.
        self.are_rates = all(contact.force in whole for contact in used if contact.force.name)
        self.found = []  # a definition that infects nobody is no force
        for contact in used:
            if contact.force not in self.found:
                self.found.append(contact.force)

    def split(
        self, terms: Sequence[Term], carriers: Sequence[sp.Symbol] = ()
    ) -> tuple[list[Contact], list[Term]]:
        """Return the multiples of a force among some terms, and the terms that are left.

        A multiple such as b2/b1 of a force is taken only where no plainer one fits, and only if
        some flow of infection has it.
        """
        contacts, left = [], list(terms)
        for is_allowed in (_is_plain, self._is_of_infection):
            for force in self.found:
                for carrier in carriers or self.carriers:
                    while size := _multiple(force, carrier, left, is_allowed):
                        contacts.append(Contact(size, force, carrier))
                        left = _without(left, contacts[-1]) or []
        return contacts, left

    def _is_of_infection(self, term: sp.Expr) -> bool:
        return self._ratios is None or any(_is_plain(term / ratio) for ratio in self._ratios)


def _is_plain(term: sp.Expr) -> bool:
    return bool(sp.denom(term).is_number)


def _without(terms: Sequence[Term], contact: Contact) -> list[Term] | None:
    """Return the terms less those of a contact, or None if one of those is missing."""
    left = list(terms)
    for own in contact.force.terms:
        wanted = contact.size * own.coefficient
        alike = [term for term in left if term.part == contact.carrier * own.part]
        same = [term for term in alike if sp.expand_mul(term.coefficient - wanted) == 0]
        if not same:
            return None
        left.remove(same[0])
    return left


def _multiple(
    force: Force, carrier: sp.Symbol, terms: Sequence[Term], is_allowed: Callable[[sp.Expr], bool]
) -> sp.Expr | None:
    """Return a size such that each term of size × force × carrier is among the terms."""
    first = force.terms[0]
    for term in terms:
        if term.part != first.part * carrier:
            continue
        size = term.coefficient / first.coefficient
        if not is_allowed(size * carrier):
            continue
        if _without(terms, Contact(size, force, carrier)) is not None:
            return size
    return None


def _defined(model: Model) -> Iterator[Force]:
    """Yield the definitions that vanish without the infected, but for plain sums of states."""
    split, infected = splitter(model), set(read_structure(model).infected)
    for symbol in reversed(contents(model).definitions):  # a whole comes before its parts
        terms = split.terms(model[symbol.name])
        drivers = [split.drivers(term.part) for term in terms]
        is_plain_sum = all(term.rate.is_Symbol for term in terms)
        if all(states & infected for states in drivers) and not is_plain_sum:
            yield Force(terms, symbol.name)


def _infections(model: Model) -> dict[tuple[sp.Symbol, sp.Symbol], list[Term]]:
    """Return the terms of infection, by who is infected and the state that they enter."""
    split, structure = splitter(model), read_structure(model)
    infected = set(structure.infected)
    found = defaultdict(list)
    for flow in structure.flows:
        if flow.target not in infected:
            continue
        for term in split.terms(flow.rate):
            drivers = split.drivers(term.part)
            carriers = {flow.source} if flow.source else drivers - infected
            if len(carriers) != 1 or not drivers > carriers or not (drivers - carriers) & infected:
                continue
            (carrier,) = carriers
            is_factor = term.part.as_powers_dict()[carrier] in (1, 2)  # as in S*N, multiplied out
            if is_factor and (flow.source or (term.gain and structure.has_susceptibles)):
                found[carrier, flow.target].append(term)
    firsts = {state for population in structure.populations for state in population.first}
    order = sorted(found, key=lambda key: (key[0] in infected, key[0] not in firsts))
    return {key: found[key] for key in order}


def _without_shares(model: Model, terms: Sequence[Term]) -> list[Term]:
    """Return the terms without a factor p or 1 - p that all of them have."""
    shares = set(share_factors(model))
    shares |= {1 - share for share in shares}
    common = shares.intersection(*(sp.Mul.make_args(term.coefficient) for term in terms))
    return [Term(term.coefficient / sp.Mul(*common), term.part) for term in terms]
