"""Rational functions on FLINT polynomials. Whatever is not a polynomial variable is held as an atom."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import chain
from math import comb, prod
from typing import TypeAlias

import flint
import sympy as sp

from symrel.budget import current_limits, require_terms

Polynomial: TypeAlias = flint.fmpz_mpoly

_CANONICAL = cmp_to_key(sp.Basic.compare)


@dataclass(frozen=True, slots=True)
class Ratio:
    """A quotient of integer polynomials in lowest terms, whose denominator leads with a plus sign."""

    numerator: Polynomial
    denominator: Polynomial

    @staticmethod
    def reduced(numerator: Polynomial, denominator: Polynomial) -> Ratio:
        """``numerator/denominator`` in lowest terms. Raises ZeroDivisionError."""
        if denominator.is_zero():
            raise ZeroDivisionError("the denominator is identically zero")
        if not denominator.is_one():
            common = numerator.gcd(denominator)
            if denominator.leading_coefficient() < 0:
                common = -common
            numerator, denominator = numerator / common, denominator / common
        require_terms(len(numerator) + len(denominator) - 1)
        return Ratio(numerator, denominator)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator)

    def __add__(self, other: Ratio) -> Ratio:
        if self.denominator == other.denominator:
            return Ratio.reduced(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        numerator = multiply(self.numerator, theirs) + multiply(other.numerator, mine)
        return Ratio.reduced(numerator, multiply(self.denominator, theirs))

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        # Cancelling crosswise first keeps the products, and so the greatest common divisors, small.
        left = Ratio.reduced(self.numerator, other.denominator)
        right = Ratio.reduced(other.numerator, self.denominator)
        return Ratio(multiply(left.numerator, right.numerator), multiply(left.denominator, right.denominator))

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * other**-1

    def __pow__(self, exponent: int) -> Ratio:
        base = Ratio.reduced(self.denominator, self.numerator) if exponent < 0 else self
        return Ratio(_power(base.numerator, abs(exponent)), _power(base.denominator, abs(exponent)))


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """The product, refused beforehand if it may be far past the size limit: FLINT cannot be interrupted."""
    pairs = len(left) * len(right)
    if pairs > current_limits().terms:
        degrees = [int(a + b) for a, b in zip(left.degrees(), right.degrees(), strict=True)]
        require_terms(min(pairs, _monomials(degrees, int(left.total_degree() + right.total_degree()))) // 50)
    product = left * right
    require_terms(len(product))
    return product


def factorization(
    polynomial: Polynomial, *, squarefree: bool = False
) -> tuple[int, list[tuple[Polynomial, int]]]:
    """The content of ``polynomial``, and its irreducible or square-free factors with their powers.

    >>> x, y = flint.fmpz_mpoly_ctx.get(("x", "y"), "lex").gens()
    >>> factorization(-2 * (x + 2**70 * y) * (x + y) ** 2)
    (-2, [(x + 1180591620717411303424*y, 1), (x + y, 2)])
    """
    # Over the integers, python-flint overflows while it sorts factors with large coefficients.
    context = polynomial.context()
    rational = flint.fmpq_mpoly(polynomial, flint.fmpq_mpoly_ctx.get(context.names(), context.ordering()))
    content, factors = rational.factor_squarefree() if squarefree else rational.factor()
    return int(content), [
        (context.from_dict({monomial: value.p for monomial, value in factor.terms()}), int(power))
        for factor, power in factors
    ]


def _power(base: Polynomial, exponent: int) -> Polynomial:
    if len(base) > 1:
        degrees = [int(degree) * exponent for degree in base.degrees()]
        choices = comb(len(base) + exponent - 1, len(base) - 1)
        # The coefficients grow with the exponent too.
        weight = 1 + exponent // 1000
        require_terms(weight * min(choices, _monomials(degrees, int(base.total_degree()) * exponent)))
    elif any(abs(coefficient) > 1 for coefficient in base.coeffs()):
        require_terms(exponent)
    return base**exponent


def _monomials(degrees: list[int], total_degree: int) -> int:
    used = [degree for degree in degrees if degree > 0]
    return min(prod(degree + 1 for degree in used), comb(total_degree + len(used), len(used)))


class RationalField:
    """The rational functions in the symbols and atoms of ``expressions``.

    Atoms are taken as independent, though they may be related (``sqrt(x)`` and ``x``). So a zero here is
    a zero, but a non-zero ratio may be zero all the same.

    >>> x = sp.Symbol("x")
    >>> expression = (sp.sin(x) ** 2 - 1) / (sp.sin(x) + 1)
    >>> field = RationalField([expression])
    >>> field.expression(field.ratio(expression))
    sin(x) - 1
    """

    def __init__(self, expressions: Iterable[sp.Expr], first: Iterable[sp.Expr] = ()) -> None:
        """``first`` lists generators that come before the others, whether or not they occur."""
        leading = tuple(first)
        others = sorted(atoms_of(expressions) - set(leading), key=sp.default_sort_key)
        self.generators: tuple[sp.Expr, ...] = (*leading, *others)
        self.context = flint.fmpz_mpoly_ctx.get(("x", max(1, len(self.generators))), "lex")
        self.zero, self.one = self.constant(0), self.constant(1)
        self._ratios = {
            generator: Ratio(variable, self.one.denominator)
            for generator, variable in zip(self.generators, self.context.gens(), strict=False)
        }

    def constant(self, numerator: int, denominator: int = 1) -> Ratio:
        """A rational number, given in lowest terms."""
        return Ratio(self.context.constant(numerator), self.context.constant(denominator))

    def ratio(self, expression: sp.Expr) -> Ratio:
        """``expression`` as a member of the field. Raises ZeroDivisionError."""
        if expression not in self._ratios:
            self._ratios[expression] = self._convert(expression)
        return self._ratios[expression]

    def _convert(self, expression: sp.Expr) -> Ratio:
        if expression.is_Rational:
            return self.constant(expression.p, expression.q)
        if expression.is_Add:
            # Adding in pairs keeps a long sum from being copied once for each term.
            terms = [self.ratio(term) for term in expression.args]
            while len(terms) > 1:
                terms = [sum(terms[i + 1 : i + 2], terms[i]) for i in range(0, len(terms), 2)]
            return terms[0]
        if expression.is_Mul:
            return prod(map(self.ratio, expression.args), start=self.one)
        if _is_integer_power(expression):
            return self.ratio(expression.base) ** int(expression.exp)
        raise KeyError(f"{expression} is not a generator of this field")

    def polynomial_expression(self, polynomial: Polynomial) -> sp.Expr:
        """``polynomial`` expanded, with the atoms put back."""
        require_terms(len(polynomial))
        monomials = [
            [(i, int(power)) for i, power in enumerate(each) if power] for each in polynomial.monoms()
        ]
        powers = {(i, power): self.generators[i] ** power for i, power in set(chain(*monomials))}
        coefficients = [sp.Integer(int(each)) for each in polynomial.coeffs()]
        terms = zip(coefficients, monomials, strict=True)
        if not all(self.generators[index].is_Symbol for index, _ in powers):
            return sp.Add(*(sp.Mul(c, *map(powers.__getitem__, keys)) for c, keys in terms))
        # Powers of distinct symbols cannot combine, so each product needs only sympy's order of factors.
        order = sorted(powers, key=lambda key: _CANONICAL(powers[key]))
        ranks = {key: rank for rank, key in enumerate(order)}
        products = (
            [*([c] if c != 1 else []), *(powers[key] for key in sorted(keys, key=ranks.__getitem__))]
            for c, keys in terms
        )
        return sp.Add(*(sp.Mul(*factors, evaluate=False) for factors in products))

    def expression(self, ratio: Ratio) -> sp.Expr:
        """``ratio`` as an expanded numerator over an expanded denominator."""
        return self.polynomial_expression(ratio.numerator) / self.polynomial_expression(ratio.denominator)

    def factored_expression(self, ratio: Ratio) -> sp.Expr:
        """``ratio`` as a product of powers of irreducible polynomials."""
        factors = []
        for polynomial, sign in ((ratio.numerator, 1), (ratio.denominator, -1)):
            content, irreducibles = factorization(polynomial)
            factors.append(sp.Integer(int(content)) ** sign)
            factors += [
                self.polynomial_expression(base) ** (sign * int(power)) for base, power in irreducibles
            ]
        return sp.Mul(*factors)


def _is_integer_power(expression: sp.Expr) -> bool:
    return bool(expression.is_Pow and expression.exp.is_Integer)


def atoms_of(expressions: Iterable[sp.Expr]) -> set[sp.Expr]:
    """The parts of ``expressions`` that are not built by sums, products and integer powers."""
    atoms, seen, pending = set(), set(), list(expressions)
    while pending:
        expression = pending.pop()
        if expression in seen or expression.is_Rational:
            continue
        seen.add(expression)
        if expression.is_Add or expression.is_Mul:
            pending += expression.args
        elif _is_integer_power(expression):
            pending.append(expression.base)
        else:
            atoms.add(expression)
    return atoms


def cancel(expression: sp.Expr) -> sp.Expr:
    """``expression`` as one fraction in lowest terms; a polynomial comes back expanded."""
    field = RationalField([expression])
    return field.expression(field.ratio(expression))


def factor(expression: sp.Expr) -> sp.Expr:
    """``expression`` in lowest terms, factored over the integers."""
    field = RationalField([expression])
    return field.factored_expression(field.ratio(expression))


def slope_at_zero(expression: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The derivative of ``expression`` where ``variable`` is 0, in lowest terms.

    >>> x, y = sp.symbols("x y")
    >>> slope_at_zero(sp.exp(y) / (x + y), x)
    -exp(y)/y**2
    """
    field = RationalField([expression], first=[variable])
    if any(atom.has(variable) for atom in field.generators[1:]):
        return cancel(expression.diff(variable).xreplace({variable: sp.S.Zero}))
    ratio, one = field.ratio(expression), field.one.denominator
    (top, rise), (bottom, fall) = (
        (Ratio(part.subs({0: 0}), one), Ratio(part.derivative(0).subs({0: 0}), one))
        for part in (ratio.numerator, ratio.denominator)
    )
    return field.expression((rise - top / bottom * fall) / bottom)
