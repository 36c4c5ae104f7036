"""Bounds on an expression over a whole range of the variable, which may be infinite."""

from __future__ import annotations

from functools import reduce
from typing import Any

import sympy as sp
from flint import arb
from mpmath.ctx_iv import MPIntervalContext

from symrel.formula.steps import Functional, Step
from symrel.optimize.growth import limit
from symrel.optimize.line import Line
from symrel.optimize.probing import value_at

Interval = Any
_MONOTONE = (sp.Sum, sp.Product, sp.Integral, sp.binomial, sp.factorial, sp.gamma, sp.betainc_regularized)
_RISING = (sp.floor, sp.ceiling, sp.erf, sp.atan, sp.tanh, sp.sinh, sp.sign)


class Bounds:
    """Interval arithmetic on the extended reals, for an expression in the variable of ``line`` alone."""

    def __init__(self, line: Line) -> None:
        self.line, self.context = line, MPIntervalContext()
        self.context.prec = 100
        self._anything = self.context.mpf(["-inf", "inf"])
        self._constants: dict[sp.Expr, Interval] = {}
        self._far_ends: dict[sp.Expr, sp.Expr | None] = {}

    def of_ball(self, number: arb | None) -> Interval:
        """An interval that holds ``number``."""
        if number is None or not number.is_finite():
            return self._anything
        middle, radius = (
            self.context.mpf(int(mantissa)) * self.context.mpf(2) ** int(exponent)
            for mantissa, exponent in (number.mid().man_exp(), number.rad().man_exp())
        )
        return middle + radius * self.context.mpf([-1, 1])

    def over(self, expression: sp.Expr, start: sp.Expr, stop: sp.Expr) -> Interval:
        """An interval that holds every value of ``expression`` from ``start`` to ``stop``."""
        if not self.line.moves(expression):
            return self._constant(expression)
        if expression.is_Symbol:
            return self._hull(self._constant(start), self._constant(stop))
        if isinstance(expression, Step | Functional):
            return self._anything
        if isinstance(expression, sp.Piecewise):
            return self._piecewise(expression, start, stop)
        if isinstance(expression, _MONOTONE) or not all(
            isinstance(part, sp.Expr) for part in expression.args
        ):
            return self._by_its_ends(expression, start, stop)
        arguments = [self.over(part, start, stop) for part in expression.args]
        found = self._elementary(expression, arguments)
        if found is None:
            return self._by_its_ends(expression, start, stop)
        return found if found.a <= found.b else self._anything

    def _constant(self, number: sp.Expr) -> Interval:
        if number not in self._constants:
            if number.is_infinite:
                self._constants[number] = self.context.mpf("inf" if number > 0 else "-inf")
            else:
                self._constants[number] = self.of_ball(value_at(number, {}, 90))
        return self._constants[number]

    def _hull(self, *intervals: Interval) -> Interval:
        return self.context.mpf([min(each.a for each in intervals), max(each.b for each in intervals)])

    def _elementary(self, call: sp.Expr, arguments: list[Interval]) -> Interval | None:
        context, x = self.context, arguments[0]
        if call.is_Add or call.is_Mul:
            return reduce((lambda a, b: a + b) if call.is_Add else self._product, arguments)
        if call.is_Pow:
            return self._power(x, arguments[1], call.exp)
        if isinstance(call, sp.Max | sp.Min):
            pick = max if isinstance(call, sp.Max) else min
            return context.mpf([pick(each.a for each in arguments), pick(each.b for each in arguments)])
        if isinstance(call, sp.exp):
            return self._exp(x)
        if isinstance(call, sp.sin | sp.cos):
            return getattr(context, type(call).__name__)(x) if abs(x).b < 1e20 else context.mpf([-1, 1])
        if isinstance(call, sp.Mod):
            return self._hull(context.mpf(0), arguments[1])
        if isinstance(call, sp.log):
            return context.log(x) if x.a >= 0 else None
        if isinstance(call, _RISING) or (isinstance(call, sp.harmonic) and len(call.args) == 1 and x.a >= 0):
            return self._hull(*(self._rising(call.func, end) for end in (x.a, x.b)))
        return abs(x) if isinstance(call, sp.Abs) else None

    def _product(self, left: Interval, right: Interval) -> Interval:
        # An infinite end is never attained, so 0·∞ is 0 here.
        ends = [(a, b) for a in (left.a, left.b) for b in (right.a, right.b)]
        return self._hull(*(self.context.mpf(0) if 0 in (a, b) else a * b for a, b in ends))

    def _power(self, base: Interval, exponent: Interval, written: sp.Expr) -> Interval | None:
        if written.is_Integer:
            power = base ** abs(int(written))
            return power if written > 0 else 1 / power
        if base.a >= 0:
            return self._exp(self._product(exponent, self.context.log(base)))
        return self.context.mpf([-1, 1]) * self._power(abs(base), exponent, written)

    def _exp(self, x: Interval) -> Interval:
        # Arguments are clipped outwards, since the exponent of the result must itself be stored.
        far = self.context.mpf(10) ** 15
        lower = "-inf" if x.a < -far else min(x.a, far)
        return self.context.exp(self.context.mpf([lower, "inf" if x.b > far else max(x.b, -far)]))

    def _rising(self, function: type, end: Interval) -> Interval:
        if abs(end) > 1e25:
            far = function(sp.oo if end > 0 else -sp.oo)
            return self._hull(
                self._constant(far), self._rising(function, self.context.mpf(1e24 if end > 0 else -1e24))
            )
        sign, mantissa, exponent, _ = end._mpi_[0]
        x = sp.Dummy()
        return self.of_ball(
            value_at(function(x), {x: (-1) ** sign * int(mantissa) * sp.Integer(2) ** exponent})
        )

    def _piecewise(self, pieces: sp.Piecewise, start: sp.Expr, stop: sp.Expr) -> Interval:
        possible = []
        for value, condition in pieces.args:
            truth = True if condition is sp.true else None
            if isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
                gap = self.over(condition.gts - condition.lts, start, stop)
                truth = True if gap.a > 0 else False if gap.b < 0 else None
            if truth is not False:
                possible.append(self.over(value, start, stop))
            if truth:
                break
        return self._hull(*possible) if possible else self._anything

    def _by_its_ends(self, atom: sp.Expr, start: sp.Expr, stop: sp.Expr) -> Interval:
        line, x = self.line, self.line.variable
        if isinstance(atom, sp.betainc_regularized) and line.region.is_positive(atom) and stop == sp.oo:
            return self.context.mpf([0, 1])
        if atom not in self._far_ends:
            self._far_ends[atom] = self._far_end(atom)
        if (last := self._far_ends[atom]) is None:
            signs = line.region.signs(atom)
            return self.context.mpf(["-inf" if -1 in signs else 0, "inf" if 1 in signs else 0])
        far = self._constant(last) if stop == sp.oo else self.of_ball(value_at(atom, {x: stop}))
        return self._hull(self.of_ball(value_at(atom, {x: start})), far)

    def _far_end(self, atom: sp.Expr) -> sp.Expr | None:
        """A bound on where a monotone ``atom`` is heading; None if it is not proved monotone."""
        line = self.line
        if not line.is_regular(atom) or not (direction := line.of_steps.sign(line.step(atom))):
            return None
        if (last := limit(atom, line.variable, line.parameters)) is not None and line.upper == sp.oo:
            return last
        return sp.S.Zero if direction < 0 and line.region.is_nonnegative(atom) else direction * sp.oo
