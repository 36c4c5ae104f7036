"""Inputs on which lambdify gives 0, nan or nonsense. The values come from mpmath at 150 digits."""

import numpy as np
import pytest
import sympy as sp

import symrel as sr

p, q, t, s, a, b, lam, mu = sp.symbols("p q t s a b lambda mu", positive=True)


def units(n):
    rates = {(i, i + 1): (n - i) * lam for i in range(n)} | {(i, i - 1): mu for i in range(1, n)}
    return sr.MarkovChain(rates, start=0).first_passage({n})


def best_age():
    life = sr.Weibull(sp.Rational(5, 2), 1000)
    return sr.minimize((life.survival(t) + a * life.cdf(t)) / life.restricted_mean(t), t).formula


def grid():
    import networkx as nx

    return sr.Structure.from_network(nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)]).reliability(p)


def vote():
    return sr.k_out_of_n(30, range(60))


def cycle():
    return sr.MarkovChain({(0, 1): 1, (1, 2): 1, (2, 0): 1}, start=0).probability({0}, t)


def pole():
    return sr.inverse_laplace(sp.expand(1 / (s * (s + 0.123456789) ** 3)), s, t)


ROWS = {
    "irreducible cubic": (lambda: units(3).survival(t), {lam: 1, mu: 10, t: 1}, 0.9674685405566153),
    "unprintable roots": (lambda: units(3).survival(t).expr, {lam: 1, mu: 10, t: 1}, 0.9674685405566153),
    "repeated pole": (pole, {t: 10}, 68.07454041433739),
    "stiff rates": (lambda: units(3).survival(t), {lam: 1e-5, mu: 0.1, t: 1e12}, 0.5489433502201633),
    "stiff roots": (lambda: units(3).survival(t).expr, {lam: 1e-5, mu: 0.1, t: 1e12}, 0.5489433502201633),
    "overflow": (lambda: units(2).survival(t), {lam: 1e-3, mu: 1, t: 8760}, 0.9826859963716206),
    "equal rates": (lambda: sr.Hypoexponential([a, b]).survival(t), {a: 1, b: 1, t: 1}, 0.7357588823428846),
    "nearly equal rates": (
        lambda: sr.inverse_laplace(1 / ((s + a) * (s + b)), s, t),
        {a: 1, b: 1 + 1e-13, t: 1},
        0.3678794411714239,
    ),
    "small probability": (
        lambda: sp.expand((1 - sp.exp(-lam * t)) ** 3),
        {lam: 1e-6, t: 1},
        9.9999850000125e-19,
    ),
    "expanded polynomial": (lambda: 1 - vote().reliability(p).expr, {p: 0.9}, 5.989632743214669e-16),
    "30-out-of-60": (lambda: vote().unreliability(q), {q: 0.1}, 5.989632743214669e-16),
    "integer arrays": (lambda: t**25 / sp.factorial(25), {t: 10}, 0.6446950284384473),
    "constant": (lambda: sp.Rational(1, 4), {t: 10}, 0.25),
    "early failure": (lambda: units(2).cdf(t), {lam: 1e-6, mu: 0.1, t: 0.01}, 9.996667399883347e-17),
    "long life": (lambda: units(8).mean(), {lam: 1e-6, mu: 0.1}, 2.480381960814519e36),
    "complex poles": (cycle, {t: 2}, 0.3280042404247162),
    "age replacement": (best_age, {a: 5}, 493.0469575966341),
    "grid": (grid, {p: 0.9}, 0.975556589505369),
}


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("row", ROWS)
def test_row(row, backend):
    build, point, right = ROWS[row]
    function = sr.to_function(build(), list(point), backend=backend)
    *others, last = point.values()
    assert function(*others, last) == pytest.approx(right, rel=1e-12, abs=0)
    on_array = function(*others, np.array([last] * 3))
    np.testing.assert_allclose(on_array, np.full(3, right), rtol=1e-12, strict=True)
