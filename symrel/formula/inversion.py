"""Inverse Laplace transforms as recipes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from math import prod
from typing import Any, TypeVar

import sympy as sp
from flint import acb, acb_mat, arb_mat

from symrel.algebra.fractions import Fraction, coefficients
from symrel.algebra.poles import impulses, invert
from symrel.algebra.rational import Ratio
from symrel.formula.balls import Number, ball
from symrel.formula.steps import ClosedForm, Functional, Kernel

T = TypeVar("T")


class RationalInverse(Kernel):
    """The inverse Laplace transform at t ≥ 0 of N(s)/(D₁(s)·D₂(s)···), a strictly proper fraction.

    Each Dₖ is monic, of degree ``degrees[k]``; a repeated factor is listed again. The arguments are t, the
    sum(degrees) coefficients of N, and then those of each Dₖ without its leading 1, lowest power first.
    Poles may coincide. There is one output.
    """

    def __init__(self, degrees: Sequence[int]) -> None:
        self.degrees = tuple(degrees)

    def split(self, arguments: Sequence[T]) -> tuple[T, list[T], list[list[T]]]:
        """The time, the numerator and the factors."""
        rest = iter(arguments[1:])
        numerator = list(islice(rest, sum(self.degrees)))
        return arguments[0], numerator, [list(islice(rest, degree)) for degree in self.degrees]

    def transform(self, arguments: Sequence[sp.Expr], s: sp.Expr) -> sp.Expr:
        """The fraction at ``s``."""
        _, numerator, factors = self.split(arguments)
        return _polynomial(numerator, s) * sp.Mul(*(1 / _polynomial([*factor, 1], s) for factor in factors))

    def values(self, arguments: Sequence[Number]) -> Sequence[Number]:
        # A chain of companion blocks: state j of block k has the transform sʲ/(D₁···Dₖ).
        time, rest, factors = self.split([ball(argument) for argument in arguments])
        size = len(rest)
        is_complex = any(isinstance(argument, acb) for argument in arguments)
        matrix = (acb_mat if is_complex else arb_mat)(size, size)
        weights: list[list[Number]] = []
        end = size
        for factor in reversed(factors):
            start = end - len(factor)
            for j, coefficient in enumerate(factor):
                matrix[end - 1, start + j] = -coefficient
                if j:
                    matrix[start + j - 1, start + j] = 1
            if start:
                matrix[end - 1, start - len(factors[len(factors) - len(weights) - 2])] = 1
            rest, remainder = _divide(rest, factor)
            weights.append(remainder)
            end = start
        power = (matrix * time).exp()
        flat = [weight for block in reversed(weights) for weight in block]
        return [sum(weight * power[state, len(factors[0]) - 1] for state, weight in enumerate(flat))]

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        s = sp.Dummy("s")
        return ClosedForm(*invert(self.transform(arguments, s), s, arguments[0]))

    def derivative(self, output: int, arguments: Sequence[sp.Expr], slopes: Sequence[sp.Expr]) -> sp.Expr:
        time, numerator, factors = self.split(arguments)
        pace, numerator_slope, factor_slopes = self.split(slopes)
        terms = [inverse_step(time, numerator_slope, factors)]
        if pace != 0:
            # s·N/D less its value at infinity, which is the inverse at t = 0.
            denominator = [sp.S.One]
            for factor in factors if numerator[-1] != 0 else ():
                denominator = _multiply(denominator, [*factor, sp.S.One])
            lost = [numerator[-1] * each for each in denominator] + [0] * len(numerator)
            raised = [a - b for a, b in zip([0, *numerator[:-1]], lost, strict=False)]
            terms.append(pace * inverse_step(time, raised, factors))
        for factor, slope in zip(factors, factor_slopes, strict=True):
            terms.append(-inverse_step(time, _multiply(numerator, slope), [*factors, factor]))
        return sp.Add(*terms)


def inverse_step(
    time: sp.Expr, numerator: Sequence[sp.Expr], factors: Sequence[Sequence[sp.Expr]]
) -> sp.Expr:
    """The step for a numerator, which may be short, over monic factors given without their leading 1."""
    if all(coefficient == 0 for coefficient in numerator):
        return sp.S.Zero
    kernel = RationalInverse([len(factor) for factor in factors])
    padded = [*numerator, *[0] * (sum(kernel.degrees) - len(numerator))]
    return kernel.step(0, [*map(sp.S, [time, *padded, *(each for factor in factors for each in factor)])])


def rational_inverse(transform: sp.Expr, s: sp.Symbol, t: sp.Expr) -> sp.Expr:
    """The recipe for the inverse of a rational function of ``s``. Raises ZeroDivisionError."""
    fraction = Fraction.of(transform, s)
    field = fraction.field

    def show(*powers: tuple[Ratio, int]) -> sp.Expr:
        return Fraction.product(field, powers).expression()

    scale, factors = list(fraction.constants), []
    for factor, multiplicity in fraction.poles:
        *lower, leading = coefficients(field, factor)
        scale.append((leading, -multiplicity))
        factors += [[show((each, 1), (leading, -1)) for each in lower]] * multiplicity
    numerator = [show(*scale, (each, 1)) for each in fraction.divided()[1]] if factors else []
    if len(factors) == 1 == len(factors[0]):
        return impulses(fraction, t) + prod(numerator) * sp.exp(-factors[0][0] * t)
    return impulses(fraction, t) + inverse_step(t, numerator, factors)


def _polynomial(terms: Sequence[sp.Expr], s: sp.Expr) -> sp.Expr:
    return sp.Add(*(coefficient * s**degree for degree, coefficient in enumerate(terms)))


def _multiply(left: Sequence[sp.Expr], right: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [
        sp.Add(*(a * right[degree - i] for i, a in enumerate(left) if 0 <= degree - i < len(right)))
        for degree in range(len(left) + len(right) - 1)
    ]


def _divide(dividend: list[Number], factor: Sequence[Number]) -> tuple[list[Number], list[Number]]:
    rest, quotient = list(dividend), []
    while len(rest) > len(factor):
        quotient.append(rest.pop())
        for place, coefficient in enumerate(factor, start=len(rest) - len(factor)):
            rest[place] -= quotient[-1] * coefficient
    return quotient[::-1], rest


class InverseLaplace(Functional):
    """``InverseLaplace(Lambda(s, f), t)``: the numerical inverse of a non-rational transform."""

    is_estimate = True

    def value(self, evaluator: Any) -> Number:
        # Imported here because the methods are built on this module.
        from symrel.formula.numerical_inverse import invert_numerically

        return invert_numerically(self.args[0], self.args[1], evaluator)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        # s·f differs from the transform of the derivative by a constant, whose inverse is 0 after time 0.
        function, time = self.args
        s = function.variables[0]
        by_parameter = function.expr.diff(symbol) if symbol in function.free_symbols else 0
        slope = by_parameter + time.diff(symbol) * s * function.expr
        return sp.S.Zero if slope == 0 else InverseLaplace(sp.Lambda(s, slope), time)
