"""Formatting keeps the syntax tree and every comment, and a second run changes nothing."""

import random
import re
from dataclasses import fields
from pathlib import Path

import pytest

from swarmlang.errors import Source
from swarmlang.syntax import formatting, parser, tree
from tests.support.dated import DatedModel
from tests.support.generated import RandomModel
from tests.support.planner import PlannerModel
from tests.support.scale import SCALE

ROOT = Path(__file__).parents[2]
MODELS = sorted(path for folder in ROOT.glob("[!.]*") for path in folder.rglob("*.swm"))
GAPS = [" "] * 12 + ["   ", "\t", "\n", "\n\n\n     ", ' # it\'s "a" (note\n', "\n#dim é \n\n # b\n"]


def formatted(text):
    return formatting.formatted(Source("m.swm", text))


def shape(node):
    if isinstance(node, tree.Node):
        return type(node), *(shape(getattr(node, field.name)) for field in fields(node) if field.name != "span")
    return tuple(map(shape, node)) if isinstance(node, tuple) else repr(node)


def meaning(text):
    found = re.findall(r"""(#.*)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", text)
    return shape(parser.parse(Source("m.swm", text)).statements), [comment.rstrip() for comment in found if comment]


def assert_kept(text):
    once = formatted(text)
    assert meaning(once) == meaning(text)
    assert formatted(once) == once


def test_every_model_in_the_repository():
    assert len(MODELS) > 50
    for path in MODELS:
        assert_kept(path.read_text("utf-8"))


@pytest.mark.parametrize("seed", range(30 * SCALE))
def test_generated_models_with_scattered_comments(seed, monkeypatch):
    text, draw = (RandomModel, PlannerModel, DatedModel)[seed % 3](seed).text, random.Random(seed)
    monkeypatch.setattr(formatting, "WIDTH", draw.choice([20, 50, 120]))
    assert_kept(text)
    assert_kept("".join(draw.choice(GAPS) + token for token in parser.tokens(text)) + draw.choice(GAPS))


@pytest.mark.parametrize(
    ("written", "standard"),
    [
        ("dim A=1 .. n-1,B={ 'a' ,'\"' }  show a,b", 'dim A = 1..n - 1, B = {"a", \'"\'}\nshow a, b'),
        ("param p [A]:text from'f.csv'default - 1", 'param p[A]: text from "f.csv" default -1'),
        ("var x:optional injection(A,B)->C", "var x: optional injection (A, B) -> C"),
        ("var x:matching(a in A,B)if abs (a)>1", "var x: matching (a in A, B) if abs(a) > 1"),
        ("minimize -x [ a ]**2- -1 then maximize(1)", "minimize -x[a] ** 2 - -1\nthen maximize (1)"),
        ("let m=max (default-1 for(a,b)in S,default = 0)", "let m = max(default - 1 for (a, b) in S, default=0)"),
        ("dim A = 1. .. 5", "dim A = 1. ..5"),
        ("require d<2025-03-04", "require d < 2025-03-04"),
        ("dim A = {“a”}", 'dim A = {"a"}'),
        ("\n\n  # a\n\n\n\ndim A#b\n\n\n #c\n\n", "# a\n\ndim A  #b\n\n#c"),
        ("param p[A,B]=[\n[1,2],\n# c\n[3,\n4],\n   ]", "param p[A, B] = [\n  [1, 2],\n  # c\n  [3,\n    4],\n]"),
        ("# only this", "# only this"),
    ],
)
def test_the_layout(written, standard):
    assert formatted(written) == standard + "\n"
    assert_kept(written)


def test_a_long_line_is_broken_at_its_loosest_joint():
    condition = f"require r: {'a' * 50}[i, j] + {'b' * 25}[i, j] <= 1"
    assert formatted(f"{condition} for i in I for j in J") == f"{condition}\n  for i in I for j in J\n"
    lines = formatted(f"param p[A, B] = {[list(range(9))] * 30}").splitlines()
    assert max(map(len, lines)) <= 120 and all(line.endswith("],") for line in lines[:-1])
