"""Reading a formula from text, Unicode or LaTeX. Nothing in the text is ever run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import InputError, ParseError
from symrel.notation.faults import UnknownNameError, unreadable
from symrel.notation.lexer import Lexer
from symrel.notation.names import canonical, name_node, spelling
from symrel.notation.resolution import Resolver
from symrel.notation.scope import INDEX_LETTERS, Bindings, Entry, Scope
from symrel.notation.statements import statements
from symrel.notation.tree import DOTS, Node, branch, is_letter, letter
from symrel.notation.values import Evaluator

_MOST_INSTANCES = 2000


def read(text: str, scope: Scope) -> Reading:
    r"""The equations in ``text``, with its ranges, conditions and label. Raises ParseError.

    >>> p, n = sp.symbols("p n")
    >>> reading = read(r"r(p) = 1 - (1-p)^n \quad (n = 2, 3), \quad (4)", Scope(p))
    >>> reading.label, reading.instances()
    ('(4)', [{'n': 2}, {'n': 3}])
    >>> reading.chains[0].sides[1].value({"n": 2})
    1 - (1 - p)**2
    """
    if not isinstance(text, str):
        raise InputError(f"Expected the text of a formula, not a {type(text).__name__}.")
    return Reading(text, scope)


def read_expression(text: str, scope: Scope) -> sp.Expr:
    """The value of a text that is one expression. Raises ParseError.

    >>> read_expression("(3λ+μ)/(2λ²)", Scope(is_open=True))
    (3*lambda + mu)/(2*lambda**2)
    """
    reading = read(text, scope)
    if (
        len(reading.chains) > 1
        or reading.chains[0].relations
        or reading._said.ranges
        or reading._said.conditions
    ):
        raise ParseError(f"Expected one expression, but {text[:60]!r} is an equation or has conditions.")
    side = reading.chains[0].sides[0]
    if not isinstance(value := side.value(), sp.Expr):
        raise unreadable(text, side.tree.span, "Expected one expression, not a list or a condition.")
    return value


@lru_cache(maxsize=4096)
def read_name(text: str) -> Node:
    r"""A name as a definition gives it: a ``name``, ``text`` or ``event`` node, or a ``call`` of one.

    >>> spelling(read_name(r"\tilde{G}_{i,n}(s)"))
    'Gtilde_i,n(s)'
    """
    head = text.strip().partition("(")[0].strip()
    word = head.partition("_")[0].partition("^")[0].rstrip("'")
    # Knowing the first word, the lexer leaves it whole.
    is_one_word = head.isidentifier() and (name_node(head).kind == "text" or head.count("_") > 1)
    scope = Scope(sp.Symbol(head) if is_one_word else sp.Symbol(word) if word.isalnum() else ())
    chains = statements(Lexer(text, scope).tokens, text).chains
    name = _named(Resolver(text, scope), chains[0]) if len(chains) == 1 else None
    if name is None:
        raise ParseError(f"{text!r} is not a name, such as D, q_{{01}}(s) or \\bar{{F}}_P(t).")
    return name


def _named(resolver: Resolver, raw: Node) -> Node | None:
    """``raw`` as a name whose superscript is part of it, with its arguments."""
    if raw.kind != "run":
        return None
    factors = [resolver.as_name(raw.children[0]), *map(resolver.resolve, raw.children[1:])]
    name, rest = factors[0], factors[1:]
    if (
        name.kind not in ("name", "text", "event")
        or len(rest) > 1
        or any(each.kind != "group" for each in rest)
    ):
        return None
    return branch("call", name, *rest[0].children[0].items) if rest else name


class Side:
    """One side of an equation. It is resolved on first use, so a fault in one side spares the others."""

    def __init__(self, reading: Reading, raw: Node) -> None:
        self._reading, self._raw = reading, raw
        self.source = reading.source[raw.span[0] : raw.span[1]]

    @cached_property
    def tree(self) -> Node:
        """The side as it was written. Raises AmbiguityError; an unknown name is found by ``value``."""
        return self._reading._resolved(self._raw)

    def value(self, at: Mapping[str, Any] | None = None, tree: Node | None = None) -> sp.Basic:
        """The sympy value, with ``at`` for index letters. ``tree`` stands in for the side's own."""
        return self._reading._value(self.tree if tree is None else tree, at)


@dataclass(frozen=True)
class Chain:
    """Sides and the relations between them: = ≈ < ≤ > ≥ ≠ ≪ ≫. A lone expression has one side."""

    sides: tuple[Side, ...]
    relations: tuple[str, ...]


class Reading:
    """What a text says: its ``chains``, its equation number ``label``, and where the chains hold."""

    def __init__(self, source: str, scope: Scope) -> None:
        lexer = Lexer(source, scope)
        self.source, self.label = source, lexer.label
        self._said = statements(lexer.tokens, source)
        self._scope = scope.extended() if self._said.definitions or self._said.roots else scope
        self._resolver = Resolver(source, self._scope)
        self._roots: dict[str, tuple[sp.Poly, int]] = {}
        self._outer: Bindings = {}
        for left, right in self._said.definitions:
            self._define(left, right)
        for names, equation in self._said.roots:
            self._name_roots(names, equation)
        self.chains = tuple(map(self._chain, self._said.chains))

    def _chain(self, raw: Node) -> Chain:
        if raw.kind != "relation":
            return Chain((Side(self, raw),), ())
        if odd := set(raw.text) & set("∈→⊢"):
            raise unreadable(self.source, raw.span, f"{odd.pop()} does not relate two values.")
        return Chain(tuple(Side(self, side) for side in raw.children), tuple(raw.text.replace("≡", "=")))

    def _resolved(self, raw: Node) -> Node:
        try:
            return self._resolver.resolve(raw)
        except RecursionError:
            raise ParseError("The formula is nested too deeply.") from None

    def _evaluator(self) -> Evaluator:
        return Evaluator(self.source, self._scope, self._roots)

    def _value(self, tree: Node, at: Mapping[str, Any] | None) -> sp.Basic:
        self._outer = _bindings(at)
        return self._evaluator().value(tree, self._outer)

    def _define(self, left: Node, right: Node) -> None:
        written = _named(self._resolver, left)
        if written is None:
            raise unreadable(self.source, left.span, 'Only a name can be defined after "where".')
        name, *arguments = written.children if written.kind == "call" else (written,)
        parameters = tuple(map(spelling, arguments))
        places = {
            part.text for script in name.children for part in script.parts() if is_letter(part)
        } & INDEX_LETTERS
        # None while a value is being worked out.
        known: dict[Any, sp.Basic | None] = {}

        def give(at: Bindings, given: tuple[sp.Expr, ...]) -> sp.Basic:
            bindings = self._outer | at | dict(zip(parameters, given, strict=True))
            if (key := frozenset(bindings.items())) not in known:
                known[key] = None
                try:
                    known[key] = self._evaluator().value(self._resolved(right), bindings)
                finally:
                    if known[key] is None:
                        del known[key]
            elif known[key] is None:
                raise unreadable(self.source, left.span, "This name is defined by itself.")
            return known[key]

        entry = Entry(name, give, len(parameters), frozenset(places), parameters, frozenset(places))
        self._scope.add(entry, name.text * (name.kind != "name"), is_first=True)

    def _name_roots(self, names: list[Node], raw: Node) -> None:
        first, equation = self._resolved(names[0]).bare, self._resolved(raw)
        name = first.children[0] if first.kind == "negative" else first
        difference = branch("sum", equation.children[0], branch("negative", equation.children[1]))
        letters = [part.text for _, part in difference.walk() if is_letter(part)]
        unknown = next((each for each in letters if not self._scope.knows_letter(each)), "s")
        if name.kind != "name" or unknown not in letters:
            raise unreadable(
                self.source,
                raw.span,
                "Name the roots and their equation as in: -d_1, -d_2 solve s^2 + s + 1 = 0.",
            )
        variable = sp.Dummy(unknown)
        polynomial = self._value(difference, {unknown: variable}).as_poly(variable)
        if polynomial is None or polynomial.degree() < 1:
            raise unreadable(self.source, raw.span, f"This is not a polynomial equation in {unknown}.")
        self._roots[name.text] = (polynomial, -1 if first.kind == "negative" else 1)
        self._scope.add(
            Entry(letter(name.text, letter("k")), lambda *_: None, 0, frozenset("k")), is_first=True
        )

    def instances(self, at: Mapping[str, Any] | None = None) -> list[dict[str, Any]]:
        """``at`` with each choice of values that the finite ranges allow, such as (i = 0, 1, 2).

        A range that has no end, or ends in a symbol, is left to ``conditions``.
        """
        found = [dict(at or {})]
        for names, raw in self._said.ranges:
            keys = [spelling(self._resolved(name)) for name in names]
            found = [each for old in found for each in self._spread(old, keys, self._resolved(raw))]
            if len(found) > _MOST_INSTANCES:
                raise unreadable(
                    self.source, raw.span, f"These ranges give more than {_MOST_INSTANCES} cases."
                )
        return [each for each in found if sp.false not in self.conditions(each)]

    def _spread(self, old: dict[str, Any], keys: list[str], members: Node) -> list[dict[str, Any]]:
        keys = [key for key in keys if key not in _bindings(old)]
        try:
            values = self._value(members, old)
        except ParseError as error:
            if DOTS in members.bare.children or isinstance(error, UnknownNameError):
                return [old]
            raise
        if not isinstance(values, sp.Tuple | sp.FiniteSet):
            values = [values]
        if len(values) ** len(keys) > _MOST_INSTANCES:
            raise unreadable(
                self.source, members.span, f"These ranges give more than {_MOST_INSTANCES} cases."
            )
        plain = [int(value) if value.is_Integer else value for value in values]
        return [old | dict(zip(keys, choice, strict=True)) for choice in product(plain, repeat=len(keys))]

    def conditions(self, at: Mapping[str, Any] | None = None) -> tuple[sp.Basic, ...]:
        """What the text demands, such as t ≥ 0. A demand on a letter that has no value is left out."""
        trees = [self._resolved(raw) for raw in self._said.conditions if not set(raw.text) & set("≪≫→")]
        for names, raw in self._said.ranges:
            members = self._resolved(raw)
            trees += [branch("relation", self._resolved(name), members, text="∈") for name in names]
        found = []
        for tree in trees:
            try:
                found += sp.And.make_args(self._value(tree, at))
            except UnknownNameError:
                continue
        return tuple(condition for condition in found if condition is not sp.true)


def _bindings(at: Mapping[str, Any] | None) -> Bindings:
    return {canonical(str(key)): exact(value) for key, value in (at or {}).items()}
