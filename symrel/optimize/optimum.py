"""``Optimum``: the condition for a best value, its formula, the working behind them, and numbers."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from html import escape
from math import inf
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.errors import InputError, LimitError, UnsupportedError, listing
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, derived, domain_of, recipe_of
from symrel.formula.search import ArgMinimum, LeastInteger, RealRoot
from symrel.formula.substitution import name_of
from symrel.notation.latex import to_latex
from symrel.notation.plain import to_plain
from symrel.optimize.answers import MOST_TIES, BestInteger, BestReal, Endless, Found
from symrel.optimize.argument import Argument, inequality, relation
from symrel.optimize.assuming import Analysis, analyse
from symrel.optimize.differences import as_sums
from symrel.optimize.inverse import Solution
from symrel.optimize.line import Line
from symrel.optimize.locating import check_model, is_special, locate, numbers_of
from symrel.optimize.probing import Point, value_at
from symrel.optimize.problem import Problem
from symrel.optimize.wording import explain

# The formula of an optimum that is not proved unique tries this many integers.
_SEARCHED = 1000


class Optimum:
    """The best value of a variable, as ``maximize_integer``, ``minimize`` and their kin return it.

    ``condition``, ``formula`` and ``finite`` hold under ``assumptions``. ``at`` holds without them.
    ``objective``, ``change``, ``cancelled`` and ``argument`` show the working.

    >>> from symrel import minimize_integer
    >>> n, c, q = sp.symbols("n c q", positive=True)
    >>> best = minimize_integer(c * n + q**n, n)
    >>> best.condition, best.assumptions
    (q**n <= c/(1 - q), (c > 0, q > 0, q < 1))
    >>> best.at({c: 0.001, q: 0.5})
    9
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    @cached_property
    def _analysis(self) -> Analysis:
        return analyse(self._problem)

    @property
    def _argument(self) -> Argument:
        if self._analysis.argument is None:
            raise LimitError(
                "The objective has no closed form that is small enough to derive a condition from. "
                "at() still finds the optimum for given numbers."
            )
        return self._analysis.argument

    @property
    def objective(self) -> Formula:
        """What is made greatest or least."""
        return self._problem.objective

    @property
    def variable(self) -> sp.Symbol:
        """What is chosen."""
        return self._problem.variable

    @property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """The domain of the parameters on which the argument was made, whether declared or assumed."""
        return tuple(inequality(gap, or_zero=or_zero) for gap, or_zero in self._analysis.facts)

    @property
    def change(self) -> Formula:
        """Q(n + 1) − Q(n) for an integer variable, or the derivative Q′(x), with common factors drawn out."""
        argument = self._argument
        return self._derived(as_sums(self._problem.direction * argument.cancelled * argument.gap))

    @property
    def cancelled(self) -> Formula:
        """The positive factor of ``change``. What remains is the difference of the sides of ``condition``."""
        return self._derived(as_sums(self._argument.cancelled))

    @property
    def condition(self) -> sp.Basic:
        """For an integer n, the relation that says that n + 1 is no better; for a real x, that Q′(x) = 0.

        If ``is_unique``, the former is false before the optimum and true from there on.
        """
        argument = self._argument
        left, right = as_sums(argument.left), as_sums(argument.right)
        if left.is_number and not self._analysis.line.moves(left) and right == 0:
            return sp.Ge(argument.gap, 0) if self._problem.is_integer else sp.Eq(left, 0)
        if not self._problem.is_integer and left.is_Pow and left.exp.could_extract_minus_sign():
            left, right = 1 / left, 1 / right
        kind = sp.Eq if not self._problem.is_integer else sp.Ge if argument.side > 0 else sp.Le
        return kind(left, right, evaluate=False)

    @property
    def is_unique(self) -> bool | None:
        """True if the objective is proved to improve up to one place and worsen after it; else None.

        Two neighbouring integers tie where ``condition`` holds with equality.
        """
        argument = self._analysis.argument
        if argument is None or argument.proof is None:
            return None
        return True if argument.proof != "constant" or self._analysis.line.region.sign(argument.gap) else None

    @property
    def finite(self) -> sp.Basic | None:
        """When a finite optimum exists: sympy's true or false, or a relation; None if that is not known."""
        if self._problem.upper != sp.oo:
            return sp.true
        return self._analysis.argument.finite if self._analysis.argument else None

    @property
    def argument(self) -> str:
        """The reasoning in words, with mathematics between dollar signs as a Derivation's text has it."""
        return explain(self._problem, self._analysis, lambda expression: f"${to_latex(expression)}$")

    @cached_property
    def formula(self) -> Formula:
        """The optimum in the parameters: a closed form if one is found, or else a search by ``condition``.

        It is infinite where there is no finite optimum, and refuses values outside ``assumptions``. With no
        proof of a single optimum, it is the best of the first 1000 integers (100 if each costs a sum or an
        integral), and its notes say so; for a
        real variable it raises UnsupportedError.
        """
        problem, analysis = self._problem, self._analysis
        is_numeric = not problem.parameters and not problem.closed[0].has(AppliedUndef)
        if is_numeric and (problem.is_integer or not analysis.is_proved):
            return self._number()
        if analysis.is_proved:
            notes = [] if self.finite in (sp.true, None) else [self._when_finite()]
            closed = self._recipe(self._argument.solution)
            if closed.has(sp.LambertW):
                # Its argument is often next to the branch point, where doubles lose most of their digits.
                search = self._derived(self._recipe(None), notes)
                return derived(recipe_of(search), search, form=lambda: closed)
            return self._derived(closed, notes)
        if not problem.is_integer:
            raise UnsupportedError(
                f"The objective is not proved to have a single optimum in {problem.variable}, so a root of "
                "its condition may be the wrong one. Use at() for numbers, or narrow the problem with "
                "domain=, lower= and upper=."
            )
        count = _SEARCHED // 10 if analysis.cost.has(sp.Sum, sp.Product, sp.Integral) else _SEARCHED
        last = problem.lower + count - 1 if problem.upper == sp.oo else problem.upper
        note = (
            f"Only {problem.variable} from {problem.lower} to {last} is searched; a later one may be better."
        )
        search = ArgMinimum(sp.Lambda(problem.variable, analysis.cost), problem.lower, last)
        return self._derived(search, [note] * (last != problem.upper))

    def at(self, values: Mapping[Any, Any] | None = None) -> Any:
        """The optimum for these numbers, as an int or a float. Keys are symbols or their names.

        The number also has ``value``, the objective there; ``ties``, the other places that are exactly as
        good; ``searched``, the range it is the best of; and ``is_global``, whether nothing that is allowed
        can be better. Where ``assumptions`` fail, the problem is solved afresh for the numbers.

        Raises InputError if the objective improves for ever or a value is missing, and DomainError for a
        value outside the declared domain or the model's.
        """
        if not isinstance(values := {} if values is None else values, Mapping):
            raise InputError(f"Give values as a mapping, such as {{q: 0.99}}, not as {values!r}.")
        problem = self._problem
        if any((name_of(key) or key) == (name_of(problem.variable) or problem.variable) for key in values):
            raise InputError(f"{problem.variable} is the variable that is chosen, so it takes no value.")
        if special := {key: value for key, value in values.items() if is_special(value)}:
            rest = {key: value for key, value in values.items() if key not in special}
            return Optimum(problem.with_values(special)).at(rest)
        point = numbers_of(problem, values)
        check_model(problem, point)
        try:
            found, cost = locate(problem, self._analysis, point)
        except Endless as endless:
            raise InputError(self._no_optimum(endless, point)) from None
        if problem.is_integer or found.places[0] != found.searched[0]:
            check_model(problem, {**point, problem.variable: found.places[0]})
        return self._answer(found, cost, point)

    def _answer(self, found: Found, cost: sp.Expr, point: Point) -> BestInteger | BestReal:
        problem, first = self._problem, found.places[0]
        plain = int if problem.is_integer else float
        answer = BestInteger(first) if problem.is_integer else BestReal(first)
        answer.value = _float(problem.direction * cost, {**point, problem.variable: first})
        answer.ties, answer.is_global = tuple(map(plain, found.places[1 : MOST_TIES + 1])), found.is_global
        lower, upper = (inf if end == sp.oo else plain(end) for end in found.searched)
        answer.searched = (lower, upper)
        return answer

    def _no_optimum(self, endless: Endless, point: Point) -> str:
        problem, x = self._problem, self._problem.variable
        place = f" at {listing(f'{symbol} = {_float(value, {}):.15g}' for symbol, value in point.items())}"
        trend = f"the objective keeps {'falling' if problem.direction > 0 else 'rising'}"
        if endless.pole is not None:
            return (
                f"There is no finite optimum{place * bool(point)}: {trend} without bound as {x} nears "
                f"{endless.pole}. Keep clear of that with lower= or upper=."
            )
        if endless.horizon != sp.oo:
            cause = f"No finite optimum was found{place * bool(point)}: {trend} "
            cause += f"as far as {x} = {float(endless.horizon):.3g}"
        else:
            cause = f"There is no finite optimum{place * bool(point)}: {trend} as {x} grows"
        if endless.limit is not None:
            last = _float(problem.direction * endless.limit, point)
            cause += ", without bound" if abs(last) == inf else f", towards {last:.15g}"
        needed = f" {self._when_finite()}" if self.finite not in (sp.true, sp.false, None) else ""
        return f"{cause}.{needed} Give upper= to take the best {x} up to a bound."

    def _when_finite(self) -> str:
        if self.finite is sp.false:
            return f"There is no finite optimum: the objective improves for ever as {self.variable} grows."
        return f"The optimum is finite only if {to_plain(self.finite)}."

    def _number(self) -> Formula:
        try:
            found, _ = locate(self._problem, self._analysis, {})
        except Endless as endless:
            if endless.pole is not None or (endless.limit is None and endless.horizon != sp.oo):
                raise InputError(self._no_optimum(endless, {})) from None
            return derived(sp.oo, notes=[self._no_optimum(endless, {})])
        lower, upper = map(float, found.searched)
        note = f"This is not proved global; the search ran from {lower:g} to {upper:g}."
        return derived(found.recipe, notes=[] if found.is_global else [note])

    def _recipe(self, solution: Solution | None) -> sp.Expr:
        argument, line = self._argument, self._analysis.line
        if argument.proof == "constant":
            return sp.Piecewise((line.lower, relation(argument.gap, line, or_zero=True)), (line.upper, True))
        if argument.finite is sp.false:
            return sp.oo
        inside = _crossing(argument, line, solution)
        if argument.finite in (sp.true, None):
            return inside
        return sp.Piecewise((inside, argument.finite), (sp.oo, True), evaluate=False)

    def _demands(self) -> list[Range]:
        modelled = [
            demand
            for demand in domain_of(self.objective)
            if not sp.Tuple(demand.value, demand.lower, demand.upper).has(self.variable)
        ]
        return modelled + [
            _demand(gap, or_zero, "") for gap, or_zero in self._problem.declared if not gap.has(self.variable)
        ]

    def _derived(self, recipe: sp.Expr, notes: list[str] | None = None) -> Formula:
        assumed = [
            _demand(gap, or_zero, ", for the derived optimum to hold,")
            for gap, or_zero in self._analysis.facts
            if not gap.has(self.variable)
        ]
        distinct = [
            _demand((condition.lhs - condition.rhs) ** 2, False, ", for the derived optimum to hold,")
            for condition in self._problem.closed[1]
            if isinstance(condition, sp.Ne)
        ]
        return derived(
            recipe,
            domain=[*self._demands(), *assumed, *distinct],
            notes=[*self.objective.notes, *(notes or [])],
        )

    def __repr__(self) -> str:
        return explain(self._problem, self._analysis, str)

    def _repr_html_(self) -> str:
        words = explain(self._problem, self._analysis, lambda expression: rf"\({to_latex(expression)}\)")
        return f"<p>{escape(words)}</p>"


def _crossing(argument: Argument, line: Line, solution: Solution | None) -> sp.Expr:
    """Where the step of the cost turns positive, given that it does or that the line ends."""
    lower, upper, first = line.lower, line.upper, line.start(argument.gap)
    at_lower = None if first is None else relation(first, line, or_zero=True)
    if at_lower is sp.true and argument.proof == "monotone":
        return lower
    if solution is not None:
        value = sp.ceiling(solution.value, evaluate=False) if line.is_integer else solution.value
        if all(map(line.parameters.is_positive, solution.needs)):
            value = value if at_lower is sp.false else sp.Max(lower, value, evaluate=False)
            return value if upper == sp.oo else sp.Min(upper, value, evaluate=False)
        if at_lower is not None and argument.finite is not None and upper == sp.oo:
            return (
                value
                if at_lower is sp.false
                else sp.Piecewise((lower, at_lower), (value, True), evaluate=False)
            )
    return (LeastInteger if line.is_integer else RealRoot)(
        sp.Lambda(line.variable, argument.gap), lower, upper
    )


def _demand(gap: sp.Expr, or_zero: bool, why: str) -> Range:
    stated = inequality(gap)
    if stated.rhs.is_number and isinstance(stated, sp.Lt):
        return Range(stated.lhs, f"the value of {stated.lhs}{why}", -sp.oo, stated.rhs, (False, not or_zero))
    value, lower = (stated.lhs, stated.rhs) if stated.rhs.is_number else (gap, sp.S.Zero)
    return Range(value, f"the value of {value}{why}", lower, sp.oo, (not or_zero, False))


def _float(recipe: sp.Expr, point: Point) -> float:
    value = value_at(recipe, point)
    return float("nan") if value is None else float(value.mid())
