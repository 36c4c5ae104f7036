"""The values that a user gives to the names of a model file."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from symrel.errors import InputError, choices
from symrel.formula.formula import Formula, as_formula
from symrel.formula.substitution import name_of


def parameter(name: str) -> Formula:
    """The symbol for a name that has no value."""
    return as_formula(sp.Symbol(name, positive=True))


def read_value(value: Any, what: str) -> Formula:
    """A number, expression or formula; text is read as a formula in which every name is a parameter."""
    if isinstance(value, bool) or (isinstance(value, str) and value.strip().lower() in ("true", "false")):
        return as_formula(int(str(value).strip().lower() == "true"))
    return as_formula(value, what)


def names_in(formula: Formula) -> set[str]:
    return {str(symbol) for symbol in formula.free_symbols}


def read_values(values: Mapping[Any, Any] | None) -> dict[str, Formula]:
    """``values`` by name, each put into the others, so that mu=10*lambda follows a value given for lambda."""
    if not isinstance(values, Mapping | None):
        raise InputError(f"Give values as a mapping, such as {{'lambda': 0.001}}, not as {values!r}.")
    given = {
        name_of(key) or str(key): read_value(v, f"the value of {key}") for key, v in (values or {}).items()
    }
    needs = {name: (names_in(value) & given.keys()) - {name} for name, value in given.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(
            f"These values are given in terms of one another: {' → '.join(error.args[1])}."
        ) from None
    for name in order:
        if needs[name]:
            given[name] = given[name].subs({other: given[other] for other in needs[name]})
    return given


def unknown_name(name: str, known: Collection[str], what: str) -> InputError:
    is_time = name.lower() == "t" or "time" in name.lower()
    hint = " The mission time is set with mission_time=... or --time." if is_time else ""
    return InputError(f"The model has no {what} {name!r}. {choices(name, known)}{hint}")
