"""Every measure of small random structures, beside a count over all their states."""

from fractions import Fraction
from itertools import combinations, permutations, product
from math import comb, prod

import networkx as nx
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symrel as sr
from symrel.errors import NotCoherentError
from symrel.structure.gates import Gate
from symrel.structure.structure import fault_tree

p = sp.Symbol("p")


def subsets(names):
    return [frozenset(each) for size in range(len(names) + 1) for each in combinations(names, size)]


def minimal(sets):
    return {each for each in sets if not any(other < each for other in sets)}


def chances(names):
    return {name: Fraction(index + 2, 2 * index + 5) for index, name in enumerate(names)}


def mass(states, values):
    return sum(prod(v if name in state else 1 - v for name, v in values.items()) for state in states)


def agrees(structure, up):
    """``up`` holds the sets of working components with which the system works."""
    names, everything = structure.components, frozenset(structure.components)
    values, states = chances(names), subsets(names)
    assert {state for state in states if structure.works(everything - state)} == up
    assert structure.reliability(values).expr == mass(up, values)
    assert float(structure.reliability(values)) == pytest.approx(float(mass(up, values)), rel=1e-14)
    failure = structure.unreliability({name: 1 - value for name, value in values.items()})
    assert float(failure) == pytest.approx(float(1 - mass(up, values)), rel=1e-14)
    third = mass(up, dict.fromkeys(names, Fraction(1, 3)))
    assert structure.reliability(p).expr.subs(p, sp.Rational(1, 3)) == third
    assert float(structure.unreliability(p).evaluate({p: Fraction(2, 3)})) == pytest.approx(float(1 - third))
    assert structure.state_counts() == tuple(sum(len(s) == k for s in up) for k in range(len(names) + 1))
    cuts = minimal({everything - state for state in states if state not in up})
    for family, sets in ((structure.minimal_paths(), minimal(up)), (structure.minimal_cuts(), cuts)):
        assert set(family) == sets
        assert [len(each) for each in family] == sorted(map(len, sets))
        assert family.count() == sum(family.count_by_order().values()) == len(sets)
    assert set(structure.dual().minimal_paths()) == cuts
    is_monotone = all(state | {name} in up for state in up for name in names)
    matters = [any((state in up) != (state ^ {name} in up) for state in states) for name in names]
    assert structure.is_monotone == is_monotone
    assert structure.is_coherent == (is_monotone and all(matters) and bool(names))


@st.composite
def trees(draw, kinds=("and", "or", "and", "or", "atleast", "not", "xor")):
    """A fault tree whose gates share inputs, and the states in which it works."""
    names = list(range(draw(st.integers(1, 7))))
    states = subsets(names)
    nodes = [(name, {state for state in states if name not in state}) for name in names]
    for _ in range(draw(st.integers(1, 9))):
        kind = draw(st.sampled_from(kinds))
        size = 1 if kind == "not" else draw(st.integers(2, 4))
        inputs = [nodes[-1 - draw(st.integers(0, len(nodes) - 1))] for _ in range(size)]
        k = draw(st.integers(0, size + 1)) if kind == "atleast" else 0
        counts = {"and": [size], "or": range(1, 5), "atleast": range(k, 5), "not": [0], "xor": [1, 3]}[kind]
        true = {state for state in states if sum(state in each for _, each in inputs) in counts}
        nodes.append((Gate(kind, tuple(gate for gate, _ in inputs), k), true))
    return fault_tree(nodes[-1][0], dict.fromkeys(names)), set(states) - nodes[-1][1]


@st.composite
def coherent(draw):
    names = range(draw(st.integers(2, 5)))
    paths = draw(
        st.lists(st.frozensets(st.sampled_from(names), min_size=1, max_size=3), min_size=1, max_size=6)
    )
    structure = sr.Structure.from_paths(paths)
    return structure, {state for state in subsets(structure.components) if any(s <= state for s in paths)}


@settings(max_examples=200)
@given(trees())
def test_fault_trees(case):
    agrees(*case)


@settings(max_examples=150)
@given(st.randoms(use_true_random=True), st.booleans())
def test_networks(random, is_directed):
    graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    nodes = ["s", 1, (2, 3), frozenset([4]), 5.5][: random.randint(2, 5)]
    graph.add_nodes_from(nodes)
    pairs = list(permutations(nodes, 2) if is_directed else combinations(nodes, 2))
    graph.add_edges_from(random.sample(pairs, min(len(pairs), random.randint(3, 7))))
    graph.add_edge(random.choice(nodes), random.choice(nodes))
    terminals = random.sample(nodes, random.randint(2, len(nodes)))
    failing = random.sample(nodes, random.choice([0, 0, 1, 2]))[: 9 - len(graph.edges)]
    structure = sr.Structure.from_network(graph, terminals, failing_nodes=failing)

    def is_joined(state):
        arcs = [edge[:2] for edge in graph.edges if edge in state and state >= set(edge[:2]) & set(failing)]
        arcs += [] if is_directed else [arc[::-1] for arc in arcs]
        reached = {terminals[0]}
        for _ in nodes:
            reached |= {head for tail, head in arcs if tail in reached}
        return reached >= set(terminals)

    agrees(structure, set(filter(is_joined, subsets(structure.components))))


@given(trees())
def test_the_structure_function_reads_back(case):
    structure, up = case
    again = sr.Structure.from_expression(structure.structure_function().expr)
    for state in subsets(structure.components):
        failed = [symbol for symbol in again.components if int(symbol.name[2:]) not in state]
        assert again.works(failed) == (state in up)


@given(trees())
def test_birnbaum_importance_is_the_slope_even_without_coherence(case):
    structure, up = case
    values = chances(structure.components)
    for name in structure.components[:3]:
        slope = mass(up, values | {name: 1}) - mass(up, values | {name: 0})
        assert structure.birnbaum_importance(name, values).expr == slope


@given(trees())
def test_interchangeable_components(case):
    structure, up = case
    together = {pair for members in structure._interchangeable() for pair in combinations(members, 2)}
    for a, b in combinations(structure.components, 2):
        swapped = {frozenset({a: b, b: a}.get(name, name) for name in state) for state in up}
        assert ((a, b) in together) == (swapped == up)


@given(coherent())
def test_importance_measures(case):
    structure, up = case
    names, values = structure.components, chances(structure.components)
    risk, orders = 1 - mass(up, values), list(permutations(names))
    for name in names:
        failed, working = (1 - mass(up, values | {name: state}) for state in (0, 1))
        cuts = [cut for cut in structure.minimal_cuts() if name in cut]
        union = mass([state for state in subsets(names) if any(not cut & state for cut in cuts)], values)
        critical = [state for state in up if state - {name} not in up]
        last = sum(frozenset(order[order.index(name) :]) in critical for order in orders)
        assert structure.criticality_importance(name, values).expr == (risk - working) / risk
        assert structure.fussell_vesely_importance(name, values).expr == union / risk
        assert structure.risk_achievement_worth(name, values).expr == failed / risk
        assert structure.risk_reduction_worth(name, values).expr == (risk / working if working else sp.oo)
        assert structure.structural_importance(name).expr == Fraction(len(critical), 2 ** (len(names) - 1))
        assert structure.barlow_proschan_importance(name).expr == Fraction(last, len(orders))


@given(coherent())
def test_survival_signature(case):
    structure, up = case
    a, b = set(structure.components[::2]), set(structure.components[1::2])
    assert structure.survival_signature({"a": a, "b": b}) == {
        (i, j): Fraction(
            sum((len(s & a), len(s & b)) == (i, j) for s in up), comb(len(a), i) * comb(len(b), j)
        )
        for i, j in product(range(len(a) + 1), range(len(b) + 1))
    }


@given(coherent(), st.booleans())
def test_bounds(case, is_one_value):
    structure, up = case
    values = (
        dict.fromkeys(structure.components, Fraction(4, 5)) if is_one_value else chances(structure.components)
    )
    truth = mass(up, values)
    paths = [prod(values[name] for name in path) for path in structure.minimal_paths()]
    cuts = [prod(1 - values[name] for name in cut) for cut in structure.minimal_cuts()]
    best = sorted(paths, reverse=True)[:2]
    for bounds, lower, upper in [
        (structure.esary_proschan_bounds(values), prod(1 - c for c in cuts), 1 - prod(1 - s for s in paths)),
        (structure.min_max_bounds(values), max(paths), 1 - max(cuts)),
        (structure.bonferroni_bounds(values, depth=1), 1 - sum(cuts), 1),
        (structure.bonferroni_bounds(values, depth=99), truth, truth),
        (structure.partial_bounds(values, paths=99, cuts=99), truth, truth),
        (structure.partial_bounds(values, paths=2, product_form=True), 1 - prod(1 - s for s in best), 1),
    ]:
        assert (bounds.lower.expr, bounds.upper.expr) == (lower, upper)
        assert [float(side) for side in bounds] == pytest.approx([float(lower), float(upper)])
    for depth, sets in product((2, 3), ("cuts", "paths")):
        lower, upper = structure.bonferroni_bounds(values, depth=depth, sets=sets)
        assert lower.expr <= truth <= upper.expr
    lower, upper = structure.partial_bounds(values, paths=2, cuts=2)
    assert max(paths) <= lower.expr <= truth <= upper.expr <= 1 - max(cuts)


@pytest.mark.parametrize(
    "measure",
    [
        lambda s: s.signature(),
        lambda s: s.fussell_vesely_importance("a", p),
        lambda s: s.barlow_proschan_importance("a"),
        lambda s: s.esary_proschan_bounds(p),
        lambda s: s.min_max_bounds(p),
        lambda s: s.bonferroni_bounds(p),
        lambda s: s.partial_bounds(p, paths=1),
    ],
)
def test_a_measure_that_needs_coherence_says_so(measure):
    with pytest.raises(NotCoherentError, match="needs a coherent structure"):
        measure(sr.Structure.from_expression(sp.Xor(*sp.symbols("a b"))))
