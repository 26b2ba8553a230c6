"""The commands that help to write a model."""

import codecs
import os
import re
import shutil
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import click

from swarmlang.cli import options
from swarmlang.cli.streams import answer, remark
from swarmlang.errors import Error, Source, UsageError, nearest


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


@click.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=options.FILE)
@click.option("--check", is_flag=True, help="Change nothing, but fail if a file is not in the standard layout.")
def format(paths: tuple[Path, ...], check: bool) -> int:
    """Rewrite models in the standard layout. A folder stands for every .swm file in it."""
    status = 0
    for file in (file for path in paths for file in (sorted(path.rglob("*.swm")) if os.path.isdir(path) else [path])):
        try:
            if _reformat(file, check):
                answer([f"{'would reformat' if check else 'reformatted'} {file}"])
                status = max(status, int(check))
        except Error as error:  # the other files are still done
            remark(str(error))
            status = 2
    return status


def _reformat(file: Path, check: bool) -> bool:
    """Whether its layout was not the standard one. Windows line ends and a byte-order mark stay."""
    from swarmlang.data.sources.text import decode, read_bytes
    from swarmlang.output.files import check_writable, write_atomically
    from swarmlang.syntax.formatting import formatted

    raw = read_bytes(file)
    text = decode(raw, str(file), "utf-8", "save the file as UTF-8")  # a wrong guess would be written back for good
    if (standard := formatted(Source(str(file), text))) == text:
        return False
    if not check:
        check_writable(file, (file.suffix.lower(),), ())
        standard = standard.replace("\n", "\r\n") if b"\r" in raw else standard
        write_atomically(file, standard.encode("utf-8-sig" if raw.startswith(codecs.BOM_UTF8) else "utf-8"))
    return True


@click.command()
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # some editors add it unasked
def lsp() -> int:
    """Run the language server for editors, on standard input and output."""
    if not find_spec("pygls"):
        help = 'install swarmlang with its extra: pip install ".[editor]"'
        raise UsageError("the language server needs pygls", help=help)
    from swarmlang.editor.server import serve

    serve()
    return 0
