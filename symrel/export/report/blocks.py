"""The parts of a report, as both the LaTeX and the HTML templates receive them.

Text is a tuple of spans, and mathematics is math-mode LaTeX. ``anchor`` is a name to refer to a part by.
"""

from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from symrel.export.drawing.canvas import Canvas
from symrel.notation.prose import Text
from symrel.verify.outcomes import Outcome


@dataclass(frozen=True)
class Heading:
    """``is_closing`` marks the end of the working, which no figure may pass."""

    kind: ClassVar = "heading"
    text: Text
    is_closing: bool = False


@dataclass(frozen=True)
class Paragraph:
    """``lead`` is a run-in heading, such as "Remark.". A paragraph that ``continues`` is not indented."""

    kind: ClassVar = "paragraph"
    text: Text
    lead: Text = ()
    continues: bool = False


@dataclass(frozen=True)
class Display:
    """A displayed formula in ``lines``. ``tag`` is the source's number for it, without brackets."""

    kind: ClassVar = "display"
    lines: tuple[str, ...]
    tag: str = ""
    anchor: str = ""
    is_numbered: bool = True
    # Whether a line could not be broken to fit, and must be set smaller.
    is_wide: bool = False


@dataclass(frozen=True)
class Caption:
    label: str
    text: Text
    anchor: str

    @property
    def number(self) -> str:
        """What a reference shows: the 3 of "Figure 3"."""
        return self.label.rpartition(" ")[2]


@dataclass(frozen=True)
class Grid:
    """A table. ``alignment`` has a letter for each column: l, r, or p for text that wraps."""

    kind: ClassVar = "table"
    caption: Caption
    alignment: str
    head: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]


@dataclass(frozen=True)
class Drawing:
    kind: ClassVar = "drawing"
    caption: Caption
    canvas: Canvas


@dataclass(frozen=True)
class Curve:
    """A y of nan is a gap."""

    legend: Text
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Chart:
    kind: ClassVar = "plot"
    caption: Caption
    curves: tuple[Curve, ...]
    x_label: Text
    y_label: Text
    log: str


Block: TypeAlias = Heading | Paragraph | Display | Grid | Drawing | Chart


@dataclass(frozen=True)
class Report:
    title: Text
    source: Text
    summary: Text
    blocks: tuple[Block, ...]
    outcomes: tuple[Outcome, ...]
