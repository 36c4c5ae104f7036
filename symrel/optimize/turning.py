"""Every turning point of a cost whose parameters are numbers, and so its global minimum.

By Rolle's theorem, p has at most one zero between neighbouring zeros of g and of the step of p/g. With g a
term of p, that step has one term fewer. So the zeros of sums of powers, exponentials, harmonic numbers and
integrals are fenced off by those of ever simpler expressions, and then found by bisection.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from symrel.algebra.rational import atoms_of
from symrel.algebra.real_roots import real_roots
from symrel.formula.search import RealRoot, least_integer
from symrel.optimize.answers import MOST_TIES, Endless, Found, reach
from symrel.optimize.growth import eventual_sign, limit
from symrel.optimize.line import Line
from symrel.optimize.probing import Point, order, pinned, rational, sign_at, simplest, value_at
from symrel.optimize.terms import grouped

_DEEPEST = 8
_MOST_TERMS = 60
# A step removes one of these, as it would a constant.
_ACCUMULATING = (
    sp.Sum,
    sp.Integral,
    sp.harmonic,
    sp.log,
    sp.betainc_regularized,
    sp.erf,
    sp.erfc,
    sp.lowergamma,
    sp.uppergamma,
)


class Stuck(Exception):
    """The turning points cannot be fenced off."""


class Walk:
    """A walk along a line whose ends are numbers. ``point`` holds the values of any parameters."""

    def __init__(self, line: Line, point: Point) -> None:
        self.line, self.point, self.x = line, point, line.variable
        # Beyond this a sign may change unseen.
        self.horizon: sp.Expr = sp.oo
        self._cuts: dict[sp.Expr, set[sp.Expr]] = {}

    def sign(self, expression: sp.Expr, place: sp.Expr) -> int:
        """The sign at ``place``. What thousands of digits cannot tell from zero is zero."""
        return sign_at(expression, {**self.point, self.x: place}) or 0

    def least_by_proof(self, cost: sp.Expr, gap: sp.Expr, is_finite: bool | None) -> Found:
        """The minimum, given that the step has the sign of ``gap``, which can only rise through zero."""
        line = self.line.of_steps
        if is_finite is False:
            raise Endless(self._limit(cost))
        if not line.moves(gap):
            cuts = set()
        elif line.is_integer:
            cuts = self._integer_crossings(gap, line.lower, line.upper, 1)
        else:
            cuts = self._real_crossings(gap, line.lower, line.upper, 0)
        return self._least(cost, gap, cuts)

    def least(self, cost: sp.Expr) -> Found:
        """The minimum of any cost. Raises Stuck."""
        line = self.line
        if not line.is_regular(cost):
            raise Stuck
        if line.is_integer and line.can_relax(cost):
            with suppress(Stuck):
                return self._least(cost, line.step(cost), self._around_real_turns(cost))
        number, factors = line.of_steps.region.factors(line.step(cost))
        known = sp.Mul(
            *(line.of_steps.sign(base) ** (power % 2) for base, power in factors if line.of_steps.sign(base))
        )
        gap = (
            sp.sign(number) * known * sp.Mul(*(b**power for b, power in factors if not line.of_steps.sign(b)))
        )
        if not line.is_integer or line.upper == sp.oo:
            return self._least(cost, gap, self._crossings(gap, line, _DEEPEST))
        # Repeated differences look past the upper end, so the last few integers are taken one by one.
        last = [line.upper - back for back in range(_DEEPEST + 3)]
        return self._least(
            cost, gap, self._crossings(gap, replace(line, upper=last[-1]), _DEEPEST) | set(last)
        )

    def _around_real_turns(self, cost: sp.Expr) -> set[sp.Expr]:
        """Cuts from the derivative, which keeps fewer atoms than a difference: √n, not √n and √(n + 1)."""
        real = Walk(self.line.relaxed, self.point)
        turns = real._crossings(real.line.step(cost), real.line, _DEEPEST)
        if real.horizon != sp.oo or any(turn > 2**50 for turn in turns):
            raise Stuck
        return {turn // 1 + step for turn in turns for step in (-1, 0, 1, 2)}

    def _crossings(self, expression: sp.Expr, line: Line, depth: int) -> set[sp.Expr]:
        """Places between which ``expression`` keeps its sign; on the integers, each starts a new stretch."""
        cuts: set[sp.Expr] = set()
        for base, _ in line.region.factors(expression)[1]:
            if line.moves(base) and base not in self._cuts:
                self._cuts[base] = set() if line.region.sign(base) else self._zeros(base, line, depth)
            cuts |= self._cuts.get(base, set())
        return cuts

    def _zeros(self, factor: sp.Expr, line: Line, depth: int) -> set[sp.Expr]:
        if atoms_of([factor]) == {self.x}:
            roots = [rational(value_at(root, {}, 200)) for root in real_roots(factor, self.x)]
            return (
                {root // 1 + step for root in roots for step in (0, 1, 2)} if line.is_integer else set(roots)
            )
        if not depth or len(sp.Add.make_args(factor)) > _MOST_TERMS or not line.is_regular(factor):
            raise Stuck
        divisor = self._divisor(factor, line)
        slope = replace(line, upper=line.upper + 1 if line.is_integer else line.upper).step(factor / divisor)
        cuts = self._crossings(divisor, line, depth - 1) | self._crossings(slope, line, depth - 1)
        found = set(cuts)
        for start, stop in pairwise(_fences(line, cuts, int(line.is_integer))):
            last = eventual_sign(factor, self.x, line.parameters) if stop == sp.oo else 0
            if line.is_integer:
                found |= self._integer_crossings(factor, start, stop - 1, last)
            else:
                inside = _inside(start, stop)
                direction = self.sign(slope, inside) * self.sign(divisor, inside)
                found |= self._real_crossings(direction * factor, start, stop, direction * last)
        return found

    def _divisor(self, factor: sp.Expr, line: Line) -> sp.Expr:
        terms = line.region.terms(factor)
        held = sp.expand_mul(terms.held[0], deep=False)
        atoms = [each for each, atom in terms.atoms.items() if line.moves(atom)]
        atoms.sort(
            key=lambda each: (-sp.count_ops(terms.atoms[each]), sp.default_sort_key(terms.atoms[each]))
        )
        for atom in (each for each in atoms if isinstance(terms.atoms[each], _ACCUMULATING)):
            by_power = grouped(held, [atom])
            return terms.released(by_power[max(by_power, key=lambda power: sp.degree(power, atom))])
        if not atoms:
            return sp.S.One
        options = [terms.released(monomial * part) for monomial, part in grouped(held, atoms).items()]
        return min(options, key=lambda term: (line.region.sign(term) == 0, sp.count_ops(term)))

    def _integer_crossings(self, f: sp.Expr, first: sp.Expr, last: sp.Expr, eventual: int) -> set[sp.Expr]:
        """Where a sign that changes in one direction does so."""
        cuts: set[sp.Expr] = set()
        stop = reach(f, self.line) if last == sp.oo else last
        while first < stop and (sign := self.sign(f, first)) != (eventual or None):
            if last != sp.oo and sign == self.sign(f, last):
                break

            def has_changed(n: int, sign: int = sign) -> bool:
                return self.sign(f, sp.Integer(n)) != sign

            first = sp.Integer(least_integer(has_changed, int(first) + 1, int(stop) + 1))
            if first > stop:
                self.horizon = min(self.horizon, stop)
                break
            cuts.add(first)
            if sign * self.sign(f, first) < 0 or sign == 0:
                break
        return cuts

    def _real_crossings(self, f: sp.Expr, start: sp.Expr, stop: sp.Expr, eventual: int) -> set[sp.Expr]:
        """Where f rises through zero, if it does."""
        if f == 0 or eventual < 0 or start == stop:
            return set()
        root = value_at(RealRoot(sp.Lambda(self.x, f), start, stop), self.point, 64)
        if root is None:
            raise Stuck
        if not root.is_finite():
            self.horizon = min(self.horizon, sp.Integer(2) ** 1000)
            return set()
        return {rational(root)}

    def _limit(self, cost: sp.Expr) -> sp.Expr | None:
        return limit(cost, self.x, self.line.parameters)

    def _least(self, cost: sp.Expr, gap: sp.Expr, cuts: set[sp.Expr]) -> Found:
        line, fences = self.line, _fences(self.line, cuts, 0)
        if line.lower == line.upper:
            return Found((line.lower,), line.lower, (line.lower, line.upper))
        inside = [a if line.is_integer else _inside(a, b) for a, b in pairwise(fences)]
        slopes = [self.sign(gap, place) for place in inside]
        # Each local minimum, by its recipe.
        places: dict[sp.Expr, sp.Expr] = {}
        for index, (before, after) in enumerate(pairwise([-1, *slopes, 1])):
            if not before <= 0 <= after or (place := fences[index]) == sp.oo:
                continue
            is_root = not line.is_integer and 0 < index < len(slopes) and before < 0 < after
            places[self._root(gap, *inside[index - 1 : index + 1]) if is_root else place] = place
            if after == 0 and line.is_integer:
                level = map(sp.Integer, range(place, min(fences[index + 1], place + 1 + MOST_TIES)))
                places |= {each: each for each in level}
        if not places:
            raise Endless(self._limit(cost), self.horizon)
        best = self.cheapest(cost, list(places))
        if line.upper == sp.oo and slopes[-1] < 0:
            self._compare_with_tail(cost, best[0])
        if not line.is_integer and self._at(cost, best[0], "left")[0] == -sp.oo:
            raise Endless(-sp.oo, pole=best[0])
        searched = (line.lower, min(line.upper, self.horizon))
        return Found(tuple(places[each] for each in best), best[0], searched, searched[1] == line.upper)

    def _root(self, gap: sp.Expr, below: sp.Expr, above: sp.Expr) -> sp.Expr:
        if atoms_of([gap]) == {self.x}:
            return real_roots(gap, self.x, below, above)[0]
        return RealRoot(sp.Lambda(self.x, gap), below, above)

    def _compare_with_tail(self, cost: sp.Expr, place: sp.Expr) -> None:
        """Raise Endless if a cost that falls for ever ends below its value at ``place``."""
        last = self._limit(cost) if self.horizon == sp.oo else None
        if last is None:
            self.horizon = min(self.horizon, reach(cost, self.line))
        far = pinned(cost, self.x, self.horizon, "left") if last is None else (last, {})
        if order(far, self._at(cost, place, "right"), self.point, 1024) < 0:
            raise Endless(last, self.horizon)

    def _at(self, cost: sp.Expr, place: sp.Expr, side: str) -> tuple[sp.Expr, Point]:
        """The cost at ``place``, or its limit at an end where it has no value."""
        is_open_end = not self.line.is_integer and place in (self.line.lower, self.line.upper)
        if not is_open_end or value_at(cost, {**self.point, self.x: place}) is not None:
            return pinned(cost, self.x, place, side)
        mirrored = cost if place == self.line.lower else cost.subs(self.x, 2 * place - self.x)
        if (end := replace(self.line, lower=place, upper=sp.oo).start(mirrored)) is None:
            raise Stuck
        return end, {}

    def cheapest(self, cost: sp.Expr, places: list[sp.Expr]) -> tuple[sp.Expr, ...]:
        """Those of ``places`` at which the cost is least."""
        best, bits = places[:1], 8192 if self.line.is_integer else 256
        for place in places[1:]:
            change = order(self._at(cost, place, "left"), self._at(cost, best[0], "right"), self.point, bits)
            best = best if change > 0 else [place] if change < 0 else [*best, place]
        return tuple(best)


def _fences(line: Line, cuts: set[sp.Expr], beyond: int) -> list[sp.Expr]:
    """The ends of the line and the cuts between them. Real cuts that differ only by rounding are one."""
    blur = sp.S.Zero if line.is_integer else sp.Rational(1, 2**56)
    fences, last = [line.lower], line.upper + beyond
    for cut in sorted(cuts):
        if fences[-1] + blur * abs(cut) < cut < last - blur * abs(cut):
            fences.append(cut)
    return [*fences, last]


def _inside(start: sp.Expr, stop: sp.Expr) -> sp.Expr:
    """A simple number well inside a stretch."""
    width = 3 * (abs(start) or sp.S.One) if stop == sp.oo else stop - start
    return simplest(start + width / 4, start + width / 2)
