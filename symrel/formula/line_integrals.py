"""A Laplace integral at many points of a vertical line, with one set of nodes for all."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, isqrt, pi

import sympy as sp
from flint import acb, acb_mat, arb, ctx

from symrel.formula.balls import Number, Undecided, ball
from symrel.formula.delays import linear
from symrel.formula.evaluator import Evaluator
from symrel.formula.singularities import TooManySingularities

_MOST_NODES, _MOST_WORK = 20_000, 20_000_000
# After this many periods, a renewal process with a smooth density has settled.
_MOST_TURNS = 4000


def damped_function(node: sp.Integral, s: sp.Symbol) -> sp.Expr | None:
    """The f(u) of an integral of exp(−s·u)·f(u) between limits that are free of s, or None."""
    if len(node.limits) != 1 or len(node.limits[0]) != 3 or node.limits[0].has(s):
        return None
    factors, pace = [], sp.S.Zero
    for factor in sp.Mul.make_args(node.function):
        if isinstance(factor, sp.exp) and (line := linear(factor.exp, s)):
            factor, pace = sp.exp(line[0]), pace + line[1]
        factors.append(factor)
    function = sp.Mul(*factors)
    return function if pace == -node.limits[0][0] and s not in function.free_symbols else None


class LaplaceIntegral:
    """``node`` = ∫ exp(−s·u)·f(u) du over [0, ∞), for an f that is smooth but at 0."""

    def __init__(self, node: sp.Integral, function: Callable[[Number], Number]) -> None:
        self.node, self._function = node, function

    @staticmethod
    def of(node: sp.Integral, s: sp.Symbol, evaluator: Evaluator) -> LaplaceIntegral | None:
        """None if ``node`` is of another form."""
        function = damped_function(node, s)
        if function is None or node.limits[0][1:] != (0, sp.oo):
            return None
        return LaplaceIntegral(node, evaluator.bind(node.limits[0][0], function))

    def bandwidth(self, time: float) -> float:
        """A frequency above which the integral makes no pole that matters at ``time``.

        Such a pole needs a transform that is still of the order of 1 in size, and turning.
        """
        sizes = {
            k: abs(ball(self._function(arb(2) ** (k / 4))).mid()) * arb(2) ** (k / 4)
            for k in range(-200, 201)
        }
        total = float(sum(sizes.values(), arb(0)))
        if not total > 0:
            return 0.0
        weights = {2 ** (k / 4): float(size) / total for k, size in sizes.items() if 2 ** (k / 4) < 4 * time}
        peak = max(weights, key=weights.__getitem__, default=time)
        # The narrower the mass on a logarithmic scale, the more slowly its oscillations die.
        return min((2 * pi + 4 * self._sharpness(peak)) / peak, _MOST_TURNS * 2 * pi / time)

    def _sharpness(self, peak: float) -> float:
        """The mean over the deviation, near ``peak``."""
        points = [peak * 2 ** (k / 128) for k in range(-256, 257)]
        sizes = [float(abs(ball(self._function(arb(u))).mid())) * u for u in points]
        total = sum(sizes) or 1.0
        mean = sum(size * u for size, u in zip(sizes, points, strict=True)) / total or peak
        spread = sum(size * (u - mean) ** 2 for size, u in zip(sizes, points, strict=True)) / total
        return max(1.0, mean / max(spread**0.5, mean / 1000))

    def along(self, abscissa: arb, step: arb, count: int) -> list[acb]:
        """The integral at s = abscissa + i·k·step, for k below ``count``."""
        end = self._end(abscissa)
        span = 8 + float(end * step) * count / 32
        width, tolerance = 1 / 16, arb(2) ** (12 - ctx.prec)
        if span / width * count > _MOST_WORK:
            raise TooManySingularities
        total = self._sums(end, span, abscissa, step, count, width, 0.0)
        while span / width < min(_MOST_NODES, _MOST_WORK / count):
            between = self._sums(end, span, abscissa, step, count, width, 0.5)
            change = max(abs(a.mid() - b.mid()).abs_upper() for a, b in zip(total, between, strict=True))
            total, width = [(a + b) / 2 for a, b in zip(total, between, strict=True)], width / 2
            size = max(abs(each.mid()).abs_upper() for each in total)
            # Halving the width doubles the digits, or nearly.
            if not change > size * tolerance**0.75:
                error = arb(0, (size * tolerance).abs_upper())
                return [each + acb(error, error) for each in total]
        raise TooManySingularities

    def _end(self, abscissa: arb) -> arb:
        """Where the damped integrand has fallen below the precision."""
        points = [(ctx.prec * 2 ** (1 - k / 4) / abscissa).mid() for k in range(240)]
        sizes = [abs(ball(self._function(u)) * u * (-abscissa * u).exp()).abs_upper() for u in points]
        floor = max(sizes) * arb(2) ** -ctx.prec
        if not floor.is_finite():
            raise Undecided
        return points[max(0, next((k for k, size in enumerate(sizes) if size > floor), 0) - 1)]

    def _sums(
        self, end: arb, span: float, abscissa: arb, step: arb, count: int, width: float, offset: float
    ) -> list[acb]:
        """The trapezoidal rule in y, whose nodes are evenly spaced near ``end`` and crowd towards 0."""
        points, weights, peak = [], [], arb(0)
        for k in range(ceil(span / width), -_MOST_NODES, -1):
            y = (k + offset) * arb(width)
            rise = (-y - 4).exp()
            growth = (y - rise).exp()
            u, slope = (end / span * growth.log1p()).mid(), end / span * (1 + rise) * growth / (1 + growth)
            weight = ball(self._function(u)) * slope * (-abscissa * u).exp() * width
            points.append(u)
            weights.append(weight)
            peak = max(peak, abs(weight).abs_upper())
            if y < -6 and peak > 0 and not abs(weight).abs_upper() > peak * arb(2) ** -ctx.prec:
                break
        # Writing k = p·size + q turns the sums into one product of matrices.
        size = isqrt(count) + 1
        turns = [acb(0, -step * u).exp() for u in points]
        low = acb_mat([_powers(acb(1), turn, size) for turn in turns])
        high = acb_mat(
            [_powers(acb(w), turn**size, ceil(count / size)) for w, turn in zip(weights, turns, strict=True)]
        )
        return (high.transpose() * low).entries()[:count]


def _powers(first: acb, ratio: acb, count: int) -> list[acb]:
    powers = [first]
    for _ in range(count - 1):
        powers.append(powers[-1] * ratio)
    return powers
