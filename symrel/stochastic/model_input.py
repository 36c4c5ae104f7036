"""The checks on what users give to a state model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import networkx as nx
import sympy as sp

from symrel.algebra.rational import cancel
from symrel.errors import DomainError, InputError, UnknownComponentError, choices
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.steps import has_steps
from symrel.formula.substitution import name_of
from symrel.stochastic.visits import State, Transition


class Demands:
    """Takes users' values as recipes, and collects what they demand of the parameters."""

    def __init__(self) -> None:
        self._ranges: dict[object, Range] = {}
        self._sources: list[Any] = []

    def value(self, value: Any, what: str) -> sp.Expr:
        """The recipe of a finite ``value``."""
        formula = as_formula(value, what)
        if formula._domain or formula.notes:
            self.adopt(formula)
        if formula._recipe in (sp.oo, -sp.oo, sp.zoo):
            raise InputError(f"Expected a finite value for {what}, not {formula._recipe}.")
        return formula._recipe

    def rate(self, value: Any, transition: Transition) -> sp.Expr:
        """The recipe of the rate of ``transition``."""
        what = f"the rate from {transition[0]!r} to {transition[1]!r}"
        rate = self.value(value, what)
        if "t" in map(name_of, rate.free_symbols):
            raise InputError(
                f"T{what[1:]} depends on t, but a rate is constant in time. For a time that is not "
                "exponential, give SemiMarkov a distribution such as General('G'). Or else rename t."
            )
        multiple, rest = rate.as_coeff_Mul()
        if multiple.p < 0 and rate.is_negative:
            shown = f"{float(rate):.15g}" if rate.is_Rational else rate
            hint = " Leave out the diagonal of a generator." if transition[0] == transition[1] else ""
            raise DomainError(f"T{what[1:]} is {shown}; a rate cannot be negative.{hint}")
        # All multiples of one symbol make one demand.
        if multiple.p > 0 and rest.is_Symbol and rest is not rate:
            self.demand(Range(rest, f"the factor {rest} in {what}"))
        elif not rate.is_Rational:
            self.demand(Range(rate, what))
        return rate

    def probabilities(self, values: Mapping[Any, Any], among: str) -> dict[Any, sp.Expr]:
        """The recipes of ``values``, which sum to 1, without the zeros. ``among`` names the keys."""
        recipes = {}
        for key, value in values.items():
            what = f"the probability of {key!r} among {among}"
            recipes[key] = self.value(value, what)
            self.demand(Range.probability(recipes[key], what))
        total = sp.Add(*recipes.values())
        total = total if has_steps(total) else cancel(total)
        if total.is_Rational and total != 1:
            # Floating-point weights such as 1/3 miss 1 by their rounding.
            if abs(total - 1) * 10**15 > len(recipes):
                raise DomainError(f"The probabilities of {among} sum to {float(total):.15g}, not to 1.")
            recipes = {key: recipe / total for key, recipe in recipes.items()}
        elif total != 1:
            self.demand(Range(total, f"the sum of the probabilities of {among}", sp.S.One, sp.S.One))
        return {key: recipe for key, recipe in recipes.items() if recipe != 0}

    def demand(self, demand: Range) -> None:
        self._ranges.setdefault((demand.value, demand.lower, demand.upper), demand)

    def adopt(self, formula: Formula) -> None:
        """Take on the demands and notes of ``formula``."""
        self._sources.append(formula)

    def formula(self) -> Formula:
        """A formula that carries all demands and notes. Raises DomainError if one is already broken."""
        return derived(sp.S.One, *self._sources, domain=self._ranges.values())


def transitions_of(given: Any, what: str) -> Iterator[tuple[Transition, Any]]:
    """The items of a mapping from pairs of states."""
    if not isinstance(given, Mapping):
        raise InputError(f"Give {what} as a mapping from pairs of states, not as a {type(given).__name__}.")
    for pair, value in given.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"{pair!r} is not a pair of states; give {what} as {{(from, to): ...}}.")
        yield pair, value


def rates_of(given: Any) -> tuple[list[State], list[tuple[Transition, Any]]]:
    """The states and rates in a mapping, a networkx graph or a generator matrix."""
    if isinstance(given, nx.Graph):
        return list(given), list(_edges(given))
    if isinstance(given, Mapping):
        rates = list(transitions_of(given, "the rates"))
        return [state for pair, _ in rates for state in pair], rates
    rows = square_matrix(given, "the generator matrix")
    for i, row in enumerate(rows):
        if not is_negligible(row_total(row), row):
            raise InputError(
                f"Row {i} of the generator matrix sums to {derived(row_total(row))}; each row must sum to 0, "
                "with the rates out of its state off the diagonal."
            )
    rates = [((i, j), rate) for i, row in enumerate(rows) for j, rate in row.items() if i != j]
    return list(range(len(rows))), rates


def _edges(graph: nx.Graph) -> Iterator[tuple[Transition, Any]]:
    if not graph.is_directed():
        raise InputError(
            "The graph of a chain must be directed; for equal rates both ways use to_directed()."
        )
    for source, target, data in graph.edges(data=True):
        if "rate" not in data and "weight" not in data:
            raise InputError(
                f"The edge from {source!r} to {target!r} has no rate; give it a 'rate' attribute."
            )
        yield (source, target), data.get("rate", data.get("weight"))


def square_matrix(given: Any, what: str) -> list[dict[int, Formula]]:
    """The non-zero entries of each row of a sympy, NumPy or SciPy matrix, or of a list of lists."""
    if hasattr(given, "tocoo") and given.shape[0] == given.shape[-1]:
        sparse = given.tocsr().tolil()
        rows = [dict(zip(*pair, strict=True)) for pair in zip(sparse.rows, sparse.data, strict=True)]
    else:
        lists = given.tolist() if hasattr(given, "tolist") else given
        is_table = isinstance(lists, list | tuple) and all(isinstance(row, list | tuple) for row in lists)
        if not is_table or any(len(row) != len(lists) for row in lists):
            raise InputError(
                f"Expected {what} as a square matrix or list of lists. A chain may also be given as a "
                "mapping {(from, to): rate} or a networkx graph."
            )
        rows = [{j: v for j, v in enumerate(row) if isinstance(v, Formula) or v != 0} for row in lists]
    return [
        {int(j): as_formula(value, f"entry ({i}, {j}) of {what}") for j, value in row.items()}
        for i, row in enumerate(rows)
    ]


def row_total(row: Mapping[int, Formula]) -> sp.Expr:
    total = sp.Add(*(entry._recipe for entry in row.values()))
    return cancel(total) if total.is_Add else total


def is_negligible(total: sp.Expr, row: Mapping[int, Formula]) -> bool:
    """Whether ``total`` is zero but for the rounding of a diagonal that was summed in floating point."""
    numbers = [abs(entry._recipe) for entry in row.values() if entry._recipe.is_Rational]
    return bool(total.is_Rational and abs(total) * 10**15 <= len(numbers) * max(numbers, default=0))


class States:
    """The states of a model, in order, and the ways in which users may name them."""

    def __init__(self, states: Iterable[State]) -> None:
        self._own = {state: state for state in states}
        self.all = tuple(self._own)
        if not self.all:
            raise InputError("The model has no states; give at least one transition.")

    def _has(self, state: Any) -> bool:
        try:
            return state in self._own
        except TypeError:
            return False

    def one(self, state: Any) -> State:
        """That state. States from a file are text, so one may also be named by what it prints as."""
        if self._has(state):
            return self._own[state]
        alike = [own for own in self.all if str(own) == str(state)]
        if len(alike) != 1:
            raise UnknownComponentError(f"The model has no state {state!r}. {choices(state, self.all)}")
        return alike[0]

    def several(self, states: Any) -> frozenset[State]:
        """A collection of states, or a single one."""
        if self._has(states) or isinstance(states, str) or not isinstance(states, Iterable):
            return frozenset([self.one(states)])
        # Among states that are tuples, a tuple that is none of them is a slip and not a collection.
        is_slip = isinstance(states, tuple) and any(isinstance(own, tuple) for own in self.all)
        if is_slip and not all(isinstance(each, tuple) and isinstance(each, Hashable) for each in states):
            return frozenset([self.one(states)])
        return frozenset(map(self.one, states))

    def ordered(self, states: frozenset[State]) -> list[State]:
        return [state for state in self.all if state in states]
