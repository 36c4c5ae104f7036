"""The value of every part of a written formula at one point, and the value that a part would need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

import sympy as sp
from flint import arb

from symrel.errors import SymrelError
from symrel.formula.balls import Undecided, real_ball
from symrel.notation.names import canonical, spelling
from symrel.notation.scope import Bindings
from symrel.notation.tree import ONE, Node, Path
from symrel.verify.measuring import Point, evaluator_at

_FUNCTIONS = {"exp": (arb.exp, arb.log), "log": (arb.log, arb.exp), "sqrt": (arb.sqrt, lambda x: x * x)}
_MARKER = sp.Dummy("z")
_MOST_TERMS = 60
_ARITHMETIC = ("sum", "negative", "product", "quotient", "power", "group")


def is_arithmetic(node: Node) -> bool:
    """Whether the value of ``node`` follows from the values of its children alone."""
    return node.kind in _ARITHMETIC or (
        node.kind == "function" and node.text in _FUNCTIONS and len(node.children) == 1
    )


def lineage(tree: Node, path: Path) -> list[Node]:
    """The nodes from the root down to ``path``."""
    nodes = [tree]
    for index in path:
        nodes.append(nodes[-1].children[index])
    return nodes


class Probe:
    """Works at FLINT's working precision. A part that has no real value is nan.

    ``recipe`` gives the recipe of a part that is not arithmetic, or None if it has none. Inside a finite sum
    or product there is one probe for each value of the index, so that an edit there costs little to try. So
    it is inside an integral or an infinite sum that ``recipe`` cuts down to a few points.
    """

    def __init__(
        self,
        point: Point,
        recipe: Callable[[Node, Bindings], sp.Expr | None],
        indices: Bindings | None = None,
    ) -> None:
        self.point, self._recipe, self._evaluator = point, recipe, evaluator_at(point)
        self._indices = indices or {}
        # Nodes are kept beside their values, so that an id is never used twice.
        self._known: dict[int, tuple[Node, arb]] = {}
        self._inner: dict[tuple[Node, ...], list[tuple[arb, Probe]] | None] = {}

    def of(self, recipe: sp.Expr | None) -> arb:
        try:
            return arb.nan() if recipe is None else real_ball(self._evaluator(recipe))
        except (ZeroDivisionError, Undecided, SymrelError):
            return arb.nan()

    def value(self, node: Node) -> arb:
        if id(node) not in self._known:
            self._known[id(node)] = (node, self._value(node))
        return self._known[id(node)][1]

    def _value(self, node: Node) -> arb:
        if node.kind == "product" and any(
            c.bare.kind == "relation" and self.value(c) == 0 for c in node.children
        ):
            return arb(0)
        if is_arithmetic(node):
            return _combined(node, [*map(self.value, node.children)])
        if node.kind in ("Sum", "Product", "integral") and (inner := self._unrolled(node)) is not None:
            values = [weight * probe.value(node.children[0]) for weight, probe in inner]
            return prod(values, start=arb(1)) if node.kind == "Product" else sum(values, arb(0))
        # A condition among factors counts as 1 or 0.
        return self.of(
            self._recipe(Node("product", (node, ONE)) if node.kind == "relation" else node, self._indices)
        )

    def _unrolled(self, series: Node) -> list[tuple[arb, Probe]] | None:
        """A weight and a probe for each value of the variable, if there are few."""
        head = series.children[1:]
        if head not in self._inner:
            self._inner[head] = self._members(series) if head[0].kind in ("name", "text") else None
        return self._inner[head]

    def _members(self, series: Node) -> list[tuple[arb, Probe]] | None:
        # The sum of z to the power of the index lists the index's values, whatever conditions it has.
        head, kind = series.children[1:], series.kind.replace("Product", "Sum")
        whole = {canonical(str(symbol)): value for symbol, value in self.point.items() if value.is_Integer}
        listing = Node(kind, (Node("power", (Node("text", text="marker"), head[0])), *head))
        total = self._recipe(listing, {**whole, **self._indices, "marker": _MARKER})
        if total is None or total.has(sp.Integral) or (kind == "Sum" and total.free_symbols - {_MARKER}):
            return None
        limits = [each.limits[0] for each in total.atoms(sp.Sum)]
        if not all((last - first).is_Integer and last - first < _MOST_TERMS for _, first, last in limits):
            return None
        terms = [term.as_coeff_exponent(_MARKER) for term in sp.Add.make_args(total.doit()) if term != 0]
        return [(self.of(weight), self._at(spelling(head[0]), member)) for weight, member in terms]

    def _at(self, index: str, value: sp.Expr) -> Probe:
        probe = Probe(self.point, self._recipe, {**self._indices, index: value})
        probe._evaluator = self._evaluator
        return probe

    def value_after(self, tree: Node, path: Path, new: Node) -> arb:
        """The value of ``tree`` with ``new`` at ``path``."""
        nodes = lineage(tree, path)
        depth = next((i for i, node in enumerate(nodes[:-1]) if not is_arithmetic(node)), len(path))
        found = self.value(nodes[depth].replaced(path[depth:], new))
        for node, index in reversed(list(zip(nodes[:depth], path, strict=False))):
            found = _combined(
                node, [found if i == index else self.value(each) for i, each in enumerate(node.children)]
            )
        return found

    def needed(self, tree: Node, path: Path, target: arb) -> arb:
        """What the part at ``path`` would have to be for ``tree`` to equal ``target``."""
        for node, index in zip(lineage(tree, path), path, strict=False):
            if not is_arithmetic(node):
                return arb.nan()
            target = _inverted(node, [*map(self.value, node.children)], index, target)
        return target


class TransformProbe(Probe):
    """``recipe`` gives transforms. These add, and multiply in a convolution, but obey no other arithmetic."""

    def _value(self, node: Node) -> arb:
        if node.kind in ("sum", "negative", "group", "convolution"):
            return _combined(node, [*map(self.value, node.children)])
        return self.of(self._recipe(node, self._indices))

    def value_after(self, tree: Node, path: Path, new: Node) -> arb:
        return self.value(tree.replaced(path, new))


def _combined(node: Node, values: Sequence[arb]) -> arb:
    if node.kind == "sum":
        return sum(values, arb(0))
    if node.kind == "quotient":
        return values[0] / values[1]
    if node.kind == "power":
        return values[0] ** values[1]
    if node.kind == "function":
        return _FUNCTIONS[node.text][0](values[0])
    return prod(values, start=arb(-1 if node.kind == "negative" else 1))


def _inverted(node: Node, values: Sequence[arb], index: int, target: arb) -> arb:
    others = [value for i, value in enumerate(values) if i != index]
    if node.kind == "sum":
        return target - sum(others, arb(0))
    if node.kind == "quotient":
        return values[0] / target if index else target * values[1]
    if node.kind == "power" and index:
        return abs(target).log() / abs(values[0]).log()
    if node.kind == "power":
        is_odd = (-arb(1)) ** values[1] < 0
        return abs(target) ** (1 / values[1]) * (target if is_odd else values[0]).sgn()
    if node.kind == "function":
        return _FUNCTIONS[node.text][1](target)
    return target / _combined(node, others)
