"""Warnings for what a model may say, but its author is unlikely to mean."""

import re

from swarmlang.base.warning_log import warn
from swarmlang.errors import Source, Span, nearest
from swarmlang.typed.conversions import some_labels, written
from swarmlang.typed.expressions import Constant, Expr, Lookup, Use

_COMMENT_OR_TEXT = r"""#.*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*[']"""
_DATE = r"(?:19|20)\d\d(?P<gap>[-/])\d\d?(?P=gap)\d\d?|\d\d?(?P<mark>[-/])\d\d?(?P=mark)(?:19|20)\d\d"
_BARE_DATE = re.compile(rf"{_COMMENT_OR_TEXT}|\b(?P<date>{_DATE})\b")


def warn_of_bare_dates(source: Source) -> None:
    if not re.search(r"\d[-/]\d\d?[-/]\d", source.text):
        return
    for found in _BARE_DATE.finditer(source.text):
        if text := found["date"]:
            quoted = text.replace("/", "-") if text[:4].isdigit() else "2025-03-04"
            place = Span(source, *found.span()).place
            operation = "subtraction" if "-" in text else "division"
            warn(f'{place}: {text} is a {operation}; for a date, write it in quotes, as in "{quoted}"')


def warn_if_never_held(entry: Expr, word: Expr) -> None:
    """Of text that is compared with a table's entry."""
    while isinstance(entry, Use):
        entry = entry.definition.body
    if not (isinstance(entry, Lookup) and entry.parameter.is_text and entry.type and isinstance(word, Constant)):
        return
    text, name, held = written(word), entry.parameter.name, entry.type.labels
    if not isinstance(text, str) or not text:
        return
    listing = next(
        (cell for cell in map(str, held[:10_000]) if cell != text and text in re.split(r"\s*[,;|]\s*", cell)), None
    )
    if listing:
        fix = f"to read such lists, give {name} one more dimension, and add `split` after the file name"
        warn(f'{word.span.place}: {name} holds "{listing}", which is not equal to "{text}"; {fix}')
    elif text not in held:
        meant = nearest(text, held)
        fix = (
            f'did you mean "{meant}"?'
            if meant
            else f"check the spelling, as it has {some_labels(entry.type).removeprefix('the items ')}"
        )
        warn(f'{word.span.place}: {name} never holds "{text}"; {fix}')
