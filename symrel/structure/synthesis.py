"""Building the decision diagram of one module from its gates, under several variable orders at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from heapq import heapify, heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple, TypeAlias, TypeVar

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from symrel.budget import current_limits, report_progress
from symrel.structure.conjunction import conjunction
from symrel.structure.logic import AND, AT_LEAST, FALSE, TRUE, Node
from symrel.structure.ordering import Gates, candidate_orders, depth_first
from symrel.structure.tables import (
    Pruning,
    Table,
    TooManyNodes,
    function_of,
    new_manager,
    require_nodes,
    table_of,
)

_Result = TypeVar("_Result")
# Work that yields the number of nodes it has made since it last did.
Work: TypeAlias = Generator[int, None, _Result]

# A module with this few variables is small under any order.
_FEW_VARIABLES = 12
# The library joins two diagrams only if its cache is all but sure to hold the work. Their sizes may multiply
# to this many times the cache, for few pairs of nodes ever meet.
_PAIRS_PER_ENTRY = 20
_LONG = 1000
# The first order runs alone for this many nodes. Then each further order gets half the work of the last.
_HEAD_START = 20_000


class Function(NamedTuple):
    """A diagram, in the library while it is small and as a table afterwards, with its number of nodes."""

    diagram: BCDDFunction | Table
    nodes: int

    def __invert__(self) -> Function:
        diagram = self.diagram
        return Function(
            diagram._replace(root=diagram.root ^ 1) if isinstance(diagram, Table) else ~diagram, self.nodes
        )


class Builder:
    """Boolean operations on diagrams over ``size`` variables."""

    def __init__(self, size: int, manager: BCDDManager | None = None, *, most_pairs: float = inf) -> None:
        self.size = size
        self._cache = max(1 << 12, min(16 * size * size, 1 << 19), 32 * size)
        self._manager = manager or new_manager(size, current_limits().nodes + size, expected=self._cache)
        self._most_pairs = min(most_pairs, _PAIRS_PER_ENTRY * self._cache)
        self.false = Function(self._manager.false(), 0)

    def variables(self, order: Sequence[int], constants: Mapping[int, int]) -> dict[int, Function]:
        fixed = {FALSE: self.false, TRUE: ~self.false}
        return {
            number: fixed[constants[number]] if number in constants else Function(self._manager.var(level), 1)
            for level, number in enumerate(order)
        }

    def table(self, function: Function) -> Table:
        diagram = function.diagram
        return diagram if isinstance(diagram, Table) else table_of(diagram, self.size, function.nodes)

    def _is_large(self, a: int, b: int) -> bool:
        # A long, thin diagram has too few nodes on a level for arrays to pay.
        is_thin = self.size > _LONG and max(a, b) <= 4 * self.size
        return not is_thin and (a * b > self._most_pairs or max(a, b) > self._cache // 4)

    def both(self, a: Function, b: Function, pruning: Pruning | None) -> Work[Function]:
        if not (a.nodes and b.nodes):
            constant, other = (b, a) if a.nodes else (a, b)
            return other if self.table(constant).root else constant
        if isinstance(a.diagram, Table) or isinstance(b.diagram, Table) or self._is_large(a.nodes, b.nodes):
            table = yield from conjunction(self.table(a), self.table(b), pruning)
            return Function(table, len(table.rows))
        before = self._manager.approx_num_inner_nodes()
        diagram = a.diagram & b.diagram
        made = max(0, self._manager.approx_num_inner_nodes() - before)
        yield made
        # Counting takes as long as the diagram is large, so a small addition is taken on trust.
        is_slight = 0 < 8 * made < max(a.nodes, b.nodes) and min(a.nodes, b.nodes) < 8
        return Function(diagram, a.nodes + b.nodes + made if is_slight else diagram.node_count() - 1)

    def all_of(self, functions: Iterable[Function], pruning: Pruning | None) -> Work[Function]:
        """Joins the smallest first and, of equals, those that start lowest."""
        ticket = count()
        heap = [(each.nodes, -_top(each), next(ticket), each) for each in functions]
        heapify(heap)
        while len(heap) > 1:
            joined = yield from self.both(heappop(heap)[-1], heappop(heap)[-1], pruning)
            heappush(heap, (joined.nodes, -_top(joined), next(ticket), joined))
        return heap[0][-1]

    def gate(self, node: Node, inputs: list[Function], pruning: Pruning | None = None) -> Work[Function]:
        """The function of a gate. With ``pruning`` the gate must be monotone, and this is a bound."""
        opposite = pruning._replace(rest=pruning.rest ^ 1) if pruning else None
        if node.kind == AND:
            return (yield from self.all_of(inputs, pruning))
        if node.kind == AT_LEAST:
            reached = [~self.false] + [self.false] * node.k
            for done, function in enumerate(sorted(inputs, key=_top, reverse=True), 1):
                for j in range(min(done, node.k), max(0, node.k - len(inputs) + done - 1), -1):
                    with_it = yield from self.both(function, reached[j - 1], pruning)
                    reached[j] = ~(yield from self.both(~with_it, ~reached[j], opposite))
            return reached[-1]
        if node.topology is not None:
            links = [self._in_library(each) for each in inputs]
            diagram = function_of(node.topology.table, links, self._manager.false())
            yield (nodes := diagram.node_count() - 1)
            return Function(diagram, nodes)
        a, b = inputs
        same = [(yield from self.both(a, b, None)), (yield from self.both(~a, ~b, None))]
        return (yield from self.both(~same[0], ~same[1], None))

    def _in_library(self, function: Function) -> BCDDFunction:
        if not isinstance(function.diagram, Table):
            return function.diagram
        variables = [self._manager.var(level) for level in range(self.size)]
        return function_of(function.diagram, variables, self._manager.false())


def _top(function: Function) -> int:
    diagram = function.diagram
    if isinstance(diagram, Table):
        return int(diagram.rows[-1, 0] >> 1) - 1 if function.nodes else 0
    return diagram.node_level() or 0


def _build(builder: Builder, gates: Gates, order: list[int], constants: Mapping[int, int]) -> Work[Table]:
    functions = builder.variables(order, constants)
    uses = Counter(literal >> 1 for node in gates.values() for literal in node.inputs)
    for number, node in gates.items():
        inputs = [~functions[each >> 1] if each & 1 else functions[each >> 1] for each in node.inputs]
        for literal in node.inputs:
            uses[literal >> 1] -= 1
            if not uses[literal >> 1]:
                del functions[literal >> 1]
        functions[number] = yield from builder.gate(node, inputs)
    return builder.table(functions[number])


def finish(work: Work[_Result]) -> _Result:
    """The result of ``work``. Raises TooManyNodes."""
    made = 0
    while True:
        try:
            require_nodes(made := made + next(work))
        except StopIteration as stop:
            return stop.value


class Synthesis:
    """Builds the diagrams of modules. ``hint`` is an order of the variables that is worth trying."""

    def __init__(self, hint: Sequence[int]) -> None:
        self._rank = {number: place for place, number in enumerate(hint)}
        self._shared: BCDDManager | None = None

    def table(self, gates: Gates, constants: Mapping[int, int]) -> tuple[list[int], Table]:
        """The variables of a module, in order, and its diagram. Raises TooManyNodes."""
        order = depth_first(gates)
        if len(order) > _FEW_VARIABLES:
            return self._race(gates, constants)
        self._shared = self._shared or new_manager(_FEW_VARIABLES, 1 << 24, expected=1 << 12)
        return order, finish(_build(Builder(len(order), self._shared), gates, order, constants))

    def _race(self, gates: Gates, constants: Mapping[int, int]) -> tuple[list[int], Table]:
        """No one rule for the order suits all systems, and a poor order can cost a thousand times more."""

        def attempt(find_order: Callable[[], list[int]]) -> Work[tuple[list[int], Table]]:
            order = find_order()
            return order, (yield from _build(Builder(len(order)), gates, order, constants))

        limit, total = current_limits().nodes, 0
        attempts = map(attempt, candidate_orders(gates, self._rank))
        heap = [(_HEAD_START * place, place, 0, work) for place, work in enumerate(attempts)]
        # The first order may use the whole limit, and the others about as much between them.
        while heap and total <= 2 * limit:
            _, place, made, work = heappop(heap)
            try:
                step = next(work)
            except StopIteration as stop:
                return stop.value
            except DDMemoryError:
                continue
            if made + step <= limit:
                heappush(heap, (_HEAD_START * place + ((made + step) << place), place, made + step, work))
            if (total + step) >> 16 > total >> 16:
                report_progress("building the decision diagram", total + step)
            total += step
        raise TooManyNodes
