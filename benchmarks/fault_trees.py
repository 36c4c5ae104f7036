"""The top probability of the Aralia fault trees, from file to number, beside SCRAM.

symrel's time is ``load(file).unreliability().evaluate()``, imports aside. SCRAM's is the whole process
``scram --bdd --probability true -l 1 FILE``. Both are processor times, each the less of two runs. SCRAM is
stopped after 20 s. The two trees that it does not finish run in a process of their own, to measure memory.
Values and counts of minimal cut sets are compared with expected.tsv; finding the cut sets is not timed.

The last table evaluates a tree of independent modules at three sizes, from gates to number.

Targets: every value and count right; a total no more than SCRAM's on the trees that it finishes; das9701
solved in under 4 GB; an answer or true bounds for nus9601; ten times the gates for about ten times the time.
Usage: python benchmarks/fault_trees.py [DATA_FOLDER]
"""

import csv
import multiprocessing
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from shutil import which

import symrel as sr

SCRAM_SECONDS = 20
HARD = ("das9701.xml", "nus9601.xml")


def solve(path):
    """The structure, its top probability or the error that bounds it, and the time."""
    start = time.process_time()
    tree = sr.load(path)
    try:
        answer = float(tree.unreliability().evaluate())
    except sr.errors.LimitError as error:
        answer = tuple(map(float, error.bounds))
    return tree, answer, time.process_time() - start


def solve_alone(path):
    tree, answer, seconds = solve(path)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return answer, seconds, megabytes, None if isinstance(answer, tuple) else orders(tree)


def scram(path):
    """SCRAM's time, or None if it does not finish."""
    command = ["scram", "--bdd", "--probability", "true", "-l", "1", path]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    try:
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=SCRAM_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def orders(tree):
    counts = tree.minimal_cuts().count_by_order()
    return " ".join(str(counts.get(order, 0)) for order in range(1, max(counts) + 1))


def verdict(row, value, counts):
    is_right = abs(value / float(row["probability_15_digits"]) - 1) < 1e-13
    return "right" if is_right and counts == row["cut_sets_by_order"].strip() else "WRONG"


def beside_scram(folder, rows):
    print(
        "| Tree | Events | symrel (s) | SCRAM (s) | Ratio | Value and cut sets |\n|---|---|---|---|---|---|"
    )
    ours = theirs = 0.0
    for row in rows:
        path = folder / row["file"]
        tree, value, seconds = min((solve(path) for _ in range(2)), key=lambda result: result[-1])
        peer = min(scram(path) or float("inf") for _ in range(2))
        if peer < float("inf"):
            ours, theirs = ours + seconds, theirs + peer
        cells = [path.stem, row["events"], f"{seconds:.3f}", f"{peer:.3f}", f"{seconds / peer:.2f}"]
        print(f"| {' | '.join(cells)} | {verdict(row, value, orders(tree))} |", flush=True)
    print(f"| **Total** | | {ours:.2f} | {theirs:.2f} | **{ours / theirs:.2f}** | |")


def hard_trees(folder, rows):
    print("\n| Tree | Events | symrel (s) | Peak (MB) | SCRAM (s) | Answer |\n|---|---|---|---|---|---|")
    for row in rows:
        path = folder / row["file"]
        with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
            answer, seconds, megabytes, counts = pool.submit(solve_alone, path).result()
        if isinstance(answer, tuple):
            outcome = f"between {answer[0]:g} and {answer[1]:g}"
        else:
            outcome = f"{answer:.6g}" + (
                f", {verdict(row, answer, counts)}" if row["cut_sets_by_order"] else ""
            )
        peer = f"{peer:.1f}" if (peer := scram(path)) else f"over {SCRAM_SECONDS}"
        print(
            f"| {path.stem} | {row['events']} | {seconds:.1f} | {megabytes:.0f} | {peer} | {outcome} |",
            flush=True,
        )


def modular_tree(modules):
    """Bridges of five gates each, whose components are shared within the bridge, under 2-out-of-3 votes."""
    paths = [(1, 4), (2, 5), (1, 3, 5), (2, 3, 4)]
    blocks = [sr.parallel([sr.series([(m, c) for c in path]) for path in paths]) for m in range(modules)]
    gates = 5 * modules
    while len(blocks) > 1:
        blocks = [sr.k_out_of_n(2, blocks[i : i + 3]) if i + 2 < len(blocks) else sr.series(blocks[i:])
                  for i in range(0, len(blocks), 3)]  # fmt: skip
        gates += len(blocks)
    return blocks[0], gates


def scaling():
    print("\n| Gates of a modular tree | Time (s) | Times the last |\n|---|---|---|")
    last = None
    for modules in (100, 1000, 10_000):
        start = time.process_time()
        tree, gates = modular_tree(modules)
        tree.unreliability({name: (450 + i % 97) / 1000 for i, name in enumerate(tree.components)}).evaluate()
        seconds = time.process_time() - start
        print(f"| {gates:,} | {seconds:.3f} | {f'{seconds / last:.1f}' if last else ''} |", flush=True)
        last = seconds


def main():
    folder = (
        Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared" / "data") / "aralia"
    )
    if not folder.is_dir() or not which("scram"):
        sys.exit(f"This benchmark needs the program scram, and the Aralia trees in {folder}.")
    rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    # The first use loads the modules.
    solve(folder / "chinese.xml")
    beside_scram(folder, [row for row in rows if row["file"] not in HARD])
    hard_trees(folder, [row for row in rows if row["file"] in HARD])
    scaling()


if __name__ == "__main__":
    main()
