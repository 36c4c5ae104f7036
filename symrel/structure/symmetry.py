"""Components that can change places without changing the system."""

from __future__ import annotations

from collections import defaultdict
from random import Random

from flint import nmod

from symrel.structure.diagram import Diagram, compile_logic
from symrel.structure.logic import AND, FALSE, Logic, LogicBuilder, Node
from symrel.structure.recipe import DiagramCircuit

_PRIME = 2**61 - 1


def interchangeable(logic: Logic, diagram: Diagram) -> list[list[int]]:
    """The numbers of the components, in classes.

    The reliability at random points modulo a prime rules most pairs out; those that remain are proved.
    """
    size, random = logic.size, Random(0)
    circuit = DiagramCircuit(diagram, list(range(size)), size)
    point = [nmod(random.randrange(_PRIME), _PRIME) for _ in range(size + 1)]

    def value(chances: list[nmod]) -> int:
        arguments = [each for p in chances for each in (p, 1 - p)]
        return int(circuit.run(nmod(0, _PRIME), nmod(1, _PRIME), arguments)[0])

    def can_swap(a: int, b: int) -> bool:
        if value([point[{a: b, b: a}.get(i, i)] for i in range(size)]) != unswapped:
            return False
        builder = LogicBuilder(size)
        change = builder.parity([builder.copy(logic, {}), builder.copy(logic, {a: 2 + 2 * b, b: 2 + 2 * a})])
        return change == FALSE or compile_logic(builder.finish(change, has_negation=True)).root == FALSE

    unswapped = value(point[:size])
    alike: dict[int, list[list[int]]] = defaultdict(list)
    for twins in _twins(logic):
        component = twins[0]
        classes = alike[value([point[i == component] for i in range(size)])]
        if own := next((members for members in reversed(classes) if can_swap(members[0], component)), None):
            own += twins
        else:
            classes.append(twins)
    return sorted(sorted(members) for classes in alike.values() for members in classes)


def _twins(logic: Logic) -> list[list[int]]:
    """Components that enter the same symmetric gates in the same way, and so need no test."""
    places: list[list[tuple[int, ...]]] = [[] for _ in range(logic.size)]
    for number, node in enumerate([*logic.nodes, Node(AND, (logic.root,))]):
        for place, literal in enumerate(node.inputs):
            if 0 < literal >> 1 <= logic.size:
                places[(literal >> 1) - 1].append((number, literal & 1, place if node.topology else 0))
    groups = defaultdict(list)
    for component, own in enumerate(places):
        groups[tuple(sorted(own))].append(component)
    return list(groups.values())
