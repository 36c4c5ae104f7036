"""sympy's ``RootSum``, mended for polynomials with parameters and for stiff ones."""

from __future__ import annotations

import mpmath
import sympy as sp
from flint import acb, acb_poly, arb, ctx

from symrel.algebra.fractions import coefficients
from symrel.algebra.rational import RationalField


def rational_sum(summand: sp.Expr, polynomial: sp.Expr, root: sp.Symbol) -> sp.Expr:
    """The sum of ``summand``, which is rational in ``root``, over the roots of ``polynomial``.

    >>> x, s = sp.symbols("x s")
    >>> rational_sum(1 / (s - x), x**2 - 2, x)
    2*s/(s**2 - 2)
    """
    # The resultant of P with D + ε·N is a multiple of 1 + ε·Σ N/D + ···, summed over the roots of P.
    epsilon = sp.Dummy("epsilon")
    field = RationalField([summand, polynomial], first=[root, epsilon])
    ratio = field.ratio(summand)
    pencil = ratio.denominator + field.ratio(epsilon).numerator * ratio.numerator
    series = coefficients(field, field.ratio(polynomial).numerator.resultant(pencil, 0), 1)
    return field.factored_expression(series[1] / series[0]) if len(series) > 1 else sp.S.Zero


class RootSum(sp.RootSum):
    """A sum over the roots of a polynomial.

    sympy's own ignores, when it differentiates, that the roots move with the coefficients; and its value
    for a real sum has a spurious imaginary part.
    """

    def __new__(cls, polynomial: sp.Expr, function: sp.Lambda, root: sp.Symbol) -> sp.Expr:
        # sympy would factor the polynomial, which is slow, and fails for decimals.
        return cls._new(sp.PurePoly(polynomial, root), function)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        root, body = self.fun.variables[0], self.fun.expr
        polynomial = self.poly.as_expr(root)
        slope = body.diff(symbol) - body.diff(root) * polynomial.diff(symbol) / polynomial.diff(root)
        return self._new(self.poly, sp.Lambda(root, slope), self.auto) if slope != 0 else sp.S.Zero

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.poly.free_symbols:
            return None
        if self.free_symbols:
            return self._summed(2 * prec + 32)
        previous = self._summed(prec + 32)
        for doublings in range(1, 6):
            value = self._summed((prec + 32) << doublings)
            if value is None or not value.is_number:
                return value
            if previous is not None and abs(value - previous) <= abs(value) / 2**prec:
                real, imaginary = value.as_real_imag()
                return (real if abs(imaginary) <= abs(real) / 2**prec else value)._eval_evalf(prec) or value
            previous = value
        # Terms that cancel to every precision tried.
        return sp.S.Zero

    def _summed(self, prec: int) -> sp.Expr | None:
        digits = mpmath.libmp.prec_to_dps(prec)
        with ctx.workprec(2 * prec):
            terms = [each.evalf(digits).as_real_imag() for each in reversed(self.poly.all_coeffs())]
            polynomial = acb_poly([acb(*(arb(str(side)).mid() for side in term)) for term in terms])
            try:
                roots = polynomial.roots(tol=arb(2) ** (-prec * 3 // 2), maxprec=16 * prec)
            except ValueError:
                return None
            sides = [
                [sp.Float(x.mid().str(digits, radius=False), digits) for x in (r.real, r.imag)] for r in roots
            ]
        return sp.Add(*(self.fun(real + sp.I * imaginary).evalf(digits) for real, imaginary in sides))
