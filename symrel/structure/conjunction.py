"""The conjunction of two large decision diagrams, breadth first in NumPy.

A library that works depth first remembers its results in a cache that forgets. Once the work outgrows that
cache it can take exponential time, in a call that Ctrl-C does not stop. Here each pair of nodes is met once,
and the caller is back in control after every level.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel.structure.tables import Pruning, Rows, Table

_LOW_BITS = 0xFFFFFFFF


class _Operand:
    """The level and the children of each node of a table. A constant lies below the last level."""

    def __init__(self, table: Table) -> None:
        self.first, self.rows = table.size + 1, table.rows
        self.levels = np.full(self.first + len(table.rows), table.size, dtype=np.min_scalar_type(table.size))
        self.levels[self.first :] = (table.rows[:, 0] >> 1) - 1

    def cofactors(self, literals: NDArray[np.int64], level: int) -> NDArray[np.int64]:
        """``literals`` with the input at ``level`` true, and then with it false."""
        both = np.concatenate([literals, literals])
        here = np.flatnonzero(self.levels.take(literals >> 1) == level)
        chosen = literals.take(here)
        rows, signs = self.rows.take((chosen >> 1) - self.first, axis=0), chosen & 1
        both[here], both[len(literals) + here] = rows[:, 1] ^ signs, rows[:, 2] ^ signs
        return both


class _Requests:
    """The pairs of literals whose conjunction is wanted, each with its level and, later, its answer.

    An answer is a constant, or 2 plus the number of the pair among the distinct ones.
    """

    def __init__(self, a: _Operand, b: _Operand) -> None:
        self._a, self._b, self.count = a, b, 0
        self.keys, self.levels = np.empty(0, dtype=np.int64), np.empty(0, dtype=a.levels.dtype)
        self.answers, self.masses = np.empty(0, dtype=np.int32), np.empty(0, dtype=np.float64)

    def add(self, left: NDArray[np.int64], right: NDArray[np.int64], masses: Any = None) -> None:
        place = slice(self.count, self.count + len(left))
        self.count = place.stop
        if self.count > len(self.keys):
            arrays: list[NDArray[Any]] = [self.keys, self.levels, self.answers, self.masses]
            for array in arrays[: 3 if masses is None else 4]:
                array.resize(self.count * 3 // 2, refcheck=False)
        is_possible = (left != 0) & (right != 0)
        levels = np.minimum(self._a.levels.take(left >> 1), self._b.levels.take(right >> 1))
        self.levels[place] = np.where(is_possible, levels, self._a.levels[0])
        self.keys[place], self.answers[place] = left << 32 | right, is_possible
        if masses is not None:
            self.masses[place] = masses


def conjunction(a: Table, b: Table, pruning: Pruning | None = None) -> Generator[int, None, Table]:
    """Returns ``a`` and ``b``, which share their inputs. Yields the number of nodes made at each level."""
    left, right = _Operand(a), _Operand(b)
    requests = _Requests(left, right)
    requests.add(np.array([a.root], dtype=np.int64), np.array([b.root], dtype=np.int64), pruning and 1.0)
    blocks, pairs = [], 2
    for level in np.union1d(left.levels, right.levels)[:-1].tolist():
        due = np.flatnonzero(requests.levels[: requests.count] == level)
        if not len(due):
            continue
        keys, position = _distinct(requests.keys.take(due))
        answers, masses = position + pairs, None
        if pruning:
            kept, answers, masses = pruning.cut(level, position, requests.masses.take(due), pairs)
            keys = keys.take(kept)
        requests.answers[due] = answers
        blocks.append((level, pairs, requests.count, len(keys)))
        pairs += len(keys)
        requests.add(left.cofactors(keys >> 32, level), right.cofactors(keys & _LOW_BITS, level), masses)
        yield len(keys)
    # Only the answers are needed on the way up, so the rest can be freed.
    all_answers = requests.answers
    del requests
    return _reduced(a.size, blocks, all_answers, pairs)


def _reduced(size: int, blocks: list[tuple[int, int, int, int]], answers: Any, pairs: int) -> Table:
    literals = np.zeros(pairs, dtype=np.int32)
    literals[1] = 1
    parts, free = [np.empty((0, 3), dtype=np.int32)], size + 1
    for level, first, start, count in reversed(blocks):
        high, low = literals.take(answers[start : start + 2 * count]).reshape(2, count)
        rows, literals[first : first + count] = _merged_level(level, high, low, free)
        parts.append(rows)
        free += len(rows)
    return Table(size, np.concatenate(parts), int(literals[answers[0]]))


def _merged_level(level: int, high: Rows, low: Rows, free: int) -> tuple[Rows, Rows]:
    """The distinct rows, numbered from ``free``, that these children need; and the literal for each pair."""
    matters = np.flatnonzero(high != low)
    a, b = high.take(matters).astype(np.int64), low.take(matters)
    # Of a function and its negation, only the one whose low child is not negated gets a row.
    signs = b & 1
    keys, position = _distinct((a ^ signs) << 32 | (b ^ signs))
    rows = np.empty((len(keys), 3), dtype=np.int32)
    rows[:, 0], rows[:, 1], rows[:, 2] = 2 + 2 * level, keys >> 32, keys & _LOW_BITS
    literals = low.copy()
    literals[matters] = 2 * (free + position) + signs
    return rows, literals


def _distinct(keys: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """As ``np.unique`` with its inverse, at a fraction of the cost for a short array."""
    order = keys.argsort()
    keys = keys.take(order)
    is_new = np.empty(len(keys), dtype=bool)
    is_new[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    position = np.empty_like(order)
    position[order] = is_new.cumsum() - 1
    return keys.compress(is_new), position
