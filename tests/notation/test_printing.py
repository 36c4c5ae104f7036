import re
import shutil
import subprocess

import pytest
import sympy as sp
from latex2mathml.converter import convert

import symrel as sr
from symrel.errors import InputError
from symrel.notation.latex import typeset
from symrel.notation.plain import to_plain
from symrel.notation.widths import latex_width

p, q, t, s, lam, mu, u, a, b = sp.symbols("p q t s lambda mu u a b", positive=True)
n, k = sp.symbols("n k", integer=True)
G = sp.Function("G")
LONG = sp.expand((a + b + lam + 1) ** 4 + a)
HOSTILE = ["a_b c", "50%", "A&B", "#1", "x<y", "{", r"\input{secret}", "$x$", "a\n\nb", "x^^5cinput"]

PRINTED = [
    (-3 * p**7 + p**2 + 3 * p**3, "p^{2} + 3 p^{3} - 3 p^{7}"),
    (1 - sp.exp(-lam * t), r"1 - e^{-\lambda t}"),
    ((mu + 3 * lam) / 2 / lam**2, r"\frac{3 \lambda + \mu}{2 \lambda^{2}}"),
    (
        1 / sp.expand((s + lam) * (s + 2 * lam) + mu * s),
        r"\frac{1}{s^{2} + (3 \lambda + \mu) s + 2 \lambda^{2}}",
    ),
    (sp.exp(-lam * t) * sp.exp(-mu * t), r"e^{-(\lambda + \mu) t}"),
    (3 * sp.exp(-2 * lam * t) - 2 * sp.exp(-3 * lam * t), r"3 e^{-2 \lambda t} - 2 e^{-3 \lambda t}"),
    (sp.exp(-lam * t) + lam * t * sp.exp(-lam * t), r"(1 + \lambda t) e^{-\lambda t}"),
    (1 / sp.expand((lam + mu) ** 3), r"\frac{1}{(\lambda + \mu)^{3}}"),
    (-p * (p - 1), "p (1 - p)"),
    (q ** (n - 1) * (1 - (1 - p) ** n), "q^{n - 1} [1 - (1 - p)^{n}]"),
    (sp.binomial(2 * n + 1, k) * p ** (n - k + 1), r"\binom{2 n + 1}{k} p^{n - k + 1}"),
    (sp.Integral(sp.exp(-lam * u) * G(u).diff(u), (u, 0, t)), r"\int_{0}^{t} e^{-\lambda u} \, dG(u)"),
    (sp.Le(sp.Symbol("x10") + sp.Symbol("x2"), sp.Symbol("lambda_P")), r"x_{2} + x_{10} \leq \lambda_{P}"),
    (sr.Formula(p) / 2, r"\frac{p}{2}"),
    (sp.Symbol("m2_F_0") / sp.Symbol("m1_F_0") ** 2, r"\frac{m_{F_{0}}^{(2)}}{m_{F_{0}}^{2}}"),
    (2.5e-7, r"2.5 \times 10^{-7}"),
    (sp.Symbol("pump_fails") * sp.Symbol("故障"), r"\text{pump\_fails} \, \text{故障}"),
]


@pytest.mark.parametrize(("value", "latex"), PRINTED, ids=[latex for _, latex in PRINTED])
def test_prints_as_a_paper_would(value, latex):
    assert sr.to_latex(value) == latex


def test_plain_text_has_the_same_order():
    assert to_plain(p**2 - 2 * p**3 + lam * sp.exp(-mu * t) / (lam + mu)) == "p² - 2p³ + (λ/(λ + μ))·exp(-μt)"


def test_text_is_refused():
    with pytest.raises(InputError, match="Cannot typeset a str"):
        sr.to_latex("p + 1")


def test_a_large_fraction_is_a_short_line_and_definitions():
    layout = typeset(LONG / (LONG + b**5), left="N(t)")
    assert layout.lines == (r"N(t) = \frac{M}{D}",)
    assert [lines[0].split()[:2] for lines in layout.where] == [["M", r"\equiv"], ["D", r"\equiv"]]


def test_a_left_side_does_not_stand_alone():
    lines = typeset(sp.prod(1 - p**i * q for i in range(1, 12)) + LONG**2, left="Q_{2,2}(t)", width=250).lines
    assert lines[0].startswith("Q_{2,2}(t) = ")
    assert max(map(latex_width, lines)) <= 250


def test_an_integral_that_is_convolved_has_brackets():
    convolution = sr.convolve(sp.Integral(sp.exp(-u) * G(u).diff(u), (u, 0, t)), G(t))
    assert r"\left[\int_{0}^{t} e^{-u} \, dG(u)\right]" in sr.to_latex(convolution)


def test_definitions_avoid_the_letters_that_are_taken():
    assert typeset(LONG / (LONG + b**5), taken=["N", "D_1"]).lines == (r"\frac{M}{Q}",)


def test_shared_parts_are_not_written_out_exponentially_often():
    nested = a + b
    for i in range(1, 11):
        nested = sp.Add(sp.sin(nested, evaluate=False) * i, sp.cos(nested, evaluate=False), evaluate=False)
    assert len(sr.to_latex(nested)) < 3000


def samples():
    rates = {(i, i + 1): (4 - i) * lam for i in range(4)} | {(i, i - 1): mu for i in range(1, 4)}
    return [
        *(value for value, _ in PRINTED[:-1]),
        sr.MarkovChain(rates, start=0).first_passage({4}).survival(t),
        LONG / lam**2,
        sp.sqrt(LONG) * sp.exp(-LONG * t),
        sp.prod(1 - p**i * q for i in range(1, 20)),
        sp.Sum((LONG + k) ** 2 / k, (k, 1, n)),
        sp.Piecewise((LONG, p < q), (0, True)),
        sp.Add(*map(sp.Symbol, HOSTILE)),
    ]


def test_every_line_passes_through_latex2mathml():
    for layout in map(typeset, samples()[:-1]):
        for line in (line for block in (layout.lines, *layout.where) for line in block):
            assert not re.search(r"<m[io]>\\", convert(line)), line


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_compiles_fits_the_page_and_is_as_wide_as_estimated(tmp_path):
    formulas = list(map(sr.to_latex, samples()))
    body = "".join(
        f"\\setbox0\\hbox{{$\\displaystyle {each}$}}\\typeout{{width \\the\\wd0}}\n" for each in formulas
    )
    (tmp_path / "page.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    for formula, width in zip(formulas, map(float, re.findall(r"width ([\d.]+)pt", log)), strict=True):
        assert width <= 345
        assert 0.99 * width <= latex_width(formula) <= 1.25 * width, formula
