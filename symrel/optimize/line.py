"""The range of the variable that is to be chosen, with the calculus that belongs to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from symrel.optimize.differences import derivative, shifted
from symrel.optimize.growth import limit
from symrel.optimize.region import Region
from symrel.optimize.spans import Span, opened

_ENTIRE = (sp.Add, sp.Mul, sp.exp, sp.erf, sp.erfc, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan)
# Each is smooth where all its arguments, raised by this much, are positive.
_HALF_LINE = {sp.log: 0, sp.gamma: 0, sp.factorial: 1, sp.harmonic: 1, sp.lowergamma: 0, sp.uppergamma: 0}


@dataclass(frozen=True)
class Line:
    """The integers from ``lower`` to ``upper``, or the real numbers strictly between them."""

    variable: sp.Symbol
    lower: sp.Expr
    upper: sp.Expr
    is_integer: bool
    parameters: Region

    @cached_property
    def region(self) -> Region:
        """The parameters and the variable together."""
        span = Span(self.lower, self.upper, self.is_integer, self.is_integer and self.upper != sp.oo)
        if not span.is_algebraic:
            span = Span.of_signs(self.parameters.signs(self.lower) | {1})
        return self.parameters.within(self.variable, span)

    @cached_property
    def of_steps(self) -> Line:
        """Where ``step`` has a meaning. Parameters that leave no room for a step are left out."""
        if not self.is_integer or self.upper == sp.oo:
            return self
        parameters = self.parameters.given(self.upper - 1 - self.lower, or_zero=True)
        return replace(self, upper=self.upper - 1, parameters=parameters)

    @cached_property
    def relaxed(self) -> Line:
        return replace(self, is_integer=False)

    def can_relax(self, expression: sp.Expr) -> bool:
        """Whether a derivative can stand in for the difference. One with polygamma functions is of no use."""
        return self.relaxed.is_regular(expression) and not expression.has(sp.harmonic, sp.gamma, sp.factorial)

    def moves(self, expression: sp.Expr) -> bool:
        """Whether ``expression`` depends on the variable."""
        return self.variable in expression.free_symbols

    def step(self, expression: sp.Expr) -> sp.Expr:
        """The forward difference, or the derivative."""
        if self.is_integer:
            return shifted(expression, self.variable, self.of_steps.region) - expression
        return derivative(expression, self.variable)

    def start(self, expression: sp.Expr) -> sp.Expr | None:
        """The value at the lower end, or the limit there; None if it cannot be told."""
        if self.is_integer:
            return expression.subs(self.variable, self.lower)
        x, y = self.variable, sp.Dummy(positive=True)
        values = {}
        for atom in expression.atoms(sp.Integral):
            if atom.limits[0][1:] == (self.lower, x) and not atom.function.has(x) and len(atom.limits) == 1:
                # It vanishes like its range, if its integrand has a limit.
                inner = replace(self, variable=atom.limits[0][0]).start(atom.function)
                if inner is None or not self.parameters.sign(inner) or inner.is_infinite:
                    return None
                values[atom] = inner * (x - self.lower) * (1 + sp.Dummy() * (x - self.lower))
        near = expression.xreplace(values).subs(x, self.lower + 1 / y)
        found = limit(near, y, self.parameters)
        return (
            None
            if found is None or found.free_symbols - expression.free_symbols - self.lower.free_symbols
            else found
        )

    def sign(self, expression: sp.Expr, depth: int = 2) -> int:
        """1 or −1 if that is proved to be the sign all along the line, and otherwise 0."""
        if (sign := self.region.sign(expression)) or not depth or not self.moves(expression):
            return sign
        if self.region.changes_sign(expression):
            return 0
        if not self.is_regular(expression) or not (
            slope := self.of_steps.sign(self.step(expression), depth - 1)
        ):
            return 0
        first = self.start(expression)
        if first is not None:
            signs = self.parameters.signs(slope * first)
            if -1 not in signs and not (self.is_integer and 0 in signs):
                return slope
        last = limit(expression, self.variable, self.parameters) if self.upper == sp.oo else None
        return -slope if last is not None and self.parameters.is_nonnegative(-slope * last) else 0

    def is_regular(self, expression: sp.Expr) -> bool:
        """Whether ``expression`` is proved real and finite all along the line; on the reals, smooth too."""
        if not self.moves(expression) or expression.is_Symbol:
            return True
        if isinstance(expression, sp.Sum | sp.Product | sp.Integral):
            return self._is_regular_iterated(expression)
        if not all(isinstance(part, sp.Expr) and self.is_regular(part) for part in expression.args):
            return False
        if expression.is_Pow:
            return self._is_regular_power(*expression.args)
        if type(expression) in _HALF_LINE:
            return all(
                self.region.is_positive(part + _HALF_LINE[type(expression)]) for part in expression.args
            )
        if isinstance(expression, sp.binomial | sp.betainc_regularized):
            return self.is_integer and self.region.is_positive(expression)
        return isinstance(expression, _ENTIRE)

    def _is_regular_power(self, base: sp.Expr, exponent: sp.Expr) -> bool:
        if exponent.is_Integer:
            return bool(exponent > 0 or self.sign(base))
        is_zero_allowed = self.is_integer and self.region.is_positive(exponent)
        return self.sign(base) > 0 or (is_zero_allowed and self.region.is_nonnegative(base))

    def _is_regular_iterated(self, node: sp.Expr) -> bool:
        if (inside := opened(node)) is None:
            return False
        (variable, span, body), is_discrete = inside, not isinstance(node, sp.Integral)
        has_moving_end = self.moves(span.lower) or self.moves(span.upper)
        along = Line(variable, span.lower, span.upper, is_discrete, self.region)
        if (is_discrete and has_moving_end and not self.is_integer) or not along.is_regular(body):
            return False
        if has_moving_end or not span.is_algebraic:
            # The inner span cannot lean on the variable, whose own span is about to be set.
            span = Span.of_signs(along.region.signs(variable))
        across = replace(self, parameters=self.parameters.within(variable, span))
        return all(map(self.is_regular, node.limits[0][1:])) and across.is_regular(body)
