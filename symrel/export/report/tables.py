"""A derivation's tables of numbers, with the printed figures beside those that differ."""

from collections.abc import Iterator
from dataclasses import replace

from symrel.export.report.blocks import Caption, Grid
from symrel.export.report.mathematics import figure, text_width, words
from symrel.notation.prose import Text
from symrel.verify.entries import Table
from symrel.verify.outcomes import shown_cells

_COLUMN_GAP = 12.0


def table_blocks(table: Table, caption: Caption, missed: set[int], width: float) -> Iterator[Grid]:
    """``table`` in as many parts as ``width`` needs. ``missed`` holds the indices of refuted cells."""
    count, values = len(table.columns), shown_cells(table)
    rows = []
    for row, heading in enumerate(table.rows):
        places = range(row * count, (row + 1) * count)
        rows.append((figure(str(heading)), *(figure(values[place]) for place in places)))
        if not missed.isdisjoint(places):
            printed = (table.cells[place].printed if place in missed else None for place in places)
            rows.append((words(""), *(_bracketed(text) if text else () for text in printed)))
    if missed:
        note = " Where a printed figure differs, it stands in square brackets beneath the derived one."
        caption = replace(caption, text=caption.text + words(note))
    head = (figure(table.corner), *(figure(str(heading)) for heading in table.columns))
    widths = [max(map(text_width, column)) + _COLUMN_GAP for column in zip(head, *rows, strict=True)]
    for part, columns in enumerate(_parts(widths, width)):
        own = replace(caption, text=words("Continued."), anchor="") if part else caption
        body = tuple(tuple(row[column] for column in columns) for row in rows)
        yield Grid(own, "l" + "r" * (len(columns) - 1), tuple(head[column] for column in columns), body)


def _bracketed(printed: str) -> Text:
    return words("[") + figure(printed) + words("]")


def _parts(widths: list[float], width: float) -> Iterator[list[int]]:
    """Runs of columns that fit, each led by the headings' column."""
    part = [0]
    for column in range(1, len(widths)):
        if len(part) > 1 and sum(widths[each] for each in part) + widths[column] > width:
            yield part
            part = [0]
        part.append(column)
    yield part
