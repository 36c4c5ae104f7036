import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symrel.algebra.zero import is_zero

a, b = sp.symbols("a b", positive=True)
x, y = sp.symbols("x y", real=True)
n, k = sp.symbols("n k", integer=True, positive=True)
j, z = sp.Symbol("j", integer=True), sp.Symbol("z")
rate, g = sp.IndexedBase("lambda"), sp.Function("g")
root = sp.CRootOf(z**3 - z - 1, 0)


def over_roots(body):
    return sp.RootSum(z**3 + a * z + b, sp.Lambda(z, body * sp.exp(z * x)), z)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((sp.exp(x / 2) + 1) ** 2, sp.exp(x) + 2 * sp.exp(x / 2) + 1),
        (sp.exp(a / (a + b)) * (1 + sp.exp(b / (a + b))), sp.exp(a / (a + b)) + sp.E),
        ((a * b + a) ** (x + 1), a**x * (b + 1) ** x * (a * b + a)),
        ((x * y + x) ** n, x**n * (y + 1) ** n),
        (sp.sqrt(4 * a**2 + 4 * b), 2 * (a**2 + b) / sp.sqrt(a**2 + b)),
        (sp.sqrt(x**2 + 2 * x + 1), abs(x + 1)),
        (sp.log(12 * a / (1 + b)), 2 * sp.log(2) + sp.log(3 * a) - sp.log(1 + b)),
        (sp.binomial(n + 1, k), sp.binomial(n, k) + sp.binomial(n, k - 1)),
        (sp.gamma(a + 2), a * (a + 1) * sp.gamma(a)),
        (sp.harmonic(n + 1), sp.harmonic(n) + 1 / (n + 1)),
        (sp.Sum(rate[j], (j, 1, n + 1)), sp.Sum(rate[k], (k, 1, n)) + rate[n + 1]),
        (sp.Product(a * rate[j], (j, 1, n)), a**n * sp.Product(rate[j + 1], (j, 0, n - 1))),
        (
            sp.Integral(2 * g(x) + a * x, (x, 0, b)),
            2 * sp.Integral(g(y), (y, 0, b)) + a * sp.Integral(y, (y, 0, b)),
        ),
        (g(a * (b + 1)), g(a * b + a)),
        (root**3, root + 1),
        (over_roots(z**3), -over_roots(a * z + b)),
        (sp.Max(x, y) + sp.Min(x, y), x + y),
        (sp.sin(x) ** 2, 1 - sp.cos(x) ** 2),
    ],
    ids=str,
)
def test_related_atoms_are_recognised(left, right):
    assert is_zero(left - right)
    assert not is_zero(left - right * (1 + sp.Rational(1, 10**50)))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sp.sqrt(x**2 + 2 * x + 1), x + 1),
        (sp.sqrt(x * y), sp.sqrt(x) * sp.sqrt(y)),
        (sp.sqrt(1 / x), 1 / sp.sqrt(x)),
        (sp.log(x * y), sp.log(x) + sp.log(y)),
        (sp.log(sp.exp(z)), z),
        (sp.sqrt(sp.exp(z)), sp.exp(z / 2)),
        ((-1) ** (2 * a), 1),
        (sp.binomial(j, k), sp.binomial(j, j - k)),
        (sp.Sum(sp.Sum(rate[j], (j, 1, k)), (k, 1, n)), sp.Sum(sp.Sum(rate[k], (j, 1, k)), (k, 1, n))),
    ],
    ids=str,
)
def test_rules_that_fail_somewhere_are_not_applied(left, right):
    assert not is_zero(left - right)


factors = st.sampled_from([a, x, y, a + 1, x - 1, -a, x**2, sp.exp(x), sp.sqrt(a), abs(y), sp.S(12)])
exponents = st.sampled_from([sp.S.Half, sp.Rational(-2, 3), n, a, x, n / 2])


@given(factors, factors, exponents, exponents)
def test_whatever_is_called_zero_is_zero(first, second, inner, outer):
    gap = (sp.expand(first * second) ** inner) ** outer - first ** (inner * outer) * second ** (inner * outer)
    if is_zero(gap):
        for signs in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            point = {
                a: sp.Rational(7, 5),
                n: 3,
                x: signs[0] * sp.Rational(5, 3),
                y: signs[1] * sp.Rational(2, 7),
            }
            assert abs(complex(gap.subs(point).evalf(30))) < 1e-15
