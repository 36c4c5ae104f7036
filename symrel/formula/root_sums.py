"""Sums over roots in a transform, written out once so that its inversion need not find them at each s."""

from __future__ import annotations

import sympy as sp
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_poly

from symrel.algebra.fractions import is_rational_in
from symrel.algebra.rational import atoms_of
from symrel.algebra.root_sum import rational_sum
from symrel.formula.balls import Number, Undecided, ball
from symrel.formula.delays import mark_delays
from symrel.formula.evaluator import Evaluator
from symrel.formula.steps import parts


def without_root_sums(
    transform: sp.Expr, s: sp.Symbol, evaluator: Evaluator
) -> tuple[sp.Expr, dict[sp.Dummy, Number]]:
    """``transform`` with no sum over the roots of a rational polynomial, and the roots named in it."""
    named: dict[sp.PurePoly, dict[sp.Dummy, Number]] = {}
    sums = {}
    for node in parts(transform):
        if isinstance(node, sp.RootSum) and all(each.is_Rational for each in node.poly.all_coeffs()):
            if (fraction := _as_fraction(node, s, evaluator)) is not None:
                sums[node] = fraction
                continue
            if node.poly not in named:
                with ctx.workprec(2 * ctx.prec):
                    named[node.poly] = {sp.Dummy(): root for root in _roots(node)}
            sums[node] = sp.Add(*map(node.fun, named[node.poly]))
    return transform.xreplace(sums), {x: root for roots in named.values() for x, root in roots.items()}


def _roots(node: sp.RootSum) -> list[acb]:
    polynomial = fmpq_poly([fmpq(each.p, each.q) for each in reversed(node.poly.all_coeffs())])
    return [root for root, count in polynomial.complex_roots() for _ in range(count)]


def _as_fraction(node: sp.RootSum, s: sp.Symbol, evaluator: Evaluator) -> sp.Expr | None:
    """The sum as a fraction in s and its delays, if its terms are such.

    Such a transform is multiplied out later, which a symbol for each root would make far too large.
    """
    root = sp.Dummy("x")
    term, delays = mark_delays(node.fun(root), s)
    if not is_rational_in(term, s) or any(delay.has(root) for delay in delays.values()):
        return None
    polynomials = {}
    for atom in atoms_of([term]):
        if atom != root and root in atom.free_symbols:
            if (polynomial := _through_roots(atom, root, node, evaluator)) is None:
                return None
            polynomials[atom] = polynomial
    total = rational_sum(term.xreplace(polynomials), node.poly.as_expr(root), root)
    return total.xreplace({marker: sp.exp(-s * delay) for marker, delay in delays.items()})


def _through_roots(atom: sp.Expr, root: sp.Dummy, node: sp.RootSum, evaluator: Evaluator) -> sp.Expr | None:
    """The real polynomial that equals ``atom`` at the roots, to four times the working precision."""
    with ctx.workprec(4 * ctx.prec):
        roots, function = _roots(node), evaluator.bind(root, atom)
        powers = acb_mat([[x**k for k in range(len(roots))] for x in roots])
        try:
            weights = powers.solve(acb_mat([[ball(function(x))] for x in roots])).entries()
        except (ZeroDivisionError, Undecided):
            return None
    if not all(weight.is_finite() and weight.imag.contains(0) for weight in weights):
        return None
    return sp.Add(*(_rational(weight.real) * root**k for k, weight in enumerate(weights)))


def _rational(number: arb) -> sp.Expr:
    mantissa, exponent = number.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)
