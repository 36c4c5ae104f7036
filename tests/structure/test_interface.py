"""Ways to give a structure and its probabilities, known results, and bad input."""

import networkx as nx
import pytest
import sympy as sp

import symrel as sr
from symrel.errors import DomainError, InputError, NotCoherentError, UnknownComponentError, UnsupportedError
from symrel.structure.gates import Gate
from symrel.structure.structure import fault_tree

p, q, t, lam, mu = sp.symbols("p q t lambda mu", positive=True)
a, b, c = sp.symbols("a b c")
bridge = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
paper = sr.Structure.from_paths(
    [{1, 6}, {1, 5, 7}, {1, 3, 4, 7}, {2, 3, 6}, {2, 4, 7}, {2, 3, 5, 7}, {2, 4, 5, 6}]
)


@pytest.mark.parametrize(
    "majority",
    [
        sr.k_out_of_n(2, [a, b, c]),
        sr.parallel(sr.series(a, b), sr.series([b, c]), sr.series(c, a)),
        sr.Structure.from_cuts([{a, b}, {b, c}, {a, c}, {a, b, c}]),
        sr.Structure.from_expression(a & b | b & c | a & c),
        sr.Structure.from_expression(sp.ITE(a, b | c, b & c)),
        sr.Structure.from_expression(1 - (1 - a * b) * (1 - b * c) * (1 - a * c)),
        sr.Structure.from_expression(a * b + b**2 * c + a * c - 2.0 * a * b * c),
        sr.Structure.from_expression(sp.Max(sp.Min(a, b), c * sp.Max(a, b))),
        sr.Structure.from_expression((a + b + c) * (a + b + c - 1) * (7 - 2 * (a + b + c)) / 6),
    ],
)
def test_ways_to_give_one_structure(majority):
    assert majority.is_coherent
    assert majority.reliability({"a": p, b: p, "c": q}).expr == p**2 + 2 * p * q - 2 * p**2 * q
    assert majority.structure_function().expr == a * b + b * c + a * c - 2 * a * b * c


def test_edges_have_predictable_names():
    graph = nx.MultiGraph([("s", "t", {"id": "x"}), ("s", "t", {"id": "y"})])
    assert sr.Structure.from_network(graph).reliability({("t", "s", 0): p, ("s", "t", 1): 0}).expr == p
    assert sr.Structure.from_network(graph, edge_name="id").components == ("x", "y")
    nodes = sr.Structure.from_network(nx.cycle_graph(4), [0, 2], failing_nodes=[1, 3], failing_edges=False)
    assert nodes.minimal_cuts() == [{1, 3}]
    with pytest.raises(UnknownComponentError):
        sr.Structure.from_network(nx.DiGraph([(0, 1)])).reliability({(1, 0): p})


def test_default_probabilities_nest_and_can_be_overruled():
    tree = fault_tree(Gate("and", ("a", "b")), {"a": 0.1, "b": q})
    assert tree.unreliability().expr == q / 10
    assert tree.unreliability({"a": 0.5}).expr == q / 2
    assert sr.series(tree, "c").reliability({"c": 1, "b": 0}).expr == sp.Rational(9, 10)
    other = tree._with_defaults(p={"a": 0.8})
    assert other.unreliability().expr == q / 5
    with pytest.raises(InputError, match="differ on the probability of 'a'"):
        sr.series(other, fault_tree("a", {"a": 0.3})).reliability()


def test_a_solved_system_can_be_a_component_and_loses_no_digits():
    pair = sr.parallel(1, 2)
    outer = pair.unreliability(pair.unreliability(q))
    assert outer.expr == q**4
    assert sr.to_function(1 - pair.reliability(1 - pair.unreliability(q)), args=[q])(1e-30) == pytest.approx(
        1e-120, rel=1e-13, abs=0
    )


def test_lifetimes():
    pair, lives = sr.parallel(1, 2), {1: sp.exp(-lam * t), 2: sp.exp(-mu * t)}
    assert pair.reliability(sp.exp(-lam * t)).expr == 2 * sp.exp(-lam * t) - sp.exp(-2 * lam * t)
    last = pair.barlow_proschan_importance(1, lives, t=t)
    assert last.expr == mu / (lam + mu)
    assert float(last.evaluate({lam: 1, mu: 3})) == pytest.approx(0.75)
    weibull = bridge.barlow_proschan_importance(3, sp.exp(-(t**2)), t=t)
    assert float(weibull) == pytest.approx(float(bridge.barlow_proschan_importance(3)))


def test_the_form_in_p_and_its_complement():
    form = bridge.reliability_by_states(p).expr
    assert set(form.args) == {p**5, 5 * p**4 * (1 - p), 8 * p**3 * (1 - p) ** 2, 2 * p**2 * (1 - p) ** 3}


def test_the_product_form_is_marked_as_no_bound():
    product = paper.partial_bounds(p, paths=3, cuts=2, product_form=True)
    assert not product.is_guaranteed
    assert "not a true bound" in product.lower.notes[0]
    assert product.lower.evaluate({p: 0.9}) > paper.reliability(0.9).evaluate()
    assert paper.partial_bounds(p, cuts=2, product_form=True).is_guaranteed


def test_the_errors_of_the_approximations():
    first = paper.approximation_error(paper.esary_proschan_bounds(p).approximation(), p)
    second = paper.approximation_error(paper.partial_bounds(p, paths=3, cuts=2).approximation(), p)
    assert list(map(float, first)) == pytest.approx([0.0377923, 0.624113, 0.012651], abs=5e-7)
    assert list(map(float, second)) == pytest.approx([0.0112725, 0.369398, 0.0041626], abs=5e-7)
    # This error changes sign at 1/2.
    assert sr.k_out_of_n(2, [1, 2, 3]).approximation_error(p, p).mean.expr == sp.Rational(1, 16)


def test_bounds_over_more_sets_than_can_be_listed():
    vote = sr.k_out_of_n(30, range(60))
    rare_event = 1 - vote.bonferroni_bounds(q=0.01, depth=1).lower
    assert rare_event.expr == sp.binomial(60, 31) / 100**31
    assert float(1 - vote.esary_proschan_bounds(q=0.01).lower) == pytest.approx(float(rare_event), abs=0)


def test_names_stay_text_in_a_notebook():
    structure = sr.series("<b>")
    assert "<b>" not in structure._repr_html_() + structure.minimal_cuts()._repr_html_()


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: bridge.reliability(1.2), DomainError, r"is 1.2; it must lie in \[0, 1\]"),
        (lambda: bridge.unreliability({1: -0.1}), DomainError, "failure probability of component 1"),
        (lambda: bridge.reliability(p).evaluate({p: 2}), DomainError, "must lie in"),
        (lambda: bridge.reliability(1 - sr.Formula(2 * p)).evaluate({p: 0.9}), DomainError, "must lie in"),
        (lambda: bridge.reliability({1: 0.9}), InputError, "No probability is given for components 2, 3"),
        (lambda: bridge.reliability(), InputError, "No probability"),
        (lambda: bridge.reliability([0.9] * 5), InputError, "mapping"),
        (lambda: bridge.reliability({9: 0.9}), UnknownComponentError, "no component 9"),
        (lambda: sr.series("pump").birnbaum_importance("pmup", p), UnknownComponentError, "mean 'pump'"),
        (lambda: bridge.birnbaum_importance(1, p, q=q), InputError, "not both"),
        (lambda: sr.k_out_of_n(4, [1, 2, 3]), InputError, "k is 4, with n = 3"),
        (lambda: sr.k_out_of_n(1.5, [1, 2]), InputError, "whole number"),
        (lambda: sr.series(), InputError, "at least one"),
        (lambda: sr.parallel([1], [2]), InputError, "hashable"),
        (lambda: sr.Structure.from_paths(["ab"]), InputError, "is not a set"),
        (lambda: sr.Structure.from_paths([[]]).signature(), NotCoherentError, "always works"),
        (lambda: sr.Structure.from_expression(a + b), InputError, "is 2 with a, b working"),
        (lambda: sr.Structure.from_expression(sp.sin(a)), InputError, "cannot hold sin"),
        (lambda: sr.Structure.from_expression("print(1)"), InputError, "not as text"),
        (lambda: sr.Structure.from_network(nx.path_graph(3), [0, 7]), UnknownComponentError, "terminal 7"),
        (lambda: sr.Structure.from_network(nx.path_graph(3), [0, 0]), InputError, "two or more"),
        (lambda: sr.Structure.from_network(nx.DiGraph([(0, 1)]), {0, 1}), InputError, "source"),
        (lambda: sr.Structure.from_network(nx.path_graph(3), edge_name="id"), InputError, "no attribute"),
        (lambda: bridge.partial_bounds(p, paths=[{1, 2}]), InputError, "not a path set"),
        (lambda: bridge.partial_bounds(p, cuts=[{1, 4}]), InputError, "not a cut set"),
        (lambda: sr.parallel(1, 2).partial_bounds({1: p, 2: q}, paths=1), InputError, "List the sets"),
        (lambda: bridge.survival_signature({"A": [1, 2]}), InputError, "No type is given for 3, 4, 5"),
        (lambda: bridge.approximation_error(sp.sin(p), p), UnsupportedError, "polynomial"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_importance_is_written_in_positive_factors():
    assert bridge.criticality_importance(3, p).expr == 2 * p**2 * (1 - p) / (1 + 2 * p + p**2 - 2 * p**3)


def test_probabilities_given_as_blocks_are_pointed_out():
    with pytest.raises(InputError, match="name of a component, and not its probability"):
        sr.series(0.9, 0.8).reliability()
