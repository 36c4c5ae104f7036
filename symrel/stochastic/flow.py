"""Weighted graphs of numbered nodes: what is left of a state model once the question is known."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import networkx as nx
import sympy as sp

from symrel.algebra.lumping import coarsest_blocks

K = TypeVar("K")
Table = dict[tuple[int, int], sp.Expr]

EXIT = -1
MOVES = 0


@dataclass(frozen=True)
class Flow:
    """Node i has the value ``rows[i][layer, j]`` towards node j or EXIT; ``start`` weighs the first node.

    The layer MOVES holds rates, or probabilities: only their proportion to the rest of the row matters, and
    a move from a node to itself does not matter at all. Higher layers hold what is earned on the way.
    """

    rows: tuple[Table, ...]
    start: Mapping[int, sp.Expr]

    @cached_property
    def moves(self) -> list[dict[int, sp.Expr]]:
        """The moves from each node to another, or to EXIT."""
        return [
            {j: value for (layer, j), value in row.items() if layer == MOVES and j != i}
            for i, row in enumerate(self.rows)
        ]

    @cached_property
    def values(self) -> tuple[sp.Expr, ...]:
        """Each distinct value but 1."""
        tables: tuple[Mapping[Any, sp.Expr], ...] = (*self.rows, self.start)
        return tuple(dict.fromkeys(v for table in tables for v in table.values() if v is not sp.S.One))

    def with_values(self, values: Iterable[sp.Expr]) -> Flow:
        """The flow with new ``values``, in the same order. Zeros are left out."""
        new = {sp.S.One: sp.S.One, **dict(zip(self.values, values, strict=True))}

        def renewed(table: Mapping[K, sp.Expr]) -> dict[K, sp.Expr]:
            return {key: new[value] for key, value in table.items() if new[value] is not sp.S.Zero}

        return Flow(tuple(map(renewed, self.rows)), renewed(self.start))

    def with_layers(self, *layers: int) -> Flow:
        """The moves, and ``layers`` numbered from 1."""
        new = {layer: number for number, layer in enumerate((MOVES, *layers))}
        rows = ({(new[k], j): value for (k, j), value in row.items() if k in new} for row in self.rows)
        return Flow(tuple(rows), self.start)

    def reachable(self, is_open: Callable[[sp.Expr], bool] = lambda _: True) -> set[int]:
        """The nodes that can be reached from the start, through the values that are open."""
        arcs = [(i, j) for i, row in enumerate(self.rows) for (_, j), value in row.items() if is_open(value)]
        return closure((i for i, value in self.start.items() if is_open(value)), arcs) - {EXIT}

    def reaching(self, nodes: Iterable[int]) -> set[int]:
        """The nodes from which moves can lead to ``nodes``."""
        return closure(nodes, ((j, i) for i, row in enumerate(self.moves) for j in row)) - {EXIT}

    def closed_classes(self) -> list[list[int]]:
        """The sets of nodes that are never left, and within which every node reaches every other."""
        graph = nx.DiGraph()
        graph.add_nodes_from(range(len(self.rows)))
        graph.add_edges_from((i, j) for i, row in enumerate(self.moves) for j in row)
        return sorted(sorted(nodes) for nodes in nx.attracting_components(graph) if EXIT not in nodes)

    def restricted(self, nodes: set[int]) -> Flow:
        """The flow on ``nodes``. A move to any other is an exit."""
        if len(nodes) == len(self.rows):
            return self
        numbers = {node: number for number, node in enumerate(sorted(nodes))}
        return self._renumbered([numbers.get(node, EXIT) for node in range(len(self.rows))])

    def reduced(self) -> Flow:
        """The reachable part, in which nodes with the same future are one."""
        flow = self.restricted(self.reachable())
        arcs = []
        for i, row in enumerate(flow.rows):
            arcs += [(i, j, layer, value) for (layer, j), value in row.items() if layer != MOVES]
            arcs += [(i, j, MOVES, value) for j, value in flow.moves[i].items()]
        # As in a generator matrix, so that moves within a block cancel.
        opposite = {value: -value for value in {arc[3] for arc in arcs}}
        arcs += [(i, i, MOVES, opposite[value]) for i, _, layer, value in arcs if layer == MOVES]
        blocks = coarsest_blocks(len(flow.rows), arcs)
        return flow if len(set(blocks)) == len(blocks) else flow._renumbered(blocks)

    def _renumbered(self, numbers: list[int]) -> Flow:
        """Nodes that get one number are merged, with the row of the first."""
        rows: dict[int, Table] = {}
        for number, row in zip(numbers, self.rows, strict=True):
            if number != EXIT and number not in rows:
                entries = (((k, EXIT if j == EXIT else numbers[j]), value) for (k, j), value in row.items())
                rows[number] = summed(entry for entry in entries if entry[0] != (MOVES, number))
        start = summed((numbers[i], value) for i, value in self.start.items() if numbers[i] != EXIT)
        return Flow(tuple(rows.values()), start)


def summed(entries: Iterable[tuple[K, sp.Expr]]) -> dict[K, sp.Expr]:
    """The total for each key, without the zeros."""
    terms = defaultdict(list)
    for key, value in entries:
        terms[key].append(value)
    totals = {key: values[0] if len(values) == 1 else sp.Add(*values) for key, values in terms.items()}
    return {key: total for key, total in totals.items() if total is not sp.S.Zero}


def closure(sources: Iterable[K], arcs: Iterable[tuple[K, K]]) -> set[K]:
    """``sources`` and all that ``arcs`` lead to from them."""
    successors = defaultdict(list)
    for source, target in arcs:
        successors[source].append(target)
    found = set(sources)
    pending = list(found)
    while pending:
        for target in successors[pending.pop()]:
            if target not in found:
                found.add(target)
                pending.append(target)
    return found
