"""The search for the smallest edit that makes a written side true."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from random import Random

import sympy as sp
from flint import arb, ctx

from symrel.errors import SymrelError
from symrel.formula.formula import recipe_of
from symrel.notation.latex_writer import LatexWriter
from symrel.notation.names import name_node
from symrel.notation.tree import Node
from symrel.verify.deciding import ALLOWED, decide
from symrel.verify.edits import Edit, listed_edits
from symrel.verify.measuring import Point
from symrel.verify.patience import Allowance
from symrel.verify.probing import Probe
from symrel.verify.problem import Problem
from symrel.verify.recognition import Solver
from symrel.verify.stand_ins import stand_ins
from symrel.verify.statements import Link
from symrel.verify.trial import Trial
from symrel.verify.verdict import Cause

_MOST_VERIFIED = 6


class Workbench:
    """The written right side of ``link``, to be evaluated in parts at the precision ``bits``."""

    def __init__(self, link: Link, problem: Problem) -> None:
        assert link.right.tree is not None and link.right.revalue is not None
        self.link, self.problem, self.tree, self._revalue = link, problem, link.right.tree, link.right.revalue
        self._stand_in = next(stand_ins(problem.left, problem.right))
        self.trial = Trial(problem, ALLOWED[link.relation], self._stand_in)
        self.bits = 104 if self.trial.is_costly else 500
        self._own = {str(symbol): symbol for symbol in self.trial.region.symbols}
        self._recipes: dict[Node, sp.Expr | None] = {}

    def probe(self, point: Point) -> Probe:
        return Probe(point, self._recipe)

    def _recipe(self, node: Node) -> sp.Expr | None:
        if node not in self._recipes:
            try:
                recipe = self._stand_in(recipe_of(self._revalue(node)))
                twins = {s: self._own[str(s)] for s in recipe.free_symbols if self._own.get(str(s), s) != s}
                self._recipes[node] = recipe.xreplace(twins) if twins else recipe
            except (SymrelError, ZeroDivisionError):
                self._recipes[node] = None
        return self._recipes[node]

    @cached_property
    def points(self) -> list[Point]:
        """Points with so many random digits that no relation holds at them by chance."""
        region, draw = self.trial.region, Random(0)
        loose = [s for s in region.symbols if s not in region.integers and region.bounds[s].is_Interval]
        points = self.trial.sampler.scattered(
            2 if self.trial.is_costly else 8 if self.link.relation != "=" else 6
        )
        points.sort(
            key=lambda point: -min((abs(point[s]) for s in region.symbols if s in region.integers), default=0)
        )
        return [
            {**point, **{s: point[s] * (1 + sp.Rational(draw.getrandbits(400), 2**440)) for s in loose}}
            for point in points[: 3 if self.link.relation == "=" else None]
        ] or [{}]

    @cached_property
    def names(self) -> list[Node]:
        """The parameters, and the names and calls in the formula."""
        heads = {id(part.children[0]) for part in self.tree.parts() if part.kind == "call"}
        inner = {
            id(each)
            for part in self.tree.parts()
            if part.kind == "name"
            for script in part.children
            for each in script.parts()
        }
        own = (
            n
            for _, n in self.tree.walk()
            if n.kind in ("name", "text", "call") and id(n) not in heads | inner
        )
        return list(
            dict.fromkeys(
                [*(name_node(name) for name in list(self._own)[:24]), *own, *self.link.right.others]
            )
        )

    def repair(self, counter_example: Point | None, allowance: Allowance) -> tuple[Cause, Edit] | None:
        """The cheapest edit for which the claim holds."""
        points = (
            self.points
            if self.link.relation == "=" or not counter_example
            else [counter_example, *self.points]
        )
        probes = [self.probe(point) for point in points]
        targets = [probe.of(self.trial.left) for probe in probes]
        listed = sorted(listed_edits(self.tree, self.names), key=lambda edit: edit.cost)
        if self.link.relation != "=":
            margins = {
                e: m for e in listed if allowance.left and (m := self._margin(e, probes, targets)) is not None
            }
            return self._first_verified(sorted(margins, key=margins.__getitem__), allowance)
        solver = Solver(self.tree, self.names, probes, targets)
        for edits in (sorted([*listed, *solver.edits()], key=lambda edit: edit.cost), solver.longer_edits()):
            if found := self._first_verified(self._fitting(edits, probes, targets, allowance), allowance):
                return found
        return None

    def _fitting(
        self, edits: Iterable[Edit], probes: Sequence[Probe], targets: Sequence[arb], allowance: Allowance
    ) -> Iterator[Edit]:
        tolerance = arb(2) ** (-ctx.prec // 2)
        for edit in edits:
            if not allowance.left:
                return
            gaps = (
                abs(p.value_after(self.tree, edit.path, edit.new) - t) / (abs(t) or 1)
                for p, t in zip(probes, targets, strict=True)
            )
            if all(gap < tolerance for gap in gaps):
                yield edit

    def _margin(self, edit: Edit, probes: Sequence[Probe], targets: Sequence[arb]) -> float | None:
        """How much room the edited inequality leaves, if it holds. The tightest is likeliest to be meant."""
        side, total = 1 if 1 in ALLOWED[self.link.relation] else -1, arb(0)
        for probe, target in zip(probes, targets, strict=True):
            gap = side * (target - probe.value_after(self.tree, edit.path, edit.new))
            if gap < 0 or not gap.is_finite():
                return None
            total += gap
        # Many edits make an inequality true by making it worthless.
        return float(total) if edit.path and total < sum(map(abs, targets), arb(0)) / 2 else None

    def _first_verified(self, edits: Iterable[Edit], allowance: Allowance) -> tuple[Cause, Edit] | None:
        for _, edit in zip(range(_MOST_VERIFIED), edits, strict=False):
            repaired = self.tree.replaced(edit.path, edit.new)
            try:
                problem = Problem(self.link.left.formula, self._revalue(repaired), self.problem.conditions)
            except SymrelError:
                continue
            if decide(problem, ALLOWED[self.link.relation], is_hasty=True):
                return Cause("edit", edit.said_of(self.tree).rstrip(","), LatexWriter().write(repaired)), edit
            if not allowance.left:
                break
        return None
