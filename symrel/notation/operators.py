"""How far an operator reaches in a run of factors: functions, sums, integrals, derivatives and limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symrel.errors import ParseError
from symrel.notation.faults import two_readings, unreadable
from symrel.notation.functions import SYMPY_FORMS, TRIGONOMETRIC
from symrel.notation.plain import to_plain
from symrel.notation.searches import SEARCHES, between, inverse_transform, least_integer
from symrel.notation.sympy_forms import sympy_form
from symrel.notation.tree import NOTHING, ONE, Node, branch, is_letter, joined

Run = list[Node]
BETWEEN = ("TIMES", "STAR", "SIGN")
AHEAD = ("LARGE", "FUNCTION", "DERIVE")


def mentions(nodes: Sequence[Node], name: Node) -> bool:
    """Whether ``name`` occurs in ``nodes``, if only as an index."""
    return any(part == name for node in nodes for part in node.parts())


def order_of_d(node: Node) -> Node | None:
    """1 for the d of a differential, n for dⁿ."""
    base, order = node.children if node.kind == "power" else (node, ONE)
    return order if is_letter(base, "d") or is_letter(base, "partial") else None


def factors_in(node: Node) -> Run:
    """The factors of a product, or else the node alone."""
    return list(node.children) if node.kind == "product" else [node]


class Operators:
    """The part of ``Products`` that gives an operator its operand."""

    def __init__(self, source: str) -> None:
        self.source = source

    def _term(self, run: Run) -> Node:
        raise NotImplementedError

    def _fault(self, node: Node, message: str) -> ParseError:
        return unreadable(self.source, node.span, message)

    def _either(self, first: Node, second: Node) -> ParseError:
        return two_readings(self.source, second.span, to_plain(first), to_plain(second))

    def _differentials(self, run: Run) -> list[int]:
        marks = [
            i for i in range(len(run) - 1) if order_of_d(run[i]) == ONE and run[i + 1].kind not in BETWEEN
        ]
        return [i for i in marks if run[i].text == "partial"] or marks

    def _holds_differential(self, node: Node) -> bool:
        return node.kind == "quotient" and bool(self._differentials(factors_in(node.children[0])))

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
        while size > start and rest[size - 1].kind in BETWEEN:
            size -= 1
        if size <= start or rest[start].kind in BETWEEN:
            raise self._fault(operator, "This needs something after it to act on.")
        body = self._term(rest[start:size])
        if operator.kind == "DERIVE":
            node = derivative(operator, body)
        elif operator.kind == "FUNCTION":
            node = self._unbracketed(operator, body, rest[size:])
        else:
            node = self._large(operator, body)
        return replace(node, span=(operator.span[0], body.span[1])), place + 1 + size

    def _function_reach(self, rest: Run) -> int:
        if rest and rest[0].kind == "FUNCTION":
            return 1 + self._function_reach(rest[1:])
        ends = (i for i, f in enumerate(rest) if i and (f.kind in (*BETWEEN, *AHEAD, "function")))
        return next(ends, len(rest))

    def _unbracketed(self, operator: Node, argument: Node, after: Run) -> Node:
        whole = self.applied(operator, argument.bare.items)
        if argument.kind == "product" and operator.text not in TRIGONOMETRIC:
            first, *others = argument.children
            raise self._either(joined("product", [self.applied(operator, [first]), *others]), whole)
        if len(after) > 1 and after[0].text == "/" and after[1].kind not in (*AHEAD, "function"):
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
        call = branch("function", *arguments, *given(base), text=operator.text)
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
            factors = factors_in(top)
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
        if measure.kind in AHEAD:
            raise self._fault(measure, "Put what follows the d in brackets, as in d[ln t].")
        while body and body[-1].kind in BETWEEN:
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


def given(node: Node) -> Run:
    """The node, unless it was left out."""
    return [] if node == NOTHING else [node]


def _moved(end: Node, is_strict: bool, step: Node) -> Node:
    return branch("sum", end, step) if is_strict else end


def derivative(operator: Node, body: Node) -> Node:
    """``body`` under a sign such as d/dt."""
    for variable, order in zip(operator.children[::2], operator.children[1::2], strict=True):
        body = Node("derivative", (body, variable, order), span=operator.span)
    return body
