"""Sums and products written with dots: 1 + 1/2 + … + 1/n."""

from symrel.notation.faults import unreadable
from symrel.notation.tree import DOTS, ONE, Node, branch, is_letter, joined, letter


def with_dots(node: Node, source: str) -> Node:
    """``node`` with dots and the terms around them as a sum or product over an index."""
    if node.kind not in ("sum", "product") or DOTS not in node.children:
        return node
    parts = node.children
    place = parts.index(DOTS)
    used = {part.text for part in node.parts() if is_letter(part)}
    index = letter(next((stem for stem in "kjilmr" if stem not in used), "index"))
    # In a product, one period may be several factors long: a_1 b_1 ⋯ a_n b_n.
    for size in range(1, min(place, len(parts) - place - 1, 4) + 1):
        before, after = (
            joined(node.kind, parts[start : start + size]) for start in (place - size, place + 1)
        )
        if found := _general_term(before, after, index):
            body, first, last = found
            earlier = parts[: place - size]
            step = _step(joined(node.kind, earlier[-size:]), body, index, first) if earlier else 1
            if step:
                extent = branch("range", first, last) if step > 0 else branch("range", last, first)
                series = Node(node.kind.capitalize(), (body, index, extent), span=node.span)
                return with_dots(joined(node.kind, [*earlier, series, *parts[place + 1 + size :]]), source)
    raise unreadable(
        source, parts[place].span, "The rule behind these dots is not plain; write it with \\sum or \\prod."
    )


def _general_term(before: Node, after: Node, index: Node) -> tuple[Node, Node, Node] | None:
    """The term that gives both neighbours of the dots, with the two values of its index."""
    differences: set[tuple[Node, Node]] = set()

    def merged(left: Node, right: Node) -> Node:
        if left == right:
            return left
        is_alike = (left.kind, left.text, len(left.children)) == (right.kind, right.text, len(right.children))
        if is_alike and left.children and not is_letter(left):
            return left.holding(map(merged, left.children, right.children))
        if right.kind == "power" and left.bare == right.children[0].bare:
            return merged(branch("power", right.children[0], ONE), right)
        differences.add((left.bare, right.bare))
        return index

    body = merged(before, after)
    if len(differences) != 1:
        return None
    first, last = differences.pop()
    return (body, first, last) if first.kind == "number" or last.kind == "number" else None


def _step(earlier: Node, body: Node, index: Node, first: Node) -> int:
    """1 if the index rises by ones, as far as the term before can tell, and 0 if it does not."""
    found = _general_term(earlier, body, letter("index"))
    if not found or found[2] != index or found[1].kind != "number" or first.kind != "number":
        return int(first.kind == "number")
    return int(float(first.text.rstrip("%")) - float(found[1].text.rstrip("%")) == 1)
