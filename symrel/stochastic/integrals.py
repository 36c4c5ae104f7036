"""Integrals over time: closed for exponential polynomials and Weibull terms, and else left to quadrature."""

from __future__ import annotations

from functools import partial
from itertools import permutations

import sympy as sp

from symrel.algebra.fractions import is_rational_in
from symrel.algebra.powers import power
from symrel.algebra.series import PoleError, taylor
from symrel.errors import LimitError, UnsupportedError
from symrel.formula.delays import mark_delays
from symrel.formula.formula import Formula, derived
from symrel.formula.unknowns import derivative_at_zero
from symrel.stochastic.distribution import recipe_at
from symrel.stochastic.forward import Laplace, NoClosedForm, with_open_circuits
from symrel.stochastic.incomplete_gamma import lower_gamma
from symrel.stochastic.inverse import inverse
from symrel.stochastic.terms import Shape, terms_of
from symrel.stochastic.tidy import oriented, tidy


def integral(function: Formula, u: sp.Symbol, upper: sp.Expr) -> Formula:
    """∫ of ``function`` over ``u`` from 0 to ``upper``, a recipe or infinity."""
    demands = [demand for demand in function._domain if u not in demand.value.free_symbols]
    closed = _closed(function._recipe, u, upper, is_proper=True)
    if closed is None:
        closed = derived(sp.Integral(function._recipe, (u, 0, upper)))
    # The ends of a uniform distribution are in order, though sympy cannot know it.
    gaps = {demand.value for demand in demands if demand.lower == 0}
    pairs = [(node, *ends) for node in closed._recipe.atoms(sp.Max) for ends in permutations(node.args, 2)]
    ordered = {node: late for node, late, early in pairs if len(node.args) == 2 and late - early in gaps}
    recipe = tidy(closed._recipe.xreplace(ordered)) if ordered else closed._recipe
    return derived(recipe, closed, domain=demands, notes=function.notes)


def closed_integrals(expression: sp.Expr) -> sp.Expr:
    """``expression`` with the closed form of each integral from 0 for which one is known."""

    def close(node: sp.Integral) -> sp.Expr:
        if len(node.limits) != 1 or len(node.limits[0]) != 3 or node.limits[0][1] != 0:
            return node
        variable, _, upper = node.limits[0]
        u = sp.Dummy("u", real=True)
        closed = _closed(recipe_at(node.function, variable, u), u, upper, is_proper=False)
        return node if closed is None else closed._recipe

    return expression.replace(lambda part: isinstance(part, sp.Integral), close)


def _closed(function: sp.Expr, u: sp.Symbol, upper: sp.Expr, is_proper: bool) -> Formula | None:
    """``is_proper`` says that each unknown G is a distribution function that rises to 1."""
    try:
        function = with_open_circuits(function, u)
        terms = terms_of(function, u)
        values = [_stretched(shape, u, upper) for shape in terms]
        if None not in values:
            return derived(
                tidy(sp.Add(*(c * value for c, value in zip(terms.values(), values, strict=True))))
            )
        return _by_transform(function, u, upper, is_proper)
    except (LimitError, NoClosedForm, UnsupportedError):
        return None


def _stretched(shape: Shape, u: sp.Symbol, upper: sp.Expr) -> sp.Expr | None:
    """The integral of uⁿ·exp(−c·uᵇ)."""
    if shape.start != 0 or (shape.power + 1).is_nonpositive:
        return None
    if shape.rest == 1:
        # To a finite time, one inverse transform of the whole sum loses fewer digits.
        if shape.rate == 0 or shape.rate.has(sp.I) or (upper != sp.oo and shape.power.is_Integer):
            return None
        scale, degree = shape.rate, sp.S.One
    else:
        factors = sp.Mul.make_args(shape.rest)
        if not all(isinstance(factor, sp.exp) for factor in factors):
            return None
        exponent = terms_of(shape.rate * u - sp.Add(*(factor.exp for factor in factors)), u)
        if len(exponent) != 1:
            return None
        ((inner, scale),) = exponent.items()
        if inner != Shape(power=inner.power) or inner.power.is_negative:
            return None
        degree = inner.power
    if scale.is_negative:
        return None
    order = (shape.power + 1) / degree
    whole = sp.gamma(order) if upper == sp.oo else lower_gamma(order, scale * power(upper, degree))
    positive = [factor for factor in sp.Mul.make_args(sp.factor_terms(scale)) if factor.is_positive]
    rest = sp.factor_terms(scale) / sp.Mul(*positive)
    return whole * sp.Mul(*(power(factor, -order) for factor in (*positive, rest))) / degree


def _by_transform(function: sp.Expr, u: sp.Symbol, upper: sp.Expr, is_proper: bool) -> Formula | None:
    s, laplace = sp.Dummy("s"), Laplace()
    transform = laplace.closed(function, u, s)
    if transform.has(sp.Integral):
        return None
    if upper != sp.oo:
        if not is_rational_in(mark_delays(transform, s)[0], s):
            return None
        return inverse(derived(transform / s, domain=laplace.demands), s, upper)
    if any(rate != 0 and sp.re(rate).is_nonpositive for rate in laplace.rates):
        return None
    try:
        field, (value,) = taylor(transform, s, 1, partial(derivative_at_zero, s=s) if is_proper else None)
    except PoleError:
        return None
    return derived(oriented(field.factored_expression(value)), domain=laplace.demands)
