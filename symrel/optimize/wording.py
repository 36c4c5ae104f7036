"""The argument for an optimum, in words."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symrel.optimize.argument import Argument, inequality
from symrel.optimize.assuming import Analysis
from symrel.optimize.differences import as_sums
from symrel.optimize.problem import Problem

Show = Callable[[sp.Basic], str]


def explain(problem: Problem, analysis: Analysis, show: Show) -> str:
    """What was assumed, what was proved and what was not. ``show`` writes mathematics."""
    x, argument = problem.variable, analysis.argument
    among = show(sp.Ge(x, problem.lower, evaluate=False))
    if problem.upper != sp.oo:
        among += f" and {show(sp.Le(x, problem.upper, evaluate=False))}"
    aim = "minimum" if problem.direction > 0 else "maximum"
    sentences = [
        f"The {aim} is sought over the {'integers' if problem.is_integer else 'real numbers'} with {among}."
    ]
    if facts := [show(inequality(gap, or_zero=or_zero)) for gap, or_zero in analysis.facts]:
        sentences.append(
            f"It is assumed that {', '.join(facts[:-1])}{' and ' * (len(facts) > 1)}{facts[-1]}."
        )
    if argument is None:
        sentences.append(
            "The objective has no closed form small enough to analyse, so it can only be searched."
        )
    elif argument.proof == "constant":
        sentences.append(_steady(problem, argument, show))
    else:
        sentences += [_condition(problem, argument, show), _proof(problem, argument, show)]
        sentences += [_finiteness(argument, show)] if argument.proof and problem.upper == sp.oo else []
    return " ".join(sentences)


def _steady(problem: Problem, argument: Argument, show: Show) -> str:
    x, lower = problem.variable, show(sp.Eq(problem.variable, problem.lower, evaluate=False))
    never = (
        "there is no finite optimum"
        if problem.upper == sp.oo
        else f"the best is the upper end, {show(problem.upper)}"
    )
    if argument.gap == 0:
        return f"The objective is the same for every {show(x)}."
    if argument.gap.is_number:
        if argument.gap > 0:
            return f"The objective worsens strictly as {show(x)} grows, so the best is {lower}."
        return f"The objective improves strictly as {show(x)} grows, so {never}."
    worsens = show(inequality(sp.expand_mul(argument.gap), or_zero=True))
    return f"The objective is monotone in {show(x)}. If {worsens}, the best is {lower}; otherwise {never}."


def _condition(problem: Problem, argument: Argument, show: Show) -> str:
    x, sides = problem.variable, (as_sums(argument.left), as_sums(argument.right))
    start = (
        ""
        if argument.cancelled == 1
        else f"Once the positive factor {show(as_sums(argument.cancelled))} is cancelled, "
    )
    if problem.is_integer:
        relation = (sp.Ge if argument.side > 0 else sp.Le)(*sides, evaluate=False)
        words = f"{start}the difference shows that {show(x + 1)} is no better than {show(x)} "
        words += f"exactly when {show(relation)}."
    else:
        words = f"{start}the derivative vanishes exactly when {show(sp.Eq(*sides, evaluate=False))}."
    return words[0].upper() + words[1:]


def _proof(problem: Problem, argument: Argument, show: Show) -> str:
    x = show(problem.variable)
    if argument.proof is None:
        return (
            "No proof was found that this singles out one optimum: there may be several local ones, or none. "
            "For given numbers they are compared, and the answer states the range that it is the best of."
        )
    trend, other = ("rises", "falls")[:: argument.side]
    reason = {
        "monotone": f"The left side {trend} strictly with {x}",
        "turning": f"The left side first {other} away from the right side and then {trend} strictly",
        "relaxed": f"Taken as a function of a real {x}, the objective turns at most once",
    }[argument.proof]
    if problem.is_integer:
        return (
            f"{reason}, so the optimum is the least {x} that meets the condition. It is unique, except that "
            "equality ties it with the next."
        )
    return (
        f"{reason}, so there is at most one root. It is the unique optimum; with no root, the better end is."
    )


def _finiteness(argument: Argument, show: Show) -> str:
    if argument.finite is None:
        return "Whether the optimum is finite was not settled."
    if argument.finite is sp.true:
        return (
            "The limit of the left side shows that the optimum is finite."
            if argument.proof != "relaxed"
            else "The optimum is finite."
        )
    if argument.finite is sp.false:
        return "The condition is never met, so there is no finite optimum: the objective improves for ever."
    return f"The optimum is finite if and only if {show(argument.finite)}."
