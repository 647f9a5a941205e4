"""The project's files agree with each other, and its guards can fail."""

import ast
import importlib.metadata
import importlib.util
import re
import subprocess
import sys
import tomllib

import nbformat
import pytest
from support import NOTEBOOKS, ROOT

import epimodels as em


def test_pyproject_and_environment_agree():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    conda = re.findall(r"^  - (\S+[<>=]\S+)$", (ROOT / "environment.yml").read_text(), re.M)
    python = "python" + project["requires-python"].removeprefix(">")  # Binder reads only "python="
    assert sorted(conda) == sorted([*project["dependencies"], python])
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "constraints.txt").read_text(), re.M)
    assert {name.partition(">")[0] for name in project["dependencies"]} <= set(pinned)


def test_all_that_the_package_imports_has_a_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = dict(requirement.split(">=") for requirement in project["dependencies"])
    modules = set()
    for path in (ROOT / "epimodels").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    optional = {"libsbml"}
    distributions = importlib.metadata.packages_distributions()
    for module in modules - sys.stdlib_module_names - optional:
        assert distributions[module][0].lower() in bounds, module


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_are_stored_clean_and_fully_checked(path):
    text = path.read_text(encoding="utf-8")
    assert path.stat().st_size < 10**6
    assert not re.search(r"(?i)nbval[-_]|widget-view|widget-state|\"stderr\"", text)
    cells = [cell for cell in nbformat.reads(text, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert "em.explore(" not in cell.source or "image/png" in cell.outputs[-1].data


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [("T -> A : xi*T", "T -> A : -xi*T", "CheckError"), ("9.604131", "9.604132", "mismatch")],
    ids=["a flipped sign in the model", "a changed digit in an output"],
)
def test_nbval_fails_on(tmp_path, old, new, complaint):
    notebook = nbformat.read(ROOT / "notebooks" / "02_satq.ipynb", 4)
    del notebook.cells[
        1
        + next(
            at for at, cell in enumerate(notebook.cells) if "9.604131" in str(cell.get("outputs"))
        ) :
    ]
    text = nbformat.writes(notebook)
    assert old in text
    (tmp_path / "changed.ipynb").write_text(text.replace(old, new), encoding="utf-8")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "changed.ipynb",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 1 and complaint in result.stdout


def test_refresh_changes_nothing_twice_and_keeps_a_notebook_that_fails(tmp_path):
    def refresh():
        return subprocess.run(
            [sys.executable, ROOT / "tools" / "refresh.py", path], capture_output=True
        ).returncode

    path = tmp_path / "small.ipynb"
    cell = nbformat.v4.new_code_cell("import epimodels as em\nem.explore(em.example('si'), 9)")
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    assert refresh() == 0
    first = path.read_text(encoding="utf-8")
    assert "image/png" in first and "widget" not in first
    assert refresh() == 0 and path.read_text(encoding="utf-8") == first
    path.write_text(first.replace("'si'", "'none'"), encoding="utf-8")
    assert refresh() == 1 and "image/png" in path.read_text(encoding="utf-8")


@pytest.fixture
def script(tmp_path, monkeypatch):
    """run.py in a folder of its own, with pip's part played by a list of outcomes."""
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.outcomes = []

    def python(*arguments, quiet=False):
        return (
            module.outcomes.pop(0)()
            if "install" in arguments
            else int(not (module.ENVIRONMENT / "works").exists())
        )

    monkeypatch.setattr(module, "python", python)
    monkeypatch.setattr(module.venv, "create", lambda folder, **_: (folder / "works").touch())
    return module


def test_an_interrupted_install_starts_afresh_and_a_finished_one_is_not_repeated(script):
    def interrupted():
        (script.ENVIRONMENT / "half a package").touch()
        raise KeyboardInterrupt

    script.outcomes += [interrupted, lambda: 0]
    with pytest.raises(SystemExit, match="Interrupted"):
        script.main(["test"])
    assert script.main(["test"]) == 0 and not (script.ENVIRONMENT / "half a package").exists()
    assert script.main([]) == 0 and not script.outcomes


def test_a_folder_that_the_script_did_not_make_is_left_alone(script):
    script.ENVIRONMENT.mkdir()
    (script.ENVIRONMENT / "mine").touch()
    with pytest.raises(SystemExit, match="did not make it"):
        script.main([])
    assert (script.ENVIRONMENT / "mine").exists()


def test_the_reference_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in em.__all__ if not re.search(rf"`{name}[`(]", text)] == []
