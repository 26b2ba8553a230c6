"""The server's answers hold up at every stage of typing the examples."""

import random
from pathlib import Path

import pytest

from swarmlang.editor import checking
from swarmlang.editor.completion import suggestions
from swarmlang.editor.document import Document
from swarmlang.editor.hover import description
from swarmlang.errors import Source
from tests.support.scale import SCALE

pytestmark = pytest.mark.filterwarnings("ignore::swarmlang.DataWarning")
EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*/model.swm"))


def document(path, text):
    return Document(Source(path.name, text), path.parent)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_an_example_with_a_piece_missing(path):
    text, draw = path.read_text("utf-8"), random.Random(path.parent.name)
    checked = checking.check(whole := document(path, text))
    assert not checked.findings and set(checked.entities) == set(whole.declarations)
    assert all(
        len(description(each.origin, checked.entities)) > 1 for each in whole.mentions if each.text in checked.entities
    )
    for _ in range(5 * SCALE):
        cursor = draw.randrange(len(text))
        typed = document(path, text[:cursor] + draw.choice(["", '"', "["]) + text[cursor + draw.choice([1, 9, 999]) :])
        checked = checking.check(typed, checked.data)
        assert checked.findings == checking.check(typed).findings
        assert checked.model or checked.findings
        start, end, _ = suggestions(typed, checked.entities, cursor + (cursor < len(typed.source.text)))
        assert 0 <= start <= end <= len(typed.source.text)


def test_data_is_read_again_only_if_it_could_have_changed(tmp_path):
    path, text = tmp_path / "m.swm", "dim A = 1..3 var x: subset A let n = 2 "
    data = checking.check(document(path, text)).data
    assert checking.check(document(path, text + "require 1 in x"), data).data is data
    assert checking.check(document(path, text + "require 1 in"), data).data is data
    sized = text.replace("3", "n")
    data = checking.check(document(path, sized), data).data
    assert len(data.dimension("A")) == 2
    assert len(checking.check(document(path, sized.replace("2", "5")), data).data.dimension("A")) == 5
