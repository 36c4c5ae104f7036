"""A distribution given by its Laplace–Stieltjes transform."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from math import factorial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.algebra.rational import factor
from symrel.algebra.series import PoleError, taylor
from symrel.errors import InputError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.substitution import name_of
from symrel.stochastic.distribution import Distribution, Result, at
from symrel.stochastic.integrals import closed_integrals
from symrel.stochastic.inverse import inverse, own_variable, written_out
from symrel.stochastic.unknowns import (
    calls,
    is_distribution_name,
    moment_symbol,
    original_name,
    transform_name,
)


class TransformDistribution(Distribution):
    """The distribution, possibly defective, whose transform is the formula ``transform`` in ``s``.

    Moments come from the series at s = 0, and functions of time from the inverse transform. Unknown
    functions are transforms of proper distributions, but for those listed in ``defective``.
    """

    def __init__(self, transform: Any, s: sp.Symbol, *, defective: Iterable[UndefinedFunction] = ()) -> None:
        self._s = sp.Dummy("s")
        given = as_formula(transform, "the transform")
        self._transform = at(given, own_variable(given, s, "s"), self._s)
        self._domain, self._notes = self._transform._domain, given.notes
        names = [name_of(each) or str(each) for each in defective]
        self._defective = {transform_name(name) if is_distribution_name(name) else name for name in names}

    def _lst(self, s: sp.Expr) -> Result:
        return derived(self._mass, self._transform) if s == 0 else at(self._transform, self._s, s)

    def _survival(self, t: sp.Expr) -> Result:
        return inverse((1 - self._transform) / self._s, self._s, t)

    def _cdf(self, t: sp.Expr) -> Result:
        return inverse(self._transform / self._s, self._s, t)

    def _density(self, t: sp.Expr) -> Result:
        return inverse(self._transform, self._s, t)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return inverse((1 - self._transform) / self._s**2, self._s, t)

    @cached_property
    def _mass(self) -> sp.Expr:
        """P(X < ∞)."""
        mass = self._coefficient(0)
        if mass.is_number and not calls(mass):
            mass = sp.S.One if _is_one(mass) else mass
            if not 0 <= derived(mass).evaluate() <= 1:
                raise self._no_distribution(f"is {mass}")
        return mass

    def _moment(self, order: int) -> Result:
        mass = self._mass
        unknown = any(call.name in self._defective for call in calls(mass))
        if mass.is_number and mass != 1 and not calls(mass):
            return derived(
                sp.oo,
                notes=[f"The time is finite only with probability {mass}, so its moments are infinite."],
            )
        value = (-1) ** order * factorial(order) * self._coefficient(order)
        if mass == 1 or (not unknown and _is_one(mass)):
            return value
        if unknown:
            return derived(value, notes=["The moments hold if the time is finite with probability 1."])
        return derived(
            sp.Piecewise((value, sp.Eq(mass, 1)), (sp.oo, True)),
            domain=[Range.probability(mass, "the probability that the time is finite")],
            notes=[
                f"The time is finite only with probability {derived(mass)}; below 1 its moments are infinite."
            ],
        )

    def _coefficient(self, order: int) -> sp.Expr:
        try:
            field, terms = taylor(
                written_out(self._transform._recipe, self._s), self._s, order + 1, self._derivative
            )
        except PoleError:
            raise self._no_distribution("is infinite") from None
        return field.factored_expression(terms[order])

    def _derivative(self, atom: sp.Expr, order: int) -> sp.Expr | None:
        if isinstance(atom, sp.Integral):
            return closed_integrals(atom.diff(self._s, order).subs(self._s, 0))
        is_general = (
            isinstance(atom, AppliedUndef) and atom.name not in self._defective and len(atom.args) == 1
        )
        if is_general and not (pace := atom.args[0] / self._s).has(self._s):
            return (-pace) ** order * moment_symbol(original_name(atom.name), order)
        return None

    def _no_distribution(self, fault: str) -> InputError:
        remedy = "Check the transform."
        if calls(self._transform._recipe):
            remedy = "If an unknown transform in it is not 1 at zero, list it in defective=[...]."
        return InputError(f"The transform {fault} at zero, where it must be a probability. {remedy}")

    def __repr__(self) -> str:
        return f"<Distribution with transform {at(self._transform, self._s, sp.Symbol('s'))!r}>"


def _is_one(mass: sp.Expr) -> bool:
    return bool(mass == 1)


def variance_of(first: Formula, second: Formula) -> Formula:
    """The variance from two moments, in lowest terms where they are plain expressions."""
    if second._recipe == sp.oo:
        return second
    if isinstance(second._recipe, sp.Piecewise) and second._recipe.args[-1].expr == sp.oo:
        finite = [derived(each._recipe.args[0].expr) for each in (first, second)]
        pieces = (variance_of(*finite)._recipe, second._recipe.args[0].cond), (sp.oo, True)
        return derived(sp.Piecewise(*pieces), first, second)
    spread = second - first**2
    return derived(factor(spread._recipe), spread) if spread._is_plain else spread
