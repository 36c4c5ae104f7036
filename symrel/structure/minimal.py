"""Minimal sets from a diagram, as a zero-suppressed diagram that is never spelled out (Rauzy, 1993)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symrel.budget import report_progress
from symrel.formula.circuit import each_row
from symrel.structure.diagram import Diagram
from symrel.structure.logic import FALSE, TRUE
from symrel.structure.tables import Table, new_manager, require_nodes

NO_SETS, EMPTY_SET = 0, 1

_DEEPEST = 200
# Against the limit, a node counts for this many remembered results, by its memory.
_NODE_COST = 3


class Family(NamedTuple):
    """A family of sets of ``size`` components.

    Entry 0 has no sets, entry 1 has the empty set, the next have one component each, and the rows follow.
    Row (a, b, c) has each set of entry a joined to each set of entry b, and the sets of entry c.
    """

    size: int
    rows: list[tuple[int, int, int]]
    root: int


def minimal_sets(diagram: Diagram, *, of_failures: bool) -> Family:
    """The minimal sets that, failing alone, fail the system; or that, working alone, make it work."""
    base = _base_state(diagram, of_failures)
    if base[diagram.root >> 1] ^ (diagram.root & 1) != of_failures:
        return Family(diagram.size, [], EMPTY_SET)
    # A minimal set of the system meets a module in nothing, or in a minimal set that changes the module.
    entries = [NO_SETS, *range(2, 2 + diagram.size)]
    rows: list[tuple[int, int, int]] = []
    for module, table in zip(diagram.modules, _changes(diagram, base), strict=True):
        store, families = _Store(table.size), {FALSE: NO_SETS, TRUE: EMPTY_SET}
        for literal, index, high, low in _reachable(table):
            # A minimal set holds an input just if the rest of it holds no set that does without the input.
            families[literal] = store.node(index, store.without(families[high], families[low]), families[low])
        items = [entries[literal >> 1] for literal in module.inputs]
        entries.append(store.append_to(rows, families[table.root], items, 2 + diagram.size))
    return Family(diagram.size, rows, entries[diagram.root >> 1])


def is_monotone(diagram: Diagram) -> bool:
    """Whether no repair of a component can make the system fail."""
    base = _base_state(diagram, works=False)
    if diagram.root > 1 and base[diagram.root >> 1] ^ (diagram.root & 1):
        return False
    widest = max((len(module.inputs) for module in diagram.modules), default=0)
    manager = new_manager(widest, 1 << 26, expected=8 * diagram.nodes)
    variables = [manager.var(index) for index in range(widest)]
    for table in _changes(diagram, base):
        functions = {FALSE: manager.false(), TRUE: manager.true()}
        for literal, index, high, low in _reachable(table):
            if functions[high] | functions[low] != functions[high]:
                return False
            functions[literal] = variables[index].ite(functions[high], functions[low])
    return True


def _base_state(diagram: Diagram, works: bool) -> list[int]:
    """The value of each node when every component works, or when none does."""
    values = [0, *[int(works)] * diagram.size]
    for module in diagram.modules:
        inputs = [values[each >> 1] ^ (each & 1) for each in module.inputs]
        if module.given is None:
            values.append(int(sum(inputs) >= module.k))
            continue
        size, rows, literal = module.given
        while literal > 1:
            test, high, low = rows[(literal >> 1) - size - 1].tolist()
            literal = (high if inputs[(test >> 1) - 1] else low) ^ (literal & 1)
        values.append(literal)
    return values


def _changes(diagram: Diagram, base: list[int]) -> Iterator[Table]:
    """For each module, whether it differs from its base value, as a function of whether its inputs do."""
    for number, module in enumerate(diagram.modules, diagram.size + 1):
        size, rows, root = module.table
        inputs = np.array([0, *(base[each >> 1] ^ (each & 1) for each in module.inputs)], dtype=bool)
        is_swapped = inputs[rows[:, 0] >> 1]
        yield Table(size, np.where(is_swapped[:, None], rows[:, [0, 2, 1]], rows), root ^ base[number])


def _reachable(table: Table) -> Iterator[tuple[int, int, int, int]]:
    """Each literal that the root leads to, children first, with its input and its two children."""
    size, rows, root = table
    first = 2 * (size + 1)
    is_reached = bytearray(first + 2 * len(rows))
    is_reached[root] = 1
    literal = len(is_reached)
    for _, high, low in each_row(rows[::-1]):
        literal -= 2
        if is_reached[literal]:
            is_reached[high] = is_reached[low] = 1
        if is_reached[literal + 1]:
            is_reached[high ^ 1] = is_reached[low ^ 1] = 1
    for done, (test, high, low) in enumerate(each_row(rows)):
        for sign in (0, 1):
            if is_reached[literal := first + 2 * done + sign]:
                yield literal, (test >> 1) - 1, high ^ sign, low ^ sign


class _TooDeep(Exception):
    """A subproblem, given as the arguments, must be solved from a fresh stack."""


class _Store:
    """The nodes of zero-suppressed diagrams over ``size`` inputs. The library has no ``without``."""

    def __init__(self, size: int) -> None:
        # The input, the two children, and the sizes of the smallest and the largest set.
        self._nodes = [(size, 0, 0, size + 1, 0), (size, 0, 0, 0, 0)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[int, int] = {}

    def node(self, index: int, high: int, low: int) -> int:
        if high == NO_SETS:
            return low
        number = self._numbers.setdefault((index, high, low), len(self._nodes))
        if number == len(self._nodes):
            a, b = self._nodes[high], self._nodes[low]
            self._nodes.append((index, high, low, min(a[3] + 1, b[3]), max(a[4] + 1, b[4])))
            if not number & 0xFFF:
                self._take_stock()
        return number

    def _take_stock(self) -> None:
        require_nodes(work := _NODE_COST * len(self._nodes) + len(self._known))
        report_progress("finding minimal sets", work)

    def without(self, family: int, others: int) -> int:
        """The sets of ``family`` that hold no set of ``others``. In each, no set holds another."""
        pending = [(family, others)]
        while pending:
            try:
                result = self._without(*pending[-1], _DEEPEST)
                pending.pop()
            except _TooDeep as deeper:
                pending.append(deeper.args)
        return result

    def _without(self, a: int, b: int, room: int) -> int:
        if a <= EMPTY_SET:
            return NO_SETS if b == EMPTY_SET else a
        nodes = self._nodes
        index, high, low, _, largest = nodes[a]
        while (other := nodes[b])[0] < index:
            b = other[2]
        if other[3] > largest:
            return a
        if b in (EMPTY_SET, a):
            return NO_SETS
        if (result := self._known.get(a << 32 | b)) is None:
            if not (room := room - 1):
                raise _TooDeep(a, b)
            if index < other[0]:
                kept = self._without(high, b, room), self._without(low, b, room)
            else:
                rest = self._without(high, other[2], room)
                kept = self._without(rest, other[1], room), self._without(low, other[2], room)
            result = self._known[a << 32 | b] = a if kept == (high, low) else self.node(index, *kept)
            if not len(self._known) & 0xFFFF:
                self._take_stock()
        return result

    def append_to(self, rows: list[tuple[int, int, int]], root: int, items: list[int], first: int) -> int:
        """Add the nodes of ``root`` to ``rows``, with ``items`` for the inputs, and return its entry."""
        needed = {root}
        for number in range(root, EMPTY_SET, -1):
            if number in needed:
                needed.update(self._nodes[number][1:3])
        entries = {NO_SETS: NO_SETS, EMPTY_SET: EMPTY_SET}
        for number in sorted(needed - entries.keys()):
            index, high, low, _, _ = self._nodes[number]
            entries[number] = first + len(rows)
            rows.append((items[index], entries[high], entries[low]))
        return entries[root]


def containing(family: Family, component: int) -> Family:
    """The sets of ``family`` that hold ``component``."""
    rows, first = list(family.rows), 2 + family.size
    holding = [NO_SETS] * first
    holding[2 + component] = 2 + component
    for item, high, low in family.rows:
        # The two factors have no component in common, so at most one of them can hold it.
        a, b = (holding[item], high) if holding[item] else (item, holding[high])
        if b:
            rows.append((a, b, holding[low]))
        holding.append(first + len(rows) - 1 if b else holding[low])
    return Family(family.size, rows, holding[family.root])
