"""From the nodes and edges of a file to a structure."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from symrel.errors import InputError, UnknownComponentError, choices, listing
from symrel.formats.cells import Cells, check_names
from symrel.formats.graphs import Network, Part
from symrel.formats.settings import Settings, parameter
from symrel.formats.table import Table, tidy
from symrel.formula.domain import Range
from symrel.formula.formula import Formula
from symrel.structure.structure import Structure

_PROBABILITIES = ("reliability", "unreliability")
_FAILING = {"edges": ("edge",), "nodes": ("node",), "both": ("edge", "node")}


def from_edge_list(table: Table) -> Network:
    """The network in ``table``. A row with a node and no ends gives that node's probability."""
    nodes, edges = [], []
    for row in table.rows:
        place, cells = row.place, row.cells
        data = {column: cells[column] for column in ("name", *_PROBABILITIES) if cells.get(column)}
        if cells["from"] and cells["to"] and not cells.get("node"):
            edges.append(Part((cells["from"], cells["to"]), data, place))
        elif cells.get("node") and not (cells["from"] or cells["to"]):
            nodes.append(Part((cells["node"],), data, place))
        else:
            either = ", or else a node alone" if "node" in cells else ""
            raise row.incomplete(f"both from and to{either}")
    places = {end: part.place for part in reversed(edges) for end in part.ends}
    check_names(places | {node.ends[0]: node.place for node in nodes}, "node")
    listed = {node.ends[0] for node in nodes}
    ends = dict.fromkeys(end for edge in edges for end in edge.ends)
    return Network(nodes + [Part((end,), {}, places[end]) for end in ends if end not in listed], edges, False)


def read_network(
    network: Network,
    source: str,
    delimiter: str | None,
    *,
    terminals: Iterable[Any] | None,
    failing: str | None,
    directed: bool | None,
    settings: Settings,
) -> Structure:
    """The structure that works while the ``terminals`` are connected."""
    nodes = _nodes(network, source)
    parts = {"edge": network.edges, "node": network.nodes}
    rated = {kind: [part for part in parts[kind] if part.data.keys() & _PROBABILITIES] for kind in parts}
    if failing is not None and failing not in _FAILING:
        raise InputError(f"failing is {failing!r}. {choices(failing, _FAILING)}")
    kinds = _FAILING[failing] if failing else [kind for kind in parts if rated[kind]] or ["edge"]
    is_directed = network.is_directed if directed is None else directed
    graph, edges = _graph(network, is_directed)
    components: dict[Hashable, Part] = dict(edges) if "edge" in kinds else {}
    failing_nodes = [node.ends[0] for node in rated["node"] or network.nodes] if "node" in kinds else []
    components |= {node: nodes[node] for node in failing_nodes}
    if "edge" in kinds and 0 < len(rated["edge"]) < len(edges):
        bare = next(edge for edge in network.edges if not edge.data.keys() & _PROBABILITIES)
        raise InputError(f"{bare.place}: this edge has no probability, while others have. Give it one.")
    texts = [part.data[key] for part in components.values() for key in _PROBABILITIES if key in part.data]
    defaults = _defaults(components, Cells(texts, delimiter, settings), "edge" in kinds)
    structure = Structure.from_network(
        graph,
        _terminals(terminals, nodes),
        failing_nodes=failing_nodes,
        failing_edges="edge" in kinds,
        edge_name="name" if any("name" in edge.data for edge in network.edges) else None,
    )
    return structure._with_defaults(p=defaults["reliability"], q=defaults["unreliability"])


def _nodes(network: Network, source: str) -> dict[str, Part]:
    nodes: dict[str, Part] = {}
    for node in network.nodes:
        if (first := nodes.setdefault(node.ends[0], node)) is not node:
            raise InputError(
                f"{node.place}: the node {node.ends[0]!r} is defined twice, first at {first.place}."
            )
    for edge in network.edges:
        for end in edge.ends:
            if end not in nodes:
                raise InputError(
                    f"{edge.place}: the node {end!r} of this edge is not defined. {choices(end, nodes)}"
                )
    if not nodes:
        raise InputError(f"{source}: this network has no nodes.")
    return nodes


def _graph(network: Network, is_directed: bool) -> tuple[nx.Graph, dict[Hashable, Part]]:
    """The graph, and its edges by name: the file's own, or else the one that networkx gives them."""
    pairs = {edge.ends if is_directed else frozenset(edge.ends) for edge in network.edges}
    is_simple = len(pairs) == len(network.edges)
    graph = ((nx.MultiGraph, nx.MultiDiGraph), (nx.Graph, nx.DiGraph))[is_simple][is_directed]()
    graph.add_nodes_from(node.ends[0] for node in network.nodes)
    edges: dict[Hashable, Part] = {}
    for edge in network.edges:
        name = edge.data.get("name") or (
            edge.ends if is_simple else (*edge.ends, graph.new_edge_key(*edge.ends))
        )
        if (first := edges.setdefault(name, edge)) is not edge:
            raise InputError(
                f"{edge.place}: the name {name!r} is used twice, first at {first.place}. Rename one."
            )
        graph.add_edge(*edge.ends, name=name)
    return graph, edges


def _defaults(
    components: Mapping[Hashable, Part], cells: Cells, edges_fail: bool
) -> dict[str, dict[Hashable, Formula]]:
    defaults: dict[str, dict[Hashable, Formula]] = {key: {} for key in _PROBABILITIES}
    for name, part in components.items():
        key, *others = [key for key in _PROBABILITIES if key in part.data] or [""]
        if others:
            raise InputError(f"{part.place}: both a reliability and an unreliability are given. Keep one.")
        if key:
            defaults[key][name] = cells.read(
                part.data[key], part.place, f"the {key} of {name!r}", Range.probability
            )
        else:
            symbol = "p_node" if edges_fail and len(part.ends) == 1 else "p"
            defaults["reliability"][name] = cells.with_values(parameter(symbol))
    cells.check_all_values_used()
    return defaults


def _terminals(terminals: Iterable[Any] | None, nodes: Mapping[str, Part]) -> list[str] | None:
    if terminals is None:
        return None
    if isinstance(terminals, str) or not isinstance(terminals, Iterable):
        raise InputError(f"Give the terminals as a list, such as ['0', '3'], not as {terminals!r}.")
    labelled: dict[str, list[str]] = {}
    for node, part in nodes.items():
        if label := part.data.get("label") or part.data.get("name"):
            labelled.setdefault(label, []).append(node)
    return [_terminal(tidy(str(terminal)), nodes, labelled) for terminal in terminals]


def _terminal(name: str, nodes: Mapping[str, Part], labelled: Mapping[str, list[str]]) -> str:
    found = list(dict.fromkeys([*([name] if name in nodes else []), *labelled.get(name, ())]))
    prefix, _, rest = name.partition(":")
    if not found and prefix == "id" and rest in nodes:
        return rest
    if not found and prefix == "label":
        found = labelled.get(rest, [])
    if not found:
        raise UnknownComponentError(
            f"No node has the id or label {name!r}. {choices(name, dict.fromkeys([*labelled, *nodes]))}"
        )
    if len(found) > 1:
        cause = "is the id of one node and the label of another" if name in nodes else "labels several nodes"
        raise InputError(
            f"The terminal {name!r} {cause}. Write one of {listing(f'id:{node}' for node in found)}."
        )
    return found[0]
