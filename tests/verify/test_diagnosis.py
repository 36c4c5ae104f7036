import pytest
import sympy as sp

import symrel as sr

p, t, lam, mu, beta = sp.symbols("p t lambda mu beta", positive=True)
n, k = sp.symbols("n k", integer=True, positive=True)
x = sp.Symbol("x", positive=True)
MEAN = (3 * lam + mu) / (2 * lam**2)
SERIES = sp.Sum(sp.exp(-(k**2)) * p**k * sp.Integral(sp.exp(-k * x**3), (x, 0, t)), (k, 1, sp.oo))


@pytest.mark.parametrize(
    ("derived", "claim", "words"),
    [
        (MEAN, r"\frac{3\lambda - \mu}{2\lambda^2}", "has the wrong sign"),
        (MEAN, r"\frac{5\lambda + \mu}{2\lambda^2}", "5 should be 3"),
        (MEAN, r"\frac{3\lambda + \mu}{2\lambda^3}", "the exponent 3 should be 2"),
        (MEAN, r"\frac{3\lambda + \mu}{2\mu^2}", "μ should be λ"),
        (MEAN + t, r"\frac{3\lambda t + \mu}{2\lambda^2} + t", "a factor t too many"),
        (MEAN, r"\frac{3\lambda + \mu + 1}{2\lambda^2}", "should not be there"),
        (MEAN, r"\frac{2\lambda^2}{3\lambda + \mu}", "upside down"),
        (p**2 + 3 * p**3 - 12 * p**9, "p^2 + 3p^3", "lacks a term -12p⁹"),
        (1 + lam * (lam + 2 * mu), r"1 + \lambda", "lacks a factor λ + 2μ"),
        (1 - sp.exp(-2 * lam * t), r"1 - e^{-\lambda t}", "lacks a factor 2"),
        (sp.Sum(p**k / k, (k, 1, n)), r"\sum_{k=1}^{n+1} p^k/k", "should not be there"),
        (sp.Integral(sp.exp(-(t**3)), (t, 0, p)), r"3\int_0^p e^{-t^3} dt", "3"),
        (MEAN, (3 * lam + 2 * mu) / (2 * lam**2), "2 should be 1"),
        (1 - sp.exp(-mu * t), "1 - e^{-t}", "the exponent, -t, lacks a factor μ"),
        (mu * (lam + t) - lam**3, r"(\lambda + t) - \lambda^3", "the first term, (λ + t), lacks a factor μ"),
        (1 / sp.factorial(n) / sp.factorial(n + 1), r"\frac{1}{n!}", "(n + 1)!"),
        (SERIES, r"\sum_{k=1}^\infty e^{-k^2} p^k \int_2^t e^{-k x^3} dx", "the lower limit, 2, should be 0"),
        (SERIES, r"\sum_{k=1}^\infty e^{-k^2} \int_0^t e^{-k x^3} dx", "lacks a factor p^k"),
        (SERIES, r"\sum_{k=1}^\infty e^{-k^2} p^k \int_0^t e^{-k t^3} dx", "t should be x"),
    ],
    ids=str,
)
def test_the_first_cause_is_an_edit_that_repairs_the_claim(derived, claim, words):
    cause = sr.check(derived, claim).causes[0]
    assert words in cause.text
    assert sr.check(derived, cause.repaired)


def test_a_part_may_have_an_unknown_that_cancels_in_the_whole():
    rate = sp.IndexedBase("mu", positive=True)
    paper = sr.Derivation("Cancelling")
    paper.define(r"\lambda_k", p / rate[k])
    paper.define(r"\mu_k", rate[k])
    paper.claim("(1)", lambda n: p**n, r"\prod_{j=1}^n p \lambda_j \mu_j", each={"n": [1, 2]})
    assert paper.verify()["(1)"].causes[0].text == "the general factor, pλ_j·μ_j, has a factor p too many"


def test_the_subject_of_a_claim_is_never_offered_as_its_repair():
    paper = sr.Derivation("Circular")
    paper.define("D_1", sp.sqrt(lam + 7 * mu**3) + sp.log(1 + lam))
    paper.define("D_2", lam)
    paper.claim("(1)", "D_1 = D_2 + 1")
    assert not any("D₁" in cause.text for cause in paper.verify()["(1)"].causes)


def test_a_slip_in_a_convolution_is_found_by_its_transform():
    paper = sr.Derivation("Stages")
    paper.define("F_n(t)", lambda n: sr.Erlang(n, lam).cdf(t))
    paper.define("t", t)
    paper.claim("(1)", sr.Erlang(5, lam).cdf(t), r"F_2(t) \ast F_4(t)")
    assert paper.verify()["(1)"].causes[0].text.endswith(("F₂ should be F₁", "F₄ should be F₃"))


def test_a_missing_factor_is_borrowed_from_the_claim_before():
    paper = sr.Derivation("Neighbours")
    paper.define("p", p)
    weighted = {m: sum(sp.log(j + p) * j**m for j in (1, 2, 3)) for m in (1, 2)}
    paper.claim("(1)", weighted[1], r"\sum_{j=1}^3 j \ln(j + p)")
    paper.claim("(2)", weighted[2], r"\sum_{j=1}^3 j^2")
    assert paper.verify()["(2)"].causes[0].text == "the summand, j², lacks a factor ln(j + p)"


def test_a_slip_that_leaves_a_later_case_without_a_value_is_found():
    paper = sr.Derivation("Cases")
    for index in (0, 1, 2):
        paper.define(f"c_{index}", p**index)
    paper.claim("(1)", lambda i: 2 * p ** (i + 1), "2 c_{i+2}", each={"i": [0, 1]})
    assert paper.verify()["(1)"].causes[0].repaired == "2 c_{i + 1}"


def texts(verdict, kind):
    return [cause.text for cause in verdict.causes if cause.kind == kind]


def test_a_term_of_the_wrong_dimension():
    (text,) = texts(sr.check(MEAN, r"\frac{3\lambda + \mu^2}{2\lambda^2}"), "dimension")
    assert text == "the last term, μ², has dimension 1/time², but the term beside it has 1/time"


def test_a_leading_term_is_called_an_approximation():
    (text,) = texts(sr.check(MEAN, "μ/(2λ²)"), "approximation")
    assert text == "it is the leading-order approximation for small λ; the relative error is of order λ"
    assert not texts(sr.check(MEAN, "μ/λ²"), "approximation")


def test_cases_in_which_it_holds():
    assert texts(sr.check(MEAN, "2/λ"), "case") == ["it holds if λ = μ"]
    assert texts(sr.check(3 * p**2 - 2 * p**3, ">= p", domain={p: (0, 1)}), "case") == [
        "it holds for 1/2 < p < 1"
    ]


def test_nothing_is_offered_that_is_not_verified():
    assert sr.check(MEAN, r"\sin(7\lambda\mu) + \lambda^{\mu}").causes == ()


def test_a_claim_with_named_roots_is_shown():
    z = sp.Symbol("z")
    total = sp.RootSum(z**3 + z + lam, sp.Lambda(z, sp.exp(z * t)), z)
    assert "solve" in repr(sr.check(total, 2 * total))


def test_a_subscript_of_a_defined_name():
    paper = sr.Derivation("Roots")
    paper.define("D_0", lam + sp.sqrt(lam**2 + 4 * lam * mu))
    paper.define("D_1", lam - sp.sqrt(lam**2 + 4 * lam * mu))
    paper.claim("(1)", -4 * lam * mu, "D_0 D_0")
    assert "D₀ should be D₁" in paper.verify()["(1)"].causes[0].text


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"mu": 60}, "if μ is multiplied by a factor 60"),
        ({"lambda": sp.S.Half}, "if β is divided by a factor 2 (0.005 for 0.01) in the definition of λ only"),
    ],
)
def test_a_table_that_misses_by_one_parameter(slip, words):
    quantity = MEAN + 1 / beta
    rows = {hours: {mu: sp.Rational(1, hours)} for hours in (1, 2, 5)}
    values = [
        {lam: slip.get("lambda", 1) / sp.S(300), beta: 0.01, mu: row[mu] * slip.get("mu", 1)}
        for row in rows.values()
    ]
    paper = sr.Derivation("A table")
    printed = [f"{float(quantity.subs(each)):.6g}" for each in values]
    paper.table(
        "Table 1", rows=rows, columns={"M": quantity}, at={lam: beta / 3, beta: 0.01}, printed=printed
    )
    (cause,) = paper.verify()["Table 1"].causes
    assert cause.text.endswith(words)


def test_an_edit_must_suit_every_case():
    paper = sr.Derivation("Powers")
    paper.claim("(1)", (1 - p) ** (n - 1), "(1 - p)^{n - 1 + k}", each={"k": [1, 2], "n": [2, 3]})
    assert paper.verify()["(1)"].causes[0].text.endswith("should not be there")


def test_verdicts_display_with_their_text_escaped():
    html = sr.check({"<b>"}, {"<i>"})._repr_html_()
    assert "refuted" in html
    assert "<i>" not in html
    assert "read as: μ/(2λ²)" in repr(sr.check(MEAN, r"\mu/(2\lambda^2)"))
