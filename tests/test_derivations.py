"""Each shipped paper verifies, reports and emits. The answers come from an independent calculation."""

import re
import runpy
from math import exp

import pytest

from symrel.cli import main
from symrel.export.report.composition import compose
from symrel.export.report.rendering import DOCUMENT_WIDTH, to_html, to_tex
from symrel.verify.loading import find_derivations, load_derivation

REFUTED = {
    "reliability_bounds": {
        "(2)",
        "(6) by formula (2)",
        "(8) largest error",
        "(8) place of the largest error",
    },
    "system_complexity": set(),
    "fail_safe_voting": {"Table 1"},
    "software_performability": {"(27)", "(30)", "Figure 6, text"},
    "three_computers": {"(A.20)", "Table 1", "Table 2", "Table 3", "availability of three computers"},
}
FOUND_UNAIDED = {"three_computers": ["lacks a factor μ", "β is divided by a factor 2"]}
EMITTED = [
    ("reliability_bounds", "reliability", [0.5], 59 / 128),
    ("system_complexity", "best_parallel_count", [0.9, exp(-1e-4)], 4),
    ("three_computers", "mtsf", [1 / 360, 1 / 360, 1 / 360, 1], 4.6659220e7),
    ("three_computers", "unavailability", [1 / 360, 1 / 360, 1 / 360, 1], 6.4295970e-8),
    (
        "software_performability",
        "G_0_40",
        [100, 0.8, 0.01, 2, 0.246, 0.94, 1.114, 0.96],
        1.199895450225619e-32,
    ),
]


def test_every_shipped_paper_is_listed():
    assert {file.stem for file in find_derivations()} == set(REFUTED)


@pytest.mark.parametrize("name", REFUTED)
def test_exactly_the_known_errors_are_refuted_and_reported(name):
    report = compose(load_derivation(name), DOCUMENT_WIDTH)
    assert [outcome.label for outcome in report.outcomes if not outcome.is_as_declared] == []
    assert {outcome.label for outcome in report.outcomes if not outcome.verdict} == REFUTED[name]
    page = to_html(report)
    assert ("Errata" in page) == ("Errata" in to_tex(report)) == bool(REFUTED[name])
    assert not re.findall(r"<m[io][^>]*>\\[^<]+", page)
    causes = " ".join(cause.text for outcome in report.outcomes for cause in outcome.verdict.causes[:1])
    for words in FOUND_UNAIDED.get(name, ()):
        assert words in causes


@pytest.mark.parametrize("name", sorted({case[0] for case in EMITTED}))
def test_the_emitted_functions_give_the_known_values(name, tmp_path):
    assert main(["emit", name, "-o", str(tmp_path / "module.py")]) == 0
    module = runpy.run_path(str(tmp_path / "module.py"))
    for _, function, arguments, expected in (case for case in EMITTED if case[0] == name):
        assert module[function](*arguments) == pytest.approx(expected, rel=2e-8, abs=0)
