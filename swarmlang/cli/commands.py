"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

import time
import warnings
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from swarmlang.cli import options, writing
from swarmlang.cli.signals import undisturbed
from swarmlang.cli.streams import answer, remark, status_line
from swarmlang.errors import DataWarning, Error, InternalError

if TYPE_CHECKING:
    from swarmlang.model import Model
    from swarmlang.result import Result

PASSED, FAILED, MISTAKE, INTERRUPTED = 0, 1, 2, 130


def run(arguments: list[str]) -> int:
    """Run a command line, and give its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = lambda message, *_, **__: remark(f"warning: {message}")
        try:
            return swarmlang.main(arguments, "swarmlang", standalone_mode=False)
        except click.ClickException as error:
            error.show()
            return MISTAKE
        except click.Abort:
            return INTERRUPTED
        except Error as error:
            remark(str(error))
            return FAILED if isinstance(error, InternalError) else MISTAKE
        except MemoryError:
            remark("error: the model and its data do not fit in memory")
            return MISTAKE


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="swarmlang")
def swarmlang() -> None:
    """Solve assignment problems from short, readable models."""


swarmlang.add_command(writing.example)
swarmlang.add_command(writing.format)
swarmlang.add_command(writing.lsp)


@swarmlang.command(cls=options.Relaxing)
@options.model
@options.backend
@options.search
@options.target
@options.planning
@options.outputs("Write .json, .csv, .xlsx or .html.")
def solve(as_json: bool, outputs: tuple[Path, ...], **how: Any) -> int:
    """Solve a model, and print the answer in its own labels."""
    model, how = _loaded(outputs, **how)
    from swarmlang.cli.watching import Watcher
    from swarmlang.output.pages import result_page

    with status_line() as show:
        result = model.solve(progress=Watcher(outputs, show), **how)
    return _deliver(result, outputs, lambda: result.to_dict() if as_json else result_page(result))


@swarmlang.command()
@options.model
@click.option("--solution", type=options.FILE, required=True, metavar="PLAN", help="The plan that is in question.")
@options.conditions("What is wished for, in the model's language.", required=True)
@options.backend
@options.search
@options.outputs("Write the plan that has it, as .json, .csv, .xlsx or .html.")
def why(as_json: bool, outputs: tuple[Path, ...], **how: Any) -> int:
    """Why not this? Name the rules that forbid it, or say what it would take."""
    model, how = _loaded(outputs, **how)
    from swarmlang.cli.watching import Watcher
    from swarmlang.output.planning import why_page
    from swarmlang.result import Result

    with status_line() as show:
        found = model.why(progress=Watcher(outputs, show), **how)
    return _deliver(Result(**vars(found._result)), outputs, lambda: found.to_dict() if as_json else why_page(found))


def _loaded(
    outputs: tuple[Path, ...], path: Path, data: list[Any], format: str | None, **how: Any
) -> tuple["Model", dict[str, Any]]:
    """The model, and the other options with the time that is left: here the limit covers loading too."""
    started = time.perf_counter()
    from swarmlang.model import load
    from swarmlang.output.files import RESULT_SUFFIXES, check_writable
    from swarmlang.solving.options import Options

    seconds = Options(time_limit=how["time_limit"], iterations=how["iterations"]).seconds
    model = load(path, data, format)
    for output in outputs:
        check_writable(output, RESULT_SUFFIXES, model._inputs)
    return model, how | {"time_limit": max(seconds - (time.perf_counter() - started), 1e-3)}


def _deliver(result: "Result", outputs: tuple[Path, ...], printed: Callable[[], Any]) -> int:
    from swarmlang.cli.watching import save_all

    with undisturbed():
        try:
            saved = save_all(result, outputs)
        finally:
            answer(printed())
    if not saved:
        return MISTAKE
    return INTERRUPTED if result.interrupted else PASSED if result.solution is not None else FAILED


@swarmlang.command()
@options.model
@click.option("--solution", type=options.FILE, metavar="FILE", help="Score this plan, as JSON, CSV or xlsx.")
def check(path: Path, data: list[Any], format: str | None, as_json: bool, solution: Path | None) -> int:
    """Compile a model and say what it is, or score a plan."""
    from swarmlang.model import load
    from swarmlang.output.pages import check_page

    checked = load(path, data, format).check(solution)
    answer(checked.to_dict() if as_json else check_page(checked))
    return FAILED if checked.feasible is False else PASSED


@swarmlang.command()
@options.model
@click.option(
    "--backend",
    "backends",
    multiple=True,
    metavar="NAME",
    shell_complete=options.backend_names,
    help="Default: every heuristic that applies. Repeatable.",
)
@click.option("--runs", type=int, default=5, metavar="N", help="Seeds for each backend. Default 5.")
@click.option("--tolerance", type=float, metavar="PERCENT", help="Fail if a mean gap is above this.")
@click.option("--shrink", type=int, metavar="N", help="Check sub-instances of at most N items a dimension.")
@options.search
def verify(path: Path, data: list[Any], format: str | None, as_json: bool, **how: Any) -> int:
    """Prove the optimum with OR-Tools, and score the heuristics against it."""
    from swarmlang.model import load
    from swarmlang.output.pages import verification_page

    model = load(path, data, format)
    with status_line() as show:
        verification = model.verify(progress=show, **how)
    answer(verification.to_dict() if as_json else verification_page(verification))
    return INTERRUPTED if verification.interrupted else PASSED if verification.passed else FAILED


@swarmlang.command()
@options.as_json
def backends(as_json: bool) -> int:
    """List the backends, what each accepts, and its settings."""
    from swarmlang.output.pages import backends_page
    from swarmlang.results.outcome import FORMAT
    from swarmlang.runtime import registry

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
    answer({"format": FORMAT, "backends": described} if as_json else backends_page(described))
    return PASSED


@swarmlang.command()
@options.model
@options.outputs("An .mps or .lp file.", required=True)
def export(path: Path, data: list[Any], format: str | None, as_json: bool, outputs: tuple[Path, ...]) -> int:
    """Write the model as a mixed-integer program, for another solver."""
    from swarmlang.model import load
    from swarmlang.results.outcome import FORMAT

    model, files = load(path, data, format), [str(output) for output in outputs]
    for output in outputs:
        model.export(output)
    written = {"format": FORMAT, "structure": model.structure, "files": files}
    answer(written if as_json else [f"wrote {', '.join(files)}"])
    return PASSED


@swarmlang.command()
@options.as_json
def warm(as_json: bool) -> int:
    """Compile every kernel now, as when building a container image."""
    from swarmlang.results.outcome import FORMAT
    from swarmlang.solving import warming

    with status_line() as show:
        show("compiling kernels, which takes a few minutes the first time")
        done = warming.warm()
    summary = "every kernel is ready: {compiled} compiled and {reused} reused, in {seconds:.0f} s".format(**done)
    answer({"format": FORMAT, **done} if as_json else [summary])
    return PASSED
