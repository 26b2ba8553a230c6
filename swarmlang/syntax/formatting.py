"""Lays a model out in the standard way. Only white space and the kind of quotes change.

It works on the parser's tokens, as the syntax tree has no comments or brackets. Each statement starts a line, and the
author's own line breaks stay, as they often show a table's rows or a sum's terms. A line that is too long is broken.
"""

import re
from dataclasses import dataclass

from lark import Token

from swarmlang.errors import Source
from swarmlang.syntax import parser

WIDTH, INDENT = 120, 2

_STATEMENTS = {"_DIM", "_PARAM", "_DATA", "_VAR", "_LET", "_REQUIRE", "THEN", "MINIMIZE", "MAXIMIZE", "_SHOW"}
_CLAUSES = {"FROM", "SHEET", "KEYS", "COLUMN", "DECIMAL", "ENCODING", "DATES", "SPLIT", "RANKED", "DEFAULT"}
_OPENING, _CLOSING = set("([{"), set(")]}")
# What a line may be broken before, from the loosest to the tightest. Clauses and commas are looser still.
_BREAKS = ({"for"}, {"if", "else"}, {"implies"}, {"or"}, {"and"}, {"==", "!=", "<=", ">=", "<", ">"}, {"+", "-"}, {"*"})
_BARE_DATE = re.compile(r"\b(\d{4}([-/])\d\d?\2\d\d?|\d\d?([-/])\d\d?\3\d{4})\b")


@dataclass
class _Word:
    text: str
    is_first: bool  # of its statement
    bracket: "_Word | None"  # the innermost one that is open before it
    gap: list[str]  # what the author put before it, line by line: comments, or nothing
    space: str = " "
    cost: tuple[int, int] | None = None  # of breaking the line before it: how deep it is, and how tightly it binds
    depth: int = 0
    holds_names: bool = False  # it opens a list of indices or loop variables, which stays on one line
    indent: int = 0  # of the line that it is put on


def formatted(source: Source) -> str:
    """The model in the standard layout. It must parse, but its names and data are not looked at."""
    text = parser.parse(source).source.text  # with any curly quotes made straight
    tokens = parser.tokens(text)
    words, lines, start = _words(text, tokens), list[str](), 0
    while start < len(words):
        word = words[start]
        inside = 0 if word.is_first else INDENT + (word.bracket.indent if word.bracket else 0)
        indent = inside - INDENT if word.text in _CLOSING else inside
        end = _line_end(words, start, WIDTH - indent)
        _add_comments(lines, word.gap, inside)
        lines.append(" " * indent + word.text + "".join(each.space + each.text for each in words[start + 1 : end]))
        for each in words[start:end]:
            each.indent = indent
        start = end
    _add_comments(lines, _gap(text[tokens[-1].end_pos if tokens else 0 :] + "\n"), 0)
    return "\n".join(lines).rstrip("\n") + "\n" if lines else ""


def _gap(between: str) -> list[str]:
    return [line.strip() for line in between.split("\n")]


def _add_comments(lines: list[str], gap: list[str], indent: int) -> None:
    """The first of `gap` ends the line before, if there is one. Blank lines are kept, but never two together."""
    if lines and gap[0]:
        lines[-1] += f"  {gap[0]}"
    for comment in gap[bool(lines) : -1]:
        if comment or (lines and lines[-1]):
            lines.append(comment and " " * indent + comment)


def _words(text: str, tokens: list[Token]) -> list[_Word]:
    # Spaces in 2025-03-04 would hide the warning that it is a subtraction.
    in_dates = {at for date in _BARE_DATE.finditer(text) for at in range(date.start() + 1, date.end())}
    words, generators = list[_Word](), set[tuple[int, int]]()
    bracket, is_signed, first = None, False, 0
    for at, token in enumerate(tokens):
        before = tokens[at - 1] if at else Token("", "", end_pos=0)
        is_first = token.type in _STATEMENTS and before.type != "THEN"
        first = at if is_first else first
        word = _Word(_spelling(token), is_first, bracket, _gap(text[before.end_pos : token.start_pos]))
        word.depth = bracket.depth + 1 if bracket else 0
        word.holds_names = (token == "[" and before.type == "NAME") or before == "for"
        follows_value = before.type in ("NAME", "NUMBER", "STRING") or before in _CLOSING
        is_sign = token in ("+", "-") and not follows_value
        is_call = token in _OPENING and before.type == "NAME" and not (tokens[first] == "var" and _is_kind(tokens, at))
        if is_signed or is_call or token.start_pos in in_dates or _touch(before, token, bracket is not None):
            word.space = ""
        if before == "," or token.type in _CLAUSES:
            word.cost = None if bracket and bracket.holds_names else (word.depth, -1 if before == "," else -2)
        elif word.space and not is_sign:
            word.cost = next(((word.depth, rank) for rank, these in enumerate(_BREAKS) if token in these), None)
        if token == "for":  # the loops of one generator stay together if they can
            generator = first, id(bracket)
            word.cost = word.depth, int(generator in generators)
            generators.add(generator)
        words.append(word)
        is_signed = is_sign
        bracket = word if token in _OPENING else bracket.bracket if bracket and token in _CLOSING else bracket
    return words


def _is_kind(tokens: list[Token], at: int) -> bool:
    """Whether the name before this bracket is a kind of decision, as in `var pairs: matching (A, B)`."""
    return tokens[at - 2].type == "OPTIONAL" or (tokens[at - 2] == ":" and tokens[at - 4] == "var")


def _touch(before: Token, token: Token, in_brackets: bool) -> bool:
    if before in _OPENING or token in _CLOSING or token in (",", ":"):
        return True
    if token == "..":
        return not before.endswith(".")  # `1...5` would be from 1 to .5
    return before == ".." or (in_brackets and "=" in (before, token))


def _spelling(token: Token) -> str:
    return f'"{token[1:-1]}"' if token.type == "STRING" and not re.search(r'["\\]', token[1:-1]) else str(token)


def _line_end(words: list[_Word], start: int, room: int) -> int:
    """Where the line that starts at this word ends: where the author ended it, or at the cheapest break that fits."""
    width, breaks = len(words[start].text), list[tuple[bool, tuple[int, int], int]]()
    for at in range(start + 1, len(words)):
        word = words[at]
        if word.is_first or len(word.gap) > 1:
            return at
        if word.cost:
            breaks.append((width < room // 3, word.cost, -at))
        width += len(word.space + word.text)
        if width > room and breaks:
            return -min(breaks)[-1]
    return len(words)
