import json
import re
from importlib.resources import files

import pytest
from pygments.lexers import get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, String

import swarmlang
from swarmlang.checker.calls import FUNCTIONS
from swarmlang.checker.statements import _FORMS
from swarmlang.grammar import lexer

LARK = files("swarmlang.grammar").joinpath("swarmlang.lark").read_text()
TEXTMATE = json.loads(files("swarmlang.grammar").joinpath("swarmlang.tmLanguage.json").read_text())
KEYWORDS = set(re.findall(r"^\w+: /(\w+)\\b/$", LARK, re.MULTILINE))
RESERVED = set(re.search(r"^NAME: /\(\?!\(([\w|]+)\)", LARK, re.MULTILINE)[1].split("|"))
SCOPES = {
    Comment.Single: "comment.line.number-sign",
    String: "string.quoted",
    Keyword: "keyword.control",
    Operator.Word: "keyword.operator.word",
    Keyword.Pseudo: "keyword.other",
    Keyword.Type: "storage.type",
    Keyword.Constant: "constant.language",
    Name.Builtin: "support.function",
    Name: "variable.other",
    Number: "constant.numeric",
    Operator: "keyword.operator",
}
MODEL = """
dim Größe, कार्य = 1..12  # a "comment" for all
param cost[Größe, कार्य] from "a # b.xlsx" sheet 'It\\'s' keys "a", "b" column "c" default forbidden
param bid[Größe]: text from "b.csv" decimal "," encoding "cp1252" default "none"
param low[Größe] default -1.5e3
data "nug12.dat" as "qaplib"
var job: optional injection Größe -> कार्य
let format[input in Größe] = cost[input, job[input]] ** 2 // 1_000 if true else .5
require fair: not format[g] >= 3 and g != 1 or g < 2 implies abs(g) for g in Größe
minimize sum(format[g] for g in Größe)
then maximize count(job[g] == none for g in Größe)
show format
"""


def by_pygments(text):
    tokens = lexer.SwarmlangLexer().get_tokens(text)
    return [(word, SCOPES[token]) for token, word in tokens if token in SCOPES]


def by_textmate(text):
    """As an editor does it: within a line, the earliest match wins, and of those the first rule."""
    found = []
    for line in text.splitlines():
        at = 0
        while hits := [(m, rule) for rule in TEXTMATE["patterns"] if (m := re.compile(rule["match"]).search(line, at))]:
            match, rule = min(hits, key=lambda hit: hit[0].start())
            groups = rule.get("captures", {0: rule})
            found += [(match[int(k)], scope["name"].removesuffix(".swarmlang")) for k, scope in groups.items()]
            at = match.end()
    return found


def textmate_words(*scopes):
    """The words that the rules of these scopes match, lookaheads aside."""
    patterns = [rule["match"] for rule in TEXTMATE["patterns"] if rule.get("name", "").rpartition(".")[0] in scopes]
    return {word for pattern in patterns for word in re.match(r"(?:\(\?:)?([\w|]+)", pattern)[1].split("|")}


both = pytest.mark.parametrize("highlight", [by_pygments, by_textmate])


def test_the_word_lists_are_those_of_the_language():
    """A word added to or dropped from the language must be so in both highlighters."""
    reserved = set(f"{lexer.STATEMENTS}|{lexer.CONTROLS}|{lexer.OPERATORS}".split("|"))
    assert reserved == textmate_words("keyword.control", "keyword.operator.word") == RESERVED
    assert (
        {*lexer.TEXT_OPTIONS.split("|"), "default"} == textmate_words("keyword.other") - {"then"} == KEYWORDS - RESERVED
    )
    assert set(lexer.FUNCTIONS.split("|")) == textmate_words("support.function") == set(FUNCTIONS)
    assert set(lexer.KINDS.split("|")) == set(_FORMS)


@both
def test_every_word_stands_out_where_it_means_something(highlight):
    for word in KEYWORDS:
        assert highlight(f'{word} "x"')[0][1].startswith("keyword")
    for kind in _FORMS:
        assert (kind, "storage.type") in highlight(f"var x: {kind} Item")
    for function in FUNCTIONS:
        assert highlight(f"{function}(x)")[0] == (function, "support.function")


@both
@pytest.mark.parametrize("word", [*sorted(KEYWORDS - RESERVED), "subset", "cover", "count", "text", "then", "optional"])
def test_contextual_words_are_names_elsewhere(highlight, word):
    """The parser takes them as names, so colouring them as keywords would mislead."""
    text = f"dim A = 1..2\nvar {word}: A -> A\nrequire r: {word}[1] == 2\nminimize sum({word}[a] for a in A)"
    assert swarmlang.parse(text).check({word: {1: 2, 2: 1}}).objective == 3
    text += f"\nlet x = {word} - 1 if {word} else {word} for {word} in A\nvar y: {word} -> {word}\nshow {word}"
    assert {scope for found, scope in highlight(text) if found == word} == {"variable.other"}


def test_both_read_a_model_alike():
    tokens = by_pygments(MODEL)
    assert tokens == by_textmate(MODEL)
    assert {scope for _, scope in tokens} == set(SCOPES.values())
    names = {word for word, scope in tokens if scope == "variable.other"}
    assert names == {"Größe", "कार्य", "cost", "bid", "low", "job", "format", "input", "fair", "g"}


def test_pygments_finds_the_lexer_and_loses_nothing():
    tokens = list(get_lexer_for_filename("plan.swm", stripnl=False).get_tokens(MODEL))
    assert "".join(word for _, word in tokens) == MODEL
    assert Error not in {token for token, _ in tokens}
