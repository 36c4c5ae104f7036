"""Clocks that ring at fixed times with a positive probability, at 0 or together with another."""

import math

import pytest
import sympy as sp

import symrel as sr
from symrel.errors import UnsupportedError

t = sp.Symbol("t")
G, F = sp.Function("G"), sp.Function("F")
SUDDEN = sr.Distribution.from_cdf(1 - sp.exp(-t) / 2, t)
CUT_SHORT = sr.Distribution.from_cdf(sp.Piecewise((t / 2, t <= 1), (1, True)), t)
STEP = sr.Distribution.from_cdf(sp.Heaviside(t - 1), t)


def race(first, second):
    return sr.SemiMarkov.from_clocks({(0, 1): first, (0, 2): second})


@pytest.mark.parametrize(
    ("first", "second", "chance"),
    [
        (SUDDEN, 1, 3 / 4),
        (SUDDEN, SUDDEN, 5 / 8),
        (SUDDEN, sr.Deterministic(1), 1 - math.exp(-1) / 2),
        (CUT_SHORT, CUT_SHORT, 5 / 8),
        (CUT_SHORT, sr.Deterministic(1), 1),
        (sr.Deterministic(1), CUT_SHORT, 1 / 2),
        (STEP, CUT_SHORT, 1 / 2),
    ],
)
def test_the_first_listed_wins_a_tie_and_no_mass_is_lost(first, second, chance):
    model = race(first, second)
    assert float(model.absorption_probability(1)) == pytest.approx(chance)
    assert float(model.absorption_probability(2)) == pytest.approx(1 - chance)
    estimate = model.simulate(runs=1000, seed=1).absorption_probability(1)
    assert abs(estimate.value - chance) <= 4 * estimate.standard_error


def test_a_cdf_takes_its_new_value_at_a_jump():
    assert [STEP.cdf(1), CUT_SHORT.cdf(1)] == [1, 1]


def test_a_general_clock_may_jump_at_zero_but_not_tie():
    chance = race(G, F).absorption_probability(1)
    assert float(chance.evaluate({G: SUDDEN, F: sr.Exponential(1)})) == pytest.approx(3 / 4)
    with pytest.raises(UnsupportedError, match="ring together"):
        chance.evaluate({G: SUDDEN, F: SUDDEN})
    with pytest.raises(UnsupportedError, match="ring together"):
        race(sr.Deterministic(1), G).first_passage({1, 2}).mean().subs(G, STEP)
