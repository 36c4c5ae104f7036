"""The performability paper's measures, against an independent calculation at high precision."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import symrel as sr


@pytest.fixture(scope="module")
def paper():
    path = Path(__file__).parents[2] / "derivations" / "software_performability.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


@pytest.mark.parametrize(
    ("debuggings", "time", "expected"),
    [(0, 0, 0.7140245853), (0, 300, 0.6259837547), (5, 1, 0.6296864238), (10, 100, 0.6142356840)],
)
def test_completion_rate(paper, debuggings, time, expected):
    value = paper.gamma[debuggings].evaluate(paper.stated | {"t": time}, digits=12)
    assert float(value) == pytest.approx(expected, abs=6e-11)


@pytest.mark.parametrize(
    ("faults", "time", "expected"),
    [(5, 10, 3.9915592755565869e-3), (20, 10, 3.4320764019636536e-32), (40, 100, 1.199895450225619e-32)],
)
def test_first_passage_by_the_chain_and_by_the_renewal_equations(paper, faults, time, expected):
    point = paper.stated | {"t": time}
    assert float(paper.passages[faults].evaluate(point)) == pytest.approx(expected, rel=1e-13, abs=0)
    product = paper.solution[paper.G(0, faults, paper.t)].expr.doit()
    rates = {paper.lam[m]: paper.D * paper.c**m for m in range(faults)}
    rates |= {paper.mu[m]: paper.E * paper.r**m for m in range(faults)}
    cdf = sr.inverse_lst(sr.Formula(product.xreplace(rates)).subs(paper.stated), paper.s, time)
    assert float(cdf) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("debuggings", "below", "above"), [(10, 1.0636, 1.0634), (10, 472.61, 472.63), (0, 515.26, 515.28)]
)
def test_where_case_b_crosses_case_a(paper, debuggings, below, above):
    assert paper.lead(debuggings, below)() < 0 < paper.lead(debuggings, above)()
