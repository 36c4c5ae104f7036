"""Whatever to_latex prints reads back as the same expression."""

import random

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel as sr
from symrel.formula.inversion import InverseLaplace
from symrel.formula.search import ArgMinimum, LeastInteger, RealRoot
from symrel.notation.latex import typeset
from symrel.notation.reader import read_expression
from symrel.notation.scope import Scope
from symrel.notation.widths import latex_width

NAMES = [
    "p",
    "q",
    "t",
    "s",
    "lambda",
    "mu",
    "lambda_P",
    "x1",
    "x_1",
    "e",
    "d",
    "E",
    "D",
    "N",
    "pi",
    "MTTF",
    "pump_fails",
    "Fbar",
    "gamma",
    "Gamma",
    "H",
    "故障",
]
SYMBOLS = [sp.Symbol(name, positive=True) for name in (*NAMES, "a b", "50%_{x}", r"\input{x}", "where")]
p, q, t, s, lam, mu = SYMBOLS[:6]
u, x = sp.symbols("u x", positive=True)
k, n = sp.symbols("k n", integer=True)
G, g = sp.Function("G"), sp.Function("g")


def expression(chance, depth):
    """A random expression that is real wherever its symbols are positive."""
    if depth == 0:
        return chance.choice(
            [*chance.sample(SYMBOLS, 2), p, lam, s, sp.Rational(chance.randint(1, 9), chance.randint(1, 3))]
        )
    a, b, c = (expression(chance, chance.randrange(depth)) for _ in range(3))
    forms = [
        lambda: a + b - c,
        lambda: a * b + a * c - b**2,
        lambda: -a * b * c,
        lambda: a / (b**2 + c**2 + 1),
        lambda: sp.expand((p + lam * s + chance.choice(SYMBOLS)) ** chance.randint(2, 4) * (mu - 2 * s)) * a,
        lambda: sp.exp(-lam * t - mu * t) * a + sp.exp(-p * t) * sp.exp(-q / s) * b,
        lambda: sp.sqrt(a**2 + p) - b * sp.log(1 + c**2),
        lambda: (1 + a**2) ** chance.choice([-2, 3, sp.Rational(-2, 3), -p, p / q]),
        lambda: chance.choice(SYMBOLS) ** chance.choice(SYMBOLS) * g(a) + G(t) ** 2,
        lambda: sp.Sum(sp.binomial(3, k) * p**k * (a + k), (k, 0, 3)) * b,
        lambda: sp.Product(k + a, (k, 1, 2)) * sp.Sum(b / k, (k, 1, 2)),
        lambda: sp.Piecewise((a, p < q), (b, (t <= s) & (s < 2)), (c, True)),
        lambda: (
            sp.Max(p, lam) * sp.ceiling(7 * q) + sp.Abs(p - q) * sp.gamma(1 + 1 / mu) * sp.factorial(s) * a
        ),
        lambda: sp.E * a + sp.pi * sp.cos(t) * b,
    ]
    return chance.choice(forms)()


def assert_same_value(first, second):
    chance = random.Random(1)
    point = {symbol: sp.Rational(chance.randint(50, 150), 101) for symbol in SYMBOLS}
    functions = {g: sp.Lambda(x, 1 / (2 + x**2)), G: sp.Lambda(x, x / 3)}
    values = [
        sr.Formula(each).subs(functions).evaluate({str(k): v for k, v in point.items()}, digits=20)
        for each in (first, second)
    ]
    assert abs(values[0] - values[1]) <= 1e-17 * abs(values[0])


@settings(max_examples=60)
@given(st.integers(0, 10**9), st.sampled_from([200, 345]))
def test_random_formulas_read_back(seed, width):
    original = expression(random.Random(seed), 3)
    layout = typeset(original, width=width)
    lines = [line for block in (layout.lines, *layout.where) for line in block]
    # The condition of a case is never broken.
    assert all(latex_width(line) <= (345 if "cases" in line else width) for line in lines)
    back = read_expression(layout.latex, Scope(original))
    if back != original:
        assert_same_value(original, back)


@pytest.mark.parametrize(
    "original",
    [
        sp.Mul(2, lam + mu, 1 / p, 1 / (p + q)),
        sp.Integral(sp.exp(-lam * u) * G(u).diff(u), (u, 0, t)),
        sp.Integral(sp.Symbol("d") * u * x, (u, 0, x), (x, 0, sp.oo)),
        sp.Sum(sp.Sum(p**k / n, (k, 0, n)), (n, 1, sp.oo)),
        g(lam).diff(lam, 2) + g(s).diff(s).subs(s, 0) + g(s).diff(s, 4) * p,
        sp.Function("h")(t, s).diff(s).subs(s, 0),
        sp.harmonic(n)
        * sp.uppergamma(p, t)
        * sp.lowergamma(q, t)
        * sp.LambertW(p)
        * sp.erf(t)
        * sp.beta(p, q),
        sp.Heaviside(t - p) * sp.DiracDelta(t - q) + sp.floor(p) + sp.Min(p, q) + sp.I * sp.EulerGamma,
        sp.CRootOf(x**5 - x - 1, 0) + sp.CRootOf(x**3 - 3 * x + 1, 0),
        RealRoot(sp.Lambda(x, x * sp.exp(x) - p), sp.S.Zero, sp.oo),
        LeastInteger(sp.Lambda(n, sp.harmonic(n) - p), sp.S.One, sp.oo) * q,
        ArgMinimum(sp.Lambda(n, sp.sin(n * p)), sp.S.One, sp.Integer(9)),
        InverseLaplace(sp.Lambda(s, sp.exp(-sp.sqrt(s)) / s), t),
        sp.Integer(7) ** 300 * p,
        sp.Symbol("d^1") ** 2 * sp.Symbol("g^*") ** 2 * sp.Symbol(r"\lambda_{1,2}") * sp.Symbol("λ"),
        sp.IndexedBase("a")[k] ** 2,
        sp.Symbol("m2_F_0") ** 2 - sp.Symbol("m1_F_0") ** 2 * sp.Symbol("m3_G") + sp.Symbol("m1_Repair"),
    ],
    ids=str,
)
def test_each_kind_of_node_reads_back_unchanged(original):
    assert read_expression(sr.to_latex(original), Scope(original)) == original


@pytest.mark.parametrize("units", [3, 5])
def test_named_roots_read_back(units):
    rates = {(i, i + 1): (units - i) * lam for i in range(units)} | {(i, i - 1): mu for i in range(1, units)}
    survival = sr.MarkovChain(rates, start=0).first_passage({units}).survival(t)
    printed = sr.to_latex(survival)
    assert "solve" in printed
    assert_same_value(survival, read_expression(printed, Scope(survival.expr)))
