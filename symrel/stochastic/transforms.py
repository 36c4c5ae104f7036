"""The Laplace and Laplace–Stieltjes transforms and their inverses.

A function of time is zero before t = 0 and continuous from the right, so a jump or an impulse at 0 counts.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from symrel.errors import InputError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.substitution import name_of
from symrel.formula.unknowns import calls, require_distinct
from symrel.stochastic.distribution import Distribution, at, read_values
from symrel.stochastic.forward import Laplace, stieltjes
from symrel.stochastic.inverse import inverse, own_variable
from symrel.stochastic.mass import rounding_notes
from symrel.stochastic.tidy import tidy


def lst(function: Any, t: sp.Symbol, s: Any) -> Formula:
    """The Laplace–Stieltjes transform ∫ exp(−s·t) dF(t) over [0, ∞), in which F(0) counts as a jump.

    ``function`` is an expression, a ``Formula`` or a ``Distribution``. It may hold exponential polynomials,
    steps, delays, convolutions, integrals from 0 to t and unknown functions: G(t) gives g(s). A part with
    no closed form stays an integral, which evaluates.

    >>> t, u, s, lam = sp.symbols("t u s lambda", positive=True)
    >>> G = sp.Function("G")
    >>> lst(1 - sp.exp(-lam * t), t, s)
    lambda/(lambda + s)
    >>> lst(sp.Integral(sp.exp(-lam * u) * G(u).diff(u), (u, 0, t)), t, s)
    g(lambda + s)
    """
    return (
        function.lst(s) if isinstance(function, Distribution) else _forward(function, t, s, is_stieltjes=True)
    )


def laplace(function: Any, t: sp.Symbol, s: Any) -> Formula:
    """The Laplace transform ∫ exp(−s·t) f(t) dt over [0, ∞), of the same functions as ``lst``.

    An unknown G(t) gives g(s)/s. One whose name has no capital, f(t), gives fstar(s).

    >>> t, s = sp.symbols("t s")
    >>> laplace(t * sp.exp(-2 * t), t, s)
    (s + 2)**(-2)
    """
    if isinstance(function, Distribution):
        raise InputError("Say which function to transform, such as distribution.survival(t), or use lst().")
    return _forward(function, t, s, is_stieltjes=False)


def inverse_laplace(transform: Any, s: sp.Symbol, t: Any) -> Formula:
    """The function of ``t`` ≥ 0 whose Laplace transform is ``transform``, continuous from the right.

    Rational parts are inverted by poles and residues, and delays exp(−s·T) shift them. ``conditions`` says
    which poles the closed form takes to be distinct; ``subs`` and ``evaluate`` hold where they meet too.
    Other transforms are inverted numerically, and ``evaluate`` raises EvaluationError if the estimated
    error is too large for the digits asked for.

    >>> t, s, a, b = sp.symbols("t s a b", positive=True)
    >>> f = inverse_laplace(1 / ((s + a) * (s + b)), s, t)
    >>> f.conditions, f.subs(b, a)
    ((Ne(a, b),), t*exp(-a*t))
    """
    return _backward(transform, s, t, order=0)


def inverse_lst(transform: Any, s: sp.Symbol, t: Any) -> Formula:
    """The function of ``t`` ≥ 0 whose Laplace–Stieltjes transform is ``transform``; see ``inverse_laplace``.

    >>> t, s = sp.symbols("t s", positive=True)
    >>> inverse_lst(2 / (s + 2), s, t)
    1 - exp(-2*t)
    """
    return _backward(transform, s, t, order=1)


def _prepared(value: Any, old: Any, new: Any, roles: str) -> tuple[Formula, sp.Dummy, Formula]:
    """The formula in a variable of its own, that variable, and the point at which the result is wanted."""
    formula = as_formula(value(old) if isinstance(value, UndefinedFunction) else value, "the function")
    variable, point = own_variable(formula, old, roles[0]), as_formula(new, f"the variable {roles[1]}")
    if (name := name_of(point._recipe)) is not None:
        if name == name_of(variable):
            raise InputError(f"The two variables of a transform must differ, but both are {name}.")
        if name in map(name_of, formula.free_symbols):
            raise InputError(
                f"{name} is the variable of the result, but the function holds it already. The order of the "
                f"arguments is (function, {roles[0]}, {roles[1]})."
            )
    fresh = sp.Dummy(roles[0], **({"real": True} if roles[0] == "t" else {}))
    return at(formula, variable, fresh), fresh, point


def _forward(function: Any, t: Any, s: Any, is_stieltjes: bool) -> Formula:
    formula, time, point = _prepared(function, t, s, "ts")
    require_distinct(call.name for call in calls(formula._recipe) if not call.is_number and call.free_symbols)
    z, rules = sp.Dummy("s"), Laplace()
    transform = rules(formula._recipe, time, z, is_stieltjes)
    demands = [demand for demand in formula._domain if time not in demand.value.free_symbols]
    notes = [*formula.notes, *(rounding_notes(formula._recipe) if is_stieltjes else ())]
    recipe = stieltjes(transform, z) if is_stieltjes else tidy(transform)
    result = derived(recipe, point, domain=[*demands, *rules.demands], notes=notes, reader=read_values)
    return at(result, z, point._recipe)


def _backward(transform: Any, s: Any, t: Any, order: int) -> Formula:
    formula, variable, time = _prepared(transform, s, t, "st")
    result = inverse(derived(formula._recipe / variable**order, formula), variable, time._recipe)
    return derived(result._recipe, result, time, domain=[Range(time._recipe, "the time")], reader=read_values)
