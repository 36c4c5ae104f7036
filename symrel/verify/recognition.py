"""Edits that are solved for: the value that a part needs is recognised as a number, product or sum."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

from flint import arb, ctx, fmpz_mat

from symrel.notation.tree import ONE, Node, Path, is_letter, joined
from symrel.verify.edits import REPLACED, Edit, is_term, negated, number, plus, size, times
from symrel.verify.probing import Probe, is_arithmetic, lineage

_TOLERANCE = 1e-11
_MOST_ITEMS, _LARGEST_BASIS = 40, 36
_Product = tuple[Node, ...]


class Solver:
    """Finds what would make ``tree`` take the values ``targets`` at the first two of ``probes``."""

    def __init__(
        self, tree: Node, names: Sequence[Node], probes: Sequence[Probe], targets: Sequence[arb]
    ) -> None:
        self._tree, self._probes, self._targets = tree, probes[:2], targets[:2]
        self._parts = [
            (path, node) for path, node in tree.walk() if all(map(is_arithmetic, lineage(tree, path)[:-1]))
        ]
        own = [
            n
            for _, n in self._parts
            if n.kind in ("group", "function") or (n.kind == "power" and n.children[1].kind != "number")
        ]
        if any(n.text == "factorial" for _, n in self._parts):
            own += [
                Node("function", (argument,), "factorial")
                for name in filter(is_letter, names)
                for argument in (name, plus(name, ONE), plus(name, negated(ONE)))
            ]
        items = [
            each for each in dict.fromkeys([*names, *own]) if self._signature(self._values(each)) is not None
        ]
        self._items = items[:_MOST_ITEMS]
        self._names = [each for each in self._items if each in names]

    def _values(self, node: Node) -> list[arb]:
        return [probe.value(node) for probe in self._probes]

    def _needs(self, path: Path) -> list[arb]:
        return [
            probe.needed(self._tree, path, t) for probe, t in zip(self._probes, self._targets, strict=True)
        ]

    @staticmethod
    def _signature(values: Sequence[arb]) -> float | None:
        """What a constant factor does not change, and a product adds."""
        signature = abs(values[0] / values[-1]).log()
        return float(signature) if signature.is_finite() and signature.rad() < _TOLERANCE / 10 else None

    @cached_property
    def _products(self) -> list[tuple[float, _Product]]:
        """Products of up to two items or powers of names, by signature. Two of these make a term."""
        powers = [
            Node("power", (name, number(k)))
            for name in self._names[:6]
            for k in range(3, 25 if len(self._names) < 3 else 5)
        ]
        singles = [
            (s, (item,)) for item in [*self._items, *powers] if (s := self._signature(self._values(item)))
        ]
        pairs = [
            (a + b, (*x, *y))
            for (a, x), (b, y) in combinations_with_replacement(singles[: len(self._items)], 2)
        ]
        return sorted([(0.0, ()), *singles, *pairs], key=lambda pair: pair[0])

    def _as_product(self, values: Sequence[arb], is_deep: bool) -> tuple[Fraction, _Product] | None:
        if (signature := self._signature(values)) is None:
            return None
        table, keys = self._products, self._keys
        found: list[_Product] = []
        for first, head in table if is_deep else [(0.0, ())]:
            index = bisect_left(keys, signature - first - _TOLERANCE)
            while index < len(keys) and keys[index] < signature - first + _TOLERANCE and len(found) < 200:
                found.append((*head, *table[index][1]))
                index += 1
        for factors in sorted(found, key=lambda each: sum(map(size, each))):
            if (
                coefficient := _rational(values[0] / self._probes[0].value(joined("product", factors)))
            ) is not None:
                return coefficient, factors
        return None

    @cached_property
    def _keys(self) -> list[float]:
        return [signature for signature, _ in self._products]

    def edits(self) -> Iterator[Edit]:
        """A number changed, or a product missing as a factor or as a term."""
        for path, node in self._parts:
            needs, values = self._needs(path), self._values(node)
            if node.kind == "number" and (right := _rational(needs[0])) is not None and right > 0:
                noun = (
                    "the exponent "
                    if path and lineage(self._tree, path)[-2].kind == "power" and path[-1]
                    else ""
                )
                yield Edit(
                    1.05 + (right.denominator > 1) / 4,
                    path,
                    number(right),
                    f"in {{}} {noun}{{}} should be {{}}",
                    path,
                    (node, number(right)),
                )
            if (
                node.kind in ("name", "text", "group", "call")
                and (k := _rational(abs(needs[0]).log() / abs(values[0]).log()))
                and k > 1
            ):
                new = Node("power", (node, number(k)))
                yield Edit(1.1 + (k.denominator > 1) / 2, path, new, REPLACED, path, (node, new))
            if is_term(self._tree, path):
                for is_inverse, ratios in (
                    (False, map(arb.__truediv__, needs, values)),
                    (True, map(arb.__truediv__, values, needs)),
                ):
                    if found := self._as_product(list(ratios), False):
                        yield _factor_edit(path, node, _term(*found), is_inverse)
            if self._may_gain_a_term(path, node) and (
                found := self._as_product([*map(arb.__sub__, needs, values)], True)
            ):
                yield _term_edit(self._tree, path, _term(*found))

    def longer_edits(self, names: Sequence[Node]) -> Iterator[Edit]:
        """A short polynomial in ``names`` missing as a factor or as terms, found by an integer relation."""
        names = [name for name in names if name in self._names]
        for degree in (1, 2, 3) if len(names) > 1 else (8,):
            monomials = [m for d in range(degree + 1) for m in combinations_with_replacement(names, d)]
            basis = monomials[:_LARGEST_BASIS]
            for path, node in self._parts:
                need, value = self._needs(path)[0], self._values(node)[0]
                for is_inverse, ratio in (
                    ((False, need / value), (True, value / need)) if is_term(self._tree, path) else ()
                ):
                    if (factor := self._as_sum(ratio, basis)) is not None:
                        yield _factor_edit(path, node, factor, is_inverse)
                if (
                    self._may_gain_a_term(path, node)
                    and (terms := self._as_sum(need - value, basis)) is not None
                ):
                    yield _term_edit(self._tree, path, terms)
            if len(monomials) >= _LARGEST_BASIS:
                return

    def _may_gain_a_term(self, path: Path, node: Node) -> bool:
        parent = lineage(self._tree, path)[-2].kind if path else "group"
        is_coefficient = node.kind == "number" and parent == "product"
        return (
            not is_coefficient
            and node.kind != "group"
            and (node.kind == "sum" or parent not in ("sum", "negative"))
        )

    def _as_sum(self, value: arb, basis: Sequence[_Product]) -> Node | None:
        numbers = [value, *(self._probes[0].value(joined("product", factors)) for factors in basis)]
        bits = min(ctx.prec - 40, 40 + 10 * len(numbers))
        if bits < 8 * len(numbers) or not all(
            each.is_finite() and each.rad() < arb(2) ** -bits for each in numbers
        ):
            return None
        column = [(each * arb(2) ** bits).mid().floor().unique_fmpz() for each in numbers]
        rows = (
            fmpz_mat([[int(i == j) for j in range(len(numbers))] + [c] for i, c in enumerate(column)])
            .lll()
            .tolist()
        )
        for scale, *weights, _ in ([int(each) for each in row] for row in rows):
            terms = [
                _term(Fraction(-w, scale), factors)
                for w, factors in zip(weights, basis, strict=True)
                if w and scale
            ]
            if 0 < len(terms) <= 6 and abs(scale) <= 12 and max(map(abs, weights)) <= 100:
                return joined("sum", sorted(terms, key=lambda term: term.kind == "negative"))
        return None


def _rational(value: arb) -> Fraction | None:
    """The simple non-zero fraction that ``value`` is, if any."""
    if not value.is_finite() or not 1e-6 < abs(value) < 1e12 or not value.rad() < 1e-15:
        return None
    guess = Fraction(float(value)).limit_denominator(1000)
    return guess if abs(value * guess.denominator - guess.numerator) < 1e-14 else None


def _term(coefficient: Fraction, factors: _Product) -> Node:
    powers = [
        f if (k := factors.count(f)) == 1 else Node("power", (f, number(k))) for f in dict.fromkeys(factors)
    ]
    top = joined("product", [number(abs(coefficient.numerator))] * (abs(coefficient.numerator) != 1) + powers)
    term = top if coefficient.denominator == 1 else Node("quotient", (top, number(coefficient.denominator)))
    return negated(term) if coefficient < 0 else term


def _factor_edit(path: Path, node: Node, factor: Node, is_inverse: bool) -> Edit:
    cost = 1.2 + size(factor) / 10 + (factor.kind in ("negative", "quotient")) / 2 - len(path) / 1000
    if is_inverse:
        return Edit(
            cost + 0.2, path, Node("quotient", (node, factor)), "{} should be divided by {}", path, (factor,)
        )
    new = times(node, *(factor.children if factor.kind == "product" else [factor] * (factor != ONE)))
    return Edit(cost, path, new, "{} lacks a factor {}", path, (factor,))


def _term_edit(tree: Node, path: Path, term: Node) -> Edit:
    *above, node = lineage(tree, path)
    is_whole = next((each.kind for each in reversed(above) if each.kind != "group"), "") == "quotient"
    new = (
        joined("sum", (*plus(node, term).children[:-1], *term.children))
        if term.kind == "sum"
        else plus(node, term)
    )
    cost = 1.45 + size(term) / 10 + (node.kind != "sum") / 20
    if size(node) < 8 and path and not is_whole:
        return Edit(cost, path, new, REPLACED, path, (node, new))
    return Edit(
        cost, path, new, f"{{}} lacks {'the terms' if term.kind == 'sum' else 'a term'} {{}}", path, (term,)
    )
