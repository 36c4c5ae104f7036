import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import DomainError, EvaluationError, InputError

t, u, lam = sp.symbols("t u lambda", positive=True)
x = sp.Symbol("x")
k, n = sp.symbols("k n", integer=True)


def agrees(formula, values, expected, digits=30):
    value = sr.Formula(formula).evaluate(values, digits=digits)
    return abs(value / sp.N(expected, digits + 20) - 1) < sp.Rational(2, 10 ** (digits - 1))


def test_cancellation_costs_no_digits():
    expanded = sp.expand((1 - sp.exp(-t)) ** 30)
    assert agrees(expanded, {t: 1e-12}, (1 - sp.exp(-sp.Rational(1, 10**12))) ** 30)


def test_a_decimal_is_the_rational_it_spells():
    assert sr.Formula(10 * x - 1).evaluate({x: 0.1}, digits=60).is_zero
    assert sr.Formula(0.1 * x).expr == x / 10


def test_a_huge_power_is_not_expanded():
    with mpmath.workdps(60):
        expected = sp.Float(mpmath.mpf("0.99") ** 10**15, 60)
    assert agrees(x**n, {x: 0.99, n: 10**15}, expected)


@pytest.mark.parametrize("rate", ["1e-12", "1", "1e9"])
def test_an_integral_finds_its_mass_at_any_scale(rate):
    shape = sp.Rational(5, 2)
    integral = sp.Integral(sp.exp(-((lam * u) ** shape)), (u, 0, sp.oo))
    assert agrees(integral, {lam: rate}, sp.gamma(1 + 1 / shape) / sp.Rational(rate))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (sp.Integral(1 / sp.sqrt(u * (t - u)), (u, 0, t)), sp.pi),
        (sp.Integral(sp.exp(-(x**2)), (x, -sp.oo, sp.oo)), sp.sqrt(sp.pi)),
        (sp.Integral(u**399 * sp.exp(-u), (u, 0, sp.oo)), sp.factorial(399)),
        (sp.Integral(sp.Heaviside(u - t) * sp.Heaviside(t + 0.001 - u), (u, 0, sp.oo)), sp.Rational(1, 1000)),
        (sp.Integral(sp.DiracDelta(u - t) * u**2 + sp.exp(-u), (u, 0, sp.oo)), 10),
        (sp.Integral(u, (u, t, 1)), -4),
        (sp.Integral(sp.Heaviside(sp.sqrt(t) - u), (u, 0, sp.oo)), sp.sqrt(3)),
        (sp.Sum(sp.exp(-100 * t) * (100 * t) ** k / sp.factorial(k) * k, (k, 0, sp.oo)), 300),
        (sp.Product(1 + 1 / k, (k, 1, 5 * t)), 16),
        (
            sp.RootSum(x**3 - t * x + 1, sp.Lambda(x, sp.exp(x)), x),
            sum(map(sp.exp, sp.real_roots(x**3 - 3 * x + 1))),
        ),
        (sp.CRootOf(x**5 - 4 * x + 1, 1) * t, 3 * sp.CRootOf(x**5 - 4 * x + 1, 1)),
        (sp.Piecewise((1, t < 3), (2, sp.Eq(t, 3)), (5, True)), 2),
        (sp.ceiling(t / 3) + sp.Max(t, sp.pi), 1 + sp.pi),
        (sp.ceiling(sp.log(t**7 + 2 * t - 6) / sp.log(t)), 7),
        (sp.floor(-sp.exp(-1000 * t)), -1),
        (sp.zeta(t), sp.zeta(3)),
        (sp.harmonic(1000 * t) + sp.binomial(9000, t), sp.harmonic(3000) + sp.binomial(9000, 3)),
        (sp.cosh(sp.sqrt(2 - t)), sp.cos(1)),
    ],
)
def test_against_known_values(formula, expected):
    assert agrees(formula, {t: 3}, expected)


@given(st.fractions(0, 50, max_denominator=1000).filter(bool))
def test_against_sympy(value):
    formula = sp.lowergamma(sp.Rational(3, 2), t) * sp.log(1 + t) / sp.erfc(t) + sp.LambertW(t)
    assert agrees(formula, {"t": value}, formula.subs(t, sp.Rational(value)))


@pytest.mark.parametrize(
    ("formula", "values", "error", "words"),
    [
        (t * lam, {t: 1}, InputError, "No value is given for lambda"),
        (t, {t: -1}, DomainError, "t is -1; it must be at least 0"),
        (t, {t: float("nan")}, InputError, "nan"),
        (t, {t: "print(6*7)"}, InputError, "is the text"),
        (1 / (t - 1), {t: 1}, EvaluationError, "no value at t = 1"),
        (sp.Function("g")(t), {t: 1}, InputError, "function g has no value"),
        (sp.Integral(1 / (1 + u), (u, 0, sp.oo)), {}, EvaluationError, "diverges"),
    ],
)
def test_errors_name_the_cause(formula, values, error, words):
    with pytest.raises(error, match=words):
        sr.Formula(formula).evaluate(values)


def test_a_tail_that_cancels_to_noise_is_integrated():
    u = sp.Symbol("u", positive=True)
    value = sr.Formula(sp.Integral(u * (1 - sp.tanh(u)), (u, 0, sp.oo))).evaluate(digits=20)
    assert abs(value - sp.pi**2 / 24) < 1e-19
