"""The inverse Laplace transform of a rational function, by poles and residues."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import comb, factorial
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.fractions import Fraction, coefficients
from symrel.algebra.rational import Polynomial, Ratio, RationalField, factorization
from symrel.algebra.root_sum import RootSum
from symrel.errors import UnsupportedError


class Inverse(NamedTuple):
    """A function of time, and the conditions under which its poles are distinct."""

    expr: sp.Expr
    conditions: tuple[sp.Basic, ...]


class _HiddenPole(UnsupportedError):
    """Two factors that are distinct as polynomials in the atoms share a root."""


class Discriminant(sp.Function):
    """``Discriminant(Lambda(s, P))`` is zero where two roots of the polynomial P meet.

    Written out it can be far larger than P, so it stays as it is until P has numbers for coefficients.
    """

    is_commutative = True

    @classmethod
    def eval(cls, polynomial: sp.Lambda) -> sp.Expr | None:
        return None if polynomial.free_symbols else sp.discriminant(polynomial.expr, *polynomial.variables)

    def _latex(self, printer: Any) -> str:
        return rf"\operatorname{{disc}}\left[{printer._print(self.args[0].expr)}\right]"


def invert(transform: sp.Expr, s: sp.Symbol, t: sp.Expr) -> Inverse:
    """The inverse Laplace transform of a rational function of ``s``, at a time ``t`` ≥ 0.

    Poles of quadratic factors are written in radicals, with sines and cosines if they are known to be
    complex; those of higher factors stay in a ``RootSum``. A polynomial part gives impulses.

    >>> s, t, a, b = sp.symbols("s t a b", positive=True)
    >>> invert(1 / (s + a) ** 2, s, t).expr
    t*exp(-a*t)
    >>> invert(1 / ((s + a) * (s + b)), s, t).conditions
    (Ne(a, b),)
    """
    try:
        return _invert(Fraction.of(transform, s), t)
    except _HiddenPole:
        pass
    # A relation among radicals hides a repeated pole. With x = r², or over the algebraic numbers, it shows.
    bases = {atom.base for atom in transform.atoms(sp.Pow) if atom.exp.is_Rational and atom.exp.q == 2}
    roots = {base: sp.Dummy("r", positive=True) for base in bases if base.is_Symbol}
    numbers = [sp.sqrt(base) for base in bases if base.is_Rational]
    rational = transform.xreplace({base: root**2 for base, root in roots.items()})
    parts = (
        sp.factor(part, s, extension=numbers) if len(numbers) in (1, 2) else part
        for part in sp.Mul.make_args(rational)
    )
    found = _invert(Fraction.of(sp.Mul(*parts), s), t)
    restored = {root: sp.sqrt(base) for base, root in roots.items()}
    return Inverse(found.expr.xreplace(restored), tuple(each.xreplace(restored) for each in found.conditions))


def invert_ratio(field: RationalField, transform: Ratio, t: sp.Expr) -> Inverse:
    """As ``invert``, for a member of a field whose first generator is s."""
    return _invert(Fraction.product(field, [(transform, 1)]), t)


def _invert(fraction: Fraction, t: sp.Expr) -> Inverse:
    conditions = _conditions(fraction)
    if sp.false in conditions:
        raise _HiddenPole(
            "Two poles of the transform coincide through a relation among its radicals, so symrel has no "
            "closed form for the inverse. evaluate() still works; or write the repeated factor as a power."
        )
    terms = [impulses(fraction, t)]
    for index, (factor, _) in enumerate(fraction.poles):
        part = {1: _linear, 2: _quadratic}.get(int(factor.degrees()[0]), _named_roots)
        terms.append(part(fraction, index, t))
    return Inverse(sp.Add(*terms), conditions)


def impulses(fraction: Fraction, t: sp.Expr) -> sp.Expr:
    """The inverse of the polynomial part. It is held, or sympy would drop it for a positive ``t``."""
    return sp.Add(
        *(
            fraction.field.factored_expression(weight) * sp.DiracDelta(t, *[k] if k else [], evaluate=False)
            for k, weight in enumerate(fraction.whole)
        )
    )


def _residues(
    fraction: Fraction, index: int, root: Any, lift: Callable[[Ratio], Any]
) -> tuple[list[tuple[Any, int]], list[Any]]:
    """The part of the inverse that a root x of one factor gives: C·Σⱼ cⱼ·tʲ·exp(x·t).

    C comes as a list of powers, since its factors are short and their product is not.
    """
    field, order = fraction.field, fraction.poles[index][1]
    powers = []
    series = [lift(field.one)] + [lift(field.zero)] * (order - 1)
    for place, (factor, power) in enumerate([*((f, -m) for f, m in fraction.poles), *fraction.zeros]):
        is_own = place == index
        shifted = _taylor(field, factor, root, lift, order + is_own)[is_own:]
        powers.append((shifted[0], power))
        if order > 1:
            other = _series_power(field, [each / shifted[0] for each in shifted], power, lift)
            series = [
                sum((series[i] * other[k - i] for i in range(1, k + 1)), series[0] * other[k])
                for k in range(order)
            ]
    return powers, [series[order - 1 - j] * lift(field.constant(1, factorial(j))) for j in range(order)]


def _taylor(
    field: RationalField, polynomial: Polynomial, root: Any, lift: Callable[[Ratio], Any], count: int
) -> list[Any]:
    plain, shifted = coefficients(field, polynomial), []
    for k in range(count):
        value = lift(field.zero)
        for degree in range(len(plain) - 1, k - 1, -1):
            value = value * root + lift(plain[degree] * field.constant(comb(degree, k)))
        shifted.append(value)
    return shifted


def _series_power(
    field: RationalField, series: Sequence[Any], power: int, lift: Callable[[Ratio], Any]
) -> list[Any]:
    """A power of a series that starts with 1, by J. C. P. Miller's recurrence."""
    result = [lift(field.one)]
    for n in range(1, len(series)):
        terms = (
            lift(field.constant(k * (power + 1) - n)) * series[k] * result[n - k]
            for k in range(1, n + 1)
            if series[k]
        )
        result.append(sum(terms, lift(field.zero)) * lift(field.constant(1, n)))
    return result


def _product(fraction: Fraction, powers: Sequence[tuple[Ratio, int]], *others: sp.Expr) -> sp.Expr:
    return Fraction.product(fraction.field, [*fraction.constants, *powers]).expression(*others)


def _linear(fraction: Fraction, index: int, t: sp.Expr) -> sp.Expr:
    field = fraction.field
    constant, leading = coefficients(field, fraction.poles[index][0])
    powers, series = _residues(fraction, index, -constant / leading, lambda ratio: ratio)
    decay = sp.exp(Fraction.product(field, [(-constant / leading, 1)]).expression(t))
    return sp.Add(*(_product(fraction, [*powers, (c, 1)], t**j, decay) for j, c in enumerate(series) if c))


@dataclass(frozen=True)
class _Surd:
    """``rational + radical·√square``."""

    rational: Ratio
    radical: Ratio
    square: Ratio

    def __bool__(self) -> bool:
        return bool(self.rational or self.radical)

    def __add__(self, other: _Surd) -> _Surd:
        return _Surd(self.rational + other.rational, self.radical + other.radical, self.square)

    def __mul__(self, other: _Surd) -> _Surd:
        rational = self.rational * other.rational + self.radical * other.radical * self.square
        return _Surd(rational, self.rational * other.radical + self.radical * other.rational, self.square)

    def __truediv__(self, other: _Surd) -> _Surd:
        norm = other.rational**2 - other.radical**2 * self.square
        return self * _Surd(other.rational / norm, -other.radical / norm, self.square)


def _quadratic(fraction: Fraction, index: int, t: sp.Expr) -> sp.Expr:
    field = fraction.field
    c, b, a = coefficients(field, fraction.poles[index][0])
    outside, square = _split_square(field, b * b - field.constant(4) * a * c)
    root = _Surd(-b / (a + a), outside / (a + a), square)

    def lift(ratio: Ratio) -> _Surd:
        return _Surd(ratio, field.zero, square)

    powers, series = _residues(fraction, index, root, lift)
    scale = lift(field.one)
    for value, power in powers:
        for _ in range(abs(power)):
            scale = scale * value if power > 0 else scale / value
    radicand = field.expression(square)
    decay, spread = field.factored_expression(-root.rational), field.factored_expression(root.radical)
    terms = []
    for j, each in enumerate(series):
        weight = scale * each
        even, odd = _product(fraction, [(weight.rational, 1)]), weight.radical
        if radicand.is_negative:
            odd_part = _product(fraction, [(odd, 1)], sp.sqrt(-radicand))
            angle = spread * sp.sqrt(-radicand) * t
            terms.append(2 * t**j * sp.exp(-t * decay) * (even * sp.cos(angle) - odd_part * sp.sin(angle)))
            continue
        odd_part = _product(fraction, [(odd * square, 1)], 1 / sp.sqrt(radicand))
        for side in (1, -1):
            speed = field.expression(b) - side * field.expression(outside) * sp.sqrt(radicand)
            decaying = sp.exp(Fraction.product(field, [(-a - a, -1)]).expression(speed, t))
            terms.append(sp.Mul(t**j, even + side * odd_part, decaying))
    return sp.Add(*terms)


def _split_square(field: RationalField, value: Ratio) -> tuple[Ratio, Ratio]:
    """The u and v with ``value`` = u²·v that leave v short."""
    content, factors = factorization(value.numerator, squarefree=True)
    outside = field.constant(int(sp.sqrt(abs(int(content))).as_coeff_Mul()[0]))
    for factor, power in factors:
        outside *= Ratio(factor, field.one.numerator) ** (int(power) // 2)
    return outside, value / outside**2


def _named_roots(fraction: Fraction, index: int, t: sp.Expr) -> sp.Expr:
    field, factor = fraction.field, fraction.poles[index][0]
    powers, series = _residues(fraction, index, field.ratio(field.generators[0]), lambda ratio: ratio)
    root = sp.Dummy("x")
    rename = {field.generators[0]: root}
    weights = [_product(fraction, [*powers, (c, 1)]).xreplace(rename) for c in series]
    body = sp.Add(*(weight * t**j for j, weight in enumerate(weights))) * sp.exp(root * t)
    polynomial = sp.PurePoly([field.expression(c) for c in reversed(coefficients(field, factor))], root)
    # The plain constructor would factor the polynomial again, and slowly.
    return body if body == 0 else RootSum._new(polynomial, sp.Lambda(root, body))


def _conditions(fraction: Fraction) -> tuple[sp.Basic, ...]:
    field, factors = fraction.field, [factor for factor, _ in fraction.poles]
    divisors = [coefficients(field, factor)[-1].numerator for factor in factors]
    conditions = []
    if all(factor.degrees()[0] <= 2 for factor in factors):
        divisors += [factor.discriminant(0) for factor in factors if factor.degrees()[0] == 2]
        divisors += [left.resultant(right, 0) for left, right in combinations(factors, 2)]
    elif any(any(factor.degrees()[1:]) for factor in factors):
        s = field.generators[0]
        variable = sp.Dummy("s") if isinstance(s, sp.Dummy) else s
        product = sp.Mul(*map(field.polynomial_expression, factors)).xreplace({s: variable})
        conditions.append(sp.Ne(Discriminant(sp.Lambda(variable, product)), 0))
    for divisor in divisors:
        for irreducible, _ in factorization(divisor)[1]:
            terms = sp.Add.make_args(field.polynomial_expression(irreducible))
            minus = sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
            conditions.append(sp.Ne(sp.Add(*terms) - minus, -minus))
    return tuple(dict.fromkeys(condition for condition in conditions if condition is not sp.true))
