"""The value of a name, and what to say when it has none."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any

import sympy as sp

from symrel.errors import listing
from symrel.notation.faults import UnknownNameError, marked, two_readings, unreadable
from symrel.notation.matching import is_juxtaposed, matches, written_as
from symrel.notation.names import canonical, spelling, stem_parts
from symrel.notation.plain import to_plain
from symrel.notation.resolution import underlying
from symrel.notation.scope import Bindings, Entry, Scope
from symrel.notation.tree import NOTHING, Node, is_letter

Arguments = tuple[sp.Expr, ...]


class Lookup:
    """Finds names in a scope. ``value`` evaluates their indices."""

    def __init__(self, source: str, scope: Scope, value: Callable[[Node, Bindings], Any]) -> None:
        self.source, self.scope, self._value = source, scope, value

    def name(self, name: Node, arguments: Arguments | None, at: Bindings) -> Any:
        """The value of ``name``, with ``arguments`` if it is called."""
        key = spelling(name)
        if key in at and arguments is None:
            return at[key]
        if found := self._find(name, arguments, at):
            return self._given(name, *found, arguments, at)
        if inner := underlying(self.scope, name):
            return self._derived(name, inner, arguments, at)
        is_harmonic = name.kind == "name" and name.text == "H" and len(name.children[0].children) == 1
        if is_harmonic and arguments is None and not (self.scope.has_stem("H") or self.scope.is_open):
            return self._value(Node("function", name.children[0].children, "harmonic", name.span), at)
        is_beta = name.kind == "name" and name.text == "I" and len(name.children[0].children) == 1
        if is_beta and arguments is not None and len(arguments) == 2 and not self.scope.has_stem("I"):
            return sp.betainc_regularized(*arguments, 0, self._value(name.children[0].children[0], at))
        if (
            self.scope.is_open
            and arguments is None
            and name.kind != "event"
            and not self.scope.may_call(name.text)
        ):
            typed = self.source[name.span[0] : name.span[1]]
            return self.scope.admit(
                typed if typed.isascii() and typed.isidentifier() and canonical(typed) == key else key
            )
        raise self.unknown(name, arguments)

    def _find(self, name: Node, arguments: Arguments | None, at: Bindings) -> tuple[Entry, Bindings] | None:
        def index(node: Node, more: Bindings) -> sp.Expr | None:
            try:
                value = self._value(node, at | more)
            except UnknownNameError:
                return None
            return value if isinstance(value, sp.Expr) else None

        literal: list[tuple[Entry, Bindings]] = [
            (entry, {}) for entry in written_as(self.scope, name) if not entry.places
        ]
        is_indexed = any(
            is_letter(part) and part.text in at for script in name.children for part in script.parts()
        )
        if (
            (literal and not is_indexed)
            or name.kind != "name"
            or (self.scope.is_open and not is_indexed and not self._has_family(name))
        ):
            return _best(literal, arguments)
        found = [
            pair
            for pair in matches(self.scope, name, index)
            if pair[0].places or (pair[0], {}) not in literal
        ]
        fitting = [pair for pair in found if _fits(pair[0], arguments)] or found
        singles = {
            spelling(entry.name): (entry, bound) for entry, bound in reversed(fitting) if not entry.places
        }
        if len(singles) > 1:
            ordered = sorted(singles, key=len, reverse=True)
            if not is_juxtaposed(name):
                raise two_readings(self.source, name.span, *ordered[:2])
            fitting = [singles[ordered[0]]]
        # A name of its own comes before a family that covers it.
        return _best(
            sorted(fitting, key=lambda pair: bool(pair[0].places)) + literal, arguments
        ) or self._generic(name, arguments)

    def _has_family(self, name: Node) -> bool:
        return any(entry.places for entry in self.scope.by_stem.get(name.text, ()))

    def _generic(self, name: Node, arguments: Arguments | None) -> tuple[Entry, Bindings] | None:
        """A value defined as ``A_n`` in its own symbol n, and named just so."""
        return _best(
            [(e, {}) for e in written_as(self.scope, name) if e.places and e.places <= e.variables], arguments
        )

    def _given(
        self, name: Node, entry: Entry, bound: Bindings, arguments: Arguments | None, at: Bindings
    ) -> Any:
        if entry.arity == 0:
            if arguments and not all(canonical(str(argument)) in entry.variables for argument in arguments):
                raise unreadable(self.source, name.span, f"{to_plain(name)} is not a function.")
            arguments = ()
        elif arguments is None:
            arguments = self._defaults(name, entry, at)
        elif entry.arity not in (None, len(arguments)):
            count = f"{entry.arity} argument{'s' * (entry.arity != 1)}"
            raise unreadable(self.source, name.span, f"{to_plain(name)} takes {count}, not {len(arguments)}.")
        try:
            # A letter that a sum or a range binds is bound inside a defined value too.
            value = entry.give({key: at[key] for key in entry.variables & at.keys()} | bound, arguments)
        except (LookupError, TypeError) as error:
            place = ", ".join(f"{key} = {to_plain(value)}" for key, value in bound.items())
            cause = f"{type(error).__name__}: {error}"
            message = f"{to_plain(name)} has no value{' at ' * bool(place)}{place} ({cause})."
            raise unreadable(self.source, name.span, message) from error
        if isinstance(value, Iterable) and not isinstance(value, str | sp.Basic):
            return sp.Tuple(
                *map(self.scope.convert, sorted(value) if isinstance(value, set | frozenset) else value)
            )
        return self.scope.convert(value)

    def _defaults(self, name: Node, entry: Entry, at: Bindings) -> Arguments:
        """A function named without its arguments has those of its definition, or else the time."""
        if entry.defaults:
            known = (at[key] if key in at else self._symbol(key) for key in entry.defaults)
            return tuple(
                value if value is not None else sp.Symbol(key)
                for key, value in zip(entry.defaults, known, strict=True)
            )
        if self.scope.time is not None and entry.arity in (None, 1):
            return (at.get(canonical(self.scope.time.name), self.scope.time),)
        shown = to_plain(name)
        raise unreadable(
            self.source, name.span, f"{shown} is a function; write its argument, as in {shown}(t)."
        )

    def _symbol(self, key: str) -> sp.Expr | None:
        entries = [
            entry for entry in self.scope.by_spelling.get(key, ()) if entry.arity == 0 and not entry.places
        ]
        return self.scope.convert(entries[0].give({}, ())) if entries else None

    def _derived(self, name: Node, inner: Node, arguments: Arguments | None, at: Bindings) -> sp.Expr:
        """F̄ is 1 − F, and h′ is the derivative of h."""
        if not stem_parts(name.text)[3]:
            return 1 - self.name(inner, arguments, at)
        if arguments is None or len(arguments) != 1:
            raise unreadable(
                self.source,
                name.span,
                f"Write {to_plain(name)} with one argument, to say what it is a derivative by.",
            )
        point = arguments[0]
        variable = sp.Dummy("x", positive=True)
        found = self._find(inner, arguments, at)
        if found and found[0].arity == 0:
            return self.name(inner, arguments, at).diff(point)
        return self.name(inner, (variable,), at).diff(variable).subs(variable, point)

    def unknown(self, name: Node, arguments: Arguments | None = None) -> UnknownNameError:
        """The error for a name that the model lacks."""
        start, end = name.span
        if name.kind == "event":
            message = f"{name.text} is not defined. Give it a value as a name, or leave this side out."
            return UnknownNameError(marked(self.source, name.span, message))
        wanted = spelling(name)
        if end and "\\" not in self.source and name.kind == "name" and name.children == (NOTHING, NOTHING):
            # A misspelt word was cut into letters; report the word.
            before = re.search(r"[^\W\d]*$", self.source[max(0, start - 40) : start])
            after = re.match(r"\w*", self.source[end : end + 40], re.ASCII)
            start, end = start - len(before[0] if before else ""), end + len(after[0] if after else "")
            wanted = self.source[start:end]
        message = (
            f"The model has no {'function' if arguments else 'name'} {wanted!r}. {self._suggestion(wanted)}"
        )
        return UnknownNameError(marked(self.source, (start, end), message))

    def _suggestion(self, wanted: str) -> str:
        known = sorted(self.scope.by_spelling)
        wanted = canonical(wanted)
        stem = stem_parts(re.split("[_^]", wanted)[0])[0].lower()
        lowered = {name.lower(): name for name in known}
        kin = [name for name in lowered if stem_parts(re.split("[_^]", name)[0])[0] == stem]
        nearest = get_close_matches(wanted.lower(), kin, 1, 0) or get_close_matches(
            wanted.lower(), lowered, 1
        )
        if nearest:
            return f"Did you mean {lowered[nearest[0]]!r}?"
        return f"Its names are {listing(known, 20)}." if known else "It has no names."


def _fits(entry: Entry, arguments: Arguments | None) -> bool:
    return entry.arity == 0 if arguments is None else entry.arity in (None, len(arguments))


def _best(found: list[tuple[Entry, Bindings]], arguments: Arguments | None) -> tuple[Entry, Bindings] | None:
    return next((pair for pair in found if _fits(pair[0], arguments)), found[0] if found else None)
