"""Recipes for what a flow earns until it exits, and in the long run."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb
from numpy.typing import NDArray

from symrel.errors import UnsupportedError
from symrel.formula.balls import Number, ball
from symrel.formula.circuit import FIRST_INPUT, ONE, ZERO, Circuit, CircuitBuilder
from symrel.formula.evaluator import Evaluator
from symrel.formula.steps import ClosedForm, has_steps
from symrel.stochastic.dense_elimination import Arithmetic, BlockFactorization, cycle_ratios
from symrel.stochastic.flow import EXIT, MOVES, Flow
from symrel.stochastic.flow_algebra import compactly, exact_long_run, exact_total, one_fraction, without_zeros
from symrel.stochastic.state_elimination import Factorization, dot, is_within, long_run_ratios


class _Method(NamedTuple):
    """How states are eliminated: into a table, or on numbers."""

    builder: Any
    factorization: type[Factorization]
    ratios: Callable[..., list[int]]


_ON_NUMBERS = _Method(Arithmetic(), BlockFactorization, cycle_ratios)
_MOST_ROWS_FOR_NUMBERS = 100_000


def accumulated(flow: Flow, order: int = 1, scale: sp.Expr = sp.S.One) -> sp.Expr:
    """The recipe for scale·Σᵢ startᵢ·xᵢ(order); infinite if the flow may go on earning for ever.

    With w for the moves and c(r) for layer r, x(k) is 0 at EXIT and solves
    Σⱼ wᵢⱼ·(xᵢ(k) − xⱼ(k)) = Σᵣ Σⱼ cᵢⱼ(r)·xⱼ(k − r), where x(0) = 1. So x(1) is the expected total of
    layer 1, and if c(r) holds the moments of the times of moves over r!, x(k) is the k-th moment over k!.
    """
    flow, traps = _earning(flow)
    if not traps:
        return scale * _Total(flow, order).step(0, flow.values) if flow.rows else sp.S.Zero
    infinity = _infinity(flow, traps)
    if traps & flow.reachable(lambda value: value.is_number) or len(traps) == len(flow.rows):
        return infinity
    # The rates that lead to the traps may be given the value 0 later, as with perfect coverage.
    finite = accumulated(flow.restricted(set(range(len(flow.rows))) - traps), order, scale)
    return if_reached(flow, traps, infinity, finite)


def if_reached(flow: Flow, nodes: set[int], then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """The recipe for ``then`` if the flow may reach ``nodes``. Every other node must reach EXIT or them."""
    rows = (
        {(MOVES, EXIT): sp.S.One, (1, EXIT): sp.S.One}
        if i in nodes
        else {(MOVES, j): value for j, value in moves.items()}
        for i, moves in enumerate(flow.moves)
    )
    chance, _ = _earning(Flow(tuple(rows), flow.start))
    return sp.Piecewise((then, _Chance(chance, 1).step(0, chance.values) > 0), (otherwise, True))


def long_run(flow: Flow, count: int = 1) -> list[sp.Expr]:
    """The recipes for the long-run ratios of ``count`` layers, from 2 on, to layer 1. There is no EXIT."""
    flow = _finite(flow.reduced())
    kernel = _LongRun(flow, count)
    return [kernel.step(output, flow.values) for output in range(count)]


def _finite(flow: Flow) -> Flow:
    """``flow`` with no infinite time. What a passing node earns does not count in the long run."""
    if sp.oo not in flow.values:
        return flow
    if any(sp.oo in flow.rows[i].values() for nodes in flow.closed_classes() for i in nodes):
        raise UnsupportedError(
            "A state that recurs has an infinite mean holding time, so long-run shares need not exist. "
            "Ask for the probability at a time."
        )
    return flow.with_values(sp.S.One if value == sp.oo else value for value in flow.values)


def tidied(recipe: sp.Expr) -> sp.Expr:
    """``recipe``, with a closed form that is one fraction in lowest terms."""
    return _TIDIED.step(0, [recipe]) if has_steps(recipe) else one_fraction(recipe)


class _Tidied(Circuit):
    """The identity."""

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        return ClosedForm(one_fraction(arguments[0]))


_TIDIED = _Tidied(1, np.empty((0, 4), dtype=np.int32), [FIRST_INPUT])


def _earning(flow: Flow) -> tuple[Flow, set[int]]:
    """The reduced flow up to where it stops earning, and the nodes from which it never exits."""
    earners = (i for i, row in enumerate(flow.rows) if any(layer != MOVES for layer, _ in row))
    flow = flow.restricted(flow.reaching(earners)).reduced()
    return flow, set(range(len(flow.rows))) - flow.reaching([EXIT])


def _infinity(flow: Flow, traps: set[int]) -> sp.Expr:
    closed = [i for nodes in flow.closed_classes() for i in nodes]
    signs = {bool(v.is_negative) for i in closed for (layer, _), v in flow.rows[i].items() if layer != MOVES}
    if len(signs) > 1:
        raise UnsupportedError(
            "Rewards of both signs may be earned for ever, so their total has no expected value. Ask for "
            "the total up to a time, or for the long-run rate."
        )
    return -sp.oo if True in signs else sp.oo


class _FlowCircuit(Circuit):
    """A circuit whose inputs are the values of a flow. Its table is built when numbers are first wanted."""

    def __init__(self, flow: Flow, count: int) -> None:
        self.inputs = len(flow.values)
        self._flow, self._count = flow, count

    @cached_property
    def _built(self) -> tuple[NDArray[np.int32], tuple[int, ...]]:
        builder = CircuitBuilder(self.inputs)
        registers = {sp.S.One: ONE} | {value: FIRST_INPUT + k for k, value in enumerate(self._flow.values)}
        outputs = self._build(_Method(builder, Factorization, long_run_ratios), registers)
        return builder.table(), tuple(outputs)

    @cached_property
    def table(self) -> NDArray[np.int32]:  # type: ignore[override]
        return self._built[0]

    @cached_property
    def outputs(self) -> tuple[int, ...]:  # type: ignore[override]
        return self._built[1]

    @cached_property
    def _is_small(self) -> bool:
        return is_within(dict(enumerate(self._flow.moves)), _MOST_ROWS_FOR_NUMBERS)

    def _build(self, method: _Method, registers: Mapping[sp.Expr, int]) -> list[int]:
        raise NotImplementedError

    def _recipes(self, flow: Flow) -> list[sp.Expr]:
        raise NotImplementedError

    def values(self, arguments: Sequence[Number]) -> Sequence[Number]:
        if not any(argument == 0 for argument in arguments):
            if self._is_small or any(isinstance(argument, acb) for argument in arguments):
                return super().values(arguments)
            numbers = {sp.S.One: ONE} | dict(zip(self._flow.values, map(ball, arguments), strict=True))
            return list(map(ball, self._build(_ON_NUMBERS, numbers)))
        # A rate of zero can change the classes, so the model is solved anew without it.
        symbols = [sp.S.Zero if argument == 0 else sp.Dummy() for argument in arguments]
        evaluator = Evaluator({s: value for s, value in zip(symbols, arguments, strict=True) if s != 0})
        return [evaluator(recipe) for recipe in self._recipes(self._flow.with_values(symbols))]

    def _moves(self, registers: Mapping[sp.Expr, int]) -> dict[int, dict[int, int]]:
        return {i: {j: registers[v] for j, v in row.items()} for i, row in enumerate(self._flow.moves)}


class _Total(_FlowCircuit):
    def _build(self, method: _Method, registers: Mapping[sp.Expr, int]) -> list[int]:
        builder, flow, nodes = method.builder, self._flow, range(len(self._flow.rows))
        factorization = method.factorization(builder, self._moves(registers), next(iter(flow.start)))
        levels = [dict.fromkeys((*nodes, EXIT), ONE)]
        for level in range(1, self._count + 1):
            earned = {
                i: dot(
                    builder,
                    ((registers[v], levels[level - r][j]) for (r, j), v in row.items() if MOVES < r <= level),
                )
                for i, row in enumerate(flow.rows)
            }
            levels.append(factorization.solve(earned, flow.start if level == self._count else nodes))
        return [dot(builder, ((registers[weight], levels[-1][i]) for i, weight in flow.start.items()))]

    def _recipes(self, flow: Flow) -> list[sp.Expr]:
        return [accumulated(flow, self._count)]

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        flow, traps = _earning(without_zeros(self._flow.with_values(arguments)))
        if traps:
            return ClosedForm(_infinity(flow, traps))
        return ClosedForm(
            compactly(partial(exact_total, order=self._count), flow) if flow.rows else sp.S.Zero
        )


class _Chance(_Total):
    """A probability of which only the sign is used, so its closed form is just that sign."""

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        flow, _ = _earning(without_zeros(self._flow.with_values(arguments)))
        if any(value.has(sp.Heaviside, sp.Piecewise, sp.Integral) for value in flow.values):
            # Such a value may vanish over a whole range of the parameters.
            return super().closed_form(output, arguments)
        return ClosedForm(sp.S.One if flow.rows else sp.S.Zero)


class _LongRun(_FlowCircuit):
    def _build(self, method: _Method, registers: Mapping[sp.Expr, int]) -> list[int]:
        builder, flow, moves = method.builder, self._flow, self._moves(registers)
        ratios: dict[int, list[int]] = {}
        for nodes in flow.closed_classes():
            layers = range(1, self._count + 2)
            earned = {i: [registers.get(flow.rows[i].get((k, EXIT)), ZERO) for k in layers] for i in nodes}
            ratios |= dict.fromkeys(nodes, method.ratios(builder, {i: moves[i] for i in nodes}, earned))
        if len(ratios) == len(moves) and len(flow.closed_classes()) == 1:
            return ratios[0]
        passing = {i: row for i, row in moves.items() if i not in ratios}
        exits = {i: {j: move for j, move in row.items() if j in ratios} for i, row in passing.items()}
        inside = {i: {j: move for j, move in row.items() if j in passing} for i, row in passing.items()}
        for i, row in exits.items():
            inside[i] |= {EXIT: dot(builder, ((move, ONE) for move in row.values()))} if row else {}
        factorization, outputs = method.factorization(builder, inside), []
        for k in range(self._count):
            gains = {i: dot(builder, ((move, ratios[j][k]) for j, move in exits[i].items())) for i in passing}
            values = factorization.solve(gains, flow.start.keys() & passing.keys())
            values |= {i: ratio[k] for i, ratio in ratios.items()}
            outputs.append(dot(builder, ((registers[w], values[i]) for i, w in flow.start.items())))
        return outputs

    def _recipes(self, flow: Flow) -> list[sp.Expr]:
        return long_run(flow, self._count)

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        flow = self._flow.with_values(arguments).with_layers(1, 2 + output)
        return ClosedForm(compactly(exact_long_run, _finite(without_zeros(flow).reduced())))
