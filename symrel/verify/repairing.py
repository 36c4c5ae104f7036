"""The search for the smallest edit that makes a written side true."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from random import Random

import sympy as sp
from flint import arb, ctx

from symrel.algebra.zero import is_zero
from symrel.errors import SymrelError
from symrel.formula.formula import recipe_of
from symrel.formula.substitution import substitute
from symrel.notation.latex_writer import LatexWriter
from symrel.notation.names import name_node, spelling
from symrel.notation.scope import Bindings
from symrel.notation.tree import OPERATORS, Node
from symrel.verify.deciding import ALLOWED, decide
from symrel.verify.edits import Edit, listed_edits
from symrel.verify.measuring import Point
from symrel.verify.patience import Allowance
from symrel.verify.probing import Probe
from symrel.verify.problem import Problem, symbols_of
from symrel.verify.proving import SYMPY_FAILURES
from symrel.verify.recognition import Solver
from symrel.verify.stand_ins import StandIn, stand_ins
from symrel.verify.statements import Link
from symrel.verify.trial import Trial
from symrel.verify.verdict import Cause

_MOST_VERIFIED = 6


class Workbench:
    """The written right side of ``link``, to be evaluated in parts at the precision ``bits``."""

    def __init__(self, link: Link, problem: Problem) -> None:
        assert link.right.tree is not None and link.right.revalue is not None
        self.link, self.problem, self.tree, self._revalue = link, problem, link.right.tree, link.right.revalue
        self._recipes: dict[tuple[object, ...], sp.Expr | None] = {}

    @cached_property
    def _stand_in(self) -> StandIn:
        return next(stand_ins(self.problem.left, self.problem.right))

    @cached_property
    def trial(self) -> Trial:
        return Trial(self.problem, ALLOWED[self.link.relation], self._stand_in)

    @property
    def bits(self) -> int:
        return 104 if self.trial.is_costly else 500

    @cached_property
    def _own(self) -> dict[str, sp.Symbol]:
        return {str(symbol): symbol for symbol in self.trial.region.symbols}

    def _twin(self, symbol: sp.Symbol) -> sp.Expr:
        """A part may have a symbol that cancels in the whole, and any value will do for that."""
        if symbol.is_Dummy and symbol not in self._own.values():
            return symbol
        return self._own.get(str(symbol), sp.Rational(Random(str(symbol)).randint(1, 400), 1009))

    def probe(self, point: Point) -> Probe:
        return Probe(point, self._recipe)

    def _recipe(self, node: Node, indices: Bindings) -> sp.Expr | None:
        if indices:
            words = {spelling(part) for part in node.parts() if part.kind in ("name", "text")}
            indices = {name: value for name, value in indices.items() if name in words}
        if (key := (node, *indices.items())) not in self._recipes:
            try:
                recipe = self._stand_in(recipe_of(self._revalue(node, indices)))
                twins = {s: own for s in symbols_of(recipe) if (own := self._twin(s)) != s}
                self._recipes[key] = substitute(recipe, twins) if twins else recipe
            except (SymrelError, KeyError, *SYMPY_FAILURES):
                # A trial edit may be nonsense, such as a name with no stand-in or a sum over a number.
                self._recipes[key] = None
        return self._recipes[key]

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

    def accepts(self, tree: Node) -> bool:
        """Whether the relation holds with ``tree`` as its right side."""
        try:
            problem = Problem(self.link.left.formula, self._revalue(tree), self.problem.conditions)
            return bool(decide(problem, ALLOWED[self.link.relation], is_hasty=True))
        except (SymrelError, *SYMPY_FAILURES):
            return False


class Repair:
    """The search for an edit to the right side that suits ``benches``, all the relations that it is in."""

    def __init__(self, benches: Sequence[Workbench], allowance: Allowance) -> None:
        self._benches, self._allowance, self._tree = benches, allowance, benches[0].tree

    def best(self, counter_example: Point | None) -> tuple[Cause, Edit] | None:
        """The cheapest edit for which the claim holds."""
        first = self._benches[0]
        is_equation = first.link.relation == "="
        if is_equation and first.trial.is_costly and (found := self._first_verified(self._exact())):
            return found
        others = [bench for bench in self._benches[1:] if bench.link.relation == first.link.relation]
        # Later cases have larger indices, at which fewer edits fit by chance.
        places = [
            (bench, bench.points[turn % len(bench.points)])
            for turn, bench in enumerate(others[::-1][: len(others) // 2 + 1 : len(others) // 2 or 1])
        ]
        places += [
            (first, point) for point in ([] if is_equation else [counter_example or {}]) + first.points
        ]
        probes = [bench.probe(point) for bench, point in places]
        targets = [probe.of(bench.trial.left) for probe, (bench, _) in zip(probes, places, strict=True)]
        names = [
            name
            for name in first.names
            if name.kind == "call" or _is_bound(name, self._tree) or probes[0].value(name).is_finite()
        ]
        listed = sorted(
            listed_edits(
                self._tree, names, [b.link.left.tree for b in self._benches[:3] if b.link.left.tree]
            ),
            key=lambda edit: edit.cost,
        )
        if not is_equation:
            margins = {e: m for e in listed if (m := self._margin(e, probes, targets)) is not None}
            return self._first_verified(sorted(margins, key=margins.__getitem__))
        solver = Solver(self._tree, names, probes, targets)
        for edits in (sorted([*listed, *solver.edits()], key=lambda edit: edit.cost), solver.longer_edits()):
            if found := self._first_verified(self._fitting(edits, probes, targets)):
                return found
        return None

    def _exact(self) -> Iterator[Edit]:
        """Where a value takes a quadrature, the zero test is the quicker filter."""
        first, allowance = self._benches[0], Allowance(self._allowance.left / 2)
        for edit in sorted(
            listed_edits(self._tree, first.names, guesses_all=True), key=lambda each: each.cost
        ):
            if not allowance.left:
                return
            with suppress(SymrelError, *SYMPY_FAILURES):
                right = first.problem.unified(
                    recipe_of(first._revalue(self._tree.replaced(edit.path, edit.new)))
                )
                if is_zero(first.problem.left - right):
                    yield edit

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


def _is_bound(name: Node, tree: Node) -> bool:
    """Whether ``name`` may have a value only inside a sum or an integral."""
    variables = {
        part.children[1] for part in tree.parts() if part.kind in (*OPERATORS, "integral", "derivative", "at")
    }
    return not variables.isdisjoint(name.parts()) or any(name in each.parts() for each in variables)
