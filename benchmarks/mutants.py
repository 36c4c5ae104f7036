"""Seeded single-edit mutants of the true claims in the shipped papers: are they refuted, and repaired?

A mutant is a pasted claim with one edit to one side: a sign, coefficient, exponent, symbol or subscript
changed, or a factor or term dropped or added. It is written back as LaTeX and checked like any other claim.
Mutants that cannot be read, such as one with a subscript that names nothing, are drawn again.

A mutant that is not refuted is left out as still true only if sympy's own evaluation, at 40 digits and at
points that the check did not use, agrees; otherwise it counts as wrongly accepted. A mutant is restored if
the first suggestion is an edit to a side, and the claim with that edit, read again from LaTeX, holds. Times
are processor time for the check and the diagnosis together.

Usage: python benchmarks/mutants.py [--count 600] [--seed 4] [--verbose] [PATH...]
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random
from statistics import median
from unittest import mock

import sympy as sp

from symrel.errors import SymrelError
from symrel.notation.latex_writer import LatexWriter
from symrel.notation.reader import Side
from symrel.notation.tree import Node, Path, joined, numeral
from symrel.verify import checking, links
from symrel.verify.entries import Claim
from symrel.verify.loading import find_derivations, load_derivation
from symrel.verify.sampling import Sampler
from symrel.verify.stand_ins import stand_ins
from symrel.verify.verdict import Verdict

KINDS = (
    "sign",
    "coefficient",
    "exponent",
    "symbol",
    "subscript",
    "missing factor",
    "extra factor",
    "missing term",
    "extra term",
)


@dataclass
class Subject:
    """A true claim, and the sides of its text."""

    paper: str
    claim: Claim
    sides: list[Side]

    def rewritten(self, side: Side, latex: str) -> Claim:
        before, _, after = self.claim.sides[-1].rpartition(side.source)
        return replace(self.claim, sides=(*self.claim.sides[:-1], f"{before} {latex} {after}"))


@dataclass
class Result:
    status: str
    is_restored: bool
    seconds: float


def subjects(paths: list[str]) -> Iterator[Subject]:
    for paper in map(load_derivation, find_derivations(paths)):
        for entry in paper._checked:
            claim = (entry.correction or entry) if isinstance(entry, Claim) else None
            if claim is None or not isinstance(claim.sides[-1], str):
                continue
            with mock.patch.object(checking, "chain_tree", wraps=checking.chain_tree) as spy:
                checking._relations(claim)
            chains = {call.args[0].sides[0].source: call.args[0] for call in spy.call_args_list}
            sides = [
                side
                for chain in chains.values()
                for side in chain.sides[len(chain.sides) > 1 and "=" in chain.relations :]
            ]
            sides = [
                side
                for side in sides
                if side.tree.bare.kind not in ("name", "text", "call", "event") and numeral(side.tree) is None
            ]
            if sides:
                yield Subject(paper._name, claim, sides)


def parts_of(tree: Node) -> list[tuple[Path, Node, Node | None]]:
    """Each part outside the names, with its parent."""
    nodes = dict(tree.walk())

    def is_inside_a_name(path: Path) -> bool:
        above = ((nodes[path[:depth]], index) for depth, index in enumerate(path))
        return any(node.kind == "name" or (node.kind == "call" and index == 0) for node, index in above)

    return [
        (path, node, nodes[path[:-1]] if path else None)
        for path, node in nodes.items()
        if not is_inside_a_name(path)
    ]


def whole(value: int) -> Node:
    return Node("number", text=str(value))


def mutated(tree: Node, kind: str, draw: Random) -> Node | None:
    """``tree`` with one edit of this kind at a random place; None if it has no place for one."""
    parts = parts_of(tree)
    letters = [node for _, node, _ in parts if node.kind == "name"] or [whole(2)]
    options = [option for part in parts for option in edits_at(*part, kind, draw, letters)]
    return tree.replaced(*draw.choice(options)) if options else None


def edits_at(
    path: Path, node: Node, parent: Node | None, kind: str, draw: Random, letters: list[Node]
) -> Iterator[tuple[Path, Node]]:
    is_term = parent is not None and parent.kind == "sum"
    is_exponent = parent is not None and parent.kind == "power" and path[-1] == 1
    if kind == "sign" and (is_term or parent is None):
        yield path, node.children[0] if node.kind == "negative" else Node("negative", (node,))
    elif (
        node.kind == "number"
        and node.text.isdigit()
        and kind == ("exponent" if is_exponent else "coefficient")
    ):
        yield path, whole(draw.choice([k for k in range(1, int(node.text) + 4) if k != int(node.text)]))
    elif (
        kind == "exponent"
        and node.kind in ("name", "group")
        and parent is not None
        and parent.kind in ("product", "sum")
    ):
        yield path, Node("power", (node, whole(2)))
    elif kind == "symbol" and node.kind == "name" and (others := [each for each in letters if each != node]):
        yield path, draw.choice(others)
    elif kind == "subscript" and node.kind in ("name", "call"):
        head = (*path, 0) if node.kind == "call" else path
        for inner, part in (node.children[0] if node.kind == "call" else node).walk():
            if part.kind == "number":
                place = draw.randrange(len(part.text))
                digit = str(abs(int(part.text[place]) + draw.choice((-1, 1))) % 10)
                yield (*head, *inner), replace(part, text=part.text[:place] + digit + part.text[place + 1 :])
    elif (kind, node.kind) in (("missing factor", "product"), ("missing term", "sum")):
        place = draw.randrange(len(node.children))
        yield path, joined(node.kind, node.children[:place] + node.children[place + 1 :])
    elif kind == "extra factor" and node.kind == "product":
        yield path, node.holding((*node.children[:-1], draw.choice(letters), node.children[-1]))
    elif kind == "extra term" and node.kind == "sum":
        yield (
            path,
            node.holding(
                (*node.children, joined("product", [whole(2)] * draw.randrange(2) + [draw.choice(letters)]))
            ),
        )


def is_still_true(claim: Claim) -> bool:
    """Whether every relation in ``claim`` holds by sympy's arithmetic."""
    with mock.patch.object(links, "decide", wraps=links.decide) as spy:
        checking.check_cases(claim)
    for problem, *allowed in (call.args for call in spy.call_args_list):
        stand_in = next(stand_ins(*problem.closed))
        left, right = map(stand_in, problem.closed)
        sampler = Sampler(problem.region)
        sampler._random = Random(0)
        for point in sampler.scattered(3 if left.has(sp.Integral) or right.has(sp.Integral) else 12):
            a, b = (side.subs(point).doit(integrals=False).evalf(40) for side in (left, right))
            if not (a.is_comparable and b.is_comparable):
                return False
            sign = 0 if abs(a - b) <= (abs(a) + abs(b) + 1) * 1e-25 else int(sp.sign(a - b))
            if sign not in (allowed[0] if allowed else {0}):
                return False
    return True


def is_restored(subject: Subject, side: Side, mutant: Claim, verdict: Verdict) -> bool:
    if not verdict.causes or not verdict.causes[0].repaired:
        return False
    repaired = verdict.causes[0].repaired
    # Where two printed sides disagree, an edit to either one may mend the equation.
    mended = [subject.rewritten(side, repaired)]
    mended += [
        replace(subject, claim=mutant).rewritten(other, repaired)
        for other in subject.sides
        if other is not side
    ]
    for claim in mended:
        with suppress(SymrelError):
            if checking.check_cases(claim):
                return True
    return False


def run(subject: Subject, side: Side, latex: str) -> tuple[Result, Verdict] | None:
    """None if the mutant cannot be read or is still true."""
    claim, started = subject.rewritten(side, latex), time.process_time()
    try:
        verdict = checking.check_cases(claim)
    except SymrelError:
        return None
    restored = bool(verdict.causes)
    seconds = time.process_time() - started
    if verdict and is_still_true(claim):
        return None
    return Result(verdict.status, restored and is_restored(subject, side, claim, verdict), seconds), verdict


def row(name: str, results: list[Result]) -> str:
    count = [
        sum(r.status in statuses for r in results)
        for statuses in (("refuted",), ("undecided",), ("proved", "numeric"))
    ]
    shares = [
        f"{sum(r.is_restored and r.seconds < limit for r in results) / len(results):.1%}"
        for limit in (1e9, 2)
    ]
    times = [f"{measure(r.seconds for r in results):.2f}" for measure in (median, max)]
    return f"| {' | '.join(map(str, (name, len(results), *count, *shares, *times)))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*")
    parser.add_argument("--count", type=int, default=600)
    parser.add_argument("--seed", type=int, default=4)
    parser.add_argument("--verbose", action="store_true", help="show each mutant that is missed or slow")
    options = parser.parse_args()
    draw, pool, seen = Random(options.seed), list(subjects(options.paths)), set()
    groups: dict[str, list[Result]] = defaultdict(list)
    for _ in range(50 * options.count):
        subject, kind = draw.choice(pool), draw.choice(KINDS)
        side = draw.choice(subject.sides)
        if len(groups["all"]) == options.count:
            break
        if (tree := mutated(side.tree, kind, draw)) is None or (
            key := (id(subject), side.source, tree)
        ) in seen:
            continue
        seen.add(key)
        if outcome := run(subject, side, LatexWriter().write(tree)):
            result, verdict = outcome
            for name in (kind, subject.paper, "all"):
                groups[name].append(result)
            if options.verbose and not (result.is_restored and result.seconds < 2):
                print(
                    subject.paper,
                    subject.claim.label,
                    kind,
                    f"{result.seconds:.1f} s",
                    repr(verdict),
                    flush=True,
                )
    print(f"Mutants of {len(pool)} true claims, seed {options.seed}.\n")
    print("| Mutants | Count | Refuted | Undecided | Accepted | Restored | In 2 s | Median s | Worst s |")
    print("|---" * 9 + "|")
    for name in (*KINDS, *dict.fromkeys(subject.paper for subject in pool), "all"):
        if groups[name]:
            print(row(name, groups[name]))


if __name__ == "__main__":
    main()
