"""A visit given by a row of a semi-Markov kernel."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symrel.algebra.fractions import is_rational_in
from symrel.errors import DomainError, InputError, UnsupportedError
from symrel.formula.domain import Range
from symrel.formula.formula import derived
from symrel.formula.unknowns import calls
from symrel.stochastic.distribution import recipe_at
from symrel.stochastic.ends import final_value, outlasts_zero
from symrel.stochastic.flow import summed
from symrel.stochastic.flow_algebra import one_fraction
from symrel.stochastic.mass import ROUNDING, is_one, is_rounded
from symrel.stochastic.model_input import Demands
from symrel.stochastic.transformed import TransformDistribution
from symrel.stochastic.transforms import lst
from symrel.stochastic.visits import Node, State, Stay, Visit

_S = sp.Dummy("s")


@dataclass(frozen=True)
class Stuck:
    """The node of a state that is never left, which takes what its row of the kernel lacks of mass 1."""

    state: State


class KernelRow:
    """The transforms of the kernel's entries from ``state``, and their series. Checks the row's mass."""

    def __init__(self, state: State, row: Mapping[State, sp.Expr], t: sp.Symbol, demands: Demands) -> None:
        self.state, self._is_rounded = state, is_rounded(sp.Tuple(*row.values()))
        row = _rescaled(row, t) if self._is_rounded else row
        self._transforms, self._series = {}, {}
        named = {call.func for entry in row.values() for call in calls(entry) if call.name.startswith("Q")}
        self._unknown = named if len(row) > 1 else set()
        for target, entry in row.items():
            transform = lst(derived(entry), t, _S)
            demands.adopt(transform)
            self._transforms[target] = transform._recipe
            self._series[target] = TransformDistribution(transform, _S, defective=self._unknown)
        self._entries, self._t = row, t
        self._known: dict[int, dict[State, sp.Expr]] = {}
        self.rates = self._race()
        self.lack = sp.S.Zero if self.rates else self._lack(demands)
        for target, rate in self.rates.items():
            demands.rate(derived(rate), (state, target))

    def _race(self) -> dict[State, sp.Expr]:
        """The rates, if the row is a race of exponential times."""
        if not all(is_rational_in(q, _S) for q in self._transforms.values()):
            return {}
        total = sp.Add(*self._transforms.values())
        if one_fraction(total) in (0, 1) or (leaving := one_fraction(_S * total / (1 - total))).has(_S):
            return {}
        rates = {target: one_fraction(q * (_S + leaving)) for target, q in self._transforms.items()}
        return {} if any(rate.has(_S) for rate in rates.values()) else summed(rates.items())

    def _lack(self, demands: Demands) -> sp.Expr:
        if self._unknown:
            note = f"The unknown entries of the kernel from {self.state!r} are taken to have mass 1 together."
            demands.adopt(derived(sp.S.One, notes=[note]))
            return sp.S.Zero
        masses = self.moments(0)
        total = one_fraction(sp.Add(*masses.values()))
        is_whole = is_one(total, ROUNDING if self._is_rounded else 0)
        if total == 0:
            raise UnsupportedError(
                f"symrel finds no mass in the kernel from {self.state!r}. If its entries rise from 0, give "
                "them as distributions, such as Distribution.from_cdf(cdf, t)."
            )
        if not is_whole and total.is_number and not calls(total) and derived(total).evaluate() > 1:
            raise DomainError(
                f"The kernel from {self.state!r} has the mass {total}, which passes 1. An entry is the "
                "chance of going to that state next, by time t. For times that compete, use from_clocks()."
            )
        for target, mass in masses.items():
            demands.demand(Range(mass, f"the mass of the kernel from {self.state!r} to {target!r}"))
        if not is_whole:
            demands.demand(Range.probability(total, f"the mass of the kernel from {self.state!r}"))
        return sp.S.Zero if is_whole else one_fraction(1 - total)

    def transforms(self, s: sp.Expr) -> dict[State, sp.Expr]:
        return self.moments(0) if s == 0 else {to: recipe_at(q, _S, s) for to, q in self._transforms.items()}

    def moments(self, order: int) -> dict[State, sp.Expr]:
        """∫ tᵏ dQ(t)/k! for each entry."""
        if order not in self._known:
            try:
                terms = [(target, self._moment(target, order)) for target in self._series]
            except InputError:
                raise DomainError(
                    f"The kernel from {self.state!r} grows without bound; its mass must be at most 1."
                ) from None
            self._known[order] = summed(terms)
        return self._known[order]

    def _moment(self, target: State, order: int) -> sp.Expr:
        entry, t = self._entries[target], self._t
        if order and not is_rational_in(self._transforms[target], _S):
            final = final_value(entry, t)
            if final is not None and outlasts_zero(t**order * (final - entry), t):
                return sp.oo
        return (-1) ** order * self._series[target]._coefficient(order)

    def duration(self, s: sp.Expr) -> sp.Expr:
        """The Laplace transform of the chance that a transition is still to come."""
        return self._mean if s == 0 else recipe_at(self._waiting, _S, s)

    @cached_property
    def _mean(self) -> sp.Expr:
        means = self.moments(1).values()
        return sp.oo if sp.oo in means else one_fraction(sp.Add(*means))

    @cached_property
    def _waiting(self) -> sp.Expr:
        return one_fraction((1 - self.lack - sp.Add(*self._transforms.values())) / _S)


def _rescaled(row: Mapping[State, sp.Expr], t: sp.Symbol) -> Mapping[State, sp.Expr]:
    """``row`` with a mass of exactly 1, if its weights miss that by their rounding."""
    total = final_value(sp.Add(*row.values()), t)
    if total is None or not total.is_Rational or not is_one(total, ROUNDING):
        return row
    return {target: entry / total for target, entry in row.items()}


class KernelVisit(Visit):
    def __init__(
        self, row: KernelRow, arriving: Callable[[Mapping[State, sp.Expr]], Mapping[Node, sp.Expr]]
    ) -> None:
        self._row, self._arriving = row, arriving

    def stay(self, s: sp.Expr) -> Stay:
        row, transforms = self._row, self._row.transforms(s)
        stuck: dict[Node, sp.Expr] = {Stuck(row.state): row.lack} if row.lack != 0 else {}
        jumps = {(row.state, target): value for target, value in transforms.items()}
        return Stay({**self._arriving(transforms), **stuck}, {row.state: row.duration(s)}, jumps)

    def moments(self, order: int) -> Mapping[Node, sp.Expr]:
        return self._arriving(self._row.moments(order))
