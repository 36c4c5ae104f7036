"""The search of last resort, for a cost of any shape. It says how far its answer can be trusted.

A logarithmic grid finds a good value first. On the integers, stretches are then ruled out from left to
right by interval bounds, or tried one by one; if that covers the whole range, the answer is proved.
"""

from __future__ import annotations

import sympy as sp
from flint import arb

from symrel.budget import report_progress
from symrel.errors import EvaluationError, InputError, LimitError
from symrel.formula.search import RealRoot
from symrel.formula.steps import Functional
from symrel.optimize.answers import MOST_TIES, Endless, Found, reach
from symrel.optimize.intervals import Bounds, Interval
from symrel.optimize.line import Line
from symrel.optimize.probing import order, pinned, rational, sign_at, simplest, value_at
from symrel.optimize.turning import Walk

_MOST_TRIALS = 4096
_MOST_FLOORS = 1200
_FARTHEST = 2**40
_SHORTEST_STRETCH = 8


class _Scan:
    def __init__(self, cost: sp.Expr, line: Line) -> None:
        self.cost, self.line, self.x = cost, line, line.variable
        self.is_costly = cost.has(sp.Integral, sp.Sum, sp.Product, Functional)
        self.far = line.upper if line.upper != sp.oo else min(reach(cost, line), line.lower + _FARTHEST)
        self.values: dict[sp.Expr, arb | None] = {}
        self._least: arb | None = None
        self._bounds, self.floors = Bounds(line), 0

    def value(self, place: sp.Expr) -> arb | None:
        if place not in self.values:
            report_progress("searching", len(self.values))
            try:
                value = value_at(self.cost, {self.x: place}, 24 if self.cost.has(Functional) else 56)
            except (EvaluationError, LimitError):
                value = None
            self.values[place] = value
            if value is not None and (self._least is None or value.upper() < self._least.upper()):
                self._least = value
        return self.values[place]

    def bar(self) -> Interval:
        """A number that the least cost is known not to pass."""
        return self._bounds.of_ball(self._least).b

    def floor(self, start: sp.Expr, stop: sp.Expr) -> Interval:
        """A number below which the cost does not go from ``start`` to ``stop``."""
        self.floors += 1
        return self._bounds.over(self.cost, start, stop).a

    def contenders(self) -> list[sp.Expr]:
        """The places tried so far that may be the best, in order."""
        known = {place: value for place, value in self.values.items() if value is not None}
        if not known:
            raise EvaluationError(f"The objective has no real value at any {self.x} that was tried.")
        least = min(value.upper() for value in known.values())
        return sorted(place for place, value in known.items() if not value > least)

    def dips(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """The deepest places that lie below their neighbours on the grid, each between those."""
        known = sorted(
            ((p, value) for p, value in self.values.items() if value is not None), key=lambda p: p[0]
        )
        triples = [
            t
            for t in zip(known, known[1:], known[2:], strict=False)
            if t[0][1] > t[1][1] and not t[1][1] > t[2][1]
        ]
        triples.sort(key=lambda triple: triple[1][1].mid())
        return [(a[0], b[0], c[0]) for a, b, c in triples[: 3 if self.is_costly else 12]]

    def is_lower(self, place: sp.Expr, other: sp.Expr) -> bool:
        return (
            order(
                pinned(self.cost, self.x, place, "left"), pinned(self.cost, self.x, other, "right"), {}, 256
            )
            < 0
        )

    def refuse_if_endless(self) -> None:
        tried = sorted(place for place, value in self.values.items() if value is not None)
        best = self.contenders()
        is_at_the_far_end = self.line.upper == sp.oo and best[-1] == tried[-1] and best[0] != tried[0]
        # A cost that only seems flat, at this precision, is still falling.
        if is_at_the_far_end and (len(best) == 1 or self.is_costly or self.is_lower(best[-1], best[0])):
            raise Endless(None, tried[-1])


def scan_integers(cost: sp.Expr, line: Line) -> Found:
    """The least cost on a line of integers with numbers for ends. Raises Endless."""
    scan = _Scan(cost, line)
    if scan.value(line.lower) is None:
        raise InputError(
            f"The objective has no real value at {line.variable} = {line.lower}. Start later, with lower=."
        )
    for index, place in enumerate(_integer_grid(line.lower, scan.far, 2 if scan.is_costly else 16)):
        scan.value(place)
        if index % 8 == 7 and scan.floor(place, line.upper) > scan.bar():
            break
    for left, middle, right in scan.dips():
        _descend(scan, left, middle, right)
    covered = _rule_out(scan)
    if covered != line.upper:
        scan.refuse_if_endless()
    best = scan.contenders()
    best = best if len(best) <= 4 * MOST_TIES else [*best[: 4 * MOST_TIES], best[-1]]
    places = Walk(line, {}).cheapest(cost, best)
    return Found(places, places[0], (line.lower, covered), covered == line.upper)


def _integer_grid(lower: sp.Expr, upper: sp.Expr, density: int) -> list[sp.Expr]:
    offsets = [0]
    while offsets[-1] < upper - lower:
        offsets.append(min(offsets[-1] + 1 + offsets[-1] // density, int(upper - lower)))
    return [lower + offset for offset in offsets]


def _descend(scan: _Scan, left: sp.Expr, middle: sp.Expr, right: sp.Expr) -> sp.Expr:
    """The bottom of a dip, by golden section."""
    is_integer = scan.line.is_integer
    finest = 2 if is_integer else max(abs(left), abs(right)) / 2**60
    while right - left > finest:
        move = ((left if middle - left > right - middle else right) - middle) * sp.Rational(3, 8)
        trial = middle + (sp.sign(move) * max(1, int(abs(move))) if is_integer else move)
        if scan.value(trial) is not None and scan.is_lower(trial, middle):
            left, middle, right = (left, trial, middle) if trial < middle else (middle, trial, right)
        else:
            left, right = (trial, right) if trial < middle else (left, trial)
    if is_integer or scan.value(plain := simplest(left, right)) is None:
        return middle
    return middle if scan.is_lower(middle, plain) else plain


def _rule_out(scan: _Scan) -> sp.Expr:
    """The end of the stretch, from the lower end on, that is proved to hold nothing better."""
    line = scan.line
    trials = _MOST_TRIALS // (32 if scan.cost.has(sp.Integral) else 8 if scan.is_costly else 1)
    start, length = line.lower, _SHORTEST_STRETCH
    for _ in range(trials // (_SHORTEST_STRETCH if line.upper == sp.oo else 1)):
        if start > line.upper or (line.upper == sp.oo and scan.floors > _MOST_FLOORS):
            break
        floor, bar = scan.floor(start, line.upper), scan.bar()
        # Once enough ties are listed, the rest need only be no better.
        if floor > bar or (floor == bar and start > scan.contenders()[0] + MOST_TIES):
            return line.upper
        stop = min(start + 2 * length, scan.far)
        while stop - start > _SHORTEST_STRETCH and not scan.floor(start, stop) > bar:
            stop = (start + stop) // 2
        if stop - start > _SHORTEST_STRETCH:
            start, length = stop + 1, stop - start
            continue
        for place in range(start, min(start + _SHORTEST_STRETCH, line.upper + 1)):
            scan.value(sp.Integer(place))
        start, length = start + _SHORTEST_STRETCH, _SHORTEST_STRETCH
    return min(start - 1, line.upper)


def scan_reals(cost: sp.Expr, line: Line, scale: sp.Expr | None = None, last: sp.Expr | None = None) -> Found:
    """The least cost that a grid finds on a real line with numbers for ends. Raises Endless.

    ``scale`` is a mean life, past a few of which nothing new happens, and ``last`` the limit of the cost.
    """
    scan, lower, upper = _Scan(cost, line), line.lower, line.upper
    density = 1 if scan.is_costly else 16
    offsets = [sp.Rational(2 ** (step / density)) for step in range(-40 * density, 40 * density + 1)]
    if scale is not None and scan.is_costly:
        shares = [
            *(sp.Rational(1, 4**power) for power in range(2, 12)),
            *(sp.Rational(i, 8) for i in range(1, 16)),
        ]
        offsets = [scale * share for share in (*shares, 2, sp.Rational(5, 2), 3, 4, 6)]
    if upper != sp.oo:
        even = [sp.Rational(step, 32 * density) for step in range(1, 32 * density + 1)]
        offsets = [(upper - lower) * share for share in (*(odds / (1 + odds) for odds in offsets), *even)]
    for offset in (0, *offsets):
        scan.value(lower + offset)
    roots = {}
    for left, middle, right in scan.dips():
        root = _stationary(scan, left, right)
        place = _descend(scan, left, middle, right) if root is None else rational(value_at(root, {}))
        roots[place] = place if root is None else root
        scan.values = {tried: value for tried, value in scan.values.items() if not left < tried < right}
        scan.value(place)
    if last is not None and (limit := value_at(last, {})) is not None:
        if not any(value is not None and value < limit for value in scan.values.values()):
            raise Endless(last, lower + max(offsets))
    else:
        scan.refuse_if_endless()
    best = scan.contenders()
    # Where the grid closes in on an end, its points tie with that end or stand for it.
    place = lower if best[0] <= lower + min(offsets) else upper if upper in best else best[0]
    return Found((place,), roots.get(place, place), (lower, lower + max(offsets)), is_global=False)


def _stationary(scan: _Scan, left: sp.Expr, right: sp.Expr) -> sp.Expr | None:
    """The root of the derivative in a dip, if the cost is smooth enough to have one."""
    if scan.cost.has(sp.Piecewise, sp.Abs, sp.floor, sp.ceiling, sp.Max, sp.Min, sp.Mod, sp.Heaviside):
        return None
    slope = scan.cost.diff(scan.x)
    try:
        is_bracket = [sign_at(slope, {scan.x: end}, 64) for end in (left, right)] == [-1, 1]
    except (ZeroDivisionError, EvaluationError, InputError):
        return None
    return RealRoot(sp.Lambda(scan.x, slope), left, right) if is_bracket else None
