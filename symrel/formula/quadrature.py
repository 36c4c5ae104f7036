"""Integrals and infinite series at any precision. Their error radii are estimates, not bounds."""

import heapq
from collections.abc import Callable
from functools import lru_cache
from itertools import count, pairwise

from flint import acb, arb, ctx, fmpq

from symrel.errors import EvaluationError
from symrel.formula.balls import Number, Undecided, ball, bounded

Function = Callable[[Number], Number]

_GUARD_BITS = 16
_MOST_PANELS = 600
_MOST_TERMS = 200_000


def integrate(function: Function, lower: Number, upper: Number) -> Number:
    """∫ of a function that is smooth between ``lower`` and ``upper``; either end may be singular or infinite.

    The variable is taken on a logarithmic scale from each finite end. The integrand's mass is then found
    wherever it lies, at 1e-9 or at 1e12, which a rule on the plain scale would miss without warning.
    """
    has_lower, has_upper = ball(lower).is_finite(), ball(upper).is_finite()
    if not has_lower and not has_upper:
        return integrate(function, lower, fmpq(0)) + integrate(function, fmpq(0), upper)
    if not has_lower:
        return integrate(lambda x: function(-x), -upper, -lower)

    def stretched(y: arb) -> Number:
        is_at_an_end = abs(float(y)) > (ctx.prec - 2 * _GUARD_BITS) * 0.69
        # Near an end, the extra bits keep the point apart from that end.
        with ctx.workprec(ctx.prec + min(int(1.5 * abs(float(y))), 8 * ctx.prec)):
            offset = slope = y.exp()
            if has_upper:
                offset = (upper - lower) * slope / (1 + slope)
                slope = offset / (1 + slope)
            try:
                return ball(function(lower + offset)) * slope
            except Undecided:
                # A jump at an irrational end cannot be told from points this close, which carry no weight.
                if is_at_an_end:
                    return arb(0)
                raise

    return _adaptive(stretched, _support(stretched))


def _support(function: Function) -> list[arb]:
    """Ends of panels that cover all of the integrand that matters."""
    tolerance = arb(2) ** (_GUARD_BITS // 2 - ctx.prec)
    values = {y: function(arb(y)) for y in range(-48, 49, 2)}
    sizes = {y: abs(value.mid()) for y, value in values.items()}
    summit = max(values, key=lambda y: abs(values[y]).abs_lower())
    for direction in (-1, 1):
        size_of = _tail_sizes(abs(values[summit]).abs_lower())
        sizes |= {y: size_of(values[y]) for y in range(summit, 49 * direction, 2 * direction)}
        y, width = 48 * direction, 4
        while sizes[y] > tolerance * max(sizes.values()) or (
            not any(map(_is_positive, sizes.values())) and abs(y) < 700
        ):
            y, width = y + width * direction, width * 3 // 2
            if abs(y) > 200 * ctx.prec:
                raise EvaluationError(
                    "An integral in the formula diverges, or converges too slowly to evaluate."
                )
            sizes[y] = size_of(function(arb(y)))
    if not all(size.is_finite() for size in sizes.values()):
        raise Undecided
    points, peak = sorted(sizes), max(sizes.values())
    large = [index for index, y in enumerate(points) if sizes[y] > tolerance * peak] or [0, len(points) - 1]
    points = points[max(large[0] - 1, 0) : large[-1] + 2]
    # Panels are narrow where the integrand is large, and wide in its tails.
    ends = points[:1]
    for y in points[1:-1]:
        if sizes[y] > peak / 1000 or y - ends[-1] >= 16:
            ends.append(y)
    return [arb(y) for y in (*ends, points[-1])]


def _tail_sizes(peak: arb) -> Callable[[Number], arb]:
    """The size of each value on the way out from ``peak``.

    A tail such as u·(1 − tanh u) sinks into rounding noise, which then grows. Once it has sunk far below the
    peak, noise counts for nothing.
    """
    has_sunk = False

    def size_of(value: Number) -> arb:
        nonlocal has_sunk
        is_noise = value.is_finite() and value.contains(0)
        has_sunk |= is_noise and bool(abs(value) < peak * arb(2) ** (-ctx.prec // 2))
        return arb(0) if is_noise and has_sunk else abs(value.mid())

    return size_of


def _is_positive(size: arb) -> bool:
    return bool(size > 0)


@lru_cache(maxsize=8)
def _gauss_legendre(precision: int) -> list[tuple[arb, arb]]:
    degree = 4 + precision // 7
    return [arb.legendre_p_root(degree, index, weight=True) for index in range(degree)]


def _adaptive(function: Function, ends: list[arb]) -> Number:
    nodes, serials = _gauss_legendre(ctx.prec), count()

    def rule(a: arb, b: arb) -> Number:
        middle, half = (a + b) / 2, (b - a) / 2
        return sum((weight * function((middle + half * x).mid()) for x, weight in nodes), arb(0)) * half

    def panel(a: arb, b: arb, coarse: Number) -> tuple[arb, int, arb, arb, Number, Number]:
        left, right = rule(a, (a + b) / 2), rule((a + b) / 2, b)
        if not (left + right - coarse).is_finite():
            raise Undecided
        return -abs(left + right - coarse).abs_lower(), next(serials), a, b, left, right

    panels = sorted(panel(a, b, rule(a, b)) for a, b in pairwise(ends))
    while True:
        error = -sum(each[0] for each in panels)
        size = sum((abs(each[4]) + abs(each[5]) for each in panels), arb(0)).abs_upper()
        if not error > size * arb(2) ** (_GUARD_BITS - ctx.prec):
            total = sum(each[4] + each[5] for each in panels)
            return _widened(total, error + size * arb(2) ** (_GUARD_BITS - ctx.prec))
        if len(panels) > _MOST_PANELS:
            raise EvaluationError(
                "An integral in the formula does not converge: it oscillates or has a pole."
            )
        _, _, a, b, left, right = heapq.heappop(panels)
        heapq.heappush(panels, panel(a, (a + b) / 2, left))
        heapq.heappush(panels, panel((a + b) / 2, b, right))


def sum_series(term: Function, first: int) -> Number:
    """The sum from ``first`` to infinity of terms that in the end fall at least geometrically."""
    total: Number = fmpq(0)
    blocks: list[arb] = []
    # Blocks of terms, not single ones, are compared, so that zeros and alternating signs do not mislead.
    for start in range(first, first + _MOST_TERMS, 8):
        terms = [term(fmpq(index)) for index in range(start, start + 8)]
        total = bounded(sum(terms, total))
        blocks.append(sum((abs(ball(each)) for each in terms), arb(0)).abs_upper())
        if not blocks[-1].is_finite():
            raise Undecided
        if len(blocks) >= 3 and blocks[-3] > blocks[-2] > blocks[-1]:
            ratio = max((blocks[-1] / blocks[-2]).upper(), (blocks[-2] / blocks[-3]).upper())
            tail = 2 * blocks[-2] * ratio / (1 - ratio)
            if tail < max(blocks) * arb(2) ** (_GUARD_BITS - ctx.prec):
                return _widened(ball(total), tail)
        elif len(blocks) >= 250 and all(block == 0 for block in blocks[-250:]):
            return total
    raise EvaluationError(
        f"An infinite sum has not converged after {_MOST_TERMS:,} terms. Give it a finite upper limit."
    )


def _widened(value: Number, radius: arb) -> Number:
    error = arb(0, radius.abs_upper())
    return value + (acb(error, error) if isinstance(value, acb) else error)
