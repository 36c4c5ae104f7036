import mpmath
import pytest
import sympy as sp
from sympy import stats

import symrel as sr
from symrel.errors import DomainError, InputError, NotCoherentError, UnknownComponentError

s, t, a, b, lam, nu = sp.symbols("s t a b lambda nu", positive=True)
F, G, f, g = map(sp.Function, "FGfg")
from_variable = sr.Distribution.from_random_variable


def approx(value, tolerance=1e-10):
    return pytest.approx(float(value), rel=tolerance, abs=0)


CASES = {
    "exponential": lambda: (sr.Exponential(2), lambda x: mpmath.exp(-2 * x)),
    "erlang": lambda: (sr.Erlang(2, 3), lambda x: (1 + 3 * x) * mpmath.exp(-3 * x)),
    "gamma": lambda: (sr.Gamma(2.5, 2), lambda x: mpmath.gammainc(2.5, 2 * x, regularized=True)),
    "weibull": lambda: (sr.Weibull(1.876543219, 2), lambda x: mpmath.exp(-((x / 2) ** 1.876543219))),
    "uniform": lambda: (sr.Uniform(1, 3), lambda x: min(1, max(0, (3 - x) / 2))),
    "hyper": lambda: (
        sr.Hyperexponential([1 / 3, 2 / 3], [1, 2]),
        lambda x: (mpmath.exp(-x) + 2 * mpmath.exp(-2 * x)) / 3,
    ),
    "hypo": lambda: (sr.Hypoexponential([1, 2]), lambda x: 2 * mpmath.exp(-x) - mpmath.exp(-2 * x)),
    "cdf": lambda: (sr.Distribution.from_cdf(1 - sp.exp(-t - t**2), t), lambda x: mpmath.exp(-x - x * x)),
    "cdf with a jump": lambda: (
        sr.Distribution.from_cdf(sp.Piecewise((t / 4, t < 3), (1, True)), t),
        lambda x: 1 - x / 4 if x < 3 else 0,
    ),
    "lst": lambda: (sr.Distribution.from_lst(1 / (1 + s) ** 2, s), lambda x: (1 + x) * mpmath.exp(-x)),
    "stats weibull": lambda: (from_variable(stats.Weibull("X", 2, 3)), lambda x: mpmath.exp(-((x / 2) ** 3))),
    "stats lognormal": lambda: (
        from_variable(stats.LogNormal("X", 0, 0.5)),
        lambda x: mpmath.ncdf(-2 * mpmath.log(x)),
    ),
    "stats triangular": lambda: (
        from_variable(stats.Triangular("X", 1, 3, sp.Rational(3, 2))),
        lambda x: 1 - max(0, x - 1) ** 2 if x < 1.5 else max(0, 3 - x) ** 2 / 3,
    ),
    "system": lambda: (
        sr.system_lifetime(sr.parallel("a", "b"), {"a": sr.Weibull(2, 1), "b": sr.Hypoexponential([1, 1])}),
        lambda x: 1 - (1 - mpmath.exp(-x * x)) * (1 - (1 + x) * mpmath.exp(-x)),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_measure_agrees_with_quadrature_of_the_survival_function(name):
    law, survival = CASES[name]()

    def integral(weight, ends=(0, 1, 1.5, 3, 10, 100)):
        return mpmath.quad(lambda x: weight(x) * survival(x), ends)

    mean, density = integral(lambda x: 1), -mpmath.diff(survival, 2)
    assert float(law.survival(2)) == approx(survival(2))
    assert float(law.cdf(t).evaluate({t: 2})) == approx(1 - survival(2))
    assert float(law.density(2)) == approx(density)
    assert float(law.hazard(2)) == approx(density / survival(2))
    assert float(law.restricted_mean(1.5)) == approx(integral(lambda x: 1, (0, 1, 1.5)))
    assert float(law.lst(s).evaluate({s: 1})) == approx(1 - integral(lambda x: mpmath.exp(-x)))
    assert law.lst(0) == 1
    assert float(law.mean()) == approx(mean)
    assert float(law.variance()) == approx(integral(lambda x: 2 * x) - mean**2)
    assert float(law.moment(3)) == approx(integral(lambda x: 3 * x * x))


@pytest.mark.parametrize("law", [sr.Erlang(3, 1), sr.Gamma(3, 1), sr.Hypoexponential([1, 1, 1])], ids=repr)
def test_small_probabilities_keep_their_digits_in_emitted_code(law):
    assert sr.to_function(1 - law.survival(t), args=[t])(1e-7) == approx(1e-21 / 6 * (1 - 0.75e-7))


def test_closed_forms():
    assert sr.Weibull(nu, a).mean() == a * sp.gamma(1 + 1 / nu)
    assert isinstance(sr.Weibull(nu, a).lst(s).expr, sp.Integral)
    assert sr.Erlang(2, lam).cdf(t) == 1 - (1 + lam * t) * sp.exp(-lam * t)
    assert sr.Deterministic(a).variance() == 0
    assert from_variable(stats.Die("D", 3)).mean() == 2


def test_renewal_functions():
    assert sr.Erlang(2, 1).renewal_function(t) == t / 2 - sp.Rational(1, 4) + sp.exp(-2 * t) / 4
    assert float(sr.Uniform(0, 1).renewal_function(1)) == approx(mpmath.e - 1, 1e-14)
    # A nearly periodic process, whose poles lie close to the imaginary axis.
    sums = sum(mpmath.gammainc(400.5 * k, 0, 400.5 * 50.2, regularized=True) for k in range(45, 56))
    assert float(sr.Gamma(400.5, 400.5).renewal_function(50.2)) == approx(44 + sums, 1e-13)


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_weibull_renewal_function_against_its_power_series(shape):
    with mpmath.workdps(40):
        moments, terms = [mpmath.gamma(k * shape + 1) / mpmath.factorial(k) for k in range(80)], [0]
        for k in range(1, 80):
            terms.append(moments[k] - sum(moments[j] * terms[k - j] for j in range(1, k)))
        expected = -sum(
            (-(mpmath.mpf(1.5) ** shape)) ** k * terms[k] / mpmath.gamma(k * shape + 1) for k in range(80)
        )
    assert float(sr.Weibull(shape, 1000).renewal_function(1500)) == approx(expected, 1e-14)


def test_a_jump_in_a_renewal_function_whose_transform_is_an_integral():
    lives = {"wear": sr.Weibull(2, 1), "plan": sr.Deterministic(1)}
    replaced = sr.system_lifetime(sr.series("wear", "plan"), lives).renewal_function(1)
    assert float(replaced) == approx(sr.Weibull(2, 1).renewal_function(1) + sp.exp(-1), 1e-14)


@pytest.mark.parametrize("key", [G, "G", sr.General("G")], ids=repr)
def test_a_general_distribution_is_specialised_all_at_once(key):
    def measures(law):
        return law.survival(t) * law.hazard(t) + law.lst(s + a).diff(s) + law.variance()

    assert sr.check(measures(sr.General("G")).subs({key: sr.Erlang(2, b)}), measures(sr.Erlang(2, b)))


def test_a_derivative_is_by_the_argument_even_if_the_distribution_shares_it():
    assert sr.Formula(g(lam).diff(lam)).subs({G: sr.Exponential(lam)}) == -1 / (4 * lam)


def test_moments_cross_a_removable_singularity():
    law = sr.General("G")
    assert sr.Distribution.from_lst((1 - g(s)) / (s * law.mean()), s).mean() == law.moment(2) / law.mean() / 2
    parts = [sr.Weibull(2, 1), sr.Uniform(0, a), sr.Gamma(nu, b)]
    total = sr.Distribution.from_lst(sp.prod(part.lst(s) for part in parts), s)
    assert sr.check(total.variance(), sum(part.variance() for part in parts)).status == "proved"


def test_a_defective_time_has_an_infinite_mean_and_says_why():
    assert sr.Distribution.from_cdf(t**3 / (2 + 2 * t**3), t).mean() == sp.oo
    for law in (sr.Distribution.from_lst(1 / (s + 2), s), sr.Distribution.from_cdf((1 - sp.exp(-t)) / 2, t)):
        assert law.mean() == sp.oo and "probability 1/2" in law.mean().notes[0]
        assert sr.system_lifetime(sr.parallel(1, 2), {1: law, 2: sr.Exponential(1)}).mean() == sp.oo
        assert sr.system_lifetime(sr.series(1, 2), {1: law, 2: sr.Exponential(1)}).mean().evaluate() < 1


def test_system_lifetimes_in_closed_form():
    bridge = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
    assert sr.system_lifetime(bridge, sr.Exponential(lam)).mean() == 49 / (60 * lam)
    pair = sr.system_lifetime(sr.series(1, 2), {1: sr.Weibull(nu, a), 2: sr.Weibull(nu, b)})
    assert not pair.mean().expr.has(sp.Integral)
    assert sr.check(pair.mean(), sr.Weibull(nu, (a**-nu + b**-nu) ** (-1 / nu)).mean())
    assert sr.system_lifetime(sr.parallel(1, 2), sr.Uniform(a, b)).mean() == a / 3 + 2 * b / 3
    assert sr.system_lifetime(sr.series(1, 2), {1: G, 2: sr.Exponential(a)}).mean() == (1 - g(a)) / a


def test_a_first_passage_can_be_a_component():
    moves = {(0, 1): a, (1, 0): b, (1, 2): a}
    joint = {((i, k), (j, k)): r for (i, j), r in moves.items() for k in (0, 1)}
    joint |= {((k, i), (k, j)): r for (i, j), r in moves.items() for k in (0, 1)}
    expected = sr.MarkovChain(joint, start=(0, 0)).first_passage({(2, 0), (2, 1), (0, 2), (1, 2)}).mean()
    part = sr.MarkovChain(moves, start=0).first_passage({2})
    assert sr.check(sr.system_lifetime(sr.series(1, 2), part).mean(), expected).status == "proved"


def test_a_system_too_large_for_a_closed_mean_integrates():
    rates = sp.symbols("r:20", positive=True)
    system = sr.system_lifetime(sr.k_out_of_n(10, range(20)), dict(enumerate(map(sr.Exponential, rates))))
    assert float(system.mean().evaluate(dict.fromkeys(rates, 1))) == approx(sum(1 / k for k in range(10, 21)))


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: sr.Exponential(-1), DomainError, "rate of an exponential distribution is -1"),
        (lambda: sr.Gamma(2, sp.Symbol("x")).mean().evaluate({"x": -2}), DomainError, "rate"),
        (lambda: sr.Erlang(2.5, 1), InputError, "whole number"),
        (lambda: sr.Uniform(2, 1), DomainError, "upper end"),
        (lambda: sr.Hyperexponential([0.5, 0.4], [1, 2]), InputError, "sum to 0.9"),
        (lambda: sr.Hypoexponential([]), InputError, "at least one rate"),
        (lambda: sr.Exponential(1).survival(-1), DomainError, "time is -1"),
        (lambda: sr.General("g"), InputError, "capital"),
        (lambda: sr.Distribution.from_cdf(sp.exp(-t), t), InputError, "survival function"),
        (lambda: sr.Distribution.from_cdf(t, t), InputError, r"lie in \[0, 1\]"),
        (lambda: sr.Distribution.from_lst(2 / (s + 1), s).mean(), InputError, "must be a probability"),
        (lambda: sr.Distribution.from_lst(g(s) / (1 - f(s)), s).mean(), InputError, "defective"),
        (lambda: from_variable(stats.Normal("X", 0, 1)), InputError, "cannot be negative"),
        (lambda: sr.Formula(g(a)).subs({g: sr.Exponential(1)}), InputError, "distribution for G"),
        (lambda: sr.system_lifetime(sr.series(1, 2), {1: G}), InputError, "no lifetime for 2"),
        (lambda: sr.system_lifetime(sr.series(1, 2), {3: G}), UnknownComponentError, "not a component"),
        (lambda: sr.system_lifetime(sr.series(1, 2), 0.5), InputError, "Expected a distribution"),
        (lambda: sr.system_lifetime(sr.Structure.from_expression(a ^ b), G), NotCoherentError, "back up"),
    ],
)
def test_bad_input(action, error, message):
    with pytest.raises(error, match=message):
        action()
