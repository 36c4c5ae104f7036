"""Distributions given by a cdf or by a ``sympy.stats`` variable."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import EvaluationError, InputError, UnsupportedError, listing
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.unknowns import calls, is_distribution_name
from symrel.stochastic.distribution import Distribution, Result, at, recipe_at, unless_defective
from symrel.stochastic.ends import final_value, initial_value, outlasts_zero
from symrel.stochastic.families import Exponential, Gamma, Uniform, Weibull
from symrel.stochastic.general import General
from symrel.stochastic.incomplete_gamma import held
from symrel.stochastic.integrals import closed_integrals
from symrel.stochastic.inverse import own_variable
from symrel.stochastic.jumps import measure, right_continuous
from symrel.stochastic.mass import is_one, is_rounded
from symrel.stochastic.tidy import tidy
from symrel.stochastic.transformed import TransformDistribution
from symrel.stochastic.transforms import lst


class _FromCdf(Distribution):
    def __init__(self, cdf: Formula, t: sp.Dummy) -> None:
        recipe = right_continuous(cdf._recipe, t)
        self._function, self._t = cdf if recipe == cdf._recipe else derived(recipe, cdf), t
        self._domain = tuple(demand for demand in cdf._domain if t not in demand.value.free_symbols)

    def _cdf(self, t: sp.Expr) -> Result:
        return at(self._function, self._t, t)

    def _survival(self, t: sp.Expr) -> Result:
        return at(1 - self._function, self._t, t)

    def _density(self, t: sp.Expr) -> Result:
        start = None if calls(self._function._recipe) else initial_value(self._function._recipe, self._t)
        atom = 0 if start is None else start * sp.DiracDelta(self._t)
        return at(derived(atom + measure(self._function._recipe, self._t), self._function), self._t, t)

    def _mass(self) -> sp.Expr:
        mass = final_value(self._function._recipe, self._t)
        if mass is None:
            s = sp.Dummy("s")
            return TransformDistribution(lst(self._function, self._t, s), s)._mass()
        return sp.S.One if is_rounded(self._function._recipe) and is_one(mass, 1e-14) else tidy(mass)

    def _moment(self, order: int) -> Result:
        mass = self._mass()
        if mass == 1 and outlasts_zero(self._t**order * (1 - self._function._recipe), self._t):
            return derived(sp.oo, notes=[f"The tail is too heavy for a finite moment of order {order}."])
        return unless_defective(mass, partial(super()._moment, order))

    def __repr__(self) -> str:
        return f"<Distribution with cdf {at(self._function, self._t, sp.Symbol('t', real=True))!r}>"


def from_function(function: Formula, t: sp.Symbol) -> Distribution:
    """A function of time that stands for an unknown one. It need not be a cdf, so no moments are wanted."""
    time = sp.Dummy("t", real=True)
    return _FromCdf(at(function, t, time), time)


def from_cdf(cdf: Any, t: sp.Symbol) -> Distribution:
    """See ``Distribution.from_cdf``."""
    formula, time = as_formula(cdf, "the cdf"), sp.Dummy("t", real=True)
    formula = at(formula, own_variable(formula, t, "t"), time)
    recipe = formula._recipe
    if calls(recipe) == [recipe] and recipe.args == (time,) and is_distribution_name(recipe.name):
        return General(recipe.func)
    if time not in formula.free_symbols and recipe != 1:
        raise InputError(f"The cdf {formula} does not depend on {t}.")
    if not calls(recipe):
        _require_cdf(formula, time, t)
    return _FromCdf(formula, time)


def _require_cdf(cdf: Formula, time: sp.Dummy, t: sp.Symbol) -> None:
    """Look for a fault at times over twelve decades. With parameters, only a sure one counts."""
    if cdf.free_symbols != {time}:
        start, end = recipe_at(cdf._recipe, time, sp.S.Zero), final_value(cdf._recipe, time)
        if (start, end) == (1, 0):
            raise InputError("The cdf falls from 1 to 0. If this is a survival function, give 1 minus it.")
        return
    values = []
    for point in (sp.S.Zero, *(sp.Integer(4) ** power for power in range(-10, 11))):
        try:
            values.append((float(point), complex(cdf.evaluate({time: point}, digits=12))))
        except EvaluationError:
            continue
    for place, value in values:
        if value.imag or not 0 <= value.real <= 1:
            shown = value if value.imag else value.real
            raise InputError(
                f"The cdf is {shown:.6g} at {t} = {place:.6g}; it must lie in [0, 1] for every {t} ≥ 0. "
                "Use sympy's Piecewise or Min if it ends."
            )
    for (earlier, before), (later, after) in pairwise(values):
        if after.real < before.real * (1 - 1e-10):
            raise InputError(
                f"The cdf falls between {t} = {earlier:.6g} and {later:.6g}. If this is a survival function, "
                "give 1 minus it."
            )


class _FromDensity(Distribution):
    """A density in ``u`` on ``support``, with its cdf and survival function there."""

    def __init__(self, name: str, u: sp.Dummy, support: sp.Interval, **functions: sp.Expr) -> None:
        self._name, self._u, self._functions = name, u, functions
        self._lower, self._upper = exact(support.inf), exact(support.sup)

    def _within(self, function: str, t: sp.Expr, before: int, after: int) -> sp.Expr:
        if t == self._lower and function != "density":
            return sp.S(before)
        inside = recipe_at(self._functions[function], self._u, t)
        # A positive symbol may be given the value 0, so sympy must not settle the comparison.
        early = (before, held(t) < self._lower if function == "density" else held(t) <= self._lower)
        return sp.Piecewise(early, (inside, t < self._upper if self._upper != sp.oo else True), (after, True))

    def _cdf(self, t: sp.Expr) -> Result:
        return self._within("cdf", t, 0, 1)

    def _survival(self, t: sp.Expr) -> Result:
        return self._within("survival", t, 1, 0)

    def _density(self, t: sp.Expr) -> Result:
        return self._within("density", t, 0, 0)

    def _expectation(self, function: sp.Expr) -> sp.Expr:
        return sp.Integral(function * self._functions["density"], (self._u, self._lower, self._upper))

    def _restricted_mean(self, t: sp.Expr) -> Result:
        end = sp.Max(self._lower, sp.Min(t, self._upper))
        failed = sp.Integral(self._u * self._functions["density"], (self._u, self._lower, end))
        return failed + t * self._survival(t)

    def _lst(self, s: sp.Expr) -> Result:
        return sp.S.One if s == 0 else self._expectation(sp.exp(-s * self._u))

    def _moment(self, order: int) -> Result:
        return self._real_moment(sp.Integer(order))

    def _real_moment(self, order: sp.Expr) -> Result:
        return closed_integrals(self._expectation(self._u**order))

    def __repr__(self) -> str:
        return f"<Distribution {self._name}>"


class _Lognormal(_FromDensity):
    def __init__(self, mean: sp.Expr, deviation: sp.Expr) -> None:
        self._mean, self._deviation = mean, deviation
        u = sp.Dummy("u", positive=True)
        score = (sp.log(u) - mean) / (sp.sqrt(2) * deviation)
        super().__init__(
            f"LogNormal({mean}, {deviation})",
            u,
            sp.Interval(0, sp.oo),
            density=sp.exp(-(score**2)) / (u * deviation * sp.sqrt(2 * sp.pi)),
            cdf=sp.erfc(held(-score)) / 2,
            survival=sp.erfc(held(score)) / 2,
        )

    def _density(self, t: sp.Expr) -> Result:
        return sp.S.Zero if t == 0 else sp.Piecewise((0, held(t) <= 0), (super()._density(t), True))

    def _real_moment(self, order: sp.Expr) -> Result:
        return sp.exp(order * self._mean + (order * self._deviation) ** 2 / 2)


_FAMILIES: dict[str, Callable[..., Distribution]] = {
    "ExponentialDistribution": Exponential,
    "GammaDistribution": lambda shape, scale: Gamma(shape, 1 / scale),
    "ChiSquaredDistribution": lambda degrees: Gamma(degrees / 2, sp.S.Half),
    "WeibullDistribution": lambda scale, shape: Weibull(shape, scale),
    "RayleighDistribution": lambda sigma: Weibull(2, sp.sqrt(2) * sigma),
    "UniformDistribution": Uniform,
    "LogNormalDistribution": _Lognormal,
}


def from_random_variable(variable: Any) -> Distribution:
    """See ``Distribution.from_random_variable``."""
    # sympy.stats is slow to import.
    from sympy.stats.crv import SingleContinuousDistribution
    from sympy.stats.frv import SingleFiniteDistribution
    from sympy.stats.rv import RandomSymbol

    if not isinstance(variable, RandomSymbol):
        raise InputError(f"Expected one sympy.stats variable, such as Weibull('X', 1, 2), not {variable!r}.")
    law, t = variable.pspace.distribution, sp.Dummy("t", real=True)
    if family := _FAMILIES.get(type(law).__name__):
        return family(*map(exact, law.args))
    if not isinstance(law, SingleContinuousDistribution | SingleFiniteDistribution):
        raise UnsupportedError(f"{variable} is neither continuous nor finite. Give its cdf to from_cdf.")
    is_finite = isinstance(law, SingleFiniteDistribution)
    lower = sp.Min(*law.dict) if is_finite else exact(law.set.inf)
    if lower.is_extended_negative:
        raise InputError(f"{variable} can be as low as {lower}; a time cannot be negative.")
    if is_finite:
        return from_cdf(sp.Add(*(p * sp.Heaviside(t - x, 1) for x, p in law.dict.items())), t)
    u, v = sp.Dummy("u", positive=True), sp.Dummy("v", positive=True)
    # The public cdf integrates symbolically where it has no formula, which can hang.
    cdf, density = law._cdf(u), exact(law.pdf(u))
    survival = sp.Integral(density.xreplace({u: v}), (v, u, exact(law.set.sup)))
    if cdf is None:
        cdf = sp.Integral(survival.function, (v, lower, u))
    else:
        cdf, survival = exact(cdf), 1 - exact(cdf)
    name = f"{type(law).__name__.removesuffix('Distribution')}({listing(law.args)})"
    return _FromDensity(name, u, law.set, density=density, cdf=cdf, survival=survival)
