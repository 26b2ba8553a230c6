"""Ejection chains: further steps of a move, each of which tries to mend a row or a clash that the move has made.

A *culprit* is a broken node or, as `-1 - slot`, a slot that clashes. 0 stands for none.
"""

from ...common.records import listed
from ...common.rng import below
from ..evaluation.propagation import excess, output, price_of_clashes
from ..evaluation.state import MOST_TRIALS, State
from ..graph.records import Graph
from .proposals import other_value

LONGEST_SCAN = 4096


def any_culprit(state: State) -> int:
    rows, draw = state.broken.size[0], below(state.draft.random, state.broken.size[0] + state.clashing.size[0])
    return state.broken.items[draw] if draw < rows else -1 - state.clashing.items[draw - rows]


def new_culprit(graph: Graph, state: State, has_clashed: bool) -> int:
    """One that the move has made or made worse; none if the logs have no room for another step."""
    draft, totals = state.draft, state.totals
    count = totals.now.saved
    if 2 * count > len(totals.trail) or 2 * draft.now.staged > len(draft.changes):
        return 0
    for index in range(draft.now.applied - 1, -1 if has_clashed else draft.now.applied, -1):
        slot = draft.changes[index].slot
        for rival in listed(graph.clashes.rivals, slot):
            draft.now.work += 1
            if draft.values[rival] == draft.values[slot]:
                return -1 - rival
    offset = below(draft.random, count)
    for index in range(offset - count, offset):
        saved = totals.trail[index + count * (index < 0)]
        node = totals.nodes[saved.node]
        draft.now.work += 2
        if excess(node, node.total) > excess(node, saved.total):
            return saved.node
    return 0


def _lever(graph: Graph, state: State, number: int) -> tuple[int, int]:
    """A node under the broken one that reads slots, and the way in which its total should go."""
    nodes, random = state.totals.nodes, state.draft.random
    need = 1 if nodes[number].total < nodes[number].lower else -1
    for _ in range(12):
        inputs = listed(graph.inputs, number)
        if not len(inputs):
            break
        entry = inputs[below(random, len(inputs))]
        if entry.slot >= 0:
            break
        node, wanted = nodes[entry.value], need * entry.sign
        here = output(node, node.total)
        for way, total in ((-1, min(node.total - 1, node.high)), (1, max(node.total + 1, node.low))):
            if wanted * (output(node, total) - here) > 0:
                number, need, wanted = entry.value, way, 0
        if wanted > 0 and not here and node.jump > 0:  # a test that holds can fail on the side where it has an end
            number, need = entry.value, 1 if node.high - node.total < node.total - node.low else -1
        state.draft.now.work += 10
    return number, need


def shortlist(graph: Graph, state: State, culprit: int) -> int:
    """Fill `state.trials` with changes that may mend the culprit, each the cheapest of a sample, and count them."""
    draft, found = state.draft, 0
    number, need = _lever(graph, state, culprit) if culprit > 0 else (1, 0)
    inputs, reach = listed(graph.inputs, number), 8 << below(draft.random, 7)
    index = below(draft.random, min(len(inputs), 1 << below(draft.random, 24)))
    if culprit < 0:
        scans = min(reach, 2 * draft.slots[-1 - culprit].choice_count)
    elif len(inputs):  # where a slot has many values to go to, a short row is read more than once
        least = MOST_TRIALS if draft.slots[max(inputs[index].slot, 0)].member else 4 * MOST_TRIALS
        scans = min(max(len(inputs), least), LONGEST_SCAN)
    else:
        return 0
    for scanned in range(scans):
        if found and scanned >= reach:
            break
        slot, value = -1 - culprit, -1
        draft.now.work += 2
        if culprit > 0:
            entry = inputs[index]
            index = index + 1 if index + 1 < len(inputs) else 0
            slot, value = entry.slot, entry.value
            if slot < 0 or entry.sign * need * (-1 if draft.values[slot] == value else 1) < 0:
                continue
        held, own = draft.values[slot], draft.slots[slot]
        if value < 0 or held == value:
            last = draft.changes[max(draft.now.applied - 1, 0)]
            value = other_value(draft, slot)
            # To follow the last slot that moved, or to take its place, mends most rules about two items.
            if draft.now.applied and draft.slots[last.slot].start == own.start and not below(draft.random, 4):
                value = last.new if below(draft.random, 2) else last.old
        if value == held or value == state.settled[slot] or not graph.allowed[own.literal + value]:
            continue
        score = float(state.gain[own.literal + value] - state.gain[own.literal + held])
        if len(state.clash):
            score += price_of_clashes(draft.now) * state.clash[own.literal + value]
        trial = state.trials[found % MOST_TRIALS]
        if found < MOST_TRIALS or score < trial.score:
            trial.slot, trial.value, trial.score = slot, value, score
        found += 1
        draft.now.work += 6
    return _drop_repeats(state, min(found, MOST_TRIALS))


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
