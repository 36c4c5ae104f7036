"""Points at which to try a claim: simple ones first, then corners, ends, and seeded ones at all scales."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations, islice, pairwise
from random import Random

import sympy as sp
from flint import fmpq

from symrel.algebra.positivity import is_bounded
from symrel.algebra.rational import atoms_of
from symrel.algebra.real_roots import real_roots, simplest_between
from symrel.errors import SymrelError
from symrel.formula.steps import parts
from symrel.verify.measuring import Point, certain_sign, measure
from symrel.verify.region import Region

_SEED = 1987
_TRIES_FOR_EACH_POINT = 60
_STEPS = [sp.Integer(n) for n in (1, 2, 3, 5, 7, 4, 6, 11, 13)]
_SHARES = [
    sp.Rational(*pair) for pair in ((1, 2), (1, 3), (1, 4), (2, 3), (1, 5), (3, 4), (1, 10), (9, 10), (2, 5))
]
_BISECTIONS = 110


class Sampler:
    """Rational points of a region. The same region always gives the same points."""

    def __init__(self, region: Region) -> None:
        self._region, self._random = region, Random(_SEED)

    def simple(self, count: int) -> list[Point]:
        """Points that a reader can check by hand."""

        def value(symbol: sp.Symbol, turn: int) -> sp.Expr:
            place = self._region.symbols.index(symbol) + turn if turn < 3 else self._random.randrange(9)
            return self._placed(symbol, _SHARES[place % 9], _STEPS[place % 9] * (-1 if turn % 2 else 1))

        return self._points(count, value)

    def scattered(self, count: int, decades: int = 1) -> list[Point]:
        """Random points, each value up to ``decades`` powers of ten from 1 or from an end of its interval."""

        def value(symbol: sp.Symbol, _turn: int) -> sp.Expr:
            draw = self._random
            if symbol in self._region.integers:
                step = sp.Integer(draw.randint(1, 4 + 4 * decades))
                return self._placed(
                    symbol, sp.Rational(draw.randint(1, 99), 100), step * draw.choice((-1, 1))
                )
            if decades == 1:
                share, step = sp.Rational(draw.randint(1, 1008), 1009), sp.Rational(draw.randint(9, 400), 101)
            else:
                step = draw.randint(1, 9) * sp.Integer(10) ** draw.randint(-decades, decades - 1)
                share = step / 10 if step < 10 else 1 - 1 / sp.Integer(10) ** len(str(step // 10))
            return self._placed(symbol, share, step * draw.choice((-1, 1)))

        return self._points(count, value)

    def ends(self) -> list[Point]:
        """Simple points with one value, or all, moved to a closed end; and with two integers made equal."""
        bounds, points = self._region.bounds, []
        for base in self.simple(2):
            special = {
                s: [e for e in (side.inf, side.sup, sp.S.Zero) if e in side] for s, side in bounds.items()
            }
            points += [{**base, symbol: end} for symbol, ends in special.items() for end in ends][:24]
            points.append({symbol: (ends or [base[symbol]])[0] for symbol, ends in special.items()})
            whole = [symbol for symbol in self._region.symbols if symbol in self._region.integers][:4]
            points += [{**base, a: base[b]} for a in whole for b in whole if a != b and base[b] in bounds[a]]
        return _distinct(filter(self.admits, points))

    def corners(self, switches: list[sp.Expr]) -> Iterator[Point]:
        """Points on and between the places where any of ``switches`` changes sign, along lines."""
        symbols = [s for s in self._region.symbols if any(s in each.free_symbols for each in switches)][:6]
        for base in [*self.simple(1), *self.scattered(1)][: 1 if len(self._region.symbols) == 1 else 2]:
            for symbol in symbols:
                places: set[sp.Expr] = set()
                for switch in (each for each in switches if symbol in each.free_symbols):
                    places |= set(self._crossings(switch, base, symbol, places))
                points = ({**base, symbol: value} for value in self._around(symbol, sorted(places)))
                yield from filter(self.admits, points)

    def line(self, symbol: sp.Symbol, density: int = 1) -> list[sp.Expr]:
        """Values across the whole interval of ``symbol``, in rising order."""
        powers = [m * sp.Integer(10) ** e for e in range(-12, 13) for m in (1, 2, 5)[:density]]
        if symbol in self._region.integers:
            # An integer may be the length of a sum.
            powers = [power for power in powers if power <= 1000]
        shares = [sp.Rational(i, 20 * density) for i in range(1, 20 * density)]
        shares += [share for power in powers if power < 0.05 for share in (power, 1 - power)]
        is_finite = is_bounded(self._region.bounds[symbol])
        steps = [*powers, *(10 * share for share in shares[: 20 * density - 1])]
        pairs = [(s, s) for s in shares] if is_finite else [(s, s * sign) for s in steps for sign in (-1, 1)]
        return sorted({self._placed(symbol, *pair) for pair in pairs})

    def admits(self, point: Point) -> bool:
        """Whether ``point``, whose values lie in their intervals, certainly meets the other constraints."""
        return all(
            certain_sign(gap, point, allows_estimates=True) in signs
            for gap, signs in self._region.constraints
        )

    def _points(self, count: int, value: Callable[[sp.Symbol, int], sp.Expr]) -> list[Point]:
        found: list[Point] = []
        for turn in range(count * (_TRIES_FOR_EACH_POINT if self._region.constraints else 2)):
            point = {symbol: value(symbol, turn) for symbol in self._region.symbols}
            if point not in found and self.admits(point):
                found.append(point)
            if len(found) == count:
                break
        return found

    def _placed(self, symbol: sp.Symbol, share: sp.Expr, step: sp.Expr) -> sp.Expr:
        """A ``share`` of the way along a finite interval, or else a ``step`` from its end or from 0."""
        side = self._region.bounds[symbol]
        if is_bounded(side):
            value = side.inf + (side.sup - side.inf) * share
        else:
            value = (
                side.inf + abs(step)
                if side.inf.is_finite
                else side.sup - abs(step)
                if side.sup.is_finite
                else step
            )
        return sp.floor(value + sp.S.Half) if symbol in self._region.integers else value

    def _crossings(
        self, switch: sp.Expr, base: Point, symbol: sp.Symbol, known: set[sp.Expr]
    ) -> list[sp.Expr]:
        side = self._region.bounds[symbol]
        if all(atom.is_Symbol for atom in atoms_of([switch])):
            section = switch.xreplace({s: value for s, value in base.items() if s != symbol})
            try:
                return [_nearby(root) for root in real_roots(section, symbol, side.inf, side.sup)]
            except (SymrelError, ZeroDivisionError):
                return []

        def sign(value: sp.Expr) -> int | None:
            return certain_sign(switch, {**base, symbol: value}, allows_estimates=True)

        grid = [(value, sign(value)) for value in sorted({*self.line(symbol), *known}) if value in side]
        found = [value for value, its_sign in grid if its_sign == 0][:2]
        changes = ((a, b) for a, b in pairwise(grid) if a[1] != b[1] and a[1] and b[1])
        for (below, first), (above, _) in islice(changes, 6):
            for _ in range(_BISECTIONS):
                middle = (below + above) / 2
                if symbol in self._region.integers and (middle := sp.floor(middle)) == below:
                    break
                below, above = (middle, above) if sign(middle) == first else (below, middle)
            found += [below, above]
        return found

    def _around(self, symbol: sp.Symbol, places: list[sp.Expr]) -> list[sp.Expr]:
        side = self._region.bounds[symbol]
        if not places:
            return []
        if symbol in self._region.integers:
            values = [sp.floor(place) + step for place in places for step in (-1, 0, 1)]
        else:
            first = side.inf if side.inf.is_finite else places[0] - 2 - abs(places[0])
            last = side.sup if side.sup.is_finite else places[-1] + 2 + abs(places[-1])
            values = [simple_point(a, b) for a, b in pairwise([first, *places, last]) if a < b] + places
        return [value for value in dict.fromkeys(values) if value in side]


def simple_point(below: sp.Rational, above: sp.Rational) -> sp.Rational:
    """A simple fraction well inside an interval."""
    margin = (above - below) / 8
    below, above = below + margin, above - margin
    simplest = simplest_between(fmpq(below.p, below.q), fmpq(above.p, above.q))
    if simplest.height_bits() <= 7:
        return sp.Rational(int(simplest.p), int(simplest.q))
    unit = sp.Integer(10) ** len(str(int(max(abs(below), abs(above)))))
    while (decimal := sp.ceiling(below / unit) * unit) > above:
        unit /= 10
    return decimal


def switches_in(*expressions: sp.Basic) -> list[sp.Expr]:
    """The expressions at whose zeros a formula may change its form, inner ones first."""
    found = []
    for part in parts(sp.Tuple(*expressions)):
        if isinstance(part, sp.Abs | sp.sign | sp.Heaviside):
            found.append(part.args[0])
        elif isinstance(part, sp.Rel):
            found.append(part.lhs - part.rhs)
        elif isinstance(part, sp.KroneckerDelta | sp.Max | sp.Min):
            found += [a - b for a, b in combinations(part.args, 2)]
        elif isinstance(part, sp.Mod):
            found += [part.args[0], part.args[0] - part.args[1]]
        elif isinstance(part, sp.floor | sp.ceiling):
            found += [part.args[0] - whole for whole in (0, 1)]
        elif part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer and not part.base.is_Symbol:
            found.append(part.base)
    free = sp.Tuple(*expressions).free_symbols
    # A corner inside a sum or integral is met once a parameter passes the numbers in it.
    marks = {
        abs(n)
        for each in found
        if each.free_symbols - free
        for n in each.atoms(sp.Rational)
        if 1 < abs(n) < 10**4
    }
    found += [
        symbol - mark
        for mark in sorted(marks)[-3:]
        for symbol in sorted(free, key=str)[:4]
        if symbol.is_Symbol
    ]
    usable = (each for each in dict.fromkeys(found) if each.free_symbols and each.free_symbols <= free)
    return sorted(usable, key=lambda each: sum(1 for _ in parts(each)))


def _nearby(root: sp.Expr) -> sp.Rational:
    if root.is_Rational or (found := measure(root, sp.S.Zero, {}, 400)) is None:
        return root
    mantissa, exponent = found.left.real.mid().man_exp()
    return int(mantissa) * sp.Integer(2) ** int(exponent)


def _distinct(points: Iterable[Point]) -> list[Point]:
    return list({tuple(point.items()): point for point in points}.values())
