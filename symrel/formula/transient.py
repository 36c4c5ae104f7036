"""The matrix exponential as a recipe: functions of time of a Markov chain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from flint import arb_mat

from symrel.formula.balls import Number, real_ball
from symrel.formula.steps import Kernel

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
        matrix, vector = arb_mat(self.size, self.size), arb_mat(1, self.size)
        for (i, j), rate in zip(self.rates, rates, strict=True):
            matrix[i, j] += rate
            matrix[i, i] -= rate
        for (i, j), coupling in zip(self.couplings, couplings, strict=True):
            matrix[i, j] += coupling
        for state, weight in zip(self.start, start, strict=True):
            vector[0, state] += weight
        vector *= (matrix * time).exp()
        return [sum((vector[0, state] for state in states), real_ball(0)) for states in self.outputs]
