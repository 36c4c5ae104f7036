"""A derivation to start from. Give this file to `symrel verify`, `symrel report` or `symrel emit`."""

import sympy as sp

import symrel as sr

lam, mu, t = sp.symbols("lambda mu t", positive=True)

paper = sr.Derivation("Two units in parallel, with repair", source="Replace this by the work that you check.")

paper.section("Model")
paper.text(
    r"Each unit fails at rate $\lambda$ and is repaired at rate $\mu$. A state counts the failed units."
)
chain = sr.MarkovChain({(0, 1): 2 * lam, (1, 0): mu, (1, 2): lam}, start=0)
paper.model(chain, label="Figure 1", caption="States and rates.")

paper.section("Results")
life = chain.first_passage({2})
mttf = paper.formula("m", life.mean(), label="(1)", emit="mean_time_to_failure", args=[lam, mu])
reliability = paper.formula("R(t)", life.survival(t), emit="reliability", args=[t, lam, mu])

# Paste each claim as it is printed.
paper.claim("(1)", r"m = \frac{3\lambda + \mu}{2\lambda^2}")
# A known error is declared with its correction, and both are checked.
paper.claim(
    "(2)", r"1/m = \frac{\lambda^2}{3\lambda + \mu}", correction=r"1/m = \frac{2\lambda^2}{3\lambda + \mu}"
)

paper.table(
    "Table 1",
    rows={0.1: {mu: 0.1}, 1: {mu: 1}},
    columns={"$m$": mttf, "$R(100)$": reliability.subs({t: 100})},
    at={lam: 0.01},
    printed=[["650", "0.866"], ["5150", "0.981"]],
    corner=r"$\mu$",
    caption=r"Values for $\lambda = 0.01$.",
)
paper.plot(
    {"$R(t)$": reliability}, t, 0, 2000, at={lam: 0.01, mu: 0.1}, label="Figure 2", caption="Reliability."
)
