"""A user's objective, variable, bounds and domain, made exact and checked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symrel.algebra.exact import exact
from symrel.algebra.rational import cancel
from symrel.budget import current_limits, limits
from symrel.errors import DomainError, InputError, LimitError, UnsupportedError, choices
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, domain_of, recipe_of
from symrel.formula.steps import has_steps
from symrel.formula.substitution import name_of, substitute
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
        return self.direction * summed(self.closed[0], line.region)

    def known(self) -> Iterator[Fact]:
        """What the symbols, the user and the model say of the parameters."""
        yield from self.declared
        for fact in _facts_of(domain_of(self.objective)):
            if fact.gap.free_symbols <= set(self.parameters) and not has_steps(fact.gap):
                yield fact

    def with_values(self, values: Mapping[Any, Any]) -> Problem:
        """The problem with ``values`` put in."""
        lower, upper = (recipe_of(Formula(end).subs(values)) for end in (self.lower, self.upper))
        _check_ends(self.variable, lower, upper, self.is_integer)
        declared = tuple(
            Fact(recipe_of(Formula(gap).subs(values)), or_zero) for gap, or_zero in self.declared
        )
        return replace(
            self, objective=self.objective.subs(values), lower=lower, upper=upper, declared=declared
        )


def pose(
    objective: Any, variable: Any, direction: int, is_integer: bool, ends: tuple[Any, Any], domain: Any
) -> Problem:
    """The problem that a user states. An end that is None is taken from the domain, the model or by default."""
    formula = as_formula(objective, "the objective")
    variable = _variable(formula, variable)
    own = {name_of(symbol) or symbol: symbol for symbol in formula.free_symbols}
    given = [None if end is None else substitute(recipe_of(end, "an end of the range"), own) for end in ends]
    own |= {name_of(s) or s: s for end in given if end is not None for s in end.free_symbols}
    # Twins, which have one name and different assumptions, are one symbol.
    if len(formula.free_symbols) > len({name_of(symbol) or symbol for symbol in formula.free_symbols}):
        formula = formula.subs({key: symbol for key, symbol in own.items()})
    variable = own.get(name_of(variable) or variable, variable)
    facts = [Fact(substitute(gap, own), or_zero) for gap, or_zero in _declared(domain, own)]
    on_variable = [fact for fact in facts if fact.gap.has(variable)]
    modelled = [fact for fact in _facts_of(domain_of(formula)) if fact.gap.has(variable)]
    if unusable := [fact for fact in on_variable if _end(fact, variable, is_integer) is None]:
        raise UnsupportedError(
            f"The domain demands a sign of {unusable[0].gap}. Only bounds on {variable} are supported; "
            "give them as lower= and upper=."
        )
    bounds = [end for fact in (*on_variable, *modelled) if (end := _end(fact, variable, is_integer))]
    region = Region({s: Span(sp.S.One if s.is_integer else sp.S.Zero, has_lower=True) for s in own.values()})
    lowers, uppers = ([end for side, end in bounds if side == wanted] for wanted in (1, -1))
    if given[0] is None and not any(_end(fact, variable, is_integer)[0] > 0 for fact in on_variable):  # type: ignore[index]
        given[0] = sp.Integer(is_integer)
    lower = _tightest([*lowers, *(end for end in given[:1] if end is not None)], 1, region)
    upper = _tightest([*uppers, sp.oo if given[1] is None else given[1]], -1, region)
    _check_ends(variable, lower, upper, is_integer)
    declared = tuple(fact for fact in facts if fact not in on_variable)
    return Problem(formula, variable, direction, is_integer, lower, upper, declared)


def _variable(objective: Formula, variable: Any) -> sp.Symbol:
    if not isinstance(variable, sp.Symbol | str):
        raise InputError(f"The variable is {variable!r}; give a sympy Symbol or its name.")
    own = {name_of(symbol) or symbol: symbol for symbol in sp.ordered(objective.free_symbols)}
    if (key := name_of(variable) or variable) not in own:
        raise InputError(
            f"The objective does not depend on {variable}, so every value is as good as any other. "
            f"{choices(str(variable), sorted(map(str, own)))}"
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
    counts = Region(
        region.spans
        | {s: Span(sp.S.One, has_lower=True) for e in ends for s in e.free_symbols if s.is_integer}
    )
    for end in ends:
        if all(other == end or counts.is_nonnegative(side * (end - other)) for other in ends):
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


def _facts_of(demands: tuple[Range, ...]) -> Iterator[Fact]:
    for demand in demands:
        if demand.lower != -sp.oo:
            yield Fact(demand.value - demand.lower, not demand.open_ends[0])
        if demand.upper != sp.oo:
            yield Fact(demand.upper - demand.value, not demand.open_ends[1])


def _declared(domain: Any, own: Mapping[Any, sp.Symbol]) -> Iterator[Fact]:
    if isinstance(domain, Mapping):
        for key, interval in domain.items():
            if (name := name_of(key) or key) not in own:
                raise InputError(
                    f"The domain names {key}, which is not in the objective. "
                    f"{choices(str(key), sorted(map(str, own)))}"
                )
            yield from _facts_of((_range(own[name], interval),))
    elif isinstance(domain, list | tuple | set | frozenset | sp.And):
        for part in sp.ordered(domain.args) if isinstance(domain, sp.And) else domain:
            yield from _declared(part, own)
    elif isinstance(domain, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        yield Fact(exact(domain.gts - domain.lts), isinstance(domain, sp.Le | sp.Ge))
    elif domain is False or domain is sp.false:
        raise DomainError("The domain is empty: one of its relations contradicts a symbol's own assumptions.")
    elif not (domain is None or domain is True or domain is sp.true):
        raise InputError(
            f"The domain holds {domain!r}. Give intervals, as {{q: (0, 1)}}, or inequalities, as [q < 1, a > b]."
        )


def _range(symbol: sp.Symbol, interval: Any) -> Range:
    if isinstance(interval, sp.Interval):
        open_ends = (bool(interval.left_open), bool(interval.right_open))
        return Range(symbol, str(symbol), exact(interval.start), exact(interval.end), open_ends)
    if not isinstance(interval, tuple | list) or len(interval) != 2:
        raise InputError(
            f"The domain of {symbol} is {interval!r}; give its two ends, as (0, 1), or an Interval."
        )
    lower, upper = (
        side * sp.oo if end is None else exact(end, f"an end of the domain of {symbol}")
        for side, end in zip((-1, 1), interval, strict=True)
    )
    if (upper - lower).is_extended_nonpositive:
        raise DomainError(f"The domain of {symbol} runs from {lower} to {upper}; give its lower end first.")
    return Range(symbol, str(symbol), lower, upper)
