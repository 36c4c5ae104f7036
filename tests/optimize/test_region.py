import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symrel import Formula
from symrel.optimize.differences import shifted, summed
from symrel.optimize.growth import limit
from symrel.optimize.region import Region

n, i = sp.symbols("n i", positive=True, integer=True)
p, a, b = sp.symbols("p a b", positive=True)
REGION = Region().given(1 - p).given(b - a)
ATOMS = [1, 2, n, p, a, b, p**n, (1 - p) ** (n - 1), sp.exp(-a * n), sp.harmonic(n), sp.log(p), sp.sqrt(n)]
terms = st.builds(sp.Mul, st.sampled_from([1, -1]), st.sampled_from(ATOMS), st.sampled_from(ATOMS))
POINTS = [
    {n: count, p: chance, a: low, b: low * 3}
    for count in (1, 2, 40)
    for chance in (0.01, 0.9)
    for low in (0.01, 1, 50)
]


@given(st.lists(terms, min_size=2, max_size=3))
def test_a_proved_sign_is_the_sign_at_every_point(parts):
    total = sp.Add(*parts)
    seen = {int(sp.sign(Formula(total).evaluate(point, digits=2))) for point in POINTS}
    assert seen <= REGION.signs(total)


@pytest.mark.parametrize(
    ("expression", "signs"),
    [
        (1 - p + p * a, {1}),
        (1 - p**n, {1}),
        ((n + 1) * sp.harmonic(n) - n, {1}),
        (sp.log(a) - sp.log(b), {-1}),
        (1 - 4 * p * (1 - p), {0, 1}),
        (sp.Integral(sp.exp(-a * i) - 1, (i, 0, b)), {-1}),
        (p - sp.Rational(1, 10**30), {-1, 0, 1}),
        (n - 1, {0, 1}),
    ],
    ids=str,
)
def test_signs(expression, signs):
    assert REGION.signs(expression) == signs


def tail(size, first):
    return sp.Sum(sp.binomial(size, i) * p**i * (1 - p) ** (size - i), (i, first, size))


@pytest.mark.parametrize(
    "expression",
    [
        tail(2 * n + 1, n + 1),
        tail(n, 2),
        tail(n + 2, 3),
        tail(n + 1, n),
        sp.Sum(3 * p**i + i**2, (i, 0, n)),
        sp.Sum(1 / (2 * i + 1) ** 2, (i, 0, 2 * n)),
        sp.Sum(a**i / sp.factorial(i), (i, 0, n - 1)),
        sp.Product(1 - p**i, (i, 1, n)),
        sp.binomial(2 * n, n) / sp.gamma(n + a),
    ],
    ids=str,
)
@pytest.mark.parametrize("count", [1, 4])
def test_closed_sums_and_recurrences_keep_the_value(expression, count):
    closed, point = summed(expression, REGION), {p: 0.3, a: 1.5}
    for form, at in ((closed, count), (shifted(closed, n, REGION), count + 1)):
        expected = Formula(expression).evaluate(point | {n: at})
        assert Formula(form).evaluate(point | {n: count}) == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (n**5 * p**n, 0),
        (n / sp.harmonic(n), sp.oo),
        (a**n / sp.factorial(n), 0),
        (n**b - n**a, sp.oo),
        (p ** ((n - 1) ** a) * n, 0),
        ((1 + 1 / n) ** n, None),
        (n * (sp.exp(1 / n) - 1), None),
        (n - sp.sqrt(n**2 + n), None),
    ],
    ids=str,
)
def test_a_limit_is_right_or_unknown(expression, expected):
    assert limit(expression, n, REGION) == expected
