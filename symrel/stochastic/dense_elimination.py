"""State elimination run on numbers, for chains whose circuit would be too large to write down.

Once the remaining states are well connected they go in blocks, so that FLINT's matrix products do the work.
Nothing is subtracted there either.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from flint import arb, arb_mat

from symrel.algebra.ordering import elimination_order
from symrel.budget import report_progress
from symrel.stochastic.flow import EXIT
from symrel.stochastic.state_elimination import Factorization, Moves, dot

# A product in a matrix costs about this much less than one in Python.
_MATRIX_SPEEDUP = 40
_SMALLEST_CORE = 32


class Arithmetic:
    """Does at once what a ``CircuitBuilder`` writes down. Its registers are numbers."""

    def products(self, a: Any, b: Any, c: Any, d: Any) -> Any:
        return a * b + c * d

    def add(self, a: Any, b: Any) -> Any:
        return a + b

    def divide(self, a: Any, b: Any) -> Any:
        return arb(a) / b


class BlockFactorization(Factorization):
    """A factorization in real balls."""

    def __init__(self, arithmetic: Any, moves: Moves, last: int | None = None) -> None:
        order: list[int] = []
        for node, products, _ in elimination_order(moves):
            left = len(moves) - len(order)
            if left > _SMALLEST_CORE and products * _MATRIX_SPEEDUP > left**2:
                break
            order.append(node)
        self._eliminate(arithmetic, moves, order)
        self._core = list(self._rest)
        rows = [[row.get(j, 0) for j in self._core] for row in self._rest.values()]
        exits = arb_mat([[row.get(EXIT, 0)] for row in self._rest.values()]) if rows else None
        self._visits = _inverse(arb_mat(rows), exits) if rows else None

    def _solved_rest(self, carried: Mapping[int, Any]) -> dict[int, Any]:
        if self._visits is None:
            return {}
        solution = self._visits * arb_mat([[carried.get(i, 0)] for i in self._core])
        return dict(zip(self._core, solution.entries(), strict=True))


def cycle_ratios(arithmetic: Any, moves: Moves, earned: Mapping[int, Sequence[Any]]) -> list[Any]:
    """As ``long_run_ratios``, from what is earned between two visits to one node."""
    home, *others = moves
    away = {i: {EXIT if j == home else j: move for j, move in moves[i].items()} for i in others}
    factorization, totals = BlockFactorization(arithmetic, away), []
    wanted: Collection[int] = moves[home]
    for column, own in enumerate(earned[home]):
        solution = factorization.solve({i: earned[i][column] for i in others}, wanted)
        totals.append(dot(arithmetic, ((move, solution[j]) for j, move in moves[home].items()), own))
    return [arithmetic.divide(total, totals[0]) for total in totals[1:]]


def _inverse(moves: arb_mat, exits: arb_mat) -> arb_mat:
    """(D − moves)⁻¹, where D makes each row sum to its exit. The diagonal of ``moves`` does not matter."""
    if (size := moves.nrows()) == 1:
        return arb_mat([[1 / exits[0, 0]]])
    if size > 100:
        report_progress("eliminating blocks of states", 0, None)
    half, rows, ends = size // 2, moves.tolist(), exits.tolist()
    inner, out, back, rest = (
        arb_mat([row[columns] for row in rows[part]])
        for part in (slice(half), slice(half, size))
        for columns in (slice(half), slice(half, size))
    )
    early, late = arb_mat(ends[:half]), arb_mat(ends[half:])
    first = _inverse(inner, early + out * arb_mat([[1]] * (size - half)))
    onward, returning = first * out, back * first
    second = _inverse(rest + back * onward, late + returning * early)
    lower = second * returning
    blocks = ((first + onward * lower, onward * second), (lower, second))
    return arb_mat(
        [a + b for left, right in blocks for a, b in zip(left.tolist(), right.tolist(), strict=True)]
    )
