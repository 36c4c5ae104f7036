"""How the claims and tables of a derivation come out."""

from __future__ import annotations

from dataclasses import dataclass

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
