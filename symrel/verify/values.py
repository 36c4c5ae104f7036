"""Values for a formula's parameters, where one value may be defined in terms of others."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from symrel.errors import InputError, listing
from symrel.formula.formula import Formula, as_formula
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


def stages(at: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    """``at`` as substitutions to make in turn: each definition before the values that it is defined by."""
    pending, result = dict(at), []
    while pending:
        used = {name for key, value in pending.items() for name in mentioned(value) - {key_of(key)}}
        ready = [key for key in pending if key_of(key) not in used]
        if not ready:
            raise InputError(
                f"The values of {listing(pending)} are defined by each other; make one a number."
            )
        # A distribution or a function can bring in symbols that its value does not declare.
        general = [key for key in ready if not isinstance(pending[key], int | float | str)]
        general = [key for key in general if not getattr(pending[key], "is_number", False)]
        result.append({key: pending.pop(key) for key in general or ready})
    return result


def settled(quantity: Any, at: Mapping[Any, Any]) -> Formula:
    """``quantity`` with the values ``at`` put in."""
    formula = as_formula(quantity)
    for stage in stages(at):
        formula = formula.subs(stage)
    return formula
