r"""LaTeX's rows to statements, without the labels and remarks that stand round them.

A row may hold several statements, parted by \quad, &, a remark or a line break. Each further equals
sign starts one, at the last such place before its left-hand side. Elsewhere these are only spacing.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator

from ..errors import warn
from .latex_formulas import plain_tokens
from .latex_lexemes import LAYOUT, is_wide, lexemes
from .names import is_greek
from .tokens import CLOSING, ENDS_FACTOR, SWITCH, Token

_PARTS_STATEMENTS = {*LAYOUT, "dots", "prose"}
_STARTS_LEFT_SIDE = {"name", "frac", "dot", "partial", "to"}
_FOLLOWS_A_NAME = {"=", "'", "+", "-", "*", "/", "^", "}", "to"}
_PRECEDES_A_NAME = {"=", "+", "-", "*", "/", "^", "dot", "to"}
_SETS_APART = {"gap", "dots", "prose", ",", "."}
_NUMBER_OF_EQUATION = re.compile(r"(?:[A-Z]\.?)?[0-9][-0-9.]*[a-z]?|[ivx]{2,4}")
_LABEL_OR_FACTOR = "this may be a label or a factor. Remove it, or put * before it."
_LONGEST_LABEL = 12  # tokens
_OPENS_AS_PROSE = re.compile(r"\\\w+\s*\{(?:\s*[(\[,.;:]|\s+[^\W\d_]{2}|[a-z]+\s*\})")
_CHANGES_A_NUMBER = re.compile(r"illion|thousand|hundred|per ?cent|%|^\\\w+\s*\{[^A-Za-z]*[0-9]")
_CONDITION = re.compile(r"\b(?:if|unless|otherwise|else)\b|\bwhen\s*\}")
_UNIT = re.compile(r"[dhy]|yrs?|wk|(?:hour|day|week|month|year)s?")
_NEAR = 8  # characters, within which a \\ belongs to a statement
_COMMAND = re.compile(r"\\([A-Za-z]+)")
# Besides Greek letters, people type these commands into plain text.
_LOOSE_SIGNS = {"to", "rightarrow", "longrightarrow", "cdot", "times"}


def latex_tokens(text: str, valued: Collection[str]) -> Iterator[Token]:
    """Yield the plain tokens of a text with LaTeX in it, and an "end" after each statement."""
    end = Token("end", "", len(text), len(text), text)
    tokens = _without_system_braces(plain_tokens(lexemes(text, valued)))
    seen = [token for token in tokens if token.kind not in LAYOUT]
    in_formulas = {*valued, *_names_in_formulas(seen)}
    with_values = {*valued, *(a.text for a, b in itertools.pairwise(seen) if b.kind == "=")}
    statements: list[list[Token]] = []
    for row in _rows(tokens):
        for written in _statements(row):
            piece = _without_remarks(written, in_formulas)
            has_left_side = any(token.kind in ("=", ":") for token in piece)
            if has_left_side or not statements:
                statements.append(piece)
            elif piece:  # it is written in the style of the row before, which it may continue
                statements[-1] += [piece[0]._replace(kind="end"), *piece]
    for statement in statements:
        _check_unit(statement, with_values)
        yield from _styled(statement)
        yield end


def _names_in_formulas(seen: list[Token]) -> Iterator[str]:
    """Yield the names that stand where no remark can: beside a sign, or before (t) or (0)."""
    for at, token in enumerate(seen):
        if token.kind != "name":
            continue
        following = seen[at + 1 : at + 3]
        follows_sign = at > 0 and seen[at - 1].kind in _PRECEDES_A_NAME
        precedes_sign = bool(following) and following[0].kind in _FOLLOWS_A_NAME
        has_argument = "".join(part.text for part in following) in ("(t", "(0")
        if follows_sign or precedes_sign or has_argument:
            yield token.text


def _without_system_braces(tokens: list[Token]) -> list[Token]:
    r"""Drop a \{ that opens a row and has an equation inside it, and the \} after a system."""
    dropped = set()
    openings: list[int] = []
    waiting: list[int] = []  # those that open a row, and have not yet met a sign or their partner
    opens_row = True
    for at, token in enumerate(tokens):
        if token.typed in (r"\{", r"\lbrace") and token.kind == "{":
            openings.append(at)
            if opens_row:
                waiting.append(at)
        elif token.typed in (r"\}", r"\rbrace") and token.kind == "}":
            partner = openings.pop() if openings else None
            if partner in dropped or (partner is None and opens_row):
                dropped.add(at)
            elif waiting and waiting[-1] == partner:
                waiting.pop()
        elif token.kind in ("=", ":"):
            dropped.update(waiting)
            waiting.clear()
        opens_row = token.kind == "end" or (opens_row and token.kind != "name")
    return [token for at, token in enumerate(tokens) if at not in dropped]


def _rows(tokens: list[Token]) -> list[list[Token]]:
    """Return the rows. One that opens with an equals sign goes on from a lone left-hand side."""
    rows: list[list[Token]] = []
    for is_end, run in itertools.groupby(tokens, key=lambda token: token.kind == "end"):
        row = list(run)
        seen = [token for token in row if token.kind not in LAYOUT]
        if is_end or not seen:
            continue
        if rows and seen[0].kind == "=":
            rows[-1] += row
        else:
            rows.append(row)
    return rows


def _statements(row: list[Token]) -> list[list[Token]]:
    statements = []
    start = depth = 0
    cut: int | None = 0  # the last place since the last sign at which a statement may start
    for at, token in enumerate(row):
        if token.kind in ("=", ":"):
            if cut is not None:
                statements.append(row[start:cut])
                start = cut
            cut = None
        elif token.kind == "," and depth <= 0:
            cut = None  # `statements.py` parts them here, unless a gap follows
        elif at > 0 and depth <= 0 and token.kind in _STARTS_LEFT_SIDE:
            is_parted = row[at - 1].kind in _PARTS_STATEMENTS
            if is_parted and not _continues_left_side(row, cut, at):
                cut = at
        depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
    return [*statements, row[start:]]


def _continues_left_side(row: list[Token], cut: int | None, at: int) -> bool:
    r"""Say whether the tokens since `cut` await the one at `at`, as \dot and \frac{d}{dt} do."""
    if cut is None or at - cut > 2 * _LONGEST_LABEL:
        return False
    texts = [token.text for token in row[cut:at] if token.kind not in ("{", "}", *LAYOUT)]
    is_flow = "to" in (row[at].kind, row[at - 2].kind) and len(texts) <= 2
    return is_flow or "".join(texts) in ("dot", "fracddt")


def _without_remarks(statement: list[Token], in_formulas: Collection[str]) -> list[Token]:
    """Drop the labels and remarks at both ends of a statement, and refuse those inside it."""
    stop = len(statement)
    while stop and (length := _closing_remark(statement, stop, in_formulas)):
        stop -= length
    start = 0
    while start < stop and (length := _opening_remark(statement[start : start + _LONGEST_LABEL])):
        start += length
    for token in statement[start:stop]:
        if token.kind == "prose":
            raise token.error(
                "words in \\text are not factors, and here they stand inside a formula. "
                "Remove them, or move them to the end of the row."
            )
        if token.kind == "dots":
            raise token.error("the dots leave terms out. Write every term.")
    return statement[start:stop]


def _closing_remark(statement: list[Token], stop: int, in_formulas: Collection[str]) -> int:
    """Return how many tokens before `stop` are spacing, punctuation, a label or a remark."""
    tail = statement[max(0, stop - _LONGEST_LABEL) : stop]
    last, rest = tail[-1], tail[:-1]
    if last.kind in ("prose", "dots"):
        _check_remark(last, rest)
    if last.kind in (*_PARTS_STATEMENTS, ",", "."):
        return 1
    if last.style == "text" and _is_set_apart(rest):
        if rest and last.text in in_formulas:
            _warn_of_factor(last)
            return 0
        return 1
    openings = [at for at, token in enumerate(rest) if token.kind in ("(", "[")]
    if last.kind not in (")", "]") or not openings or not _is_set_apart(rest[: openings[-1]]):
        return 0
    inside = rest[openings[-1] + 1 :]
    is_known_word = len(inside) == 1 and len(inside[0].text) > 1 and inside[0].text in in_formulas
    if is_known_word and rest[: openings[-1]]:
        _warn_of_factor(inside[0])
        return 0
    if _is_label(inside):
        return len(inside) + 2
    if [token.kind for token in inside] == ["name"] and inside[0].text != "t":
        raise inside[0].error(_LABEL_OR_FACTOR)
    return 0


def _warn_of_factor(word: Token) -> None:
    warn(
        f"'{word.text}' is a name in this text, so at the end of a row it is read as a factor. "
        "If it is a remark, remove it."
    )


def _check_remark(remark: Token, before: list[Token]) -> None:
    """Refuse a remark that stands for a term, may be a factor, or changes the number before it."""
    kinds = [token.kind for token in before if token.kind not in LAYOUT]
    if not kinds:
        return
    if kinds[-1] in ("=", "+", "-", "*", "/", "^"):
        raise remark.error("a term is missing here: words and dots are not terms. Write it out.")
    if kinds[-1] == "number" and _CHANGES_A_NUMBER.search(remark.text):
        raise remark.error("these words may change the number. Write it out in digits.")
    if _CONDITION.search(remark.text):
        raise remark.error(
            "a formula cannot hold under a condition. Remove these words, "
            f"and use min, max or a line such as '{SWITCH}'."
        )
    follows_factor = kinds[-1] in ENDS_FACTOR and not _is_set_apart(before)
    if remark.kind == "prose" and follows_factor and not _OPENS_AS_PROSE.match(remark.text):
        raise remark.error("this may be a remark or a factor. Put \\quad before a remark.")


def _check_unit(statement: list[Token], with_values: Collection[str]) -> None:
    r"""Refuse a = 0.5/\text{day}, in which the unit would be read as a parameter."""
    seen = [token for token in statement if token.kind not in LAYOUT]
    if [token.kind for token in seen[:2]] != ["name", "="]:
        return
    names = [token for token in seen[2:] if token.kind == "name"]
    if all(name.style in ("text", "upright") for name in names):
        for name in names:
            if not _UNIT.fullmatch(name.text):
                continue
            if name.text not in with_values:
                raise name.error("this may be a unit or a factor. Give the value without its unit.")
            warn(
                f"'{name.text}' has a value, so it is read as a factor. Remove it if it is a unit."
            )


def _is_set_apart(before: list[Token]) -> bool:
    """Say whether the tokens are none, or a whole formula and then a gap or punctuation."""
    is_apart = False
    for token in reversed(before):
        if token.kind in _SETS_APART:
            is_apart = True
        elif token.kind != "wrap":
            return is_apart and token.kind in ENDS_FACTOR
    return True


def _is_label(inside: list[Token]) -> bool:
    """Say whether a bracket holds the number of an equation, or words."""
    seen = [token for token in inside if token.kind not in LAYOUT]
    if any(token.kind == "prose" or token.style == "text" for token in seen):
        return all(token.kind in ("prose", "number") or token.style == "text" for token in seen)
    text = "".join(token.text for token in seen)
    return text != "0" and _NUMBER_OF_EQUATION.fullmatch(text) is not None


def _opening_remark(head: list[Token]) -> int:
    r"""Return how many tokens are spacing, a label or a remark such as \text{Hosts}: ."""
    first, kinds = head[0], [token.kind for token in head]
    if first.kind == "prose" or (first.style == "text" and first.letters):
        following = [token for token in head[1:] if token.kind not in LAYOUT]
        is_heading = first.kind == "prose" or first.text.lower() != "infected"
        if is_heading and following and following[0].kind == ":":
            return head.index(following[0]) + 1
        starts_equation = bool(following) and following[0].kind in ("name", "frac", "dot")
        return int(first.kind == "prose" or starts_equation)
    if first.kind == "(" and ")" in kinds and _is_label(head[1 : kinds.index(")")]):
        return kinds.index(")") + 1
    return int(first.kind in LAYOUT)


def _styled(statement: list[Token]) -> Iterator[Token]:
    """Yield the tokens without their spacing, and give each its style: see `words.py`."""
    seen = [token for token in statement if token.kind not in LAYOUT]
    if not seen:
        return
    usual = _usual_style(seen)
    gaps = {b.start: a for a, b in itertools.pairwise(statement) if a.kind == "gap"}
    kinds = ["end", *(token.kind for token in seen), "end"]
    for before, token, after in zip(kinds, seen, kinds[2:], strict=False):
        if token.letters:
            style = _style_of_word(token, before, after, gaps.get(token.start))
            yield token._replace(style=style or usual)
        else:
            yield token._replace(style="typeset" if usual == "mixed" else usual)


def _style_of_word(word: Token, before: str, after: str, gap: Token | None) -> str | None:
    """Return the style that a word has from its font, or from a gap before it, if any."""
    follows_factor = before in ENDS_FACTOR
    is_small = re.fullmatch("[A-Za-z][a-z]+", word.text) is not None
    ends_row = after in ("end", ",", ".")
    if not follows_factor:
        return "upright" if word.style == "text" else _own_style(word)
    if gap and (word.style == "text" or is_small or is_wide(gap)):
        return "remark"
    if word.style == "text":
        if ends_row:
            return "remark"
        return "doubtful" if after in ("+", "-") else "upright"
    if word.style == "upright" and ends_row and word.text[3:].islower():
        return "doubtful"
    return _own_style(word)


def _own_style(word: Token) -> str | None:
    return word.style if word.style in ("upright", "remark") else None


def _usual_style(statement: list[Token]) -> str:
    """Return how far a statement is written as LaTeX, and how far as plain text."""
    first, last = statement[0], statement[-1]
    around = first.source[max(0, first.start - _NEAR) : last.stop + _NEAR]
    commands = set(_COMMAND.findall(first.source, first.start, last.stop))
    loose = {name for name in commands if is_greek(name.removeprefix("var"))} | _LOOSE_SIGNS
    in_mathematics = any(token.style == "typeset" for token in statement)
    has_star = any(token.typed == "*" for token in statement)
    if in_mathematics or not commands <= loose or "\\\\" in around:
        return "mixed" if has_star else "typeset"
    pairs = itertools.pairwise(statement)
    omits_sign = any(a.kind == "name" and b.kind == "name" for a, b in pairs)
    spells_greek = any(token.letters and is_greek(token.text) for token in statement)
    if has_star or spells_greek:
        return "mixed" if commands and omits_sign else "plain"
    is_equation = any(token.text in ("'", "dt") for token in statement)
    return "loose" if commands or is_equation else "mixed"
