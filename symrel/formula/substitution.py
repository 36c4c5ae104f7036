"""Users' mappings from symbols, names and functions to values, applied to a recipe."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.errors import InputError
from symrel.formula.steps import parts


@runtime_checkable
class Specialization(Protocol):
    """A value that knows how to take the place of an unknown, as a distribution does for a general one."""

    def _specialize(self, unknown: Any, recipe: sp.Expr) -> sp.Expr:
        """``recipe`` with this value for ``unknown``, the key that the user gave."""


def name_of(key: Any) -> str | None:
    """The name by which ``key`` matches a symbol or function, so that twins with one name are one."""
    if isinstance(key, str):
        return key
    if isinstance(key, UndefinedFunction):
        return str(key.__name__)
    return str(key.name) if isinstance(key, sp.Symbol) and not isinstance(key, sp.Dummy) else None


def substitute(recipe: sp.Basic, values: Mapping[Any, sp.Basic]) -> sp.Basic:
    """``recipe`` with all ``values`` put in at once. A function's value is a sympy Lambda."""
    named = {name: value for key, value in values.items() if (name := name_of(key)) is not None}
    functions = {
        name: value for name, value in named.items() if isinstance(value, sp.FunctionClass | sp.Lambda)
    }
    replacements = {key: value for key, value in values.items() if name_of(key) is None}
    for key in replacements:
        if not isinstance(key, sp.Basic):
            raise InputError(f"{key!r} cannot be given a value; use a symbol, its name or a function as key.")
    for symbol in recipe.free_symbols:
        if name_of(symbol) in named and symbol.name not in functions:
            replacements[symbol] = named[symbol.name]
    if functions:
        recipe = recipe.replace(
            lambda part: isinstance(part, AppliedUndef) and part.name in functions,
            lambda call: functions[call.name](*call.args),
        )
        recipe = recipe.replace(
            lambda part: isinstance(part, sp.Derivative), lambda part: part.doit(deep=False)
        )
        recipe = recipe.replace(lambda part: isinstance(part, sp.Subs), lambda part: part.doit(deep=False))
    return _replace(recipe, replacements) if replacements else recipe


def _replace(recipe: sp.Basic, replacements: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if not any(hasattr(part, "bound_symbols") or isinstance(part, sp.Derivative) for part in parts(recipe)):
        return recipe.xreplace(replacements)
    # subs respects bound variables. Going through fresh symbols makes it simultaneous.
    fresh = {key: sp.Dummy(**getattr(key, "assumptions0", {})) for key in replacements}
    return recipe.subs(list(fresh.items())).subs([(fresh[key], value) for key, value in replacements.items()])
