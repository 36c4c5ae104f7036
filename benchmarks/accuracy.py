"""The worst relative error of generated code on each back end, beside that of ``lambdify``.

Each row is ``symrel.accuracy_report`` on a seeded sample of the ranges, with exact values from ``evaluate``
and results below 1e-300 left out. Probabilities run from 0 to 1 and come within 1e-15 of each end; rates run
from 1e-9 to 1e3; times run from 0 to a thousand mean lifetimes. ``lambdify`` gets the closed form.

Targets: 1e-12 for structures, mean times and steady states, and 1e-9 for functions of time.
Usage: python benchmarks/accuracy.py
"""

import networkx as nx
import numpy as np
import sympy as sp

import symrel as sr

p, s, t, x, a, b, lam, mu = sp.symbols("p s t x a b lambda mu", positive=True)
UNIT, RATE = (0, 1), (1e-9, 1e3)
RATES = {lam: RATE, mu: RATE}


def units(n):
    """Units in parallel with one repairer."""
    return sr.MarkovChain(
        {(i, i + 1): (n - i) * lam for i in range(n)} | {(i + 1, i): mu for i in range(n)}, start=0
    )


def in_lifetimes(formula, life):
    """``formula`` with the time counted in mean lifetimes x, so that one range of x suits all rates."""
    return formula.subs({t: x * life.mean().expr})


def growth():
    """The time to correct 40 faults in the software performability paper: a chain of 121 states."""
    rates = {}
    for m in range(40):
        fails, mends = 0.246 * 0.94**m, 1.114 * 0.96**m
        works, software, hardware = ("W", m), ("S", m), ("H", m)
        rates |= {(works, software): fails, (works, hardware): 0.01, (hardware, works): 2}
        rates |= {(software, ("W", m + 1)): 0.8 * mends, (software, works): 0.2 * mends}
    return sr.MarkovChain(rates, start=("W", 0)).first_passage({("W", 40)})


def cases():
    """The name, the formula, the ranges, the target and the number of points."""
    vote = sr.k_out_of_n(30, range(60)).reliability(p)
    own = sp.symbols("p1:6", positive=True)
    bridge = sr.Structure.from_paths([{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}])
    grid = sr.Structure.from_network(nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)]).reliability(p)
    two, three, eight = (units(n).first_passage({n}) for n in (2, 3, 8))
    standby = sr.SemiMarkov.regenerative({(0, 1): lam, (1, 2): lam}, {(1, 0): sr.Erlang(3, mu)})
    timed = RATES | {x: (0, 1000)}
    cubic = sr.inverse_laplace((1 - three.lst(s).expr) / s, s, t)
    yield "30-out-of-60 reliability", vote, {p: UNIT}, 1e-12, 300
    yield "30-out-of-60 unreliability", 1 - vote, {p: UNIT}, 1e-12, 300
    yield "5×5 grid unreliability", 1 - grid, {p: UNIT}, 1e-12, 300
    formula = 1 - bridge.reliability(dict(enumerate(own, start=1)))
    yield "Bridge unreliability, five p", formula, dict.fromkeys(own, (1 - 1e-3, 1)), 1e-12, 300
    yield "8 units, mean time to failure", eight.mean(), RATES, 1e-12, 300
    yield "20 units, steady-state unavailability", units(20).steady_state({20}), RATES, 1e-12, 300
    yield "Standby with Erlang repair, mean time", standby.first_passage(2).mean(), RATES, 1e-12, 300
    yield "2 units, R(t)", in_lifetimes(two.survival(t), two), timed, 1e-9, 300
    yield "2 units, F(t)", in_lifetimes(two.cdf(t), two), timed, 1e-9, 300
    yield "3 units, R(t) from its transform", in_lifetimes(cubic, three), timed, 1e-9, 200
    yield "8 units, R(t)", in_lifetimes(eight.survival(t), eight), timed, 1e-9, 100
    yield "8 units, hazard rate", in_lifetimes(eight.hazard(t), eight), timed, 1e-9, 100
    stages = sr.Hypoexponential([a, b]).survival(t)
    yield "Two stages, nearly equal rates", stages, {a: 1, b: (1, 1 + 1e-6), t: (0, 2000)}, 1e-9, 300
    yield "G₀,₄₀(t), 121 states", growth().cdf(t), {t: (1, 1000)}, 1e-9, 5
    plain = sp.expand((1 - sp.exp(-lam * t)) ** 3)
    yield "Plain (1 − exp(−λt))³, expanded", plain, {lam: RATE, t: (0, 1000)}, None, 300


def main():
    print("| Case | Points | Target | NumPy | Numba | lambdify |")
    print("|---" * 6 + "|")
    for name, formula, ranges, target, points in cases():
        reports = [sr.accuracy_report(formula, ranges, points=points, backend=b) for b in ("numpy", "numba")]
        errors = [f"{report.generated.error:.0e}" for report in reports]
        theirs = reports[0].lambdify
        peer = (
            "no function"
            if theirs is None
            else f"{theirs.error:.0e}"
            if np.isfinite(theirs.error)
            else "nan or inf"
        )
        print(
            f"| {name} | {reports[0].points} | {target or 'none'} | {' | '.join(errors)} | {peer} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
