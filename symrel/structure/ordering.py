"""Orders of the variables of a module, on which the size of its decision diagram hangs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from symrel.structure.logic import Node

# The gates of one module by number, inputs first and its top last. Any other input is a variable.
Gates: TypeAlias = dict[int, Node]

_FORCE_ROUNDS = 40
# Choosing among more inputs than this one at a time would take too long.
_WIDE_GATE = 200


def candidate_orders(gates: Gates, rank: Mapping[int, int]) -> list[Callable[[], list[int]]]:
    """Ways to order the variables, the most often successful first. ``rank`` is an order known to be good."""
    networks = [number for number, node in gates.items() if node.topology is not None]
    if networks:
        # A network's links are already in the order of its sweep.
        networks.sort(key=lambda number: len(gates[number].inputs))
        return [partial(depth_first, gates, first=networks)]
    rules = [partial(rule, gates) for rule in (_most_shared_first, _by_force, _heaviest_first, depth_first)]
    return [lambda: sorted(depth_first(gates), key=lambda n: rank.get(n, -1)), *rules] if rank else [*rules]


def depth_first(
    gates: Gates, key: Callable[[int], Any] | None = None, first: list[int] | None = None
) -> list[int]:
    """The variables as a walk from the top meets them, taking the inputs of a gate as given or by ``key``."""
    order, seen, pending = [], set(), [next(reversed(gates)), *(first or ())]
    while pending:
        if (number := pending.pop()) not in seen:
            seen.add(number)
            if number in gates:
                inputs = [literal >> 1 for literal in gates[number].inputs]
                pending += reversed(sorted(inputs, key=key) if key else inputs)
            else:
                order.append(number)
    return order


def _heaviest_first(gates: Gates) -> list[int]:
    """Depth first, into the input that would have the most leaves if it were written out as a tree."""
    weights: dict[int, int] = {}
    for number, node in gates.items():
        weights[number] = sum(weights.get(literal >> 1, 1) for literal in node.inputs)
    return depth_first(gates, lambda number: -weights.get(number, 1))


def _most_shared_first(gates: Gates) -> list[int]:
    """Depth first, into the input with the largest share of its variables placed, and then the smallest."""
    support = {number: 1 << place for place, number in enumerate(depth_first(gates))}
    for number, node in gates.items():
        support[number] = 0
        for literal in node.inputs:
            support[number] |= support[literal >> 1]
    sizes = {number: bits.bit_count() for number, bits in support.items()}
    order, unplaced, pending = [], support[number], [[number]]

    def novelty(number: int) -> tuple[float, int]:
        return (support[number] & unplaced).bit_count() / sizes[number], sizes[number]

    while pending:
        if not (inputs := pending[-1]):
            pending.pop()
            continue
        number = min(inputs[:_WIDE_GATE], key=novelty)
        inputs.remove(number)
        if not support[number] & unplaced:
            continue
        if number in gates:
            pending.append([literal >> 1 for literal in gates[number].inputs])
        else:
            order.append(number)
            unplaced ^= support[number]
    return order


def _by_force(gates: Gates) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each node to the centre of its gates, and repeat."""
    order = depth_first(gates)
    index = {number: place for place, number in enumerate([*order, *gates])}
    groups = [[index[n], *(index[each >> 1] for each in node.inputs)] for n, node in gates.items()]
    start: list[float] = list(range(len(order)))
    for _, *inputs in groups:
        start.append(sum(start[member] for member in inputs) / len(inputs))
    members, sizes = np.concatenate(groups), list(map(len, groups))
    group_of, places = np.repeat(np.arange(len(groups)), sizes), np.array(start)
    degrees = np.bincount(members)
    for _ in range(_FORCE_ROUNDS):
        ranks = places.argsort(kind="stable").argsort()
        centres = np.bincount(group_of, ranks[members]) / sizes
        places = np.bincount(members, centres[group_of]) / degrees
    return [order[place] for place in places[: len(order)].argsort(kind="stable")]
