"""How a structure was given, for those who describe or draw it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal, NamedTuple, TypeAlias

from symrel.structure.gates import Component, Gate


class Blocks(NamedTuple):
    """Gates over working components: "and" is a series and "or" a parallel arrangement."""

    root: Gate


class FaultTree(NamedTuple):
    """Gates over failure events."""

    top: Gate


class Network(NamedTuple):
    """A graph. Each edge is its two ends and the name of its component."""

    nodes: tuple[Hashable, ...]
    edges: tuple[tuple[Hashable, Hashable, Component], ...]
    terminals: tuple[Hashable, ...]
    is_directed: bool
    failing_nodes: tuple[Hashable, ...]
    failing_edges: bool = True


class Sets(NamedTuple):
    """Path sets or cut sets, which need not be minimal."""

    kind: Literal["paths", "cuts"]
    sets: tuple[tuple[Component, ...], ...]


View: TypeAlias = Blocks | FaultTree | Network | Sets
