r"""LaTeX to lexemes: letters, commands and signs, without what only sets sizes, colours and spacing.

Of the layout, five kinds are kept, since they may part two statements:

    end    \\, a semicolon, the edge of a display, or a line break outside LaTeX's mathematics
    wrap   a line break at which the row may go on
    gap    &, \quad, a $, or a run of small spaces
    dots   \dots, as before an equation's number
    prose  \text{some words}
"""

from __future__ import annotations

import re
from collections.abc import Collection

from . import limits
from .pasting import check_percent
from .spellings import ARROW, COMMENT, INLINE_SPACE, LETTER, NUMBER, RAISED, SIGNS
from .tokens import LINE_BREAK, SWITCH, Token

LAYOUT = {"wrap", "gap"}
STAR = r"(?:[*∗]|\\(?:ast|star)(?![A-Za-z]))"
TEXT_FONTS = "text textrm textit textbf textsf texttt textnormal textup mbox hbox emph".split()
LINKING_WORDS = set("and or for if the with where when are let et und avec con".split())

_BRACED = r"\{(?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+\}"  # with up to two more levels
_NO_LETTER = r"(?![A-Za-z])"
_SMALL_SPACE = rf"(?:\\[,;:> ]|~|\\(?:thin|med|thick|en)?space{_NO_LETTER})"
_LENGTH = r"-?[0-9.]+ ?(?:pt|em|ex|mm|cm|in|mu)"
_UNSEEN = (
    "left right middle [bB]igg?[lrm]? nonumber notag (?:display|text|script)style limits "
    "rm it bf sf cal hfill small large Large normalsize allowbreak"
).split()

# The first kind that matches wins.
_KINDS = {
    "bullet": r"(?<![^\n\r])[ \t]*[-+*•] +(?=\$|\\\()",  # of a list in Markdown
    "space": rf"{INLINE_SPACE}|\\!|\\(?=[\n\r]|\Z)",
    "letter": rf"{LETTER}[0-9₀-₉ₐ-ₜᵢ-ᵪⱼ]*",
    "number": NUMBER,
    "newline": LINE_BREAK,
    "end": rf";|\\\\\*?(?:\s*\[\s*{_LENGTH}\s*\])?|\\(?:cr|newline){_NO_LETTER}",
    "comment": COMMENT,
    "subscript": rf"\\?_\s*(?:{_BRACED}|\\[A-Za-z]+(?:(?<=text)\s*{_BRACED}|"
    rf"(?<=rm|it|bf|sf|al){_BRACED})?|[0-9]+|[A-Za-z][0-9]++(?!\.[0-9])|[^\W_])",
    "star": rf"\^\s*(?:{STAR}(?!\*)|\{{\s*(?:{STAR}\s*)+\}})",
    "prime": rf"\^\s*(?:\\prime{_NO_LETTER}|'|\{{\s*(?:\\prime|['’′])\s*\}})",
    # Mathematica's \[Beta].
    "mathematica": r"\\\[[A-Z][a-z]+(?:[A-Z][a-z]+)?\]",
    "display": r"\$\$|\\[\[\]]|```(?:math|latex|tex)?",
    "inline": r"\$`?|`\$|\\[()]",
    "switch": rf"\{{\s*\\(?:rm|it|bf|sf|cal){_NO_LETTER}",  # {\rm d}, for \mathrm{d}
    "begin": rf"\\begin\s*(?:\{{(?:array|alignat\*?|alignedat|IEEEeqnarray\*?)\}}"
    rf"(?:\[[tbc]\])?\s*{_BRACED}|{_BRACED}(?:\[[tbc]\])?)",
    "close": rf"\\end\s*{_BRACED}",
    "gap": rf"&(?:amp;)?|\\(?:q?quad|eqno){_NO_LETTER}|\\hspace\*?\s*{_BRACED}|"
    rf"{_SMALL_SPACE}(?:[ ]*{_SMALL_SPACE})+",
    "dots": rf"\\[lc]?dots[bc]?{_NO_LETTER}|[…⋯]|\.{{3,}}",
    "unseen": rf"{_SMALL_SPACE}|\\(?:left|right|[bB]igg?[lr]?)\s*\.|"
    rf"\\(?:label|tag\*?|(?:text)?color|[hv]?phantom|vspace\*?)\s*{_BRACED}|"
    rf"\\(?:{'|'.join(_UNSEEN)}){_NO_LETTER}",
    "prose": rf"\\(?:{'|'.join(TEXT_FONTS)}|(?:short)?intertext)\s*{_BRACED}",
    "to": rf"{ARROW}|\\(?:to|(?:long)?rightarrow){_NO_LETTER}",
    "command": r"\\[A-Za-z]+",
    "raised": RAISED,
    "sign": r"\*\*|:=|==|\\[{}]|[\s\S]",
}
_LEXEME = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
_SIGNS = SIGNS | {
    "{": "group",  # TeX shows \{, but not {
    "}": "end of group",
    r"\{": "{",
    r"\}": "}",
    r"\lbrace": "{",
    r"\rbrace": "}",
    r"\lbrack": "[",
    r"\rbrack": "]",
    r"\cdot": "*",
    r"\times": "*",
    r"\ast": "*",
    r"\div": "/",
    r"\prime": "'",
    r"\coloneqq": "=",
    r"\equiv": "=",
}
_COMMENT_OR_MARKUP = re.compile(rf"{COMMENT}|([\\$&~])")
_ONE_WORD = re.compile(r"\\\w+\s*\{\s*(\\?[^\W\d][\w.]*(?<!\.)|[0-9.]*[0-9]|[-+=])\s*\}")
_DECLARED_LINK = re.compile(rf"(?<![\w\\])({'|'.join(sorted(LINKING_WORDS))})[ }}&]{{0,9}}[=']")
_USUAL_DEPTH = 4  # of braces
_WIDE = re.compile(r"quad|hspace|eqno|[$&()]")
_TABLE = re.compile("cases|matrix|array")
_COMMAND_IN_NEXT_LINE = re.compile(r"[^\n\r#%\\]*\\")


def is_latex(text: str) -> bool:
    """Say whether a text holds any of LaTeX's markup outside its comments."""
    return any(match[1] for match in _COMMENT_OR_MARKUP.finditer(text))


def is_wide(spacing: Token) -> bool:
    r"""Say whether a gap is one that authors set before a remark: \quad or $, but not \,\, ."""
    return spacing.kind == "gap" and _WIDE.search(spacing.text) is not None


def lexemes(text: str, valued: Collection[str]) -> list[Token]:
    """Return the lexemes of a text. A word such as "con" links nothing if it has a value."""
    linking_words = LINKING_WORDS - {*valued, *_DECLARED_LINK.findall(text)}
    scanner = _Scanner(text, linking_words)
    scanner.scan(0, len(text))
    _check_depth(scanner.found)
    return scanner.found


def _check_depth(found: list[Token]) -> None:
    """Refuse a long formula in deep braces, since every pair has its contents looked through."""
    depth = work = 0
    for lexeme in found:
        depth += (lexeme.kind == "group") - (lexeme.kind == "end of group")
        if depth > _USUAL_DEPTH:
            work += depth - _USUAL_DEPTH
            if work > limits.BRACED:
                raise lexeme.error(
                    "this formula is too long for braces nested so deeply. "
                    "Remove some, or write ( ) for them."
                )


class _Scanner:
    """The lexemes so far, and whether the place reached is inside LaTeX's mathematics."""

    def __init__(self, text: str, linking_words: Collection[str]) -> None:
        self.text = text
        self.linking_words = linking_words
        self.found: list[Token] = []
        self.tokens = 0  # since the last equals sign or colon
        self.open_environments = 0
        self.between_dollars = False
        self.has_row_ends = "\\\\" in text

    @property
    def in_mathematics(self) -> bool:
        return self.between_dollars or self.open_environments > 0

    def scan(self, start: int, stop: int) -> None:
        for match in _LEXEME.finditer(self.text, start, stop):
            kind = match.lastgroup or ""
            if kind not in ("bullet", "space", "unseen"):
                style = "typeset" if self.in_mathematics else "loose"
                self._add(Token(kind, match.group(), *match.span(), self.text, style))

    def _add(self, lexeme: Token) -> None:
        self._count(lexeme)
        kind = lexeme.kind
        if kind == "comment":
            if self.found:
                check_percent(lexeme, self.found[-1])
        elif kind == "prose" and _may_be_a_name(lexeme.text, self.linking_words):
            brace = self.text.index("{", lexeme.start)
            self.found.append(lexeme._replace(kind="command", text=r"\text", stop=brace))
            self.scan(brace, lexeme.stop)
        elif kind == "switch":
            font = lexeme.text.rpartition("\\")[-1]
            self.found.append(lexeme._replace(kind="command", text=f"\\math{font}"))
            self.found.append(lexeme._replace(kind="group"))
        elif kind in ("sign", "command") and lexeme.text in _SIGNS:
            sign = _SIGNS[lexeme.text]
            self.found.append(lexeme._replace(kind=sign, text=sign))
        elif kind == "mathematica":
            self.found.append(lexeme._replace(kind="command", text=_as_command(lexeme.text)))
        elif kind in ("newline", "display", "inline", "begin", "close"):
            self._keep(lexeme._replace(kind=self._layout(lexeme)))
        else:
            self._keep(lexeme)

    def _count(self, lexeme: Token) -> None:
        """Refuse a formula that is too long before the rest of it is read."""
        if lexeme.kind == "letter":
            self.tokens += not self.text[lexeme.start - 1].isalnum()  # a word counts once
        elif lexeme.kind == "number" or lexeme.text in ("+", "-", "*", "/", "(", ")"):
            self.tokens += 1
        elif SIGNS.get(lexeme.text) in ("=", ":"):
            self.tokens = 0
        if self.tokens > limits.TOKENS:
            raise lexeme.error(limits.TOO_LONG)

    def _keep(self, lexeme: Token) -> None:
        """Add a lexeme. A run of spacing is kept as one: the widest."""
        if lexeme.kind not in LAYOUT or not self.found or self.found[-1].kind not in LAYOUT:
            self.found.append(lexeme)
        elif lexeme.kind == "gap" and not is_wide(self.found[-1]):
            self.found[-1] = lexeme

    def _layout(self, lexeme: Token) -> str:
        """Return the kind of a line break or of an edge of the mathematics, and note the edge."""
        if lexeme.kind == "newline":
            next_line_is_latex = _COMMAND_IN_NEXT_LINE.match(self.text, lexeme.stop)
            may_go_on = self.in_mathematics or (self.has_row_ends and next_line_is_latex)
            return "wrap" if may_go_on else "end"
        if lexeme.kind == "begin":
            self._refuse_table_in_formula(lexeme)
            self.open_environments += 1
        elif lexeme.kind == "close":
            self.open_environments = max(0, self.open_environments - 1)
        elif lexeme.text.startswith("```"):
            return "end"
        elif "$" in lexeme.text:
            self.between_dollars = not self.between_dollars
        else:
            self.between_dollars = lexeme.text in (r"\[", r"\(")
        return "gap" if lexeme.kind == "inline" else "end"

    def _refuse_table_in_formula(self, begin: Token) -> None:
        if not _TABLE.search(begin.text):
            return
        for before in reversed(self.found):
            if before.kind in ("=", "+", "-", "*", "(", "["):
                raise begin.error(
                    "a formula cannot hold cases or a matrix. Write one equation for each state, "
                    f"and use min, max or a line such as '{SWITCH}'."
                )
            if before.kind not in (*LAYOUT, "{", "group"):
                return


def _may_be_a_name(text: str, linking_words: Collection[str]) -> bool:
    r"""Say whether a \text holds one word that is no link such as "and", or one number or sign."""
    word = _ONE_WORD.fullmatch(text)
    return word is not None and word[1] not in linking_words


def _as_command(name: str) -> str:
    r"""Return Mathematica's \[Beta] as \beta, and \[CapitalLambda] as \Lambda."""
    letter = name[2:-1]
    if letter.startswith("Capital"):
        return "\\" + letter.removeprefix("Capital")
    return "\\" + letter.lower().replace("curly", "var")
