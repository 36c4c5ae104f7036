"""A formula as it is written: the reader makes these trees, and the printers show them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

Path = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Node:
    """One part of a formula, with the order of its terms and its brackets kept.

    ===========  ==============================================  =====================================
    kind         children                                        text
    ===========  ==============================================  =====================================
    number                                                       the numeral as printed
    name         subscripts, superscripts (two lists)            the stem: lambda, Fbar, gstar, h'
    text                                                         a name that is not mathematics
    constant                                                     e, pi, oo, i, euler, true, false, dots
    event                                                        Pr{…} or E[…], which is only a name
    sum          terms; one that is subtracted is a negative
    negative     operand
    product      factors
    quotient     numerator, denominator
    power        base, exponent
    group        content                                         the opening bracket
    list         items
    call         name, arguments…
    function     arguments                                       exp, log, sqrt, binomial, Min, …
    convolution  operands
    Sum Product  body, index, range, conditions…
    Min Max      the same
    range        lower, upper; or one set
    integral     body, measure (x or G(x)), lower, upper
    derivative   body, variable, order
    at, limit    body, variable, point
    cases        value, condition, value, condition, …
    relation     sides                                           the signs between them, such as ≤≤
    and or not   conditions
    search       body, variable, lower, upper                    RealRoot, LeastInteger, ArgMinimum, …
    foreign      its plain form, its variables, its parts…       LaTeX that a sympy node made itself
    where        formula, clauses…
    roots        their names, their equation
    ===========  ==============================================  =====================================

    ``span`` is the place in the text that was read.
    """

    kind: str
    children: tuple[Node, ...] = ()
    text: str = ""
    span: tuple[int, int] = field(default=(0, 0), compare=False, repr=False)

    def walk(self) -> Iterator[tuple[Path, Node]]:
        """Every part with its path, from left to right, a part before those inside it."""
        pending: list[tuple[Path, Node]] = [((), self)]
        while pending:
            path, node = pending.pop()
            yield path, node
            pending += [((*path, i), node.children[i]) for i in reversed(range(len(node.children)))]

    def parts(self) -> Iterator[Node]:
        """Every part, in no set order."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += node.children

    def replaced(self, path: Path, new: Node) -> Node:
        """The tree with ``new`` at ``path``."""
        if not path:
            return new
        children = list(self.children)
        children[path[0]] = children[path[0]].replaced(path[1:], new)
        return self.holding(children)

    def holding(self, children: Iterable[Node]) -> Node:
        """The same node with other children."""
        return replace(self, children=tuple(children))

    @property
    def bare(self) -> Node:
        """The node without the brackets around it."""
        node = self
        while node.kind == "group":
            node = node.children[0]
        return node

    @property
    def items(self) -> tuple[Node, ...]:
        """The items of a list, or else the node alone."""
        return self.children if self.kind == "list" else (self,)


NOTHING = Node("list")
ONE = Node("number", text="1")
TRUE = Node("constant", text="true")
DOTS = Node("constant", text="dots")
OPERATORS = ("Sum", "Product", "Min", "Max")


def branch(kind: str, *children: Node, text: str = "") -> Node:
    """A node that spans its children."""
    spans = [child.span for child in children if child.span[1]]
    span = (min(start for start, _ in spans), max(end for _, end in spans)) if spans else (0, 0)
    return Node(kind, children, text, span)


def joined(kind: str, children: Iterable[Node]) -> Node:
    """A sum or product of ``children``; of one child, that child; of none, 1."""
    parts = tuple(children)
    return branch(kind, *parts) if len(parts) > 1 else parts[0] if parts else ONE


def letter(stem: str, *subscripts: Node) -> Node:
    """The name with this stem and these subscripts."""
    return Node("name", (Node("list", subscripts), NOTHING), stem)


def is_letter(node: Node, stem: str | None = None) -> bool:
    """Whether ``node`` is a name without scripts, and has this stem if one is given."""
    return node.kind == "name" and node.children == (NOTHING, NOTHING) and stem in (None, node.text)


def numeral(node: Node) -> Decimal | None:
    """The number that ``node`` prints, with its digits (trailing zeros too), if it is only a number."""
    node = node.bare
    if node.kind == "number":
        return _shifted(Decimal(node.text.rstrip("%")), -2 * node.text.endswith("%"))
    if node.kind == "negative" and (size := numeral(node.children[0])) is not None:
        return size.copy_negate()
    if node.kind == "product" and len(node.children) == 2:
        digits, scale = node.children
        base, exponent = scale.children if scale.kind == "power" else (scale, ONE)
        size, shift = numeral(digits), numeral(exponent)
        if base == Node("number", text="10") and size is not None and shift is not None:
            return _shifted(size, int(shift)) if abs(shift) < 10**5 and shift == int(shift) else None
    return None


def _shifted(number: Decimal, places: int) -> Decimal:
    sign, digits, exponent = number.as_tuple()
    return Decimal((sign, digits, int(exponent) + places))
