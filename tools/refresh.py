"""Re-execute notebooks and store them in their clean form. `python run.py refresh` calls this.

The clean form has no widget views, which would open as "model not found", and nothing that changes
from one run to the next. A notebook that fails is left as it was.
"""

from __future__ import annotations

import base64
import copy
import io
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from PIL import Image

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def same_picture(first: str, second: str) -> bool:
    """Say whether two PNGs differ only as rounding on another processor makes them."""
    a, b = (
        np.asarray(Image.open(io.BytesIO(base64.b64decode(p))).convert("RGB"), dtype=int)
        for p in (first, second)
    )
    return a.shape == b.shape and bool((abs(a - b).max(axis=2) > 48).sum() < 5)


def clean(notebook: Any, stored: Any) -> None:
    """Put a freshly executed notebook in its clean form, keeping stored pictures that still hold."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell, old in zip(notebook.cells, stored.cells, strict=True):
        for key in ("execution", "scrolled", "collapsed", "trusted"):
            cell.metadata.pop(key, None)
        pictures = [
            o.data["image/png"] for o in old.get("outputs", []) if "image/png" in o.get("data", {})
        ]
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            data.pop("application/vnd.jupyter.widget-view+json", None)
            if fresh := data.get("image/png"):
                data["image/png"] = next((p for p in pictures if same_picture(p, fresh)), fresh)


def refresh(path: Path) -> bool:
    """Re-execute one notebook, and return whether its file changed."""
    before = path.read_text(encoding="utf-8")
    stored = nbformat.reads(before, as_version=4)
    notebook = copy.deepcopy(stored)
    NotebookClient(
        notebook,
        timeout=120,
        kernel_name="python3",
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    clean(notebook, stored)
    after = nbformat.writes(notebook) + "\n"
    if after != before:
        if path.read_text(encoding="utf-8") != before:
            raise OSError("it was edited while it ran. Run the refresh again")
        draft = path.with_name(f".{path.name}.tmp")
        draft.write_text(after, encoding="utf-8", newline="\n")
        draft.replace(path)
    return after != before


def main(arguments: list[str]) -> int:
    """Refresh the notebooks named, or all of them, and return the number that failed."""
    failures = 0
    for path in [Path(argument) for argument in arguments] or sorted(NOTEBOOKS.glob("*.ipynb")):
        began = time.monotonic()
        try:
            outcome = "updated" if refresh(path) else "unchanged"
        except (CellExecutionError, CellTimeoutError, OSError, ValueError) as error:
            failures += 1
            outcome = f"failed, and is left as it was: {error}"
        print(f"{path.name} ({time.monotonic() - began:.0f} s): {outcome}", flush=True)
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
