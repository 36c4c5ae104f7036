"""Voters: structures that take the least of outputs in series and the greatest of those in parallel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.exact import exact
from symrel.algebra.rational import cancel
from symrel.algebra.real_roots import real_roots
from symrel.errors import InputError
from symrel.structure.structure import Structure

# The terms of an output probability are written out up to this many systems.
_WRITTEN_OUT = 16


class Thresholds(NamedTuple):
    """Where a voter's reliability function h has slope 1, and where h(p) = p; None if there is no such point.

    h′ < 1 below ``p1`` and above ``p2``. h(p) < p below ``rho``, and h(p) > p above it.
    """

    p1: sp.Expr | None
    p2: sp.Expr | None
    rho: sp.Expr | None


class Mixture(NamedTuple):
    """k-out-of-``n`` voters, each used with the probability ``weights[k]``, and the rates that result."""

    n: int
    weights: Mapping[int, sp.Expr]
    error_rate: sp.Expr
    dangerous_error_rate: sp.Expr


@dataclass(frozen=True)
class Voter:
    """A voter on n like systems, which acts as k-out-of-n with probability ``weights[k]``."""

    n: int
    weights: Mapping[int, sp.Expr]
    structure: Structure | None = None

    def output(self, outputs: Sequence[int]) -> Mapping[int, sp.Expr]:
        """The probability of each result of voting on ``outputs``."""
        ranked = sorted(outputs, reverse=True)
        if self.structure is None:
            return {y: sp.Add(*(a for k, a in self.weights.items() if ranked[k - 1] == y)) for y in ranked}
        names = self.structure.components
        for level in ranked:
            if self.structure.works([name for name, y in zip(names, outputs, strict=True) if y < level]):
                break
        return {level: sp.S.One}

    def chance(self, below: sp.Expr, at: sp.Expr, above: sp.Expr) -> sp.Expr:
        """The probability of an output that one system is below, at and above with these probabilities.

        This is h(at + above) − h(above), as a sum with no subtraction: i systems are above and j at the
        output.
        """
        n = self.n
        if n <= _WRITTEN_OUT:
            return sp.Add(
                *(
                    comb(n, i) * comb(n - i, j) * share * above**i * at**j * below ** (n - i - j)
                    for i in range(n)
                    for j in range(1, n - i + 1)
                    if (share := sp.Add(*(a for k, a in self.weights.items() if i < k <= i + j))) != 0
                )
            )
        i, j = sp.Dummy("i", integer=True), sp.Dummy("j", integer=True)
        # Left unevaluated, since sympy does not take 0**0 for 1 while the exponent is a symbol.
        powers = (sp.Pow(*pair, evaluate=False) for pair in ((above, i), (at, j), (below, n - i - j)))
        term = sp.binomial(n, i) * sp.binomial(n - i, j) * sp.Mul(*powers)
        return sp.Add(*(a * sp.Sum(term, (j, k - i, n - i), (i, 0, k - 1)) for k, a in self.weights.items()))

    def thresholds(self) -> Thresholds:
        return _thresholds(self.n, tuple(self.weights.items()))


@lru_cache(maxsize=32)
def _thresholds(n: int, weights: tuple[tuple[int, sp.Expr], ...]) -> Thresholds:
    p = sp.Dummy("p")
    tails = upper_tails(n, p, 1 - p)
    h = cancel(sp.Add(*(a * tails[k - 1] for k, a in weights)))
    if h == p:
        return Thresholds(None, None, None)
    slope = h.diff(p)
    level, fixed = ([x for x in real_roots(f, p, 0, 1) if x not in (0, 1)] for f in (slope - 1, h - p))
    starts_flat, ends_flat = (slope.subs(p, end) < 1 for end in (0, 1))
    return Thresholds(
        level[0] if starts_flat else None,
        level[-1] if ends_flat else None,
        fixed[0] if starts_flat and ends_flat and len(fixed) == 1 else None,
    )


def upper_tails(n: int, p: sp.Expr, q: sp.Expr) -> list[sp.Expr]:
    """For k = 1 … n, the probability of at least k successes in n trials, where q = 1 − p."""
    tails = [sp.S.Zero]
    for successes in range(n, 0, -1):
        tails.append(tails[-1] + comb(n, successes) * p**successes * q ** (n - successes))
    return tails[:0:-1]


def count_of(value: Any, what: str) -> int:
    number = exact(value, what)
    if not number.is_Integer or number < 1:
        raise InputError(f"{what} is {value}; it must be a whole number of at least 1.")
    return int(number)


def as_voter(voter: Any) -> Voter:
    """A Structure, a pair (k, n), a Mixture, or None for one system alone, as a voter."""
    if voter is None:
        return Voter(1, {1: sp.S.One})
    if isinstance(voter, Mixture):
        return Voter(voter.n, voter.weights)
    if isinstance(voter, Structure):
        # At least k systems work until the (n − k + 1)-th fails.
        shares = voter.signature()[::-1]
        return Voter(len(shares), {k: share for k, share in enumerate(shares, start=1) if share}, voter)
    if not isinstance(voter, tuple | list) or len(voter) != 2:
        raise InputError(f"The voter is {voter!r}; give a pair (k, n) or a Structure.")
    k, n = count_of(voter[0], "k"), count_of(voter[1], "n")
    if k > n:
        raise InputError(f"A {k}-out-of-{n} voter needs more systems than it has; k must be at most n.")
    return Voter(n, {k: sp.S.One})
