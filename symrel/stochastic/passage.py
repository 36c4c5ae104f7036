"""The time until a state model first enters a target, as a distribution."""

from __future__ import annotations

import sympy as sp

from symrel.formula.formula import Formula, derived
from symrel.stochastic.distribution import Distribution, Result
from symrel.stochastic.process import Process
from symrel.stochastic.totals import tidied
from symrel.stochastic.visits import TIME_RUNNING, TIME_STOPPED, Reward


class Passage(Distribution):
    """The time until ``process`` is stopped. ``arrival`` counts the transitions that stop it."""

    def __init__(self, process: Process, arrival: Reward, model: Formula, name: str, defect: str) -> None:
        """``model`` carries the demands and notes, and ``defect`` says why the time may be infinite."""
        self._process, self._arrival, self._name, self._defect = process, arrival, name, defect
        self._domain, self._notes, self._reader = model._domain, model.notes, model._reader

    def _survival(self, t: sp.Expr) -> Result:
        if not self._process.is_markov:
            return self._process.at_time(t, TIME_RUNNING)[0]
        return self._process.at_time(t, TIME_RUNNING, TIME_STOPPED)[0]

    def _cdf(self, t: sp.Expr) -> Result:
        if not self._process.is_markov:
            return self._process.at_time(t, TIME_STOPPED)[0]
        return self._process.at_time(t, TIME_RUNNING, TIME_STOPPED)[1]

    def _density(self, t: sp.Expr) -> Result:
        atom = self._process.stopped_at_start
        return self._process.at_time(t, self._arrival)[0] + (atom * sp.DiracDelta(t) if atom != 0 else 0)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return self._process.at_time(t, TIME_RUNNING, accumulate=True)[0]

    def _lst(self, s: sp.Expr) -> Result:
        process = self._process
        if s == 0:
            reached, missed = process.long_run(TIME_STOPPED, TIME_RUNNING)
            return derived(reached, complement=missed)
        complement = None if self._defect else s * process.total(TIME_RUNNING, s)
        return derived(process.stopped_at_start + process.total(self._arrival, s), complement=complement)

    def _moment(self, order: int) -> Result:
        return self._explained(self._process.moment(order))

    def _variance(self) -> Result:
        def finite() -> sp.Expr:
            first, second = (_finite_part(self._process.moment(order)) for order in (1, 2))
            return tidied(second - first**2)

        return self._explained(self._process.if_heavy(2, lambda: self._process.if_trapped(sp.oo, finite)))

    def _explained(self, recipe: sp.Expr) -> Formula:
        return derived(recipe, notes=[self._defect] if self._defect else [])

    def __repr__(self) -> str:
        return f"<{self._name}>"


def _finite_part(recipe: sp.Expr) -> sp.Expr:
    return recipe.args[-1].expr if isinstance(recipe, sp.Piecewise) else recipe
