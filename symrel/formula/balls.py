"""The numbers of the evaluator: exact rationals while they stay small, then balls that enclose the value."""

from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

# fmpq, arb or acb. They mix in arithmetic.
Number = Any

# The precision rises by at most this much. What still cannot be told from 0 then is taken to be 0.
MOST_EXTRA_BITS = 8192


class Undecided(Exception):
    """The working precision is too low to settle a comparison or a rounding."""


def ball(number: Number) -> Number:
    """``number`` as an arb, or an acb if it is one."""
    return number if isinstance(number, arb | acb) else arb(number)


def real_ball(number: Number) -> arb:
    """``number`` as an arb; nan if it is certainly not real."""
    if isinstance(number, acb):
        return number.real if number.imag.contains(0) else arb.nan()
    return ball(number)


def bounded(number: Number) -> Number:
    """``number``, rounded to a ball if as a rational it has outgrown the working precision."""
    if isinstance(number, fmpq) and number.height_bits() > 16 * ctx.prec:
        return arb(number)
    return number


def sign(number: Number) -> int:
    """−1, 0 or 1. Raises Undecided."""
    number = number if isinstance(number, fmpq) else real_ball(number)
    if number > 0:
        return 1
    if number < 0:
        return -1
    if number == 0 or is_negligible(number):
        return 0
    raise Undecided


def is_negligible(number: Number) -> bool:
    """Whether, at the last precision, ``number`` still holds 0 and is below 1e-1200."""
    return (
        ctx.prec > MOST_EXTRA_BITS and number.contains(0) and abs(number) < arb(2) ** (-MOST_EXTRA_BITS // 2)
    )


def whole(number: Number) -> int | None:
    """``number`` as an int if it is exactly one."""
    if isinstance(number, fmpq):
        return int(number.p) if number.q == 1 else None
    number = real_ball(number)
    return int(number.unique_fmpz()) if number.is_exact() and number.is_integer() else None


def to_float(number: Number, digits: int) -> sp.Float:
    """The midpoint of a real ``number``, rounded to ``digits`` digits."""
    mantissa, exponent = real_ball(number).mid().man_exp()
    size = abs(int(mantissa))
    if not size:
        return sp.Float(0, digits)
    precise = sp.Float._new((int(mantissa < 0), size, int(exponent), size.bit_length()), size.bit_length())
    return sp.Float(precise, digits)
