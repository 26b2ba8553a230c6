"""The kinds of move, and the record that holds one as it applies to one decision."""

from ...common.records import record_type

(
    SHIFT,  # one slot takes another value, from its holder if need be
    RESEAT,  # both slots that name an item's seat change
    NUDGE,  # a shift to a value near the slot's own
    SWAP,
    ROW_SWAP,  # with a slot that shares a sum, which keeps a count
    CYCLE,  # of three slots
    PAIRED,  # the same items change in two decisions
    KEMPE,
    KICK,  # the slot's rivals make way
    EXCHANGE,  # of two whole values
    GATHER,
    RELOCATE,  # a value goes out of use, or comes into it, or both
    BLOCK_SWAP,
    BLOCK_SLIDE,
    BLOCK_FILL,
    INSERT,
    BEST_INSERT,
    REVERSE_VALUES,
    REVERSE_SLOTS,
    ROTATE_SLOTS,
    REPAIR,  # no step: a chain starts from a broken row
    VISIT,  # the next solution of an enumeration
) = range(22)

MOVE = record_type(
    kind="i8",
    first="i8",  # it draws from the slots `free[first : first + count]`
    count="i8",
    start="i8",  # its decision's slots are `start:stop`
    stop="i8",
    partner="i8",  # the first slot of a related decision, or -1
    stride="i8",  # between neighbours on a line of a grid
    length="i8",  # of such a line; or the longest that a Kempe chain may be
    filtered="?",  # the tables can tell which of its candidates are hopeless
    ousted="i8",  # the most rivals of its first slot that a filtered Kempe chain may send away
    homing="?",  # it shifts a slot to its cheapest value
    from_chosen="?",  # it begins with a member of a subset
    chained="?",  # repairs may follow
    prior="f8",  # its share against the other moves', where all pay alike
    share="f8",  # of the iterations, summed over the moves so far
    runs="f8",
    reward="f8",
    # The most by which moves have lately turned out cheaper:
    surprise="f8",  # than their candidates' estimates
    tally_relief="f8",  # by the tallies
    relief="f8",  # by the nodes
)
