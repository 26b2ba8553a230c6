from datetime import datetime

import pytest

from swarmlang.base.tables import Dimension
from swarmlang.data.cells.labels import match


@pytest.mark.parametrize(
    ("labels", "value", "item"),
    [
        *((range(5, 9), value, 2) for value in (7, "7", " 7 ", 7.0, "7.0")),
        *((range(5, 9), value, None) for value in (7.5, "x", None, [7], float("nan"), 10**30)),
        (range(1, 2000), "1.000", None),
        (["Zoë"], "Zoe\u0308\u00a0", 0),
        ([" a "], "a", 0),
        (["Ana"], "ana", None),
        (["007", "7"], 7, 1),
        (["007", "x"], 7, 0),
        (["007", "07"], 7, None),
        (["007"], "07", None),
        (["1E5"], "1.00E+05", 0),
        (["true"], True, 0),
        (["MARCH1"], "1-Mar", 0),
        (["Jan 2024"], datetime(2024, 1, 1), 0),
        (["2024-03-04"], "04/03/2024", 0),
        (["2023-03-04"], datetime(2024, 3, 4), None),
        (["2024-03-04", "2024-04-03"], "04/03/2024", None),
        (["1-2", "2-1"], datetime(2024, 1, 2), None),
        (["1-2"], "2-1", None),
        (["01/02/2024"], "02/01/2024", None),
    ],
)
def test_a_value_matches_only_the_one_item_it_can_stand_for(labels, value, item):
    assert match(Dimension("D", labels), value) == item
