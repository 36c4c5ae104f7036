"""The jumps of a function of time."""

import sympy as sp

from symrel.errors import UnsupportedError
from symrel.formula.delays import linear
from symrel.formula.steps import parts
from symrel.stochastic.distribution import recipe_at


def right_continuous(function: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """``function`` with its new value at each jump, where sympy's ``Heaviside`` is half-way.

    >>> t = sp.Symbol("t", real=True)
    >>> right_continuous(sp.Heaviside(t - 1) + sp.Piecewise((0, t <= 1), (1, True)), t).subs(t, 1)
    2
    """
    moved = {}
    for part in parts(function):
        if not isinstance(part, sp.Heaviside | sp.Le | sp.Lt | sp.Ge | sp.Gt):
            continue
        line = linear(part.args[0] if isinstance(part, sp.Heaviside) else part.gts - part.lts, t)
        if line and (line[1].is_positive or line[1].is_negative):
            rises = bool(line[1].is_positive)
            if isinstance(part, sp.Heaviside):
                moved[part] = sp.Heaviside(part.args[0], int(rises))
            elif rises != isinstance(part, sp.Le | sp.Ge):
                moved[part] = part.weak if rises else part.strict
    return function.xreplace(moved)


def split_impulses(density: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """``density`` without its impulses, and the weight of the impulse at each place."""
    absent = {each: sp.S.Zero for each in density.atoms(sp.DiracDelta) if t in each.free_symbols}
    weights: dict[sp.Expr, sp.Expr] = {}
    for impulse in sorted(absent, key=sp.default_sort_key):
        if len(impulse.args) > 1 or (line := linear(impulse.args[0], t)) is None:
            raise UnsupportedError(f"symrel cannot place the jump {impulse}. Write it with Heaviside(t - T).")
        x, place = sp.Dummy(), -line[0] / line[1]
        weight = density.xreplace(absent | {impulse: x}).diff(x) / abs(line[1])
        weights[place] = weights.get(place, sp.S.Zero) + recipe_at(weight, t, place)
    return density.xreplace(absent), {place: weight for place, weight in weights.items() if weight != 0}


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
