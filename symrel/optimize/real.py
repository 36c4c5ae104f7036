"""The best real number: when to replace, how often to inspect."""

from __future__ import annotations

from typing import Any

from symrel.optimize.optimum import Optimum
from symrel.optimize.problem import pose


def maximize(
    objective: Any, variable: Any, *, lower: Any = None, upper: Any = None, domain: Any = None
) -> Optimum:
    """The real number that makes ``objective``, a Formula or a sympy expression, greatest.

    The result gives the first-order condition, when a finite optimum exists, and a closed form if one is
    found. ``variable`` runs from ``lower``, by default 0, to ``upper``, by default without end. An end
    counts as attained even if the objective has only a limit there. The rest is as for
    ``maximize_integer``.

    >>> import sympy as sp
    >>> t, a = sp.symbols("t a", positive=True)
    >>> maximize(t * sp.exp(-a * t), t).formula
    1/a
    """
    return Optimum(pose(objective, variable, -1, False, (lower, upper), domain))


def minimize(
    objective: Any, variable: Any, *, lower: Any = None, upper: Any = None, domain: Any = None
) -> Optimum:
    """The real number that makes ``objective`` least. The arguments are those of ``maximize``.

    >>> import sympy as sp
    >>> T, c, lam = sp.symbols("T c lambda", positive=True)
    >>> best = minimize(c / T + lam * T / 2, T)
    >>> best.condition, best.at({c: 2, lam: 0.01})
    (Eq(T**2, 2*c/lambda), 20.0)
    """
    return Optimum(pose(objective, variable, 1, False, (lower, upper), domain))
