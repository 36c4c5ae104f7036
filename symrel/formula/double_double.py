"""Large circuits in NumPy, at twice the precision of a double and with a bound on the error.

A number is the unevaluated sum of two doubles (Dekker, 1971). Rows that do not depend on each other run as
one array operation. No register is negative, so nothing cancels, and counting the roundings behind each
register bounds its relative error.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symrel.budget import report_progress
from symrel.formula.balls import Number, ball

_Array: TypeAlias = NDArray[np.float64]
_Pair: TypeAlias = tuple[_Array, _Array]

# One row errs by under 32·2⁻¹⁰⁶, relatively.
_ROW_ERROR = 2.0**-100
# Past this the bound is of no use, and products of errors would start to count.
_LARGEST_ERROR = 2.0**-60
# Inputs in this range split into two doubles with no loss.
_LEAST, _MOST = 2.0**-900, 2.0**900
# A batch costs about as much as this many rows done singly, and the longest one still fits the cache.
_BATCH_COST, _LONGEST_BATCH = 60, 4096


def batches(table: NDArray[np.int32], first: int) -> list[int] | None:
    """Where each run of independent rows starts, and the last ends. None if the runs are too short to pay."""
    a, b, c, d = table.T
    newest = np.maximum.accumulate(np.maximum(np.maximum(a, b), np.maximum(c, d)))
    starts = [0]
    while starts[-1] < len(table):
        if len(starts) * _BATCH_COST > len(table):
            return None
        stop = int(newest.searchsorted(newest.dtype.type(first + starts[-1])))
        starts.append(min(stop, starts[-1] + _LONGEST_BATCH))
    return starts


def enclose(
    table: NDArray[np.int32], starts: list[int], arguments: Sequence[Number], outputs: Sequence[int]
) -> list[arb] | None:
    """Balls around the ``outputs``. None if an input is negative or a value leaves the range of a double."""
    inputs = [_split(ball(argument)) for argument in (0, 1, *arguments)]
    if None in inputs:
        return None
    first = len(inputs)
    high, low, error = (np.empty(first + len(table)) for _ in range(3))
    high[:first], low[:first], error[:first] = np.array(inputs).T
    try:
        with np.errstate(all="raise"):
            for index in range(len(starts) - 1):
                rows = table[starts[index] : starts[index + 1]].T.astype(np.intp, order="C")
                place = slice(first + starts[index], first + starts[index + 1])
                high[place], low[place], error[place] = _batch(rows, high, low, error)
                if index % 500 == 499:
                    report_progress("evaluating", starts[index], len(table))
    except FloatingPointError:
        return None
    if any(error[output] > _LARGEST_ERROR for output in outputs):
        return None
    return [(arb(high[i]) + arb(low[i])) * arb(1, 2 * error[i]) for i in outputs]


def _split(number: Any) -> tuple[float, float, float] | None:
    """Two doubles, and the relative error of their sum."""
    if number == 0:
        return 0.0, 0.0, 0.0
    if not (isinstance(number, arb) and _LEAST < number < _MOST):
        return None
    high = float(number.mid())
    low = float((number.mid() - high).mid())
    return high, low, 2 * float(abs((number - high - low) / high).upper())


def _batch(rows: NDArray[np.intp], high: _Array, low: _Array, error: _Array) -> tuple[_Array, _Array, _Array]:
    is_quotient = rows[2] < 0
    if has_quotients := is_quotient.any():
        rows[2:, is_quotient] = 0
    highs, lows, errors = high.take(rows), low.take(rows), error.take(rows)
    if has_quotients:
        highs[1, is_quotient], lows[1, is_quotient] = _reciprocal(highs[1, is_quotient], lows[1, is_quotient])
    (left, right), rests = _product((highs[::2], lows[::2]), (highs[1::2], lows[1::2]))
    total = left + right
    rest = (np.maximum(left, right) - total) + np.minimum(left, right) + (rests[0] + rests[1])
    return *_normalized(total, rest), np.maximum(errors[0] + errors[1], errors[2] + errors[3]) + _ROW_ERROR


def _product(a: _Pair, b: _Pair) -> _Pair:
    (a_top, a_bottom), (b_top, b_bottom) = _halves(a[0]), _halves(b[0])
    product = a[0] * b[0]
    rounding = (a_top * b_top - product) + a_top * b_bottom + a_bottom * b_top + a_bottom * b_bottom
    return product, rounding + (a[0] * b[1] + a[1] * b[0])


def _reciprocal(high: _Array, low: _Array) -> _Pair:
    guess = 1 / high
    product, rest = _product((high, low), (guess, np.zeros_like(guess)))
    return _normalized(guess, ((1 - product) - rest) * guess)


def _halves(number: _Array) -> _Pair:
    """Two numbers of 26 bits, so that their products are exact."""
    scaled = number * 134217729.0
    top = scaled - (scaled - number)
    return top, number - top


def _normalized(large: _Array, small: _Array) -> _Pair:
    total = large + small
    return total, small - (total - large)
