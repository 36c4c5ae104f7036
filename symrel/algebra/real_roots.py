"""Exact real roots, signs and extrema of a rational function of one variable on an interval.

Coefficients are rational numbers. The ends of an interval are rational or infinite.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

from symrel.algebra.exact import exact
from symrel.algebra.rational import Polynomial, RationalField
from symrel.errors import InputError, LimitError, UnsupportedError

_HIGHEST_DEGREE = 2000
# Values at critical points that agree to this many bits count as a tie.
_TIE_BITS = 2048


class Extremum(NamedTuple):
    """A place and the value there, both exact."""

    place: sp.Expr
    value: sp.Expr


@dataclass(frozen=True)
class _Root:
    """A real root of an irreducible polynomial, with rationals that fence it off from all other roots."""

    factor: fmpz_poly
    index: int
    below: fmpq
    above: fmpq

    def narrowed(self) -> _Root:
        middle = (self.below + self.above) / 2
        if (self.factor(middle) > 0) == (self.factor(self.above) > 0):
            return _Root(self.factor, self.index, self.below, middle)
        return _Root(self.factor, self.index, middle, self.above)

    def ball(self) -> arb:
        return _real_balls(self.factor)[self.index]

    def expression(self) -> sp.Expr:
        coefficients = [sp.Integer(int(each)) for each in self.factor.coeffs()]
        if len(coefficients) == 2:
            return _rational(self.below)
        if len(coefficients) == 3 and self.factor.height_bits() < 64:
            c, b, a = coefficients
            return -b / (2 * a) + (-1, 1)[self.index] * sp.sqrt(b * b - 4 * a * c) / (2 * abs(a))
        # The public constructor would factor the polynomial again, slowly.
        return sp.CRootOf._new(sp.PurePoly(coefficients[::-1], sp.Symbol("x")), self.index)


def real_roots(function: Any, x: sp.Symbol, lower: Any = -sp.oo, upper: Any = sp.oo) -> list[sp.Expr]:
    """The distinct roots from ``lower`` to ``upper``, ends included, in rising order.

    Each is a rational, a square-root expression or a ``CRootOf``. Raises UnsupportedError if ``function`` is
    not rational in ``x`` alone, and InputError if it is identically zero.

    >>> x = sp.Symbol("x")
    >>> real_roots(x * (x**2 - 2) * (x - 3) ** 2, x, 0, 5)
    [0, sqrt(2), 3]
    """
    numerator, _ = _fraction(function, x)
    if numerator == 0:
        raise InputError(f"{function} is zero for every {x}, so its roots cannot be listed.")
    return [root.expression() for root in _roots(numerator, *_ends(lower, upper))]


def signs(
    function: Any,
    x: sp.Symbol,
    lower: Any = -sp.oo,
    upper: Any = sp.oo,
    open_ends: tuple[bool, bool] = (False, False),
) -> dict[int, sp.Expr]:
    """Each sign (−1, 0, 1) that ``function`` takes on the interval, with a simple point at which it does.

    Poles are left out. So ``-1 not in signs(...)`` proves that the function is never negative there.

    >>> x = sp.Symbol("x")
    >>> signs(x * (1 - x), x, 0, 1), signs(x * (1 - x), x, 0, 1, open_ends=(True, True))
    ({1: 1/2, 0: 0}, {1: 1/2})
    """
    (numerator, denominator), ends = _fraction(function, x), _ends(lower, upper)
    product = numerator * denominator
    roots = _roots(product, *ends) if product != 0 else []
    closed = [end for end, is_open in zip(ends, open_ends, strict=True) if end is not None and not is_open]
    found: dict[int, sp.Expr] = {}
    for point in (*_between(roots, *ends), *closed):
        if denominator(point) != 0:
            value = product(point)
            found.setdefault(int(value > 0) - int(value < 0), _rational(point))
    inner = (root for root in roots if root.below not in ends or root.factor.degree() > 1)
    if 0 not in found and (zero := next((r for r in inner if denominator.gcd(r.factor).degree() == 0), None)):
        found[0] = zero.expression()
    return found


def extrema(function: Any, x: sp.Symbol, lower: Any, upper: Any) -> tuple[Extremum, Extremum]:
    """The least and the greatest value on a finite closed interval. Of places that tie, the first is given.

    Raises InputError if the interval is infinite or holds a pole.

    >>> x = sp.Symbol("x")
    >>> extrema(x * (1 - x), x, 0, 1)
    (Extremum(place=0, value=0), Extremum(place=1/2, value=1/4))
    """
    (numerator, denominator), (start, stop) = _fraction(function, x), _ends(lower, upper)
    if start is None or stop is None or _roots(denominator, start, stop):
        raise InputError(f"Extrema need a finite interval free of poles; [{lower}, {upper}] is not one.")
    slope = numerator.derivative() * denominator - numerator * denominator.derivative()
    first, last = (_Root(fmpz_poly([-end.p, end.q]), 0, end, end) for end in (start, stop))
    places = [first, *(_roots(slope, start, stop) if slope != 0 else []), last]
    size = numerator.height_bits() + denominator.height_bits() + numerator.degree()
    for bits in (64, _TIE_BITS):
        with ctx.workprec(bits + 2 * size):
            values = [numerator(ball) / denominator(ball) for ball in map(_Root.ball, places)]
            least = [p for p, v in zip(places, values, strict=True) if not any(w < v for w in values)]
            greatest = [p for p, v in zip(places, values, strict=True) if not any(w > v for w in values)]
        if len(least) == len(greatest) == 1:
            break
    return _extremum(least[0], numerator, denominator), _extremum(greatest[0], numerator, denominator)


def simplest_between(below: fmpq, above: fmpq) -> fmpq:
    """The fraction with the least denominator strictly between two others.

    >>> simplest_between(fmpq(3, 10), fmpq(4, 10))
    1/3
    """
    if below < 0 < above:
        return fmpq(0)
    if above <= 0:
        return -simplest_between(-above, -below)
    quotients = []
    while below.floor() + 1 >= above:
        quotients.append(whole := below.floor())
        if below == whole:
            below = 1 / (above - whole)
            break
        below, above = 1 / (above - whole), 1 / (below - whole)
    simplest = fmpq(below.floor() + 1)
    for whole in reversed(quotients):
        simplest = whole + 1 / simplest
    return simplest


def _extremum(root: _Root, numerator: fmpz_poly, denominator: fmpz_poly) -> Extremum:
    place = root.expression()

    def value(polynomial: fmpz_poly) -> sp.Expr:
        remainder = fmpq_poly(polynomial) % fmpq_poly(root.factor)
        return sp.Add(*(_rational(c) * place**power for power, c in enumerate(remainder.coeffs()) if c))

    ratio = value(numerator) / value(denominator)
    return Extremum(place, ratio.expand() if root.factor.degree() == 2 else ratio)


def _between(roots: list[_Root], start: fmpq | None, stop: fmpq | None) -> Iterator[fmpq]:
    """A simple point in each open piece into which the roots cut the interval."""
    anchors = [*(end for end in (start, stop) if end is not None), fmpq(0)]
    reach = max(abs(each) for each in [*anchors, *(r.below for r in roots), *(r.above for r in roots)]) + 2
    first, last = -reach if start is None else start, reach if stop is None else stop
    fences = [(first, first), *((root.below, root.above) for root in roots), (last, last)]
    for (_, below), (above, _) in pairwise(fences):
        if below < above:
            yield simplest_between(below, above)


def _roots(polynomial: fmpz_poly, start: fmpq | None, stop: fmpq | None) -> list[_Root]:
    """The roots in the interval. Their fences touch neither each other nor, unless rational, its ends."""
    roots = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append(_Root(factor, 0, fmpq(-factor[0], factor[1]), fmpq(-factor[0], factor[1])))
            continue
        with ctx.workprec(64):
            for index, ball in enumerate(_real_balls(factor)):
                middle, radius = _dyadic(ball.mid()), _dyadic(ball.rad())
                roots.append(_Root(factor, index, middle - radius, middle + radius))
    ends = [end for end in (start, stop) if end is not None]
    while True:
        roots.sort(key=lambda root: root.below)
        wide = {i + j for i, (a, b) in enumerate(pairwise(roots)) if a.above >= b.below for j in (0, 1)}
        wide |= {i for i, root in enumerate(roots) for end in ends if root.below <= end <= root.above}
        if not (wide := {i for i in wide if roots[i].factor.degree() > 1}):
            break
        roots = [root.narrowed() if i in wide else root for i, root in enumerate(roots)]
    return [r for r in roots if (start is None or r.below >= start) and (stop is None or r.above <= stop)]


def _real_balls(factor: fmpz_poly) -> list[arb]:
    return sorted((root.real for root, _ in factor.complex_roots() if root.imag == 0), key=arb.mid)


def _dyadic(number: arb) -> fmpq:
    mantissa, exponent = number.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _rational(number: fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


def _ends(lower: Any, upper: Any) -> tuple[fmpq | None, fmpq | None]:
    start, stop = exact(lower, "the lower end"), exact(upper, "the upper end")
    if not (start.is_Rational or start == -sp.oo) or not (stop.is_Rational or stop == sp.oo):
        raise UnsupportedError(f"The ends of the interval [{start}, {stop}] must be rational or infinite.")
    if start > stop:
        raise InputError(f"The interval [{start}, {stop}] is empty; give its lower end first.")
    first, last = (fmpq(end.p, end.q) if end.is_Rational else None for end in (start, stop))
    return first, last


def _fraction(function: Any, x: sp.Symbol) -> tuple[fmpz_poly, fmpz_poly]:
    expression = exact(function)
    field = RationalField([expression], first=[x])
    ratio = field.ratio(expression)
    return _univariate(ratio.numerator, field), _univariate(ratio.denominator, field)


def _univariate(polynomial: Polynomial, field: RationalField) -> fmpz_poly:
    (x, *others), (degree, *degrees) = field.generators, polynomial.degrees()
    for other, its_degree in zip(others, degrees, strict=True):
        if its_degree > 0:
            raise UnsupportedError(
                f"Exact roots need a rational function of {x} alone; this one has {other}."
            )
    if degree > _HIGHEST_DEGREE:
        raise LimitError(f"The degree in {x} is {degree}; exact roots are found up to {_HIGHEST_DEGREE}.")
    coefficients = [0] * (int(degree) + 1)
    for (power, *_), coefficient in polynomial.terms():
        coefficients[power] = coefficient
    return fmpz_poly(coefficients)
