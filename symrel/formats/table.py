"""CSV as spreadsheets and people write it: the delimiter and the header are found, and cells are trimmed."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from symrel.errors import InputError, listing

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 50
_SPELLINGS = {
    "from": "from, source, src, origin, tail, start, u, node1, nodea, fromstate, fromnode, sourcestate",
    "to": "to, target, dst, dest, destination, head, end, v, node2, nodeb, tostate, tonode, targetstate",
    "rate": "rate, rates, transitionrate, intensity",
    "name": "name, id, edge, link, component",
    "node": "node",
    "reliability": "reliability, availability, p",
    "unreliability": "unreliability, unavailability, failureprobability, q",
}
_COLUMNS = {spelling: column for column, text in _SPELLINGS.items() for spelling in text.split(", ")}
_VALUES = ("rate", "reliability", "unreliability")
_QUOTE = "Quote a cell that holds the delimiter, and write decimals with a point."
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x01-\x08\x0e-\x1b\x7f\ufeff\u200b\u200e\u200f\u2060]")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_UNIT = re.compile(r"\(.*\)|\[.*\]|\bper\b.*|_per_.*")
_DECIMALS = re.compile(r"\d+([eE][+-]?\d+)?")


class Row(NamedTuple):
    place: str
    line: int
    cells: dict[str, str]

    def incomplete(self, needs: str) -> InputError:
        shown = listing(repr(cell) for cell in self.cells.values() if cell)
        return InputError(
            f"{self.place}: this row needs {needs}, but has {shown or 'neither'}. Fill it in, or remove it "
            "if "
            "it holds units, totals or a remark."
        )


class Table(NamedTuple):
    """The ``columns`` that symrel knows, under their usual names, and the headings of the ``others``."""

    columns: list[str]
    others: list[str]
    rows: list[Row]
    delimiter: str


def tidy(text: str) -> str:
    """``text`` without what cannot be seen: stray spaces, zero-width marks, the way an accent is encoded."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", unicodedata.normalize("NFKC", heading).casefold()))


def column_of(heading: str) -> str | None:
    """The usual name of a column or attribute, whatever its case, spacing and unit."""
    return _COLUMNS.get(_key(heading))


def read_table(text: str, path: Path) -> Table:
    """The rows under the first header that has the columns from and to."""
    delimiters, text = _DELIMITERS, _FENCE.sub("", text)
    if hint := _HINT.match(text):
        delimiters, text = hint[1], text[hint.end() - 1 :]
    for delimiter in delimiters:
        above: list[list[str]] = []
        for line, cells in islice(_records(text, delimiter, path, strict=False), _MOST_TITLE_ROWS):
            if _is_header(cells, above):
                return _under(cells, line, text, delimiter, path)
            above.append(cells)
    return _without_header(text, delimiters, path)


def _is_header(cells: list[str], above: list[list[str]]) -> bool:
    ends = {cell for cell in cells if column_of(cell) in ("from", "to")}
    if len(set(map(column_of, ends))) < 2:
        return False
    # In a file with no header, a row may join nodes called start and end.
    is_node = any(ends.intersection(row) for row in above if len(row) == len(cells) and all(row))
    return not is_node and not any(re.fullmatch(r"\d*[.,]\d+", cell) for cell in cells)


def _records(text: str, delimiter: str, path: Path, strict: bool) -> Iterator[tuple[int, list[str]]]:
    if strict:
        # Spaces after a closing quote are harmless, and would be all that strictness finds.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for record in reader:
            if any(cells := list(map(tidy, record))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{path}, line {line}: this row is not valid CSV ({error}). Check its quotes."
            ) from None


def _under(header: list[str], header_line: int, text: str, delimiter: str, path: Path) -> Table:
    positions = _positions(header, f"{path}, line {header_line}")
    rows = []
    # A title may hold a stray quote, so only the table itself is read strictly.
    body = "\n" * (header_line - 1) + text.split("\n", header_line - 1)[-1]
    records = list(_records(body, delimiter, path, strict=True))
    width = max(index for index, heading in enumerate(header) if heading) + 1
    if delimiter == ",":
        _check_no_spill(records[1:], positions, path)
    for line, cells in records:
        is_comment = cells[0].startswith("#") and (not any(cells[1:]) or re.match(r"#+( |$)", cells[0]))
        if cells == header or is_comment:
            continue
        place = f"{path}, line {line}"
        if cells[0].startswith("#") and not cells[0][1:].isdecimal():
            raise InputError(
                f"{place}: {cells[0]!r} may be a name or a comment. For a comment put a space after the #; "
                "a name may not start with one."
            )
        if any(cells[width:]):
            raise InputError(f"{place}: this row has more cells than the header's {width}. {_QUOTE}")
        cells += [""] * (len(header) - len(cells))
        rows.append(Row(place, line, {column: cells[index] for column, index in positions.items()}))
    if not rows:
        raise InputError(f"{path}, line {header_line}: there are no rows under this header.")
    others = [heading for index, heading in enumerate(header) if heading and index not in positions.values()]
    return Table(list(positions), others, rows, delimiter)


def _positions(header: list[str], place: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for column in _SPELLINGS:
        found = [index for index, heading in enumerate(header) if column_of(heading) == column]
        # Beside "from", a column "source" is a reference to the literature.
        found = [index for index in found if _key(header[index]) == column] or found
        if len(found) > 1 and column != "name":
            raise InputError(
                f"{place}: the columns {listing(repr(header[index]) for index in found)} all mean "
                f"{column!r}. "
                "Rename or remove all but one."
            )
        if found:
            positions[column] = found[0]
    if not positions.keys() & _VALUES:
        for heading in header:
            key = _key(heading)
            is_near = get_close_matches(key, ["rate", "reliability", "availability"], cutoff=0.75)
            if is_near or re.search(r"\brates?\b|failurerate|prob|lambda|λ", f"{heading.lower()} {key}"):
                raise InputError(
                    f"{place}: it is unclear what the column {heading!r} holds. Call it 'rate' for the "
                    "transition rates of a Markov chain, or 'reliability' or 'unreliability' for the edges "
                    "of a network."
                )
    return positions


def _check_no_spill(records: list[tuple[int, list[str]]], positions: dict[str, int], path: Path) -> None:
    """0,001 without quotes spills into a column of remarks, and would leave a rate of 0."""
    for index in (positions[column] for column in _VALUES if column in positions):
        pairs = [(line, cells[index], cells[index + 1]) for line, cells in records if len(cells) > index + 1]
        pairs = [(line, whole, rest) for line, whole, rest in pairs if _DECIMALS.fullmatch(rest)]
        # Digits after a value that is complete show that the next column has numbers of its own.
        if index + 1 in positions.values() or not all(whole.isdecimal() for _, whole, _ in pairs):
            continue
        for line, whole, rest in pairs:
            if whole == "0" or re.match(r"0\d|\d+[eE]", rest):
                raise InputError(
                    f"{path}, line {line}: {whole},{rest} may be one number or two cells. {_QUOTE}"
                )


def _without_header(text: str, delimiters: str, path: Path) -> Table:
    """A bare list of edges: two cells a row, of which the first row's are nodes and not headings."""
    for delimiter in delimiters + " ":
        records = [
            row for row in _records(text, delimiter, path, strict=False) if not row[1][0].startswith("#")
        ]
        if records and all(len(cells) == 2 for _, cells in records):
            nodes = {cell for _, cells in records[1:] for cell in cells}
            if any(cell in nodes or cell.isdecimal() for cell in records[0][1]):
                rows = [Row(f"{path}, line {line}", line, {"from": a, "to": b}) for line, (a, b) in records]
                return Table(["from", "to"], [], rows, delimiter)
    line, first = next((number, row) for number, row in enumerate(text.split("\n"), start=1) if row.strip())
    raise InputError(
        f"{path}, line {line}: no header is found; the file starts with {first[:60]!r}. Put 'from,to,rate' "
        "above a Markov chain, or 'from,to' or 'from,to,reliability' above a list of edges."
    )
