import mpmath
import pytest
import sympy as sp

import symrel as sr
from symrel.errors import InputError

s, t, u, a, b, T = sp.symbols("s t u a b T", positive=True)
F, G, f, g = map(sp.Function, "FGfg")
dG = G(u).diff(u)


def so_far(integrand, end=t):
    return sp.Integral(integrand, (u, 0, end))


@pytest.mark.parametrize(
    "function",
    [
        t**2 * sp.exp(-t) + 3,
        sp.sin(2 * t + 1) * sp.exp(-t),
        t * sp.cosh(t / 2),
        2**-t * sp.sqrt(t),
        sp.Heaviside(t - 1) * t * sp.exp(-t),
        sp.Heaviside(t - 1) * sp.sqrt(t),
        sp.Piecewise((t, t < 1), (sp.exp(-t), t < 2), (1, True)),
        sp.Min(t, 2) * sp.Abs(t - 1),
        sp.uppergamma(sp.Rational(4, 3), 2 * t) * t ** sp.Rational(1, 3) * sp.exp(-t),
        sp.lowergamma(sp.Rational(1, 3), 2 * t) * t,
    ],
    ids=str,
)
def test_closed_forms_agree_with_quadrature(function):
    transform = sr.laplace(function, t, s)
    expected = mpmath.quad(sp.lambdify(t, function * sp.exp(-2 * t), "mpmath"), [0, 1, 2, 10, 40])
    assert not transform.expr.has(sp.Integral, sp.I)
    assert float(transform.evaluate({s: 2})) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (1, 1),
        (G(t), g(s)),
        (1 - G(t), 1 - g(s)),
        (G(t - T), sp.exp(-s * T) * g(s)),
        (sp.exp(-a * t) * (1 - G(t)), s * (1 - g(s + a)) / (s + a)),
        (so_far(sp.exp(-a * u) * dG), g(s + a)),
        (so_far((1 - G(u)) * a * sp.exp(-a * u)), a * (1 - g(s + a)) / (s + a)),
        (so_far((2 + u) * dG), 2 * g(s) - g(s).diff(s)),
        (so_far(F(t - u) * dG), f(s) * g(s)),
        (so_far(sp.exp(-u), sp.Min(t, T)), (1 - sp.exp(-T) * sp.exp(-s * T)) / (s + 1)),
        (so_far(G(t - u) * f(u)), g(s) * sp.Function("fstar")(s)),
        (sr.convolve(G, 1 - sp.exp(-a * t), G(t)), g(s) ** 2 * a / (s + a)),
        (sp.Function("F_P")(t), sp.Function("f_P")(s)),
    ],
    ids=str,
)
def test_the_forms_of_the_field(function, expected):
    assert sp.cancel(sr.lst(function, t, s).expr - expected) == 0


def test_two_general_distributions_stay_an_integral_until_one_is_known():
    transform = sr.lst(so_far((1 - F(u)) * dG), t, s)
    assert transform.expr.has(sp.Integral)
    assert transform.subs({F: sr.Exponential(a)}) == g(s + a)
    assert transform.subs({G: sr.Deterministic(T)}) == (1 - F(T)) * sp.exp(-s * T)
    value = transform.evaluate({F: sr.Weibull(2, 1), G: sr.Uniform(0, 2), s: 1})
    assert float(value) == pytest.approx(float(mpmath.quad(lambda x: mpmath.exp(-x - x * x) / 2, [0, 2])))


@pytest.mark.parametrize("cdf", [t / (1 + t), sp.erf(t), 1 - sp.exp(-(t**2))], ids=str)
def test_a_transform_that_stays_an_integral_is_right_at_zero(cdf):
    assert float(sr.lst(cdf, t, s).subs(s, 0)) == pytest.approx(1)


def test_a_chain_is_transformed_without_its_poles():
    life = sr.MarkovChain({(0, 1): a, (1, 0): b, (1, 2): a, (2, 1): b, (2, 3): a}, start=0).first_passage({3})
    assert sr.check(sr.lst(life.cdf(t), t, s), life.lst(s)).status == "proved"


def test_convolution_is_a_function_of_time():
    node = sr.convolve(sr.Exponential(a), sr.Exponential(b).cdf(t))
    assert sr.check(node.doit(), sr.Hypoexponential([a, b]).cdf(t)).status == "proved"
    assert float(sr.Formula(node).evaluate({a: 1, b: 1, t: 1})) == pytest.approx(1 - 2 / mpmath.e)
    assert sr.to_latex(sr.convolve(1 - G(t), F)) == r"[1 - G(t)] \ast F(t)"


def test_convolution_counts_a_jump_at_zero():
    node = sr.convolve(1 - sp.exp(-(t**2)) / 2, t)
    expected = 0.5 + mpmath.quad(lambda x: (1 - x) * x * mpmath.exp(-x * x), [0, 1])
    assert float(node.subs(t, 1)) == pytest.approx(float(expected))


def test_bad_input():
    with pytest.raises(InputError, match="which symbol is the time"):
        sr.convolve(sp.exp(-a * u), sp.exp(-a * u))
    with pytest.raises(InputError, match="also a function here"):
        sr.lst(G(t) + g(t), t, s)
    with pytest.raises(InputError, match="text"):
        sr.laplace("print(1)", t, s)
