"""What a model defines, and which definition a name refers to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from symrel.errors import InputError, LimitError, UnsupportedError, choices
from symrel.formats.markup import Element

MOST_CONTAINER_DEPTH = 100

_DESCRIPTIONS = ("label", "attributes")
_CONTAINERS = ("define-fault-tree", "define-component")
_KINDS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event", "parameter")}


class Definition(NamedTuple):
    """A gate, basic event, house event, parameter or common-cause group.

    A public one is named as in the file, a private one by its path, such as ``Plant.pumps.A``.
    """

    kind: str
    name: str
    scope: tuple[str, ...]
    element: Element


def content(element: Element) -> list[Element]:
    """The children of ``element`` that are not there just to describe it."""
    return [child for child in element.children if child.tag not in _DESCRIPTIONS]


def only_content(element: Element, what: str) -> Element:
    if len(children := content(element)) != 1:
        raise element.error(f"<{element.tag}> must hold one {what}, not {len(children)}.")
    return children[0]


def unsupported(element: Element, remedy: str) -> UnsupportedError:
    return UnsupportedError(f"{element.place}: <{element.tag}> is not supported here. {remedy}")


def cycle_error(trail: list[Definition], again: Definition) -> InputError:
    names = [each.name for each in (*trail[trail.index(again) :], again)]
    shown = names if len(names) <= 12 else [*names[:6], "…", *names[-5:]]
    return trail[-1].element.error(f"these {again.kind}s form a cycle: {' → '.join(shown)}. Break it.")


def truth(element: Element) -> bool:
    """The value of a Boolean constant."""
    value = element.require("value")
    if value.lower() not in ("true", "false", "1", "0"):
        raise element.error(f"the value of <{element.tag}> is {value!r}; it must be true or false.")
    return value.lower() in ("true", "1")


class Definitions:
    """Every definition of a model. Events share one set of names, and parameters have their own."""

    def __init__(self, elements: Iterable[Element]) -> None:
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.groups: dict[str, Definition] = {}
        self.members: dict[str, list[Definition]] = {}
        self.substitutions: list[Element] = []
        self._by_path: dict[tuple[bool, tuple[str, ...]], Definition] = {}
        self._collect(elements, (), False)

    def _collect(self, elements: Iterable[Element], scope: tuple[str, ...], is_private: bool) -> None:
        for element in elements:
            tag = element.tag
            if tag in _KINDS:
                self._define(_KINDS[tag], element, scope, _is_private(element, is_private))
            elif tag in _CONTAINERS:
                if len(scope) >= MOST_CONTAINER_DEPTH:
                    raise LimitError(
                        f"{element.place}: components are nested past the limit of {MOST_CONTAINER_DEPTH}."
                    )
                inner = (*scope, element.require("name"))
                self._collect(element.children, inner, _is_private(element, is_private))
            elif tag == "model-data" and not scope:
                self._collect((_not_itself(child) for child in element.children), (), False)
            elif tag == "define-CCF-group":
                self._define_group(element, scope, is_private)
            elif tag == "define-substitution" and not scope:
                self.substitutions.append(element)
            elif tag not in _DESCRIPTIONS:
                raise unsupported(element, "symrel reads fault trees, their data and common-cause groups.")

    def _define(self, kind: str, element: Element, scope: tuple[str, ...], is_private: bool) -> Definition:
        path = (*scope, element.require("name"))
        definition = Definition(kind, ".".join(path) if is_private else path[-1], scope, element)
        table = self.parameters if kind == "parameter" else self.groups if kind == "group" else self.events
        first = table.setdefault(definition.name, definition)
        if first is definition and kind != "group":
            first = self._by_path.setdefault((kind == "parameter", path), definition)
        if first is not definition:
            where = (
                f"line {first.element.line}" if first.element.path == element.path else first.element.place
            )
            raise element.error(f"{path[-1]!r} is defined twice, first at {where}. Rename or remove one.")
        return definition

    def _define_group(self, element: Element, scope: tuple[str, ...], is_private: bool) -> None:
        group = self._define("group", element, scope, is_private)
        members = [member for listed in element.all("members") for member in listed.children]
        for member in members:
            if member.tag != "basic-event":
                raise unsupported(member, "The members of a common-cause group are basic events.")
        if len(members) < 2:
            raise element.error(f"the common-cause group {group.name!r} needs at least two members.")
        self.members[group.name] = [self._define("basic-event", each, scope, is_private) for each in members]

    def find(self, reference: Element, scope: tuple[str, ...]) -> Definition:
        """What ``reference`` names: a definition of its own container first, then a public one."""
        name = reference.require("name")
        is_parameter = reference.tag == "parameter"
        table = self.parameters if is_parameter else self.events
        kind = reference.get("type", "event") if reference.tag == "event" else reference.tag
        path = tuple(name.split("."))
        local = self._by_path.get((is_parameter, scope + path))
        if local and kind in ("event", local.kind):
            return local
        found = table.get(name) or self._by_path.get((is_parameter, path)) or local
        words = kind.replace("-", " ")
        if found is None:
            hint = choices(name, table)
            hint = hint if hint.startswith("Did") else "Define it, or load the file that does with this one."
            raise reference.error(f"the {words} {name!r} is not defined. {hint}")
        if kind not in ("event", found.kind):
            raise reference.error(f"{name!r} is used as a {words}, but is a {found.kind.replace('-', ' ')}.")
        return found


def _not_itself(element: Element) -> Element:
    if element.tag == "model-data":
        raise element.error("<model-data> cannot hold another <model-data>.")
    return element


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.get("role")
    if role not in ("", "public", "private"):
        raise element.error(f"the role is {role!r}; it must be public or private.")
    return role == "private" if role else inherited
