"""The names that belong to a function known only by name: its transform and its moments.

A name that starts with a capital is a distribution function. Its Laplace–Stieltjes transform has the same
name in lower case, subscripts kept: G and g, F_P and f_P. Any other name is an ordinary function such as a
density, and its Laplace transform is starred: f and fstar, which typesets as f*.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.errors import InputError
from symrel.formula.steps import parts


def is_distribution_name(name: str) -> bool:
    return name[:1].isupper()


def transform_name(name: str) -> str:
    """The name of the transform of the function ``name``.

    >>> transform_name("G"), transform_name("F_P"), transform_name("f_0")
    ('g', 'f_P', 'fstar_0')
    """
    if is_distribution_name(name):
        head, mark, subscript = name.partition("_")
        return head.lower() + mark + subscript
    return re.sub(r"^([^_\d]*)", r"\1star", name)


def original_name(transform: str) -> str:
    """The name of the function whose transform is called ``transform``."""
    plain = re.sub(r"^([^_\d]+)star(?=$|[_\d])", r"\1", transform)
    return plain if plain != transform else transform[:1].upper() + transform[1:]


def transform_function(function: UndefinedFunction) -> UndefinedFunction:
    return sp.Function(transform_name(function.__name__))


def moment_symbol(name: str, order: int) -> sp.Expr:
    """The moment of the distribution ``name``, such as m2_G. Names that share a transform share it."""
    return sp.Symbol(f"m{order}_{original_name(transform_name(name))}", positive=True) if order else sp.S.One


def moment_order(symbol: sp.Basic, name: str) -> int | None:
    """Which moment of the distribution ``name`` the symbol is, if any."""
    match = re.match(r"m([1-9]\d*)_", str(symbol))
    return int(match[1]) if match and str(moment_symbol(name, int(match[1]))) == str(symbol) else None


def derivative_at_zero(atom: sp.Expr, order: int, s: sp.Symbol) -> sp.Expr | None:
    """The derivative of g(c·s) at s = 0 in the moments of G, or None for an ``atom`` of another form."""
    if not isinstance(atom, AppliedUndef) or len(atom.args) > 1 or (pace := atom.args[0] / s).has(s):
        return None
    name = original_name(atom.name)
    return (-pace) ** order * moment_symbol(name, order) if is_distribution_name(name) else None


def calls(expression: sp.Basic) -> list[AppliedUndef]:
    """The calls of functions known only by name."""
    return [part for part in parts(expression) if isinstance(part, AppliedUndef)]


def require_distinct(names: Iterable[str]) -> None:
    """Refuse functions of time if one has the name of another's transform, or two share a transform."""
    names = sorted(set(names))
    owners: dict[str, str] = {}
    for name in names:
        transform = transform_name(name)
        if transform in names:
            raise InputError(
                f"The transform of {name} is called {transform}, which is also a function here. Rename one; "
                f"for the density of {name}, write {name}(t).diff(t)."
            )
        if owners.setdefault(transform, name) != name:
            raise InputError(
                f"{owners[transform]} and {name} would both have the transform {transform}. Rename one."
            )
