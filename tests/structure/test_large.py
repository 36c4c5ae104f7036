"""Size: deep nesting, large votes, the methods for large diagrams, and the limit on nodes."""

import random
from fractions import Fraction
from itertools import islice
from math import comb

import networkx as nx
import pytest
import sympy as sp

import symrel as sr
from symrel.budget import listening
from symrel.errors import LimitError
from symrel.structure import minimal, synthesis, truncation
from symrel.structure.gates import Gate
from symrel.structure.structure import fault_tree

p = sp.Symbol("p", positive=True)


def grid(n, **options):
    return sr.Structure.from_network(nx.grid_2d_graph(n, n), [(0, 0), (n - 1, n - 1)], **options)


def tangled_tree(seed, kinds=("and", "or", "or", "atleast", "not", "xor")):
    """Layers of gates that share their inputs at random, so that there are hardly any modules."""
    draw, layer = random.Random(seed), list(range(18))
    for width in (14, 8, 4, 1):
        chosen = [draw.choice(kinds if width > 1 else ["atleast"]) for _ in range(width)]
        layer = [Gate(kind, tuple(draw.sample(layer, 1 if kind == "not" else 3)), 2) for kind in chosen]
    return fault_tree(layer[0], {event: Fraction(1 + event, 40) for event in range(18)})


def test_five_thousand_levels_of_nesting():
    structure, expected = sr.series(0), 0.9
    for level in range(1, 5000):
        structure = (sr.series if level % 2 else sr.parallel)(structure, level)
        expected = 0.9 * expected if level % 2 else 0.9 + 0.1 * expected
    assert float(structure.reliability(0.9)) == pytest.approx(expected, rel=1e-14)
    assert structure.minimal_cuts().count() == 2501
    assert list(islice(structure.minimal_cuts(), 2)) == [{4999}, {4997, 4998}]


def test_a_deep_tree_with_no_modules():
    top, states = Gate("or", (0, 1)), {(0, 0): 0.01, (1, 1): 0.9, (1, 0): 0.09}
    for level in range(1, 2000):
        # Each gate shares an event with the next. A state is the gate's value and that event's.
        outer, inner, combine, join = ("and", "or", min, max) if level % 2 else ("or", "and", max, min)
        top, before, states = Gate(outer, (top, Gate(inner, (level, level + 1)))), states, {}
        for (value, shared), mass in before.items():
            for event, chance in ((1, 0.9), (0, 0.1)):
                key = (combine(value, join(shared, event)), event)
                states[key] = states.get(key, 0) + mass * chance
    expected = states[1, 0] + states[1, 1]
    assert float(fault_tree(top, {}).unreliability(0.9)) == pytest.approx(expected, rel=1e-11)


def test_thousands_of_components():
    pairs = sr.series([sr.parallel((i, "a"), (i, "b")) for i in range(3000)])
    assert float(pairs.unreliability(1e-12)) == pytest.approx(3000e-24, rel=1e-14, abs=0)
    assert pairs.minimal_paths().count_by_order() == {3000: 2**3000}
    with pytest.raises(LimitError, match="too many to list"):
        list(pairs.minimal_paths())


@pytest.mark.parametrize(("k", "n"), [(30, 60), (300, 500), (500, 1000), (1990, 2000)])
def test_votes(k, n):
    exact = sp.Rational(sum(comb(n, j) * 9**j for j in range(k)), 10**n)
    failure = sr.k_out_of_n(k, range(n)).unreliability(p)
    assert abs(failure.evaluate({p: 0.1}, digits=20) / exact - 1) < 1e-19
    assert (failure.evaluate({p: 0}), failure.evaluate({p: 1})) == (0.0, 1.0)


@pytest.mark.parametrize(
    ("n", "value"), [(5, 0.975556589505369), (7, 0.975659121023297), (8, 0.975661264482072)]
)
def test_grids(n, value):
    assert float(grid(n).reliability(0.9)) == pytest.approx(value, abs=1e-15)
    assert float(grid(n).reliability(p).expr.subs(p, sp.Rational(9, 10))) == pytest.approx(value, abs=1e-15)


def test_a_grid_with_both_arcs_is_as_reliable_as_one_with_edges():
    arcs = nx.grid_2d_graph(3, 4).to_directed()
    for terminals in ([(0, 0), (2, 3)], [(1, 1), (0, 3), (2, 0)], None):
        directed, plain = (
            sr.Structure.from_network(g, terminals, failing_nodes=True) for g in (arcs, nx.Graph(arcs))
        )
        assert directed.reliability(p).expr == plain.reliability(p).expr


def test_perfect_edges_are_edges_that_always_work():
    both, nodes = grid(4, failing_nodes=True), grid(4, failing_nodes=True, failing_edges=False)
    values = dict.fromkeys(both.components, 1) | dict.fromkeys(nodes.components, p)
    assert nodes.reliability(p).expr == both.reliability(values).expr


def test_a_network_may_share_a_component_with_another_block():
    network, edge = grid(4), ((1, 1), (1, 2))
    working = dict.fromkeys(network.components, p) | {edge: 1}
    assert sr.series(network, edge).reliability(p).expr == sp.expand(p * network.reliability(working).expr)


def test_importance_in_a_large_diagram_is_the_same_by_both_routes():
    network, edge = grid(7), ((3, 3), (3, 4))
    by_states = network.birnbaum_importance(edge, p).evaluate({p: 0.999})
    assert abs(network.birnbaum_importance(edge, 0.999).evaluate() / by_states - 1) < 1e-14


def test_a_long_closed_form_is_written_by_modules():
    votes = sr.series([sr.k_out_of_n(2, [(i, 1), (i, 2), (i, 3)]) for i in range(20)])
    symbols = {name: sp.Symbol(f"p{number}") for number, name in enumerate(votes.components)}
    point = {symbol: sp.Rational(number + 1, 61) for number, symbol in enumerate(symbols.values())}
    reliability = votes.reliability(symbols)
    assert sp.count_ops(reliability.expr) < 300
    assert reliability.expr.xreplace(point) == reliability.subs(point).expr
    with pytest.raises(LimitError, match="terms"):
        _ = votes.structure_function().expr


@pytest.mark.parametrize("seed", range(8))
def test_the_methods_for_large_diagrams_agree_with_those_for_small(seed, monkeypatch):
    expected = tangled_tree(seed)
    answers = expected.unreliability().expr, set(expected.minimal_cuts())
    monkeypatch.setattr(synthesis, "_PAIRS_PER_ENTRY", 0.002)
    monkeypatch.setattr(minimal, "_DEEPEST", 2)
    tree = tangled_tree(seed)
    assert (tree.unreliability().expr, set(tree.minimal_cuts())) == answers


def test_past_the_limit_a_tree_gets_true_bounds(monkeypatch):
    monkeypatch.setattr(truncation, "_LIBRARY_PAIRS", 10)
    gaps = []
    for seed in range(8):
        with sr.limits(nodes=5), pytest.raises(LimitError, match="unreliability is certain to lie") as raised:
            tangled_tree(seed).unreliability()
        lower, upper = (side.expr for side in raised.value.bounds)
        assert lower <= tangled_tree(seed).unreliability().expr <= upper
        gaps.append(upper - lower)
    assert 1e-3 < max(gaps) < 1


@pytest.mark.parametrize("is_directed", [False, True])
def test_past_the_limit_a_network_gets_true_bounds(is_directed):
    graph = nx.grid_2d_graph(5, 5).to_directed() if is_directed else nx.grid_2d_graph(5, 5)
    with sr.limits(nodes=500), pytest.raises(LimitError, match="limit of 500 nodes") as raised:
        sr.Structure.from_network(graph, [(0, 0), (4, 4)]).reliability(0.9)
    lower, upper = map(float, raised.value.bounds)
    assert 0 < lower < 0.975556589505369 < upper < 1


def test_past_the_limit_symbols_get_advice():
    with sr.limits(nodes=500), pytest.raises(LimitError, match="With numbers"):
        grid(6).reliability(p)


def test_long_work_reports_progress_and_can_be_stopped():
    def stop(task, done, total):
        raise KeyboardInterrupt

    network = grid(5)
    with listening(stop), pytest.raises(KeyboardInterrupt):
        network.reliability(p)
    assert float(network.reliability(0.9)) == pytest.approx(0.975556589505369)
