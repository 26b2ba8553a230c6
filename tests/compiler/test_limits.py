import pytest

import swarmlang
from swarmlang.base import limits

MODEL = """dim I = 1..20
dim J = 1..30
var p: I -> J
require p[1] + p[2] != 9
require {} for i in I for k in I if i < k
minimize sum(p[i] for i in I)"""


def test_too_many_conditions_are_refused_at_the_statement_with_the_most(monkeypatch):
    monkeypatch.setattr(limits, "CONDITIONS", 100)
    with pytest.raises(swarmlang.ModelError, match=r"(?s):5:.*192 rule instances and tests; the limit is 100"):
        swarmlang.parse(MODEL.format("p[i] + p[k] != i + k")).solve()


@pytest.mark.parametrize("rule", ["p[i] != p[k]", "p[i] != k + 1"])
def test_conditions_that_the_compiler_simplifies_away_do_not_count(rule, monkeypatch):
    monkeypatch.setattr(limits, "CONDITIONS", 100)
    assert swarmlang.parse(MODEL.format(rule)).problem.slot_count == 20
