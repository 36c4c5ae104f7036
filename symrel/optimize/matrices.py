"""Users' vectors and matrices for a voting system, checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symrel.algebra.rational import cancel
from symrel.errors import InputError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived, recipe_of

Row = tuple[Formula, ...]

# Doubles that were scaled to sum to 1 miss it by no more than this.
_ROUNDING = sp.Rational(1, 10**14)


def items_of(values: Any, what: str) -> list[Any]:
    if isinstance(values, sp.MatrixBase) or hasattr(values, "tolist"):
        values = values.tolist()
    if (
        not isinstance(values, Iterable)
        or isinstance(values, str | Mapping | set)
        or not (items := list(values))
    ):
        raise InputError(f"Give {what} as a list that is not empty, not as {values!r}.")
    return items


def row_of(values: Any, what: str, length: int | None = None) -> Row:
    items = list(values) if isinstance(values, sp.MatrixBase) else items_of(values, what)
    if length is not None and len(items) != length:
        raise InputError(
            f"There are {len(items)} entries in {what}, but the system has {length} output values."
        )
    return tuple(as_formula(item, f"entry {place} of {what}") for place, item in enumerate(items))


def distribution_of(values: Any, what: str, length: int | None = None) -> Row:
    """Probabilities that sum to 1."""
    row = [
        derived(
            recipe_of(each), each, domain=[Range.probability(recipe_of(each), f"entry {place} of {what}")]
        )
        for place, each in enumerate(row_of(values, what, length))
    ]
    total = cancel(sp.Add(*(each.expr for each in row)))
    if total == 1:
        return tuple(row)
    if all(each.expr.is_Rational for each in row) and abs(total - 1) < _ROUNDING:
        largest = max(range(len(row)), key=lambda place: row[place].expr)
        return tuple(each + (1 - total) * int(place == largest) for place, each in enumerate(row))
    if total.is_number:
        raise InputError(f"The sum of {what} is {float(total):.15g}; probabilities must sum to 1.")
    raise InputError(f"The sum of {what} is {total}, not 1. Write one entry as 1 minus the others.")


def square_of(rows: Any, what: str, size: int) -> tuple[Row, ...]:
    items = items_of(rows, what)
    if len(items) != size:
        raise InputError(f"There are {len(items)} rows in {what}, but the system has {size} output values.")
    return tuple(row_of(row, f"row {index} of {what}", size) for index, row in enumerate(items))


def danger_of(rows: Any, size: int) -> tuple[Row, ...]:
    marks = square_of(rows, "the danger matrix", size)
    for required, row in enumerate(marks):
        for output, mark in enumerate(row):
            if mark.expr not in ((0,) if required == output else (0, 1)):
                rule = (
                    "a right output is not dangerous" if required == output else "give 1 if dangerous, else 0"
                )
                raise InputError(f"Entry {output} of row {required} of the danger matrix is {mark}; {rule}.")
    return marks
