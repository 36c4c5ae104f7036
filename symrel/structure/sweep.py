"""The order in which to sweep a network. The work grows exponentially with the width of the frontier."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

Neighbours: TypeAlias = Mapping[int, Sequence[int]]

# Roughly how many times more states each further node on the frontier brings.
_GROWTH = 3
# The number of node placements to spend on the search.
_EFFORT = 6000


def sweep_order(neighbours: Neighbours, preferred: Sequence[int]) -> list[int]:
    """The nodes of a connected graph, by the best of several greedy sweeps, from ``preferred`` first."""
    far = _breadth_first(neighbours, preferred[0])[-1]
    ends = [far, _breadth_first(neighbours, far)[-1]]
    starts = dict.fromkeys([*preferred[:2], *ends, *sorted(neighbours, key=lambda v: len(neighbours[v]))])
    chosen = list(starts)[: max(2, _EFFORT // (2 * len(neighbours)))]
    orders = [_greedy(neighbours, start, newest) for start in chosen for newest in (False, True)]
    orders += [_breadth_first(neighbours, start) for start in ends]
    return min(orders, key=lambda order: _cost(neighbours, order))


def reachable(arcs: Iterable[tuple[int, int]], starts: Iterable[int]) -> set[int]:
    """The nodes to which ``arcs`` lead from ``starts``, and those too."""
    heads = defaultdict(list)
    for tail, head in arcs:
        heads[tail].append(head)
    return set(_breadth_first(heads, *starts))


def _breadth_first(neighbours: Neighbours, *starts: int) -> list[int]:
    order, seen = list(starts), set(starts)
    for node in order:
        fresh = [other for other in dict.fromkeys(neighbours[node]) if other not in seen]
        seen.update(fresh)
        order += fresh
    return order


def _greedy(neighbours: Neighbours, start: int, newest: bool) -> list[int]:
    """Always place the node that widens the frontier least; ties go to the newest candidate or oldest."""
    unplaced = {node: len(others) for node, others in neighbours.items()}
    placed: dict[int, None] = {}
    candidates = {start: None}

    def widening(node: int) -> tuple[int, int]:
        closed = sum(unplaced[other] == 1 and other in placed for other in neighbours[node])
        return (unplaced[node] > 0) - closed, unplaced[node] - len(neighbours[node])

    while candidates:
        node = min(reversed(candidates) if newest else candidates, key=widening)
        del candidates[node]
        placed[node] = None
        for other in neighbours[node]:
            unplaced[other] -= 1
            if other not in placed:
                candidates[other] = None
    return list(placed)


def _cost(neighbours: Neighbours, order: list[int]) -> int:
    place = {node: index for index, node in enumerate(order)}
    closing = [0] * len(order)
    for node in order:
        closing[max(place[node], *(place[other] for other in neighbours[node]))] += 1
    cost = width = 0
    for index, node in enumerate(order):
        width += 1 - closing[index]
        cost += _GROWTH**width * sum(place[other] < index for other in neighbours[node])
    return cost
