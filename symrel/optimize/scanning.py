"""The search of last resort, for a cost of any shape. It says how far its answer can be trusted.

A logarithmic grid finds a good value first. On the integers, stretches are then ruled out from left to right by
interval bounds, or tried one by one; if that covers the whole range, the answer is proved.
"""

from __future__ import annotations

from itertools import count

import sympy as sp
from flint import arb

from symrel.budget import report_progress
from symrel.errors import EvaluationError, InputError, LimitError
from symrel.formula.search import RealRoot
from symrel.formula.steps import Functional, has_steps
from symrel.optimize.answers import MOST_TIES, Endless, Found, reach
from symrel.optimize.intervals import Bounds
from symrel.optimize.line import Line
from symrel.optimize.probing import rational, sign_at, value_at
from symrel.optimize.turning import Walk

_MOST_TRIALS = 4096
_MOST_COSTLY_TRIALS = 128
_FARTHEST = 2**40
_SHORTEST_STRETCH = 8


class _Scan:
    def __init__(self, cost: sp.Expr, line: Line) -> None:
        self.cost, self.line, self.x = cost, line, line.variable
        self.is_costly = cost.has(sp.Integral, sp.Sum, sp.Product, Functional)
        self.far = line.upper if line.upper != sp.oo else min(reach(cost, line), line.lower + _FARTHEST)
        self.values: dict[sp.Expr, arb | None] = {}

    def value(self, place: sp.Expr) -> arb | None:
        if place not in self.values:
            report_progress("searching", len(self.values))
            try:
                self.values[place] = value_at(self.cost, {self.x: place})
            except (EvaluationError, LimitError):
                self.values[place] = None
        return self.values[place]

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

    def refuse_if_endless(self) -> None:
        tried = sorted(place for place, value in self.values.items() if value is not None)
        best = self.contenders()
        if self.line.upper == sp.oo and best[-1] == tried[-1] and best[0] != tried[0]:
            # A cost that only seems flat, at this precision, is still falling.
            first, last = (self.cost.subs(self.x, sp.UnevaluatedExpr(place)) for place in (best[0], best[-1]))
            if len(best) == 1 or self.is_costly or sign_at(last - first, {}, 1024) == -1:
                raise Endless(None, tried[-1])


def scan_integers(cost: sp.Expr, line: Line) -> Found:
    """The least cost on a line of integers with numbers for ends. Raises Endless."""
    scan = _Scan(cost, line)
    for place in _integer_grid(line.lower, scan.far, 2 if scan.is_costly else 16):
        if scan.value(place) is None and place == line.lower:
            raise InputError(
                f"The objective has no real value at {line.variable} = {place}. Start further on, with lower=."
            )
    for left, middle, right in scan.dips():
        _descend(scan, left, middle, right)
    covered = _rule_out(scan)
    if covered != line.upper:
        scan.refuse_if_endless()
    best = scan.contenders()
    best = best if len(best) <= 4 * MOST_TIES else [*best[: 4 * MOST_TIES], best[-1]]
    return Found(Walk(line, {}).cheapest(cost, best), (line.lower, covered), covered == line.upper)


def _integer_grid(lower: sp.Expr, upper: sp.Expr, density: int) -> list[sp.Expr]:
    offsets = [0]
    while offsets[-1] < upper - lower:
        offsets.append(min(offsets[-1] + 1 + offsets[-1] // density, int(upper - lower)))
    return [lower + offset for offset in offsets]


def _descend(scan: _Scan, left: sp.Expr, middle: sp.Expr, right: sp.Expr) -> None:
    """Narrow a dip by trisection."""
    finest = 2 if scan.line.is_integer else max(abs(left), abs(right)) / 2**56
    while right - left > finest:
        wide = left if middle - left > right - middle else right
        trial = middle + (wide - middle) * sp.Rational(3, 8)
        trial = (
            middle + sp.sign(wide - middle) * max(1, int(abs(trial - middle)))
            if scan.line.is_integer
            else trial
        )
        change = scan.cost.subs(scan.x, sp.UnevaluatedExpr(trial)) - scan.cost.subs(
            scan.x, sp.UnevaluatedExpr(middle)
        )
        if scan.value(trial) is not None and sign_at(change, {}, 256) == -1:
            left, middle, right = (left, trial, middle) if trial < middle else (middle, trial, right)
        else:
            left, right = (trial, right) if trial < middle else (left, trial)
    scan.values = {
        p: v for p, v in scan.values.items() if scan.line.is_integer or p == middle or not _is_near(p, middle)
    }


def _is_near(place: sp.Expr, other: sp.Expr) -> bool:
    return bool(abs(place - other) < abs(other) / 1000)


def _rule_out(scan: _Scan) -> sp.Expr:
    """The end of the stretch, from the lower end on, that is proved to hold nothing better."""
    line, bounds = scan.line, Bounds(scan.line)
    least = scan.values[scan.contenders()[0]]
    budget = (
        _MOST_COSTLY_TRIALS if scan.cost.has(sp.Integral) else _MOST_TRIALS // (8 if scan.is_costly else 1)
    )
    budget *= 1 if line.upper == sp.oo else 8
    start, length, trials = line.lower, _SHORTEST_STRETCH, count()
    while start <= line.upper and next(trials) < budget // _SHORTEST_STRETCH:
        bar = bounds.of_ball(least).b
        if not has_steps(scan.cost):
            # Past the first contender, a stretch need only be no better.
            floor = bounds.over(scan.cost, start, line.upper).a
            if floor > bar or (floor == bar and start > scan.contenders()[0] + MOST_TIES):
                return line.upper
            stop = min(start + 2 * length, scan.far)
            while stop - start > _SHORTEST_STRETCH and not bounds.over(scan.cost, start, stop).a > bar:
                stop = (start + stop) // 2
            if stop - start > _SHORTEST_STRETCH:
                start, length = stop + 1, stop - start
                continue
        length = _SHORTEST_STRETCH
        for place in range(start, min(start + length, line.upper + 1)):
            value = scan.value(sp.Integer(place))
            least = value if value is not None and value < least else least
        start += length
    return min(start - 1, line.upper)


def scan_reals(cost: sp.Expr, line: Line) -> Found:
    """The least cost that a grid finds on a real line with numbers for ends. Raises Endless."""
    scan, lower, upper = _Scan(cost, line), line.lower, line.upper
    density = 1 if scan.is_costly else 16
    offsets = [sp.Rational(2 ** (step / density)) for step in range(-40 * density, 40 * density + 1)]
    if upper != sp.oo:
        even = [sp.Rational(step, 32 * density) for step in range(32 * density + 1)]
        offsets = [(upper - lower) * share for share in (*(odds / (1 + odds) for odds in offsets), *even)]
    for offset in (0, *offsets):
        scan.value(lower + offset)
    roots = {}
    for left, middle, right in scan.dips():
        if (root := _stationary(scan, left, right)) is None:
            _descend(scan, left, middle, right)
        else:
            roots[place := rational(value_at(root, {}))] = root
            scan.values = {p: value for p, value in scan.values.items() if not left < p < right}
            scan.value(place)
    scan.refuse_if_endless()
    best = scan.contenders()
    # Where the grid closes in on an end, its points tie with that end.
    place = next((end for end in (lower, upper) if end in best), best[0])
    place = lower if place == lower + min(offsets) else place
    return Found((roots.get(place, place),), (lower, scan.far), is_global=False)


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
