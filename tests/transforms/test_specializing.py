"""A general distribution, given later in each of the ways that sympy users write one."""

import pickle

import pytest
import sympy as sp
from sympy import stats

import symrel as sr
from symrel.errors import InputError

t, s, lam, mu = sp.symbols("t s lambda mu", positive=True)
G, g, f = sp.Function("G"), sp.Function("g"), sp.Function("f")


@pytest.mark.parametrize(
    "values",
    [
        {G: sp.Lambda(t, 1 - sp.exp(-mu * t))},
        {G(t): 1 - sp.exp(-mu * t)},
        {g: sp.Lambda(s, mu / (s + mu))},
        {"G": stats.Exponential("X", mu)},
    ],
    ids=str,
)
def test_the_transform_and_the_moments_follow(values):
    model = sr.SemiMarkov.regenerative({(0, 1): lam, (1, 2): lam}, {(1, 0): G, (2, 1): G})
    share = 2 * model.steady_state({0, 1})
    assert sr.check(share.subs(values), 2 / (lam / mu + mu / (lam + mu))).status == "proved"
    assert float(share.evaluate({**values, lam: 1, mu: 1})) == pytest.approx(4 / 3)


def test_a_function_that_is_no_cdf_gives_its_transform_but_no_moments():
    assert sr.lst(G(t), t, s).subs(G, sp.Lambda(t, sp.exp(-t))) == s / (s + 1)
    assert sr.laplace(f(t), t, s).subs(f, sp.Lambda(t, t)) == 1 / s**2
    with pytest.raises(InputError, match="survival function"):
        sr.General("G").mean().subs(G, sp.Lambda(t, sp.exp(-t)))


def test_a_plain_formula_ties_no_names_together():
    assert sr.Formula(G(t) + g(t)).subs(G, sp.Lambda(t, t)) == t + g(t)


@pytest.mark.parametrize("repair", [sr.Erlang(2, 2), sr.Deterministic(1)], ids=repr)
def test_inversion_of_sums_over_the_poles_of_a_chain(repair):
    rates = {(0, 1): 1, (1, 2): 2, (2, 1): 1, (2, 3): 3, (3, 2): 1, (3, 4): 1, (1, 4): 0.5}
    model = sr.SemiMarkov.regenerative(rates, {(1, 0): G, (2, 0): G, (3, 0): G})
    value = float(model.first_passage(4).cdf(2.5).evaluate({G: repair}, digits=10))
    estimate = model.simulate({G: repair}, runs=4000, seed=1).probability(4, 2.5)
    assert abs(value - estimate.value) < 3 * estimate.standard_error
    if isinstance(repair, sr.Erlang):
        phased = sr.SemiMarkov.regenerative(rates, dict.fromkeys([(1, 0), (2, 0), (3, 0)], repair))
        assert value == pytest.approx(float(phased.first_passage(4).cdf(2.5)), rel=1e-9)


def test_a_long_system_agrees_with_its_chain_and_pickles():
    size, step = 30, (1 - sp.exp(-(lam + mu) * t)) / (lam + mu)
    times = [*(sp.Function(f"K_{i}")(t) for i in range(size)), 1]
    equations = [
        sp.Eq(times[i], sr.convolve(lam * step, times[i + 1]) + sr.convolve(mu * step, times[max(i - 1, 0)]))
        for i in range(size)
    ]
    chain = sr.MarkovChain({(i, i + 1): lam for i in range(size)} | {(i, i - 1): mu for i in range(1, size)})
    point = {lam: 2, mu: 1, s: 0.5}
    transform = sr.solve_renewal(equations, times[:-1], t, s)[times[0]]
    assert transform.evaluate(point) == chain.first_passage(size).lst(s).evaluate(point)
    last = sr.solve_renewal(equations[-1:], times[-2:-1], t, s)
    assert pickle.loads(pickle.dumps(last)).solved == last.solved


def test_moments_of_functions_of_a_general_transform():
    n, general = sp.Symbol("n"), sr.General("G")
    total = sr.Distribution.from_lst(g(s) ** n, s)
    assert total.mean() == n * general.mean()
    assert sr.check(total.variance(), n * general.variance()).status == "proved"
    assert sr.Distribution.from_lst(sp.exp(-lam * (1 - g(s))), s).variance() == lam * general.moment(2)
    assert sr.Distribution.from_lst(sr.Uniform(0, 1).lst(s) ** n, s).variance() == n / 12
