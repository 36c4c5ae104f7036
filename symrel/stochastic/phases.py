"""Distributions as chains of exponential phases, so that a model under them is a Markov chain again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from symrel.stochastic.distribution import Distribution
from symrel.stochastic.families import Gamma, Hyperexponential, Hypoexponential
from symrel.stochastic.flow import EXIT
from symrel.stochastic.passage import Passage

# A gamma distribution with more stages than this is treated like one whose shape is not whole.
_MOST_STAGES = 200


class Phases(NamedTuple):
    """The probability of each first phase, and the rates from each phase to others and to EXIT."""

    start: Mapping[int, sp.Expr]
    moves: Sequence[Mapping[int, sp.Expr]]


def phases_of(distribution: Distribution) -> Phases | None:
    """The phases of ``distribution``, or None if it is not known to be of phase type."""
    if isinstance(distribution, Gamma) and distribution._shape.is_Integer:
        is_short = distribution._shape <= _MOST_STAGES
        return _in_series([distribution._rate] * int(distribution._shape)) if is_short else None
    if isinstance(distribution, Hypoexponential):
        return _in_series(distribution._rates)
    if isinstance(distribution, Hyperexponential):
        weights, rates = distribution._parameters
        return Phases(dict(enumerate(weights)), [{EXIT: rate} for rate in rates])
    if isinstance(distribution, Passage):
        process = distribution._process
        if process.is_markov and process.stopped_at_start == 0:
            flow = process.running()
            return Phases(flow.start, flow.moves)
    return None


def _in_series(rates: Sequence[sp.Expr]) -> Phases:
    following = [*range(1, len(rates)), EXIT]
    return Phases({0: sp.S.One}, [{after: rate} for after, rate in zip(following, rates, strict=True)])
