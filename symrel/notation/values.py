"""The sympy expression that a tree stands for."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symrel.errors import ParseError
from symrel.notation.calculus import MOST_TERMS, Calculus
from symrel.notation.faults import UnknownNameError
from symrel.notation.functions import CONSTANTS, PRINTED
from symrel.notation.names import spelling
from symrel.notation.plain import to_plain
from symrel.notation.scope import Bindings
from symrel.notation.series import UNCLEAR
from symrel.notation.tree import DOTS, Node

RELATIONS = {"=": sp.Eq, "≡": sp.Eq, "≠": sp.Ne, "<": sp.Lt, "≤": sp.Le, ">": sp.Gt, "≥": sp.Ge}


class Evaluator(Calculus):
    """Evaluates the trees of one text. ``roots`` gives, by stem, the polynomial and sign of named roots."""

    def value(self, node: Node, at: Bindings) -> sp.Basic:
        """An expression or a condition, with ``at`` for the letters that it binds."""
        try:
            return self._any(node, at)
        except RecursionError:
            raise ParseError("The formula is nested too deeply, or a name is defined by itself.") from None

    def _number(self, node: Node, _at: Bindings) -> sp.Expr:
        return self._arithmetic.number(node.text)

    def _constant(self, node: Node, at: Bindings) -> sp.Basic:
        if node == DOTS:
            raise self._fault(node, UNCLEAR)
        return at.get(node.text, CONSTANTS[node.text]) if node.text in ("e", "pi") else CONSTANTS[node.text]

    def _side(self, node: Node, _at: Bindings) -> None:
        raise self._fault(node, "A sign stands here alone.")

    _foreign = _side

    def _name(self, node: Node, at: Bindings) -> Any:
        if node.text in self.roots and node.kind == "name" and spelling(node) not in at:
            return self._root(node, at)
        return self._lookup.name(node, None, at)

    _text = _event = _name

    def _call(self, node: Node, at: Bindings) -> Any:
        name, *arguments = node.children
        try:
            values = tuple(self.expression(argument, at) for argument in arguments)
        except UnknownNameError:
            if not self.scope.has_stem(name.text.rstrip("'")):
                raise self._lookup.unknown(name) from None
            raise
        return self._lookup.name(name, values, at)

    def _group(self, node: Node, at: Bindings) -> Any:
        return self._any(node.children[0], at)

    def _list(self, node: Node, at: Bindings) -> sp.Tuple:
        if DOTS not in node.children:
            return sp.Tuple(*(self.expression(item, at) for item in node.children))
        first, last, step = self.progression(node, at)
        count = (last - first) / step + 1
        if not count.is_Integer or count > MOST_TERMS:
            raise self._fault(node, "This list has no end that is a number, or is too long to write out.")
        return sp.Tuple(*(first + step * i for i in range(max(0, count))))

    def progression(self, node: Node, at: Bindings) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The first member, last member and step of a list with dots."""
        place = node.children.index(DOTS)
        head = [self.expression(item, at) for item in node.children[:place]]
        steps = {after - before for before, after in itertools.pairwise(head)} or {sp.S.One}
        if not head or len(steps) > 1 or not all(step.is_Integer and step != 0 for step in steps):
            raise self._fault(node, "The rule behind these dots is not plain.")
        last = sp.oo if node.children[-1] == DOTS else self.expression(node.children[-1], at)
        return head[0], last, steps.pop()

    def _sum(self, node: Node, at: Bindings) -> sp.Expr:
        return sp.Add(*(self.expression(term, at) for term in node.children))

    def _product(self, node: Node, at: Bindings) -> sp.Expr:
        return self._arithmetic.product(list(self._factors(node, at)))

    _negative = _quotient = _product

    def _factors(self, node: Node, at: Bindings) -> Iterator[sp.Expr]:
        """All the factors at once, or sympy would multiply out the 2(a + b) in 2(a + b)c."""
        node = node.bare
        if node.kind == "product":
            for factor in node.children:
                yield from self._factors(factor, at)
        elif node.kind == "negative":
            yield sp.S.NegativeOne
            yield from self._factors(node.children[0], at)
        elif node.kind == "quotient":
            yield from self._factors(node.children[0], at)
            for factor in self._factors(node.children[1], at):
                if factor == 0:
                    raise ZeroDivisionError
                yield factor**-1
        elif node.kind == "relation":
            # A condition among factors is 1 where it holds, and 0 elsewhere.
            yield sp.Piecewise((1, self._any(node, at)), (0, True))
        else:
            yield self.expression(node, at)

    def _power(self, node: Node, at: Bindings) -> sp.Expr:
        return self._arithmetic.power(*(self.expression(part, at) for part in node.children))

    def _function(self, node: Node, at: Bindings) -> sp.Expr:
        arguments = [self.expression(argument, at) for argument in node.children]
        try:
            return self._arithmetic.function(node.text, arguments)
        except (TypeError, ValueError, IndexError):
            shown = ", ".join(map(to_plain, node.children))
            raise self._fault(
                node, f"{PRINTED.get(node.text, node.text)} cannot be taken of {shown[:80]}."
            ) from None

    def _convolution(self, node: Node, at: Bindings) -> sp.Expr:
        if self.scope.convolve is None:
            raise self._fault(node, "A convolution has no meaning here; for a product, write \\cdot.")
        return self.scope.convert(self.scope.convolve(*(self.expression(part, at) for part in node.children)))

    def _relation(self, node: Node, at: Bindings) -> sp.Basic:
        if node.text == "∈":
            return self._membership(self.expression(node.children[0], at), node.children[1].bare, at)
        if unknown := set(node.text) - set(RELATIONS):
            raise self._fault(node, f"{unknown.pop()} is not a relation that can be true or false.")
        sides = [self.expression(side, at) for side in node.children]
        try:
            return sp.And(*(RELATIONS[sign](*sides[i : i + 2]) for i, sign in enumerate(node.text)))
        except TypeError:
            raise self._fault(node, "These sides cannot be compared, as one is not real.") from None

    def _membership(self, member: sp.Expr, members: Node, at: Bindings) -> sp.Basic:
        if DOTS not in members.children:
            return sp.Or(*(sp.Eq(member, each) for each in self._members(members, at)))
        first, last, step = self.progression(members, at)
        low, high = (first, last) if step > 0 else (last, first)
        in_step = sp.Eq(sp.Mod(member - first, abs(step)), 0) if abs(step) > 1 else sp.true
        return sp.And(member >= low, member <= high if high != sp.oo else sp.true, in_step)

    def _and(self, node: Node, at: Bindings) -> sp.Basic:
        connective = {"and": sp.And, "or": sp.Or, "not": sp.Not}[node.kind]
        return connective(*(self.condition(part, at) for part in node.children))

    _or = _not = _and

    def _cases(self, node: Node, at: Bindings) -> sp.Expr:
        rows = []
        for value, when in zip(node.children[::2], node.children[1::2], strict=True):
            if (condition := self.condition(when, at)) is not sp.false:
                rows.append((self.expression(value, at), condition))
            if condition is sp.true:
                break
        if not rows:
            raise self._fault(node, "None of these cases applies.")
        return sp.Piecewise(*rows)
