"""Printed numbers, compared to the digits printed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from symrel.errors import ParseError, SymrelError
from symrel.formula.balls import Number, Undecided, ball, real_ball, sign
from symrel.formula.formula import Formula, recipe_of
from symrel.notation.reader import read
from symrel.notation.scope import Scope
from symrel.notation.tree import numeral
from symrel.verify.measuring import as_float, as_text, evaluator_at
from symrel.verify.proving import prove_zero
from symrel.verify.region import Region
from symrel.verify.values import key_of
from symrel.verify.verdict import Status, Verdict

_PLAIN_NUMERAL = re.compile(r"[+-]?(\d{1,500}\.?\d{0,500}|\.\d{1,500})([eE][+-]?\d{1,4})?")


def read_figure(text: str) -> Decimal:
    """The number that ``text`` prints, with its digits. Raises ParseError."""
    if _PLAIN_NUMERAL.fullmatch(text):
        return Decimal(text)
    sides = [side for chain in read(text, Scope(is_open=True)).chains for side in chain.sides]
    if len(sides) != 1 or (figure := numeral(sides[0].tree)) is None:
        raise ParseError(
            f"{text!r} is not a printed number. Write it as 0.125, 1.25e-1 or 1.25\\times10^{{-1}}."
        )
    return figure


def decide_figure(
    quantity: Formula, numbers: Mapping[Any, sp.Expr], printed: Decimal, *, ignore_scale: bool = False
) -> Verdict:
    """Whether ``quantity`` rounds or truncates to ``printed``. ``numbers`` has a value for each parameter."""
    point = {symbol: numbers[key_of(symbol)] for symbol in quantity.free_symbols}
    recipe, digits = recipe_of(quantity), len(printed.as_tuple().digits)
    for extra_bits in (48, 160, 1024, 8192):
        with ctx.workprec(4 * digits + extra_bits):
            evaluator = evaluator_at(point)
            try:
                value = evaluator(recipe)
                if (verdict := _compare(value, printed, ignore_scale, evaluator.is_estimate)) is not None:
                    return verdict
            except Undecided:
                pass
            except ZeroDivisionError:
                return _by_evaluation(quantity, numbers, printed, ignore_scale)
            except SymrelError as error:
                return Verdict("undecided", str(error).rstrip("."))
        if evaluator.is_estimate and extra_bits > 48:
            break
    if not ignore_scale and prove_zero(recipe.subs(point) - sp.Rational(str(printed)), Region([])):
        return Verdict("proved", "the value is exactly that")
    return _by_evaluation(quantity, numbers, printed, ignore_scale)


def _by_evaluation(
    quantity: Formula, numbers: Mapping[Any, sp.Expr], printed: Decimal, ignore_scale: bool
) -> Verdict:
    """``evaluate`` knows the limits that a recipe misses, but it gives no enclosure."""
    try:
        value = quantity.evaluate(numbers, digits=len(printed.as_tuple().digits) + 30)
    except SymrelError as error:
        return Verdict("undecided", str(error).rstrip("."))
    if value.is_finite and value.is_real:
        number = sp.Rational(str(value))
        if (verdict := _compare(fmpq(number.p, number.q), printed, ignore_scale, True)) is not None:
            return verdict
    return Verdict("refuted", f"the value is {as_text(value)}", values=(value, sp.Float(str(printed))))


def _compare(value: Number, printed: Decimal, ignore_scale: bool, is_estimate: bool) -> Verdict | None:
    _, digits, exponent = printed.as_tuple()
    if not real_ball(value).is_finite():
        return None
    figure, unit = fmpq(*printed.as_integer_ratio()), fmpq(10) ** int(exponent)
    if ignore_scale and figure != 0 and value != 0:
        if not (size := abs(real_ball(value) / figure)) > 0:
            return None
        scale = fmpq(10) ** round(float(size.log() / arb(10).log()))
        figure, unit = figure * scale, unit * scale
    # In units of the last digit, and positive away from zero.
    excess = (value - figure) / unit * (-1 if printed.is_signed() else 1)
    if not isinstance(value, fmpq) and not real_ball(excess).rad() < 1e-4:
        return None
    shown = as_float(ball(value), max(6, len(digits) + 2))
    values = (as_float(ball(value), max(15, len(digits) + 2)), sp.Float(str(printed)))
    status: Status = "numeric" if is_estimate else "proved"
    if sign(abs(excess) - fmpq(1, 2)) <= 0:
        reason = (
            "the value is exactly that" if excess == 0 else f"{as_text(shown)} rounds to the digits printed"
        )
        return Verdict(status, reason, values=values)
    if sign(excess) > 0 > sign(excess - 1):
        return Verdict(
            status, f"{as_text(shown)} is truncated, not rounded, to the digits printed", values=values
        )
    return Verdict("refuted", f"the value is {as_text(shown)}", values=values)
