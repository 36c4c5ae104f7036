"""The optimum for given numbers, by the strongest method that applies to them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.budget import current_limits, limits
from symrel.errors import DomainError, InputError, LimitError, SymrelError, listing
from symrel.formula.formula import Formula, as_formula, derived, recipe_of
from symrel.formula.steps import has_steps, parts
from symrel.formula.substitution import Specialization, name_of
from symrel.optimize.answers import Found
from symrel.optimize.argument import inequality
from symrel.optimize.assuming import Analysis
from symrel.optimize.probing import Point, rational, sign_at, value_at
from symrel.optimize.problem import PROOF_TERMS, Fact, Problem
from symrel.optimize.region import Region
from symrel.optimize.scanning import scan_integers, scan_reals
from symrel.optimize.turning import Stuck, Walk

# So few integers are simply all tried.
_FEW = 40
_EFFORT = 2500


def numbers_of(problem: Problem, values: Mapping[Any, Any]) -> dict[sp.Basic, sp.Expr]:
    """The exact value of each parameter. Raises InputError if one is missing, DomainError if out of range."""
    named = {name_of(key) or key: value for key, value in values.items()}
    keys = {symbol: name_of(symbol) or symbol for symbol in problem.parameters}
    missing = [str(symbol) for symbol, key in keys.items() if key not in named]
    missing += sorted({p.name for p in parts(recipe_of(problem.objective)) if isinstance(p, AppliedUndef)})
    if missing:
        raise InputError(f"No value is given for {listing(missing)}. Pass each, as {{{missing[0]!r}: ...}}.")
    point = {symbol: recipe_of(named[key], f"the value of {symbol}") for symbol, key in keys.items()}
    for symbol, value in point.items():
        if value.free_symbols or value.is_infinite or value_at(value, {}) is None:
            raise InputError(f"The value of {symbol} is {value}; give a finite real number.")
        if symbol.is_integer and not value.is_Integer:
            raise DomainError(f"The value of {symbol} is {float(value):g}; it must be a whole number.")
        Formula(symbol).evaluate({symbol: value})
    for fact in problem.declared:
        if fact.gap.free_symbols <= set(point) and not _holds(fact, point):
            place = listing(f"{s} = {float(point[s]):.15g}" for s in sp.ordered(fact.gap.free_symbols))
            raise DomainError(
                f"The domain demands {inequality(fact.gap, or_zero=fact.or_zero)}, but {place}."
            )
    return point


def is_special(value: Any) -> bool:
    """Whether ``value`` stands for a function or a distribution rather than a number."""
    return isinstance(value, Specialization | sp.Lambda | sp.FunctionClass)


def _holds(fact: Fact, point: Point) -> bool:
    try:
        return (sign_at(fact.gap, point) or 0) >= (not fact.or_zero)
    except ZeroDivisionError:
        return False


def _is_true(condition: sp.Basic, point: Point) -> bool:
    return bool(as_formula(sp.Piecewise((1, condition), (0, True))).evaluate(point))


def locate(problem: Problem, analysis: Analysis | None, point: Point) -> tuple[Found, sp.Expr]:
    """The optimum at ``point`` and a recipe for the cost. Raises Endless."""
    if analysis is not None and analysis.is_proved and _covers(analysis, problem, point):
        # The model's own demands, such as probabilities of at most 1, are among the facts that hold.
        with suppress(Stuck, ZeroDivisionError):
            return _by_proof(problem, analysis, point), analysis.cost
    problem = problem.with_values(point)
    line = problem.line(Region())
    if not all(end.is_Rational or end == sp.oo for end in (line.lower, line.upper)):
        line = replace(line, lower=_number(line.lower, {}), upper=_number(line.upper, {}))
    cost = problem.cost(line)
    if not has_steps(cost) and not (line.is_integer and line.upper - line.lower <= _FEW):
        with (
            suppress(Stuck, LimitError, ZeroDivisionError),
            limits(terms=min(PROOF_TERMS, current_limits().terms)),
            line.parameters.spending(_EFFORT),
        ):
            return Walk(line, {}).least(cost), cost
    return (scan_integers(cost, line) if line.is_integer else scan_reals(cost, line, *_hints(problem))), cost


def _hints(problem: Problem) -> tuple[sp.Expr | None, sp.Expr | None]:
    """The scale of the variable and the limit of the cost, where the model knows them."""
    if problem.outlook is None:
        return None, None
    try:
        mean = recipe_of(problem.outlook.mean_life())
        scale = value_at(mean, {})
    except SymrelError:
        return None, None
    if scale is None or not scale.is_finite() or not scale > 0:
        return None, None
    cost = problem.outlook.life_cost
    return rational(scale), None if cost is None else recipe_of(cost) / mean


def check_model(problem: Problem, point: Point) -> None:
    """Raise DomainError if ``point`` breaks a demand of the model, such as a probability of at most 1."""
    derived(sp.S.Zero, problem.objective).evaluate(point)


def _covers(analysis: Analysis, problem: Problem, point: Point) -> bool:
    return all(_holds(fact, point) for fact in analysis.facts) and all(
        _is_true(condition, point) for condition in problem.closed[1]
    )


def _number(end: sp.Expr, point: Point) -> sp.Expr:
    end = end.subs(point)
    return end if end.is_Rational or end == sp.oo else rational(value_at(end, {}, 200))


def _by_proof(problem: Problem, analysis: Analysis, point: Point) -> Found:
    argument = analysis.argument
    assert argument is not None
    lower, upper = (_number(end, point) for end in (problem.lower, problem.upper))
    if upper < lower or (
        problem.is_integer and not (lower.is_Integer and (upper.is_Integer or upper == sp.oo))
    ):
        raise Stuck
    is_finite = None if argument.finite is None else _is_true(argument.finite, point)
    walk = Walk(replace(analysis.line, lower=lower, upper=upper), point)
    return walk.least_by_proof(analysis.cost, argument.gap, is_finite)
