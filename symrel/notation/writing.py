"""What the LaTeX and plain writers share: brackets are added wherever the meaning needs them."""

import re

from symrel.notation.names import stem_parts
from symrel.notation.tree import NOTHING, OPERATORS, Node

LOOSE = ("sum", "negative", "convolution", "relation", "and", "or", "list")
# These reach to the end of their term, so a factor may not follow them.
OPEN_ENDED = (*OPERATORS, "limit", "derivative")


def is_open_ended(node: Node) -> bool:
    """Whether a factor written after ``node`` would be taken into it."""
    return node.kind in OPEN_ENDED or (node.kind == "product" and is_open_ended(node.children[-1]))


def bracketed(node: Node) -> Node:
    """``node`` in brackets, whose shape the writer chooses."""
    return Node("group", (node,))


def factors_of(product: Node) -> list[Node]:
    """The factors, each in brackets if it needs them."""
    last = len(product.children) - 1
    return [
        bracketed(factor)
        if factor.kind in (*LOOSE, "at")
        or (i < last and is_open_ended(factor))
        or (factor.kind == "foreign" and re.search(r" [-+*] |\\ast", factor.text))
        else factor
        for i, factor in enumerate(product.children)
    ]


def operand(part: Node) -> Node:
    """An operand of a convolution, in square brackets if its reach could be mistaken."""
    last = part.children[-1] if part.kind == "product" else part
    is_loose = part.kind in LOOSE or last.kind in (*OPEN_ENDED, "integral")
    return Node("group", (part,), "[") if is_loose else part


def signed(term: Node) -> tuple[str, Node]:
    """The sign of a term, and the rest of it."""
    sign, size = ("-", term.children[0]) if term.kind == "negative" else ("+", term)
    return sign, bracketed(size) if size.kind in LOOSE and size.kind != "convolution" else size


def _is_simple(node: Node) -> bool:
    """Whether ``node`` can carry a power or a factorial without brackets."""
    if node.kind == "name":
        return node.children[1] == NOTHING and not any(stem_parts(node.text)[2:])
    if node.kind == "function":
        return node.text in ("Abs", "floor", "ceiling", "binomial")
    return node.kind in ("text", "constant", "group") or (node.kind == "number" and node.text.isdigit())


class Writer:
    """What LaTeX and plain text have in common."""

    words: dict[str, str]

    def write(self, node: Node) -> str:
        """``node`` as text."""
        return getattr(self, "_operator" if node.kind in OPERATORS else f"_{node.kind}")(node)

    def _tight(self, node: Node, loose: tuple[str, ...] = LOOSE) -> str:
        return self.write(bracketed(node) if node.kind in loose else node)

    def _base(self, node: Node) -> str:
        return self.write(node if _is_simple(node) else bracketed(node))

    def _constant(self, node: Node) -> str:
        return self.words.get(f"upright {node.text}" if node.children else node.text, self.words[node.text])

    def _sum(self, node: Node) -> str:
        pieces = [f"{sign} {self.write(size)}" for sign, size in map(signed, node.children)]
        return " ".join([pieces[0][0].strip("+") + pieces[0][2:], *pieces[1:]])

    def _side(self, node: Node) -> str:
        return node.text

    def _negative(self, node: Node) -> str:
        return "-" + self.write(signed(node)[1])

    def _list(self, node: Node) -> str:
        return ", ".join(map(self.write, node.children))

    def _convolution(self, node: Node) -> str:
        return self.words["*"].join(self.write(operand(part)) for part in node.children)

    def _relation(self, node: Node) -> str:
        signs = ["", *(f" {self.words.get(sign, sign)} " for sign in node.text)]
        return "".join(sign + self.write(side) for sign, side in zip(signs, node.children, strict=True))

    def _and(self, node: Node) -> str:
        return self.words[node.kind].join(self._tight(part, ("and", "or")) for part in node.children)

    _or = _and

    def _not(self, node: Node) -> str:
        return self.words["not"] + self._base(node.children[0])

    def _where(self, node: Node) -> str:
        main, *clauses = map(self.write, node.children)
        return main + self.words["where"] + self.words["also"].join(clauses)

    def _roots(self, node: Node) -> str:
        return self.words["solve"].join(map(self.write, node.children))

    def _ranged(self, node: Node) -> tuple[list[str], str]:
        """The lines beneath a large operator, and what stands above it."""
        _, index, extent, *conditions = node.children
        sign = "=" if len(extent.children) == 2 else "∈"
        first = Node("relation", (index, extent.children[0]), sign) if extent.children else index
        return [self.write(part) for part in (first, *conditions)], "".join(
            map(self.write, extent.children[1:])
        )
