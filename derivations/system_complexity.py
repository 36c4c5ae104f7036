"""Nakagawa and Yasui: reliability and the complexity of a system."""

import sympy as sp

import symrel as sr
from symrel import redundancy

paper = sr.Derivation(
    "Reliability and the complexity of a system",
    source="T. Nakagawa and K. Yasui, Aichi Institute of Technology (in Japanese); read from a scan",
)
n, k = sp.symbols("n k", positive=True, integer=True)
q, R0, alpha, beta = sp.symbols("q R_0 alpha beta", positive=True)
sizes = {"n": [1, 2, 3, 4, 5, 6]}


def units(count):
    return list(range(1, int(count) + 1))


def parallel(count):
    return sr.parallel(*units(count))


def majority(half):
    return sr.k_out_of_n(int(half) + 1, units(2 * half + 1))


paper.section("The complexity of a system")
paper.text(
    "The complexity $P_a$ of a system is its number of minimal paths. The counts are checked on structures "
    "of each size up to six. A standby system is given the count of a parallel one, by definition."
)
paper.claim("Example 1", lambda n: redundancy.path_count(sr.series(*units(n))), "P_a = 1", instances=sizes)
paper.define("n", n)
paper.define("k", k)
paper.claim("Example 2", lambda n: redundancy.path_count(parallel(n)), "P_a = n", instances=sizes)
paper.claim(
    "Example 3",
    lambda k, n: redundancy.path_count(sr.k_out_of_n(int(k), units(n))),
    r"P_a = n! / [(n-k)!k!]",
    instances=[{"k": least, "n": size} for size in sizes["n"] for least in units(size)],
)
paper.claim("Example 3, 2-out-of-3", redundancy.path_count(majority(1)), "P_a = 3")

paper.text("Modules in series multiply their counts $P_a(i)$, and modules in parallel add them.")
module = sp.Function("P_a", positive=True, integer=True)
paper.define("P_a(i)", lambda i: module(i))


def of_modules(connect):
    return lambda n: redundancy.path_count(connect(*units(n)), modules={i: module(i) for i in units(n)})


paper.claim("Example 5", of_modules(sr.series), r"\prod_{i=1}^n P_a(i)", instances=sizes)
paper.claim("Example 6", of_modules(sr.parallel), r"\sum_{i=1}^n P_a(i)", instances=sizes)

paper.section("Complexity functions")
paper.text(
    r"A system with $n$ paths keeps the share $R_c(n)$ of its reliability. With $q = e^{-\alpha}$, the paper "
    r"offers a geometric share, and one with a shape $\beta$."
)
rate = {q: sp.exp(-alpha)}
shaped = redundancy.complexity_factor(n, q, shape=beta)
paper.define("alpha", alpha)
geometric = paper.formula("R_c(n)", redundancy.complexity_factor(n, q), label="(1)")
paper.claim("(1)", r"R_c(n) = e^{-\alpha(n-1)} = q^{n-1}.", at=rate)
paper.claim("(1) for one path", r"R_c(1) = 1")
paper.formula("R_c(n)", shaped, label="(2)", emit="complexity_factor", args=[n, q, beta])
paper.claim("(2)", r"R_c(n) = e^{-\alpha(n-1)^\beta} = q^{(n-1)^\beta} \quad (\beta > 0).", at=rate)
paper.claim("(2) gives (1)", shaped.subs({beta: 1}), geometric)

paper.section("Reliability with complexity")
paper.text("Each unit has reliability $R_0$. The reliability with complexity is $R_s = R_c(P_a) R$.")


def with_complexity(least, size):
    paths = redundancy.k_out_of_n_path_count(least, size)
    return redundancy.complexity_factor(paths, q) * redundancy.k_out_of_n_reliability(least, size, R0)


paper.claim("Example 7", with_complexity(n, n), r"R_s = R_0^n")
Q = geometric * redundancy.parallel_reliability(n, R0)
paper.claim("Example 8", Q, r"R_s = q^{n-1}[1 - (1 - R_0)^n]")
paper.claim(
    "Example 8 from the structure",
    lambda n: (redundancy.reliability_with_complexity(parallel(n), R0, q), Q.subs({"n": n})),
    instances=sizes,
)
paper.text("A majority system needs $n + 1$ of its $2n + 1$ units.")
paper.claim(
    "Example 9, reliability",
    redundancy.majority_reliability(n, R0),
    r"R = \sum_{k=n+1}^{2n+1} \binom{2n+1}{k} R_0^k (1 - R_0)^{2n+1-k},",
)
paths = redundancy.k_out_of_n_path_count(n + 1, 2 * n + 1)
paper.claim("Example 9, paths", paths, r"P_a = (2n + 1)!/[n!(n + 1)!]")
paper.formula("P_a", paths)
paper.formula("R_s", with_complexity(n + 1, 2 * n + 1), emit="majority_with_complexity", args=[n, R0, q])
paper.claim(
    "Example 9",
    lambda n: redundancy.reliability_with_complexity(majority(n), R0, q),
    r"R_s = q^{P_a-1} \sum_{k=n+1}^{2n+1} \binom{2n+1}{k} R_0^k (1 - R_0)^{2n+1-k}.",
    instances={"n": [1, 2, 3]},
)

paper.section("The best number of units in parallel")
paper.formula("Q(n)", Q, emit="parallel_reliability_with_complexity", args=[n, R0, q])
best = sr.maximize_integer(Q, n, domain={q: (0, 1), R0: (0, 1)})
paper.claim("Q(1)", r"Q(1) = R_0")
paper.formula(r"\Delta(n)", best.change)
paper.claim("Difference", r"\Delta(n) = Q(n + 1) - Q(n)", note="The factored difference is right.")
paper.text(best.argument)
paper.claim("(3)", best.condition, r"(1 - R_0)^n \leq \frac{1 - q}{1 - q + qR_0},", domain=best.assumptions)
paper.claim("Unique and finite", best.is_unique is True and best.finite is sp.true)
paper.text("The paper stops at condition (3). Solving it for $n$ gives a closed form.")
optimum = paper.formula("n^*", best.formula, emit="best_parallel_count", args=[R0, q])

reliabilities = {f"$1 - 10^{{-{i}}}$": 1 - sp.Rational(1, 10**i) for i in (1, 2, 3)}
rates = {f"$10^{{-{i}}}$": sp.Rational(1, 10**i) for i in (2, 3, 4, 5, 6)}
paper.table(
    "Table 1",
    optimum.subs(rate),
    rows={heading: {R0: value} for heading, value in reliabilities.items()},
    columns={heading: {alpha: value} for heading, value in rates.items()},
    printed="""
        2 3 4 5 6
        1 2 2 3 3
        1 1 2 2 2
    """,
    corner=r"$R_0$ and $\alpha$",
    caption="The best number of units in a parallel system.",
)

paper.section("Beyond the paper")
paper.text(
    "The same call gives the best size of other systems. Each figure is proved to be the best of all $n$."
)
others = {
    "parallel": best,
    r"parallel, $\beta = 2$": sr.maximize_integer(
        shaped.subs({beta: 2}) * redundancy.parallel_reliability(n, R0), n
    ),
    "2-out-of-$n$": sr.maximize_integer(with_complexity(2, n), n),
    "3-out-of-$n$": sr.maximize_integer(with_complexity(3, n), n),
    "majority of $2n + 1$": sr.maximize_integer(with_complexity(n + 1, 2 * n + 1), n),
}


def best_size(system, heading):
    return others[system].at({R0: sp.Rational(9, 10), q: sp.exp(-rates[heading])})


paper.table(
    "Table A",
    best_size,
    rows=list(others),
    columns=list(rates),
    corner=r"$\alpha$",
    caption="The best $n$ for $R_0 = 0.9$.",
)
paper.claim(
    "Table A is global",
    lambda system, heading: best_size(system, heading).is_global,
    each={"system": list(others), "heading": list(rates)},
)
