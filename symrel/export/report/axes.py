"""The axes of a plot for pgfplots, whose arithmetic has only about five digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from symrel.export.report.blocks import Chart

# As shares of the largest value: a range that pgfplots cannot resolve, and one that is only rounding.
_NARROW, _FLAT = 1e-2, 1e-13
_MOST_TICKS = 6


class Axis(NamedTuple):
    """The options of an axis, and the coordinate at which it shows a value."""

    options: str
    place: Callable[[float], float]


def pgfplots_axis(chart: Chart, name: str) -> Axis:
    """The axis ``name``, "x" or "y". A narrow one, as for an availability, is scaled and labelled here."""
    is_log = name in chart.log
    values = [point["xy".index(name)] for curve in chart.curves for point in curve.points]
    finite = list(filter(math.isfinite, values)) or [1.0]
    low, high = min(finite), max(finite)
    size = max(-low, high)
    # Within one decade, pgfplots would label a logarithmic axis with fractional powers of ten.
    if not _FLAT * size < high - low < (0.9 if is_log else _NARROW) * size:
        return Axis(f"{name}mode={'log' if is_log else 'normal'}", float)

    def place(value: float) -> float:
        if is_log:
            return math.log1p((value - low) / low) / math.log1p((high - low) / low)
        return (value - low) / (high - low)

    ticks = list(_ticks(Decimal(repr(low)), Decimal(repr(high))))
    places = ",".join(f"{place(float(tick)):.5f}" for tick in ticks)
    labels = ",".join(f"${_label(tick)}$" for tick in ticks)
    return Axis(f"{name}tick={{{places}}}, {name}ticklabels={{{labels}}}", place)


def _ticks(low: Decimal, high: Decimal) -> Iterator[Decimal]:
    """The multiples of a round step from ``low`` to ``high``, all with the same last place."""
    power = ((high - low) / _MOST_TICKS).adjusted()
    steps = (Decimal(text).scaleb(power) for text in ("1", "2", "5", "1e1"))
    step = next(step for step in steps if high - low < _MOST_TICKS * step)
    return (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))


def _label(tick: Decimal) -> str:
    power = tick.adjusted()
    return f"{tick:f}" if -4 < power < 6 else rf"{tick.scaleb(-power):f} \cdot 10^{{{power}}}"
