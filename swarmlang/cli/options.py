"""The options that several commands share."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from swarmlang.errors import UsageError

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
FILE = click.Path(path_type=Path, readable=False)  # whoever opens it gives the better message


def _together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def among(names: Callable[[], Iterable[str]]) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    """Has the shell complete a word to one of these names."""
    return lambda _, __, typed: sorted(name for name in names() if name.startswith(typed))


@among
def backend_names() -> set[str]:
    from importlib.metadata import entry_points

    return entry_points(group="swarmlang.backends").names


def _data(_: click.Context, __: click.Parameter, arguments: tuple[str, ...]) -> list[Any]:
    """`NAME=VALUE` binds one parameter; anything else is a file that binds several."""
    sources: list[Any] = []
    for argument in arguments:
        name, equals, value = argument.partition("=")
        is_binding = equals and name.strip().isidentifier() and not os.path.exists(argument)
        sources.append({name.strip(): value} if is_binding else Path(argument))
    return sources


def _settings(_: click.Context, __: click.Parameter, arguments: tuple[str, ...]) -> dict[str, str]:
    for argument in arguments:
        if "=" not in argument:
            help = "write --set KEY=VALUE; `swarmlang backends` lists the keys"
            raise UsageError(f"--set {argument} has no value", help=help)
    return dict(argument.split("=", 1) for argument in arguments)


def _number(_: click.Context, __: click.Parameter, text: str | None) -> int | float | None:
    """A whole number stays one, since a double would round it."""
    try:
        return None if text is None else int(text) if text.lstrip("+-").isdigit() else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number.") from None


def outputs(help: str, required: bool = False) -> Decorator:
    return click.option(
        "--output", "outputs", multiple=True, required=required, type=FILE, metavar="FILE", help=f"{help} Repeatable."
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else.")

model = _together(
    click.argument("path", metavar="MODEL", type=FILE),
    click.option(
        "--data",
        multiple=True,
        callback=_data,
        shell_complete=FILE.shell_complete,
        metavar="NAME=VALUE|FILE",
        help="Bind one parameter, or several from a JSON, npz, xlsx or benchmark file. Repeatable.",
    ),
    click.option(
        "--format",
        metavar="NAME",
        help="A benchmark format: qaplib, lolib, preflib, orlib-scp, orlib-rail, orlib-spp, orlib-gap or orlib-assign.",
    ),
    as_json,
)

search = _together(
    click.option(
        "--set",
        "settings",
        multiple=True,
        callback=_settings,
        metavar="KEY=VALUE",
        help="A backend setting. Repeatable.",
    ),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Default 10, or none with --iterations."),
    click.option("--iterations", type=int, metavar="N", help="Stop after N of the backend's iterations."),
    click.option("--seed", type=int, default=0, metavar="N", help="Default 0."),
    click.option("--threads", type=int, metavar="N", help="Default: all usable cores."),
    click.option("--cluster", metavar="ADDRESS", help="Search on a Dask cluster that you trust."),
)

backend = click.option(
    "--backend",
    default="auto",
    metavar="NAME",
    shell_complete=backend_names,
    help="Default auto; `swarmlang backends` lists them.",
)


def conditions(help: str, required: bool = False) -> Decorator:
    return click.option("--require", multiple=True, required=required, metavar="CONDITION", help=f"{help} Repeatable.")


def _rules(_: click.Context, __: click.Parameter, names: tuple[str, ...]) -> list[str] | None:
    return [name for name in names if name] if names else None


class Relaxing(click.Command):
    """A command whose `--relax` takes any number of rules, as no option of Click's does."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        rewritten, is_listing = [], False
        for argument in args:
            is_model = argument.endswith(".swm") or (os.path.isfile(argument) and not argument.isidentifier())
            is_rule = is_listing and not (argument.startswith("-") or is_model)
            is_listing = is_rule or argument == "--relax"
            rewritten.append(f"--relax={argument if is_rule else ''}" if is_listing else argument)
        return super().parse_args(ctx, rewritten)


planning = _together(
    click.option("--start", type=FILE, metavar="PLAN", help="Start from this plan, repaired if it breaks rules."),
    conditions("One more rule, in the model's language."),
    click.option("--solutions", type=int, metavar="N", help="The N best plans."),
    click.option("--differ", type=int, metavar="K", help="With --solutions: plans at least K changes apart."),
    click.option("--near", type=FILE, metavar="PLAN", help="Change this plan as little as the rules allow."),
    click.option("--changes", type=int, metavar="N", help="With --near: the best plan within N changes."),
    click.option(
        "--relax",
        multiple=True,
        callback=_rules,
        metavar="[RULE ...]",
        help="If the rules cannot all hold, break these (or any) as little as possible.",
    ),
)

target = click.option("--target", callback=_number, metavar="VALUE", help="Stop at an objective at least this good.")
