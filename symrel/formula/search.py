"""Numbers that are defined by a condition and found by search."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from symrel.budget import report_progress
from symrel.errors import EvaluationError, InputError, LimitError
from symrel.formula.balls import Number, Undecided, ball, real_ball, sign, whole
from symrel.formula.steps import Functional

Function = Callable[[Number], Number]

# A search towards an end gives up at the range of a double, as generated code must.
_EXPONENTS = [2**power for power in range(11)]
_MOST_CANDIDATES = 1_000_000


class _Search(Functional):
    """A search over the variable of a function, from a finite ``lower`` to ``upper``."""

    is_extended_real = True

    def _printed(self, printer: Any) -> tuple[str, ...]:
        function, lower, upper = self.args
        return tuple(map(printer._print, (function.variables[0], function.expr, lower, upper)))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        # A whole number is constant between its jumps.
        return sp.S.Zero


class RealRoot(_Search):
    """``RealRoot(Lambda(x, f), lower, upper)``: the point where f rises through zero.

    f is negative before it and positive after it. ``upper`` may be infinite. The value is ``lower`` if f is
    never negative, and ``upper`` if f is never positive. f need have no value at either end.

    >>> x = sp.Symbol("x")
    >>> RealRoot(sp.Lambda(x, x * sp.exp(x) - 1), sp.S.Zero, sp.oo).evalf(20)
    0.56714329040978387300
    """

    def enclose(self, function: Function, *arguments: Number) -> Number:
        return rising_root(function, *arguments)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, lower, upper = self.args
        x = sp.Dummy(**function.variables[0].assumptions0)
        f = function(x)
        inside = (-f.diff(symbol) / f.diff(x)).subs(x, self)
        ends = [(lower.diff(symbol), sp.Le(self, lower, evaluate=False))]
        if upper != sp.oo:
            ends.append((upper.diff(symbol), sp.Ge(self, upper, evaluate=False)))
        return sp.Piecewise(*ends, (inside, True))

    def _latex(self, printer: Any) -> str:
        x, f, lower, upper = self._printed(printer)
        return rf"\operatorname*{{root}}_{{{lower} < {x} < {upper}}}\left({f}\right)"


class LeastInteger(_Search):
    """``LeastInteger(Lambda(n, f), lower, upper)``: the least integer n from lower to upper with f ≥ 0.

    Once f ≥ 0 it stays so. ``upper`` may be infinite, and is the value if f stays negative.

    >>> n = sp.Symbol("n")
    >>> LeastInteger(sp.Lambda(n, sp.harmonic(n) - 10), sp.S.One, sp.oo).evalf(5)
    12367.
    """

    def enclose(self, function: Function, *arguments: Number) -> Number:
        first, last = _whole_ends(*arguments)
        found = least_integer(lambda n: sign(function(fmpq(n))) >= 0, first, last)
        return arb.pos_inf() if found is None else fmpq(found)

    def _latex(self, printer: Any) -> str:
        n, f, lower, upper = self._printed(printer)
        among = rf"{n} \geq {lower}" if self.args[2] == sp.oo else rf"{lower} \leq {n} \leq {upper}"
        return rf"\min\left\{{{among} : {f} \geq 0\right\}}"


class ArgMinimum(_Search):
    """``ArgMinimum(Lambda(n, f), lower, upper)``: the first integer from lower to upper where f is least.

    Both ends are finite. Every integer is tried, so f may have any shape.

    >>> n = sp.Symbol("n")
    >>> ArgMinimum(sp.Lambda(n, sp.sin(n)), sp.S.One, sp.Integer(20)).evalf(3)
    11.0
    """

    def enclose(self, function: Function, *arguments: Number) -> Number:
        first, last = _whole_ends(*arguments)
        if last is None or last - first > _MOST_CANDIDATES:
            raise LimitError(f"A search would try more than {_MOST_CANDIDATES:,} integers; narrow its range.")
        values = []
        for n in range(first, last + 1):
            values.append(function(fmpq(n)))
            if len(values) % 10_000 == 0:
                report_progress("searching", len(values), last - first + 1)
        best = min(range(len(values)), key=lambda index: real_ball(values[index]).mid())
        gaps = [sign(value - values[best]) if index != best else 0 for index, value in enumerate(values)]
        if -1 in gaps:
            raise Undecided
        return fmpq(first + gaps.index(0))

    def _latex(self, printer: Any) -> str:
        n, f, lower, upper = self._printed(printer)
        return rf"\operatorname*{{arg\,min}}_{{{lower} \leq {n} \leq {upper}}}\left({f}\right)"


def _whole_ends(lower: Number, upper: Number) -> tuple[int, int | None]:
    first, last = whole(lower), whole(upper) if ball(upper).is_finite() else None
    if first is None or (last is None and ball(upper).is_finite()) or (last is not None and last < first):
        raise InputError(f"A search runs from {lower} to {upper}; these must be whole numbers, in order.")
    return first, last


def least_integer(holds: Callable[[int], bool], first: int, last: int | None) -> int | None:
    """The least integer from ``first`` on that passes a test which, once passed, stays passed.

    ``last`` is not tested, and is the answer if no other passes. None stands for infinity.
    """
    failed, stride = first - 1, 1
    while True:
        passed = first - 1 + stride
        if last is not None and passed >= last:
            passed = last
            break
        if holds(passed):
            break
        if stride >= 2 ** _EXPONENTS[-1] and last is None:
            return None
        failed, stride = passed, stride * (2 if stride < 2**32 else stride)
    while passed - failed > 1:
        middle = (failed + passed) // 2
        failed, passed = (failed, middle) if holds(middle) else (middle, passed)
    return passed


def rising_root(function: Function, lower: Number, upper: Number) -> Number:
    """An enclosure of the number that ``RealRoot`` defines. Raises Undecided."""
    is_bounded = ball(upper).is_finite()
    if _sign_at_end(function, lower) == 1:
        return lower
    if is_bounded and _sign_at_end(function, upper) == -1:
        return upper
    values: dict[int, Number] = {}

    def place(exponent: int) -> Number:
        odds = fmpq(2) ** exponent
        return lower + ((upper - lower) * odds / (1 + odds) if is_bounded else odds)

    def sign_at(exponent: int) -> int | None:
        if exponent not in values:
            values[exponent] = _value(function, place(exponent))
        return _sign(values[exponent])

    below = _first_with(-1, sign_at, (0, *(-each for each in _EXPONENTS)))
    if below is None:
        return lower
    above = _first_with(1, sign_at, (*sorted(each for each in values if each > below), *_EXPONENTS))
    if above is None:
        return upper
    below = max(each for each in values if each < above and sign_at(each) == -1)
    while above - below > 1 and (side := sign_at(middle := (above + below) // 2)):
        below, above = (middle, above) if side < 0 else (below, middle)
    return _narrowed(function, place(below), place(above), values[below], values[above])


def _value(function: Function, x: Number) -> Number:
    try:
        return function(x)
    except (Undecided, ZeroDivisionError):
        return arb.nan()


def _sign(value: Number) -> int | None:
    try:
        return sign(value)
    except Undecided:
        return None


def _sign_at_end(function: Function, end: Number) -> int | None:
    try:
        return _sign(_value(function, end))
    except EvaluationError:
        return None


def _first_with(wanted: int, sign_at: Callable[[int], int | None], exponents: Iterable[int]) -> int | None:
    unknown = 0
    for exponent in exponents:
        if (found := sign_at(exponent)) == wanted:
            return exponent
        # One unknown sign may be the root itself; several in a row are a want of precision.
        unknown = unknown + 1 if found is None else 0
        if unknown == 3:
            break
    if unknown:
        raise Undecided
    return None


def _narrowed(function: Function, left: Number, right: Number, at_left: Number, at_right: Number) -> arb:
    """Secant steps inside a bracket, with a bisection whenever they stall."""
    low, high = real_ball(left), real_ball(right)
    (x0, f0), (x1, f1) = (low.mid(), real_ball(at_left).mid()), (high.mid(), real_ball(at_right).mid())
    moves = [arb.pos_inf()] * 2
    for _ in range(4 * ctx.prec):
        x = (x1 - f1 * (x1 - x0) / (f1 - f0)).mid()
        tolerance = (abs(x1) * arb(2) ** (8 - ctx.prec)).mid()
        if abs(x - x1) < tolerance or not high - low > tolerance:
            return _certified(function, x1, 2 * tolerance, low, high)
        if not (low < x < high and abs(x - x1) < moves[-2] / 2):
            x = ((low + high) / 2).mid()
        moves.append(abs(x - x1).mid())
        value = real_ball(_value(function, x))
        if (side := _sign(value)) == 0:
            return x
        if side is None:
            blur = (4 * value.abs_upper() * abs((x1 - x0) / (f1 - f0))).mid()
            return _certified(function, x, blur.max(tolerance), low, high)
        low, high = (x, high) if side < 0 else (low, x)
        (x0, f0), (x1, f1) = (x1, f1), (x, value.mid())
    return low.union(high)


def _certified(function: Function, x: arb, radius: arb, low: arb, high: arb) -> arb:
    """The bracket from ``low`` to ``high``, shrunk to near ``x`` as far as signs can be told."""
    ends = []
    for side, end in ((-1, low), (1, high)):
        reach = radius
        while reach > 0 and side * (end - (near := (x + side * reach).mid())) > 0:
            if _sign(_value(function, near)) == side:
                end = near
                break
            reach *= 256
        ends.append(end)
    return ends[0].union(ends[1])
