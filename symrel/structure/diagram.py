"""A structure compiled: one decision diagram for each of its independent modules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symrel.budget import report_progress
from symrel.structure.conjunction import conjunction
from symrel.structure.logic import AND, AT_LEAST, FALSE, TRUE, Logic, Node
from symrel.structure.modules import gates_of, separated, simplified, spans, uses
from symrel.structure.synthesis import Synthesis, finish
from symrel.structure.tables import Table, require_nodes, threshold_table


@dataclass(frozen=True)
class Module:
    """A function of independent inputs: at least ``k`` of them, or else the diagram ``given``."""

    inputs: tuple[int, ...]
    k: int = 0
    given: Table | None = None

    @cached_property
    def table(self) -> Table:
        """A vote is tabulated late, because among equal inputs it needs no table."""
        return self.given or threshold_table(self.k, len(self.inputs))

    @property
    def is_product(self) -> bool:
        return self.k == len(self.inputs)

    @property
    def nodes(self) -> int:
        return len(self.given.rows) if self.given else self.k * (len(self.inputs) - self.k + 1)


@dataclass(frozen=True)
class Diagram:
    """The function ``root`` of ``size`` components, with literals as in ``logic`` and modules for gates.

    Each component or module is an input of at most one module, which depends on it.
    """

    size: int
    modules: Sequence[Module]
    root: int

    @property
    def nodes(self) -> int:
        return sum(module.nodes for module in self.modules)

    @cached_property
    def order(self) -> list[int]:
        """The numbers of the relevant components, in the order in which they are tested."""
        order, pending = [], [self.root >> 1] if self.root > TRUE else []
        while pending:
            if (number := pending.pop()) <= self.size:
                order.append(number - 1)
            else:
                pending += [each >> 1 for each in reversed(self.modules[number - self.size - 1].inputs)]
        return order

    @cached_property
    def relevant(self) -> frozenset[int]:
        """The numbers of the components on which the system depends."""
        return frozenset(self.order)


def compile_logic(logic: Logic, hint: Sequence[int] = ()) -> Diagram:
    """The diagram of ``logic``. ``hint`` is an order of the components that is worth trying.

    Raises TooManyNodes.
    """
    logic = separated(simplified(logic))
    first, count = logic.size + 1, uses(logic)
    is_module, _ = spans(logic)
    synthesis = Synthesis([1 + component for component in hint])
    modules: list[Module] = []
    new, nodes = list(range(0, 2 * first, 2)), 0
    for number, node in enumerate(logic.nodes, first):
        if not (count[number] and is_module[number]):
            new.append(FALSE)
            continue
        inputs = [new[literal >> 1] ^ (literal & 1) for literal in node.inputs]
        numbers = {literal >> 1 for literal in node.inputs}
        is_free = len(numbers) == len(inputs) and all(is_module[n] and count[n] == 1 for n in numbers)
        module = _of_independent(node, inputs) if is_free and min(inputs) > TRUE else None
        if module is None:
            gates = gates_of(logic, number, is_module)
            used = {each >> 1 for gate in gates.values() for each in gate.inputs} - gates.keys()
            variables, table = synthesis.table(gates, {n: new[n] for n in used if new[n] <= TRUE})
            module = Module(tuple(new[variable] for variable in variables), given=table)
        if module.given and not module.nodes:
            new.append(module.given.root)
            continue
        modules.append(_without_idle_inputs(module))
        new.append(2 * (logic.size + len(modules)))
        nodes += module.nodes if module.given else 0
        require_nodes(nodes)
        if len(modules) % 1000 == 0:
            report_progress("solving modules", number - first, len(logic.nodes))
    return _pruned(logic.size, modules, new[logic.root >> 1] ^ (logic.root & 1))


def critical_states(diagram: Diagram, component: int) -> Diagram:
    """The states of the other components in which a monotone system works just if ``component`` does.

    That is when each module on the way from the component to the top hangs on the one before.
    """
    modules, changed = list(diagram.modules), component + 1
    conditions: list[int] = []
    for number, module in enumerate(diagram.modules, diagram.size + 1):
        numbers = [literal >> 1 for literal in module.inputs]
        if changed not in numbers:
            continue
        place, changed = numbers.index(changed), number
        if module.is_product:
            conditions += module.inputs[:place] + module.inputs[place + 1 :]
        elif len((table := _hangs_on(module.table, place)).rows):
            modules.append(_without_idle_inputs(Module(module.inputs, given=table)))
            conditions.append(2 * (diagram.size + len(modules)))
    if changed != diagram.root >> 1 or not conditions:
        return Diagram(diagram.size, [], int(changed == diagram.root >> 1))
    modules.append(Module(tuple(conditions), k=len(conditions)))
    return _pruned(diagram.size, modules, 2 * (diagram.size + len(modules)))


def _hangs_on(table: Table, place: int) -> Table:
    """Where ``table``, which only rises or only falls with input ``place``, changes with it."""
    is_test = (table.rows[:, 0] == 2 + 2 * place)[:, None]
    high, low = (table._replace(rows=np.where(is_test, table.rows[:, [0, i, i]], table.rows)) for i in (1, 2))
    rises = finish(conjunction(high, low._replace(root=low.root ^ 1)))
    return rises if rises.root != FALSE else finish(conjunction(low, high._replace(root=high.root ^ 1)))


def _of_independent(node: Node, inputs: list[int]) -> Module | None:
    if node.topology is not None:
        return Module(tuple(inputs), given=node.topology.table)
    if node.kind in (AND, AT_LEAST):
        return Module(tuple(inputs), k=node.k or len(inputs))
    return None


def _without_idle_inputs(module: Module) -> Module:
    if module.given is None:
        return module
    size, rows, root = module.given
    is_used = np.zeros(size + 1, dtype=bool)
    is_used[rows[:, 0] >> 1] = True
    kept = np.flatnonzero(is_used)
    if len(kept) == size:
        return module
    shift = 2 * (size - len(kept))
    rows = np.where(rows > 2 * size + 1, rows - shift, rows)
    rows[:, 0] = 2 * np.cumsum(is_used)[rows[:, 0] >> 1]
    return Module(tuple(module.inputs[n - 1] for n in kept), given=Table(len(kept), rows, root - shift))


def _pruned(size: int, modules: list[Module], root: int) -> Diagram:
    """Without the modules on which the root turned out not to depend."""
    first, live = size + 1, {root >> 1}
    for number in range(first + len(modules) - 1, size, -1):
        if number in live:
            live.update(literal >> 1 for literal in modules[number - first].inputs)
    kept = [number for number in range(first, first + len(modules)) if number in live]
    if len(kept) == len(modules):
        return Diagram(size, modules, root)
    new = dict(zip([*range(first), *kept], range(0, 2 * (first + len(kept)), 2), strict=True))
    renumbered = [
        Module(tuple(new[each >> 1] ^ (each & 1) for each in module.inputs), module.k, module.given)
        for module in (modules[number - first] for number in kept)
    ]
    return Diagram(size, renumbered, new[root >> 1] ^ (root & 1))
