"""The probabilities of all states of a chain in numbers, from one solution instead of one for each state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp
from flint import arb, arb_mat, ctx, fmpq

from symrel.formula.balls import Number, real_ball
from symrel.formula.domain import Range
from symrel.formula.evaluator import Evaluator
from symrel.formula.formula import Formula, derived, recipe_of
from symrel.formula.steps import Kernel
from symrel.formula.transient import Transient
from symrel.stochastic.dense_elimination import Arithmetic, BlockFactorization
from symrel.stochastic.flow import EXIT, Flow

if TYPE_CHECKING:
    from symrel.stochastic.markov import MarkovChain


def state_probabilities(chain: MarkovChain, time: Formula | None) -> dict[Hashable, Formula] | None:
    """Each state's probability at ``time``, or in the long run. None if there is a parameter.

    The formulas only evaluate: they have no closed form and no code.
    """
    process = chain._process()
    flow = process.flow()
    if any(value.free_symbols for value in (*flow.values, time) if value is not None):
        return None
    if time is not None:
        Range(recipe_of(time), "the time").is_settled()
    kernel = _AllStates(flow, None if time is None else recipe_of(time))
    reached = {state: derived(kernel.step(number, [])) for number, state in enumerate(process.nodes)}
    return {state: reached.get(state, Formula(0)) for state in chain.states}


class _AllStates(Kernel):
    """One output for each node of a flow. It keeps its values, since each output is evaluated by itself."""

    def __init__(self, flow: Flow, time: sp.Expr | None) -> None:
        self._flow, self._time = flow, time
        self._known: dict[int, Sequence[Number]] = {}

    def values(self, arguments: Sequence[Number]) -> Sequence[Number]:
        if ctx.prec not in self._known:
            self._known[ctx.prec] = self._long_run() if self._time is None else self._at(self._time)
        return self._known[ctx.prec]

    def _at(self, time: sp.Expr) -> Sequence[Number]:
        flow, size = self._flow, len(self._flow.rows)
        rates = {(i, j): rate for i, row in enumerate(flow.moves) for j, rate in row.items()}
        kernel = Transient(size, list(rates), list(flow.start), [[i] for i in range(size)])
        return kernel.values(list(map(Evaluator({}), [time, *rates.values(), *flow.start.values()])))

    def _long_run(self) -> Sequence[Number]:
        number = Evaluator({})
        moves = [{j: real_ball(number(rate)) for j, rate in row.items()} for row in self._flow.moves]
        classes = self._flow.closed_classes()
        passing = set(range(len(moves))).difference(*classes)
        entered = defaultdict(arb, {i: real_ball(number(weight)) for i, weight in self._flow.start.items()})
        for i, time in _times_within(passing, moves, entered).items():
            for j, rate in moves[i].items():
                entered[j] += time * rate
        shares: list[Number] = [fmpq(0)] * len(moves)
        for home, *others in classes:
            # The times in one cycle, for each unit of time at home.
            times = {home: arb(1)} | _times_within(set(others), moves, moves[home])
            scale = sum(entered[i] for i in times) / sum(times.values())
            for i, time in times.items():
                shares[i] = time * scale
        return shares


def _times_within(
    nodes: set[int], moves: Sequence[Mapping[int, arb]], entering: Mapping[int, arb]
) -> dict[int, arb]:
    """The expected time in each of ``nodes`` before they are left, given what enters each."""
    rows: dict[int, Any] = {i: defaultdict(arb) for i in sorted(nodes)}
    for i, row in rows.items():
        for j, rate in moves[i].items():
            row[j if j in nodes else EXIT] += rate
    return _Occupancy(Arithmetic(), rows).times(entering)


class _Occupancy(BlockFactorization):
    def times(self, entering: Mapping[int, arb]) -> dict[int, arb]:
        """``solve`` from the left. Nothing is subtracted here either."""
        carried, times = defaultdict(arb, entering), {}
        for node, pivot, row, _ in self._steps:
            times[node] = carried[node] / pivot
            for j, move in row.items():
                carried[j] += times[node] * move
        if self._visits is not None:
            in_core = arb_mat([[carried[i] for i in self._core]]) * self._visits
            times.update(zip(self._core, in_core.entries(), strict=True))
        for node, _, _, shares in reversed(self._steps):
            times[node] += sum(times[i] * share for i, share in shares.items())
        return times
