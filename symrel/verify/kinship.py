"""The defined names that an edit may bring into a formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrel.notation.names import name_node
from symrel.notation.scope import INDEX_LETTERS, Entry, Scope
from symrel.notation.tree import OPERATORS, Node, branch, is_letter

_MOST_STRANGERS, _MOST_MEMBERS, _MOST_BORROWED = 12, 16, 10


def kin(tree: Node, scope: Scope) -> list[Node]:
    """The known names that differ only in their scripts from one in ``tree``, and some others."""
    parts = [part for _, part in tree.walk()]
    stems = dict.fromkeys(part.text for part in parts if part.kind == "name")
    entries = [entry for group in scope.by_stem.values() for entry in group]
    alike = [entry for stem in stems for entry in scope.by_stem.get(stem, ()) if not entry.places]
    strangers = [e.name for e in entries if e.arity == 0 and not e.places and e.name.text not in stems]
    # A missing member of a family most likely has the indices and arguments that the formula has.
    letters = {part.text for part in parts if is_letter(part)}
    indices = [part.children[1] for part in parts if part.kind in OPERATORS]
    indices = indices or [part for part in parts if is_letter(part) and part.text in INDEX_LETTERS]
    members = {
        member: (entry.arity != 0 and entry.name.text not in stems, len(entry.places))
        for entry in entries
        if (entry.places or entry.defaults) and not _is_spare(entry)
        for member in _members(entry, list(dict.fromkeys(indices)), parts)
        if member not in parts and _letters(member) & {*entry.places, *entry.defaults} <= letters
    }
    return [
        *sorted(members, key=members.__getitem__)[:_MOST_MEMBERS],
        *(entry.name if entry.arity == 0 else branch("call", entry.name) for entry in alike),
        *strangers[-_MOST_STRANGERS:],
    ]


def borrowed(tree: Node, others: Sequence[Node]) -> list[Node]:
    """The factors in ``others`` that ``tree`` lacks, and that have no index which it does not have."""
    parts = set(tree.parts())
    letters = {part.text for part in parts if is_letter(part)}
    factors = (
        factor
        for other in others
        for _, part in other.walk()
        if part.kind in ("product", "convolution")
        for factor in part.children
        if factor not in parts and factor.kind not in ("number", "quotient", "integral", *OPERATORS)
        if _indices(factor) <= letters
    )
    return list(dict.fromkeys(factors))[:_MOST_BORROWED]


def _indices(node: Node) -> set[str]:
    """The small letters in subscripts."""
    scripts = (part.children[0] for part in node.parts() if part.kind == "name")
    return {
        letter for script in scripts for letter in _letters(script) if letter in INDEX_LETTERS | set("xyXY")
    }


def _letters(node: Node) -> set[str]:
    return {part.text for path, part in node.walk() if path and is_letter(part)}


def _is_spare(family: Entry) -> bool:
    """A sequence is entered with one, two and three places, though it seldom has more than one."""
    return family.places in ({"i", "j"}, {"i", "j", "k"}) and not family.variables and family.arity == 0


def _members(family: Entry, indices: Sequence[Node], parts: Sequence[Node]) -> Iterator[Node]:
    """``family`` with one of ``indices`` in its last subscript, and with the arguments that its kin have."""
    call = next((p for p in parts if p.kind == "call" and p.children[0].text == family.name.text), None)
    arguments = (
        call.children[1:]
        if call and len(call.children) - 1 == family.arity
        else tuple(map(name_node, family.defaults))
    )
    places = [(path, part) for path, part in family.name.walk() if path and part.text in family.places]
    last = next((part for path, part in reversed(places) if path[0] == 0), None)
    for index in (last, *indices) if last else (None,):
        name = family.name
        for path, part in places:
            name = name.replaced(path, index) if index and part == last else name
        yield branch("call", name, *arguments) if arguments else name
