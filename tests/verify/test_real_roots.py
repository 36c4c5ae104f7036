import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symrel.algebra.real_roots import extrema, real_roots, signs
from symrel.errors import InputError, UnsupportedError

x = sp.Symbol("x")


@given(st.lists(st.integers(-6, 6), min_size=2, max_size=7).filter(lambda c: c[0] != 0))
def test_roots_and_signs_agree_with_sympy(coefficients):
    polynomial = sp.Poly(coefficients, x)
    expected = sorted({float(root) for root in polynomial.real_roots() if -1 <= root <= 2})
    assert [float(root) for root in real_roots(polynomial.as_expr(), x, -1, 2)] == pytest.approx(expected)
    found = signs(polynomial.as_expr(), x, -1, 2)
    assert (0 in found) == bool(expected)
    assert {int(sp.sign(polynomial(sp.Rational(i, 16)))) for i in range(-16, 33)} <= set(found)
    assert all(sp.sign(polynomial(point)) == sign for sign, point in found.items() if sign)


def test_a_dip_between_close_roots_is_found():
    dip = (x**2 - 2) ** 2 - sp.Rational(1, 10**80)
    assert dip.subs(x, signs(dip, x, 0, 2)[-1]) < 0
    assert set(signs(dip + sp.Rational(2, 10**80), x)) == {1}


def test_poles_are_not_roots():
    assert set(signs(1 / (x**2 - 2), x, 0, 2)) == {-1, 1}
    assert set(signs((2 * x - 1) / (x - 1), x, 0, 1, open_ends=(True, True))) == {-1, 0, 1}
    assert set(signs(x / (2 * x - 1) ** 2, x, 0, 1, open_ends=(True, True))) == {1}
    assert signs(sp.S.Zero, x, 0, 1) == {0: sp.S.Half}


def test_extrema_are_exact():
    least, greatest = extrema(x**5 - x**2 - x, x, 0, 1)
    assert greatest == (0, 0)
    assert float(least.value) == pytest.approx(
        min((i / 1e4) ** 5 - (i / 1e4) ** 2 - i / 1e4 for i in range(10001))
    )
    assert extrema((x**2 - 2) ** 2, x, -2, 2)[0] == (-sp.sqrt(2), 0)


def test_bad_input():
    with pytest.raises(UnsupportedError, match="exp"):
        real_roots(sp.exp(x) - 2, x)
    with pytest.raises(InputError, match="poles"):
        extrema(1 / x, x, 0, 1)
