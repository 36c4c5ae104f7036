"""The named families of distributions. A parameter is a number, an expression or a ``Formula``."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy as sp

from symrel.algebra.powers import power
from symrel.algebra.rational import cancel
from symrel.errors import InputError
from symrel.formula.domain import Range
from symrel.formula.formula import derived
from symrel.formula.inversion import inverse_step
from symrel.formula.steps import has_steps
from symrel.formula.transient import Transient
from symrel.notation.latex import to_latex
from symrel.stochastic.distribution import Distribution, Result
from symrel.stochastic.incomplete_gamma import held, lower_gamma

# Probabilities typed as doubles, such as 1/3, miss a sum of 1 by less than this.
_ROUNDING = 1e-14


class _Family(Distribution):
    _parameters: tuple[Any, ...]

    def _moment(self, order: int) -> Result:
        return self._real_moment(sp.Integer(order))

    def _mass(self) -> sp.Expr:
        return sp.S.One

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _Family) and type(self) is type(other) and self._parameters == other._parameters
        )

    def __hash__(self) -> int:
        return hash((type(self), self._parameters))

    def _latex_name(self) -> str:
        def show(value: Any) -> str:
            return (
                f"[{', '.join(map(show, value))}]" if isinstance(value, tuple) else to_latex(derived(value))
            )

        name = type(self).__name__.replace("Exponential", "Exp").replace("exponential", "exp")
        return rf"\mathrm{{{name}}}({', '.join(map(show, self._parameters))})"

    def __repr__(self) -> str:
        def show(value: Any) -> str:
            return f"[{', '.join(map(show, value))}]" if isinstance(value, tuple) else repr(derived(value))

        return f"{type(self).__name__}({', '.join(map(show, self._parameters))})"


class Gamma(_Family):
    """The gamma distribution, with density rate^shape·t^(shape−1)·exp(−rate·t)/Γ(shape).

    >>> Gamma(2.5, 2).mean()
    5/4
    """

    def __init__(self, shape: Any, rate: Any) -> None:
        self._shape = self._parameter(shape, "the shape of a gamma distribution")
        self._rate = self._parameter(rate, "the rate of a gamma distribution")
        self._parameters = (self._shape, self._rate)

    def _survival(self, t: sp.Expr) -> Result:
        # sympy would write the tail for a half-integer shape as a long sum, which overflows.
        shape = held(self._shape) if self._shape.is_Rational and self._shape.q == 2 else self._shape
        return sp.S.One if t == 0 else sp.uppergamma(shape, self._rate * t) / sp.gamma(self._shape)

    def _cdf(self, t: sp.Expr) -> Result:
        return lower_gamma(self._shape, self._rate * t) / sp.gamma(self._shape)

    def _density(self, t: sp.Expr) -> Result:
        x = self._rate * t
        return self._rate * power(x, self._shape - 1) * sp.exp(-x) / sp.gamma(self._shape)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        failed = lower_gamma(self._shape + 1, self._rate * t) / (self._rate * sp.gamma(self._shape))
        return failed + t * self._survival(t)

    def _lst(self, s: sp.Expr) -> Result:
        if self._rate.is_number and not self._shape.is_Integer:
            # sympy would work out rate**shape, to hundreds of digits.
            return power(1 + s / self._rate, -self._shape)
        return power(self._rate / (s + self._rate), self._shape)

    def _real_moment(self, order: sp.Expr) -> Result:
        if order.is_Integer:
            return sp.rf(self._shape, order) / self._rate**order
        return sp.gamma(self._shape + order) / (sp.gamma(self._shape) * power(self._rate, order))

    def _variance(self) -> Result:
        return self._shape / self._rate**2


class Erlang(Gamma):
    """The sum of ``stages`` exponential times, each at ``rate``.

    >>> Erlang(2, sp.Symbol("beta")).lst(sp.Symbol("s"))
    beta**2/(beta + s)**2
    """

    def __init__(self, stages: Any, rate: Any) -> None:
        self._shape = self._parameter(stages, "the number of stages")
        if self._shape.is_integer is False:
            raise InputError(
                f"The number of stages is {stages}; it must be a whole number. Gamma takes any shape."
            )
        self._rate = self._parameter(rate, "the rate of an Erlang distribution")
        self._parameters = (self._shape, self._rate)


class Exponential(Gamma):
    """The exponential distribution, with mean 1/``rate``.

    >>> Exponential(2).survival(sp.Symbol("t"))
    exp(-2*t)
    """

    def __init__(self, rate: Any) -> None:
        self._shape = sp.S.One
        self._rate = self._parameter(rate, "the rate of an exponential distribution")
        self._parameters = (self._rate,)

    def _cdf(self, t: sp.Expr) -> Result:
        return 1 - sp.exp(-self._rate * t)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return self._cdf(t) / self._rate

    def _renewal_function(self, t: sp.Expr) -> Result:
        return self._rate * t


class Weibull(_Family):
    """The Weibull distribution, with survival function exp(−(t/scale)^shape).

    Its transform has no closed form, and stays an integral that evaluates.

    >>> Weibull(shape=2, scale=1).mean()
    sqrt(pi)/2
    """

    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape = self._parameter(shape, "the shape of a Weibull distribution")
        self._scale = self._parameter(scale, "the scale of a Weibull distribution")
        self._parameters = (self._shape, self._scale)

    def _survival(self, t: sp.Expr) -> Result:
        return sp.S.One if t == 0 else sp.exp(-power(t / self._scale, self._shape))

    def _hazard(self, t: sp.Expr) -> Result:
        return self._shape / self._scale * power(t / self._scale, self._shape - 1)

    def _density(self, t: sp.Expr) -> Result:
        return self._hazard(t) * self._survival(t)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return self._scale / self._shape * lower_gamma(1 / self._shape, power(t / self._scale, self._shape))

    def _lst(self, s: sp.Expr) -> Result:
        if s == 0 or self._shape == 1:
            return 1 / (1 + s * self._scale)
        return sp.Integral(sp.exp(-s * _ELAPSED) * self._density(_ELAPSED), (_ELAPSED, 0, sp.oo))

    def _real_moment(self, order: sp.Expr) -> Result:
        return power(self._scale, order) * sp.gamma(1 + order / self._shape)


# One variable for all, so that equal transforms are one atom.
_ELAPSED = sp.Dummy("u", positive=True)


class Uniform(_Family):
    """The uniform distribution from ``lower`` ≥ 0 to ``upper``.

    >>> Uniform(1, 3).variance()
    1/3
    """

    def __init__(self, lower: Any, upper: Any) -> None:
        self._lower = self._parameter(lower, "the lower end of a uniform distribution", may_be_zero=True)
        self._upper = self._parameter(upper, "the upper end of a uniform distribution")
        self._width = self._parameter(derived(self._upper - self._lower), "the upper end less the lower")
        self._parameters = (self._lower, self._upper)

    def _pieces(self, t: sp.Expr, before: Any, during: sp.Expr, after: Any) -> sp.Expr:
        early = [] if self._lower == 0 else [(before, t < self._lower)]
        return sp.Piecewise(*early, (during, t < self._upper), (after, True))

    def _survival(self, t: sp.Expr) -> Result:
        return self._pieces(t, 1, (self._upper - t) / self._width, 0)

    def _cdf(self, t: sp.Expr) -> Result:
        return self._pieces(t, 0, (t - self._lower) / self._width, 1)

    def _density(self, t: sp.Expr) -> Result:
        return self._pieces(t, 0, 1 / self._width, 0)

    def _hazard(self, t: sp.Expr) -> Result:
        return self._pieces(t, 0, 1 / (self._upper - t), sp.nan)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return self._pieces(t, t, t - (t - self._lower) ** 2 / (2 * self._width), self._moment(1))

    def _lst(self, s: sp.Expr) -> Result:
        # (1 − exp(−s·w))/s is the inverse of 1/(z·(z + s)) at w. As such it has a value at s = 0.
        return sp.exp(-s * self._lower) * inverse_step(self._width, [1], [[0], [s]]) / self._width

    def _moment(self, order: int) -> Result:
        return sp.Add(*(self._lower**i * self._upper ** (order - i) for i in range(order + 1))) / (order + 1)

    def _real_moment(self, order: sp.Expr) -> Result:
        return (power(self._upper, order + 1) - power(self._lower, order + 1)) / ((order + 1) * self._width)

    def _variance(self) -> Result:
        return self._width**2 / 12


class Deterministic(_Family):
    """A time that is always ``time``.

    >>> Deterministic(3).lst(sp.Symbol("s"))
    exp(-3*s)
    """

    def __init__(self, time: Any) -> None:
        self._time = self._parameter(time, "a deterministic time", may_be_zero=True)
        self._parameters = (self._time,)

    def _survival(self, t: sp.Expr) -> Result:
        return sp.Heaviside(self._time - t, 0)

    def _cdf(self, t: sp.Expr) -> Result:
        return sp.Heaviside(t - self._time, 1)

    def _density(self, t: sp.Expr) -> Result:
        return sp.DiracDelta(t - self._time)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return sp.Min(t, self._time)

    def _renewal_function(self, t: sp.Expr) -> Result:
        return sp.floor(t / self._time)

    def _lst(self, s: sp.Expr) -> Result:
        return sp.exp(-s * self._time)

    def _real_moment(self, order: sp.Expr) -> Result:
        return power(self._time, order)

    def _variance(self) -> Result:
        return sp.S.Zero


class Hyperexponential(_Family):
    """A mixture of exponential times at ``rates``, taken with ``probabilities``.

    >>> Hyperexponential([0.5, 0.5], [1, 2]).mean()
    3/4
    """

    def __init__(self, probabilities: Iterable[Any], rates: Iterable[Any]) -> None:
        weights = _several(self, probabilities, "probability", may_be_zero=True)
        speeds = _several(self, rates, "rate")
        if len(weights) != len(speeds):
            raise InputError(
                f"There are {len(weights)} probabilities for {len(speeds)} rates; give one each."
            )
        total = sp.Add(*weights)
        if total.is_number and abs(total - 1) < _ROUNDING:
            weights, total = tuple(weight / total for weight in weights), sp.S.One
        if total.is_number and total != 1:
            raise InputError(f"The probabilities sum to {float(total):.15g}; they must sum to 1.")
        if not has_steps(total) and cancel(total) != 1:
            self._demand(Range(total, "the sum of the probabilities", sp.S.One, sp.S.One))
        self._parameters = (weights, speeds)

    def _mixed(self, measure: str, argument: sp.Expr) -> sp.Expr:
        weights, rates = self._parameters
        branches = [getattr(Exponential(derived(rate)), measure)(argument) for rate in rates]
        return sp.Add(*(weight * branch for weight, branch in zip(weights, branches, strict=True)))

    def _survival(self, t: sp.Expr) -> Result:
        return self._mixed("_survival", t)

    def _cdf(self, t: sp.Expr) -> Result:
        return self._mixed("_cdf", t)

    def _restricted_mean(self, t: sp.Expr) -> Result:
        return self._mixed("_restricted_mean", t)

    def _lst(self, s: sp.Expr) -> Result:
        return self._mixed("_lst", s)

    def _real_moment(self, order: sp.Expr) -> Result:
        return self._mixed("_real_moment", order)


class Hypoexponential(_Family):
    """The sum of exponential times at the given ``rates``, which may be equal.

    >>> Hypoexponential([1, 2]).survival(sp.Symbol("t"))
    2*exp(-t) - exp(-2*t)
    """

    def __init__(self, rates: Iterable[Any]) -> None:
        self._rates = _several(self, rates, "rate")
        self._parameters = (self._rates,)

    @cached_property
    def _stages(self) -> Transient:
        last = len(self._rates)
        return Transient(last + 1, list(pairwise(range(last + 1))), [0], [range(last), [last], [last - 1]])

    def _output(self, output: int, t: sp.Expr) -> sp.Expr:
        return self._stages.step(output, [t, *self._rates, sp.S.One])

    def _survival(self, t: sp.Expr) -> Result:
        return self._output(0, t)

    def _cdf(self, t: sp.Expr) -> Result:
        return self._output(1, t)

    def _density(self, t: sp.Expr) -> Result:
        return self._rates[-1] * self._output(2, t)

    def _lst(self, s: sp.Expr) -> Result:
        return sp.Mul(*(rate / (s + rate) for rate in self._rates))

    def _moment(self, order: int) -> Result:
        # k! times the complete symmetric polynomial of degree k in the means.
        sums = [sp.S.One] + [sp.S.Zero] * order
        for rate in self._rates:
            for degree in range(1, order + 1):
                sums[degree] += sums[degree - 1] / rate
        return sp.factorial(order) * sums[order]

    def _variance(self) -> Result:
        return sp.Add(*(rate**-2 for rate in self._rates))


def _several(owner: Distribution, values: Any, noun: str, may_be_zero: bool = False) -> tuple[sp.Expr, ...]:
    items = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not items:
        raise InputError(f"{type(owner).__name__} needs a list with at least one {noun}, not {values!r}.")
    return tuple(
        owner._parameter(value, f"{noun} number {place}", may_be_zero=may_be_zero)
        for place, value in enumerate(items, start=1)
    )
