"""Initial values that are varied as parameters are, under keys such as "I(0)".

If the text says S(0) = 1000 - I(0), then S(0) follows when I(0) is varied.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ..errors import ModelError
from ..notation.definitions import in_order_of_use
from ..notation.exponential import with_exponentials
from ..notation.expressions import Builder
from ..notation.grammar import names_in
from ..notation.names import canonical
from ..notation.statements import sort_statements
from ..notation.symbols import parameter_symbol
from ..notation.words import with_products
from .defaults import given_values, initial_formulas, start_keys, value_keys
from .lookup import STATE, Names, by_name, names_of
from .model import Model, contents, derived, formula_in, model_from, state_names
from .values import Values

_KIND = "a parameter of the model or an initial value"
_AT_ZERO = re.compile(r"\s*\(\s*0\s*\)")


def names_given(given: Names) -> list[str]:
    """Return the names in a list, in a mapping or in a string such as "beta, I(0)", unchecked."""
    if isinstance(given, str):
        given = _AT_ZERO.sub("(0)", given).replace(",", " ").split()
    elif isinstance(given, set | frozenset):
        given = sorted(given, key=str)
    elif not isinstance(given, Iterable):
        given = [given]
    return [canonical(_AT_ZERO.sub("(0)", str(name)).strip()) for name in given]


def keys_of(model: Model, given: Names) -> list[str]:
    """Return the keys of the parameters and initial values that are named."""
    return names_of([_key(model, name) for name in names_given(given)], value_keys(model), _KIND)


def by_key(model: Model, given: Values | None) -> dict[str, Any]:
    """Return a mapping with its keys checked, as those of parameters and initial values."""
    if isinstance(given, Mapping):
        respelled = {_key(model, name): value for name, value in given.items()}
        if len(respelled) < len(given):
            raise ModelError("Two keys name one value, in different spellings. Keep one of them.")
        given = respelled
    return by_name(given, value_keys(model), _KIND)


def _key(model: Model, name: object) -> str:
    """Return a name in its one spelling. A state stands for its initial value."""
    (key,) = names_given([str(name)])
    return f"{key}(0)" if key in state_names(model) else key


def starts_apart(
    model: Model, params: Values | None, initial: Values | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the parameters that a caller gives, and the initial values by the names of their states."""
    given, states = given_values(model, params), start_keys(model)
    starts = {states[key]: given.pop(key) for key in list(given) if key in states}
    return given, starts | by_name(initial, state_names(model), STATE)


def with_start_parameters(model: Model, keys: Collection[str], initial: Values) -> Model:
    """Return the model with a parameter for each of the `keys` that names an initial value.

    The parameter has the key as its name. `initial` sets other initial values, which follow nothing.

    >>> model = Model("S -> I : b*S*I; S(0) = 1000 - I(0); I(0) = 1")
    >>> initial_formulas(with_start_parameters(model, ["I(0)"], {}))
    {'S': 1000 - I(0), 'I': I(0)}
    """
    states = start_keys(model)
    varied = {model[states[key]]: parameter_symbol(key) for key in keys if key in states}
    fixed = {model[name]: formula_in(model, value) for name, value in initial.items()}
    if not varied and not fixed:
        return model
    old = contents(model)
    start = {**old.initial, **with_followers(model, fixed | varied, leaders=varied)}
    return model_from(replace(old, initial=start, parameters=(*old.parameters, *varied.values())))


def with_followers(
    model: Model, given: Mapping[sp.Symbol, sp.Expr], leaders: Collection[sp.Symbol] | None = None
) -> dict[sp.Symbol, sp.Expr]:
    """Return the given initial values, and those that the text writes in terms of them.

    Each of the latter moves from the model's own value by as much as its formula does.
    If `leaders` are named, only they are followed.
    """
    formulas = initial_formulas(model)
    own = {state: formula_in(model, formulas.get(state.name, 0)) for state in model.states}
    moved = {state: given[state] for state in (given if leaders is None else leaders)}
    for state, formula in _written_with_states(model).items():
        if state not in given and formula.free_symbols & moved.keys():
            moved[state] = own[state] + formula.xreplace(own | moved) - formula.xreplace(own)
    return {**given, **moved}


@derived
def _written_with_states(model: Model) -> dict[sp.Symbol, sp.Expr]:
    """Return the initial values as they were typed, each after those it uses: S(0) as 1000 - I.

    The model keeps them only written out, as 999. So they are read again from its text.
    """
    places = contents(model).places
    any_word = next(iter(places.values()))
    statements = with_products(sort_statements(any_word.source, places), places)
    typed = with_exponentials(statements, places).initial
    names = {name: model[name] for name in places if name in model}
    builder = replace(
        Builder.over(names), varying=state_names(model), at_start=lambda state: model[state.text]
    )
    formulas = {}
    for name, node in in_order_of_use(typed, "initial values").items():
        if any(word.text in state_names(model) for word in names_in(node)):
            formulas[model[name]] = builder.build(node)
    return formulas
