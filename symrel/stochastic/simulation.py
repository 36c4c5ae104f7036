"""A discrete-event simulator. It reads a model's rules, and shares no algebra with the solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from math import inf, isfinite
from random import Random
from statistics import fmean, stdev
from typing import Any, NamedTuple

import sympy as sp

from symrel.budget import report_progress
from symrel.errors import InputError, LimitError
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.substitution import name_of
from symrel.stochastic.clocks import Rules
from symrel.stochastic.distribution import Distribution
from symrel.stochastic.families import Deterministic
from symrel.stochastic.flow import closure
from symrel.stochastic.model_input import States, transitions_of
from symrel.stochastic.sampling import Quantiles, function_of, horizon
from symrel.stochastic.visits import State

_MOST_EVENTS = 5_000_000

# A stay: its state, its start, its end, and the next state.
_Stay = tuple[State, float, float, State]
_Choices = tuple[Sequence[State], Sequence[float]]


class Estimate(NamedTuple):
    """The mean over the runs of a simulation, and its standard error."""

    value: float
    standard_error: float

    def __repr__(self) -> str:
        return f"{self.value:.6g} ± {self.standard_error:.2g}"


def _estimate(outcomes: Sequence[float]) -> Estimate:
    if not all(map(isfinite, outcomes)):
        return Estimate(sum(outcomes), 0.0)
    return Estimate(fmean(outcomes), stdev(outcomes) / len(outcomes) ** 0.5)


class Sample:
    """Simulated ``times``, one for each run."""

    def __init__(self, times: Sequence[float]) -> None:
        self.times = tuple(times)

    def mean(self) -> Estimate:
        """The estimate of E[X]."""
        return self.moment(1)

    def moment(self, k: float) -> Estimate:
        """The estimate of E[Xᵏ]."""
        return _estimate([time**k for time in self.times])

    def survival(self, t: float) -> Estimate:
        """The estimate of P(X > t)."""
        return _estimate([float(time > t) for time in self.times])

    def __repr__(self) -> str:
        return f"<Sample of {len(self.times):,} times, with mean {self.mean()}>"


class Simulation:
    """Seeded runs of a model. Each method estimates the model's measure of the same name.

    A question that takes more than five million events, as a rare failure does, raises LimitError.
    """

    def __init__(
        self,
        rules: Rules,
        states: States,
        start: Mapping[State, sp.Expr],
        model: Formula,
        values: Mapping[Any, Any],
        runs: int,
        seed: int,
    ) -> None:
        if not isinstance(runs, int) or runs < 2:
            raise InputError(f"runs is {runs!r}; it must be a whole number, at least 2.")
        self._states, self._runs, self._seed, self._rules = states, runs, seed, rules
        self._values = {key: value for key, value in values.items() if name_of(key) != name_of(rules.t or "")}
        model.evaluate(self._values)
        self._start = self._choices(start)
        self._rates = {state: self._choices(row) for state, row in rules.rates.items()}
        self._samplers: dict[Distribution, Callable[[float], float]] = {}
        self._clocks = {
            state: [(self._sampler(clock.time), self._choices(clock.branches)) for clock in clocks]
            for state, clocks in rules.clocks.items()
        }
        self._kernel = {state: self._row(row) for state, row in rules.kernel.items()}

    def first_passage(self, target: Any) -> Sample:
        """The simulated times until the model is first in ``target``."""
        ends = self._states.several(target)
        return Sample([time for _, time in self._arrivals(ends, ends)])

    def absorption_probability(self, target: Any, *, avoiding: Any = frozenset()) -> Estimate:
        """The share of runs that enter ``target`` before any of ``avoiding``."""
        wanted = self._states.several(target)
        arrivals = self._arrivals(wanted, wanted | self._states.several(avoiding))
        return _estimate([float(state in wanted) for state, _ in arrivals])

    def probability(self, states: Any, t: float) -> Estimate:
        """The share of runs that are in ``states`` at time ``t``."""
        wanted, time = self._states.several(states), self._number(t)
        found = (next(state for state, _, end, _ in path if end > time) for path in self._paths())
        return _estimate([float(state in wanted) for state in found])

    def interval_availability(self, up: Any, t: float) -> Estimate:
        """The mean share of the time up to ``t`` that is spent in ``up``. It tends to the steady state."""
        if (time := self._number(t)) == 0:
            return self.probability(up, 0)
        return self.accumulated_reward(dict.fromkeys(self._states.several(up), 1 / time), time)

    def accumulated_reward(
        self, rewards: Mapping[Any, Any], t: Any = None, *, until: Any = frozenset(), impulses: Any = None
    ) -> Estimate:
        """The mean total reward up to time ``t`` or the first entry into ``until``."""
        rates = {self._states.one(state): self._number(rate) for state, rate in rewards.items()}
        prices = {
            tuple(map(self._states.one, pair)): self._number(price)
            for pair, price in transitions_of(impulses or {}, "the impulses")
        }
        last, ends = inf if t is None else self._number(t), self._states.several(until)
        totals = []
        for path in self._paths():
            total = 0.0
            for state, start, end, following in path:
                if state in ends:
                    break
                total += rates[state] * (min(end, last) - start) if rates.get(state) else 0.0
                if end > last or end == inf:
                    break
                total += prices.get((state, following), 0.0)
            totals.append(total)
        return _estimate(totals)

    def _arrivals(self, wanted: frozenset[State], ends: frozenset[State]) -> Iterator[tuple[State, float]]:
        """Where and when each run enters ``ends``. The time is infinite if it can no longer be ``wanted``."""
        hopeful = closure(wanted, ((target, source) for source, target in self._links))
        for path in self._paths():
            for state, start, end, _ in path:
                if state in ends or state not in hopeful or end == inf:
                    yield state, start if state in ends else inf
                    break

    @cached_property
    def _links(self) -> list[tuple[State, State]]:
        rows = [*self._rates.items(), *((i, c) for i, clocks in self._clocks.items() for _, c in clocks)]
        links = [(source, target) for source, (targets, _) in rows for target in targets]
        return links + [(source, target) for source, row in self._kernel.items() for target, _ in row]

    def _paths(self) -> Iterator[Iterator[_Stay]]:
        random, allowance = Random(self._seed), iter(range(_MOST_EVENTS))
        for run in range(self._runs):
            yield self._path(random, allowance)
            report_progress("simulating", run + 1, self._runs)

    def _path(self, random: Random, allowance: Iterator[int]) -> Iterator[_Stay]:
        (state,), now = random.choices(*self._start), 0.0
        alarms: list[float] | None = None
        for _ in allowance:
            clocks = self._clocks.get(state, [])
            alarms = [now + sampler(random.random()) for sampler, _ in clocks] if alarms is None else alarms
            end, following = self._by_kernel(state, now, random)
            for alarm, (_, outcomes) in zip(alarms, clocks, strict=True):
                # A table places a jump to ten digits, so closer times tie, and the first listed wins.
                if alarm - now < (end - now) * (1 - 1e-9):
                    end, (following,) = alarm, random.choices(*outcomes)
            targets, rates = self._rates.get(state, ((), ()))
            is_carried = False
            if rates and (time := now + random.expovariate(sum(rates))) < end:
                end, (following,) = time, random.choices(targets, rates)
                is_carried = (state, following) in self._rules.carried
            yield state, now, end, following
            state, now, alarms = following, end, alarms if is_carried else None
        raise LimitError(
            f"The simulation has passed {_MOST_EVENTS:,} events. Use fewer runs, a shorter time, or values "
            "at which the event is less rare."
        )

    def _by_kernel(self, state: State, now: float, random: Random) -> tuple[float, State]:
        if row := self._kernel.get(state):
            level = random.random()
            for target, quantiles in row:
                if level < quantiles.mass:
                    return now + quantiles(level), target
                level -= quantiles.mass
            if sum(quantiles.mass for _, quantiles in row) > 1 - 1e-8:
                return self._by_kernel(state, now, random)
        return inf, state

    def _number(self, value: Any) -> float:
        return float(as_formula(value).evaluate(self._values))

    def _choices(self, weights: Mapping[State, sp.Expr]) -> _Choices:
        numbers = {state: self._number(derived(weight)) for state, weight in weights.items()}
        return [state for state, number in numbers.items() if number], [n for n in numbers.values() if n]

    def _function(self, formula: Formula, t: sp.Symbol) -> Callable[[float], float]:
        concrete = formula.subs(self._values)
        concrete.evaluate({t: 1}, digits=3)
        return function_of(concrete._recipe, t)

    def _sampler(self, time: Distribution) -> Callable[[float], float]:
        if isinstance(time, Deterministic):
            length = self._number(time.mean())
            return lambda _: length
        if time not in self._samplers:
            t = sp.Dummy("t", nonnegative=True)
            cdf = self._function(time.cdf(t), t)
            self._samplers[time] = Quantiles(cdf, horizon(cdf))
        return self._samplers[time]

    def _row(self, row: Mapping[State, sp.Expr]) -> list[tuple[State, Quantiles]]:
        entries = {target: self._function(derived(entry), self._rules.t) for target, entry in row.items()}
        end = horizon(lambda time: sum(entry(time) for entry in entries.values()))
        tables = [(target, Quantiles(entry, end)) for target, entry in entries.items()]
        return [(target, table) for target, table in tables if table.mass > 0]

    def __repr__(self) -> str:
        return f"<Simulation of {self._runs:,} runs, with seed {self._seed}>"
