"""Rational functions of one variable, held as products of irreducible factors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import sympy as sp

from symrel.algebra.rational import Polynomial, Ratio, RationalField, atoms_of, factorization

Powers = Sequence[tuple[Polynomial, int]]


def is_rational_in(expression: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether ``expression`` is built from ``variable`` by sums, products and integer powers alone."""
    return all(atom == variable or variable not in atom.free_symbols for atom in atoms_of([expression]))


def coefficients(field: RationalField, polynomial: Polynomial, place: int = 0) -> list[Ratio]:
    """The coefficients of the powers of the generator at ``place``, lowest first."""
    groups: dict[int, dict[tuple[int, ...], int]] = defaultdict(dict)
    for exponents, coefficient in polynomial.to_dict().items():
        groups[int(exponents[place])][(*exponents[:place], 0, *exponents[place + 1 :])] = coefficient
    return [
        Ratio(field.context.from_dict(groups[degree]), field.one.numerator)
        for degree in range(max(groups, default=0) + 1)
    ]


@dataclass(frozen=True)
class Fraction:
    """∏ constants · ∏ zeros / ∏ poles, in lowest terms. The variable is the field's first generator.

    Each list holds factors with their powers; those of ``zeros`` and ``poles`` are positive.
    """

    field: RationalField
    constants: Sequence[tuple[Ratio, int]]
    zeros: Powers
    poles: Powers

    @staticmethod
    def of(expression: sp.Expr, variable: sp.Symbol) -> Fraction:
        """``expression``, whose products are never multiplied out. Raises ZeroDivisionError."""
        field = RationalField([expression], first=[variable])
        powers = [
            (part.base, int(part.exp)) if part.is_Pow and part.exp.is_Integer else (part, 1)
            for part in sp.Mul.make_args(expression)
        ]
        return Fraction.product(field, [(field.ratio(base), power) for base, power in powers])

    @staticmethod
    def product(field: RationalField, powers: Iterable[tuple[Ratio, int]]) -> Fraction:
        """The product of ``powers`` of members of ``field``. Raises ZeroDivisionError."""
        number = field.one
        factors: dict[str, Polynomial] = {}
        exponents: dict[str, int] = defaultdict(int)
        for ratio, power in powers:
            for polynomial, sign in ((ratio.numerator, power), (ratio.denominator, -power)):
                content, irreducibles = factorization(polynomial)
                number *= field.constant(int(content)) ** sign
                for factor, multiplicity in irreducibles:
                    factors[key := str(factor)] = factor
                    exponents[key] += sign * int(multiplicity)
        merged = [(factors[key], power) for key, power in exponents.items() if power and number]
        constants = [(Ratio(f, field.one.numerator), power) for f, power in merged if f.degrees()[0] == 0]
        moving = [(factor, power) for factor, power in merged if factor.degrees()[0] > 0]
        zeros = [(factor, power) for factor, power in moving if power > 0]
        return Fraction(field, [(number, 1), *constants], zeros, [(f, -m) for f, m in moving if m < 0])

    def expression(self, *others: sp.Expr) -> sp.Expr:
        """The product, with the atoms put back, times ``others``."""
        field = self.field
        return sp.Mul(
            *others,
            *(field.expression(constant) ** power for constant, power in self.constants),
            *(field.polynomial_expression(factor) ** power for factor, power in self.zeros),
            *(field.polynomial_expression(factor) ** -power for factor, power in self.poles),
        )

    @property
    def excess(self) -> int:
        """By how much the degree of the denominator passes that of the numerator."""
        below, above = (sum(int(f.degrees()[0]) * m for f, m in side) for side in (self.poles, self.zeros))
        return below - above

    @cached_property
    def whole(self) -> list[Ratio]:
        """The coefficients of the polynomial part, lowest power first."""
        if self.excess > 0:
            return []
        scale = prod((constant**power for constant, power in self.constants), start=self.field.one)
        return [scale * each for each in self.divided()[0]]

    def divided(self) -> tuple[list[Ratio], list[Ratio]]:
        """The quotient and remainder of ∏ zeros by ∏ poles, as coefficients with the lowest power first."""
        rest = self._expanded(self.zeros)
        if self.excess > 0:
            return [], rest
        divisor, quotient = self._expanded(self.poles), []
        while len(rest) >= len(divisor):
            quotient.append(rest.pop() / divisor[-1])
            for place, each in enumerate(divisor[:-1], start=len(rest) + 1 - len(divisor)):
                rest[place] -= quotient[-1] * each
        return quotient[::-1], rest

    def _expanded(self, powers: Powers) -> list[Ratio]:
        one = self.field.one
        product = prod((Ratio(factor, one.numerator) ** power for factor, power in powers), start=one)
        return coefficients(self.field, product.numerator)
