"""Curves of formulas, drawn with matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf, nan
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symrel.errors import EvaluationError, InputError
from symrel.notation.latex import to_latex

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 81
_REFINEMENTS = 6
_MOST_POINTS = 400
# A chord may stray from the curve by this share of the plot's height.
_TOLERANCE = 0.002

Samples = NDArray[np.float64]


def plot(
    function: Callable[[float], float],
    variable: sp.Symbol,
    ends: Sequence[float],
    log: str,
    label: str | None,
    axes: Axes | None,
) -> Axes:
    """Add the curve of ``function`` to ``axes``, or to a new figure."""
    lower, upper = ends
    check_axis(lower, upper, log)
    x, y = sample(pointwise(function), lower, upper, log, bool(variable.is_integer))
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots()[1]
    axes.plot(x, y, "o-" if variable.is_integer else "-", label=label)
    style(axes, math_label(to_latex(variable), str(variable)), axes.get_ylabel(), log)
    if label:
        axes.legend()
    return axes


def check_axis(lower: float, upper: float, log: str) -> None:
    """Refuse a range or a scale that cannot be drawn."""
    if not -inf < lower < upper < inf:
        raise InputError(f"A plot runs from {lower:g} to {upper:g}; give finite numbers, the lower first.")
    if log not in ("", "x", "y", "xy") or ("x" in log and lower <= 0):
        raise InputError(f"log is {log!r}; give 'x', 'y' or 'xy', and start a logarithmic axis above 0.")


def sample(
    function: Callable[[Samples], Samples],
    lower: float,
    upper: float,
    log: str = "",
    is_integer: bool = False,
) -> tuple[Samples, Samples]:
    """Points of a curve, closer together where it bends. ``log`` names the logarithmic axes."""
    spread = np.geomspace if "x" in log else np.linspace
    if is_integer:
        x = np.unique(np.round(spread(np.ceil(lower), np.floor(upper), _POINTS)))
        return x, function(x)
    x = spread(lower, upper, _POINTS)
    y = function(x)
    for _ in range(_REFINEMENTS):
        with np.errstate(all="ignore"):
            across, up = (np.log(values) if axis in log else values for axis, values in (("x", x), ("y", y)))
            chord = up[:-2] + (up[2:] - up[:-2]) * (across[1:-1] - across[:-2]) / (across[2:] - across[:-2])
            finite = up[np.isfinite(up)]
            bends = abs(up[1:-1] - chord) > _TOLERANCE * (np.ptp(finite) if len(finite) else 0) + 1e-12 * abs(
                chord
            )
        rough = np.flatnonzero(np.append(bends, False) | np.insert(bends, 0, False))
        if not 0 < len(rough) <= _MOST_POINTS - len(x):
            break
        middles = (x[rough] + x[rough + 1]) / 2
        x, y = np.insert(x, rough + 1, middles), np.insert(y, rough + 1, function(middles))
    return x, y


def pointwise(function: Callable[[float], float]) -> Callable[[Samples], Samples]:
    """``function`` over arrays, with nan where it has no real value."""

    def value(x: float) -> float:
        try:
            return function(x)
        except (EvaluationError, TypeError):
            return nan

    return lambda points: np.array([value(x) for x in points.tolist()])


def style(axes: Axes, x_label: str, y_label: str, log: str) -> None:
    """Give ``axes`` their labels and scales."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set(xscale="log" if "x" in log else "linear", yscale="log" if "y" in log else "linear")
    axes.margins(x=0)
    axes.grid(visible=True, color="0.9")


def math_label(latex: str, fallback: str) -> str:
    """``latex`` for matplotlib if its small TeX can set it, and otherwise ``fallback`` as plain text."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return plain_label(fallback)
    return f"${latex}$" if latex.isascii() else plain_label(fallback)


def plain_label(text: str) -> str:
    """``text`` that matplotlib will not take for mathematics."""
    return text.replace("$", r"\$")
