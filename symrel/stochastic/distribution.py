"""``Distribution``, the law of a lifetime, a repair time or a first-passage time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import UndefinedFunction

from symrel.algebra.exact import exact
from symrel.errors import InputError
from symrel.formula.domain import Range, unsettled
from symrel.formula.formula import Formula, Reader, as_formula, derived
from symrel.formula.substitution import substitute

# What a subclass gives: a recipe, or a formula if it has notes, demands or a stated form.
Result: TypeAlias = Formula | sp.Expr


class Distribution:
    """The distribution of a time X ≥ 0. Every measure is a ``Formula``, at a symbol, number or expression.

    A first-passage time may be *defective*: infinite with a positive probability. Its moments are then
    infinite. Take a family such as ``Exponential``, or one of the ``from_`` methods.

    >>> t = sp.Symbol("t")
    >>> life = Distribution.from_cdf(1 - (1 + t) * sp.exp(-t), t)
    >>> life.mean(), life.variance()
    (2, 2)
    """

    # A subclass gives _survival or _cdf, and any other underscored measure for which it has a better way.
    # Each takes a recipe. The demands and notes of the model are added here.
    _domain: tuple[Range, ...] = ()
    _notes: tuple[str, ...] = ()
    _reader: Reader | None = None

    def __init__(self) -> None:
        if type(self) is Distribution:
            raise InputError("Take a family such as Exponential(rate), or Distribution.from_cdf(cdf, t).")

    @staticmethod
    def from_cdf(cdf: Any, t: sp.Symbol) -> Distribution:
        """The distribution whose cdf for ``t`` ≥ 0 is the expression ``cdf``, which may jump.

        Raises InputError if it is seen to fall, or to leave [0, 1].
        """
        from symrel.stochastic.given import from_cdf

        return from_cdf(cdf, t)

    @staticmethod
    def from_lst(
        transform: Any, s: sp.Symbol, *, defective: Iterable[UndefinedFunction] = ()
    ) -> Distribution:
        """The distribution with the Laplace–Stieltjes transform ``transform``; moments come from its series.

        An unknown g(s) in it is taken as the transform of a general distribution G, with g(0) = 1. List in
        ``defective`` those for which that is not so, such as the entries of a kernel.

        >>> s, G, g = sp.Symbol("s"), sp.Function("G"), sp.Function("g")
        >>> Distribution.from_lst(g(s) / (2 - g(s)), s).mean()
        2*m1_G
        """
        from symrel.stochastic.transformed import TransformDistribution

        return TransformDistribution(transform, s, defective=defective)

    @staticmethod
    def from_random_variable(variable: Any) -> Distribution:
        """The distribution of a ``sympy.stats`` variable. Raises InputError if it can be negative."""
        from symrel.stochastic.given import from_random_variable

        return from_random_variable(variable)

    def survival(self, t: Any) -> Formula:
        """P(X > t), the reliability."""
        return self._at_time(self._survival, t, complement=self._cdf)

    def cdf(self, t: Any) -> Formula:
        """P(X ≤ t)."""
        return self._at_time(self._cdf, t, complement=self._survival)

    def density(self, t: Any) -> Formula:
        """The derivative of the cdf. A jump gives a ``DiracDelta``."""
        return self._at_time(self._density, t)

    def hazard(self, t: Any) -> Formula:
        """The failure rate: the density over the survival function."""
        return self._at_time(self._hazard, t)

    def restricted_mean(self, t: Any) -> Formula:
        """E[min(X, t)], the integral of the survival function from 0 to ``t``."""
        return self._at_time(self._restricted_mean, t)

    def renewal_function(self, t: Any) -> Formula:
        """The expected number of renewals in [0, t], when each interval has this distribution."""
        return self._at_time(self._renewal_function, t)

    def lst(self, s: Any) -> Formula:
        """The Laplace–Stieltjes transform E[exp(−s·X)]."""
        point = as_formula(s, "the variable of the transform")
        return self._finished(self._mass() if point._recipe == 0 else self._lst(point._recipe), point)

    def mean(self) -> Formula:
        """E[X]."""
        return self.moment(1)

    def variance(self) -> Formula:
        """E[X²] − E[X]²."""
        return self._finished(self._variance())

    def moment(self, k: Any) -> Formula:
        """E[Xᵏ] for a whole number k ≥ 0. Families with a formula for it take any k ≥ 0, or a symbol."""
        order = exact(k, "the order of a moment")
        demand = Range(order, "the order of a moment")
        demand.is_settled()
        if order.is_Integer:
            return self._finished(self._moment(int(order)) if order else sp.S.One)
        return self._finished(self._real_moment(order), domain=[demand])

    def _survival(self, t: sp.Expr) -> Result:
        return 1 - self._cdf(t)

    def _cdf(self, t: sp.Expr) -> Result:
        return 1 - self._survival(t)

    def _density(self, t: sp.Expr) -> Result:
        u = sp.Dummy("u", real=True)
        return at(formula_of(self._cdf(u)).diff(u), u, t)

    def _hazard(self, t: sp.Expr) -> Result:
        return formula_of(self._density(t)) / formula_of(self._survival(t))

    def _restricted_mean(self, t: sp.Expr) -> Result:
        from symrel.stochastic.integrals import integral

        u = sp.Dummy("u", nonnegative=True)
        return integral(formula_of(self._survival(u)), u, t)

    def _renewal_function(self, t: sp.Expr) -> Result:
        from symrel.stochastic.inverse import inverse

        s = sp.Dummy("s")
        transform = formula_of(self._lst(s))
        return inverse(transform / (1 - transform) / s, s, t)

    def _lst(self, s: sp.Expr) -> Result:
        from symrel.stochastic.transforms import laplace, lst

        u, z = sp.Dummy("u", real=True), sp.Dummy("s")
        transform = lst(formula_of(self._cdf(u)), u, z)
        if transform._recipe.has(sp.Integral):
            # One integral of the survival function needs no density.
            transform = 1 - z * laplace(formula_of(self._survival(u)), u, z)
        return at(transform, z, s)

    def _moment(self, order: int) -> Result:
        from symrel.stochastic.integrals import integral

        u = sp.Dummy("u", nonnegative=True)
        return integral(order * u ** (order - 1) * formula_of(self._survival(u)), u, sp.oo)

    def _mass(self) -> sp.Expr:
        """P(X < ∞)."""
        return formula_of(self._lst(sp.S.Zero))._recipe

    def _real_moment(self, order: sp.Expr) -> Result:
        raise InputError(f"The order of a moment is {order}; for {self!r} it must be a whole number.")

    def _variance(self) -> Result:
        from symrel.stochastic.transformed import variance_of

        return variance_of(formula_of(self._moment(1)), formula_of(self._moment(2)))

    def _specialize(self, unknown: Any, recipe: sp.Expr) -> sp.Expr:
        from symrel.stochastic.general import specialize

        return specialize(recipe, unknown, self)

    def _parameter(self, value: Any, what: str, *, may_be_zero: bool = False) -> sp.Expr:
        """The recipe of a positive parameter, whose demands and notes this distribution takes on."""
        formula = as_formula(value, what)
        if formula._recipe.is_infinite:
            raise InputError(f"Expected a finite value for {what}, not {formula._recipe}.")
        self._demand(*formula._domain, Range(formula._recipe, what, open_ends=(not may_be_zero, False)))
        self._notes += formula.notes
        return formula._recipe

    def _demand(self, *demands: Range) -> None:
        self._domain = unsettled([*self._domain, *demands])

    def _at_time(
        self,
        measure: Callable[[sp.Expr], Result],
        t: Any,
        complement: Callable[[sp.Expr], Result] | None = None,
    ) -> Formula:
        time = as_formula(t, "the time")
        if time._recipe.is_infinite:
            raise InputError(f"The time is {time._recipe}; it must be finite. lst(0) is P(X < ∞).")
        demands = unsettled([Range(time._recipe, "the time")])
        other = formula_of(complement(time._recipe))._recipe if complement else None
        return self._finished(measure(time._recipe), time, domain=demands, complement=other)

    def _finished(
        self,
        result: Result,
        *sources: Formula,
        domain: Iterable[Range] = (),
        complement: sp.Expr | None = None,
    ) -> Formula:
        formula = formula_of(result)
        return derived(
            formula._recipe,
            formula,
            *sources,
            domain=[*self._domain, *domain],
            notes=self._notes,
            complement=formula._complement if complement is None else complement,
            form=formula._form if all(source._is_plain for source in sources) else None,
            reader=self._reader or formula._reader or read_values,
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    def _latex_name(self) -> str:
        """A short label in LaTeX's mathematics mode."""
        return r"\mathrm{general}"

    def _repr_html_(self) -> str:
        return f"<code>{escape(repr(self))}</code>"


def read_values(recipe: sp.Expr, values: Mapping[Any, Any]) -> dict[Any, Any]:
    """The reader of every formula that may hold the transform or the moments of an unknown function."""
    from symrel.stochastic.laws import read_laws

    return read_laws(recipe, values)


def formula_of(result: Result) -> Formula:
    """A recipe that symrel built, as a formula."""
    return result if isinstance(result, Formula) else derived(sp.S(result))


def unless_defective(mass: sp.Expr, moment: Callable[[], Result]) -> Result:
    """The ``moment`` where the probability ``mass`` of a finite time is 1, and elsewhere infinity."""
    if mass == 1:
        return moment()
    note = f"The time is finite only with probability {derived(mass)}; below 1, its moments are infinite."
    # sympy would compare an integral with 1 by a quadrature of its own, which can take minutes.
    is_whole = sp.Eq(mass, 1, evaluate=not mass.has(sp.Integral))
    if is_whole is sp.false or (mass.has(sp.Integral) and mass.is_number):
        return derived(sp.oo, notes=[note])
    finite = formula_of(moment())
    demand = Range.probability(mass, "the probability that the time is finite")
    return derived(
        sp.Piecewise((finite._recipe, is_whole), (sp.oo, True)), finite, domain=[demand], notes=[note]
    )


def at(formula: Formula, variable: sp.Symbol, value: sp.Expr) -> Formula:
    """``formula`` with the recipe ``value`` for ``variable``."""
    return formula if value == variable else formula.subs({variable: derived(value)})


def recipe_at(recipe: sp.Expr, variable: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """``recipe`` with ``value`` for ``variable``."""
    return recipe if value == variable else substitute(recipe, {variable: value})


def as_distribution(value: Any, what: str = "the distribution") -> Distribution:
    """A Distribution, a ``sympy.stats`` variable, or a sympy Function as a general distribution."""
    if isinstance(value, Distribution):
        return value
    if isinstance(value, UndefinedFunction):
        from symrel.stochastic.general import General

        return General(value)
    if isinstance(value, sp.Basic) and type(value).__name__ == "RandomSymbol":
        return Distribution.from_random_variable(value)
    raise InputError(
        f"Expected a distribution for {what}, such as Exponential(rate) or General('G'), not {value!r}."
    )
