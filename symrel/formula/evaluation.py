"""Evaluation to a given number of right digits: the precision rises until the enclosure is that narrow."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil

import sympy as sp
from flint import acb, arb, ctx

from symrel.errors import EvaluationError, InputError, LimitError, UnsupportedError, listing
from symrel.formula.balls import MOST_EXTRA_BITS, Number, Undecided, ball, is_negligible, sign, to_float
from symrel.formula.domain import Range, assumed
from symrel.formula.evaluator import Evaluator
from symrel.formula.steps import close, has_steps
from symrel.formula.substitution import name_of, substitute

# Quadrature costs far more for each bit.
_MOST_EXTRA_BITS_OF_ESTIMATES = 400


class _Undefined(Exception):
    """The recipe divides by zero at this point."""


def evaluate(
    recipe: sp.Expr, domain: Sequence[Range], values: Mapping[object, sp.Expr], digits: int
) -> sp.Float:
    """``recipe`` at ``values``, which are exact numbers by name, with ``digits`` right digits."""
    if not isinstance(digits, int) or not 1 <= digits <= 100_000:
        raise InputError(f"digits is {digits!r}; it must be a whole number from 1 to 100000.")
    point = _point(recipe, values)
    _check_domain([*domain, *assumed(point)], values)
    try:
        return _narrow(recipe, point, digits)
    except _Undefined:
        pass
    # A rate of zero can divide by zero in a recipe, while the model solved anew at this point has a value.
    if has_steps(recipe):
        try:
            return _narrow(close(substitute(recipe, point)).expr, {}, digits)
        except (_Undefined, ZeroDivisionError, LimitError, UnsupportedError):
            pass
    raise EvaluationError(
        f"The formula has no value{_place(point)}: it divides by zero or meets a pole there."
    )


def enclosures(
    recipe: sp.Expr,
    point: Mapping[sp.Basic, sp.Expr],
    bits: int = 64,
    most_extra_bits: int = MOST_EXTRA_BITS,
) -> Iterator[Number]:
    """Ever narrower enclosures of ``recipe`` at ``point``, from ``bits`` up. Raises ZeroDivisionError.

    The last one is an exact 0 if the value is negligible: that is a convention, and no proof.
    """
    extra, is_estimate = 32, False
    while extra <= (min(most_extra_bits, _MOST_EXTRA_BITS_OF_ESTIMATES) if is_estimate else most_extra_bits):
        with ctx.workprec(bits + extra):
            constant = Evaluator({})
            evaluator = Evaluator({symbol: constant(value) for symbol, value in point.items()})
            try:
                number = ball(evaluator(recipe))
                number = arb(0) if is_negligible(number) and not evaluator.is_estimate else number
            except Undecided:
                number = None
        is_estimate = evaluator.is_estimate
        if number is not None:
            yield number
        extra *= 2 if is_estimate or extra == 32 else 4 if extra < 4096 else 2


def _narrow(recipe: sp.Expr, point: Mapping[sp.Basic, sp.Expr], digits: int) -> sp.Float:
    bits = ceil(digits * 3.3220) + 8
    number = None
    try:
        for number in enclosures(recipe, point, bits):
            if (value := _rounded(number, bits, digits)) is not None:
                return value
    except ZeroDivisionError:
        raise _Undefined from None
    if number is None:
        raise EvaluationError(f"The formula is too close to a jump or a pole{_place(point)} to be evaluated.")
    if not number.is_finite():
        raise _Undefined
    raise EvaluationError(f"Cannot reach {digits} digits{_place(point)}; the value is {number.str(digits)}.")


def _rounded(number: Number, bits: int, digits: int) -> sp.Expr | None:
    """The digits of ``number``, or None if it is too wide to fix them."""
    if not number.is_finite():
        is_infinite = isinstance(number, arb) and number.is_exact() and not number.is_nan()
        return (sp.oo if number > 0 else -sp.oo) if is_infinite else None
    if number.rel_accuracy_bits() < bits:
        return None
    if isinstance(number, acb) and not number.imag.contains(0):
        real = 0 if number.real.contains(0) else to_float(number.real, digits)
        return real + sp.I * to_float(number.imag, digits)
    return to_float(number.real, digits)


def _point(recipe: sp.Expr, values: Mapping[object, sp.Expr]) -> dict[sp.Basic, sp.Expr]:
    keys = {symbol: name_of(symbol) or symbol for symbol in recipe.free_symbols}
    if missing := sorted({str(symbol) for symbol, key in keys.items() if key not in values}):
        example = f"{{{missing[0]!r}: ...}}"
        raise InputError(
            f"No value is given for {listing(missing)}. Pass each by symbol or name, as {example}."
        )
    return {symbol: values[key] for symbol, key in keys.items()}


def _check_domain(domain: Sequence[Range], values: Mapping[object, sp.Expr]) -> None:
    for demand in domain:
        if demand.value.is_Symbol and demand.lower.is_number and demand.upper.is_number:
            if (value := values.get(name_of(demand.value) or demand.value)) is not None:
                replace(demand, value=value).is_settled()
            continue
        try:
            point = _point(sp.Tuple(demand.value, demand.lower, demand.upper), values)
            gaps = (demand.value - demand.lower, demand.upper - demand.value)
            broken = any(map(_is_broken, gaps, demand.open_ends, [point] * 2))
        except (InputError, ZeroDivisionError):
            # The demand is on a parameter that this formula does not use.
            continue
        if broken:
            raise demand.violation(f"{float(_narrow(demand.value, point, 15)):.15g}{_place(point)}")


def _is_broken(gap: sp.Expr, is_open: bool, point: Mapping[sp.Basic, sp.Expr]) -> bool:
    if sp.oo in sp.Add.make_args(gap):
        return False
    try:
        return any(sign(number) < is_open for number in enclosures(gap, point, 64, most_extra_bits=32))
    except Undecided:
        return False


def _place(point: Mapping[sp.Basic, sp.Expr]) -> str:
    return f" at {listing(sorted(f'{symbol} = {value}' for symbol, value in point.items()))}" if point else ""
