import pickle
from fractions import Fraction
from math import comb, inf

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import DomainError, InputError

n, i = sp.symbols("n i", positive=True, integer=True)
q, R, a, b = sp.symbols("q R a b", positive=True)
PARALLEL = sr.maximize_integer(q ** (n - 1) * (1 - (1 - R) ** n), n)
fractions = st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=20)


def first_best(values):
    return 1 + values.index(min(values))


@pytest.mark.parametrize("kind", [{}, {"positive": True}, {"integer": True}])
@pytest.mark.parametrize("wrap", [sp.S, sr.Formula])
def test_the_condition_needs_no_declared_domain(kind, wrap):
    m, (x, y) = sp.Symbol("n", **kind), sp.symbols("q R")
    best = sr.maximize_integer(wrap(x ** (m - 1) * (1 - (1 - y) ** m)), m)
    assert best.condition == ((1 - y) ** m <= (1 - x) / (1 - x + x * y))
    assert set(best.assumptions) == {x > 0, x < 1, y > 0, y < 1}
    assert best.is_unique and best.finite is sp.true
    assert best.formula.expr.has(sp.ceiling)
    assert best.at({"q": 0.999, "R": 0.9}) == 3


def test_the_working_multiplies_back_to_the_difference():
    Q, condition = PARALLEL.objective.expr, PARALLEL.condition
    assert sp.expand(sp.cancel(PARALLEL.change.expr) - Q.subs(n, n + 1) + Q) == 0
    assert sp.cancel(PARALLEL.change.expr / PARALLEL.cancelled.expr - condition.lhs + condition.rhs) == 0
    assert "q < 1" in PARALLEL.argument and "unique" in repr(PARALLEL)


@given(fractions, fractions)
def test_the_closed_form_and_the_search_agree_with_brute_force(x, y):
    values = [-(x ** (k - 1)) * (1 - (1 - y) ** k) for k in range(1, 80)]
    found = PARALLEL.at({q: x, R: y})
    assert found == int(PARALLEL.formula.evaluate({q: x, R: y})) == first_best(values)
    assert (found, *found.ties) == tuple(k for k, value in enumerate(values, 1) if value == min(values))


def test_ties_and_near_ties():
    tie, hair = sp.Rational(2, 3), sp.Rational(1, 10**80)
    found = [PARALLEL.at({q: tie + shift, R: 0.5}) for shift in (-hair, 0, hair)]
    assert [(each, each.ties) for each in found] == [(1, ()), (1, (2,)), (2, ())]


def test_the_answer_is_a_plain_integer():
    found = PARALLEL.at({q: 0.99, R: 0.9})
    assert isinstance(found, int) and f"{found} {found!r}" == "2 2" and [0, 1, 2][found] == 2
    assert (found.value, found.searched, found.is_global) == (0.9801, (1, inf), True)
    assert pickle.loads(pickle.dumps(found)).value == 0.9801


@pytest.mark.parametrize(
    "mean_life", [sp.harmonic(n), sp.Sum(1 / i, (i, 1, n)), sp.Sum(1 / (n - i + 1), (i, 1, n))]
)
def test_the_cost_rate_of_a_parallel_system(mean_life):
    best = sr.minimize_integer((n * a + b) / mean_life, n)
    assert best.condition == ((n + 1) * sp.harmonic(n) - n >= b / a)
    assert best.at({a: 1, b: 100}) == first_best([(k + 100) / sp.harmonic(k) for k in range(1, 60)])
    large = best.at({a: 1, b: 1.4e7})
    left = sr.Formula(best.condition.lhs)
    assert large > 10**6 and left.evaluate({n: large - 1}) < 1.4e7 < left.evaluate({n: large})


OTHERS = [
    (sr.minimize_integer, n * a + 50 * q**n),
    (sr.minimize_integer, n * a + 40 * q / n),
    (sr.maximize_integer, (1 - a) ** n - q**n),
    (sr.maximize_integer, n * a * (1 - q) ** (n - 1)),
    (sr.minimize_integer, n * (sp.exp(q * (10 / n + a)) - 1)),
    (sr.minimize_integer, 1 / n + 1 - (1 - a / 3) ** n + q * n / 1000),
    (sr.minimize_integer, (a * n - 2) ** 2 * (n - 30) ** 2 - 100 * q * n),
    (sr.minimize_integer, a * n + 10 * sp.sin(n * q)),
    (sr.minimize_integer, q * sp.sqrt(n) * (a * n - 6) ** 2 - n),
    (sr.maximize_integer, q**n * sr.redundancy.standby_reliability(n, 30 * a, 1)),
    (sr.minimize_integer, sp.ceiling(30 / n) + q * n),
]
SOLVED = [(solve(objective, n), 1 if solve is sr.minimize_integer else -1) for solve, objective in OTHERS]


@pytest.mark.parametrize(("best", "side"), SOLVED, ids=[str(objective) for _, objective in OTHERS])
@pytest.mark.parametrize("point", [(0.05, 0.5), (0.3, 0.2), (0.12, 0.85)])
def test_other_objectives_against_brute_force(best, side, point):
    objective = sp.lambdify((a, q, n), best.objective.expr, "math")
    found = best.at(dict(zip((a, q), point, strict=True)))
    assert found.is_global
    assert found.value == pytest.approx(
        side * min(side * objective(*point, k) for k in range(1, 165)), rel=1e-12
    )


def test_a_proof_is_not_used_outside_its_domain():
    best = sr.minimize_integer(a * n + b * q**n, n)
    assert (q < 1) in best.assumptions
    assert best.at({a: 1, b: 1000, q: 3}) == 1
    with pytest.raises(DomainError, match="must be below 1"):
        best.formula.evaluate({a: 1, b: 1000, q: 3})
    assert PARALLEL.at({q: 0.9, R: 1}) == 1


def test_several_local_optima_are_compared_and_no_uniqueness_is_claimed():
    best = sr.minimize_integer((n - 3) ** 2 * (n - a) ** 2 - n, n)
    assert best.is_unique is None and "No proof" in best.argument
    assert best.at({a: 10**6}) == 10**6
    assert int(best.formula.evaluate({a: 50})) == 50 and "1000" in best.formula.notes[0]


def test_a_local_optimum_that_the_tail_beats_is_refused():
    pooled = sr.minimize_integer(1 / n + 1 - (1 - q) ** n, n)
    assert pooled.at({q: 0.01}) == 11
    with pytest.raises(InputError, match=r"no finite optimum.*towards 1"):
        pooled.at({q: 0.32})


def test_plateaus_and_what_cannot_be_settled():
    flat = sr.maximize_integer(sp.Min(n, 5), n).at()
    assert (flat, flat.ties[:2], flat.is_global) == (5, (6, 7), True)
    wild = sr.minimize_integer(sp.sin(n), n).at()
    assert not wild.is_global and "not proved global" in repr(wild) and wild.searched[1] < inf


def test_no_finite_optimum_is_named():
    best = sr.maximize_integer(1 - (1 - R) ** n, n)
    assert best.finite is sp.false and best.formula.expr == sp.oo and "no finite" in best.formula.notes[0]
    with pytest.raises(InputError, match="keeps rising as n grows"):
        best.at({R: 0.9})
    assert sr.maximize_integer(best.objective, n, upper=10**6).at({R: 0.9}) == 10**6


@pytest.mark.parametrize(
    "domain", [{q: (0.5, 1)}, {"q": sp.Interval.open(0.5, 1)}, [q > 0.5, q < 1], "1/2 < q < 1"]
)
def test_a_declared_domain_is_enforced(domain):
    best = sr.maximize_integer(n * q**n, n, domain=domain)
    assert best.at({q: 0.85}) == 6
    with pytest.raises(DomainError, match=r"q = 0\.2"):
        best.at({q: 0.2})


def test_bounds_from_options_the_domain_and_the_model():
    objective = (n - 5) ** 2
    assert sr.minimize_integer(objective, "n", lower=8).at() == 8
    assert sr.minimize_integer(objective, n, domain=[n < 4]).at() == 3
    assert sr.minimize_integer(objective, n, upper=a).formula.evaluate({a: 2}) == sp.Float(2)
    assert sr.minimize_integer(n * sr.redundancy.k_out_of_n_reliability(4, n, 0.9), n).at() == 4


def test_the_best_threshold_of_a_system_with_two_failure_modes():
    k, tail = sp.Symbol("k"), sr.redundancy.k_out_of_n_reliability
    best = sr.maximize_integer(tail(k, n, R) - tail(k, n, q), k, domain=[q < R])
    chance = [comb(30, j) * (0.9**j * 0.1 ** (30 - j) - 0.3**j * 0.7 ** (30 - j)) for j in range(31)]
    assert best.at({n: 30, R: 0.9, q: 0.3}) == first_best([-sum(chance[j:]) for j in range(1, 31)])
    assert best.is_unique and best.formula.expr.has(sp.ceiling)


def test_an_objective_built_on_a_structure():
    bridge = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
    cost = n + 10**6 * bridge.unreliability(q**n)
    assert sr.minimize_integer(cost, n).at({q: 0.5}) == first_best(
        [cost.evaluate({n: k, q: 0.5}) for k in range(1, 30)]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.maximize_integer(q, n), "does not depend on n"),
        (lambda: sr.maximize_integer("q^n", n), "is the text"),
        (lambda: sr.maximize_integer(n, 3), "give a sympy Symbol"),
        (lambda: sr.maximize_integer(n, n, lower=5, upper=2), "lower end must come first"),
        (lambda: sr.maximize_integer(n, n, lower=0.5), "whole number"),
        (lambda: sr.maximize_integer(n * q, n, domain={R: (0, 1)}), "not in the objective"),
        (lambda: sr.minimize_integer(n + 1 / (n - 1), n).at(), "no real value at n = 1"),
        (lambda: PARALLEL.at({q: 0.5}), "No value is given for R"),
        (lambda: PARALLEL.at({q: -0.5, R: 0.5}), "at least 0"),
        (lambda: PARALLEL.at({q: 0.5, R: a}), "finite real number"),
        (lambda: PARALLEL.at({q: 0.5, R: 0.5, n: 2}), "takes no value"),
        (lambda: PARALLEL.at(0.5), "as a mapping"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_optima_typeset_and_emit():
    assert r"\lceil" in sr.to_latex(PARALLEL.formula)
    assert list(sr.to_function(PARALLEL.formula, args=[R, q])(0.9, [0.99, 0.9999])) == [2, 4]
    searched = sr.minimize_integer((n * a + b) / sp.harmonic(n), n).formula
    assert r"\min" in sr.to_latex(searched)
    assert sr.to_function(searched, args=[a, b])(1, 100) == 32
