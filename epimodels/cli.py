"""The `epimodels` command."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from .derivation.report import report
from .errors import ModelError
from .model.files import load
from .teaching.handouts import notebooks, write_new
from .teaching.notebook_pages import pages


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    parser = _parser()
    options, unknown = parser.parse_known_args(arguments)
    if unknown and options.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    options.for_jupyterlab = unknown
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _complain(message)
            options.run(options)
    except ModelError as error:
        _complain(error)
        return 1
    except OSError as error:
        _complain(f"cannot write {error.filename}: {error.strerror}. Choose another place.")
        return 1
    return 0


def _complain(message: object) -> None:
    print(f"epimodels: {message}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epimodels", description="Analyse compartmental epidemic models."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add_handout_command(name: str, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("--student", action="store_true", help="leave out the solutions")
        return command

    _set_up_report(commands.add_parser("report", help="write the whole analysis of a model file"))

    copy = add_handout_command("copy", "write the notebooks to a folder")
    copy.add_argument("folder", type=_folder, metavar="DIR")
    copy.set_defaults(run=_copy)

    lab = add_handout_command(
        "lab", "copy the notebooks that are missing, and open JupyterLab (--name=value goes to it)"
    )
    _set_up_lab(lab)

    export = add_handout_command("export", "write the notebooks as web pages")
    export.add_argument("folder", type=_folder, metavar="DIR")
    export.set_defaults(run=_export)
    return parser


def _set_up_report(command: argparse.ArgumentParser) -> None:
    command.add_argument("model", type=Path, help="a text or SBML file that holds the model")
    command.add_argument(
        "-o", "--output", type=Path, help="a new .html or .tex file (default: print text)"
    )
    command.add_argument(
        "--timeout", type=float, default=10.0, help="seconds for each part (default: 10)"
    )
    command.add_argument(
        "--parameter", help="the one to vary at the threshold (default: a rate of transmission)"
    )
    command.set_defaults(run=_report)


def _set_up_lab(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "folder", type=_folder, metavar="DIR", nargs="?", default=Path("epimodels-notebooks")
    )
    command.add_argument("--port", type=int, help="the port on which JupyterLab listens")
    command.add_argument("--ip", default="127.0.0.1", help="its address (default: 127.0.0.1)")
    command.set_defaults(run=_lab)


def _folder(name: str) -> Path:
    if not name:
        raise argparse.ArgumentTypeError("the name is empty. Write . for this folder.")
    return Path(name)


def _report(options: argparse.Namespace) -> None:
    target = options.output
    if target is not None:
        _check_target(target)  # first, since the analysis may take a while
    model, title = load(options.model), options.model.stem
    result = report(model, title=title, timeout=options.timeout, parameter=options.parameter)
    if target is None:
        encoding = sys.stdout.encoding or "utf-8"
        print(repr(result).encode(encoding, "replace").decode(encoding))
    elif target.suffix.lower() == ".tex":
        _write_report(target, result.to_latex())
        print(f"Wrote {target}, a section. Its first lines say how to compile it.")
    else:
        _write_report(target, result.to_html())
        print(f"Wrote {target}")


def _check_target(target: Path) -> None:
    if target.suffix.lower() not in (".html", ".htm", ".tex"):
        raise ModelError(f"Cannot tell the format of {target}. End its name with .html or .tex.")
    if target.exists():
        raise ModelError(
            f"{target} exists, and is left as it is. Remove it, or choose another name."
        )
    if not target.parent.is_dir():
        raise ModelError(f"There is no folder {target.parent}. Make it, or choose another.")


def _write_report(target: Path, text: str) -> None:
    with target.open("x", encoding="utf-8", errors="replace") as file:
        file.write(text)


def _copy(options: argparse.Namespace) -> None:
    _hand_out(options.folder, notebooks(student=options.student))


def _export(options: argparse.Namespace) -> None:
    _hand_out(options.folder, pages(student=options.student))


def _hand_out(folder: Path, files: Mapping[str, bytes]) -> None:
    print(*write_new(folder, files), sep="\n", flush=True)


def _lab(options: argparse.Namespace) -> None:
    _copy(options)
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel, not one from elsewhere
    from jupyterlab.labapp import LabApp

    flags = [f"--ServerApp.root_dir={options.folder.resolve()}", f"--ip={options.ip}"]
    if options.port is not None:
        flags.append(f"--port={options.port}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in many containers
        flags.append("--allow-root")
    LabApp.launch_instance(argv=[*flags, *options.for_jupyterlab])
