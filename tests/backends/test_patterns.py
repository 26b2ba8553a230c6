"""`check` names the patterns that a model has, and no others."""

import subprocess
import sys

import pytest

import swarmlang

HEAD = """dim Item = 1..12
dim Bin = 1..4
dim Room = 1..5
let size[i in Item] = 1 + i * i % 7
var bin: Item -> Bin
"""
BUSY = "let busy[b in Bin] = any(bin[i] == b for i in Item if i < 5)\n"
MODELS = {
    "Some choices of bin must differ: 11 pairs of them.": "require bin[i] != bin[i + 1] for i in Item if i < 12",
    "An item's choices of bin and room together name one of 20 seats.": (
        "var room: Item -> Room\nrequire alldifferent((bin[i], room[i]) for i in Item)"
    ),
    "Each value of bin has up to 1 load, summed over the items that take it.": (
        "minimize max(sum(size[i] for i in Item if bin[i] == b) for b in Bin)"
    ),
    "Costs depend on small counts, alone or with their neighbours along a line.": (
        f"{BUSY}minimize count(busy[b] and not busy[b + 1] for b in Bin if b < 4)"
    ),
    "The costs of 66 pairs of items are each a weight times a shared table of their values of bin.": (
        "minimize sum(size[i] * abs(bin[i] - bin[j]) for i in Item for j in Item if i < j)"
    ),
    "Each item takes one value, and each value has a capacity.": (
        "require sum(size[i] for i in Item if bin[i] == b) <= 14 for b in Bin\nminimize sum(i * bin[i] for i in Item)"
    ),
}


@pytest.mark.parametrize("sentence", MODELS)
def test_a_pattern_is_named(sentence):
    assert swarmlang.parse(HEAD + MODELS[sentence]).check().to_dict()["patterns"] == [sentence]


def test_rules_beside_a_classic_problem_are_named_and_searched_for_patterns():
    text = HEAD + list(MODELS.values())[-1] + "\nrequire bin[1] != bin[2]"
    classic, differing, *_ = swarmlang.parse(text).check().patterns
    assert classic.endswith("beside the rule on line 8.") and "must differ: 1 pair " in differing


def test_the_command_says_when_it_found_none(swarmlang_command, tmp_path):
    (tmp_path / "m.swm").write_text(HEAD + "minimize abs(bin[1] - bin[2])")
    assert "patterns: none" in swarmlang_command("check", str(tmp_path / "m.swm"))[1]


def test_no_kernel_is_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    program = "import swarmlang, sys\nfor text in sys.argv[1:]: assert swarmlang.parse(text).check().patterns"
    subprocess.run([sys.executable, "-c", program, *(HEAD + text for text in MODELS.values())], check=True)
    assert not [path for path in tmp_path.rglob("*") if path.suffix in (".o", ".nbc")]


def test_values_in_use_and_depots_are_named_with_what_is_beside_them():
    fewest = HEAD + "require bin[1] != bin[2]\nminimize max(bin[i] for i in Item)"
    assert swarmlang.parse(fewest).check().patterns == [
        "Of the 4 values of bin, the plan uses the lowest that it can, with 1 pair kept apart."
    ]
    depots = HEAD + "var opened: subset Bin\nrequire bin[i] in opened for i in Item\nrequire count(opened) == 2\n"
    first, *_ = (
        swarmlang.parse(depots + "require bin[1] < bin[2]\nminimize sum(i * bin[i] for i in Item)").check().patterns
    )
    assert first == "The plan opens 2 of 4 depots (opened) to serve 12 items, beside the rule on line 9."
