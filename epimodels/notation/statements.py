"""Statements sorted by what they say: equation, flow, assignment, start, switch or `infected:`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..errors import warn
from . import limits
from .code import as_notation
from .grammar import Node, names_in, parse
from .meanings import Extent, meanings_in
from .reactions import Move, changes_in, moves_of
from .tokeniser import tokenise
from .tokens import CLOSING, CONDITION, SWITCH, Token

# A left-hand side is matched as its tokens' texts joined by spaces, without LaTeX's braces.
_OF_T = r"(?: \( t \))?"
_DERIVATIVES = [
    re.compile(rf"(\w+) (?:\^ )?'{_OF_T}"),  # S', S^\prime
    re.compile(r"(\w+) \( t \) '"),  # S(t)'
    re.compile(rf"d ?(\w+){_OF_T} / d ?t{_OF_T}"),  # dS/dt
    re.compile(rf"frac d ?(\w+){_OF_T} d ?t{_OF_T}"),  # \frac{dS}{dt}
    re.compile(rf"(?:d / d ?t|frac d d ?t) (\w+){_OF_T}"),  # d/dt S
    re.compile(rf"(?:d / d ?t|frac d d ?t) \( (\w+){_OF_T} \)"),  # d/dt (S)
    re.compile(rf"dot (\w+){_OF_T}"),  # \dot{S}
]
_ARGUMENT = rf"[^\W\d]\w*{_OF_T}"
_FUNCTION = re.compile(rf"\w+ \( ({_ARGUMENT}(?: , {_ARGUMENT})*) \)")  # h(S, I)
_PLAIN_EQUATION = re.compile(
    r"^[ \t]{0,40}(\w{1,40}(?:'|/dt)|\\(?:dot|frac ?\{d)[\w{} ]{1,40}) ?&?=", re.MULTILINE
)
_TOO_MANY = f"the model has more than {limits.STATES} states, which is the limit. Merge some."
_FORMS = "Write S' = ..., S -> I : rate, name = ..., S(0) = ... or infected: I."


class Assignment(NamedTuple):
    """A name, and the formula that the text gives it."""

    name: Token
    formula: Node


class FlowStatement(NamedTuple):
    """A flow between two states, by name. None stands for the outside."""

    source: str | None
    target: str | None
    rate: Node


class SwitchStatement(NamedTuple):
    """At a time, a name takes a value."""

    time: Node
    name: Token
    value: Node


@dataclass
class Statements:
    """What a text says, as syntax trees. Tokens are kept to point at in errors."""

    states: dict[str, Token] = field(default_factory=dict)
    equations: dict[str, Node] = field(default_factory=dict)
    flows: list[FlowStatement] = field(default_factory=list)
    assignments: dict[str, Assignment] = field(default_factory=dict)
    arguments: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of h(S) = ...
    initial: dict[str, Assignment] = field(default_factory=dict)
    infected: list[Token] = field(default_factory=list)
    new_infections: dict[str, Assignment] = field(default_factory=dict)
    switches: list[SwitchStatement] = field(default_factory=list)
    meanings: dict[str, str] = field(default_factory=dict)

    def rates(self) -> list[Node]:
        """Return the right-hand sides of the equations and the rates of the flows."""
        return [*self.equations.values(), *(flow.rate for flow in self.flows)]

    def rewritten(self, rewrite: Callable[[Node], Node]) -> Statements:
        """Return the statements with every formula rewritten."""

        def in_table(table: dict[str, Assignment]) -> dict[str, Assignment]:
            return {key: Assignment(name, rewrite(tree)) for key, (name, tree) in table.items()}

        return replace(
            self,
            equations={state: rewrite(tree) for state, tree in self.equations.items()},
            flows=[flow._replace(rate=rewrite(flow.rate)) for flow in self.flows],
            assignments=in_table(self.assignments),
            initial=in_table(self.initial),
            new_infections=in_table(self.new_infections),
            switches=[
                SwitchStatement(rewrite(t), name, rewrite(x)) for t, name, x in self.switches
            ],
        )

    def formulas(self) -> list[Node]:
        """Return every formula."""
        formulas = self.rates()
        for table in (self.assignments, self.initial, self.new_infections):
            formulas += [formula for _, formula in table.values()]
        for switch in self.switches:
            formulas += [switch.time, switch.value]
        return formulas


class _Subject(NamedTuple):
    """A left-hand side that is about one name."""

    kind: Literal["equation", "assignment", "initial value", "new infections"]
    name: Token


class _Ends(NamedTuple):
    """The left-hand side of a flow or a reaction."""

    moves: list[Move]
    tokens: list[Token]


class _Unparsed(NamedTuple):
    """A statement of which only the left-hand side has been read."""

    left: _Subject | _Ends
    sign: Token
    right: list[Token]


def sort_statements(text: str, valued: Collection[str] = ()) -> Statements:
    """Return the statements of a model's text. `valued` names what the caller gives values."""
    if isinstance(text, str) and len(text) <= limits.TEXT:  # or the tokeniser refuses it
        text = as_notation(text)
    _refuse_too_many_equations(text)
    statements = Statements()
    waiting = []
    extents = []
    for line in tokenise(text, valued):
        if [token.text for token in line[:2]] == ["at", "t"]:
            statements.switches += _read_switches(line)
            extents.append(Extent(line[0].start, line[-1].stop, None))
            continue
        for tokens in _split_at_commas(line):
            _drop_punctuation(tokens)
            cut = _position_of_sign(tokens)
            left, sign, right = tokens[:cut], tokens[cut], tokens[cut + 1 :]
            name = None
            if sign.kind == ":" and _words(left).lower() == "infected":
                statements.infected += _listed_names(right, sign)
            else:
                subject = _read_left(left, sign, statements)
                waiting.append(_Unparsed(subject, sign, right))
                name = _name_given_a_value(subject)
            extents.append(Extent(tokens[0].start, tokens[-1].stop, name))
    # Formulas are parsed last, so that a text with too many states is refused at once.
    parsed = [(unparsed.left, parse(unparsed.right, unparsed.sign)) for unparsed in waiting]
    for subject, formula in parsed:
        _record(subject, formula, statements)
    _check_reactions([(left, x) for left, x in parsed if isinstance(left, _Ends)], statements)
    statements.meanings = meanings_in(text, extents)
    return statements


def _read_switches(line: list[Token]) -> list[SwitchStatement]:
    """Read `at t = 30: beta = 0.1`, which may go on with `, gamma = 0.2`."""
    kinds = [token.kind for token in line]
    if kinds[2:3] != ["="] or ":" not in kinds[:-1]:
        raise _spanning(line).error(f"this switch is not understood. Write {SWITCH}.")
    colon = kinds.index(":")
    time = parse(line[3:colon], line[2])
    switches = []
    for tokens in _split_at_commas(line[colon + 1 :]):
        _drop_punctuation(tokens)
        if [token.kind for token in tokens[:2]] != ["name", "="]:
            raise _spanning(tokens).error(f"a switch gives a parameter a value. Write {SWITCH}.")
        switches.append(SwitchStatement(time, tokens[0], parse(tokens[2:], tokens[1])))
    return switches


def _name_given_a_value(left: _Subject | _Ends) -> str | None:
    if isinstance(left, _Subject) and left.kind in ("assignment", "initial value"):
        return left.name.text
    return None


def _refuse_too_many_equations(text: object) -> None:
    """Count the plainest equations, before the slower reading of a long text."""
    if not isinstance(text, str):
        return  # the tokeniser refuses it
    equations = _PLAIN_EQUATION.finditer(text[: limits.TEXT])
    one_too_many = next(itertools.islice(equations, limits.STATES, None), None)
    if one_too_many:
        raise Token("name", one_too_many[1], *one_too_many.span(1), text).error(_TOO_MANY)


def _split_at_commas(line: list[Token]) -> list[list[Token]]:
    """Split `a = 1, b = 2` at the last comma outside brackets before each further equals sign."""
    if not any(token.kind == "," for token in line):
        return [line]
    pieces = []
    start = depth = 0
    last_comma = None
    after_equals = False
    for position, token in enumerate(line):
        if token.kind in CLOSING:
            depth += 1
        elif token.kind in (")", "]", "}"):
            depth -= 1
        elif token.kind == "," and depth == 0 and after_equals:
            last_comma = position
        elif token.kind == "=":
            # A comma before a number may be a decimal comma, which the grammar refuses as such.
            if last_comma is not None and line[last_comma + 1].kind != "number":
                pieces.append(line[start:last_comma])
                start = last_comma + 1
            last_comma = None
            after_equals = True
    return [*pieces, line[start:]]


def _drop_punctuation(tokens: list[Token]) -> None:
    """Remove the comma or full stop with which a paper ends an equation."""
    while len(tokens) > 1 and tokens[-1].kind in (",", "."):
        tokens.pop()


def _position_of_sign(tokens: list[Token]) -> int:
    """Return the position of the = or : that ends the left-hand side."""
    for position, token in enumerate(tokens):
        if token.kind in ("=", ":"):
            if position == 0:
                break
            return position
    if any(token.kind == "to" for token in tokens):
        raise tokens[0].error(
            "this flow has no rate. Add one after a colon, as in S -> I : beta*S*I."
        )
    raise tokens[0].error(f"this line is not a statement. {_FORMS} Start a comment with #.")


def _words(left: list[Token]) -> str:
    words = " ".join(token.text for token in left if token.kind not in ("{", "}"))
    return words.replace("[", "(").replace("]", ")")  # Mathematica writes x'[t]


def _spanning(tokens: list[Token]) -> Token:
    """Return one token that reaches over all of these, for an error to point at."""
    return tokens[0]._replace(stop=tokens[-1].stop)


def _listed_names(right: list[Token], colon: Token) -> list[Token]:
    names = [token for token in right if token.kind != ","]
    if not names or any(token.kind != "name" for token in names):
        raise colon.error("list the infected states after the colon, as in infected: E, I.")
    return names


def _read_left(left: list[Token], sign: Token, statements: Statements) -> _Subject | _Ends:
    """Return what a left-hand side says, and add the states that it brings in."""
    words = _words(left)
    if re.match(r"(?i)(at|if|when|after) \w", words):
        raise _spanning(left).error(CONDITION)
    if sign.kind == ":":
        if re.fullmatch(r"new infections in \w+", words):
            return _Subject("new infections", left[-1])
        return _read_ends(left, statements)
    for pattern in _DERIVATIVES:
        match = pattern.fullmatch(words)
        if match and match[1].isidentifier():
            state = _spanning(left)._replace(kind="equation", text=match[1])
            _add_state(state, statements)
            return _Subject("equation", state)
    if left[0].kind == "name":
        if re.fullmatch(rf"\w+{_OF_T}", words):
            return _Subject("assignment", left[0])
        if re.fullmatch(r"\w+ \( 0 \)", words):
            return _Subject("initial value", left[0])
        if function := _FUNCTION.fullmatch(words):
            arguments = [argument.split()[0] for argument in function[1].split(",")]
            statements.arguments[left[0].text] = tuple(arguments)
            return _Subject("assignment", left[0])
    raise _spanning(left).error(f"the left-hand side is not understood. {_FORMS}")


def _read_ends(left: list[Token], statements: Statements) -> _Ends:
    changes = changes_in(left)
    if not changes:
        raise _spanning(left).error(
            "a flow joins two states, as in S -> I, -> S or S ->, or is a reaction such as S + I -> 2 I."
        )
    moves = moves_of(changes)
    if not moves:
        raise _spanning(left).error("this flow ends where it starts. Change one of its ends.")
    for token in left:
        if token.kind == "name":
            _add_state(token, statements)
    return _Ends(moves, left)


def _record_flows(ends: _Ends, rate: Node, statements: Statements) -> None:
    place = _spanning(ends.tokens)
    for source, target, factor in ends.moves:
        times = Node("number", place._replace(kind="number", text=str(float(factor))))
        whole = rate if factor == 1 else Node("product", rate.token, (times, rate))
        statements.flows.append(FlowStatement(source, target, whole))
    if len(ends.moves) > 1 or ends.moves[0].factor != 1:
        warn(
            f"line {place.line}: '{place.typed}' is read as flows that each move one individual. The "
            "equations are exact, but in a random run those flows may happen apart."
        )


def _check_reactions(reactions: list[tuple[_Ends, Node]], statements: Statements) -> None:
    """Refuse a bare rate constant, and give a state that no reaction changes the equation 0."""
    varying = {*statements.states}
    varying |= {name for name, given in statements.assignments.items() if names_in(given.formula)}
    changed = {end for flow in statements.flows for end in (flow.source, flow.target)}
    for ends, rate in reactions:
        arrow = [token.kind for token in ends.tokens].index("to")
        names = [token for token in ends.tokens if token.kind == "name"]
        reactants = [token.text for token in ends.tokens[:arrow] if token.kind == "name"]
        is_plain = len(names) == len(ends.tokens) - 1
        if reactants and not is_plain and varying.isdisjoint(word.text for word in names_in(rate)):
            raise rate.token.error(
                "this rate holds no state. Nothing is multiplied in, so write the whole rate, "
                f"as in k*{'*'.join(reactants)}."
            )
        for name in names:
            if name.text not in changed:
                statements.equations[name.text] = Node("number", name._replace(text="0"))


def _add_state(state: Token, statements: Statements) -> None:
    """Add a state. Its token is of the kind "equation" unless it is the end of a flow."""
    first = statements.states.setdefault(state.text, state)
    if first is not state and "equation" in (first.kind, state.kind):
        raise state.error(
            f"the state '{state.text}' is defined twice. Give it one equation, or flows alone."
        )
    if len(statements.states) > limits.STATES:
        raise state.error(_TOO_MANY)


def _record(left: _Subject | _Ends, formula: Node, statements: Statements) -> None:
    match left:
        case _Ends():
            _record_flows(left, formula, statements)
        case _Subject("equation", state):
            statements.equations[state.text] = formula
        case _Subject("assignment", name):
            _refuse_repeat(name, statements.assignments)
            statements.assignments[name.text] = Assignment(name, formula)
        case _Subject("initial value", state):
            _refuse_repeat(state, statements.initial)
            statements.initial[state.text] = Assignment(state, formula)
        case _Subject("new infections", state):
            _refuse_repeat(state, statements.new_infections)
            statements.new_infections[state.text] = Assignment(state, formula)


def _refuse_repeat(name: Token, defined: Collection[str]) -> None:
    if name.text in defined:
        raise name.error(f"'{name.text}' is defined twice. Keep one of the two lines.")
