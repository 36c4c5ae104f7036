"""The limits and corners of a sum or an integral, as the evaluator and the code generator both need them."""

import sympy as sp

from symrel.errors import InputError
from symrel.formula.steps import parts


def outermost(node: sp.Sum | sp.Product | sp.Integral) -> tuple[sp.Symbol, sp.Expr, sp.Expr, sp.Expr]:
    *inner, outer = node.limits
    if len(outer) != 3:
        raise InputError(f"The integral over {outer[0]} has no limits.")
    return *outer, node.func(node.function, *inner) if inner else node.function


def zero_of(line: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    slope = line.diff(variable)
    if slope == 0 or slope.has(variable):
        return None
    return -line.xreplace({variable: sp.S.Zero}) / slope


def corners_of(body: sp.Expr, variable: sp.Symbol) -> set[sp.Expr]:
    """Where ``body`` may jump or bend. A corner that is not linear is left to the adaptive rule."""
    lines = []
    for part in parts(body):
        if isinstance(part, sp.Heaviside | sp.Abs | sp.sign):
            lines.append(part.args[0])
        elif isinstance(part, sp.Rel):
            lines.append(part.lhs - part.rhs)
        elif isinstance(part, sp.Max | sp.Min):
            lines += [a - b for index, a in enumerate(part.args) for b in part.args[:index]]
    places = {zero_of(line, variable) for line in lines}
    return {place for place in places if place is not None and place.free_symbols <= body.free_symbols}
