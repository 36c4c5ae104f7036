"""The components of a structure, and the probabilities that users give them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from symrel.errors import InputError, UnknownComponentError, choices, listing
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.steps import Step
from symrel.formula.substitution import name_of
from symrel.structure.gates import Component, Gate


class Chance(NamedTuple):
    """Recipes for a component's working and failing, and the formula that carries their domain."""

    p: sp.Expr
    q: sp.Expr
    source: Formula

    @property
    def key(self) -> tuple[sp.Expr, sp.Expr]:
        return self.p, self.q


def chance(value: Any, what: str, *, is_failure: bool) -> Chance:
    """``value`` as a probability of failing or of working. Raises DomainError outside [0, 1]."""
    formula = as_formula(value, what)
    given = formula._recipe
    if not (given.is_Rational and 0 <= given.p <= given.q):
        demand = Range.probability(given, what)
        if given in (sp.oo, -sp.oo, sp.zoo):
            raise demand.violation(given)
        # A solved model's probability needs no check, and rounding in generated code could fail one.
        if not (isinstance(given, Step) and isinstance(formula._complement, Step)):
            formula = derived(given, formula, domain=[demand], complement=formula._complement)
    other = 1 - given if formula._complement is None else formula._complement
    return Chance(other, given, formula) if is_failure else Chance(given, other, formula)


def chances_of(values: Mapping[Component, Any], *, is_failure: bool) -> dict[Component, Chance]:
    """The chance of each component. A value that recurs is converted once."""
    known: dict[object, Chance] = {}
    chances = {}
    for component, value in values.items():
        # Hashing a formula would build its closed form.
        is_plain = isinstance(value, Hashable) and not isinstance(value, Formula)
        key = (type(value), value) if is_plain else id(value)
        if key not in known:
            what = f"the {'failure ' * is_failure}probability of component {component!r}"
            known[key] = chance(value, what, is_failure=is_failure)
        chances[component] = known[key]
    return chances


class Roster:
    """The components beneath a gate, in order, with their other spellings and default probabilities."""

    def __init__(self, root: Gate) -> None:
        self.index: dict[Component, int] = {}
        self.defaults: dict[Component, Chance] = {}
        self._aliases: dict[Component, Component] = {}
        self._disputed: dict[Component, None] = {}
        seen: set[Gate] = set()
        # Each entry carries the declarations around it, which overrule those within.
        pending: list[tuple[Gate | Component, tuple[Gate, ...]]] = [(root, ())]
        while pending:
            item, outer = pending.pop()
            if not isinstance(item, Gate):
                self.index.setdefault(item, len(self.index))
            elif item not in seen:
                seen.add(item)
                self._aliases.update(item.aliases or {})
                if item.declared and self._declare(item.declared, outer):
                    outer = (*outer, item)
                pending += [(each, outer) for each in reversed(item.inputs)]
        self.components = tuple(self.index)
        for component in self.components:
            if isinstance(component, sp.Symbol):
                self._aliases.setdefault(component.name, component)

    def _declare(self, declared: Mapping[Component, Chance | None], outer: tuple[Gate, ...]) -> bool:
        for component, default in declared.items():
            self.index.setdefault(component, len(self.index))
            if default is None or any(gate.declared and gate.declared.get(component) for gate in outer):
                continue
            if self.defaults.setdefault(component, default).key != default.key:
                self._disputed[component] = None
        return any(declared.values())

    def number(self, key: Any) -> int:
        """The position of the component that ``key`` names. Raises UnknownComponentError."""
        if isinstance(key, Hashable):
            for spelling in (key, name_of(key) or key):
                if spelling in self.index:
                    return self.index[spelling]
                if spelling in self._aliases:
                    return self.index[self._aliases[spelling]]
        raise UnknownComponentError(f"The structure has no component {key!r}. {choices(key, self.index)}")

    def resolved(self, values: Mapping[Any, Any]) -> dict[Component, Any]:
        """``values`` under the components' own names."""
        named: dict[Component, Any] = {}
        for key, value in values.items():
            component = self.components[self.number(key)]
            if component in named and named[component] is not value and named[component] != value:
                raise InputError(f"Component {component!r} is given two values; it is also spelled {key!r}.")
            named[component] = value
        return named

    def chances(self, p: Any = None, q: Any = None) -> list[Chance]:
        """The chance of every component, from one value, a mapping, or the defaults."""
        if p is not None and q is not None:
            raise InputError("Give the probabilities of working (p) or of failing (q), not both.")
        values, is_failure = (p, False) if q is None else (q, True)
        if isinstance(values, list | tuple | set):
            raise InputError("Give one probability for all components, or a mapping from component to value.")
        if values is not None and not isinstance(values, Mapping):
            what = f"the {'failure ' * is_failure}probability of a component"
            return [chance(values, what, is_failure=is_failure)] * len(self.components)
        given = chances_of(self.resolved(values or {}), is_failure=is_failure)
        if disputed := [component for component in self._disputed if component not in given]:
            raise InputError(
                f"The parts of the structure differ on the probability of {listing(map(repr, disputed))}. "
                "Give it in a mapping from component to value."
            )
        known = self.defaults | given
        if missing := [component for component in self.components if component not in known]:
            is_value = isinstance(missing[0], float | Formula)
            raise InputError(
                f"No probability is given for component{'s' * (len(missing) > 1)} "
                f"{listing(map(repr, missing))}. Give one value for all, or a mapping that names each."
                + " A block is the name of a component, and not its probability."
                * is_value
            )
        return [known[component] for component in self.components]
