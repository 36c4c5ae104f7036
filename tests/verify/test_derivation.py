import json

import pytest
import sympy as sp

import symrel as sr
from symrel.cli import main
from symrel.errors import InputError
from symrel.verify.loading import load_derivation
from symrel.verify.testing import derivation_tests

p, n = sp.Symbol("p", positive=True), sp.Symbol("n", integer=True, positive=True)
HEAD = """\
import sympy as sp
import symrel as sr
p = sp.Symbol("p", positive=True)
paper = sr.Derivation("Two units")
r = paper.formula("r(p)", sr.parallel("a", "b").reliability(p))
"""


@pytest.fixture
def write(tmp_path):
    def write(body, name="pair.py"):
        (tmp_path / name).write_text(HEAD + body + "\n")
        return str(tmp_path / name)

    return write


@pytest.fixture
def paper():
    paper = sr.Derivation("Parallel units")
    paper.formula("r(p)", 1 - (1 - p) ** 2)
    return paper


def outcome(paper):
    return paper._outcome(paper._checked[-1])


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ('paper.claim("(1)", "r(p) = 2p - p^2")', 0),
        ('paper.claim("(1)", "r(p) = 2p + p^2")', 1),
        ('paper.claim("(1)", "r(p) = 2p + p^2", correction="r(p) = 2p - p^2")', 0),
        ('paper.claim("(1)", "r(p) = 2p + p^2", correction="r(p) = 2p")', 1),
        ('paper.claim("(1)", "r(p) = 2p - p^2", correction="r(p) = p(2 - p)")', 1),
        (r'paper.claim("(1)", r"r(p) \approx 2p")', 1),
    ],
)
def test_exit_status(write, body, status, capsys):
    assert main(["verify", write(body)]) == status
    assert ("NOT AS DECLARED" in capsys.readouterr().out) == bool(status)


def test_json_is_not_corrupted_by_the_file(write, capsys):
    body = 'print(1)\npaper.claim("(1)", lambda: print(2) or r, "2p + p^2", correction="2p - p^2")'
    assert main(["verify", "--json", write(body)]) == 0
    (derivation,) = json.loads(capsys.readouterr().out)["derivations"]
    (claim,) = derivation["claims"]
    assert (derivation["name"], claim["label"], claim["status"]) == ("pair", "(1)", "refuted")
    assert (claim["point"], claim["correction"]["status"]) == ({"p": "1/2"}, "proved")
    assert "wrong sign" in claim["causes"][0]["text"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("1/0", "line 6: ZeroDivisionError"),
        ("def (", "line 6: SyntaxError"),
        ("raise SystemExit(0)", "line 6: SystemExit"),
        ('sr.k_out_of_n(3, ["a"])', "line 6: "),
        ('\npaper.claim("(1)", "r(p) = 2q")', "line 7: (1): The model has no name 'q'"),
        ('paper.claim("(1)", lambda: {}["key"])', "line 6: KeyError"),
        ('paper.claim("(1)", r, r)\npaper.claim("(1)", r, r)', "line 7: The label '(1)' is used twice"),
        (
            'paper.table("T", r, rows=[1], columns=[1], printed=["0.1"])',
            "line 6: T: The cell (1, 1) has no value for p",
        ),
        ('paper.table("T", r, rows={1: {p: 2}}, columns=[1], printed=["0.1"])', "must lie in [0, 1]"),
        ("del paper", "no derivations"),
    ],
)
def test_a_fault_in_the_file_gives_its_line(write, body, words, capsys):
    assert main(["verify", write(body)]) == 2
    error = capsys.readouterr().err
    assert words in error
    assert "Traceback" not in error


def test_paths(write, tmp_path, capsys):
    write("", "first.py"), write("", "second.py")
    (tmp_path / "helper.py").write_text("raise RuntimeError")
    assert main(["verify", "--json", str(tmp_path)]) == 0
    assert [each["name"] for each in json.loads(capsys.readouterr().out)["derivations"]] == [
        "first",
        "second",
    ]
    with pytest.raises(InputError, match="Did you mean 'reliability_bounds'"):
        load_derivation("reliability_bound")


def test_nothing_is_checked_until_it_is_asked_for(paper):
    calls = []
    paper.claim("(1)", lambda: calls.append(1) or True)
    assert not calls
    assert paper.verify()["(1)"] is paper.verify()["(1)"]
    assert calls == [1]


def test_names_are_those_defined_so_far(paper):
    paper.claim("(1)", "r(1/2) = 3/4")
    paper.define("r(p)", p**2)
    paper.define("h_n(p)", lambda n, p: p**n)
    paper.claim("(2)", "r(1/2) = h_2(1/2)")
    paper.claim("(3)", r"h_{n+1}(p) = p h_n(p) \quad (n = 1, 2, 3)")
    paper.claim("(4)", lambda n: p**n, r"h_2(p) = p^2 \quad (n = 2, 3)")
    assert [verdict.status for verdict in paper.verify().values()] == [
        "proved",
        "proved",
        "proved",
        "refuted",
    ]
    assert paper.verify()["(4)"].point["n"] == 3


def test_instances_are_never_called_proved(paper):
    def sides(n):
        return sr.parallel(*range(n)).reliability(p), 1 - (1 - p) ** n

    paper.claim("cases", sides, each={"n": [1, 2]})
    paper.claim("theorem", sides, instances={"n": [1, 2]})
    paper.claim("false theorem", (1 - p) ** n, "1 - np", instances=[{"n": 1}, {"n": 2}])
    assert [verdict.status for verdict in paper.verify().values()] == ["proved", "numeric", "refuted"]
    assert "2 instances only" in paper.verify()["theorem"].reason


def test_a_correction_may_change_the_domain(paper):
    paper.claim("(1)", "r(p) >= p", correction={"domain": {p: (0, 1)}})
    assert outcome(paper).is_as_declared


def powers(paper, printed, **options):
    rows, columns = {"half": {p: 0.5}, "third": {p: "1/3"}}, {k: {n: k} for k in (1, 2, 3)}
    paper.table(f"Table {len(paper._checked)}", p**n, rows=rows, columns=columns, printed=printed, **options)
    return outcome(paper)


def test_tables_are_checked_cell_by_cell(paper):
    printed = "0.5 ? 0.12 \n 0.333 0.112 0.037"
    found = powers(paper, printed)
    assert [cell.verdict.status for cell in found.cells] == ["proved"] * 3 + ["refuted", "proved"]
    assert not found.is_as_declared
    assert powers(paper, printed, correction={("third", 2): "0.111"}).is_as_declared
    assert not powers(paper, printed, correction={("third", 2): "0.113"}).is_as_declared
    assert not powers(paper, printed, correction={("third", 2): "0.111", ("half", 1): "0.50"}).is_as_declared


def test_significant_digits_only(paper):
    printed = [["500", "2.50", r"0.125\times10^{7}"], ["333", "111", "370"]]
    assert powers(paper, printed, ignore_scale=True).is_as_declared
    assert not powers(paper, printed).is_as_declared


def test_a_table_that_misses_as_a_whole(paper):
    assert powers(paper, "0.25 0.0625 - \n 0.25 - -", correction={"at": {p: 0.25}}).is_as_declared
    assert not powers(paper, "0.25 0.0625 - \n 0.333 - -", correction={"at": {p: 0.25}}).is_as_declared


def test_malformed_tables(paper):
    with pytest.raises(InputError, match="3 columns"):
        powers(paper, "1 2 \n 3 4")
    with pytest.raises(InputError, match="as text"):
        powers(paper, [[0.5] * 3] * 2)


def test_the_pytest_helper_makes_one_case_for_each_claim(write):
    test = derivation_tests(write('paper.claim("(1)", r, "2p - p^2")\npaper.claim("(2)", r, "2p + p^2")'))
    right, wrong = test.pytestmark[0].args[1]
    assert (right.id, wrong.id) == ("pair (1)", "pair (2)")
    test(*right.values)
    with pytest.raises(pytest.fail.Exception, match="wrong sign"):
        test(*wrong.values)


def test_notebook_display_escapes_text():
    paper = sr.Derivation("<script>")
    paper.claim("<b>", 2, "2")
    assert "<script>" not in paper._repr_html_()
    assert "1 claim: 1 proved" in paper._repr_html_()
