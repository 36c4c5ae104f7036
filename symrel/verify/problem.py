"""Two formulas and the region in which they are compared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from symrel.algebra.zero import SIGNS_OF_RELATION
from symrel.budget import current_limits, limits
from symrel.errors import DomainError, InputError, LimitError, UnsupportedError
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, domain_of, recipe_of
from symrel.formula.steps import parts
from symrel.formula.substitution import name_of
from symrel.stochastic.convolution import Convolution
from symrel.verify.patience import within
from symrel.verify.region import Constraint, Region

_CLOSING_SECONDS = 15


class Problem:
    """``left`` and ``right`` are the recipes, in which symbols with one name have been made one."""

    def __init__(self, left: Formula, right: Formula, conditions: Sequence[sp.Basic] = ()) -> None:
        self.formulas, self.conditions = (left, right), tuple(conditions)
        demands = [*_of_ranges((*domain_of(left), *domain_of(right))), *_of_conditions(conditions)]
        recipes = sp.Tuple(recipe_of(left), recipe_of(right))
        self._twins = _twins(sp.Tuple(recipes, *(demand.gap for demand in demands)))
        self.left, self.right = map(self.unified, recipes)
        ranges = [each for each in _ranges(self.left, self.right) if each.free_symbols]
        integers = {s for pair in ranges for end in pair for s in end.free_symbols if _must_be_whole(s, end)}
        self.demands = [Constraint(self.unified(gap), signs) for gap, signs in demands]
        self.region = Region(symbols_of(self.left, self.right), self.demands, integers)
        _require_counts(integers, self.demands)
        for lower, upper in ranges:
            if not (upper - lower).has(sp.oo, -sp.oo):
                self._keep_in_order(Constraint(upper - lower + 1, frozenset({0, 1})))

    def _keep_in_order(self, demand: Constraint) -> None:
        """A paper does not mean a sum whose limits have crossed, unless little else would be left."""
        with suppress(DomainError):
            region = self.region.narrowed(demand)
            if all(side.sup == self.region.bounds[symbol].sup for symbol, side in region.bounds.items()):
                self.demands, self.region = [*self.demands, demand], region

    def unified(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(self._twins) if self._twins else expression

    @cached_property
    def closed(self) -> tuple[sp.Expr, sp.Expr] | None:
        """Both closed forms, or None if one is too large to be worth building."""

        def build() -> tuple[sp.Expr, sp.Expr]:
            left, right = (_convolved(self.unified(formula.expr)) for formula in self.formulas)
            return left, right

        try:
            with limits(terms=max(1, current_limits().terms // 5)):
                return within(_CLOSING_SECONDS, build)
        except (LimitError, UnsupportedError):
            return None

    @property
    def provisos(self) -> list[sp.Basic]:
        """What the closed forms assume, other than that some values differ: continuity covers those."""
        conditions = [
            part
            for formula in self.formulas
            for each in formula.conditions
            for part in sp.And.make_args(each)
        ]
        return [condition for condition in conditions if not isinstance(condition, sp.Ne)]


def symbols_of(*expressions: sp.Basic) -> set[sp.Symbol]:
    """The free symbols, without the names of sequences."""
    whole = sp.Tuple(*expressions)
    labels = {part.label for part in parts(whole) if isinstance(part, sp.IndexedBase)}
    return {symbol for symbol in whole.free_symbols if isinstance(symbol, sp.Symbol)} - labels


def _convolved(expression: sp.Expr) -> sp.Expr:
    return (
        expression.replace(lambda part: isinstance(part, Convolution), Convolution.doit)
        if expression.has(Convolution)
        else expression
    )


def _ranges(*expressions: sp.Expr) -> Iterator[sp.Tuple]:
    free = symbols_of(*expressions)
    for part in parts(sp.Tuple(*expressions)):
        if isinstance(part, sp.Sum | sp.Product):
            yield from (sp.Tuple(*ends) for _, *ends in part.limits if sp.Tuple(*ends).free_symbols <= free)


def _must_be_whole(symbol: sp.Symbol, limit: sp.Expr) -> bool:
    return bool(limit.is_polynomial(symbol))


def _require_counts(symbols: set[sp.Symbol], demands: Sequence[Constraint]) -> None:
    """To take a probability for a whole number would check the claim at 0 and 1 alone."""
    if unsure := {symbol for symbol in symbols if not symbol.is_integer}:
        bounds = Region(unsure | symbols_of(*(demand.gap for demand in demands)), demands).bounds
        for symbol in sorted(unsure, key=str):
            if bounds[symbol].is_Interval and bounds[symbol].sup - bounds[symbol].inf <= 1:
                raise InputError(
                    f"A limit of a sum or product has {symbol} in it, which is no whole number: it lies "
                    f"between {bounds[symbol].inf} and {bounds[symbol].sup}."
                )


def _twins(expression: sp.Basic) -> dict[sp.Symbol, sp.Symbol]:
    """Each symbol that shares its name, and the symbol that has the assumptions of them all."""
    groups: dict[str, list[sp.Symbol]] = {}
    for symbol in symbols_of(expression):
        if name := name_of(symbol):
            groups.setdefault(name, []).append(symbol)
    twins: dict[sp.Symbol, sp.Symbol] = {}
    for name, group in groups.items():
        if len(group) > 1:
            facts = {fact for symbol in group for fact in symbol.assumptions0.items()}
            if len(dict(facts)) < len(facts):
                raise InputError(
                    f"Two symbols named {name} have assumptions that contradict each other; use one."
                )
            twins |= dict.fromkeys(group, sp.Symbol(name, **dict(facts)))
    return twins


def _of_ranges(ranges: Iterable[Range]) -> Iterator[Constraint]:
    for demand in ranges:
        ends = ((demand.lower, 1), (demand.upper, -1))
        for (end, sign), is_open in zip(ends, demand.open_ends, strict=True):
            if not end.is_infinite:
                yield Constraint(demand.value - end, frozenset({sign} if is_open else {sign, 0}))


def _of_conditions(conditions: Iterable[sp.Basic]) -> Iterator[Constraint]:
    for relation in conditions:
        if not (relation.lhs.is_infinite or relation.rhs.is_infinite):
            yield Constraint(relation.lhs - relation.rhs, frozenset(SIGNS_OF_RELATION[relation.rel_op]))
