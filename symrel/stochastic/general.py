"""A distribution known only by name, and how a concrete one later takes its place."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.algebra.rational import atoms_of
from symrel.errors import InputError
from symrel.formula.inversion import InverseLaplace
from symrel.formula.steps import parts
from symrel.formula.substitution import name_of, substitute
from symrel.formula.unknowns import (
    calls,
    is_distribution_name,
    moment_order,
    moment_symbol,
    original_name,
    transform_function,
    transform_name,
)
from symrel.notation.latex import to_latex
from symrel.stochastic.convolution import Convolution
from symrel.stochastic.distribution import Distribution, Result, formula_of, recipe_at
from symrel.stochastic.integrals import closed_integrals
from symrel.stochastic.inverse import inverse
from symrel.stochastic.tidy import tidy


class General(Distribution):
    """A distribution known only by its ``name``, which starts with a capital.

    ``General("G")`` is the same thing as ``sympy.Function("G")``. Its cdf is G(t), its transform g(s), and
    its moments the symbols m1_G, m2_G, …. ``subs`` and ``evaluate`` specialise all of them at once.

    >>> from symrel import Erlang
    >>> repair = General("G")
    >>> formula = repair.lst(1) + repair.mean()
    >>> formula, formula.subs({repair: Erlang(2, 1)})
    (m1_G + g(1), 9/4)
    """

    def __init__(self, name: str | UndefinedFunction) -> None:
        if not isinstance(name, str | UndefinedFunction) or not is_distribution_name(name_of(name) or ""):
            raise InputError(
                f"A general distribution needs a name that starts with a capital, such as 'G', not {name!r}: "
                "the name in lower case is that of its transform."
            )
        self._function = sp.Function(name) if isinstance(name, str) else name
        self._name: str = self._function.__name__

    def _cdf(self, t: sp.Expr) -> Result:
        return self._function(t)

    def _density(self, t: sp.Expr) -> Result:
        u = sp.Dummy("u")
        return self._function(u).diff(u).subs(u, t)

    def _lst(self, s: sp.Expr) -> Result:
        return sp.S.One if s == 0 else transform_function(self._function)(s)

    def _moment(self, order: int) -> Result:
        return moment_symbol(self._name, order)

    def _sympy_(self) -> sp.Basic:
        return self._function

    def __eq__(self, other: object) -> bool:
        return isinstance(other, General) and self._name == other._name

    def __hash__(self) -> int:
        return hash((General, self._name))

    def _latex_name(self) -> str:
        return to_latex(sp.Symbol(self._name))

    def __repr__(self) -> str:
        return f"General({self._name!r})"


def specialize(recipe: sp.Expr, unknown: Any, distribution: Distribution) -> sp.Expr:
    """``recipe`` with ``distribution`` for the cdf, transform and moments of the general one ``unknown``."""
    name = unknown._name if isinstance(unknown, General) else name_of(getattr(unknown, "func", unknown))
    name = name or name_of(unknown)
    if name is None:
        raise InputError(
            f"A distribution can take the place of a general one, given as General('G'), Function('G') or "
            f"'G', but not of {unknown!r}."
        )
    if any(name_of(symbol) == name for symbol in recipe.free_symbols) and isinstance(unknown, sp.Symbol):
        raise InputError(f"{name} is a parameter, so it needs a number or an expression, not a distribution.")
    measures: dict[str, Callable[[sp.Expr], Result]] = {transform_name(name): distribution._lst}
    moments = {}
    if is_distribution_name(name):
        measures[name] = distribution._cdf
        orders = {symbol: moment_order(symbol, name) for symbol in recipe.free_symbols}
        moments = {symbol: formula_of(distribution._moment(k))._recipe for symbol, k in orders.items() if k}
    elif any(call.name == name for call in calls(recipe)):
        raise InputError(
            f"{name} may be a transform or a density here. Give the distribution for {original_name(name)} "
            f"if {name} is its transform, or give {name} a sympy Lambda."
        )
    result = _Replacement(measures, name, distribution)(recipe)
    result = substitute(result, moments) if moments else result
    # As one fraction, 1 − g(λ) no longer subtracts nearly equal numbers.
    is_transform = any(atom.func.__name__ == transform_name(name) for atom in atoms_of([recipe]))
    return tidy(result) if is_transform and not result.has(sp.zoo, sp.nan) else result


class _Replacement:
    """Replaces calls and their derivatives, which are by the argument even if it is a parameter as well."""

    def __init__(
        self, measures: dict[str, Callable[[sp.Expr], Result]], name: str, distribution: Distribution
    ) -> None:
        self._measures, self._name, self._distribution = measures, name, distribution
        self._done: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, part: sp.Basic) -> sp.Basic:
        if part not in self._done:
            self._done[part] = self._replaced(part)
        return self._done[part]

    def _is_mine(self, part: sp.Basic) -> bool:
        return isinstance(part, AppliedUndef) and part.name in self._measures and len(part.args) == 1

    def _replaced(self, part: sp.Basic) -> sp.Basic:
        if self._is_mine(part):
            return self._value(part.name, self(part.args[0]), 0)
        if (
            isinstance(part, sp.Derivative)
            and self._is_mine(part.expr)
            and {*part.variables} == {*part.expr.args}
        ):
            return self._value(part.expr.name, part.expr.args[0], len(part.variables))
        if isinstance(part, sp.Subs) and any(map(self._is_mine, parts(part.expr))):
            fresh = [sp.Dummy() for _ in part.variables]
            inner = self(part.expr.xreplace(dict(zip(part.variables, fresh, strict=True))))
            return substitute(inner, dict(zip(fresh, map(self, part.point), strict=True)))
        if isinstance(part, sp.Integral) and part.has(sp.Derivative):
            # At a positive symbol, sympy would drop the impulse of a distribution that jumps at 0.
            strict = [x for x in part.variables if x.is_positive and x not in part.free_symbols]
            if strict and formula_of(self._distribution._cdf(sp.S.Zero))._recipe != 0:
                part = part.xreplace({x: sp.Dummy(x.name, nonnegative=True) for x in strict})
        arguments = tuple(map(self, part.args))
        if arguments == part.args:
            return part
        if isinstance(part, InverseLaplace):
            # The transform may have become rational.
            function, time = arguments
            return inverse(formula_of(function.expr), function.variables[0], time)._recipe
        rebuilt = part.func(*arguments)
        if isinstance(rebuilt, Convolution) and not calls(rebuilt):
            return rebuilt.recipe()
        if isinstance(rebuilt, sp.Integral):
            return closed_integrals(rebuilt)
        return rebuilt.doit(deep=False) if isinstance(rebuilt, sp.Derivative) else rebuilt

    def _value(self, name: str, point: sp.Expr, order: int) -> sp.Expr:
        measure = self._measures[name]
        if order and name == self._name:
            measure, order = self._distribution._density, order - 1
        elif order and point == 0:
            return (-1) ** order * formula_of(self._distribution._moment(order))._recipe
        if not order:
            return formula_of(measure(point))._recipe
        x = sp.Dummy("x", real=True) if name == self._name else sp.Dummy("x")
        return recipe_at(formula_of(measure(x)).diff(x, order)._recipe, x, point)
