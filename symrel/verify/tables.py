"""The cells of a table, computed and compared with their printed figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from symrel.errors import InputError, listing
from symrel.formula.formula import Formula, derived
from symrel.notation.tree import Node
from symrel.verify.deciding import limited
from symrel.verify.entries import Cell
from symrel.verify.figures import decide_figure, read_figure
from symrel.verify.tabulation import is_lazy
from symrel.verify.values import is_number, key_of, merged, numbers_in, prepared
from symrel.verify.verdict import Verdict, weakest


class Reckoner:
    """Computes cells under the shared values ``at``. ``changes`` override those and a cell's own."""

    def __init__(
        self, at: Mapping[Any, Any], ignore_scale: bool = False, changes: Mapping[Any, Any] | None = None
    ) -> None:
        self._at, self._changes, self._ignore_scale = at, changes or {}, ignore_scale
        self._prepared: dict[tuple[int, ...], Formula | None] = {}

    def quantity(self, cell: Cell) -> tuple[Formula, dict[Any, sp.Expr]] | None:
        """The cell's formula and the numbers for its parameters; None if it is blank. Raises InputError."""
        at = merged(self._at, cell.at, self._changes)
        # Cells that differ only in their numbers share the work of putting in the definitions.
        key = (
            id(cell.quantity),
            *(
                id(value)
                for name, value in at.items()
                if not is_number(value) or isinstance(name, sp.Indexed)
            ),
        )
        if key not in self._prepared:
            quantity = cell.quantity() if is_lazy(cell.quantity) else cell.quantity
            self._prepared[key] = None if quantity is None else prepared(quantity, at)
        if (formula := self._prepared[key]) is None:
            return None
        numbers = numbers_in(at)
        if missing := sorted(str(s) for s in formula.free_symbols if key_of(s) not in numbers):
            raise InputError(
                f"The cell ({cell.row}, {cell.column}) has no value for {listing(missing)}; give each in at=."
            )
        # This raises DomainError for a value that the model does not allow.
        derived(sp.S.Zero, formula).subs(numbers)
        return formula, numbers

    def verdict(self, cell: Cell, numbers: Mapping[Any, sp.Expr] | None = None) -> Verdict:
        """Whether the cell's printed figure is right, with ``numbers`` in the place of the stated ones."""
        figure = read_figure(cell.printed or "")
        if (found := self.quantity(cell)) is None:
            verdict = Verdict("refuted", "the cell has no value, so it should be blank")
        else:
            values = {**found[1], **(numbers or {})}
            verdict = limited(
                partial(decide_figure, found[0], values, figure, ignore_scale=self._ignore_scale)
            )
            used = {key_of(symbol): str(symbol) for symbol in found[0].free_symbols}
            point = {name: values[key] for key, name in sorted(used.items(), key=lambda pair: pair[1])}
            verdict = replace(verdict, point=point) if verdict.status == "refuted" else verdict
        return replace(verdict, _tree=Node("number", text=str(figure).replace("E", "e")))


def summary(verdicts: Sequence[Verdict], ignore_scale: bool) -> Verdict:
    """The verdict on a table, from those on its cells."""
    worst, total = weakest(verdicts), len(verdicts)
    digits = "significant digits" if ignore_scale else "digits"
    if not worst:
        count = sum(verdict.status == worst.status for verdict in verdicts)
        verb = "undecided" if worst.status == "undecided" else f"wrong in the {digits} printed"
        reason = f"{count} of {total} cells {'is' if count == 1 else 'are'} {verb}"
        return Verdict(worst.status, reason, worst.point, worst.values)
    truncated = sum("truncated" in verdict.reason for verdict in verdicts)
    remark = f"; {truncated} {'is' if truncated == 1 else 'are'} truncated, not rounded" if truncated else ""
    subject = f"all {total} cells hold" if total > 1 else "the cell holds"
    return Verdict(worst.status, f"{subject} to the {digits} printed{remark}")
