import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize_scalar

import symrel as sr
from symrel.errors import DomainError, InputError, UnsupportedError

T, t, beta, eta, lam, cp, cf = sp.symbols("T t beta eta lambda c_p c_f", positive=True)
BEST_AGE = 493.0469575966341


def test_age_replacement_as_a_plain_expression():
    survival = sp.exp(-((t / eta) ** beta))
    rate = (cf * (1 - survival) + cp * survival).subs(t, T) / sp.Integral(survival, (t, 0, T))
    best = sr.minimize(rate, T)
    assert {beta > 1, cf > cp} <= set(best.assumptions) and best.is_unique and best.finite is sp.true
    assert best.condition.rhs == cf / (cf - cp)
    assert best.at({beta: 2.5, eta: 1000, cp: 1, cf: 5}) == pytest.approx(BEST_AGE, rel=1e-15)
    with pytest.raises(InputError, match=r"no finite optimum.*towards 0.005"):
        best.at({beta: 1, eta: 1000, cp: 1, cf: 5})


def test_age_replacement_from_the_catalogue_evaluates_and_emits():
    best = sr.catalog.age_replacement(sr.Weibull(2.5, 1000), planned_cost=1, failure_cost=cf)
    assert best.at({cf: 5}) == pytest.approx(BEST_AGE, rel=1e-15)
    assert str(best.formula.evaluate({cf: 5}, digits=30)).startswith("493.046957596634")
    assert sr.to_function(best.formula, args=[cf])(5) == pytest.approx(BEST_AGE, rel=1e-9)


def test_when_a_finite_optimum_exists():
    costs = {"planned_cost": cp, "failure_cost": cf}
    assert sr.catalog.age_replacement(sr.Erlang(2, lam), **costs).finite == (cf > 2 * cp)
    assert sr.catalog.age_replacement(sr.Exponential(lam), **costs).finite is sp.false
    block = sr.catalog.block_replacement(sr.Erlang(2, lam), **costs)
    assert block.finite == (cf > 4 * cp)
    assert block.formula.evaluate({lam: 1, cp: 1, cf: 3}) == sp.oo
    with pytest.raises(InputError, match=r"finite only if c_f > 4c_p"):
        block.at({lam: 1, cp: 1, cf: 3})


def test_minimal_repair_has_a_closed_form():
    best = sr.catalog.periodic_replacement(sr.Weibull(beta, eta), planned_cost=cp, repair_cost=cf)
    assert best.formula.expr.args[0] == (eta * (cp / (cf * (beta - 1))) ** (1 / beta), beta > 1)


@pytest.mark.parametrize("life", [sr.Erlang(3, 1), sr.Uniform(0, 2)], ids=repr)
@pytest.mark.parametrize("policy", ["age_replacement", "block_replacement"])
def test_policies_against_a_numerical_minimiser(life, policy):
    best = getattr(sr.catalog, policy)(life, planned_cost=1, failure_cost=10)
    peer = minimize_scalar(
        lambda x: float(best.objective.evaluate({"T": x})), bounds=(0.1, 1.9), method="bounded"
    )
    assert best.at() == pytest.approx(peer.x, rel=1e-4)


def test_a_general_lifetime_is_specialised_later():
    G = sr.General("G")
    best = sr.catalog.age_replacement(G, planned_cost=1, failure_cost=5)
    assert best.condition.has(sp.Integral) and best.is_unique is None
    assert best.at({G: sr.Weibull(2.5, 1000)}) == pytest.approx(BEST_AGE, rel=1e-14)


@pytest.mark.parametrize(
    "objective",
    [
        cp / T + lam * T / 2,
        (sp.exp(lam * (T + cp)) - 1) / T,
        (cp + T) / (1 - sp.exp(-lam * T)),
        sp.exp(-3 * lam * T) - sp.exp(-lam * T),
        T + cp * sp.exp(-lam * T),
    ],
    ids=str,
)
@pytest.mark.parametrize("point", [(0.1, 2), (2, 30)])
def test_closed_forms_against_a_grid(objective, point):
    best, values = sr.minimize(objective, T), dict(zip((lam, cp), point, strict=True))
    assert "RealRoot" not in str(best.formula)
    found = best.at(values)
    assert float(best.formula.evaluate(values)) == pytest.approx(found, rel=1e-14)
    least = sp.lambdify(T, objective.subs(values))(np.geomspace(1e-7, 100, 20_000)).min()
    assert found.value == pytest.approx(least, rel=1e-5) and found.value <= least


def test_the_higher_of_two_peaks_wins_however_narrow():
    best = sr.maximize(t * sp.exp(-t) + cp * sp.exp(-(10**6) * (t - 10) ** 2), t)
    assert best.at({cp: 3}) == pytest.approx(10) and best.at({cp: 0.1}) == pytest.approx(1)
    with pytest.raises(UnsupportedError, match="not proved to have a single optimum"):
        _ = best.formula


def test_ties_ends_and_corners():
    assert sr.minimize((t**2 - 2) ** 2 * (t - 3) ** 2, t).at().ties == (3,)
    assert sr.minimize((t**2 - 2) ** 2 * (t - 3) ** 2, t).formula.expr == sp.sqrt(2)
    assert sr.minimize(t**2 + t, t).at() == 0
    assert sr.minimize((t - 5) ** 2, t, upper=2).at() == 2
    corner = sr.minimize(abs(t - 3), t).at()
    assert corner == 3 and not corner.is_global


@pytest.mark.parametrize("objective", [sp.log(t), t - 1 / t])
def test_a_pole_is_no_optimum(objective):
    with pytest.raises(InputError, match="without bound as t nears 0"):
        sr.minimize(objective, t).at()


def test_a_probability_stays_in_its_range():
    p = sp.Symbol("p")
    assert sr.maximize(sr.parallel(1, 2).reliability(p) + p, p).at() == 1


def test_a_negative_cost_is_refused():
    with pytest.raises(DomainError, match="lanned_cost is -1"):
        sr.catalog.age_replacement(sr.Weibull(2, 1), planned_cost=-1, failure_cost=5)
