"""Sums, products, integrals, searches and roots: each becomes a small function that a helper drives."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import sympy as sp

from symrel.errors import UnsupportedError
from symrel.export.code.circuits import are_complements
from symrel.export.code.graph import Node, is_analytic, reachable
from symrel.formula.integrands import corners_of, outermost, zero_of
from symrel.formula.inversion import InverseLaplace
from symrel.formula.search import ArgMinimum, LeastInteger, RealRoot
from symrel.formula.steps import Functional, parts

if TYPE_CHECKING:
    from symrel.export.code.lowering import Lowering


def _variable(
    lower: Lowering, symbol: sp.Symbol, start: Node | None = None, stop: Node | None = None
) -> Node:
    variable = lower.graph.variable(str(symbol.name))
    return variable.within(start.low if start else -math.inf, stop.high if stop else math.inf)


def _iterated(lower: Lowering, expression: sp.Sum | sp.Product) -> Node:
    symbol, first, last, body = outermost(expression)
    graph, is_sum = lower.graph, isinstance(expression, sp.Sum)
    if last == sp.oo and not is_sum:
        raise UnsupportedError("Cannot generate code for an infinite product. Give it a finite upper limit.")
    if is_sum and (tail := _binomial_tail(lower, body, symbol, first, last)) is not None:
        return tail
    start, stop = lower(first), lower(last)
    index = _variable(lower, symbol, start)
    term = lower.inside({symbol: index})(body)
    function = graph.closure("term" if is_sum else "factor", [index], term)
    if last == sp.oo:
        result = graph.helper("_series", start, *function)
    else:
        result = graph.helper("_sum" if is_sum else "_product", start, stop, *function)
    result.sign = term.sign if is_sum else int(term.sign == 1)
    return result


def _binomial_tail(lower: Lowering, term: sp.Expr, j: sp.Symbol, k: sp.Expr, n: sp.Expr) -> Node | None:
    """Σ C(n, j)·pʲ·qⁿ⁻ʲ from k to n by the incomplete beta function. Term by term, thousands lose digits."""
    if not (k.is_Integer and n.is_Integer and 1 <= k <= n):
        return None
    bases = {j: sp.S.One, n - j: sp.S.One}
    for base, exponent in (each.as_base_exp() for each in sp.Mul.make_args(term / sp.binomial(n, j))):
        if exponent not in bases or base.has(j):
            return None
        bases[exponent] *= base
    graph, (p, q) = lower.graph, map(lower, bases.values())
    if not are_complements(*bases.values()) or p.sign != 1 or q.sign != 1:
        return None
    by_p = graph.node("special", [int(k), int(n - k + 1), p], "betainc").within(0, 1)
    by_q = graph.node("special", [int(n - k + 1), int(k), q], "betaincc").within(0, 1)
    return graph.where(graph.compare(p, "<", q), by_p, by_q)


def _integral(lower: Lowering, expression: sp.Integral) -> Node:
    symbol, first, last, body = outermost(expression)
    graph, start, stop = lower.graph, lower(first), lower(last)
    total, impulses = graph.constant(0), sorted(body.atoms(sp.DiracDelta), key=sp.default_sort_key)
    silent = dict.fromkeys(impulses, sp.S.Zero)
    for impulse in impulses:
        place, slope = zero_of(impulse.args[0], symbol), impulse.args[0].diff(symbol)
        if place is None or len(impulse.args) > 1:
            raise UnsupportedError(f"Cannot generate code that integrates {impulse} over {symbol}.")
        weight = (body.xreplace(silent | {impulse: sp.S.One}) - body.xreplace(silent)) / abs(slope)
        at = lower(place)
        # An atom of probability counts in full at either end, as it does in evaluate().
        sides = graph.call("sign", at - start) * graph.call("sign", stop - at)
        value = graph.call("sign", stop - start) * lower.inside({symbol: at})(weight)
        total += graph.where(graph.compare(sides, ">=", 0), value, 0)
    if (body := body.xreplace(silent)) == 0:
        return total
    variable, remaining = _variable(lower, symbol), graph.variable("remaining")
    variable.within(min(start.low, stop.low), max(start.high, stop.high))
    inner = lower.inside({symbol: variable})
    if last.is_finite is not False:
        # t − u is passed in as it stands: subtracted, it has no digits where u is near t.
        for part in parts(body):
            if part.is_Add and (place := zero_of(part, symbol)) is not None and place == last:
                inner.known[part] = lower(-part.diff(symbol)) * remaining
    integrand = inner(body)
    corners = map(lower, sorted(corners_of(body, symbol), key=sp.default_sort_key))
    ends = graph.node("tuple", [start, *corners, stop])
    result = graph.helper("_integral", ends, *graph.closure("integrand", [variable, remaining], integrand))
    result.sign = integrand.sign
    return total + result


def _search(lower: Lowering, expression: Functional) -> Node:
    function, first, last = expression.args
    graph, start, stop = lower.graph, lower(first), lower(last)
    variable = _variable(lower, function.variables[0], start, stop)
    inner = lower.inside({function.variables[0]: variable})
    value = inner(function.expr)
    if isinstance(expression, LeastInteger) and function.expr.is_Add:
        # A difference that is zero but for rounding is a tie, and a tie meets the condition.
        size = sum((abs(inner(term)) for term in function.expr.args), graph.constant(0))
        plain = sum(map(inner, function.expr.args), graph.constant(0))
        if value.is_risky or value is plain:
            value = value + graph.call("fmin", size, 10**300) * Fraction(1, 2**50)
    name = {RealRoot: "_rising_root", LeastInteger: "_least_integer", ArgMinimum: "_first_minimum"}
    role = "objective" if isinstance(expression, ArgMinimum) else "condition"
    result = graph.helper(name[type(expression)], start, stop, *graph.closure(role, [variable], value))
    return result.within(start.low, stop.high)


def _complex_body(lower: Lowering, function: sp.Lambda) -> tuple[list[Node], Node]:
    variable = _variable(lower, function.variables[0])
    return [variable], lower.inside({function.variables[0]: variable}, is_complex=True)(function.expr)


def _root_sum(lower: Lowering, expression: sp.RootSum) -> Node:
    leading, *rest = expression.poly.all_coeffs()
    coefficients = lower.graph.node("tuple", [lower(each / leading) for each in reversed(rest)])
    term = lower.graph.closure("term", *_complex_body(lower, expression.fun))
    return lower.graph.helper("_root_sum", coefficients, *term)


def _inverse_laplace(lower: Lowering, expression: InverseLaplace) -> Node:
    graph, time = lower.graph, lower(expression.args[1])
    variables, body = _complex_body(lower, expression.args[0])
    own = [node for node in reachable([body]) if variables[0] in node.variables and node.operands]
    if all(map(is_analytic, own)) and not lower.is_complex:
        transform = graph.closure("transform", variables, body, is_analytic)
        return graph.helper("_precise_inverse_laplace", time, *transform)
    return graph.helper("_inverse_laplace", time, *graph.closure("transform", variables, body))


METHODS: dict[type | tuple[type, ...], Callable[[Lowering, Any], Node]] = {
    (sp.Sum, sp.Product): _iterated,
    sp.Integral: _integral,
    (RealRoot, LeastInteger, ArgMinimum): _search,
    sp.RootSum: _root_sum,
    InverseLaplace: _inverse_laplace,
}
