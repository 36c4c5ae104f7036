"""Quotients of two tails that have both underflowed, as in the hazard rate of an old system."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from symrel.export.code.graph import Node, reachable

_SMALLEST = Fraction(1, 10**250)
_TAILS = ("gammaincc", "erfc")


class _Scaled(NamedTuple):
    """``mantissa``·exp(``exponent``)."""

    mantissa: Node
    exponent: Node


def kept_in_range(quotient: Node, top: Sequence[Node], bottom: Node) -> Node:
    """``quotient``, of the factors ``top`` by ``bottom``, with exponents kept apart where ``bottom`` is tiny.

    Only special functions need this: without them the point is computed again in decimals.
    """
    if not _is_tail(bottom) or not any(map(_is_tail, top)):
        return quotient
    if not any(node.operation == "special" for node in reachable([quotient], _is_arithmetic)):
        return quotient
    graph, (mantissa, exponent) = quotient.graph, _whole(quotient)
    far = mantissa * graph.call("exp", exponent)
    result = graph.where(graph.compare(abs(bottom), ">", _SMALLEST), quotient, far)
    return result.vouched([*top, bottom], quotient.sign)


def scaled(value: Node) -> tuple[Node, Node]:
    """A mantissa that does not underflow, and the exponent x of the exp(x) that makes it ``value``."""
    return _whole(value) if _is_tail(value) else (value, value.graph.constant(0))


def _whole(value: Node) -> _Scaled:
    known: dict[Node, _Scaled] = {}
    for node in reachable([value], _is_arithmetic):
        known[node] = _scaled(node, known)
    return known[value]


def _is_arithmetic(node: Node) -> bool:
    return node.operation in ("+", "-", "*", "/", "negative") or node.is_call("where")


def _is_decay(node: Node) -> bool:
    is_special = node.operation == "special" and node.data in _TAILS
    return is_special or (node.is_call("exp") and node.operands[0].sign <= 0)


def _is_tail(value: Node) -> bool:
    """Whether every term of ``value`` has a factor that decays."""
    tails: set[Node] = set()
    for node in reachable([value], _is_arithmetic):
        if _is_arithmetic(node):
            inner = (
                node.operands[1:]
                if node.is_call("where")
                else node.operands[: 1 if node.operation == "/" else 2]
            )
            if (all if node.operation in "+-" else any)(each in tails for each in inner):
                tails.add(node)
        elif _is_decay(node):
            tails.add(node)
    return value in tails


def _scaled(node: Node, known: dict[Node, _Scaled]) -> _Scaled:
    graph = node.graph
    if node.is_call("exp"):
        return _Scaled(graph.constant(1), node.operands[0])
    if node.operation == "special" and node.data == "gammaincc":
        return _Scaled(graph.constant(1), graph.helper("_log_gamma_tail", *node.operands))
    if node.operation == "special" and node.data == "erfc":
        x = graph.call("maximum", node.operands[0], 0)
        return _Scaled(
            graph.where(graph.compare(x, ">", 0), graph.node("special", [x], "erfcx"), node), -x * x
        )
    if not _is_arithmetic(node) or all(known[each].mantissa is each for each in node.operands[-2:]):
        return _Scaled(node, graph.constant(0))
    if node.operation == "negative":
        return _Scaled(-known[node.operands[0]].mantissa, known[node.operands[0]].exponent)
    a, b = (known[each] for each in node.operands[-2:])
    if node.is_call("where"):
        return _Scaled(*(graph.where(node.operands[0], x, y) for x, y in zip(a, b, strict=True)))
    if node.operation in "*/":
        exponent = a.exponent + b.exponent if node.operation == "*" else a.exponent - b.exponent
        return _Scaled(graph.arithmetic(node.operation, a.mantissa, b.mantissa), exponent)
    exponent = a.exponent if a.exponent is b.exponent else graph.call("maximum", a.exponent, b.exponent)
    terms = (each.mantissa * graph.call("exp", each.exponent - exponent) for each in (a, b))
    return _Scaled(graph.arithmetic(node.operation, *terms), exponent)
