"""GraphML and GML, read into one plain description of a network.

The readers in networkx give no lines, expand XML entities, and refuse the repeated labels and unannounced
parallel edges of real files.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from symrel.errors import InputError, LimitError, UnsupportedError
from symrel.formats.markup import Element
from symrel.formats.table import column_of, tidy

MOST_GML_DEPTH = 100

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")


class Part(NamedTuple):
    """A node, whose ``ends`` are its id alone, or an edge. ``data`` may give a label, name or probability."""

    ends: tuple[str, ...]
    data: dict[str, str]
    place: str


class Network(NamedTuple):
    nodes: list[Part]
    edges: list[Part]
    is_directed: bool


def _data(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    data = {}
    for key, value in pairs:
        meaning = "label" if key.lower() == "label" else column_of(key)
        # An id is not a name: many files number their edges in it, some with repeats.
        # P and Q may well be the powers of a bus.
        is_wanted = (
            meaning in ("label", "reliability", "unreliability") and len(key) > 1
        ) or key.lower() == "name"
        if meaning and is_wanted and tidy(value):
            data[meaning] = tidy(value)
    return data


def _network(nodes: list[Part], edges: list[Part], is_directed: bool) -> Network:
    """Names that repeat, as those of streets do, describe edges and do not identify them."""
    names = [edge.data["name"] for edge in edges if "name" in edge.data]
    if len(set(names)) < len(names):
        for edge in edges:
            edge.data.pop("name", None)
    return Network(nodes, edges, is_directed)


def _one_direction(edges: list[Part], directions: list[bool], default: bool) -> bool:
    for edge, direction in zip(edges, directions, strict=True):
        if direction != directions[0]:
            raise UnsupportedError(f"{edge.place}: a mix of directed and undirected edges is not supported.")
    return directions[0] if directions else default


def read_graphml(root: Element) -> Network:
    if len(graphs := root.all("graph")) != 1:
        raise root.error(f"this file holds {len(graphs)} graphs; it must hold one.")
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in root.all("key")}
    defaults = {
        kind: [
            (names[key.get("id")], default.text)
            for key in root.all("key")
            if key.get("for", "all") in (kind, "all")
            for default in key.all("default")
        ]
        for kind in ("node", "edge")
    }
    default = _choice(graphs[0], "edgedefault", "undirected", {"directed": True, "undirected": False})
    nodes, edges, directions = [], [], []
    for element in graphs[0].children:
        if element.tag in ("data", "desc"):
            continue
        for each in (element, *element.children):
            if each.tag not in (("node", "edge") if each is element else ("data", "desc", "port")):
                raise UnsupportedError(
                    f"{each.place}: <{each.tag}> is not supported here. Give plain nodes and edges."
                )
        own = [(names.get(each.get("key"), each.get("key")), each.text) for each in element.all("data")]
        data = _data([*defaults[element.tag], *_drawn_labels(element), *own])
        if element.tag == "node":
            nodes.append(Part((tidy(element.require("id")),), data, element.place))
        else:
            edges.append(
                Part((tidy(element.require("source")), tidy(element.require("target"))), data, element.place)
            )
            truths = {"true": True, "1": True, "false": False, "0": False}
            directions.append(_choice(element, "directed", str(default), truths))
    return _network(nodes, edges, _one_direction(edges, directions, default))


def _choice(element: Element, attribute: str, default: str, meanings: dict[str, bool]) -> bool:
    if (value := element.get(attribute, default).lower()) not in meanings:
        raise element.error(f"{attribute} is {value!r}; it must be {' or '.join(meanings)}.")
    return meanings[value]


def _drawn_labels(node: Element) -> list[tuple[str, str]]:
    """yEd keeps a label with the node's shape."""
    shapes = (shape for data in node.all("data") for shape in data.children)
    return [("label", label.text) for shape in shapes for label in shape.all("NodeLabel")[:1]]


def read_gml(text: str, path: Path) -> Network:
    if len(graphs := _parse_gml(text, path).all("graph")) != 1:
        raise InputError(f"{path}: this file holds {len(graphs)} lists named graph; it must hold one.")
    is_directed = _choice(graphs[0], "directed", "0", {"0": False, "1": True, "false": False, "true": True})

    def part(element: Element, *keys: str) -> Part:
        for key in keys:
            if not element.get(key):
                raise element.error(f"this {element.tag} has no {key}.")
        return Part(
            tuple(tidy(element.get(key)) for key in keys), _data(element.attributes.items()), element.place
        )

    nodes = [part(node, "id") for node in graphs[0].all("node")]
    return _network(nodes, [part(edge, "source", "target") for edge in graphs[0].all("edge")], is_directed)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line, position = 1, 0
    for token in _TOKEN.finditer(text):
        line += text.count("\n", position, token.start())
        position = token.start()
        if not token[0].startswith("#"):
            yield token[0], line


def _parse_gml(text: str, path: Path) -> Element:
    """Each list becomes an element, and its plain values become attributes."""
    parents = [Element("", {}, path, 1)]
    tokens = _tokens(text)
    for key, line in tokens:
        if key == "]" and len(parents) > 1:
            parents.pop()
            continue
        value, _ = next(tokens, ("]", line))
        if not _KEY.fullmatch(key) or value in ("]", '"'):
            raise InputError(
                f"{path}, line {line}: this is not valid GML: expected a key and its value at {key[:40]!r}. "
                "Check the quotes and brackets."
            )
        key = key.lower()
        if value == "[":
            parents[-1].children.append(Element(key, {}, path, line))
            parents.append(parents[-1].children[-1])
            if len(parents) > MOST_GML_DEPTH:
                raise LimitError(
                    f"{parents[-1].place}: lists are nested past the limit of {MOST_GML_DEPTH} levels."
                )
        elif key in parents[-1].attributes and column_of(key):
            raise InputError(f"{path}, line {line}: this {parents[-1].tag} has {key} twice. Remove one.")
        else:
            parents[-1].attributes[key] = html.unescape(value.strip('"'))
    if len(parents) > 1:
        raise parents[-1].error(f"this {parents[-1].tag} is never closed by ]. The file may be cut short.")
    return parents[0]
