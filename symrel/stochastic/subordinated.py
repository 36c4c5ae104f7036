"""A visit in which a Markov chain runs until it is left or a general clock rings.

With K(u) for the chain's probabilities at time u, each quantity is an integral of K against one clock's
distribution, or against the chance that none has rung.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symrel.formula.steps import close
from symrel.formula.transient import Transient
from symrel.stochastic.distribution import Distribution, formula_of, recipe_at
from symrel.stochastic.families import Deterministic, Uniform
from symrel.stochastic.flow import summed
from symrel.stochastic.integrals import closed_integrals
from symrel.stochastic.passage import Passage
from symrel.stochastic.terms import terms_of
from symrel.stochastic.totals import Rewritten
from symrel.stochastic.transformed import TransformDistribution
from symrel.stochastic.unknowns import calls
from symrel.stochastic.visits import Node, State, Stay, Transition, Visit

_ELAPSED = sp.Dummy("u", positive=True)
_CLOSED_INTEGRAL = Rewritten(closed_integrals)


class Move(NamedTuple):
    """A move at a ``rate``, or with that probability. It leads to the node ``within`` the visit, if any.

    ``transition`` is None where only the phase of a clock changes.
    """

    rate: sp.Expr
    transition: Transition | None
    within: Node | None = None


class Position(NamedTuple):
    """A node of the chain: its state, its moves, and where each general clock leads from it."""

    state: State
    moves: Sequence[Move]
    rings: Sequence[Sequence[Move]]


class Subordinated(Visit):
    """The visit that starts at the first of ``positions``. ``arriving`` gives the nodes that enter states."""

    def __init__(
        self,
        positions: Mapping[Node, Position],
        clocks: Sequence[Distribution],
        arriving: Callable[[Mapping[State, sp.Expr]], Mapping[Node, sp.Expr]],
    ) -> None:
        self._positions, self._clocks, self._arriving = list(positions.values()), clocks, arriving
        numbers, size = {node: number for number, node in enumerate(positions)}, len(positions)
        self._rates = summed(
            ((i, numbers.get(move.within, size)), move.rate)
            for i, position in enumerate(self._positions)
            for move in position.moves
            if numbers.get(move.within) != i
        )
        self._stays: dict[tuple[sp.Expr, int], Stay] = {}

    def stay(self, s: sp.Expr) -> Stay:
        return self._weighted(s, 0)

    def moments(self, order: int) -> Mapping[Node, sp.Expr]:
        return self._weighted(sp.S.Zero, order).moves

    def _weighted(self, s: sp.Expr, power: int) -> Stay:
        """The stay in which what happens at time u counts with exp(−s·u)·uᵏ/k!."""
        if (s, power) not in self._stays:
            times, amounts = [], []
            for i, position in enumerate(self._positions):
                time = self._integral(i, None, s, power) / sp.factorial(power)
                times.append((position.state, time))
                amounts += [(move, time) for move in position.moves]
                for clock, moves in enumerate(position.rings):
                    ring = self._integral(i, clock, s, power) / sp.factorial(power)
                    amounts += [(move, ring) for move in moves]
            counts = [(m.transition, m.within, m.rate * amount) for m, amount in amounts if m.transition]
            leaving = summed((pair[1], count) for pair, within, count in counts if within is None)
            jumps = summed((pair, count) for pair, _, count in counts)
            self._stays[s, power] = Stay(self._arriving(leaving), summed(times), jumps)
        return self._stays[s, power]

    def _integral(self, position: int, ringing: int | None, s: sp.Expr, power: int) -> sp.Expr:
        """∫ uᵏ·exp(−s·u)·K(u) against the ``ringing`` of a clock, or against du while none has rung."""
        if len(self._clocks) == 1 and self._has_better_transform(self._clocks[0]):
            residues = _Residues(self._clocks[0], is_ring=ringing is not None)
            return residues(close(self._chance(position, _ELAPSED)).expr, s, power)

        def weight(u: sp.Expr) -> sp.Expr:
            others = (clock for k, clock in enumerate(self._clocks) if k != ringing and k not in fixed)
            waiting = sp.Mul(*(formula_of(clock._survival(u))._recipe for clock in others))
            return u**power * sp.exp(-s * u) * self._chance(position, u) * waiting

        fixed = {k: clock._time for k, clock in enumerate(self._clocks) if isinstance(clock, Deterministic)}
        if ringing in fixed:
            # Of fixed times that are equal, the first that was listed wins.
            time = fixed[ringing]
            first = (
                sp.Heaviside(other - time, int(ringing < k)) for k, other in fixed.items() if k != ringing
            )
            return sp.Mul(weight(time), *first)
        end, body = sp.Min(*fixed.values()), weight(_ELAPSED)
        if ringing is None:
            if len(fixed) == len(self._clocks) and s == 0 and power == 0 and len(self._positions) > 1:
                return self._time_until(position, end)
        elif body == 1 and fixed:
            return formula_of(self._clocks[ringing]._cdf(end))._recipe
        else:
            body *= formula_of(self._clocks[ringing]._density(_ELAPSED))._recipe
        integral = sp.Integral(body, (_ELAPSED, 0, end))
        # A closed form that is a single product has no digits to lose, and is quicker than quadrature.
        if len(self._positions) == 1 and not _has_difference(closed := closed_integrals(integral)):
            return closed
        return _CLOSED_INTEGRAL.step(0, [integral])

    def _has_better_transform(self, clock: Distribution) -> bool:
        """Whether to use the clock's transform at the chain's poles, in place of an integral over time."""
        if isinstance(clock, Passage | TransformDistribution):
            return True
        transform = formula_of(clock._lst(_ELAPSED))._recipe
        is_short = not transform.has(sp.Integral) and not isinstance(clock, Uniform)
        return bool(calls(transform)) or (is_short and len(self._positions) == 1)

    def _chance(self, position: int, u: sp.Expr) -> sp.Expr:
        if len(self._positions) == 1:
            return sp.exp(-sp.Add(*self._rates.values()) * u)
        return self._chain.step(position, [u, *self._rates.values(), sp.S.One])

    def _time_until(self, position: int, end: sp.Expr) -> sp.Expr:
        return self._timed_chain.step(
            position, [end, *self._rates.values(), *[sp.S.One] * len(self._positions), sp.S.One]
        )

    @cached_property
    def _chain(self) -> Transient:
        size = len(self._positions)
        return Transient(size + 1, list(self._rates), [0], [[i] for i in range(size)])

    @cached_property
    def _timed_chain(self) -> Transient:
        size = len(self._positions)
        timers = [(i, size + 1 + i) for i in range(size)]
        return Transient(2 * size + 1, list(self._rates), [0], [[timer] for _, timer in timers], timers)


def _has_difference(expression: sp.Expr) -> bool:
    sums = expression.atoms(sp.Add)
    return expression.has(sp.Integral) or any(
        t.could_extract_minus_sign() for each in sums for t in each.args
    )


class _Residues:
    """Integrates exponential polynomials against a clock's distribution or its survival function."""

    def __init__(self, clock: Distribution, is_ring: bool) -> None:
        self._clock, self._is_ring = clock, is_ring

    def __call__(self, function: sp.Expr, s: sp.Expr, power: int) -> sp.Expr:
        terms = []
        for shape, coefficient in terms_of(function, _ELAPSED).items():
            rate, order = s + shape.rate, power + int(shape.power)
            if isinstance(roots := shape.rest, sp.RootSum):
                each = self(roots.fun.expr, rate, order)
                terms.append(coefficient * sp.RootSum._new(roots.poly, sp.Lambda(roots.fun.variables, each)))
            else:
                terms.append(coefficient * (self._ring if self._is_ring else self._wait)(rate, order))
        return sp.Add(*terms)

    def _ring(self, rate: sp.Expr, order: int) -> sp.Expr:
        """∫ uᵏ·exp(−rate·u) dG(u)."""
        if order == 0:
            return formula_of(self._clock._lst(rate))._recipe
        if rate == 0:
            return formula_of(self._clock._moment(order))._recipe
        z = sp.Dummy("z")
        return (-1) ** order * recipe_at(formula_of(self._clock._lst(z))._recipe.diff(z, order), z, rate)

    def _wait(self, rate: sp.Expr, order: int) -> sp.Expr:
        """∫ uᵏ·exp(−rate·u)·(1 − G(u)) du."""
        if rate == 0:
            return self._ring(rate, order + 1) / (order + 1)
        rest = (1 - formula_of(self._clock._lst(rate)))._recipe
        early = (rate**k / sp.factorial(k) * self._ring(rate, k) for k in range(1, order + 1))
        return sp.factorial(order) * (rest - sp.Add(*early)) / rate ** (order + 1)
