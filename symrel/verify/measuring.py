"""The two sides of a claim at one point, as enclosures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

import sympy as sp
from flint import acb, arb, ctx

from symrel.errors import SymrelError
from symrel.formula.balls import Number, Undecided, ball, to_float
from symrel.formula.evaluator import Evaluator
from symrel.formula.steps import Functional, parts

Point: TypeAlias = Mapping[sp.Basic, sp.Expr]


@dataclass(frozen=True)
class Measurement:
    """Enclosures of two sides and of ``left − right``. The radii of an estimate are not rigorous."""

    left: Number
    right: Number
    gap: Number
    is_estimate: bool

    @property
    def is_real(self) -> bool:
        return all(side.imag.contains(0) for side in (self.left, self.right))

    @property
    def sign(self) -> int | None:
        """The sign of the gap, if it is certain. A gap that is not real counts as positive."""
        if self.gap == 0:
            return 0
        return None if self.gap.contains(0) else -1 if self.gap.real < 0 else 1

    def agrees(self, digits: int) -> bool:
        """Whether the sides share ``digits`` digits."""
        size = max(abs(self.left).abs_lower(), abs(self.right).abs_lower())
        return bool(self.gap == 0 or abs(self.gap) < size * arb(10) ** -digits)

    def vanishes(self, digits: int) -> bool:
        """Whether neither side can be told from 0, to ``digits`` decimal places."""
        return all(side.contains(0) and abs(side) < arb(10) ** -digits for side in (self.left, self.right))


def measure(left: sp.Expr, right: sp.Expr, point: Point, bits: int) -> Measurement | None:
    """None if ``bits`` are too few to give finite enclosures. Raises ZeroDivisionError and SymrelError."""
    with ctx.workprec(bits):
        evaluator = evaluator_at(point)
        try:
            first, second = evaluator(left), evaluator(right)
            sides = ball(first), ball(second)
            if not all(side.is_finite() or _is_infinite(side) for side in sides):
                return None
            if any(map(_is_infinite, sides)):
                gap = arb(0) if sides[0] == sides[1] else arb(1 if sides[0].real > sides[1].real else -1)
            elif (gap := ball(first - second)).contains(0) and gap != 0:
                # The terms that the sides share cancel here, and no longer hide a small difference.
                gap = ball(evaluator(left - right))
        except Undecided:
            return None
        return Measurement(*sides, gap, evaluator.is_estimate) if gap.is_finite() else None


def evaluator_at(point: Point) -> Evaluator:
    constant = Evaluator({})
    return Evaluator({symbol: constant(value) for symbol, value in point.items()})


def certain_sign(
    expression: sp.Expr, point: Point | None = None, *, allows_estimates: bool = False
) -> int | None:
    """The sign of a real value, or None if it has none or it cannot be told from 0."""
    if not allows_estimates and needs_estimates(expression):
        return None
    for bits in (64,) if allows_estimates and needs_estimates(expression) else (128, 1024):
        try:
            found = measure(expression, sp.S.Zero, point or {}, bits)
        except (ZeroDivisionError, SymrelError):
            return None
        if found and found.sign is not None:
            is_real = found.is_real if point else not isinstance(found.left, acb) or found.left.imag == 0
            return found.sign if is_real and (allows_estimates or not found.is_estimate) else None
    return None


def needs_estimates(*expressions: sp.Basic) -> bool:
    """Whether evaluation takes a quadrature, an infinite series or a numerical inversion."""
    return any(
        isinstance(part, sp.Integral)
        or (isinstance(part, sp.Sum) and any(end.is_infinite for _, *ends in part.limits for end in ends))
        or (isinstance(part, Functional) and part.is_estimate)
        for part in parts(sp.Tuple(*expressions))
    )


def as_float(number: Number, digits: int) -> sp.Expr:
    """``number`` to ``digits`` digits, or to as many as its enclosure fixes."""
    if _is_infinite(number):
        return sp.oo if number > 0 else -sp.oo
    real, imaginary = (
        sp.S.Zero
        if part.contains(0)
        else to_float(part, max(2, min(digits, int(part.rel_accuracy_bits() * 0.3))))
        for part in (number.real, number.imag)
    )
    return real + sp.I * imaginary if imaginary else real


def as_text(value: sp.Expr, digits: int | None = None) -> str:
    """A number as it is easiest to read and to type: 1/3, 0.001, 2.5e-9."""
    if not isinstance(value, sp.Expr):
        return str(value)
    if value.is_infinite:
        return str(value).replace("oo", "∞")
    if value.is_Rational and max(abs(value.p), value.q) < 10**4 and (value.q < 10 or 10**6 % value.q):
        return str(value)
    if value.is_Rational and digits is None:
        decimal = Decimal(str(sp.Float(value, 25))).normalize()
        return _spelled(decimal) if sp.Rational(*decimal.as_integer_ratio()) == value else str(value)
    if not (value.is_Float or value.is_Rational):
        return str(value).replace("*I", "i")
    mantissa, _, exponent = str(sp.Float(value, digits) if digits else value).partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    return mantissa + (f"e{exponent.lstrip('+')}" if exponent else "")


def _spelled(decimal: Decimal) -> str:
    return format(decimal, "f" if -5 < decimal.adjusted() < 6 else "e").replace("e+", "e")


def _is_infinite(number: Number) -> bool:
    return isinstance(number, arb) and not number.is_finite() and number.is_exact() and not number.is_nan()
