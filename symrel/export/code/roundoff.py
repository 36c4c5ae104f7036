"""Running bounds on rounding error, for the subtractions that no rewriting removed.

A bound is absolute, to first order, and in units of the rounding of one operation. Errors that cancellation
does not amplify are not counted.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from symrel.export.code.graph import Node, may_underflow, reachable

# A relative error that sends a point to be computed again, and that is of no account when it is.
_DOUBTFUL = 2**20


def error_bounds(outputs: Sequence[Node]) -> list[Node]:
    """A bound for each of ``outputs``."""
    errors: dict[Node, Node] = {}
    for node in reachable(outputs, lambda node: node.is_risky):
        if node.is_risky:
            errors[node] = _bound(node, errors)
    return [errors.get(output, output.graph.constant(0)) for output in outputs]


def _bound(node: Node, errors: dict[Node, Node]) -> Node:
    graph = node.graph
    zero = graph.constant(0)

    def lost(x: Node) -> Node:
        if x.is_risky and x not in errors:
            errors[x] = error_bounds([x])[0]
        return errors.get(x, zero)

    def rounded(x: Node) -> Node:
        return lost(x) if x.is_risky else zero if x.is_exact else abs(x)

    if node.is_constant:
        # A double cannot hold this constant, so only in decimals does dividing by it undo a product.
        there = graph.node("*", [node, node])
        is_held = graph.compare(graph.node("/", [there, there]), "==", 1)
        return graph.where(is_held, 0, graph.constant(math.inf))
    if node.sources is not None:
        return abs(node) * sum((lost(source) / abs(source) for source in node.sources), zero)
    if node.operation in ("+", "-", "negative"):
        return sum(map(rounded, node.operands), zero)
    if node.operation == "*":
        a, b = node.operands
        return lost(a) * (abs(b) + lost(b) / 2**53) + lost(b) * abs(a)
    if node.operation == "/":
        a, b = node.operands
        error = (lost(a) + abs(node) * lost(b)) / abs(b)
        if may_underflow(b):
            is_faint = graph.compare(abs(b), "<", graph.node("constant", data=1e-290))
            error += abs(node) * graph.where(is_faint, _DOUBTFUL, 1)
        return error
    return _of_call(node, *node.operands, errors=list(map(rounded, node.operands[node.data == "where" :])))


def _of_call(node: Node, a: Node, *others: Node, errors: Sequence[Node]) -> Node:
    graph, name, error = node.graph, node.data, errors[0]
    if name == "where":
        return graph.where(a, *errors)
    if name in ("ceil", "floor"):
        # The width allows for arguments such as 0.99, which a double holds only roughly.
        is_near_tie = graph.compare(abs(a - graph.call("rint", a)) * 2**40, "<", error + 16 * abs(a))
        return graph.where(is_near_tie, _DOUBTFUL * (abs(node) + 1), 0)
    if name == "power":
        size = graph.where(graph.compare(a, "==", 0), 1, abs(a))
        return abs(node) * (abs(others[0]) * error / size + abs(graph.call("log", size)) * errors[1])
    if name == "exp":
        return node * (error + 1)
    if name in ("sqrt", "log", "log1p"):
        slope = node if name == "sqrt" else abs(a) if name == "log" else abs(a + 1)
        return graph.where(graph.compare(error, "==", 0), 0, error / slope) + abs(node)
    if name == "expm1":
        return (node + 1) * error + abs(node)
    return sum(errors[1:], error) if name != "sign" else graph.constant(0)
