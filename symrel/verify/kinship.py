"""The defined names that an edit may bring into a formula."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrel.notation.scope import INDEX_LETTERS, Entry, Scope
from symrel.notation.tree import OPERATORS, Node, branch, is_letter

_MOST_STRANGERS, _MOST_MEMBERS = 12, 16


def kin(tree: Node, scope: Scope) -> list[Node]:
    """The known names that differ only in their scripts from one in ``tree``, and some others."""
    parts = [part for _, part in tree.walk()]
    stems = dict.fromkeys(part.text for part in parts if part.kind == "name")
    entries = [entry for group in scope.by_stem.values() for entry in group]
    alike = [entry for stem in stems for entry in scope.by_stem.get(stem, ()) if not entry.places]
    strangers = [e.name for e in entries if e.arity == 0 and not e.places and e.name.text not in stems]
    # A missing member of a family most likely has an index that the formula has.
    indices = [part.children[1] for part in parts if part.kind in OPERATORS]
    indices = indices or [part for part in parts if is_letter(part) and part.text in INDEX_LETTERS]
    members = (
        member
        for entry in entries
        if entry.places and not _is_spare(entry)
        for member in _members(entry, list(dict.fromkeys(indices)), parts)
    )
    return [
        *(entry.name if entry.arity == 0 else branch("call", entry.name) for entry in alike),
        *strangers[-_MOST_STRANGERS:],
        *list(dict.fromkeys(members))[:_MOST_MEMBERS],
    ]


def _is_spare(family: Entry) -> bool:
    """A sequence is entered with one, two and three places, though it seldom has more than one."""
    return family.places in ({"i", "j"}, {"i", "j", "k"}) and not family.variables and family.arity == 0


def _members(family: Entry, indices: Sequence[Node], parts: Sequence[Node]) -> Iterator[Node]:
    """``family`` with one of ``indices`` in its last subscript, and with the arguments that its kin have."""
    call = next((p for p in parts if p.kind == "call" and p.children[0].text == family.name.text), None)
    places = [(path, part) for path, part in family.name.walk() if path and part.text in family.places]
    last = next((part for path, part in reversed(places) if path[0] == 0), None)
    if last is None or (family.arity != 0 and call is None):
        return
    for index in indices:
        name = family.name
        for path, part in places:
            name = name.replaced(path, index) if part == last else name
        yield call.holding((name, *call.children[1:])) if call and family.arity != 0 else name
