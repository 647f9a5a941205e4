"""What a result is made of: sentences, formulas and tables, as LaTeX, Markdown, HTML or text."""

from __future__ import annotations

import functools
import itertools
import numbers
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import sympy as sp

from ..model.exact_numbers import as_formula
from .labels import name_html, name_latex, number_text
from .latex import latex
from .line_breaks import PAGE, PartNames, abbreviated, lines
from .markup import formula_markdown, mathml, text_html, text_markdown
from .sentences import Math, Sentence

if TYPE_CHECKING:
    from IPython.lib.pretty import RepresentationPrinter

T = TypeVar("T")

# Widths are in letters.
_WIDEST_LEFT = 24  # a longer left-hand side takes no further room from the formulas
_EQUALS_WIDTH = 3
_VERDICT = re.compile(r"^[✓✗] [A-Za-z]+")  # is set in bold


def plain(value: object, digits: int = 7) -> str:
    """Return a value as plain text, with floats rounded."""
    if isinstance(value, sp.MatrixBase):
        value = value.tolist()
    if isinstance(value, list | tuple | sp.Tuple):
        return "[" + ", ".join(plain(item, digits) for item in value) + "]"
    if isinstance(value, sp.Basic):
        rounded = {
            x: sp.Float(number_text(float(x), digits), digits) for x in value.atoms(sp.Float)
        }
        return str(sp.sstr(value.xreplace(rounded), full_prec=False))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Rational):
        return number_text(complex(value), digits)
    return str(value)


class Row(NamedTuple):
    """A line of mathematics.

    Its left-hand side is a name, LaTeX, empty, or words that end in a colon and may hold a $name$.
    """

    left: str
    formula: sp.Basic


class Formulas:
    """Lines of mathematics, aligned. Each is given as the left-hand side and formula of a `Row`."""

    def __init__(self, rows: Iterable[tuple[str, object]], names: PartNames | None = None) -> None:
        self.names = names  # for the parts of long formulas, if a page has several such blocks
        self.rows = [Row(left, as_formula(formula)) for left, formula in rows]

    def latex(self, page: float = PAGE, environment: str = "aligned") -> str:
        """Return an environment of aligned lines, with long formulas broken or given named parts."""
        left_width = max((_left_width(row.left) for row in self.rows), default=0)
        room = page - min(left_width, _WIDEST_LEFT) - _EQUALS_WIDTH
        shortened = abbreviated([row.formula for row in self.rows], room, self.names)
        body = []
        for row, formula in zip(self.rows, shortened.formulas, strict=True):
            body.append(_left_latex(row.left) + _right_latex(formula, room))
        for position, (name, part) in enumerate(shortened.parts.items()):
            opening = r"\text{where }\ " if position == 0 else ""
            body.append(f"{opening}{latex(name)} &= {_right_latex(part, room)}")
        return f"\\begin{{{environment}}}" + r" \\[3pt] ".join(body) + f"\\end{{{environment}}}"

    def __str__(self) -> str:
        return "\n".join(_left_text(row.left) + plain(row.formula) for row in self.rows)


def on_one_page(items: Iterable[T], names: PartNames) -> list[T | Formulas]:
    """Return the items, with the long formulas among them sharing the `names` of their parts."""
    return [Formulas(item.rows, names) if isinstance(item, Formulas) else item for item in items]


def _left_width(left: str) -> int:
    """Count the letters of a left-hand side, without LaTeX's commands, braces and spaces."""
    return len(re.sub(r"\\[a-zA-Z]+|[{}_^ ]", "", left))


def _left_text(left: str) -> str:
    if not left:
        return ""
    if left.endswith(":"):
        return left.replace("$", "") + " "
    return f"{left} = "


def _left_latex(left: str) -> str:
    if not left:
        return "&"
    if left.endswith(":"):
        pieces = re.split(r"\$(.*?)\$", left)  # words and names in turn
        pieces[::2] = map(words_latex, pieces[::2])
        pieces[1::2] = map(marked_name_latex, pieces[1::2])
        return "".join(pieces) + r"\quad &"
    return f"{marked_name_latex(left)} &= "


def words_latex(words: str) -> str:
    """Return words as LaTeX. MathJax and KaTeX agree on the reserved signs only outside \\text."""
    text = re.sub(r"[$%#&_{}]", r"}\\\g<0>\\text{", words.replace("\\", "∖").replace("^", "ˆ"))
    return f"\\text{{{text}}}"


def _right_latex(formula: sp.Basic, room: float) -> str:
    return r" \\ &\quad ".join(lines(formula, room))


def _is_phrase(text: str) -> bool:
    """Tell words such as "never infected", and what cannot be LaTeX, from a formula."""
    if text.count("{") != text.count("}"):
        return True
    if re.search(r"[\\^_{]", text):
        return False
    has_two_words = re.search(r"[^\W\d]{2} [^\W\d]{2}", text)
    return bool(has_two_words or re.search("[%#&]", text))


def marked_name_latex(text: str) -> str:
    """Return a name such as S_1, S' or S* as LaTeX. Anything else but a phrase is LaTeX already."""
    name = text.rstrip("'*")
    if _is_phrase(text):
        return words_latex(text)
    if not name.isidentifier():
        formula = re.sub(r"^\$(.+)\$$", r"\1", text)
        return re.sub(r"(?<!\\)[$%#]", r"\\\g<0>", formula)  # each would end the mathematics
    marks = text.removeprefix(name)
    return name_latex(name) + re.sub(r"\*+", r"^{\g<0>}", marks)


@dataclass(frozen=True)
class Grid:
    """A table. A cell is text, a number, or a formula."""

    head: Sequence[object]
    rows: Sequence[Sequence[object]]
    digits: int = 7
    caption: Sentence | None = None

    def html(self) -> str:
        """Return the table as HTML."""
        body = "".join(self._row_html(row, "td") for row in self.rows)
        head = self._row_html(self.head, "th")
        caption = (
            f"<p><small>{self.caption.written(text_html, mathml)}</small></p>"
            if self.caption
            else ""
        )
        return f"{caption}<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def _row_html(self, row: Sequence[object], tag: str) -> str:
        cells = "".join(f"<{tag}>{self._cell_html(value)}</{tag}>" for value in row)
        return f"<tr>{cells}</tr>"

    def _cell_html(self, value: object) -> str:
        if isinstance(value, sp.Symbol):
            return name_html(value.name)
        if isinstance(value, Sentence):
            return value.written(text_html, mathml)
        if _needs_typesetting(value):
            return mathml(latex(value))
        return text_html(self._cell_text(value))

    def markdown(self) -> str:
        """Return the table as Markdown."""
        head, *body = [map(self._cell_markdown, row) for row in (self.head, *self.rows)]
        aligned_right = ["--:"] * len(self.head)
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in (head, aligned_right, *body))
        return f"{block_markdown(self.caption)}\n\n{table}" if self.caption else table

    def _cell_markdown(self, value: object) -> str:
        if isinstance(value, Sentence):
            return value.written(text_markdown, functools.partial(formula_markdown, in_table=True))
        if isinstance(value, sp.Symbol) or _needs_typesetting(value):
            return formula_markdown(latex(value), in_table=True)
        return text_markdown(self._cell_text(value))

    def _cell_text(self, value: object) -> str:
        if isinstance(value, str):
            return value
        text = plain(value, self.digits)
        return re.sub(r"(?<!e)-", "−", text)  # a true minus sign, except in an exponent

    def __str__(self) -> str:
        texts = []
        for row in (self.head, *self.rows):
            texts.append([plain(value, self.digits) for value in row])
        widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
        padded = [map(str.rjust, row_texts, widths) for row_texts in texts]
        rows = ["  ".join(cells).rstrip() for cells in padded]
        return "\n".join([self.caption, *rows] if self.caption else rows)


def _needs_typesetting(cell: object) -> bool:
    if isinstance(cell, Sentence):
        return any(isinstance(part, Math) for part in cell.parts)
    is_formula = isinstance(cell, sp.Basic | sp.MatrixBase)
    return is_formula and not isinstance(cell, sp.Symbol | sp.Number)


class Heading(str):
    """The title of a part of a result."""


Block = str | Formulas | Grid


class Shown:
    """A result that displays itself. A subclass says which blocks it consists of."""

    def to_blocks(self) -> Sequence[Block]:
        raise NotImplementedError

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        """Give a notebook one form. VS Code and Colab typeset LaTeX and Markdown, but not HTML."""
        _keep_html_out_of_bundles()
        blocks = self.to_blocks()
        if _is_one_formula(blocks):
            return {"text/latex": " ".join(map(block_markdown, blocks))}
        if any(map(_has_mathematics, blocks)):
            return {"text/markdown": "\n\n".join(map(block_markdown, blocks))}
        return {"text/html": "\n".join(map(block_html, blocks))}

    def _repr_latex_(self) -> str | None:
        blocks = self.to_blocks()
        return " ".join(map(block_markdown, blocks)) if _is_one_formula(blocks) else None

    def _repr_html_(self) -> str | None:
        blocks = self.to_blocks()
        return None if _is_one_formula(blocks) else "\n".join(map(block_html, blocks))

    def __repr__(self) -> str:
        return "\n".join(map(str, self.to_blocks()))

    def _repr_pretty_(self, printer: RepresentationPrinter, cycle: bool) -> None:
        printer.text(repr(self))  # or IPython would print a result that is a list as a plain one


def _keep_html_out_of_bundles() -> None:
    """Stop IPython from adding `_repr_html_()` to a result's bundle.

    Every front end would pick it, and JupyterLab strips its MathML from a notebook not yet trusted.
    """
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    if shell is not None:
        shell.display_formatter.formatters["text/html"].for_type(Shown, lambda _: None)


def _is_one_formula(blocks: Sequence[Block]) -> bool:
    """Several would stand side by side in a LaTeX output, so they go as Markdown."""
    return len(blocks) <= 1 and all(isinstance(block, Formulas) for block in blocks)


def _has_mathematics(block: Block) -> bool:
    if isinstance(block, Grid):
        return any(map(_needs_typesetting, itertools.chain(block.head, *block.rows)))
    return isinstance(block, Formulas | Sentence)


def block_html(block: Block) -> str:
    """Return a block as HTML, with its mathematics as MathML."""
    if isinstance(block, Grid):
        return block.html()
    if isinstance(block, Formulas):
        return f"<p>{mathml(block.latex())}</p>"
    if isinstance(block, Heading):
        return f"<h3>{text_html(block)}</h3>"
    if isinstance(block, Sentence):
        return f"<p>{block.written(text_html, mathml)}</p>"
    text = _VERDICT.sub(r"<b>\g<0></b>", text_html(block))
    return f"<p>{text}</p>"


def block_markdown(block: Block) -> str:
    """Return a block as Markdown, with its mathematics between dollar signs."""
    if isinstance(block, Grid):
        return block.markdown()
    if isinstance(block, Formulas):
        return formula_markdown(f"\\displaystyle {block.latex()}")
    if isinstance(block, Heading):
        return f"### {text_markdown(block)}"
    if isinstance(block, Sentence):
        return block.written(text_markdown, formula_markdown)
    return _VERDICT.sub(r"**\g<0>**", text_markdown(block))
