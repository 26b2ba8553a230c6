"""What a report is called."""

import re
from itertools import dropwhile, takewhile
from pathlib import Path

from swarmlang.results.outcome import Outcome

_LONGEST_TITLE, _LONGEST_REMARKS = 110, 400


def title_of(result: Outcome) -> tuple[str, str]:
    """The first sentence of the model's opening comment, and the rest of it. Failing that, the model's name."""
    source = result._model.source
    lines = dropwhile(lambda line: not line or line.startswith("#!"), map(str.strip, source.text.splitlines()))
    texts = (line.strip("#=-*~_ \t") for line in takewhile(lambda line: line.startswith("#"), lines))
    if not (comment := [text for text in texts if text]):
        return _name(Path(source.name), result._inputs), ""
    # A short first line is a heading, even without a full stop.
    is_heading = len(comment) > 1 and comment[1][0].isupper() and len(comment[0]) < _LONGEST_TITLE / 2
    text = (comment[0] + ("\n" if is_heading else " ") + " ".join(comment[1:])).strip()
    title, rest = [*re.split(r"(?<=\w{3})\.\s+(?=[^a-z\d])|(?<=[\d)])\.\s+(?=[A-Z])|\n", text, maxsplit=1), ""][:2]
    if len(title) > _LONGEST_TITLE:
        title, rest = _shortened(re.split(r"[:;,] ", title)[0], _LONGEST_TITLE), text
    return title.removesuffix("."), _shortened(" ".join(rest.split()), _LONGEST_REMARKS)


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[:most].rsplit(" ", 1)[0] + "…"


def _name(path: Path, inputs: tuple[Path, ...]) -> str:
    """A report is handed on, so it gives away no path. A file called `model` goes by its folder."""
    if str(path) == "<model>":
        return "Plan"
    folder = (inputs[0] if inputs else path.absolute()).parent.name
    name = re.sub(r"[_-]+", " ", folder if path.stem.lower() == "model" else path.stem).strip()
    return name[:1].upper() + name[1:] or "Plan"
