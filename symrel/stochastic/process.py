"""The visits that a state model can reach, and the recipes for what they earn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from symrel.formula.formula import derived
from symrel.formula.transient import Transient
from symrel.stochastic.flow import EXIT, MOVES, Flow, Table, summed
from symrel.stochastic.totals import accumulated, if_reached, long_run
from symrel.stochastic.visits import TIME, TIME_RUNNING, Memoryless, Node, Reward, Stopped, Visit, is_infinite


class Process:
    """A Markov renewal process: from ``start``, one visit follows another."""

    def __init__(self, start: Mapping[Node, sp.Expr], visit: Callable[[Node], Visit]) -> None:
        self.nodes = list(start)
        self._numbers = {node: number for number, node in enumerate(self.nodes)}
        self._start = {self._numbers[node]: weight for node, weight in start.items()}
        self._visits: list[Visit] = []
        # The list grows as the loop finds more nodes.
        for node in self.nodes:
            self._visits.append(Memoryless(node, node, {}, {}) if isinstance(node, Stopped) else visit(node))
            for successor in self._visits[-1].stay(sp.S.Zero).moves:
                if successor not in self._numbers:
                    self._numbers[successor] = len(self.nodes)
                    self.nodes.append(successor)
        self.is_markov = all(each.is_memoryless for each in self._visits)
        self._stopped = {i for i, node in enumerate(self.nodes) if isinstance(node, Stopped)}
        self._transients: dict[tuple[object, ...], _Transients] = {}

    def flow(self, *rewards: Reward, s: sp.Expr = sp.S.Zero) -> Flow:
        """The flow that earns ``rewards``, discounted at the rate ``s``."""
        rows = []
        for visit in self._visits:
            stay = visit.stay(s)
            row = self._entries(MOVES, stay.moves)
            if s is not sp.S.Zero:
                row[MOVES, EXIT] = s * TIME.of(stay)
            row |= {(layer, EXIT): reward.of(stay) for layer, reward in enumerate(rewards, start=1)}
            rows.append({key: value for key, value in row.items() if value is not sp.S.Zero})
        return Flow(tuple(rows), self._start)

    def _entries(self, layer: int, values: Mapping[Node, sp.Expr]) -> Table:
        # A node with no number is entered with probability 0, however its value is written.
        return {
            (layer, self._numbers[node]): value for node, value in values.items() if node in self._numbers
        }

    def running(self) -> Flow:
        """The flow up to the stop, which is its exit."""
        return self.flow().restricted(set(range(len(self.nodes))) - self._stopped).reduced()

    @property
    def stopped_at_start(self) -> sp.Expr:
        """The probability of being stopped from the very start."""
        return sp.Add(*(weight for i, weight in self._start.items() if i in self._stopped))

    def traps(self) -> list[Node]:
        """The nodes from which the process is never stopped."""
        stopping = self.flow().reaching(self._stopped)
        return [node for i, node in enumerate(self.nodes) if i not in stopping]

    def if_trapped(self, then: sp.Expr, otherwise: Callable[[], sp.Expr]) -> sp.Expr:
        """The recipe for ``then`` if the process may never be stopped."""
        traps, flow = {self._numbers[node] for node in self.traps()}, self.flow()
        if not traps:
            return otherwise()
        if traps & flow.reachable(lambda value: value.is_number) or not self._stopped:
            return then
        return if_reached(flow, traps, then, otherwise())

    def total(self, reward: Reward, s: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The expected total over all time, discounted at the rate ``s``."""
        return accumulated(self.flow(reward, s=s))

    def moment(self, order: int) -> sp.Expr:
        """A moment of the time until the process is stopped."""
        return self.if_heavy(order, lambda: self._light_moment(order))

    def if_heavy(self, order: int, otherwise: Callable[[], sp.Expr]) -> sp.Expr:
        """The recipe for infinity if the process may make a visit whose moment of that order is infinite."""
        timed = ((i, visit) for i, visit in enumerate(self._visits) if not visit.is_memoryless)
        if not (heavy := {i for i, visit in timed if visit.is_heavy(order)}):
            return otherwise()
        flow = self.flow()
        if heavy & flow.reachable(lambda value: value.is_number):
            return sp.oo
        return if_reached(flow, heavy, sp.oo, otherwise())

    def _light_moment(self, order: int) -> sp.Expr:
        """The moment where no visit with an infinite one is made."""
        if order == 1:
            return accumulated(_without_infinities(self.flow(TIME_RUNNING)))
        moves = self.flow()
        rows = [dict(row) for row in moves.rows]
        for i, visit in enumerate(self._visits):
            for k in range(1, order + 1) if i not in self._stopped else ():
                rows[i] |= self._entries(k, visit.moments(k))
        return accumulated(_without_infinities(Flow(tuple(rows), moves.start)), order, sp.factorial(order))

    def long_run(self, *rewards: Reward) -> list[sp.Expr]:
        """What each reward brings for each unit of time in the long run."""
        return long_run(self.flow(TIME, *rewards), len(rewards))

    def at_time(self, t: sp.Expr, *rewards: Reward, accumulate: bool = False) -> list[sp.Expr]:
        """The rate at which each reward is earned at time ``t``, or its total up to then."""
        if self.is_markov:
            key = (accumulate, *rewards)
            if key not in self._transients:
                self._transients[key] = _Transients(self.flow(*rewards), len(rewards), accumulate)
            return self._transients[key].at(t)
        from symrel.stochastic.inverse import inverse

        s = sp.Dummy("s")
        return [
            inverse(derived(self.total(each, s) / s ** int(accumulate)), s, t)._recipe for each in rewards
        ]


def _without_infinities(flow: Flow) -> Flow:
    if not any(map(is_infinite, flow.values)):
        return flow
    return flow.with_values(sp.S.One if is_infinite(v) else v for v in flow.values)


class _Transients:
    """The functions of time of a flow whose moves are rates. They share one matrix exponential."""

    def __init__(self, flow: Flow, count: int, accumulate: bool) -> None:
        flow = flow.reduced()
        size = len(flow.rows)
        rates = {(i, j): rate for i, moves in enumerate(flow.moves) for j, rate in moves.items()}
        prices = [
            {i: row[k + 1, EXIT] for i, row in enumerate(flow.rows) if (k + 1, EXIT) in row}
            for k in range(count)
        ]
        couplings = {}
        if accumulate:
            couplings = {(i, size + k): price for k, each in enumerate(prices) for i, price in each.items()}
            prices = [{size + k: sp.S.One} if each else {} for k, each in enumerate(prices)]
            size += count
        groups = defaultdict(list)
        for k, each in enumerate(prices):
            for i, price in each.items():
                groups[k, price].append(i)
        self._count, self._groups = count, list(groups)
        self._kernel = Transient(size, list(rates), list(flow.start), list(groups.values()), list(couplings))
        self._arguments: Sequence[sp.Expr] = [*rates.values(), *couplings.values(), *flow.start.values()]

    def at(self, t: sp.Expr) -> list[sp.Expr]:
        totals = summed(
            (k, price * self._kernel.step(output, [t, *self._arguments]))
            for output, (k, price) in enumerate(self._groups)
        )
        return [totals.get(k, sp.S.Zero) for k in range(self._count)]
