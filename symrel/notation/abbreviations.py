"""Names for the large parts of a formula, which a paper defines after it: "where D ≡ …"."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count

from symrel.notation.tree import OPERATORS, Node, letter

# A repeated part earns a name from this many letters and digits on.
_WORTH_A_NAME = 6
_BINDERS = (*OPERATORS, "derivative", "at", "limit", "search", "integral", "foreign")


def distinct_nodes(roots: Iterable[Node]) -> list[Node]:
    """Each node once, after all those inside it. A tree may share its parts many times over."""
    seen: set[int] = set()
    ordered = []
    pending = [(root, False) for root in roots][::-1]
    while pending:
        node, is_ready = pending.pop()
        if is_ready:
            ordered.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            pending += [(node, True), *((child, False) for child in reversed(node.children))]
    return ordered


def sizes_of(nodes: list[Node]) -> dict[int, int]:
    """How many letters and numbers each of ``distinct_nodes`` prints, by identity."""
    sizes: dict[int, int] = {}
    for node in nodes:
        sizes[id(node)] = 1 if node.kind == "name" else sum(sizes[id(child)] for child in node.children) or 1
    return sizes


class Abbreviations:
    """The definitions made for one formula."""

    def __init__(self, tree: Node, reserved: Iterable[str]) -> None:
        nodes = distinct_nodes([tree])
        self.definitions: list[Node] = []
        self._stems = {node.text for node in nodes if node.kind in ("name", "text")} | set(reserved)
        self._names: dict[Node, Node] = {}
        self._series: dict[str, Iterator[Node]] = {}
        variables = (node.children[1] for node in nodes if node.kind in _BINDERS)
        self._bound = {part for variable in variables for part in _variables(variable)}
        roots = (node.children[0].children[0].children[0] for node in nodes if node.kind == "roots")
        self._roots = {root.text for root in roots}

    def name(self, part: Node, wishes: str) -> Node:
        """What stands for ``part``, with a letter from ``wishes``; bound letters become its arguments."""
        if part not in self._names:
            if wishes not in self._series:
                self._series[wishes] = self._fresh(wishes)
            name, arguments = next(self._series[wishes]), self._arguments(part)
            self._names[part] = Node("call", (name, *arguments)) if arguments else name
            self.definitions.append(Node("relation", (self._names[part], part), "≡"))
        return self._names[part]

    def _fresh(self, wishes: str) -> Iterator[Node]:
        primed = ("W" + "'" * primes for primes in count(1))
        stem = next((each for each in wishes + "UVWYZ" if each not in self._stems), None)
        stem = stem or next(each for each in primed if each not in self._stems)
        self._stems.add(stem)
        yield letter(stem)
        for other in "BC" * (wishes == "ABC"):
            if other not in self._stems:
                self._stems.add(other)
                yield letter(other)
        yield from (letter(stem, Node("number", text=str(number))) for number in count(1))

    def _arguments(self, part: Node) -> list[Node]:
        """The letters in ``part`` that a sum or integral outside it may bind."""
        if not self._bound:
            return []
        if part.kind in ("name", "text") and (part in self._bound or part.text in self._roots):
            return [part]
        found: list[Node] = []
        own = _variables(part.children[1]) if part.kind in _BINDERS and part.kind != "derivative" else []
        for place, child in enumerate(part.children):
            is_limit = place >= 2 and part.kind != "foreign"
            for name in self._arguments(child):
                is_own = name in own or (name.text in self._roots and name.children[0].children[0] in own)
                found += [name] * (is_limit or not is_own)
        return list(dict.fromkeys(found))

    def without_repeats(self, tree: Node) -> Node:
        """``tree`` with a name for each long sum or root that it holds more than once."""
        nodes = distinct_nodes([tree])
        uses = Counter(id(child) for node in nodes for child in node.children)
        # A part of something that is itself written twice, and is too short for a name, is written twice.
        for node in reversed(nodes):
            if uses[id(node)] > 1 and not _can_be_named(node):
                uses.update({id(child): uses[id(node)] - 1 for child in node.children})
        shortened: dict[int, Node] = {}
        sizes: dict[int, int] = {}
        for node in nodes:
            children = [shortened[id(child)] for child in node.children]
            is_same = all(new is old for new, old in zip(children, node.children, strict=True))
            new = node if is_same else node.holding(children)
            size = 1 if node.kind == "name" else sum(sizes[id(child)] for child in node.children) or 1
            saving = (uses[id(node)] - 1) * size
            if (
                _can_be_named(node)
                and size >= _WORTH_A_NAME - 2 * (node.kind != "sum")
                and saving >= 2 * _WORTH_A_NAME
            ):
                new, size = self.name(new, "ABC"), 1
            shortened[id(node)], sizes[id(node)] = new, size
        return shortened[id(tree)]


def _can_be_named(node: Node) -> bool:
    return node.kind in ("sum", "integral", *OPERATORS) or (node.kind == "function" and node.text == "sqrt")


def _variables(node: Node) -> list[Node]:
    """The letters that a binder runs over: its index, or the argument of its dG(u)."""
    if node.kind in ("name", "text"):
        return [node]
    return [part for child in node.children[node.kind == "call" :] for part in _variables(child)]
