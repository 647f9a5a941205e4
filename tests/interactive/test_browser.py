"""A notebook in JupyterLab, in Chromium."""

import os

import nbformat
import pytest
from lab import chromium, jupyterlab, run_all, show_cell
from support import NOTEBOOKS

import epimodels as em

pytestmark = pytest.mark.skipif(
    not chromium() and not os.environ.get("CI"),
    reason="no Chromium on PATH, so sliders are not tried in a browser",
)


def test_dragging_a_slider_changes_the_frame():
    with jupyterlab(next(path for path in NOTEBOOKS if path.name.startswith("01"))) as page:
        cell = show_cell(page, "em.explore(")
        cell.locator(".jp-RenderedImage img").wait_for()  # the stored picture
        run_all(page)
        cell = show_cell(page, "em.explore(")
        handle, image = cell.locator(".noUi-handle").first, cell.locator("img.widget-image")
        handle.hover()
        first, box = image.get_attribute("src"), handle.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 40, box["y"] + 5, steps=10)
        page.wait_for_function(
            "([img, old]) => img.src != old && img.naturalWidth > 0",
            arg=[image.element_handle(), first],
        )
        page.mouse.up()  # only now: the frame must change during the drag
        assert float(cell.locator("input[type=number]").first.input_value()) > 1
        assert not page.locator(
            "mjx-merror, [data-mime-type='application/vnd.jupyter.stderr']"
        ).count()


def test_a_large_explorer_fits_a_small_screen_and_keeps_a_typed_value(tmp_path):
    cells = [
        "import epimodels as em\nmodel = em.example('hepatitis_c')\n"
        "try:\n    em.equilibria(model, timeout=0.01)\nexcept em.TimeBudgetError as error:\n    print(error)",
        "em.explore(model, 3000)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "large.ipynb")
    with jupyterlab(tmp_path / "large.ipynb") as page:
        run_all(page)
        page.get_by_text("Use equilibria_at for numbers").wait_for()  # the time budget, in a kernel
        output = page.locator(".jp-OutputArea-output:has(.noUi-handle)")
        output.locator(".noUi-handle").nth(23).wait_for()
        view = page.locator(".jp-WindowedPanel-outer").bounding_box()
        assert output.bounding_box()["height"] < view["height"]
        assert output.evaluate("e => e.scrollWidth <= e.clientWidth")
        assert (
            min(track.bounding_box()["width"] for track in output.locator(".noUi-base").all()) > 60
        )
        copy = output.locator(".widget-text input[type=text]")
        assert not copy.is_visible()
        output.get_by_role("button", name="Values").click()
        copy.wait_for()
        names = [parameter.name for parameter in em.example("hepatitis_c").parameters]
        for name, typed in {"Pi": "0.2345678912", "mu": "0.000712345678"}.items():
            box = output.locator("input[type=number]").nth(names.index(name))
            box.fill(typed)
            box.press("Enter")
            page.wait_for_function(
                "text => document.querySelector('.widget-text input[type=text]').value.includes(text)",
                arg=typed,
            )
            page.wait_for_timeout(500)  # for any rounded echo from the slider
            assert box.input_value() == typed
        output.get_by_text("Invasion number").wait_for()  # the read-out is back after the pause
