"""What a search finds: a plain number that can also say how it was found."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symrel.optimize.line import Line

# No more ties than this are listed.
MOST_TIES = 100


@dataclass(frozen=True)
class Found:
    """The ``places`` that tie for the least cost, a ``recipe`` for the first, and the range searched."""

    places: tuple[sp.Rational, ...]
    recipe: sp.Expr
    searched: tuple[sp.Expr, sp.Expr]
    is_global: bool = True


class Endless(Exception):
    """The cost falls as far as ``horizon``, towards ``limit`` if that is known, or else into a ``pole``."""

    def __init__(
        self, limit: sp.Expr | None = None, horizon: sp.Expr = sp.oo, pole: sp.Expr | None = None
    ) -> None:
        super().__init__(limit, horizon, pole)
        self.limit, self.horizon, self.pole = limit, horizon, pole


def reach(expression: sp.Expr, line: Line) -> sp.Expr:
    """The largest value of the variable at which ``expression`` is still cheap to evaluate."""
    if any(line.moves(sp.Tuple(*node.limits)) for node in expression.atoms(sp.Sum, sp.Product)):
        return line.lower + 2**13
    if any(all(map(line.moves, tail.args[:2])) for tail in expression.atoms(sp.betainc_regularized)):
        return line.lower + 2**21
    if expression.has(sp.betainc_regularized, sp.Integral, sp.Sum):
        return line.lower + 2**50
    return line.lower + sp.Integer(2) ** 1000


class _Answer:
    value: float
    ties: tuple[float, ...]
    searched: tuple[float, float]
    is_global: bool

    def _described(self, plain: str) -> str:
        lower, upper = self.searched
        return plain if self.is_global else f"{plain} (not proved global; searched {lower:g} to {upper:g})"


class BestInteger(_Answer, int):
    """An int, with the objective's ``value`` there, the larger integers that are exact ``ties``, the range
    that was ``searched``, and ``is_global``: whether it is proved that nothing allowed is better."""

    def __str__(self) -> str:
        return int.__repr__(self)

    def __repr__(self) -> str:
        return self._described(str(self))


class BestReal(_Answer, float):
    """A float, with ``value``, ``ties``, ``searched`` and ``is_global`` as a ``BestInteger`` has them."""

    def __str__(self) -> str:
        return float.__repr__(self)

    def __repr__(self) -> str:
        return self._described(str(self))
