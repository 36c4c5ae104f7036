import pickle

import mpmath as mp
import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import DomainError, InputError, UnknownComponentError

t, s, lam, mu, a, b, c = sp.symbols("t s lambda mu a b c", positive=True)


def units(n, repaired_when_failed=False):
    rates = {(i, i + 1): (n - i) * lam for i in range(n)}
    return sr.MarkovChain(rates | {(i + 1, i): mu for i in range(n - 1 + repaired_when_failed)}, start=0)


def same(formula, expression):
    return sp.cancel(formula.expr - expression) == 0


@pytest.mark.parametrize(
    ("formula", "values", "expected"),
    [
        (lambda: units(3).first_passage(3).survival(t), (1, 10, 1), 0.9674685405566153),
        (lambda: units(3).first_passage(3).survival(t), (1e-5, 0.1, 1e12), 0.5489433502201633),
        (lambda: units(2).first_passage(2).survival(t), (1e-3, 1, 8760), 0.9826859963716206),
        (lambda: 1 - units(2).first_passage(2).survival(t), (1e-6, 0.1, 0.01), 9.996667399883347e-17),
        (lambda: units(8).first_passage(8).mean(), (1e-6, 0.1, 0), 2.480381960814519e36),
        (
            lambda: sr.MarkovChain({(0, 1): 1, (1, 2): 1, (2, 0): 1}).probability(0, t),
            (1, 1, 2),
            0.3280042404247162,
        ),
        (
            lambda: sr.MarkovChain({(0, 1): lam, (1, 2): mu}).first_passage(2).survival(t),
            (1, 1, 1),
            0.7357588823428846,
        ),
    ],
)
def test_known_values_by_recipe_and_by_closed_form(formula, values, expected):
    at = dict(zip((lam, mu, t), values, strict=True))
    result = formula()
    assert float(result.evaluate(at)) == pytest.approx(expected, rel=1e-14, abs=0)
    assert float(sr.Formula(result.subs(at).expr)) == pytest.approx(expected, rel=1e-14, abs=0)


def test_equal_rates_give_the_limit():
    survival = sr.MarkovChain({(0, 1): a, (1, 2): b}).first_passage(2).survival(t)
    assert survival.conditions == (sp.Ne(a, b),)
    assert same(survival.subs(b, a), (1 + a * t) * sp.exp(-a * t))


@st.composite
def generators(draw):
    size = draw(st.integers(2, 5))
    rate = st.sampled_from([0, 0, 1, 1, 2, sp.Rational(1, 1000), 30])
    return {(i, j): draw(rate) for i in range(size) for j in range(size) if i != j}, size


def matrix(rates, size):
    result = mp.zeros(size)
    for (i, j), rate in rates.items():
        result[i, j] += mp.mpf(sp.S(rate).p) / sp.S(rate).q
        result[i, i] -= result[i, j]
    return result


def close(formula, expected):
    return all(
        abs(each.evaluate(digits=25) - expected) <= 1e-20 * (1 + abs(expected))
        for each in (formula, sr.Formula(formula.expr))
    )


@settings(max_examples=15)
@given(generators())
def test_probabilities_against_the_matrix_exponential(generator):
    rates, size = generator
    chain = sr.MarkovChain(rates, start={0: 0.25, 1: 0.75})
    with mp.workdps(50):
        start = mp.matrix([[0.25, 0.75] + [0] * (size - 2)])
        assert close(chain.probability(size - 1, 2), (start * mp.expm(2 * matrix(rates, size)))[size - 1])
        limit = (start * mp.inverse(mp.eye(size) - 1e28 * matrix(rates, size)))[size - 1]
        assert abs(chain.steady_state(size - 1).evaluate(digits=20) - limit) < 1e-15
        assert close(chain.steady_state(size - 1), 1 - (1 - chain.steady_state(size - 1)).evaluate(digits=30))


@settings(max_examples=15)
@given(generators())
def test_moments_and_transform_against_linear_solves(generator):
    rates, size = generator
    rates |= {(i, i + 1): rates[i, i + 1] + 1 for i in range(size - 1)}
    life = sr.MarkovChain(rates, 0).first_passage(size - 1)
    with mp.workdps(50):
        inner, ones = -matrix(rates, size)[: size - 1, : size - 1], mp.ones(size - 1, 1)
        moments = [mp.factorial(k) * (mp.inverse(inner) ** k * ones)[0] for k in range(4)]
        assert close(life.mean(), moments[1])
        assert close(life.moment(3), moments[3])
        assert close(life.variance(), moments[2] - moments[1] ** 2)
        assert close(life.lst(3), (mp.inverse(3 * mp.eye(size - 1) + inner) * inner * ones)[0])


def test_measures_of_one_repairable_unit():
    unit = sr.MarkovChain({("up", "down"): lam, ("down", "up"): mu})
    point = (mu + lam * sp.exp(-(lam + mu) * t)) / (lam + mu)
    up_time = mu * t / (lam + mu) + lam * (1 - sp.exp(-(lam + mu) * t)) / (lam + mu) ** 2
    for formula, expected in [
        (unit.probability("up", t), point),
        (unit.probability("up", sp.oo), mu / (lam + mu)),
        (unit.interval_availability("up", t), up_time / t),
        (1 - unit.interval_availability("up", t), 1 - up_time / t),
        (unit.failure_frequency("up"), lam * mu / (lam + mu)),
        (unit.failure_frequency("up", t), lam * point),
        (unit.mean_up_time("up"), 1 / lam),
        (unit.mean_down_time("up"), 1 / mu),
        (unit.recurrence("down").mean(), 1 / lam + 1 / mu),
        (unit.reward_rate({"up": a}, impulses={("up", "down"): -b}), (a - b * lam) * mu / (lam + mu)),
        (unit.accumulated_reward({"up": a}, t, impulses={("up", "down"): b}), (a + b * lam) * up_time),
        (unit.accumulated_reward({"up": a}, until="down"), a / lam),
        (unit.accumulated_reward({"up": 1}, discount=s), (s + mu) / (s * (s + lam + mu))),
        (unit.first_passage("down").restricted_mean(t), (1 - sp.exp(-lam * t)) / lam),
        (unit.first_passage("down").hazard(t), lam),
    ]:
        assert sr.check(formula, expected).status == "proved"
    assert unit.interval_availability("up", t).evaluate({lam: 1, mu: 1, t: 0}) == 1.0


@pytest.mark.parametrize("symbol", [lam, t, c])
def test_derivatives_against_differences(symbol):
    chain = units(3, True).starting_from({0: c, 1: 1 - c})
    at, step = {lam: 1, mu: 2, t: sp.Rational(3, 2), c: sp.Rational(1, 3)}, sp.Rational(1, 10**10)
    for formula in (
        chain.interval_availability({0, 1}, t),
        chain.first_passage(3).density(t),
        chain.first_passage(3).variance() * t,
    ):
        above, below = (formula.evaluate(at | {symbol: at[symbol] + side * step}, 40) for side in (1, -1))
        assert abs(formula.diff(symbol).evaluate(at, 20) - (above - below) / (2 * step)) < 1e-15


def test_a_target_that_may_be_missed():
    chain = sr.MarkovChain({(0, 1): c * lam, (0, "stuck"): (1 - c) * lam, (1, 2): mu})
    life = chain.first_passage(2)
    assert life.mean().expr == life.variance().expr == sp.oo
    assert "'stuck'" in life.mean().notes[0]
    assert life.mean().evaluate({c: 0.5, lam: 1, mu: 1}) == sp.oo
    assert life.mean().evaluate({c: 1, lam: 1, mu: 1}) == 2.0
    assert same(life.mean().subs(c, 1), 1 / lam + 1 / mu)
    assert life.lst(0) == chain.absorption_probability(2) == c
    assert chain.starting_from(2).first_passage(0).mean().expr == sp.oo
    assert chain.first_passage(0).mean() == 0


def test_several_closed_classes_count_from_the_start():
    chain = sr.MarkovChain({(0, 1): a, (0, 3): b, (1, 2): lam, (2, 1): mu})
    assert same(chain.steady_state(1), a / (a + b) * mu / (lam + mu))
    assert same(chain.starting_from(2).steady_state(1), mu / (lam + mu))
    assert same(chain.absorption_probability(2, avoiding=3), a / (a + b))
    assert chain.mean_down_time({0, 1}).expr == sp.oo


def test_a_rate_of_zero_changes_the_classes():
    chain = sr.MarkovChain({(0, 1): a, (0, 2): b, (1, 0): mu, (2, 0): mu})
    assert same(chain.steady_state(1).subs(mu, 0), a / (a + b))
    assert chain.steady_state(1).evaluate({a: 1, b: 3, mu: 0}) == 0.25
    assert sr.MarkovChain({(0, 1): a}).steady_state(0).evaluate({a: 0}) == 1.0
    assert units(2).first_passage(2).mean().evaluate({lam: 0, mu: 1}) == sp.oo


def test_every_way_to_give_a_chain():
    generator = [[-0.3, 0.1, 0.2], [1, -3, 2], [0, 0, 0]]
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([(0, 1, 0.1), (0, 2, 0.2), (1, 0, 1), (1, 2, 1), (1, 2, 1)], weight="rate")
    summed = np.array(generator)
    summed[0, 0] = -(0.1 + 0.2)
    for source in (generator, summed, sp.Matrix(generator), scipy.sparse.csr_array(summed), graph):
        assert sr.MarkovChain(source).first_passage(2).mean() == sp.Rational(31, 8)


def test_states_may_be_tuples_or_sets_and_rates_formulas():
    rate = 1 / units(2).first_passage(2).mean()
    chain = sr.MarkovChain({((0, 0), (0, 1)): rate, ((0, 1), frozenset("ab")): 1})
    assert same(chain.first_passage((0, 1)).mean(), (3 * lam + mu) / (2 * lam**2))
    assert chain.first_passage(frozenset("ab")).mean().evaluate({lam: 1, mu: 1}) == 3.0
    assert pickle.loads(pickle.dumps(chain.first_passage((0, 1)).mean())).evaluate({lam: 1, mu: 1}) == 2.0
    with pytest.raises(UnknownComponentError, match=r"\(1, 1\)"):
        chain.steady_state((1, 1))
    assert "&lt;b&gt;" in sr.MarkovChain({("<b>", 1): 1})._repr_html_()


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda: sr.MarkovChain({("degraded", "down"): -0.002}),
            DomainError,
            "'degraded' to 'down' is -0.002",
        ),
        (lambda: sr.MarkovChain({(0, 1): -lam}), DomainError, "cannot be negative"),
        (lambda: sr.MarkovChain({(0, 1): sp.oo}), InputError, "finite"),
        (lambda: sr.MarkovChain({(0, 1): "lambda"}), InputError, "text"),
        (lambda: sr.MarkovChain({(0, 1): 2 * lam * t}), InputError, "constant in time"),
        (lambda: sr.MarkovChain({0: 1}), InputError, "pair of states"),
        (lambda: sr.MarkovChain({}), InputError, "no states"),
        (lambda: sr.MarkovChain([[0.5, 0.5], [0, 1]]), InputError, "sum to 0"),
        (lambda: sr.MarkovChain([[0, 0]]), InputError, "square"),
        (lambda: sr.MarkovChain(nx.DiGraph([(0, 1)])), InputError, "no rate"),
        (lambda: sr.MarkovChain({("up", "down"): 1}, "upp"), UnknownComponentError, "Did you mean 'up'"),
        (lambda: sr.MarkovChain({(0, 1): 1}, {0: 0.5}), DomainError, "sum to 0.5"),
        (lambda: units(2).first_passage({7}), UnknownComponentError, "no state 7"),
        (lambda: units(2).probability(0, -1), DomainError, "time"),
        (lambda: units(2).mean_up_time({0, 1}), InputError, "first_passage"),
        (
            lambda: sr.MarkovChain({(0, 1): 1 - c}).probability(0, 1).evaluate({c: 2}),
            DomainError,
            "from 0 to 1",
        ),
        (lambda: sr.PhaseType([1], [[1]]), InputError, "at most 0"),
        (lambda: sr.PhaseType([1, 0], [[-1]]), InputError, "1 phases"),
        (lambda: sr.PhaseType([0.7, 0.7], [[-1, 0], [0, -1]]), DomainError, "probab"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_phase_type_with_an_atom_at_zero():
    life = sr.PhaseType([c, 0], [[-a, a], [0, -a]])
    assert same(life.lst(s), 1 - c + c * (a / (s + a)) ** 2)
    assert same(life.survival(t), c * (1 + a * t) * sp.exp(-a * t))
    assert same(life.moment(2), 6 * c / a**2)
