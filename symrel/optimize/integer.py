"""The best count: how many units, spares, checkpoints or repairs."""

from __future__ import annotations

from typing import Any

from symrel.optimize.optimum import Optimum
from symrel.optimize.problem import pose


def maximize_integer(
    objective: Any, variable: Any, *, lower: Any = None, upper: Any = None, domain: Any = None
) -> Optimum:
    """The integer that makes ``objective``, a Formula or a sympy expression, greatest.

    The difference Q(n + 1) − Q(n) is formed and its factors of known sign are cancelled. If what remains is
    proved monotone, the optimum is the least n that meets the condition, and it is unique.

    ``variable`` is a symbol or its name. It runs from ``lower``, by default 1, to ``upper``, by default
    without end, and within any bounds that the model sets, such as n ≥ k. ``domain`` restricts the
    parameters, as ``{q: (0, 1)}`` or ``[q < 1, a > b]``. Whatever else the proof needs is assumed and
    listed in the result. Raises InputError if the objective does not depend on the variable, and
    DomainError for an empty range.

    >>> import sympy as sp
    >>> n, q, R = sp.symbols("n q R", positive=True)
    >>> best = maximize_integer(q ** (n - 1) * (1 - (1 - R) ** n), n)
    >>> best.condition
    (1 - R)**n <= (1 - q)/(R*q - q + 1)
    >>> best.at({q: 0.9999, R: 0.9})
    4
    """
    return Optimum(pose(objective, variable, -1, True, (lower, upper), domain))


def minimize_integer(
    objective: Any, variable: Any, *, lower: Any = None, upper: Any = None, domain: Any = None
) -> Optimum:
    """The integer that makes ``objective`` least. The arguments are those of ``maximize_integer``.

    >>> import sympy as sp
    >>> n, c1, c2 = sp.symbols("n c_1 c_2", positive=True)
    >>> best = minimize_integer((n * c1 + c2) / sp.harmonic(n), n)
    >>> best.condition
    -n + (n + 1)*harmonic(n) >= c_2/c_1
    >>> best.at({c1: 1, c2: 100})
    32
    """
    return Optimum(pose(objective, variable, 1, True, (lower, upper), domain))
