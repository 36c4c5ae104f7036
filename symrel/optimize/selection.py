"""Exact choices among a few voters."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from symrel.algebra.rational import cancel
from symrel.errors import InputError, listing
from symrel.formula.formula import Formula, domain_of
from symrel.formula.steps import close, has_steps
from symrel.optimize.probing import sign_at
from symrel.optimize.problem import facts_of
from symrel.optimize.region import Region

_PASSING = {"<": {-1}, ">": {1}, ">=": {0, 1}, "==": {0}}


def holds(left: sp.Expr, operator: str, right: sp.Expr | int) -> sp.Basic:
    """The relation, or its truth if that follows from the symbols' own assumptions."""
    left = cancel(left) if left.is_Add else left
    gap = left - right
    signs = Region().signs(gap) if gap.free_symbols else {_sign(gap)}
    if signs <= _PASSING[operator] or signs.isdisjoint(_PASSING[operator]):
        return sp.true if signs <= _PASSING[operator] else sp.false
    return sp.Rel(left, right, operator, evaluate=False)


def _sign(number: sp.Expr) -> int:
    return int(sp.sign(number)) if number.is_Rational else sign_at(number, {}) or 0


def region_of(model: Formula, rates: Sequence[sp.Expr]) -> Region:
    """The inside of the domain of the parameters of ``rates``."""
    region, symbols = Region(), set().union(*(rate.free_symbols for rate in rates))
    for gap, _ in sorted(facts_of(domain_of(model)), key=lambda fact: len(fact.gap.free_symbols)):
        if set() < gap.free_symbols <= symbols and not has_steps(gap) and not region.sign(gap):
            region = region.given(gap)
    return region


def least_of(rates: Sequence[sp.Expr], region: Region) -> list[int]:
    """The indices of the least of ``rates``. Raises InputError if that depends on a parameter."""
    symbols = set().union(*(rate.free_symbols for rate in rates))
    if not symbols:
        best = [0]
        for index in range(1, len(rates)):
            order = _sign(rates[index] - rates[best[0]])
            best = best if order > 0 else [index] if order < 0 else [*best, index]
        return best
    closed = [close(rate).expr for rate in rates]
    for index, rate in enumerate(closed):
        if all(region.is_nonnegative(other - rate) for other in closed):
            return [other for other in range(index, len(closed)) if region.signs(closed[other] - rate) == {0}]
    raise _needs_numbers("The best k is not proved to be the same for all values of", symbols)


def _needs_numbers(start: str, symbols: set[sp.Symbol]) -> InputError:
    return InputError(f"{start} {listing(sorted(map(str, symbols)))}. Give numbers with at=.")


def best_mixture(
    aims: Sequence[sp.Expr], bounded: Sequence[sp.Expr], limit: sp.Expr, what: str
) -> dict[int, sp.Expr]:
    """Weights by k that make the mean of ``aims`` least, with that of ``bounded`` within ``limit``.

    The best trade-offs form the falling part of the lower convex hull of the points (bounded, aim).
    """
    if symbols := sp.Tuple(*aims, *bounded, limit).free_symbols:
        raise _needs_numbers("The best mixture depends on", symbols)
    ranked: list[int] = []
    for k in range(len(aims)):
        before = sum((_sign(bounded[j] - bounded[k]) or _sign(aims[j] - aims[k])) <= 0 for j in ranked)
        ranked.insert(before, k)
    if _sign(bounded[ranked[0]] - limit) > 0:
        raise InputError(
            f"No voter on {len(aims)} systems has its {what} within {float(limit):.6g}. The least is "
            f"{float(Formula(bounded[ranked[0]])):.6g}, for k = {ranked[0] + 1}. "
            "Raise the limit, or use more systems."
        )

    def is_above_chord(a: int, b: int, c: int) -> bool:
        rise = (aims[b] - aims[a]) * (bounded[c] - bounded[a])
        return _sign(rise - (aims[c] - aims[a]) * (bounded[b] - bounded[a])) > 0

    hull = ranked[:1]
    for k in ranked[1:]:
        if _sign(aims[k] - aims[hull[-1]]) < 0:
            while len(hull) > 1 and is_above_chord(hull[-2], hull[-1], k):
                hull.pop()
            hull.append(k)
    for within, beyond in pairwise(hull):
        if _sign(bounded[beyond] - limit) > 0:
            if not _sign(limit - bounded[within]):
                return {within + 1: sp.S.One}
            share = close((limit - bounded[within]) / (bounded[beyond] - bounded[within])).expr
            return dict(sorted({within + 1: 1 - share, beyond + 1: share}.items()))
    return {hull[-1] + 1: sp.S.One}
