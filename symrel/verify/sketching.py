"""Cheap linear images of a formula, for trying many edits quickly.

Their values mean little, but equal sides have equal images, and most wrong edits do not. For a sketch, that
holds if the sides differ only in how they arrange the same sums and integrals.
"""

import sympy as sp

from symrel.formula.integrands import outermost
from symrel.formula.substitution import name_of, substitute
from symrel.stochastic.forward import Laplace

_SHARE = sp.Rational(37, 101)
_TERMS = 2
_FREQUENCY = sp.Rational(173, 109)


def sketch(recipe: sp.Expr) -> sp.Expr:
    """``recipe`` with each integrand taken at one point, and each infinite sum ended early."""
    return recipe.replace(lambda part: isinstance(part, sp.Integral | sp.Sum), _cut)


def transform(recipe: sp.Expr) -> sp.Expr:
    """The Laplace–Stieltjes transform at one point, in which a convolution is a product."""
    time = next((symbol for symbol in recipe.free_symbols if name_of(symbol) == "t"), None)
    return recipe if time is None else _FREQUENCY * Laplace()(recipe, time, _FREQUENCY)


def _cut(node: sp.Integral | sp.Sum) -> sp.Expr:
    variable, lower, upper, body = outermost(node)
    if len(node.limits) > 1:
        body = _cut(body)
    if isinstance(node, sp.Integral):
        start = _SHARE - 1 if lower.is_infinite else lower
        width = sp.S.One if upper.is_infinite else upper - start
        return width * substitute(body, {variable: start + _SHARE * width})
    if upper == sp.oo:
        return sp.Add(*(substitute(body, {variable: lower + step}) for step in range(_TERMS)))
    return sp.Sum(body, (variable, lower, upper))
