"""Undoes what a word processor or a mail program does to quotes and spaces, in a model or in JSON.

Each character is replaced by one other, so that lines and columns stay as they were.
"""

import re

_CURLY = "“”„‟«»"
_PARTS = re.compile(
    r"#.*"
    r"""|"(?:\\.|[^"\\\n])*"(?![^\s,:)\]}.#=!<>+*/%-])|'(?:\\.|[^'\\\n])*[']"""  # straight quotes stay
    rf'|["{_CURLY}](?P<double>[^"{_CURLY}\n]*)["{_CURLY}]'
    r"|[‘‚](?P<single>(?:[^'‘’\n]|’(?=\w))*)[’‘]"
    r"|(?P<space>[\u00a0\u2007\u2009\u202f\u200b\u2060\ufeff])"
)


def straightened(text: str) -> str:
    """With straight quotes around text, and plain spaces between words."""

    def plain(found: re.Match[str]) -> str:
        if found["double"] is not None:
            return f'"{found["double"]}"'
        if found["single"] is not None:
            return f"'{found['single']}'"
        return " " if found["space"] else found[0]

    return text if text.isascii() else _PARTS.sub(plain, text)
