"""The Markov chain of any structure whose components fail and are repaired at constant rates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from itertools import groupby
from math import prod
from typing import Any, NamedTuple

import sympy as sp

from symrel.budget import report_progress
from symrel.catalog.system import MarkovSystem, count, rate, require_states
from symrel.errors import InputError, choices, listing
from symrel.formula.formula import Formula, derived, recipe_of
from symrel.structure.structure import Structure

_DISCIPLINES = ("shared", "priority", "fifo")
_REMEDY = (
    "With crews=None the components are independent, and Structure.reliability() gives the availability from "
    "theirs. Otherwise solve independent subsystems apart and nest them, or use discipline='shared'."
)

# The kind of each failed component: in order of kind, or under "fifo" those in repair and then the queue.
_State = tuple[int, ...]


class _Kind(NamedTuple):
    """Components that can trade places without changing the model."""

    members: tuple[Hashable, ...]
    failure_rate: sp.Expr
    repair_rate: sp.Expr


def repairable(
    structure: Structure,
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    crews: int | None = 1,
    discipline: str = "shared",
    idle_when_down: bool = False,
) -> MarkovSystem:
    """The MarkovChain of ``structure`` under repair by ``crews`` crews, or by one a component if None.

    Each rate is one value for all components, or a mapping from component to value. A component with a
    repair rate of 0 is never repaired and takes no crew. When failures outnumber crews, ``discipline``
    decides: "shared" divides the crews' effort equally; "priority" serves those first in
    ``structure.components``, breaking off other work; "fifo" serves them in order of failure. Components go
    on failing while the system is down, unless ``idle_when_down``.

    A state is the tuple of failed components, and the chain starts with none. Components with equal rates
    that can trade places in the structure are lumped: the first of them stand for any. Raises LimitError
    past 50,000 states.

    >>> from symrel import parallel, series
    >>> lam, mu = sp.symbols("lambda mu", positive=True)
    >>> plant = repairable(series("valve", parallel("a", "b")), lam, mu)
    >>> len(plant.states), plant.lifetime().mean()
    (6, (4*lambda + mu)/(lambda*(6*lambda + mu)))
    """
    if not isinstance(structure, Structure):
        raise InputError(f"Expected a Structure, such as series('a', 'b'), not {structure!r}.")
    if discipline not in _DISCIPLINES:
        raise InputError(f"The discipline is {discipline!r}. {choices(discipline, _DISCIPLINES)}")
    failing, mending = _rates(structure, failure_rate, "failure"), _rates(structure, repair_rate, "repair")
    served = sum(recipe_of(value) != 0 for value in mending.values())
    capacity = served if crews is None else min(count(crews, "crews"), served)
    # With a crew for everyone, nobody waits and the disciplines are one.
    discipline = discipline if capacity < served else "shared"
    kinds = _kinds(structure, failing, mending, keeps_order=discipline == "priority")
    if not idle_when_down:
        require_states(prod(len(kind.members) + 1 for kind in kinds if kind.failure_rate != 0), _REMEDY)
    shop = _Shop(kinds, capacity, discipline)
    names: dict[_State, tuple[Hashable, ...]] = {(): ()}
    rates: dict[tuple[Hashable, Hashable], sp.Expr] = {}
    failed, states = [], [*names]
    for done, state in enumerate(states):
        if is_down := not structure.works(set(names[state])):
            failed.append(names[state])
        moves = [*(() if is_down and idle_when_down else shop.failures(state)), *shop.repairs(state)]
        for target, speed in moves:
            if target not in names:
                names[target] = shop.name(target)
                states.append(target)
            pair = names[state], names[target]
            rates[pair] = rates[pair] + speed if pair in rates else speed
        require_states(len(states), _REMEDY)
        report_progress("listing states", done, len(states))
    formulas = {speed: derived(speed) for speed in set(rates.values())}
    transitions = {pair: formulas[speed] for pair, speed in rates.items()}
    return MarkovSystem(transitions, (), failed, *failing.values(), *mending.values())


def _rates(structure: Structure, given: Any, word: str) -> dict[Hashable, Formula]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(structure.components, rate(given, f"the {word} rate"))
    named = structure._roster.resolved(given)
    if missing := [component for component in structure.components if component not in named]:
        raise InputError(
            f"No {word} rate is given for {listing(map(repr, missing))}. Give each one, 0 if need be."
        )
    return {each: rate(named[each], f"the {word} rate of {each!r}") for each in structure.components}


def _kinds(
    structure: Structure,
    failing: Mapping[Hashable, Formula],
    mending: Mapping[Hashable, Formula],
    keeps_order: bool,
) -> list[_Kind]:
    places = {member: place for place, alike in enumerate(structure._interchangeable()) for member in alike}

    def likeness(component: Hashable) -> tuple[Any, ...]:
        place = places.get(component, (component,))
        return place, recipe_of(failing[component]), recipe_of(mending[component])

    groups: dict[tuple[Any, ...], list[Hashable]] = {}
    for run, (key, members) in enumerate(groupby(structure.components, likeness)):
        # Two components are not alike if a third comes between them in priority.
        groups.setdefault((run if keeps_order else 0, *key), []).extend(members)
    return [_Kind(tuple(members), *key[2:]) for key, members in groups.items()]


class _Shop:
    """The moves from each state, for ``crews`` crews under one discipline."""

    def __init__(self, kinds: list[_Kind], crews: int, discipline: str) -> None:
        self._kinds, self._crews, self._discipline = kinds, crews, discipline
        self._is_served = [kind.repair_rate != 0 for kind in kinds]

    def name(self, state: _State) -> tuple[Hashable, ...]:
        unused = {kind: iter(self._kinds[kind].members) for kind in set(state)}
        return tuple(next(unused[kind]) for kind in state)

    def _arranged(self, state: _State) -> _State:
        if self._discipline != "fifo":
            return tuple(sorted(state))
        line = [kind for kind in state if self._is_served[kind]]
        abandoned = sorted(kind for kind in state if not self._is_served[kind])
        return (*sorted(line[: self._crews]), *line[self._crews :], *abandoned)

    def failures(self, state: _State) -> Iterator[tuple[_State, sp.Expr]]:
        down = Counter(state)
        for index, kind in enumerate(self._kinds):
            if (working := len(kind.members) - down[index]) and kind.failure_rate != 0:
                yield self._arranged((*state, index)), working * kind.failure_rate

    def repairs(self, state: _State) -> Iterator[tuple[_State, sp.Expr]]:
        line, effort = [kind for kind in state if self._is_served[kind]], sp.S.One
        if self._discipline != "shared":
            line = line[: self._crews]
        elif len(line) > self._crews:
            effort = sp.Rational(self._crews, len(line))
        for kind, number in Counter(line).items():
            at = state.index(kind)
            yield (
                self._arranged(state[:at] + state[at + 1 :]),
                number * effort * self._kinds[kind].repair_rate,
            )
