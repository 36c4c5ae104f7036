"""The time that ``symrel verify`` takes on each shipped paper. The target is under 30 s each.

Each paper runs once in a new process, so imports, derivation, checking and diagnosis all count.
Usage: python benchmarks/papers.py [PATH...]
"""

import json
import resource
import subprocess
import sys
import time
from collections import Counter

from symrel.verify.loading import find_derivations

STATUSES = ("proved", "numeric", "refuted", "undecided")


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    statuses = " | ".join(map(str.capitalize, STATUSES))
    print(f"| Paper | Claims | {statuses} | Table cells | As declared | CPU s | Elapsed s |")
    print("|---" * 10 + "|")
    for file in find_derivations(sys.argv[1:]):
        used, started = processor_time(), time.perf_counter()
        command = [sys.executable, "-m", "symrel", "verify", "--json", str(file)]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        times = [f"{processor_time() - used:.1f}", f"{time.perf_counter() - started:.1f}"]
        if run.returncode not in (0, 1):
            sys.exit(run.stderr)
        claims = json.loads(run.stdout)["derivations"][0]["claims"]
        counts = Counter(claim["status"] for claim in claims)
        cells = sum(len(claim.get("cells", ())) for claim in claims)
        row = [
            file.stem,
            len(claims),
            *(counts[s] for s in STATUSES),
            cells,
            "no" if run.returncode else "yes",
            *times,
        ]
        print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
