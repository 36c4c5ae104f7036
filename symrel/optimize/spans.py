"""Intervals in which symbols and the values of functions are known to lie."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING:
    from symrel.optimize.region import Region

Signs = frozenset[int]
POSITIVE, NEGATIVE, ZERO, ANY = frozenset({1}), frozenset({-1}), frozenset({0}), frozenset({-1, 0, 1})


@dataclass(frozen=True)
class Span:
    """An interval. Its ends may hold other symbols."""

    lower: sp.Expr = -sp.oo
    upper: sp.Expr = sp.oo
    has_lower: bool = False
    has_upper: bool = False

    @staticmethod
    def of_signs(signs: Signs, about: sp.Expr = sp.S.Zero) -> Span:
        """The numbers whose difference from ``about`` has one of ``signs``."""
        if -1 not in signs:
            return Span(about, sp.oo, has_lower=0 in signs)
        return Span() if 1 in signs else Span(-sp.oo, about, has_upper=0 in signs)

    @property
    def is_algebraic(self) -> bool:
        """Whether the ends are rational functions, as ``covers`` needs."""
        return all(end.is_number or end.is_rational_function() for end in (self.lower, self.upper))

    def covers(self, u: sp.Symbol) -> list[sp.Expr]:
        """Expressions that between them take every value of the span as ``u`` runs over (0, ∞)."""
        ends = [end for end, has in ((self.lower, self.has_lower), (self.upper, self.has_upper)) if has]
        if self.lower == -sp.oo:
            return [u, -u, sp.S.Zero] if self.upper == sp.oo else [self.upper - u, *ends]
        return [self.lower + u if self.upper == sp.oo else (self.lower + self.upper * u) / (1 + u), *ends]


def times(left: Signs, right: Signs) -> Signs:
    """The signs of a product."""
    return frozenset(a * b for a in left for b in right)


def span_of(atom: sp.Expr, region: Region) -> Span:
    """Where ``atom``, a symbol or a call, is known to lie."""
    if atom.is_Symbol:
        return region.spans.get(atom) or _declared(atom)
    rule = next((rule for kind, rule in _SPANS.items() if isinstance(atom, kind)), None)
    return rule(region, atom) if rule else Span()


def _declared(symbol: sp.Symbol) -> Span:
    if symbol.is_positive and symbol.is_integer:
        return Span(sp.S.One, has_lower=True)
    possible = {-1: not symbol.is_nonnegative, 0: symbol.is_zero is not False, 1: not symbol.is_nonpositive}
    return Span.of_signs(frozenset(sign for sign in possible if possible[sign]))


_POSITIVE_SPAN = Span(sp.S.Zero)
_UNIT_SPAN = Span(sp.S.Zero, sp.S.One)


def _power_span(region: Region, power: sp.Expr) -> Span:
    base, exponent = power.as_base_exp()
    if not region.is_positive(base):
        return Span(sp.S.Zero, has_lower=True) if region.is_nonnegative(base) else Span()
    span = Span.of_signs(times(region.signs(base - 1), region.signs(exponent)), about=sp.S.One)
    return replace(span, lower=sp.S.Zero) if span.lower == -sp.oo else span


def _harmonic_span(region: Region, call: sp.Expr) -> Span:
    if not all(map(region.is_nonnegative, call.args)):
        return Span()
    return Span(sp.S.One if region.is_nonnegative(call.args[0] - 1) else sp.S.Zero, has_lower=True)


def opened(node: sp.Expr) -> tuple[sp.Symbol, Span, sp.Expr] | None:
    """The variable, the span and the body of a sum, product or integral over one variable.

    The variable is renamed, so that it cannot be taken for a parameter or for that of an outer node.
    """
    if len(node.limits) != 1 or len(node.limits[0]) != 3:
        return None
    (variable, lower, upper), is_discrete = node.limits[0], not isinstance(node, sp.Integral)
    taken = {symbol.name for symbol in node.free_symbols}
    name = next(name for depth in count() if (name := f"{variable.name} within {depth}") not in taken)
    inner = sp.Symbol(name, **variable.assumptions0)
    span = Span(lower, upper, is_discrete, is_discrete and upper != sp.oo)
    return inner, span, node.function.subs(variable, inner)


def _iterated_span(region: Region, node: sp.Expr) -> Span:
    if (inside := opened(node)) is None or node.function.has(sp.DiracDelta):
        return Span()
    variable, span, body = inside
    extent = region.signs(span.upper - span.lower + int(span.has_lower)) if span.upper != sp.oo else POSITIVE
    if -1 in extent or not span.is_algebraic:
        return Span()
    signs = region.within(variable, span).signs(body)
    if isinstance(node, sp.Product):
        return _POSITIVE_SPAN if signs == POSITIVE else Span()
    return Span.of_signs(times(signs, extent))


def _where(span: Span, *demands: Callable[..., sp.Expr]) -> Callable[[Region, sp.Expr], Span]:
    """The rule that a call lies in ``span`` if each of ``demands`` is positive at its arguments."""
    return lambda region, call: (
        span if all(region.is_positive(sp.S(demand(*call.args))) for demand in demands) else Span()
    )


def _binomial_span(region: Region, call: sp.Expr) -> Span:
    top, bottom = call.args
    return _POSITIVE_SPAN if all(region.is_positive(a + 1) for a in (top, bottom, top - bottom)) else Span()


def _error_function_span(region: Region, call: sp.Expr) -> Span:
    ends = {1: (0, 1), -1: (-1, 0), 0: (-1, 1)}[region.sign(call.args[0])]
    return Span(*map(sp.Integer, ends if isinstance(call, sp.erf) else (1 - ends[1], 1 - ends[0])))


_SPANS: dict[type | tuple[type, ...], Callable[[Region, sp.Expr], Span]] = {
    (sp.Pow, sp.exp): _power_span,
    sp.log: lambda region, call: Span.of_signs(region.signs(call.args[0] - 1)),
    sp.harmonic: _harmonic_span,
    (sp.Sum, sp.Product, sp.Integral): _iterated_span,
    sp.binomial: _binomial_span,
    (sp.erf, sp.erfc): _error_function_span,
    (sp.sin, sp.cos): lambda *_: Span(-sp.S.One, sp.S.One, True, True),
    sp.Abs: lambda *_: Span(sp.S.Zero, has_lower=True),
    sp.gamma: _where(_POSITIVE_SPAN, lambda x: x),
    sp.factorial: _where(_POSITIVE_SPAN, lambda x: x + 1),
    (sp.lowergamma, sp.uppergamma): _where(_POSITIVE_SPAN, lambda a, _: a, lambda _, x: x),
    sp.betainc_regularized: _where(
        _UNIT_SPAN,
        lambda a, _b, _start, _p: a,
        lambda _a, b, _start, _p: b,
        lambda _a, _b, start, p: p if start == 0 else 0,
        lambda _a, _b, _start, p: 1 - p,
    ),
}
