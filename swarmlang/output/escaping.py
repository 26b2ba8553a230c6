"""Keeps users' text from being taken for terminal commands."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """The text with escape codes, line breaks and changes of writing direction spelled out."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], str(text))
