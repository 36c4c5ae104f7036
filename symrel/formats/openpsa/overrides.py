"""Which events, parameters and groups a user has set or left symbolic."""

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase

from symrel.errors import InputError
from symrel.formats.openpsa.definitions import Definitions
from symrel.formats.settings import Settings, names_in, parameter, unknown_name
from symrel.formula.formula import Formula
from symrel.notation.names import canonical


def overrides(
    definitions: Definitions, settings: Settings, symbolic: Iterable[str], mission_time: Formula
) -> Mapping[str, Mapping[str, Formula]]:
    """The user's values by kind ("event", "parameter" or "group") and name."""
    given: dict[str, dict[str, Formula]] = {"event": {}, "parameter": {}, "group": {}}
    if not (settings.values or symbolic or mission_time.free_symbols):
        return given
    names = _Names(definitions)
    for pattern in symbolic:
        for kind, name in names.matching(pattern):
            given[kind][name] = parameter(name)
    for label, value in settings.values.items():
        if label in names.kinds or label not in settings.used:
            kind, name = names.one(label)
            given[kind][name] = value
    mentioned = set().union(*map(names_in, [*settings.values.values(), mission_time]))
    for name in sorted(mentioned & names.kinds.keys()):
        if not any(name in named for named in given.values()):
            raise InputError(
                f"A value is given in terms of {name!r}, for which the model has its own value. Give "
                f"{name!r} a value too, or leave it symbolic."
            )
    return given


class _Names:
    """The names that can be given a value. Events, parameters and groups may share one."""

    def __init__(self, definitions: Definitions) -> None:
        self._events = definitions.events
        self._groups = {
            each.name: group for group, members in definitions.members.items() for each in members
        }
        events = [
            name for name, each in self._events.items() if each.kind != "gate" and name not in self._groups
        ]
        self.kinds: dict[str, list[str]] = {}
        for kind, names in (
            ("event", events),
            ("parameter", definitions.parameters),
            ("group", definitions.groups),
        ):
            for name in names:
                self.kinds.setdefault(name, []).append(kind)

    def matching(self, pattern: str) -> list[tuple[str, str]]:
        """What ``pattern`` names. Wildcards pass over house events, which are switches."""
        prefix, _, rest = pattern.rpartition(":")
        matches = [
            (kind, name)
            for name, kinds in self.kinds.items()
            for kind in kinds
            if prefix in ("", kind)
            and fnmatchcase(name, rest)
            and not (kind == "event" and self._events[name].kind == "house-event")
        ]
        return matches if matches and pattern not in self.kinds else [self.one(pattern)]

    def one(self, label: str) -> tuple[str, str]:
        """The kind and name of ``label``, which is a name or, for example, "parameter:name"."""
        kind, _, name = label.partition(":")
        if kind in self.kinds.get(name, ()):
            return kind, name
        if label in self._groups and label not in self.kinds:
            raise InputError(
                f"{label!r} takes its probability from the common-cause group {self._groups[label]!r}. "
                "Use the group's name."
            )
        if label in self._events and label not in self.kinds:
            raise InputError(
                f"{label!r} is a gate, so its probability follows from its inputs. Name one of those."
            )
        names = (
            [label] if label in self.kinds else [n for n in self.kinds if canonical(n) == canonical(label)]
        )
        found = [(kind, name) for name in names for kind in self.kinds[name]]
        if not found:
            raise unknown_name(label, self.kinds, "event, parameter or common-cause group")
        if len(found) > 1:
            options = " or ".join(f"'{kind}:{name}'" for kind, name in found)
            raise InputError(f"The name {label!r} fits more than one thing in the model. Write {options}.")
        return found[0]
