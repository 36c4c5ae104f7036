import threading

import pytest
import sympy as sp

import symrel as sr
from symrel.errors import DomainError, InputError, ParseError
from symrel.verify.patience import within

a, b, p, q, s, t, u, lam, mu = sp.symbols("a b p q s t u lambda mu", positive=True)
n, j = sp.Symbol("n", integer=True, positive=True), sp.Symbol("j", integer=True)
x = sp.Symbol("x")
G, g, rate = sp.Function("G"), sp.Function("g"), sp.IndexedBase("lambda")
TINY = sp.Rational(1, 10**40)
BRIDGE = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
R = BRIDGE.reliability(p)
LIFE = sr.MarkovChain({(0, 1): 2 * lam, (1, 0): mu, (1, 2): lam}, start=0).first_passage({2})


@pytest.mark.parametrize(
    ("derived", "claim"),
    [
        (R, "2p^2 + 2p^3 - 5p^4 + 2p^5"),
        (R, r"r(p) \equiv 2p^2(1 + p + p^3) - 5p^4. \quad (4)"),
        (R, "p^5 <= r(p) <= 2p^2 + 2p^3"),
        (R, r"\le 1"),
        (LIFE.mean(), "MTTF = (3λ+μ)/(2λ²)"),
        (LIFE.survival(t) + LIFE.cdf(t), 1),
        (2 * sp.Symbol("t"), t + t),
        (sp.sqrt(2) + sp.sqrt(3), sp.sqrt(5 + 2 * sp.sqrt(6))),
        (sp.Sum(sp.binomial(n, j) * a**j * b ** (n - j), (j, 0, n)), (a + b) ** n),
        (sp.Sum(j, (j, 1, n)), "n(n+1)/2"),
        (sp.Piecewise((a - b, a > b), (b - a, True)), abs(a - b)),
        (1 - sp.exp(-a) <= a, None),
        (a * b <= (a**2 + b**2) / 2, None),
        (sp.oo, sp.oo),
    ],
    ids=str,
)
def test_true_claims_are_proved(derived, claim):
    assert sr.check(derived, claim).status == "proved"


@pytest.mark.parametrize(
    ("derived", "claim"),
    [
        (R.expr, R.expr + TINY),
        (sp.sqrt(2) + sp.sqrt(3), sp.sqrt(5 + 2 * sp.sqrt(6)) + TINY**9),
        (sp.exp(-a) + sp.exp(-(10**6) * (a - 5) ** 2), sp.exp(-a)),
        (sp.sqrt(x**2), x),
        (abs(a - 10**7), 10**7 - a),
        (sp.Max(a, TINY), a),
        (sp.Min(sp.exp(a), 10**30), sp.exp(a)),
        (sp.Piecewise((1, abs(a - sp.pi) < sp.Rational(1, 10**9)), (0, True)), 0),
        (sp.Piecewise((1, sp.Eq(n, 77)), (0, True)), 0),
        (sp.Sum(sp.Min(j, 100), (j, 1, n)), n * (n + 1) / 2),
        (sp.Sum(j, (j, 1, n)), sp.Sum(j, (j, n + 1, 1)) + 1),
        (sp.Mod(n, 50), n),
        (sp.sin(sp.pi * a), 0),
    ],
    ids=str,
)
def test_small_and_local_differences_are_refuted_at_a_point_that_shows_them(derived, claim):
    verdict = sr.check(derived, claim)
    assert verdict.status == "refuted"
    gap = (derived - claim).subs({each: verdict.point[each.name] for each in (derived - claim).free_symbols})
    assert gap.doit().evalf(20, maxn=1000) != 0


def test_an_integral_is_refuted_by_a_tiny_difference():
    integral = sp.Integral(sp.exp(-s * u**2), (u, 0, sp.oo))
    assert sr.check(integral, sp.sqrt(sp.pi / s) / 2 + TINY).status == "refuted"


def test_agreement_without_an_argument_is_numeric():
    duplication = 2 ** (1 - 2 * a) * sp.sqrt(sp.pi) * sp.gamma(2 * a)
    assert sr.check(sp.gamma(a) * sp.gamma(a + sp.S.Half), duplication).status == "numeric"


def test_a_claim_with_no_value_is_undecided():
    verdict = sr.check(1 / lam, 1 / (sp.sqrt(lam**2 + 2 * lam + 1) - lam - 1))
    assert (verdict.status, bool(verdict)) == ("undecided", False)


def test_unknown_functions_and_sequences_take_instances():
    assert sr.check(sp.Integral(sp.exp(-s * u) * G(u).diff(u), (u, 0, sp.oo)), g(s)).status == "proved"
    assert sr.check(sp.Integral(G(u).diff(u), (u, 0, t)), G(t) - G(0))
    assert sr.check(g(s) <= 1).status == "numeric"
    assert "G" in sr.check((2 - g(lam)) / (1 - g(lam)), r"1 + \frac{1}{1 + g(\lambda)}").point
    assert not sr.check(sp.Sum(rate[j], (j, 1, n + 1)), sp.Sum(rate[j], (j, 1, n)) + rate[n])


def test_a_value_for_one_member_reaches_into_sums_and_products():
    at = {rate[0]: 0.2}
    assert sr.check(sp.Product(1 + rate[j], (j, 0, 0)), 1 + rate[0], at=at).status == "proved"
    assert sr.check(sp.Product(1 + rate[j], (j, 0, 0)), "1.20", at=at).status == "proved"
    assert sr.check(sp.Sum(rate[j], (j, 0, n)), rate[0] + sp.Sum(rate[j], (j, 1, n)), at=at)
    assert not sr.check(sp.Sum(rate[j], (j, 0, n)), 0.3 + sp.Sum(rate[j], (j, 1, n)), at=at)


def test_the_domain_counts():
    assert sr.check(abs(1 - p), 1 - p).status == "refuted"
    for domain in ({p: (0, 1)}, {"p": sp.Interval.open(0, 1)}, "0 < p < 1", [p < 1]):
        assert sr.check(abs(1 - p), 1 - p, domain=domain).status == "proved"
    assert sr.check(abs(R - 1), 1 - R).status == "proved"
    assert sr.check(R <= 1).status == "proved"
    assert sr.check(abs(a - b), a - b, domain=b < a).status == "proved"
    assert sr.check(a + b, 1, domain=sp.Eq(a + b, 1)).status == "proved"
    with pytest.raises(DomainError, match="no value for p"):
        sr.check(R, 0, domain={p: (2, 3)})


def test_false_inequalities():
    assert 0 < sr.check(R, "r(p) >= p").point["p"] < sp.S.Half
    assert sr.check((a**2 - 2) ** 2 > 0).point == {"a": sp.sqrt(2)}
    assert sr.check(sp.exp(a / 7) >= sp.E * a / 7 + sp.Rational(1, 10**9)).status == "refuted"
    assert not sr.check(sp.Ne(sp.exp(a), 3 + a))


def test_conditions_are_compared_for_equivalence():
    step = q**n * (1 - (1 - p) ** (n + 1)) - q ** (n - 1) * (1 - (1 - p) ** n) <= 0
    domain = [p < 1, q < 1]
    assert sr.check(step, r"(1-p)^n \le \frac{1-q}{1-q+qp}", domain=domain).status == "proved"
    assert sr.check(step, r"(1-p)^n \ge \frac{1-q}{1-q+qp}", domain=domain).status == "refuted"
    assert sr.check(a <= 1, a < 1).point == {"a": 1}


@pytest.mark.parametrize(
    ("value", "printed", "status", "word"),
    [
        ("2/3", "0.667", "proved", "rounds"),
        ("2/3", "0.666", "proved", "truncated"),
        ("-2/3", "-0.666", "proved", "truncated"),
        ("2/3", "0.668", "refuted", "0.666667"),
        ("2/3", "0.6670", "refuted", "0.666667"),
        ("65071", r"6.5\times10^4", "proved", "rounds"),
        ("12/5", "2", "refuted", "2.4"),
    ],
)
def test_printed_numbers(value, printed, status, word):
    verdict = sr.check(sp.Rational(value), printed)
    assert verdict.status == status
    assert word in verdict.reason


def test_sets():
    assert sr.check(BRIDGE.minimal_cuts(), [{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}]).status == "proved"
    assert sr.check({1, 2}, "{2, 1}").status == "proved"
    verdict = sr.check(BRIDGE.minimal_cuts(), r"\{1,2\}, \{4,5\}, \{1,3,5\}, \{1,3,4\}")
    assert verdict.reason == "it lacks {2, 3, 4}; {1, 3, 4} should not be there"


def test_approximations_are_judged_by_order():
    verdict = sr.check(LIFE.mean(), r"\approx \mu/(2\lambda^2)", small=lam)
    assert verdict.status == "proved"
    assert verdict.reason.endswith("of order λ")
    assert sr.check(LIFE.mean(), r"\approx \mu/\lambda^2", small=lam).status == "refuted"
    assert sr.check(LIFE.mean(), r"\approx \mu/(2\lambda^2)").status == "undecided"
    assert sr.check(sp.exp(-lam * t), 1 - lam * t, small="λ").status == "numeric"
    assert sr.check(sp.exp(-lam * t), 1 - 2 * lam * t, small=lam).status == "refuted"


def test_a_closed_form_that_is_too_large_falls_back_to_the_recipe():
    values = {i: sp.Symbol(f"p{i}", positive=True) for i in range(12)}
    structure = sr.k_out_of_n(6, list(values))
    dual = 1 - sr.k_out_of_n(7, list(values)).reliability({i: 1 - each for i, each in values.items()})
    with sr.limits(terms=50):
        assert sr.check(structure.reliability(values), dual).status == "numeric"
        assert sr.check(structure.reliability(values), dual + TINY).status == "refuted"


@pytest.mark.parametrize(
    ("sides", "error", "words"),
    [
        ((R, "2q^2"), ParseError, "no name 'q'"),
        ((R, "print(6*7)"), ParseError, "print"),
        ((R, "p^2 <= p"), InputError, "stands for the derived result"),
        ((R,), InputError, "no statement"),
        ((False,), InputError, "compares spelling"),
        (("a(b + c) = ab + ac",), ParseError, "product"),
        ((R, {1, 2}), InputError, "collection"),
        ((sp.Symbol("t", negative=True), t), InputError, "contradict"),
    ],
)
def test_bad_input(sides, error, words):
    with pytest.raises(error, match=words):
        sr.check(*sides)


def test_endless_work_is_cut_off_in_any_thread():
    def endless():
        while True:
            pass

    results = []
    worker = threading.Thread(target=lambda: results.append(within(0.05, endless)))
    worker.start()
    worker.join()
    assert results == [None]
    assert within(0.05, lambda: within(100, endless) or "the outer limit was swallowed") is None
    assert within(100, lambda: 7) == 7


def test_a_probability_in_a_limit_is_not_taken_for_a_whole_number():
    share, count = sp.Symbol("q", positive=True), sp.Symbol("n", integer=True, positive=True)
    with pytest.raises(InputError, match="has q in it, which is no whole number"):
        sr.check(count * (count + 1) / 2, r"\sum_{k=1}^{qn} k", domain={share: (0, 1)})


@pytest.mark.parametrize(
    ("text", "command"), [("\frac{1}{2}", "frac"), ("\beta", "beta"), ("\theta", "theta")]
)
def test_a_backslash_that_python_swallowed_is_named(text, command):
    with pytest.raises(ParseError, match=f"backslash of .{command} .* raw string"):
        sr.check(sp.Symbol("eta"), text)


def test_cases_that_leave_out_part_of_the_domain_are_not_accepted():
    derived = sp.Piecewise((1 / t, u <= t), (0, True))
    cases = r"\begin{cases} 1/t & (%d \le u \le t) \\ 0 & (u > t) \end{cases}"
    assert sr.check(derived, cases % 0)
    verdict = sr.check(derived, cases % 3)
    assert verdict.status == "undecided" and "none of the cases applies" in verdict.reason
    assert sr.check(2 * derived, "2 " + cases % 0)
    assert sr.check(2 * derived, "2 " + cases % 3).status == "undecided"
