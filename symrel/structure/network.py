"""From a graph to gates: naming its components, and reducing it before the sweep."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

from symrel.errors import InputError, UnknownComponentError, choices
from symrel.structure.frontier import Topology
from symrel.structure.gates import Component, Gate
from symrel.structure.sweep import reachable, sweep_order
from symrel.structure.views import Network

_Input: TypeAlias = Gate | Component
_ALWAYS, _NEVER = Gate("and", ()), Gate("or", ())


def describe(
    graph: Any, terminals: Any, failing_nodes: Any, failing_edges: bool, edge_name: str | None
) -> Network:
    """The network that a networkx graph stands for. It is a copy, so the graph may change afterwards."""
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"Expected a networkx graph, not a {type(graph).__name__}.")
    nodes = tuple(graph)
    if not nodes:
        raise InputError("The graph has no nodes.")
    if terminals is None:
        ends = nodes
    elif len(ends := _nodes(graph, terminals, "terminal")) < 2:
        raise InputError(f"The terminals are {list(ends)}; give two or more nodes, or None for all of them.")
    if graph.is_directed() and isinstance(terminals, set | frozenset):
        raise InputError("In a directed graph the first terminal is the source, so give a list, not a set.")
    if isinstance(failing_nodes, bool):
        failing = nodes if failing_nodes else ()
    else:
        failing = _nodes(graph, failing_nodes, "failing node")
    listed = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    edges = tuple((edge[0], edge[1], _name(edge[:-1], edge[-1], edge_name)) for edge in listed)
    names = {name for _, _, name in edges}
    if clash := [node for node in failing if failing_edges and node in names]:
        raise InputError(f"{clash[0]!r} names both an edge and a node that can fail; rename one of them.")
    return Network(nodes, edges, ends, graph.is_directed(), failing, failing_edges)


def _nodes(graph: Any, given: Any, what: str) -> tuple[Hashable, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"Give the {what}s as a list of nodes, not as {given!r}.")
    nodes = list(given)
    for node in nodes:
        if node not in graph:
            raise UnknownComponentError(f"The {what} {node!r} is not in the graph. {choices(node, graph)}")
    return tuple(dict.fromkeys(nodes))


def _name(edge: tuple[Hashable, ...], data: dict[str, Any], attribute: str | None) -> Component:
    if attribute is None:
        return edge
    if attribute not in data:
        raise InputError(f"The edge {edge!r} has no attribute {attribute!r}. {choices(attribute, data)}")
    if not isinstance(data[attribute], Hashable):
        raise InputError(f"The edge {edge!r} is named {data[attribute]!r}; a name must be hashable.")
    return data[attribute]


def network_gate(network: Network, *, is_named_by_ends: bool) -> Gate:
    """The gate that is true when the terminals work and are joined."""
    number = {node: index for index, node in enumerate(network.nodes)}
    edges = [
        (number[u], number[v], name if network.failing_edges else _ALWAYS)
        for u, v, name in network.edges
        if u != v
    ]
    terminals = [number[node] for node in network.terminals]
    failing: dict[int, _Input] = {number[node]: node for node in network.failing_nodes}
    needed = [failing.pop(terminal) for terminal in terminals if terminal in failing]
    if network.is_directed:
        edges = _useful_arcs(edges, terminals)
    else:
        reduction = _Reduction(edges, terminals, failing)
        edges, terminals = reduction.edges(), list(reduction.terminals)
        needed += reduction.needed
    if len(terminals) > 1:
        needed.append(_swept(edges, terminals, failing, network.is_directed))
    names: list[Any] = [name for _, _, name in network.edges if network.failing_edges]
    has_aliases = is_named_by_ends and not network.is_directed
    return Gate(
        "and",
        tuple(needed),
        declared=dict.fromkeys([*names, *network.failing_nodes]),
        aliases={(name[1], name[0], *name[2:]): name for name in names} if has_aliases else None,
    )


class _Reduction:
    """Replaces parallel edges, chains and dead ends of an undirected graph by gates, while there are any."""

    def __init__(
        self, edges: list[tuple[int, int, _Input]], terminals: list[int], failing: dict[int, _Input]
    ):
        self.terminals, self._failing = dict.fromkeys(terminals), failing
        self.needed: list[_Input] = []
        self._links: dict[int, dict[int, _Input]] = defaultdict(dict)
        for edge in edges:
            self._add(*edge)
        pending = list(self._links)
        while pending and len(self.terminals) > 1:
            pending += self._reduce(pending.pop())

    def edges(self) -> list[tuple[int, int, _Input]]:
        return [(u, v, link) for u, links in self._links.items() for v, link in links.items() if u < v]

    def _add(self, u: int, v: int, link: _Input) -> None:
        if v in self._links[u]:
            link = Gate("or", (self._links[u][v], link))
        self._links[u][v] = self._links[v][u] = link

    def _reduce(self, node: int) -> list[int]:
        """Remove ``node`` if a rule applies, and return the nodes to look at again."""
        if not 0 < len(self._links[node]) <= (1 if node in self.terminals else 2):
            return []
        links = self._links.pop(node)
        for other in links:
            del self._links[other][node]
        if node in self.terminals:
            ((other, link),) = links.items()
            del self.terminals[node]
            self.terminals[other] = None
            self.needed += [link, *self._own(other)]
        elif len(links) == 2:
            (u, first), (v, second) = links.items()
            self._add(u, v, Gate("and", (first, *self._own(node), second)))
        return list(links)

    def _own(self, node: int) -> list[_Input]:
        return [self._failing.pop(node)] if node in self._failing else []


def _useful_arcs(arcs: list[tuple[int, int, _Input]], terminals: list[int]) -> list[tuple[int, int, _Input]]:
    """The arcs that lie on some walk from the source to a terminal."""
    source, *targets = terminals
    arcs = [(u, v, name) for u, v, name in arcs if v != source and [u] != targets]
    after = reachable([(u, v) for u, v, _ in arcs], [source])
    before = reachable([(v, u) for u, v, _ in arcs], targets)
    return [(u, v, name) for u, v, name in arcs if u in after and v in before]


def _swept(
    edges: list[tuple[int, int, _Input]], terminals: list[int], failing: dict[int, _Input], is_directed: bool
) -> Gate:
    pairs = dict.fromkeys(pair for u, v, _ in edges for pair in ((u, v), (v, u)))
    reached = reachable(pairs, terminals[:1])
    if not reached.issuperset(terminals):
        return _NEVER
    neighbours = defaultdict(list)
    for u, v in pairs:
        if u in reached:
            neighbours[u].append(v)
    place = {node: index for index, node in enumerate(sweep_order(neighbours, terminals))}
    links = [edge for edge in edges if edge[0] in reached]
    links += [(node, node, name) for node, name in failing.items() if node in reached]

    def turn(link: tuple[int, int, _Input]) -> tuple[int, int]:
        early, late = sorted((place[link[0]], place[link[1]]))
        return late, -1 if early == late else early

    links.sort(key=turn)
    topology = Topology(tuple((u, v) for u, v, _ in links), tuple(terminals), is_directed)
    return Gate("network", tuple(link for _, _, link in links), topology=topology)
