"""What an ant tries next: the paper's transition rule, with a heuristic that is read off the partial plan.

First come the members of subsets, which are drawn as the paper draws columns, while any would lower the cost or help
a rule. Then come the other slots, the one with the fewest values left first, and the rule draws its value.
"""

import math
from typing import NamedTuple

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.records import Record, listed, record_type
from ...common.rng import uniform
from ..wheel import Wheel, is_empty, pick, rebuild, reweigh, stage, weight_of
from .domains import Domains, term_place
from .partial_plan import PartialPlan, try_value
from .propagation import open_slot
from .wiring import PRODUCT, Wiring

OUT, IN = 0, 1
# The heuristics are these powers of a ratio, which the paper's beta of 0.5 would otherwise leave almost flat.
VALUE_POWER, MEMBER_POWER = 4, 24
NEAR = 0.05  # a value is nearly as good as the best while its regret is this share of the mean
FREE = 1e-6  # what a member weighs that costs nothing and strains nothing
STALE = 0.9  # a member is drawn by an old attraction, which is corrected once it has fallen to this share
LARGEST_LOG = 600.0

OPTION = record_type(literal="i8", cost="f8", risk="f8", weight="f8")
TEMPER = record_type(
    alpha="f8",
    beta="f8",
    q0="f8",
    caution="f8",  # what the rules' strain counts for against cost
    step="f8",  # a typical term of the cost
    members="i8",
    ranked="i8",  # the removals before this one are in the slots' urgency
)


class Chooser(NamedTuple):
    pheromone: Floats  # by literal
    decision: Ints  # by slot, as are the next five
    is_member: Bools
    turn: Floats  # slots that no chain of rules links are finished in turn, so that backtracks stay among them
    weight: Floats  # it grows with each ant that gives up at the slot
    urgency: Wheel
    attraction: Wheel
    options: Array
    ready: Ints
    random: Array
    now: Record


def begin(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser) -> None:
    for slot in range(len(plan.values)):
        stage(chooser.urgency, slot, _urgency(wiring, domains, chooser, slot))
        stage(chooser.attraction, slot, _attraction(wiring, domains, plan, chooser, slot))
    rebuild(chooser.urgency)
    rebuild(chooser.attraction)
    chooser.now.ranked = domains.now.removed
    plan.now.work += 8 * len(plan.values)


def rerank(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser) -> None:
    """Catch up with the values that were removed, or given back, since the last call."""
    ranked, removed = chooser.now.ranked, domains.now.removed
    for literal in domains.removed[min(ranked, removed) : max(ranked, removed)]:
        slot = wiring.slot_of[literal]
        urgency = _urgency(wiring, domains, chooser, slot)
        if urgency != weight_of(chooser.urgency, slot):
            reweigh(chooser.urgency, slot, urgency)
            if removed < ranked and chooser.is_member[slot]:
                reweigh(chooser.attraction, slot, _attraction(wiring, domains, plan, chooser, slot))
            plan.now.work += 16
    chooser.now.ranked = removed


def choose(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser, latest: int) -> int:
    """A literal of an open slot. `latest` is the slot of the choice before, or -1."""
    exploit = uniform(chooser.random) < chooser.now.q0
    while not is_empty(chooser.attraction):
        slot = pick(chooser.attraction, chooser.random, exploit)
        old, new = weight_of(chooser.attraction, slot), _attraction(wiring, domains, plan, chooser, slot)
        accepted = new >= STALE * old or (not exploit and uniform(chooser.random) * old < new)
        reweigh(chooser.attraction, slot, 0.0 if accepted else new)
        plan.now.work += 32
        if accepted:  # now and then it is left out, or some plans could never be built
            is_declined = not exploit and uniform(chooser.random) * (1 + chooser.now.members) < 1
            return wiring.first_literal[slot] + (OUT if is_declined else IN)
    slot = _next_slot(wiring, domains, plan, chooser, latest)
    options = chooser.options[: _list_options(wiring, domains, plan, chooser, slot)]
    _weigh(chooser, options)
    if chooser.is_member[slot] and options[IN].cost > options[OUT].cost and options[IN].risk >= options[OUT].risk:
        options[IN].weight /= chooser.now.members  # or an ant would take many of those that serve nothing
    plan.now.work += 16 + 8 * len(options)
    return _drawn(options, chooser.random, exploit)


def _next_slot(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser, latest: int) -> int:
    """A slot of another decision that a rule ties to the latest follows it at once, as a room does its period.

    Otherwise an ant would give one period more lectures than there are rooms, and learn of it far too late.
    """
    if latest >= 0:
        for number in listed(wiring.ruled, latest):
            term, held = wiring.terms[number], domains.ranges[term_place(wiring, number)]
            slot = open_slot(wiring, plan, term) if term.kind == PRODUCT and held.low < held.high else -1
            if slot >= 0 and chooser.decision[slot] != chooser.decision[latest] and not chooser.is_member[slot]:
                return slot
    return pick(chooser.urgency, chooser.random, True)


def _urgency(wiring: Wiring, domains: Domains, chooser: Chooser, slot: int) -> float:
    left = domains.sizes[slot] / (wiring.first_literal[slot + 1] - wiring.first_literal[slot])
    return chooser.turn[slot] + 1 / (1 + left / chooser.weight[slot]) if domains.sizes[slot] > 1 else 0.0


def _ready_products(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser, slot: int) -> int:
    """List those that wait only for this slot and that its value may change, and return their number."""
    count, products = 0, listed(wiring.products, slot)
    for number in products:
        term, held = wiring.terms[number], domains.ranges[term_place(wiring, number)]
        if (held.low < held.high or not wiring.traits[term.node].ruled) and open_slot(wiring, plan, term) == slot:
            chooser.ready[count] = number
            count += 1
    plan.now.work += 2 * len(products)
    return count


def _attraction(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser, slot: int) -> float:
    """A member's heuristic is what it gains and mends, over what it costs and strains: in a cover, new rows / cost."""
    if not chooser.is_member[slot] or domains.sizes[slot] < 2:
        return 0.0
    now, ready = chooser.now, chooser.ready[: _ready_products(wiring, domains, plan, chooser, slot)]
    cost, violation, strain = 0.0, 0.0, 0.0
    for value in range(OUT if len(ready) else IN, IN + 1):
        rises = try_value(wiring, plan, slot, value, ready)
        cost, violation, strain = rises[0] / now.step - cost, rises[1] - violation, rises[2] - strain
    benefit, burden = max(-cost, 0.0) + max(-violation, 0.0), max(cost, 0.0) + now.caution * max(strain, 0.0) + FREE
    if benefit <= 0:
        return 0.0
    return _appeal(chooser, wiring.first_literal[slot] + IN, MEMBER_POWER * math.log(benefit / burden))


def _list_options(wiring: Wiring, domains: Domains, plan: PartialPlan, chooser: Chooser, slot: int) -> int:
    count, first = 0, wiring.first_literal[slot]
    ready = chooser.ready[: _ready_products(wiring, domains, plan, chooser, slot)]
    for literal in range(first, wiring.first_literal[slot + 1]):
        if domains.alive[literal]:
            cost, violation, strain = try_value(wiring, plan, slot, literal - first, ready)
            option, count = chooser.options[count], count + 1
            option.literal, option.cost, option.risk = literal, cost, violation + strain
    return count


def _weigh(chooser: Chooser, options: Array) -> None:
    """A value's heuristic falls with its regret: how much dearer and riskier it is than the best, against the mean."""
    cheapest, safest, cost, risk = math.inf, math.inf, 0.0, 0.0
    for option in options:
        cheapest, safest = min(cheapest, option.cost), min(safest, option.risk)
    for option in options:
        cost, risk = cost + (option.cost - cheapest) / len(options), risk + (option.risk - safest) / len(options)
    caution = chooser.now.caution
    for option in options:
        regret = (option.cost - cheapest) / max(cost, FREE) + caution * (option.risk - safest) / max(risk, FREE)
        option.weight = _appeal(chooser, option.literal, -VALUE_POWER * math.log(1 + regret / (1 + caution) / NEAR))


def _appeal(chooser: Chooser, literal: int, log_heuristic: float) -> float:
    power = chooser.now.alpha * math.log(chooser.pheromone[literal]) + chooser.now.beta * log_heuristic
    return math.exp(min(max(power, -LARGEST_LOG), LARGEST_LOG))


def _drawn(options: Array, random: Array, exploit: bool) -> int:
    """The heaviest option, or one drawn by weight. Ties are drawn too."""
    heaviest, total, literal = 0.0, 0.0, options[0].literal
    for option in options:
        heaviest = max(heaviest, option.weight)
    for option in options:
        if not exploit or option.weight == heaviest:
            total += option.weight
            if uniform(random) * total < option.weight:
                literal = option.literal
    return literal
