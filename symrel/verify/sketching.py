"""Integrals and infinite sums cut down to a point or two, for trying many edits quickly.

The values mean nothing, but both cuts are linear. So two sides that differ only in how they arrange the same
sums and integrals still agree exactly, and most wrong edits do not.
"""

import sympy as sp

from symrel.formula.integrands import outermost
from symrel.formula.substitution import substitute

_SHARE = sp.Rational(37, 101)
_TERMS = 2


def sketch(recipe: sp.Expr) -> sp.Expr:
    """``recipe`` with each integrand taken at one point, and each infinite sum ended early."""
    return recipe.replace(lambda part: isinstance(part, sp.Integral | sp.Sum), _cut)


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
