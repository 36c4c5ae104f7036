from itertools import product

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import stats

import symrel as sr

p, q, t, s, a, b, lam, mu = sp.symbols("p q t s a b lambda mu", positive=True)
n, k = sp.symbols("n k", integer=True, nonnegative=True)
x = sp.Symbol("x")
RATES = sp.symbols("r0:3", positive=True)
PROBABILITIES = [0, 1e-15, 1e-7, 0.3, 0.9, 1 - 1e-7, 1 - 1e-15, 1]
TIMES = [0, 1e-30, 1e-9, 0.007, 0.008, 1, 30, 600]

tiny = st.floats(-15, 0).map(lambda exponent: 10**exponent)
probabilities = tiny | tiny.map(lambda each: 1 - each)
rates = st.floats(-9, 3).map(lambda exponent: 10**exponent)
path_sets = st.lists(st.frozensets(st.integers(0, 7), min_size=1, max_size=5), min_size=1, max_size=8)


@st.composite
def chains(draw):
    """The rates of a chain in which state 0 leads to the last, and that last state."""
    last = draw(st.integers(2, 6))
    moves = draw(st.sets(st.tuples(st.integers(0, last - 1), st.integers(0, last)), max_size=10))
    moves = sorted({(i, j) for i, j in moves if i != j} | {(i, i + 1) for i in range(last)})
    return {move: draw(st.sampled_from(RATES)) * draw(st.integers(1, 3)) for move in moves}, last


@st.composite
def rate_values(draw):
    first, second, third = draw(st.tuples(rates, rates, rates))
    return first, draw(st.sampled_from([second, second, first, first * (1 + 1e-13)])), third


@given(path_sets, st.lists(probabilities, min_size=8, max_size=8))
def test_random_structures(assert_accurate, paths, values):
    structure = sr.Structure.from_paths(paths)
    own = sp.symbols("p0:8")
    each = {component: own[component] for component in structure.components}
    for formula in (structure.reliability(each), structure.unreliability(each)):
        assert_accurate(formula, own, [values])
    for formula in (structure.reliability(p), 1 - structure.reliability(p)):
        assert_accurate(formula, [p], zip(values))


@given(chains(), rate_values())
def test_random_chains(assert_accurate, chain, values):
    moves, last = chain
    life = sr.MarkovChain(moves, start=0).first_passage({last})
    repaired = sr.MarkovChain(moves | {(last, 0): RATES[2]}, start=0)
    assert_accurate(life.mean(), RATES, [values])
    assert_accurate(repaired.steady_state({last}), RATES, [values])
    mean = sr.to_function(life.mean(), RATES)(*values)
    points = [(*values, mean * share) for share in (0, 1e-12, 1, 1000)]
    for formula in (life.survival(t), life.cdf(t), repaired.probability({last}, t)):
        assert_accurate(formula, [*RATES, t], points, 1e-9)


def test_a_probability_does_not_round_to_above_one():
    values = 1 - np.logspace(-16, -1, 2000)
    assert sr.to_function(sr.k_out_of_n(30, range(60)).reliability(p))(values).max() == 1


def test_a_vote_among_thousands(assert_accurate):
    assert_accurate(sr.k_out_of_n(1500, range(3000)).reliability(p), [p], [(0.25,), (0.75,)])


def test_models_nested_deeply_do_not_wait_for_a_closed_form():
    formula = sr.Formula(p)
    for _ in range(10):
        formula = sr.k_out_of_n(2, range(3)).reliability(formula)
    assert sr.to_function(formula)(0.5) == 0.5


def birth_and_death(size):
    moves = {(i, i + 1): (size - i) * lam for i in range(size)} | {(i + 1, i): mu for i in range(size)}
    return sr.MarkovChain(moves, start=0)


@pytest.mark.parametrize("count", [1, 8])
def test_a_long_chain_does_not_overflow_on_the_way(assert_accurate, count):
    # Sixteen points take the route for arrays, and two the route for scalars.
    points = [(1e3, 1e-9), (1e-2, 1)] * count
    assert_accurate(birth_and_death(120).steady_state({119}), [lam, mu], points)


def test_a_rate_of_zero_gives_the_limit():
    for size in (3, 40):
        chain = birth_and_death(size)
        function = sr.to_function([chain.steady_state({size}), chain.first_passage({size}).mean()], [lam, mu])
        assert function(0, 1) == (0, np.inf)
        assert function(1, 0)[0] == 1


def test_tiny_entries_of_a_chain_with_121_states():
    moves = {}
    for m in range(40):
        fails, mends = 0.246 * 0.94**m, 1.114 * 0.96**m
        moves |= {(("W", m), ("S", m)): fails, (("W", m), ("H", m)): 0.01, (("H", m), ("W", m)): 2}
        moves |= {(("S", m), ("W", m + 1)): 0.8 * mends, (("S", m), ("W", m)): 0.2 * mends}
    formula = sr.MarkovChain(moves, start=("W", 0)).first_passage({("W", 40)}).cdf(t)
    # The software performability paper's G(0, 40), from evaluate(), which takes seconds for each.
    exact = [3.97482859004003e-102, 1.199895450225619e-32, 1]
    assert sr.to_function(formula)([10, 100, 1e7]) == pytest.approx(exact, rel=1e-11, abs=0)


def test_a_large_sparse_chain_agrees_with_the_erlang_distribution():
    function = sr.to_function(
        sr.MarkovChain({(i, i + 1): lam for i in range(600)}, start=0).probability({600}, t)
    )
    times = [100, 600, 700]
    exact = [float(sr.Erlang(600, 1).cdf(time).evaluate()) for time in times]
    assert function(1, times) == pytest.approx(exact, rel=1e-10, abs=0)


def test_hazard_rates_outlast_the_survival_function(assert_accurate):
    life = birth_and_death(3).first_passage({3})
    assert_accurate(life.hazard(t), [lam, mu, t], [(1e3, 1e-9, 1.8), (1e-9, 1e3, 1.6e35), (1, 1, 0.1)], 1e-9)
    assert_accurate(sr.Gamma(2.3, a).hazard(t), [a, t], [(1, 1), (1, 2500)], 1e-9)
    assert_accurate(sr.Erlang(3, a).hazard(t), [a, t], [(1, 1), (1, 730), (1, 3000)], 1e-9)


def test_the_hazard_rate_of_a_system_outlasts_its_reliability(assert_accurate):
    mixed = {1: sr.Exponential(1), 2: sr.Gamma(2.3, 2), 3: sr.Weibull(1.5, 1)}
    for structure, lifetimes in [
        (sr.series(1, sr.parallel(2, 3)), mixed),
        (sr.k_out_of_n(2, [1, 2, 3]), sr.Erlang(2, 1)),
        (sr.series(1, 2), sr.Gamma(40.5, 20)),
    ]:
        hazard = sr.system_lifetime(structure, lifetimes).hazard(t)
        assert_accurate(hazard, [t], [(0.01,), (1,), (100,), (800,), (2000,)], 1e-9)


def test_hazard_rates_outlast_an_error_function(assert_accurate):
    for shape in (0.5, 2.5):
        assert_accurate(sr.Gamma(shape, a).hazard(t), [a, t], [(1, 1e-9), (1, 1), (1, 730), (2, 1e6)], 1e-9)
    lognormal = sr.Distribution.from_random_variable(stats.LogNormal("X", 0, sp.Rational(1, 10)))
    assert_accurate(lognormal.hazard(t), [t], [(0.5,), (1,), (100,)], 1e-9)


def test_gradients_of_a_stiff_chain(assert_accurate):
    survival = birth_and_death(3).first_passage({3}).survival(t)
    points = [(1e-5, 0.1, time) for time in (1e-3, 1e12, 5e14)]
    for parameter in (lam, mu, t):
        assert_accurate(survival.diff(parameter), [lam, mu, t], points, 1e-9)


def test_interval_availability(assert_accurate):
    formula = birth_and_death(2).interval_availability({2}, t)
    assert_accurate(formula, [lam, mu, t], product([1e-9, 1], [1e3], [0, 1e-9, 1e12]), 1e-9)


@pytest.mark.parametrize(
    "coefficients", [(3, 3, 1), (3, 3, 1 + 1e-13), (4, 5, 2), (1, 1, 0.5), (1e3, 1, 1e-9), (0, 0, 0)]
)
def test_poles_that_are_equal_close_complex_or_far_apart(assert_accurate, coefficients):
    inverse = sr.inverse_laplace((s + 3) / (s**3 + a * s**2 + b * s + p), s, t)
    assert_accurate(inverse, [a, b, p, t], [(*coefficients, time) for time in (0, 1e-9, 1, 100, 1e11)], 1e-9)


def test_a_slow_pole_with_a_tiny_weight(assert_accurate):
    transform = (1 + lam / ((s + 1) * (s + b))) / (s + a)
    points = [(1e3, slow, 1e-9, time) for slow in (1, 3) for time in (0, 0.01, 1, 300)]
    assert_accurate(sr.inverse_laplace(transform, s, t), [a, b, lam, t], points, 1e-9)


PLAIN = {
    "expm1": (1 - sp.exp(-a * t), {a: [1e-6], t: TIMES}),
    "power near one": (1 - (1 - q) ** n, {q: PROBABILITIES, n: [0, 5, 10**9]}),
    "large power": ((1 - q) ** n, {q: PROBABILITIES, n: [0, 10**9]}),
    "log1p": (sp.log(1 - sp.exp(-t)), {t: TIMES[1:]}),
    "two exponentials": ((sp.exp(-a * t) - sp.exp(-t)) / (1 - a), {a: [1 + 1e-13, 1e-9], t: TIMES}),
    "merged exponentials": (sp.exp(-t) * (sp.cosh(a * t) + sp.exp(a * t)), {a: [0.5], t: [0, 1, 1300]}),
    "fractions": (
        1 - mu / (lam + mu) - lam * sp.exp(-(lam + mu) * t) / (lam + mu),
        {lam: [1e-9], mu: [1e3], t: TIMES},
    ),
    "gamma transform": (1 - b**a / (b + s) ** a, {a: [0.5, 300], b: [1e3], s: [1e-9, 1]}),
    "small root": (a + b - sp.sqrt(a**2 + b**2), {a: [1e-9, 1], b: [1e3]}),
    "polynomial outside the unit interval": (
        1 - sp.expand(1 - (1 - x) ** 9 * (1 + x)),
        {x: [-3, 0.5, 1 - 1e-9, 7]},
    ),
    "Poisson": (t**k * sp.exp(-t) / sp.factorial(k), {t: [0, 3, 200], k: [0, 5, 200]}),
    "binomial": (
        sp.binomial(n, k) * p**k * (1 - p) ** (n - k),
        {n: [1100], k: [0, 3, 550], p: PROBABILITIES},
    ),
    "constant out of range": (t**200 / sp.factorial(200), {t: [0, 10, 100]}),
    "Erlang tail": (sr.Erlang(30, 1).survival(t).expr, {t: [0, 30, 760]}),
    "left to decimals": (1 - sp.exp(-x) - x * sp.exp(-x) + x * (sp.sin(x) - x), {x: [0, 1e-30, 1e-5, 2]}),
}


@pytest.mark.parametrize("name", PLAIN)
def test_plain_expressions(assert_accurate, name):
    expression, values = PLAIN[name]
    assert_accurate(expression, list(values), product(*values.values()))


def test_a_removable_zero_over_zero_gives_its_limit_and_another_gives_nan():
    assert sr.to_function((sp.exp(-a * t) - sp.exp(-b * t)) / (b - a))(1, 1, 1) == pytest.approx(np.exp(-1))
    assert np.isnan(sr.to_function(a / (a + b))(0, 0))


def test_digits_that_cannot_be_recovered_are_reported():
    function = sr.to_function(sp.gamma(1 + a) - 1)
    assert function(2) == pytest.approx(1)
    with pytest.warns(RuntimeWarning, match="fewer than 6 digits"):
        function(1e-13)


def test_the_accuracy_report_finds_the_failure_of_lambdify():
    report = sr.accuracy_report(sr.k_out_of_n(30, range(60)).reliability(p), {p: (0, 1)}, points=40)
    assert report.generated.error < 1e-13 < 1 < report.lambdify.error
    assert report.lambdify.point["p"] > 0.5
    assert "lambdify" in repr(report)
    assert "<table>" in report._repr_html_()


def test_the_accuracy_report_says_when_lambdify_gives_no_function():
    survival = birth_and_death(3).first_passage({3}).survival(t)
    report = sr.accuracy_report(survival, {"lambda": (1e-3, 1), mu: 10, t: (0, 100)}, points=8)
    assert report.generated.error < 1e-9
    assert "no working function" in repr(report)


@pytest.mark.parametrize(
    ("ranges", "words"),
    [({}, "No range is given for p"), ({p: (1, 0)}, "range of p"), ({p: (2, 3)}, "no value to compare")],
)
def test_the_accuracy_report_refuses_bad_ranges(ranges, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.accuracy_report(sr.parallel("a", "b").reliability(p), ranges, points=5)
