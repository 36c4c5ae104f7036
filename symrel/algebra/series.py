"""Series at zero with exact coefficients, which give moments and limits without ``sympy.limit``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from math import factorial

import sympy as sp

from symrel.algebra.rational import Ratio, RationalField, atoms_of
from symrel.errors import UnsupportedError

# Takes an atom and an order, and gives that derivative at zero, or None to leave it to sympy.
Derivatives = Callable[[sp.Expr, int], sp.Expr | None]

_MOST_LOST_ORDERS = 64


class PoleError(ArithmeticError):
    """The function has a pole at zero."""


class _TooShort(Exception):
    """Every known term of a divisor is zero."""


@dataclass(frozen=True)
class _Series:
    """x^start·(terms[0] + terms[1]·x + ···), of which no more is known."""

    start: int
    terms: list[Ratio]

    @property
    def end(self) -> int:
        return self.start + len(self.terms)


def taylor(
    expression: sp.Expr, variable: sp.Symbol, count: int, known: Derivatives | None = None
) -> tuple[RationalField, list[Ratio]]:
    """The first ``count`` Taylor coefficients at zero, across a removable singularity if there is one.

    Raises PoleError, and UnsupportedError where a part of ``expression`` has no such series.

    >>> x = sp.Symbol("x")
    >>> field, terms = taylor((1 - sp.exp(-x)) / x, x, 3)
    >>> [field.expression(term) for term in terms]
    [1, -1/2, 1/6]
    """
    atoms = atoms_of([expression])
    moving = [atom for atom in atoms if variable in atom.free_symbols]
    lost = 0
    while lost <= _MOST_LOST_ORDERS:
        length = count + lost
        expansions = {atom: _expansion(atom, variable, length, known) for atom in moving}
        field = RationalField([*atoms.difference(moving), *(c for each in expansions.values() for c in each)])
        try:
            series = _Arithmetic(field, length, expansions)(expression)
        except _TooShort:
            series = _Series(-1, [])
        if series.terms and series.start < 0:
            raise PoleError
        if series.end >= count:
            return field, ([field.zero] * series.start + series.terms)[:count]
        lost = max(2 * lost, 1, lost + count - series.end if series.terms else 0)
    raise PoleError


def _expansion(atom: sp.Expr, variable: sp.Symbol, count: int, known: Derivatives | None) -> list[sp.Expr]:
    terms, derivative = [], atom
    for order in range(count):
        value = known(atom, order) if known else None
        if value is None:
            value = derivative.subs(variable, 0)
        if value.has(sp.nan, sp.zoo) or (value.has(sp.oo, -sp.oo) and not value.has(sp.Integral, sp.Sum)):
            raise UnsupportedError(f"{atom} has no power series at {variable} = 0 as far as order {order}.")
        terms.append(value / factorial(order))
        derivative = derivative.diff(variable) if order + 1 < count else derivative
    return terms


class _Arithmetic:
    def __init__(self, field: RationalField, length: int, expansions: dict[sp.Expr, list[sp.Expr]]) -> None:
        self._field, self._length = field, length
        self._has_atoms = not all(generator.is_Symbol for generator in field.generators)
        self._known = {
            atom: self._trimmed(0, [field.ratio(term) for term in terms])
            for atom, terms in expansions.items()
        }

    def __call__(self, expression: sp.Expr) -> _Series:
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def _compute(self, expression: sp.Expr) -> _Series:
        if expression.is_Add:
            return reduce(self._add, map(self, expression.args))
        if expression.is_Mul:
            return reduce(self._multiply, map(self, expression.args))
        if expression.is_Pow and expression.exp.is_Integer:
            base = self(expression.base) if expression.exp > 0 else self._reciprocal(self(expression.base))
            result = base
            for bit in f"{abs(int(expression.exp)):b}"[1:]:
                result = self._multiply(result, result)
                result = self._multiply(result, base) if bit == "1" else result
            return result
        return self._trimmed(0, [self._field.ratio(expression)] + [self._field.zero] * (self._length - 1))

    def _trimmed(self, start: int, terms: list[Ratio]) -> _Series:
        zeros = next((place for place, term in enumerate(terms) if not self._is_zero(term)), len(terms))
        return _Series(start + zeros, terms[zeros:])

    def _is_zero(self, term: Ratio) -> bool:
        # Putting the atoms back lets sympy see that x**a·x**-a is 1.
        return not term or (self._has_atoms and self._field.polynomial_expression(term.numerator) == 0)

    def _add(self, left: _Series, right: _Series) -> _Series:
        start, end = min(left.start, right.start), min(left.end, right.end)
        sides = [[self._field.zero] * (side.start - start) + side.terms for side in (left, right)]
        return self._trimmed(start, [sides[0][k] + sides[1][k] for k in range(end - start)])

    def _multiply(self, left: _Series, right: _Series) -> _Series:
        terms = [
            sum((left.terms[i] * right.terms[k - i] for i in range(k + 1)), self._field.zero)
            for k in range(min(len(left.terms), len(right.terms)))
        ]
        return _Series(left.start + right.start, terms)

    def _reciprocal(self, series: _Series) -> _Series:
        if not series.terms:
            raise _TooShort
        terms = [series.terms[0] ** -1]
        for k in range(1, len(series.terms)):
            known = sum((series.terms[i] * terms[k - i] for i in range(1, k + 1)), self._field.zero)
            terms.append(-known * terms[0])
        return _Series(-series.start, terms)
