import pickle

import numpy as np
import pytest
import sympy as sp

import symrel as sr
from symrel.algebra.rational import cancel
from symrel.errors import DomainError, LimitError
from symrel.formula.circuit import FIRST_INPUT, ONE, Circuit, CircuitBuilder
from symrel.formula.domain import Range
from symrel.formula.formula import derived

a, b = sp.symbols("a b", positive=True)


@pytest.fixture
def share():
    """a/(a + b), with b/(a + b) as its complement."""
    builder = CircuitBuilder(2)
    total = builder.products(FIRST_INPUT, ONE, FIRST_INPUT + 1, ONE)
    outputs = [builder.divide(FIRST_INPUT, total), builder.divide(FIRST_INPUT + 1, total)]
    circuit = Circuit(2, builder.table(), outputs)
    domain = [Range.probability(a, "the weight a")]
    return derived(circuit.step(0, [a, b]), complement=circuit.step(1, [a, b]), domain=domain)


def test_the_two_faces_agree(share):
    assert share.expr == a / (a + b)
    assert share.evaluate({a: 0.25, "b": 1}, digits=40) == sp.Float("0.2", 40)


def test_arithmetic_keeps_the_recipe_from_either_side(share):
    for result in (b * share, share * b, np.float64(2) * share * b / 2):
        assert isinstance(result, sr.Formula)
        assert result.expr == a * b / (a + b)
    assert (1 - share).expr == b / (a + b)


def test_a_formula_passes_into_sympy(share):
    assert sp.exp(share) == sp.exp(a / (a + b))
    assert sp.factor(sp.diff(share, a)) == b / (a + b) ** 2


def test_both_faces_of_a_derivative(share):
    slope = share.diff("b", 2)
    assert sp.cancel(slope.expr - 2 * a / (a + b) ** 3) == 0
    assert slope.evaluate({a: 1, b: 1}) == 0.25


def test_substitution_is_simultaneous_and_by_name(share):
    assert share.subs({"a": b, sp.Symbol("b"): a}).expr == b / (a + b)


def test_substitution_leaves_bound_variables_alone():
    formula = sr.Formula(a * sp.Integral(sp.exp(-a * b), (a, 0, sp.oo)))
    assert float(formula.subs({a: 6, b: 2})) == pytest.approx(3)


def test_a_function_takes_a_lambda():
    g = sp.Function("g")
    formula = sr.Formula(g(a + b) + g(a).diff(a).subs(a, 0))
    assert formula.evaluate({a: 1, b: 2, g: sp.Lambda(a, 1 / (1 + a))}) == -0.75


def test_the_domain_follows_the_formula(share):
    with pytest.raises(DomainError, match=r"The weight a is 1.5; it must lie in \[0, 1\]"):
        (2 * share).evaluate({a: 1.5, b: 1})
    with pytest.raises(DomainError, match="The weight a is 2 at b = 1"):
        share.subs(a, 2 * b).evaluate({b: 1})
    with pytest.raises(DomainError):
        share.subs({a: 2})


def test_a_formula_is_immutable(share):
    with pytest.raises(AttributeError):
        share.notes = ()


def test_numbers_need_no_closed_form(share):
    large = share.subs({a: sum(sp.symbols("x:20")) ** 12 / 10**20})
    with pytest.raises(LimitError, match=r"evaluate\(\)"):
        _ = large.expr
    assert "no closed form short enough" in repr(large)
    assert float(large.evaluate({f"x{i}": 0.5 for i in range(20)} | {b: 1e-8})) == 0.5


def test_an_inequality_keeps_the_domain(share):
    relation = share * b <= b / (1 + b)
    assert relation.subs({a: 3, b: 1}) is sp.false
    assert sr.check(relation).status in ("proved", "numeric")


def test_a_plot_shows_the_formula(share):
    from matplotlib.figure import Figure

    axes = share.plot("b", 0.01, 100, at={a: 1}, log="x", axes=Figure().subplots())
    x, y = axes.lines[0].get_data()
    assert y == pytest.approx(1 / (1 + x))
    assert (axes.get_xlabel(), axes.get_xscale()) == ("$b$", "log")


def test_a_value_is_not_captured_by_a_bound_variable():
    formula = sr.Formula(sp.Integral(a * b, (b, 0, a)))
    assert float(formula.subs({a: b}).evaluate({b: 2})) == pytest.approx(4)


def test_awkward_powers_do_not_stall():
    assert float(sr.Formula((a / 20) ** b).subs({a: 43.2, b: 1.876543219})) == pytest.approx(
        2.16**1.876543219
    )
    with pytest.raises(LimitError, match="evaluate"):
        sr.Formula(a**b).subs({a: 0.99, b: 10**12})


def test_an_integral_may_end_at_its_own_variable(share):
    assert float(share.integrate(b, 0, b).evaluate({a: 1, b: 3})) == pytest.approx(np.log(4), rel=1e-14)


def test_formulas_pickle_with_their_recipes():
    bridge = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
    life = sr.MarkovChain({(0, 1): 2 * a, (1, 0): b, (1, 2): a}).first_passage(2)
    for formula in (bridge.reliability(a), bridge.esary_proschan_bounds(a).lower, life.mean(), life.cdf(b)):
        value = formula.evaluate({a: 0.5, b: 2})
        copy = pickle.loads(pickle.dumps(formula))
        assert (copy.expr, copy.evaluate({a: 0.5, b: 2})) == (formula.expr, value)


def test_constants_compare_by_value(share):
    half = share.subs({a: 1, b: 1})
    with sr.limits(terms=1):
        assert (bool(half < 0.6), bool(half >= 0.5), bool(half > 0.5)) == (True, True, False)


def test_a_polynomial_is_written_just_as_sympy_writes_it():
    symbols = [*sp.symbols("b a10 a2"), sp.Symbol("a2", positive=True), sp.Dummy("b"), sp.Dummy("b")]
    base = 1 - symbols[0] + 2 * sp.Add(*symbols[1:])
    for expression in (base**4, base, -symbols[0], sp.S.One, sp.S.Zero, (base + sp.exp(symbols[0])) ** 2):
        assert sp.srepr(cancel(expression), order="none") == sp.srepr(sp.expand(expression), order="none")
        assert cancel(expression) == sp.expand(expression)
