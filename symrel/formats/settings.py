"""The values that a user gives to the names of a model file."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

import sympy as sp

from symrel.errors import InputError, ParseError, choices
from symrel.formula.formula import Formula, as_formula, recipe_of
from symrel.formula.substitution import name_of
from symrel.notation.names import canonical

if TYPE_CHECKING:
    from symrel.notation.scope import Scope

NUMERAL = re.compile(r"[+-]?(\d{1,400}(\.\d{0,400})?|\.\d{1,400})([eE][+-]?0?\d{1,3})?", re.ASCII)
# Read as a formula, 24h would be a product with a new parameter h.
_WITH_UNIT = re.compile(
    rf"{NUMERAL.pattern} ?(per |1?/ ?)?"
    r"(?P<unit>h|hrs?|hours?|d|days?|y|yrs?|years?|mins?|minutes?|weeks?|months?|FIT)"
)


def parameter(name: str) -> Formula:
    """The symbol for a name that has no value."""
    return as_formula(sp.Symbol(name, positive=True))


def names_in(formula: Formula) -> set[str]:
    return {str(symbol) for symbol in formula.free_symbols}


class Settings:
    """A user's ``values`` by name, each put into the others: mu=10*lambda follows a value for lambda.

    All text goes through one scope, in which any name is a parameter and λ1 and lambda_1 are the same one.
    """

    def __init__(self, values: Mapping[Any, Any] | None) -> None:
        if not isinstance(values, Mapping | None):
            raise InputError(f"Give values as a mapping, such as {{'lambda': 0.001}}, not as {values!r}.")
        given = {name_of(key) or str(key): value for key, value in (values or {}).items()}
        self._sources = [value for value in given.values() if isinstance(value, Formula | sp.Expr)]
        self._scope: Scope | None = None
        self._spellings = {canonical(name): name for name in given}
        self.values = {name: self.given(value, f"the value of {name}") for name, value in given.items()}
        # The names that stand in some formula, and so need not be the model's own.
        self.used: set[str] = set()
        needs = {name: set(self._keys(value).values()) - {name} for name, value in self.values.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = " → ".join(error.args[1])
            raise InputError(f"These values are given in terms of one another: {cycle}.") from None
        for name in order:
            self.values[name] = self.put(self.values[name], but=name)

    def given(self, value: Any, what: str) -> Formula:
        """As ``read``, for a value that the user gives apart from the file, and may have given a unit."""
        match = _WITH_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
        if match and canonical(match["unit"]) not in self._spellings:
            raise InputError(
                f"Units are not converted, so give {what} as a number in the model's own unit, not as "
                f"{value!r}. If {match['unit']} is a parameter, put it in brackets."
            )
        return self.read(value, what)

    def read(self, value: Any, what: str) -> Formula:
        """A number, expression, formula or text as a formula."""
        if isinstance(value, bool | str) and (word := str(value).strip().lower()) in ("true", "false"):
            return as_formula(int(word == "true"))
        if isinstance(value, str) and not NUMERAL.fullmatch(value):
            value = self._parse(value, what)
        formula = as_formula(value, what)
        if recipe_of(formula).has(sp.zoo, sp.nan) or recipe_of(formula).is_infinite:
            raise InputError(f"Expected a finite value for {what}, not {formula}.")
        return formula

    def _parse(self, text: str, what: str) -> sp.Expr:
        # Imported late, so that a file of plain numbers never builds the grammar.
        from symrel.notation.reader import read_expression
        from symrel.notation.scope import Scope

        self._scope = self._scope or Scope(*self._sources, is_open=True)
        try:
            return read_expression(text, self._scope)
        except ParseError as error:
            raise ParseError(f"Cannot read {what}. {error}") from None

    def _keys(self, formula: Formula) -> dict[str, str]:
        """The name under which each symbol of ``formula`` has a value."""
        names = names_in(formula) if self.values else ()
        keys = {name: name if name in self.values else self._spellings.get(canonical(name)) for name in names}
        return {name: key for name, key in keys.items() if key is not None}

    def put(self, formula: Formula, but: str | None = None) -> Formula:
        """``formula`` with the values put in."""
        keys = {name: key for name, key in self._keys(formula).items() if key != but}
        self.used.update(keys.values())
        return formula.subs({name: self.values[key] for name, key in keys.items()}) if keys else formula


def unknown_name(name: str, known: Collection[str], what: str) -> InputError:
    is_time = name.lower() == "t" or "time" in name.lower()
    hint = " The time is set with --time, or a fault tree's with mission_time=..." if is_time else ""
    return InputError(f"The model has no {what} {name!r}. {choices(name, known)}{hint}")
