"""The folders keep their order, and keep out of each other's insides."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import epimodels as em

PACKAGE = ROOT / "epimodels"
ORDER = """errors budget notation sbml model display algebra structure simulation steady_states
reproduction stability stochastic bifurcations derivation fitting teaching interactive cli""".split()
FOLDERS = [name for name in ORDER if (PACKAGE / name).is_dir()]
# A model shows itself, and imports what that needs inside these methods.
MAY_LOOK_AHEAD = {"diagram", "_repr_latex_"}
# Names that Python, SymPy and ipywidgets spell with an underscore.
OTHER_LIBRARIES = {"_replace", "_asdict", "_print", "_property_lock", "_current_frames"}
TREES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
    if path.parent != PACKAGE or not path.name.startswith("__")
}


def nodes_that_run(node):
    """Walk a tree, but for type hints' imports and the methods that may look ahead."""
    yield node
    for child in ast.iter_child_nodes(node):
        for_hints = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        ahead = (
            getattr(node, "name", "") == "Model" and getattr(child, "name", "") in MAY_LOOK_AHEAD
        )
        if not (for_hints or ahead):
            yield from nodes_that_run(child)


def imports(module):
    """Yield the module and the name of all that a module imports from the package."""
    for node in nodes_that_run(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = module[: -node.level] + tuple(node.module.split(".") if node.module else ())
            for alias in node.names:
                if (*source, alias.name) in TREES:
                    yield (*source, alias.name), ""
                else:
                    yield source, alias.name


def test_each_folder_imports_only_those_before_it():
    for module in TREES:
        for source, _ in imports(module):
            assert ORDER.index(source[0]) <= ORDER.index(module[0]), (module, source)


def test_no_files_import_each_other_in_a_circle():
    needs = {module: {source for source, _ in imports(module)} for module in TREES}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) >= len(TREES)


def test_imports_are_relative_and_only_the_sliders_use_ipywidgets():
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "epimodels" not in ast.unparse(node), module
                assert "ipywidgets" not in ast.unparse(node) or module[0] == "interactive", module


def is_private(name):
    return name.startswith("_") and not name.endswith("_") and name not in OTHER_LIBRARIES


@pytest.mark.parametrize("module", TREES, ids="/".join)
def test_no_file_uses_the_private_names_of_another(module):
    assert not [name for _, name in imports(module) if is_private(name)]
    own, used = set(), set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            own.add(ast.unparse(node.target))
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self":
                own.add(node.attr)
            elif ast.unparse(node.value) != "super()":
                used.add(node.attr)
    assert {name for name in used - own if not name.startswith("_print_")} == set()


def test_the_rules_of_structure_are_reached_only_through_its_front_door():
    for module in TREES:
        inside = [
            source for source, _ in imports(module) if source[0] == "structure" and source[1:]
        ]
        assert module[0] == "structure" or not inside, module


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_says_how_to_read_it_and_has_its_tests(folder):
    guide = ast.get_docstring(TREES[folder, "__init__"])
    files = [path.name for path in Path(PACKAGE, folder).glob("[a-z]*.py")]
    assert [name for name in files if name not in guide] == []
    assert list((ROOT / "tests" / folder).glob("test_*.py"))
    # A public function hides the folder of its name from `epimodels.NAME`. This one is allowed to.
    assert folder not in em.__all__ or folder == "structure"


def test_importing_loads_neither_matplotlib_nor_ipywidgets():
    code = "import sys, epimodels; print({'matplotlib', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_tour_names_only_files_that_exist():
    tour = (ROOT / "docs" / "developing.md").read_text(encoding="utf-8").partition("## Checks")[0]
    paths = re.findall(r"`(\w+/[\w.]*)`", tour)
    assert {f"{folder}/" for folder in FOLDERS} <= set(paths)
    assert [
        path for path in paths if not ((PACKAGE / path).exists() or (ROOT / path).exists())
    ] == []
