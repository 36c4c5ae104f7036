from math import prod

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr
from symrel.algebra.determinant import Determinant
from symrel.algebra.elimination import SingularSystemError, solve_linear
from symrel.algebra.rational import RationalField
from symrel.budget import listening
from symrel.errors import LimitError

t, lam, mu, x, y, z = sp.symbols("t lambda mu x y z", positive=True)


def birth_death(n, failure=lambda i: lam, repair=lambda i: mu):
    return sr.MarkovChain(
        {(i, i + 1): failure(i) for i in range(n)} | {(i + 1, i): repair(i + 1) for i in range(n)}
    )


def independent(rates):
    flips = ((m, i) for m in range(2 ** len(rates)) for i in range(len(rates)))
    return sr.MarkovChain({(m, m ^ 1 << i): mu if m >> i & 1 else rates[i] for m, i in flips})


def near(value, expected):
    return abs(value / expected - 1) < 1e-14


@given(
    st.lists(st.sampled_from([0, 0, 1, x, y - 3 * x, z**2 + 10**30, x * y, 2 * z]), min_size=16, max_size=16)
)
def test_modular_determinants_against_expansion(entries):
    for matrix in (
        sp.Matrix(4, 4, entries) + x * sp.eye(4),
        sp.Matrix(4, 4, lambda i, j: (i * j + 1) * x + int(i == j) * y + int(bool(i > j)) * z),
    ):
        field = RationalField([x, y, z])
        rows = [{j: field.ratio(e).numerator for j, e in enumerate(row) if e} for row in matrix.tolist()]
        assert field.polynomial_expression(Determinant(rows).value()) == matrix.det("laplace").expand()


def test_unknown_functions_in_a_matrix_are_atoms():
    q = sp.Matrix(4, 4, lambda i, j: sp.Function(f"q{i}{j}")(z))
    solution = solve_linear(
        [(dict(enumerate((sp.eye(4) - q).row(i))), int(i == 0)) for i in range(4)], range(4)
    )
    numbers = {entry: sp.Rational(k * k % 7, 20) for k, entry in enumerate(q)}
    assert solution[2].xreplace(numbers) == (sp.eye(4) - q.xreplace(numbers)).inv()[2, 0]
    with pytest.raises(SingularSystemError):
        solve_linear([({x: z, y: 1}, 1), ({x: z**2, y: z}, 0)], [x, y])


@pytest.mark.parametrize("rates", [[x, y, z], [x, y, 2 * x, 2 * y, 3 * x], [k * x for k in range(1, 7)]])
def test_closed_forms_agree_with_state_elimination(rates):
    mean = independent(rates).first_passage(2 ** len(rates) - 1).mean()
    at = {x: sp.Rational(3, 7), y: sp.Rational(5, 11), z: sp.Integer(2), mu: sp.Rational(13, 3)}
    assert abs(mean.evaluate(at, 60) / mean.expr.xreplace(at) - 1) < 1e-58


def test_like_units_are_lumped():
    lumped = birth_death(9, lambda i: (9 - i) * lam, lambda i: i * mu).first_passage(9).mean()
    with sr.limits(terms=30):
        assert independent([lam] * 9).first_passage(511).mean() == lumped


def test_two_thousand_states_evaluate_and_emit():
    chain, at = birth_death(2000), {lam: 2, mu: 1}
    mean, top = chain.first_passage(2000).mean(), chain.steady_state(2000)
    assert near(mean.evaluate(at), 1999)
    assert near(top.evaluate(at), 0.5)
    assert sr.to_function(mean, args=[lam, mu])(2, 1) == pytest.approx(1999, rel=1e-12)
    assert sr.to_function(top, args=[lam, mu])(2, 1) == pytest.approx(0.5, rel=1e-12)


@pytest.mark.parametrize(("rate", "time"), [(1e-6, 1e12), (0.01, 0.5), (1, 0.01)])
def test_transients_of_many_states_against_the_binomial(rate, time):
    chain = birth_death(300, lambda i: (300 - i) * lam, lambda i: i * mu)
    down = lam / (lam + mu) * (1 - sp.exp(-(lam + mu) * t))
    binomial, at = sr.Formula(sp.binomial(300, 2) * down**2 * (1 - down) ** 298), {lam: rate, mu: 1, t: time}
    assert near(chain.probability(2, t).evaluate(at), binomial.evaluate(at))
    assert near(chain.probability(2, t).diff(lam).evaluate(at), binomial.diff(lam).evaluate(at))


def test_a_settled_transient_agrees_with_scaling_and_squaring(monkeypatch):
    life, at = independent([k * lam for k in range(1, 8)]).first_passage(127), {lam: 0.02, mu: 1, t: 1e6}
    tasks = set()
    with listening(lambda task, *_: tasks.add(task)), sr.limits(nodes=400_000):
        values = [life.survival(t).evaluate(at), life.cdf(t).evaluate(at)]
    assert "uniformizing" in tasks
    monkeypatch.setattr("symrel.formula.matrix_exponential._SMALL", 1000)
    assert near(values[1], life.cdf(t).evaluate(at))
    assert near(sum(values), 1)


def test_a_well_connected_chain_evaluates_past_every_limit():
    chain, at = independent([k * lam for k in range(1, 9)]), {lam: 0.01, mu: 1}
    chance = prod(sp.Rational(k, 100 + k) for k in range(1, 9))
    with sr.limits(terms=100, nodes=1000):
        assert near(chain.steady_state(255).evaluate(at), chance)
        assert near(chain.recurrence(255).mean().evaluate(at), 1 / (8 * chance))
        with pytest.raises(LimitError, match="evaluate"):
            sr.to_source({"down": chain.steady_state(255)}, args=[lam, mu])
        with pytest.raises(LimitError, match="evaluate"):
            _ = chain.first_passage(255).mean().expr
