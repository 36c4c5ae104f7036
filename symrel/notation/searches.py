"""Numbers that are defined by a condition: a root between two ends, the least integer that passes a test."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symrel.notation.tree import NOTHING, Node, branch, letter

SEARCHES = ("RealRoot", "ArgMinimum")
_INFINITY = Node("constant", text="oo")
_ZERO = Node("number", text="0")


def between(kind: str, body: Node, place: Node) -> Node | None:
    """The search that ``root_{a < x < b} body`` or ``arg min_{a ≤ n ≤ b} body`` writes."""
    if place.kind != "relation" or place.text != ("<<" if kind == "RealRoot" else "≤≤"):
        return None
    lower, variable, upper = place.children
    return branch("search", body.bare, variable, lower, upper, text=kind)


def least_integer(arguments: Sequence[Node]) -> Node | None:
    """The search that ``min{n ≥ 1 : condition}`` writes."""
    if len(arguments) != 2 or any(each.kind != "relation" for each in arguments):
        return None
    among, test = arguments
    sides = among.children[::-1] if among.text == "≥" else among.children
    if among.text not in ("≥", "≤", "≤≤") or test.text not in ("≥", "≤"):
        return None
    large, small = test.children if test.text == "≥" else test.children[::-1]
    body = large if small == _ZERO else branch("sum", large, branch("negative", small))
    return branch("search", body, sides[1], sides[0], *(sides[2:] or [_INFINITY]), text="LeastInteger")


def inverse_transform(transform: Node, variable: Node, time: Node) -> Node:
    """The search that ``ℒ⁻¹[transform](time)`` writes. The variable is s unless a subscript names it."""
    name = letter("s") if variable == NOTHING else variable
    return branch("search", transform, name, time, _INFINITY, text="InverseLaplace")


def searched(
    kind: str, function: sp.Lambda, lower: sp.Expr, upper: sp.Expr, classes: Mapping[str, type]
) -> sp.Expr | None:
    """The value of a search, as a node of the model's own class for it; None if the model has none."""
    if kind in classes:
        return (
            classes[kind](function, lower)
            if kind == "InverseLaplace"
            else classes[kind](function, lower, upper)
        )
    polynomial = function.expr.as_poly(*function.variables) if kind == "RealRoot" else None
    if (
        polynomial is None
        or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ)
        or polynomial.degree() > 200
    ):
        return None
    if not (lower.is_Rational and upper.is_Rational) or polynomial.count_roots(lower, upper) != 1:
        return None
    polynomial = polynomial.sqf_part()
    return sp.CRootOf(polynomial, polynomial.count_roots(None, upper) - 1)
