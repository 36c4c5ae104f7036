"""The search for the smallest edit that makes a written side true."""

from __future__ import annotations

import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice
from typing import TypeVar

from flint import arb, ctx

from symrel.notation.latex_writer import LatexWriter
from symrel.notation.tree import OPERATORS, Node, Path
from symrel.verify.deciding import ALLOWED
from symrel.verify.edits import Edit, head, listed_edits, neighbours, outer_names
from symrel.verify.guesses import guessed_edits
from symrel.verify.measuring import Point, needs_estimates
from symrel.verify.patience import Allowance
from symrel.verify.probing import Probe
from symrel.verify.recognition import Solver
from symrel.verify.sketching import sketch, transform
from symrel.verify.verdict import Cause
from symrel.verify.workbench import View, Workbench

_MOST_VERIFIED, _MOST_CASES = 6, 5
_FREE_SECONDS, _COST_OF_A_SECOND = 0.02, 4
_FIRST_TURN_SECONDS, _QUICK_SECONDS = 0.25, 0.6
_SMALL_COST = 1.33
T = TypeVar("T")


class Repair:
    """The search for an edit to the right side that suits ``benches``, all the relations that it is in."""

    def __init__(self, benches: Sequence[Workbench], allowance: Allowance) -> None:
        self._benches, self._allowance, self._tree = benches, allowance, benches[0].tree

    def best(self, counter_example: Point | None) -> tuple[Cause, Edit] | None:
        """The cheapest edit for which the claim holds."""
        first = self._benches[0]
        view: View = None
        if any(part.kind == "convolution" for part in self._tree.parts()) and first.is_in_time:
            view = transform
        elif any(needs_estimates(each.trial.left) for each in self._benches):
            view = sketch
        if view and first.link.relation == "=":
            hasty = Repair(self._benches, Allowance(self._allowance.left / 2))
            if found := hasty._search(counter_example, view):
                return found
        return self._search(counter_example, None)

    def _search(self, counter_example: Point | None, view: View) -> tuple[Cause, Edit] | None:
        first = self._benches[0]
        is_equation = first.link.relation == "="
        probes, targets = self._probes([] if is_equation else [counter_example or {}], view)
        names = [
            name
            for name in first.names
            if name.kind == "call" or _is_bound(name, self._tree) or probes[0].value(name).is_finite()
            if name in self._tree.parts() or not self._is_subject(name)
        ]
        beside = [bench.link.left.tree for bench in self._benches[:3] if bench.link.left.tree]
        listed = [*listed_edits(self._tree, names), *guessed_edits(self._tree, names, beside)]
        outside = guessed_edits(self._tree, names, beside, is_inside=False)
        if not is_equation:
            listed += [edit for edit in outside if edit.new.kind == "number"]
            margins = {
                e: m for e in _cheapest_first(listed) if (m := self._margin(e, probes, targets)) is not None
            }
            return self._first_verified(sorted(margins, key=margins.__getitem__))
        if view is transform:
            edits = _quick_ones_first([*listed, *outside])
            return self._first_verified(self._fitting(edits, probes, targets))
        solver = Solver(self._tree, names, probes, targets)
        quick = Allowance(_QUICK_SECONDS)
        pending = _in_turn(listed, list(solver.edits()))
        for stage in (
            _while(quick, pending),
            self._with_neighbours(names, beside, probes, targets),
            solver.longer_edits(first.parameters),
            pending,
            _cheapest_first(outside),
            solver.longer_edits(names),
        ):
            if self._allowance.left and (
                found := self._first_verified(self._fitting(stage, probes, targets))
            ):
                return found
        return None

    def _probes(self, points: list[Point], view: View) -> tuple[list[Probe], list[arb]]:
        """Probes in some of the cases, and the value that the side should have at each."""
        first, *others = self._benches
        # Later cases have larger indices, at which fewer edits fit by chance.
        others = [bench for bench in others[::-1] if bench.link.relation == first.link.relation]
        found: list[tuple[Probe, arb]] = []
        plain: list[tuple[Probe, arb]] = []
        for turn, bench in enumerate(others[:: len(others) // _MOST_CASES + 1]):
            probe = bench.probe(bench.points[turn % len(bench.points)], view)
            target, value = probe.of(bench.left(view)), probe.value(self._tree)
            # A case in which the slip has no effect, or a side is 0, says little about the slip.
            is_telling = not any(each.contains(0) for each in (target, value, target - value))
            (found if is_telling else plain).append((probe, target))
            if len(found) == 2:
                break
        left = first.left(view)
        for point in points + first.points:
            probe = first.probe(point, view)
            found.append((probe, probe.of(left)))
        found += plain[:1]
        return [probe for probe, _ in found], [target for _, target in found]

    def _is_subject(self, name: Node) -> bool:
        """Whether ``name`` is the other side itself, which would make any claim true and say nothing."""
        return any(head(name) == head(side.bare) for bench in self._benches if (side := bench.link.left.tree))

    def _with_neighbours(
        self, names: Sequence[Node], beside: Sequence[Node], probes: Sequence[Probe], targets: Sequence[arb]
    ) -> Iterator[Edit]:
        """What is missing may be another member of a family that the claim uses."""
        own = [part for tree in (*beside, self._tree) for part in outer_names(tree)]
        others = (other for reach in (1, 2, 4) for name in own for other in neighbours(name, reach))
        known = (
            other
            for other in _while(Allowance(_QUICK_SECONDS / 2), iter(dict.fromkeys(others)))
            if other not in own and not self._is_subject(other) and probes[0].value(other).is_finite()
        )
        if more := list(known):
            yield from _cheapest_first(Solver(self._tree, [*more, *names], probes, targets).edits())

    def _fitting(
        self, edits: Iterable[Edit], probes: Sequence[Probe], targets: Sequence[arb]
    ) -> Iterator[Edit]:
        tolerance = arb(2) ** (-ctx.prec // 2)
        for edit in edits:
            if not self._allowance.left:
                return
            values = (probe.value_after(self._tree, edit.path, edit.new) for probe in probes)
            if all(
                abs(v - t) < tolerance * (1 if t.contains(0) else abs(t))
                for v, t in zip(values, targets, strict=True)
            ):
                yield edit

    def _margin(self, edit: Edit, probes: Sequence[Probe], targets: Sequence[arb]) -> float | None:
        """How much room the edited inequality leaves, if it holds. The tightest is likeliest to be meant."""
        side, total = 1 if 1 in ALLOWED[self._benches[0].link.relation] else -1, arb(0)
        for probe, target in zip(probes, targets, strict=True) if self._allowance.left else ():
            gap = side * (target - probe.value_after(self._tree, edit.path, edit.new))
            if gap < 0 or not gap.is_finite():
                return None
            total += gap
        # Many edits make an inequality true by making it worthless.
        is_tight = total < sum(map(abs, targets), arb(0)) / 2
        is_tight |= edit.path == () and self._tree.kind == "negative" and edit.new == self._tree.children[0]
        return float(total) if is_tight and self._allowance.left else None

    def _first_verified(self, edits: Iterable[Edit]) -> tuple[Cause, Edit] | None:
        for edit in islice(edits, _MOST_VERIFIED):
            repaired = self._tree.replaced(edit.path, edit.new)
            if all(bench.accepts(repaired) for bench in self._benches):
                return Cause(
                    "edit", edit.said_of(self._tree).rstrip(","), LatexWriter().write(repaired)
                ), edit
            if not self._allowance.left:
                break
        return None


def _cheapest_first(edits: Iterable[Edit]) -> Iterator[Edit]:
    yield from sorted(edits, key=lambda edit: edit.cost)


def _while(allowance: Allowance, pending: Iterator[T]) -> Iterator[T]:
    """As many of ``pending`` as there is time for; the others stay in it."""
    while allowance.left and (taken := list(islice(pending, 1))):
        yield taken[0]


def _in_turn(listed: Sequence[Edit], solved: Sequence[Edit]) -> Iterator[Edit]:
    """The cheapest edits first. Those ``solved`` for fit already, so they do not wait long for the others."""
    allowance, waiting = Allowance(_FIRST_TURN_SECONDS), sorted(solved, key=lambda edit: edit.cost)
    for edit in _quick_ones_first(listed):
        while waiting and (waiting[0].cost < edit.cost or (edit.cost > _SMALL_COST and not allowance.left)):
            yield waiting.pop(0)
        yield edit
    yield from waiting


def _quick_ones_first(edits: Iterable[Edit]) -> Iterator[Edit]:
    """The cheapest edits first, where the time spent on like edits at the same place adds to the cost."""
    kinds: dict[tuple[Path, str], deque[Edit]] = defaultdict(deque)
    for edit in _cheapest_first(edits):
        kinds[edit.path, edit.words].append(edit)
    turns = [(queue[0].cost, number, 0.0, queue) for number, queue in enumerate(kinds.values())]
    while turns:
        _, number, spent, queue = heappop(turns)
        started = time.process_time()
        yield queue.popleft()
        spent += time.process_time() - started
        if queue:
            delay = _COST_OF_A_SECOND * max(0.0, spent - _FREE_SECONDS)
            heappush(turns, (queue[0].cost + delay, number, spent, queue))


def _is_bound(name: Node, tree: Node) -> bool:
    """Whether ``name`` may have a value only inside a sum or an integral."""
    variables = {
        part.children[1] for part in tree.parts() if part.kind in (*OPERATORS, "integral", "derivative", "at")
    }
    return not variables.isdisjoint(name.parts()) or any(name in each.parts() for each in variables)
