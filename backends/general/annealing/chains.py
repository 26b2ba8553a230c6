"""Ejection chains: further steps of a move, each of which tries to mend a row that the move has broken."""

from ...common.records import listed
from ...common.rng import below
from ...jit import helper, signed
from ..graph.records import ROW, Graph
from .moves import insert, other_value, shift
from .state import MOST_TRIALS, Draft, State, Totals

LONGEST_SCAN = 4096


@helper
def worsened_row(draft: Draft, totals: Totals) -> int:
    """A row that the move has made worse, or 0 where there is none or the logs have no room for a step."""
    count = totals.now.saved
    if 2 * count > len(totals.trail) or 2 * draft.now.staged > len(draft.changes):
        return 0
    offset = below(draft.random, count)
    for index in range(offset - count, offset):
        saved = totals.trail[index + count * (index < 0)]
        node = totals.nodes[saved.node]
        draft.now.work += 2
        if node.kind == ROW and node.violation > saved.violation:
            return saved.node
    return 0


@helper
def shortlist(graph: Graph, state: State, row: int) -> int:
    """Fill `state.trials` with changes that may mend the row, each the cheapest of a sample, and count them."""
    draft, node, support = state.draft, state.totals.nodes[row], listed(graph.support, row)
    if not len(support):
        return 0
    need = 1 if node.total < node.lower else -1
    reach, found = 8 << below(draft.random, 7), 0
    index = below(draft.random, min(len(support), 1 << below(draft.random, 24)))
    # Where a slot has many values to go to, a short row is read more than once.
    least = MOST_TRIALS if draft.slots[support[index].slot].member else 4 * MOST_TRIALS
    for scanned in range(min(max(len(support), least), LONGEST_SCAN)):
        if found and scanned >= reach:
            break
        entry = support[index]
        index = index + 1 if index + 1 < len(support) else 0
        slot, value = signed(entry.slot), signed(entry.value)
        held = draft.values[slot]
        draft.now.work += 2
        if entry.sign * need * (-1 if held == value else 1) < 0:
            continue
        if value < 0 or held == value:
            value = other_value(draft, slot)
        literal = draft.slots[slot].literal
        if value == held or value == state.settled[slot] or not graph.allowed[literal + value]:
            continue
        score = float(state.gain[literal + value] - state.gain[literal + held])
        trial = state.trials[found % MOST_TRIALS]
        if found < MOST_TRIALS or score < trial.score:
            trial.slot, trial.value, trial.score = slot, value, score
        found += 1
        draft.now.work += 6
    return _drop_repeats(state, min(found, MOST_TRIALS))


@helper
def _drop_repeats(state: State, found: int) -> int:
    count = 0
    for trial in state.trials[:found]:
        fresh = True
        for earlier in state.trials[:count]:
            fresh &= earlier.slot != trial.slot or earlier.value != trial.value
        if fresh:
            state.trials[count].slot, state.trials[count].value = trial.slot, trial.value
            count += 1
    return count


@helper
def stage_trial(draft: Draft, slot: int, value: int, inserting: bool) -> None:
    if inserting and draft.slots[slot].ordered:
        insert(draft, slot, value)
    else:
        shift(draft, slot, value)
