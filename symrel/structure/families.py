"""Families of minimal sets, which are counted and searched without being listed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from heapq import heappop, heappush
from html import escape
from itertools import count, islice
from math import inf
from typing import Any

from flint import fmpz_poly

from symrel.errors import LimitError, UnknownComponentError
from symrel.structure.gates import Component
from symrel.structure.minimal import EMPTY_SET, NO_SETS, Family
from symrel.structure.probabilities import Roster

_SHOWN = 12


class MinimalSets:
    """The minimal path sets or cut sets of a structure. Iterating gives frozensets, the smallest first.

    >>> import symrel as sr
    >>> cuts = sr.series("a", sr.parallel("b", "c")).minimal_cuts()
    >>> cuts
    <2 minimal cut sets: {'a'}, {'b', 'c'}>
    >>> cuts.count_by_order(), {"b", "c"} in cuts
    ({1: 1, 2: 1}, True)
    """

    def __init__(self, family: Family, roster: Roster, kind: str) -> None:
        self._family, self._roster, self._kind = family, roster, kind

    def _total(self, nothing: Any, unit: Any, leaves: Iterable[Any]) -> Any:
        """The sum over the sets of the product of ``leaves`` over each."""
        values = [nothing, unit, *leaves]
        for item, high, low in self._family.rows:
            values.append(values[item] * values[high] + values[low])
        return values[self._family.root]

    @cached_property
    def _count(self) -> int:
        return self._total(0, 1, [1] * self._family.size)

    def count(self) -> int:
        """The number of sets, however large."""
        return self._count

    def count_by_order(self) -> dict[int, int]:
        """The number of sets of each size that occurs, by increasing size."""
        counts = self._total(fmpz_poly(), fmpz_poly([1]), [fmpz_poly([0, 1])] * self._family.size)
        return {order: int(number) for order, number in enumerate(counts.coeffs()) if number}

    def __len__(self) -> int:
        # list() asks for the length first, so this is where listing them all is refused.
        if self._count > 1 << 31:
            raise LimitError(
                f"There are {spelled(self._count)} minimal {self._kind} sets, too many to list. "
                "Use count(), count_by_order(), or itertools.islice() for the smallest."
            )
        return self._count

    def __bool__(self) -> bool:
        return self._family.root != NO_SETS

    def __contains__(self, members: object) -> bool:
        if not isinstance(members, Iterable):
            return False
        try:
            numbers = {self._roster.number(member) for member in members}
        except UnknownComponentError:
            return False
        leaves = [fmpz_poly([0, int(number in numbers)]) for number in range(self._family.size)]
        return bool(self._total(fmpz_poly(), fmpz_poly([1]), leaves)[len(numbers)])

    def __eq__(self, other: object) -> bool:
        """Whether ``other`` is a collection of just these sets, in any order."""
        if not isinstance(other, MinimalSets | set | frozenset | list | tuple):
            return NotImplemented
        if not all(isinstance(each, Iterable) for each in islice(other, _SHOWN)):
            return False
        size = other.count() if isinstance(other, MinimalSets) else len(other)
        return size == self._count and set(self) == set(map(frozenset, other))

    __hash__ = None  # type: ignore[assignment]

    def __iter__(self) -> Iterator[frozenset[Component]]:
        names = self._roster.components
        return (frozenset(names[number] for number in numbers) for numbers in self._numbered())

    @cached_property
    def _sizes(self) -> list[int]:
        """For each entry, the sizes of its sets, as bits."""
        sizes = [0, 1, *[2] * self._family.size]
        for item, high, low in self._family.rows:
            bits, (few, many) = sizes[low], sorted((sizes[item], sizes[high]), key=int.bit_count)
            for size in _bits(few):
                bits |= many << size
            sizes.append(bits)
        return sizes

    def _numbered(self) -> Iterator[list[int]]:
        """The sets as sorted lists of numbers. Every branch that is followed ends in a set."""
        (components, rows, root), sizes = self._family, self._sizes
        # A branch is two linked lists: the components chosen, and the entries and sizes still to choose from.
        branches: list[tuple[Any, Any]] = [(None, (root, size, None)) for size in _bits(sizes[root])][::-1]
        while branches:
            chosen, owed = branches.pop()
            if owed is None:
                yield _unlinked(chosen)
                continue
            entry, size, rest = owed
            if entry < 2 + components:
                branches.append((chosen if entry == EMPTY_SET else (entry - 2, chosen), rest))
                continue
            item, high, low = rows[entry - 2 - components]
            if sizes[low] >> size & 1:
                branches.append((chosen, (low, size, rest)))
            few, many = (item, high) if sizes[item].bit_count() <= sizes[high].bit_count() else (high, item)
            for part in _bits(sizes[few]):
                if part <= size and sizes[many] >> (size - part) & 1:
                    branches.append((chosen, (few, part, (many, size - part, rest))))

    def _cheapest(self, costs: Sequence[float]) -> Iterator[list[int]]:
        """The sets by increasing sum of ``costs``, by best-first search."""
        components, rows, root = self._family
        best = [inf, 0.0, *costs]
        for item, high, low in rows:
            best.append(min(best[item] + best[high], best[low]))
        ticket = count()
        heap: list[tuple[float, int, Any, Any]] = [(best[root], 0, None, (root, None))] if self else []
        while heap:
            cost, _, chosen, owed = heappop(heap)
            while owed is not None:
                entry, owed = owed
                if entry < 2 + components:
                    chosen = chosen if entry == EMPTY_SET else (entry - 2, chosen)
                    continue
                item, high, low = rows[entry - 2 - components]
                ways = [(best[item] + best[high], (item, (high, owed))), (best[low], (low, owed))]
                (least, owed), (more, other) = sorted(ways, key=lambda way: way[0])
                if more < inf:
                    heappush(heap, (cost + more - least, next(ticket), chosen, other))
            yield _unlinked(chosen)

    def __repr__(self) -> str:
        names = self._roster.components
        shown = [_braced([names[n] for n in numbers]) for numbers in islice(self._numbered(), _SHOWN)]
        listed = ": " + ", ".join(shown + ["…"] * (self._count > _SHOWN)) if shown else ""
        return f"<{spelled(self._count)} minimal {self._kind} set{'s' * (self._count != 1)}{listed}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self)[1:-1])}</p>"


def spelled(number: int) -> str:
    """A count in full, or to four digits if it is vast."""
    return f"{number:,}" if number < 10**18 else f"{Decimal(number):.3e}"


def _braced(names: list[Component]) -> str:
    return "{" + ", ".join([*map(repr, names[:20]), *["…"] * (len(names) > 20)]) + "}"


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _unlinked(chain: Any) -> list[int]:
    members = []
    while chain is not None:
        member, chain = chain
        members.append(member)
    return sorted(members)
