"""A visit is the time from one moment at which a state model forgets its past to the next."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from symrel.algebra.rational import atoms_of
from symrel.stochastic.flow import summed

State: TypeAlias = Hashable
# Where a visit starts: a state, or a state together with the phases of its clocks.
Node: TypeAlias = Hashable
Transition: TypeAlias = tuple[State, State]


@dataclass(frozen=True)
class Stopped:
    """The node, and the state, of a model that was stopped on entering ``state``."""

    state: State


class Stay(NamedTuple):
    """What a visit is expected to bring, discounted at a rate s. All three may share any common factor."""

    moves: Mapping[Node, sp.Expr]
    times: Mapping[State, sp.Expr]
    jumps: Mapping[Transition, sp.Expr]


class Visit:
    """The law of a visit."""

    # Whether the factor of its stays is such that the moves are the rates of a Markov chain.
    is_memoryless = False

    def stay(self, s: sp.Expr) -> Stay:
        """The transforms of the moves, of the time in each state, and of the number of each transition."""
        raise NotImplementedError

    def moments(self, order: int) -> Mapping[Node, sp.Expr]:
        """For each next node, E[Tᵏ; that node]/k!, where T is the length of the visit."""
        raise NotImplementedError

    def is_heavy(self, order: int) -> bool:
        """Whether the length of the visit has an infinite moment of that order."""
        amounts = self.stay(sp.S.Zero).times if order == 1 else self.moments(order)
        return any(map(is_infinite, amounts.values()))


def is_infinite(amount: sp.Expr) -> bool:
    """Whether ``amount`` is infinity, or a sum or product in which that stands."""
    return sp.oo in atoms_of([amount])


class Memoryless(Visit):
    """A visit to a node that is left at constant rates. Its stays are scaled so that it lasts 1."""

    is_memoryless = True

    def __init__(
        self, node: Node, state: State, moves: Mapping[Node, sp.Expr], jumps: Mapping[Transition, sp.Expr]
    ) -> None:
        self._node = node
        self._stay = Stay(moves, {state: sp.S.One}, jumps)

    def stay(self, s: sp.Expr) -> Stay:
        return self._stay

    def moments(self, order: int) -> Mapping[Node, sp.Expr]:
        # What remains after an instant is the same visit again.
        return {self._node: sp.S.One} if order == 1 else {}


class Reward(NamedTuple):
    """What is earned for each unit of time in a state, and at each transition."""

    rate: Callable[[State], sp.Expr | int] | None = None
    impulse: Callable[[Transition], sp.Expr | int] | None = None

    def of(self, stay: Stay) -> sp.Expr:
        kinds: tuple[tuple[Any, Any], ...] = ((self.rate, stay.times), (self.impulse, stay.jumps))
        terms = [
            amount if price == 1 else price * amount
            for prices, amounts in kinds
            if prices
            for key, amount in amounts.items()
            if (price := prices(key)) != 0
        ]
        return terms[0] if len(terms) == 1 else sp.Add(*terms)


def time_where(holds: Callable[[State], bool]) -> Reward:
    """One for each unit of time in a state for which ``holds`` is true."""
    return Reward(rate=lambda state: int(holds(state)))


def count_where(holds: Callable[[State, State], bool]) -> Reward:
    """One for each transition for which ``holds`` is true."""
    return Reward(impulse=lambda transition: int(holds(*transition)))


def entered(
    weights: Mapping[State, sp.Expr], entry: Callable[[State], Mapping[Node, sp.Expr]]
) -> dict[Node, sp.Expr]:
    """``weights`` of states, spread over the nodes at which each is entered."""
    return summed(
        (node, weight if share is sp.S.One else weight * share)
        for state, weight in weights.items()
        for node, share in entry(state).items()
    )


TIME = time_where(lambda state: True)
TIME_RUNNING = time_where(lambda state: not isinstance(state, Stopped))
TIME_STOPPED = time_where(lambda state: isinstance(state, Stopped))
