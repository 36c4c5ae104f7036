"""Distributions given by a cdf or by a ``sympy.stats`` variable."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import EvaluationError, InputError, UnsupportedError
from symrel.formula.formula import Formula, as_formula, derived
from symrel.stochastic.distribution import Distribution, Result, at, recipe_at, unless_defective
from symrel.stochastic.families import Exponential, Gamma, Uniform, Weibull
from symrel.stochastic.forward import final_value
from symrel.stochastic.general import General
from symrel.stochastic.inverse import own_variable
from symrel.stochastic.jumps import measure
from symrel.stochastic.tidy import tidy
from symrel.stochastic.unknowns import calls, is_distribution_name


class _FromCdf(Distribution):
    def __init__(self, cdf: Formula, t: sp.Dummy) -> None:
        self._function, self._t = cdf, t
        self._domain = tuple(demand for demand in cdf._domain if t not in demand.value.free_symbols)

    def _cdf(self, t: sp.Expr) -> Result:
        return at(self._function, self._t, t)

    def _survival(self, t: sp.Expr) -> Result:
        return at(1 - self._function, self._t, t)

    def _density(self, t: sp.Expr) -> Result:
        start = 0 if calls(self._function._recipe) else recipe_at(self._function._recipe, self._t, sp.S.Zero)
        atom = 0 if sp.S(start).has(sp.nan, sp.zoo) else start * sp.DiracDelta(self._t)
        return at(derived(atom + measure(self._function._recipe, self._t), self._function), self._t, t)

    def _mass(self) -> sp.Expr:
        mass = final_value(self._function._recipe, self._t)
        return sp.S.One if mass is None else tidy(mass)

    def _moment(self, order: int) -> Result:
        return unless_defective(self._mass(), partial(super()._moment, order))

    def __repr__(self) -> str:
        return f"<Distribution with cdf {at(self._function, self._t, sp.Symbol('t', real=True))!r}>"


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


class _Lognormal(_FromCdf):
    def __init__(self, mean: sp.Expr, deviation: sp.Expr) -> None:
        self._mean, self._deviation = mean, deviation
        time = sp.Dummy("t", real=True)
        super().__init__(derived(self._tail(time, -1)), time)

    def _tail(self, t: sp.Expr, side: int) -> sp.Expr:
        tail = sp.erfc(side * (sp.log(t) - self._mean) / (sp.sqrt(2) * self._deviation), evaluate=False) / 2
        return sp.Piecewise((tail, t > 0), (sp.S(1 + side) / 2, True)) if t != 0 else sp.S(1 + side) / 2

    def _cdf(self, t: sp.Expr) -> Result:
        return self._tail(t, -1)

    def _survival(self, t: sp.Expr) -> Result:
        return self._tail(t, 1)

    def _density(self, t: sp.Expr) -> Result:
        if t == 0:
            return sp.S.Zero
        spread = sp.exp(-((sp.log(t) - self._mean) ** 2) / (2 * self._deviation**2))
        return sp.Piecewise((spread / (t * self._deviation * sp.sqrt(2 * sp.pi)), t > 0), (0, True))

    def _moment(self, order: int) -> Result:
        return self._real_moment(sp.Integer(order))

    def _real_moment(self, order: sp.Expr) -> Result:
        return sp.exp(order * self._mean + (order * self._deviation) ** 2 / 2)


_FAMILIES = {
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
    # The public cdf integrates symbolically where it has no formula, which can hang.
    u = sp.Dummy("u", positive=True)
    cdf = law._cdf(t)
    if cdf is None:
        cdf = sp.Integral(law.pdf(u), (u, lower, t))
    pieces = [(0, t <= lower), (cdf, t < exact(law.set.sup)), (1, True)]
    return _FromCdf(as_formula(sp.Piecewise(*pieces)), t)
