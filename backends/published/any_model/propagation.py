"""Strikes out the values that the rules forbid, by bounds propagation.

Each term of a rule keeps the range that it can still take, and each node the sum of those. Ranges go up: a removed
value narrows its terms, and so their nodes, and so the terms that are those nodes' outputs. Limits come down: a node
with little room confines each term to what the others leave it, which removes values or limits the node below.

In `x + y + z <= 5` with x = 4, the room is 1, so y and z lose every value above 1. A product of tables loses values
only once a single one of its slots is open, which is forward checking.
"""

from typing import NamedTuple

from swarmlang.problem.rows import UNBOUNDED

from ...common.records import Lists, Record, listed
from .domains import BORNE, FITTED, RANGES, TOTAL, Domains, remove, set_range, term_place, wake
from .partial_plan import OPEN, PartialPlan, assign, output, product
from .wiring import INNER, UNARY, Wiring

NO_SLOT, SEVERAL = -1, -2


class Rules(NamedTuple):
    wiring: Wiring
    rivals: Lists  # by slot, those that it must differ from


def prepare(wiring: Wiring, domains: Domains, plan: PartialPlan) -> None:
    """Work out every range. A node comes after those that it reads."""
    for node in range(len(wiring.nodes)):
        if wiring.traits[node].ruled:
            for term in listed(wiring.of_node, node):
                _refresh(wiring, domains, plan, term)
                domains.now.saved = 0
            if wiring.traits[node].gate:
                _refresh_gate(wiring, domains, node)
            wake(domains, node)


def is_pending(domains: Domains) -> bool:
    now = domains.now
    return not now.failed and (now.placed < now.fixed or now.noticed < now.removed or now.queued > 0)


def propagate(rules: Rules, domains: Domains, plan: PartialPlan) -> None:
    """Take one of the pending steps."""
    wiring, now = rules.wiring, domains.now
    plan.now.work += 2
    if now.placed < now.fixed:
        now.placed += 1
        _place(rules, domains, plan, domains.fixed[now.placed - 1])
    elif now.noticed < now.removed:
        now.noticed += 1
        _notice(wiring, domains, plan, domains.removed[now.noticed - 1])
    else:
        now.queued -= 1
        domains.queued[domains.queue[now.queued]] = False
        _revise(wiring, domains, plan, domains.queue[now.queued])


# Ranges go up.


def _place(rules: Rules, domains: Domains, plan: PartialPlan, slot: int) -> None:
    wiring, value = rules.wiring, 0
    while not domains.alive[wiring.first_literal[slot] + value]:
        value += 1
    assign(wiring, plan, slot, value)
    for rival in listed(rules.rivals, slot):
        remove(domains, rival, wiring.first_literal[rival] + value)
    for term in listed(wiring.ruled, slot):
        _refresh(wiring, domains, plan, term)
    plan.now.work += len(listed(rules.rivals, slot))


def _notice(wiring: Wiring, domains: Domains, plan: PartialPlan, literal: int) -> None:
    if plan.values[wiring.slot_of[literal]] == OPEN:
        for cell in listed(wiring.of_literal, literal):
            held = domains.ranges[term_place(wiring, cell.term)]
            if wiring.traits[cell.node].ruled and not held.low < cell.weight < held.high:
                _refresh(wiring, domains, plan, cell.term)


def _refresh(wiring: Wiring, domains: Domains, plan: PartialPlan, number: int) -> None:
    term, held = wiring.terms[number], domains.ranges[term_place(wiring, number)]
    if term.kind == UNARY:
        low, high = _unary_range(wiring, domains, plan, term)
    elif term.kind == INNER:
        below = domains.ranges[RANGES * term.source + TOTAL]
        low, high = _output_range(wiring.nodes[term.source], below.low, below.high)
        if not wiring.traits[term.node].gate:
            low, high = _times(low, high, term.weight, term.weight)
    else:
        low, high, slot = _product_range(wiring, domains, plan, term)
        if slot >= 0 and low < high:  # from now on it can lose values
            set_range(domains, RANGES * term.node + FITTED, 2 * UNBOUNDED - 1, 2 * UNBOUNDED - 1)
            wake(domains, term.node)
    plan.now.work += 4
    if low != held.low or high != held.high:
        if not wiring.traits[term.node].gate:
            total = domains.ranges[RANGES * term.node + TOTAL]
            set_range(domains, RANGES * term.node + TOTAL, total.low - held.low + low, total.high - held.high + high)
        set_range(domains, term_place(wiring, number), low, high)
        wake(domains, term.node)


def _refresh_gate(wiring: Wiring, domains: Domains, gate: int) -> None:
    low = high = -UNBOUNDED
    for term in listed(wiring.of_node, gate):
        held = domains.ranges[term_place(wiring, term)]
        low, high = max(low, held.low), max(high, held.high)
    set_range(domains, RANGES * gate + TOTAL, low, high)


def _unary_range(wiring: Wiring, domains: Domains, plan: PartialPlan, term: Record) -> tuple[int, int]:
    low, high, unlisted = UNBOUNDED, -UNBOUNDED, domains.sizes[term.source]
    for cell in wiring.cells[term.first : term.stop]:
        if domains.alive[wiring.first_literal[term.source] + cell.value]:
            low, high, unlisted = min(low, cell.weight), max(high, cell.weight), unlisted - 1
    plan.now.work += term.stop - term.first
    return (min(low, 0), max(high, 0)) if unlisted or low > high else (low, high)


def _product_range(wiring: Wiring, domains: Domains, plan: PartialPlan, term: Record) -> tuple[int, int, int]:
    """Also its only open slot. Until it has one, a factor with an open slot may be any entry of its table."""
    low, high, index, is_known = term.weight, term.weight, 0, True
    for read in wiring.reads[term.first : term.stop]:
        is_known &= plan.values[read.slot] != OPEN
        index += plan.values[read.slot] * read.stride
        if read.table >= 0:
            least = wiring.tables[read.table + index] if is_known else read.least
            low, high = _times(low, high, least, least if is_known else read.most)
            index, is_known = 0, True
    slot = open_slot(wiring, plan, term)
    if slot >= 0 and low < high:
        low, high = high, low
        for literal in range(wiring.first_literal[slot], wiring.first_literal[slot + 1]):
            if domains.alive[literal]:
                entry = _product_at(wiring, plan, term, slot, literal)
                low, high = min(low, entry), max(high, entry)
    return low, high, slot


def open_slot(wiring: Wiring, plan: PartialPlan, term: Record) -> int:
    """The only one of a product's slots that is open; or else NO_SLOT or SEVERAL."""
    slot = NO_SLOT
    for read in wiring.reads[term.first : term.stop]:
        if plan.values[read.slot] == OPEN and read.slot != slot:
            slot = read.slot if slot == NO_SLOT else SEVERAL
    return slot


def _product_at(wiring: Wiring, plan: PartialPlan, term: Record, slot: int, literal: int) -> int:
    plan.values[slot] = literal - wiring.first_literal[slot]
    entry = product(wiring, plan.values, term)
    plan.values[slot] = OPEN
    plan.now.work += 2
    return entry


def _times(low: int, high: int, least: int, most: int) -> tuple[int, int]:
    a, b, c, d = low * least, low * most, high * least, high * most
    return min(a, b, c, d), max(a, b, c, d)


def _output_range(node: Record, low: int, high: int) -> tuple[int, int]:
    """An output is linear in three pieces, so its extremes lie at their ends."""
    least = most = output(node, low)
    for end in (node.low - 1, node.low, node.high, node.high + 1, high):
        value = output(node, min(max(end, low), high))
        least, most = min(least, value), max(most, value)
    return least, most


# Limits come down.


def _revise(wiring: Wiring, domains: Domains, plan: PartialPlan, number: int) -> None:
    node, total = wiring.nodes[number], domains.ranges[RANGES * number + TOTAL]
    if wiring.traits[number].gate:
        _refresh_gate(wiring, domains, number)
    for term in listed(wiring.readers, number):
        if wiring.traits[wiring.terms[term].node].ruled:
            _refresh(wiring, domains, plan, term)
    floor, ceiling = max(node.lower, total.low), min(node.upper, total.high)
    if floor <= ceiling and not wiring.traits[number].paid:
        floor, ceiling = _bearable(node, domains.ranges[RANGES * number + BORNE], floor, ceiling)
    if floor > ceiling:
        domains.now.failed = True
    elif floor > total.low or ceiling < total.high:
        if wiring.traits[number].gate:
            _confine_options(wiring, domains, number, floor, ceiling)
        else:
            _confine_terms(wiring, domains, plan, number, total.high - floor, ceiling - total.low)


def _bearable(node: Record, borne: Record, floor: int, ceiling: int) -> tuple[int, int]:
    """Trim, by bisection, the totals at each end whose outputs all lie outside `borne`."""
    if not _can_bear(node, borne, floor, ceiling):
        return 1, 0
    for _ in range(2):
        first, last, sign = floor, ceiling, 1 if floor <= ceiling else -1
        if not borne.low <= output(node, floor) <= borne.high:
            while first != last:
                middle = first + sign * (abs(last - first) // 2)
                if _can_bear(node, borne, min(floor, middle), max(floor, middle)):
                    last = middle
                else:
                    first = middle + sign
        floor, ceiling = ceiling, first  # the other end is next
    return floor, ceiling


def _can_bear(node: Record, borne: Record, low: int, high: int) -> bool:
    least, most = _output_range(node, low, high)
    return max(least, borne.low) <= min(most, borne.high)


def _confine_options(wiring: Wiring, domains: Domains, gate: int, floor: int, ceiling: int) -> None:
    """No option of a maximum may pass its ceiling, and if only one can reach its floor then that one must."""
    reaching = 0
    for term in listed(wiring.of_node, gate):
        reaching += domains.ranges[term_place(wiring, term)].high >= floor
    for term in listed(wiring.of_node, gate):
        is_needed = reaching == 1 and domains.ranges[term_place(wiring, term)].high >= floor
        _limit_output(domains, wiring.terms[term].source, floor if is_needed else -UNBOUNDED, ceiling)


def _confine_terms(wiring: Wiring, domains: Domains, plan: PartialPlan, node: int, fall: int, rise: int) -> None:
    """No term may be more than `fall` below its highest, or more than `rise` above its lowest."""
    fitted, terms, widest = domains.ranges[RANGES * node + FITTED], listed(wiring.of_node, node), 0
    if fall >= fitted.low and rise >= fitted.high:
        return
    for number in terms:
        term, held = wiring.terms[number], domains.ranges[term_place(wiring, number)]
        widest = max(widest, held.high - held.low)
        if held.high - held.low > min(fall, rise):
            low, high = held.high - fall, held.low + rise
            if term.kind == UNARY:
                _confine_unary(wiring, domains, plan, term, low, high)
            elif term.kind == INNER:
                low, high = _times(low, high, 1 if term.weight > 0 else -1, 1 if term.weight > 0 else -1)
                size = abs(term.weight)
                _limit_output(domains, term.source, -_floor_division(-low, size), _floor_division(high, size))
            else:
                _confine_product(wiring, domains, plan, term, low, high)
    set_range(domains, RANGES * node + FITTED, min(fall, widest), min(rise, widest))
    plan.now.work += 2 * len(terms)


def _confine_unary(wiring: Wiring, domains: Domains, plan: PartialPlan, term: Record, low: int, high: int) -> None:
    slot, first = term.source, wiring.first_literal[term.source]
    unseen = first  # values that have no cell weigh 0
    for place in range(term.first, term.stop + 1):
        literal = first + wiring.cells[place].value if place < term.stop else wiring.first_literal[slot + 1]
        for unlisted in range(unseen, unseen if low <= 0 <= high else literal):
            remove(domains, slot, unlisted)
        if place < term.stop and not low <= wiring.cells[place].weight <= high:
            remove(domains, slot, literal)
        unseen = literal + 1
    plan.now.work += term.stop - term.first


def _confine_product(wiring: Wiring, domains: Domains, plan: PartialPlan, term: Record, low: int, high: int) -> None:
    slot = open_slot(wiring, plan, term)
    if slot >= 0:
        for literal in range(wiring.first_literal[slot], wiring.first_literal[slot + 1]):
            if domains.alive[literal] and not low <= _product_at(wiring, plan, term, slot, literal) <= high:
                remove(domains, slot, literal)


def _limit_output(domains: Domains, node: int, low: int, high: int) -> None:
    borne = domains.ranges[RANGES * node + BORNE]
    if low > borne.low or high < borne.high:
        set_range(domains, RANGES * node + BORNE, max(low, borne.low), min(high, borne.high))
        wake(domains, node)


def _floor_division(number: int, divisor: int) -> int:
    """A native kernel divides only numbers that are not negative."""
    return number // divisor if number >= 0 else -((-number - 1) // divisor) - 1
