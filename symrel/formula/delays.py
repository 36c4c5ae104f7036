"""Transforms as sums of delayed parts exp(−s·T)·F(s)."""

from __future__ import annotations

import sympy as sp

from symrel.algebra.rational import atoms_of

_MOST_TERMS = 2000


def linear(expression: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The a and b with ``expression`` = a + b·variable, if it is written so."""
    if any(atom != variable and variable in atom.free_symbols for atom in atoms_of([expression])):
        return None
    slope = expression.diff(variable)
    return None if variable in slope.free_symbols else (expression.xreplace({variable: sp.S.Zero}), slope)


def unrolled(transform: sp.Expr) -> sp.Expr:
    """``transform`` with each short sum or product between numbers written out."""

    def unroll(node: sp.Sum | sp.Product) -> sp.Expr:
        *inner, (index, lower, upper) = node.limits
        if not ((upper - lower).is_Integer and -1 <= upper - lower < _MOST_TERMS):
            return node
        body = node.func(node.function, *inner) if inner else node.function
        terms = [unrolled(body.subs(index, lower + k)) for k in range(upper - lower + 1)]
        return sp.Add(*terms) if isinstance(node, sp.Sum) else sp.Mul(*terms)

    return transform.replace(lambda part: isinstance(part, sp.Sum | sp.Product), unroll)


def mark_delays(transform: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, dict[sp.Dummy, sp.Expr]]:
    """``transform`` with a marker for each exp(−s·T) that is a rational part of it, and each marker's T."""
    markers: dict[sp.Expr, sp.Dummy] = {}
    marked = {}
    for atom in sorted(atoms_of([transform]), key=sp.default_sort_key):
        if isinstance(atom, sp.exp) and s in atom.free_symbols and (line := linear(atom.exp, s)):
            count = -1 if (-line[1]).could_extract_minus_sign() and not line[1].is_Add else 1
            count = -1 if line[1].is_positive else 1 if line[1].is_negative else count
            marked[atom] = sp.exp(line[0]) * markers.setdefault(-line[1] * count, sp.Dummy("z")) ** count
    return outside_atoms(transform, marked), {marker: delay for delay, marker in markers.items()}


def outside_atoms(expression: sp.Expr, done: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """``expression`` with the values in ``done`` for its atoms. Each shared part is added to ``done``."""
    if expression not in done:
        is_rational = (
            expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer)
        )
        arguments = [outside_atoms(each, done) for each in expression.args] if is_rational else []
        done[expression] = expression.func(*arguments) if is_rational else expression
    return done[expression]
