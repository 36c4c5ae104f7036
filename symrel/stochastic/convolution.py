"""The Stieltjes convolution, as a sympy node."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from symrel.errors import InputError
from symrel.formula.balls import Number
from symrel.formula.formula import derived, recipe_of
from symrel.formula.steps import Functional, close, parts
from symrel.formula.substitution import name_of, substitute
from symrel.formula.unknowns import calls
from symrel.stochastic.distribution import Distribution, recipe_at
from symrel.stochastic.jumps import measure


def convolve(*functions: Any, t: sp.Symbol | None = None) -> sp.Expr:
    """The Stieltjes convolution A ∗ B(t) = ∫ B(t − u) dA(u) over [0, t], of two functions of time or more.

    The result is a sympy expression that can stand in an equation, and ``doit()`` works it out. A factor is
    an expression, a ``Formula``, a sympy Function or a ``Distribution``, which stands for its cdf. The time
    is ``t`` if given, else the symbol named t, else the one at which unknown functions are taken.

    >>> t = sp.Symbol("t", positive=True)
    >>> node = convolve(1 - sp.exp(-t), sp.exp(-t))
    >>> node, node.doit()
    (convolve(1 - exp(-t), exp(-t)), t*exp(-t))
    """
    if not functions:
        raise InputError("convolve needs the functions to convolve, as in convolve(F, K(t)).")
    recipes = {
        place: recipe_of(function, f"factor {place + 1} of the convolution")
        for place, function in enumerate(functions)
        if not isinstance(function, Distribution | UndefinedFunction)
    }
    time = _time(list(recipes.values())) if t is None else t
    if not isinstance(time, sp.Symbol):
        raise InputError(f"The time of a convolution must be a sympy Symbol, not {time!r}.")
    factors: list[sp.Expr] = []
    for place, function in enumerate(functions):
        if place not in recipes:
            recipes[place] = (
                function.cdf(time)._recipe if isinstance(function, Distribution) else function(time)
            )
        recipe = substitute(recipes[place], {time: time})
        factors += recipe.factors if isinstance(recipe, Convolution) and recipe.time == time else [recipe]
    return Convolution.of(factors, time)


def _time(recipes: list[sp.Expr]) -> sp.Symbol:
    symbols = sp.Tuple(*recipes).free_symbols
    named = sorted((symbol for symbol in symbols if name_of(symbol) == "t"), key=sp.default_sort_key)
    arguments = {call.args[-1] for recipe in recipes for call in calls(recipe)} & symbols
    shared = symbols.intersection(*(recipe.free_symbols for recipe in recipes))
    for candidates in (named[:1], list(arguments), list(shared)):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError("convolve cannot tell which symbol is the time. Name it, as in convolve(F, G, t=x).")


class Convolution(Functional):
    """``Convolution(Lambda(v, (A, B, ...)), time)``. ``doit`` gives it as an ordinary recipe."""

    @staticmethod
    def of(factors: list[sp.Expr], time: sp.Symbol) -> sp.Expr:
        if len(factors) == 1:
            return factors[0]
        # Named by depth, so that equal convolutions are equal and nested ones do not clash.
        inner = [
            part.args[0].variables[0] for part in parts(sp.Tuple(*factors)) if isinstance(part, Convolution)
        ]
        variable = sp.Symbol(max((each.name for each in inner), default="time ") + "'", real=True)
        body = sp.Tuple(*(recipe_at(factor, time, variable) for factor in factors))
        return Convolution(sp.Lambda(variable, body), time)

    @property
    def time(self) -> sp.Expr:
        return self.args[1]

    @property
    def factors(self) -> tuple[sp.Expr, ...]:
        """Each function, taken at the time."""
        return self.factors_at(self.time)

    def factors_at(self, time: sp.Expr) -> tuple[sp.Expr, ...]:
        function = self.args[0]
        return tuple(recipe_at(factor, function.variables[0], time) for factor in function.expr)

    def recipe(self) -> sp.Expr:
        """The same function, found by transforms, or as an integral if a factor is unknown."""
        # Imported here because the transforms are built on this module.
        from symrel.stochastic.forward import Laplace
        from symrel.stochastic.inverse import inverse

        u, s = sp.Dummy("u", real=True), sp.Dummy("s")
        first, *others = self.factors_at(u)
        if not any(u in call.free_symbols for factor in (first, *others) for call in calls(factor)):
            transform = Laplace()(Convolution(self.args[0], u), u, s)
            if not transform.has(sp.Integral):
                return inverse(derived(transform), s, self.time)._recipe
        rest = Convolution.of(others, u)
        rest = rest.recipe() if isinstance(rest, Convolution) else rest
        start = 0 if calls(first) else recipe_at(first, u, sp.S.Zero)
        spread = sp.Integral(recipe_at(rest, u, self.time - u) * measure(first, u), (u, 0, self.time))
        return start * recipe_at(rest, u, self.time) + spread

    def doit(self, **_hints: Any) -> sp.Expr:
        return close(self.recipe()).expr

    def value(self, evaluator: Any) -> Number:
        return evaluator(self.recipe())

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.recipe().diff(symbol)

    def _shown(self, printer: Any) -> list[tuple[str, bool]]:
        time = self.time if self.time.is_Symbol else sp.Symbol("t")
        return [
            (printer._print(factor), factor.is_Add) for factor in close(sp.Tuple(*self.factors_at(time))).expr
        ]

    def _sympystr(self, printer: Any) -> str:
        text = f"convolve({', '.join(text for text, _ in self._shown(printer))})"
        return text if self.time.is_Symbol else f"{text}.subs(t, {printer._print(self.time)})"

    def _latex(self, printer: Any) -> str:
        text = " * ".join(
            rf"\left[{text}\right]" if is_sum else text for text, is_sum in self._shown(printer)
        )
        return text if self.time.is_Symbol else rf"\left. {text} \right|_{{t={printer._print(self.time)}}}"
