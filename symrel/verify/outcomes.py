"""How the claims and tables of a derivation come out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import sympy as sp

from symrel.budget import report_progress
from symrel.verify.checking import check_cases
from symrel.verify.entries import Cell, Claim, Table
from symrel.verify.faults import running
from symrel.verify.measuring import as_text
from symrel.verify.slips import parameter_slips
from symrel.verify.tables import Reckoner, summary
from symrel.verify.verdict import Verdict


@dataclass(frozen=True, eq=False)
class Outcome:
    """The verdict on a claim, a table or a cell, and on its correction if it is declared to be wrong."""

    label: str
    verdict: Verdict
    correction: Verdict | None = None
    note: str = ""
    # A table's printed cells.
    cells: tuple[Outcome, ...] = ()

    @property
    def is_as_declared(self) -> bool:
        """Whether it holds or, if declared wrong, is refuted while its correction holds."""
        if not all(cell.is_as_declared for cell in self.cells):
            return False
        if self.correction is None:
            return bool(self.verdict)
        return self.verdict.status == "refuted" and bool(self.correction)

    @property
    def complaint(self) -> str:
        """What is not as declared, in words; empty if all is."""
        if self.is_as_declared:
            return ""
        if wrong := [cell for cell in self.cells if not cell.is_as_declared]:
            return f"{len(wrong)} of its cells {'is' if len(wrong) == 1 else 'are'} not as declared"
        if self.correction is None:
            return f"it is declared to hold, but is {self.verdict.status}"
        if self.verdict.status != "refuted":
            return f"it is declared to be wrong, but is {self.verdict.status}"
        return f"its correction is {self.correction.status}"


def outcome_of(entry: Claim | Table, file: Path | None = None) -> Outcome:
    """Check ``entry``. Raises InputError, with the line, if it cannot be read."""
    with running(file, f"{entry.place}: {entry.label}" if file else entry.label):
        if isinstance(entry, Table):
            return _table_outcome(entry)
        verdict, correction = check_cases(entry), check_cases(entry.correction) if entry.correction else None
    # A diagnosis, which comes later, may call the file's functions again.
    verdict = replace(verdict, _diagnose=running(file)(verdict._diagnose))
    return Outcome(
        entry.label, verdict, None if correction is None else replace(correction, _diagnose=tuple), entry.note
    )


def shown_cells(table: Table) -> list[str]:
    """The true value of each of ``table.cells`` as text; empty for a blank cell."""
    reckoner, texts = Reckoner(table.at), []
    for cell in table.cells:
        found = reckoner.quantity(cell)
        value = None if found is None else found[0].evaluate(found[1], table.digits + 12)
        texts.append("" if value is None else _shown(value, table.digits))
    return texts


def _shown(value: sp.Expr, digits: int) -> str:
    """All ``digits`` digits, trailing zeros too, unless the value is a whole number."""
    if not value.is_Float or (abs(value) < 10**digits and not value % 1):
        return as_text(value, digits)
    return str(sp.Float(value, digits)).replace("e+", "e").rstrip(".")


def _table_outcome(table: Table) -> Outcome:
    stated = Reckoner(table.at, table.ignore_scale)
    changed = stated if table.correction is None else Reckoner(table.at, table.ignore_scale, table.correction)
    printed = [cell for cell in table.cells if cell.printed is not None]
    cells, corrections = [], []
    for done, cell in enumerate(printed):
        report_progress(f"checking {table.label}", done, len(printed))
        verdict = correction = stated.verdict(cell)
        if cell.correction is not None or changed is not stated:
            correction = changed.verdict(replace(cell, printed=cell.correction or cell.printed))
        is_declared_wrong = cell.correction is not None or (
            changed is not stated and verdict.status == "refuted"
        )
        cells.append(Outcome(_label(table, cell), verdict, correction if is_declared_wrong else None))
        corrections.append(correction)
    verdict = summary([cell.verdict for cell in cells], table.ignore_scale)
    if verdict.status == "refuted":
        undeclared = [cell for cell in printed if cell.correction is None]
        verdict = replace(
            verdict, _diagnose=partial(parameter_slips, undeclared, table.at, table.ignore_scale)
        )
    if changed is stated and all(cell.correction is None for cell in printed):
        return Outcome(table.label, verdict, cells=tuple(cells))
    return Outcome(table.label, verdict, summary(corrections, table.ignore_scale), cells=tuple(cells))


def _label(table: Table, cell: Cell) -> str:
    row = ", ".join(map(str, cell.row)) if isinstance(cell.row, tuple) else cell.row
    return f"{table.label} [{row}; {cell.column}]"
