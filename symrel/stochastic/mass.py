"""Whether a total probability is 1, where algebra alone cannot say."""

from __future__ import annotations

from random import Random

import sympy as sp

from symrel.algebra.zero import is_zero
from symrel.errors import SymrelError
from symrel.formula.evaluation import enclosures
from symrel.formula.formula import derived
from symrel.formula.steps import parts
from symrel.formula.unknowns import calls, original_name
from symrel.stochastic.families import Erlang

# The rounding of floating-point weights grows with the number of renewals before the end.
ROUNDING = 1e-9
ROUNDING_NOTE = "A decimal in the input looks rounded, so a total probability within 1e-9 of 1 is taken as 1."


def is_rounded(expression: sp.Basic) -> bool:
    """Whether ``expression`` holds a decimal as long as a double that was rounded, such as 1/3."""
    decimals = (x for x in parts(expression) if x.is_Rational and x.q > 1 and 10**60 % x.q == 0)
    return any(len(str(abs(x.p) * 10**60 // x.q).rstrip("0")) >= 14 for x in decimals if abs(x) < 10**60)


def rounding_notes(expression: sp.Basic) -> list[str]:
    """The note by which a transform of ``expression`` still knows, after algebra, that it was rounded."""
    return [ROUNDING_NOTE] if is_rounded(expression) else []


def is_one(mass: sp.Expr, rounding: float = 0) -> bool:
    """Whether ``mass`` is 1, or misses it by ``rounding`` at most.

    Integrals and roots, which no algebra sums, are compared at random points.
    """
    if mass.is_Rational:
        # Floating-point weights such as 1/3 miss 1 by their rounding.
        return bool(abs(mass - 1) <= max(rounding, 1e-15))
    if is_zero(mass - 1):
        return True
    is_estimate = mass.has(sp.Integral, sp.RootSum)
    if not is_estimate and not rounding:
        return False
    tolerance, bits = (max(rounding, 1e-10), 32) if is_estimate else (rounding, 64)
    random, names = Random(0), sorted({original_name(call.name) for call in calls(mass)})
    for _ in range(3 if names or mass.free_symbols else 1):
        try:
            concrete = derived(mass).subs({name: Erlang(2, random.randint(1, 9)) for name in names})
            symbols = sorted(concrete.free_symbols, key=str)
            point = {symbol: sp.Rational(random.randint(500, 999), 1000) for symbol in symbols}
            if not abs(next(enclosures(concrete._recipe, point, bits)) - 1) < tolerance:
                return False
        except (SymrelError, ZeroDivisionError, StopIteration):
            return False
    return True
