"""The verdict on one relation between two sides."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.errors import InputError, SymrelError
from symrel.formula.formula import recipe_of
from symrel.formula.steps import parts
from symrel.verify.approximation import decide_approximation, small_symbols
from symrel.verify.deciding import ALLOWED, decide, limited
from symrel.verify.diagnosis import diagnose
from symrel.verify.entries import Cell
from symrel.verify.patience import within
from symrel.verify.problem import Problem
from symrel.verify.proving import SYMPY_FAILURES
from symrel.verify.slips import parameter_slips
from symrel.verify.stand_ins import stand_ins
from symrel.verify.statements import Link, Operand, Relatives, mapped
from symrel.verify.tables import Reckoner
from symrel.verify.trial import EQUAL, Trial
from symrel.verify.values import key_of, numbers_in, prepared, settled
from symrel.verify.verdict import Verdict

_GLANCE_SECONDS = 0.3


def decide_link(
    link: Link, at: Mapping[Any, Any], conditions: Sequence[sp.Rel], small: Any, relatives: Relatives
) -> Verdict:
    """The verdict with the values ``at`` put in, where ``conditions`` hold. A refutation can be diagnosed."""
    for quantity, printed in ((link.left, link.right), (link.right, link.left)):
        if (figure := _figure(printed, link.relation)) is not None and _is_constant(quantity, at):
            cell = Cell("", "", quantity.formula, {}, str(figure))
            return replace(Reckoner(at).verdict(cell), _diagnose=partial(parameter_slips, [cell], at, False))
    link = mapped(link, partial(settled, at=at)) if at else link
    problem = Problem(link.left.formula, link.right.formula, conditions)
    if link.relation == "≈":
        return _approximately(problem, small)
    if link.relation not in ALLOWED:
        raise InputError(
            f"{link.relation} cannot be checked. State an inequality, or use ≈ and name the small parameter."
        )
    verdict = _differently(problem) if link.relation == "≠" else decide(problem, ALLOWED[link.relation])
    if verdict.status != "refuted":
        return verdict
    return replace(verdict, _diagnose=partial(diagnose, link, problem, verdict, relatives))


def looks_false(link: Link, at: Mapping[Any, Any], conditions: Sequence[sp.Rel]) -> bool:
    """Whether a glance at one point shows that an equation fails."""

    def glance() -> bool:
        own = mapped(link, partial(settled, at=at)) if at else link
        problem = Problem(own.left.formula, own.right.formula, conditions)
        trial = Trial(problem, EQUAL, next(stand_ins(problem.left, problem.right)))
        return not trial.is_costly and bool(trial.at(trial.sampler.simple(1)))

    with suppress(SymrelError, *SYMPY_FAILURES):
        return link.relation == "=" and link.right.figure is None and bool(within(_GLANCE_SECONDS, glance))
    return False


def _figure(side: Operand, relation: str) -> Decimal | None:
    """A whole number is exact after =, and a figure after ≈."""
    figure = side.figure
    if figure is None or relation not in "=≈" or side.tree is None:
        return None
    is_whole = all(part.text.isdigit() for part in side.tree.parts() if part.kind == "number")
    return None if relation == "=" and is_whole and side.tree.bare.kind != "product" else figure


def _is_constant(side: Operand, at: Mapping[Any, Any]) -> bool:
    formula = prepared(side.formula, at)
    has_unknowns = any(isinstance(part, AppliedUndef | sp.Indexed) for part in parts(recipe_of(formula)))
    return not has_unknowns and set(map(key_of, formula.free_symbols)) <= numbers_in(at).keys()


def _approximately(problem: Problem, small: Any) -> Verdict:
    if small is not None:
        return limited(partial(decide_approximation, problem, small_symbols(problem, small)))
    verdict = decide(problem)
    if verdict:
        return verdict
    return Verdict(
        "undecided", "an approximation is judged by its order in a small parameter; name it as small="
    )


def _differently(problem: Problem) -> Verdict:
    """Sampling would pass over a crossing, so the sides must be shown to keep one order."""
    for allowed in ({1}, {-1}):
        if verdict := decide(problem, allowed):
            return verdict
    verdict = decide(problem, ALLOWED["≠"])
    return (
        Verdict("undecided", "the sides change order, and may cross")
        if verdict.status == "numeric"
        else verdict
    )
