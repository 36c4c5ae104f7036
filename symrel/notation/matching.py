"""Which entry of a scope a name with indices stands for: q_{i1} at i = 0 is q_01, or q_{ij} at 0 and 1."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symrel.notation.names import GREEK, spelling
from symrel.notation.scope import Bindings, Entry, Scope
from symrel.notation.tree import NOTHING, Node, is_letter, letter

# The value of an index under further bindings, or None if it has none.
IndexValue = Callable[[Node, Bindings], sp.Expr | None]
Pairs = list[tuple[Node, Node]]


def written_as(scope: Scope, name: Node) -> list[Entry]:
    """The entries that are spelled just as ``name`` is."""
    if name.kind != "name":
        return scope.by_name.get(name.text, [])
    return scope.by_spelling.get(spelling(name), [])


def candidates(scope: Scope, name: Node) -> list[Entry]:
    """The entries that ``name`` may stand for, before the values of its indices are known."""
    if (exact := written_as(scope, name)) or name.kind != "name":
        return exact
    return [entry for entry in scope.by_stem.get(name.text, ()) if any(True for _ in _pairings(entry, name))]


def matches(scope: Scope, name: Node, value: IndexValue) -> Iterator[tuple[Entry, Bindings]]:
    """The entries that ``name`` stands for at the present values of its indices."""
    for entry in scope.by_stem.get(name.text, ()):
        for pairs in _pairings(entry, name):
            if (at := _bound(entry, pairs, value)) is not None:
                yield entry, at
                break


def is_juxtaposed(name: Node) -> bool:
    """Whether the subscript is like ij, which is two indices before it is a product."""
    below = name.children[0].children
    return len(below) == 1 and below[0].kind == "product" and below[0].children[0].kind != "number"


def _bound(entry: Entry, pairs: Pairs, value: IndexValue) -> Bindings | None:
    at: Bindings = {}
    for pattern, index in sorted(pairs, key=lambda pair: not is_letter(pair[0])):
        given = (
            sp.Integer(index.text) if index.kind == "number" and index.text.isdigit() else value(index, {})
        )
        if given is None:
            return None
        if is_letter(pattern):
            is_same = at.setdefault(pattern.text, given) == given
        elif pattern.kind == "number":
            is_same = str(given) == pattern.text
        else:
            is_same = value(pattern, at) == given
        if not is_same:
            return None
    return at if set(at) == entry.places else None


def _pairings(entry: Entry, name: Node) -> Iterator[Pairs]:
    if entry.name.kind == "name":
        yield from _all(entry.name.children, name.children, entry.places)


def _all(patterns: Sequence[Node], parts: Sequence[Node], places: frozenset[str]) -> Iterator[Pairs]:
    if len(patterns) != len(parts):
        return
    if not patterns:
        yield []
        return
    for first in _one(patterns[0], parts[0], places):
        for rest in _all(patterns[1:], parts[1:], places):
            yield first + rest


def _one(pattern: Node, part: Node, places: frozenset[str]) -> Iterator[Pairs]:
    """Each way to pair the indices in ``pattern`` with those in ``part``; the rest must be alike."""
    has_place = any(is_letter(each) and each.text in places for each in pattern.parts())
    if not has_place and spelling(pattern) == spelling(part):
        yield []
    elif pattern.kind == "list" or part.kind == "list":
        yield from _lists(pattern.items, part.items, places)
    elif pattern.kind == "number":
        if part.kind != "number":
            yield [(pattern, part)]
    elif (is_letter(pattern) or pattern.kind == "sum") and has_place:
        yield [(pattern, part)]
    elif (
        pattern.kind == part.kind and pattern.text == part.text and pattern.kind in ("name", "group", "power")
    ):
        yield from _all(pattern.children, part.children, places)
    elif pattern.kind in ("product", "call") and part.kind in ("product", "call"):
        yield from _all(_atoms([pattern]), _atoms([part]), places)


def _lists(patterns: Sequence[Node], parts: Sequence[Node], places: frozenset[str]) -> Iterator[Pairs]:
    split = (_atoms(patterns), _atoms(parts))
    if split != (list(patterns), list(parts)):
        yield from _all(*split, places)
    if (len(patterns) > 1 and len(parts) > 1) or not (len(patterns) == 1 and patterns[0].kind == "product"):
        yield from _all(patterns, parts, places)


def _atoms(items: Sequence[Node]) -> list[Node]:
    """Indices written side by side, such as 01, ij or (i+4)(j+3), one by one."""
    if len(items) != 1:
        return list(items)
    item = items[0]
    if item.kind == "product":
        return [atom for factor in item.children for atom in _atoms([factor])]
    if item.kind == "call":
        inside = item.children[1] if len(item.children) == 2 else Node("list", item.children[1:])
        return [item.children[0], Node("group", (inside,), "(")]
    if (item.kind == "number" or is_letter(item)) and 1 < len(item.text) <= 4 and item.text not in GREEK:
        return [Node("number", text=each) if each.isdigit() else letter(each) for each in item.text]
    return [item] if item != NOTHING else []
