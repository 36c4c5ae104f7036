"""Chains too large for a closed form: how the cost of evaluation grows, and what a 2,000-state one takes.

The first table builds a birth-death chain and evaluates a measure to 15 digits; ten times the states should
cost about ten times as much. The second takes sparse chains of about 2,000 states through evaluation,
generated code (written, loaded and called once), and the request for a closed form. Times are processor
seconds, and each includes building the model; the first table has the best of three.
Usage: python benchmarks/large_chains.py
"""

import time
from collections.abc import Callable
from functools import partial
from itertools import product

import sympy as sp

import symrel as sr
from symrel.errors import LimitError

lam, mu, t = sp.symbols("lambda mu t", positive=True)
POINT = {lam: 0.9, mu: 1, t: 50}


def birth_death(size: int) -> sr.MarkovChain:
    return sr.MarkovChain(
        {(i, i + 1): lam for i in range(size - 1)} | {(i, i - 1): mu for i in range(1, size)}
    )


def grid(side: int) -> sr.MarkovChain:
    rates = {}
    for i, j in product(range(side), range(side - 1)):
        rates |= {((i, j), (i, j + 1)): lam, ((i, j + 1), (i, j)): mu}
        rates |= {((j, i), (j + 1, i)): lam / 2, ((j + 1, i), (j, i)): mu}
    return sr.MarkovChain(rates)


MEASURES = {
    "mean time": lambda chain: chain.first_passage(chain.states[-1]).mean(),
    "steady state": lambda chain: chain.steady_state(chain.states[-1]),
    "probability at t": lambda chain: chain.probability(chain.states[0], t),
}
USES = {
    "evaluate": lambda formula: formula.evaluate(POINT),
    "generate and call": lambda formula: sr.to_function(formula, args=list(POINT))(*POINT.values()),
    "closed form": lambda formula: formula.expr,
}


def timed(build: Callable[[], sr.MarkovChain], measure: str, use: str) -> tuple[float, str]:
    started, outcome = time.process_time(), ""
    try:
        USES[use](MEASURES[measure](build()))
    except LimitError:
        outcome = ", refused"
    return time.process_time() - started, outcome


def main() -> None:
    sizes = (200, 2000, 20_000)
    print(f"| Birth-death chain | {' | '.join(f'{size:,} states' for size in sizes)} | Growth |")
    print("|---" * 5 + "|")
    for measure in MEASURES:
        seconds = [
            min(timed(partial(birth_death, n), measure, "evaluate")[0] for _ in range(3)) for n in sizes
        ]
        growth = f"{seconds[1] / seconds[0]:.1f}, {seconds[2] / seconds[1]:.1f}"
        print(f"| {measure} | {' | '.join(f'{each:.3f}' for each in seconds)} | {growth} |", flush=True)
    print(f"\n| Chain | Measure | {' | '.join(map(str.capitalize, USES))} |\n" + "|---" * 5 + "|")
    chains = {"birth-death, 2,000 states": partial(birth_death, 2000), "45 × 45 grid": partial(grid, 45)}
    for (name, build), measure in product(chains.items(), MEASURES):
        cells = ("{:.2f}{}".format(*timed(build, measure, use)) for use in USES)
        print(f"| {name} | {measure} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
