"""The records that set-up fills and kernels read. A `Graph` is read-only, so threads share it."""

from typing import NamedTuple

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.records import Lists, record_type

SLOT = record_type(
    literal="i4",  # its first
    size="i4",
    start="i4",  # the first slot of its decision
    holders="i4",  # where its decision's values begin in `holders`; -1 where slots may share a value
    choice="i4",  # where its allowed values begin in `choices`
    choice_count="i4",
    cheapest="i4",  # of those, by the objective's linear terms
    mate="i4",  # the slot with which it names a seat, as a period does with a room; or -1
    seats="i4",  # the seat is `cells[seats + value * stride + the mate's value * its stride]`
    stride="i4",
    tallied="i4",  # where its values' lists of tallies begin; slots that count alike share them
    priced="?",  # the gain table has something for it
    ordered="?",
    member="?",  # of a subset
)

# A node is a sum. It is broken outside `lower..upper`. Its *output* is 0 within `low..high`, and beyond that is `jump`
# plus `below` or `above` for each unit of distance. The output is added to other nodes or, if it has none, to the cost.
NODE = record_type(total="i8", lower="i8", upper="i8", low="i8", high="i8", below="i8", above="i8", jump="i8")
OBJECTIVE, NOWHERE = 0, 1  # nodes that every graph has: one puts out its total, and the other nothing
GATE, GUIDED, READ = 1, 2, 4  # flags. A gate's total is the largest of its inputs'. Others read a READ node.

# A guide gives a node's output a slope where it has none. It lies under the objective or the row `root`.
CONCAVE, TWO_SIDED, PEAK = range(3)
GUIDE = record_type(node="i8", root="i8", gate="i8", form="i8", share="f8", pivot="f8", scale="f8")

# A tally sets `bit` of `word` while its count is in `0..reach`. Flipping that costs `tables[at + the window]`.
TALLY = record_type(count="u4", reach="u4", word="u4", at="u4", mask="u2", shift="u1", bit="u1")
COUNTED = record_type(tally="u4", weight="i4")

# A ramp is what one side of a load adds to the energy: beyond its limit, beyond its hinge, or near the peak.
LIMIT, HINGE, NEAR_PEAK = range(3)
RAMP = record_type(node="u4", side="i2", role="i2")

ENTRY = record_type(node="u4", weight="i8")
# A link counts while `other` holds the value `at`. A pair's table begins at `at` and has rows of `width`.
# An order term counts while its own slot comes before `other`.
PAIR = record_type(other="u4", node="u4", at="u4", width="u4", weight="i8")
# The node is `cells[at + the slot's value * stride + the other's * other_stride]`.
JOINT = record_type(other="u4", at="u4", stride="u4", other_stride="u4", weight="i8")
PRODUCT = record_type(node="i8", weight="i8", first="i8", stop="i8")  # `first:stop` are its reads
INDEX = record_type(slot="u4", stride="u4", table="i8")  # one index of a factor; the last has the table, the others -1
# An input of a node: a literal, any value of a slot (value -1), or another node (slot -1). Sign 0 stands for either.
INPUT = record_type(slot="i4", value="i4", sign="i4")


class Pairwise(NamedTuple):
    """Terms about two slots, listed under both and sorted by the other."""

    links: Lists  # by literal
    pairs: Lists  # by slot
    orders: Lists  # by slot


class Layers(NamedTuple):
    """The objective's commonest pair terms: `flow[l, s, o] * tables[l, s's value, o's value]`, from each slot s's side.

    They are about the slots from `start` on, which are numbered from 0 here.
    """

    start: int
    flow: Ints
    tables: Ints
    neighbours: Lists  # by slot, the others that it has a flow with


class Clashes(NamedTuple):
    """The slots that must differ. They are among those from `start` on, which are numbered from 0 in `bits`."""

    start: int
    bits: Array  # for each of those slots, a bit for each that it must differ from
    rivals: Lists  # by slot


class Tallies(NamedTuple):
    counted: Lists  # by value, from each slot's `tallied` on
    counters: Array  # these two are as they start, with no literal true
    words: Ints
    tables: Ints


class Loads(NamedTuple):
    """Literal l of a slot that holds value v takes `ramps[v, k]` uphill by `weights[row_of[l], k]`."""

    start: int  # the first slot of their decision, or -1
    ramps: Array
    row_of: Array
    weights: Array  # the last row is empty

    @property
    def most(self) -> int:
        """The most loads that one value has."""
        return max(len(set(nodes) - {NOWHERE}) for nodes in self.ramps["node"].tolist())


class Graph(NamedTuple):
    allowed: Bools  # what no move may break; a decision with distinct values has rows for this instead
    costs: Ints  # the objective's linear part, by literal
    linear: Lists  # every other sum's, by literal
    outputs: Lists  # by node, the nodes that its output is added to
    inputs: Lists  # by node
    groups: Lists  # by slot, the groups that it is in
    members: Lists  # by group: slots whose values count in the same sums. The first group is empty.
    flags: Array  # by node
    guides: Array
    layers: Layers
    clashes: Clashes
    tallies: Tallies
    loads: Loads
    objective: Pairwise
    rules: Pairwise
    joints: Lists  # by slot
    cells: Array
    products: Lists  # by slot: terms that fit no quicker form
    reads: Array
    tables: Ints  # end to end, after a row of zeros
    tabulated: bool  # the gain table includes the objective's links and pairs
    listed: bool  # the objective has links, pairs or orders
    nonlinear: bool  # some node has terms about several slots
