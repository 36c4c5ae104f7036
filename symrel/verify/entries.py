"""What a derivation holds, in order. Reports render these entries, and ``symrel emit`` reads the formulas.

Titles, captions, headings, legends and prose are plain text in which ``$...$`` is LaTeX. The name of a
definition is LaTeX without the dollars.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import sympy as sp

from symrel.formula.formula import Formula


@dataclass(frozen=True, eq=False)
class Section:
    title: str


@dataclass(frozen=True, eq=False)
class Prose:
    text: str


@dataclass(frozen=True, eq=False)
class Remark:
    """A note on the source that is not a claim, such as a misprinted index."""

    text: str
    label: str = ""


@dataclass(frozen=True, eq=False)
class Model:
    """A structure, chain or renewal solution, which a report draws or lays out."""

    model: object
    caption: str = ""
    label: str = ""


@dataclass(frozen=True, eq=False)
class Equation:
    """A derived formula that a report shows as ``name = formula``."""

    name: str
    formula: Formula
    label: str = ""


@dataclass(frozen=True, eq=False)
class Function:
    """A function to emit. ``args`` is None where the formula's parameters are to be taken in name order."""

    name: str
    formula: Formula
    args: tuple[Any, ...] | None = None


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement of the source. ``sides`` and ``options`` go to ``check``, once for each of ``cases``."""

    label: str
    sides: tuple[Any, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    # The names that were defined before it.
    names: Mapping[str, Any] = field(default_factory=dict)
    cases: tuple[Mapping[str, Any], ...] = ()
    # Whether the cases are only instances of a wider statement.
    is_sampled: bool = False
    note: str = ""
    # Present if the claim is declared to be wrong.
    correction: Claim | None = None
    # The file and line that state it, for errors.
    place: str = ""
    # The texts of the claims just before it, which often hold what it lacks.
    earlier: tuple[str, ...] = ()
    # Whether its relations are only being gathered for a repair, and not checked.
    is_under_repair: bool = False


@dataclass(frozen=True, eq=False)
class Cell:
    """``quantity`` at the values ``at``. ``printed`` is None where the source has no figure."""

    row: Any
    column: Any
    # A formula, or a function of nothing that gives one, or gives None for a blank cell.
    quantity: Any
    at: Mapping[Any, Any]
    printed: str | None = None
    # Present if the printed figure is declared to be wrong.
    correction: str | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """A grid of numbers, row by row. A row's or column's heading is ``str`` of its key."""

    label: str
    caption: str
    corner: str
    rows: tuple[Any, ...]
    columns: tuple[Any, ...]
    cells: tuple[Cell, ...]
    # The values that all cells share. A value may be defined in terms of other keys.
    at: Mapping[Any, Any] = field(default_factory=dict)
    # The digits to show of a cell that is only computed.
    digits: int = 6
    ignore_scale: bool = False
    # Present if the table as a whole is declared to miss: the changes to ``at`` that give its figures.
    correction: Mapping[Any, Any] | None = None
    place: str = ""

    @property
    def is_printed(self) -> bool:
        """Whether there are figures to check."""
        return any(cell.printed is not None for cell in self.cells)


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves by legend, each a formula in ``variable`` alone. ``log`` is "", "x", "y" or "xy"."""

    curves: Mapping[str, Formula]
    variable: sp.Symbol
    lower: sp.Expr
    upper: sp.Expr
    label: str = ""
    caption: str = ""
    x_label: str = ""
    y_label: str = ""
    log: str = ""


Entry: TypeAlias = Section | Prose | Remark | Model | Equation | Function | Claim | Table | Plot
