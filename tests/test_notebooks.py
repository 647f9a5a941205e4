"""What every notebook promises its reader, beyond the stored outputs that nbval checks."""

import json
import re

import nbformat
import pytest
from support import NOTEBOOKS, ROOT, cases, code_cells, run_cell

import epimodels as em

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
STORED = sorted((ROOT / "tests" / "releases").glob("*/*.json"))


def appearance(shown):
    """All that a result sends to the screen, pictures included."""
    if hasattr(shown, "sliders"):
        return shown.text, shown.params, shown.frame
    forms = [getattr(shown, name, list)() for name in ("_repr_mimebundle_", "_repr_png_")]
    return repr(shown), forms


@each_notebook
def test_any_cell_can_be_run_again(path):
    cells, scope = code_cells(path), {}
    first = [appearance(run_cell(cell, scope)) for cell in cells]
    for cell, before in zip(cells[::-1], first[::-1], strict=True):
        assert appearance(run_cell(cell, scope)) == before, cell


@each_notebook
def test_a_notebook_has_its_symbols_its_answers_and_its_references(path):
    cells = nbformat.read(path, 4).cells
    text = "\n".join(cell.source for cell in cells)
    assert "em.glossary(" in text and "## References" in text
    assert text.count("Predict first") == text.count("<summary>Answer") > 0
    exercises = re.findall(r"em\.check\(None, .*", text)
    assert len(exercises) == text.count("<summary>Solution")
    assert all("hints[" in exercise for exercise in exercises)


@each_notebook
def test_a_visible_cell_is_short_and_a_folded_one_says_what_it_holds(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type != "code":
            continue
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            assert cell.source.startswith("# "), cell.source
        else:
            without_model_text = re.sub(r'(?s)""".*?"""', "", cell.source)
            assert len([line for line in without_model_text.splitlines() if line]) <= 4, cell.source


@pytest.mark.filterwarnings("ignore::epimodels.ModelWarning")
@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name} {path.stem}")
def test_a_copy_of_a_released_notebook_still_runs(path):
    scope = {}
    shown = [run_cell(cell, scope) for cell in json.loads(path.read_text(encoding="utf-8"))]
    assert any(hasattr(result, "sliders") for result in shown)


PAPERS = {case["name"].split()[0]: case for case in cases("papers")}


@pytest.mark.parametrize("name", ["Sun", "Feng", "Espinoza", "Lim", "Silva"])
def test_the_template_takes_a_published_model_by_editing_one_cell(name):
    case = PAPERS[name]
    values = [f"{key} = {value!r}" for key, value in case["params"].items()]
    starts = [f"{key}(0) = {value!r}" for key, value in case["initial"].items()]
    split = [f"new infections in {x}: {rate}" for x, rate in case.get("new_infections", {}).items()]
    text = "\n".join([case["equations"], *values, *starts, *split])
    imports, *cells = code_cells(ROOT / "notebooks" / "06_your_own_model.ipynb")
    edited, *rest = cells[-5:]
    edited = re.sub(r'(?s)(?<=r""").*(?=""")', lambda _: f"\n{text}\n", edited)
    scope = {}
    *_, derivation, explorer, report = [run_cell(cell, scope) for cell in (imports, edited, *rest)]
    r0 = em.evaluate(derivation.written_out(derivation.r0), case["params"])
    assert r0 == pytest.approx(case["expect"]["r0"])
    assert f"{r0:.4g}" in explorer.text and "Summary" in repr(report)
