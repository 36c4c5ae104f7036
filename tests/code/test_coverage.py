"""Each kind of recipe, against ``evaluate`` or a known value."""

import math
from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize

import symrel as sr
from symrel.formula.formula import recipe_of
from symrel.formula.inversion import InverseLaplace
from symrel.formula.search import ArgMinimum, LeastInteger, RealRoot

p, q, t, s, a, b, lam, mu = sp.symbols("p q t s a b lambda mu", positive=True)
n, k = sp.symbols("n k", integer=True, nonnegative=True)
u = sp.Symbol("u")
ZERO, ONE = sp.S.Zero, sp.S.One

KINDS = {
    "sum": (
        sp.Sum(sp.binomial(n, k) * p**k * (1 - p) ** (n - k), (k, 3, n)),
        {n: [2, 3, 60], p: [0, 1e-15, 0.9]},
    ),
    "reversed sum": (sp.Sum(a**k, (k, 5, n)), {a: [2], n: [1, 4]}),
    "series": (sp.Sum(sp.exp(-t) * t**k / sp.factorial(k) / (k + 1), (k, 0, sp.oo)), {t: [0, 1, 900]}),
    "product": (sp.Product(k / (k + s), (k, 1, n)), {s: [0.5], n: [0, 1, 300]}),
    "nested": (sp.Sum(sp.Product(a + u, (u, 1, k)), (k, 0, n)), {a: [0.5, 2], n: [0, 6]}),
    "corner and impulse": (
        sp.Integral(sp.Max(u - 1, 0) + u * sp.DiracDelta(u - 2), (u, 0, t)),
        {t: [0.5, 2, 9]},
    ),
    "root": (RealRoot(sp.Lambda(u, u * sp.exp(u) - a), ZERO, sp.oo), {a: [0, 1e-30, 1, 1e100]}),
    "bounded root": (RealRoot(sp.Lambda(u, u**3 - a), ZERO, ONE), {a: [1e-9, 0.9, 2]}),
    "least integer": (LeastInteger(sp.Lambda(k, sp.harmonic(k) - a), ONE, sp.oo), {a: [0, 1.5, 10]}),
    "first minimum": (ArgMinimum(sp.Lambda(k, (k - a) ** 2), ONE, sp.Integer(50)), {a: [0, 1.5, 10.2, 99]}),
    "indexed root": (sp.CRootOf(u**5 - u - 1, 0) * t + sp.pi, {t: [2]}),
    "complex": ((sp.exp(sp.I * t) + sp.exp(-sp.I * t)) / 2, {t: [0, 2]}),
    "pieces": (sp.Piecewise((t, t < 1), (1 / t, (t > 2) & (t < 9)), (sp.oo, True)), {t: [0, 1.5, 3]}),
    "gamma": (sr.Gamma(a, 1).cdf(t), {a: [0.5, 500], t: [0, 1e-9, 400]}),
    "special": (sp.LambertW(t) + sp.besseli(1, t) + sp.expint(a, t) + sp.erfc(t), {a: [1, 2.5], t: [0.1, 3]}),
    "delay": (
        sr.inverse_laplace(sp.exp(-s * b) / ((s + 1) * (s + a)), s, t),
        {a: [1, 3], b: [900], t: [0, 901]},
    ),
}


@pytest.mark.parametrize("name", KINDS)
def test_kind(assert_accurate, name):
    expression, values = KINDS[name]
    assert_accurate(expression, list(values), product(*values.values()), 1e-11)


def test_integrals_at_any_scale():
    density = a / b * (u / b) ** (a - 1) * sp.exp(-((u / b) ** a))
    mean = sr.to_function(sp.Integral(u * density, (u, 0, sp.oo)))
    shapes, scales = np.array([[0.3], [2.5], [60]]), np.array([1e-9, 1, 1e12])
    np.testing.assert_allclose(mean(shapes, scales), scales * np.vectorize(math.gamma)(1 + 1 / shapes), 1e-12)
    singular = sr.to_function(sp.Integral(1 / sp.sqrt(u * (t - u)), (u, 0, t)))
    assert singular([1e-9, 7]) == pytest.approx(math.pi, rel=1e-13)
    narrow = sr.to_function(sp.Integral(sp.exp(-((u - a) ** 2)), (u, -sp.oo, sp.oo)))
    assert narrow([0, 1000]) == pytest.approx(math.sqrt(math.pi), rel=1e-11)


def test_what_diverges_is_nan():
    assert np.isnan(sr.to_function(sp.Integral(1 / (a + u), (u, 0, sp.oo)))(1))
    assert np.isnan(sr.to_function(sp.Sum(a**k, (k, 0, sp.oo)))(2))


def test_the_complement_of_a_weibull_transform_keeps_its_digits():
    assert sr.to_function(1 - sr.Weibull(2, 1).lst(s))(1e-14) == pytest.approx(
        1e-14 * math.gamma(1.5), abs=1e-26
    )


def test_a_numerical_inverse():
    inverse = sr.to_function(sr.inverse_laplace(1 / (s + 1) ** a, s, t), [a, t])
    times = np.array([0, 1e-6, 1, 10, 50])
    np.testing.assert_allclose(inverse(2.5, times), times**1.5 * np.exp(-times) / math.gamma(2.5), 1e-9)


def test_a_numerical_inverse_on_and_between_jumps_and_kinks():
    renewals = sr.to_function(sr.inverse_lst(sp.exp(-s) / (1 - sp.exp(-s)), s, t))
    assert renewals([1.5, 2, 3.25]) == pytest.approx([1, 2, 3], rel=1e-9)
    delayed = sr.to_function(sr.inverse_laplace(1 / (s + sp.exp(-s)), s, t))
    assert delayed([0.5, 1, 1.5, 2.5]) == pytest.approx([1, 1, 0.5, -0.375], rel=1e-9)


def test_a_transform_may_hold_a_step_at_complex_points():
    renewals = InverseLaplace(sp.Lambda(s, recipe_of(1 / (1 - sr.Uniform(0, 1).lst(s)) - 1) / s), t)
    assert sr.to_function(renewals)([0.25, 0.5]) == pytest.approx(np.expm1([0.25, 0.5]), rel=1e-8)


def test_a_ceiling_decides_ties_as_evaluate_does():
    count = sr.Formula(sp.ceiling(sp.log(q) / sp.log(1 - p)))
    points = [(0.9, 0.001), (0.9, 0.0009999999999999998), (0.7, 0.09), (0.5, 0.125), (0.2, 0.512)]
    exact = [float(count.evaluate({p: x, q: y})) for x, y in points]
    assert exact[:2] == [3, 4]
    assert sr.to_function(count)(*zip(*points, strict=True)).tolist() == exact
    assert sr.to_function(sp.ceiling(a / b))(2.1, 0.3) == 7


def test_a_general_distribution_becomes_callables():
    repair = sr.General("G")
    model = sr.SemiMarkov.regenerative({(0, 1): lam, (1, 2): lam}, {(1, 0): repair})
    mean = model.first_passage(2).mean()
    exact = float(mean.subs({repair: sr.Erlang(2, 1)}).evaluate({lam: 0.5}))
    for args in (None, [lam], [lam, repair], ["lambda", "g"]):
        assert sr.to_function(mean, args)([0.5], g=lambda s: 1 / (1 + s) ** 2) == pytest.approx([exact])
    slope = sr.to_function(repair.lst(2 * lam).diff(lam))
    assert slope([1, 2], g_prime=math.exp) == pytest.approx(2 * np.exp([2, 4]))
    with pytest.raises(TypeError, match="function is needed"):
        slope(1, 2.0)


def test_indexed_parameters():
    rate = sp.IndexedBase("lambda")
    assert sr.to_function(rate[2] / rate[10])(lambda_2=[1, 2], lambda_10=4).tolist() == [0.25, 0.5]
    total = sr.to_function(sp.Sum(1 / rate[k], (k, 1, n)), [rate, n])
    np.testing.assert_equal(total([9, 1, 2], [1, 2, 3]), [1, 1.5, np.nan])
    assert total({1: 4}, 1) == 0.25


def test_several_outputs_share_their_work():
    life = sr.MarkovChain({(0, 1): lam, (1, 0): mu, (1, 2): lam, (2, 3): lam}, start=0).first_passage({3})
    outputs = {"up": life.survival(t), "down": life.cdf(t)}
    assert sr.to_source({"both": outputs}).count("= _transient(") == 1
    result = sr.to_function(outputs)(1, 2, [1, 5])
    assert list(result) == ["up", "down"]
    assert result["up"] + result["down"] == pytest.approx([1, 1])
    assert sr.to_function([p])(0.5) == (0.5,)


def test_a_gradient_serves_scipy():
    cost = a + b + 8 * sr.MarkovChain({(0, 1): a, (1, 2): b}, start=0).first_passage({2}).mean()
    function = sr.to_function(cost, gradient=[a, "b"])
    best = minimize(lambda point: function(*point), [1, 5], jac=True, bounds=[(0.1, 10)] * 2)
    assert best.x == pytest.approx([8**0.5] * 2, rel=1e-4)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_large_diagram_is_a_table(backend):
    own = sp.symbols("p0:120")
    formula = sr.k_out_of_n(60, range(120)).unreliability(dict(enumerate(own)))
    assert len(sr.to_source({"f": formula}, backend=backend)) < 80_000
    values = np.random.default_rng(0).uniform(0, 0.1, (120, 20))
    results = sr.to_function(formula, backend=backend)(*values)
    exact = formula.evaluate(dict(zip(own, map(sp.Rational, values[:, -1]), strict=True)))
    assert results[-1] == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_what_has_no_numerical_form_is_refused_by_name():
    with pytest.raises(sr.errors.UnsupportedError, match="meijerg"):
        sr.to_function(sp.meijerg([[1], []], [[2], [3]], t))
