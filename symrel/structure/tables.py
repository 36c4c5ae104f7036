"""Decision diagrams as arrays, and the way to and from the diagram library."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from oxidd.bcdd import BCDDFunction, BCDDManager

from symrel.budget import current_limits
from symrel.errors import LimitError
from symrel.formula.circuit import each_row

Rows: TypeAlias = NDArray[np.int32]

# Below this size, walking a diagram costs less than exporting it.
_WALKED_NODES = 400


class TooManyNodes(LimitError):
    """A diagram would pass the limit on nodes. ``bounds`` may enclose the probability that was asked for."""

    bounds: Any = None

    def __init__(self, advice: str = "") -> None:
        super().__init__(
            f"The decision diagram would pass the limit of {current_limits().nodes:,} nodes. {advice}"
            "Raise the limit with symrel.limits(nodes=...) or --max-nodes."
        )


class Table(NamedTuple):
    """A reduced, ordered decision diagram over ``size`` inputs, of which input 0 is tested first.

    Literals are as in ``logic``: the constants, then the inputs, then the rows. Row (s, a, b) is "a if s,
    else b". Rows come sorted by the input that they test, the last input first.
    """

    size: int
    rows: Rows
    root: int


class Pruning(NamedTuple):
    """Keep the ``width`` likeliest nodes of a level and put the constant ``rest`` for the others.

    The result then lies below the whole function (0) or above it (1), whatever the ``weights``, which are
    rough probabilities of the inputs.
    """

    width: int
    weights: Sequence[float]
    rest: int

    def cut(self, level: int, targets: Any, masses: Any, first: int) -> tuple[Any, Any, Any]:
        """Prune the nodes of ``level``, into which edges with these ``targets`` and ``masses`` lead.

        Returns the nodes kept; the new targets, which count from ``first``; and the masses of the high edges
        and then the low edges that leave.
        """
        mass = np.bincount(targets, masses)
        kept = np.arange(len(mass))
        if len(mass) > self.width:
            kept = np.sort(np.argpartition(mass, -self.width)[-self.width :])
        renumbered = np.full(len(mass), self.rest)
        renumbered[kept] = np.arange(first, first + len(kept))
        mass, weight = mass.take(kept), self.weights[level]
        return kept, renumbered.take(targets), np.concatenate([mass * weight, mass * (1 - weight)])


def require_nodes(count: int) -> None:
    """Refuse a diagram of ``count`` nodes if that is past the limit."""
    if count > current_limits().nodes:
        raise TooManyNodes


def threshold_table(k: int, size: int) -> Table:
    """At least ``k`` of ``size`` inputs. A row stands for an input and the number still needed from it on."""
    require_nodes(k * (size - k + 1))
    if k == size:
        chain = [(2 * (size - j), 2 * (size + j) if j else 1, 0) for j in range(size)]
        return Table(size, np.array(chain, dtype=np.int32), 4 * size)
    blocks, free = [], size + 1
    below = np.zeros(k + 1, dtype=np.int32)
    below[0] = 1
    for index in reversed(range(size)):
        needed = np.arange(max(1, k - index), min(k, size - index) + 1)
        blocks.append(
            np.column_stack([np.full(len(needed), 2 + 2 * index), below[needed - 1], below[needed]])
        )
        below[needed] = 2 * np.arange(free, free + len(needed))
        free += len(needed)
    return Table(size, np.concatenate(blocks).astype(np.int32), int(below[k]))


def new_manager(variables: int, capacity: int, *, expected: int) -> BCDDManager:
    """A manager for at most ``capacity`` nodes, past which it raises DDMemoryError."""
    # The store costs nothing until it is used. The cache is sized for the nodes ``expected``.
    manager = BCDDManager(min(capacity + 1024, 1 << 28), max(1 << 12, min(expected, 1 << 22)), 1)
    manager.add_vars(variables)
    return manager


def function_of(table: Table, inputs: Sequence[BCDDFunction], false: BCDDFunction) -> BCDDFunction:
    """The function that ``table`` makes of ``inputs``."""
    nodes = [false, *inputs]

    def at(literal: int) -> BCDDFunction:
        return ~nodes[literal >> 1] if literal & 1 else nodes[literal >> 1]

    for test, high, low in each_row(table.rows):
        nodes.append(at(test).ite(at(high), at(low)))
    return at(table.root)


def table_of(function: BCDDFunction, size: int, nodes: int) -> Table:
    """``function`` of the variables 0 to ``size`` − 1, as a table. It has about ``nodes`` nodes."""
    if function.cofactors() is None:
        return Table(size, np.empty((0, 3), dtype=np.int32), int(function.valid()))
    variables, children, root = _walked(function) if nodes < _WALKED_NODES else _exported(function)
    order = np.argsort(-variables, kind="stable")
    literal = np.zeros(len(order) + 1, dtype=np.int32)
    literal[order + 1] = 2 * np.arange(size + 1, size + 1 + len(order))
    rows = np.empty((len(order), 3), dtype=np.int32)
    rows[:, 0] = 2 + 2 * variables[order]
    children = children[order]
    rows[:, 1:] = literal[children >> 1] ^ (children & 1)
    return Table(size, rows, int(literal[root >> 1]) ^ (root & 1))


def _walked(function: BCDDFunction) -> tuple[Rows, Rows, int]:
    """The variable and the children of each node, and the root. Literals count the nodes from 1."""
    false = function.manager.false()
    literals, nodes = {false: 0, ~false: 1, function: 2, ~function: 3}, [function]
    children = []
    for node in nodes:
        for child in node.cofactors() or ():
            if child not in literals:
                nodes.append(child)
                literals[child], literals[~child] = 2 * len(nodes), 2 * len(nodes) + 1
            children.append(literals[child])
    variables = np.array([node.node_var() for node in nodes], dtype=np.int32)
    return variables, np.array(children, dtype=np.int32).reshape(-1, 2), 2


def _exported(function: BCDDFunction) -> tuple[Rows, Rows, int]:
    """As ``_walked``, through a file in the DDDMP format, which is the library's only bulk output."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        function.manager.export_dddmp(path, [function], ascii=True)
        head, _, body = path.read_bytes().partition(b".nodes\n1 T 0 0\n")
    fields = {words[0]: words[1:] for words in map(bytes.split, head.splitlines())}
    numbers = np.fromstring(body[: body.rindex(b".end")], dtype=np.int32, sep=" ").reshape(-1, 4)
    # In the file node 1 is true, and a minus sign negates.
    signed = np.append(numbers[:, 2:], np.int32(fields[b".rootids"][0].decode()))
    literals = 2 * (abs(signed) - 1) + ((signed < 0) ^ (abs(signed) == 1))
    support = np.array(list(map(int, fields[b".ids"])), dtype=np.int32)
    return support[numbers[:, 1]], literals[:-1].reshape(-1, 2), int(literals[-1])
