"""The `epimodels` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .errors import ModelError
from .model.files import load
from .report import report


def _report(options: argparse.Namespace) -> None:
    target = options.output
    if target is not None:  # checked first, since the analysis may take a while
        if target.suffix.lower() not in (".html", ".htm", ".tex"):
            raise ModelError(
                f"Cannot tell the format of {target}. End its name with .html or .tex."
            )
        if target.exists():
            raise ModelError(
                f"{target} exists, and is left as it is. Remove it, or choose another name."
            )
        if not target.parent.is_dir():
            raise ModelError(f"There is no folder {target.parent}. Make it, or choose another.")
    result = report(load(options.model), title=options.model.stem, timeout=options.timeout)
    if target is None:
        encoding = sys.stdout.encoding or "utf-8"
        print(repr(result).encode(encoding, "replace").decode(encoding))
        return
    text = result.to_latex() if target.suffix.lower() == ".tex" else result.to_html()
    with target.open("x", encoding="utf-8", errors="replace") as file:
        file.write(text)
    print(f"Wrote {target}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epimodels", description="Analyse compartmental epidemic models."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    command = commands.add_parser("report", help="write the whole analysis of a model file")
    command.add_argument("model", type=Path, help="a text file that holds the model")
    command.add_argument(
        "-o", "--output", type=Path, help="a new .html or .tex file (default: print text)"
    )
    command.add_argument(
        "--timeout", type=float, default=10.0, help="seconds for each formula (default: 10)"
    )
    command.set_defaults(run=_report)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except ModelError as error:
        print(f"epimodels: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(
            f"epimodels: cannot write {error.filename}: {error.strerror}. Choose another place.",
            file=sys.stderr,
        )
        return 1
    return 0
