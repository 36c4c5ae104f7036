"""Laplace integrals cut at their corners, so that each corner shows as a delay exp(−s·T)."""

from __future__ import annotations

import sympy as sp

from symrel.formula.balls import real_ball, sign
from symrel.formula.delays import linear
from symrel.formula.evaluator import Evaluator
from symrel.formula.line_integrals import damped_function
from symrel.formula.steps import parts


def with_delays_shown(transform: sp.Expr, s: sp.Symbol, evaluator: Evaluator) -> sp.Expr:
    """``transform`` with each Laplace integral as a sum of delayed ones, of smooth functions over [0, ∞)."""
    integrals = [part for part in parts(transform) if isinstance(part, sp.Integral)]
    return transform.xreplace({node: _cut(node, s, evaluator) for node in integrals})


def _cut(node: sp.Integral, s: sp.Symbol, evaluator: Evaluator) -> sp.Expr:
    if (function := damped_function(node, s)) is None:
        return node
    u, lower, upper = node.limits[0]
    if function.has(sp.Min, sp.Max, sp.Abs):
        function = function.rewrite(sp.Piecewise)
    switches = [part for part in parts(function) if isinstance(part, sp.Heaviside | sp.Rel) and part.has(u)]
    impulses = function.atoms(sp.DiracDelta)
    lines = {part: linear(_gap(part), u) for part in (*switches, *impulses)}
    if None in lines.values() or any(len(impulse.args) > 1 for impulse in impulses):
        return node
    places = {part: -line[0] / line[1] for part, line in lines.items() if line}

    def after(place: sp.Expr, other: sp.Expr) -> int:
        return 1 if place == sp.oo else sign(evaluator(place - other))

    total, smooth = sp.S.Zero, function.xreplace(dict.fromkeys(impulses, sp.S.Zero))
    for impulse in impulses:
        if after(places[impulse], lower) >= 0 <= after(upper, places[impulse]):
            weight = function.xreplace(dict.fromkeys(impulses, sp.S.Zero) | {impulse: sp.S.One}) - smooth
            total += (weight * sp.exp(-s * u)).xreplace({u: places[impulse]}) / abs(impulse.args[0].diff(u))
    inside = {
        places[part] for part in switches if after(places[part], lower) > 0 < after(upper, places[part])
    }
    ends = [lower, *sorted(inside, key=lambda place: real_ball(evaluator(place)).mid()), upper]
    before = sp.S.Zero
    for start, stop in zip(ends, [*ends[1:], None], strict=True):
        if start == sp.oo:
            break
        piece = sp.S.Zero
        if stop is not None:
            middle = start + 1 if stop == sp.oo else (start + stop) / 2
            piece = smooth.xreplace(
                {part: _state(part.xreplace({u: middle}), evaluator) for part in switches}
            )
        if (change := (piece - before).xreplace({u: u + start})) != 0:
            total += sp.exp(-s * start) * sp.Integral(sp.exp(-s * u) * change, (u, 0, sp.oo))
        before = piece
    return total


def _gap(part: sp.Basic) -> sp.Expr:
    return part.lhs - part.rhs if isinstance(part, sp.Rel) else part.args[0]


def _state(switch: sp.Basic, evaluator: Evaluator) -> sp.Basic:
    return (
        sp.Integer(int(evaluator(switch).p)) if isinstance(switch, sp.Expr) else sp.S(evaluator.holds(switch))
    )
