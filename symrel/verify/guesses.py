"""Edits that are guessed, for parts whose values cannot be solved for, as inside a sum or a call."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrel.notation.tree import ONE, OPERATORS, Node, Path, branch, is_letter
from symrel.verify.edits import (
    REPLACED,
    Edit,
    is_in_name,
    is_term,
    negated,
    neighbours,
    number,
    plus,
    times,
    unsigned,
)
from symrel.verify.probing import is_arithmetic, lineage

_MOST_PIECES, _MOST_ANALOGUES = 30, 120


def guessed_edits(
    tree: Node, names: Sequence[Node], beside: Sequence[Node], *, is_inside: bool = True
) -> Iterator[Edit]:
    """Edits to the parts inside sums and calls, or else to those outside.

    ``names``, and parts of the sides ``beside``, may be what is missing.
    """
    letters = [name for name in names if name.kind != "call" or len(name.children) > 1]
    pieces = [piece for piece in _pieces([tree, *beside]) if piece not in names][:_MOST_PIECES]
    for path, node in tree.walk():
        above = lineage(tree, path)[:-1]
        if not above or all(map(is_arithmetic, above)) == is_inside or is_in_name(above, path):
            continue
        parent = above[-1]
        yield from _numbers(path, node, least=int(parent.kind not in ("range", "integral", "call")))
        if node.kind in ("name", "text", "group") and parent.kind != "power":
            square = Node("power", (node, number(2)))
            yield Edit(1.5, path, square, REPLACED, path, (node, square))
        is_whole = parent.kind in ("range", "group") or (node.kind == "negative" and parent.kind != "sum")
        if not (is_whole or is_term(tree, path)):
            continue
        yield from _terms(path, node, [ONE], 1.4)
        if any(each.kind == "range" for each in above):
            yield from _terms(path, node, [each for each in letters if is_letter(each)], 1.7)
            continue
        # Each new argument of a call is a new evaluation, so those wait.
        delay = 0.2 * any(each.kind == "call" for each in above)
        if parent.kind != "sum":
            yield from _terms(path, node, [*letters, *pieces], 1.6 + delay)
            # Neighbouring terms often differ in one index, as in h(P_y) − h(P_{y+1}).
            terms = node.children if node.kind == "sum" else (node,)
            alike = [other for term in terms for other in neighbours(unsigned(term))]
            yield from _terms(path, node, alike[:_MOST_PIECES] * (parent.kind == "group"), 1.52 + delay)
        yield from _factors(path, node, [number(2), *letters], 1.45 + delay)
        yield from _factors(path, node, pieces, 1.55 + delay)
        if parent.kind in OPERATORS:
            indexed = [each for each in letters if not is_letter(each) and each not in node.parts()]
            yield from _factors(path, node, indexed[:_MOST_PIECES] * (node.kind not in OPERATORS), 1.34)
            yield from _factors(path, node, _powers(parent, letters), 1.44)
            alike = [other for factor in node.children for other in neighbours(factor, 2)]
            yield from _factors(path, node, alike[:_MOST_PIECES], 1.57)
            yield from _factors(path, node, _analogues(pieces, letters)[:_MOST_ANALOGUES], 1.65)


def _numbers(path: Path, node: Node, least: int) -> Iterator[Edit]:
    if node.kind == "number" and node.text.isdigit():
        own = int(node.text)
        for value in sorted({*range(max(least, own - 2), own + 3), *range(least, min(own, 5))} - {own}):
            yield Edit(
                1.1 + (value > 1) * abs(value - own) / 100,
                path,
                number(value),
                REPLACED,
                path,
                (node, number(value)),
            )


def _terms(path: Path, node: Node, terms: Sequence[Node], cost: float) -> Iterator[Edit]:
    for term in terms:
        for new in (plus(node, term), plus(node, negated(term))):
            yield Edit(cost, path, new, REPLACED, path, (node, new))


def _factors(path: Path, node: Node, factors: Sequence[Node], cost: float) -> Iterator[Edit]:
    for factor in factors:
        yield Edit(cost, path, times(node, factor), "{} lacks a factor {}", path, (factor,))


def _pieces(trees: Sequence[Node]) -> list[Node]:
    """The factors and terms that are written somewhere."""
    written = (
        unsigned(child)
        for tree in trees
        for _, part in tree.walk()
        if part.kind in ("sum", "product")
        for child in part.children
    )
    return [piece for piece in dict.fromkeys(written) if piece.kind not in ("number", *OPERATORS)]


def _powers(series: Node, letters: Sequence[Node]) -> list[Node]:
    """The factors that a binomial or a Poisson sum is made of."""
    _, index, extent, *_ = series.children
    tops = [end for end in extent.children[1:] if end.kind != "constant"]
    plain = [each for each in letters if is_letter(each) and each != index and each not in tops]
    bases = [*plain, *(branch("group", plus(ONE, negated(each)), text="(") for each in plain)]
    exponents = [index, *(plus(top, negated(index)) for top in tops)]
    return [
        *(branch("function", top, index, text="binomial") for top in tops),
        *(branch("power", base, exponent) for base in bases for exponent in exponents),
    ]


def _analogues(pieces: Sequence[Node], letters: Sequence[Node]) -> list[Node]:
    """Each short bracket with another name in the place of one of its own."""
    found = (
        piece.replaced(path, letter)
        for piece in pieces
        if piece.kind == "group" and len(piece.bare.children) == 2
        for path, part in piece.walk()
        if part in letters and len(path) <= 3 and not is_in_name(lineage(piece, path)[:-1], path)
        for letter in letters
    )
    return list(dict.fromkeys(found))
