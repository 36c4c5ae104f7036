import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symrel.errors import ParseError
from symrel.notation.faults import AmbiguityError, UnknownNameError
from symrel.notation.latex import to_latex
from symrel.notation.plain import to_plain
from symrel.notation.reader import read, read_expression, read_name
from symrel.notation.scope import Scope
from symrel.notation.tree import Node, numeral

p, q, t, s, lam, mu, lam_p, x1, x2 = sp.symbols("p q t s lambda mu lambda_P x1 x2", positive=True)
n, k = sp.symbols("n k", integer=True)
u = sp.Symbol("u", positive=True)
F, G, g, star = (sp.Function(name) for name in ("F_0", "G", "g", "convolve"))
DEFINITIONS = {
    "r(p)": p**2,
    "D": s + lam,
    "B_4": 7,
    "q_{ij}(s)": lambda i, j, s: 10 * i + j + s,
    "d_k^j": lambda k, j: sp.Symbol(f"d{k}{j}"),
    "h_{k,n}(p)": lambda k, n: k * p**n,
    r"\tilde{Q}_{R_i^S,W_{i+1}}(s)": lambda i, s: i / s,
    r"\tilde{Q}_{R_i^S,W_i}(s)": lambda i, s: i * s,
    "PD_n": lambda n: n + q,
    "g^*(s)": 1 / (1 + s),
    r"\Omega_1": {1, 3},
    r"\Pr\{X \le t\}": 1 - q,
}
SCOPE = Scope(p, q, t, s, lam, mu, lam_p, x1, x2, n, F, G, g, definitions=DEFINITIONS)
MEAN = (3 * lam + mu) / (2 * lam**2)

READINGS = {
    "2p^2 + 2p^3": 2 * p**2 + 2 * p**3,
    "p²+3p³": p**2 + 3 * p**3,
    "(3λ+μ)/(2λ²)": MEAN,
    "（３λ＋µ）／（２λ²）": MEAN,
    r"$$\dfrac{3\lambda+\mu}{2\lambda^{2}}. \tag{4}$$": MEAN,
    r"{3\lambda+\mu \over 2\lambda^2}": MEAN,
    "lambda/(lambda+mu) - 1e-3*p**2": lam / (lam + mu) - p**2 / 1000,
    "exp(-lambda*t) + e^-t + 2^-p": sp.exp(-lam * t) + sp.exp(-t) + 2**-p,
    "-p^2 + 2^3^2 + p^10": -(p**2) + 512 + p**10,
    "p(1-p) + g(1-p)": p * (1 - p) + g(1 - p),
    r"\lambda_Pt + λ_P + lambda_P + \lambda_{\mathrm{P}}": lam_p * t + 3 * lam_p,
    "x_1x_2 + x₁ + x2": x1 * x2 + x1 + x2,
    r"\bigl[1-\left(1-p\right)^2\bigr]\left\{1+q\right\}": (1 - (1 - p) ** 2) * (1 + q),
    r"6.5 \times 10^{-3} + 50\% + \frac12": sp.Rational(10065, 10000),
    r"\sqrt[3]{p} + \sqrt q + √(s) + \binom{n}{2} + {}_nC_3": sp.cbrt(p)
    + sp.sqrt(q)
    + sp.sqrt(s)
    + sp.binomial(n, 2)
    + sp.binomial(n, 3),
    r"\ln p \ln q + \log_2 8 + \exp\{-t\} + \cos \mu t + \sin^2 t": sp.log(p) * sp.log(q)
    + 3
    + sp.exp(-t)
    + sp.cos(mu * t)
    + sp.sin(t) ** 2,
    r"n!/[(n-2)!2!]": sp.factorial(n) / sp.factorial(n - 2) / 2,
    r"\max\{1, \lceil p \rceil\} + |p - |q-1||": sp.Max(1, sp.ceiling(p)) + abs(p - abs(q - 1)),
    r"\Gamma(1+1/p) H_n": sp.gamma(1 + 1 / p) * sp.harmonic(n),
    r"I_{1-p}(n, 2)": sp.betainc_regularized(n, 2, 0, 1 - p),
    r"\int_0^t \bar{G}(u) dF_0(u)": sp.Integral((1 - G(u)) * F(u).diff(u), (u, 0, t)),
    r"\int_0^t 1 - u \,\mathrm{d}u + p": sp.Integral(1 - u, (u, 0, t)) + p,
    r"\int_1^t \frac{du}{u}": sp.Integral(1 / u, (u, 1, t)),
    r"\sum_{k=0}^n kp^k + 1": sp.Sum(k * p**k, (k, 0, n)) + 1,
    r"\sum_{i=0}^1 q_{i1}(s) + q_{21}(0)": 2 * s + 33,
    r"\sum_{k \in \Omega_1} P D_k + \min_{k \in \Omega_1} PD_k": 5 + 3 * q,
    r"\prod_{\substack{j=0 \\ j \neq 1}}^{2} d_j^1 \prod_{j=0}^1 d_j^2": sp.prod(
        sp.symbols("d01 d21 d02 d12")
    ),
    r"1 + \frac12 + \cdots + \frac1n": 1 + sp.Sum(1 / k, (k, 2, n)),
    r"x_1 + \dots + x_2 + x1x2": x1 + x2 + x1 * x2,
    r"n(n-1) \cdots (n-3) + (p + p^2 + \cdots)": n * sp.Product(k, (k, n - 3, n - 1))
    + p
    + sp.Sum(p**k, (k, 2, sp.oo)),
    r"\left(\begin{array}{c} n \\ 2 \end{array}\right) "
    r"+ \begin{pmatrix} n+1 \\ 3 \end{pmatrix} + C(4, 2)": sp.binomial(n, 2) + sp.binomial(n + 1, 3) + 6,
    "Sum(p**k, (k, 0, n)) + Piecewise((1, t < 1), (0, True))": sp.Sum(p**k, (k, 0, n))
    + sp.Piecewise((1, t < 1), (0, True)),
    "\\lambda^2 % a comment\n \\quad \\cdots (3)": lam**2,
    r"\lim_{s \to 0^+} \frac{s^2 + ps}{s}": p,
    r"-\frac{d}{ds} g^*(s) \Big|_{s=0} + dr(p)/dp + r''(q)": 3 + 2 * p,
    r"\left. \frac{d^2 r(p)}{dp^2} + p \right|_{p=3} + \lim_{s \to 0} \frac{1 - g^{\ast}(s)}{s}": 6,
    r"r + r(1-p) + D(s) + D(1+p)": p**2 + (1 - p) ** 2 + (s + lam) * (1 + p) + s + lam,
    r"h_{2,3}(1-p) + \tilde{Q}_{R_2^S, W_3}(s) + \tilde Q_{R_n^S,W_n}(2)": 2 * (1 - p) ** 3 + 2 / s + 2 * n,
    r"\Pr\{X\leq t\} + \overline{G}(t) + Ḡ(t)": 3 - q - 2 * G(t),
    r"\begin{aligned} & p + \\ & + q \times \\ & \quad \times s \end{aligned}": p + q * s,
    r"\frac{\left[\begin{array}{c} p \\ + q \end{array}\right]}{s}": (p + q) / s,
    r"\begin{cases} p, & (0 \le t < 1) \\ q & \text{otherwise}. \end{cases}": sp.Piecewise(
        (p, t < 1), (q, True)
    ),
    r"\left\{\begin{array}{ll} p & \text{if } t > 1 \\ 0 & t \leq 1 \end{array}\right.": sp.Piecewise(
        (p, t > 1), (0, t <= 1)
    ),
    r"A/W(2), \text{ where } A \equiv p + 1 \text{ and } W(x) = x A^2": 1 / (p + 1) / 2,
}


@pytest.mark.parametrize("text", READINGS)
def test_reads(text):
    assert read_expression(text, SCOPE) == READINGS[text]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("lambda/(lambda+mu)", "lambda mu"),
        ("N*p + Q*t + S + 1", "N p Q t S"),
        ("beta*t + gamma + E*t + I*I", "beta gamma t E I"),
        ("p(1-p)", "p"),
        ("2*e + d", "d e"),
        ("e^-x", "x"),
        ("2λ₁ + λ_1 + mu2 + mu_2 + λμ", "lambda_1 mu2 lambda mu"),
        (r"2\lambda_{A} c", "lambda_A c"),
        ("pump_rate * 故障率", "pump_rate 故障率"),
    ],
)
def test_an_open_scope_makes_plain_symbols(text, names):
    expected = {sp.Symbol(name, positive=True) for name in names.split()}
    assert read_expression(text, Scope(is_open=True)).free_symbols == expected


@pytest.mark.parametrize("scope", [SCOPE, Scope(is_open=True)])
@pytest.mark.parametrize("text", ["print(6*7)", "__import__('os').getcwd()", "p.__class__", "lambda: 1"])
def test_text_is_never_run(text, scope, capsys):
    with pytest.raises(ParseError):
        read_expression(text, scope)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "nearest"),
    [("2*lamdba", "lambda"), (r"\lambda_T", "lambda_P"), ("P^2", "p"), ("x3", "x_"), ("f_0(t)", "F_0")],
)
def test_an_unknown_name_suggests_the_nearest(text, nearest):
    with pytest.raises(UnknownNameError, match=f"Did you mean '{nearest}"):
        read_expression(text, SCOPE)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("e^-λt", "exp(-λ)t", "exp(-λt)"),
        ("3e−2λt", "3*10^(-2)", "3*exp(-2"),
        ("μ/2λ²", "μ/(2λ²)", "(μ/2)λ²"),
        (r"\ln 2\lambda", "ln(2)λ", "ln(2λ)"),
        (r"2\frac{1}{2}", "2 + 1/2", "2(1/2)"),
        (r"s + s^2 \big|_{s=1}", "s + s² |", "(s + s²) |"),
    ],
)
def test_two_readings_are_both_shown(text, first, second):
    with pytest.raises(AmbiguityError) as caught:
        read_expression(text, SCOPE)
    assert first in str(caught.value)
    assert second in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("(p + 1", "never closed"),
        ("[p + 1)", "does not match"),
        ("p +", "stops short"),
        ("1,5", "decimal point"),
        (r"\int_1^2 t \, d \ln t", "in brackets"),
        ("1/2^{-}p", "two readings"),
        ("1 000", "side by side"),
        ("1/(p-p)", "divides by zero"),
        (r"\frak{p}", r"Did you mean \\frac"),
        (r"\int_0^t p", "no differential"),
        ("G^{(2)}(t)", "a derivative, a convolution or a power"),
        ("2G", "is a function"),
        ("r(p, q)", "takes 1 argument"),
        (r"1 + 3 + \dots + n", "dots"),
        (r"A, \text{ where } A = 2A", "defined by itself"),
        ("9^9^9^9", "too many digits"),
        ("(10^9)!", "too many digits"),
        ("1e999999999", "too many digits"),
        ("(2p)^(10^9)", "too many digits"),
        (r"e^{10^9 \ln 2}", "too many digits"),
        ("e^e^e^e^e^e", "too many digits"),
        (r"\binom{10^9}{10^8}", "too many digits"),
        (r"\sum_{k=1}^{10^9} PD_k", "too many terms"),
        pytest.param("9^99999*" * 1000 + "1", "too many digits", id="many large numbers"),
        pytest.param("p+" * 100_000 + "p", "the limit is", id="long"),
        pytest.param("(" * 5000 + "p" + ")" * 5000, "nested", id="brackets"),
        pytest.param(r"\sqrt" * 5000 + " p", "nested", id="roots"),
        pytest.param("p^" * 5000 + "p", "nested", id="powers"),
        pytest.param("p/" * 5000 + "p", "nested", id="slashes"),
    ],
)
def test_refuses(text, message):
    with pytest.raises(ParseError, match=message):
        read_expression(text, SCOPE)


PIECES = [
    *"pnkdegGrD120+-/*^_(){}(){}[]|!',=<&.",
    *("q_", "d_", "du", "\\\\", r"\frac", r"\sqrt", r"\sum_{k=1}^n", r"\int_0^t", r"\sum", r"\bar", r"\ln"),
    *(r"\min", r"\dots", r"\left.", r"\right|", r"\quad", r"\text{where}", r"\begin{cases}", r"\end{cases}"),
    *(r"\lim", r"\in", r"\infty"),
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=9), st.booleans())
def test_any_text_gives_a_value_or_a_parse_error(pieces, is_open):
    with contextlib.suppress(ParseError):
        reading = read(" ".join(pieces), Scope(is_open=True) if is_open else SCOPE)
        for at in reading.instances():
            assert all(isinstance(side.value(at), sp.Basic) for side in reading.chains[0].sides)


def test_a_display_has_chains_ranges_conditions_and_a_label():
    reading = read(
        r"p \leq B_{(3i+j)} \approx X \quad (i = 0, 1; j = 1, \dots, 2; j \ne 2i; t > 1), (\text{A. 7})",
        SCOPE,
    )
    (chain,) = reading.chains
    assert (chain.relations, reading.label) == (("≤", "≈"), "(A.7)")
    assert reading.instances() == [{"i": 0, "j": 1}, {"i": 0, "j": 2}, {"i": 1, "j": 1}]
    assert reading.conditions({"i": 1, "j": 1}) == (t > 1,)
    assert chain.sides[1].value({"i": 1, "j": 1}) == 7
    with pytest.raises(UnknownNameError):
        chain.sides[2].value()


def test_a_line_break_starts_an_equation_only_if_one_follows():
    text = (
        r"\left.\begin{aligned} p &= q \\ &\quad (1+s) \\ &= s \\ t &\equiv 1 \end{aligned}\right\} \quad (6)"
    )
    sides = [[side.value() for side in chain.sides] for chain in read(text, SCOPE).chains]
    assert sides == [[p, q * (1 + s), s], [t, 1]]


def test_a_star_convolves_only_functions_of_time():
    scope = Scope(p, lam, G, F, time=t, convolve=star)
    assert read_expression("p * G * F_{0}(t)G(t)", scope) == star(p * G(t), F(t) * G(t))
    assert read_expression("G(t) ∗ (1 - exp(-t))", scope) == star(G(t), 1 - sp.exp(-t))
    assert read_expression("G(t)*F_0(t)*exp(-t)", scope) == G(t) * F(t) * sp.exp(-t)
    for unclear in ("G(t) * F_0(t)", r"e^{-\lambda t} * e^{-t}"):
        with pytest.raises(AmbiguityError):
            read_expression(unclear, scope)
    assert read_expression("lambda*t*exp(-lambda*t)", scope) == lam * t * sp.exp(-lam * t)
    assert read_expression("G(t)*F_0(t)", SCOPE) == G(t) * F(t)


def test_an_argument_is_not_captured_by_an_integral_in_the_definition():
    scope = Scope(u, definitions={"K(t)": sp.Integral(t * u, (u, 0, 1))})
    assert read_expression("K(u)", scope).doit() == u / 2


def test_a_jump_is_not_lost_from_a_stieltjes_integral():
    ramp, step = (sp.Piecewise((start, t < 1), (1, True)) for start in (t, 0))
    scope = Scope(definitions={"U(t)": ramp, "V(t)": step})
    assert read_expression(r"\int_0^2 u \, dU(u)", scope).doit() == sp.S.Half
    with pytest.raises(ParseError, match="may jump"):
        read_expression(r"\int_0^2 u \, dV(u)", scope)


def test_a_definition_covers_the_function_of_its_name():
    side = read("F_0(t) h_{i1}", Scope(F, t, definitions={"F_0(t)": t**2, "h_01": 3})).chains[0].sides[0]
    assert (to_latex(side.tree), side.value({"i": 0})) == ("F_{0}(t) h_{i 1}", 3 * t**2)


def test_the_tree_keeps_order_brackets_and_digits():
    side = read(r"2[q + p] - p + 0.50 p", SCOPE).chains[0].sides[0]
    assert to_plain(side.tree) == "2[q + p] - p + 0.50p"
    edited = side.tree.replaced((2, 0), Node("sum", side.tree.children[:2]))
    assert to_plain(edited) == "2[q + p] - p + (2[q + p] - p)p"
    assert sp.expand(side.value(tree=edited) - (p + 2 * q) * (1 + p)) == 0
    assert str(numeral(read(r"-0.4280 \times 10^{-3}", SCOPE).chains[0].sides[0].tree)) == "-0.0004280"


@pytest.mark.parametrize(
    ("key", "plain"),
    [
        ("MTTF", "MTTF"),
        ("x1", "x₁"),
        ("pump_fails(t)", "pump_fails(t)"),
        ("PD_{k,n}", "PD_{k,n}"),
        ("n^*", "n^*"),
        ("lambda_P", "λ_P"),
    ],
)
def test_names_of_definitions(key, plain):
    assert to_plain(read_name(key)) == plain
