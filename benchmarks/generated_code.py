"""The speed and memory of generated code, beside ``lambdify`` and beside the same recipe in C.

Each time is the least of several calls at 10⁶ points, the contenders taking turns, with the output allocated
inside the call and compilation left out. Times are processor times, but the gain from two threads is in
elapsed time, and needs an idle machine. ``lambdify(cse=True)`` gets the closed form. The C peer is the
recipe's own operations with no check of the domain, built by ``cc -O3 -march=native``. A scalar call takes
Python floats. Memory is the peak beyond inputs and output at 10⁷ points, by ``tracemalloc``.

Targets: NumPy at least 3 times lambdify in the geometric mean, and never slower; Numba on one thread within
1.5 times C, and 1.6 times faster on two; a scalar call within 2 times lambdify's; memory under 50 MB.
Usage: python benchmarks/generated_code.py
"""

import ctypes
import shutil
import statistics
import subprocess
import tempfile
import time
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import sympy as sp

import symrel as sr
from symrel.export.code.program import program

POINTS, MEMORY_POINTS = 10**6, 10**7


def cases():
    """The name, the formula, and for each argument a number or the range of its array."""
    p, t, lam, mu, beta, permanent, transient = sp.symbols("p t lam mu beta lam_P lam_T", positive=True)
    links = dict(enumerate(["sa", "sb", "ab", "bc", "ac", "at", "ct"], start=1))
    graph = nx.Graph([(*ends, {"link": link}) for link, ends in links.items()])
    network = sr.Structure.from_network(graph, ["s", "t"], edge_name="link")
    own = {link: sp.Symbol(f"p{link}", positive=True) for link in links}
    life = sr.Erlang(2, beta)
    computers = sr.SemiMarkov.regenerative(
        rates={(0, 1): permanent + transient, (1, 0): mu, (1, 2): permanent, (2, 1): mu},
        clocks={(0, 1): life, (1, 2): life, (2, 3): life, (3, 0): sr.Erlang(3, mu)},
    )
    rates = {beta: (1e-3, 1e-2), permanent: (1e-5, 1e-3), transient: (1e-5, 1e-3), mu: (0.3, 6)}
    pair = sr.MarkovChain({(0, 1): 2 * lam, (1, 0): mu, (1, 2): lam}, start=0)
    grid = sr.Structure.from_network(nx.grid_2d_graph(5, 5), [(0, 0), (4, 4)])
    return [
        ("r(p)", network.reliability(p), {p: (0, 1)}),
        ("The same, seven different p", network.reliability(own), dict.fromkeys(own.values(), (0, 1))),
        ("30-out-of-60", sr.k_out_of_n(30, range(60)).reliability(p), {p: (0, 1)}),
        ("Three-computer MTSF", computers.first_passage(3).mean(), rates),
        ("Two-unit R(t)", pair.first_passage({2}).survival(t), {lam: 1e-3, mu: 0.1, t: (0, 1e5)}),
        ("5×5 grid", grid.reliability(p), {p: (0, 1)}),
    ]


def inputs(ranges, count):
    generator = np.random.default_rng(0)
    return [generator.uniform(*each, count) if isinstance(each, tuple) else each for each in ranges.values()]


def c_expression(node, arrays):
    operands = [f"v{operand.index}" for operand in node.operands]
    if node.operation == "argument":
        return f"{node.data}[i]" if node.data in arrays else node.data
    if node.operation == "constant":
        return repr(float(node.data))
    if node.operation == "negative":
        return f"-{operands[0]}"
    if node.is_call("where"):
        return "{} ? {} : {}".format(*operands)
    if node.is_call("minimum"):
        return "{0} > {1} ? {1} : {0}".format(*operands)
    if node.operation == "call":
        name = {"abs": "fabs", "power": "pow"}.get(node.data, node.data)
        return f"{name}({', '.join(operands)})"
    return f" {node.data or node.operation} ".join(operands)


def in_c(formula, ranges, folder):
    recipe = program("f", formula, list(ranges))
    names = [argument.name for argument in recipe.arguments]
    arrays = {name for name, each in zip(names, ranges.values(), strict=True) if isinstance(each, tuple)}
    parameters = [f"const double *restrict {name}" if name in arrays else f"double {name}" for name in names]
    lines = [
        "#include <math.h>",
        f"void f(long count, double *restrict out, {', '.join(parameters)}) {{",
        "for (long i = 0; i < count; i++) {",
        *(f"const double v{node.index} = {c_expression(node, arrays)};" for node in recipe.nodes),
        f"out[i] = v{recipe.outputs[0].index};",
        "}}",
    ]
    library = Path(tempfile.mkdtemp(dir=folder)) / "f.so"
    command = ["cc", "-O3", "-march=native", "-shared", "-fPIC", "-x", "c", "-", "-o", library, "-lm"]
    subprocess.run(command, input="\n".join(lines), text=True, check=True)
    function = ctypes.CDLL(str(library)).f

    def call(*values):
        out = np.empty(POINTS)
        passed = [
            ctypes.c_void_p(x.ctypes.data) if np.ndim(x) else ctypes.c_double(x) for x in (out, *values)
        ]
        function(ctypes.c_long(POINTS), *passed)
        return out

    return call


def on_threads(count, function, *values):
    numba.set_num_threads(count)
    return function(*values)


def least_times(functions, values, clock, rounds=10):
    times = dict.fromkeys(functions, np.inf)
    for _ in range(rounds):
        for name, function in functions.items():
            stop = clock() + 0.06
            while (start := clock()) < stop:
                function(*values)
                times[name] = min(times[name], clock() - start)
    return times


def scalar_ratio(ours, theirs, values):
    point = [float(np.ravel(value)[0]) for value in values]
    rounds = [
        [timeit.timeit(partial(f, *point), timer=time.thread_time, number=2000) for f in (ours, theirs)]
        for _ in range(25)
    ]
    best = np.min(rounds, axis=0)
    return best[0] / best[1]


def extra_megabytes(function, values):
    tracemalloc.start()
    result = function(*values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6


def measure(formula, ranges, folder):
    args, values = list(ranges), inputs(ranges, POINTS)
    ours, compiled = (sr.to_function(formula, args, backend=backend) for backend in ("numpy", "numba"))
    functions = {"numpy": ours, "one": partial(on_threads, 1, compiled)}
    if numba.config.NUMBA_NUM_THREADS > 1:
        functions["two"] = partial(on_threads, 2, compiled)
    if shutil.which("cc"):
        functions["c"] = in_c(formula, ranges, folder)
    results = [function(*values) for function in functions.values()]
    exact = formula.evaluate({x: sp.Rational(np.ravel(v)[0]) for x, v in zip(args, values, strict=True)})
    np.testing.assert_allclose(results[0][0], float(exact), rtol=1e-12)
    for result in results[1:]:
        np.testing.assert_allclose(result, results[0], rtol=1e-12)
    functions["lambdify"] = sp.lambdify(args, formula.expr, "numpy", cse=True)
    threaded = {name: functions[name] for name in ("one", "two") if name in functions}
    functions.pop("two", None)
    times = {"c": np.nan} | least_times(functions, values, time.thread_time)
    # On a virtual machine the second core is not always free, so this takes more rounds.
    elapsed = {"two": np.nan} | least_times(threaded, values, time.perf_counter, rounds=60)
    times["threads"] = elapsed["one"] / elapsed["two"]
    large = inputs(ranges, MEMORY_POINTS)
    memory = max(extra_megabytes(function, large) for function in (ours, compiled))
    return times, scalar_ratio(ours, functions["lambdify"], values), memory


def main():
    headings = ["lambdify ms", "NumPy ms", "NumPy speed-up", "C ms", "Numba ms", "Numba ÷ C"]
    print(f"| Case | {' | '.join(headings)} | Two threads speed-up | Scalar ÷ lambdify | Extra MB |")
    print("|---" * 10 + "|")
    gains = []
    with tempfile.TemporaryDirectory() as folder:
        for name, formula, ranges in cases():
            times, scalar, memory = measure(formula, ranges, folder)
            gains.append(times["lambdify"] / times["numpy"])
            cells = [
                1e3 * times["lambdify"],
                1e3 * times["numpy"],
                gains[-1],
                1e3 * times["c"],
                1e3 * times["one"],
            ]
            cells += [times["one"] / times["c"], times["threads"], scalar, memory]
            print(f"| {name} | {' | '.join(f'{cell:.2f}' for cell in cells)} |", flush=True)
    print(f"| Geometric mean | | | {statistics.geometric_mean(gains):.2f} | | | | | | |")


if __name__ == "__main__":
    main()
