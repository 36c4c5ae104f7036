"""Continuous-time Markov chains."""

from __future__ import annotations

from typing import Any

from symrel.stochastic.clocks import Rules, by_source
from symrel.stochastic.flow import summed
from symrel.stochastic.model_input import Demands, rates_of
from symrel.stochastic.state_model import StateModel
from symrel.stochastic.visits import Node, State, Visit


class MarkovChain(StateModel):
    """A continuous-time Markov chain with constant rates.

    ``rates`` is a mapping ``{(from, to): rate}``, a directed networkx graph whose edges have a ``rate`` or
    a ``weight``, or a generator matrix, whose states are 0, 1, …. A rate is a number, an expression or a
    ``Formula``. ``start`` is a state, by default the first, or a mapping from states to probabilities.

    Raises DomainError for a negative rate, and UnknownComponentError for an unknown start.

    >>> import sympy as sp
    >>> lam, mu = sp.symbols("lambda mu", positive=True)
    >>> chain = MarkovChain({(0, 1): 2 * lam, (1, 0): mu, (1, 2): lam, (2, 1): mu}, start=0)
    >>> chain.first_passage({2}).mean()
    (3*lambda + mu)/(2*lambda**2)
    >>> 1 - chain.steady_state({0, 1})
    2*lambda**2/(2*lambda**2 + 2*lambda*mu + mu**2)
    """

    def __init__(self, rates: Any, start: Any = None) -> None:
        demands = Demands()
        states, given = rates_of(rates)
        transitions = summed((pair, demands.rate(rate, pair)) for pair, rate in given)
        self._define(states, transitions, Rules(rates=by_source(transitions)), start, demands)

    def _visit(self, node: Node, stopped: frozenset[State]) -> Visit:
        return self._race(node, self._rules.rates.get(node, {}), stopped)
