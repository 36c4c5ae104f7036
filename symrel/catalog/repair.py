"""Repair at a constant rate or in a general time, added to a model's failures."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from symrel.catalog.system import MarkovSystem, System, Transition, count, rate
from symrel.errors import InputError
from symrel.formula.formula import Formula, recipe_of
from symrel.stochastic.distribution import as_distribution
from symrel.stochastic.semi_markov import SemiMarkov


class SemiMarkovSystem(System, SemiMarkov):
    """A SemiMarkov model with ``up``, ``failed``, ``lifetime()`` and ``availability()``."""


def with_repair(
    failures: Mapping[Transition, Any],
    repairs: Mapping[Hashable, tuple[int, Hashable]],
    failed: Iterable[Hashable],
    parameters: Iterable[Formula],
    *,
    repair_rate: Any,
    repair_time: Any,
    crews: int | None,
) -> System:
    """The system that starts in state 0 and fails at the rates ``failures``.

    ``repairs`` gives, for each state with failed units, their number and the state that one repair leads to.
    """
    mending = rate(repair_rate, "the repair rate")
    most = (
        max((waiting for waiting, _ in repairs.values()), default=1)
        if crews is None
        else count(crews, "crews")
    )
    rates = {pair: value for pair, value in failures.items() if recipe_of(value) != 0}
    if repair_time is None:
        rates |= {(state, to): min(waiting, most) * mending for state, (waiting, to) in repairs.items()}
        return MarkovSystem(rates, 0, failed, mending, *parameters)
    if recipe_of(mending) != 0:
        raise InputError("Give a repair_rate or a repair_time, not both.")
    if most > 1:
        raise InputError(
            "A general repair_time needs crews=1, since only then does each repair start afresh."
        )
    time = as_distribution(repair_time, "the repair time")
    clocks = {(state, to): time for state, (_, to) in repairs.items()}
    if not clocks:
        return MarkovSystem(rates, 0, failed, *parameters)
    system = SemiMarkovSystem.regenerative(rates, clocks, start=0)
    system._knowing(failed, parameters)
    return system
