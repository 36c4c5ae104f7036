"""The derivative of a function of time that may jump."""

import sympy as sp

from symrel.errors import UnsupportedError
from symrel.formula.delays import linear
from symrel.formula.steps import parts
from symrel.stochastic.distribution import recipe_at


def measure(function: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """The derivative for t > 0, with an impulse at each jump: sympy gives none for a Piecewise.

    >>> t = sp.Symbol("t", real=True)
    >>> measure(sp.Piecewise((t / 4, t < 2), (1, True)), t)
    Piecewise((1/4, t < 2), (0, True)) + DiracDelta(t - 2)/2
    """
    if function.has(sp.floor, sp.ceiling):
        raise UnsupportedError(f"symrel cannot differentiate {function}, which has steps without end.")
    places: dict[sp.Expr, dict[sp.Basic, bool]] = {}
    for part in parts(function):
        if isinstance(part, sp.Rel) and not isinstance(part, sp.Eq | sp.Ne):
            line = linear(part.gts - part.lts, t)
            if line and (line[1].is_positive or line[1].is_negative):
                places.setdefault(-line[0] / line[1], {})[part] = bool(line[1].is_positive)
    impulses = []
    for place, sides in places.items():
        if not place.is_nonpositive:
            after = function.xreplace({relation: sp.S(holds) for relation, holds in sides.items()})
            before = function.xreplace({relation: sp.S(not holds) for relation, holds in sides.items()})
            impulses.append(recipe_at(after - before, t, place) * sp.DiracDelta(t - place))
    return sp.Add(function.diff(t), *impulses)
