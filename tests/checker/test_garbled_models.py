"""No mistake ends in a traceback: a garbled model either compiles or raises one of swarmlang's own errors."""

import contextlib
import random
import re

import pytest

import swarmlang
from tests.support.generated import RandomModel
from tests.support.scale import SCALE

TOKEN = re.compile(r"'\w*'|[\w.]+|->|\*\*|[<>=!]=|\S")
STRANGERS = [
    "0",
    "-1",
    "1e308",
    "0.5",
    "2**62",
    "''",
    "forbidden",
    "A",
    "x0",
    "home",
    "{}",
    "()",
    "[]",
    "1..0",
    "sqrt",
    "%",
    "**",
]


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_a_garbled_model_gets_a_message(seed):
    rng, words = random.Random(seed), TOKEN.findall(RandomModel(seed).text)
    for _ in range(30):
        garbled = list(words)
        place = rng.randrange(rng.choice([0, words.index("var"), words.index("var")]), len(words))
        alike = [word for word in words if word[0].isalnum() == words[place][0].isalnum()]
        garbled[place] = rng.choice(
            ["", rng.choice(STRANGERS), rng.choice(STRANGERS), rng.choice(alike), rng.choice(alike)]
        )
        print(text := " ".join(garbled))
        with contextlib.suppress(swarmlang.Error):
            swarmlang.parse(text)
