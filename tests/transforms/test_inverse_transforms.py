import pickle

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import DomainError, EvaluationError, InputError

s, t, a, b, lam, mu, T = sp.symbols("s t a b lambda mu T", positive=True)
G, g = sp.Function("G"), sp.Function("g")


def inverse(transform):
    return sr.inverse_laplace(transform, s, t)


def close(value, expected, tolerance=1e-14):
    return float(value) == pytest.approx(float(expected), rel=tolerance, abs=0)


def reliability_of_parallel(units):
    """From the renewal equations of the states, by the number of failed units."""
    R = [sp.Function(f"R_{failed}") for failed in range(units)]
    equations = []
    for failed in range(units):
        failing, repairing = (units - failed) * lam, mu if failed else 0
        stays = sp.exp(-(failing + repairing) * t)
        moves = [(failing, failed + 1), (repairing, failed - 1)]
        later = [
            r / (failing + repairing) * sr.convolve(1 - stays, R[j](t)) for r, j in moves if 0 <= j < units
        ]
        equations.append(sp.Eq(R[failed](t), stays + sum(later)))
    return sr.inverse_lst(sr.solve_renewal(equations, R, t, s)[R[0]], s, t)


@pytest.mark.parametrize(
    ("units", "values", "expected"),
    [
        pytest.param(3, {lam: 1, mu: 10, t: 1}, 0.9674685405566153, id="irreducible cubic"),
        pytest.param(3, {lam: 1e-5, mu: 0.1, t: 1e12}, 0.5489433502201633, id="stiff rates"),
        pytest.param(2, {lam: 1e-3, mu: 1, t: 8760}, 0.9826859963716206, id="overflow"),
    ],
)
def test_repairable_units_by_recipe_closed_form_and_emitted_code(units, values, expected):
    reliability = reliability_of_parallel(units)
    assert close(reliability.evaluate(values), expected)
    assert close(
        reliability.expr.subs({key: sp.nsimplify(v) for key, v in values.items()}).evalf(20), expected
    )
    assert close(sr.to_function(reliability, args=list(values))(*values.values()), expected, 1e-9)


def test_small_unreliability():
    unreliability = 1 - reliability_of_parallel(2)
    assert close(unreliability.evaluate({lam: 1e-6, mu: 0.1, t: 0.01}), 9.996667399883347e-17)


def test_repeated_pole_in_decimals_is_real():
    result = inverse(1 / sp.expand(s * (s + 0.123456789) ** 3))
    assert close(result.evaluate({t: 10}), 68.07454041433739)
    assert close(result.expr.subs(t, 10).evalf(20), 68.07454041433739)


def test_equal_rates_give_the_limit():
    survival = inverse((1 - a * b / ((s + a) * (s + b))) / s)
    assert survival.conditions == (sp.Ne(a, b),)
    assert close(survival.evaluate({a: 1, b: 1, t: 1}), 0.7357588823428846)
    assert sp.expand(survival.subs(b, a).expr - (1 + a * t) * sp.exp(-a * t)) == 0


def test_nearly_equal_rates():
    function = sr.to_function(inverse(1 / ((s + a) * (s + b))), args=[a, b, t])
    assert close(function(1, 1 + 1e-13, 1), 0.36787944117, 1e-10)


def test_complex_poles_give_sines_and_cosines():
    result = inverse((s + 1) ** 2 / ((s + 1) ** 3 - 1))
    assert result.expr.has(sp.cos) and not result.expr.has(sp.I)
    assert close(result.expr.subs(t, 2).evalf(20), 0.3280042404247162)


def test_named_roots_come_with_their_condition():
    result = inverse(1 / (s**3 + a * s**2 + b * s + 1))
    (condition,) = result.conditions
    assert isinstance(result.expr, sp.RootSum)
    assert condition.subs({a: 3, b: 4}) is sp.true and condition.subs({a: 3, b: 3}) is sp.false
    assert result.subs({a: 3, b: 3}).expr == t**2 * sp.exp(-t) / 2
    assert pickle.loads(pickle.dumps(result.expr)) == result.expr


def test_named_roots_move_with_a_parameter():
    result, point = inverse(1 / (s**3 + a * s**2 + b * s + 1)), {a: 3.5, b: 4, t: 1}
    expected = mpmath.invertlaplace(lambda z: -(z**2) / (z**3 + 3.5 * z**2 + 4 * z + 1) ** 2, 1)
    assert close(result.diff(a).evaluate(point), expected, 1e-12)
    assert close(result.expr.diff(a).subs(point), expected, 1e-12)


@pytest.mark.parametrize("root", [sp.sqrt(2), sp.sqrt(a)])
def test_repeated_pole_hidden_by_a_radical(root):
    assert inverse(1 / sp.expand((s + root) ** 2)).expr == t * sp.exp(-root * t)


factors = st.tuples(st.lists(st.integers(-3, 6), min_size=1, max_size=3), st.integers(1, 2))


@given(st.lists(factors, min_size=1, max_size=3), st.lists(st.integers(1, 4), min_size=1, max_size=3))
def test_residues_agree_with_the_matrix_exponential_and_transform_back(poles, zeros):
    denominator = sp.prod(sp.Poly([1, *terms], s).as_expr() ** power for terms, power in poles)
    transform = sp.Poly(zeros[: sp.degree(denominator, s)], s).as_expr() / denominator
    result = inverse(transform)
    assert close(result.expr.subs(t, sp.Rational(7, 10)).evalf(20), result.evaluate({t: 0.7}), 1e-12)
    assert sp.cancel(sr.laplace(result.expr, t, s).expr - transform) == 0
    assert close(
        result.diff(t).evaluate({t: 0.7}, 20) + 1, result.expr.diff(t).subs(t, 0.7).evalf() + 1, 1e-9
    )


def test_wrong_inverse_is_refuted():
    assert sr.check(inverse(1 / (s + a) ** 2), "t e^{-a t}").status == "proved"
    assert sr.check(inverse(1 / (s + a) ** 2), "a t e^{-a t}").status == "refuted"


def test_convention_at_zero_and_at_a_delay():
    assert sr.inverse_lst(1, s, t) == 1
    assert inverse(s / (s + 1)).expr.has(sp.DiracDelta)
    delayed = inverse(sp.exp(-s * T) / (s + a))
    assert [float(delayed.evaluate({T: 2, a: 1, t: time})) for time in (1.999, 2)] == [0, 1]


def test_general_and_gamma_transforms_invert_by_name():
    assert sr.inverse_lst(g(s), s, t) == G(t)
    assert close(sr.inverse_lst(g(s + 1), s, 2).evaluate({G: sr.Exponential(1)}), (1 - mpmath.exp(-4)) / 2)
    assert sr.inverse_lst((a / (s + a)) ** b, s, t) == sp.lowergamma(b, a * t) / sp.gamma(b)


@pytest.mark.parametrize(
    ("transform", "time", "expected"),
    [
        pytest.param(sp.exp(-sp.sqrt(s)) / s, 1, sp.erfc(sp.S.Half), id="branch point"),
        pytest.param(1 / sp.sqrt(s**2 + 10**4), 10, sp.besselj(0, 1000), id="far from the real axis"),
        pytest.param(sp.atan(100 / s), 3, sp.sin(300) / 3, id="hidden in a function"),
        pytest.param(
            1 / (sp.sqrt(s) - 3),
            50,
            1 / sp.sqrt(50 * sp.pi) + 3 * sp.exp(450) * sp.erfc(-3 * sp.sqrt(50)),
            id="growing",
        ),
        pytest.param(1 / (s * (1 - sp.exp(-s))), 2.999999999, 3, id="just before a jump"),
        pytest.param(1 / (s * (1 - sp.exp(-s))), 3, 4, id="at a jump"),
        pytest.param(1 / (s * (1 - sp.exp(-s))), 100.25, 101, id="after many jumps"),
        pytest.param(1 / (s + 1 - sp.exp(-s)), 1.5, sp.exp(-1.5) + sp.exp(-0.5) / 2, id="delay equation"),
        pytest.param(sp.tanh(s) / s, 2.0000001, -1, id="square wave"),
        pytest.param(1 / (s + 1 - (sp.exp(-s) - sp.exp(-2 * s)) / s), 1e5, 0.4, id="uniform repair, late"),
        pytest.param(1 / (s + 1 - sp.exp(-s)), 1000, 0.5, id="settled delay equation"),
    ],
)
def test_numerical_inverse(transform, time, expected):
    assert close(inverse(transform).evaluate({t: time}), expected)


def test_numerical_inverse_reaches_many_digits():
    value = inverse(sp.log(1 + 1 / s)).evaluate({t: 2}, digits=50)
    assert abs(value - ((1 - sp.exp(-2)) / 2).evalf(60)) < 1e-49


def test_numerical_inverse_refuses_what_it_cannot_follow():
    with pytest.raises(EvaluationError, match="jumps"):
        inverse(1 / (s * (1 - sp.exp(-s)))).evaluate({t: 1e5 + 0.25})


def test_bad_input():
    with pytest.raises(InputError, match="no function of t"):
        inverse(sp.exp(s) / s)
    with pytest.raises(DomainError, match="time is -1"):
        inverse(1 / (s + 1)).evaluate({t: -1})
    with pytest.raises(InputError, match="order of the arguments"):
        sr.inverse_laplace(1 / (s + 1), t, s)
