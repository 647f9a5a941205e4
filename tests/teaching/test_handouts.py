"""The commands that hand the notebooks out."""

import json
import re

import pytest
from jupyterlab.labapp import LabApp
from support import NOTEBOOKS

from epimodels.cli import main


def test_copy_keeps_a_changed_file_and_says_so(tmp_path, capsys):
    assert main(["copy", str(tmp_path)]) == 0
    changed, missing = (tmp_path / path.name for path in NOTEBOOKS[:2])
    changed.write_text("my work")
    missing.unlink()
    assert main(["copy", str(tmp_path)]) == 0
    assert f"Kept {changed}: it differs" in capsys.readouterr().out
    assert changed.read_text() == "my work" and missing.read_bytes() == NOTEBOOKS[1].read_bytes()
    assert main(["copy", str(changed)]) == 1


def test_lab_copies_and_starts_jupyterlab_on_localhost(tmp_path, monkeypatch):
    started = []
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    monkeypatch.setattr(LabApp, "launch_instance", lambda argv: started.append(argv))
    assert main(["lab", str(tmp_path / "new")]) == 0 and len(
        list((tmp_path / "new").iterdir())
    ) == len(NOTEBOOKS)
    assert "--ip=127.0.0.1" in started[0] and not any("token" in word for word in started[0])


@pytest.mark.parametrize("command", ["copy", "export"])
def test_solutions_left_in_a_folder_for_students_are_named(tmp_path, capsys, command):
    main([command, str(tmp_path)])
    main([command, str(tmp_path), "--student"])
    assert capsys.readouterr().out.count("HOLDS THE SOLUTIONS") == 7


def test_student_copies_have_the_exercises_and_no_solutions(tmp_path):
    main(["copy", str(tmp_path), "--student"])
    for path in [*NOTEBOOKS[1:6], NOTEBOOKS[7]]:
        full, copy = (p.read_text(encoding="utf-8") for p in (path, tmp_path / path.name))
        assert 3 <= copy.count("em.check(None") == full.count("<summary>Solution") <= 5
        assert (
            not re.search(r"(?i)<summary>Solution|of the solution|\"solution\"", copy)
            and json.loads(copy)["cells"]
        )
        assert all(word in copy for word in ("Aims", "Prerequisites", "Length"))


@pytest.mark.parametrize("student", [False, True])
def test_export(tmp_path, student):
    assert main(["export", str(tmp_path), *["--student"] * student]) == 0
    for path in tmp_path.iterdir():
        page = path.read_text(encoding="utf-8")
        assert all((tmp_path / link).exists() for link in re.findall(r'href="(.*?)"', page))
        visible = re.sub(r"(?s)<pre>.*?</pre>|<[^>]*>", "", page)
        assert not re.search(r"<script|https?:", page) and not re.findall(
            r".{0,20}[$\\].{0,20}", visible
        )
    page = (tmp_path / "01_si_resonance.html").read_text(encoding="utf-8")
    assert (
        ("<summary>Solution" in page) != student
        and page.count("has sliders") == 2
        and "<math" in page
    )
