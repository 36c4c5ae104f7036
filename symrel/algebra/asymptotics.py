"""The leading term of an expression as a variable falls to zero, from series with fractional powers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import count

import sympy as sp

from symrel.algebra.rational import RationalField, atoms_of, cancel, factor
from symrel.algebra.zero import is_zero
from symrel.errors import UnsupportedError

# Takes a part and a count, and gives that many Taylor coefficients, or None to leave the part to the rules.
Expansions = Callable[[sp.Expr, int], list[sp.Expr] | None]

_DEPTHS = (1, 2, 3, 5, 8, 13)


class _TooShort(Exception):
    """Every known term has cancelled."""


@dataclass(frozen=True)
class _Series:
    """Σ terms[e]·xᵉ + O(x^end)."""

    terms: dict[sp.Rational, sp.Expr]
    end: sp.Expr = sp.oo

    @staticmethod
    def of(terms: Iterable[tuple[sp.Rational, sp.Expr]], end: sp.Expr) -> _Series:
        groups = defaultdict(list)
        for power, coefficient in terms:
            if power < end:
                groups[power].append(coefficient)
        sums = {power: cancel(sp.Add(*group)) for power, group in groups.items()}
        return _Series({p: c for p, c in sums.items() if c != 0 and (c.is_Atom or not is_zero(c))}, end)

    @property
    def start(self) -> sp.Expr:
        return min(self.terms, default=self.end)

    def first(self) -> sp.Expr:
        coefficient = factor(self.terms[self.start])
        bases = [part.as_base_exp()[0] for part in sp.Mul.make_args(sp.numer(coefficient))]
        if any(base.is_Add and base.has(sp.Integral, sp.Sum, sp.RootSum) for base in bases):
            raise UnsupportedError(
                "No leading term is known, because symrel cannot tell whether a sum of integrals vanishes. "
                "Take the leading term for a general distribution, and specialise it afterwards."
            )
        return coefficient

    def times(self, other: _Series, depth: int) -> _Series:
        end = min(self.start + other.end, other.start + self.end, self.start + other.start + depth)
        return _Series.of(
            ((p + q, a * b) for p, a in self.terms.items() for q, b in other.terms.items()), end
        )


def leading_term(expression: sp.Expr, x: sp.Symbol, known: Expansions) -> tuple[sp.Expr, sp.Expr]:
    """The c and e with ``expression`` ∼ c·xᵉ as x falls to 0. Raises UnsupportedError if none is found.

    >>> x, a = sp.symbols("x a", positive=True)
    >>> leading_term(1 - sp.exp(-sp.sqrt(x**2 + 4 * a * x)), x, lambda part, count: None)
    (2*sqrt(a), 1/2)
    """
    if x not in expression.free_symbols:
        return expression, sp.S.Zero
    if all(atom == x or x not in atom.free_symbols for atom in atoms_of([expression])):
        return _rational_term(expression, x)
    if expression.is_Mul:
        terms = [leading_term(part, x, known) for part in expression.args]
        return factor(sp.Mul(*(c for c, _ in terms))), sp.Add(*(power for _, power in terms))
    if expression.is_Pow and x not in expression.exp.free_symbols:
        coefficient, power = leading_term(expression.base, x, known)
        return coefficient**expression.exp, power * expression.exp
    for depth in _DEPTHS:
        try:
            series = _Expander(x, depth, known)(expression)
        except _TooShort:
            continue
        if series.terms:
            return series.first(), series.start
    raise UnsupportedError(
        f"The first {_DEPTHS[-1]} terms of the series vanish, so no leading term is known."
    )


def _rational_term(expression: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    field = RationalField([expression], first=[x])
    if not (ratio := field.ratio(expression)):
        return sp.S.Zero, sp.S.Zero
    sides = []
    for polynomial in (ratio.numerator, ratio.denominator):
        least = min(exponents[0] for exponents in polynomial.monoms())
        lowest = {(0, *e[1:]): c for e, c in polynomial.terms() if e[0] == least}
        sides.append((field.polynomial_expression(field.context.from_dict(lowest)), int(least)))
    (above, rise), (below, fall) = sides
    return factor(above / below), sp.Integer(rise - fall)


class _Expander:
    """Series that reach ``depth`` powers past their first term, unless terms cancel."""

    def __init__(self, x: sp.Symbol, depth: int, known: Expansions) -> None:
        self._x, self._depth, self._expansions = x, depth, known
        self._known = {x: _Series({sp.S.One: sp.S.One})}

    def __call__(self, part: sp.Expr) -> _Series:
        if part not in self._known:
            self._known[part] = self._expanded(part)
        return self._known[part]

    def _expanded(self, part: sp.Expr) -> _Series:
        x = self._x
        if x not in part.free_symbols:
            return _Series.of([(sp.S.Zero, part)], sp.oo)
        if part.is_Add:
            terms = list(map(self, part.args))
            return _Series.of((t for each in terms for t in each.terms.items()), min(t.end for t in terms))
        if part.is_Mul:
            return reduce(lambda left, right: left.times(right, self._depth), map(self, part.args))
        if (given := self._expansions(part, self._depth)) is not None:
            return _Series.of(((sp.Integer(k), c) for k, c in enumerate(given)), sp.Integer(self._depth))
        if part.is_Pow:
            return self._power(part)
        moving = [argument for argument in part.args if x in argument.free_symbols]
        if not isinstance(part, sp.Function) or len(moving) > 1 or isinstance(part, _KINKED):
            raise _no_series(part)
        inner, y = self(moving[0]), sp.Dummy("y")
        if inner.end <= 0:
            raise _TooShort
        if inner.start < 0:
            raise _no_series(part)
        center = inner.terms.get(sp.S.Zero, sp.S.Zero)
        function = part.func(*(y if argument == moving[0] else argument for argument in part.args))
        rest = _Series({power: c for power, c in inner.terms.items() if power > 0}, inner.end)
        return self._composed(lambda k: function.diff(y, k).subs(y, center) / sp.factorial(k), rest, part)

    def _power(self, part: sp.Pow) -> _Series:
        base, exponent = part.args
        if self._x in exponent.free_symbols:
            return self(sp.exp(exponent * sp.log(base), evaluate=False))
        series = self(base)
        if not series.terms:
            if exponent.is_Rational and exponent > 0:
                return _Series({}, series.end * exponent)
            raise _TooShort
        start, first = series.start, series.first()
        if not (start * exponent).is_Rational:
            raise _no_series(part)
        later = ((power - start, c / first) for power, c in series.terms.items() if power > start)
        rest = _Series.of(later, series.end - start)
        binomials = self._composed(lambda k: sp.ff(exponent, k) / sp.factorial(k), rest, part)
        return binomials.times(_Series({start * exponent: first**exponent}), self._depth)

    def _composed(self, coefficient: Callable[[int], sp.Expr], small: _Series, part: sp.Expr) -> _Series:
        """Σ coefficient(k)·smallᵏ."""
        end, terms, power = min(small.end, sp.Integer(self._depth)), [], _Series({sp.S.Zero: sp.S.One})
        for k in count():
            if power.start >= end:
                break
            if (value := coefficient(k)).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                raise _no_series(part)
            terms += [(exponent, value * c) for exponent, c in power.terms.items()]
            power = power.times(small, self._depth)
        return _Series.of(terms, end)


_KINKED = (sp.Piecewise, sp.Heaviside, sp.DiracDelta, sp.Abs, sp.sign, sp.floor, sp.ceiling, sp.Mod)


def _no_series(part: sp.Expr) -> UnsupportedError:
    return UnsupportedError(
        f"No leading term is known, because a part of the formula ({type(part).__name__}) has no series in "
        "powers of the small parameter."
    )
