"""Minimal sets from a diagram, as a zero-suppressed diagram that is never spelled out (Rauzy, 1993)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from symrel.budget import current_limits
from symrel.formula.circuit import each_row
from symrel.structure.diagram import Diagram
from symrel.structure.tables import Table, TooManyNodes, capacities, new_manager, table_of

NO_SETS, EMPTY_SET = 0, 1


class Family(NamedTuple):
    """A family of sets of ``size`` components.

    Entry 0 has no sets, entry 1 has the empty set, the next have one component each, and the rows follow.
    Row (a, b, c) has each set of entry a joined to each set of entry b, and the sets of entry c.
    """

    size: int
    rows: list[tuple[int, int, int]]
    root: int


def minimal_sets(diagram: Diagram, *, of_failures: bool, has_negation: bool) -> Family:
    """The minimal sets that, failing alone, fail the system; or that, working alone, make it work."""
    base = _base_state(diagram, of_failures)
    if base[diagram.root >> 1] ^ (diagram.root & 1) != of_failures:
        return Family(diagram.size, [], EMPTY_SET)
    # A minimal set of the system meets a module in nothing, or in a minimal set that changes the module.
    entries = [NO_SETS, *range(2, 2 + diagram.size)]
    rows: list[tuple[int, int, int]] = []
    widest = max((len(module.inputs) for module in diagram.modules), default=0)
    capacity = current_limits().nodes + 2 * widest
    manager = ZBDDManager(*capacities(capacity, 16 * diagram.nodes), 1)
    manager.add_vars(widest)
    try:
        for module, table in zip(diagram.modules, _changes(diagram, base), strict=True):
            family = _minimal(_closure(table)[0] if has_negation else table, manager)
            items = [entries[literal >> 1] for literal in module.inputs]
            entries.append(_append(family, items, rows, 2 + diagram.size))
    except DDMemoryError:
        raise TooManyNodes("The reliability may still be had without the minimal sets. ") from None
    return Family(diagram.size, rows, entries[diagram.root >> 1])


def is_monotone(diagram: Diagram) -> bool:
    """Whether no repair of a component can make the system fail."""
    base = _base_state(diagram, works=False)
    if diagram.root > 1 and base[diagram.root >> 1] ^ (diagram.root & 1):
        return False
    try:
        return all(_closure(table, is_wanted=False)[1] for table in _changes(diagram, base))
    except DDMemoryError:
        raise TooManyNodes from None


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
    for done, (test, high, low) in enumerate(each_row(rows, "finding minimal sets")):
        for sign in (0, 1):
            if is_reached[literal := first + 2 * done + sign]:
                yield literal, (test >> 1) - 1, high ^ sign, low ^ sign


def _closure(table: Table, is_wanted: bool = True) -> tuple[Table, bool]:
    """The least monotone function above ``table``, with the same minimal sets; and if it is ``table``."""
    manager = new_manager(table.size, current_limits().nodes + table.size, expected=8 * len(table.rows))
    variables = [manager.var(index) for index in range(table.size)]
    closed, is_same = {0: manager.false(), 1: manager.true()}, True
    for literal, index, high, low in _reachable(table):
        either = closed[high] | closed[low]
        is_same &= either == closed[high]
        if not (is_same or is_wanted):
            break
        closed[literal] = variables[index].ite(either, closed[low])
    if is_same or not is_wanted:
        return table, is_same
    return table_of(closed[table.root], table.size, len(table.rows)), False


def _minimal(table: Table, manager: ZBDDManager) -> ZBDDFunction:
    """For a monotone function, a minimal set holds an input just if the rest is not minimal without it."""
    singletons = [manager.singleton(index) for index in range(table.size)]
    families = {0: manager.empty(), 1: manager.base()}
    for literal, index, high, low in _reachable(table):
        without = families[low]
        families[literal] = singletons[index].make_node(without.imp_strict(families[high]), without)
    return families[table.root]


def _append(family: ZBDDFunction, items: list[int], rows: list[tuple[int, int, int]], first: int) -> int:
    """Add the nodes of ``family`` to ``rows``, with ``items`` for its variables, and return its entry."""
    entries = {family.manager.empty(): NO_SETS, family.manager.base(): EMPTY_SET}
    pending = [family]
    while pending:
        if (node := pending[-1]) in entries:
            pending.pop()
            continue
        high, low = node.cofactors() or (node, node)
        if high in entries and low in entries:
            entries[node] = first + len(rows)
            rows.append((items[node.node_var() or 0], entries[high], entries[low]))
        else:
            pending += (high, low)
    return entries[family]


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
