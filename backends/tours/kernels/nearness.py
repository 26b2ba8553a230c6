"""Chooses each item's neighbours by Helsgaun's alpha-nearness, and makes a first trip along them.

A leg's alpha is what a cheapest spanning tree would cost more for having it. Unlike the nearest items, that includes
the legs between clusters. It needs no coordinates, and only one row of legs at a time.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Bools, Ints

from ...jit.native import NativeKernel
from .legs import Legs, Neighbours, fill_row, leg

FAR = 2**62


class Tree(NamedTuple):
    """Prim's spanning tree. Items join it in the order `joined`; those that have not yet come after them."""

    joined: Ints
    parent: Ints
    cost: Ints  # of the leg from the parent
    row: Ints
    beta: Ints  # by item: the dearest leg on the tree's path to it from the item in hand
    alphas: Ints  # of that item's neighbours so far


def new_tree(count: int, width: int) -> Tree:
    parent, row, beta = np.zeros((3, count), np.int64)
    joined = np.random.default_rng(0).permutation(count)  # which breaks ties
    return Tree(joined, parent + joined[0], np.full(count, FAR), row, beta, np.zeros(width, np.int64))


@NativeKernel
def survey(legs: Legs, tree: Tree, near: Neighbours, step: int) -> int:
    """It takes two steps for each item: the first grow the tree, and the others each list an item's neighbours."""
    item = tree.joined[step % legs.items]
    fill_row(legs, item, tree.row)
    if step < legs.items:
        _grow(tree, item, step + 1)
    else:
        _find_betas(tree, item)
        _list_neighbours(tree, near, item, step % legs.items)
    return 0


def _grow(tree: Tree, item: int, size: int) -> None:
    nearest, least = size, FAR
    for index in range(size, len(tree.joined)):
        other = tree.joined[index]
        if tree.row[other] < tree.cost[other]:
            tree.cost[other], tree.parent[other] = tree.row[other], item
        if tree.cost[other] < least:
            nearest, least = index, tree.cost[other]
    if size < len(tree.joined):
        tree.joined[size], tree.joined[nearest] = tree.joined[nearest], tree.joined[size]


def _find_betas(tree: Tree, item: int) -> None:
    beta = tree.beta
    for other in range(len(beta)):
        beta[other] = FAR
    beta[item] = -FAR
    while item != tree.joined[0]:
        beta[tree.parent[item]] = max(beta[item], tree.cost[item])
        item = tree.parent[item]
    for other in tree.joined:
        if beta[other] == FAR:
            beta[other] = max(beta[tree.parent[other]], tree.cost[other])


def _list_neighbours(tree: Tree, near: Neighbours, item: int, rank: int) -> None:
    """Each item looks from its own place in `joined` on, so that ties do not all go to the same few."""
    nodes, costs, alphas, count = near.nodes[item], near.costs[item], tree.alphas, len(tree.joined)
    for index in range(len(alphas)):
        alphas[index] = FAR
    for index in range(rank + 1, rank + count):
        other = tree.joined[index - count if index >= count else index]
        cost, place = tree.row[other], len(alphas)
        alpha = cost - tree.beta[other]
        while place and (alpha < alphas[place - 1] or (alpha == alphas[place - 1] and cost < costs[place - 1])):
            place -= 1
            if place + 1 < len(alphas):
                nodes[place + 1], costs[place + 1], alphas[place + 1] = nodes[place], costs[place], alphas[place]
        if place < len(alphas):
            nodes[place], costs[place], alphas[place] = other, cost, alpha


@NativeKernel
def go_to_nearest(legs: Legs, near: Neighbours, order: Ints, is_visited: Bools, first: int) -> int:
    """The order in which to visit the items by always going on to the nearest, among the neighbours if any is left."""
    here = first
    for position in range(legs.items):
        order[position], is_visited[here] = here, True
        nearest, least = -1, FAR
        for other in near.nodes[here]:
            if nearest < 0 and other < legs.items and not is_visited[other]:
                nearest = other
        for other in range(legs.items if nearest < 0 else 0):
            if not is_visited[other]:
                cost = leg(legs, here, other)
                nearest, least = (other, cost) if cost < least else (nearest, least)
        here = nearest
    return 0
