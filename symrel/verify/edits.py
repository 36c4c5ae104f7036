"""Small edits to a written formula: what they are, what they cost, and how to say them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symrel.notation.plain import to_plain
from symrel.notation.tree import NOTHING, ONE, OPERATORS, Node, Path, joined
from symrel.verify.probing import is_arithmetic, lineage

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_NAMES = ("name", "text")
_LONGEST_QUOTE = 60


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
        return self.words.format(place(tree, self.about), *map(to_plain, self.quoted))


def place(tree: Node, path: Path) -> str:
    """Words for the term, numerator or exponent in which ``path`` lies, with a comma after a quotation."""
    nodes = lineage(tree, path)
    for depth in reversed(range(len(path))):
        parent, index, part = nodes[depth], path[depth], nodes[depth + 1]
        if parent.kind == "sum":
            ordinal = "last" if index == len(parent.children) - 1 else _ORDINALS[index] if index < 9 else ""
            name = f"the {ordinal} term" if ordinal else f"term {index + 1}"
            text = to_plain(part.children[0] if part.kind == "negative" else part)
            if len(text) < 8 and depth and sum(each.kind == "sum" for each in tree.parts()) > 1:
                return f"{name} of {_quote(parent)}"
        elif parent.kind == "quotient":
            name, text = f"the {('numerator', 'denominator')[index]}", to_plain(part.bare)
        else:
            continue
        return f"{name}, {text}," if len(text) <= _LONGEST_QUOTE else name
    return "the formula"


def _quote(node: Node) -> str:
    text = to_plain(node)
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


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
    if node.kind in ("negative", "group", "list", "range", "relation") or _is_in_name(above, path):
        return False
    if not above:
        return True
    parent = above[-1]
    if parent.kind == "group" or (parent.kind == "power" and path[-1] == 0):
        return False
    if parent.kind in (*OPERATORS, "integral", "derivative", "at", "limit"):
        return path[-1] == 0
    return parent.kind != "product"


def _is_in_name(above: Sequence[Node], path: Path) -> bool:
    return any(
        node.kind == "name" or (node.kind == "call" and index == 0)
        for node, index in zip(above, path, strict=True)
    )


def listed_edits(
    tree: Node, names: Sequence[Node], beside: Sequence[Node] = (), *, guesses_all: bool = False
) -> Iterator[Edit]:
    """The edits that need no numbers to find. ``names``, and parts of the sides ``beside``, may be meant."""
    pieces = _pieces([tree, *beside], names)
    for path, node in tree.walk():
        above = lineage(tree, path)[:-1]
        is_solvable = all(map(is_arithmetic, above))
        if _is_in_name(above, path):
            continue
        if node.kind in ("sum", "product"):
            yield from _shortenings(path, node)
        if node.kind in (*_NAMES, "call"):
            # Where each trial is slow, the many renamings wait for the few other edits.
            yield from _renamings(path, node, names, 1.15 if is_solvable else 1.35)
        if node.kind == "power":
            yield Edit(1.1, path, node.children[0], "in {} {} should be {}", path, (node, node.children[0]))
        if node.kind == "quotient":
            yield Edit(
                1.5,
                path,
                node.holding(node.children[::-1]),
                "in {} the fraction {} is upside down",
                path,
                (node,),
            )
        if is_term(tree, path) or (node.kind == "group" and above and above[-1].kind in ("sum", "negative")):
            whole = path[:-1] if above and above[-1].kind == "negative" else path
            yield Edit(1.0, whole, node if whole != path else negated(node), "{} has the wrong sign", whole)
        if not is_solvable or (guesses_all and path):
            yield from _guesses(tree, path, node, names, pieces)


def _shortenings(path: Path, node: Node) -> Iterator[Edit]:
    for index, child in enumerate(node.children):
        rest = joined(node.kind, node.children[:index] + node.children[index + 1 :])
        if node.kind == "sum":
            yield Edit(1.3 + size(child) / 100, path, rest, "{} should not be there", (*path, index))
        else:
            yield Edit(1.25 + size(child) / 100, path, rest, "{} has a factor {} too many", path, (child,))


def _renamings(path: Path, node: Node, names: Sequence[Node], cost: float) -> Iterator[Edit]:
    head = node.children[0] if node.kind == "call" else node
    others = [name for name in names if (name.kind == "call") == (node.kind == "call")]
    heads = [name.children[0] if name.kind == "call" else name for name in others]
    for other in dict.fromkeys([*heads, *_rescripted(head)]):
        if other != head:
            new = node.holding((other, *node.children[1:])) if node.kind == "call" else other
            yield Edit(
                cost + (other.text != head.text) / 20,
                path,
                new,
                "in {} {} should be {}",
                path,
                (head, other),
            )


def _rescripted(name: Node) -> Iterator[Node]:
    """``name`` with one digit of a script changed, two digits swapped, or an index moved by one."""
    for path, part in name.walk() if name.kind == "name" else ():
        if part.kind == "number" and part.text.isdigit() and len(part.text) <= 3:
            text = part.text
            spellings = {text[:i] + digit + text[i + 1 :] for i in range(len(text)) for digit in "0123456789"}
            yield from (
                name.replaced(path, Node("number", text=each)) for each in sorted(spellings | {text[::-1]})
            )
        elif path and part.kind == "name" and part.children == (NOTHING, NOTHING) and part.text in "ijklmn":
            yield from (name.replaced(path, plus(part, number(step))) for step in (1, -1))
        elif part.kind == "sum":
            yield from (name.replaced(path, edit.new) for edit in _shortenings(path, part))
            yield from (name.replaced((*path, i), negated(term)) for i, term in enumerate(part.children))


def _pieces(trees: Sequence[Node], names: Sequence[Node]) -> list[Node]:
    """The factors and terms that are written somewhere, and each letter to the power of an index."""
    parts = [part for tree in trees for _, part in tree.walk()]
    written = [
        c.children[0] if c.kind == "negative" else c
        for p in parts
        if p.kind in ("sum", "product")
        for c in p.children
    ]
    indices = dict.fromkeys(part.children[1] for part in parts if part.kind in ("Sum", "Product"))
    powers = [Node("power", (name, index)) for index in indices for name in names[:4] if name.kind in _NAMES]
    return [
        piece
        for piece in dict.fromkeys([*written, *powers])
        if piece not in names and piece.kind not in ("number", *OPERATORS)
    ][:40]


def _guesses(
    tree: Node, path: Path, node: Node, names: Sequence[Node], pieces: Sequence[Node]
) -> Iterator[Edit]:
    """Inside a sum, an integral or a call, the value that a part needs cannot be solved for."""
    letters = [name for name in names if name.kind in _NAMES or len(name.children) > 1]
    if node.kind == "number" and node.text.isdigit():
        for value in filter(None, (int(node.text) + step for step in (1, -1, 2, -2))):
            yield Edit(1.1, path, number(value), "in {} {} should be {}", path, (node, number(value)))
    parent = lineage(tree, path)[-2]
    if (
        is_term(tree, path)
        or parent.kind == "range"
        or parent.kind == "group"
        or (node.kind == "negative" and parent.kind != "sum")
    ):
        for step in map(number, (1, -1)):
            yield Edit(1.4, path, plus(node, step), "in {} {} should be {}", path, (node, plus(node, step)))
        for name in (number(2), *letters, *pieces):
            yield Edit(
                1.45 + (name in pieces) / 10, path, times(node, name), "{} lacks a factor {}", path, (name,)
            )
        for term in (signed for each in (*letters, *pieces) for signed in (each, negated(each))):
            yield Edit(1.6, path, plus(node, term), "in {} {} should be {}", path, (node, plus(node, term)))
    if node.kind in (*_NAMES, "group") and parent.kind != "power":
        square = Node("power", (node, number(2)))
        yield Edit(1.5, path, square, "in {} {} should be {}", path, (node, square))
