"""Names and sets of names, as users give them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from symrel.errors import InputError
from symrel.structure.gates import Component, Gate


def checked_name(name: Any) -> Component:
    """``name``, if it can name a component."""
    try:
        hash(name)
    except TypeError:
        raise InputError(
            f"{name!r} cannot name a component; use a hashable value, such as a string, number or tuple."
        ) from None
    return name


def in_order(names: Iterable[Any]) -> list[Any]:
    """``names`` sorted, by their spelling if they cannot be compared."""
    names = list(names)
    if all(isinstance(name, int | str | tuple) for name in names):
        try:
            return sorted(names)
        except TypeError:
            pass
    return sorted(names, key=lambda name: (type(name).__name__, len(repr(name)), repr(name)))


def ordered(names: Iterable[Any]) -> list[Any]:
    """``names`` as a list. A set is sorted, since its own order can change from run to run."""
    return in_order(names) if isinstance(names, set | frozenset) else list(names)


def read_sets(sets: Any, kind: str) -> tuple[tuple[Component, ...], ...]:
    """Each of ``sets`` as a tuple of distinct names."""
    if isinstance(sets, str) or not isinstance(sets, Iterable):
        raise InputError(f"Give the {kind} sets as a list of sets, such as [{{1, 2}}, {{3}}], not {sets!r}.")
    read = []
    for members in sets:
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise InputError(
                f"The {kind} set {members!r} is not a set; for one component write {{{members!r}}}."
            )
        read.append(tuple(dict.fromkeys(map(checked_name, ordered(members)))))
    return tuple(in_order(read) if isinstance(sets, set | frozenset) else read)


def sets_gate(sets: tuple[tuple[Component, ...], ...]) -> Gate:
    """The gate that is true when all members of some set are."""
    names = in_order({name for members in sets for name in members})
    return Gate("or", tuple(Gate("and", members) for members in sets), declared=dict.fromkeys(names))
