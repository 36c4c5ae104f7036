import mpmath
import pytest
import sympy as sp

from symrel.formula.formula import Formula
from symrel.formula.search import ArgMinimum, LeastInteger, RealRoot

x, n, a = sp.symbols("x n a", positive=True)


def root(f, lower=0, upper=sp.oo):
    return Formula(RealRoot(sp.Lambda(x, f), sp.S(lower), sp.S(upper)))


@pytest.mark.parametrize("value", ["1e-200", "1e-9", "1", "2", "1e40"])
def test_a_root_is_found_on_any_scale(value):
    found = root(x**3 - a).evaluate({a: value}, digits=40)
    assert abs(found**3 / sp.Rational(value) - 1) < 1e-38


def test_roots_that_are_hard_for_the_secant():
    assert root((x - sp.pi) ** 3).evaluate(digits=20) == sp.pi.evalf(20)
    assert root(sp.log(x) - sp.log(2) + sp.sin(x - 2)).evaluate() == sp.Float(2)
    assert root(sp.Piecewise((-1, 3 * x < 1), (1, True))).evaluate() == sp.Rational(1, 3).evalf()
    assert root(1 / (1 - x) - 1 / x - 3, 0, 1).evaluate() == ((1 + sp.sqrt(13)) / 6).evalf()


def test_a_function_of_one_sign_gives_an_end():
    assert root(1 / x).evaluate() == sp.Float(0)
    assert root(-1 / x).evaluate() == sp.oo
    assert root(x - 5, 1, 2).evaluate() == sp.Float(2)


def test_the_derivative_of_a_root_is_implicit_inside_and_follows_an_end():
    slope = root(x * sp.exp(x) - a).diff(a).evaluate({a: 2})
    assert float(slope) == pytest.approx(float(mpmath.diff(mpmath.lambertw, 2)), rel=1e-12)
    assert root(x - 5, 0, 2 * a).diff(a).evaluate({a: 1}) == sp.Float(2)


def test_least_integer():
    least = Formula(LeastInteger(sp.Lambda(n, n**2 - a), sp.S.One, sp.oo))
    assert [int(least.evaluate({a: value})) for value in (0.5, 49, 50, 10**24 + 1)] == [1, 7, 8, 10**12 + 1]
    assert least.diff(a).expr == 0
    assert Formula(LeastInteger(sp.Lambda(n, -1 / n), sp.S.One, sp.oo)).evaluate() == sp.oo
    assert int(Formula(LeastInteger(sp.Lambda(n, -1 / n), sp.S.One, sp.S(9))).evaluate()) == 9


def test_arg_minimum_takes_the_first_of_equals():
    best = Formula(ArgMinimum(sp.Lambda(n, (n - 3) ** 2 * (n - a) ** 2), sp.S.One, sp.S(9)))
    assert [int(best.evaluate({a: value})) for value in (2, 7)] == [2, 3]
