"""Small edits to a written formula: what they are, what they cost, and how to say them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symrel.notation.plain import to_plain
from symrel.notation.tree import ONE, OPERATORS, Node, Path, is_letter, joined
from symrel.verify.places import place
from symrel.verify.probing import is_arithmetic, lineage

_NAMES = ("name", "text")
REPLACED = "in {} {} should be {}"


@dataclass(frozen=True)
class Edit:
    """``new`` in the place of the part at ``path``. ``words`` has a {} for the place of ``about``."""

    cost: float
    path: Path
    new: Node
    words: str
    about: Path
    # The parts that ``words`` quotes after the place.
    quoted: tuple[Node, ...] = ()

    def said_of(self, tree: Node) -> str:
        if self.words.startswith("{}"):
            return self.words.format(place(tree, self.about)[0], *map(to_plain, self.quoted))
        words, part = place(tree, self.about, is_rough=True)
        if self.words.endswith("{} should be {}") and part == self.quoted[0].bare:
            return f"{words} should be {to_plain(self.quoted[1])}"
        comma = "," * (" of " in words and not words.endswith(","))
        return self.words.format(words + comma, *map(to_plain, self.quoted))


def head(node: Node) -> Node:
    """The name in a call, or else ``node``."""
    return node.children[0] if node.kind == "call" else node


def unsigned(term: Node) -> Node:
    return term.children[0] if term.kind == "negative" else term


def size(node: Node) -> int:
    """The count of numbers and names."""
    return (
        1 if node.kind in (*_NAMES, "number", "call") or not node.children else sum(map(size, node.children))
    )


def number(value: Fraction | int) -> Node:
    value = Fraction(value)
    top, bottom = (Node("number", text=str(each)) for each in (abs(value.numerator), value.denominator))
    node = top if value.denominator == 1 else Node("quotient", (top, bottom))
    return negated(node) if value < 0 else node


def negated(node: Node) -> Node:
    return node.children[0] if node.kind == "negative" else Node("negative", (node,))


def times(node: Node, *factors: Node) -> Node:
    """``node`` with more factors; a number goes in front."""
    if node.kind == "negative":
        return negated(times(node.children[0], *factors))
    own = () if node == ONE else node.children if node.kind == "product" else (node,)
    return joined(
        "product",
        [*(f for f in factors if f.kind == "number"), *own, *(f for f in factors if f.kind != "number")],
    )


def plus(node: Node, term: Node) -> Node:
    return joined("sum", (*(node.children if node.kind == "sum" else (node,)), term))


def is_term(tree: Node, path: Path) -> bool:
    """Whether the part at ``path`` is a whole term, numerator, exponent or argument, without its sign."""
    *above, node = lineage(tree, path)
    if node.kind in ("negative", "list", "range", "relation") or is_in_name(above, path):
        return False
    if node.kind == "group":
        return bool(above) and above[-1].kind in ("sum", "negative")
    if not above:
        return True
    parent = above[-1]
    if parent.kind == "group" or (parent.kind == "power" and path[-1] == 0):
        return False
    if parent.kind in (*OPERATORS, "integral", "derivative", "at", "limit"):
        return path[-1] == 0
    return parent.kind != "product"


def is_in_name(above: Sequence[Node], path: Path) -> bool:
    """Whether ``path``, which leads through the nodes ``above``, enters a name."""
    return any(
        node.kind == "name" or (node.kind == "call" and index == 0)
        for node, index in zip(above, path, strict=True)
    )


def outer_names(tree: Node) -> list[Node]:
    """The names and calls in ``tree``, without the letters in their scripts."""
    found = (
        node
        for path, node in tree.walk()
        if node.kind in (*_NAMES, "call") and not is_in_name(lineage(tree, path)[:-1], path)
    )
    return list(dict.fromkeys(found))


def listed_edits(tree: Node, names: Sequence[Node]) -> Iterator[Edit]:
    """The edits that need no numbers to find. One of ``names`` may be meant for another."""
    for path, node in tree.walk():
        above = lineage(tree, path)[:-1]
        is_solvable = all(map(is_arithmetic, above))
        if is_in_name(above, path):
            continue
        if node.kind in ("sum", "product"):
            yield from _shortenings(path, node)
        if node.kind in (*_NAMES, "call"):
            # Where each trial is slow, the many renamings wait for the few other edits.
            yield from _renamings(path, node, names, 1.15 if is_solvable else 1.35)
        if node.kind == "power":
            yield Edit(1.1, path, node.children[0], REPLACED, path, (node, node.children[0]))
        if node.kind == "quotient":
            yield Edit(
                1.5,
                path,
                node.holding(node.children[::-1]),
                "in {} the fraction {} is upside down",
                path,
                (node,),
            )
        if is_term(tree, path):
            whole = path[:-1] if above and above[-1].kind == "negative" else path
            yield Edit(1.0, whole, node if whole != path else negated(node), "{} has the wrong sign", whole)


def _shortenings(path: Path, node: Node) -> Iterator[Edit]:
    for index, child in enumerate(node.children):
        rest = joined(node.kind, node.children[:index] + node.children[index + 1 :])
        if node.kind == "sum":
            yield Edit(1.13 + size(child) / 1000, path, rest, "{} should not be there", (*path, index))
        else:
            yield Edit(1.12 + size(child) / 1000, path, rest, "{} has a factor {} too many", path, (child,))


def _renamings(path: Path, node: Node, names: Sequence[Node], cost: float) -> Iterator[Edit]:
    own = head(node)
    heads = [head(name) for name in names if name.kind in (("call",) if node.kind == "call" else _NAMES)]
    # A new member of a family may take a whole derivation to value, so those wait.
    delays = {other: 0.2 if steps <= 1 else 0.27 + steps / 100 for steps, other in _rescripted(own)}
    delays |= {other: (other.text != own.text) / 20 + (not is_letter(other)) / 100 for other in heads}
    for other, delay in delays.items():
        if other != own:
            new = node.holding((other, *node.children[1:])) if node.kind == "call" else other
            yield Edit(
                cost + delay,
                path,
                new,
                REPLACED,
                path,
                (own, other),
            )


def neighbours(part: Node, reach: int = 1) -> list[Node]:
    """``part`` with the script of one name in it changed by at most ``reach`` steps."""
    found = (
        part.replaced(path, other)
        for path, name in part.walk()
        if not is_in_name(lineage(part, path)[:-1], path) or (path[-1] == 0 and _is_head(part, path))
        for steps, other in _rescripted(name)
        if steps <= reach and other != name
    )
    return list(dict.fromkeys(found))


def _is_head(tree: Node, path: Path) -> bool:
    *above, parent, _ = lineage(tree, path)
    return parent.kind == "call" and not is_in_name(above, path[:-1])


def _rescripted(name: Node) -> Iterator[tuple[int, Node]]:
    """``name`` with a digit changed, two swapped or an index moved, and by how many steps."""
    for path, part in name.walk() if name.kind == "name" else ():
        if part.kind == "number" and part.text.isdigit() and len(part.text) <= 3:
            text = part.text
            spellings = {text[:i] + digit + text[i + 1 :] for i in range(len(text)) for digit in "0123456789"}
            for each in sorted(spellings | {text[::-1]}):
                steps = sum(abs(int(a) - int(b)) for a, b in zip(each, text, strict=True))
                yield 1 if each == text[::-1] else steps, name.replaced(path, Node("number", text=each))
        elif path and is_letter(part) and part.text in "ijklmnxy" and lineage(name, path)[-2].kind != "sum":
            yield from ((1, name.replaced(path, plus(part, number(step)))) for step in (1, -1))
        elif part.kind == "sum":
            yield from ((1, name.replaced(path, edit.new)) for edit in _shortenings(path, part))
            yield from ((2, name.replaced((*path, i), negated(term))) for i, term in enumerate(part.children))
