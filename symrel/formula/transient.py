"""The matrix exponential as a recipe: functions of time of a Markov chain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import sympy as sp

from symrel.algebra.cramer import solve_for
from symrel.algebra.elimination import CONSTANT, cleared
from symrel.algebra.poles import invert_ratio
from symrel.algebra.rational import Ratio, RationalField
from symrel.formula.balls import Number, real_ball
from symrel.formula.matrix_exponential import transient_sums
from symrel.formula.steps import ClosedForm, Kernel

T = TypeVar("T")
Entry = tuple[int, int]


class TransientArguments(NamedTuple, Generic[T]):
    time: T
    rates: Sequence[T]
    couplings: Sequence[T]
    start: Sequence[T]


class Transient(Kernel):
    """Sums of entries of the row vector α·exp(A·t).

    The arguments are t, a value for each of ``rates``, one for each of ``couplings``, and the entry of α
    for each of the ``start`` states. A rate r ≥ 0 at (i, j) adds r to A[i, j] and takes it from A[i, i], so
    the states that rates connect form a block whose rows of exp(A·t) sum to 1. A coupling, of any sign, is
    only added to A[i, j], and leads from one block to a later one: that gives integrals over time and
    derivatives by a parameter. Each output is the sum over one set of states.
    """

    def __init__(
        self,
        size: int,
        rates: Sequence[Entry],
        start: Sequence[int],
        outputs: Sequence[Sequence[int]],
        couplings: Sequence[Entry] = (),
    ) -> None:
        self.size = size
        self.rates = tuple(rates)
        self.couplings = tuple(couplings)
        self.start = tuple(start)
        self.outputs = tuple(tuple(states) for states in outputs)

    def split(self, arguments: Sequence[T]) -> TransientArguments[T]:
        """The arguments by their roles."""
        middle = 1 + len(self.rates)
        last = middle + len(self.couplings)
        return TransientArguments(arguments[0], arguments[1:middle], arguments[middle:last], arguments[last:])

    def values(self, arguments: Sequence[Number]) -> Sequence[Number]:
        time, rates, couplings, start = self.split([real_ball(argument) for argument in arguments])
        return transient_sums(
            time,
            list(zip(self.rates, rates, strict=True)),
            list(zip(self.couplings, couplings, strict=True)),
            list(zip(self.start, start, strict=True)),
            self.outputs,
        )

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        field, transform = self.transform(output, arguments)
        return (
            ClosedForm(*invert_ratio(field, transform, arguments[0])) if transform else ClosedForm(sp.S.Zero)
        )

    def transform(self, output: int, arguments: Sequence[sp.Expr]) -> tuple[RationalField, Ratio]:
        """The Laplace transform of one output, in a field whose first generator is its variable."""
        _, rates, couplings, start = self.split(arguments)
        s = sp.Dummy("s")
        field = RationalField(arguments[1:], first=[s])
        # (A − s·I)·x + c = 0, and one more unknown for the transform α·x.
        rows = [defaultdict(lambda: field.zero, {i: -field.ratio(s)}) for i in range(self.size + 1)]
        rows[-1][self.size] = -field.one
        for (i, j), value in zip((*self.rates, *self.couplings), (*rates, *couplings), strict=True):
            rows[i][j] += field.ratio(value)
        for (i, _), rate in zip(self.rates, rates, strict=True):
            rows[i][i] -= field.ratio(rate)
        for state in self.outputs[output]:
            rows[state][CONSTANT] += field.one
        for state, weight in zip(self.start, start, strict=True):
            rows[-1][state] += field.ratio(weight)
        return field, solve_for(field, list(map(cleared, rows)), self.size)

    def derivative(self, output: int, arguments: Sequence[sp.Expr], slopes: Sequence[sp.Expr]) -> sp.Expr:
        by_time = 0 if slopes[0] == 0 else slopes[0] * self._rate_of_change(output, arguments)
        if all(slope == 0 for slope in slopes[1:]):
            return by_time
        # Van Loan's block matrix: the corner of the exponential of (A, A′; 0, A) is the derivative.
        given, moving, size = self.split(arguments), self.split(slopes), self.size
        changes = [
            *zip(self.rates, moving.rates, strict=True),
            *(((i, i), -slope) for (i, _), slope in zip(self.rates, moving.rates, strict=True)),
            *zip(self.couplings, moving.couplings, strict=True),
        ]
        across = [((i, j + size), slope) for (i, j), slope in changes if slope != 0]
        begun = [(i + size, slope) for i, slope in zip(self.start, moving.start, strict=True) if slope != 0]

        def doubled(entries: Sequence[Entry]) -> list[Entry]:
            return [*entries, *((i + size, j + size) for i, j in entries)]

        tangent = self._related(
            2 * size,
            doubled(self.rates),
            [*self.start, *(state for state, _ in begun)],
            [[state + size for state in states] for states in self.outputs],
            [*doubled(self.couplings), *(entry for entry, _ in across)],
        )
        rates, couplings = [*given.rates] * 2, [*given.couplings] * 2 + [slope for _, slope in across]
        start = [*given.start, *(slope for _, slope in begun)]
        return by_time + tangent.step(output, [given.time, *rates, *couplings, *start])

    def _rate_of_change(self, output: int, arguments: Sequence[sp.Expr]) -> sp.Expr:
        """The derivative by time: what flows into the output's states, less what flows out."""
        given, inside = self.split(arguments), set(self.outputs[output])
        gains: defaultdict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for (i, j), rate in zip(self.rates, given.rates, strict=True):
            gains[i] += ((j in inside) - (i in inside)) * rate
        for (i, j), coupling in zip(self.couplings, given.couplings, strict=True):
            gains[i] += coupling if j in inside else 0
        groups = defaultdict(list)
        for state, gain in gains.items():
            if gain != 0:
                groups[gain].append(state)
        sources = self._related(self.size, self.rates, self.start, list(groups.values()), self.couplings)
        return sp.Add(*(gain * sources.step(k, arguments) for k, gain in enumerate(groups)))

    def _related(self, *layout: Any) -> Transient:
        """The same kernel for the same layout, so that derivatives of several outputs share their work."""
        kernel = Transient(*layout)
        key = (kernel.size, kernel.rates, kernel.start, kernel.outputs, kernel.couplings)
        return self.__dict__.setdefault("_relatives", {}).setdefault(key, kernel)
