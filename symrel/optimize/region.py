"""A region of the parameters, and the signs that expressions are proved to take in it.

Each symbol and each atom is known to lie in a span. Writing it in a new variable that runs over the positive
numbers turns a polynomial into one whose sign can be read from its coefficients, as in Pólya's theorem. Atoms
are taken as independent, which can only lose proofs, never make false ones.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import inf

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.rational import RationalField, cancel
from symrel.algebra.real_roots import signs as univariate_signs
from symrel.errors import LimitError, SymrelError
from symrel.optimize.probing import sign_at
from symrel.optimize.sampling import Samples
from symrel.optimize.spans import ANY, NEGATIVE, POSITIVE, ZERO, Signs, Span, span_of, times
from symrel.optimize.terms import Terms, grouped

_MOST_CASES = 64
# Factoring anything at all costs about as much as this many terms.
_OVERHEAD = 5


@dataclass
class _Effort:
    """The terms that proofs may still handle. Counting them, not seconds, makes results repeatable."""

    left: float = inf

    def spend(self, terms: int) -> None:
        self.left -= terms
        if self.left < 0:
            raise LimitError("The proof has grown too long.")


class Region:
    """Where each symbol lies in its span and each of ``facts`` is positive."""

    def __init__(
        self,
        spans: Mapping[sp.Symbol, Span] | None = None,
        facts: tuple[sp.Expr, ...] = (),
        effort: _Effort | None = None,
    ) -> None:
        self.spans, self.facts, self._effort = dict(spans or {}), facts, effort or _Effort()
        self._signs: dict[sp.Expr, Signs] = {}
        self._within: dict[tuple[sp.Symbol, Span], Region] = {}
        self._spans: dict[sp.Expr, Span] = {}
        self._factors: dict[sp.Expr, tuple[sp.Rational, list[tuple[sp.Expr, int]]]] = {}

    @contextmanager
    def spending(self, terms: int) -> Iterator[None]:
        """Within the block, raise LimitError once this region and its offspring have handled ``terms``."""
        self._effort.left = terms
        try:
            yield
        finally:
            self._effort.left = inf

    @cached_property
    def _samples(self) -> Samples:
        return Samples(self._span, self.facts)

    def changes_sign(self, expression: sp.Expr) -> bool:
        """Whether ``expression`` is seen to take both signs, so that no proof need be sought."""
        return self._samples.show_both_signs(expression)

    def within(self, symbol: sp.Symbol, span: Span) -> Region:
        """This region with a span for ``symbol``."""
        if (symbol, span) not in self._within:
            self._within[symbol, span] = Region(self.spans | {symbol: span}, self.facts, self._effort)
        return self._within[symbol, span]

    def given(self, fact: sp.Expr, *, or_zero: bool = False) -> Region:
        """This region where ``fact`` is positive. A linear fact becomes the end of a symbol's span."""
        spans = dict(self.spans)
        if fact.has(AppliedUndef):
            return Region(spans, self.facts if or_zero else (*self.facts, fact), self._effort)
        options = [option for s in sp.ordered(fact.free_symbols) if (option := self._bound(fact, s, or_zero))]
        if options:
            _, symbol, span = min(options, key=lambda option: option[0])
            spans[symbol] = span
        return Region(spans, self.facts if or_zero else (*self.facts, fact), self._effort)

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
        if expression not in self._factors:
            terms, number, factors = self._factored(expression)
            self._factors[expression] = number, [(terms.released(base), power) for base, power in factors]
        return self._factors[expression]

    def _factored(self, expression: sp.Expr) -> tuple[Terms, sp.Rational, list[tuple[sp.Expr, int]]]:
        terms = self.terms(expression)
        ratio = terms.field.ratio(terms.held[0])
        self._effort.spend(_OVERHEAD + len(ratio.numerator) + len(ratio.denominator))
        return terms, *terms.factors()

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
            held = expression if expression.is_Symbol else sp.Dummy()
            return self._by_coefficients(held, {held: expression})
        return self._of_sum(expression)

    def _of_sum(self, expression: sp.Expr) -> Signs:
        if len(signs := _of_terms([self.signs(term) for term in expression.args])) == 1:
            return signs
        if self.changes_sign(expression):
            return ANY
        terms, number, factors = self._factored(expression)
        signs = self.signs(number)
        for factor, power in factors:
            found = self._by_coefficients(factor, terms.atoms)
            if len(found) > 1:
                found &= self._by_facts(terms.released(factor)) & self._by_logarithms(terms.released(factor))
            signs = times(signs, _power(found, power))
        return signs

    def _by_logarithms(self, total: sp.Expr) -> Signs:
        """A sum of logarithms has the sign of the product of their arguments, less one."""
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(total)]
        if not all(
            isinstance(log, sp.log) and abs(n) < 64 and self.is_positive(log.args[0]) for n, log in terms
        ):
            return ANY
        return self.signs(sp.Mul(*(log.args[0] ** n for n, log in terms)) - 1)

    def _by_facts(self, factor: sp.Expr) -> Signs:
        for fact in self.facts:
            if fact.free_symbols >= factor.free_symbols:
                number, factors = self.factors(factor / fact)
                if not any(base.is_Add for base, _ in factors):
                    return self.signs(number * sp.Mul(*(base**power for base, power in factors)))
        return ANY

    def _by_coefficients(self, polynomial: sp.Expr, atoms: Mapping[sp.Dummy, sp.Expr]) -> Signs:
        """The signs of a polynomial in symbols and in stand-ins for ``atoms``."""
        cases = [polynomial.xreplace({held: atom for held, atom in atoms.items() if atom.is_number})]
        fresh: list[sp.Dummy] = []
        # Putting in one symbol brings in those at the ends of its span, so these wait. There is no cycle.
        while pending := set().union(*(case.free_symbols for case in cases)) - set(fresh):
            spans = {symbol: self._span(atoms.get(symbol, symbol)) for symbol in pending}
            ends = sp.Tuple(*(end for span in spans.values() for end in (span.lower, span.upper)))
            now = [symbol for symbol in pending if not self._depends(ends, symbol)]
            fresh += (variables := [sp.Dummy() for _ in now])
            choices = list(product(*(spans[s].covers(u) for s, u in zip(now, variables, strict=True))))
            if len(choices) * len(cases) > _MOST_CASES:
                return ANY
            self._effort.spend(len(choices) * len(cases) * len(sp.Add.make_args(polynomial)))
            cases = [case.xreplace(dict(zip(now, each, strict=True))) for case in cases for each in choices]
        signs: Signs = frozenset()
        for case in cases:
            if (signs := signs | _on_positive_numbers(case, fresh)) >= {-1, 1}:
                return ANY
        return signs

    def _span(self, atom: sp.Expr) -> Span:
        if atom not in self._spans:
            self._spans[atom] = span_of(atom, self)
        return self._spans[atom]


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
            found = _of_terms(list(map(_signs_of_number, coefficients)))
        elif len(found) > 1:
            found = _by_roots(field.polynomial_expression(polynomial), used) if len(polynomial) < 200 else ANY
        signs = times(signs, found)
    return signs


def _by_roots(polynomial: sp.Expr, variables: list[sp.Dummy]) -> Signs:
    """Signs from coefficients that are polynomials in one of the variables, whose roots are isolated."""
    signs = ANY
    for kept in variables:
        parts = []
        for coefficient in grouped(polynomial, set(variables) - {kept}).values():
            parts.append(frozenset(univariate_signs(coefficient, kept, 0, sp.oo, (True, True))))
            if _of_terms(parts) == ANY:
                break
        signs &= _of_terms(parts)
    return signs


def _of_terms(parts: list[Signs]) -> Signs:
    """The signs of a sum whose terms have these."""
    signs = frozenset().union(*parts)
    return ANY if signs >= {-1, 1} else signs if all(0 in part for part in parts) else signs - {0}
