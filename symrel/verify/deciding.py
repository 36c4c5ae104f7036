"""The verdict on one identity, inequality or equivalence: the order in which the methods are tried."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import replace
from functools import partial
from itertools import chain

import sympy as sp

from symrel.algebra import real_roots
from symrel.algebra.rational import RationalField, atoms_of
from symrel.errors import LimitError, SymrelError
from symrel.formula.formula import Formula, derived
from symrel.formula.steps import has_steps
from symrel.notation.plain import to_plain
from symrel.verify.measuring import Measurement, as_text, certain_sign, measure, needs_estimates
from symrel.verify.patience import Allowance, within
from symrel.verify.problem import Problem
from symrel.verify.proving import (
    prove_equivalent,
    prove_renewal,
    prove_sign,
    prove_zero,
    prove_zero_by_interchange,
    prove_zero_by_summing,
    prove_zero_by_transforms,
)
from symrel.verify.region import Region
from symrel.verify.stand_ins import stand_ins, values_at_zero
from symrel.verify.trial import AGREED_DIGITS, EQUAL, Trial, place_of
from symrel.verify.verdict import Verdict

_PROVING_SECONDS, _SUMMING_SECONDS, _SAMPLING_SECONDS, _SECONDS_IN_ALL = 10, 1.5, 2.0, 60
_MOST_RESIDUAL_TERMS = 3000
ALLOWED = {"=": EQUAL, "≠": {-1, 1}, "<": {-1}, "≤": {-1, 0}, ">": {1}, "≥": {0, 1}}
TOO_SLOW = Verdict("undecided", f"no answer came within {_SECONDS_IN_ALL} s; give some parameters values")


def decide(problem: Problem, allowed: AbstractSet[int] = EQUAL, *, is_hasty: bool = False) -> Verdict:
    """Whether ``left − right`` has one of the signs ``allowed`` everywhere. Haste skips slow proofs."""
    return limited(partial(_decide, problem, allowed, is_hasty))


def limited(work: Callable[[], Verdict]) -> Verdict:
    """The verdict of ``work``, or undecided if it takes too long."""
    verdict = within(_SECONDS_IN_ALL, work)
    return TOO_SLOW if verdict is None else verdict


def _decide(problem: Problem, allowed: AbstractSet[int], is_hasty: bool) -> Verdict:
    region, sides = problem.region, (problem.left, problem.right)
    if sides[0] in (sp.oo, -sp.oo) and sides[0] == sides[1] and 0 in allowed:
        return Verdict("proved", "both sides are infinite")
    has_recipes = has_steps(sp.Tuple(*sides))
    if (
        has_recipes
        and allowed != EQUAL
        and not region.symbols
        and certain_sign(sides[0] - sides[1]) in allowed
    ):
        return Verdict("proved", "by interval arithmetic")
    if (sides[0] == sides[1] or not has_recipes) and (argument := _prove(*sides, allowed, region)):
        return _proved(argument, problem, allowed)
    if allowed == EQUAL and (
        argument := within(_PROVING_SECONDS, lambda: prove_renewal(sides[0] - sides[1], region))
    ):
        return Verdict("proved", argument)
    choices = stand_ins(*sides)
    # The recipes refute most wrong claims at once, where a closed form may take long to build.
    trials = [Trial(problem, allowed, next(choices))] if has_recipes else []
    if trials and not trials[0].is_costly and (refutation := trials[0].at(trials[0].sampler.simple(1))):
        return refutation[0]
    closed = problem.closed
    if closed and closed != sides and (argument := _prove(*closed, allowed, region)):
        provisos = ", ".join(map(to_plain, problem.provisos))
        return _proved(argument + (f", where {provisos}" if provisos else ""), problem, allowed)
    if has_recipes and not closed and (argument := _prove(*sides, allowed, region)):
        return _proved(argument, problem, allowed)
    verdict = _search(problem, chain(trials, (Trial(problem, allowed, each) for each in choices)), allowed)
    if verdict and closed and allowed == EQUAL and not is_hasty:
        argument = within(_SUMMING_SECONDS, partial(prove_zero_by_summing, closed[0] - closed[1], region))
        return Verdict("proved", argument) if argument else verdict
    return verdict


def _prove(left: sp.Expr, right: sp.Expr, allowed: AbstractSet[int], region: Region) -> str | None:
    if {left, right} & {sp.oo, -sp.oo, sp.zoo, sp.nan}:
        return None
    gap = left - right
    gap = gap.xreplace(values_at_zero(gap))
    if allowed == EQUAL:
        methods = (prove_zero_by_transforms, prove_zero, prove_zero_by_interchange)
        arguments = (argument for method in methods if (argument := method(gap, region)))
        return within(_PROVING_SECONDS, lambda: next(arguments, None))
    return within(_PROVING_SECONDS, lambda: prove_sign(gap, allowed, region))


def _proved(argument: str, problem: Problem, allowed: AbstractSet[int]) -> Verdict:
    """A proof holds wherever its steps are defined, and for an integer that can leave out an end."""
    sides = (problem.left, problem.right)
    if problem.region.integers and sides[0] != sides[1] and not needs_estimates(*sides):
        trial = Trial(problem, allowed, next(stand_ins(*sides)))
        allowance = Allowance(_SAMPLING_SECONDS / 2)
        points = (point for point in [*trial.sampler.simple(2), *trial.sampler.ends()] if allowance.left)
        if refutation := trial.at(points, _SAMPLING_SECONDS / 2):
            return refutation[0]
    return Verdict("proved", argument)


def _search(problem: Problem, pending: Iterable[Trial], allowed: AbstractSet[int]) -> Verdict:
    trials: list[Trial] = []
    difference, is_rational = None, False
    for trial in pending:
        if not trials and not trial.is_costly and (found := trial.at(trial.sampler.simple(2))):
            return found[0]
        if not trials:
            difference = within(_SUMMING_SECONDS, partial(_difference, problem))
            is_rational = difference is not None and all(atom.is_Symbol for atom in atoms_of([difference]))
        trials.append(trial)
        if (refutation := _refute(trial, difference, allowed, is_rational)) is not None:
            return refutation
        if trial.has_gaps:
            break
    if is_rational and allowed == EQUAL and not problem.region.integers:
        return Verdict(
            "undecided", "the sides are different rational functions, but agree at all points tried"
        )
    if failed := next((trial for trial in trials if not trial.is_enough), None):
        why = failed.obstacle or "no point was found that meets all the conditions of the domain"
        return Verdict("undecided", f"there is no exact argument, and too few points can be tried: {why}")
    count = sum(trial.agreements for trial in trials)
    fact = f"the sides agree to {AGREED_DIGITS} digits or more" if allowed == EQUAL else "it holds"
    where = f" at {count} points" if count > 1 else ""
    unknowns = ", with three sample choices of the unknown functions" if len(trials) > 1 else ""
    return Verdict("numeric", f"{fact}{where}{unknowns}; no exact argument was found")


def _refute(
    trial: Trial, difference: sp.Expr | None, allowed: AbstractSet[int], is_rational: bool
) -> Verdict | None:
    hints = [difference] if is_rational and allowed != EQUAL and not trial.has_stand_ins else []
    refutation = trial.search(Allowance(_SAMPLING_SECONDS / (3 if trial.has_stand_ins else 1)), hints)
    if refutation is None and difference is not None and allowed == EQUAL:
        return trial.residual(difference)
    return _touching(trial, hints[0], allowed) if refutation is None and hints else refutation


def _difference(problem: Problem) -> sp.Expr | None:
    """The difference of the closed forms, with what they share cancelled."""
    if problem.closed is None or problem.provisos:
        return None
    gap = problem.closed[0] - problem.closed[1]
    try:
        field = RationalField([gap])
        ratio = field.ratio(gap)
    except (ZeroDivisionError, LimitError):
        return None
    is_small = len(ratio.numerator) + len(ratio.denominator) <= _MOST_RESIDUAL_TERMS
    return field.expression(ratio) if is_small and not gap.has(sp.nan, sp.zoo) else None


def _touching(trial: Trial, difference: sp.Expr, allowed: AbstractSet[int]) -> Verdict | None:
    """A strict inequality can fail at one irrational point alone, where no sample falls."""
    region = trial.region
    if 0 in allowed or len(region.symbols) != 1 or region.integers:
        return None
    ((symbol, side),) = region.bounds.items()
    try:
        for root in real_roots.real_roots(difference, symbol, side.inf, side.sup):
            point = {symbol: root}
            if (
                not root.is_Rational
                and trial.sampler.admits(point)
                and (found := measure(trial.left, trial.right, point, 128))
            ):
                return trial.refutation(
                    point, Measurement(found.left, found.right, 0 * found.gap.mid(), False)
                )
    except (ZeroDivisionError, SymrelError):
        pass
    return None


def decide_equivalence(
    first: sp.Basic, second: sp.Basic, sources: Sequence[Formula], conditions: Sequence[sp.Basic]
) -> Verdict:
    """Whether two conditions hold at the same points. ``sources`` bring their domains."""

    def indicator(condition: sp.Basic) -> Formula:
        return derived(sp.Piecewise((1, condition), (0, True), evaluate=not condition.args), *sources)

    problem = Problem(indicator(first), indicator(second), conditions)
    first, second = problem.unified(first), problem.unified(second)
    if argument := within(_PROVING_SECONDS, partial(prove_equivalent, first, second, problem.region)):
        return Verdict("proved", argument)
    verdict = decide(problem, is_hasty=True)
    if verdict.status == "refuted":
        holds, fails = ("first", "second") if as_text(verdict.values[0]) == "1" else ("second", "first")
        reason = f"{place_of(dict(verdict.point))}the {holds} condition holds and the {fails} does not"
        return replace(verdict, reason=reason, values=tuple(bool(value) for value in verdict.values))
    if verdict.status == "numeric":
        return Verdict(
            "numeric", "the two conditions agree at all points tried, and on both sides of their borders"
        )
    return verdict
