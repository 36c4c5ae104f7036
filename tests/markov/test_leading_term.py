import pytest
import sympy as sp

import symrel as sr
from symrel.errors import UnsupportedError

t, lam, nu, mu, T = sp.symbols("t lambda nu mu T", positive=True)
G = sr.General("G")
THREE = sr.MarkovChain({(0, 1): 3 * lam, (1, 2): 2 * lam, (2, 3): nu, (1, 0): mu, (2, 1): mu}).first_passage(
    3
)


def standby(repair):
    return sr.SemiMarkov.regenerative({(0, 1): lam, (1, 2): lam}, {(1, 0): repair, (2, 1): repair})


@pytest.mark.parametrize(
    ("formula", "small", "expected"),
    [
        (THREE.mean, [lam, nu], mu**2 / (6 * lam**2 * nu)),
        (lambda: THREE.cdf(t), [t], lam**2 * nu * t**3),
        (lambda: standby(G).first_passage(2).mean(), [lam], 1 / (lam**2 * G.mean().expr)),
        (lambda: standby(G).steady_state(2), [lam], lam**2 * G.moment(2).expr / 2),
        (lambda: standby(sr.Deterministic(T)).steady_state(2), [lam], lam**2 * T**2 / 2),
        (
            lambda: sr.Formula(sp.sqrt(lam**2 + 4 * lam * mu) - 2 * sp.sqrt(lam * mu)),
            [lam],
            lam ** sp.Rational(3, 2) / (4 * sp.sqrt(mu)),
        ),
    ],
)
def test_known_terms(formula, small, expected):
    assert sp.simplify(formula().leading_term(*small).expr - expected) == 0


@pytest.mark.parametrize(
    "formula", [lambda: THREE.cdf(t), lambda: standby(sr.Weibull(2, T)).first_passage(2).mean()]
)
def test_the_ratio_tends_to_one(formula):
    exact = formula()
    ratio = (exact / exact.leading_term(lam)).evaluate({lam: 1e-6, nu: 2, mu: 1, t: 3, T: 2}, digits=8)
    assert abs(ratio - 1) < 1e-4


def test_no_series_no_answer():
    with pytest.raises(UnsupportedError, match="no series"):
        sr.Formula(1 - sp.exp(-mu / lam)).leading_term(lam)
