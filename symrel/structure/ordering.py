"""Orders of the variables of a module, on which the size of its decision diagram hangs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from symrel.structure.logic import Node

# The gates of one module by number, inputs first. Any other input is a variable.
Gates: TypeAlias = dict[int, Node]


def depth_first(gates: Gates, top: int) -> list[int]:
    """The variables as a walk from ``top`` meets them."""
    order, seen, pending = [], set(), [top]
    while pending:
        if (number := pending.pop()) not in seen:
            seen.add(number)
            if number in gates:
                pending += [literal >> 1 for literal in reversed(gates[number].inputs)]
            else:
                order.append(number)
    return order


def candidate_orders(gates: Gates, top: int) -> Iterator[list[int]]:
    yield depth_first(gates, top)
