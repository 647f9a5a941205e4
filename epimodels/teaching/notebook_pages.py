"""The notebooks as linked web pages, made from their saved outputs. The pages need no script."""

from __future__ import annotations

import base64
import html
import json
import re
from pathlib import Path

from ..display.markup import mathml
from ..display.webpage import image, page
from .handouts import Json, is_solution, notebooks

_MARK = "\N{INVISIBLE SEPARATOR}"  # on each side of the number of a formula that is set aside


def pages(*, student: bool = False) -> dict[str, bytes]:
    """Return the notebooks as linked web pages with an index, by file name."""
    cells_by_page = {}
    for file_name, data in notebooks(student=student).items():
        cells_by_page[Path(file_name).with_suffix(".html").name] = json.loads(data)["cells"]
    links = [_link(name, _title(cells)) for name, cells in cells_by_page.items()]
    texts = {"index.html": _index(links)}
    for position, (name, cells) in enumerate(cells_by_page.items()):
        navigation = _navigation(links, position)
        texts[name] = page(_title(cells), [navigation, *map(_cell, cells), navigation])
    return {name: text.encode() for name, text in texts.items()}


def _title(cells: list[Json]) -> str:
    first_line: str = cells[0]["source"][0]
    return first_line.strip("# \n")


def _link(name: str, title: str) -> str:
    return f'<a href="{name}">{html.escape(title)}</a>'


def _index(links: list[str]) -> str:
    items = "".join(f"<li>{link}</li>" for link in links)
    return page("Epidemic models", ["<h1>Epidemic models</h1>", f'<ol start="0">{items}</ol>'])


def _navigation(links: list[str], position: int) -> str:
    """Return the links to the page before, the index and the page after."""
    shown = []
    if position > 0:
        shown.append(f"← {links[position - 1]}")
    shown.append(_link("index.html", "Index"))
    if position + 1 < len(links):
        shown.append(f"{links[position + 1]} →")
    return f"<nav>{' · '.join(shown)}</nav>"


def _cell(cell: Json) -> str:
    source = "".join(cell["source"])
    if cell["cell_type"] != "code":
        text = source.replace(".ipynb)", ".html)")  # links to the other notebooks
        if is_solution(cell):  # who asks for the pages with solutions wants to see them
            text = text.replace("<details>", "<details open>")
        return _from_markdown(text)
    code = f"<pre><code>{_coloured(source)}</code></pre>"
    outputs = "\n".join(map(_output, cell["outputs"]))
    is_folded = cell["metadata"].get("jupyter", {}).get("source_hidden")
    if not is_folded:
        return f"{code}\n{outputs}"
    first_line, _, _ = source.partition("\n")
    summary = f"<summary>{html.escape(first_line.lstrip('# '))}</summary>"
    if is_solution(cell):  # its outputs would give the answer away, so they are folded too
        return f"<details>{summary}\n{code}\n{outputs}</details>\n"
    return f"<details>{summary}\n{code}\n</details>\n{outputs}"


def _coloured(code: str) -> str:
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    return str(highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))).rstrip()


def _from_markdown(markdown: str) -> str:
    """Convert Markdown with its formulas set aside, or it would read their * and _ as emphasis."""
    import mistune

    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        dollars, latex = match.groups()
        formulas.append(mathml(latex, block=dollars == "$$"))
        return f"{_MARK}{len(formulas) - 1}{_MARK}"

    def put_back(match: re.Match[str]) -> str:
        return formulas[int(match[1])]

    text = re.sub(r"(\$\$?)((?:\\.|[^$\\])+)\1", set_aside, markdown, flags=re.DOTALL)
    markup = str(mistune.create_markdown(escape=False, plugins=["table"])(text))
    return re.sub(rf"{_MARK}(\d+){_MARK}", put_back, markup)


def _typeset(markup: str) -> str:
    """Return HTML with what stands between dollar signs typeset, as JupyterLab would show it."""
    return re.sub(r"\$([^$<]+)\$", lambda match: mathml(html.unescape(match[1])), markup)


def _output(output: Json) -> str:
    """Return the richest form that an output has: a picture, HTML, Markdown, LaTeX or plain text."""
    forms = {kind: "".join(lines) for kind, lines in output.get("data", {}).items()}
    printed = "".join(output.get("text", ""))
    text = forms.get("text/plain", printed)
    if "image/png" in forms:
        width = output["metadata"].get("image/png", {}).get("width")
        picture = image(base64.b64decode(forms["image/png"]), width, text.strip("<>"))
        if text.startswith("<Sliders"):
            picture += "<br><small>In the notebook this picture has sliders.</small>"
        return f"<p>{picture}</p>"
    if "text/html" in forms:
        return f"<div>{_typeset(forms['text/html'])}</div>"
    markdown = forms.get("text/markdown") or forms.get("text/latex")
    if markdown:
        return f"<div>{_from_markdown(markdown)}</div>"
    return f"<pre>{html.escape(text)}</pre>"
