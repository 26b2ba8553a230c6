"""The layouts that set-up fills and kernels read. A `Graph` is read-only, so threads share it."""

from typing import NamedTuple

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.records import Lists, record_type

SLOT = record_type(
    literal="i8",  # its first
    size="i8",
    start="i8",  # the first slot of its decision
    seat="i8",  # where its decision's values begin in `holders`; -1 where slots may share a value
    choice="i8",  # where its allowed values begin in `choices`
    choice_count="i8",
    ordered="?",
    member="?",  # of a subset
)

# A node is a sum, or a gate that turns sums (its parts) into one term of another sum.
OBJECTIVE, ROW, PART, MAXIMUM, TEST = range(5)
NODE = record_type(
    total="i8",
    over="f8",  # how much further the total is from falling than it looks: the slope across a plateau
    under="f8",  # likewise, from rising
    violation="f8",
    lower="i8",
    upper="i8",
    price="f8",  # of a row's violation
    step="f8",  # the size of a typical term
    weight="i8",  # of a gate, in its parent
    parent="i4",
    first="i4",  # a gate's parts are the nodes from `first` up to `stop`
    stop="i4",
    kind="i1",
    in_objective="?",
    queued="?",
)

LINEAR = record_type(node="u4", weight="i8")
# A link counts while `other` holds the value `at`. A pair's table begins at `at` and has rows of `width`.
# An order term counts while its own slot comes before `other`.
PAIR = record_type(other="u4", node="u4", at="u4", width="u4", weight="i8")
PRODUCT = record_type(node="i8", weight="i8", first="i8", stop="i8")  # `first:stop` are its reads
READ = record_type(slot="u4", stride="u4", table="i8")  # one index of a factor; the last has the table, the others -1
SUPPORT = record_type(slot="i4", value="i4", sign="i4")  # value -1 stands for any, and sign 0 for either


class Pairwise(NamedTuple):
    """Terms about two slots, listed under both and sorted by the other."""

    links: Lists  # by literal
    pairs: Lists  # by slot
    orders: Lists  # by slot


class Graph(NamedTuple):
    allowed: Bools  # what no move may break; a decision with distinct values has rows for this instead
    costs: Ints  # the objective's linear part, by literal
    linear: Lists  # every other sum's, by literal
    objective: Pairwise
    rules: Pairwise
    products: Lists  # by slot: terms that fit no quicker form
    reads: Array
    tables: Ints  # end to end, after a row of zeros
    support: Lists  # by row: what it depends on
    tabulated: bool  # the gain table includes the objective's links and pairs
    screened: bool  # `costs` and `objective` are the whole objective
