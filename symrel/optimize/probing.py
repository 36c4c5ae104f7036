"""Values and signs at exact points, by enclosures."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp
from flint import arb, fmpq

from symrel.algebra.real_roots import simplest_between
from symrel.formula.balls import Undecided, real_ball, sign
from symrel.formula.evaluation import enclosures

Point = Mapping[sp.Basic, sp.Expr]


def sign_at(expression: sp.Expr, point: Point, most_extra_bits: int = 8192) -> int | None:
    """−1, 0 or 1; None if the value cannot be told from zero. Raises ZeroDivisionError if there is none."""
    is_finite = False
    for number in enclosures(expression, point, 48, most_extra_bits):
        try:
            return sign(number)
        except Undecided:
            is_finite = real_ball(number).is_finite()
    if not is_finite:
        raise ZeroDivisionError
    return None


def value_at(expression: sp.Expr, point: Point, bits: int = 56) -> arb | None:
    """A real enclosure, of ``bits`` right bits if they can be had; None if there is no real value."""
    value = None
    try:
        for number in enclosures(expression, point, bits, most_extra_bits=1024):
            value = real_ball(number)
            if value.rel_accuracy_bits() >= bits:
                break
    except ZeroDivisionError:
        return None
    return None if value is None or not (value.is_finite() or value.is_exact()) or value.is_nan() else value


def rational(number: arb) -> sp.Rational:
    """The midpoint of a finite enclosure."""
    mantissa, exponent = number.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


def pinned(expression: sp.Expr, x: sp.Symbol, place: sp.Expr, side: str) -> tuple[sp.Expr, Point]:
    """``expression`` at x = ``place``, as one ``side`` of a comparison.

    A number stays in the point, or sympy would work out 0.9**(10**6) in full.
    """
    if not place.is_Rational:
        return expression.subs(x, place), {}
    pin = sp.Symbol(f"the {side} {x.name}", **x.assumptions0)
    return _renamed(expression, x, pin), {pin: place}


@lru_cache(maxsize=8)
def _renamed(expression: sp.Expr, old: sp.Symbol, new: sp.Symbol) -> sp.Expr:
    return expression.subs(old, new)


def order(
    left: tuple[sp.Expr, Point], right: tuple[sp.Expr, Point], point: Point, most_extra_bits: int
) -> int:
    """The sign of the difference of two pinned values. What cannot be told from zero is zero."""
    if left[0].is_infinite or right[0].is_infinite:
        heights = [sp.sign(side[0]) if side[0].is_infinite else 0 for side in (left, right)]
        return int(sp.sign(heights[0] - heights[1]))
    return sign_at(left[0] - right[0], {**point, **left[1], **right[1]}, most_extra_bits) or 0


def simplest(below: sp.Rational, above: sp.Rational) -> sp.Rational:
    """The simplest fraction strictly between two others."""
    found = simplest_between(fmpq(below.p, below.q), fmpq(above.p, above.q))
    return sp.Rational(int(found.p), int(found.q))
