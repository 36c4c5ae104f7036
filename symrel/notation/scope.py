"""The names that a formula may use."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.algebra.exact import exact
from symrel.errors import InputError, ParseError
from symrel.notation.names import LETTERS, canonical, name_node, spelling
from symrel.notation.naming import distinct_parts
from symrel.notation.tree import NOTHING, Node, is_letter, letter

INDEX_LETTERS = frozenset("ijklmn")
Bindings = dict[str, sp.Expr]


@dataclass(frozen=True, eq=False)
class Entry:
    """One name, or a family of names whose scripts hold the ``places``.

    ``give`` takes the values of the places and the arguments. ``arity`` is None if any number will do.
    ``defaults`` are the arguments of a function that is named without them.
    """

    name: Node
    give: Callable[[Bindings, tuple[sp.Expr, ...]], Any]
    arity: int | None = 0
    places: frozenset[str] = frozenset()
    defaults: tuple[str, ...] = ()
    # The symbols of a value, which may be written after its name as in r(p).
    variables: frozenset[str] = frozenset()
    # The sympy name of the symbol or function, if this is not a definition.
    member: str = ""


class Scope:
    r"""The symbols and functions of ``sources`` (expressions or Formulas), and named ``definitions``.

    A definition's key is a name in text or LaTeX, such as ``D``, ``r(p)`` or ``\tilde{G}_{i,n}(s)``. Its
    value is an expression, a Formula, a sympy Lambda or Function, a collection to sum over, or a Python
    function whose parameters are named after letters of the key and are given sympy values.

    In an open scope an unknown name becomes a positive symbol. ``convolve`` gives the meaning of ``*``
    between functions of ``time``. ``convert`` turns a definition's value into sympy.

    >>> from symrel.notation.reader import read_expression
    >>> a, t = sp.symbols("a t", positive=True)
    >>> scope = Scope(a, t, definitions={"F(t)": 1 - sp.exp(-a * t), "c_n": lambda n: a**n})
    >>> read_expression(r"c_2 \bar{F}(2t)", scope)
    a**2*exp(-2*a*t)
    """

    def __init__(
        self,
        *sources: Any,
        definitions: Mapping[str, Any] | None = None,
        is_open: bool = False,
        time: sp.Symbol | None = None,
        convolve: Callable[..., Any] | None = None,
        convert: Callable[[Any], sp.Basic] = exact,
    ) -> None:
        self.is_open, self.time, self.convolve, self.convert = is_open, time, convolve, convert
        self.by_spelling: dict[str, list[Entry]] = {}
        self.by_stem: dict[str, list[Entry]] = {}
        # Symbols by their own names, which may differ where their spellings do not: x1 and x_1.
        self.by_name: dict[str, list[Entry]] = {}
        # The symbols that sums and integrals in the sources run over, and the classes of their nodes.
        self.bound: dict[str, sp.Symbol] = {}
        self.classes: dict[str, type] = {}
        self._subscripts: set[str] = set()
        self._members: set[Any] = set()
        for source in (*sources, time):
            self._take(source)
        for key, value in (definitions or {}).items():
            self._define(key, value)

    def extended(self) -> Scope:
        """A copy, to which a formula's own "where" names can be added."""
        other = copy.copy(self)
        other.by_spelling, other.by_stem = dict(self.by_spelling), dict(self.by_stem)
        other.by_name, other._subscripts = dict(self.by_name), set(self._subscripts)
        return other

    def add(self, entry: Entry, name: str = "", is_first: bool = False) -> None:
        """Enter a name. Of two entries that fit, the first is taken."""
        tables = [(self.by_stem, entry.name.text), (self.by_spelling, spelling(entry.name))]
        for table, key in tables + [(self.by_name, name)] * bool(name):
            table[key] = [entry, *table.get(key, ())] if is_first else [*table.get(key, ()), entry]
        if entry.name.kind == "name":
            self._subscripts.add(spelling(entry.name.children[0]))

    def admit(self, name: str) -> sp.Symbol:
        """A new symbol of an open scope."""
        symbol = sp.Symbol(name, positive=True)
        self._take(symbol)
        return symbol

    def has_exactly(self, name: str) -> bool:
        """Whether a symbol or function is called ``name``, letter for letter."""
        return name in self.by_name

    def has(self, name: str) -> bool:
        """Whether ``name`` is known in any spelling."""
        return name in self.by_name or canonical(name) in self.by_spelling

    def has_stem(self, word: str) -> bool:
        """Whether a name starts with ``word``, before its scripts."""
        return LETTERS.get(word, word) in self.by_stem

    def knows_letter(self, word: str) -> bool:
        """Whether ``word`` is a name without scripts."""
        return word in self.by_spelling

    def has_subscript(self, word: str) -> bool:
        """Whether a name has the subscript ``word``."""
        return LETTERS.get(word, word) in self._subscripts

    def may_call(self, stem: str) -> bool:
        """Whether a function has this stem."""
        return any(entry.arity != 0 for entry in self.by_stem.get(stem, ()))

    def _take(self, source: Any) -> None:
        if isinstance(source, UndefinedFunction):
            self._member(source)
        elif isinstance(source, type):
            self.classes[source.__name__] = source
        elif isinstance(source, sp.Basic):
            free = source.free_symbols
            # Names with an underscore come first, so that x_1 means x_1 where there is an x1 too.
            for part in sorted(free, key=lambda symbol: ("_" not in str(symbol), str(symbol))):
                self._member(part)
            for part in distinct_parts(source):
                self._part(part, free)
        elif isinstance(source, list | tuple | set | frozenset):
            for part in sorted(source, key=str) if isinstance(source, set | frozenset) else source:
                self._take(part)
        elif hasattr(source, "_recipe"):
            self._take(source._recipe)

    def _part(self, part: sp.Basic, free: set[sp.Basic]) -> None:
        if isinstance(part, AppliedUndef):
            self._member(part.func)
        elif isinstance(part, sp.IndexedBase):
            self._member(part)
        elif isinstance(part, sp.Symbol):
            if part not in free and not part.is_Dummy:
                self.bound.setdefault(canonical(part.name), part)
        elif not type(part).__module__.startswith("sympy"):
            self.classes.setdefault(type(part).__name__, type(part))

    def _member(self, member: Any) -> None:
        if member in self._members or isinstance(member, sp.Indexed):
            return
        self._members.add(member)
        name = member.name
        if isinstance(member, UndefinedFunction):
            self.add(Entry(name_node(name), lambda _, arguments: member(*arguments), None, member=name), name)
        elif isinstance(member, sp.IndexedBase):
            for places in ("i", "ij", "ijk"):
                pattern = letter(name_node(name).text, *map(letter, places))
                self.add(Entry(pattern, lambda at, _: member[tuple(at.values())], 0, frozenset(places)))
        else:
            self.add(Entry(name_node(name), lambda *_: member, member=name), name)

    def _define(self, key: str, value: Any) -> None:
        # Imported here because keys are read by the reader, which is built on this module.
        from symrel.notation.reader import read_name

        try:
            written = read_name(key)
        except ParseError:
            written = Node("text", text=key)
        name, arguments = (
            (written.children[0], written.children[1:]) if written.kind == "call" else (written, ())
        )
        if not all(argument.kind in ("name", "text") for argument in arguments):
            raise InputError(f"The arguments in the name {key} must be letters, as in r(p).")
        parameters = tuple(map(spelling, arguments))
        letters = {part.text for script in name.children for part in script.parts() if is_letter(part)}
        own = name.text if name.kind != "name" else key if key.isidentifier() else ""
        if isinstance(value, sp.Lambda | sp.FunctionClass):
            self._take(value if isinstance(value, UndefinedFunction) else ())
            arity = len(value.variables) if isinstance(value, sp.Lambda) else len(parameters) or None
            entries = [Entry(name, lambda _, given: _applied(value, given), arity, defaults=parameters)]
        elif callable(value) and not isinstance(value, sp.Basic):
            entries = _computed(name, parameters, letters, value)
        else:
            symbols = {canonical(str(s)): s for s in getattr(value, "free_symbols", ()) if s.is_Symbol}
            places = {
                each for each in letters & set(symbols) if each in INDEX_LETTERS or symbols[each].is_integer
            }

            def give(at: Bindings, given: tuple[sp.Expr, ...]) -> Any:
                return substituted(value, at | dict(zip(parameters, given, strict=True)))

            entries = [Entry(name, give, len(parameters), frozenset(places), parameters, frozenset(symbols))]
        for entry in entries:
            self.add(entry, own, is_first=True)


def _applied(function: Any, arguments: tuple[sp.Expr, ...]) -> sp.Expr:
    if not isinstance(function, sp.Lambda):
        return function(*arguments)
    return _put(function.expr, dict(zip(function.variables, arguments, strict=True)))


def _computed(name: Node, parameters: tuple[str, ...], letters: set[str], function: Any) -> list[Entry]:
    """The entries for a Python function. Parameters that the key does not name are taken in order."""
    required = [p.name for p in inspect.signature(function).parameters.values() if p.default is p.empty]
    wanted = [canonical(each.rstrip("_")) for each in required]
    unnamed = [each for each in wanted if each not in letters and each not in parameters]
    if unnamed and parameters:
        raise InputError(
            f"The function for {spelling(name)} has a parameter {unnamed[0]} that its name lacks."
        )

    def entry(pattern: Node, places: Iterable[str], arguments: tuple[str, ...]) -> Entry:
        def give(at: Bindings, given: tuple[sp.Expr, ...]) -> Any:
            known = at | dict(zip(arguments, given, strict=True))
            rest = {key: known[key] for key in arguments if key not in wanted}
            return substituted(function(*(known[each] for each in wanted)), rest)

        return Entry(pattern, give, len(arguments), frozenset(places), arguments)

    named = letters & set(wanted)
    entries = [entry(name, named, parameters or tuple(unnamed))]
    if name.kind == "name" and name.children[0] == NOTHING:
        # With the key "q", a function of (i, j, s) serves q(i, j, s), q_{ij}(s) and q_{i,j,s}.
        for count in range(1, len(unnamed) + 1):
            pattern = name.holding([Node("list", tuple(map(letter, unnamed[:count]))), name.children[1]])
            entries.append(entry(pattern, [*named, *unnamed[:count]], tuple(unnamed[count:])))
    return entries


def substituted(value: Any, values: Bindings) -> Any:
    """``value`` with ``values`` put, all at once, for the symbols so spelled."""
    symbols = [symbol for symbol in getattr(value, "free_symbols", ()) if symbol.is_Symbol] if values else []
    changes = {symbol: values.get(canonical(str(symbol)), symbol) for symbol in symbols}
    changes = {symbol: new for symbol, new in changes.items() if new != symbol}
    if not changes:
        return value
    return _put(value, changes) if isinstance(value, sp.Basic) else value.subs(changes)


def _put(expression: sp.Basic, changes: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    parts = list(distinct_parts(expression))
    if not any(hasattr(part, "bound_symbols") or isinstance(part, sp.Derivative) for part in parts):
        return expression.xreplace(changes)
    # The u of an integral inside must not capture a u that is put in.
    arriving = set().union(*(new.free_symbols for new in changes.values())) - expression.free_symbols
    inner = {symbol: sp.Dummy(symbol.name, **symbol.assumptions0) for symbol in arriving if symbol in parts}
    expression = expression.xreplace(inner)
    stand_ins = {old: sp.Dummy(**old.assumptions0) for old in changes} if len(changes) > 1 else {}
    for old, new in [*stand_ins.items(), *((stand_ins.get(old, old), new) for old, new in changes.items())]:
        expression = expression.subs(old, new)
    return expression
