"""A user's objective, variable, bounds and domain, made exact and checked."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.rational import cancel
from symrel.budget import current_limits, limits
from symrel.errors import DomainError, InputError, LimitError, UnsupportedError, choices
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, domain_of, recipe_of
from symrel.formula.relations import relations_of
from symrel.formula.steps import has_steps
from symrel.formula.substitution import name_of, substitute
from symrel.notation.scope import Scope
from symrel.optimize.differences import summed
from symrel.optimize.line import Line
from symrel.optimize.region import Region
from symrel.optimize.spans import Span

# The algebra of a proof is given up past this size.
PROOF_TERMS = 3000


class Fact(NamedTuple):
    """``gap`` is positive, or if ``or_zero``, not negative."""

    gap: sp.Expr
    or_zero: bool = False


class Outlook(NamedTuple):
    """What a replacement model can tell a blind search: the scale of time, and the cost of one life."""

    mean_life: Callable[[], Formula]
    life_cost: Formula | None

    def with_values(self, values: Mapping[Any, Any]) -> Outlook:
        cost = None if self.life_cost is None else self.life_cost.subs(values)
        return Outlook(lambda: self.mean_life().subs(values), cost)


@dataclass(frozen=True)
class Problem:
    """To make ``direction``·``objective`` least. ``declared`` are the user's demands on the parameters."""

    objective: Formula
    variable: sp.Symbol
    direction: int
    is_integer: bool
    lower: sp.Expr
    upper: sp.Expr
    declared: tuple[Fact, ...]
    outlook: Outlook | None = None
    # The objective with its integrals left open, which proofs find easier, and the value of each integral.
    textbook: tuple[sp.Expr, Mapping[sp.Expr, sp.Expr]] | None = None

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        symbols = self.objective.free_symbols | self.lower.free_symbols | self.upper.free_symbols
        return tuple(sp.ordered(symbols - {self.variable}))

    @cached_property
    def closed(self) -> tuple[sp.Expr, tuple[sp.Basic, ...]]:
        """The objective in a form that can be analysed, and the conditions under which that is its value."""
        recipe = recipe_of(self.objective)
        if not has_steps(recipe):
            return recipe, ()
        try:
            with limits(terms=min(PROOF_TERMS, current_limits().terms)):
                expression, conditions = self.objective.expr, self.objective.conditions
        except (LimitError, UnsupportedError):
            return recipe, ()
        is_unfit = expression.has(sp.RootSum) or any(each.has(self.variable) for each in conditions)
        return (recipe, ()) if is_unfit else (expression, conditions)

    def line(self, region: Region) -> Line:
        return Line(self.variable, self.lower, self.upper, self.is_integer, region)

    def cost(self, line: Line) -> sp.Expr:
        """What is to be made least."""
        return self.direction * summed(self.textbook[0] if self.textbook else self.closed[0], line.region)

    def known(self) -> Iterator[Fact]:
        """What the symbols, the user and the model say of the parameters."""
        yield from self.declared
        for fact in facts_of(domain_of(self.objective)):
            if fact.gap.free_symbols <= set(self.parameters) and not has_steps(fact.gap):
                yield fact

    def with_values(self, values: Mapping[Any, Any]) -> Problem:
        """The problem with ``values`` put in."""

        def put(expression: sp.Expr) -> sp.Expr:
            return recipe_of(Formula(expression).subs(values))

        lower, upper = put(self.lower), put(self.upper)
        _check_ends(self.variable, lower, upper, self.is_integer)
        declared = tuple(
            Fact(put(gap), or_zero) for gap, or_zero in self.declared if not gap.has(self.variable)
        )
        objective, outlook = self.objective.subs(values), self.outlook and self.outlook.with_values(values)
        return Problem(
            objective, self.variable, self.direction, self.is_integer, lower, upper, declared, outlook
        )


def pose(
    objective: Any, variable: Any, direction: int, is_integer: bool, ends: tuple[Any, Any], domain: Any
) -> Problem:
    """The problem that a user states. An end that is None comes from the domain, the model or the default."""
    formula = as_formula(objective, "the objective")
    own = {name_of(symbol) or symbol: symbol for symbol in sp.ordered(formula.free_symbols)}
    if len(own) < len(formula.free_symbols):
        # Twins, which have one name and different assumptions, are one symbol.
        formula = formula.subs(own)
    variable = _variable(own, variable)
    lower, upper = (None if end is None else substitute(recipe_of(end, "an end"), own) for end in ends)
    own |= {name_of(s) or s: s for end in (lower, upper) if end is not None for s in end.free_symbols}
    facts = list(_declared(domain, own))
    declared = tuple(fact for fact in facts if not fact.gap.has(variable) or fact.gap.has(AppliedUndef))
    stated = [_stated_end(fact, variable, is_integer) for fact in facts if fact not in declared]
    if lower is not None or not any(side > 0 for side, _ in stated):
        stated.append((1, sp.Integer(is_integer) if lower is None else lower))
    stated.append((-1, sp.oo if upper is None else upper))
    region = Region({symbol: Span(sp.S.Zero, has_lower=True) for symbol in own.values()})
    for fact in facts_of(domain_of(formula)):
        if not fact.gap.has(variable):
            region = region if has_steps(fact.gap) else region.given(fact.gap, or_zero=True)
        elif end := _end(fact, variable, is_integer):
            stated.append(end)
    lower, upper = (_tightest([end for at, end in stated if at == side], side, region) for side in (1, -1))
    _check_ends(variable, lower, upper, is_integer)
    return Problem(formula, variable, direction, is_integer, lower, upper, declared)


def _stated_end(fact: Fact, variable: sp.Symbol, is_integer: bool) -> tuple[int, sp.Expr]:
    if (end := _end(fact, variable, is_integer)) is None:
        raise UnsupportedError(
            f"The domain demands a sign of {fact.gap}. Only bounds on {variable} are supported; "
            "give them as lower= and upper=."
        )
    return end


def _variable(own: Mapping[Any, sp.Symbol], variable: Any) -> sp.Symbol:
    if not isinstance(variable, sp.Symbol | str):
        raise InputError(f"The variable is {variable!r}; give a sympy Symbol or its name.")
    if (key := name_of(variable) or variable) not in own:
        others = f" {choices(str(variable), sorted(map(str, own)))}" * bool(own)
        raise InputError(
            f"The objective does not depend on {variable}, so there is nothing to choose.{others}"
        )
    return own[key]


def _end(fact: Fact, variable: sp.Symbol, is_integer: bool) -> tuple[int, sp.Expr] | None:
    """1 and a lower end, or −1 and an upper end, if that is what ``fact`` states."""
    slope = None if has_steps(fact.gap) else fact.gap.diff(variable)
    if slope is None or slope.has(variable) or not (side := Region().sign(slope)):
        return None
    end = cancel(-fact.gap.subs(variable, 0) / slope)
    if not is_integer:
        return side, end
    # A symbol that bounds a count is a count too.
    is_whole = end.xreplace({s: sp.Dummy(integer=True) for s in end.free_symbols}).is_integer
    outward, inward = (sp.floor, sp.ceiling)[::side]
    if fact.or_zero:
        return side, end if is_whole else inward(end)
    return side, (end if is_whole else outward(end)) + side


def _tightest(ends: list[sp.Expr], side: int, region: Region) -> sp.Expr:
    ends = list(dict.fromkeys(end for end in ends if end != -side * sp.oo)) or [-side * sp.oo]
    for end in ends:
        if all(other == end or region.is_nonnegative(side * (end - other)) for other in ends):
            return end
    return (sp.Max if side > 0 else sp.Min)(*ends)


def _check_ends(variable: sp.Symbol, lower: sp.Expr, upper: sp.Expr, is_integer: bool) -> None:
    if lower.is_infinite or upper == -sp.oo or lower.has(variable) or upper.has(variable):
        raise InputError(
            f"{variable} would run from {lower} to {upper}. The lower end must be finite, and neither end "
            f"may depend on {variable}."
        )
    for end in (lower, upper):
        if is_integer and end.is_number and end != sp.oo and not end.is_Integer:
            raise InputError(f"An end of the range of {variable} is {end}; it must be a whole number.")
    if (upper - lower).is_extended_negative:
        raise DomainError(f"No {variable} lies from {lower} to {upper}; the lower end must come first.")


def facts_of(demands: tuple[Range, ...]) -> Iterator[Fact]:
    for demand in demands:
        if demand.lower != -sp.oo:
            yield Fact(demand.value - demand.lower, not demand.open_ends[0])
        if demand.upper != sp.oo:
            yield Fact(demand.upper - demand.value, not demand.open_ends[1])


def _declared(domain: Any, own: Mapping[Any, sp.Symbol]) -> Iterator[Fact]:
    for stated in relations_of(domain, Scope(*own.values())):
        if not isinstance(stated, sp.Rel):
            yield from _declared(stated, own)
            continue
        if isinstance(stated, sp.Eq | sp.Ne) or stated.has(sp.Piecewise):
            raise InputError(f"The domain holds {stated}; give only inequalities, all of which must hold.")
        gap = substitute(stated.gts - stated.lts, own)
        if unknown := [symbol for symbol in sp.ordered(gap.free_symbols) if symbol not in own.values()]:
            raise InputError(
                f"The domain names {unknown[0]}, which is not in the objective. "
                f"{choices(str(unknown[0]), sorted(map(str, own)))}"
            )
        if not gap.has(sp.oo, -sp.oo):
            yield Fact(gap, isinstance(stated, sp.Le | sp.Ge))
