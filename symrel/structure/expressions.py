"""Gates from a sympy Boolean or structure function, and the symbols for the way back."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import BooleanFunction

from symrel.algebra.exact import exact
from symrel.budget import current_limits
from symrel.errors import InputError, LimitError, listing
from symrel.structure.gates import Component, Gate, Kind

# A multilinear polynomial: the coefficient of each set of variables, held as bits.
_Terms: TypeAlias = dict[int, Fraction | int]
_Input: TypeAlias = Gate | Component

_TRUE, _FALSE = Gate("and", ()), Gate("or", ())
_KINDS: dict[type, Kind] = {
    sp.And: "and", sp.Mul: "and", sp.Min: "and", sp.Or: "or", sp.Max: "or", sp.Not: "not", sp.Xor: "xor",
}  # fmt: skip


class _NotBoolean(Exception):
    """A part of the expression takes a value other than 0 and 1. The whole may not."""


def expression_gate(expression: Any) -> Gate:
    """The gate that is true when ``expression`` is true, or 1."""
    if isinstance(expression, str):
        raise InputError("Give the structure function as a sympy expression, such as x1*x2, not as text.")
    given = exact(expression, "the structure function")
    indexed = given.atoms(sp.Indexed)
    # Symbols with one name are one, whatever their assumptions.
    plain = given.xreplace(dict.fromkeys(indexed, sp.Dummy())).free_symbols & given.free_symbols
    variables = sorted([*plain, *indexed], key=_natural)
    first = {str(each): each for each in reversed(variables) if not isinstance(each, sp.Dummy)}
    twins = {each: first[str(each)] for each in variables if first.get(str(each), each) != each}
    variables = [each for each in variables if each not in twins]
    try:
        root = _Reader(variables).gate(given.xreplace(twins))
    except _NotBoolean as error:
        raise InputError(str(error)) from None
    return Gate("and", (root,), declared=dict.fromkeys(variables))


def _natural(variable: sp.Expr) -> tuple[list[Any], str]:
    """Sorts x2 before x10."""
    parts = re.split(r"([0-9]+)", str(variable))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], sp.srepr(variable)


class _Reader:
    def __init__(self, variables: list[sp.Expr]) -> None:
        self._variables = variables
        self._bits = {variable: 1 << index for index, variable in enumerate(variables)}
        self._gates: dict[sp.Basic, _Input] = {
            sp.true: _TRUE,
            sp.S.One: _TRUE,
            sp.false: _FALSE,
            sp.S.Zero: _FALSE,
        }
        self._gates.update({variable: variable for variable in variables})

    def gate(self, part: sp.Basic) -> _Input:
        if part not in self._gates:
            try:
                self._gates[part] = self._as_written(part)
            except _NotBoolean:
                if not isinstance(part, sp.Expr):
                    raise
                self._gates[part] = self._pivoted(self._terms(part))
        return self._gates[part]

    def _as_written(self, part: sp.Basic) -> _Input:
        if part.func in _KINDS:
            return Gate(_KINDS[part.func], tuple(map(self.gate, part.args)))
        if isinstance(part, BooleanFunction):
            return self.gate(part.to_nnf(simplify=False))
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return self.gate(part.base)
        if part.is_Add and len(part.args) == 2 and sp.S.One in part.args and not (1 - part).is_Add:
            return Gate("not", (self.gate(1 - part),))
        if not isinstance(part, sp.Expr):
            raise InputError(f"A structure cannot be read from {part}; use And, Or, Not and Xor of symbols.")
        raise _NotBoolean

    def _terms(self, part: sp.Basic) -> _Terms:
        if part in self._bits:
            return {self._bits[part]: 1}
        if part.is_Rational:
            return {0: int(part) if part.is_Integer else Fraction(part.p, part.q)} if part else {}
        if part.is_Add:
            return _sum([item for term in part.args for item in self._terms(term).items()])
        if part.is_Mul:
            factors = list(map(self._terms, part.args))
        elif part.is_Pow and part.exp.is_Integer and 0 < part.exp <= 1000:
            factors = [self._terms(part.base)] * int(part.exp)
        elif isinstance(part, sp.Min | sp.Max):
            self._as_written(part)
            is_min = isinstance(part, sp.Min)
            return self._terms(sp.Mul(*part.args) if is_min else 1 - sp.Mul(*(1 - x for x in part.args)))
        else:
            raise InputError(
                f"A structure function cannot hold {part}; use sums, products, Min and Max of symbols."
            )
        product: _Terms = {0: 1}
        for factor in factors:
            _require_size(len(product) * len(factor))
            product = _sum([(a | b, x * y) for a, x in product.items() for b, y in factor.items()])
        return product

    def _pivoted(self, terms: _Terms) -> Gate:
        """The gate of a polynomial, by pivoting on each variable in turn and sharing equal remainders."""
        used = [bit for bit in self._bits.values() if any(mask & bit for mask in terms)]
        # Each remainder keeps one way to reach it, to show in an error.
        level: dict[frozenset[Any], int] = {frozenset(terms.items()): 0}
        splits, work = [], 0
        for bit in used:
            split, following = {}, {}
            for rest, ones in level.items():
                high = frozenset(_sum([(mask & ~bit, value) for mask, value in rest]).items())
                low = frozenset(term for term in rest if not term[0] & bit)
                split[rest], following[high], following[low] = (high, low), ones | bit, ones
                _require_size((work := work + len(rest)) // 10)
            splits.append((self._variables[bit.bit_length() - 1], split))
            level = following
        gates = {rest: self._constant(dict(rest).get(0, 0), ones) for rest, ones in level.items()}
        for variable, split in reversed(splits):
            gates = {rest: _choice(variable, gates[high], gates[low]) for rest, (high, low) in split.items()}
        return gates[frozenset(terms.items())]

    def _constant(self, value: Fraction | int, ones: int) -> Gate:
        if value not in (0, 1):
            working = listing(variable for variable, bit in self._bits.items() if ones & bit) or "nothing"
            raise _NotBoolean(
                f"The structure function is {value} with {working} working and all else failed; it must be "
                "0 or 1 in every state. Write 'a or b' as 1 - (1 - a)*(1 - b), or as a | b."
            )
        return _TRUE if value else _FALSE


def _choice(variable: sp.Expr, high: Gate, low: Gate) -> Gate:
    if high is low:
        return low
    return Gate("or", (Gate("and", (variable, high)), Gate("and", (Gate("not", (variable,)), low))))


def _sum(terms: list[tuple[int, Fraction | int]]) -> _Terms:
    total: _Terms = defaultdict(int)
    for mask, value in terms:
        total[mask] += value
    return {mask: value for mask, value in total.items() if value}


def _require_size(terms: int) -> None:
    if terms > (limit := current_limits().terms):
        raise LimitError(
            f"Expanding the structure function would pass the limit of {limit:,} terms. Write it as products "
            "and 1 - products, or as a Boolean; or raise the limit with symrel.limits(terms=...)."
        )


def state_symbols(components: Sequence[Component]) -> dict[Component, sp.Expr]:
    """A distinct symbol for the state of each component. One that is named by a symbol keeps it."""
    symbols, taken = {}, Counter(str(name) for name in components if isinstance(name, sp.Symbol))
    for name in components:
        if isinstance(name, sp.Symbol | sp.Indexed):
            symbols[name] = name
            continue
        spelling = "x_" + (",".join(map(str, name)) if isinstance(name, tuple) else str(name))
        while taken[spelling]:
            spelling += "'"
        taken[spelling] += 1
        symbols[name] = sp.Symbol(spelling)
    return symbols
