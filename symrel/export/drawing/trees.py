"""Fault trees, with the customary symbols for gates and events."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from symrel.export.drawing.canvas import Canvas, Label, Stroke

_LEVEL, _BOX_HEIGHT, _GATE, _GAP = 2.15, 0.58, 0.72, 0.2


@dataclass(frozen=True)
class Event:
    """An event and what is drawn beneath it.

    ``symbol`` is "basic", "transfer" (developed elsewhere in the tree), "house", "and", "or", "xor", "not",
    or a threshold such as "2/3". A gate with no name has no ``label``.
    """

    label: Label | None
    symbol: str = "basic"
    causes: tuple[Event, ...] = ()

    @cached_property
    def width(self) -> float:
        own = max(1.0, self.label.width + 0.3 if self.label else 0) + _GAP
        return max(own, sum(cause.width for cause in self.causes))


def fault_tree(top: Event) -> Canvas:
    """``top`` and its causes, downwards."""
    canvas = Canvas()
    _place(canvas, top, 0j)
    return canvas


def _place(canvas: Canvas, event: Event, top: complex) -> None:
    gate = top - (_BOX_HEIGHT + 0.2) * 1j
    canvas.line(top, gate)
    if event.label:
        centre = top - _BOX_HEIGHT / 2 * 1j
        canvas.box(centre, complex(max(1.0, event.label.width + 0.3), _BOX_HEIGHT))
        canvas.write(centre, event.label)
    bus = top - (_LEVEL - 0.3) * 1j
    left = bus - sum(cause.width for cause in event.causes) / 2
    for cause in event.causes:
        drop = left + cause.width / 2
        canvas.line(gate, bus, drop, drop - 0.3j)
        _place(canvas, cause, drop - 0.3j)
        left += cause.width
    _symbol(canvas, event.symbol, gate)


def _symbol(canvas: Canvas, symbol: str, tip: complex) -> None:
    def at(*points: complex) -> tuple[complex, ...]:
        return tuple(tip + _GATE * point for point in points)

    if symbol == "basic":
        canvas.dot(tip - 0.25j, 0.25, "paper")
    elif symbol == "house":
        canvas.line(*at(0, 0.35 - 0.3j, 0.35 - 0.8j, -0.35 - 0.8j, -0.35 - 0.3j), fill="paper")
    elif symbol in ("transfer", "not"):
        canvas.line(*at(0, 0.45 - 0.8j, -0.45 - 0.8j), fill="paper")
        if symbol == "not":
            canvas.dot(tip, 0.08, "paper")
    elif symbol == "and":
        sides = at(0.28, 0.5 - 0.22j, 0.5 - 0.5j), at(0.5 - 1j), at(-0.5 - 1j), at(-0.5 - 0.5j)
        canvas.strokes.append(Stroke(tip, (*sides, at(-0.5 - 0.22j, -0.28, 0)), "paper"))
    else:
        right, left = at(0.4 - 0.2j, 0.55 - 0.5j, 0.55 - 1.1j), at(-0.55 - 0.5j, -0.4 - 0.2j, 0)
        canvas.strokes.append(
            Stroke(tip, (right, at(0.25 - 0.87j, -0.25 - 0.87j, -0.55 - 1.1j), left), "paper")
        )
        if symbol != "or":
            canvas.write(at(-0.6j)[0], Label(r"\oplus" if symbol == "xor" else symbol, 0.6))
