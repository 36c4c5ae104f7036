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
from symrel.formula.unknowns import calls
from symrel.stochastic.distribution import Distribution, formula_of, recipe_at
from symrel.stochastic.families import Deterministic, Uniform
from symrel.stochastic.flow import summed
from symrel.stochastic.integrals import closed_integrals
from symrel.stochastic.jumps import split_impulses
from symrel.stochastic.passage import Passage
from symrel.stochastic.residues import ELAPSED, Residues, ShownByResidues
from symrel.stochastic.transformed import TransformDistribution
from symrel.stochastic.visits import Node, State, Stay, Transition, Visit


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
        chance, (clock, *others) = self._chance(position, ELAPSED), self._clocks
        is_moment = s == 0 and not self._rates
        if not others and (is_moment or self._has_better_transform(clock)):
            return Residues(clock, ringing is not None, lambda recipe: recipe)(close(chance).expr, s, power)
        integral = self._over_time(position, ringing, s, power)
        if not any(isinstance(term, sp.Integral) for term in sp.Add.make_args(integral)):
            return integral
        # A closed form with no difference has no digits to lose, and is quicker than quadrature.
        if len(self._positions) == 1 and not _has_difference(closed := closed_integrals(integral)):
            return closed
        if others or calls(chance):
            return integral
        return ShownByResidues(clock, ringing is not None, chance, power).of(integral, s)

    def _over_time(self, position: int, ringing: int | None, s: sp.Expr, power: int) -> sp.Expr:
        fixed = {k: clock._time for k, clock in enumerate(self._clocks) if isinstance(clock, Deterministic)}
        others = [clock for k, clock in enumerate(self._clocks) if k != ringing and k not in fixed]

        def weight(u: sp.Expr) -> sp.Expr:
            waiting = sp.Mul(*(formula_of(clock._survival(u))._recipe for clock in others))
            return u**power * sp.exp(-s * u) * self._chance(position, u) * waiting

        def at_once(time: sp.Expr, first: int) -> sp.Expr:
            """The weight of a ring at ``time``. Of clocks that ring together, the first listed wins."""
            silent = [
                sp.Heaviside(fixed[k] - time, int(first < k))
                if k in fixed
                else formula_of(clock._survival(time))._recipe + (self._jump(k, time) if first < k else 0)
                for k, clock in enumerate(self._clocks)
                if k != first
            ]
            return sp.Mul(time**power * sp.exp(-s * time) * self._chance(position, time), *silent)

        if ringing in fixed:
            return at_once(fixed[ringing], ringing)
        end, body = sp.Min(*fixed.values()), weight(ELAPSED)
        if ringing is None:
            if not others and s == 0 and power == 0 and len(self._positions) > 1:
                return self._time_until(position, end)
            return sp.Integral(body, (ELAPSED, 0, end))
        clock, (density, jumps) = self._clocks[ringing], self._densities[ringing]
        if body == 1 and not (fixed and jumps):
            return formula_of(clock._cdf(end) if fixed else clock._mass())._recipe
        spread = sp.Integral(body * density, (ELAPSED, 0, end)) if density != 0 else sp.S.Zero
        return sp.Add(spread, *(chance * at_once(time, ringing) for time, chance in jumps.items()))

    @cached_property
    def _densities(self) -> list[tuple[sp.Expr, dict[sp.Expr, sp.Expr]]]:
        """Each clock's density in ELAPSED, and apart from that its chance of ringing at each fixed time."""
        # At a positive symbol, sympy would drop an impulse at 0.
        u = sp.Dummy("u", nonnegative=True)
        pairs = [split_impulses(formula_of(clock._density(u))._recipe, u) for clock in self._clocks]
        return [(recipe_at(density, u, ELAPSED), jumps) for density, jumps in pairs]

    def _jump(self, clock: int, time: sp.Expr) -> sp.Expr:
        jumps = self._densities[clock][1].items()
        return sp.Add(*(sp.Piecewise((chance, sp.Eq(place, time)), (0, True)) for place, chance in jumps))

    def _has_better_transform(self, clock: Distribution) -> bool:
        """Whether to use the clock's transform at the chain's poles, in place of an integral over time."""
        if isinstance(clock, Passage | TransformDistribution):
            return True
        if formula_of(clock._survival(ELAPSED))._recipe.has(sp.Integral):
            # Over time, one quadrature would run inside another.
            return True
        transform = formula_of(clock._lst(ELAPSED))._recipe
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
