"""A value given for an unknown function, read so that its transform and its moments follow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.exact import exact
from symrel.errors import UnsupportedError
from symrel.formula.formula import as_formula, derived
from symrel.formula.substitution import Specialization, name_of
from symrel.formula.unknowns import calls, is_distribution_name, moment_order, original_name, transform_name
from symrel.stochastic.distribution import Distribution, formula_of
from symrel.stochastic.general import General
from symrel.stochastic.given import from_function
from symrel.stochastic.jumps import split_impulses
from symrel.stochastic.transforms import laplace, lst


def read_laws(recipe: sp.Expr, values: Mapping[Any, Any]) -> dict[Any, Any]:
    """``values``, with a distribution for each function whose transform or moments would be left behind."""
    given = dict(_as_function(key, value) for key, value in values.items())
    functions = {name_of(key): v for key, v in given.items() if isinstance(v, sp.Lambda | sp.FunctionClass)}
    if not functions:
        return given
    named = set(map(name_of, given))
    left = {call.name for call in calls(recipe)} - named
    symbols = [symbol for symbol in recipe.free_symbols if name_of(symbol) not in named]
    result = {}
    for key, value in given.items():
        name = name_of(key)
        if name is None or name not in functions:
            result[key] = value
            continue
        owner, transform = name if is_distribution_name(name) else original_name(name), transform_name(name)
        has_moments = is_distribution_name(owner) and any(moment_order(each, owner) for each in symbols)
        *indices, x = variables = value.variables if isinstance(value, sp.Lambda) else [sp.Dummy("t")]
        if name == owner and has_moments and not indices:
            result[name] = Distribution.from_cdf(value(x), x)
        elif has_moments and not indices and transform_name(owner) == name and owner not in named:
            result[owner] = Distribution.from_lst(value(x), x)
        elif transform not in left:
            result[key] = value
        elif is_distribution_name(name) and not indices:
            result[name] = from_function(as_formula(value(x)), x)
        else:
            s, rule = sp.Dummy("s"), lst if is_distribution_name(name) else laplace
            result |= {key: value, transform: sp.Lambda((*indices, s), rule(value(*variables), x, s)._recipe)}
    return result


def read_racing_laws(
    races: Mapping[Any, Sequence[Distribution]], recipe: sp.Expr, values: Mapping[Any, Any]
) -> dict[Any, Any]:
    """``read_laws``, refusing ties among each state's clocks, for which a formula in G has no term."""
    given, u = read_laws(recipe, values), sp.Dummy("u", nonnegative=True)
    if not any(isinstance(value, Specialization) for value in given.values()):
        return given
    for state, clocks in races.items():
        taken: set[sp.Expr] = set()
        for clock in clocks:
            density = formula_of(clock._density(u))
            places = split_impulses(density.subs(given)._recipe, u)[1].keys()
            if (ties := taken & places) and calls(density._recipe):
                raise UnsupportedError(
                    f"Two clocks in {state!r} may ring together, at the time {derived(ties.pop())}, which a "
                    "formula for a general clock leaves out. Build the model with the distributions in it."
                )
            taken |= places
    return given


def _as_function(key: Any, value: Any) -> tuple[Any, Any]:
    """The pair with a plain function as its key, if it defines one: G(t) given as an expression in t does."""
    if type(value).__name__ == "RandomSymbol" and not isinstance(key, sp.Symbol):
        return key, Distribution.from_random_variable(value)
    if isinstance(value, Specialization):
        return key, value
    if isinstance(key, General):
        key = key._sympy_()
    if isinstance(key, AppliedUndef) and len(key.args) == 1 and not callable(value):
        time, body = key.args[0], as_formula(value, f"the value of {key}")
        if is_distribution_name(key.name) and time in body.free_symbols and not body._domain:
            return key.func, sp.Lambda(time, body._recipe)
    return key, exact(value) if isinstance(value, sp.Lambda) else value
