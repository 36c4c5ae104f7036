"""Users' mappings from symbols, names and functions to values, applied to a recipe."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.algebra.powers import power
from symrel.errors import InputError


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


def _replace(recipe: sp.Basic, replacements: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Like sympy's xreplace, but safe with bound variables and large powers, and linear in shared parts."""
    done = dict(replacements)

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            if hasattr(part, "bound_symbols") or isinstance(part, sp.Derivative | sp.RootSum):
                done[part] = _replace_beside_bound(part, replacements)
            else:
                done[part] = _rebuilt(part, tuple(map(visit, part.args)))
        return done[part]

    return visit(recipe)


def _rebuilt(part: sp.Basic, arguments: tuple[sp.Basic, ...]) -> sp.Basic:
    if arguments == part.args:
        return part
    return power(*arguments) if part.is_Pow else part.func(*arguments)


def _replace_beside_bound(part: sp.Basic, replacements: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    free = part.free_symbols
    used = {key: value for key, value in replacements.items() if key in free or not key.is_Symbol}
    if not used:
        return part
    if not isinstance(part, sp.Lambda | ExprWithLimits) or not all(
        len(x) == 3 for x in getattr(part, "limits", ())
    ):
        # Going through fresh symbols makes sympy's subs simultaneous.
        fresh = {key: sp.Dummy(**key.assumptions0) for key in used}
        return part.subs(list(fresh.items())).subs([(fresh[key], value) for key, value in used.items()])
    # A bound variable is renamed if it would capture a symbol of a value, or hide one that is replaced.
    clashes = set(used).union(*(value.free_symbols for value in used.values()))
    names = {x: sp.Dummy(f"{x.name}'", **x.assumptions0) for x in part.bound_symbols if x in clashes}
    if isinstance(part, sp.Lambda):
        return sp.Lambda(part.signature.xreplace(names), _replace(part.expr, used | names))
    limits: list[tuple[sp.Basic, ...]] = []
    for variable, lower, upper in reversed(part.limits):
        limits.insert(0, (names.get(variable, variable), _replace(lower, used), _replace(upper, used)))
        used |= {variable: limits[0][0]}
    return part.func(_replace(part.function, used), *limits)
