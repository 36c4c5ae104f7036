"""Sums and products written with dots: 1 + 1/2 + … + 1/n. Only an index that moves by ones is guessed."""

from symrel.notation.faults import unreadable
from symrel.notation.tree import DOTS, ONE, Node, branch, is_letter, joined, letter

UNCLEAR = "The rule behind these dots is not plain; write it with \\sum or \\prod."
_LONGEST_PERIOD = 4
_INFINITY = Node("constant", text="oo")


def with_dots(node: Node, source: str) -> Node:
    """``node`` with dots and the terms around them as a sum or product over an index."""
    if node.kind not in ("sum", "product") or DOTS not in node.children:
        return node
    parts = node.children
    place = parts.index(DOTS)
    used = {part.text for part in node.parts() if is_letter(part)}
    index = letter(next((stem for stem in "kjilmr" if stem not in used), "index"))
    # One period may be several factors long: a_1 b_1 ⋯ a_n b_n.
    for size in range(1, min(place, _LONGEST_PERIOD) + 1):
        earlier, before, after = (
            parts[max(0, start) : max(0, start + size)]
            for start in (place - 2 * size, place - size, place + 1)
        )
        first, last = (joined(node.kind, each) if len(each) == size else None for each in (earlier, after))
        if (found := _series(first, joined(node.kind, before), last, index)) and (last or not after):
            series = Node(
                node.kind.capitalize(), (found[0], index, branch("range", *found[1:])), span=node.span
            )
            return with_dots(
                joined(node.kind, [*parts[: place - size], series, *parts[place + 1 + size :]]), source
            )
    raise unreadable(source, parts[place].span, UNCLEAR)


def _series(earlier: Node | None, before: Node, after: Node | None, index: Node) -> tuple[Node, ...] | None:
    """The general term and the range of its index, from the terms next to the dots."""
    start = _general_term(earlier, before, index) if earlier else None
    step = _difference(start[2], start[1]) if start else None
    if after is None:
        return (start[0], start[2], _INFINITY) if start and step == 1 else None
    if not (found := _general_term(before, after, index)):
        return None
    body, first, last = found
    if start and start[0] == body:
        return (body, first, last) if step == 1 else (body, last, first) if step == -1 else None
    # The first terms may be written in a simpler form, as 1 is in 1 + 1/2 + … + 1/n.
    rises = (_difference(last, first) or 1) > 0 and last.kind != "product"
    return found if rises and first.kind == "number" and first.text in ("0", "1", "2") else None


def _general_term(before: Node, after: Node, index: Node) -> tuple[Node, Node, Node] | None:
    """The term that gives both, with the two values of its index."""
    differences: set[tuple[Node, Node]] = set()

    def merged(left: Node, right: Node) -> Node:
        if left == right:
            return left
        is_alike = (left.kind, left.text, len(left.children)) == (right.kind, right.text, len(right.children))
        is_offset = left.bare.kind == "sum" and _offset(left)[0] != left.bare.children
        if is_alike and left.children and not is_letter(left) and not (is_offset and _is_linear(left)):
            return left.holding(map(merged, left.children, right.children))
        if right.kind == "power" and left.bare == right.children[0].bare:
            return merged(branch("power", right.children[0], ONE), right)
        differences.add((left.bare, right.bare))
        return index

    body = merged(before, after)
    return (body, *differences.pop()) if len(differences) == 1 else None


def _is_linear(node: Node) -> bool:
    terms = (term.children[0] if term.kind == "negative" else term for term in _offset(node)[0])
    return all(map(is_letter, terms))


def _offset(node: Node) -> tuple[tuple[Node, ...], int]:
    """``node`` as some terms and a whole number."""
    terms = node.bare.children if node.bare.kind == "sum" else (node.bare,)
    sign, size = (-1, terms[-1].children[0]) if terms[-1].kind == "negative" else (1, terms[-1])
    is_whole = size.kind == "number" and size.text.isdigit() and len(size.text) < 10
    return (terms[:-1], sign * int(size.text)) if is_whole else (terms, 0)


def _difference(left: Node, right: Node) -> int | None:
    (left_terms, left_number), (right_terms, right_number) = _offset(left), _offset(right)
    return left_number - right_number if left_terms == right_terms else None
