"""sympy's functions on balls."""

from collections.abc import Callable
from functools import partial, reduce
from math import prod

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpz

from symrel.errors import LimitError
from symrel.formula.balls import Number, Undecided, ball, bounded, real_ball, sign, whole

# Beyond this FLINT does not return, and cannot be interrupted.
_LARGEST_BETA_PARAMETER = 2**21


def _analytic(name: str) -> Callable[..., Number]:
    """The FLINT method ``name`` of the last argument, continued to complex values where real ones fail."""

    def function(*arguments: Number) -> Number:
        *orders, x = map(ball, arguments)
        if not any(isinstance(each, acb) for each in (*orders, x)):
            value = getattr(x, name)(*orders)
            if value.is_finite() or value.is_exact():
                return value
        return getattr(acb(x), name)(*orders)

    return function


def power(base: Number, exponent: Number) -> Number:
    """The principal value of ``base**exponent``; 0**0 is 1."""
    if (count := whole(exponent)) is not None:
        if isinstance(base, fmpq) and base.height_bits() * abs(count) <= 16 * ctx.prec:
            return base**count
        if base == 0 and count < 0:
            raise ZeroDivisionError
        return ball(base) ** fmpz(count) if count else fmpq(1)
    if base == 0:
        if sign(exponent) < 0:
            raise ZeroDivisionError
        return fmpq(0)
    if isinstance(base, fmpq) and isinstance(exponent, fmpq) and base > 0 and exponent.q < 64:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return power(root, fmpq(exponent.p))
    base = ball(base)
    if isinstance(base, arb) and isinstance(exponent, fmpq) and exponent > 0 and base.contains(0):
        reach = base.abs_upper() ** arb(exponent)
        return acb(arb(0, reach), arb(0, reach))
    return (base if isinstance(base, arb) and base > 0 else acb(base)) ** ball(exponent)


def _factorial(n: Number) -> Number:
    count = whole(n)
    return fmpq(fmpz.fac_ui(count)) if count is not None and 0 <= count <= 200 else (ball(n) + 1).gamma()


def _binomial(n: Number, k: Number) -> Number:
    top, bottom = whole(n), whole(k)
    if bottom is not None:
        if bottom < 0 or (top is not None and 0 <= top < bottom):
            return fmpq(0)
        if top is not None and 0 <= top <= 4000:
            return fmpq(fmpz.bin_uiui(top, bottom))
        if top is not None and top >= 0:
            bottom = min(bottom, top - bottom)
        if bottom <= 200:
            return bounded(prod(((n - i) / (i + 1) for i in range(bottom)), start=fmpq(1)))
    n, k = ball(n), ball(k)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _harmonic(n: Number, order: Number = None) -> Number:
    count, degree = whole(n), 1 if order is None else whole(order)
    if count is not None and degree is not None and 0 <= count <= 200:
        return sum((fmpq(i) ** -degree for i in range(1, count + 1)), fmpq(0))
    if degree == 1:
        return (ball(n) + 1).digamma() + arb.const_euler()
    return ball(order).zeta() - ball(order).zeta(ball(n) + 1)


def _floor(x: Number) -> Number:
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    nearest = (real_ball(x) + 0.5).mid().floor().unique_fmpz()
    if nearest is None or not real_ball(x).rad() < 0.25:
        raise Undecided
    return fmpq(nearest - (sign(x - nearest) < 0))


def _larger(a: Number, b: Number) -> Number:
    try:
        return a if sign(a - b) >= 0 else b
    except Undecided:
        return real_ball(a).max(real_ball(b))


def _incomplete_beta(a: Number, b: Number, lower: Number, upper: Number, regularized: bool = False) -> Number:
    if min(abs(ball(a)), abs(ball(b))) > _LARGEST_BETA_PARAMETER:
        raise LimitError(
            f"An incomplete beta function with both parameters above {_LARGEST_BETA_PARAMETER:,}, as in a "
            "vote among that many, takes too long to evaluate. Generated code can give it."
        )
    ends = [
        ball(x).beta_lower(ball(a), ball(b), regularized=regularized) if x != 0 else 0 for x in (lower, upper)
    ]
    return ends[1] - ends[0]


def _impulse(x: Number, _order: Number = 0) -> Number:
    if sign(x) == 0:
        raise ZeroDivisionError
    return fmpq(0)


_gamma, _exp, _log = _analytic("gamma"), _analytic("exp"), _analytic("log")

FUNCTIONS: dict[type, Callable[..., Number]] = {
    **{
        getattr(sp, name): _analytic(name)
        for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "erf", "erfc", "erfi")
    },
    **{getattr(sp, name): _analytic(name) for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
    sp.exp: lambda x: fmpq(1) if x == 0 else _exp(x),
    sp.log: lambda x: fmpq(0) if x == 1 else _log(x),
    sp.gamma: lambda x: _factorial(x - 1),
    sp.loggamma: _analytic("lgamma"),
    sp.uppergamma: lambda a, x: _gamma(a) if x == 0 else _analytic("gamma_upper")(a, x),
    sp.lowergamma: lambda a, x: fmpq(0) if x == 0 else _analytic("gamma_lower")(a, x),
    sp.expint: _analytic("expint"),
    sp.besseli: _analytic("bessel_i"),
    sp.besselj: _analytic("bessel_j"),
    sp.besselk: _analytic("bessel_k"),
    sp.polygamma: lambda order, x: acb(ball(x)).polygamma(ball(order)),
    sp.LambertW: lambda x, branch=0: acb(ball(x)).lambertw(int(branch)),
    sp.beta: lambda a, b: _gamma(a) * _gamma(b) / _gamma(a + b),
    sp.betainc: _incomplete_beta,
    sp.betainc_regularized: partial(_incomplete_beta, regularized=True),
    sp.factorial: _factorial,
    sp.binomial: _binomial,
    sp.harmonic: _harmonic,
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(-x),
    sp.Mod: lambda a, b: a - b * _floor(a / b),
    sp.Abs: abs,
    sp.re: lambda x: ball(x).real,
    sp.im: lambda x: ball(x).imag,
    sp.sign: lambda x: fmpq(sign(x)),
    sp.Max: lambda *values: reduce(_larger, values),
    sp.Min: lambda *values: -reduce(_larger, (-value for value in values)),
    sp.Heaviside: lambda x, middle: (fmpq(0), middle, fmpq(1))[sign(x) + 1],
    sp.DiracDelta: _impulse,
    sp.KroneckerDelta: lambda i, j: fmpq(int(sign(i - j) == 0)),
}

CONSTANTS: dict[sp.Basic, Callable[[], Number]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.I: lambda: acb(0, 1),
    sp.oo: arb.pos_inf,
    -sp.oo: arb.neg_inf,
}
