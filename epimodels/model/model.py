"""The `Model`: a text read once, from which everything else is derived."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

import sympy as sp

from ..budget import TIMEOUT, TooLarge, within
from ..errors import ModelError, listing
from ..notation.contents import Contents
from ..notation.expressions import Builder, parse_formula
from ..notation.names import canonical
from ..notation.reader import read
from ..notation.statements import Assignment, sort_statements
from ..notation.substitution import substitute
from ..notation.symbols import TIME
from ..notation.writer import model_text
from ..sbml.export import sbml_text
from .changes import substituted, with_values
from .exact_numbers import Formula, exact
from .lookup import STATE, Name, Names, by_name, name_of, names_of
from .terms import Splitter
from .values import Values

if TYPE_CHECKING:
    from ..display.diagram import Diagram

P = ParamSpec("P")
T = TypeVar("T")


def derived(function: Callable[Concatenate[Model, P], T]) -> Callable[Concatenate[Model, P], T]:
    """Compute a function of a model once, and keep the result for as long as the model lives.

    Further arguments must be hashable. A result is kept for each set of them.
    """

    @functools.wraps(function)
    def kept(model: Model, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        cache = require_model(model)._cache
        key = (function, arguments, *keywords.items()) if arguments or keywords else function
        if key not in cache:
            try:
                cache[key] = function(model, *arguments, **keywords)
            except (TooLarge, RecursionError):
                raise ModelError(
                    "The model's rates are too large or too deeply nested to analyse. Simplify them."
                ) from None
        result: T = cache[key]
        return result

    return kept


def require_model(model: object) -> Model:
    """Return the argument if it is a `Model`, and refuse it otherwise."""
    if not isinstance(model, Model):
        raise ModelError(
            f"A Model is needed, not {type(model).__name__}. Make one with Model(text)."
        )
    return model


class Model:
    """A compartmental model, read from flows or equations. It is immutable.

    `infected` lists the infected states. `new_infections` maps an infected state to the text of
    its new-infection term. `params` and `initial` give default values.

    >>> sis = Model("S -> I : beta*S*I; I -> S : gamma*I; gamma = 0.1")
    >>> sis.states, sis.parameters
    ((S, I), (beta, gamma))
    >>> sis.rhs[1]
    I*S*beta - I*gamma
    """

    __slots__ = ("_cache", "_contents")
    _cache: dict[object, Any]
    _contents: Contents

    def __init__(
        self,
        text: str,
        *,
        infected: Names | None = None,
        new_infections: Values | None = None,
        params: Values | None = None,
        initial: Values | None = None,
    ) -> None:
        def work() -> None:
            self.__setstate__(_read_contents(text, infected, new_infections, params, initial))
            self._check()

        within(TIMEOUT, work, "Reading the model", "Simplify its formulas.")

    def _check(self) -> None:
        """Refuse what shows only once the definitions are substituted."""
        seen: set[sp.Expr] = set()
        for state, rate in rates_by_state(self).items():
            if _undefined(rate, seen):
                raise ModelError(
                    f"The rate of change of {state} is not a finite real number. Look for a "
                    "division by zero, or a root or logarithm of a negative number."
                )
        for state, value in self._contents.initial.items():
            if splitter(self).states_in(written_out(self, value)):
                raise ModelError(
                    f"The initial value of {state} depends on a state. Use numbers, parameters "
                    "and other initial values, as in S(0) = 1000 - I(0)."
                )
        infected = self._contents.infected
        stray = [state for state in self._contents.new_infections if state not in infected]
        if stray and infected:
            raise ModelError(
                f"new_infections names {listing(stray)}, which is not infected. Add it to `infected`."
            )

    def __getstate__(self) -> Contents:
        return self._contents

    def __setstate__(self, statements: Contents) -> None:
        object.__setattr__(self, "_contents", statements)
        object.__setattr__(self, "_cache", {})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Model is immutable. Make another with subs, or pass params.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        """The states, in order of first appearance."""
        return self._contents.states

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The parameters, in order of first appearance."""
        return self._contents.parameters

    @property
    def rhs(self) -> sp.ImmutableMatrix:
        """The rates of change, as a column in state order, with definitions substituted."""
        return _rhs(self)

    @property
    def params(self) -> Mapping[str, float]:
        """The default values of the parameters that have one."""
        return _defaults(self)

    @property
    def meanings(self) -> Mapping[str, str]:
        """What names mean: the comment after each value, definition or initial value.

        >>> dict(Model("x' = -a*x; a = 0.1  # deaths a day").meanings)
        {'a': 'deaths a day'}
        """
        return MappingProxyType(self._contents.meanings)

    def __getitem__(self, name: Name) -> sp.Expr:
        """Return the symbol of a state or parameter, or what a definition stands for."""
        symbols = _symbols(self)
        return symbols[name_of(name, symbols, "a name in the model")]

    def __contains__(self, name: object) -> bool:
        return canonical(str(name)) in _symbols(self)

    __iter__ = None  # or Python would try model[0]

    def symbols(self, names: str) -> tuple[sp.Expr, ...]:
        """Return `model[name]` for each of several names, as in `S, I = model.symbols("S I")`."""
        return tuple(self[name] for name in names.replace(",", " ").split())

    def subs(
        self,
        replacements: Values,
        *,
        params: Values | None = None,
        initial: Values | None = None,
    ) -> Model:
        """Return the model with parameters or definitions replaced, all at once.

        A replacement is a text, a number or an expression. Its new names become parameters.
        `params` and `initial` set default values of the result.

        >>> decay = Model("x' = -a*x")
        >>> print(decay.subs({"a": "a*(1 + sin(omega*t))"}, params={"omega": 2}))
        x' = -a*x*(sin(omega*t) + 1)
        omega = 2
        """

        def work() -> Model:
            read_formula = functools.partial(formula_in, self)
            model = model_from(
                substituted(self._contents, replacements, read_formula, params, initial)
            )
            model._check()
            return model

        return within(TIMEOUT, work, "subs", "Simplify the formulas.")

    def diagram(self) -> Diagram:
        """Return the flow diagram. It displays as a picture and has `.plot(ax=None)`."""
        # Both folders are built on this one, so they can be imported only once it is.
        from ..display.diagram import Diagram
        from ..structure import diagram_flows

        return Diagram(self.states, diagram_flows(self))

    def to_sbml(self) -> str:
        """Return the model as the text of an SBML file, Level 3 Version 2. `load` reads it back.

        >>> "<rateRule" in Model("x' = -a*x; a = 2; x(0) = 1").to_sbml()
        True
        """
        return sbml_text(self._contents)

    def _repr_latex_(self) -> str:
        from ..display.show import model_latex

        return model_latex(self)

    def __str__(self) -> str:
        return model_text(self._contents)

    def __repr__(self) -> str:
        return f"<Model of {listing(self.states)}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        if _facts(self) != _facts(other):
            return False
        collected = splitter(self).collected
        pairs = zip(_all_rates(self), _all_rates(other), strict=True)
        try:
            return all(a == b or collected(a) == collected(b) for a, b in pairs)
        except TooLarge:
            return False

    def __hash__(self) -> int:
        return hash((self.states, frozenset(self.parameters)))


def contents(model: Model) -> Contents:
    """Return a model's statements as they were written, with definitions still standing by name."""
    return model._contents


def model_from(statements: Contents) -> Model:
    """Return the model with these contents. They are not checked."""
    model = Model.__new__(Model)
    model.__setstate__(statements)
    return model


def written_out(model: Model, expr: sp.Expr) -> sp.Expr:
    """Return a formula with the model's definitions substituted."""
    return substitute(expr, _definitions(model)) if model._contents.definitions else expr


def formula_in(model: Model, value: Formula) -> sp.Expr:
    """Return a text, number or expression in terms of a model's symbols."""
    symbols = _symbols(model)
    if isinstance(value, str):
        return Builder.over(symbols).build(parse_formula(value))
    expr = exact(value)
    return expr.xreplace({s: symbols.get(s.name, s) for s in expr.free_symbols})


@derived
def rates_by_state(model: Model) -> Mapping[sp.Symbol, sp.Expr]:
    """Return the rate of change of each state."""
    return dict(zip(model.states, model.rhs, strict=True))


@derived
def state_names(model: Model) -> dict[str, int]:
    """Return the position of each state, by name."""
    return {state.name: at for at, state in enumerate(model.states)}


@derived
def parameter_names(model: Model) -> dict[str, int]:
    """Return the position of each parameter, by name."""
    return {parameter.name: at for at, parameter in enumerate(model.parameters)}


@derived
def splitter(model: Model) -> Splitter:
    """Return the splitter of rates over the model's states."""
    return Splitter(model.states)


def _read_contents(
    text: str,
    infected: Names | None,
    new_infections: Values | None,
    params: Values | None,
    initial: Values | None,
) -> Contents:
    """Return the contents of a text, with the keywords of `Model` put in."""
    keys = params if isinstance(params, Mapping) else ()  # anything else is refused below
    valued = [canonical(str(key).strip()) for key in keys]
    written = sort_statements(text, valued)
    for name, term in by_name(new_infections, written.states, STATE).items():
        node = parse_formula(str(term))
        written.new_infections[name] = Assignment(node.token._replace(text=name), node)
    statements = with_values(read(written, valued), params, initial)
    if infected is None:
        return statements
    states = {state.name: state for state in statements.states}
    names = names_of(infected, states, STATE)
    return replace(statements, infected=tuple(states[name] for name in names))


def _undefined(expr: sp.Expr, seen: set[sp.Expr]) -> bool:
    """Say whether a formula holds what is no finite real number. A shared part is searched once."""
    if expr in seen:
        return False
    seen.add(expr)
    if expr in (sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
        return True
    return any(_undefined(argument, seen) for argument in expr.args)


def _facts(model: Model) -> tuple[object, ...]:
    """Return all but the rates that two equal models have in common."""
    given = model._contents.initial
    initial = {state: written_out(model, value) for state, value in given.items() if value != 0}
    infected = set(model._contents.infected)
    switches = set(model._contents.switches)
    return model.states, set(model.parameters), dict(model.params), initial, infected, switches


def _all_rates(model: Model) -> list[sp.Expr]:
    """Return the rates of change, and then the new infections that were given for each state."""
    given = model._contents.new_infections
    return [*model.rhs, *(written_out(model, given.get(s, sp.S.Zero)) for s in model.states)]


@derived
def _definitions(model: Model) -> dict[sp.Symbol, sp.Expr]:
    return model._contents.written_out()


@derived
def _rhs(model: Model) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([written_out(model, rate) for rate in model._contents.derivatives()])


@derived
def _defaults(model: Model) -> Mapping[str, float]:
    return MappingProxyType({s.name: float(value) for s, value in model._contents.values.items()})


@derived
def _symbols(model: Model) -> dict[str, sp.Expr]:
    symbols = {"t": TIME} | {s.name: s for s in (*model.states, *model.parameters)}
    return symbols | {symbol.name: value for symbol, value in _definitions(model).items()}
