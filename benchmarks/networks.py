"""The exact two-terminal polynomial of a grid, beside the peers' time for one number; and real networks.

symrel's time runs from the graph to ``reliability(p).expr``, corner to corner. The peers give the value at
p = 0.9 alone: RePyability by ``Network(...).sf()``, and Graphillion by ``GraphSet.reliability`` in
breadth-first order, the fastest that we found for it. Each runs in a process of its own. Times are processor
times, the least of three on the 8×8 grid. The real networks are compared with expected.tsv: both values at
0.9 and, where it has them, all coefficients.

Targets: the 8×8 polynomial within 5 times RePyability's one number; 10×10 in under 4 GB; every network right.
Usage: python benchmarks/networks.py [DATA_FOLDER]
"""

import csv
import multiprocessing
import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import networkx as nx
import sympy as sp

import symrel as sr

PEER_SECONDS = 10
p = sp.Symbol("p")


def timed(work, runs):
    times = []
    for _ in range(runs):
        start = time.process_time()
        value = work()
        times.append(time.process_time() - start)
    return value, min(times)


def grid(n):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(n, n), 1), [1, n * n]


def by_symrel(n, runs):
    graph, ends = grid(n)
    sr.series(1).reliability(p).evaluate({p: 0.9})
    _, number = timed(lambda: sr.Structure.from_network(graph, ends).reliability(0.9).evaluate(), runs)
    polynomial, seconds = timed(lambda: sr.Structure.from_network(graph, ends).reliability(p).expr, runs)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return float(polynomial.subs(p, sp.Rational(9, 10))), seconds, number, megabytes


def by_repyability(n, runs):
    from repyability import Network

    graph, ends = grid(n)
    links = {f"link {u} {v}": (u, v, 0.1) for u, v in graph.edges}
    return timed(lambda: Network(links, *ends).sf(), runs)


def by_graphillion(n, runs):
    os.environ["OMP_NUM_THREADS"] = "1"
    resource.setrlimit(resource.RLIMIT_CPU, (PEER_SECONDS, PEER_SECONDS))
    from graphillion import GraphSet

    graph, ends = grid(n)
    GraphSet.set_universe(list(graph.edges), traversal="bfs", source=ends[0])
    chances = dict.fromkeys(graph.edges, 0.9)
    return timed(lambda: GraphSet.reliability(chances, ends), runs)


def alone(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(work, *arguments).result()


def grids():
    print(
        "| Grid | Polynomial (s) | One number (s) | RePyability (s) | Graphillion (s) | "
        "Polynomial / RePyability | Peak (MB) | Values |\n|---|---|---|---|---|---|---|---|"
    )
    for n, runs in ((8, 3), (10, 1)):
        value, ours, number, megabytes = alone(by_symrel, n, runs)
        first, repyability = alone(by_repyability, n, runs)
        try:
            second, seconds = alone(by_graphillion, n, runs)
            graphillion = f"{seconds:.2f}"
        except BrokenProcessPool:
            second, graphillion = first, f"over {PEER_SECONDS}"
        agree = "agree" if max(abs(value - first), abs(value - second)) < 1e-12 else "DIFFER"
        print(
            f"| {n}×{n} | {ours:.2f} | {number:.2f} | {repyability:.2f} | {graphillion} | "
            f"**{ours / repyability:.2f}** | {megabytes:.0f} | {agree} |",
            flush=True,
        )


def is_right(folder, row):
    for kind, terminals in (("two", [row["s"], row["t"]]), ("all", None)):
        network = sr.load(folder / row["file"], terminals=terminals)
        value = float(network.reliability(p).expr.subs(p, sp.Rational(9, 10)))
        counts = tuple(map(int, (row[f"{kind}_terminal_counts"] or "").split()))
        if abs(value - float(row[f"{kind}_terminal_at_0.9"])) > 1e-13 or counts not in (
            (),
            network.state_counts(),
        ):
            return False
    return True


def real_networks(folder):
    print("\n| Network | Nodes | Edges | Both polynomials (s) | Values and counts |\n|---|---|---|---|---|")
    rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    is_right(folder, rows[0])
    for row in rows:
        right, seconds = timed(lambda row=row: is_right(folder, row), 1)
        name, outcome = Path(row["file"]).stem, "right" if right else "WRONG"
        print(f"| {name} | {row['nodes']} | {row['edges']} | {seconds:.2f} | {outcome} |", flush=True)


if __name__ == "__main__":
    data = (
        Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data") / "networks"
    )
    if not data.is_dir():
        sys.exit(f"This benchmark needs the networks in {data}.")
    grids()
    real_networks(data)
