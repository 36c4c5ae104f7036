"""The order in which to eliminate the nodes of a sparse graph, and what that will cost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple


class Pivot(NamedTuple):
    """A node, the products that eliminating it takes, and how many nodes it stands for by then."""

    node: int
    products: int
    weight: int


def elimination_order(arcs: Mapping[int, Iterable[int]], last: int | None = None) -> Iterator[Pivot]:
    """The nodes by least fill first, as Markowitz chose pivots. Arcs to other numbers are ignored."""
    after = {i: {j for j in row if j != i and j in arcs} for i, row in arcs.items()}
    before: dict[int, set[int]] = {i: set() for i in arcs}
    for i, row in after.items():
        for j in row:
            before[j].add(i)

    def rank(node: int) -> tuple[bool, int, int]:
        return node == last, len(before[node]) * len(after[node]), -node

    weights = dict.fromkeys(arcs, 1)
    queue = list(map(rank, arcs))
    heapify(queue)
    while after:
        entry = heappop(queue)
        if (node := -entry[-1]) not in after or entry != rank(node):
            continue
        sources, targets = before.pop(node), after.pop(node)
        yield Pivot(node, len(sources) * (len(targets) + 1), weights[node])
        for table, neighbours, gained in ((after, sources, targets), (before, targets, sources)):
            for neighbour in neighbours:
                table[neighbour] |= gained
                table[neighbour] -= {node, neighbour}
        if sources:
            weights[min(sources, key=rank)] += weights[node]
        for neighbour in sources | targets:
            heappush(queue, rank(neighbour))
