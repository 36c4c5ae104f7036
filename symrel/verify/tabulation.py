"""A table's cells, laid out from its rows and columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from symrel.errors import InputError, choices
from symrel.verify.entries import Cell
from symrel.verify.values import merged

_NO_FIGURE = ("", "-", "?")


def cells_of(
    label: str, quantity: Any, rows: Any, columns: Any, printed: Any, corrections: Mapping[Any, Any]
) -> tuple[Cell, ...]:
    """The cells, row by row. Nothing is computed. Raises InputError."""
    if not rows or not columns:
        raise InputError(f"{label} needs at least one row and one column.")
    figures = _figures(label, printed, list(rows), list(columns))
    for place in corrections:
        if figures.get(place) is None:
            known = [each for each, figure in figures.items() if figure is not None]
            raise InputError(f"{label} has no printed cell {place!r} to correct. {choices(place, known)}")
    cells = []
    for row in rows:
        for column in columns:
            given = [axis[key] for axis, key in ((rows, row), (columns, column)) if isinstance(axis, Mapping)]
            own = [each for each in (quantity, *given) if each is not None and not isinstance(each, Mapping)]
            if len(own) != 1:
                raise InputError(
                    f"{label}: the cell ({row!r}, {column!r}) has {len(own)} quantities. Give one: after the "
                    "label, as the value of its row, or as the value of its column."
                )
            value = partial(own[0], row, column) if is_lazy(own[0]) else own[0]
            at = merged(*(each for each in given if isinstance(each, Mapping)))
            right = corrections.get((row, column))
            correction = None if right is None else _figure(label, right)
            cells.append(Cell(row, column, value, at, figures.get((row, column)), correction))
    return tuple(cells)


def is_lazy(value: Any) -> bool:
    """Whether ``value`` is a Python function that stands for its result."""
    return callable(value) and not hasattr(value, "free_symbols") and not isinstance(value, type)


def _figures(label: str, printed: Any, rows: list[Any], columns: list[Any]) -> dict[Any, str | None]:
    if printed is None:
        return {}
    if isinstance(printed, str):
        printed = [line.split() for line in printed.splitlines() if line.strip()]
    if len(printed) != len(rows):
        raise InputError(f"{label} has {len(rows)} rows, but {len(printed)} printed rows are given.")
    figures: dict[Any, str | None] = {}
    for row, line in zip(rows, printed, strict=True):
        line = line if isinstance(line, Sequence) and not isinstance(line, str) else [line]
        if len(line) != len(columns):
            raise InputError(
                f"{label} has {len(columns)} columns, but its printed row {row!r} has {len(line)} figures. "
                "Write - for a blank cell and ? for a lost one."
            )
        figures |= {(row, column): _figure(label, each) for column, each in zip(columns, line, strict=True)}
    return figures


def _figure(label: str, figure: Any) -> str | None:
    if figure is not None and not isinstance(figure, str | int):
        raise InputError(
            f'{label}: write the figure {figure} as text, "{figure}", so that it keeps its digits.'
        )
    return None if figure is None or str(figure).strip() in _NO_FIGURE else str(figure).strip()
