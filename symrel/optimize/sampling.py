"""Points of a region at which to try an expression. They only ever spare a proof that would fail."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

import sympy as sp
from flint import arb, ctx, fmpq
from sympy.core.function import AppliedUndef

from symrel.algebra.rational import atoms_of
from symrel.errors import SymrelError
from symrel.formula.balls import Number, Undecided, sign
from symrel.formula.evaluator import Evaluator
from symrel.formula.steps import Functional
from symrel.optimize.spans import Span

_POINTS = 24


class Samples:
    """Seeded points whose symbols lie in their spans, and at which ``facts`` are positive."""

    def __init__(self, span_of: Callable[[sp.Symbol], Span], facts: tuple[sp.Expr, ...]) -> None:
        self._span_of, self._facts = span_of, facts
        self._points: list[dict[sp.Basic, Number]] = [{} for _ in range(_POINTS)]
        self._is_inside: dict[int, bool] = {}

    def show_both_signs(self, expression: sp.Expr) -> bool:
        if expression.has(AppliedUndef, Functional):
            return False
        symbols, seen = expression.free_symbols, set()
        is_costly = expression.has(sp.Integral)
        with ctx.workprec(48 if is_costly else 128):
            for index in range(_POINTS // 4 if is_costly else _POINTS):
                try:
                    if index not in self._is_inside:
                        self._is_inside[index] = all(sign(self._value(f, index)) > 0 for f in self._facts)
                    if self._is_inside[index]:
                        seen.add(sign(self._value(expression, index, symbols)))
                except (Undecided, ZeroDivisionError, SymrelError):
                    continue
                if seen >= {-1, 1}:
                    return True
        return False

    def _value(self, expression: sp.Expr, index: int, symbols: set[sp.Symbol] | None = None) -> Number:
        point = self._points[index]
        for symbol in expression.free_symbols if symbols is None else symbols:
            if symbol not in point:
                point[symbol] = self._drawn(symbol, index)
        for integral in (atom for atom in atoms_of([expression]) if isinstance(atom, sp.Integral)):
            if integral not in point:
                # Kept even if it fails, so that it is tried once.
                point[integral] = arb.nan()
                point[integral] = Evaluator({s: point[s] for s in integral.free_symbols})(integral)
        return Evaluator(point)(expression)

    def _drawn(self, symbol: sp.Symbol, index: int) -> Number:
        span, random = self._span_of(symbol), Random(f"{symbol.name} {index}")
        # A span with a closed end may be one of integers.
        size = fmpq(random.choice((0, 0, 1, 2, 5, 17, 60)))
        if not span.has_lower:
            size = fmpq(random.randint(8, 15), 8) * fmpq(2) ** round(random.gauss(0, 1 + index / 4))
        if span.lower == -sp.oo:
            return (
                size * random.choice((-1, 1))
                if span.upper == sp.oo
                else self._value(span.upper, index) - size
            )
        lower = self._value(span.lower, index)
        if span.upper == sp.oo:
            return lower + size
        if sign((upper := self._value(span.upper, index)) - lower) <= 0:
            raise Undecided
        return min(lower + size, upper) if span.has_lower else (lower + upper * size) / (1 + size)
