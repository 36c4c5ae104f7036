import csv

import networkx as nx
import pytest
import sympy as sp

import symrel as sr
from symrel.errors import InputError, LimitError, UnsupportedError

p, p_node = sp.symbols("p p_node", positive=True)

BRIDGE = "from,to\ns,a\ns,b\na,b\na,t\nb,t\n"
GML = """# A path
graph [
  node [ id 0 label "Z&#252;rich" graphics [ x 1.5 ] ]
  node [ id 1 label "0" ]
  node [ id 2 label "twin" ]
  node [ id 3 label "twin" ]
  edge [ source 0 target 1 ]
  edge [ source 1 target 0 ]
  edge [ source 1 target 2 ]
]"""


def graphml(*lines, direction="undirected"):
    key = '<key id="d0" for="edge" attr.name="Reliability"><default>0.5</default></key>'
    return "\n".join(
        [
            f'<graphml>{key}<graph edgedefault="{direction}"><node id="a"/><node id="b"/>',
            *lines,
            "</graph></graphml>",
        ]
    )


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def assert_known_answers(path, row):
    for kind, terminals in (("all", None), ("two", [row["s"], row["t"]])):
        network = sr.load(path, terminals=terminals)
        assert float(network.reliability(0.9)) == pytest.approx(
            float(row[f"{kind}_terminal_at_0.9"]), abs=1e-14
        )
        if counts := row[f"{kind}_terminal_counts"].split():
            assert list(network.state_counts()) == list(map(int, counts))


def test_every_public_network(public_data):
    for row in rows(public_data / "networks/expected.tsv"):
        path = public_data / "networks" / row["file"]
        for twin in filter(lambda twin: twin.exists(), {path, path.with_suffix(".gml")}):
            assert len(sr.load(twin).components) == int(row["edges"])
            assert_known_answers(twin, row)


def test_every_standard_graph(public_data, tmp_path):
    for index, row in enumerate(rows(public_data / "networks/standard_graphs.tsv")):
        name, _, arguments = row["graph"].rstrip(")").partition("(")
        if name.startswith("bridge"):
            graph = nx.Graph(edge.split("-") for edge in name.split()[1:])
        else:
            graph = nx.convert_node_labels_to_integers(
                getattr(nx, name)(*map(int, filter(None, arguments.split(","))))
            )
        write = (
            nx.write_graphml,
            nx.write_gml,
            lambda g, path: nx.write_edgelist(g, path, delimiter=",", data=False),
        )
        write[index % 3](graph, tmp_path / "graph")
        assert_known_answers(tmp_path / "graph", row)


def test_edges_nodes_or_both_fail(load_text):
    def reliability(**options):
        return sp.expand(load_text("from,to\ns,a\na,t", terminals=["s", "t"], **options).reliability().expr)

    assert reliability() == p**2
    assert reliability(failing="nodes") == p**3
    assert reliability(failing="both") == p**2 * p_node**3
    assert reliability(values={"p": 0.5}) == sp.Rational(1, 4)


def test_probabilities_and_names_from_the_file(load_text):
    text = "name,from,to,node,Failure probability,km\nA,s,m,,0.1,3\nB,s,m,,q,4\nC,m,t,,0,5\n,,,m,50%,"
    network = load_text(text, terminals=["s", "t"])
    assert set(network.components) == {"A", "B", "C", "m"}
    assert float(network.reliability().evaluate({"q": 0.2})) == pytest.approx(0.49)


def test_an_edge_is_named_by_its_ends_in_either_order(load_text):
    network = load_text("from,to,p\ns,t,0.5\nm,s,0.25\nt,m,0.5", terminals=["s", "t"])
    assert float(network.reliability()) == 0.5625
    assert float(network.reliability({("t", "s"): 0, ("m", "s"): 1})) == 0.5


def test_direction(load_text):
    text = graphml(
        '<edge source="a" target="b"/>',
        '<edge source="b" target="a"><data key="d0">0.9</data></edge>',
        direction="directed",
    )
    assert float(load_text(text, terminals=["b", "a"]).reliability()) == 0.9
    assert float(load_text(text, terminals=["b", "a"], directed=False).reliability()) == 0.95
    assert load_text(BRIDGE, terminals=["t", "s"], directed=True).reliability().expr == 0


def test_terminals_by_id_or_label(load_text):
    for terminals in (["Zürich", 2], ["id:0", "2"]):
        assert load_text(GML, terminals=terminals).reliability().expr == 2 * p**2 - p**3
    assert load_text(GML, terminals=["label:0", "2"]).reliability().expr == p
    for terminal, message in [
        ("0", "id:0, id:1"),
        ("twin", "labels several"),
        ("Zurich", "Did you mean 'Zürich'"),
    ]:
        with pytest.raises(InputError, match=message):
            load_text(GML, terminals=[terminal, "2"])


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (
            graphml('<edge source="a" target="c"/>'),
            InputError,
            "line 2: the node 'c' of this edge is not defined",
        ),
        (graphml('<node id="a"/>'), InputError, "line 2: the node 'a' is defined twice"),
        (graphml("<hyperedge/>"), UnsupportedError, "line 2: <hyperedge>"),
        (graphml('<node id="c"><graph/></node>'), UnsupportedError, "line 2: <graph>"),
        (
            graphml('<edge source="a" target="b"/>', '<edge source="a" target="b" directed="true"/>'),
            UnsupportedError,
            "line 3: a mix",
        ),
        (GML[:-1], InputError, "line 2: this graph is never closed"),
        (GML.replace("target 2", "target"), InputError, "line 9: this is not valid GML"),
        (GML.replace("source 0", ""), InputError, "line 7: this edge has no source"),
        ("graph [" + " a [" * 200, LimitError, "100 levels"),
        ("from,to,p\na,b,1.2", InputError, "line 2: the reliability .* is 1.2"),
        ("from,to,p\na,b,0.9\nb,c,", InputError, "line 3: this edge has no probability"),
        (
            "from,to,probability\na,b,0.9",
            InputError,
            "line 1: it is unclear what the column 'probability' holds",
        ),
        ("from,to\na,b\nc", InputError, "line 3: this row needs both"),
        ("name,from,to\nx,a,b\nx,b,c", InputError, "line 3: the name 'x' is used twice"),
        ("<html/>", InputError, "holds <html>"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults_are_named_with_their_lines(load_text, text, error, message):
    with pytest.raises(error, match=message):
        load_text(text)
