"""From the definitions of an Open-PSA model to a structure with default failure probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

from symrel.errors import InputError
from symrel.formats.markup import Element
from symrel.formats.openpsa.common_cause import group_events
from symrel.formats.openpsa.definitions import Definition, Definitions, content, only_content, truth
from symrel.formats.openpsa.expressions import Expressions, demanding
from symrel.formats.openpsa.logic import Logic, constant
from symrel.formats.openpsa.overrides import overrides
from symrel.formats.settings import Settings, parameter
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, derived, recipe_of
from symrel.stochastic.incomplete_gamma import held
from symrel.structure.gates import Gate
from symrel.structure.structure import Structure, fault_tree

_UNCONVERTED = frozenset({"years", "years-1", "fit"})


def read_fault_tree(
    elements: Iterable[Element],
    source: str,
    notes: list[str],
    *,
    top: str | None,
    settings: Settings,
    symbolic: Iterable[str],
    mission_time: Formula,
) -> Structure:
    """The structure that fails when the top event occurs. Its components are the events beneath the top."""
    definitions = Definitions(elements)
    given = overrides(definitions, settings, symbolic, mission_time)
    expressions = Expressions(definitions, given["parameter"], mission_time)
    events = _Events(definitions, expressions, given)
    gate = Logic(definitions, events.leaf).top(top, source)
    probabilities = events.probabilities(_leaves(gate))
    if units := sorted(expressions.units & _UNCONVERTED):
        notes.append(f"Values in {' and '.join(units)} are used as they stand; no unit is converted.")
    if definitions.substitutions:
        notes.append(
            "The top event is taken together with each substitution, read as: hypothesis implies target."
        )
    if notes and probabilities:
        # Through one event the notes reach every result that rests on the file's values.
        name, first = next(iter(probabilities.items()))
        probabilities[name] = derived(recipe_of(first), first, notes=notes, complement=first._complement)
    return fault_tree(gate, probabilities)


def _leaves(top: Hashable) -> set[Hashable]:
    seen, pending = {top}, [top]
    while pending:
        if isinstance(gate := pending.pop(), Gate):
            fresh = set(gate.inputs) - seen
            seen |= fresh
            pending += fresh
    return {each for each in seen if not isinstance(each, Gate)}


class _Events:
    """What stands for each basic and house event, and with what probability it occurs."""

    def __init__(
        self, definitions: Definitions, expressions: Expressions, given: Mapping[str, Mapping[str, Formula]]
    ) -> None:
        self._definitions = definitions
        self._expressions = expressions
        self._given = given["event"]
        self._causes: dict[str, list[str]] = {}
        self._common: dict[str, Formula] = {}
        for name, members in definitions.members.items():
            names = [member.name for member in members]
            group = definitions.groups[name]
            for together, probability in group_events(group, names, expressions, given["group"].get(name)):
                cause = together[0] if len(together) == 1 else f"[{' '.join(together)}]"
                self._common[cause] = probability
                for member in together:
                    self._causes.setdefault(member, []).append(cause)

    def leaf(self, event: Definition) -> Hashable:
        if event.name in self._causes:
            return Gate("or", tuple(self._causes[event.name]))
        if event.kind == "basic-event":
            return event.name
        if event.name in self._given:
            value = recipe_of(self._given[event.name])
            if value.is_number and value not in (0, 1):
                raise InputError(
                    f"The house event {event.name!r} is set to {value}; it must be true or false."
                )
            return constant(value == 1) if value.is_number else event.name
        if not content(event.element):
            return constant(False)
        if (body := only_content(event.element, "constant")).tag != "constant":
            raise body.error(f"a house event holds a <constant>, not <{body.tag}>.")
        return constant(truth(body))

    def probabilities(self, names: set[Hashable]) -> dict[Hashable, Formula]:
        """The probabilities of ``names``, in the order of the file."""
        ordered = [
            name for name in dict.fromkeys([*self._definitions.events, *self._common]) if name in names
        ]
        checked: dict[int, Formula] = {}
        probabilities: dict[Hashable, Formula] = {}
        for name in ordered:
            if name in self._common or name in self._given:
                probabilities[name] = self._common[name] if name in self._common else self._given[name]
                continue
            event = self._definitions.events[name]
            if not content(event.element):
                probabilities[name] = parameter(name)
                continue
            value = self._expressions.formula(only_content(event.element, "expression"), event.scope)
            if value._complement is not None and not recipe_of(value).is_Rational:
                # A built-in law is a probability by construction. Held, it is spared a slow symbolic check.
                value = derived(held(recipe_of(value)), value, complement=held(value._complement))
            elif id(value) not in checked and not value.free_symbols:
                demanding(
                    event.element, value, Range.probability(recipe_of(value), f"the probability of {name!r}")
                )
            probabilities[name] = checked[id(value)] = value
        return probabilities
