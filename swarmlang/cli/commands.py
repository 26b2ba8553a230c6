"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

from __future__ import annotations

import sys
import time
import warnings
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from swarmlang.cli import options
from swarmlang.errors import DataWarning, Error, InternalError, UsageError
from swarmlang.output.escaping import printable

if TYPE_CHECKING:
    from swarmlang.model import Model
    from swarmlang.output.pages import Page

PASSED, FAILED, MISTAKE, INTERRUPTED = 0, 1, 2, 130
_FILE = click.Path(path_type=Path, readable=False)


def run(arguments: list[str]) -> int:
    """Run a command line, and give its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
        try:
            return swarmlang.main(arguments, "swarmlang", standalone_mode=False)
        except click.ClickException as error:
            error.show()
            return MISTAKE
        except click.Abort:
            return INTERRUPTED
        except Error as error:
            _complain(str(error))
            return FAILED if isinstance(error, InternalError) else MISTAKE
        except MemoryError:
            _complain("error: the model and its data do not fit in memory")
            return MISTAKE


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="swarmlang")
def swarmlang() -> None:
    """Solve assignment problems from short, readable models."""


@swarmlang.command()
@options.model
@click.option("--backend", default="auto", metavar="NAME", help="Default auto; `swarmlang backends` lists them.")
@options.search
@options.target
@click.option("--start", type=_FILE, metavar="FILE", help="Start from an earlier result.")
@click.option(
    "--output",
    "outputs",
    multiple=True,
    type=_FILE,
    metavar="FILE",
    help="Write .json, .csv, .xlsx or .html. Repeatable.",
)
def solve(path: Path, data: list[Any], format: str | None, as_json: bool, outputs: tuple[Path, ...], **how: Any) -> int:
    """Solve a model, and print the answer in its own labels."""
    started = time.perf_counter()
    from swarmlang.cli.watching import Watcher, undisturbed
    from swarmlang.output.files import RESULT_SUFFIXES, check_writable
    from swarmlang.output.pages import result_page
    from swarmlang.solving.options import Options

    seconds = Options(time_limit=how["time_limit"], iterations=how["iterations"]).seconds
    for output in outputs:
        check_writable(output, RESULT_SUFFIXES)
    model = _load(path, data, format, outputs)
    how["time_limit"] = max(seconds - (time.perf_counter() - started), 1e-3)
    with Watcher(outputs) as watcher:
        result = model.solve(progress=watcher, **how)
    with undisturbed():
        try:
            for output in outputs:
                result.save(output)
        finally:
            _print(result.to_json() if as_json else result_page(result))
    return INTERRUPTED if result.interrupted else PASSED if result.solution is not None else FAILED


@swarmlang.command()
@options.model
@click.option(
    "--solution", type=_FILE, metavar="FILE", help="Score this plan: a result's JSON, CSV or xlsx, perhaps edited."
)
def check(path: Path, data: list[Any], format: str | None, as_json: bool, solution: Path | None) -> int:
    """Compile a model and say what it is, or score a plan."""
    from swarmlang.output.pages import check_page

    checked = _load(path, data, format).check(solution)
    _print(checked.to_json() if as_json else check_page(checked))
    return FAILED if checked.feasible is False else PASSED


@swarmlang.command()
@options.model
@click.option(
    "--backend", "backends", multiple=True, metavar="NAME", help="Default: every heuristic that applies. Repeatable."
)
@click.option("--runs", type=int, default=5, metavar="N", help="Seeds for each backend. Default 5.")
@click.option("--tolerance", type=float, metavar="PERCENT", help="Fail if a mean gap is above this.")
@click.option("--shrink", type=int, metavar="N", help="Check sub-instances of at most N items a dimension.")
@options.search
def verify(path: Path, data: list[Any], format: str | None, as_json: bool, **how: Any) -> int:
    """Prove the optimum with OR-Tools, and score the heuristics against it."""
    from swarmlang.output.pages import verification_page

    verification = _load(path, data, format).verify(progress=_complain if sys.stderr.isatty() else None, **how)
    _print(verification.to_json() if as_json else verification_page(verification))
    return PASSED if verification.passed else FAILED


@swarmlang.command()
@options.as_json
def backends(as_json: bool) -> int:
    """List the backends, what each accepts, and its settings."""
    from swarmlang.output.pages import backends_page
    from swarmlang.result import FORMAT
    from swarmlang.solving import registry

    described = [
        {
            "name": name,
            "summary": backend.summary,
            "accepts": backend.accepts,
            "exact": backend.exact,
            "settings": {
                f.name: {"default": f.default, "help": f.metadata.get("help", "")} for f in fields(backend.Settings)
            },
        }
        for name, backend in registry.backends().items()
    ]
    _print({"format": FORMAT, "backends": described} if as_json else backends_page(described))
    return PASSED


@swarmlang.command()
@options.model
@click.option(
    "--output",
    "outputs",
    multiple=True,
    required=True,
    type=_FILE,
    metavar="FILE",
    help="An .mps or .lp file. Repeatable.",
)
def export(path: Path, data: list[Any], format: str | None, as_json: bool, outputs: tuple[Path, ...]) -> int:
    """Write the model as a mixed-integer program, for another solver."""
    from swarmlang.result import FORMAT

    model = _load(path, data, format, outputs)
    for output in outputs:
        model.export(output)
    files = [str(output) for output in outputs]
    _print(
        {"format": FORMAT, "structure": model.structure, "files": files} if as_json else [f"wrote {', '.join(files)}"]
    )
    return PASSED


def _load(path: Path, data: list[Any], format: str | None, outputs: tuple[Path, ...] = ()) -> Model:
    from swarmlang.model import load

    model = load(path, data, format)
    for output in outputs:
        if output.exists() and any(output.samefile(source) for source in (path, *model._files)):
            raise UsageError(f"{output} is one of the model's inputs", help="write the result to another file")
    return model


def _print(content: dict[str, Any] | Page) -> None:
    from swarmlang.output.files import as_json
    from swarmlang.output.terminal import show

    if isinstance(content, dict):
        click.echo(as_json(content), nl=False)
    else:
        show(content, sys.stdout)


def _complain(message: str) -> None:
    click.echo("\n".join(map(printable, message.split("\n"))), err=True)
