"""Syntax highlighting for Pygments. `swarmlang.tmLanguage.json` has the same rules, for editors."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

# Reserved words.
STATEMENTS = "dim|param|data|var|let|require|minimize|maximize|show"
CONTROLS = "if|else|for"
OPERATORS = "and|or|not|implies|in"

# Words that are free as names, and so are known by their neighbours.
TEXT_OPTIONS = "from|sheet|keys|column|decimal|encoding|dates|split|ranked|as"
TYPES = "text|datetime|date|time|duration"
KINDS = "injection|permutation|ordering|subset|matching"
FUNCTIONS = "sum|count|min|max|any|all|alldifferent|abs|sqrt|round|floor|ceil|partition|cover|packing"
FUNCTIONS += "|weekday|week|month|date|hour|position|next|previous|longest_run|shortest_run|mean|variance|stdev"
CONSTANTS = "forbidden|none|inf|true|false|True|False"

_NAME = r"[^\W\d](?:\w|[^\x00-\x7f\s])*"
_VALUE = rf"""["'(]|[-+]?[\d.]|[-+]?(?!(?:{STATEMENTS}|{CONTROLS}|{OPERATORS}|default)\b)[^\W\d]"""


class SwarmlangLexer(RegexLexer):
    name = "swarmlang"
    aliases = ("swarmlang", "swm")
    filenames = ("*.swm",)
    mimetypes = ("text/x-swarmlang",)

    tokens: ClassVar[dict[str, Any]] = {
        "root": [
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (r""""(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?""", String),
            (
                rf"(var)(\s+)({_NAME})(\s*)(:)(\s*)(optional\s+injection|optional|{KINDS})\b(?!\s*->)",
                bygroups(Keyword, Whitespace, Name, Whitespace, Punctuation, Whitespace, Keyword.Type),
            ),
            (
                rf"(:)(\s*)({TYPES})\b(?!\s*(?:[-+*/%<>!\[(,}}]|->|==|(?:{CONTROLS}|{OPERATORS})\b))",
                bygroups(Punctuation, Whitespace, Keyword.Type),
            ),
            (rf"(?:{STATEMENTS}|{CONTROLS})\b", Keyword),
            (r"then(?=[ \t]+(?:minimize|maximize)\b)", Keyword.Pseudo),
            (rf"(?:{OPERATORS})\b", Operator.Word),
            (rf"""(?:{TEXT_OPTIONS})(?=\s*["'])""", Keyword.Pseudo),
            (rf"default\b(?=\s+(?:{_VALUE}))", Keyword.Pseudo),
            (rf"(?:{FUNCTIONS})(?=\s*\()", Name.Builtin),
            (rf"(?:{CONSTANTS})\b(?!\s*\[)", Keyword.Constant),
            (_NAME, Name),
            (r"(?:[0-9]+(?:_[0-9]+)*(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?", Number),
            (r"->|\.\.|\*\*|//|[=!<>]=|[-+*/%<>=]", Operator),
            (r"[()\[\]{},:]", Punctuation),
        ]
    }
