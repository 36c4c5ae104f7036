"""Values for a formula's parameters, where one value may be defined in terms of others."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Number
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import InputError, listing
from symrel.formula.delays import unrolled
from symrel.formula.formula import Formula, as_formula, derived, recipe_of
from symrel.formula.substitution import name_of


def key_of(key: Any) -> Any:
    """The key by which twins, and a symbol and its name, are one."""
    return name_of(key) or key


def merged(*settings: Mapping[Any, Any]) -> dict[Any, Any]:
    """All ``settings`` in one mapping. A later value replaces an earlier one of the same name."""
    pairs = {key_of(key): (key, value) for setting in settings for key, value in setting.items()}
    return dict(pairs.values())


def mentioned(value: Any) -> set[Any]:
    """The keys of the symbols in ``value``."""
    return {key_of(symbol) for symbol in getattr(value, "free_symbols", ())}


def is_number(value: Any) -> bool:
    """Whether ``value`` is a plain number, not a formula, function or distribution."""
    return isinstance(value, Number | str) or (isinstance(value, sp.Expr) and bool(value.is_number))


def prepared(quantity: Any, at: Mapping[Any, Any]) -> Formula:
    """``quantity`` with each definition in ``at`` put in before those it uses, but not the numbers."""
    formula = as_formula(quantity)
    if members := {key: recipe_of(value) for key, value in at.items() if isinstance(key, sp.Indexed)}:
        formula = derived(_with_members(unrolled(recipe_of(formula)), members), formula).subs(members)
    pending = {key: value for key, value in at.items() if not is_number(value) and key not in members}
    while pending:
        used = {name for key, value in pending.items() for name in mentioned(value) - {key_of(key)}}
        if not (ready := [key for key in pending if key_of(key) not in used]):
            raise InputError(
                f"The values of {listing(pending)} are defined by each other; make one a number."
            )
        formula = formula.subs({key: pending.pop(key) for key in ready})
    return formula


def _with_members(recipe: sp.Expr, members: Mapping[sp.Indexed, sp.Expr]) -> sp.Expr:
    """``recipe`` in which λ[k] takes the value given for λ[0] when k is 0."""

    def cases(part: sp.Indexed) -> sp.Expr:
        kin = (key for key in members if key.base == part.base and len(key.indices) == len(part.indices))
        rows = [(members[key], sp.And(*map(sp.Eq, part.indices, key.indices))) for key in kin]
        return sp.Piecewise(*rows, (part, True))

    return recipe.xreplace({part: cases(part) for part in recipe.atoms(sp.Indexed)})


def numbers_in(at: Mapping[Any, Any]) -> dict[Any, sp.Expr]:
    """The plain numbers of ``at``, exact, by ``key_of``."""
    return {key_of(key): exact(value, f"the value of {key}") for key, value in at.items() if is_number(value)}


def settled(quantity: Any, at: Mapping[Any, Any]) -> Formula:
    """``quantity`` with all the values ``at`` put in."""
    formula, numbers = prepared(quantity, at), numbers_in(at)
    return formula.subs(numbers) if numbers else formula
