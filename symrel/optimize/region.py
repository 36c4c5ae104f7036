"""A region of the parameters, and the signs that expressions are proved to take in it.

Each symbol and each atom is known to lie in a span. Writing it in a new variable that runs over the positive
numbers turns a polynomial into one whose sign can be read from its coefficients, as in Pólya's theorem. Atoms
are taken as independent, which can only lose proofs, never make false ones.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.rational import RationalField, cancel
from symrel.algebra.real_roots import signs as univariate_signs
from symrel.errors import SymrelError
from symrel.optimize.probing import sign_at
from symrel.optimize.terms import Terms, grouped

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

    def covers(self, u: sp.Symbol) -> list[sp.Expr]:
        """Expressions that between them take every value of the span as ``u`` runs over (0, ∞)."""
        ends = [end for end, has in ((self.lower, self.has_lower), (self.upper, self.has_upper)) if has]
        if self.lower == -sp.oo:
            return [u, -u, sp.S.Zero] if self.upper == sp.oo else [self.upper - u, *ends]
        return [self.lower + u if self.upper == sp.oo else (self.lower + self.upper * u) / (1 + u), *ends]


def times(left: Signs, right: Signs) -> Signs:
    """The signs of a product."""
    return frozenset(a * b for a in left for b in right)


class Region:
    """Where each symbol lies in its span and each of ``facts`` is positive."""

    def __init__(
        self, spans: Mapping[sp.Symbol, Span] | None = None, facts: tuple[sp.Expr, ...] = ()
    ) -> None:
        self.spans, self.facts = dict(spans or {}), facts
        self._signs: dict[sp.Expr, Signs] = {}

    def within(self, symbol: sp.Symbol, span: Span) -> Region:
        """This region with a span for ``symbol``."""
        return Region(self.spans | {symbol: span}, self.facts)

    def given(self, fact: sp.Expr, *, or_zero: bool = False) -> Region:
        """This region where ``fact`` is positive. A linear fact becomes the end of a symbol's span."""
        spans = dict(self.spans)
        options = [option for s in sp.ordered(fact.free_symbols) if (option := self._bound(fact, s, or_zero))]
        if options:
            _, symbol, span = min(options, key=lambda option: option[0])
            spans[symbol] = span
        return Region(spans, self.facts if or_zero else (*self.facts, fact))

    def _bound(self, fact: sp.Expr, symbol: sp.Symbol, closed: bool) -> tuple[int, sp.Symbol, Span] | None:
        slope = fact.diff(symbol)
        if slope.has(symbol) or not (side := self.sign(slope)):
            return None
        end, span = cancel(-fact.subs(symbol, 0) / slope), self._span(symbol)
        if not end.is_rational_function() or self._depends(end, symbol):
            return None
        old = span.lower if side > 0 else span.upper
        if old.is_infinite is not True and -1 in self.signs(side * (end - old)):
            return None
        if side > 0:
            return 0, symbol, replace(span, lower=end, has_lower=closed)
        return 1, symbol, replace(span, upper=end, has_upper=closed)

    def _depends(self, end: sp.Expr, symbol: sp.Symbol) -> bool:
        spans = [self._span(other) for other in end.free_symbols]
        return end.has(symbol) or any(self._depends(e, symbol) for s in spans for e in (s.lower, s.upper))

    def sign(self, expression: sp.Expr) -> int:
        """1 or −1 if ``expression`` is proved to have that sign throughout, and otherwise 0."""
        return {POSITIVE: 1, NEGATIVE: -1}.get(self.signs(expression), 0)

    def is_positive(self, expression: sp.Expr) -> bool:
        return self.sign(expression) == 1

    def is_nonnegative(self, expression: sp.Expr) -> bool:
        return -1 not in self.signs(expression)

    def terms(self, *expressions: sp.Expr) -> Terms:
        return Terms(expressions, self.is_positive)

    def factors(self, expression: sp.Expr) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
        """``expression`` as a number times powers of irreducible factors."""
        terms = self.terms(expression)
        number, factors = terms.factors()
        return number, [(terms.released(factor), power) for factor, power in factors]

    def signs(self, expression: sp.Expr) -> Signs:
        """A set that holds the sign of ``expression`` at each point of the region where it has a value."""
        if expression not in self._signs:
            # A question that comes up within its own answer is answered with "any".
            self._signs[expression] = ANY
            self._signs[expression] = self._by_structure(expression)
        return self._signs[expression]

    def _by_structure(self, expression: sp.Expr) -> Signs:
        if expression.is_Rational or expression in (sp.oo, -sp.oo):
            return frozenset({int(sp.sign(expression))})
        if not expression.free_symbols and not expression.has(AppliedUndef):
            return _signs_of_number(expression)
        if expression.is_Mul:
            signs = POSITIVE
            for factor in expression.args:
                signs = times(signs, self.signs(factor))
            return signs
        if expression.is_Pow and expression.exp.is_Integer:
            return _power(self.signs(expression.base), int(expression.exp))
        if not expression.is_Add:
            return self._by_coefficients(expression, {} if expression.is_Symbol else None)
        return self._of_sum(expression)

    def _of_sum(self, expression: sp.Expr) -> Signs:
        parts = [self.signs(term) for term in expression.args]
        for side in (1, -1):
            if frozenset({side}) in parts and all(-side not in part for part in parts):
                return frozenset({side})
        terms = self.terms(expression)
        number, factors = terms.factors()
        signs = self.signs(number)
        for factor, power in factors:
            found = self._by_coefficients(factor, terms.atoms)
            if len(found) > 1:
                found &= self._by_facts(terms.released(factor))
            signs = times(signs, _power(found, power))
        return signs

    def _by_facts(self, factor: sp.Expr) -> Signs:
        for fact in self.facts:
            if fact.free_symbols & factor.free_symbols:
                number, factors = self.factors(factor / fact)
                if not any(base.is_Add for base, _ in factors):
                    return self.signs(number * sp.Mul(*(base**power for base, power in factors)))
        return ANY

    def _by_coefficients(self, polynomial: sp.Expr, atoms: Mapping[sp.Dummy, sp.Expr] | None) -> Signs:
        """``atoms`` says what the stand-ins in ``polynomial`` are; None means that it is itself one atom."""
        if atoms is None:
            atoms = {sp.Dummy(): polynomial}
            (polynomial,) = atoms
        numbers = {held: atom for held, atom in atoms.items() if atom.is_number}
        cases, fresh = [polynomial.xreplace(numbers)], []
        # Putting in one symbol may bring in those at the ends of its span; spans never form a cycle.
        while pending := set().union(*(case.free_symbols for case in cases)) - set(fresh):
            fresh += (variables := [sp.Dummy() for _ in pending])
            covers = [self._span(atoms.get(s, s)).covers(u) for s, u in zip(pending, variables, strict=True)]
            later = {s for s in pending for cover in covers for each in cover if each.has(s)}
            now = [(s, cover) for s, cover in zip(pending, covers, strict=True) if s not in later]
            later |= {s for s in pending for t, _ in now if s != t and self._reaches(atoms.get(t, t), s)}
            now = [(s, cover) for s, cover in now if s not in later]
            choices = list(product(*(cover for _, cover in now)))
            if len(choices) * len(cases) > 100:
                return ANY
            symbols = [s for s, _ in now]
            cases = [c.xreplace(dict(zip(symbols, each, strict=True))) for c in cases for each in choices]
        signs: Signs = frozenset()
        for case in cases:
            if (signs := signs | _on_positive_numbers(case, fresh)) >= {-1, 1}:
                return ANY
        return signs

    def _reaches(self, atom: sp.Expr, symbol: sp.Symbol) -> bool:
        span = self._span(atom)
        return self._depends(span.lower, symbol) or self._depends(span.upper, symbol)

    def _span(self, atom: sp.Expr) -> Span:
        if atom.is_Symbol:
            return self.spans.get(atom) or _declared(atom)
        rule = next((rule for kind, rule in _SPANS.items() if isinstance(atom, kind)), None)
        return rule(self, atom) if rule else Span()


def _power(signs: Signs, exponent: int) -> Signs:
    return frozenset(sign ** abs(exponent) for sign in signs if sign or exponent > 0) or ANY


def _signs_of_number(number: sp.Expr) -> Signs:
    try:
        sign = sign_at(number, {}, most_extra_bits=256)
    except (ZeroDivisionError, SymrelError):
        return ANY
    return ANY if sign is None else frozenset({sign})


def _on_positive_numbers(fraction: sp.Expr, variables: list[sp.Dummy]) -> Signs:
    if fraction.has(sp.zoo, sp.nan):
        return ANY
    field = RationalField([fraction])
    ratio, signs = field.ratio(fraction), POSITIVE
    for polynomial in (ratio.numerator, ratio.denominator):
        found = frozenset(1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()) or ZERO
        used = [g for g, degree in zip(field.generators, polynomial.degrees(), strict=False) if degree > 0]
        if not set(used) <= set(variables):
            coefficients = grouped(field.polynomial_expression(polynomial), variables).values()
            found = frozenset().union(*map(_signs_of_number, coefficients))
        elif len(found) > 1 and len(used) == 1:
            expression = field.polynomial_expression(polynomial)
            signs = times(signs, frozenset(univariate_signs(expression, used[0], 0, sp.oo, (True, True))))
            continue
        signs = times(signs, ANY if found >= {-1, 1} else found)
    return signs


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


def _iterated_span(region: Region, node: sp.Expr) -> Span:
    if len(node.limits) != 1 or len(node.limits[0]) != 3 or node.function.has(sp.DiracDelta):
        return Span()
    (variable, lower, upper), inner = node.limits[0], sp.Dummy(**node.limits[0][0].assumptions0)
    is_discrete = not isinstance(node, sp.Integral)
    extent = region.signs(upper - lower + int(is_discrete)) if upper != sp.oo else POSITIVE
    span = Span(lower, upper, is_discrete, is_discrete and upper != sp.oo)
    if -1 in extent or not all(end.is_infinite or end.is_rational_function() for end in (lower, upper)):
        return Span()
    body = region.within(inner, span).signs(node.function.xreplace({variable: inner}))
    if isinstance(node, sp.Product):
        return _POSITIVE_SPAN if body == POSITIVE else Span()
    return Span.of_signs(times(body, extent))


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
