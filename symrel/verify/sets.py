"""Claims that list a set, or a family of sets such as the minimal cuts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import sympy as sp

from symrel.errors import ParseError, listing
from symrel.notation.names import escape
from symrel.notation.tree import NOTHING, Node
from symrel.verify.verdict import Verdict

_DECORATION = re.compile(r"\\(?:left|right|[bB]igg?[lr]?|quad|qquad|[,;:! ])|\$|\\(?=[{}])")
_SET = re.compile(r"\{([^{}]*)\}")
_MOST_EXTRA_MEMBERS = 100_000


def is_collection(value: Any) -> bool:
    """Whether ``value`` lists members, as a set, a list or a lazy family does."""
    if isinstance(value, sp.Basic):
        return isinstance(value, sp.FiniteSet) or value is sp.EmptySet
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def decide_sets(derived: Iterable[Any], claim: Any) -> Verdict:
    """Whether two collections have the same members, in any order. Members are compared by name."""
    printed = [_member(each) for each in (_read(claim) if isinstance(claim, str) else claim)]
    # A family can be astronomically large.
    members = [_member(each) for each in islice(derived, len(printed) + _MOST_EXTRA_MEMBERS)]
    is_cut_short = len(members) == len(printed) + _MOST_EXTRA_MEMBERS
    if isinstance(claim, str) and len(printed) == 1 and not any(isinstance(m, frozenset) for m in members):
        printed = list(printed[0]) if isinstance(printed[0], frozenset) else printed
    mine, theirs = set(members), set(printed)
    text = ", ".join(map(_shown, printed)) or "{}"
    text = text if all(isinstance(each, frozenset) for each in printed) else f"{{{text}}}"
    tree = Node(
        "foreign",
        (Node("text", text=text), NOTHING),
        rf"\text{{{escape(text)}}}".replace(", ", r"}, \allowbreak\text{ "),
    )
    values = tuple(listing(map(_shown, sorted(side, key=_order)), 100) for side in (mine, theirs))
    faults = []
    if lacking := sorted(mine - theirs, key=_order):
        faults.append(
            f"it lacks {listing(map(_shown, lacking), 5)}{', at the least' if is_cut_short else ''}"
        )
    if not is_cut_short and (extra := sorted(theirs - mine, key=_order)):
        faults.append(f"{listing(map(_shown, extra), 5)} should not be there")
    if faults:
        return Verdict("refuted", "; ".join(faults), values=values, _tree=tree)
    return Verdict(
        "proved",
        f"the {len(mine)} members are the same" if len(mine) != 1 else "the member is the same",
        _tree=tree,
    )


def _read(text: str) -> list[Any]:
    plain = re.sub(r"_\{(\w*)\}", r"_\1", _DECORATION.sub(" ", text)).rpartition("=")[2].strip(" .\n")
    sets = [[item.strip() for item in body.split(",") if item.strip()] for body in _SET.findall(plain)]
    if not sets or not re.fullmatch(
        r"[\s,;]*|\{[\s,;]*\}|\([\s,;]*\)", _SET.sub("", plain).replace("and", "")
    ):
        raise ParseError(f"Cannot read {text[:60]!r} as sets. Write them as {{1, 2}}, {{3, 4}}.")
    return sets


def _member(value: Any) -> frozenset[str] | str:
    return frozenset(map(_name, value)) if is_collection(value) else _name(value)


def _name(value: Any) -> str:
    return re.sub(r"(?<=[A-Za-z])_(?=\d+$)", "", str(value))


def _order(member: frozenset[str] | str) -> tuple[int, Any]:
    return (
        (len(member), sorted(map(_order, member)))
        if isinstance(member, frozenset)
        else (-1, (len(member), member))
    )


def _shown(member: frozenset[str] | str) -> str:
    return f"{{{', '.join(sorted(member, key=_order))}}}" if isinstance(member, frozenset) else member
