"""The intermediate form: operations on floating-point numbers, each distinct one held once."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath

Constant: TypeAlias = Fraction | float | complex
Operand: TypeAlias = "Node | Fraction | int"

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_FOLDED = ("exp", "expm1", "log", "log1p", "sqrt", "power", "sin", "cos")
# Constants are folded with this many bits, and rounded once, when they are printed.
_BITS = 400
# A power by repeated squaring multiplies its rounding errors by the exponent.
_MOST_SQUARED = 256


class Node:
    """One value. ``low`` and ``high`` are proved bounds.

    ``sign`` is 1 or -1 if the value has that sign whenever no argument is negative, and otherwise 0.
    ``is_risky`` says that it may have lost digits to cancellation. Either may be wrong for a negative
    argument, so they guide the choice among equal forms and never change a value.
    """

    __slots__ = ("data", "graph", "high", "index", "is_risky", "low", "operands", "operation", "sign",
                 "sources", "variables")  # fmt: skip

    def __init__(self, graph: Graph, operation: str, operands: tuple[Node, ...], data: Any) -> None:
        self.graph, self.operation, self.operands, self.data = graph, operation, operands, data
        self.index = len(graph.nodes)
        self.low, self.high, self.sign = -math.inf, math.inf, 0
        # What becomes of an error inside a routine is not followed.
        is_routine = operation in ("helper", "special")
        self.is_risky: bool = not is_routine and any(operand.is_risky for operand in operands)
        # If set, the value is as accurate as these are, whatever its own operations suggest.
        self.sources: tuple[Node, ...] | None = None
        self.variables: frozenset[Node] = frozenset().union(*(operand.variables for operand in operands))

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    @property
    def is_rational(self) -> bool:
        return self.is_constant and isinstance(self.data, Fraction)

    @property
    def is_exact(self) -> bool:
        """Whether a double holds the value with no rounding."""
        if self.is_rational:
            return to_float(self.data) == self.data
        if self.operation == "negative":
            return self.operands[0].is_exact
        return self.operation in ("argument", "variable", "constant") or self.is_call("ceil", "floor")

    @property
    def is_negation(self) -> bool:
        return self.operation == "negative" and self.sources is None

    def equals(self, number: int) -> bool:
        return self.is_constant and bool(self.data == number)

    def is_call(self, *names: str) -> bool:
        return self.operation == "call" and self.data in names

    def within(self, low: float, high: float = math.inf) -> Node:
        """Record that the value lies from ``low`` to ``high``."""
        self.low, self.high = max(self.low, low), min(self.high, high)
        self.sign = 1 if self.low >= 0 else -1 if self.high <= 0 else self.sign
        return self

    def vouched(self, sources: Iterable[Node], sign: int = 1) -> Node:
        """A copy known to have ``sign``, and to lose no digits beyond those that ``sources`` have lost.

        It is a copy because the same operations elsewhere may meet values for which that is untrue.
        """
        risky = tuple(source for source in sources if source.is_risky)
        if not self.operands or self in risky or (not self.is_risky and sign in (0, self.sign)):
            return self
        key = (self, risky, sign)
        if key not in self.graph.nodes:
            copy = Node(self.graph, self.operation, self.operands, self.data).within(self.low, self.high)
            copy.sources, copy.is_risky, copy.sign = risky, bool(risky), sign or self.sign
            self.graph.nodes[key] = copy
        return self.graph.nodes[key]

    def __add__(self, other: Operand) -> Node:
        return self.graph.arithmetic("+", self, other)

    def __radd__(self, other: Operand) -> Node:
        return self.graph.arithmetic("+", other, self)

    def __sub__(self, other: Operand) -> Node:
        return self.graph.arithmetic("-", self, other)

    def __rsub__(self, other: Operand) -> Node:
        return self.graph.arithmetic("-", other, self)

    def __mul__(self, other: Operand) -> Node:
        return self.graph.arithmetic("*", self, other)

    def __rmul__(self, other: Operand) -> Node:
        return self.graph.arithmetic("*", other, self)

    def __truediv__(self, other: Operand) -> Node:
        return self.graph.arithmetic("/", self, other)

    def __rtruediv__(self, other: Operand) -> Node:
        return self.graph.arithmetic("/", other, self)

    def __neg__(self) -> Node:
        if self.is_constant:
            return self.graph.constant(-self.data)
        if self.is_negation:
            return self.operands[0]
        node = self.graph.node("negative", [self]).within(-self.high, -self.low)
        node.sign = -self.sign
        return node

    def __abs__(self) -> Node:
        if self.low >= 0 or self.high <= 0:
            return self if self.low >= 0 else -self
        return abs(-self) if self.is_negation else self.graph.call("abs", self)

    def __pow__(self, exponent: int) -> Node:
        if exponent <= 0:
            return 1 / self**-exponent if exponent else self.graph.constant(1)
        if exponent > _MOST_SQUARED:
            return self.graph.call("power", self, exponent)
        if exponent % 2:
            return self if exponent == 1 else self ** (exponent - 1) * self
        half = self ** (exponent // 2)
        return half * half


@dataclass(frozen=True, eq=False)
class Closure:
    """A function of ``variables``. What does not depend on them is computed outside, as ``captured``."""

    role: str
    variables: tuple[Node, ...]
    captured: tuple[Node, ...]
    body: Node
    # Whether it is written for decimals as well as doubles, and so takes ``xp`` first.
    is_exact: bool = False


@dataclass(frozen=True)
class Data:
    """A table that stands beside the functions, as the Python ``text`` that builds it."""

    role: str
    text: str


class Graph:
    """The nodes of one function, in an order in which they can be computed.

    Beside arithmetic and comparisons, a node is a ``call`` of a NumPy function, a ``special`` function of
    SciPy, a ``helper`` from the templates, or an ``item`` of a helper's results.
    """

    def __init__(self) -> None:
        self.nodes: dict[object, Node] = {}

    def node(self, operation: str, operands: Iterable[Operand] = (), data: Any = None) -> Node:
        own = tuple(map(self._operand, operands))
        order = tuple(sorted(each.index for each in own)) if operation in ("+", "*") else own
        key = (operation, order, data, type(data))
        if key not in self.nodes:
            self.nodes[key] = Node(self, operation, own, data)
        return self.nodes[key]

    def _operand(self, operand: Operand) -> Node:
        return operand if isinstance(operand, Node) else self.constant(operand)

    def constant(self, value: Constant | int) -> Node:
        if isinstance(value, int | Fraction):
            value = _shortened(Fraction(value))
        node = self.node("constant", data=value)
        if not isinstance(value, complex) and value == value:
            node.low = node.high = to_float(value)
            node.sign = 1 if value >= 0 else -1
            node.is_risky = isinstance(value, Fraction) and value != 0 and not is_in_range(value)
        return node

    def argument(self, name: str) -> Node:
        node = self.node("argument", data=name)
        node.sign = node.sign or 1
        return node

    def variable(self, name: str) -> Node:
        node = self.node("variable", data=(name, len(self.nodes)))
        node.variables, node.sign = frozenset([node]), 1
        return node

    def arithmetic(self, operation: str, left: Operand, right: Operand) -> Node:
        a, b = self._operand(left), self._operand(right)
        if a.is_constant and b.equals(0) and operation == "/":
            return self.constant(a.sign * math.inf if a.data else math.nan)
        if a.is_rational and b.is_rational:
            return self.constant(_ARITHMETIC[operation](a.data, b.data))
        shorter = _shorter_sum(operation, a, b) if operation in "+-" else _shorter_product(operation, a, b)
        if shorter is not None:
            return shorter
        count = len(self.nodes)
        node = self.node(operation, [a, b])
        if node.index >= count:
            (_describe_sum if operation in "+-" else _describe_product)(node, a, b)
        return node

    def call(self, name: str, *operands: Operand) -> Node:
        own = tuple(map(self._operand, operands))
        if all(each.is_rational for each in own) and (value := _folded(name, own)) is not None:
            return self.constant(value)
        count = len(self.nodes)
        node = self.node("call", own, name)
        if node.index >= count:
            _describe_call(node, name, *own)
        return node

    def compare(self, left: Operand, relation: str, right: Operand) -> Node:
        if self._operand(left).is_constant:
            left, relation, right = right, relation.translate(str.maketrans("<>", "><")), left
        node = self.node("compare", [left, right], relation)
        node.is_risky = False
        return node

    def where(self, condition: Node, then: Operand, otherwise: Operand) -> Node:
        a, b = self._operand(then), self._operand(otherwise)
        if (is_true := _settled(condition)) is not None or a is b:
            return a if is_true else b
        node = self.node("call", [condition, a, b], "where").within(min(a.low, b.low), max(a.high, b.high))
        signs = {each.sign for each in (a, b) if not each.equals(0)}
        node.sign = node.sign or (signs.pop() if len(signs) == 1 else 0)
        return node

    def helper(self, name: str, *operands: Operand) -> Node:
        return self.node("helper", operands, name)

    def closure(
        self, role: str, variables: Sequence[Node], body: Node, keep: Callable[[Node], bool] | None = None
    ) -> tuple[Node, ...]:
        """The function and then the values it captures, as the last operands of a helper.

        With ``keep`` the function is exact, and computes for itself each node that ``keep`` accepts.
        """

        def is_inside(node: Node) -> bool:
            return not node.variables.isdisjoint(variables) or bool(keep and keep(node))

        reached = reachable([body], is_inside)
        fixed = ("constant", "data", "closure")
        captured = tuple(each for each in reached if not is_inside(each) and each.operation not in fixed)
        function = Closure(role, tuple(variables), captured, body, keep is not None)
        return self.node("closure", data=function), *captured


def reachable(roots: Iterable[Node], descend: Callable[[Node], bool] = lambda _: True) -> list[Node]:
    """``roots`` and all that they need, operands first. The search stops where ``descend`` is false."""
    seen = set(roots)
    pending = list(seen)
    while pending:
        node = pending.pop()
        fresh = set(node.operands) - seen if descend(node) else set()
        seen |= fresh
        pending += fresh
    return sorted(seen, key=lambda node: node.index)


def to_float(value: Fraction | float) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def is_analytic(node: Node) -> bool:
    """Whether the generated code has the operation for complex decimals."""
    is_arithmetic = node.is_rational or node.operation in (*_ARITHMETIC, "negative")
    return is_arithmetic or node.is_call("exp", "expm1", "log", "log1p", "power", "sqrt")


def is_in_range(value: Fraction) -> bool:
    """Whether a double holds ``value`` with all its digits."""
    return 1e-307 < abs(to_float(value)) < math.inf


def _shortened(value: Fraction) -> Fraction:
    """Rounded if both of its parts are long, so that folding a long chain of constants stays quick."""
    excess = min(value.numerator.bit_length(), value.denominator.bit_length()) - _BITS
    return Fraction(value.numerator >> excess, value.denominator >> excess) if excess > 4 * _BITS else value


def _folded(name: str, operands: Sequence[Node]) -> Fraction | None:
    values = [each.data for each in operands]
    if name in ("maximum", "minimum"):
        return Fraction(max(values) if name == "maximum" else min(values))
    if name not in _FOLDED or max(map(abs, values)) > 10 ** (5 if "exp" in name or name == "power" else 400):
        return None
    if name == "power" and values[0] == 0:
        return None
    with mpmath.workprec(_BITS):
        result = getattr(mpmath, name)(*(mpmath.mpf(each.numerator) / each.denominator for each in values))
        if not isinstance(result, mpmath.mpf) or not mpmath.isfinite(result):
            return None
        return int(mpmath.sign(result)) * int(result.man) * Fraction(2) ** int(result.exp)


def _settled(condition: Node) -> bool | None:
    if condition.operation != "compare":
        return None
    a, b = condition.operands
    if a is b or (a.is_constant and b.is_constant):
        return bool(_RELATIONS[condition.data](*((0, 0) if a is b else (a.data, b.data))))
    return None


def _shorter_sum(operation: str, a: Node, b: Node) -> Node | None:
    if b.equals(0):
        return a
    if a.equals(0):
        return b if operation == "+" else -b
    if b.is_negation or (b.is_rational and b.data < 0):
        return a - -b if operation == "+" else a + -b
    if a.is_negation and operation == "+":
        return b - -a
    return a.graph.constant(0) if a is b and operation == "-" else None


def _shorter_product(operation: str, a: Node, b: Node) -> Node | None:
    if b.equals(1) or (a.equals(0) and not b.equals(0)):
        return a
    if b.equals(-1):
        return -a
    if operation == "*" and b.is_rational:
        return b * a
    if operation == "*" and (a.equals(1) or a.equals(-1)):
        return b if a.equals(1) else -b
    if a.is_rational and operation == "*" and b.operation == "*" and b.operands[0].is_rational:
        folded = a * b.operands[0]
        return None if folded.is_risky or b.sources is not None else folded * b.operands[1]
    if b.is_negation and (a.is_rational or a.is_negation):
        return a.graph.arithmetic(operation, -a, -b)
    return None


def _describe_sum(node: Node, a: Node, b: Node) -> None:
    low, high, sign = (b.low, b.high, b.sign) if node.operation == "+" else (-b.high, -b.low, -b.sign)
    node.sign = a.sign if a.sign == sign else 0
    node.is_risky |= node.sign == 0 and not (a.is_exact and b.is_exact)
    if not math.isnan(a.low + low) and not math.isnan(a.high + high):
        node.within(a.low + low, a.high + high)


def _describe_product(node: Node, a: Node, b: Node) -> None:
    node.sign, ends = a.sign * b.sign, (b.low, b.high)
    if node.operation == "/":
        node.is_risky |= may_underflow(b)
        if b.low < 0:
            return
        ends = tuple(1 / end if end else math.inf for end in ends)  # type: ignore[assignment]
    corners = [x * y if x and y else 0.0 for x in (a.low, a.high) for y in ends]
    node.within(max(min(corners), 0) if a is b else min(corners), max(corners))


def may_underflow(node: Node, depth: int = 8) -> bool:
    """Whether every term of ``node`` has an exponential factor, which can leave the range of a double."""
    if node.operation in ("+", "-", "*", "negative") and depth:
        return (any if node.operation == "*" else all)(may_underflow(x, depth - 1) for x in node.operands)
    if node.operation == "/" and depth:
        return may_underflow(node.operands[0], depth - 1)
    return node.is_call("exp") and node.operands[0].sign <= 0


def _describe_call(node: Node, name: str, a: Node, *others: Node) -> None:
    if name == "exp":
        node.within(1 if a.low >= 0 else 0, 1 if a.high <= 0 else math.inf)
    elif name in ("expm1", "log1p", "ceil", "floor", "rint", "sign", "sinh", "tanh", "arctan"):
        node.sign = a.sign
        node.within(0 if a.low >= 0 else -1 if name == "expm1" else -math.inf, 0 if a.high <= 0 else math.inf)
    elif name in ("abs", "sqrt", "cosh"):
        node.within(0)
    elif name == "power":
        node.sign = int(a.sign == 1)
        if a.low >= 0:
            node.within(0, 1 if a.high <= 1 and others[0].low >= 0 else math.inf)
    elif name in ("maximum", "minimum"):
        pick, b = max if name == "maximum" else min, others[0]
        node.sign = pick(a.sign, b.sign)
        node.within(pick(a.low, b.low), pick(a.high, b.high))
    elif name in ("log", "sin", "cos"):
        # Near a zero of these, the rounding of the argument is all that is left.
        node.is_risky |= not a.is_exact
        if name == "log":
            node.within(0 if a.low >= 1 else -math.inf, 0 if a.high <= 1 else math.inf)
