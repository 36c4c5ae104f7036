"""The value of an inverse Laplace transform, by the method that the form of the transform allows."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from math import pi

import sympy as sp
from flint import arb, fmpq

from symrel.algebra.fractions import Fraction, is_rational_in
from symrel.algebra.rational import Polynomial, Ratio, RationalField
from symrel.budget import report_progress
from symrel.errors import EvaluationError, InputError
from symrel.formula.balls import Number, ball, real_ball, sign
from symrel.formula.bromwich import bromwich, initial_value
from symrel.formula.corners import with_delays_shown
from symrel.formula.delays import mark_delays, unrolled
from symrel.formula.evaluator import Evaluator
from symrel.formula.inversion import rational_inverse
from symrel.formula.root_sums import without_root_sums
from symrel.formula.singularities import TooManySingularities
from symrel.formula.substitution import substitute

# Up to this many delayed terms they are inverted one by one. After more, the function is usually smooth.
_FEW_DELAYS, _MOST_DELAYS = 24, 400
_MOST_POLES = 40
_HARMONICS = 8


def invert_numerically(function: sp.Lambda, time: sp.Expr, evaluator: Evaluator) -> Number:
    """The inverse of ``function`` at ``time``, with a radius that is the estimated error."""
    s = sp.Dummy("s")
    values = {symbol: evaluator(symbol) for symbol in function.free_symbols}
    numbers = {each: sp.Rational(int(v.p), int(v.q)) for each, v in values.items() if isinstance(v, fmpq)}
    transform = unrolled(substitute(function.expr, {function.variables[0]: s} | numbers))
    transform = transform.rewrite([sp.sinh, sp.cosh, sp.tanh, sp.coth], sp.exp)
    transform, roots = without_root_sums(transform, s, evaluator)
    evaluator = Evaluator(roots, evaluator)
    transform = with_delays_shown(transform, s, evaluator)
    marked, delays = mark_delays(transform, s)
    if sign(evaluator(time)) < 0:
        return fmpq(0)
    if not delays:
        return _undelayed(transform, s, time, evaluator)
    series = _DelaySeries(marked, delays, time, evaluator)
    if not series.is_within(_FEW_DELAYS):
        try:
            # Where integrals keep the poles from being located, the first harmonics of a delay are summed.
            periods = [
                abs(float(ball(evaluator(each)))) for each in delays.values() if transform.has(sp.Integral)
            ]
            height = max((_HARMONICS * 2 * pi / period for period in periods if period), default=0.0)
            return bromwich(transform, s, evaluator(time), evaluator, height)
        except TooManySingularities:
            most = _MOST_DELAYS // (8 if transform.has(sp.Integral) else 1)
            if not series.is_within(most):
                raise EvaluationError(
                    f"By that time the inverse transform has more than {most} jumps or kinks, too "
                    "many to follow. Ask for fewer digits, an earlier time, or the steady state."
                ) from None
    terms = [_undelayed(part, s, time - delay, evaluator) for part, delay in series]
    return sum(terms, fmpq(0))


def _undelayed(transform: sp.Expr, s: sp.Symbol, time: sp.Expr, evaluator: Evaluator) -> Number:
    t = evaluator(time)
    if is_rational_in(transform, s):
        fraction = Fraction.of(transform, s)
        if t == 0 or sum(int(factor.degrees()[0]) * power for factor, power in fraction.poles) <= _MOST_POLES:
            elapsed = sp.Dummy("t")
            return evaluator.bind(elapsed, rational_inverse(transform, s, elapsed))(t)
    if sign(t) == 0:
        return initial_value(transform, s, evaluator)
    return bromwich(transform, s, t, evaluator)


class _DelaySeries:
    """The power series of a transform in its delays, as far as the terms that have begun by ``time``."""

    def __init__(
        self, marked: sp.Expr, delays: dict[sp.Dummy, sp.Expr], time: sp.Expr, evaluator: Evaluator
    ) -> None:
        ahead = {marker for marker, delay in delays.items() if sign(evaluator(delay)) < 0}
        marked = marked.xreplace({marker: 1 / marker for marker in ahead})
        self._delays = [-delay if marker in ahead else delay for marker, delay in delays.items()]
        self._time, self._evaluator = time, evaluator
        self._field = RationalField([marked], first=delays)
        ratio = self._field.ratio(marked)
        self._numerator, self._denominator = self._split(ratio.numerator), self._split(ratio.denominator)
        offset = min(self._denominator, key=self._order)
        self._steps = {delay - offset: c for delay, c in self._denominator.items()}
        self._leading = self._steps.pop(sp.S.Zero)
        self._sources = {delay - offset: c for delay, c in self._numerator.items()}
        if any(sign(evaluator(delay)) < 0 for delay in self._sources):
            raise InputError("The transform grows like exp(s·T), so it belongs to no function of t ≥ 0.")

    def _order(self, delay: sp.Expr) -> arb:
        return real_ball(self._evaluator(delay)).mid()

    def _split(self, polynomial: Polynomial) -> dict[sp.Expr, Ratio]:
        field, size = self._field, len(self._delays)
        groups: dict[sp.Expr, Ratio] = {}
        for exponents, coefficient in polynomial.to_dict().items():
            delay = sp.Add(*(int(n) * each for n, each in zip(exponents, self._delays, strict=False)))
            term = field.context.from_dict({(*[0] * size, *exponents[size:]): coefficient})
            groups[delay] = groups.get(delay, field.zero) + Ratio(term, field.one.numerator)
        return {delay: coefficient for delay, coefficient in groups.items() if coefficient}

    def _starts(self) -> Iterator[sp.Expr]:
        seen = set(self._sources)
        pending = sorted((self._order(delay), str(delay), delay) for delay in seen)
        while pending and sign(self._evaluator(self._time - pending[0][2])) >= 0:
            delay = heapq.heappop(pending)[2]
            yield delay
            for later in {delay + step for step in self._steps} - seen:
                seen.add(later)
                heapq.heappush(pending, (self._order(later), str(later), later))

    def is_within(self, count: int) -> bool:
        return all(done < count for done, _ in enumerate(self._starts()))

    def __iter__(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        return self._geometric() if len(self._steps) == 1 else self._by_division()

    def _geometric(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """With one delay in the denominator, each term is a power, which need not be multiplied out."""
        ((step, weight),) = self._steps.items()
        show = self._field.factored_expression
        ratio = show(-weight / self._leading)
        terms = {delay: show(source / self._leading) for delay, source in self._sources.items()}
        pending = {delay: {delay: 0} for delay in terms}
        for done, delay in enumerate(self._starts()):
            report_progress("inverting delayed terms", done)
            counts = pending.pop(delay)
            yield sp.Add(*(terms[source] * ratio**count for source, count in counts.items())), delay
            pending.setdefault(delay + step, {}).update({each: n + 1 for each, n in counts.items()})

    def _by_division(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        terms: dict[sp.Expr, Ratio] = {}
        for delay in self._starts():
            report_progress("inverting delayed terms", len(terms))
            earlier = (c * terms[delay - step] for step, c in self._steps.items() if delay - step in terms)
            terms[delay] = (
                self._sources.get(delay, self._field.zero) - sum(earlier, self._field.zero)
            ) / self._leading
            if terms[delay]:
                yield self._field.factored_expression(terms[delay]), delay
