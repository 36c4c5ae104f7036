"""Redundant systems whose size may be a symbol, and the reliability that their complexity costs.

Units are alike and fail independently; p is the reliability of one. The complexity of a system is its number
of minimal paths, after Nakagawa and Yasui.

>>> import symrel as sr
>>> n, p, q = sp.symbols("n p q", positive=True)
>>> sr.maximize_integer(complexity_factor(n, q) * parallel_reliability(n, p), n).at({p: 0.9, q: 0.999})
3
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symrel.errors import InputError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, derived, recipe_of
from symrel.optimize.differences import binomial_sum, index_for
from symrel.structure.structure import Structure

__all__ = [
    "complexity_factor",
    "k_out_of_n_path_count",
    "k_out_of_n_reliability",
    "majority_reliability",
    "parallel_reliability",
    "path_count",
    "reliability_with_complexity",
    "series_reliability",
    "standby_reliability",
]

# A closed form writes out a sum of at most this many terms.
_WRITTEN_OUT = 24


def series_reliability(n: Any, p: Any) -> Formula:
    """The probability that all of n units work.

    >>> series_reliability(*sp.symbols("n p"))
    p**n
    """
    count, works = _count(n, "n"), _probability(p, "p")
    return derived(recipe_of(works) ** recipe_of(count), count, works)


def parallel_reliability(n: Any, p: Any) -> Formula:
    """The probability that at least one of n units works.

    >>> parallel_reliability(*sp.symbols("n p"))
    1 - (1 - p)**n
    """
    return 1 - series_reliability(n, 1 - _probability(p, "p"))


def k_out_of_n_reliability(k: Any, n: Any, p: Any) -> Formula:
    """The probability that at least k of n units work. Raises DomainError unless 1 ≤ k ≤ n.

    >>> k_out_of_n_reliability(2, 3, 0.9)
    243/250
    """
    least, size, demands = _k_and_n(k, n)
    works = _probability(p, "p")
    chances = recipe_of(works), recipe_of(1 - works)
    return _with_sums(
        binomial_sum(size, *chances, least, size),
        binomial_sum(size, *chances, sp.S.Zero, least - 1),
        demands,
        works,
    )


def majority_reliability(n: Any, p: Any) -> Formula:
    """The probability that at least n + 1 of 2n + 1 units work. n = 1 is triple modular redundancy.

    >>> majority_reliability(1, 0.9)
    243/250
    """
    half = _count(n, "n", least=0)
    return k_out_of_n_reliability(half + 1, 2 * half + 1, p)


def standby_reliability(n: Any, rate: Any, t: Any) -> Formula:
    """The probability that n units, used one after another, last until t.

    The one in use fails at the constant ``rate``. Spares do not fail, and switching is perfect.

    >>> standby_reliability(2, 1, sp.Symbol("t")).expr
    (t + 1)*exp(-t)
    """
    count, mean = _count(n, "n"), _at_least(rate, "the rate", 0) * _at_least(t, "t", 0)
    size, x = recipe_of(count), recipe_of(mean)
    i = index_for(size, x)
    works = sp.exp(-x) * sp.Sum(x**i / sp.factorial(i), (i, 0, size - 1))
    return _with_sums(works, sp.lowergamma(size, x, evaluate=False) / sp.factorial(size - 1), count, mean)


def path_count(structure: Structure, *, modules: Mapping[Any, Any] | None = None) -> Formula:
    """The complexity of ``structure``: its number of minimal path sets.

    ``modules`` maps a component to the structure that it stands for, or to that structure's own count, which
    may be a symbol. Counts multiply along a path and add over paths. Modules must share no component.

    >>> import symrel as sr
    >>> a, b = sp.symbols("a b")
    >>> path_count(sr.k_out_of_n(2, ["x", "y", "z"]))
    3
    >>> path_count(sr.series("x", sr.parallel("y", "z")), modules={"x": a, "y": b})
    a*(b + 1)
    """
    if not isinstance(structure, Structure):
        raise InputError(f"Expected a Structure, such as parallel('a', 'b'), not {structure!r}.")
    if not isinstance(modules, Mapping | None):
        raise InputError(f"Give modules as a mapping from component to structure or count, not {modules!r}.")
    counts = {
        name: path_count(part) if isinstance(part, Structure) else _count(part, f"the path count of {name!r}")
        for name, part in structure._roster.resolved(modules or {}).items()
    }
    leaves = [recipe_of(counts.get(name, 1)) for name in structure.components]
    return derived(structure.minimal_paths()._total(sp.S.Zero, sp.S.One, leaves), *counts.values())


def k_out_of_n_path_count(k: Any, n: Any) -> Formula:
    """The complexity of a k-out-of-n system. k = n is a series system, and k = 1 a parallel or standby one.

    >>> k_out_of_n_path_count(*sp.symbols("k n"))
    binomial(n, k)
    """
    least, size, demands = _k_and_n(k, n)
    return derived(sp.S.One if least == size else sp.binomial(size, least), demands)


def complexity_factor(paths: Any, q: Any, *, shape: Any = 1) -> Formula:
    """q^((paths − 1)^shape): the share of its reliability that a system with so many paths keeps.

    q lies in [0, 1]; pass exp(−α) for the form with a rate α.

    >>> complexity_factor(*sp.symbols("n q"))
    q**(n - 1)
    """
    count, base = _count(paths, "the number of paths"), _probability(q, "q")
    power = as_formula(shape, "the shape")
    demand = Range(recipe_of(power), "the shape", open_ends=(True, False))
    x, exponent = recipe_of(base), (recipe_of(count) - 1) ** recipe_of(power)
    # sympy would work out a rational to a huge power in full.
    held = sp.UnevaluatedExpr(exponent) if exponent.is_Rational and exponent > 10_000 else exponent
    factor = sp.exp(x.exp * exponent) if isinstance(x, sp.exp) else x**held
    return derived(factor, count, base, power, domain=[demand])


def reliability_with_complexity(structure: Structure, p: Any, q: Any, *, shape: Any = 1) -> Formula:
    """The reliability of ``structure`` times the complexity factor of its paths.

    >>> import symrel as sr
    >>> reliability_with_complexity(sr.parallel("a", "b"), 0.9, 0.99)
    9801/10000
    """
    return complexity_factor(path_count(structure), q, shape=shape) * structure.reliability(p)


def _within(value: Any, what: str, lower: int, upper: sp.Expr) -> Formula:
    formula = as_formula(value, what)
    demand = Range(recipe_of(formula), what, sp.Integer(lower), upper)
    return derived(recipe_of(formula), formula, domain=[demand], complement=recipe_of(1 - formula))


def _at_least(value: Any, what: str, least: int) -> Formula:
    return _within(value, what, least, sp.oo)


def _probability(value: Any, what: str) -> Formula:
    return _within(value, f"the probability {what}", 0, sp.S.One)


def _count(value: Any, what: str, least: int = 1) -> Formula:
    count = _at_least(value, what, least)
    if recipe_of(count).is_number and not recipe_of(count).is_Integer:
        raise InputError(f"{what} is {value}; it must be a whole number.")
    return count


def _k_and_n(k: Any, n: Any) -> tuple[sp.Expr, sp.Expr, Formula]:
    """Their recipes, and a formula that holds the demands on them."""
    least, size = _count(k, "k"), _count(n, "n")
    demand = Range(recipe_of(least), "k", sp.S.One, recipe_of(size))
    return recipe_of(least), recipe_of(size), derived(sp.S.One, least, size, domain=[demand])


def _with_sums(recipe: sp.Expr, complement: sp.Expr, *sources: Formula) -> Formula:
    def written_out(expression: sp.Expr) -> sp.Expr:
        return expression.replace(_is_short_sum, _terms)

    return derived(written_out(recipe), *sources, complement=written_out(complement))


def _is_short_sum(part: sp.Basic) -> bool:
    if not isinstance(part, sp.Sum) or len(part.limits) > 1:
        return False
    _, first, last = part.limits[0]
    return bool(first.is_Integer and last.is_Integer and last - first < _WRITTEN_OUT)


def _terms(total: sp.Sum) -> sp.Expr:
    i, first, last = total.limits[0]
    return sp.Add(*(total.function.xreplace({i: sp.Integer(index)}) for index in range(first, last + 1)))
