"""Phase-type distributions."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symrel.errors import InputError
from symrel.formula.formula import as_formula, derived
from symrel.stochastic.markov import MarkovChain
from symrel.stochastic.model_input import is_negligible, row_total, square_matrix
from symrel.stochastic.passage import Passage

_END = "the end"


class PhaseType(Passage):
    """The time until a Markov chain leaves its phases: P(X > t) = start·exp(subgenerator·t)·1.

    ``start`` lists the probability of each phase; what it lacks of 1 is the probability that X = 0. What
    a row of ``subgenerator`` lacks of 0 is the rate at which the time ends from that phase.
    Raises InputError if the sizes differ, and DomainError for a negative rate or probability.

    >>> a, b = sp.symbols("a b", positive=True)
    >>> PhaseType([1, 0], [[-a, a], [0, -b]]).mean()
    (a + b)/(a*b)
    """

    def __init__(self, start: Any, subgenerator: Any) -> None:
        rows = square_matrix(subgenerator, "the subgenerator")
        listed = sp.flatten(start.tolist()) if hasattr(start, "tolist") else start
        if not isinstance(listed, list | tuple) or len(listed) != len(rows):
            raise InputError(f"There are {len(rows)} phases, so start must list as many probabilities.")
        rates: dict[tuple[Any, Any], Any] = {}
        for i, row in enumerate(rows):
            total = row_total(row)
            if total.is_positive and not is_negligible(total, row):
                raise InputError(f"Row {i} of the subgenerator sums to {total}; it must be at most 0.")
            rates |= {(i, j): rate for j, rate in row.items() if j != i}
            rates[i, _END] = 0 if is_negligible(total, row) else derived(-total, *row.values())
        weights = {i: as_formula(weight, f"the probability of phase {i}") for i, weight in enumerate(listed)}
        rest = 1 - row_total(weights)
        chain = MarkovChain(rates, {**weights, _END: 0 if is_negligible(rest, weights) else derived(rest)})
        self.__dict__.update(vars(chain.first_passage(_END)), _name=f"PhaseType of {len(rows)} phases")
