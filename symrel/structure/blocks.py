"""Block diagrams: series, parallel and k-out-of-n arrangements, nested to any depth."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, KeysView, ValuesView
from numbers import Integral
from typing import Any

from symrel.errors import InputError
from symrel.structure.gates import Component, Gate
from symrel.structure.sets import checked_name, ordered
from symrel.structure.structure import Structure, structure_of

# A tuple is the name of a component, but none of these can be.
_COLLECTIONS = (list, set, range, Iterator, KeysView, ValuesView)


def series(*blocks: Structure | Component) -> Structure:
    """The system that works when all of ``blocks`` do. A block is a structure or the name of a component.

    A name that appears twice is one component. The blocks may also be given as one list.

    >>> series("a", parallel("b", "c")).minimal_paths()
    <2 minimal path sets: {'a', 'b'}, {'a', 'c'}>
    """
    return structure_of(Gate("and", _inputs(_spread(blocks), "series")))


def parallel(*blocks: Structure | Component) -> Structure:
    """The system that works when any of ``blocks`` does. Blocks are as for ``series``.

    >>> parallel("a", "b").reliability(0.9).expr
    99/100
    """
    return structure_of(Gate("or", _inputs(_spread(blocks), "parallel")))


def k_out_of_n(k: int, blocks: Iterable[Structure | Component]) -> Structure:
    """The system that works when at least ``k`` of ``blocks`` do. Raises InputError unless 1 ≤ k ≤ n.

    >>> k_out_of_n(2, ["a", "b", "c"]).signature()
    (0, 1, 0)
    """
    if isinstance(blocks, str) or not isinstance(blocks, Iterable):
        raise InputError(
            f"Give the blocks as a list, such as ['a', 'b', 'c'] or range(3), not as {blocks!r}."
        )
    inputs = _inputs(ordered(blocks), "k_out_of_n")
    if not isinstance(k, Integral):
        raise InputError(
            f"k is {k!r}; it must be a whole number. symrel.redundancy takes a symbolic k and n."
        )
    if not 1 <= k <= len(inputs):
        raise InputError(f"k is {k}, with n = {len(inputs)} blocks; k must be from 1 to n.")
    return structure_of(Gate("atleast", inputs, int(k)))


def _spread(blocks: tuple[Any, ...]) -> Iterable[Any]:
    return ordered(blocks[0]) if len(blocks) == 1 and isinstance(blocks[0], _COLLECTIONS) else blocks


def _inputs(blocks: Iterable[Any], function: str) -> tuple[Gate | Component, ...]:
    inputs = tuple(block._root if isinstance(block, Structure) else checked_name(block) for block in blocks)
    if not inputs:
        raise InputError(f"{function}() needs at least one component or structure.")
    return inputs
