"""Runs of factors as trees: products, slashes, stars, and the bar that puts in a value."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from symrel.notation.faults import two_readings
from symrel.notation.names import canonical
from symrel.notation.operators import (
    AHEAD,
    BETWEEN,
    Operators,
    Run,
    derivative,
    factors_in,
    given,
    mentions,
    order_of_d,
)
from symrel.notation.plain import to_plain
from symrel.notation.scope import Scope
from symrel.notation.series import with_dots
from symrel.notation.tokens import is_latex
from symrel.notation.tree import DOTS, ONE, Node, branch, joined, letter

_MOST_OPERATORS = 60


def condition_of(node: Node) -> Node:
    """A condition, with ``j = 0, 1, …, k`` as membership and a comma as "and"."""
    node = node.bare
    if node.kind != "list":
        return node
    conditions: list[Node] = []
    for item in node.children:
        if (
            item.bare.kind in ("relation", "and", "or", "not")
            or not conditions
            or conditions[-1].text not in "=∈"
        ):
            conditions.append(item.bare)
        else:
            index, members = conditions[-1].children
            conditions[-1] = branch("relation", index, branch("list", *members.items, item), text="∈")
    return conditions[0] if len(conditions) == 1 else branch("and", *conditions)


class Products(Operators):
    """Folds runs of factors into trees."""

    def __init__(self, source: str, scope: Scope, is_function: Callable[[Node], bool]) -> None:
        super().__init__(source)
        self.scope, self._is_function = scope, is_function

    def sum(self, runs: list[tuple[Run, Run]]) -> Node:
        """The sum of runs, each after its signs. An integral reaches over signs to its differential."""
        terms: list[Node] = []
        place = 0
        while place < len(runs):
            signs, run = runs[place]
            place += 1
            if self._open_integrals(run) > 0:
                run, place = self._through_signs(run, runs, place)
            if sum(factor.kind in (*AHEAD, "AT") for factor in run) > _MOST_OPERATORS:
                raise self._fault(run[0], "The formula is nested too deeply.")
            term = self._term(run)
            if term.kind == "at" and run[0].kind != "group" and mentions(terms, term.children[1]):
                whole = term.replaced((0,), joined("sum", [*terms, term.children[0]]))
                raise self._either(joined("sum", [*terms, term]), whole)
            terms.append(_signed(signs, term))
        return joined("sum", terms)

    def _through_signs(self, run: Run, runs: list[tuple[Run, Run]], place: int) -> tuple[Run, int]:
        start = max(i for i, factor in enumerate(run) if factor.text == "integral") + 1
        for last in range(place, len(runs)):
            signs, closing = runs[last]
            if marks := self._differentials(closing):
                inner = self.sum(
                    [([], run[start:]), *runs[place:last], (signs, closing[: marks[0]] or [ONE])]
                )
                return [*run[:start], inner, *closing[marks[0] :]], last + 1
        return run, place

    def _open_integrals(self, run: Run) -> int:
        count = sum(factor.kind == "LARGE" and factor.text == "integral" for factor in run)
        return count and count - len(self._differentials(run)) - any(map(self._holds_differential, run))

    def fraction(self, quotient: Node) -> Node:
        """``quotient``, or the derivative that it writes."""
        top, bottom = map(factors_in, quotient.children)
        order = order_of_d(top[0])
        if order is None or len(bottom) % 2 or any(order_of_d(mark) != ONE for mark in bottom[::2]):
            return quotient
        variables = [part.children if part.kind == "power" else (part, ONE) for part in bottom[1::2]]
        if any(variable.kind not in ("name", "text") for variable, _ in variables):
            return quotient
        if len(variables) == 1 and variables[0][1] != order:
            raise self._fault(quotient, "The orders above and below in this derivative differ.")
        operator = Node("DERIVE", tuple(part for pair in variables for part in pair), span=quotient.span)
        return derivative(operator, joined("product", top[1:])) if top[1:] else operator

    def _slashed_derivatives(self, run: Run) -> Run:
        for slash in (i for i in range(1, len(run) - 2) if run[i].text == "/" and run[i].kind == "TIMES"):
            starts = [i for i in range(slash) if order_of_d(run[i]) is not None]
            if (
                starts
                and order_of_d(run[slash + 1]) == ONE
                and not any(f.kind in BETWEEN for f in run[starts[-1] : slash])
            ):
                top, bottom = (
                    joined("product", run[starts[-1] : slash]),
                    joined("product", run[slash + 1 : slash + 3]),
                )
                if (node := self.fraction(branch("quotient", top, bottom))).kind != "quotient":
                    return [*run[: starts[-1]], node, *self._slashed_derivatives(run[slash + 3 :])]
        return run

    def _term(self, run: Run) -> Node:
        if loose := [end for end in run[:1] + run[-1:] if end.kind in BETWEEN]:
            raise self._fault(loose[0], "This sign needs something on both sides.")
        if len(run) == 1 and run[0].kind not in (*AHEAD, "AT"):
            return run[0]
        if any(map(order_of_d, run)):
            run = self._slashed_derivatives(run)
        bars = [i for i, factor in enumerate(run) if factor.kind == "AT"]
        if bars:
            bar = run[bars[-1]]
            if not bars[-1]:
                raise self._fault(bar, "Nothing stands before this bar.")
            value = self.evaluated(self._term(run[: bars[-1]]), bar.children[0], given(bar.children[1]))
            run = [value, *run[bars[-1] + 1 :]]
        folded: Run = []
        place = 0
        while place < len(run):
            node, place = self._reach(run, place) if run[place].kind in AHEAD else (run[place], place + 1)
            folded.append(node)
        return self._convolved(folded)

    def evaluated(self, body: Node, lower: Node, upper: Sequence[Node]) -> Node:
        """``body`` at the point that is written under a bar, or between two points."""
        for point in lower.items:
            if point.kind != "relation" or point.text != "=":
                raise self._fault(point, "Name the variable under the bar, as in |_{s=0}.")
            variable, value = point.children
            start = branch("at", body, variable, value)
            for end in upper:
                end = end.children[1] if end.kind == "relation" else end
                start = branch("sum", branch("at", body, variable, end), branch("negative", start))
            body = start
        return body

    def _convolved(self, run: Run) -> Node:
        stars = [i for i, factor in enumerate(run) if factor.kind == "STAR"]
        if not stars or not (self.scope.convolve or any(run[i].text == "∗" for i in stars)):
            return self._multiplied(run)
        pieces = [run[start + 1 : end] for start, end in zip([-1, *stars], [*stars, len(run)], strict=True)]
        operands = [pieces[0]]
        for star, piece in zip(stars, pieces[1:], strict=True):
            if self._convolves(operands[-1], run[star], piece):
                operands.append(piece)
            else:
                operands[-1] = [*operands[-1], run[star], *piece]
        return joined("convolution", map(self._multiplied, operands))

    def _convolves(self, left: Run, star: Node, right: Run) -> bool:
        """Between functions of time ∗ convolves, and so does * in LaTeX if one of them has a name."""
        time = letter(canonical(self.scope.time.name) if self.scope.time is not None else "t")

        def is_named(node: Node) -> bool:
            if node.kind == "call":
                return mentions(node.children[1:], time)
            return self._is_function(node) or (node.kind != "name" and any(map(is_named, node.children)))

        named = [any(map(is_named, side)) for side in (left, right)]
        is_timed = all(
            is_so or mentions(side, time) for is_so, side in zip(named, (left, right), strict=True)
        )
        if not is_timed or star.text == "∗":
            return is_timed
        in_latex, is_spaced = is_latex(self.source), self.source[star.span[0] - 1].isspace()
        if in_latex != any(named) and (in_latex or (is_spaced and all(named))):
            sides = [self._multiplied(left), self._multiplied(right)]
            shown = [to_plain(side) for side in sides]
            raise two_readings(
                self.source, star.span, to_plain(branch("convolution", *sides)), "({})·({})".format(*shown)
            )
        return in_latex

    def _multiplied(self, run: Run) -> Node:
        factors: Run = []
        place = 0
        while place < len(run):
            sign = run[place].text if run[place].kind in BETWEEN else ""
            place += bool(sign)
            signs = [run[place]] if run[place].kind == "SIGN" else []
            place += len(signs)
            factor = _signed(signs, run[place])
            place += 1
            if sign == "/":
                above = joined("product", factors)
                factors = [branch("quotient", above, factor)]
                if place < len(run) and run[place].kind not in BETWEEN:
                    self._after_slash(above, factor, run[place:])
            else:
                if factors and not sign:
                    self._check_neighbours(factors[-1], factor)
                if factors and sign in ("", "*"):
                    self._check_exponent(factors[-1], factor)
                factors.append(factor)
        return with_dots(joined("product", factors), self.source)

    def _after_slash(self, above: Node, below: Node, rest: Run) -> None:
        end = next((i for i, factor in enumerate(rest) if factor.kind in BETWEEN), len(rest))
        outside = joined("product", [branch("quotient", above, below), *rest[:end]])
        raise self._either(branch("quotient", above, joined("product", [below, *rest[:end]])), outside)

    def _check_exponent(self, left: Node, right: Node) -> None:
        """In e^-λt, the t was probably meant to be raised too."""
        if left.kind != "power" or left.children[0].text != "e" or left.children[1].kind != "negative":
            return
        exponent = left.children[1]
        if right.kind == "name" and self.source[exponent.span[0] - 1] in "^*":
            raised = left.replaced((1, 0), branch("product", *exponent.children, right))
            raise self._either(branch("product", left, right), raised)

    def _check_neighbours(self, left: Node, right: Node) -> None:
        if right.kind == "number" and left.kind == "number" and DOTS not in (left, right):
            raise self._fault(right, "Two numbers stand side by side; put a sign between them.")
        if (
            left.kind == "number"
            and right.kind == "quotient"
            and all(p.kind == "number" for p in right.children)
        ):
            raise self._either(branch("sum", left, right), branch("product", left, right))


def _signed(signs: Run, term: Node) -> Node:
    for sign in reversed(signs):
        if sign.text == "-":
            term = Node("negative", (term,), span=(sign.span[0], term.span[1]))
    return term
