import re
import shutil
import subprocess
from html.parser import HTMLParser
from itertools import combinations

import pytest

from symrel.cli import main
from symrel.export.drawing.canvas import Label
from symrel.export.drawing.graphs import Edge, state_diagram
from symrel.export.report.pdflatex import compile_pdf
from symrel.notation.prose import is_mathematics

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")

AWKWARD = r"""
import networkx as nx
import sympy as sp
import symrel as sr

lam, mu, t, s, p = sp.symbols("lambda mu t s p", positive=True)
odd = sp.Symbol(r"<i>\input{x} #", positive=True)
G, K = sp.symbols("G K", cls=sp.Function)
paper = sr.Derivation(r"信頼度 a_b 50% & #1 <script>{ \input{secret}", source="Zoë, $5 and $6 ☃")
paper.section("[λ ≤ μ] $a_b_c$ $\\input{x}$ $\\text{<u>}$")
chain = sr.MarkovChain({("up", "故障_1 %"): 2 * lam, ("故障_1 %", "up"): odd, ("故障_1 %", "<b>{#&"): lam})
paper.model(chain, label="Figure_1 &", caption="<em>")
paper.formula("mean time <a>", chain.first_passage({"<b>{#&"}).mean(), label="(a_1 %)")
paper.model(sr.SemiMarkov({(0, 1): 1 - sp.exp(-lam * t), (1, 0): G(t) / 2, (1, 1): G(t) / 2}, t))
paper.model(sr.solve_renewal([sp.Eq(K(t), sp.exp(-lam * t) + sr.convolve(G(t), K(t)))], [K(t)], t, s))
paper.model(sr.series("a", sr.parallel("pump_1", "]"), sr.k_out_of_n(2, ["d", "e", "f"])))
paper.model(sr.parallel(*range(500)), caption="Many.")
grid = paper.model(sr.Structure.from_network(nx.grid_2d_graph(4, 5), [(0, 0), (3, 4)]))
r = paper.formula("r(p)", grid.reliability(p))
rows = {f"[{i}": {p: i} for i in range(40)}
paper.table("T_1", p * t, rows=rows, columns={i: {t: i / 7} for i in range(1, 12)})
paper.plot({"<s> _% 確率": r, "$1 - r$": 1 - r}, p, 0, 1, log="y")
paper.claim("[x] &", r.subs(p, 0.5), "0.9", correction=str(float(r.subs(p, 0.5)))[:6], note="<q> 100%")
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data.replace("\N{NO-BREAK SPACE}", " ")


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "paper.py").write_text(AWKWARD, encoding="utf-8")
    assert (
        main(["report", str(folder / "paper.py"), "-o", str(folder / "r.tex"), "-o", str(folder / "r.html")])
        == 0
    )
    return folder


@pytest.fixture
def starter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "starter"]) == 0
    return tmp_path / "starter.py"


def test_users_text_stays_text_in_html(awkward):
    page = Page((awkward / "r.html").read_text(encoding="utf-8"))
    assert page.tags.isdisjoint({"script", "i", "u", "em", "a", "s", "q", "link"})
    assert {"math", "svg", "table"} <= page.tags
    assert all(address.startswith("#") for address in page.addresses)
    for text in (
        r"a_b 50% & #1 <script>{ \input{secret}",
        "故障_1 %",
        "<b>{#&",
        r"<i>\input{x} #",
        "500 components",
    ):
        assert text in page.text


@needs_tex
def test_users_text_stays_text_in_a_pdf_that_fits_the_page(awkward):
    pdf, warnings = compile_pdf((awkward / "r.tex").read_text(encoding="utf-8"))
    assert [warning for warning in warnings if "Overfull" in warning] == []
    if shutil.which("pdftotext"):
        text = subprocess.run(
            ["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True
        ).stdout.decode()
        assert "a_b 50% & #1 <script>{" in text
        assert r"\input{secret}" in text


@needs_tex
def test_a_fragment_compiles_in_a_host_and_keeps_its_labels(starter):
    assert main(["report", "starter.py", "-o", "part.tex", "--fragment"]) == 0
    fragment = (starter.parent / "part.tex").read_text()
    assert r"\tag{1}\label{starter:1}" in fragment
    packages = "\n".join(re.findall(r"^%   (.*)", fragment, re.MULTILINE))
    body = fragment + r"\ref{starter:Table-1}"
    host = rf"\documentclass{{article}}{packages}\begin{{document}}{body}\end{{document}}"
    assert compile_pdf(host).warnings == []


@needs_tex
def test_strict_fails_on_an_overfull_line(starter, capsys):
    starter.write_text(f'import symrel as sr\npaper = sr.Derivation("x")\npaper.text("{"1" * 200}")\n')
    assert main(["report", "starter.py", "-o", "r.pdf", "--strict"]) == 1
    assert "Overfull" in capsys.readouterr().err


def test_a_report_shows_the_working_the_verdicts_and_the_errata(starter):
    assert main(["report", "starter.py", "-o", "out/r.tex"]) == 0
    source = (starter.parent / "out" / "r.tex").read_text()
    parts = [
        r"\section{Model}",
        r"\frac{3 \lambda + \mu}{2 \lambda^{2}}",
        r"\addplot",
        "(2) & refuted",
        "Errata",
    ]
    places = [source.index(part) for part in parts]
    assert places == sorted(places)


def test_a_claim_that_fails_is_reported_and_sets_the_status(starter):
    starter.write_text(starter.read_text().replace(r"m = \frac{3\lambda", r"m = \frac{4\lambda"))
    assert main(["report", "starter.py", "-o", "r.tex"]) == 1
    assert "(1); (2) & refuted" in (starter.parent / "r.tex").read_text()


def test_templates_can_be_extended(starter, capsys):
    template = starter.parent / "document.tex"
    template.write_text('<% extends "symrel/document.tex" %><% block preamble %>\\mine<% endblock %>')
    assert main(["report", "starter.py", "-o", "r.tex", "--templates", "."]) == 0
    assert r"\mine" in (starter.parent / "r.tex").read_text()
    template.write_text("\n<< reprot >>")
    assert main(["report", "starter.py", "-o", "r.tex", "--templates", "."]) == 2
    assert "document.tex, line 2: 'reprot' is undefined" in capsys.readouterr().err


def test_without_tex_a_pdf_request_says_what_to_install(starter, monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert main(["report", "starter.py", "-o", "r.tex", "-o", "r.pdf"]) == 2
    assert "texlive-latex-recommended" in capsys.readouterr().err
    assert [file.name for file in starter.parent.iterdir()] == ["starter.py"]


def test_a_failure_leaves_the_old_report(starter, capsys):
    (starter.parent / "r.tex").write_text("old")
    starter.write_text("import symrel as sr\npaper = sr.Derivation('x')\n1 / 0\n")
    assert main(["report", "starter.py", "-o", "r.tex"]) == 2
    assert "line 3" in capsys.readouterr().err
    assert (starter.parent / "r.tex").read_text() == "old"


@pytest.mark.parametrize(
    "latex",
    [r"\input{x}", r"\def\a{}", "^^5cinput", "a_b_c", "{", "}{", r"\left(", r"\frac{1}", "50%", "a & b"],
)
def test_only_plain_mathematics_is_set_as_mathematics(latex):
    assert not is_mathematics(latex)
    assert is_mathematics(r"\left(\frac{a_1^2}{\bar F}\right) \le 5\%")


def test_labels_of_a_state_diagram_do_not_overlap():
    states = {state: Label("s", 0.3) for state in range(5)}
    pairs = [(i, i + 1) for i in range(4)] + [(i + 1, i) for i in range(4)] + [(4, 0), (2, 2)]
    canvas = state_diagram(states, [Edge(*pair, Label("r", 0.8)) for pair in pairs], [0])
    assert len(canvas.labels) == 15
    for (a, first), (b, second) in combinations(canvas.labels, 2):
        reach = (first.size + second.size) / 2
        assert abs((a - b).real) >= reach.real or abs((a - b).imag) >= reach.imag


@needs_tex
def test_plots_compile_and_keep_their_shape_on_any_scale(starter):
    starter.write_text(
        "import sympy as sp, symrel as sr\n"
        "t, paper = sp.Symbol('t'), sr.Derivation('x')\n"
        "paper.plot({'A': 1 - t / 10**14}, t, 0, 1e5)\n"
        "paper.plot({'R': sp.exp(-t / 10**5)}, t, 100, 800, log='xy')\n"
    )
    assert main(["report", "starter.py", "-o", "r.pdf", "-o", "r.tex", "--strict"]) == 0
    source = (starter.parent / "r.tex").read_text()
    assert "(50000,0.5" in source or "(50000,0.49999" in source
    assert "$0.9999999996$" in source
    assert "xticklabels={$200$,$400$,$600$,$800$}" in source
