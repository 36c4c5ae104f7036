"""The search for a domain on which an optimum can be proved unique.

Users seldom say that a probability is below 1. What the field would take for granted is tried, in order.
Whatever is assumed is stated in the result, and tested before the proof is used for a number.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from symrel.budget import current_limits, limits
from symrel.errors import DomainError, LimitError
from symrel.formula.steps import has_steps, parts
from symrel.optimize.argument import Argument, argue, bare_condition, collected, inequality, relation
from symrel.optimize.line import Line
from symrel.optimize.problem import PROOF_TERMS, Fact, Problem
from symrel.optimize.region import Region
from symrel.optimize.spans import Span


@dataclass(frozen=True)
class Analysis:
    """An ``argument`` about ``cost`` that holds on ``line`` wherever all of ``facts`` do."""

    facts: tuple[Fact, ...]
    line: Line
    cost: sp.Expr
    argument: Argument | None = None

    @property
    def is_proved(self) -> bool:
        return self.argument is not None and self.argument.proof is not None

    @property
    def is_interior(self) -> bool:
        """Whether the optimum is proved unique, and is not always at an end."""
        return (
            self.argument is not None
            and self.argument.proof not in (None, "constant")
            and self.argument.finite is not sp.false
        )


def analyse(problem: Problem) -> Analysis:
    """The most telling proof over the likely domains, or else the bare condition."""
    analysis = _search(problem)
    analysis = replace(analysis, facts=_pruned(analysis.facts, problem))
    if problem.textbook is None or (argument := analysis.argument) is None:
        return analysis
    values = {integral: collected(value, analysis.line) for integral, value in problem.textbook[1].items()}
    cancelled, left, right = (
        side.xreplace(values) for side in (argument.cancelled, argument.left, argument.right)
    )
    finite = argument.finite
    if isinstance(finite, sp.Rel):
        finite = relation((finite.gts - finite.lts).xreplace(values), analysis.line)
    argument = replace(argument, cancelled=cancelled, left=left, right=right, finite=finite)
    return replace(analysis, cost=analysis.cost.xreplace(values), argument=argument)


def _search(problem: Problem) -> Analysis:
    base = _assuming(problem, (), _known(problem), is_required=True)
    base = _assuming(problem, base.facts, [*_positive_symbols(problem), *map(Fact, _bases(problem))])
    if has_steps(base.cost):
        return base
    tried: list[Analysis] = []
    for guesses in _guesses(problem, tried):
        candidate = _assuming(problem, base.facts, map(Fact, guesses))
        if any(candidate.facts == earlier.facts for earlier in tried):
            continue
        tried.append(_argued(candidate))
        if (argument := tried[-1].argument) and argument.wanted:
            wished = _argued(_assuming(problem, candidate.facts, map(Fact, argument.wanted)))
            tried += [wished] if wished.is_proved else []
        if tried[-1].is_interior:
            return tried[-1]
    return next((each for each in tried if each.is_proved), tried[0])


def _argued(analysis: Analysis) -> Analysis:
    # A vanishing denominator or a swollen polynomial means no proof; numbers can still be had.
    with suppress(LimitError, ZeroDivisionError), limits(terms=min(PROOF_TERMS, current_limits().terms)):
        return replace(analysis, argument=argue(analysis.cost, analysis.line))
    return replace(analysis, argument=bare_condition(analysis.cost, analysis.line))


def _assuming(
    problem: Problem, facts: tuple[Fact, ...], more: Iterable[Fact], is_required: bool = False
) -> Analysis:
    """The problem under ``facts`` and those of ``more`` that neither follow from them nor contradict them."""
    region = _region(problem, facts)
    for fact in more:
        signs = region.signs(fact.gap)
        if signs == {-1} and is_required:
            raise DomainError(
                f"The domain is empty: {inequality(fact.gap, or_zero=fact.or_zero)} cannot hold."
            )
        if 1 in signs and not signs <= ({0, 1} if fact.or_zero else {1}):
            facts, region = (*facts, fact), region.given(fact.gap, or_zero=fact.or_zero)
    line = problem.line(region)
    return Analysis(facts, line, problem.cost(line))


def _known(problem: Problem) -> Iterator[Fact]:
    """Proofs are made inside the domain. Only a count keeps its ends, where it often lies."""
    for symbol in problem.parameters:
        if symbol.is_nonnegative or symbol.is_nonpositive:
            side = 1 if symbol.is_nonnegative else -1
            yield (
                Fact(side * symbol - int(symbol.is_zero is False), True)
                if symbol.is_integer
                else Fact(side * symbol)
            )
    yield from (fact for fact in problem.declared if fact.gap.has(problem.variable))
    ends = problem.lower.free_symbols | problem.upper.free_symbols if problem.is_integer else set()
    for gap, or_zero in problem.known():
        if gap.free_symbols and not gap.has(problem.variable):
            yield Fact(gap, or_zero and all(s.is_integer or s in ends for s in gap.free_symbols))


def _positive_symbols(problem: Problem) -> Iterator[Fact]:
    """A symbol of no stated sign and no stated lower end is taken to be positive."""
    gaps = [gap for gap, _ in problem.declared]
    for symbol in problem.parameters:
        has_lower_end = any(gap.free_symbols == {symbol} and gap.diff(symbol).is_positive for gap in gaps)
        if not (has_lower_end or symbol.is_nonpositive or symbol.is_nonnegative):
            yield Fact(symbol - 1, True) if symbol.is_integer else Fact(symbol)


def _powers(problem: Problem) -> list[tuple[sp.Expr, sp.Expr]]:
    found = (part.args for part in parts(problem.closed[0]) if part.is_Pow and not part.exp.is_Integer)
    return list(sp.ordered(found))


def _bases(problem: Problem) -> list[sp.Expr]:
    """Constants that are raised to a varying power."""
    own = set(problem.parameters)
    bases = (base for base, exponent in _powers(problem) if not exponent.free_symbols <= own)
    return [base for base in bases if set() < base.free_symbols <= own and not has_steps(base)]


def _votes(problem: Problem) -> set[sp.Symbol]:
    """The symbols in binomial sums both of whose limits grow."""
    sums = (total for total in problem.closed[0].atoms(sp.Sum) if total.has(sp.binomial))
    growing = (total for total in sums if all(end.has(problem.variable) for end in total.limits[0][1:]))
    return {symbol for total in growing for symbol in total.free_symbols}


def _pruned(facts: tuple[Fact, ...], problem: Problem) -> tuple[Fact, ...]:
    """``facts`` without those that follow from the rest, by symbol."""
    kept = list(facts)
    for fact in facts:
        others = [other for other in kept if other != fact]
        if _region(problem, others).signs(fact.gap) <= ({0, 1} if fact.or_zero else {1}):
            kept = others
    return tuple(
        sorted(kept, key=lambda fact: (len(fact.gap.free_symbols), sorted(map(str, fact.gap.free_symbols))))
    )


def _region(problem: Problem, facts: Iterable[Fact]) -> Region:
    region = Region(dict.fromkeys(problem.parameters, Span()))
    for fact in facts:
        region = region.given(fact.gap, or_zero=fact.or_zero)
    return region


def _guesses(problem: Problem, tried: list[Analysis]) -> Iterator[list[sp.Expr]]:
    """Sets of expressions that may be meant to be positive, the likeliest first.

    Bases above 1 are tried only if the first of ``tried``, with bases below 1, has put the optimum at an end.
    """
    own, written = set(problem.parameters), set(parts(problem.closed[0]))
    # A base is a probability, unless it is the mean of a Poisson law.
    is_poisson = problem.closed[0].has(sp.factorial)
    fractions = [1 - base for base in _bases(problem) if not is_poisson or 1 - base in written]
    # A majority helps only if a unit is more often right than wrong.
    odds = [2 * base - 1 for base in _bases(problem) if base in _votes(problem)]
    yield fractions + odds
    exponents = [exponent for base, exponent in _powers(problem) if not base.free_symbols <= own]
    shapes = [symbol - 1 for exponent in exponents for symbol in sp.ordered(exponent.free_symbols & own)]
    yield fractions + shapes
    yield fractions + [1 - symbol for symbol in problem.parameters if 1 - symbol in written] + shapes
    if tried[0].is_proved:
        yield [-fraction for fraction in fractions]
