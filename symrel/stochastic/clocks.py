"""What makes a state model move, as its user described it. The solver and the simulator both start here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from symrel.stochastic.distribution import Distribution
from symrel.stochastic.visits import State, Transition


class Clock(NamedTuple):
    """A random time, and the probability of each state to which the model goes when it is over."""

    time: Distribution
    branches: Mapping[State, sp.Expr]


@dataclass(frozen=True)
class Rules:
    """For each state, the ``rates`` and ``clocks`` that race to end it, or its row of a ``kernel`` in ``t``.

    Every transition starts the clocks afresh, except the exponential ones that are ``carried``.
    """

    rates: Mapping[State, Mapping[State, sp.Expr]] = field(default_factory=dict)
    clocks: Mapping[State, Sequence[Clock]] = field(default_factory=dict)
    carried: frozenset[Transition] = frozenset()
    kernel: Mapping[State, Mapping[State, sp.Expr]] = field(default_factory=dict)
    t: sp.Symbol | None = None


def by_source(transitions: Mapping[Transition, sp.Expr]) -> dict[State, dict[State, sp.Expr]]:
    """The value towards each state, for each state that is left."""
    rows: dict[State, dict[State, sp.Expr]] = {}
    for (source, target), value in transitions.items():
        rows.setdefault(source, {})[target] = value
    return rows
