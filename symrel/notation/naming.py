"""The names in one printed formula: different things get different names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, count

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.notation.names import name_node, spelling
from symrel.notation.ordering import Unknown
from symrel.notation.tree import NOTHING, Node, letter


def distinct_parts(expression: sp.Basic) -> Iterator[sp.Basic]:
    """Each subexpression once, in a reproducible order."""
    seen, pending = {expression}, [expression]
    while pending:
        part = pending.pop()
        yield part
        fresh = [each for each in dict.fromkeys(part.args) if isinstance(each, sp.Basic) and each not in seen]
        seen.update(fresh)
        pending += fresh


class Namer:
    """Names the symbols and functions of ``expression``, and finds letters that it leaves free."""

    def __init__(self, expression: sp.Basic) -> None:
        self._nodes: dict[sp.Basic, Node] = {}
        self._stems: set[str] = set()
        self._taken: set[str] = set()
        parts = list(distinct_parts(expression))
        self._functions = {
            name: self._claim(name)
            for name in sorted({part.name for part in parts if isinstance(part, AppliedUndef)})
        }
        self._taken.clear()
        symbols = [part for part in parts if part.is_Symbol and hasattr(part, "name")]
        self._dummies = {symbol for symbol in symbols if symbol.is_Dummy}
        if len({symbol.name for symbol in symbols}) < len(symbols):
            free = expression.free_symbols
            spelled = {str(symbol) for symbol in free}
            self._dummies |= {symbol for symbol in symbols if symbol not in free and symbol.name in spelled}
        names: dict[str, Node] = {}
        for symbol in sorted(symbols, key=lambda each: (each.is_Dummy, "_" not in each.name, each.name)):
            if symbol not in self._dummies:
                self._nodes[symbol] = names[symbol.name] = names.get(symbol.name) or self._claim(symbol.name)

    def _claim(self, name: str) -> Node:
        node = name_node(name)
        is_power = (
            node.kind == "name"
            and "(" not in spelling(node)
            and spelling(node.holding([node.children[0], NOTHING])) in self._taken
        )
        if spelling(node) in self._taken or is_power or name == "e":
            node = Node("text", text=name)
        self._taken.add(spelling(node))
        self._stems.add(node.text)
        return node

    def fresh(self, wishes: Iterable[str]) -> str:
        """The first of ``wishes`` that no name uses as its stem. It is then in use."""
        wishes = list(wishes)
        primed = (wishes[0] + "'" * primes for primes in count(1))
        stem = next(stem for stem in chain(wishes, primed) if stem not in self._stems)
        self._stems.add(stem)
        return stem

    def named(self, node: Node) -> sp.Symbol:
        """A new symbol that is written as ``node``."""
        symbol = Unknown(spelling(node))
        self._nodes[symbol] = node
        return symbol

    def _Symbol(self, symbol: sp.Symbol) -> Node:
        node = name_node(symbol.name.lstrip("_") or "x")
        if symbol not in self._dummies:
            return node
        if node.kind == "name" and spelling(node) not in self._taken and node.text not in self._functions:
            self._taken.add(spelling(node))
            self._stems.add(node.text)
            return node
        stem = self.fresh("kjilm" if symbol.is_integer else "uvxyzw")
        self._taken.add(stem)
        return letter(stem)
