"""Products on the integers. If each factor is log-concave, so is the product, and it has a single peak."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symrel.optimize.line import Line
from symrel.optimize.spans import ANY, NEGATIVE, POSITIVE, Signs, opened, times


class Ratio(NamedTuple):
    """The cost is ``sign`` times a positive Q, and Q(n + 1)/Q(n) is ``constant``·``moving``."""

    sign: int
    constant: sp.Expr
    moving: sp.Expr


def monotone_ratio(cost: sp.Expr, line: Line) -> Ratio | None:
    """The ratio of successive values, if it is proved to move strictly against any further gain."""
    constant, product = cost.as_independent(line.variable, as_Add=False)
    if not product.is_Mul or not (sign := line.parameters.sign(constant)):
        return None
    ratio, is_strict = sp.S.One, False
    for factor in product.args:
        if -1 in (bend := times(_bend_of_power(factor, line), frozenset({sign}))):
            return None
        base, power = _as_whole_power(factor)
        ratio, is_strict = ratio * _ratio(base, line) ** power, is_strict or bend == POSITIVE
    return Ratio(sign, *ratio.as_independent(line.variable, as_Add=False)) if is_strict else None


def _as_exponential(factor: sp.Expr, line: Line) -> tuple[sp.Expr, sp.Expr] | None:
    base, exponent = factor.as_base_exp()
    return None if line.moves(base) else (base, exponent)


def _ratio(factor: sp.Expr, line: Line) -> sp.Expr:
    if exponential := _as_exponential(factor, line):
        number, factors = line.of_steps.region.factors(line.step(exponential[1]))
        return exponential[0] ** (number * sp.Mul(*(base**power for base, power in factors)))
    return factor.subs(line.variable, line.variable + 1) / factor


def _bend(factor: sp.Expr, line: Line) -> Signs:
    """The signs of the second difference of the logarithm of a positive ``factor``."""
    if exponential := _as_exponential(factor, line):
        return times(line.parameters.signs(exponential[0] - 1), _curve(exponential[1], line))
    if isinstance(factor, sp.betainc_regularized):
        a, b, _, p = factor.args
        if not line.moves(a * p) and b.diff(line.variable) == 1 and line.region.is_nonnegative(a - 1):
            # This is the distribution function of a negative binomial law, whose terms are log-concave.
            return NEGATIVE
    elif isinstance(factor, sp.Sum) and _has_log_concave_terms(factor, line):
        return NEGATIVE
    elif factor.is_Pow and not line.moves(factor.exp) and line.sign(factor.base) > 0:
        return times(line.parameters.signs(factor.exp), _bend(factor.base, line))
    # A positive sequence that is concave and never level is strictly log-concave.
    if (curve := _curve(factor, line)) == NEGATIVE or (
        1 not in curve and line.of_steps.sign(line.step(factor))
    ):
        return NEGATIVE
    return _signs(line.of_steps.step(line.step(factor) / factor), line.of_steps.of_steps)


def _has_log_concave_terms(total: sp.Sum, line: Line) -> bool:
    """Whether ``total`` is a partial sum of such terms, and so is strictly log-concave itself."""
    if (inside := opened(total)) is None:
        return False
    index, span, term = inside
    if line.moves(term) or line.moves(span.lower) or span.upper.diff(line.variable) != 1:
        return False
    along = Line(index, span.lower, sp.oo, True, line.parameters)
    bends = (_bend_of_power(factor, along) for factor in sp.Mul.make_args(term) if along.moves(factor))
    return along.is_regular(term) and along.sign(term) > 0 and not any(1 in bend for bend in bends)


def _bend_of_power(factor: sp.Expr, line: Line) -> Signs:
    base, power = _as_whole_power(factor)
    return times(_bend(base, line), line.parameters.signs(power)) if line.sign(base) > 0 else ANY


def _as_whole_power(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, sp.S.One)


def _signs(expression: sp.Expr, line: Line) -> Signs:
    return frozenset({sign}) if (sign := line.sign(expression)) else line.region.signs(expression)


def _curve(expression: sp.Expr, line: Line) -> Signs:
    """The signs of the second difference. It is a mean of the second derivative, where there is one."""
    signs = line.of_steps.of_steps.region.signs(line.of_steps.step(line.step(expression)))
    if signs == ANY and line.relaxed.is_regular(expression):
        return _signs(expression.diff(line.variable, 2), line.relaxed)
    return signs
