"""The coarsest partition of a weighted graph in which the nodes of a block cannot be told apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from math import lcm

import sympy as sp

# From, to, a kind, and a weight. Weights of different kinds are never added together.
Arc = tuple[int, int, int, sp.Expr]
_Terms = list[tuple[int, int]]


def coarsest_blocks(size: int, arcs: Iterable[Arc]) -> list[int]:
    """The block of each node, such that nodes of one block have equal total weights into every block.

    An arc to a negative number leads outside, which is a block of its own. Blocks are numbered in the order
    of their first nodes. Weights count as equal if their sums of terms are written alike. The method is
    partition refinement by all but the largest part (Valmari and Franceschinis, 2010).

    >>> a = sp.Symbol("a")
    >>> coarsest_blocks(3, [(0, 1, 0, a), (0, 2, 0, a), (1, -1, 0, 2 * a), (2, -1, 0, 2 * a)])
    [0, 1, 1]
    """
    incoming = _incoming(list(arcs))
    block_of, blocks = [0] * size, [set(range(size))]
    pending = {-1, 0}
    while pending:
        splitter = pending.pop()
        groups = _grouped(incoming, blocks[splitter] if splitter >= 0 else [-1], block_of)
        for block, parts in groups.items():
            if sum(map(len, parts)) == len(blocks[block]):
                parts.remove(max(parts, key=len))
            numbers = [block]
            for part in parts:
                blocks[block] -= part
                for node in part:
                    block_of[node] = len(blocks)
                numbers.append(len(blocks))
                blocks.append(part)
            if block not in pending:
                numbers.remove(max(numbers, key=lambda number: len(blocks[number])))
            pending.update(numbers)
    renumbered: dict[int, int] = {}
    return [renumbered.setdefault(block, len(renumbered)) for block in block_of]


def _incoming(arcs: list[Arc]) -> dict[int, list[tuple[int, _Terms]]]:
    """The arcs into each node, with weights as whole multiples of numbered terms."""
    split = {
        weight: [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(weight)]
        for weight in {arc[3] for arc in arcs}
    }
    scale = lcm(*(multiple.q for terms in split.values() for multiple, _ in terms))
    numbers: dict[Hashable, int] = {}
    incoming = defaultdict(list)
    for source, target, kind, weight in arcs:
        terms = [
            (numbers.setdefault((kind, term), len(numbers)), multiple.p * (scale // multiple.q))
            for multiple, term in split[weight]
        ]
        incoming[max(target, -1)].append((source, terms))
    return incoming


def _grouped(
    incoming: dict[int, list[tuple[int, _Terms]]], splitter: Iterable[int], block_of: list[int]
) -> dict[int, list[set[int]]]:
    """For each block, its nodes with a weight into ``splitter``, grouped by that weight."""
    totals: defaultdict[int, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
    for target in splitter:
        for source, terms in incoming[target]:
            for term, multiple in terms:
                totals[source][term] += multiple
    groups: defaultdict[int, defaultdict[Hashable, set[int]]] = defaultdict(lambda: defaultdict(set))
    for source, total in totals.items():
        if weight := frozenset(item for item in total.items() if item[1]):
            groups[block_of[source]][weight].add(source)
    return {block: list(parts.values()) for block, parts in groups.items()}
