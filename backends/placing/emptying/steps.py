"""The state of a pool, and the search for its best step: which waiting items enter a value, and which members leave."""

from typing import NamedTuple

from swarmlang.base.arrays import Array, Ints

from ...common.records import Record, listed, record_type
from ...common.rng import below
from ...common.sparse_sets import SparseSet
from ..members import Members
from .items import Items

WAITING = 4  # items of the pool that a step considers
LEAVING = 5  # members of a value that it considers taking out, besides rivals
NEVER = 2**50

NOW = record_type(
    **dict.fromkeys(("growth", "memory", "emptied", "rest", "labour"), "i8"),  # the style
    step="i8",
    work="i8",
    resting="i8",  # the first so many of the open values
    until="i8",  # the step at which that changes
    # The best step so far:
    gain="i8",
    ties="i8",
    value="i8",
    entering="i8",  # a bit for each of the `waiting`
    leaving="i8",  # and for each of the `chosen`
)
GROUP = record_type(weight="i8", mask="i8", kinds="i8")


class Groups(NamedTuple):
    """Some sets of items, each with its total weight and sizes."""

    each: Array
    sizes: Ints  # (groups, resources)


class State(NamedTuple):
    opened: Ints
    start: Ints
    held: Ints  # -1 in the pool
    members: Members
    pool: SparseSet
    room: Ints  # (values, resources)
    kind: Ints  # by item: the first item that is just like it
    weight: Ints  # by kind
    settled: Ints  # by item: it may not be taken out until this step
    hated: Ints  # by item: a bit for each of its rivals among the `waiting`
    waiting: Ints
    candidates: Ints  # the members that may be taken out
    chosen: Ints  # those of the best step
    entering: Groups  # of the waiting; the mask has a bit for each
    leaving: Groups  # of the candidates, by the bits of its number; the mask is of the waiting that hate any of them
    need: Ints  # by resource
    random: Array
    now: Record


def draw(state: State, among: Array, most: int) -> int:
    """Bring a random sample to the front, and return its size."""
    if len(among) > most:
        for place in range(most):
            other = place + below(state.random, len(among) - place)
            among[place], among[other] = among[other], among[place]
    return min(len(among), most)


def flip_hatred(items: Items, state: State, count: int) -> None:
    for place in range(count):
        for rival in listed(items.rivals, state.waiting[place]):
            state.hated[rival] ^= 1 << place
        state.now.work += len(listed(items.rivals, state.waiting[place]))


def group_waiting(items: Items, state: State, count: int) -> int:
    """Each waiting item alone, and each two that are not rivals. Group 0 is empty."""
    groups = count + 1
    for place in range(count):
        _extend(items, state, state.entering, place + 1, 0, state.waiting[place], 1 << place)
        for other in range(place):
            if not state.hated[state.waiting[place]] >> other & 1:
                _extend(items, state, state.entering, groups, other + 1, state.waiting[place], 1 << place)
                groups += 1
    return groups


def _extend(items: Items, state: State, groups: Groups, new: int, old: int, item: int, mask: int) -> None:
    larger, smaller, kind = groups.each[new], groups.each[old], state.kind[item]
    larger.weight, larger.mask = smaller.weight + state.weight[kind], smaller.mask | mask
    larger.kinds = smaller.kinds + (kind + 2**20) ** 2
    for resource in range(items.sizes.shape[1]):
        groups.sizes[new, resource] = groups.sizes[old, resource] + items.sizes[item, resource]


def weigh(items: Items, state: State, value: int, count: int, groups: int) -> None:
    """Note the best step into this value, if it is the best so far."""
    now, barred = state.now, 0
    for place in range(count):
        barred |= (not items.allowed[state.waiting[place], value]) << place
    subsets, hatred = _group_members(items, state, value)
    for group in range(1, groups):
        entering = state.entering.each[group]
        if entering.mask & barred:
            continue
        for resource in range(len(state.need)):
            state.need[resource] = state.entering.sizes[group, resource] - state.room[value, resource]
        gain = entering.weight
        if entering.mask & hatred:
            gain -= _without_rivals(items, state, value, entering.mask)
        if gain < now.gain:
            continue
        now.work += 2 * subsets
        for subset in range(subsets):
            leaving = state.leaving.each[subset]
            if (gain - leaving.weight >= now.gain) & (state.leaving.sizes[subset, 0] >= state.need[0]):
                is_new = leaving.kinds != entering.kinds and not leaving.mask & entering.mask
                if is_new and _makes_room(state, subset):
                    _note(state, gain - leaving.weight, value, entering.mask, subset)
    now.work += 6 * groups + 4 * subsets


def _group_members(items: Items, state: State, value: int) -> tuple[int, int]:
    """Every subset of a sample of those that may leave. Returns their number, and the waiting that hate any member."""
    seen, hatred, item = 0, 0, state.members.first[value]
    while item >= 0:
        hatred |= state.hated[item]
        if state.settled[item] <= state.now.step:
            place = seen if seen < LEAVING else below(state.random, seen + 1)
            if place < LEAVING:
                state.candidates[place] = item
            seen += 1
        item = state.members.next[item]
    for place in range(min(seen, LEAVING)):
        item = state.candidates[place]
        for subset in range(1 << place):
            _extend(items, state, state.leaving, subset + (1 << place), subset, item, state.hated[item])
    state.now.work += 4 * seen
    return 1 << min(seen, LEAVING), hatred


def _without_rivals(items: Items, state: State, value: int, mask: int) -> int:
    """The weight of the members that these waiting items hate. Their sizes come off what is needed."""
    weight, item = 0, state.members.first[value]
    while item >= 0:
        if state.hated[item] & mask:
            weight += state.weight[state.kind[item]] if state.settled[item] <= state.now.step else NEVER
            for resource in range(len(state.need)):
                state.need[resource] -= items.sizes[item, resource]
        item = state.members.next[item]
        state.now.work += 3
    return weight


def _makes_room(state: State, subset: int) -> bool:
    lack = 0
    for resource in range(len(state.need)):
        lack = max(lack, state.need[resource] - state.leaving.sizes[subset, resource])
    return lack == 0


def _note(state: State, gain: int, value: int, entering: int, leaving: int) -> None:
    now = state.now
    now.ties = 1 if gain > now.gain or now.value < 0 else now.ties + 1
    if not below(state.random, now.ties):
        now.gain, now.value, now.entering, now.leaving = gain, value, entering, leaving
        for place in range(LEAVING):
            state.chosen[place] = state.candidates[place]
