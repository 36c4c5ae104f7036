"""Values and signs at exact points, by enclosures."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from flint import arb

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
