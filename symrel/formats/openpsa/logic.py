"""The gates of a model, joined into the logic of one top event."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator

from symrel.errors import InputError, choices, listing
from symrel.formats.markup import Element
from symrel.formats.openpsa.definitions import (
    Definition,
    Definitions,
    content,
    cycle_error,
    only_content,
    truth,
    unsupported,
)
from symrel.structure.gates import Gate, Kind

_REFERENCES = frozenset({"gate", "basic-event", "house-event", "event"})
_ARITIES = {"not": 1, "null": 1, "imply": 2, "iff": 2}
_PLAIN: dict[str, Kind] = {"and": "and", "or": "or", "xor": "xor", "not": "not", "null": "or"}
_NEGATED: dict[str, Kind] = {"nand": "and", "nor": "or", "iff": "xor"}
_CONNECTIVES = frozenset({"imply", "atleast", "cardinality", *_PLAIN, *_NEGATED})


def constant(value: bool) -> Gate:
    return Gate("and" if value else "or", ())


def _negation(formula: Hashable, name: str | None = None) -> Gate:
    return Gate("not", (formula,), name=name)


def _count(element: Element, attribute: str) -> int:
    text = element.require(attribute)
    if not text.isdecimal() or len(text) > 9:
        raise element.error(f"{attribute} is {text!r}; it must be a whole number.")
    return int(text)


def _connect(element: Element, inputs: tuple[Hashable, ...], name: str | None) -> Gate:
    tag = element.tag
    if not inputs or len(inputs) != _ARITIES.get(tag, len(inputs)):
        raise element.error(f"<{tag}> has {len(inputs)} inputs; it takes {_ARITIES.get(tag, 'at least 1')}.")
    if tag in _PLAIN:
        return Gate(_PLAIN[tag], inputs, name=name)
    if tag in _NEGATED:
        return _negation(Gate(_NEGATED[tag], inputs), name)
    if tag == "imply":
        return Gate("or", (_negation(inputs[0]), inputs[1]), name=name)
    least = _count(element, "min")
    if least > len(inputs):
        raise element.error(f"<{tag}> needs {least} of only {len(inputs)} inputs. Lower its min.")
    if tag == "atleast":
        return Gate("atleast", inputs, least, name) if least else constant(True)
    if (most := _count(element, "max")) < least:
        raise element.error(f"<{tag}> has a max of {most}, below its min of {least}.")
    lower = [Gate("atleast", inputs, least)] if least else []
    upper = [_negation(Gate("atleast", inputs, most + 1))] if most < len(inputs) else []
    return Gate("and", (*lower, *upper), name=name)


class Logic:
    """Builds every gate, so that a fault anywhere in the model is reported.

    ``leaf`` gives what stands for a basic or house event.
    """

    def __init__(self, definitions: Definitions, leaf: Callable[[Definition], Hashable]) -> None:
        self._definitions = definitions
        self._leaf = leaf
        self._built: dict[str, Hashable] = {}
        self._used: set[str] = set()
        self._gates = [event for event in definitions.events.values() if event.kind == "gate"]
        for gate in self._gates:
            if gate.name not in self._built:
                self._formula(gate)

    def top(self, name: str | None, source: str) -> Hashable:
        """The gate ``name``, by default the one that no other uses, under the model's substitutions."""
        names = [gate.name for gate in self._gates]
        roots = [each for each in names if each not in self._used]
        if not names:
            raise InputError(f"{source}: no gate is defined. Load this together with the fault tree's file.")
        if name is None and len(roots) > 1:
            raise InputError(
                f"{source}: there are {len(roots)} top gates: {listing(roots)}. Choose one with top=... or "
                "--top."
            )
        if name is not None and name not in names:
            raise InputError(f"{source}: there is no gate {name!r}. {choices(name, names)}")
        top = self._built[name or roots[0]]
        constraints = [self._constraint(element) for element in self._definitions.substitutions]
        return Gate("and", (top, *constraints)) if constraints else top

    def _constraint(self, substitution: Element) -> Gate:
        """A substitution with no source says that its hypothesis implies its target."""
        parts = content(substitution)
        if [part.tag for part in parts] != ["hypothesis", "target"]:
            raise unsupported(
                substitution,
                "One with a <source> edits cut sets, and has no exact meaning; give a hypothesis and a "
                "target.",
            )
        hypothesis, target = (self._formula(only_content(part, "formula")) for part in parts)
        return Gate("or", (_negation(hypothesis), target))

    def _formula(self, root: Element | Definition) -> Hashable:
        """The formula of an element or a gate. It keeps its own stack, as trees can be very deep."""
        result: list[Hashable] = []
        stack: list[
            tuple[Element, Definition | None, tuple[str, ...], Iterator[Element], list[Hashable]]
        ] = []
        trail: dict[str, Definition] = {}

        def enter(gate: Definition) -> None:
            if gate.name in trail:
                raise cycle_error(list(trail.values()), gate)
            trail[gate.name] = gate
            body = only_content(gate.element, "formula")
            if body.tag in _CONNECTIVES:
                stack.append((body, gate, gate.scope, iter(body.children), []))
            else:
                stack.append((Element("null", {}, body.path, body.line), gate, gate.scope, iter([body]), []))

        if isinstance(root, Definition):
            enter(root)
        else:
            stack.append((Element("null", {}, root.path, root.line), None, (), iter([root]), []))
        while stack:
            element, gate, scope, children, inputs = stack[-1]
            for child in children:
                if child.tag in _CONNECTIVES:
                    stack.append((child, None, scope, iter(child.children), []))
                    break
                if unbuilt := self._take(child, scope, inputs):
                    enter(unbuilt)
                    break
            else:
                stack.pop()
                formula = _connect(element, tuple(inputs), gate.name if gate else None)
                (stack[-1][4] if stack else result).append(formula)
                if gate:
                    self._built[trail.pop(gate.name).name] = formula
        return result[0]

    def _take(self, element: Element, scope: tuple[str, ...], inputs: list[Hashable]) -> Definition | None:
        """Add a constant or a reference to ``inputs``, or return the gate that must be built first."""
        if element.tag == "constant":
            inputs.append(constant(truth(element)))
            return None
        if element.tag not in _REFERENCES or element.children:
            known = ", ".join(sorted(_CONNECTIVES - {"null"}))
            raise unsupported(
                element.children[0] if element.tag in _REFERENCES else element, f"The gates are {known}."
            )
        event = self._definitions.find(element, scope)
        self._used.add(event.name)
        if event.name not in self._built:
            if event.kind == "gate":
                return event
            self._built[event.name] = self._leaf(event)
        inputs.append(self._built[event.name])
        return None
