"""One relation of a refuted claim, set up so that edits to its written side are quick to try."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from random import Random
from typing import TypeAlias

import sympy as sp

from symrel.errors import SymrelError
from symrel.formula.formula import recipe_of
from symrel.formula.steps import parts
from symrel.formula.substitution import substitute
from symrel.notation.arrangement import arrange
from symrel.notation.names import name_node, spelling
from symrel.notation.scope import Bindings
from symrel.notation.tree import Node
from symrel.stochastic.convolution import Convolution
from symrel.verify.deciding import ALLOWED, decide
from symrel.verify.edits import outer_names
from symrel.verify.measuring import Point, needs_estimates
from symrel.verify.patience import within
from symrel.verify.probing import Probe, TransformProbe
from symrel.verify.problem import Problem, symbols_of
from symrel.verify.proving import SYMPY_FAILURES
from symrel.verify.sketching import transform
from symrel.verify.stand_ins import StandIn, stand_ins, with_spares
from symrel.verify.statements import Link, is_short
from symrel.verify.trial import Trial

_CLOSING_SECONDS = 0.15
View: TypeAlias = Callable[[sp.Expr], sp.Expr] | None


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
        return 76 if self.trial.is_costly else 500

    @cached_property
    def _own(self) -> dict[str, sp.Symbol]:
        return {str(symbol): symbol for symbol in self.trial.region.symbols}

    @property
    def is_in_time(self) -> bool:
        """Whether the sides are functions of t."""
        return "t" in self._own

    def _twin(self, symbol: sp.Symbol) -> sp.Expr:
        """A part may have a symbol that cancels in the whole, and any value will do for that."""
        if symbol.is_Dummy and symbol not in self._own.values():
            return symbol
        return self._own.get(str(symbol), sp.Rational(Random(str(symbol)).randint(1, 400), 1009))

    def probe(self, point: Point, view: View = None) -> Probe:
        """``view`` takes each part to an image that is quicker to evaluate."""
        return (TransformProbe if view is transform else Probe)(point, partial(self._recipe, view=view))

    def left(self, view: View) -> sp.Expr:
        """The side that the written one has to match."""
        return self._stand_in(view(self.problem.left)) if view else self.trial.left

    def _recipe(self, node: Node, indices: Bindings, view: View) -> sp.Expr | None:
        if indices and (words := _words(node)) is not None:
            indices = {name: value for name, value in indices.items() if name in words}
        if (key := (node, view, *indices.items())) not in self._recipes:
            try:
                recipe = recipe_of(self._revalue(node, indices))
                recipe = with_spares(self._stand_in(view(recipe) if view else recipe))
                twins = {s: own for s in symbols_of(recipe) if (own := self._twin(s)) != s}
                recipe = substitute(recipe, twins) if twins else recipe
                # A name that takes a quadrature is not meant in a claim that takes none.
                self._recipes[key] = (
                    recipe if (self.trial.is_costly and not view) or not _is_costly(recipe) else None
                )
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
        return list(dict.fromkeys([*outer_names(self.tree), *self.parameters, *self.link.right.others()]))

    @cached_property
    def parameters(self) -> list[Node]:
        """What the other side is a rational function of, such as λ, μₙ and exp(−λt)."""
        names, closed = [name_node(name) for name in list(self._own)[:24]], None
        with suppress(SymrelError):
            closed = within(_CLOSING_SECONDS, lambda: self.link.left.formula.expr)
        if closed is not None and is_short(closed):
            atoms = [part for part in parts(closed) if _is_atom(part)]
            members = {
                atom: sp.Symbol(f"{atom.base}_{atom.indices[0]}")
                for atom in atoms
                if isinstance(atom, sp.Indexed) and len(atom.indices) == 1 and atom.indices[0].is_Atom
            }
            written = (arrange(atom.xreplace(members)) for atom in sorted(atoms, key=sp.default_sort_key))
            names += [node for node in written if all(part.kind != "foreign" for part in node.parts())][:8]
        return names

    def accepts(self, tree: Node) -> bool:
        """Whether the relation holds with ``tree`` as its right side."""
        try:
            problem = Problem(self.link.left.formula, self._revalue(tree), self.problem.conditions)
            return bool(decide(problem, ALLOWED[self.link.relation], is_hasty=True))
        except (SymrelError, *SYMPY_FAILURES):
            return False


@lru_cache(maxsize=4096)
def _words(node: Node) -> frozenset[str] | None:
    """The names in ``node``; None if it has an event, whose letters are only text."""
    if any(part.kind == "event" for part in node.parts()):
        return None
    return frozenset(spelling(part) for part in node.parts() if part.kind in ("name", "text"))


def _is_atom(part: sp.Basic) -> bool:
    kinds = sp.Indexed | sp.exp | sp.factorial | sp.binomial
    return isinstance(part, kinds) or (part.is_Pow and not part.exp.is_number)


def _is_costly(recipe: sp.Expr) -> bool:
    return needs_estimates(
        recipe, *(part.recipe() for part in parts(recipe) if isinstance(part, Convolution))
    )
