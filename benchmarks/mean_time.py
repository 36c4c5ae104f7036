"""The closed-form mean time to failure, beside Storm's parametric model checker.

U(n, v) is n units in parallel; unit i fails at (⌊i/v⌋ + 1)·λ[i mod v], and each is repaired at μ. The
birth-death chain has 200 units alike and one repairer. Each tool starts from its own description of the
model: symrel from the mapping of rates to ``.expr``, Storm from PRISM text to its rational function. Each
case runs in a new process, and processor time is measured, imports aside. The two results are compared at
a rational point. Storm is not run on the last three cases, which it does not finish in minutes.

Targets: 20 times faster in the geometric mean of the first four cases, and each of the others in less time
than Storm needs for U(4, 2).
Usage: python benchmarks/mean_time.py
"""

import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

BIRTH_DEATH = (200, 0)
SHARED = [(3, 3), (4, 1), (4, 2), BIRTH_DEATH]
LARGER = [(4, 4), (5, 2), (7, 1)]
POINT = {"mu": Fraction(7, 2)} | {f"l{k}": Fraction(k + 2, 13) for k in range(4)}


def with_symrel(n: int, v: int) -> tuple[float, Fraction]:
    import sympy as sp

    from symrel import MarkovChain

    mu, *lam = sp.symbols(list(POINT), positive=True)
    # sympy loads parts of itself on first use.
    _ = MarkovChain({(0, 1): sp.Symbol("a"), (1, 0): 1, (1, 2): 2}).first_passage(2).mean().expr
    started = time.process_time()
    if v:
        failed = 2**n - 1
        flips = ((m, i) for m in range(failed) for i in range(n))
        rates = {(m, m ^ 1 << i): mu if m >> i & 1 else (i // v + 1) * lam[i % v] for m, i in flips}
    else:
        failed = n
        rates = {(i, i + 1): (n - i) * lam[0] for i in range(n)} | {(i + 1, i): mu for i in range(n - 1)}
    mean = MarkovChain(rates, start=0).first_passage(failed).mean().expr
    seconds = time.process_time() - started
    return seconds, Fraction(str(mean.xreplace({x: sp.Rational(POINT[x.name]) for x in mean.free_symbols})))


def prism(n: int, v: int) -> str:
    if v:
        failed = " & ".join(f"x{i}=1" for i in range(n))
        lines = [f"x{i}: [0..1] init 0;" for i in range(n)]
        for i in range(n):
            lines.append(f"<> x{i}=0 -> {i // v + 1}*l{i % v}: (x{i}'=1);")
            lines.append(f"<> x{i}=1 & !({failed}) -> mu: (x{i}'=0);")
    else:
        failed = f"x={n}"
        lines = [f"x: [0..{n}] init 0;", f"<> x<{n} -> ({n}-x)*l0: (x'=x+1);"]
        lines.append(f"<> x>0 & x<{n} -> mu: (x'=x-1);")
    constants = [f"const double {name};" for name in list(POINT)[: 1 + max(v, 1)]]
    return "\n".join(["ctmc", *constants, "module units", *lines, "endmodule", f'label "failed" = {failed};'])


def with_storm(n: int, v: int) -> tuple[float, Fraction]:
    import stormpy

    # Storm writes its warnings to the standard output, which holds the table.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "units.sm"
        file.write_text(prism(n, v))
        started = time.process_time()
        program = stormpy.parse_prism_program(str(file))
    properties = stormpy.parse_properties('T=? [F "failed"]', program)
    model = stormpy.build_model[stormpy.RationalFunction](program, properties)
    mean = stormpy.model_checking(model, properties[0], only_initial_states=True)[model.initial_states[0]]
    seconds = time.process_time() - started
    point = {x: stormpy.RationalFunctionCoefficient(str(POINT[x.name])) for x in mean.gather_variables()}
    return seconds, Fraction(str(mean.evaluate(point)))


def apart(tool, case: tuple[int, int]) -> tuple[float, Fraction]:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(tool, *case).result()


def main() -> None:
    print("| Model | symrel s | Storm s | Times faster | Same value |\n|---|---|---|---|---|")
    ratios, peer = [], {}
    for case in SHARED:
        (mine, value), (peer[case], other) = apart(with_symrel, case), apart(with_storm, case)
        ratios.append(peer[case] / mine)
        name = "birth-death, 200 states" if case == BIRTH_DEATH else f"U{case}"
        same = "yes" if value == other else "NO"
        print(f"| {name} | {mine:.3f} | {peer[case]:.2f} | {ratios[-1]:.0f} | {same} |", flush=True)
    print(f"| geometric mean | | | {geometric_mean(ratios):.0f} | |")
    for case in LARGER:
        mine, _ = apart(with_symrel, case)
        print(f"| U{case} | {mine:.3f} | | {peer[4, 2] / mine:.0f}, against Storm's U(4, 2) | |", flush=True)


if __name__ == "__main__":
    main()
