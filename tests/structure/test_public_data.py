"""Published systems with known answers."""

import csv

import networkx as nx
import pytest
import sympy as sp

import symrel as sr


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_all_eighty_signatures(public_data):
    systems = rows(public_data / "signatures.tsv")
    assert len(systems) == 80
    for row in systems:
        cuts = [set(map(int, cut.split(","))) for cut in row["minimal_cut_sets"].split()]
        structure = sr.Structure.from_cuts(cuts)
        assert structure.signature() == tuple(map(sp.Rational, row["signature"].split())), row
        assert structure.dual().signature() == structure.signature()[::-1]
        assert structure.minimal_cuts() == cuts


def test_standard_graphs(public_data):
    graphs = [
        *map(nx.complete_graph, range(3, 7)),
        nx.petersen_graph(),
        *(nx.convert_node_labels_to_integers(nx.grid_2d_graph(n, n)) for n in range(2, 8)),
        nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]),
    ]
    for graph, row in zip(graphs, rows(public_data / "networks" / "standard_graphs.tsv"), strict=True):
        for kind, terminals in (("two", [int(row["s"]), int(row["t"])]), ("all", None)):
            network = sr.Structure.from_network(graph, terminals)
            expected = float(row[f"{kind}_terminal_at_0.9"])
            assert float(network.reliability(0.9)) == pytest.approx(expected, abs=1e-13)
            if counts := row[f"{kind}_terminal_counts"]:
                assert network.state_counts() == tuple(map(int, counts.split()))


def test_aralia_trees(public_data):
    """The largest are left to the benchmark."""
    large = ("cea9601", "das9701", "nus9601", "edfpa14", "edf9203")
    for row in rows(public_data / "aralia" / "expected.tsv"):
        if not row["file"].startswith(large):
            tree = sr.load(public_data / "aralia" / row["file"])
            expected = float(row["probability_15_digits"])
            assert float(tree.unreliability()) == pytest.approx(expected, rel=1e-13, abs=0), row["file"]
            counts = enumerate(map(int, row["cut_sets_by_order"].split()), start=1)
            assert tree.minimal_cuts().count_by_order() == {order: n for order, n in counts if n}, row["file"]
