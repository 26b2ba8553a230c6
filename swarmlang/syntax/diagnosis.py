"""Turns the place where parsing stopped into a message about what the writer probably meant."""

import re
import unicodedata

from lark import UnexpectedInput, UnexpectedToken

from swarmlang.errors import ModelError, Source, Span, nearest

STATEMENTS = {
    "dim": 'dim Worker, Job   or   dim Slot = 1..12   or   dim Shift = {"early", "late"}',
    "param": 'param cost[Worker, Job] from "costs.csv" default 0',
    "data": 'data "plant.dat" as "qaplib"',
    "var": "var job: injection Worker -> Job   or   var chosen: subset Column",
    "let": "let load[m in Machine] = sum(time[j] for j in Job if machine[j] == m)",
    "require": "require name: CONDITION for w in Worker if FILTER",
    "minimize": "minimize sum(cost[w, job[w]] for w in Worker)",
    "maximize": "maximize sum(score[w, job[w]] for w in Worker)",
    "show": "show load",
}
_RESERVED = {*STATEMENTS, "and", "or", "not", "implies", "if", "else", "for", "in"}
_OPTIONS = ("from", "sheet", "keys", "column", "default", "decimal", "encoding", "dates", "split", "ranked")
# What other languages and word processors write, and what this one does.
_SPELLINGS = {
    **dict.fromkeys(("constraint", "subject", "assert", "ensure"), "require"),
    **{"min": "minimize", "max": "maximize", "set": "dim", "def": "let", "print": "show", "where": "if"},
    **{"&&": "and", "&": "and", "||": "or", "|": "or", "!": "not", "^": "**", "<>": "!=", "=>": "implies"},
    **{"=<": "<=", "≤": "<=", "≥": ">=", "≠": "!=", "×": "*", "−": "-", "–": "-", "→": "->", "∈": "in", "…": ".."},
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(r"""#[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\w+|&&|\|\||<>|=>|=<|->|[<>=!]=|\S""")


def diagnose(error: UnexpectedInput, source: Source) -> ModelError:
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    position = len(source.text) if at_end else error.pos_in_stream or 0
    tokens = [Span(source, *match.span()) for match in _TOKEN.finditer(source.text) if match[0][0] != "#"]
    before = [token for token in tokens if token.end <= position]
    found = next((token for token in tokens if token.end > position), None)
    expected = set(getattr(error, "expected", None) or getattr(error, "allowed", ()))
    statement = next((token.text for token in reversed(before) if token.text in STATEMENTS), "dim")
    example = f"for example: {STATEMENTS[statement]}"
    bracket = _open_bracket(before)

    if found is None or (found.text in STATEMENTS and found.line > before[-1].line):
        if bracket:
            hint = f"add `{_CLOSERS[bracket.text]}` where it should end"
            return ModelError(f"this `{bracket.text}` is never closed", bracket, help=hint)
        return ModelError(
            f"the `{statement}` statement is unfinished after `{before[-1].text}`", before[-1], help=example
        )
    word = found.text
    if word in ("for", "if") and before and before[-1].text == "require":
        return ModelError(f"a rule starts with its condition, not with `{word}`", found, help=example)
    if word in _RESERVED and "NAME" in expected and before[-1].text in (*STATEMENTS, "for"):
        return ModelError(f"`{word}` is a reserved word", found, help=f"choose another name, such as `{word}_`")
    if word in "\"'":
        return ModelError("this text has no closing quote", found, help=f"add {word} before the end of the line")
    if word == "=" and statement in ("require", "minimize", "maximize", "let") and "NAME" not in expected:
        return ModelError("`=` does not compare", found, help="write `==`")
    if word in _CLOSERS.values() and (bracket is None or _CLOSERS[bracket.text] != word):
        hint = f"the open `{bracket.text}` needs `{_CLOSERS[bracket.text]}`" if bracket else "remove it"
        return ModelError(f"this `{word}` closes nothing", found, help=hint)
    if word in _SPELLINGS:
        return ModelError(f"`{word}` is not part of the language here", found, help=f"write `{_SPELLINGS[word]}`")
    if not word.isascii() and not word[0].isalnum():
        return stray_character(source, found.start)
    return ModelError(f"unexpected `{word}`", found, help=_advice(found, before, bracket, expected) or example)


def first_too_deep(source: Source, most: int) -> int | None:
    """Where brackets first nest more than `most` deep."""
    depth = 0
    for token in _TOKEN.finditer(source.text):
        depth += (token[0] in _CLOSERS) - (token[0] in _CLOSERS.values())
        if depth > most:
            return token.start()
    return None


def stray_character(source: Source, position: int) -> ModelError:
    character, span = source.text[position], Span(source, position, position + 1)
    if character in "“”„‟‘’‚«»":
        hint = 'use straight quotes ("), and edit models in a plain-text editor rather than a word processor'
        return ModelError(f"{character} is a curly quote", span, help=hint)
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    hint = f"write `{_SPELLINGS[character]}`" if character in _SPELLINGS else "remove it"
    return ModelError(f"unexpected character ({name})", span, help=hint)


def _open_bracket(tokens: list[Span]) -> Span | None:
    stack: list[Span] = []
    for token in tokens:
        if token.text in _CLOSERS:
            stack.append(token)
        elif token.text in _CLOSERS.values() and stack:
            stack.pop()
    return stack[-1] if stack else None


def _advice(found: Span, before: list[Span], bracket: Span | None, expected: set[str]) -> str | None:
    word, previous = found.text, before[-1].text if before else ""
    starts_line = not before or before[-1].line < found.line
    if word == "then" and not bracket and not any(token.text == "if" and token.line == found.line for token in before):
        return "a further objective is written `then minimize ...` or `then maximize ...`"
    if word == ":" and previous.isdecimal() and not (bracket and bracket.text == "{"):
        return 'write a time in quotes, as in "09:00"'
    if word == "is":
        return "compare with `==` or `!=`, as in who[s] != none"
    if previous == "optional" and not starts_line:
        return "`optional` comes first, as in `var who: optional injection Shift -> Employee`"
    if word == ";":
        return "remove it: statements need no separator"
    if previous == "->":
        return "name the values first, as in `dim Slot = 1..3`, and map to that dimension"
    if word == "/" and starts_line:
        return "a comment starts with `#`"
    if word == "[" and previous == "]":
        return "put all indices in one pair of brackets: cost[w, j]"
    if word == "for" and not bracket:
        return "put the `for` inside a call: sum(cost[w, job[w]] for w in Worker)"
    if word == "for" and bracket and bracket.text == "{":
        return "a set either lists its labels, or has one value and its loops: {room[l] for l in Lecture}"
    if word == "in" and bracket and previous.isidentifier() and "FROM" not in expected and "_IN" not in expected:
        return "each loop needs its own `for`; a `param` lists only its dimensions, and a formula is a `let`"
    if "STRING" in expected and "NAME" not in expected:
        return 'put the text in quotes, as in "costs.csv"'
    if word.isidentifier() and not bracket:
        words = [*(STATEMENTS if starts_line else ()), *(_OPTIONS if "FROM" in expected else ())]
        if meant := nearest(word, words):
            return f"did you mean `{meant}`?"
        if starts_line:
            return f"a statement starts with one of: {', '.join(STATEMENTS)}"
    if word[0].isalnum() and "STAR" in expected:
        return "an operator or a comma is missing before it"
    return None
