"""From a table of from, to and rate to a Markov chain."""

from collections.abc import Mapping
from typing import Any

from symrel.errors import InputError
from symrel.formats.cells import Cells, check_names
from symrel.formats.settings import Settings
from symrel.formats.table import Table, tidy
from symrel.formula.domain import Range
from symrel.formula.formula import Formula
from symrel.stochastic.markov import MarkovChain


def read_chain(table: Table, *, start: Any, settings: Settings) -> MarkovChain:
    """The chain in ``table``. States are named by their text, and it starts in the first unless told."""
    cells = Cells((row.cells["rate"] for row in table.rows), table.delimiter, settings)
    rates: dict[tuple[str, str], Formula] = {}
    lines: dict[tuple[str, str], int] = {}
    places: dict[str, str] = {}
    for row in table.rows:
        place, line = row.place, row.line
        origin, target = transition = row.cells["from"], row.cells["to"]
        if not (origin and target):
            raise row.incomplete("both from and to")
        if origin == target:
            raise InputError(
                f"{place}: this row leads from {origin!r} to itself, which changes nothing. Remove it."
            )
        if lines.setdefault(transition, line) != line:
            raise InputError(
                f"{place}: the transition from {origin!r} to {target!r} is given twice, first on line "
                f"{lines[transition]}. Remove one, or write their sum."
            )
        rates[transition] = cells.read(
            row.cells["rate"], place, f"the rate from {origin!r} to {target!r}", Range
        )
        places.setdefault(origin, place)
        places.setdefault(target, place)
    check_names(places, "state")
    cells.check_all_values_used()
    if isinstance(start, Mapping):
        return MarkovChain(rates, start={tidy(str(state)): weight for state, weight in start.items()})
    return MarkovChain(rates, start=next(iter(places)) if start is None else tidy(str(start)))
