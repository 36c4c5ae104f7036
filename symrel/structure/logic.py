"""Gates flattened to a list, in a normal form: no constants, no duplicates, and negation in the references.

A *literal* is twice the number of a node, plus one if it is negated. Node 0 is false, so literals 0 and 1 are
the constants. The next nodes say that each component works, and the gates follow, inputs first.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from symrel.structure.frontier import Topology
from symrel.structure.gates import Component, Gate

FALSE, TRUE = 0, 1
AND, AT_LEAST, XOR, NETWORK = range(4)


class Node(NamedTuple):
    """A gate in normal form. An "or" is a negated AND of negated inputs."""

    kind: int
    inputs: tuple[int, ...]
    k: int = 0
    topology: Topology | None = None


@dataclass(frozen=True)
class Logic:
    """The function ``root`` of ``size`` components. ``nodes[i]`` is node number ``size + 1 + i``."""

    size: int
    nodes: Sequence[Node]
    root: int
    has_negation: bool

    def value(self, working: Sequence[bool]) -> bool:
        """Whether the system works in one state of its components."""
        truth = [False, True]
        for works in working:
            truth += (works, not works)
        for node in self.nodes:
            inputs = [truth[literal] for literal in node.inputs]
            if node.topology is not None:
                holds = node.topology.is_joined(inputs)
            elif node.kind == XOR:
                holds = inputs[0] != inputs[1]
            else:
                holds = all(inputs) if node.kind == AND else sum(inputs) >= node.k
            truth += (holds, not holds)
        return truth[self.root]


class LogicBuilder:
    """Collects nodes. Each method takes literals and returns one."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.nodes: list[Node] = []
        self._literals: dict[tuple[object, ...], int] = {}

    def _add(self, node: Node) -> int:
        # The inputs keep their given order, which is a good guide to the order of variables.
        key = node if node.kind == NETWORK else (node.kind, node.k, *sorted(node.inputs))
        if key not in self._literals:
            self.nodes.append(node)
            self._literals[key] = 2 * (self.size + len(self.nodes))
        return self._literals[key]

    def all_of(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        distinct.pop(TRUE, None)
        if FALSE in distinct or any(literal ^ 1 in distinct for literal in distinct):
            return FALSE
        return self._add(Node(AND, tuple(distinct))) if len(distinct) > 1 else next(iter(distinct), TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, k: int, literals: Sequence[int]) -> int:
        k -= literals.count(TRUE)
        rest = tuple(literal for literal in literals if literal > TRUE)
        if not 0 < k <= len(rest):
            return TRUE if k <= 0 else FALSE
        if k == len(rest):
            return self.all_of(rest)
        return self.any_of(rest) if k == 1 else self._add(Node(AT_LEAST, rest, k))

    def parity(self, literals: Sequence[int]) -> int:
        total = FALSE
        for literal in literals:
            a, b = sorted((total & ~1, literal & ~1))
            plain = FALSE if a == b else b if a == FALSE else self._add(Node(XOR, (a, b)))
            total = plain ^ ((total ^ literal) & 1)
        return total

    def like(self, node: Node, inputs: Sequence[int]) -> int:
        """A node of the same kind as ``node``, on other inputs."""
        if node.kind == AND:
            return self.all_of(inputs)
        if node.kind == AT_LEAST:
            return self.at_least(node.k, inputs)
        return self.parity(inputs) if node.kind == XOR else self._add(node._replace(inputs=tuple(inputs)))

    def copy(self, logic: Logic, replacements: Mapping[int, int]) -> int:
        """The root of ``logic``, with literals in place of the components that ``replacements`` numbers."""
        new = [FALSE, *(replacements.get(index, 2 + 2 * index) for index in range(logic.size))]
        for node in logic.nodes:
            new.append(self.like(node, [new[each >> 1] ^ (each & 1) for each in node.inputs]))
        return new[logic.root >> 1] ^ (logic.root & 1)

    def finish(self, root: int, *, has_negation: bool) -> Logic:
        return Logic(self.size, self.nodes, root, has_negation)


def flatten(root: Gate, index: Mapping[Component, int]) -> Logic:
    """The logic of ``root``, whose components are numbered by ``index``."""
    builder, has_negation = LogicBuilder(len(index)), False
    # Under an odd number of "dual" gates a name stands for the component's failure.
    literals: dict[tuple[Gate, int], int] = {}
    pending = [(root, 0)]
    while pending:
        gate, outer = key = pending[-1]
        if key in literals:
            pending.pop()
            continue
        inner = outer ^ (gate.kind == "dual")
        waiting = [(g, inner) for g in gate.inputs if isinstance(g, Gate) and (g, inner) not in literals]
        if waiting:
            pending += reversed(waiting)
            continue
        inputs = [
            literals[g, inner] if isinstance(g, Gate) else 2 + 2 * index[g] + inner for g in gate.inputs
        ]
        literals[key] = _literal(builder, gate, inputs)
        has_negation |= gate.kind in ("not", "xor")
    return builder.finish(literals[root, 0], has_negation=has_negation)


def _literal(builder: LogicBuilder, gate: Gate, inputs: list[int]) -> int:
    match gate.kind:
        case "and":
            return builder.all_of(inputs)
        case "or":
            return builder.any_of(inputs)
        case "atleast":
            return builder.at_least(gate.k, inputs)
        case "xor":
            return builder.parity(inputs)
        case "network":
            return builder.like(Node(NETWORK, (), topology=gate.topology), inputs)
    return inputs[0] ^ 1
