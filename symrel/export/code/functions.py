"""sympy's functions as nodes."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce

import sympy as sp

from symrel.export.code.graph import Node


def _call(name: str, *operands: Node) -> Node:
    return operands[0].graph.call(name, *operands)


def _special(name: str, *operands: Node, sign: int = 0) -> Node:
    node = operands[0].graph.node("special", operands, name)
    node.sign = sign
    return node


def _positive(name: str) -> Callable[..., Node]:
    return partial(_special, name, sign=1)


def _whole(name: str, x: Node) -> Node:
    """Floor or ceiling. A number within rounding of a whole one is taken as that one."""
    if x.is_exact:
        return _call(name, x)
    slack = x.graph.call("fmin", 8 * abs(_call("spacing", x)), Fraction(1, 1024))
    result = _call(name, (x - slack if name == "ceil" else x + slack).vouched([x], x.sign))
    # Only a quotient of logarithms, or the like, can lie very near a whole number without being one.
    result.is_risky = x.is_risky or _has_call(x)
    return result


def _has_call(x: Node, depth: int = 6) -> bool:
    return x.is_call("log", "log1p", "sqrt", "power", "exp", "where") or (
        depth > 0 and any(_has_call(each, depth - 1) for each in x.operands)
    )


def _step(x: Node, middle: Node) -> Node:
    graph = x.graph
    if middle.equals(1):
        return graph.where(graph.compare(x, ">=", 0), 1, 0)
    return graph.where(graph.compare(x, ">", 0), 1, graph.where(graph.compare(x, "<", 0), 0, middle))


def _impulse(x: Node, _order: Node | None = None) -> Node:
    return x.graph.where(x.graph.compare(x, "==", 0), x.graph.constant(float("inf")), 0)


def _harmonic(n: Node, order: Node | None = None) -> Node:
    if order is not None and not order.equals(1):
        return _special("zeta", order, order**0) - _special("zeta", order, n + 1)
    euler = _special("digamma", n.graph.constant(1))
    return (_special("digamma", n + 1) - euler).vouched([n], int(n.sign == 1))


def _regularized_beta(a: Node, b: Node, start: Node, stop: Node) -> Node:
    if stop.equals(1):
        return _special("betaincc", a, b, start).within(0, 1)
    whole = _special("betainc", a, b, stop).within(0, 1)
    return whole if start.equals(0) else whole - _special("betainc", a, b, start)


def _lambert(x: Node, branch: Node | None = None) -> Node:
    return x.graph.helper("_lambert_w", x, branch or 0)


FUNCTIONS: dict[type, Callable[..., Node]] = {
    **{
        getattr(sp, name): partial(_call, name)
        for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sign")
    },
    **{
        getattr(sp, f"a{name}"): partial(_call, f"arc{name}")
        for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")
    },
    sp.cot: lambda x: 1 / _call("tan", x),
    sp.coth: lambda x: 1 / _call("tanh", x),
    sp.sec: lambda x: 1 / _call("cos", x),
    sp.csc: lambda x: 1 / _call("sin", x),
    sp.sech: lambda x: 1 / _call("cosh", x),
    sp.csch: lambda x: 1 / _call("sinh", x),
    sp.Abs: abs,
    sp.re: partial(_call, "real"),
    sp.im: partial(_call, "imag"),
    sp.conjugate: partial(_call, "conjugate"),
    sp.arg: partial(_call, "angle"),
    sp.Max: lambda *values: reduce(partial(_call, "maximum"), values),
    sp.Min: lambda *values: reduce(partial(_call, "minimum"), values),
    sp.ceiling: partial(_whole, "ceil"),
    sp.floor: partial(_whole, "floor"),
    sp.frac: lambda x: x - _whole("floor", x),
    sp.Mod: lambda a, b: a - b * _whole("floor", a / b),
    sp.Heaviside: _step,
    sp.DiracDelta: _impulse,
    sp.KroneckerDelta: lambda i, j: i.graph.where(i.graph.compare(i, "==", j), 1, 0),
    sp.erf: lambda x: _special("erf", x, sign=x.sign),
    sp.erfc: _positive("erfc"),
    sp.erfi: partial(_special, "erfi"),
    sp.erfinv: partial(_special, "erfinv"),
    sp.erfcinv: partial(_special, "erfcinv"),
    sp.loggamma: partial(_special, "gammaln"),
    sp.polygamma: lambda order, x: (
        _special("digamma", x) if order.equals(0) else _special("polygamma", order, x)
    ),
    sp.zeta: partial(_special, "zeta"),
    sp.beta: _positive("beta"),
    sp.betainc: lambda a, b, start, stop: (
        _regularized_beta(a, b, start, stop) * _special("beta", a, b, sign=1)
    ),
    sp.betainc_regularized: _regularized_beta,
    sp.binomial: lambda n, k: n.graph.helper("_binomial", n, k).vouched([n, k]),
    sp.RisingFactorial: _positive("poch"),
    sp.FallingFactorial: lambda x, k: _special("poch", x - k + 1, k),
    sp.harmonic: _harmonic,
    sp.expint: lambda order, x: x.graph.helper("_exponential_integral", order, x).vouched([order, x]),
    sp.Ei: partial(_special, "expi"),
    sp.besseli: _positive("iv"),
    sp.besselk: _positive("kv"),
    sp.besselj: partial(_special, "jv"),
    sp.bessely: partial(_special, "yv"),
    sp.LambertW: _lambert,
}
