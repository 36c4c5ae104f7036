"""Indexed families of transforms, in which each member is linear in its neighbour."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count

import sympy as sp

from symrel.algebra.rational import factor
from symrel.errors import InputError, UnsupportedError, listing
from symrel.formula.substitution import substitute


@dataclass(frozen=True)
class Recurrence:
    """``member`` and its ``neighbour`` differ by ``step`` in ``index``, which is ``end`` for ``boundary``.

    ``is_rising`` says that the members are found from the boundary upwards.
    """

    member: sp.Expr
    neighbour: sp.Expr
    boundary: sp.Expr
    index: sp.Symbol
    step: int
    end: sp.Expr
    is_rising: bool

    def beside(self, value: sp.Expr) -> sp.Expr:
        """The neighbour's transform, from the member's."""
        return substitute(value, {self.index: self.index + self.step})

    def closed(
        self, values: Mapping[sp.Expr, sp.Expr], solved: Mapping[sp.Expr, sp.Expr]
    ) -> dict[sp.Expr, sp.Expr]:
        """``values``, which are in terms of the neighbour, with the recurrence solved."""
        x, i = sp.Dummy(), self.index
        relation = values[self.member].xreplace({self.neighbour: x})
        ratio, rest = factor(relation.diff(x)), factor(relation.xreplace({x: sp.S.Zero}))
        if ratio.has(x) or self.boundary not in solved:
            raise UnsupportedError(
                "A family must be linear in its neighbour, and its boundary must not depend on it. Write the "
                "equations out for a given number of members instead."
            )
        if (self.step > 0) == self.is_rising:
            # The equation gives the neighbour from the member.
            ratio, rest = (
                substitute(factor(each), {i: i - self.step}) for each in (1 / ratio, -rest / ratio)
            )
        used = {str(symbol) for symbol in sp.Tuple(relation, self.member, self.end).free_symbols}
        names = (name for name in chain("kjm", (f"k_{n}" for n in count())) if name not in used)
        k, j = (sp.Symbol(next(names), integer=True) for _ in range(2))

        def product(lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
            if not ratio.has(i):
                return ratio ** (upper - lower + 1)
            return sp.Product(substitute(ratio, {i: k}), (k, lower, upper))

        limits = (self.end + 1, i) if self.is_rising else (i, self.end - 1)
        whole = solved[self.boundary] * product(*limits)
        if rest != 0:
            reach = product(j + 1, i) if self.is_rising else product(i, j - 1)
            whole += sp.Sum(substitute(rest, {i: j}) * reach, (j, *limits))
        beside = {self.neighbour: self.beside(whole)}
        return {unknown: value.xreplace(beside) for unknown, value in values.items()} | {self.member: whole}


def recurrences(
    listed: Sequence[sp.Expr],
    present: Sequence[Sequence[sp.Expr]],
    subjects: Sequence[sp.Expr],
    original: Callable[[sp.Expr], sp.Expr],
) -> list[Recurrence]:
    """The families among ``listed``. ``present`` and ``subjects`` have an entry for each equation."""
    found = []
    for member in listed:
        others = dict.fromkeys(call for row in present for call in row if call.func == member.func)
        moves = {other: move for other in others if (move := _move(member, other))}
        near = [
            other for other, (index, to) in moves.items() if (to - index).is_Integer and other not in listed
        ]
        if not near:
            continue
        index, to = moves[near[0]]
        if len(near) > 1 or abs(to - index) != 1:
            raise UnsupportedError(
                f"{original(member)} is tied to {listing(map(original, near))}. symrel solves a family "
                "that is tied to one next member. Write the equations out for a given size instead."
            )
        ends = [other for other, move in moves.items() if move[0] == index and not move[1].has(index)]
        if len(ends) != 1:
            raise InputError(
                f"The family {original(member)} needs an equation for just one of its members, at which it "
                "starts or ends, such as Eq(G(n, n, t), 1) or Eq(G(0, t), 1)."
            )
        step = int(to - index)
        is_rising = (near[0] in subjects) == (step > 0)
        found.append(Recurrence(member, near[0], ends[0], index, step, moves[ends[0]][1], is_rising))
    return found


def _move(member: sp.Expr, other: sp.Expr) -> tuple[sp.Symbol, sp.Expr] | None:
    """The one index in which ``other`` differs from ``member``, and what it is there."""
    changes = [pair for pair in zip(member.args, other.args, strict=False) if pair[0] != pair[1]]
    return changes[0] if len(changes) == 1 and changes[0][0].is_Symbol else None
