"""Replacement policies. Each states its cost per unit time, and the optimiser does the rest."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.budget import current_limits, limits
from symrel.errors import SymrelError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived, recipe_of
from symrel.optimize.optimum import Optimum
from symrel.optimize.problem import Outlook, Problem, pose
from symrel.stochastic.distribution import Distribution, as_distribution

_MOST_TERMS = 100


def age_replacement(lifetime: Any, *, planned_cost: Any, failure_cost: Any) -> Optimum:
    """The best age T at which to replace a unit that has not yet failed.

    A unit is replaced at failure or at age T, whichever comes first. The result's ``objective`` is the cost
    per unit time in the long run, and its ``variable`` is T.

    >>> from symrel import Weibull
    >>> round(age_replacement(Weibull(2.5, 1000), planned_cost=1, failure_cost=5).at(), 6)
    493.046958
    """
    life, planned, failure = _given(lifetime, planned_cost, failure_cost, "failure_cost")

    def cost_rate(age: sp.Symbol) -> Formula:
        # This is planned·survival + failure·cdf, written with one function of the age.
        return (failure - (failure - planned) * life.survival(age)) / life.restricted_mean(age)

    problem = _problem(cost_rate, life, [planned, failure], failure)
    age, t = problem.variable, sp.Dummy("t", positive=True)
    survival, lived = (_plain(each) for each in (life.survival(t), life.restricted_mean(age)))
    if survival is None or lived is None or not all(each._is_plain for each in (planned, failure)):
        return Optimum(problem)
    integrals = {sp.Integral(survival, (t, 0, age)): lived}
    cost = (failure.expr - (failure - planned).expr * survival.subs(t, age)) / next(iter(integrals))
    with suppress(SymrelError):
        integrals[sp.Integral(survival, (t, 0, sp.oo))] = life.mean().expr
    return Optimum(replace(problem, textbook=(cost, integrals)))


def _plain(formula: Formula) -> sp.Expr | None:
    """The closed form, if it is short and holds for all values."""
    with suppress(SymrelError), limits(terms=min(_MOST_TERMS, current_limits().terms)):
        return None if formula.conditions or formula.expr.has(sp.RootSum) else formula.expr
    return None


def block_replacement(lifetime: Any, *, planned_cost: Any, failure_cost: Any) -> Optimum:
    """The best period T for replacing a unit at T, 2T, … whatever its age, and also at each failure.

    >>> from symrel import Erlang
    >>> round(block_replacement(Erlang(2, 1), planned_cost=1, failure_cost=10).at(), 6)
    0.688211
    """
    life, planned, failure = _given(lifetime, planned_cost, failure_cost, "failure_cost")

    def cost_rate(period: sp.Symbol) -> Formula:
        return (planned + failure * life.renewal_function(period)) / period

    return Optimum(_problem(cost_rate, life, [planned, failure], failure))


def periodic_replacement(lifetime: Any, *, planned_cost: Any, repair_cost: Any) -> Optimum:
    """The best period T for replacing a unit whose failures in between get a minimal repair.

    A minimal repair leaves the hazard rate as it was, so a period has −log(survival(T)) failures on average.

    >>> from symrel import Weibull
    >>> eta, c1, c2 = sp.symbols("eta c_1 c_2", positive=True)
    >>> periodic_replacement(Weibull(2, eta), planned_cost=c2, repair_cost=c1).formula
    sqrt(c_2)*eta/sqrt(c_1)
    """
    life, planned, repair = _given(lifetime, planned_cost, repair_cost, "repair_cost")

    def cost_rate(period: sp.Symbol) -> Formula:
        survival = life.survival(period)
        return (planned + repair * derived(-_logarithm(recipe_of(survival)), survival)) / period

    return Optimum(_problem(cost_rate, life, [planned, repair], None))


def _logarithm(survival: sp.Expr) -> sp.Expr:
    exponentials = [factor for factor in sp.Mul.make_args(survival) if isinstance(factor, sp.exp)]
    return sp.Add(*(each.exp for each in exponentials)) + sp.log(survival / sp.Mul(*exponentials))


def _given(lifetime: Any, planned: Any, other: Any, name: str) -> tuple[Distribution, Formula, Formula]:
    def cost(value: Any, what: str) -> Formula:
        formula = as_formula(value, what)
        return derived(recipe_of(formula), formula, domain=[Range(recipe_of(formula), what)])

    return as_distribution(lifetime, "the lifetime"), cost(planned, "planned_cost"), cost(other, name)


def _problem(
    cost_rate: Callable[[sp.Symbol], Formula],
    life: Distribution,
    costs: list[Formula],
    failure: Formula | None,
) -> Problem:
    """``failure`` is the cost of each life, if that is what the policy comes to as T grows."""
    survival = life.survival(sp.Dummy(positive=True))
    taken = {symbol.name for formula in (survival, *costs) for symbol in formula.free_symbols}
    name = next(name for name in ("T", *(f"T_{i}" for i in range(len(taken) + 1))) if name not in taken)
    period = sp.Symbol(name, positive=True)
    left = recipe_of(life.survival(period))
    is_general = left.has(AppliedUndef) and not left.has(sp.Integral)
    problem = pose(cost_rate(period), period, 1, False, (None, None), [sp.Gt(left, 0)] * is_general)
    return replace(problem, outlook=Outlook(life.mean, failure))
