"""Takahashi, Tokuno and Yamada: the performance of a computer system whose software grows more reliable."""

from functools import cache

import sympy as sp

import symrel as sr

paper = sr.Derivation(
    "Performance of a computer system with software reliability growth",
    source="Takahashi, Tokuno and Yamada, Tottori University (in Japanese); read from a scan without figures",
)
t, tau, s, x, y, a, theta, eta = sp.symbols("t tau s x y a theta eta", positive=True)
i, j, k, n = sp.symbols("i j k n", integer=True, nonnegative=True)
lam, mu = sp.IndexedBase("lambda", positive=True), sp.IndexedBase("mu", positive=True)
b = paper.define("b", 1 - a)
for symbol in (t, tau, s, x, theta, eta, i, j, k, n):
    paper.define(symbol.name, symbol)
paper.define(r"\lambda_n", lam[n])
paper.define(r"\mu_n", mu[n])

paper.section("The availability model")
paper.text(
    r"With $n$ faults corrected, the system works in state $W_n$. Its software fails at rate $\lambda_n$ and "
    r"is restored in state $R_n^S$ at rate $\mu_n$. That removes a fault with probability $a$, and leaves it "
    r"with probability $b = 1 - a$. Its hardware fails at rate $\theta$, and is restored in state $R_n^H$ at "
    r"rate $\eta$."
)


def chain(levels, start, failure=lam.__getitem__, repair=mu.__getitem__):
    """The states up to W_levels, in which the chain is stopped."""
    rates = {}
    for m in range(levels):
        works, software, hardware = f"W_{m}", f"S_{m}", f"H_{m}"
        rates |= {(works, software): failure(m), (works, hardware): theta, (hardware, works): eta}
        rates |= {(software, f"W_{m + 1}"): a * repair(m), (software, works): b * repair(m)}
    return sr.MarkovChain(rates, start={f"W_{m}": weight for m, weight in start.items()})


paper.model(
    chain(2, {0: 1}), label="Figure 1", caption="The first two levels; $S_n$ is $R_n^S$ and $H_n$ is $R_n^H$."
)


def first(clock, rival):
    """The transform of the probability that ``clock`` has rung, and before ``rival``."""
    return sr.laplace(rival.survival(t) * clock.density(t), t, s)


def at_level(formula, index=n):
    return lambda n: formula.subs(index, n)


paper.text("The one-step transition probabilities and their transforms follow from the competing times.")
software, hardware, restoration = sr.Exponential(lam[n]), sr.Exponential(theta), sr.Exponential(mu[n])
kernel = {
    "W_n, R_n^S": first(software, hardware),
    "W_n, R_n^H": first(hardware, software),
    "R_n^S, W_{n+1}": a * restoration.lst(s),
    "R_n^S, W_n": b * restoration.lst(s),
    "R_n^H, W_n": sr.Exponential(eta).lst(s),
}
Q = {}
for move, transform in kernel.items():
    Q[move] = sr.inverse_lst(transform, s, t)
    paper.define(f"Q_{{{move}}}(t)", at_level(Q[move]))
    paper.define(rf"\tilde{{Q}}_{{{move}}}(s)", at_level(transform))
for label, printed in {
    "(2)": r"Q_{W_n, R_n^S}(\tau) = \Pr\{U_n^S < U^H, U_n^S \leq \tau | X(0) = W_n\} = "
    r"\frac{\lambda_n}{\theta + \lambda_n} [1 - e^{-(\theta + \lambda_n)\tau}],",
    "(3)": r"Q_{W_n, R_n^H}(\tau) = \Pr\{U^H < U_n^S, U^H \leq \tau | X(0) = W_n\} = "
    r"\frac{\theta}{\theta + \lambda_n} [1 - e^{-(\theta + \lambda_n)\tau}],",
    "(4)": r"Q_{R_n^S, W_{n+1}}(\tau) = \Pr\{V_n^S \leq \tau, X(V_n^S) = W_{n+1} | X(0) = R_n^S\} = "
    r"a(1 - e^{-\mu_n \tau}),",
    "(5)": r"Q_{R_n^S, W_n}(\tau) = \Pr\{V_n^S \leq \tau, X(V_n^S) = W_n | X(0) = R_n^S\} = "
    r"b(1 - e^{-\mu_n \tau}),",
    "(6)": r"Q_{R_n^H, W_n}(\tau) = \Pr\{V^H \leq \tau | X(0) = R_n^H\} = 1 - e^{-\eta \tau}.",
    "(42)": r"\tilde{Q}_{W_i, R_i^S}(s) = \frac{\lambda_i}{s + \theta + \lambda_i},",
    "(43)": r"\tilde{Q}_{W_i, R_i^H}(s) = \frac{\theta}{s + \theta + \lambda_i},",
    "(44)": r"\tilde{Q}_{R_i^S, W_{i+1}}(s) = \frac{a\mu_i}{s + \mu_i},",
    "(45)": r"\tilde{Q}_{R_i^S, W_i}(s) = \frac{b\mu_i}{s + \mu_i},",
    "(46)": r"\tilde{Q}_{R_i^H, W_i}(s) = \frac{\eta}{s + \eta}.",
}.items():
    paper.claim(label, printed)

paper.section("The renewal equations")
paper.text(
    r"$G_{i,n}(t)$ is the distribution of the time from $W_i$ to $W_n$, and $P_{i,n}(t)$, which the paper "
    r"writes $P_{W_i,W_n}(t)$, is the probability of being in $W_n$ at time $t$. They obey (7), (14), (15)."
)
G, P = sp.Function("G"), sp.Function("P")


def ways(level):
    """From a working state: to the next level, back after a failed debugging, and back after a repair."""
    to_software, to_hardware, onward, back, repaired = (each.subs(n, level) for each in Q.values())
    return (to_software, onward), (to_software, back), (to_hardware, repaired)


onward, *returns = ways(i)
equations = [
    sp.Eq(
        G(i, n, t), sr.convolve(*onward, G(i + 1, n, t)) + sum(sr.convolve(*w, G(i, n, t)) for w in returns)
    ),
    sp.Eq(G(n, n, t), 1),
    sp.Eq(P(i, n, t), sr.convolve(G(i, n, t), P(n, n, t))),
    sp.Eq(P(n, n, t), sp.exp(-(theta + lam[n]) * t) + sum(sr.convolve(*w, P(n, n, t)) for w in ways(n)[1:])),
]
solution = paper.model(sr.solve_renewal(equations, [G(i, n, t), P(i, n, t), P(n, n, t)], t, s))
stage = solution[G(k, k + 1, t)].expr.doit()
cubic = paper.formula("C_k(s)", sp.collect(sp.expand(sp.denom(stage)), s), label="(9)")
paper.claim(
    "(9)",
    sp.Eq(cubic, 0),
    r"s^3 + (\theta + \eta + \lambda_k + \mu_k) s^2 + (\theta \mu_k + \eta \lambda_k + \eta \mu_k + "
    r"a \lambda_k \mu_k) s + a \eta \lambda_k \mu_k = 0,",
    note="The denominator of each factor of the solution, whose roots are $-d_k^1$, $-d_k^2$ and $-d_k^3$.",
)

paper.text(
    "The equations themselves are checked against the Markov chain of Figure 1, which does not use them."
)
paper.define("G_{i,n}(t)", lambda i, n: chain(n, {i: 1}).first_passage(f"W_{n}").cdf(t) if n else 1)
paper.define("P_{W_i, W_n}(t)", lambda i, n: chain(n + 1, {i: 1}).probability(f"W_{n}", t))
paper.define(r"\tilde{G}_{i,n}(s)", lambda i, n: solution[G(i, n, t)])
few = [{"i": 0, "n": 1}, {"i": 0, "n": 2}, {"i": 1, "n": 3}]
paper.claim(
    "(40)",
    stage.subs(k, 0),
    r"\tilde{G}_{i,n}(s) \equiv \int_0^{\infty} e^{-st} dG_{i,n}(t).",
    instances=[{"i": 0, "n": 1, "s": 1}],
    at={a: 0.8, theta: 0.01, eta: 2, lam[0]: 0.246, mu[0]: 1.114},
)
paper.claim(
    "Solution of (7)",
    lambda i, n: (solution[G(i, n, t)], chain(n, {i: 1}).first_passage(f"W_{n}").lst(s)),
    instances=few,
    note="The solution is the transform of the chain's first-passage time.",
)
paper.claim(
    "(7)",
    r"""G_{i,n}(t) = Q_{W_i, R_i^S} * Q_{R_i^S, W_{i+1}} * G_{i+1,n}(t) + Q_{W_i, R_i^S} * Q_{R_i^S, W_i}
    * G_{i,n}(t) \\ + Q_{W_i, R_i^H} * Q_{R_i^H, W_i} * G_{i,n}(t)
    \quad (i = 0, 1, 2, \dots, n-1),""",
    instances=few[:2],
)
paper.claim("(14)", r"P_{W_i, W_n}(t) = G_{i,n} * P_{W_n, W_n}(t),", instances=few[:1])
paper.claim(
    "(15)",
    r"""P_{W_n, W_n}(t) = e^{-(\theta + \lambda_n)t} + Q_{W_n, R_n^S} * Q_{R_n^S, W_n} * P_{W_n, W_n}(t) \\
    + Q_{W_n, R_n^H} * Q_{R_n^H, W_n} * P_{W_n, W_n}(t),""",
    instances={"n": [0]},
)
paper.claim(
    "(41)",
    r"""\begin{aligned} \tilde{G}_{i,n}(s) &= \tilde{Q}_{W_i, R_i^S}(s) \tilde{Q}_{R_i^S, W_{i+1}}(s)
    \tilde{G}_{i+1,n}(s) + \tilde{Q}_{W_i, R_i^S}(s) \tilde{Q}_{R_i^S, W_i}(s) \tilde{G}_{i,n}(s) \\ &\quad +
    \tilde{Q}_{W_i, R_i^H}(s) \tilde{Q}_{R_i^H, W_i}(s) \tilde{G}_{i,n}(s) \quad (i = 0, 1, 2, \dots, n-1).
    \end{aligned}""",
)
paper.define(r"\tilde{P}_{W_i, W_n}(s)", lambda i, n: solution[P(i, n, t)])
paper.claim(
    "(51)",
    r"""\tilde{P}_{W_i, W_n}(s) = \frac{s(s + \mu_n)}{a\lambda_n\mu_n} \tilde{G}_{i,n+1}(s) = \left(
    \frac{s}{a\lambda_n} + \frac{s^2}{a\lambda_n\mu_n} \right) \tilde{G}_{i,n+1}(s),""",
)

paper.section("The solution in terms of the roots")
paper.text(
    "From here on, each cubic $C_k(s)$ in the solution is written as $(s + d_k^1)(s + d_k^2)(s + d_k^3)$."
)
d = {m: sp.IndexedBase(name, positive=True) for m, name in enumerate("uvw", start=1)}
for m in d:
    paper.define(f"d_k^{m}", d[m][k])
factored = sp.prod(s + root[k] for root in d.values())


def in_roots(formula):
    """``formula`` with each factor that is one of the cubics written by its roots."""
    expression = formula.expr
    for index in {each.indices[0] for each in expression.atoms(sp.Indexed)}:
        expression = expression.xreplace({sp.denom(stage).subs(k, index): factored.subs(k, index)})
    return expression


paper.define(r"\tilde{G}_{i,n}(s)", lambda i, n: in_roots(solution[G(i, n, t)]))
paper.claim(
    "(47)",
    r"""\tilde{G}_{i,n}(s) = \frac{a\lambda_i\mu_i(s + \eta)}{(s + d_i^1)(s + d_i^2)(s + d_i^3)}
    \tilde{G}_{i+1,n}(s) \quad (i = 0, 1, 2, \dots, n-1),""",
)
paper.claim(
    "(50)",
    in_roots(solution[P(n, n, t)]),
    r"\tilde{P}_{W_n, W_n}(s) = \frac{s(s + \mu_n)(s + \eta)}{(s + d_n^1)(s + d_n^2)(s + d_n^3)}.",
)

paper.text(
    r"The product of the roots is the cubic's constant term, which fixes $\lambda_k$. The transforms are "
    r"inverted, and $A_{i,n}^j(k)$ is the weight of $e^{-d_k^j t}$ in $1 - G_{i,n}(t)$."
)
(by_roots,) = sp.solve((cubic.expr - factored).subs(s, 0), lam[k])
paper.define(r"\lambda_k", by_roots)


@cache
def transform(unknown):
    expression = in_roots(solution[unknown]).doit()
    return expression.xreplace({lam[m]: by_roots.subs(k, m) for m in range(unknown.args[1] + 1)})


@cache
def inverse(unknown):
    return sr.inverse_lst(transform(unknown), s, t).expr


def weight(i, n, j, k):
    return -inverse(G(i, n, t)).coeff(sp.exp(-d[j][k] * t))


paper.define("d_k^j", lambda k, j: d[j][k])
paper.define("A_{i,n}^j(k)", weight)
paper.define("G_{i,n}(t)", lambda i, n: inverse(G(i, n, t)))
paper.define("g_{i,n}(t)", lambda i, n: inverse(G(i, n, t)).diff(t))
paper.define("P_{W_i, W_n}(t)", lambda i, n: inverse(P(i, n, t)))
paper.define(r"\tilde{G}_{i,n}(s)", lambda i, n: transform(G(i, n, t)))
for label, printed in {
    "(8)": r"""G_{i,n}(t) \equiv \Pr\{S_{i,n} \leq t\} \\ = 1 - \sum_{k=i}^{n-1} (A_{i,n}^1(k) e^{-d_k^1 t} +
    A_{i,n}^2(k) e^{-d_k^2 t} + A_{i,n}^3(k) e^{-d_k^3 t})
    \quad (t \geq 0; i, n = 0, 1, 2, \dots; i \leq n),""",
    "(10)": r"""A_{i,n}^1(k) = \frac{\prod_{j=i}^{n-1} a \lambda_j \mu_j (\eta - d_k^1)}{d_k^1
    \prod_{\substack{j=i \\ j \neq k}}^{n-1} (d_j^1 - d_k^1) \prod_{j=i}^{n-1} (d_j^2 - d_k^1)
    (d_j^3 - d_k^1)} \quad (k = i, i+1, \dots, n-1),""",
    "(11)": r"""A_{i,n}^2(k) = \frac{\prod_{j=i}^{n-1} a\lambda_j\mu_j(\eta - d_k^2)}{d_k^2
    \prod_{\substack{j=i \\ j \neq k}}^{n-1} (d_j^2 - d_k^2) \prod_{j=i}^{n-1} (d_j^3 - d_k^2)(d_j^1 - d_k^2)}
    \quad (k = i, i+1, \dots, n-1),""",
    "(12)": r"""A_{i,n}^3(k) = \frac{\prod_{j=i}^{n-1} a\lambda_j\mu_j(\eta - d_k^3)}{d_k^3
    \prod_{\substack{j=i \\ j \neq k}}^{n-1} (d_j^3 - d_k^3) \prod_{j=i}^{n-1} (d_j^1 - d_k^3)(d_j^2 - d_k^3)}
    \quad (k = i, i+1, \dots, n-1),""",
    "(13)": r"\sum_{k=i}^{n-1} [A_{i,n}^1(k) + A_{i,n}^2(k) + A_{i,n}^3(k)] = 1,",
    "(49)": r"""A_{i,n}^j(k) = \frac{1}{d_k^j} (s + d_k^j) \tilde{G}_{i,n}(s) \Big|_{s=-d_k^j}
    \quad (j = 1, 2, 3; k = i, i+1, \dots, n-1).""",
}.items():
    paper.claim(label, printed, instances=few)
paper.claim(
    "(16)",
    r"""P_{W_i, W_n}(t) \equiv \Pr\{X(t) = W_n | X(0) = W_i\} = \frac{g_{i,n+1}(t)}{a\lambda_n} +
    \frac{g'_{i,n+1}(t)}{a\lambda_n\mu_n},""",
    instances=[{"i": 0, "n": 0}, {"i": 0, "n": 1}],
)
paper.remark("The weights are printed as $A_{n,i}$; they are the $A_{i,n}$ of (10) to (12).", label="(48)")
paper.define("A_{n,i}^j(k)", weight)
paper.claim(
    "(48)",
    r"""\tilde{G}_{i,n}(s) = \prod_{k=i}^{n-1} \frac{a\lambda_k\mu_k(s + \eta)}{(s + d_k^1)(s + d_k^2)(s +
    d_k^3)} = \sum_{k=i}^{n-1} \left( \frac{A_{n,i}^1(k)d_k^1}{s + d_k^1} + \frac{A_{n,i}^2(k)d_k^2}{s +
    d_k^2} + \frac{A_{n,i}^3(k)d_k^3}{s + d_k^3} \right),""",
    instances=few,
)
paper.define(r"\lambda_k", lam[k])

paper.section("The tasks")
paper.text(
    r"A task needs a time $Y$ and has a deadline $T_r$, both gamma distributed. It is completed, with "
    r"probability $\beta_n$, if $Y$ ends before the deadline and before the system fails. The last factor "
    r"of (19) is the regularized incomplete beta function."
)
uptime = sr.system_lifetime(sr.series("software", "hardware"), {"software": software, "hardware": hardware})
hazard = paper.formula("h_n^{sys}", sp.simplify(uptime.hazard(t).expr))
paper.define(r"\Pr\{U^H > t, U_n^S > t\}", hardware.survival(t) * software.survival(t))
paper.claim(
    "(17)",
    uptime.cdf(t),
    r"""F_{U_n^{sys}}(t) \equiv \Pr\{U^H \leq t \cup U_n^S \leq t\} \\ = 1 - \Pr\{U^H > t, U_n^S > t\} \\
    = 1 - e^{-h_n^{sys} \cdot t} \quad (h_n^{sys} \equiv \lambda_n + \theta; n = 0, 1, 2, \dots),""",
)
nu_Y, alpha_Y, nu_T, alpha_T, nu_I, alpha_I = sp.symbols(
    "nu_Y alpha_Y nu_T alpha_T nu_I alpha_I", positive=True
)
work, deadline, either = sr.Gamma(nu_Y, alpha_Y), sr.Gamma(nu_T, alpha_T), sr.Gamma(nu_I, alpha_I)
paper.define("F_I(t)", either.cdf(t))
paper.claim(
    "(39)",
    r"""\frac{dF_I(t)}{dt} = \frac{\alpha_I^{\nu_I} t^{\nu_I-1} e^{-\alpha_I t}}{\int_0^\infty x^{\nu_I-1}
    e^{-x} dx}""",
    note=r"The paper also names this cdf $H(t|\nu_I, \alpha_I)$.",
)
paper.claim("Mean of (39)", either.mean(), r"\nu_I/\alpha_I")
paper.claim("Variance of (39)", either.moment(2) - either.mean() ** 2, r"\nu_I/\alpha_I^2")
beta = paper.formula(r"\beta_n", sp.powsimp(first(work, deadline).subs(s, hazard).expr), label="(19)")
paper.define("F_Y(y)", work.cdf(y))
paper.define("F_{T_r}(y)", deadline.cdf(y))
paper.claim(
    "(19)",
    r"""\begin{aligned} \beta_n &\equiv \Pr\{Y < U_n^{sys}, Y < T_r | X(t) = W_n\} \\ &= \int_0^{\infty}
    e^{-h_n^{sys} \cdot y} \overline{F_{T_r}}(y) dF_Y(y), \end{aligned}""",
    instances=[{nu_Y: 1.5, nu_T: 2.5, alpha_Y: 500, alpha_T: 200, theta: 0.01}],
    at={lam[n]: 0.246},
)

paper.text(
    r"Tasks arrive as a Poisson process of any rate $\omega(t)$ and mean $\Omega(t)$. Given that $k$ have "
    r"arrived, each is completed with probability $p_i^1(t)$, so those completed and those lost are Poisson."
)
p, mean = sp.symbols("p Omega", positive=True)
paper.define("p_i^1(t)", lambda i: p)
paper.define("p_i^2(t)", lambda i: 1 - p)
paper.define(r"\Omega(t)", mean)
share = {p: (0, 1)}


def exactly(j, k):
    """The probability that just j of k tasks are completed."""
    at_least = [sr.k_out_of_n(m, range(k)).reliability(p) if 0 < m <= k else int(m == 0) for m in (j, j + 1)]
    return sr.Formula(at_least[0] - at_least[1])


paper.claim(
    "(22)",
    exactly,
    r"""\Pr\{Z_i^1(t) = j | N(t) = k\} = \begin{cases} \binom{k}{j} [p_i^1(t)]^j [1 - p_i^1(t)]^{k-j} &
    (j = 0, 1, 2, \dots, k) \\ 0 & (j > k) \end{cases},""",
    instances={"j": [0, 2, 5], "k": [2, 4]},
)
z = sp.Symbol("z")


def thinned(chance):
    """The distribution of the number kept, from the generating function of a Poisson sum of trials."""
    generating = sp.exp(mean * (z - 1)).subs(z, 1 - chance + chance * z)
    return lambda j: generating.diff(z, j).subs(z, 0) / sp.factorial(j)


paper.define(r"\Pr\{Z_i^1(t) = j | N(t) = k\}", lambda j, k: sp.binomial(k, j) * p**j * (1 - p) ** (k - j))
paper.claim(
    "(18)",
    thinned(p),
    r"""\Pr\{Z_i^1(t) = j\} = \sum_{k=0}^{\infty} \Pr\{Z_i^1(t) = j | N(t) = k\} e^{-\Omega(t)}
    \frac{[\Omega(t)]^k}{k!},""",
    instances={"j": [0, 2]},
    domain=share,
)
paper.claim(
    "(23)",
    r"""\begin{aligned} \Pr\{Z_i^1(t) = j\} &= \sum_{k=j}^{\infty} \binom{k}{j} [p_i^1(t)]^j
    [1 - p_i^1(t)]^{k-j} e^{-\Omega(t)} \frac{[\Omega(t)]^k}{k!} \\ &= e^{-\Omega(t)p_i^1(t)}
    \frac{[\Omega(t)p_i^1(t)]^j}{j!}, \end{aligned}""",
    domain=share,
)
paper.claim(
    "(24)",
    thinned(1 - p),
    r"""\Pr\{Z_i^2(t) = j\} = e^{-\Omega(t)p_i^2(t)} \frac{[\Omega(t)p_i^2(t)]^j}{j!}
    \quad (j = 0, 1, 2, \dots),""",
    instances={"j": [0, 1, 3]},
)

paper.section("The measures")
paper.text(
    r"The measures hold for any $\omega$, $\beta_n$ and $P_{W_i,W_n}$, so these stay unknown. A task that "
    r"arrives at time $x$ is completed with probability $\gamma_i^1(x)$. Every other measure is derived "
    r"from that, and from the binomial number of faults that $l$ debuggings remove."
)
omega, chance = sp.Function("omega"), sp.IndexedBase("beta", positive=True)


def removed(i, l):  # noqa: E741
    return exactly(i, l).subs(p, a)


def after_debugging(measure):
    return lambda l: sum(removed(m, l) * measure.subs(i, m) for m in range(l + 1))  # noqa: E741


def define_measures(occupancy, chance, omega):
    arrived = sp.Integral(omega(x), (x, 0, t))
    completing = sp.Sum(chance * occupancy, (n, i, sp.oo))
    completed = sp.Sum(chance * sp.Integral(occupancy.subs(t, x) * omega(x), (x, 0, t)), (n, i, sp.oo))
    paper.define(r"\omega(t)", omega(t))
    paper.define(r"\Omega(t)", arrived)
    paper.define("E[N(t)]", arrived)
    paper.define(r"\beta_n", chance)
    paper.define("P_{W_i, W_n}(t)", occupancy)
    paper.define(r"\Pr\{X(x) = W_n | X(0) = W_i\}", occupancy.subs(t, x))
    paper.define("f(x)", sp.Piecewise((arrived.subs(t, y) / arrived, y <= t), (1, True)).diff(y).subs(y, x))
    for m, rate, total in ((1, completing, completed), (2, 1 - completing, arrived - completed)):
        paper.define(f"E[Z_i^{m}(t)]", total)
        for letter, measure in ((r"\gamma", rate), (r"\Lambda", total), ("p", total / arrived)):
            paper.define(f"{letter}_i^{m}(t)", measure)
            paper.define(f"{letter}^{m}(t, l)", after_debugging(measure))


define_measures(P(i, n, t), chance[n], omega)
for label, printed in {
    "(20)": r"""f(x) = \begin{cases} \frac{\omega(x)}{\Omega(t)} & (0 \leq x \leq t) \\ 0 & (x > t)
    \end{cases},""",
    "(21), second line": r"""p_i^1(t) = \frac{1}{\Omega(t)} \sum_{n=i}^{\infty} \beta_n \int_0^t
    P_{W_i, W_n}(x) \omega(x) dx,""",
    "(25)": r"p_i^2(t) = 1 - p_i^1(t),",
    "(26)": r"""\Lambda_i^1(t) \equiv E[Z_i^1(t)] = \sum_{n=i}^{\infty} \beta_n \int_0^t P_{W_i, W_n}(x)
    \omega(x) dx,""",
    "(28)": r"p_i^1(t) = \frac{E[Z_i^1(t)]}{E[N(t)]},",
    "(29)": r"""\Lambda_i^2(t) \equiv E[Z_i^2(t)] = \Omega(t) - \sum_{n=i}^{\infty} \beta_n \int_0^t
    P_{W_i, W_n}(x) \omega(x) dx,""",
    "(31)": r"p_i^2(t) = \frac{E[Z_i^2(t)]}{E[N(t)]},",
}.items():
    paper.claim(label, printed)
arrivals = sp.Function("Omega")(t)
paper.define("f(x)", omega(x) / arrivals)
paper.claim(
    "(21), first line",
    sp.Integral(sp.Sum(chance[n] * P(i, n, x), (n, i, sp.oo)) * omega(x), (x, 0, t)) / arrivals,
    r"p_i^1(t) = \int_0^t \sum_{n=i}^{\infty} \Pr\{X(x) = W_n | X(0) = W_i\} \cdot \beta_n \cdot f(x) dx",
    note="The two lines differ by the order of a sum and an integral of terms that are not negative.",
)
for label, printed in {
    "(33)": r"\Lambda^1(t, l) = \sum_{i=0}^l \binom{l}{i} a^i b^{l-i} \Lambda_i^1(t)",
    "(34)": r"\gamma^1(t, l) = \sum_{i=0}^l \binom{l}{i} a^i b^{l-i} \gamma_i^1(t)",
    "(35)": r"p^1(t, l) = \frac{1}{\Omega(t)} \sum_{i=0}^l \binom{l}{i} a^i b^{l-i} \Lambda_i^1(t)",
    "(36)": r"\Lambda^2(t, l) = \Omega(t) - \sum_{i=0}^l \binom{l}{i} a^i b^{l-i} \Lambda_i^1(t)",
    "(37)": r"\gamma^2(t, l) = 1 - \sum_{i=0}^l \binom{l}{i} a^i b^{l-i} \gamma_i^1(t)",
    "(38)": r"p^2(t, l) = 1 - \sum_{i=0}^l \binom{l}{i} a^i b^{l-i} p_i^1(t)",
}.items():
    paper.claim(label, printed + r" \quad (t \geq 0; \quad l = 0, 1, 2, \dots)", instances={"l": [0, 1, 4]})
for label, printed in {
    "(27)": r"""\gamma_i^1(t) \equiv \frac{d\Lambda_i^1(t)}{dt} / \omega(x) = \sum_{n=i}^{\infty} \beta_n
    P_{W_i, W_n}(t),""",
    "(30)": r"""\gamma_i^2(t) \equiv \frac{d\Lambda_i^2(t)}{dt} / \omega(x) = 1 - \sum_{n=i}^{\infty} \beta_n
    P_{W_i, W_n}(t),""",
}.items():
    correction = printed.replace(r"\omega(x)", r"\omega(t)")
    define_measures(P(i, n, t), chance[n], omega)
    paper.claim(f"{label} corrected", correction)
    define_measures(t ** (n - i) * sp.exp(-t) / sp.factorial(n - i), 1 / sp.S(2) ** n, lambda x: 1 + x)
    paper.claim(label, printed, correction=correction, at={i: 0}, note=r"The divisor should be $\omega(t)$.")
paper.claim(
    "(32)",
    removed,
    r"\Pr\{C_l = i\} = \Pr\{X(0) = W_i\} = \binom{l}{i} a^i b^{l-i} \quad (i = 0, 1, 2, \dots, l).",
    instances={"l": [0, 1, 4]},
)

paper.section("Numerical examples")
LEVELS = 50
paper.text(
    r"The rates are $\lambda_n = D c^n$ and $\mu_n = E r^n$. The sums over $n$ are cut off at "
    rf"$n = {LEVELS}$. What is left out of $\gamma^1$ or $p^1$ is at most the probability of reaching "
    rf"$W_{{{LEVELS}}}$ by time $t$, and what is left out of $\Lambda^1$ is at most $\Omega(t)$ times that."
)
D, c, E, r = sp.symbols("D c E r", positive=True)
rates, tasks = [a, theta, eta, D, c, E, r], [nu_Y, alpha_Y, nu_T, alpha_T]
stated = dict(zip(rates + tasks, [0.8, 0.01, 2, 0.246, 0.94, 1.114, 0.96, 1, 500, 1, 200], strict=True))
for estimate in (D, c, E, r):
    paper.define(rf"\hat{{{estimate}}}", stated[estimate])
paper.claim(
    "Estimates",
    r"\hat{D} = 0.246, \hat{c} = 0.940, \hat{E} = 1.114, \hat{r} = 0.960.",
    note="The values used below are those that the paper takes from earlier work.",
)
case = {"A": {D: 0.05, theta: 0.1}, "B": {D: 0.1, theta: 0.05}}


def growing(levels, start):
    return chain(levels, start, failure=lambda m: D * c**m, repair=lambda m: E * r**m)


rewards = {f"W_{m}": beta.subs(lam[n], D * c**m) for m in range(LEVELS)}
gamma = {}
for debuggings in (0, 5, 10):
    model = growing(
        LEVELS, {m: sp.binomial(debuggings, m) * a**m * b ** (debuggings - m) for m in range(debuggings + 1)}
    )
    gamma[debuggings] = model.reward_rate(rewards, t)
# The last model starts furthest on, so its bound holds for all three.
bound = model.probability(f"W_{LEVELS}", t)
passages = {m: growing(m, {0: 1}).first_passage(f"W_{m}").cdf(t) for m in (5, 10, 20, 40)}

paper.table(
    "First passages",
    rows={f"$n = {m}$": passage for m, passage in passages.items()},
    columns={f"$t = {time}$": {t: time} for time in (10, 100)},
    at=stated,
    caption="$G_{0,n}(t)$, from the chain. In double precision, formula (8) loses every digit by $n = 40$.",
)
for label, values in {"3 and 4": {a: 1, t: 300}, "5 and 6": case["B"] | {t: 1000}}.items():
    paper.claim(
        f"Cut-off in Figures {label}",
        lambda values=values: bound.evaluate(stated | values, digits=3),
        r"\epsilon < 10^{-9}",
        note=r"The bound $\epsilon$ on what is left out, for the fastest growth and the last time shown.",
    )
paper.remark(
    "The scan has no figures, so the ranges of $t$, $l$ and $a$ are chosen here. Curves start at $t = 5$, "
    "after a steep fall from about $0.71$."
)
axes = {"x_label": "$t$", "y_label": r"$\gamma^1(t, l)$"}
paper.plot(
    {f"$l = {m}$": curve for m, curve in gamma.items()},
    t,
    5,
    300,
    at=stated,
    label="Figure 3",
    caption="The completion rate after $l$ debuggings.",
    **axes,
)
paper.plot(
    {f"$a = {value}$": gamma[0].subs(a, value) for value in (0.6, 0.8, 1)},
    t,
    5,
    300,
    at=stated,
    label="Figure 4",
    caption="The completion rate for $l = 0$, by the probability $a$ of a perfect debugging.",
    **axes,
)
paper.text(r"Case A has $D = 0.05$ and $\theta = 0.1$; case B has $D = 0.1$ and $\theta = 0.05$.")
curves = {m: {f"case {name}": gamma[m].subs(stated | case[name]) for name in case} for m in (0, 10)}
for label, m in (("Figure 5", 0), ("Figure 6", 10)):
    paper.plot(curves[m], t, 5, 1000, label=label, caption=f"The two cases for $l = {m}$.", **axes)
for name, m, printed in (("A", 0, "0.15"), ("B", 0, "0.15"), ("A", 10, "0.127"), ("B", 10, "0.103")):
    failure_rate = hazard.subs(lam[n], D * c**m)
    paper.claim(f"$h_{{{m}}}^{{sys}}$, case {name}", failure_rate, printed, at=stated | case[name])


def lead(m, time):
    """By how much case B is above case A."""
    return lambda: (curves[m]["case B"] - curves[m]["case A"]).evaluate({t: time}, digits=6)


paper.text("In the claims about these figures, $q$ is the completion rate of case B less that of case A.")
paper.claim("Figure 5, early", lead(0, 100), "q < 0", note="At $t = 100$, case B is below case A.")
paper.claim("Figure 5, late", lead(0, 600), "q > 0", note="By $t = 600$ it has overtaken.")
paper.claim(
    "Figure 6, text",
    lead(10, 100),
    "q > 0",
    correction="q < 0",
    note="The text has case B above case A over the whole figure. At $t = 100$ it is below.",
)
paper.claim("Figure 6, late", lead(10, 500), "q > 0", note="By $t = 500$ it has overtaken.")

paper.text(
    r"The emitted functions are $G_{0,40}(t)$, $\gamma^1(t, l)$ for $l = 0$ and $l = 10$, the bound on the "
    r"cut-off, and $\Lambda^1(t, 0)$ for an arrival rate that is given as a function."
)
paper.define("G_{0,40}(t)", passages[40], emit="G_0_40", args=[t, *rates])
for m in (0, 10):
    paper.define(f"rate{m}", gamma[m], emit=f"completion_rate_{m}", args=[t, *rates, *tasks])
paper.define("bound", bound, emit="cut_off_error", args=[t, *rates])
completed = (gamma[0] * omega(t)).integrate(t, 0, t)
paper.define("completed", completed, emit="completed_tasks", args=[t, *rates, *tasks, omega])
