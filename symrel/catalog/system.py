"""State models that know in which states they have failed, and the checks that all catalogue models share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import InputError, LimitError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived, recipe_of
from symrel.stochastic.distribution import Distribution
from symrel.stochastic.markov import MarkovChain
from symrel.stochastic.state_model import StateModel

MOST_STATES = 50_000

Transition = tuple[Hashable, Hashable]


class System(StateModel):
    """A state model that knows its ``up`` and ``failed`` states."""

    _failed: frozenset[Hashable]

    @property
    def failed(self) -> frozenset[Hashable]:
        """The states in which the system is down."""
        return self._failed

    @property
    def up(self) -> frozenset[Hashable]:
        """The states in which the system works."""
        return frozenset(self.states) - self._failed

    def lifetime(self) -> Distribution:
        """The time to the first system failure. Its mean is the MTTF, and its survival function is R(t)."""
        return self.first_passage(self.failed)

    def availability(self, t: Any = None) -> Formula:
        """The probability that the system works, in the long run or at time ``t``.

        ``1 - availability()`` is the unavailability, with no loss of digits.
        """
        return self.steady_state(self.up) if t is None else self.probability(self.up, t)

    def _knowing(self, failed: Iterable[Hashable], parameters: Iterable[Formula]) -> None:
        self._failed = frozenset(failed).intersection(self.states)
        # A parameter keeps its range even where it has dropped out of the rates.
        self._parameters = derived(sp.S.One, self._parameters, *parameters)
        self._begin(self._start)


class MarkovSystem(System, MarkovChain):
    """A MarkovChain with ``up``, ``failed``, ``lifetime()`` and ``availability()``."""

    def __init__(
        self,
        rates: Mapping[Transition, Any],
        start: Hashable,
        failed: Iterable[Hashable],
        *parameters: Formula,
    ) -> None:
        # A system in which nothing can happen still has its one state.
        MarkovChain.__init__(self, rates or {(start, start): 0}, start)
        self._knowing(failed, parameters)


def rate(value: Any, what: str) -> Formula:
    """``value`` as a rate, which cannot be negative."""
    if isinstance(value, Distribution):
        raise InputError(f"Expected a rate for {what}, not the distribution {value!r}.")
    formula = as_formula(value, what)
    if recipe_of(formula).is_infinite:
        raise InputError(f"Expected a finite value for {what}, not {value}.")
    return derived(recipe_of(formula), formula, domain=[Range(recipe_of(formula), what)])


def probability(value: Any, what: str) -> Formula:
    """``value`` as a probability."""
    formula = as_formula(value, what)
    demand = Range.probability(recipe_of(formula), what)
    return derived(recipe_of(formula), formula, domain=[demand], complement=formula._complement)


def count(value: Any, what: str, least: int = 1) -> int:
    """``value`` as a whole number of at least ``least``."""
    number = exact(value, what)
    if not (number.is_Integer and number >= least):
        hint = " For a symbolic count see symrel.redundancy." if number.free_symbols else ""
        raise InputError(f"Expected a whole number of at least {least} for {what}, not {value}.{hint}")
    return int(number)


def counts(k: Any, n: Any) -> tuple[int, int]:
    """The k and n of a k-out-of-n system."""
    needed, total = count(k, "k"), count(n, "n")
    if needed > total:
        raise InputError(f"k is {needed} but n is {total}; k cannot be larger than n.")
    return needed, total


def require_states(number: int, remedy: str = "") -> None:
    if number > MOST_STATES:
        raise LimitError(f"The model would pass the limit of {MOST_STATES:,} states. {remedy}".strip())
