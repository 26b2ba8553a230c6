"""One version of a model in an editor, which may well not parse."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from swarmlang.editor.names import Declaration, Mention, mentions
from swarmlang.errors import ModelError, Source
from swarmlang.grammar.lexer import STATEMENTS
from swarmlang.syntax import parser, tree

# A comment, a text that may lack its closing quote, a name or number, or a sign.
WORD = re.compile(r"""#.*|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?|\w(?:\w|[^\x00-\x7f\s])*|[=!<>]=|->|\S""")


@dataclass(frozen=True)
class Document:
    source: Source
    folder: Path  # where its data files are

    @property
    def program(self) -> tree.Program:
        """The statements that parse, each at its own place."""
        return self._parsed[0]

    @property
    def syntax_error(self) -> ModelError | None:
        return self._parsed[1]

    @cached_property
    def declarations(self) -> dict[str, Declaration]:
        return {each.name.text: each for each in self.program.statements if isinstance(each, Declaration)}

    @cached_property
    def mentions(self) -> list[Mention]:
        return mentions(self.program)

    def mention_at(self, offset: int) -> Mention | None:
        return next((each for each in self.mentions if each.start <= offset <= each.end), None)

    def statement_at(self, offset: int) -> list[re.Match[str]]:
        """The words of the statement around this place, whether it parses or not."""
        start, end = next(((start, end) for start, end in self._statements if start < offset <= end), (0, 0))
        return list(WORD.finditer(self.source.text, start, end))

    @cached_property
    def _statements(self) -> list[tuple[int, int]]:
        """Where each starts and ends. Each has a reserved word, so a mistake in one cannot hide the next."""
        starts, keywords, then = [0], STATEMENTS.split("|"), None
        for word in WORD.finditer(self.source.text):
            if word[0] in keywords:
                starts.append(then.start() if then and word[0] in ("minimize", "maximize") else word.start())
            then = word if word[0] == "then" else then if word[0].startswith("#") else None
        return list(pairwise([*starts, len(self.source.text)]))

    @cached_property
    def _parsed(self) -> tuple[tree.Program, ModelError | None]:
        whole = _attempt(self.source)
        if isinstance(whole, tree.Program):
            return whole, None
        parts = (self.source.text[start:end] for start, end in self._statements)
        kept = (
            re.sub(".", " ", part) if isinstance(_attempt(Source("", part)), ModelError) else part for part in parts
        )
        rest = _attempt(Source(self.source.name, "".join(kept)))
        return rest if isinstance(rest, tree.Program) else tree.Program(self.source, ()), whole


def composed(text: str) -> str:
    """As the parser holds names and texts."""
    return unicodedata.normalize("NFC", text)


def _attempt(source: Source) -> tree.Program | ModelError:
    try:
        return parser.parse(source)
    except ModelError as error:
        return error
