"""State diagrams and networks: place the nodes, bend the edges round them, and find room for the labels."""

from __future__ import annotations

import cmath
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import combinations
from math import pi, sin
from typing import NamedTuple

import networkx as nx

from symrel.export.drawing.canvas import Canvas, Label, bezier, split

_NODE_HEIGHT = 0.75
_PAGE_WIDTH = 16.0
_BENDS = (0.0, 0.18, -0.18, 0.3, -0.3, 0.45, -0.45, 0.65, -0.65)
_SAMPLES = 24
_MOST_ON_A_RING = 8


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    label: Label


class _Box(NamedTuple):
    centre: complex
    size: complex

    def covers(self, point: complex, margin: complex = 0) -> bool:
        offset, reach = point - self.centre, (self.size + margin) / 2
        return abs(offset.real) < reach.real and abs(offset.imag) < reach.imag

    def holds(self, point: complex) -> bool:
        """Whether ``point`` is inside the box once its ends are rounded."""
        offset, radius = point - self.centre, self.size.imag / 2
        return abs(complex(max(abs(offset.real) - self.size.real / 2 + radius, 0), offset.imag)) < radius


def state_diagram(
    states: Mapping[Hashable, Label], edges: Sequence[Edge], start: Sequence[Hashable]
) -> Canvas:
    """States in layers by their distance from the ``start`` states, which are marked by an arrow."""
    graph = nx.DiGraph()
    graph.add_nodes_from(states)
    graph.add_edges_from(edge[:2] for edge in edges)
    layers = _layers(graph, start)
    widest_node = max(_node_size(label).real for label in states.values())
    widest_label = max((edge.label.width for edge in edges), default=0.0)
    across = widest_node + max(1.3, widest_label + 0.7) * (1.4 if max(map(len, layers)) > 1 else 1)
    # A long chain goes down the page.
    is_upright = across * len(layers) > 1.5 * _PAGE_WIDTH and max(map(len, layers)) < len(layers)
    onward, aside = (-1.7j, across) if is_upright else (across, -2.3j)
    places = {
        state: depth * onward + (rank - (len(layer) - 1) / 2) * aside
        for depth, layer in enumerate(layers)
        for rank, state in enumerate(layer)
    }
    if len(states) <= _MOST_ON_A_RING and any(_is_crowded(graph, layer) for layer in layers):
        # Edges within a layer would pass through its states, so these stand on a ring instead.
        radius = 1.3 * across / (2 * sin(pi / len(states)))
        order = [state for layer in layers for state in layer]
        places = {state: -cmath.rect(radius, -2 * pi * turn / len(order)) for turn, state in enumerate(order)}
    canvas = _draw(states, edges, places, is_directed=True)
    for state in start:
        tip = places[state] - _node_size(states[state]).real / 2
        canvas.line(tip - 0.6, tip - 0.1)
        canvas.arrowhead(tip, 1)
    return canvas


def network(
    nodes: Mapping[Hashable, Label],
    edges: Sequence[Edge],
    terminals: Sequence[Hashable],
    *,
    is_directed: bool,
) -> Canvas:
    """Nodes placed by Kamada and Kawai's springs, with the terminals shaded and two of them level."""
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edge[:2] for edge in edges)
    # Springs between the pieces of a broken network keep them apart.
    nx.add_path(graph, [min(piece, key=list(nodes).index) for piece in nx.connected_components(graph)])
    places = {node: complex(*xy) for node, xy in nx.kamada_kawai_layout(graph).items()}
    pairs = list(combinations(places.values(), 2))
    if pairs:
        first, last = max(pairs, key=lambda pair: abs(pair[1] - pair[0]))
        if len(terminals) == 2:
            first, last = (places[terminal] for terminal in terminals)
        spacing = max(_node_size(label).real for label in nodes.values())
        spacing += max(1.2, 0.6 + max((edge.label.width for edge in edges), default=0.0))
        distances = [abs(a - b) for a, b in pairs]
        scale = (
            spacing / max(min(distances), max(distances) / 12) * cmath.exp(-1j * cmath.phase(last - first))
        )
        places = {node: place * scale for node, place in places.items()}
    return _draw(nodes, edges, places, is_directed=is_directed, shaded=terminals)


def _layers(graph: nx.DiGraph, start: Sequence[Hashable]) -> list[list[Hashable]]:
    layers = list(nx.bfs_layers(graph, list(start))) if start else []
    reached = {state for layer in layers for state in layer}
    if unreached := [state for state in graph if state not in reached]:
        layers += [unreached[index : index + 3] for index in range(0, len(unreached), 3)]
    age = {state: index for index, state in enumerate(graph)}
    rank: dict[Hashable, float] = {}

    def pull(state: Hashable) -> tuple[float, int]:
        ranks = [rank[other] for other in nx.all_neighbors(graph, state) if other in rank]
        return sum(ranks) / max(len(ranks), 1), age[state]

    for layer in layers:
        layer.sort(key=pull)
        rank.update({state: index - (len(layer) - 1) / 2 for index, state in enumerate(layer)})
    return layers


def _is_crowded(graph: nx.DiGraph, layer: Sequence[Hashable]) -> bool:
    return len(layer) > 2 and graph.subgraph(layer).number_of_edges() >= len(layer)


def _node_size(label: Label) -> complex:
    return complex(max(_NODE_HEIGHT, label.width + 0.35), _NODE_HEIGHT)


def _draw(
    nodes: Mapping[Hashable, Label],
    edges: Sequence[Edge],
    places: Mapping[Hashable, complex],
    *,
    is_directed: bool,
    shaded: Collection[Hashable] = (),
) -> Canvas:
    canvas = Canvas()
    boxes = {node: _Box(places[node], _node_size(label)) for node, label in nodes.items()}
    crowd = Counter(frozenset(edge[:2]) for edge in edges)
    edges = sorted(edges, key=lambda edge: abs(places[edge.target] - places[edge.source]) or float("inf"))
    curves: list[list[complex]] = []
    ink: list[complex] = []
    for edge in edges:
        curves.append(_route(edge, boxes, ink, is_alone=crowd[frozenset(edge[:2])] == 1))
        ink += _samples(curves[-1])
    taken = list(boxes.values())
    for edge, curve in zip(edges, curves, strict=True):
        canvas.curve(curve)
        if is_directed:
            canvas.arrowhead(curve[-1], curve[-1] - bezier(curve, 0.93))
        taken.append(_room_for(edge.label, curve, taken, ink))
        canvas.write(taken[-1].centre, edge.label)
    for node, box in boxes.items():
        canvas.box(box.centre, box.size, _NODE_HEIGHT / 2, "shade" if node in shaded else "paper")
        canvas.write(box.centre, nodes[node])
    return canvas


def _samples(curve: Sequence[complex]) -> list[complex]:
    return [bezier(curve, step / _SAMPLES) for step in range(_SAMPLES + 1)]


def _route(
    edge: Edge, boxes: Mapping[Hashable, _Box], ink: Sequence[complex], is_alone: bool
) -> list[complex]:
    """The straightest curve that passes clear of the other nodes and does not run along another edge."""
    source, target = boxes[edge.source], boxes[edge.target]
    a, b = source.centre, target.centre
    if edge.source == edge.target:
        shapes = [[a, a + side * (1.3 + 0.7j), a + side * (1.3 - 0.7j), a] for side in (1j, -1j, 1, -1)]
    else:
        # A pair of long edges need part no wider than a pair of short ones.
        first = _BENDS[1] * min(1, 2 / abs(b - a))
        bends = _BENDS if is_alone else (first, -first, *_BENDS[1:])
        shapes = [
            [a, a + (b - a) * (0.25 + bend * 1j), a + (b - a) * (0.75 + bend * 1j), b] for bend in bends
        ]
    others = [box for box in boxes.values() if box not in (source, target)]
    curves = [_leave(_leave(shape, source)[::-1], target)[::-1] for shape in shapes]

    def cost(index: int) -> float:
        points = _samples(curves[index])
        hits = sum(box.covers(point, 0.4 + 0.4j) for box in others for point in points)
        brushes = sum(any(abs(point - other) < 0.15 for other in ink) for point in points[2:-2])
        return 10 * hits + brushes + 0.9 * index

    return curves[min(range(len(curves)), key=cost)]


def _leave(curve: Sequence[complex], box: _Box) -> list[complex]:
    """``curve`` without the part at its start that lies in ``box``."""
    inside, outside = 0.0, 0.5
    for _ in range(14):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if box.holds(bezier(curve, middle)) else (inside, middle)
    return split(curve, outside)[1]


def _room_for(label: Label, curve: Sequence[complex], taken: Sequence[_Box], ink: Sequence[complex]) -> _Box:
    """A place beside ``curve``: near its middle and on its outer side, if nothing else is there."""
    bulge = bezier(curve, 0.5) - (curve[0] + curve[-1]) / 2
    rooms = []
    for share in (0.5, 0.38, 0.62, 0.27, 0.73, 0.18, 0.82):
        normal = 1j * (bezier(curve, share + 0.01) - bezier(curve, share - 0.01))
        normal /= abs(normal) or 1
        outward = bulge if abs(bulge) > 0.01 else 1j + 0.1
        normal *= 1 if (normal * outward.conjugate()).real > 0 else -1
        clearance = (abs(normal.real) * label.width + abs(normal.imag) * label.height) / 2 + 0.07
        rooms += [_Box(bezier(curve, share) + side * clearance * normal, label.size) for side in (1, -1)]

    def cost(index: int) -> float:
        room = rooms[index]
        overlaps = sum(box.covers(room.centre, room.size + 0.1 + 0.1j) for box in taken)
        return 20 * overlaps + 3 * sum(room.covers(point, 0.06 + 0.06j) for point in ink) + 0.3 * index

    return rooms[min(range(len(rooms)), key=cost)]
