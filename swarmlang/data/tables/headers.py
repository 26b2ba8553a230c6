"""The columns that a table's header names."""

import re
from collections.abc import Sequence

from swarmlang.data.cells.labels import spelling

LABEL_HEADERS = ("name", "label", "id")
DIRECTIONS = (("from", "to"), ("source", "target"), ("origin", "destination"), ("home", "away"), ("winner", "loser"))
_ATTRIBUTE = re.compile(
    r"(max|min)(imum)?\b.+|(.+ )?(team|group|role|grade|department|e-?mail|address|phone|timestamp|hours|limit|capacity"
    r"|contract|fte|age|quota|target|notes?|remarks?|comments?)",
    re.IGNORECASE,
)


def columns_called(header: Sequence[object], name: str) -> list[int]:
    """The columns with this header: exactly or, failing that, in another letter case or spacing."""
    texts = ["" if cell is None else spelling(cell) for cell in header]
    exact = [column for column, text in enumerate(texts) if text == name.strip()]
    return exact or [column for column, text in enumerate(texts) if _folded(text) == _folded(name) != ""]


def naming(header: Sequence[object], name: str, singular: bool = True) -> list[int]:
    """The columns whose header names a dimension or parameter: `Job`, or else `jobs`, `job_id` or `Job name`.

    With `singular`, the same headers name `Jobs`.
    """
    folded = _folded(name)
    stems = {folded, re.sub(r"(?<=..)ies$", "y", folded), re.sub(r"(?<=...)s$", "", folded)} if singular else {folded}
    forms = {stem + ending for stem in stems for ending in ("", "s", "es", "id", "name")}
    forms.add(re.sub("y$", "ies", folded))
    similar = [column for column, cell in enumerate(header) if isinstance(cell, str) and _folded(cell) in forms]
    return columns_called(header, name) or similar


def mentions(cell: object, name: str) -> bool:
    """Whether one of a header's words names this, as in `Job code` or `to_city`. Only a hint: so does `Job 1`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)) if isinstance(cell, str) else []
    return bool(naming(words, name))


def is_attribute(cell: object) -> bool:
    """Whether a header is one that usually says something about a person, such as `Team` or `Max shifts`."""
    return bool(_ATTRIBUTE.fullmatch(str(cell)) or naming([cell], "id"))


def key_columns(header: Sequence[object], dims: Sequence[str]) -> list[int | None]:
    """For each dimension, the column whose header names it, if one does."""
    if len(dims) == 2 and dims[0] == dims[1]:
        for pair in (*DIRECTIONS, (f"{dims[0]}1", f"{dims[0]}2")):
            first, second = (columns_called(header, name) for name in pair)
            if first and second:
                return [first[0], second[0]]
    keys: list[int | None] = []
    for dim in dims:
        keys.append(next((column for column in naming(header, dim) if column not in keys), None))
    return keys


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]+", "", text.casefold())
