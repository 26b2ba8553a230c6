"""The commands that help to write a model."""

import os
import re
import shutil
from importlib.resources import files
from pathlib import Path

import click

from swarmlang.cli import options
from swarmlang.cli.streams import answer
from swarmlang.errors import UsageError, nearest


def _examples() -> dict[str, Path]:
    """Each example's folder. They lie beside the grammar, in the wheel as in a checkout."""
    folder = Path(str(files("swarmlang.grammar"))).parent / "examples"
    return {model.parent.name: model.parent for model in sorted(folder.glob("*/model.swm"))}


def _title(folder: Path) -> str:
    """How the comment at the top of the model begins."""
    return re.split(r"[:.\n]", (folder / "model.swm").read_text("utf-8"))[0].lstrip("# ")


@click.command()
@click.argument("name", required=False, shell_complete=options.among(_examples))
def example(name: str | None) -> int:
    """List the examples, or copy one into a new folder NAME."""
    examples = _examples()
    if name is None:
        width = max(map(len, examples))
        listed = [f"{each:{width}}  {_title(folder)}" for each, folder in examples.items()]
        answer([*listed, "", "copy one into a new folder with: swarmlang example NAME"])
        return 0
    if name not in examples:
        meant = nearest(name, examples)
        help = f"did you mean {meant}?" if meant else f"the examples are {', '.join(examples)}"
        raise UsageError(f"there is no example called {name}", help=help)
    if os.path.lexists(name):
        raise UsageError(f"{name} already exists here", help="move it away, or run this in another folder")
    try:
        os.mkdir(name)
        for file in filter(Path.is_file, examples[name].iterdir()):
            shutil.copyfile(file, Path(name, file.name))  # without its permissions: an installation may be read-only
    except OSError as error:
        raise UsageError(f"cannot write {name}: {error.strerror}", help="run this in another folder") from None
    answer([f"wrote {', '.join(sorted(os.listdir(name)))} in {name}", f"try: swarmlang solve {name}/model.swm"])
    return 0
