"""The questions that Markov and semi-Markov models both answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from html import escape
from itertools import islice
from math import inf
from types import MappingProxyType
from typing import Any, Self

import sympy as sp

from symrel.errors import InputError, UnsupportedError, listing
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, Reader, derived
from symrel.formula.steps import has_steps
from symrel.stochastic.clocks import Rules
from symrel.stochastic.distribution import Distribution, read_values
from symrel.stochastic.flow import EXIT, summed
from symrel.stochastic.model_input import Demands, States, transitions_of
from symrel.stochastic.passage import Passage
from symrel.stochastic.process import Process
from symrel.stochastic.simulation import Simulation
from symrel.stochastic.totals import tidied
from symrel.stochastic.visits import (
    TIME,
    Memoryless,
    Node,
    Reward,
    State,
    Stopped,
    Transition,
    Visit,
    count_where,
    entered,
    time_where,
)

_SHOWN_TRANSITIONS = 30


class StateModel:
    """A system that moves among states at random times.

    A state is any hashable value. Wherever a set of states is asked for, a single state will do. Every
    method raises UnknownComponentError for a state that the model lacks.
    """

    _heading = "rate"

    def _define(
        self,
        states: Iterable[State],
        transitions: Mapping[Transition, Any],
        rules: Rules,
        start: Any,
        demands: Demands,
    ) -> None:
        self._states = States(states)
        self._transitions, self._rules = transitions, rules
        self._parameters = demands.formula()
        self._begin(self._states.all[0] if start is None else start)

    def _begin(self, start: Any) -> None:
        demands = Demands()
        if isinstance(start, Mapping):
            weights = demands.probabilities(start, "the starting states")
            self._start = summed((self._states.one(state), weight) for state, weight in weights.items())
        else:
            self._start = {self._states.one(start): sp.S.One}
        self._model = derived(sp.S.One, self._parameters, demands.formula(), reader=self._reader())
        self._processes: dict[frozenset[State], Process] = {}

    def _reader(self) -> Reader:
        """What completes and checks the values that are put into this model's results."""
        return read_values

    def _entry(self, state: State) -> Mapping[Node, sp.Expr]:
        """The nodes at which ``state`` is entered, with their probabilities."""
        return {state: sp.S.One}

    def _state_at(self, node: Node) -> State:
        return node

    def _visit(self, node: Node, stopped: frozenset[State]) -> Visit:
        """The visit that starts at ``node``, if a transition into ``stopped`` leads to a Stopped node."""
        raise NotImplementedError

    def _race(self, state: State, rates: Mapping[State, sp.Expr], stopped: frozenset[State]) -> Visit:
        jumps = {(state, target): rate for target, rate in rates.items()}
        return Memoryless(state, state, self._arriving(rates, stopped), jumps)

    def _arriving(self, weights: Mapping[State, sp.Expr], stopped: frozenset[State]) -> dict[Node, sp.Expr]:
        return entered(weights, lambda to: {Stopped(to): sp.S.One} if to in stopped else self._entry(to))

    def _process(self, stopped: frozenset[State] = frozenset()) -> Process:
        if stopped not in self._processes:
            start = self._arriving(self._start, stopped)
            self._processes[stopped] = Process(start, lambda node: self._visit(node, stopped))
        return self._processes[stopped]

    @property
    def states(self) -> tuple[State, ...]:
        """The states, in the order in which they were first named."""
        return self._states.all

    @property
    def transitions(self) -> Mapping[Transition, Any]:
        """For each pair (from, to), its rate, its entry of the kernel, or its clock."""
        return MappingProxyType({pair: _shown(value) for pair, value in self._transitions.items()})

    @property
    def start(self) -> Mapping[State, Any]:
        """The probability of each state in which the model may start."""
        return MappingProxyType({state: _shown(weight) for state, weight in self._start.items()})

    def starting_from(self, start: Any) -> Self:
        """The same model from another start: a state, or a mapping from states to probabilities."""
        model = copy(self)
        model._begin(start)
        return model

    def first_passage(self, target: Any) -> Distribution:
        """The time until the model is first in one of the ``target`` states; its mean is the MTSF.

        The time is 0 if the model starts there. If the target may never be reached, the mean is ``oo`` and
        its ``notes`` say why.
        """
        states = self._states.several(target)
        return self._passage(self._process(states), states, "first passage to")

    def recurrence(self, state: Any) -> Distribution:
        """The time from one entry into ``state`` to the next. A transition to itself is an entry."""
        home = self._states.one(state)
        if any(target == home for _, target in self._rules.carried):
            raise UnsupportedError(
                f"A clock may be running when the model enters {home!r}, so the times between entries "
                "have no one distribution. Choose a state in which the clock always starts afresh."
            )
        stopped = frozenset([home])
        process = Process(self._entry(home), lambda node: self._visit(node, stopped))
        return self._passage(process, stopped, "recurrence time of")

    def absorption_probability(self, target: Any, *, avoiding: Any = frozenset()) -> Formula:
        """The probability of ever entering ``target``, without entering any of ``avoiding`` before."""
        wanted, avoided = self._states.several(target), self._states.several(avoiding)
        if both := wanted & avoided:
            raise InputError(f"The target and the states to avoid share {self._named(both)}; drop one.")
        ends = set(map(Stopped, wanted))
        return self._share(self._process(wanted | avoided), ends, None, Demands())

    def probability(self, states: Any, t: Any) -> Formula:
        """The probability of being in one of ``states`` at time ``t``: the point availability."""
        demands = Demands()
        return self._share(self._process(), self._states.several(states), self._time(t, demands), demands)

    def steady_state(self, states: Any) -> Formula:
        """The long-run share of time in ``states``: the steady-state availability.

        With several closed classes, each counts with the probability of reaching it from the start.
        """
        return self._share(self._process(), self._states.several(states), None, Demands())

    def interval_availability(self, up: Any, t: Any) -> Formula:
        """The expected share of the time from 0 to ``t`` that is spent in the ``up`` states."""
        demands, states = Demands(), self._states.several(up)
        if (time := self._time(t, demands)) is None:
            return self.steady_state(states)
        process, sides = self._process(), _sides(states)
        first = sp.Add(*(weight for state, weight in self._start.items() if state in states))
        if time == 0:
            return self._result(first, demands)
        *totals, elapsed = process.at_time(time, *sides, TIME, accumulate=True)
        # A positive symbol may be given the value 0, so the test is on a step that equals the time.
        has_begun = (elapsed if process.is_markov else time) > 0
        share, rest = (
            sp.Piecewise((total / time, has_begun), (at_once, True))
            for total, at_once in zip(totals, (first, 1 - first), strict=True)
        )
        return self._result(share, demands, complement=rest)

    def failure_frequency(self, up: Any, t: Any = None) -> Formula:
        """The expected number of moves out of ``up`` per unit time, in the long run or at time ``t``."""
        states = self._states.several(up)
        return self._rate(_failures(states), t, Demands())

    def mean_up_time(self, up: Any) -> Formula:
        """The long-run mean length of a stay in the ``up`` states: availability over failure frequency."""
        return self._mean_stay(self._states.several(up), "up")

    def mean_down_time(self, up: Any) -> Formula:
        """The long-run mean length of a stay outside the ``up`` states."""
        return self._mean_stay(frozenset(self.states) - self._states.several(up), "down")

    def reward_rate(self, rewards: Mapping[Any, Any], t: Any = None, *, impulses: Any = None) -> Formula:
        """The expected reward per unit time, in the long run or at time ``t``.

        ``rewards`` maps states to what they earn per unit time, and ``impulses`` maps pairs (from, to) to
        what is earned at each such transition. Whatever is not listed earns nothing.
        """
        demands = Demands()
        return self._rate(self._reward(rewards, impulses, demands), t, demands)

    def accumulated_reward(
        self,
        rewards: Mapping[Any, Any],
        t: Any = None,
        *,
        until: Any = frozenset(),
        impulses: Any = None,
        discount: Any = 0,
    ) -> Formula:
        """The expected total reward up to time ``t`` or the first entry into ``until``, whichever is first.

        Either may be left out. ``rewards`` and ``impulses`` are as for ``reward_rate``. Without ``t``, a
        ``discount`` rate s weighs time u by exp(−s·u), which gives the Laplace transform of the reward rate.
        """
        demands = Demands()
        reward, process = self._reward(rewards, impulses, demands), self._process(self._states.several(until))
        rate = demands.value(discount, "the discount rate")
        demands.demand(Range(rate, "the discount rate"))
        if (time := self._time(t, demands)) is not None:
            if rate != 0:
                raise UnsupportedError("A discounted total runs over all time; leave out t or the discount.")
            return self._result(process.at_time(time, reward, accumulate=True)[0], demands)
        total = process.total(reward, rate)
        is_endless = total.is_infinite or isinstance(total, sp.Piecewise)
        note = "The total is infinite where the model may stay for ever among states that earn a reward."
        return self._result(total, demands, notes=[note] if is_endless else [])

    def simulate(
        self, values: Mapping[Any, Any] | None = None, *, runs: int = 10_000, seed: int = 0
    ) -> Simulation:
        """A simulation with ``values`` for the parameters and general distributions, as a check.

        It draws from the rates and distribution functions, and uses no transform and no linear algebra.
        """
        return Simulation(self._rules, self._states, self._start, self._model, values or {}, runs, seed)

    def _time(self, t: Any, demands: Demands) -> sp.Expr | None:
        """The recipe of a time, or None for the long run."""
        if t is None or t is sp.oo or (isinstance(t, float) and t == inf):
            return None
        time = demands.value(t, "the time")
        demand = Range(time, "the time")
        demand.is_settled()
        demands.demand(demand)
        return time

    def _passage(self, process: Process, target: frozenset[State], name: str) -> Distribution:
        defect = ""
        if traps := frozenset(map(self._state_at, process.traps())):
            defect = (
                f"The moments are infinite where the model may enter {self._named(traps)}: from there it "
                f"may never reach {self._named(target) or 'the target, which is empty'}."
            )
        arrival = count_where(lambda _, to: to in target)
        return Passage(process, arrival, self._model, f"{name} {self._named(target)}", defect)

    def _named(self, states: frozenset[State]) -> str:
        return listing(map(repr, self._states.ordered(states)))

    def _share(
        self, process: Process, states: Iterable[State], time: sp.Expr | None, demands: Demands
    ) -> Formula:
        sides = _sides(frozenset(states))
        inside, outside = process.long_run(*sides) if time is None else process.at_time(time, *sides)
        return self._result(inside, demands, complement=outside)

    def _rate(self, reward: Reward, t: Any, demands: Demands) -> Formula:
        time, process = self._time(t, demands), self._process()
        return self._result(
            (process.long_run(reward) if time is None else process.at_time(time, reward))[0], demands
        )

    def _mean_stay(self, states: frozenset[State], word: str) -> Formula:
        process, rewards = self._process(), (_sides(states)[0], _failures(states))
        flow = process.flow(*rewards)
        classes = flow.closed_classes()
        is_entered, is_left = (
            [any((layer, EXIT) in flow.rows[i] for i in nodes) for nodes in classes] for layer in (1, 2)
        )
        if not any(is_entered):
            raise InputError(
                f"In the long run the model is never {word}, so it has no mean {word} time. For the time to "
                "the first failure use first_passage()."
            )
        if is_entered != is_left:
            note = f"The mean {word} time is infinite, because the model may stay {word} for ever."
            return self._result(sp.oo, Demands(), notes=[note])
        share, frequency = process.long_run(*rewards)
        return self._result(tidied(share / frequency), Demands())

    def _reward(self, rewards: Any, impulses: Any, demands: Demands) -> Reward:
        if not isinstance(rewards, Mapping):
            raise InputError(f"Give the rewards as a mapping from states to rates, not as {rewards!r}.")
        rates = summed(
            (self._states.one(state), demands.value(value, f"the reward in {state!r}"))
            for state, value in rewards.items()
        )
        prices = {}
        for given, value in transitions_of({} if impulses is None else impulses, "the impulses"):
            source, target = map(self._states.one, given)
            if (source, target) not in self._transitions:
                raise InputError(
                    f"There is an impulse from {source!r} to {target!r}, but no such transition."
                )
            prices[source, target] = demands.value(value, f"the impulse from {source!r} to {target!r}")
        return Reward(
            lambda state: rates.get(state, 0), (lambda pair: prices.get(pair, 0)) if prices else None
        )

    def _result(self, recipe: sp.Expr, demands: Demands, **options: Any) -> Formula:
        return derived(recipe, self._model, demands.formula(), **options)

    def __repr__(self) -> str:
        sizes = f"{len(self.states):,} states and {len(self._transitions):,} transitions"
        return f"<{type(self).__name__} of {sizes}, from {self._named(frozenset(self._start))}>"

    def _repr_html_(self) -> str:
        shown = islice(self._transitions.items(), _SHOWN_TRANSITIONS)
        rows = [("from", "to", self._heading), *((*pair, _shown(value)) for pair, value in shown)]
        if len(self._transitions) > _SHOWN_TRANSITIONS:
            rows.append(("…",) * 3)
        lines = (
            "<tr>" + "".join(f"<t{kind}>{escape(str(cell))}</t{kind}>" for cell in row) + "</tr>"
            for row, kind in zip(rows, "h" + "d" * len(rows), strict=False)
        )
        return f"<table><caption>{escape(repr(self)[1:-1])}</caption>{''.join(lines)}</table>"


def _shown(value: Any) -> Any:
    return derived(value) if isinstance(value, sp.Expr) and has_steps(value) else value


def _sides(states: frozenset[State]) -> tuple[Reward, Reward]:
    return time_where(states.__contains__), time_where(lambda state: state not in states)


def _failures(up: frozenset[State]) -> Reward:
    return count_where(lambda source, target: source in up and target not in up)
