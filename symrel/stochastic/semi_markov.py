"""Semi-Markov and Markov regenerative models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import Any, Self

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

from symrel.errors import DomainError, InputError, SymrelError, UnsupportedError
from symrel.formula.balls import ball
from symrel.formula.evaluation import enclosures
from symrel.formula.formula import Formula, Reader, as_formula, derived
from symrel.formula.substitution import name_of, substitute
from symrel.stochastic.clocks import Clock, Rules, by_source
from symrel.stochastic.distribution import Distribution, as_distribution
from symrel.stochastic.flow import EXIT, summed
from symrel.stochastic.general import General
from symrel.stochastic.kernel_visit import KernelRow, KernelVisit, Stuck
from symrel.stochastic.laws import read_racing_laws
from symrel.stochastic.mass import is_one
from symrel.stochastic.model_input import Demands, transitions_of
from symrel.stochastic.passage import Passage
from symrel.stochastic.phases import Phases, phases_of
from symrel.stochastic.state_model import StateModel
from symrel.stochastic.subordinated import Move, Position, Subordinated
from symrel.stochastic.visits import Memoryless, Node, State, Transition, Visit


@dataclass(frozen=True)
class _Phased:
    """The node of a state with clocks: the phase of each, or None for one that has no phases."""

    state: State
    phases: tuple[int | None, ...]


class SemiMarkov(StateModel):
    """A model whose times in states need not be exponential. It answers the same questions as MarkovChain.

    ``kernel[i, j]`` is Qᵢⱼ(t), the probability that the model goes from i to j next, within ``t`` of
    entering i. It is an expression, a ``Formula`` or a distribution; an unknown G(t) is a general one. What
    a row lacks of mass 1 is the probability of staying for ever. A function whose name starts with Q is an
    unknown entry, and its row is taken to have mass 1. See also ``from_clocks`` and ``regenerative``.

    Raises DomainError if the mass of a row passes 1, and UnknownComponentError for an unknown start.

    >>> t, lam = sp.symbols("t lambda", positive=True)
    >>> G = sp.Function("G")
    >>> SemiMarkov({(0, 1): 1 - sp.exp(-lam * t), (1, 0): G(t)}, t, start=0).steady_state(0)
    1/(lambda*m1_G + 1)
    """

    _heading = "time"

    def __init__(self, kernel: Mapping[Transition, Any], t: sp.Symbol, start: Any = None) -> None:
        if not isinstance(t, sp.Symbol):
            raise InputError(f"Expected the symbol for time in the kernel after it, not {t!r}.")
        demands, given = Demands(), dict(transitions_of(kernel, "the kernel"))
        entries = summed((pair, _kernel_entry(entry, pair, t, demands)) for pair, entry in given.items())
        rules = Rules(kernel=by_source(entries), t=t)
        self._rows = {state: KernelRow(state, row, t, demands) for state, row in rules.kernel.items()}
        self._phases: dict[State, list[Phases | None]] = {}
        self._define((state for pair in given for state in pair), entries, rules, start, demands)

    @classmethod
    def from_clocks(cls, clocks: Mapping[Transition, Any], start: Any = None) -> Self:
        """The model in which ``clocks[i, j]`` is the distribution of a time that ends i in favour of j.

        All clocks of a state start when it is entered, and the first to ring decides. A rate stands for an
        exponential clock. Of clocks that ring together, the first listed wins.

        >>> from symrel import General
        >>> lam = sp.Symbol("lambda", positive=True)
        >>> standby = SemiMarkov.from_clocks({(0, 1): lam, (1, 0): General("G"), (1, 2): lam})
        >>> standby.first_passage(2).mean()
        (2 - g(lambda))/(lambda*(1 - g(lambda)))
        """
        demands, given = Demands(), dict(transitions_of(clocks, "the clocks"))
        rates, shown = {}, {}
        timed: dict[State, list[Clock]] = {}
        for (source, target), clock in given.items():
            if _is_rate(clock):
                shown[source, target] = rates[source, target] = demands.rate(clock, (source, target))
            else:
                shown[source, target] = time = _time(clock, (source, target), demands)
                timed.setdefault(source, []).append(Clock(time, {target: sp.S.One}))
        return cls._of(shown, Rules(by_source(summed(rates.items())), timed), start, demands)

    @classmethod
    def regenerative(
        cls,
        rates: Mapping[Transition, Any],
        clocks: Mapping[Transition, Any],
        start: Any = None,
        *,
        restarts: Iterable[Transition] = (),
    ) -> Self:
        """The model in which a Markov chain with these ``rates`` runs under one general clock at a time.

        ``clocks[i, j]`` is the distribution of the clock that runs in i, and leads to j when it rings. For
        several outcomes, give each as (probability, distribution). The clock *keeps running* when a rate
        leads to a state with an equal distribution, unless that pair is among ``restarts``.

        A repair goes on while the second unit fails:

        >>> from symrel import General
        >>> lam, G = sp.Symbol("lambda", positive=True), General("G")
        >>> standby = SemiMarkov.regenerative({(0, 1): lam, (1, 2): lam}, {(1, 0): G, (2, 1): G})
        >>> standby.steady_state({0, 1})
        1/(lambda*m1_G + g(lambda))
        """
        demands = Demands()
        speeds = {pair: demands.rate(rate, pair) for pair, rate in transitions_of(rates, "the rates")}
        timed, shown = _running_clocks(clocks, demands), dict(speeds)
        for source, clock in timed.items():
            for target, chance in clock.branches.items():
                parts = [speeds.get((source, target)), None if chance == 1 else chance, clock.time]
                listed = tuple(part for part in parts if part is not None)
                shown[source, target] = listed if len(listed) > 1 else clock.time
        fresh = list(restarts)
        if unknown := [pair for pair in fresh if not isinstance(pair, tuple) or pair not in speeds]:
            raise InputError(f"{unknown[0]!r} is among the restarts, but is not a pair that has a rate.")
        speeds = summed(speeds.items())
        carried = frozenset(
            (i, j)
            for i, j in speeds
            if i in timed and j in timed and timed[i].time == timed[j].time and (i, j) not in fresh
        )
        rules = Rules(by_source(speeds), {state: [clock] for state, clock in timed.items()}, carried)
        return cls._of(shown, rules, start, demands)

    @classmethod
    def _of(cls, shown: Mapping[Transition, Any], rules: Rules, start: Any, demands: Demands) -> Self:
        model = object.__new__(cls)
        model._rows = {}
        model._phases = {state: [phases_of(c.time) for c in clocks] for state, clocks in rules.clocks.items()}
        for state, clocks in rules.clocks.items():
            has_exit = any((state, target) not in rules.carried for target in rules.rates.get(state, ()))
            is_general = None in model._phases[state]
            if is_general and not has_exit and all(_may_never_ring(clock.time) for clock in clocks):
                raise UnsupportedError(
                    f"The clock in {state!r} may never ring, and nothing else ends that state. Give the "
                    "model as a kernel, where a row may have less than mass 1."
                )
        model._define((state for pair in shown for state in pair), shown, rules, start, demands)
        return model

    def _reader(self) -> Reader:
        races = {
            state: [clock.time for clock in clocks]
            for state, clocks in self._rules.clocks.items()
            if any(isinstance(clock.time, General) for clock in clocks[1:])
        }
        return partial(read_racing_laws, races) if races else super()._reader()

    def _entry(self, state: State) -> Mapping[Node, sp.Expr]:
        if state not in self._phases:
            return {state: sp.S.One}
        starts: list[Mapping[Any, sp.Expr]] = [
            phases.start if phases else {None: sp.S.One} for phases in self._phases[state]
        ]
        return {
            _Phased(state, first): sp.Mul(*(start[k] for start, k in zip(starts, first, strict=True)))
            for first in product(*starts)
        }

    def _state_at(self, node: Node) -> State:
        return node.state if isinstance(node, _Phased | Stuck) else node

    def _visit(self, node: Node, stopped: frozenset[State]) -> Visit:
        arriving = partial(self._arriving, stopped=stopped)
        if isinstance(node, Stuck):
            return Memoryless(node, node.state, {}, {})
        if row := self._rows.get(node):
            return self._race(node, row.rates, stopped) if row.rates else KernelVisit(row, arriving)
        if not isinstance(node, _Phased):
            return self._race(node, self._rules.rates.get(node, {}), stopped)
        positions = {node: self._position(node, stopped)}
        if None not in node.phases:
            moves = positions[node].moves
            leaving = summed((m.transition[1], m.rate) for m in moves if m.transition and m.within is None)
            within = [(move.within, move.rate) for move in moves if move.within is not None]
            jumps = summed((move.transition, move.rate) for move in moves if move.transition)
            return Memoryless(node, node.state, summed([*within, *arriving(leaving).items()]), jumps)
        pending = [node]
        while pending:
            for move in positions[pending.pop()].moves:
                if isinstance(move.within, _Phased) and move.within not in positions:
                    positions[move.within] = self._position(move.within, stopped)
                    pending.append(move.within)
        clocks = zip(self._rules.clocks[node.state], node.phases, strict=True)
        return Subordinated(dict(positions.items()), [c.time for c, k in clocks if k is None], arriving)

    def _position(self, node: _Phased, stopped: frozenset[State]) -> Position:
        state, moves, rings = node.state, [], []
        for target, rate in self._rules.rates.get(state, {}).items():
            is_carried = (state, target) in self._rules.carried and target not in stopped
            moves.append(Move(rate, (state, target), _Phased(target, node.phases) if is_carried else None))
        clocks = zip(self._rules.clocks[state], self._phases[state], node.phases, strict=True)
        for place, (clock, phases, phase) in enumerate(clocks):
            outcomes = [Move(chance, (state, target)) for target, chance in clock.branches.items()]
            if phases is None or phase is None:
                rings.append(outcomes)
                continue
            for following, rate in phases.moves[phase].items():
                later = _Phased(state, (*node.phases[:place], following, *node.phases[place + 1 :]))
                ends = [Move(rate * outcome.rate, outcome.transition) for outcome in outcomes]
                moves += ends if following == EXIT else [Move(rate, None, later)]
        return Position(state, moves, rings)


def _is_rate(clock: Any) -> bool:
    return not isinstance(clock, Distribution | UndefinedFunction) and type(clock).__name__ != "RandomSymbol"


def _time(clock: Any, pair: Transition, demands: Demands) -> Distribution:
    time = as_distribution(clock, f"the clock from {pair[0]!r} to {pair[1]!r}")
    demands.adopt(derived(sp.S.One, domain=time._domain, notes=time._notes))
    return time


def _may_never_ring(time: Distribution) -> bool:
    return bool(time._defect) if isinstance(time, Passage) else not is_one(time.lst(0).expr)


def _running_clocks(clocks: Any, demands: Demands) -> dict[State, Clock]:
    times: dict[State, Distribution] = {}
    chances: dict[State, dict[State, Any]] = {}
    for (source, target), given in transitions_of(clocks, "the clocks"):
        chance, clock = given if isinstance(given, tuple) and len(given) == 2 else (1, given)
        time = _time(clock, (source, target), demands)
        if times.setdefault(source, time) != time:
            raise InputError(
                f"Two clocks run in {source!r}, but a regenerative model has one at a time. Give an "
                "exponential one among the rates; for clocks that all start afresh, use from_clocks()."
            )
        chances.setdefault(source, {})[target] = chance
    return {
        source: Clock(
            time, demands.probabilities(chances[source], f"the outcomes of the clock in {source!r}")
        )
        for source, time in times.items()
    }


def _kernel_entry(entry: Any, pair: Transition, t: sp.Symbol, demands: Demands) -> sp.Expr:
    what = f"the kernel from {pair[0]!r} to {pair[1]!r}"
    formula: Formula = as_formula(entry, what) if _is_rate(entry) else as_distribution(entry).cdf(t)
    lasting = [each for each in formula._domain if name_of(t) not in map(name_of, each.value.free_symbols)]
    demands.adopt(derived(sp.S.One, domain=lasting, notes=formula.notes))
    recipe = substitute(formula._recipe, {t: t})
    if recipe != 0 and t not in recipe.free_symbols:
        raise InputError(
            f"T{what[1:]} is {formula}, which does not depend on {t}. Give the probability of that move by "
            f"time {t}, such as 1 - exp(-rate*{t}); for rates use MarkovChain or from_clocks()."
        )
    if not recipe.atoms(AppliedUndef, sp.Integral) and all(
        _falls(recipe, t, size) for size in (0.5, 0.01, 3)
    ):
        raise DomainError(f"T{what[1:]} is {formula}, which falls; it is a probability by time {t}.")
    return recipe


def _falls(entry: sp.Expr, t: sp.Symbol, size: float) -> bool:
    """Whether ``entry`` is seen to fall, or to be negative, with its parameters near ``size``."""
    symbols = sorted(entry.free_symbols - {t}, key=sp.default_sort_key)
    point = {symbol: sp.Rational(size) * (k + 20) / 20 for k, symbol in enumerate(symbols)}
    times = (sp.Integer(5) ** k for k in range(-6, 7))
    try:
        values = [ball(0), *(next(enclosures(entry, point | {t: time})).real for time in times)]
    except (SymrelError, ZeroDivisionError, StopIteration):
        return False
    return any(later < earlier for earlier, later in pairwise(values))
