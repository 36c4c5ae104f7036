"""How far each sign in a run of factors reaches: sums, integrals, derivatives, slashes and stars."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from symrel.errors import ParseError
from symrel.notation.faults import two_readings, unreadable
from symrel.notation.functions import SYMPY_FORMS, TRIGONOMETRIC
from symrel.notation.names import canonical
from symrel.notation.plain import to_plain
from symrel.notation.scope import Scope
from symrel.notation.searches import SEARCHES, between, inverse_transform, least_integer
from symrel.notation.series import with_dots
from symrel.notation.sympy_forms import sympy_form
from symrel.notation.tree import DOTS, NOTHING, ONE, Node, branch, is_letter, joined, letter

Run = list[Node]
_BETWEEN = ("TIMES", "STAR", "SIGN")
_AHEAD = ("LARGE", "FUNCTION", "DERIVE")
_MOST_OPERATORS = 60


def mentions(nodes: Sequence[Node], name: Node) -> bool:
    """Whether ``name`` occurs in ``nodes``, if only as an index."""
    return any(part == name for node in nodes for part in node.parts())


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


def _order_of_d(node: Node) -> Node | None:
    """1 for the d of a differential, n for dⁿ."""
    base, order = node.children if node.kind == "power" else (node, ONE)
    return order if is_letter(base, "d") or is_letter(base, "partial") else None


def _factors(node: Node) -> Run:
    return list(node.children) if node.kind == "product" else [node]


class Products:
    """Folds runs of factors into trees."""

    def __init__(self, source: str, scope: Scope, is_function: Callable[[Node], bool]) -> None:
        self.source, self.scope, self._is_function = source, scope, is_function

    def _fault(self, node: Node, message: str) -> ParseError:
        return unreadable(self.source, node.span, message)

    def _either(self, first: Node, second: Node) -> ParseError:
        return two_readings(self.source, second.span, to_plain(first), to_plain(second))

    def sum(self, runs: list[tuple[Run, Run]]) -> Node:
        """The sum of runs, each after its signs. An integral reaches over signs to its differential."""
        terms: list[Node] = []
        place = 0
        while place < len(runs):
            signs, run = runs[place]
            place += 1
            if self._open_integrals(run) > 0:
                run, place = self._through_signs(run, runs, place)
            if sum(factor.kind in (*_AHEAD, "AT") for factor in run) > _MOST_OPERATORS:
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

    def _differentials(self, run: Run) -> list[int]:
        marks = [
            i for i in range(len(run) - 1) if _order_of_d(run[i]) == ONE and run[i + 1].kind not in _BETWEEN
        ]
        return [i for i in marks if run[i].text == "partial"] or marks

    def _holds_differential(self, node: Node) -> bool:
        return node.kind == "quotient" and bool(self._differentials(_factors(node.children[0])))

    def fraction(self, quotient: Node) -> Node:
        """``quotient``, or the derivative that it writes."""
        top, bottom = map(_factors, quotient.children)
        order = _order_of_d(top[0])
        if order is None or len(bottom) % 2 or any(_order_of_d(mark) != ONE for mark in bottom[::2]):
            return quotient
        variables = [part.children if part.kind == "power" else (part, ONE) for part in bottom[1::2]]
        if any(variable.kind not in ("name", "text") for variable, _ in variables):
            return quotient
        if len(variables) == 1 and variables[0][1] != order:
            raise self._fault(quotient, "The orders above and below in this derivative differ.")
        operator = Node("DERIVE", tuple(part for pair in variables for part in pair), span=quotient.span)
        return _derivative(operator, joined("product", top[1:])) if top[1:] else operator

    def _slashed_derivatives(self, run: Run) -> Run:
        for slash in (i for i in range(1, len(run) - 2) if run[i].text == "/" and run[i].kind == "TIMES"):
            starts = [i for i in range(slash) if _order_of_d(run[i]) is not None]
            if (
                starts
                and _order_of_d(run[slash + 1]) == ONE
                and not any(f.kind in _BETWEEN for f in run[starts[-1] : slash])
            ):
                top, bottom = (
                    joined("product", run[starts[-1] : slash]),
                    joined("product", run[slash + 1 : slash + 3]),
                )
                if (node := self.fraction(branch("quotient", top, bottom))).kind != "quotient":
                    return [*run[: starts[-1]], node, *self._slashed_derivatives(run[slash + 3 :])]
        return run

    def _term(self, run: Run) -> Node:
        if loose := [end for end in run[:1] + run[-1:] if end.kind in _BETWEEN]:
            raise self._fault(loose[0], "This sign needs something on both sides.")
        if len(run) == 1 and run[0].kind not in (*_AHEAD, "AT"):
            return run[0]
        if any(map(_order_of_d, run)):
            run = self._slashed_derivatives(run)
        bars = [i for i, factor in enumerate(run) if factor.kind == "AT"]
        if bars:
            bar = run[bars[-1]]
            if not bars[-1]:
                raise self._fault(bar, "Nothing stands before this bar.")
            value = self.evaluated(self._term(run[: bars[-1]]), bar.children[0], _given(bar.children[1]))
            run = [value, *run[bars[-1] + 1 :]]
        folded: Run = []
        place = 0
        while place < len(run):
            node, place = self._reach(run, place) if run[place].kind in _AHEAD else (run[place], place + 1)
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

    def _reach(self, run: Run, place: int) -> tuple[Node, int]:
        """The operator at ``place`` with its operand, and the place after them."""
        operator, rest = run[place], run[place + 1 :]
        if operator.text == "InverseLaplace":
            if [factor.kind for factor in rest[:2]] != ["group", "group"]:
                raise self._fault(operator, "Write the transform and then the time, each in brackets.")
            return inverse_transform(rest[0].children[0], operator.children[0], rest[1].bare), place + 3
        if operator.text in SEARCHES:
            size = 1 if rest and rest[0].kind == "group" else len(rest)
            search = between(operator.text, self._term(rest[:size]), operator.children[0]) if rest else None
            if search is None:
                raise self._fault(
                    operator, "Give the range beneath this, as in _{0 < x < 1} or _{1 \\le n \\le 9}."
                )
            return search, place + 1 + size
        if operator.text == "integral":
            node, used = self._integral(operator, rest)
            return node, place + 1 + used
        size = (
            self._function_reach(rest) if operator.kind == "FUNCTION" else self._large_reach(operator, rest)
        )
        start = int(bool(rest) and rest[0].text == "·")
        while size > start and rest[size - 1].kind in _BETWEEN:
            size -= 1
        if size <= start or rest[start].kind in _BETWEEN:
            raise self._fault(operator, "This needs something after it to act on.")
        body = self._term(rest[start:size])
        if operator.kind == "DERIVE":
            node = _derivative(operator, body)
        elif operator.kind == "FUNCTION":
            node = self._unbracketed(operator, body, rest[size:])
        else:
            node = self._large(operator, body)
        return replace(node, span=(operator.span[0], body.span[1])), place + 1 + size

    def _function_reach(self, rest: Run) -> int:
        if rest and rest[0].kind == "FUNCTION":
            return 1 + self._function_reach(rest[1:])
        ends = (i for i, f in enumerate(rest) if i and (f.kind in (*_BETWEEN, *_AHEAD, "function")))
        return next(ends, len(rest))

    def _unbracketed(self, operator: Node, argument: Node, after: Run) -> Node:
        whole = self.applied(operator, argument.bare.items)
        if argument.kind == "product" and operator.text not in TRIGONOMETRIC:
            first, *others = argument.children
            raise self._either(joined("product", [self.applied(operator, [first]), *others]), whole)
        if len(after) > 1 and after[0].text == "/" and after[1].kind not in (*_AHEAD, "function"):
            inside = self.applied(operator, [branch("quotient", argument, after[1])])
            raise self._either(branch("quotient", whole, after[1]), inside)
        return whole

    def applied(self, operator: Node, arguments: Sequence[Node]) -> Node:
        """A built-in function with its arguments, its base if it is a logarithm, and its power."""
        base, power = operator.children
        if operator.text in ("sqrt", "root", "binomial") and len(arguments) != 1 + (operator.text != "sqrt"):
            raise self._fault(operator, f"{operator.text} has the wrong number of arguments.")
        if operator.text in SYMPY_FORMS:
            if power != NOTHING or (form := sympy_form(operator.text, arguments)) is None:
                raise self._fault(operator, f"These are not the arguments of sympy's {operator.text}.")
            return form
        if operator.text == "Min" and (search := least_integer(arguments)):
            return search
        if base != NOTHING and operator.text != "log":
            raise self._fault(base, "Only a logarithm has a base.")
        if power.kind == "negative":
            if operator.text not in ("sin", "cos", "tan", "sinh", "cosh", "tanh") or power.children != (ONE,):
                raise self._fault(
                    power, "This may mean an inverse or a power; write the power after the argument."
                )
            return branch("function", *arguments, text="a" + operator.text)
        call = branch("function", *arguments, *_given(base), text=operator.text)
        return branch("power", call, power) if power != NOTHING else call

    def _large_reach(self, operator: Node, rest: Run) -> int:
        """To the end of the term, or to a later sum or product that starts afresh."""
        if operator.kind == "DERIVE" or operator.text == "limit":
            return len(rest)
        index = self._limits(operator)[0]
        for place, factor in enumerate(rest):
            if (
                place
                and factor.kind == "LARGE"
                and factor.text in ("Sum", "Product")
                and rest[place - 1].kind != "LARGE"
            ):
                is_apart = operator.text != "Sum" or rest[place - 1].text == "/"
                if self._limits(factor)[0] == index or (is_apart and not mentions(rest[place:], index)):
                    return place
        return len(rest)

    def _limits(self, operator: Node) -> tuple[Node, Node, list[Node]]:
        """The index, its range and the further conditions."""
        below, upper = operator.children
        first, *others = [item.bare for item in below.items] or [NOTHING]
        if first.kind == "name":
            return first, NOTHING if upper == NOTHING else branch("range", first, upper), others
        signs, sides = first.text, first.children
        if first.kind == "relation" and signs == "=" and upper != NOTHING:
            return sides[0], branch("range", sides[1], upper), others
        if first.kind == "relation" and signs == "=" and others:
            return sides[0], branch("range", branch("list", sides[1], *others)), []
        if first.kind == "relation" and signs in ("∈", "→"):
            return sides[0], branch("range", sides[1]), others
        if first.kind == "relation" and signs in ("≥", ">"):
            end = Node("constant", text="oo") if upper == NOTHING else upper
            return sides[0], branch("range", _moved(sides[1], signs == ">", ONE), end), others
        if first.kind == "relation" and len(signs) == 2 and set(signs) <= set("<≤"):
            ends = (
                _moved(sides[0], signs[0] == "<", ONE),
                _moved(sides[2], signs[1] == "<", branch("negative", ONE)),
            )
            return sides[1], branch("range", *ends), others
        raise self._fault(operator, "Give the index and its range, as in _{k=1}^{n} or _{k \\in A}.")

    def _large(self, operator: Node, body: Node) -> Node:
        index, extent, conditions = self._limits(operator)
        if index.kind not in ("name", "text", "constant"):
            raise self._fault(index, "The index must be a name.")
        if operator.text == "limit":
            if len(extent.children) != 1:
                raise self._fault(operator, "Give the variable and its limit, as in _{s \\to 0}.")
            point = extent.children[0]
            if point.kind == "power" and point.children[1].kind == "side":
                return branch("limit", body, index, point.children[0], text=point.children[1].text)
            return branch("limit", body, index, point)
        if extent.children[:1] == (index,):
            raise self._fault(operator, "Give the first value of the index, as in _{k=1}.")
        if conditions and conditions[0].text == "∈" and conditions[0].children[0] != index:
            # A second index, under the same sign.
            inner = self._large(operator.holding([branch("list", *conditions), NOTHING]), body)
            return branch(operator.text, inner, index, extent)
        return branch(operator.text, body, index, extent, *conditions)

    def _integral(self, operator: Node, rest: Run) -> tuple[Node, int]:
        holder = next((i for i, factor in enumerate(rest) if self._holds_differential(factor)), None)
        marks = self._differentials(rest)
        if holder is not None and not marks:
            top, bottom = rest[holder].children
            factors = _factors(top)
            mark = self._differentials(factors)[-1]
            quotient = branch("quotient", joined("product", factors[:mark] + factors[mark + 2 :]), bottom)
            return self._integral(
                operator, [*rest[:holder], quotient, *rest[holder + 1 :], *factors[mark : mark + 2]]
            )[0], len(rest)
        inner = (i for i, factor in enumerate(rest) if factor.kind == "LARGE" and factor.text == "integral")
        openings = list(inner)
        end = next((m for count, m in enumerate(marks) if sum(i < m for i in openings) == count), None)
        if end is None:
            raise self._fault(operator, "This integral has no differential, such as dt or dG(t).")
        body, measure, used = rest[:end], rest[end + 1], end + 2
        while body and body[-1].kind in _BETWEEN:
            body = body[:-1]
        if not body and mentions(rest[used:], measure):
            body, used = rest[used:], len(rest)
        has_argument = rest[used:] and rest[used].kind == "group" and rest[used].bare.kind == "name"
        if measure.kind == "name" and has_argument and not mentions(body, measure):
            # An unknown function; its name is reported when the integral is evaluated.
            measure, used = branch("call", measure, rest[used].bare), used + 1
        lower, upper = operator.children
        if (lower == NOTHING) != (upper == NOTHING):
            raise self._fault(operator, "Give both limits of this integral.")
        node = Node("integral", (self._term(body) if body else ONE, measure, lower, upper))
        return replace(node, span=(operator.span[0], measure.span[1])), used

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
        """A star between functions of time convolves. In text, one of them must be a named function."""
        time = letter(canonical(self.scope.time.name) if self.scope.time is not None else "t")

        def is_named(node: Node) -> bool:
            if node.kind == "call":
                return mentions(node.children[1:], time)
            return self._is_function(node) or (node.kind != "name" and any(map(is_named, node.children)))

        named = [any(map(is_named, side)) for side in (left, right)]
        is_timed = all(
            is_so or mentions(side, time) for is_so, side in zip(named, (left, right), strict=True)
        )
        return is_timed and (any(named) or star.text == "∗" or "\\" in self.source)

    def _multiplied(self, run: Run) -> Node:
        factors: Run = []
        place = 0
        while place < len(run):
            sign = run[place].text if run[place].kind in _BETWEEN else ""
            place += bool(sign)
            signs = [run[place]] if run[place].kind == "SIGN" else []
            place += len(signs)
            factor = _signed(signs, run[place])
            place += 1
            if sign == "/":
                above = joined("product", factors)
                factors = [branch("quotient", above, factor)]
                if place < len(run) and run[place].kind not in _BETWEEN:
                    self._after_slash(above, factor, run[place:])
            else:
                if factors and not sign:
                    self._check_neighbours(factors[-1], factor)
                if factors and sign in ("", "*"):
                    self._check_exponent(factors[-1], factor)
                factors.append(factor)
        return with_dots(joined("product", factors), self.source)

    def _after_slash(self, above: Node, below: Node, rest: Run) -> None:
        end = next((i for i, factor in enumerate(rest) if factor.kind in _BETWEEN), len(rest))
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


def _given(node: Node) -> Run:
    return [] if node == NOTHING else [node]


def _moved(end: Node, is_strict: bool, step: Node) -> Node:
    return branch("sum", end, step) if is_strict else end


def _signed(signs: Run, term: Node) -> Node:
    for sign in reversed(signs):
        if sign.text == "-":
            term = Node("negative", (term,), span=(sign.span[0], term.span[1]))
    return term


def _derivative(operator: Node, body: Node) -> Node:
    for variable, order in zip(operator.children[::2], operator.children[1::2], strict=True):
        body = Node("derivative", (body, variable, order), span=operator.span)
    return body
