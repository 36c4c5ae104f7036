"""The lifetime of a structure whose components fail independently and are not repaired."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from symrel.errors import (
    InputError,
    NotCoherentError,
    UnknownComponentError,
    UnsupportedError,
    choices,
    listing,
)
from symrel.formula.formula import Formula, derived
from symrel.stochastic.distribution import (
    Distribution,
    Result,
    as_distribution,
    at,
    formula_of,
    unless_defective,
)
from symrel.stochastic.tidy import tidy
from symrel.structure.structure import Structure

# Up to this size the density is a sum of positive terms, one for each component; past it, one derivative.
_MOST_COMPONENTS_BY_IMPORTANCE = 30


def system_lifetime(structure: Structure, lifetimes: Any) -> Distribution:
    """The time at which ``structure`` fails, if its components fail independently and stay failed.

    ``lifetimes`` is one distribution for all components, or a mapping from component to distribution. Any
    distribution will do, a chain's first passage or another system's lifetime included. The mean is in closed
    form for exponential polynomials and for Weibull lifetimes of one shape, and else an integral.

    Raises InputError for a component with no lifetime, and NotCoherentError if a failure can mend the system.

    >>> from symrel import Exponential, parallel
    >>> system_lifetime(parallel("a", "b"), Exponential(sp.Symbol("lambda", positive=True))).mean()
    3/(2*lambda)
    """
    if not isinstance(structure, Structure):
        raise InputError(f"Expected a Structure, such as series('a', 'b'), not {structure!r}.")
    components = structure.components
    if not isinstance(lifetimes, Mapping):
        lifetimes = dict.fromkeys(components, as_distribution(lifetimes, "the lifetime"))
    for name in lifetimes:
        if name not in components:
            raise UnknownComponentError(f"{name!r} is not a component. {choices(name, components)}")
    if missing := [name for name in components if name not in lifetimes]:
        raise InputError(
            f"There is no lifetime for {listing(map(repr, missing))}. Give one for each component."
        )
    if not structure.is_monotone:
        raise NotCoherentError(
            "A failure can bring this structure back up, so it has no single lifetime. "
            "structure.reliability() gives the probability that it works at a given time."
        )
    laws = {name: as_distribution(lifetimes[name], f"the lifetime of {name!r}") for name in components}
    return _SystemLifetime(structure, laws)


class _SystemLifetime(Distribution):
    def __init__(self, structure: Structure, lifetimes: Mapping[Hashable, Distribution]) -> None:
        self._structure, self._lifetimes = structure, lifetimes
        self._demand(*(demand for law in lifetimes.values() for demand in law._domain))

    def _each(self, measure: str, t: sp.Expr) -> dict[Hashable, Formula]:
        values = {law: getattr(law, measure)(derived(t)) for law in dict.fromkeys(self._lifetimes.values())}
        return {name: values[law] for name, law in self._lifetimes.items()}

    def _survival(self, t: sp.Expr) -> Result:
        return self._structure.reliability(self._each("survival", t))

    def _cdf(self, t: sp.Expr) -> Result:
        return self._structure.unreliability(self._each("cdf", t))

    def _density(self, t: sp.Expr) -> Result:
        u = sp.Dummy("u", real=True)
        densities = self._each("density", u)
        if len(jumps := [name for name, each in densities.items() if each._recipe.has(sp.DiracDelta)]) > 1:
            raise UnsupportedError(
                f"The lifetimes of {listing(map(repr, jumps))} have jumps, which may coincide, so there is "
                "no formula for the density. survival(), cdf() and the moments still work."
            )
        if len(densities) > _MOST_COMPONENTS_BY_IMPORTANCE and not jumps:
            return at(formula_of(self._cdf(u)).diff(u), u, t)
        working = self._each("survival", t)
        terms = [
            self._structure.birnbaum_importance(name, working) * density
            for name, density in self._each("density", t).items()
        ]
        return derived(
            sp.Add(*(term._recipe for term in terms)), *terms, form=self._slope(t, is_relative=False)
        )

    def _hazard(self, t: sp.Expr) -> Result:
        rate = formula_of(super()._hazard(t))
        return derived(rate._recipe, rate, form=self._slope(t, is_relative=True))

    def _slope(self, t: sp.Expr, is_relative: bool) -> Callable[[], sp.Expr] | None:
        """−R′ or −R′/R, which is shorter than the sum over components; None if it would need conditions."""
        working = self._each("survival", t).values() if t.is_Symbol else None
        if working is None or not all(
            each._is_plain and not each._recipe.has(sp.Piecewise) for each in working
        ):
            return None
        if any(t in each.free_symbols for each in self._each("survival", sp.Dummy()).values()):
            return None

        def form() -> sp.Expr:
            reliability = formula_of(self._survival(t)).expr
            return sp.factor_terms(-reliability.diff(t)) / (reliability if is_relative else 1)

        return form

    def _moment(self, order: int) -> Result:
        return unless_defective(self._mass(), partial(super()._moment, order))

    def _mass(self) -> sp.Expr:
        masses = {law: law._mass() for law in dict.fromkeys(self._lifetimes.values())}
        if all(mass == 1 for mass in masses.values()):
            return sp.S(int(not self._structure.works(self._lifetimes)))
        ends = {name: derived(masses[law]) for name, law in self._lifetimes.items()}
        return tidy(self._structure.unreliability(ends).expr)

    def __repr__(self) -> str:
        return f"<Lifetime of a system of {len(self._lifetimes)} components>"
