"""Enclosures of α·exp(A·t) for a Markov chain, by the cheapest of three methods.

Scaling and squaring takes any stiffness and time, but cubic work. For a large chain it is tried on the
likeliest states alone, with the probability that leaks out as the error. Uniformization takes work in
proportion to the transitions and to rate × time, but stops as soon as the distribution keeps its shape.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple, TypeVar

import networkx as nx
import numpy as np
from flint import arb, arb_mat, ctx

from symrel.budget import current_limits, report_progress
from symrel.errors import LimitError

K = TypeVar("K")
Entries = Sequence[tuple[tuple[int, int], arb]]
Outputs = Sequence[Sequence[int]]

_SMALL = 32
# Work is counted in products of two balls in Python. FLINT's matrix products are this much quicker.
_MATRIX_SPEEDUP = 25
# The work allowed for each node that the limit on decision diagrams allows.
_WORK_PER_NODE = 8


class _Chain(NamedTuple):
    time: arb
    rates: Entries
    couplings: Entries
    start: Sequence[tuple[int, arb]]


def transient_sums(
    time: arb, rates: Entries, couplings: Entries, start: Sequence[tuple[int, arb]], outputs: Outputs
) -> list[arb]:
    """The sum of the vector over each of ``outputs``; see ``Transient``. Raises LimitError."""
    chain = _Chain(time, _nonzero(rates), _nonzero(couplings), _nonzero(start))
    values = [time, *(value for _, value in (*rates, *couplings)), *(weight for _, weight in start)]
    if not all(value.is_finite() for value in values):
        return [arb.nan()] * len(outputs)
    states = sorted({state for (pair, _) in (*rates, *couplings) for state in pair} | {i for i, _ in start})
    if not chain.start:
        return [arb(0)] * len(outputs)
    if len(states) <= _SMALL or time < 0 or not all(rate > 0 for _, rate in chain.rates):
        return _sums(_by_squaring(chain, states), outputs)
    return _large(chain, _likeliest_first(chain), outputs)


def _nonzero(items: Sequence[tuple[K, arb]]) -> list[tuple[K, arb]]:
    return [(key, value) for key, value in items if not value.is_zero()]


def _large(chain: _Chain, states: list[int], outputs: Outputs) -> list[arb]:
    steps = _Uniformized(chain, states)
    allowed, size = _WORK_PER_NODE * current_limits().nodes, _SMALL
    products = 15 + float((steps.events + 1).log()) * 1.5
    # The two methods take turns with equal work, so the sum is within a few times the better one's.
    while True:
        size = len(states) if 3 * size > 2 * len(states) else size
        work = products * size**3 / _MATRIX_SPEEDUP
        if (found := steps.run(min(work, allowed), outputs)) is not None:
            return found
        if work > allowed:
            raise LimitError(
                f"The transient of these {len(states):,} states is past the limit at this time, for they "
                "neither settle nor stay among a few. Mean times and steady states still work. Try a shorter "
                "time, or raise the limit with symrel.limits(nodes=...)."
            )
        if size == len(states):
            return _sums(_by_squaring(chain, states), outputs)
        if (found := _truncated(chain, states, size, outputs)) is not None:
            return found
        size *= 2


def _sums(vector: dict[int, arb], outputs: Outputs) -> list[arb]:
    return [sum((vector[state] for state in states if state in vector), arb(0)) for states in outputs]


def _by_squaring(chain: _Chain, states: Sequence[int]) -> dict[int, arb]:
    """The vector on ``states``. What leaves them is collected at −1."""
    places = {state: place for place, state in enumerate(states)}
    entered = [*(j for (_, j), _ in (*chain.rates, *chain.couplings)), *(state for state, _ in chain.start)]
    size = len(states) + any(state not in places for state in entered)
    matrix, vector = arb_mat(size, size), arb_mat(1, size)
    for entries, is_rate in ((chain.rates, True), (chain.couplings, False)):
        for (i, j), value in entries:
            if i in places:
                matrix[places[i], places.get(j, size - 1)] += value
                if is_rate:
                    matrix[places[i], places[i]] -= value
    for state, weight in chain.start:
        vector[0, places.get(state, size - 1)] += weight
    return dict(zip([*states, -1], (vector * (matrix * chain.time).exp()).entries(), strict=False))


def _likeliest_first(chain: _Chain) -> list[int]:
    """The states that can be reached, by the probability of the likeliest path of jumps to each."""
    leaving: defaultdict[int, arb] = defaultdict(arb)
    for (i, _), rate in chain.rates:
        leaving[i] += rate
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        (i, j, max(0.0, float((leaving[i] / r).log()))) for (i, j), r in chain.rates
    )
    graph.add_weighted_edges_from((i, j, 0.0) for (i, j), _ in chain.couplings)
    graph.add_node(-1)
    graph.add_weighted_edges_from((-1, state, 0.0) for state, _ in chain.start)
    return list(nx.single_source_dijkstra_path_length(graph, -1))[1:]


def _truncated(chain: _Chain, states: list[int], size: int, outputs: Outputs) -> list[arb] | None:
    """The sums from the first ``size`` states, if all but nothing leaks (Munsky and Khammash, 2006)."""
    vector = bound = _by_squaring(chain, states[:size])
    if not all(value > 0 for _, value in (*chain.couplings, *chain.start)):
        couplings = [(pair, abs(value)) for pair, value in chain.couplings]
        start = [(state, abs(weight)) for state, weight in chain.start]
        bound = _by_squaring(_Chain(chain.time, chain.rates, couplings, start), states[:size])
    leak = bound.get(-1, arb(0)) * _growth(chain)
    # Where rounding hides the leak, more precision will help and more states will not.
    if leak > arb(2) ** (24 - ctx.prec):
        return None
    return [
        total + arb(0, leak.abs_upper()) if each else total
        for total, each in zip(_sums(vector, outputs), outputs, strict=True)
    ]


def _coupling_norm(chain: _Chain) -> arb:
    totals: defaultdict[int, arb] = defaultdict(arb)
    for (i, _), value in chain.couplings:
        totals[i] += abs(value)
    return max((total.abs_upper() for total in totals.values()), default=arb(0))


def _depth(chain: _Chain) -> int:
    """The most couplings that one path can pass."""
    blocks = nx.utils.UnionFind()
    for pair, _ in chain.rates if chain.couplings else ():
        blocks.union(*pair)
    return int(
        nx.dag_longest_path_length(nx.DiGraph([(blocks[i], blocks[j]) for (i, j), _ in chain.couplings]))
    )


def _growth(chain: _Chain) -> arb:
    """A bound on the norm of exp(A·u) up to the time."""
    return (1 + _coupling_norm(chain) * chain.time) ** _depth(chain)


class _Uniformized:
    """Jensen's series Σ Poisson(k)·α·Pᵏ, with P = I + A/rate, which can be resumed."""

    def __init__(self, chain: _Chain, states: list[int]) -> None:
        self._chain, self._states = chain, states
        places = {state: place for place, state in enumerate(states)}
        leaving = [arb(0)] * len(states)
        for (i, _), rate in chain.rates:
            if i in places:
                leaving[places[i]] += rate
        # A margin over the fastest state keeps P from being periodic.
        speed = (max((each.abs_upper() for each in leaving), default=arb(0)) * 1.125).abs_upper()
        speed = speed if speed > 0 else arb(1)
        entries = [
            (places[j], places[i], value / speed)
            for (i, j), value in (*chain.rates, *chain.couplings)
            if i in places
        ]
        entries += [(i, i, 1 - each / speed) for i, each in enumerate(leaving)]
        entries.sort(key=lambda entry: entry[:2])
        targets, sources, weights = zip(*entries, strict=True)
        self._sources, self._weights = np.array(sources), np.array(weights, dtype=object)
        self._bounds = np.searchsorted(targets, np.arange(len(states) + 1))
        self._is_live = np.array([not each.is_zero() for each in leaving])
        self._reach = np.zeros(len(states), dtype=int)
        np.maximum.at(self._reach, self._sources, np.array(targets) + 1)
        self._reach = np.maximum.accumulate(self._reach)
        self._vector = np.full(len(states), arb(0), dtype=object)
        for state, weight in chain.start:
            self._vector[places[state]] += weight
        self._filled = max((places[state] + 1 for state, _ in chain.start), default=1)
        self._total = np.full(len(states), arb(0), dtype=object)
        self.events, self._step = speed * chain.time, 0
        self._poisson = (-self.events).exp()
        self._scale = sum((abs(weight) for _, weight in chain.start), arb(0)) * _growth(chain)
        self._is_signed = bool(chain.couplings) or not all(weight > 0 for _, weight in chain.start)
        self._extra = _depth(chain)

    def run(self, work: float, outputs: Outputs) -> list[arb] | None:
        """The sums, or None if ``work`` more does not give them."""
        if self._is_signed and self.events * len(self._weights) > 50 * work:
            return None
        while work > 0:
            for _ in range(16):
                previous, filled = self._vector, self._filled
                self._total[:filled] += previous[:filled] * self._poisson
                self._step += 1
                self._poisson *= self.events / self._step
                self._advance()
                work -= self._bounds[self._filled] + filled + 20
            report_progress("uniformizing", self._step, None)
            if (found := self._ended(outputs) or self._settled(previous, outputs)) is not None:
                return found
        return None

    def _advance(self) -> None:
        self._filled = filled = int(self._reach[self._filled - 1])
        used = self._bounds[filled]
        terms = self._vector[self._sources[:used]] * self._weights[:used]
        self._vector = self._vector.copy()
        self._vector[:filled] = np.add.reduceat(terms, self._bounds[:filled])

    def _sums(self, vector: np.ndarray, outputs: Outputs) -> list[arb]:
        return _sums(dict(zip(self._states, vector, strict=True)), outputs)

    def _ended(self, outputs: Outputs) -> list[arb] | None:
        """The sums, if the rest of the series is slight beside each of them."""
        later = self._step - self._extra
        if not later > self.events + 1:
            return None
        # Pᵏ grows at most like kᵈ, where d is the depth of the couplings, which shifts the Poisson tail.
        tail = self.events**later * (-self.events).exp() / arb(later).fac() / (1 - self.events / (later + 1))
        error, sums = (self._scale * tail).abs_upper(), self._sums(self._total, outputs)
        reached = set(self._states)
        is_open = [not reached.isdisjoint(states) for states in outputs]
        sizes = [total.abs_upper() for total, each in zip(sums, is_open, strict=True) if each]
        # A sum far smaller than the rest may not be the one that is wanted: more precision will ask again.
        if error > max(min(sizes, default=arb(1)), arb(2) ** (-4 * ctx.prec)) * arb(2) ** (16 - ctx.prec):
            return None
        return [total + arb(0, error) if each else total for total, each in zip(sums, is_open, strict=True)]

    def _settled(self, previous: np.ndarray, outputs: Outputs) -> list[arb] | None:
        """The sums, if a step scales every state that is left by one factor θ, as all later ones then do."""
        live = self._is_live
        if self._is_signed or self._filled < len(live) or not self.events > 2 * self._step or not live.any():
            return None
        now, before = self._vector[live], previous[live]
        tolerance = arb(2) ** (24 - ctx.prec)
        if not abs(now[0] * before[-1] / (now[-1] * before[0]) - 1) < tolerance:
            return None
        # Collatz and Wielandt: P is not negative, so bounds on the ratios hold for ever.
        theta, step = reduce(arb.union, now / before), self._step
        # The Poisson sums below run from 0, so the terms before this step are their error.
        scale = (self.events * (theta - 1)).exp() * theta**-step
        slack = arb(0, (self._poisson * step * (2 + theta**-step)).abs_upper())
        if not (theta.rad() < tolerance and slack.rad() < tolerance * scale.abs_upper()):
            return None
        # The inflow of an absorbing state shrinks by θ with each step too.
        steps = (1 - scale) / (1 - theta) if theta < 1 else arb(0).union(self.events * scale.max(arb(1)))
        absorbed = self._vector * (1 + slack) + (self._vector - previous) * (theta * (steps + slack * step))
        return self._sums(self._total + np.where(live, self._vector * (scale + slack), absorbed), outputs)
