"""The total probability and the moments of cdfs whose transforms have no closed form."""

import math

import pytest
import sympy as sp
from sympy import stats

import symrel as sr
from symrel.errors import UnsupportedError

t, s, lam, c = sp.symbols("t s lambda c")
MEANS = [
    ((1 + sp.erf(sp.log(t) / sp.sqrt(2))) / 2, math.exp(0.5)),
    (sp.exp(-(t**-3)), math.gamma(2 / 3)),
    (1 - (1 + t) ** -3.5, 0.4),
    (sp.tanh(t), math.log(2)),
    (sp.Min(t, 1), 0.5),
    (1 - sp.exp(-sp.Min(t, 1)) * sp.Heaviside(1 - t, 0), 1 - math.exp(-1)),
]


@pytest.mark.parametrize(("cdf", "mean"), MEANS, ids=str)
def test_mean_from_the_transform_of_a_cdf(cdf, mean):
    law = sr.Distribution.from_lst(sr.lst(cdf, t, s), s)
    assert law.lst(0) == 1
    assert float(law.mean().evaluate(digits=8)) == pytest.approx(mean)


@pytest.mark.parametrize("cdf", [cdf for cdf, _ in MEANS], ids=str)
def test_a_cdf_that_stops_short_of_one_is_defective(cdf):
    law = sr.Distribution.from_cdf(cdf / 4, t)
    assert (law.lst(0), law.mean()) == (sp.Rational(1, 4), sp.oo)


def test_a_density_whose_integral_stays_has_mass_one():
    lognormal = sr.Distribution.from_random_variable(stats.LogNormal("X", 0, 1))
    mean = sr.Distribution.from_lst(lognormal.lst(s), s).mean()
    assert float(mean.evaluate(digits=8)) == pytest.approx(math.exp(0.5))


def test_a_transform_whose_integral_diverges_at_zero_has_no_series():
    with pytest.raises(UnsupportedError):
        sr.Distribution.from_lst(s * sp.Integral(sp.exp(-s * t) * t / (1 + t), (t, 0, sp.oo)), s).mean()


def test_heavy_tails_give_infinite_moments_and_finite_chances():
    assert sr.Distribution.from_cdf(t / (1 + t), t).mean() == sp.oo
    quick = 1 - sp.exp(-t)
    model = sr.SemiMarkov({(0, 1): c * quick, (0, 2): (1 - c) * quick, (1, 2): t / (1 + t)}, t)
    life = model.first_passage(2)
    assert [life.mean().evaluate({c: 0.5}), life.variance().evaluate({c: 0.5})] == [sp.oo, sp.oo]
    assert [life.mean().subs(c, 0), life.variance().subs(c, 0)] == [1, 1]
    split = sr.SemiMarkov({(0, 1): t / (1 + t) / 4, (0, 2): 3 * quick / 4}, t)
    assert split.absorption_probability(1) == sp.Rational(1, 4)


def test_rounded_weights_in_renewal_equations_give_a_finite_mean():
    failure, repair = 0.001, 0.3
    H, K = sp.Function("H"), sp.Function("K")
    either = (1 - sp.exp(-(failure + repair) * t)) / (failure + repair)
    equations = [
        sp.Eq(H(t), sr.convolve(1 - sp.exp(-failure * t), K(t))),
        sp.Eq(K(t), failure * either + sr.convolve(repair * either, H(t))),
    ]
    mean = sr.Distribution.from_lst(sr.solve_renewal(equations, [H, K], t, s)[H], s).mean()
    assert float(mean) == pytest.approx((2 * failure + repair) / failure**2)
    assert "rounded" in mean.notes[0]


def test_an_exact_defect_is_kept_however_small():
    assert sr.Distribution.from_lst((1 - sp.Rational(1, 10**12)) / (1 + s), s).mean() == sp.oo


def test_rounded_weight_beside_an_exponential_in_a_kernel():
    kernel = {(0, 1): 1 - sp.exp(-0.7 * sp.Min(t, 0.9)), (0, 2): math.exp(-0.63) * sp.Heaviside(t - 0.9)}
    mean = sr.SemiMarkov(kernel, t).first_passage({1, 2}).mean()
    assert float(mean) == pytest.approx((1 - math.exp(-0.63)) / 0.7)


def test_a_clock_known_by_its_density_needs_no_nested_integral():
    model = sr.SemiMarkov.from_clocks({(0, 1): 1, (1, 0): stats.Beta("X", 2, 1), (1, 2): 1})
    g = 2 - 4 / math.e
    assert float(model.first_passage(2).mean()) == pytest.approx((2 - g) / (1 - g))
