"""Common-cause groups as independent events, one for each set of members that can fail together."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

import sympy as sp

from symrel.errors import LimitError, choices
from symrel.formats.markup import Element
from symrel.formats.openpsa.definitions import Definition, content, only_content, unsupported
from symrel.formats.openpsa.expressions import Expressions, demanding
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, derived, recipe_of

MOST_GROUP_EVENTS = 10_000

# Files give factors to a few digits.
_SUM_TOLERANCE = sp.Rational(1, 10_000)


def _beta_factor(size: int, factors: Sequence[sp.Expr]) -> dict[int, sp.Expr]:
    return {1: 1 - factors[0], size: factors[0]}


def _multiple_greek_letters(size: int, factors: Sequence[sp.Expr]) -> dict[int, sp.Expr]:
    return {
        level: sp.Mul(*factors[: level - 1]) * (1 - further) / comb(size - 1, level - 1)
        for level, further in enumerate([*factors, sp.S.Zero], start=1)
    }


def _alpha_factor(size: int, factors: Sequence[sp.Expr]) -> dict[int, sp.Expr]:
    weights = {level: level * factor for level, factor in enumerate(factors, start=1)}
    total = sp.Add(*weights.values())
    return {level: weight / total / comb(size - 1, level - 1) for level, weight in weights.items()}


def _phi_factor(_size: int, factors: Sequence[sp.Expr]) -> dict[int, sp.Expr]:
    return dict(enumerate(factors, start=1))


# Each gives, by the size of a set, the share of a member's probability that goes to one such set.
_MODELS = {
    "beta-factor": _beta_factor,
    "MGL": _multiple_greek_letters,
    "alpha-factor": _alpha_factor,
    "phi-factor": _phi_factor,
}


def group_events(
    group: Definition, members: Sequence[str], expressions: Expressions, total: Formula | None
) -> Iterator[tuple[tuple[str, ...], Formula]]:
    """Each set of ``members`` that can fail together, with its probability.

    ``total`` replaces the group's distribution, the probability that a member fails from any cause.
    """
    element, size = group.element, len(members)
    model = element.require("model")
    if model not in _MODELS:
        raise element.error(f"{model!r} is not a common-cause model. {choices(model, _MODELS)}")
    for child in content(element):
        if child.tag not in ("members", "distribution", "factors", "factor"):
            raise unsupported(child, "A group has members, a distribution and factors.")
    if len(distributions := element.all("distribution")) != 1:
        raise element.error(f"the common-cause group {group.name!r} needs one <distribution>.")
    if total is None:
        total = _probability(distributions[0], group, expressions, "the distribution")
    factors = [_probability(each, group, expressions, "a factor") for each in _factors(element, model, size)]
    recipes = list(map(recipe_of, factors))
    mass = sp.Add(*recipes)
    if mass.is_number and (
        (model == "phi-factor" and abs(mass - 1) > _SUM_TOLERANCE) or (model == "alpha-factor" and mass == 0)
    ):
        raise element.error(f"the factors of {group.name!r} sum to {float(mass):g}; they must sum to 1.")
    shares = {
        level: share for level, share in _MODELS[model](size, recipes).items() if share != 0 or level == 1
    }
    if (count := sum(comb(size, level) for level in shares)) > MOST_GROUP_EVENTS:
        raise LimitError(
            f"{element.place}: the group {group.name!r} expands to {count:,} events; the limit is "
            f"{MOST_GROUP_EVENTS:,}. Give fewer factors, or use the beta-factor model."
        )
    for level, share in shares.items():
        probability = derived(share * recipe_of(total), total, *factors)
        for together in combinations(members, level):
            yield together, probability


def _probability(holder: Element, group: Definition, expressions: Expressions, what: str) -> Formula:
    value = expressions.formula(only_content(holder, "expression"), group.scope)
    return demanding(holder, value, Range.probability(recipe_of(value), f"{what} of {group.name!r}"))


def _factors(group: Element, model: str, size: int) -> list[Element]:
    """The factors in the order of their levels."""
    factors = [*group.all("factor"), *(each for listed in group.all("factors") for each in listed.children)]
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    by_level, level = {}, first - 1
    for factor in factors:
        if factor.tag != "factor":
            raise unsupported(factor, "<factors> holds <factor> elements.")
        stated = factor.get("level", str(level + 1))
        level = int(stated) if stated.isdecimal() and len(stated) < 10 else -1
        if not first <= level <= size or level in by_level:
            span = f"one factor, at level {size}" if first == size else f"levels {first} to {size}, once each"
            raise factor.error(f"this factor is at level {stated}; {model} with {size} members takes {span}.")
        by_level[level] = factor
    levels = range(first, max(by_level, default=first) + 1)
    if missing := [level for level in levels if level not in by_level]:
        raise group.error(f"the factor of level {missing[0]} is missing. Give it, as 0 if need be.")
    return [by_level[level] for level in levels]
