"""State elimination after Grassmann, Taksar and Heyman (1985), written as the rows of a circuit.

The pivot of a state is the sum of its remaining moves, never a difference, so nothing is subtracted.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import reduce
from itertools import accumulate

from symrel.algebra.ordering import elimination_order
from symrel.budget import current_limits, report_progress
from symrel.errors import LimitError
from symrel.formula.circuit import ONE, ZERO, CircuitBuilder
from symrel.stochastic.flow import EXIT

# From each node, the register of its move to each other node.
Moves = Mapping[int, Mapping[int, int]]

# A row of a circuit takes the memory of about this many nodes of a decision diagram.
_NODES_PER_ROW = 6


def is_within(moves: Moves, products: int) -> bool:
    """Whether elimination takes at most that many ``products``."""
    return all(total <= products for total in accumulate(each.products for each in elimination_order(moves)))


def _order_for_table(moves: Moves, last: int | None = None) -> list[int]:
    order, total = [], 0
    for node, products, _ in elimination_order(moves, last):
        order.append(node)
        if (total := total + products) * _NODES_PER_ROW > current_limits().nodes:
            raise LimitError(
                f"These {len(moves):,} states are so well connected that the table for generated code or a "
                f"derivative would pass {total:,} rows. evaluate() still works on the measure itself. Give "
                "like components the same rates, so that states merge, or raise symrel.limits(nodes=...)."
            )
    return order


class _Remaining:
    """The moves among the nodes that have not been eliminated yet."""

    def __init__(self, moves: Moves, order: list[int]) -> None:
        self.order = order
        self.rows = {i: dict(row) for i, row in moves.items()}
        self._sources: dict[int, set[int]] = {i: set() for i in (*moves, EXIT)}
        for i, row in moves.items():
            for j in row:
                self._sources[j].add(i)

    def __iter__(self) -> Iterator[tuple[int, dict[int, int], dict[int, int]]]:
        """Each node with its moves out and in, which are taken away. The caller fills in the bypasses."""
        for done, node in enumerate(self.order):
            row, sources = self.rows.pop(node), self._sources.pop(node)
            for j in row:
                self._sources[j] |= sources
                self._sources[j] -= {node, j}
            report_progress("eliminating states", done + 1, len(self.order))
            yield node, row, {i: self.rows[i].pop(node) for i in sorted(sources)}

    def bypass(self, builder: CircuitBuilder, source: int, share: int, row: Mapping[int, int]) -> None:
        own = self.rows[source]
        for j, move in row.items():
            if j != source:
                own[j] = builder.products(own.get(j, ZERO), ONE, share, move)


class Factorization:
    """Solves (Σⱼ wᵢⱼ)·xᵢ = earnedᵢ + Σⱼ wᵢⱼ·xⱼ, with x = 0 at EXIT, which every node must reach."""

    def __init__(self, builder: CircuitBuilder, moves: Moves, last: int | None = None) -> None:
        self._eliminate(builder, moves, _order_for_table(moves, last))

    def _eliminate(self, builder: CircuitBuilder, moves: Moves, order: list[int]) -> None:
        self._builder = builder
        self._steps = []
        remaining = _Remaining(moves, order)
        self._rest = remaining.rows
        for node, row, sources in remaining:
            pivot = reduce(builder.add, row.values(), ZERO)
            shares = {i: builder.divide(move, pivot) for i, move in sources.items()}
            for i, share in shares.items():
                remaining.bypass(builder, i, share, row)
            self._steps.append((node, pivot, row, shares))

    def _solved_rest(self, carried: Mapping[int, int]) -> dict[int, int]:
        """x at the nodes that were not eliminated."""
        return {}

    def solve(self, earned: Mapping[int, int], wanted: Collection[int]) -> dict[int, int]:
        """x at the ``wanted`` nodes, and at those that it takes to get them."""
        builder, carried = self._builder, dict(earned)
        for node, _, _, shares in self._steps:
            for i, share in shares.items():
                carried[i] = builder.products(carried.get(i, ZERO), ONE, share, carried.get(node, ZERO))
        solution = {EXIT: ZERO} | self._solved_rest(carried)
        missing = set(wanted) - set(solution)
        for node, pivot, row, _ in reversed(self._steps):
            if not missing:
                break
            total = dot(builder, ((move, solution[j]) for j, move in row.items()), carried.get(node, ZERO))
            solution[node] = builder.divide(total, pivot)
            missing.discard(node)
        return solution


def long_run_ratios(builder: CircuitBuilder, moves: Moves, earned: Mapping[int, list[int]]) -> list[int]:
    """What a closed class earns in the long run, in each later column for each unit of the first.

    A row is rescaled whenever it takes over another, to keep its first column at 1. Unscaled weights of
    states grow like a power of the ratio of two rates, and would overflow in a long chain.
    """
    remaining, earned = _Remaining(moves, _order_for_table(moves)), dict(earned)
    for node, row, sources in remaining:
        pivot = reduce(builder.add, row.values(), ZERO)
        for i, move in sources.items():
            own = remaining.rows[i]
            # Rescaling a hub for each of its spokes would take quadratic time.
            if len(own) > 4 * len(row) + 16:
                kept, share = ONE, builder.divide(move, pivot)
                time = builder.products(earned[i][0], ONE, share, earned[node][0])
            else:
                scale = builder.products(earned[i][0], pivot, move, earned[node][0])
                kept, share, time = builder.divide(pivot, scale), builder.divide(move, scale), ONE
            for j in dict.fromkeys(row if kept == ONE else (*own, *row)):
                if j != i:
                    own[j] = builder.products(own.get(j, ZERO), kept, row.get(j, ZERO), share)
            pairs = zip(earned[i][1:], earned[node][1:], strict=True)
            earned[i] = [time, *(builder.products(mine, kept, theirs, share) for mine, theirs in pairs)]
    time, *totals = earned[remaining.order[-1]]
    return [builder.divide(total, time) for total in totals]


def dot(builder: CircuitBuilder, pairs: Iterable[tuple[int, int]], total: int = ZERO) -> int:
    """``total`` plus the sum of the products of ``pairs``."""
    for left, right in pairs:
        total = builder.products(total, ONE, left, right)
    return total
