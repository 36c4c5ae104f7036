"""A distribution given by its Laplace–Stieltjes transform."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from math import comb, factorial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.algebra.fractions import is_rational_in
from symrel.algebra.rational import factor
from symrel.algebra.series import PoleError, taylor
from symrel.errors import InputError, UnsupportedError
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.substitution import name_of
from symrel.formula.unknowns import (
    calls,
    derivative_at_zero,
    is_distribution_name,
    transform_name,
)
from symrel.stochastic.distribution import Distribution, Result, at, unless_defective
from symrel.stochastic.ends import outlasts_zero
from symrel.stochastic.integrals import closed_integrals
from symrel.stochastic.inverse import inverse, own_variable, written_out
from symrel.stochastic.mass import ROUNDING, ROUNDING_NOTE, is_one, rounding_notes
from symrel.stochastic.tidy import oriented


class TransformDistribution(Distribution):
    """The distribution, possibly defective, whose transform is the formula ``transform`` in ``s``.

    Moments come from the series at s = 0, and functions of time from the inverse transform. Unknown
    functions are transforms of proper distributions, but for those listed in ``defective``.
    """

    def __init__(self, transform: Any, s: sp.Symbol, *, defective: Iterable[UndefinedFunction] = ()) -> None:
        self._s = sp.Dummy("s")
        given = as_formula(transform, "the transform")
        self._transform = at(given, own_variable(given, s, "s"), self._s)
        self._domain, self._notes = self._transform._domain, (*given.notes, *rounding_notes(given._recipe))
        names = [name_of(each) or str(each) for each in defective]
        self._defective = {transform_name(name) if is_distribution_name(name) else name for name in names}

    def _lst(self, s: sp.Expr) -> Result:
        return self._mass() if s == 0 else at(self._transform, self._s, s)

    def _survival(self, t: sp.Expr) -> Result:
        return inverse((1 - self._transform) / self._s, self._s, t)

    def _cdf(self, t: sp.Expr) -> Result:
        return inverse(self._transform / self._s, self._s, t)

    def _density(self, t: sp.Expr) -> Result:
        return inverse(self._transform, self._s, t)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return inverse((1 - self._transform) / self._s**2, self._s, t)

    def _mass(self) -> sp.Expr:
        mass = self._coefficient(0)
        if self._holds_defective(mass):
            return mass
        rounding = ROUNDING if ROUNDING_NOTE in self._notes else 0
        if (rounding or not mass.is_Rational) and is_one(mass, rounding):
            return sp.S.One
        if not mass.free_symbols and not calls(mass) and not 0 <= derived(mass).evaluate() <= 1:
            raise self._no_distribution(f"is {mass}")
        return mass

    def _holds_defective(self, mass: sp.Expr) -> bool:
        return any(call.name in self._defective for call in calls(mass))

    def _moment(self, order: int) -> Result:
        def moment() -> sp.Expr:
            return self._coefficient(order, (-1) ** order * factorial(order))

        if self._holds_defective(mass := self._mass()):
            return derived(moment(), notes=["The moments hold if the time is finite with probability 1."])
        return unless_defective(mass, moment)

    def _coefficient(self, order: int, scale: int = 1) -> sp.Expr:
        try:
            field, terms = taylor(
                written_out(self._transform._recipe, self._s), self._s, order + 1, self._derivative
            )
        except PoleError:
            raise self._no_distribution("is infinite") from None
        except UnsupportedError:
            raise UnsupportedError(
                f"The transform has no power series at zero as far as order {order}, so that moment is "
                "infinite or out of symrel's reach."
            ) from None
        return oriented(field.factored_expression(terms[order] * field.constant(scale)))

    def _derivative(self, atom: sp.Expr, order: int) -> sp.Expr | None:
        if isinstance(atom, sp.Integral):
            value = closed_integrals(atom.diff(self._s, order).subs(self._s, 0))
            if order == 0 and _never_settles(value):
                # The series would take s times this integral to vanish.
                raise UnsupportedError(f"{value} diverges.")
            return value
        if isinstance(atom, sp.Product) and len(atom.limits) == 1:
            return self._derivative_of_product(atom, order)
        if isinstance(atom, sp.Sum) and calls(atom.function):
            field, terms = taylor(atom.function, self._s, order + 1, self._derivative)
            term = field.factored_expression(terms[order]) * factorial(order)
            return sp.Sum(term, *atom.limits) if term != 0 else term
        if isinstance(atom, sp.Pow | sp.exp | sp.log | AppliedUndef):
            return self._composed(atom, order).diff(self._s, order).subs(self._s, 0)
        return None

    def _composed(self, atom: sp.Expr, order: int) -> sp.Expr:
        """``atom`` with series for its arguments, so that g(s)ⁿ and g(s + λ − λ·g(s)) give moments."""
        s, arguments = self._s, list(atom.args)
        for place, argument in enumerate(arguments):
            if s in argument.free_symbols and not is_rational_in(argument, s):
                with suppress(PoleError, UnsupportedError):
                    field, terms = taylor(argument, s, order + 1, self._derivative)
                    # At a branch point, later terms of the argument count in earlier ones of the whole.
                    if not terms[0] and place == 0 and isinstance(atom, sp.Pow | sp.log):
                        continue
                    arguments[place] = sp.Add(*(field.expression(c) * s**k for k, c in enumerate(terms)))
        is_proper = isinstance(atom, AppliedUndef) and atom.name not in self._defective
        if is_proper and len(arguments) == 1 and arguments[0].subs(s, 0) == 0:
            slopes = [derivative_at_zero(atom.func(s), k, s) for k in range(order + 1)]
            if None not in slopes:
                return sp.Add(*(slope * arguments[0] ** k / factorial(k) for k, slope in enumerate(slopes)))
        return atom.func(*arguments)

    def _derivative_of_product(self, product: sp.Product, order: int) -> sp.Expr:
        """Cumulants add, so each is one sum over the factors."""
        field, terms = taylor(product.function, self._s, order + 1, self._derivative)
        own = [term * field.constant(factorial(k)) / terms[0] for k, term in enumerate(terms)]
        cumulants, moments = [field.zero], [sp.S.One]
        for n in range(1, order + 1):
            lower = (field.constant(comb(n - 1, k - 1)) * cumulants[k] * own[n - k] for k in range(1, n))
            cumulants.append(own[n] - sum(lower, field.zero))
            sums = [
                (-1) ** k * sp.Sum((-1) ** k * field.factored_expression(c), *product.limits)
                for k, c in enumerate(cumulants)
            ]
            moments.append(sp.Add(*(comb(n - 1, k - 1) * sums[k] * moments[n - k] for k in range(1, n + 1))))
        mass = field.factored_expression(terms[0])
        return moments[order] * (1 if mass == 1 else sp.Product(mass, *product.limits))

    def _no_distribution(self, fault: str) -> InputError:
        remedy = "Check the transform."
        if calls(self._transform._recipe):
            remedy = "If an unknown transform in it is not 1 at zero, list it in defective=[...]."
        return InputError(f"The transform {fault} at zero, where it must be a probability. {remedy}")

    def __repr__(self) -> str:
        return f"<Distribution with transform {at(self._transform, self._s, sp.Symbol('s'))!r}>"


def _never_settles(integral: sp.Expr) -> bool:
    if not isinstance(integral, sp.Integral) or [each[-1] for each in integral.limits] != [sp.oo]:
        return False
    return outlasts_zero(integral.function, integral.variables[0])


def variance_of(first: Formula, second: Formula) -> Formula:
    """The variance from two moments, in lowest terms where they are plain expressions."""
    if second._recipe == sp.oo:
        return second
    if isinstance(second._recipe, sp.Piecewise) and second._recipe.args[-1].expr == sp.oo:
        finite = [derived(each._recipe.args[0].expr) for each in (first, second)]
        pieces = (variance_of(*finite)._recipe, second._recipe.args[0].cond), (sp.oo, True)
        return derived(sp.Piecewise(*pieces), first, second)
    spread = second - first**2
    return derived(oriented(factor(spread._recipe)), spread) if spread._is_plain else spread
