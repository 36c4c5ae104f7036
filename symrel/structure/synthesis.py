"""Building the decision diagram of one module from its gates."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from symrel.budget import current_limits, report_progress
from symrel.structure.logic import AND, AT_LEAST, TRUE, Logic, Node
from symrel.structure.ordering import Gates, candidate_orders, depth_first
from symrel.structure.tables import Table, TooManyNodes, function_of, new_manager, table_of

_SMALL_NODES = 1 << 15
_SMALL_VARIABLES = 64


class Synthesis:
    """Builds the diagrams of the modules of ``logic``."""

    def __init__(self, logic: Logic, is_module: Sequence[bool], hint: Sequence[int]) -> None:
        self._logic, self._is_module = logic, is_module

    @cached_property
    def _shared(self) -> BCDDManager:
        return new_manager(_SMALL_VARIABLES, _SMALL_NODES)

    def table(self, top: int, solved: Sequence[int]) -> tuple[list[int], Table]:
        """The inputs of module ``top``, in order, and its diagram. ``solved`` tells which are constant."""
        gates = self._gates(top)
        order = depth_first(gates, top)
        if len(order) <= _SMALL_VARIABLES:
            try:
                function = _build(self._shared, gates, order, solved)
                return order, table_of(function, len(order), is_small=True)
            except DDMemoryError:
                self._shared.gc()
        limit = current_limits().nodes
        for order in candidate_orders(gates, top):
            try:
                function = _build(new_manager(len(order), limit), gates, order, solved)
                return order, table_of(function, len(order))
            except DDMemoryError:
                continue
        raise TooManyNodes

    def _gates(self, top: int) -> Gates:
        first = self._logic.size + 1
        found, pending = {top}, [top]
        while pending:
            for literal in self._logic.nodes[pending.pop() - first].inputs:
                if (number := literal >> 1) not in found and not self._is_module[number]:
                    found.add(number)
                    pending.append(number)
        return {number: self._logic.nodes[number - first] for number in sorted(found)}


def _build(manager: BCDDManager, gates: Gates, order: list[int], solved: Sequence[int]) -> BCDDFunction:
    false = manager.false()
    functions = {
        number: manager.var(level) if solved[number] > TRUE else ~false if solved[number] else false
        for level, number in enumerate(order)
    }
    for done, (number, node) in enumerate(gates.items()):
        report_progress("building the decision diagram", done, len(gates))
        inputs = [~functions[each >> 1] if each & 1 else functions[each >> 1] for each in node.inputs]
        functions[number] = _apply(node, inputs, false)
    return functions[number]


def _apply(node: Node, inputs: list[BCDDFunction], false: BCDDFunction) -> BCDDFunction:
    if node.topology is not None:
        return function_of(node.topology.table, inputs, false)
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if node.kind == AND:
        total = ~false
        for function in inputs:
            total &= function
        return total
    if node.kind == AT_LEAST:
        reached = [~false] + [false] * node.k
        for done, function in enumerate(inputs, 1):
            for j in range(min(done, node.k), max(0, node.k - len(inputs) + done - 1), -1):
                reached[j] = function.ite(reached[j - 1], reached[j])
        return reached[-1]
    return inputs[0] ^ inputs[1]
