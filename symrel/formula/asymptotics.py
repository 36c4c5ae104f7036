"""The leading term of a recipe where some parameters are small beside the others."""

from __future__ import annotations

from collections.abc import Collection

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra import asymptotics
from symrel.algebra.poles import invert
from symrel.algebra.series import taylor
from symrel.errors import SymrelError, UnsupportedError
from symrel.formula.evaluation import enclosures
from symrel.formula.steps import Step, close, parts
from symrel.formula.substitution import substitute
from symrel.formula.transient import Transient
from symrel.formula.unknowns import derivative_at_zero, is_distribution_name

_SCALE = sp.Dummy("epsilon", positive=True)


def leading_term(recipe: sp.Expr, small: Collection[sp.Symbol]) -> sp.Expr:
    """The first term of ``recipe`` as the parameters ``small`` fall to 0 in proportion.

    A transform g(λ) is expanded in the moments of G. Raises UnsupportedError where there is no such term.

    >>> lam, g = sp.Symbol("lambda", positive=True), sp.Function("g")
    >>> leading_term((2 - g(lam)) / (lam * (1 - g(lam))), [lam])
    1/(lambda**2*m1_G)
    """
    scaled = substitute(recipe, {symbol: _SCALE * symbol for symbol in small})
    # A function of time is expanded through its transform, since its poles may have no series.
    chains = {
        part: sp.Function(f"chain {place}")(_SCALE)
        for place, part in enumerate(parts(scaled))
        if isinstance(part, Step) and isinstance(part.kernel, Transient) and _SCALE in part.free_symbols
    }
    steps = {call: step for step, call in chains.items()}

    def known(part: sp.Expr, count: int) -> list[sp.Expr] | None:
        if part in steps:
            return _of_chain(steps[part], count)
        if isinstance(part, AppliedUndef) and part.args[-1].subs(_SCALE, 0) == 0:
            terms = [derivative_at_zero(part, order, _SCALE) for order in range(count)]
            if is_distribution_name(part.name) or terms[0] is None:
                raise UnsupportedError(
                    f"No leading term is known, since nothing is known of {part.func} at 0."
                )
            return [term / sp.factorial(order) for order, term in enumerate(terms)]
        if isinstance(part, sp.Derivative | sp.Subs | sp.Integral | sp.Sum):
            return [_at_zero(part, order) / sp.factorial(order) for order in range(count)]
        return None

    return asymptotics.leading_term(close(scaled.xreplace(chains)).expr, _SCALE, known)[0]


def _of_chain(step: Step, count: int) -> list[sp.Expr]:
    time, *values = (close(argument).expr for argument in step.arguments)
    pace = time / _SCALE if _SCALE in time.free_symbols else time
    if _SCALE in pace.free_symbols:
        raise UnsupportedError("No leading term is known where the time is not proportional to a parameter.")
    if pace != time:
        # A short time is the same as slow rates.
        given = step.kernel.split([time, *values])
        values = [*(_SCALE * value for value in (*given.rates, *given.couplings)), *given.start]
    field, transform = step.kernel.transform(step.output, [pace, *values])
    s = field.generators[0]
    try:
        series, terms = taylor(field.expression(transform), _SCALE, count)
    except ArithmeticError:
        raise UnsupportedError("No leading term is known where a rate grows without bound.") from None
    return [invert(series.expression(term), s, pace).expr if term else sp.S.Zero for term in terms]


def _at_zero(part: sp.Expr, order: int) -> sp.Expr:
    """A derivative of an integral, a sum, or a derivative of an unknown transform."""
    value = part.diff(_SCALE, order).subs(_SCALE, 0)

    def is_at_zero(node: sp.Basic) -> bool:
        return isinstance(node, sp.Subs) and node.point == (0,) and isinstance(node.expr, sp.Derivative)

    def moment(node: sp.Subs) -> sp.Expr:
        found = derivative_at_zero(node.expr.expr, len(node.expr.variables), node.variables[0])
        return node if found is None else found

    value = value.replace(is_at_zero, moment)
    value = value.xreplace({node: _normalized(node) for node in value.atoms(sp.Integral)})
    if value.has(sp.nan, sp.zoo):
        raise UnsupportedError(f"No leading term is known, because a {type(part).__name__} has no series.")
    return value


def _normalized(integral: sp.Integral) -> sp.Expr:
    """``integral`` with its constant factors outside, so that equal moments are written alike."""
    if _is_one(integral):
        return sp.S.One
    outside, inside = integral.function.as_independent(*integral.variables, as_Add=False)
    return outside * sp.Integral(inside, *integral.limits)


def _is_one(integral: sp.Integral) -> bool:
    """Whether ``integral`` is 1 to 20 digits at two unremarkable points, as the mass of a density is."""
    symbols = sorted(integral.free_symbols, key=sp.default_sort_key)
    points = [{symbol: sp.Rational(k + 8, below) for k, symbol in enumerate(symbols)} for below in (7, 13)]
    try:
        return all(abs(next(enclosures(integral, point, 64)) - 1) < 1e-20 for point in points)
    except (SymrelError, ZeroDivisionError, StopIteration):
        return False
