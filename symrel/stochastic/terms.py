"""A function of time as a sum of terms c·tⁿ·exp(−r·t), each with a start and perhaps further factors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple, TypeAlias

import sympy as sp

from symrel.algebra.powers import power
from symrel.algebra.rational import atoms_of
from symrel.errors import LimitError
from symrel.formula.delays import linear

_MOST_TERMS = 5000


class Shape(NamedTuple):
    """t^power·exp(−rate·t)·rest from the time ``start`` on, and 0 before."""

    power: sp.Expr = sp.S.Zero
    rate: sp.Expr = sp.S.Zero
    start: sp.Expr = sp.S.Zero
    rest: sp.Expr = sp.S.One

    def times(self, other: Shape) -> Shape:
        starts = {self.start, other.start} - {sp.S.Zero}
        start = sp.Max(*starts) if starts else sp.S.Zero
        return Shape(self.power + other.power, self.rate + other.rate, start, self.rest * other.rest)

    def smooth_part(self, t: sp.Expr) -> sp.Expr:
        return power(t, self.power) * sp.exp(-self.rate * t)


# Each shape with its coefficient.
Terms: TypeAlias = dict[Shape, sp.Expr]


def terms_of(function: sp.Expr, t: sp.Symbol) -> Terms:
    """``function`` for t ≥ 0, multiplied out. Raises LimitError if that takes too many terms.

    >>> t = sp.Symbol("t")
    >>> {shape.rate: c for shape, c in terms_of((1 - sp.exp(-t)) ** 2, t).items()}
    {0: 1, 1: -2, 2: 1}
    """
    if t not in function.free_symbols:
        return _sum([(Shape(), function)])
    if function.is_Add:
        return _sum(item for term in function.args for item in terms_of(term, t).items())
    if function.is_Mul:
        return reduce(_product, (terms_of(factor, t) for factor in function.args))
    if function.is_Pow or isinstance(function, sp.exp):
        terms = _power(function, t)
    elif isinstance(function, sp.sin | sp.cos | sp.sinh | sp.cosh):
        terms = _wave(function, t)
    else:
        terms = _pieces(function, t)
    if terms is None and (folded := _folded(function, t)) is not None:
        terms = _pieces(folded, t)
    if terms is None:
        return {Shape(power=sp.S.One) if function == t else Shape(rest=function): sp.S.One}
    return terms


def _sum(items: Iterable[tuple[Shape, sp.Expr]]) -> Terms:
    groups = defaultdict(list)
    for shape, coefficient in items:
        groups[shape].append(coefficient)
    return {shape: total for shape, group in groups.items() if (total := sp.Add(*group)) != 0}


def _product(left: Terms, right: Terms) -> Terms:
    if len(left) * len(right) > _MOST_TERMS:
        raise LimitError(f"Multiplied out, the function of time has more than {_MOST_TERMS:,} terms.")
    return _sum((a.times(b), c * d) for a, c in left.items() for b, d in right.items())


def _power(function: sp.Expr, t: sp.Symbol) -> Terms | None:
    base, exponent = function.as_base_exp()
    if t not in base.free_symbols:
        if line := linear(exponent, t):
            return {Shape(rate=-line[1] * sp.log(base)): power(base, line[0])}
        if exponent.is_Add:
            return reduce(_product, (terms_of(base**term, t) for term in exponent.args))
        return None
    if t in exponent.free_symbols:
        return None
    if exponent.is_Integer and exponent > 0 and base != t:
        return reduce(_product, [terms_of(base, t)] * int(exponent))
    inner = terms_of(base, t)
    if len(inner) == 1:
        ((shape, coefficient),) = inner.items()
        if shape.start == 0 and shape.rest == 1 and not shape.rate.has(sp.I):
            return {Shape(shape.power * exponent, shape.rate * exponent): power(coefficient, exponent)}
    return None


def _wave(function: sp.Expr, t: sp.Symbol) -> Terms | None:
    if not (line := linear(function.args[0], t)):
        return None
    phase, pace = line
    # f(a + x) = f(a)·cos x + f′(a)·sin x, and alike for the hyperbolic pair.
    unit = sp.I if isinstance(function, sp.sin | sp.cos) else sp.S.One
    even, odd = function.func(phase), function.fdiff().xreplace({function.args[0]: phase}) / unit
    return _sum((Shape(rate=-side * unit * pace), (even + side * odd) / 2) for side in (1, -1))


def _folded(function: sp.Expr, t: sp.Symbol) -> sp.Piecewise | None:
    """A function of pieces, such as exp(−Min(t, T)), as pieces of that function."""
    if not isinstance(function, sp.Pow | sp.exp):
        return None
    kinds = (sp.Min, sp.Max, sp.Abs, sp.Piecewise)
    inner = [atom for atom in atoms_of(function.args) if isinstance(atom, kinds) and t in atom.free_symbols]
    if len(inner) != 1 or not isinstance(pieces := inner[0].rewrite(sp.Piecewise), sp.Piecewise):
        return None
    cases = [(function.xreplace({inner[0]: value}), condition) for value, condition in pieces.args]
    # Each piece is later continued past its own range, where only an exponential is sure to be regular.
    is_regular = t not in function.as_base_exp()[0].free_symbols and all(
        t not in value.free_symbols or linear(value.as_base_exp()[1], t) for value, _ in cases
    )
    return sp.Piecewise(*cases, evaluate=False) if is_regular else None


def _pieces(function: sp.Expr, t: sp.Symbol) -> Terms | None:
    if isinstance(function, sp.Heaviside):
        return _indicator(sp.Ge(function.args[0], 0, evaluate=False), t)
    if isinstance(function, sp.Min | sp.Max | sp.Abs):
        function = function.rewrite(sp.Piecewise)
    if not isinstance(function, sp.Piecewise):
        return None
    items: list[tuple[Shape, sp.Expr]] = []
    remaining: Terms = {Shape(): sp.S.One}
    for value, condition in function.args:
        if (holds := _indicator(condition, t)) is None:
            return None
        items += _product(_product(remaining, holds), terms_of(value, t)).items()
        remaining = _product(remaining, _negation(holds))
    return _sum(items)


def _negation(indicator: Terms) -> Terms:
    return _sum([(Shape(), sp.S.One), *((shape, -c) for shape, c in indicator.items())])


def _indicator(condition: sp.Basic, t: sp.Symbol) -> Terms | None:
    """1 where ``condition`` holds and else 0, but for single points."""
    if t not in condition.free_symbols:
        return _sum([(Shape(), sp.Piecewise((1, condition), (0, True)))])
    if isinstance(condition, sp.And | sp.Or):
        found = [each for each in (_indicator(part, t) for part in condition.args) if each is not None]
        if len(found) < len(condition.args):
            return None
        if isinstance(condition, sp.And):
            return reduce(_product, found)
        return _negation(reduce(_product, map(_negation, found)))
    if isinstance(condition, sp.Eq | sp.Ne):
        return {} if isinstance(condition, sp.Eq) else {Shape(): sp.S.One}
    line = linear(condition.gts - condition.lts, t) if isinstance(condition, sp.Rel) else None
    if line is None or not (line[1].is_positive or line[1].is_negative):
        return None
    start = -line[0] / line[1]
    after = {Shape(start=sp.S.Zero if start.is_nonpositive else start): sp.S.One}
    return after if line[1].is_positive else _negation(after)
