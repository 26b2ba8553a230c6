"""Runs a line's program from every state that it can reach, which gives the line's decision diagram.

A *node* is a state between two layers. An *arc* takes a *step*: a value for the layer's slot, with what that emits.
Nodes with the same future are then merged, from the last layer back. States are told apart by 64-bit hashes.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import Lists, listed, record_type
from ...jit.native import NativeKernel
from .program import ADD, CLOSE, HARD, LIMIT, OPEN, OPTION, PENALTY, TEST, Program

ARC = record_type(source="i4", target="i4", step="i4")
_ENTRY = record_type(key="u8", stamp="i4", number="i4")
Key = np.uint64


class Expansion(NamedTuple):
    """Arcs are in the order of their sources, and nodes in that of their layers. The first node starts every path."""

    arcs: Array
    nodes: int
    steps: Ints  # a row for each: its layer, its value, and the contents of the layer's emitted registers


def expand(program: Program, registers: int, widest: int) -> Expansion | None:
    """None where some layer has more than `widest` nodes."""
    layers, values = len(program.sizes), int(program.sizes.max())
    arcs = np.empty(layers * widest * values, ARC)  # only the part that is used takes memory
    steps = np.empty((layers * 64 * values, 2 + np.diff(program.emitted.starts).max()), np.int64)
    states = np.empty((2, widest, np.diff(program.carried.starts).max()), np.int64)
    table = np.zeros(1 << int(4 * (widest + 64 * values)).bit_length(), _ENTRY)
    counts = np.zeros((3, layers + 2), np.int64)
    if not _EXPLORE.bind(program, np.zeros(registers, np.int64), states, table, arcs, steps, counts)(layers):
        return None
    arcs, nodes = arcs[: counts[1, layers]], int(counts[0, layers + 1])
    same = np.full(nodes, -1, np.int64)
    table[:] = 0
    _MERGE.bind(arcs, counts, same, table)(layers)
    is_kept = same == np.arange(nodes)
    arcs = arcs[is_kept[arcs["source"]] & (same[arcs["target"]] >= 0)]
    number = np.cumsum(is_kept) - 1
    arcs["source"], arcs["target"] = number[arcs["source"]], number[same[arcs["target"]]]
    return Expansion(arcs, int(is_kept.sum()), steps[: counts[2, layers]].copy())


def _explore(
    program: Program, work: Ints, states: Ints, table: Array, arcs: Array, steps: Ints, counts: Ints, layers: int
) -> bool:
    """`counts` gets the first node, arc and step of each layer."""
    nodes, arc, step = 1, 0, 0
    for layer in range(layers):
        first, following = counts[0, layer], nodes
        before, after = listed(program.carried, layer), listed(program.carried, layer + 1)
        old, new, emitted = states[layer % 2], states[1 - layer % 2], listed(program.emitted, layer)
        for node in range(first, following):
            for value in range(program.sizes[layer]):
                for register in listed(program.touched, layer):
                    work[register] = 0
                for k in range(len(before)):
                    work[before[k]] = old[node - first, k]
                if not _run(program.instructions, program.tables, layer, value, work):
                    continue
                if nodes - following == len(new) or step - counts[2, layer] == len(steps) // layers:
                    return False
                steps[step, 0], steps[step, 1] = layer, value
                arcs[arc].source = node
                arcs[arc].target = _numbered(table, layer, _copied(work, after, new[nodes - following], -1), nodes)
                arcs[arc].step = _numbered(table, layer, _copied(work, emitted, steps[step][2:], value), step)
                nodes, step, arc = nodes + (arcs[arc].target == nodes), step + (arcs[arc].step == step), arc + 1
        counts[0, layer + 1], counts[0, layer + 2] = following, nodes
        counts[1, layer + 1], counts[2, layer + 1] = arc, step
    return True


def _copied(work: Ints, registers: Ints, copy: Ints, seed: int) -> Key:
    """Copy these registers out, and hash them."""
    key = _mixed(np.uint64(0), seed)
    for k in range(len(registers)):
        copy[k] = work[registers[k]]
        key = _mixed(key, copy[k])
    return key


def _run(instructions: Lists, tables: Ints, layer: int, value: int, work: Ints) -> bool:
    """Whether the value breaks no hard row."""
    for do in listed(instructions, layer):
        held = work[do.source]
        if do.kind == ADD:
            work[do.target] += tables[do.table + value]
        elif do.kind == LIMIT:
            if held > do.upper or held < do.lower:
                price, limit = (do.over, do.upper) if held > do.upper else (do.under, do.lower)
                if price == HARD:
                    return False
                work[PENALTY] += price * abs(held - limit)
                held = limit
            work[do.source] = do.safe if do.safe_lower <= held <= do.safe_upper else held
        elif do.kind == OPEN:
            for later in range(do.count):
                work[do.target + later] += do.weight * tables[do.table + value * do.count + later]
        elif do.kind == CLOSE:
            work[do.target] += work[do.source + value]
        elif do.kind == TEST:
            work[do.target] += do.weight * (do.lower <= held <= do.upper)
        elif do.kind == OPTION:
            work[do.target] = max(work[do.target], held + do.lower)
        else:
            work[do.target] += do.weight * (held + do.lower)
    return True


def _merge(arcs: Array, counts: Ints, same: Ints, table: Array, layers: int) -> int:
    """Give each node the one that stands for it, or leave it -1 if no path ends from it."""
    for node in range(counts[0, layers], counts[0, layers + 1]):
        same[node] = node
    for layer in range(layers - 1, -1, -1):
        key, is_alive = np.uint64(0), False
        for k in range(counts[1, layer], counts[1, layer + 1]):
            arc = arcs[k]
            if same[arc.target] >= 0:
                key, is_alive = _mixed(key, (arc.step << 32) + same[arc.target]), True
            if is_alive and (k + 1 == len(arcs) or arcs[k + 1].source != arc.source):
                same[arc.source] = _numbered(table, layer, key, arc.source)
                key, is_alive = np.uint64(0), False
    return 0


def _mixed(key: Key, number: int) -> Key:
    key = (key + np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(31))


def _numbered(table: Array, layer: int, key: Key, fresh: int) -> int:
    """The number that the key has had in this layer, or else `fresh`."""
    stamp = layer + 1
    at = int(key >> np.uint64(20)) & (len(table) - 1)
    while table[at].stamp == stamp and table[at].key != key:
        at = (at + 1) & (len(table) - 1)
    if table[at].stamp != stamp:
        table[at].key, table[at].stamp, table[at].number = key, stamp, fresh
    return table[at].number


_EXPLORE, _MERGE = NativeKernel(_explore), NativeKernel(_merge)
