"""Yasui, Nakagawa and Sawa: three computers, one of which must keep an on-line service running."""

from functools import cache

import sympy as sp

import symrel as sr

t, s, u, mu, beta = sp.symbols("t s u mu beta", positive=True)
lam_P, lam_T = sp.symbols("lambda_P lambda_T", positive=True)
F_0, f_0 = sp.Function("F_0"), sp.Function("f_0")
rates = [lam_P, lam_T, mu]

paper = sr.Derivation(
    "Reliability of an information processing system with three computers",
    source="K. Yasui, T. Nakagawa and Y. Sawa, 1987",
)

paper.section("The system")
paper.text(r"""
    Three computers run an on-line service (O), routine work (P) and a backlog (T). When one fails, the least
    important job gives up its computer. The on-line computer fails with a general distribution $F_0(t)$, of
    mean $1/\lambda_0$. The others fail at the rates $\lambda_P$ and $\lambda_T$, and one repairer works at
    the rate $\mu$. The system fails when no computer is left, and starts again once all three are repaired.
""")
F_P = paper.formula("F_P(t)", 1 - sp.exp(-lam_P * t))
F_T = paper.formula("F_T(t)", 1 - sp.exp(-lam_T * t))
G = paper.formula("G(t)", 1 - sp.exp(-mu * t))
paper.define("F_0(t)", F_0(t))
paper.define("f_0(s)", f_0(s))
mean_life = sr.General(F_0).mean().expr
paper.define(r"\lambda_0", 1 / mean_life)

paper.section("The two other computers")
paper.text("""
    While the on-line computer works, none, one or both of the others are down: the states 4, 5 and 6. The
    probability $K_{ij}(t)$ of being in $j$ a time $t$ after being in $i$ obeys nine renewal equations.
""")
others = sr.MarkovChain({(4, 5): lam_P + lam_T, (5, 4): mu, (5, 6): lam_P, (6, 5): mu})
paper.model(others, caption="The routine and backlog computers, between failures of the on-line one.")

K = {(i, j): sp.Function(f"K_{i}{j}")(t) for i in (4, 5, 6) for j in (4, 5, 6)}
one_fails = 1 - (1 - F_P) * (1 - F_T)
repair_first = sp.Integral(((1 - F_P) * G.diff(t)).subs(t, u).expr, (u, 0, t))
failure_first = sp.Integral(((1 - G) * F_P.diff(t)).subs(t, u).expr, (u, 0, t))
no_event = {4: (1 - F_P) * (1 - F_T), 5: (1 - F_P) * (1 - G), 6: 1 - G}
first_event = {4: {5: one_fails}, 5: {4: repair_first, 6: failure_first}, 6: {5: G}}
equations = [
    sp.Eq(
        K[i, j],
        (no_event[i].expr if i == j else 0) + sum(sr.convolve(Q, K[n, j]) for n, Q in first_event[i].items()),
    )
    for i, j in K
]
solution = paper.model(sr.solve_renewal(equations, K.values(), t, s))

paper.text("As printed, the equations are checked against the transient solution of the Markov chain.")
paper.define("K_{ij}(t)", lambda i, j, t: others.starting_from(i).probability(j, t))
for label, printed in {
    "(1)": r"K_{44}(t) = \bar{F}_P(t)\bar{F}_T(t) + [1 - \bar{F}_P(t)\bar{F}_T(t)] * K_{54}(t)",
    "(2)": r"K_{45}(t) = [1 - \bar{F}_P(t)\bar{F}_T(t)] * K_{55}(t)",
    "(3)": r"K_{46}(t) = [1 - \bar{F}_P(t)\bar{F}_T(t)] * K_{56}(t)",
    "(4)": r"""K_{54}(t) = \left[\int_0^t \bar{F}_P(u) dG(u) \right] * K_{44}(t) \\
        + \left[\int_0^t \bar{G}(u) dF_P(u) \right] * K_{64}(t)""",
    "(5)": r"""K_{55}(t) = \bar{F}_P(t)\bar{G}(t) + \left[\int_0^t \bar{F}_P(u) dG(u) \right] * K_{45}(t) \\
        + \left[\int_0^t \bar{G}(u) dF_P(u) \right] * K_{65}(t)""",
    "(6)": r"""K_{56}(t) = \left[\int_0^t \bar{F}_P(u) dG(u) \right] * K_{46}(t) \\
        + \left[\int_0^t \bar{G}(u) dF_P(u) \right] * K_{66}(t)""",
    "(7)": r"K_{64}(t) = G(t) * K_{54}(t)",
    "(8)": r"K_{65}(t) = G(t) * K_{55}(t)",
    "(9)": r"K_{66}(t) = \bar{G}(t) + G(t) * K_{56}(t)",
}.items():
    paper.claim(label, printed)

paper.section("Appendix 1: solving the renewal equations")
paper.text("The nine transforms $k_{ij}(s)$ share one denominator.")
paper.define("k_{ij}(s)", lambda i, j, s: solution[K[i, j]].subs("s", s))
D = paper.formula("D", sp.denom(solution[K[6, 4]].expr))
for label, printed in {
    "(A.1)": r"k_{44}(s) = \frac{1}{D} \{s^2 + (\lambda_P + 2\mu)s + \mu^2\}",
    "(A.2)": r"k_{45}(s) = \frac{1}{D} (\lambda_P + \lambda_T)(s + \mu)",
    "(A.3)": r"k_{46}(s) = \frac{1}{D} \lambda_P(\lambda_P + \lambda_T)",
    "(A.4)": r"k_{54}(s) = \frac{1}{D} \mu(s + \mu)",
    "(A.5)": r"""k_{55}(s) = \frac{1}{D}
        \{s^2 + (\lambda_P + \lambda_T + \mu)s + (\lambda_P + \lambda_T)\mu\}""",
    "(A.6)": r"k_{56}(s) = \frac{1}{D} \lambda_P(s + \lambda_P + \lambda_T)",
    "(A.7)": r"k_{64}(s) = \frac{1}{D} \mu^2",
    "(A.8)": r"k_{65}(s) = \frac{1}{D} \mu(s + \lambda_P + \lambda_T)",
    "(A.9)": r"""k_{66}(s) = \frac{1}{D}
        \{s^2 + (2\lambda_P + \lambda_T + \mu)s + \lambda_P(\lambda_P + \lambda_T)\}""",
    "D": r"""D \equiv s^2 + (2\lambda_P + \lambda_T + 2\mu)s
        + (\lambda_P + \lambda_T)(\lambda_P + \mu) + \mu^2""",
}.items():
    paper.claim(label, printed)

paper.text("Each inverse is a constant and two exponentials, which decay at the rates $B_0 > C_0$.")
inverse = {pair: sr.inverse_lst(solution[unknown], s, t).expr for pair, unknown in K.items()}
slow, fast = sorted(inverse[4, 4].atoms(sp.exp), key=lambda each: -each.subs(dict.fromkeys([t, *rates], 1)))
B = {0: paper.formula("B_0", sp.expand(-fast.exp / t))}
C = {0: paper.formula("C_0", sp.expand(-slow.exp / t))}
for (i, j), function in inverse.items():
    B[3 * i + j - 15], C[3 * i + j - 15] = function.coeff(fast), function.coeff(slow)
paper.define("A_j", lambda j: inverse[4, j + 3].subs({fast: 0, slow: 0}))
paper.define("B_n", lambda n: B[n])
paper.define("C_n", lambda n: C[n])
paper.text("The paper writes their coefficients with four abbreviations.")
paper.formula("D_0", lam_T + B[0] - C[0])
paper.formula("D_1", lam_T - B[0] + C[0])
D_2 = paper.formula("D_2", D.subs(s, 0))
paper.formula("D_3", 2 * D_2 * (B[0] - C[0]))
for label, printed in {
    "(A.10)": r"""K_{ij}(t) = A_{j-3} + B_{(3i+j-15)} e^{-B_0 t} + C_{(3i+j-15)} e^{-C_0 t},
        \quad (i, j = 4, 5, 6)""",
    "(A.11)": r"B_0 \equiv (\lambda_P + \mu) + \frac{D_0}{2}",
    "(A.12)": r"C_0 \equiv (\lambda_P + \mu) + \frac{D_1}{2}",
    "(A.13)": r"A_1 \equiv \frac{1}{D_2} \mu^2",
    "(A.14)": r"A_2 \equiv \frac{1}{D_2} (\lambda_P + \lambda_T) \mu",
    "(A.15)": r"A_3 \equiv \frac{1}{D_2} \lambda_P (\lambda_P + \lambda_T)",
    "(A.16)": r"B_1 \equiv \frac{1}{D_3} (\lambda_P + \lambda_T) \{(\lambda_P + \mu) D_0 - 2\lambda_P \mu\}",
    "(A.17)": r"""B_2 \equiv \frac{-1}{D_3} (\lambda_P + \lambda_T)
        \{\mu D_0 + 2\lambda_P(\lambda_P + \lambda_T)\}""",
    "(A.18)": r"B_3 \equiv \frac{1}{D_3} \lambda_P (\lambda_P + \lambda_T) \{D_1 + 2(\lambda_P + \mu)\}",
    "(A.19)": r"B_4 \equiv \frac{-1}{D_3} \mu (\mu D_0 + 2\lambda_P(\lambda_P + \lambda_T))",
}.items():
    paper.claim(label, printed)
paper.claim(
    "(A.20)",
    r"""B_5 \equiv \frac{1}{D_3} \{-[\lambda_P(\lambda_P + \lambda_T) + \mu^2] D_1
        + 2(\lambda_P + \lambda_T)(\lambda_P + \mu)\}""",
    correction=r"""B_5 \equiv \frac{1}{D_3} \{-[\lambda_P(\lambda_P + \lambda_T) + \mu^2] D_1
        + 2(\lambda_P + \lambda_T)(\lambda_P + \mu)\mu\}""",
    note=r"As read from the scan, the last term lacks the factor $\mu$ that its twin in (A.29) has.",
)
for label, printed in {
    "(A.21)": r"B_6 \equiv \frac{1}{D_3} \lambda_P \{(\lambda_P + \lambda_T) D_1 - 2\mu^2\}",
    "(A.22)": r"B_7 \equiv \frac{1}{D_3} \mu^2 \{D_1 + 2(\lambda_P + \mu)\}",
    "(A.23)": r"B_8 \equiv \frac{1}{D_3} \mu \{(\lambda_P + \lambda_T) D_1 - 2\mu^2\}",
    "(A.24)": r"B_9 \equiv \frac{-1}{D_3} \mu \{(\lambda_P + \lambda_T + \mu) D_1 + 2\lambda_P \mu\}",
    "(A.25)": r"C_1 \equiv \frac{1}{D_3} (\lambda_P + \lambda_T) \{-(\lambda_P + \mu) D_1 + 2\lambda_P \mu\}",
    "(A.26)": r"""C_2 \equiv \frac{1}{D_3} (\lambda_P + \lambda_T)
        \{\mu D_1 + 2\lambda_P(\lambda_P + \lambda_T)\}""",
    "(A.27)": r"C_3 \equiv \frac{-1}{D_3} \lambda_P (\lambda_P + \lambda_T) \{D_0 + 2(\lambda_P + \mu)\}",
    "(A.28)": r"C_4 \equiv \frac{1}{D_3} \mu \{\mu D_1 + 2\lambda_P(\lambda_P + \lambda_T)\}",
    "(A.29)": r"""C_5 \equiv \frac{1}{D_3} \{[\lambda_P(\lambda_P + \lambda_T) + \mu^2] D_0
        - 2(\lambda_P + \lambda_T)(\lambda_P + \mu)\mu\}""",
    "(A.30)": r"C_6 \equiv \frac{1}{D_3} \lambda_P \{-(\lambda_P + \lambda_T) D_0 + 2\mu^2\}",
    "(A.31)": r"C_7 \equiv \frac{-1}{D_3} \mu^2 \{D_0 + 2(\lambda_P + \mu)\}",
    "(A.32)": r"C_8 \equiv \frac{1}{D_3} \mu \{-(\lambda_P + \lambda_T) D_0 + 2\mu^2\}",
    "(A.33)": r"C_9 \equiv \frac{1}{D_3} \mu \{(\lambda_P + \lambda_T + \mu) D_0 + 2\lambda_P \mu\}",
    "(A.34)": r"D_0 \equiv \lambda_T + \sqrt{\lambda_T^2 + 4\lambda_P \mu}",
    "(A.35)": r"D_1 \equiv \lambda_T - \sqrt{\lambda_T^2 + 4\lambda_P \mu}",
    "(A.36)": r"D_2 \equiv (\lambda_P + \lambda_T)(\lambda_P + \mu) + \mu^2",
    "(A.37)": r"D_3 \equiv 2D_2 \sqrt{\lambda_T^2 + 4\lambda_P \mu}",
}.items():
    paper.claim(label, printed)

paper.section("The Markov renewal process")
paper.text("""
    The system forgets its past whenever the on-line computer fails, and when it restarts. Its state is the
    number of computers that are down at the last such moment. From $i < 3$ it moves to $j$ if $j - 1$ of the
    others are down at the next failure, so $Q_{ij}(t)$ is the integral of $K_{i+4,j+3}$ against $F_0$.
""")
kernel = {
    (i - 4, j - 3): sp.Integral(function.subs(t, u) * F_0(u).diff(u), (u, 0, t))
    for (i, j), function in inverse.items()
}
kernel[3, 0] = sr.Erlang(3, mu).cdf(t)
system = sr.SemiMarkov(kernel, t, start=0)
paper.model(system, label="Figure 1", caption="The moves between regeneration points.")
q = {pair: sr.lst(entry, t, s) for pair, entry in kernel.items()}
paper.define("q_{ij}(s)", lambda i, j, s: q[i, j].subs("s", s).subs(f_0(0), 1))
paper.remark("As read from the scan, the second index of $K$ is $j + 8$, for $j + 3$.", label="(10)")
paper.claim(
    "(10)",
    r"""q_{ij}(s) = \int_0^\infty e^{-st} K_{(i+4)(j+3)}(t) dF_0(t) \\
        = A_j f_0(s) + B_{(3i+j)} * f_0(s+B_0) \\ + C_{(3i+j)} * f_0(s+C_0) \\ (i=0, 1, 2; j=1, 2, 3)""",
)
paper.claim(
    "(11)",
    r"""q_{30}(s) = \int_0^\infty e^{-st} d[G(t) * G(t) * G(t)] \\ = \left(\frac{\mu}{s+\mu} \right)^3""",
)


@cache
def passage(i, j):
    """The time from an entry into i to the next entry into j."""
    return system.recurrence(j) if i == j else system.starting_from(i).first_passage(j)


paper.text("""
    The time from $i$ to the next entry into $j$ has the distribution $H_{ij}(t)$, the transform $h_{ij}(s)$
    and the mean $l_{ij}$. The mean time to system failure (MTSF) is $l_{03}$. The chance $P_{jj}(t)$ of being
    in $j$ a time $t$ after entering it has the transform $p_{jj}(s)$, and tends to $P_j$.
""")
mean_time = {(i, j): passage(i, j).mean() for j in system.states for i in (0, j)}
P = {j: system.steady_state(j) for j in system.states}
paper.define("h_{ij}(s)", lambda i, j, s: passage(i, j).lst(s))
paper.define("l_{ij}", lambda i, j: mean_time[i, j])
paper.define("p_{ij}(s)", lambda i, j, s: s * system.starting_from(i).accumulated_reward({j: 1}, discount=s))
paper.define("P_j", lambda j: P[j])
for label, printed in {
    "(12)": r"h_{00}(s) = h_{03}(s)q_{30}(s)",
    "(13)": r"h_{i1}(s) = q_{i1}(s) + q_{i2}(s)h_{21}(s) + q_{i3}(s)q_{30}(s)h_{01}(s) \\ (i=0, 1, 2)",
    "(14)": r"h_{i2}(s) = q_{i1}(s)h_{12}(s) + q_{i2}(s) + q_{i3}(s)q_{30}(s)h_{02}(s) \\ (i=0, 1, 2)",
    "(15)": r"h_{i3}(s) = q_{i1}(s)h_{13}(s) + q_{i2}(s)h_{23}(s) + q_{i3}(s) \\ (i=0, 1, 2)",
    "(16)": r"""l_{03} = -\frac{d}{ds} h_{03}(s) \Big|_{s=0} \\
        = \frac{1}{\lambda_0} \left\{ 1 + \frac{\left[\begin{array}{c}
        q_{01}(0)[1-q_{22}(0)+q_{12}(0)] \\ + q_{02}(0)[1-q_{11}(0)+q_{21}(0)] \end{array} \right]}
        {[1-q_{11}(0)][1-q_{22}(0)] - q_{12}(0)q_{21}(0)} \right\}""",
    "(17)": r"l_{00} = l_{03} + \frac{3}{\mu}",
    "(18)": r"""l_{01} = \frac{\left\{ \begin{array}{l}
        \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{03}(0) \right] [1 - q_{22}(0)] \\
        + \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{23}(0) \right] q_{02}(0) \end{array} \right\}}
        {[1 - q_{03}(0)][1 - q_{22}(0)] - q_{02}(0)q_{23}(0)}""",
    "(19)": r"""l_{02} = \frac{\left\{ \begin{array}{l}
        \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{03}(0) \right] [1 - q_{11}(0)] \\
        + \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{13}(0) \right] q_{01}(0) \end{array} \right\}}
        {[1 - q_{03}(0)][1 - q_{11}(0)] - q_{01}(0)q_{13}(0)}""",
    "(20)": r"p_{jj}(s) = \frac{1 - f_{0}(s)}{1 - h_{jj}(s)} \quad (j=0, 1, 2)",
    "(21)": r"p_{33}(s) = \frac{1 - q_{30}(s)}{1 - q_{30}(s)h_{03}(s)}",
    "(23)": r"P_j = \frac{\left(\frac{1}{\lambda_0} \right)}{l_{jj}} \quad (j=0, 1, 2)",
    "(24)": r"P_3 = \frac{\left(\frac{3}{\mu} \right)}{\frac{3}{\mu} + l_{03}}",
    "(25)": r"""l_{11} = \frac{1}{\lambda_0} + \frac{3}{\mu} q_{13}(0) + \frac{\left\{ \begin{array}{l}
        \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{03}(0) \right]
        [q_{12}(0)q_{23}(0) + q_{13}(0)[1 - q_{22}(0)]] \\
        + \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{23}(0) \right]
        [q_{02}(0)q_{13}(0) + q_{12}(0)[1 - q_{03}(0)]] \end{array} \right\}}
        {[1 - q_{03}(0)][1 - q_{22}(0)] - q_{02}(0)q_{23}(0)}""",
    "(26)": r"""l_{22} = \frac{1}{\lambda_0} + \frac{3}{\mu} q_{23}(0) + \frac{\left\{ \begin{array}{l}
        \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{03}(0) \right]
        [q_{21}(0)q_{13}(0) + q_{23}(0)[1 - q_{11}(0)]] \\
        + \left[\frac{1}{\lambda_0} + \frac{3}{\mu} q_{13}(0) \right]
        [q_{01}(0)q_{23}(0) + q_{21}(0)[1 - q_{03}(0)]] \end{array} \right\}}
        {[1 - q_{03}(0)][1 - q_{11}(0)] - q_{01}(0)q_{13}(0)}""",
    "total probability": r"\sum_{j=0}^3 P_j = 1",
}.items():
    paper.claim(label, printed)
paper.claim(
    "(22)",
    r"l_{jj} = -\frac{d}{ds} h_{jj}(s) \Big|_{s=0}",
    each={"j": [0]},
    note="This defines $l_{jj}$. It is checked for $j = 0$ only, against the mean found from the moments.",
)
paper.remark("As read from the scan, the numerator has $f_{0j}$, for $f_0$.", label="(20)")

paper.section("Numerical example")
paper.text(r"""
    The on-line computer now has a gamma distribution of two phases, with mean $2/\beta = 720$ hours.
    The others last 360 hours on average. The scan garbles the tables' powers of ten, so significant digits
    are compared. The printed digits do not follow from these values. All appear if $f_0(s)$ is taken with
    $\beta = 1/720$, while the mean $1/\lambda_0$ stays 720 hours.
""")
life = sr.Erlang(2, beta)
stated = {
    f_0: sp.Lambda(s, life.lst(s).expr),
    mean_life: life.mean().expr,
    beta: sp.Rational(2, 720),
    lam_P: sp.Rational(1, 360),
    lam_T: sp.Rational(1, 360),
}
minutes = (10, 20, 30, 60, 90, 120, 180)
as_printed = {
    "rows": {each: {mu: sp.Rational(60, each)} for each in minutes},
    "corner": r"$1/\mu$ (minutes)",
    "at": stated,
    "correction": {"at": {f_0: sp.Lambda(s, life.lst(s).subs(beta, beta / 2).expr)}},
    "ignore_scale": True,
}
paper.table(
    "Table 1",
    columns={f"$l_{{0{j}}}$": mean_time[0, j] for j in (1, 2, 3)},
    caption="Mean first-passage times, in hours.",
    printed="""
        0.720667 0.778275 0.168078
        0.721335 0.389476 0.420488
        0.722003 0.259876 0.187014
        0.724011 0.130278 0.468513
        0.726025 0.870788 0.208665
        0.728045 0.654801 0.117621
        0.732102 0.438826 0.524969
    """,
    **as_printed,
)
paper.table(
    "Table 2",
    columns={f"$P_{j}$": P[j] for j in range(4)},
    caption="Steady-state probabilities.",
    printed="""
        0.428372 0.999074 0.925122 0.297480
        0.171230 0.998150 0.184864 0.237819
        0.384999 0.997226 0.277055 0.802080
        0.153678 0.994458 0.552668 0.640324
        0.345051 0.991697 0.826844 0.215657
        0.612136 0.988942 0.109959 0.510113
        0.137151 0.983453 0.164079 0.171438
    """,
    **as_printed,
)

paper.text("""
    The system can also be stated directly, as a Markov chain on the number of computers down that runs under
    the on-line computer's clock. That needs no transform and no square root, and gives the functions to emit.
""")
direct = sr.SemiMarkov.regenerative(
    rates={(0, 1): lam_P + lam_T, (1, 0): mu, (1, 2): lam_P, (2, 1): mu},
    clocks={(0, 1): life, (1, 2): life, (2, 3): life, (3, 0): sr.Erlang(3, mu)},
)
mtsf = paper.formula(r"\mathrm{MTSF}", direct.first_passage(3).mean(), emit="mtsf", args=[beta, *rates])
down = paper.define("U", direct.steady_state(3), emit="unavailability", args=[beta, *rates])
paper.define("V", 1 - down, emit="availability", args=[beta, *rates])
gamma_life = {key: stated[key] for key in (f_0, mean_life)}
paper.claim("MTSF by two routes", mtsf, mean_time[0, 3].subs(gamma_life))
paper.claim("unavailability by two routes", down, P[3].subs(gamma_life))

paper.section("Appendix 2: two computers")
paper.text(
    "Without the routine computer, the system fails when two are down, and restarts after two repairs."
)
pair = sr.SemiMarkov.regenerative(
    {(0, 1): lam_T, (1, 0): mu}, {(0, 1): F_0, (1, 2): F_0, (2, 0): sr.Erlang(2, mu)}
)
pair_mtsf = paper.formula("l_{02}", pair.first_passage(2).mean())
pair_down = paper.formula("P_2", pair.steady_state(2))
paper.claim(
    "(A.38)",
    r"""l_{02} = \frac{1}{\lambda_0} \left[1
        + \frac{\mu + \lambda_T f_0(\lambda_T + \mu)}{\lambda_T + \mu f_0(\lambda_T + \mu)} \right]""",
)
paper.claim("(A.39)", r"P_2 = \frac{\left(\frac{2}{\mu} \right)}{\frac{2}{\mu} + l_{02}}")
paper.table(
    "Table 3",
    columns={"$l_{02}$": pair_mtsf, "$P_2$": pair_down},
    caption="The MTSF in hours, and the unavailability, of two computers. Unnumbered in the paper.",
    printed="""
        0.155574 0.214260
        0.778141 0.856743
        0.518941 0.192700
        0.259742 0.769990
        0.173342 0.173065
        0.130143 0.307344
        0.869448 0.690046
    """,
    **as_printed,
)

paper.section("Conclusions")
paper.text("With the stated values and repairs of one hour, the paper's conclusions stand.")
one_hour = {**stated, mu: 1}
paper.claim("gain over one computer", mean_time[0, 3] / mean_life, r"6.5 \times 10^4", at=one_hour)
paper.claim("gain over two computers", mean_time[0, 3] / pair_mtsf, r"1.8 \times 10^2", at=one_hour)
single = sr.SemiMarkov.from_clocks({("up", "down"): life, ("down", "up"): mu})
paper.claim("availability of one computer", 100 * single.steady_state("up"), "99.8613", at=one_hour)
paper.claim("availability of two computers", 100 * (1 - pair_down), "99.99923", at=one_hour)
paper.claim(
    "availability of three computers",
    100 * (1 - down),
    "99.999936",
    correction="99.9999936",
    at=one_hour,
    note="As read from the scan, the percentage lacks a 9, and so disagrees with Table 2.",
)
repair_time = sp.Symbol("m", positive=True)
paper.plot(
    {
        "three computers": mtsf.subs(mu, 60 / repair_time),
        "two computers": pair_mtsf.subs(mu, 60 / repair_time),
    },
    repair_time,
    10,
    180,
    at=stated,
    log="y",
    x_label="mean repair time (minutes)",
    y_label="MTSF (hours)",
    caption="The MTSF with the stated values.",
)
