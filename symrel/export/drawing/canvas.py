"""Strokes and labels. A point is a complex number, in centimetres, with y upwards."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

# A cubic Bézier curve with its controls this far along the tangents is a quarter circle to within 0.03%.
_QUARTER_CIRCLE = 0.5523

# One point is a straight line to it; three are a cubic Bézier curve.
Segment = tuple[complex, ...]


@dataclass(frozen=True)
class Label:
    """Math-mode LaTeX and the room that it takes."""

    latex: str
    width: float
    height: float = 0.36

    @property
    def size(self) -> complex:
        return complex(self.width, self.height)


@dataclass(frozen=True)
class Stroke:
    """A path. ``fill`` closes it, and is one of "", "paper", "shade" and "ink"."""

    start: complex
    segments: tuple[Segment, ...]
    fill: str = ""

    @property
    def points(self) -> Iterator[complex]:
        """Points on the path, enough to find its extent."""
        here = self.start
        yield here
        for segment in self.segments:
            if len(segment) == 3:
                yield from (bezier((here, *segment), step / 8) for step in range(1, 8))
            yield (here := segment[-1])


@dataclass
class Canvas:
    """What is drawn, back to front. Labels lie on top."""

    strokes: list[Stroke] = field(default_factory=list)
    labels: list[tuple[complex, Label]] = field(default_factory=list)

    def line(self, *points: complex, fill: str = "") -> None:
        self.strokes.append(Stroke(points[0], tuple((point,) for point in points[1:]), fill))

    def curve(self, controls: Sequence[complex]) -> None:
        self.strokes.append(Stroke(controls[0], (tuple(controls[1:]),)))

    def box(self, centre: complex, size: complex, radius: float = 0.0, fill: str = "paper") -> None:
        """A rectangle with rounded corners: a circle if ``radius`` is half of both sides."""
        segments: list[Segment] = []
        for quadrant in range(4):
            outward, along = 1j**quadrant, 1j ** (quadrant + 1)
            corner = outward + along
            pivot = centre + complex(
                corner.real * (size.real / 2 - radius), corner.imag * (size.imag / 2 - radius)
            )
            first, last = pivot + outward * radius, pivot + along * radius
            reach = _QUARTER_CIRCLE * radius
            segments.append((first,))
            if radius:
                segments.append((first + along * reach, last + outward * reach, last))
        self.strokes.append(Stroke(segments[0][0], tuple(segments[1:]), fill))

    def dot(self, centre: complex, radius: float = 0.05, fill: str = "ink") -> None:
        self.box(centre, complex(2 * radius, 2 * radius), radius, fill)

    def arrowhead(self, tip: complex, direction: complex) -> None:
        back = -0.18 * direction / abs(direction)
        self.line(tip, tip + back * (1 + 0.3j), tip + back * 0.8, tip + back * (1 - 0.3j), fill="ink")

    def write(self, centre: complex, label: Label) -> None:
        self.labels.append((centre, label))

    @property
    def extent(self) -> tuple[complex, complex]:
        """The lower left and upper right corners, with a small margin."""
        points = [point for stroke in self.strokes for point in stroke.points]
        points += [centre + side * label.size / 2 for centre, label in self.labels for side in (-1, 1)]
        xs, ys = [point.real for point in points], [point.imag for point in points]
        return complex(min(xs) - 0.1, min(ys) - 0.1), complex(max(xs) + 0.1, max(ys) + 0.1)


def bezier(controls: Sequence[complex], share: float) -> complex:
    """The point ``share`` of the way along a Bézier curve."""
    return split(controls, share)[0][-1]


def split(controls: Sequence[complex], share: float) -> tuple[list[complex], list[complex]]:
    """The two parts of a Bézier curve, by de Casteljau's construction."""
    before, after, points = [], [], list(controls)
    while points:
        before.append(points[0])
        after.append(points[-1])
        points = [a + (b - a) * share for a, b in pairwise(points)]
    return before, after[::-1]
