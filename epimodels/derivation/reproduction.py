"""Step 4, the reproduction number: F and V, the number, and its value.

It is a threshold only if F and V have the right signs. What is not proved of that is a proviso, which
is stated here and goes with every later theorem.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from ..algebra.simplify import factored, size_of
from ..display.sentences import Math
from ..errors import Doubt, ModelError
from ..model.model import contents
from ..reproduction.r0_at import noted_numbers, start_note
from ..structure import GROWING, NobodyLeft, infection_rates
from .disease_free import DiseaseFree
from .generation import Generation
from .given import Given
from .linearisation import linearised, open_signs, with_susceptibilities
from .names import Names
from .naming import new_name
from .notes import plain_words
from .page import Page
from .phrases import has_value
from .proofs import require_zero
from .routes import write_routes, write_times
from .short_forms import shortened
from .sources import THRESHOLD
from .system import System

_LARGEST_MATRIX = 9  # rows; a larger one is not printed
_MOST_VALUES = 12
_SHORT_IN_FULL = 14  # symbols; so short a number is also given in the parameters themselves


class Threshold(NamedTuple):
    """The `generation`, and the `provisos`: formulas that it needs to be positive, but not proved so.

    `susceptibilities` are the names of the shares by which immunity lessens infection at rest, and
    `unprotected` is the number that the model would have if they were 1.
    """

    generation: Generation
    provisos: list[sp.Expr]
    susceptibilities: list[sp.Symbol]
    unprotected: sp.Expr | None


def write_reproduction(
    page: Page, system: System, disease_free: DiseaseFree, given: Given
) -> Threshold:
    """Write the matrices, and the number as it is made of routes, legs or strains."""
    new = infection_rates(system.model)
    F, V = linearised(system, new, disease_free.point)
    doubtful = open_signs(system, list(new), F, V)
    F, susceptibilities = with_susceptibilities(system, disease_free.point, F)
    generation = Generation(system.names, list(new), F, V, "R_0")
    provisos = list(dict.fromkeys([*doubtful, *generation.transitions.assumed]))

    _write_matrices(page, system, generation)
    if susceptibilities:
        page.say(
            "The [factor|factors] {} [is|are] the susceptibility of the population at rest, "
            "relative to one in which nobody is protected.",
            susceptibilities,
        )
    write_times(page, generation)
    hosts = {state for people in system.structure.populations for state in people.members}
    others = [state for state in new if state not in hosts]
    if hosts and others:
        page.say(
            "No flow of cases is seen to lead into {}. There, the time is added up over all that "
            "a case produces.",
            others,
        )
    _write_inverse(page, generation)
    _write_number(page, generation)
    write_routes(page, system, generation)
    unprotected = _write_unprotected(page, generation, susceptibilities)
    if provisos:
        _write_provisos(page, provisos)
    if disease_free.grows:
        page.say(
            "Since the population has no steady size, {} says whether the number of cases grows. "
            "Their share of the population has another threshold.",
            generation.number,
        )
    _write_values(page, generation, given)
    return Threshold(generation, provisos, susceptibilities, unprotected)


def _write_matrices(page: Page, system: System, generation: Generation) -> None:
    F, V = page.matrix_name("F"), page.matrix_name("V")
    are_given = contents(system.model).new_infections
    page.say(
        "The infected [state is|states are] {}. Following {}, {} holds the rates of new "
        "infections{} and {} those of all other changes, with losses positive. Both are linearised "
        "at the disease-free state{}",
        generation.states,
        page.cite(THRESHOLD),
        F,
        ", as the model's text gives them," if are_given else "",
        V,
        ":" if len(generation.states) <= _LARGEST_MATRIX else ".",
    )
    if len(generation.states) <= _LARGEST_MATRIX:
        page.show([(F, _plain(generation.F)), (V, _plain(generation.V))])
    else:
        page.go_on("They are too large for a page, and only the times below are needed.")


def _plain(matrix: sp.MatrixBase) -> sp.Basic:
    return matrix[0] if matrix.shape == (1, 1) else matrix


def _write_inverse(page: Page, generation: Generation) -> None:
    names, size = page.names, len(generation.states)
    if not 1 < size <= _LARGEST_MATRIX:
        return

    def entry(_: int, formula: sp.Expr) -> sp.Expr:
        forms = [formula]
        for net in generation.transitions.net_rates.values():
            if formula.has(net) and net in names.formulas:
                forms.append(shortened(names, names.written_out(formula * net, only=[net])) / net)
        return names.known(formula) or min(forms, key=size_of)

    columns = [
        generation.transitions.solve(list(column), entry) for column in sp.eye(size).tolist()
    ]
    inverse = sp.Matrix(columns).T
    for residual in generation.V * inverse - sp.eye(size):
        require_zero(names, residual)
    product = (generation.F * inverse).applyfunc(lambda x: shortened(names, x))
    F, V_inverse = page.matrix_name("F"), page.matrix_name("V", "-1")
    both = Math(f"{F.text} {V_inverse.text}", F.latex + V_inverse.latex)
    page.say(
        "Each column of {} holds such times for a case that starts in one state, and each column "
        "of {} the new cases that it causes:",
        V_inverse,
        both,
    )
    page.show([(V_inverse, inverse), (both, product)])


def _write_number(page: Page, generation: Generation) -> None:
    names, number = page.names, generation.number
    if len(generation.kinds) > 1:
        _write_next_generation(page, generation)
        page.define(number)
    elif generation.routes:
        page.say(
            "The reproduction number is the number of cases that one new case causes. It is a sum "
            "over the states in which a case infects:"
        )
        page.define(number, *generation.routes)
    else:
        page.say("The reproduction number is the number of cases that one new case causes:")
        page.define(number)
    in_full = _in_full(names, number)
    if in_full is not None and in_full != names.formulas[number]:
        page.say("In the model's own parameters,")
        page.show([(sp.Symbol(number.name), in_full)])


def _write_next_generation(page: Page, generation: Generation) -> None:
    K = page.matrix_name("K")
    page.say(
        "In the next-generation matrix {}, the entry in a row and a column is the number of "
        "cases of the row's kind that one case of the column's kind causes:",
        K,
    )
    rows = [(entry, page.names.formulas[entry]) for entry in generation.K if entry != 0]
    if generation.K.rows <= _LARGEST_MATRIX:
        rows.insert(0, (K, generation.K))
    page.show(rows)
    if len(generation.strains) > 1:
        page.say(
            "The kinds fall into {} strains or hosts, each with a cycle of transmission of its "
            "own. "
            "Their numbers are {}, and the reproduction number is the largest:",
            len(generation.strains),
            [strain.number for strain in generation.strains],
        )
    else:
        page.say("The reproduction number is the largest eigenvalue of {}:", K)


def _in_full(names: Names, number: sp.Symbol) -> sp.Expr | None:
    """Return a number in the parameters and the amounts at the start, if it is short that way."""
    formula = names.in_parameters(names.formulas[number])
    if size_of(formula) > 4 * _SHORT_IN_FULL:  # not worth factoring
        return None

    def cost(form: sp.Expr) -> int:
        return size_of(form) + 3 * len(sp.denom(form).atoms(sp.Pow))

    formula = min(formula, factored(formula), key=cost)
    return formula if size_of(formula) <= _SHORT_IN_FULL else None


def _write_unprotected(
    page: Page, generation: Generation, susceptibilities: list[sp.Symbol]
) -> sp.Expr | None:
    if not susceptibilities:
        return None
    names = generation.names
    opened = names.exposing(generation.number, susceptibilities)
    formula = shortened(names, opened.xreplace(dict.fromkeys(susceptibilities, sp.S.One)))
    number = new_name(names, names.letter("B G U"), formula)
    page.say("If nobody were protected, the number would be")
    page.define(number)
    return number


def _write_provisos(page: Page, provisos: Sequence[sp.Expr]) -> None:
    page.say("From here on it is assumed that {}.", [page.condition(x) for x in provisos])
    in_full = list(dict.fromkeys(map(page.condition_in_full, provisos)))
    page.summarise("All that follows assumes that {}.", in_full)


def _write_values(page: Page, generation: Generation, given: Given) -> None:
    """Write the number at the given values, with the doubts of the numeric analysis."""
    number = generation.number
    value = page.number(number)
    if value is None or given.values is None:
        _summarise_formula(page, generation)
        return
    try:
        notes = noted_numbers(given.model, given.values, given.initial).notes
    except ModelError as error:
        reason = page.prose(plain_words(error))
        page.summarise("{}", page.say("This is no threshold at the given values. {}", reason))
        return
    strains = [strain.number for strain in generation.strains]
    parts = [part for part in [*generation.routes, *strains] if part != number]
    page.say("At the given values, {}.", page.valued([*parts[:_MOST_VALUES], number]))
    page.summarise("At the given values, the reproduction number is {}.", has_value(number, value))
    if len(strains) > 1:
        page.summarise(
            "It is the largest of the numbers of the single strains or hosts, {}.",
            page.valued(strains),
        )
    doubts = [plain_words(note) for note in notes if isinstance(note, Doubt) and note != GROWING]
    for doubt in filter(None, doubts):
        page.summarise("{}", page.prose(doubt))
        page.note(doubt)
    if not any(isinstance(note, NobodyLeft) for note in notes):
        page.note(start_note(given.model, given.values, given.initial, value))


def _summarise_formula(page: Page, generation: Generation) -> None:
    number = generation.number
    in_full = _in_full(page.names, number)
    if in_full is None:
        page.summarise("The reproduction number is called {}.", number)
    else:
        page.summarise("The reproduction number is {}.", has_value(number, in_full))
    if len(generation.strains) > 1:
        strains = [strain.number for strain in generation.strains]
        page.summarise(
            "It is the largest of the numbers {} of the single strains or hosts.", strains
        )
