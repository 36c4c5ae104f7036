"""Reliability block diagrams."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from symrel.export.drawing.canvas import Canvas, Label

_HEIGHT, _LEAD, _GAP, _VOTER = 0.62, 0.3, 0.25, 0.95


@dataclass(frozen=True)
class Block:
    """A component with a ``label``, or ``parts`` of which ``needed`` must work."""

    label: Label | None = None
    parts: tuple[Block, ...] = ()
    needed: int = 1

    @property
    def is_series(self) -> bool:
        return self.needed == len(self.parts)

    @cached_property
    def size(self) -> complex:
        """The room for the block with a lead at each side."""
        if self.label:
            return complex(max(0.9, self.label.width + 0.35) + 2 * _LEAD, _HEIGHT)
        widths, heights = [part.size.real for part in self.parts], [part.size.imag for part in self.parts]
        if self.is_series:
            return complex(sum(widths), max(heights))
        voter = 0 if self.needed == 1 else _VOTER + _LEAD
        return complex(max(widths) + 2 * _LEAD + voter, sum(heights) + _GAP * (len(heights) - 1))


def block_diagram(system: Block) -> Canvas:
    """``system`` from left to right between two terminals."""
    canvas = Canvas()
    _place(canvas, system, 0j)
    for end in (0j, complex(system.size.real)):
        canvas.dot(end, 0.06, "paper")
    return canvas


def _place(canvas: Canvas, block: Block, left: complex) -> None:
    right = left + block.size.real
    if block.label:
        canvas.line(left, right)
        canvas.box((left + right) / 2, block.size - 2 * _LEAD)
        canvas.write((left + right) / 2, block.label)
    elif block.is_series:
        for part in block.parts:
            _place(canvas, part, left)
            left += part.size.real
    else:
        _place_branches(canvas, block, left)


def _place_branches(canvas: Canvas, block: Block, left: complex) -> None:
    width = max(part.size.real for part in block.parts)
    fork, right, top = left + _LEAD, left + block.size.real, block.size.imag / 2
    join = fork + width
    canvas.line(left, fork)
    canvas.line(join, right)
    for part in block.parts:
        rise, slack = 1j * (top - part.size.imag / 2), (width - part.size.real) / 2
        canvas.line(fork, fork + rise, fork + rise + slack)
        canvas.line(join, join + rise, join + rise - slack)
        _place(canvas, part, fork + rise + slack)
        top -= part.size.imag + _GAP
    if block.needed != 1:
        voter = right - _LEAD - _VOTER / 2
        canvas.dot(voter, _VOTER / 2, "paper")
        canvas.write(voter, Label(f"{block.needed}/{len(block.parts)}", 0.7))
