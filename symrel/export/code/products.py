"""Products and powers whose factors may leave the range of a double though the result does not."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from math import factorial
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp

from symrel.export.code.graph import Node
from symrel.export.code.sums import logarithm, merged_powers
from symrel.export.code.tails import kept_in_range, scaled

if TYPE_CHECKING:
    from symrel.export.code.lowering import Lowering

# With a higher power than this, a number from 1e-15 to 1e15 can overflow or underflow.
_SAFE_POWER = 20
# Multiplying out more Piecewise factors than this would give too many branches.
_MOST_CASES = 3


class _Factor(NamedTuple):
    """``value`` to the whole power ``times``. One that is wide has an expression for its logarithm."""

    value: Node
    times: int
    wide: sp.Expr | None = None


def power(lower: Lowering, expression: sp.Pow) -> Node:
    graph, base, exponent = lower.graph, lower(expression.base), expression.exp
    if exponent.is_Rational and abs(exponent) <= 64 and exponent.q <= 2:
        return (graph.call("sqrt", base) if exponent.q == 2 else base) ** int(exponent.p)
    direct = base ** int(exponent) if exponent.is_Integer else graph.call("power", base, lower(exponent))
    if (
        base.is_exact
        or lower.is_complex
        or direct.is_constant
        or (exponent.is_Rational and abs(exponent) < 999)
    ):
        return direct
    # A large exponent multiplies the rounding error of a base near 1, but not that of its logarithm.
    if (excess := lower(expression.base - 1)).is_risky or not excess.sign:
        return direct
    by_logarithm = graph.call("exp", lower(exponent) * logarithm(lower, expression.base))
    return graph.where(graph.compare(base, ">", Fraction(1, 2)), by_logarithm, direct).within(
        direct.low, direct.high
    )


def multiply(lower: Lowering, expression: sp.Expr) -> Node:
    graph, factors = lower.graph, list(sp.Mul.make_args(expression))
    for step in factors:
        # What a step function switches off need have no value there.
        if isinstance(step, sp.Heaviside) and len(factors) > 1:
            rest = lower(sp.Mul(*(each for each in factors if each is not step)))
            return graph.where(graph.compare(lower(step), "==", 0), 0, lower(step) * rest)
    cases = [each for each in factors if isinstance(each, sp.Piecewise)]
    if (
        len(factors) > 1
        and len(cases) <= _MOST_CASES
        and (pieces := next(filter(_divides_by_a_tail, cases), None))
    ):
        # In each case, that tail has to meet the one above the line.
        rest = sp.Mul(*(each for each in factors if each is not pieces))
        return lower(sp.Piecewise(*((value * rest, condition) for value, condition in pieces.args)))
    if (spread := _with_exponential_inside(lower, factors)) is not None:
        return lower(spread)
    exponentials = [each for each in factors if isinstance(each, sp.exp)]
    if len(exponentials) > 1:
        merged = sp.exp(sp.Add(*(each.exp for each in exponentials)), evaluate=False)
        factors = [*(each for each in factors if each not in exponentials), merged]
    counts: dict[Node, _Factor] = {}
    scale = graph.constant(1)
    for factor in (part for each in merged_powers(lower, factors) for part in _factors(lower, each)):
        if factor.value.is_rational and not factor.value.equals(0):
            scale = scale * factor.value**factor.times
        else:
            earlier = counts[factor.value].times if factor.value in counts else 0
            counts[factor.value] = factor._replace(times=factor.times + earlier)
    parts = [each for each in counts.values() if each.times]
    direct = _in_order(scale, parts)
    if lower.is_complex:
        return direct
    if _may_leave_range(scale, parts):
        return _by_logarithms(lower, scale, parts, direct)
    below = reduce(operator.mul, (x**-times for x, times, _ in parts if times < 0), graph.constant(1))
    return kept_in_range(direct, [each.value for each in parts if each.times > 0], below)


def _divides_by_a_tail(pieces: sp.Piecewise) -> bool:
    factors = (each for value, _ in pieces.args for each in sp.Mul.make_args(value))
    return any(each.is_Pow and each.exp.is_negative and each.has(sp.erfc, sp.uppergamma) for each in factors)


def _in_order(scale: Node, factors: Sequence[_Factor]) -> Node:
    above, below, halves = scale, scale.graph.constant(1), []
    has_growth = any(
        each.value.high > 1 and (each.times > 1 or each.value.operation in ("+", "-")) for each in factors
    )
    for value, times, wide in factors:
        if times < 0:
            below = below * value**-times
        elif has_growth and isinstance(wide, sp.exp) and value.is_call("exp"):
            # exp(−800) is 0, but a polynomial can lift the product back into range.
            halves += [value.graph.call("exp", value.operands[0] / 2)] * 2 * times
        else:
            above = above * value**times
    return reduce(operator.mul, halves, above / below)


def _factors(lower: Lowering, factor: sp.Expr) -> Iterator[_Factor]:
    base, times = (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
    if abs(times) > _SAFE_POWER and not base.is_number:
        whole = sp.Pow(base, abs(times), evaluate=False)
        yield _Factor(power(lower, whole), 1 if times > 0 else -1, whole)
    elif isinstance(base, sp.lowergamma | sp.uppergamma) and lower(base.args[0]).sign == 1:
        name = "gammainc" if isinstance(base, sp.lowergamma) else "gammaincc"
        value = lower.graph.node("special", map(lower, base.args), name).within(0, 1)
        # A hazard rate divides by a tail that has long since underflowed.
        yield _Factor(value, times, base if name == "gammaincc" and times < 0 else None)
        yield _gamma(lower, base.args[0], times)
    elif isinstance(base, sp.gamma | sp.factorial):
        yield _gamma(lower, base.args[0] + int(isinstance(base, sp.factorial)), times)
    else:
        is_wide = isinstance(base, sp.exp | sp.binomial) or (base.is_Pow and not base.exp.is_Rational)
        is_wide |= base.is_Pow and base.exp.is_Rational and bool(abs(base.exp) > _SAFE_POWER)
        yield _Factor(power(lower, base) if base.is_Pow else lower(base), times, base if is_wide else None)


def _gamma(lower: Lowering, x: sp.Expr, times: int) -> _Factor:
    argument = lower(x)
    if argument.is_rational and argument.data.denominator == 1 and 0 < argument.data < 10_000:
        return _Factor(lower.graph.constant(factorial(int(argument.data) - 1)), times)
    value = lower.graph.node("special", [argument], "gamma")
    value.sign = int(argument.sign == 1)
    return _Factor(value, times, sp.gamma(x, evaluate=False))


def _with_exponential_inside(lower: Lowering, factors: Sequence[sp.Expr]) -> sp.Expr | None:
    """exp(−a)·(exp(b) + c) as exp(b − a) + c·exp(−a), where exp(b) alone might overflow."""
    outer = [each for each in factors if isinstance(each, sp.exp)]
    if not outer:
        return None

    def grows(part: sp.Expr) -> bool:
        if part.is_Add or part.is_Mul:
            return any(map(grows, part.args))
        return isinstance(part, sp.sinh | sp.cosh) or (isinstance(part, sp.exp) and lower(part.exp).sign >= 0)

    inner = next((each for each in factors if each not in outer and grows(each)), None)
    if inner is None:
        return None
    if isinstance(inner, sp.sinh | sp.cosh):
        x, sign = inner.args[0], 1 if isinstance(inner, sp.cosh) else -1
        shift = sp.Add(*(each.exp for each in outer))
        spread = sp.UnevaluatedExpr(sp.exp(shift + x) + sign * sp.exp(shift - x)) / 2
    else:
        spread = sp.UnevaluatedExpr(sp.Add(*(sp.Mul(*outer, term) for term in inner.args)))
    return sp.Mul(*(each for each in factors if each is not inner and each not in outer), spread)


def _may_leave_range(scale: Node, factors: Sequence[_Factor]) -> bool:
    """Whether one factor can be huge while another is tiny."""
    wide = [each for each in factors if each.wide is not None]
    if not factors or scale.equals(0):
        return False
    if not Fraction(1, 10**250) < abs(scale.data) < 10**250:
        return True
    if not Fraction(1, 10**20) < abs(scale.data) < 10**20 and wide:
        return True
    is_mixed = any(not isinstance(each.wide, sp.exp) for each in wide)
    return len(wide) > 1 and is_mixed and any(each.value.high > 1 or each.times < 0 for each in wide)


def _by_logarithms(lower: Lowering, scale: Node, factors: Sequence[_Factor], direct: Node) -> Node:
    """``direct`` while no partial product can be out of range, and else the sum of the logarithms."""
    graph = lower.graph
    total, sign = _constant_logarithm(abs(scale)), graph.constant(scale.sign)
    spread = abs(total)
    for factor in factors:
        size, own_sign = _logarithm(lower, factor)
        total, spread = total + factor.times * size, spread + abs(factor.times) * abs(size)
        sign = sign * own_sign ** (abs(factor.times) % 2)
    result = sign * graph.call("exp", total)
    if spread.low < 700:
        result = graph.where(graph.compare(spread, "<", 700), direct, result)
    return result.vouched([each.value for each in factors], direct.sign)


def _constant_logarithm(x: Node) -> Node:
    shift = x.data.numerator.bit_length() - x.data.denominator.bit_length()
    return x.graph.call("log", x / Fraction(2) ** shift) + shift * x.graph.call("log", 2)


def _logarithm(lower: Lowering, factor: _Factor) -> tuple[Node, Node]:
    """The logarithm of the factor's size, and its sign."""
    graph, wide = lower.graph, factor.wide
    one = graph.constant(1)
    if isinstance(wide, sp.exp):
        return lower(wide.exp), one
    if isinstance(wide, sp.gamma):
        x = lower(wide.args[0])
        # At a pole the sign is nan, but the reciprocal is 0.
        sign = one if x.low >= 0 else graph.call("fmax", graph.node("special", [x], "gammasgn"), -1)
        return graph.node("special", [x], "gammaln"), sign
    if isinstance(wide, sp.uppergamma):
        return graph.helper("_log_gamma_tail", *map(lower, wide.args)), one
    if isinstance(wide, sp.binomial):
        return graph.helper("_log_binomial", *map(lower, wide.args)), graph.call("sign", factor.value)
    if wide is None:
        value, shift = scaled(factor.value)
        size = graph.call("log", abs(value)) + shift
        return size, one if factor.value.low >= 0 else graph.call("sign", value)
    base, exponent = lower(wide.base), lower(wide.exp)
    size, sign = logarithm(lower, wide.base), one
    if base.low < 0:
        size = graph.where(graph.compare(base, "<", 0), graph.call("log", -base), size)
        sign = graph.call("power", graph.where(graph.compare(base, "<", 0), -1, 1), exponent)
    if exponent.is_constant:
        return exponent * size, sign
    return graph.where(graph.compare(exponent, "==", 0), 0, exponent * size), sign
