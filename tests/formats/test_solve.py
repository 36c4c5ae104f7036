import json
import random
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import symrel as sr
from symrel.cli import main

FILES = {
    "duplex.csv": "from,to,rate\nboth,one,2*lambda\none,both,mu\none,none,lambda",
    "repaired.csv": "from,to,rate\n[up_1],down & out,lambda\ndown & out,[up_1],mu",
    "bridge.csv": "from,to\ns,a\ns,b\na,b\na,t\nb,t",
    "tree.xml": """<opsa-mef><define-fault-tree name="T">
        <define-gate name="top">
        <atleast min="2"><event name="a"/><event name="b"/><event name="c_1"/></atleast>
        </define-gate>
        <define-basic-event name="a"><float value="0.1"/></define-basic-event>
        <define-basic-event name="b"><float value="0.2"/></define-basic-event>
        <define-basic-event name="c_1"><exponential><float value="1e-4"/><system-mission-time/></exponential>
        </define-basic-event></define-fault-tree></opsa-mef>""",
}
BRIDGE = "bridge.csv --terminal s --terminal t"


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(words, *more, status=0):
        result = main(["solve", *words.split(), *more])
        output = capsys.readouterr()
        assert result == status, output
        return output.out + output.err

    return run


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("duplex.csv", "mttf = (3λ + μ)/(2λ²)"),
        ("duplex.csv --set λ=0.001 --set mu=100*lambda", "mttf = 51500\n"),
        (
            "duplex.csv --set lambda=1e-6 --set mu=0.1 --time 0.01 -m unreliability --digits 6",
            "= 9.99667e-17",
        ),
        ("duplex.csv --start one --failed both", "mttf = ∞"),
        ("duplex.csv --set lambda=0", "mttf = ∞"),
        ("repaired.csv", "down & out  λ/(λ + μ)"),
        ("repaired.csv --failed [up_1] -m mean-down-time", "= 1/λ"),
        (BRIDGE, "reliability = 2p² + 2p³ - 5p⁴ + 2p⁵"),
        (f"{BRIDGE} --set p=0.9 -m unreliability", "= 0.02152\n"),
        (f"{BRIDGE} -m cut-sets --max-sets 2", "4 minimal\n  of order 2: 2\n  of order 3: 2\n"),
        ("tree.xml --time 0", "mission time 0\n\nunreliability = 0.02\n"),
        ("tree.xml --symbolic a --set c_1=0", "unreliability = a/5"),
        ("tree.xml --set c_1=0.5 -m importance", "c_1        0.26"),
        # P(c_1 and (a or b)) over the top probability is 0.14/0.15.
        ("tree.xml --set c_1=0.5 -m unreliability,fussell-vesely --digits 4", "c_1        0.9333"),
        ("duplex.csv --set mu=2(h)", "(2h + 3λ)/(2λ²)"),
    ],
)
def test_text(solve, words, shown):
    assert shown in solve(words)


def test_json(solve, tmp_path):
    assert (
        solve(f"{BRIDGE} -m reliability -m path-sets --set p=0.9 -o out/bridge.json")
        == "Wrote out/bridge.json\n"
    )
    measures = json.loads((tmp_path / "out/bridge.json").read_text())["measures"]
    assert measures["reliability"]["value"] == 0.97848
    assert measures["path-sets"]["count_by_order"] == {"2": 2, "3": 2}


def probabilities(solve, rates, options=""):
    Path("chain.csv").write_text("from,to,rate\n" + "".join(f"{i},{j},{r}\n" for (i, j), r in rates.items()))
    rows = json.loads(solve(f"chain.csv -m probabilities --format json {options}"))["measures"][
        "probabilities"
    ]
    return {row["state"]: row["probability"]["value"] for row in rows["rows"]}


@pytest.mark.parametrize(("seed", "size", "links"), [*((seed, 9, 13) for seed in range(8)), (0, 45, 500)])
def test_all_probabilities_at_once_are_those_of_each_state(solve, seed, size, links):
    # The sparse chains have passing states, states out of reach and several closed classes.
    draw = random.Random(seed)
    rates = {tuple(draw.sample(range(size), 2)): draw.choice(["1e-9", "0.3", "70"]) for _ in range(links)}
    for time in (None, 2):
        found = probabilities(solve, rates, f"--time {time}" if time else "")
        chain = sr.load("chain.csv")
        for state in chain.states[:9] if size < 10 else chain.states[-2:]:
            expected = float(chain.probability(state, time) if time else chain.steady_state(state))
            assert found[state] == pytest.approx(expected, rel=1e-13, abs=0)


def test_the_probabilities_of_a_long_chain(solve):
    rates = {pair: rate for i in range(999) for pair, rate in (((i, i + 1), 1), ((i + 1, i), 2))}
    expected = [0.5 ** (i + 1) for i in range(1000)]
    assert list(probabilities(solve, rates).values()) == pytest.approx(expected, rel=1e-13, abs=0)


def test_numpy(solve):
    solve("duplex.csv -m mttf -m reliability -m probabilities -o duplex.py")
    module = runpy.run_path("duplex.py")
    assert module["mttf"](lambda_=[0.001, 1], mu=0.1) == pytest.approx([51500, 1.55])
    assert module["reliability"](lambda_=1e-3, mu=1, t=8760) == pytest.approx(0.9826859963716206)
    assert "probability_none" in module
    solve("repaired.csv --set lambda=1 --set mu=3 -o shares.py")
    assert runpy.run_path("shares.py")["probability_state_0"]() == pytest.approx(0.75)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_latex_compiles(solve, tmp_path):
    commands = [
        "duplex.csv -m reliability",
        "repaired.csv",
        "tree.xml --time 1e-9 --set a=0 -m unreliability -m cut-sets",
    ]
    body = "".join(solve(f"{words} --format latex") for words in commands)
    assert r"\times 10^{-14}" in body
    (tmp_path / "all.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], check=True, capture_output=True, stdin=subprocess.DEVNULL
    )


def test_check(solve):
    assert "proved" in solve("duplex.csv --check", r"\ell = \frac{3\lambda + \mu}{2\lambda^2}.")
    assert "proved" in solve("duplex.csv --set mu=1 --check", "(3λ+μ)/(2λ²)")
    assert "proved" in solve("duplex.csv --set mu=0 --time 2 --check", "2e^{-λt} - e^{-2λt}")
    assert "leading-order approximation" in solve("duplex.csv --check", "μ/(2λ²)", status=1)
    assert "proved" in solve("duplex.csv --small lambda --check", "≈ μ/(2λ²)")
    verdict = json.loads(solve(f"{BRIDGE} --format json --check", "2p^2 + 2p^3 + 5p^4 + 2p^5", status=1))[
        "check"
    ]
    assert verdict["status"] == "refuted"
    assert "sign" in verdict["causes"][0]


def test_past_the_limit_on_terms_the_rest_still_works(solve):
    shown = solve("tree.xml --symbolic * --max-terms 2 -m unreliability -m cut-sets", status=2)
    assert "limit of 2 terms" in shown
    assert "--format numpy" in shown
    assert "cut-sets: 3 minimal" in shown
    assert "= 0.02" in solve("tree.xml --time 0 --max-terms 1")


def test_past_the_limit_on_nodes_the_bounds_are_true(solve, public_data):
    solve("--max-nodes 1000 -o bounds.json", str(public_data / "aralia/baobab1.xml"), status=2)
    answer = json.loads(Path("bounds.json").read_text())["measures"]["unreliability"]
    assert 0 < answer["lower"] <= 1.01708077838372e-04 <= answer["upper"] < 1
    assert "value" not in answer


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gone.csv", "no such file"),
        ("duplex.csv -m mtbf", "Choose from mttf, variance"),
        ("duplex.csv -o duplex.pdf", "symrel report"),
        ("duplex.csv --time 24h", "Units are not converted"),
        ("duplex.csv --set mu=0.1/h", "Units are not converted"),
        ("tree.xml --time 1y", "Units are not converted"),
        ("bridge.csv --time 10", "--set t=10"),
        ("repaired.csv --set lambda=1 --set mu=1 --time -1", "at least 0"),
        ("duplex.csv --set lambda", "write a name and its value"),
        ("duplex.csv --set lambda=-1", "line 2"),
        ("duplex.csv --set mu=1 --set mu=2", "two values"),
        ("duplex.csv --failed non", "Did you mean 'none'"),
        ("duplex.csv -o duplex.csv", "own file"),
        ("duplex.csv --check 2+", "2+"),
        ("repaired.csv -m mttf", "--failed"),
        ("repaired.csv --failed [up_1] --check 1", "Choose it with --measure"),
        ("tree.xml --check a*b", "--symbolic"),
        ("tree.xml --failed a", "is for a Markov chain"),
        ("tree.xml -m cut-sets --format numpy", "not a formula"),
        ("bridge.csv --terminal s --terminal x", "No node has the id or label 'x'"),
    ],
)
def test_bad_input_leaves_no_output(solve, tmp_path, words, message):
    assert message in solve(f"-o out.txt {words}", status=2)
    assert not (tmp_path / "out.txt").exists()
