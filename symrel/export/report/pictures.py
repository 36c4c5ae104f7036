"""Drawings as TikZ and SVG paths, and plots as SVG."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

from markupsafe import Markup

from symrel.export.drawing.canvas import Stroke
from symrel.export.report.blocks import Chart
from symrel.formula.plotting import math_label, plain_label, style
from symrel.notation.prose import Text

# Okabe and Ito's palette, which colour-blind readers can tell apart. Dashes do the same in print.
COLOURS = ("000000", "0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9")
_DASHES = ("-", "--", "-.", ":")
PIXELS_PER_CENTIMETRE = 54


def tikz_point(point: complex) -> str:
    return f"({point.real:.2f},{point.imag:.2f})"


def tikz_path(stroke: Stroke) -> str:
    """The path of ``stroke`` in TikZ's syntax."""
    return _path(stroke, tikz_point, ("{}", "-- {}", ".. controls {} and {} .. {}", "-- cycle"))


def svg_path(stroke: Stroke) -> str:
    """The path of ``stroke`` in SVG's syntax, in which y points down."""

    def point(place: complex) -> str:
        return f"{place.real * PIXELS_PER_CENTIMETRE:.1f},{-place.imag * PIXELS_PER_CENTIMETRE:.1f}"

    return _path(stroke, point, ("M{}", "L{}", "C{} {} {}", "Z"))


def _path(stroke: Stroke, point: Callable[[complex], str], syntax: tuple[str, str, str, str]) -> str:
    move, line, curve, close = syntax
    segments = [(line if len(each) == 1 else curve).format(*map(point, each)) for each in stroke.segments]
    return " ".join([move.format(point(stroke.start)), *segments, *([close] if stroke.fill else [])])


def svg_plot(chart: Chart) -> Markup:
    """``chart`` as an ``svg`` element."""
    import matplotlib
    from matplotlib.figure import Figure

    # Mathematics is drawn as outlines. Words stay text, so that the browser's fonts can set any script.
    texts = [chart.x_label, chart.y_label, *(curve.legend for curve in chart.curves)]
    is_ascii = all(span.content.isascii() for text in texts for span in text)
    settings: Any = {
        "svg.hashsalt": chart.caption.anchor,
        "svg.fonttype": "path" if is_ascii else "none",
        "font.family": "STIXGeneral" if is_ascii else "serif",
        "font.size": 13,
        "mathtext.fontset": "stix",
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(6.0, 4.0 + 0.14 * len(chart.curves)), layout="constrained")
        axes = figure.subplots()
        lines = [
            axes.plot(*zip(*curve.points, strict=True), _DASHES[index % 4], color=f"#{COLOURS[index % 7]}")[0]
            for index, curve in enumerate(chart.curves)
        ]
        style(axes, _label(chart.x_label), _label(chart.y_label), chart.log)
        if len(lines) > 1:
            legends = [_label(curve.legend) for curve in chart.curves]
            figure.legend(lines, legends, loc="outside lower center", ncols=2, frameon=False)
        buffer = io.StringIO()
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = buffer.getvalue()
    # Inside HTML the prologue and namespaces are not needed, and the style sheet would apply to the page.
    return Markup(
        re.sub(r' xmlns(:\w+)?="[^"]*"|<style.*?</style>', "", svg[svg.index("<svg") :], flags=re.S)
    )


def _label(text: Text) -> str:
    return "".join(
        math_label(span.content, span.content) if span.is_math else plain_label(span.content) for span in text
    )
