"""Limits at infinity from leading terms. Unlike a general algorithm, this answers at once or not at all."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symrel.optimize.region import Region
from symrel.optimize.spans import ZERO

# {(a, b): c} stands for the sum of c·xᵃ·(log x)ᵇ, the logarithm of a scale of growth.
Scale = dict[tuple[sp.Expr, sp.Expr], sp.Expr]
_LOG, _LOG_LOG = (sp.S.Zero, sp.S.One), (sp.S.Zero, sp.Rational(1, 4))


class _Leading(NamedTuple):
    """(coefficient + o(1))·exp(scale). This holds even where the coefficient is zero."""

    coefficient: sp.Expr
    scale: Scale


class _Unknown(Exception):
    """The leading term cannot be told."""


def limit(expression: sp.Expr, x: sp.Symbol, region: Region) -> sp.Expr | None:
    """The limit as x grows without bound, throughout ``region``; None if it cannot be told.

    >>> n, c = sp.symbols("n c", positive=True)
    >>> limit((c * n + sp.harmonic(n)) / (n + 1), n, Region()), limit(sp.sin(n), n, Region())
    (c, None)
    """
    growth = _Growth(x, region)
    try:
        coefficient, scale = growth.leading(expression)
        direction = growth.direction(scale)
        if direction <= 0:
            return coefficient if direction == 0 else sp.S.Zero
        return growth.sign(coefficient) * sp.oo
    except _Unknown:
        return None


def eventual_sign(expression: sp.Expr, x: sp.Symbol, region: Region) -> int:
    """The sign for all large x, or 0 if it cannot be told."""
    try:
        return region.sign(_Growth(x, region).leading(expression).coefficient)
    except _Unknown:
        return 0


def _combined(left: Scale, right: Scale, times: sp.Expr = sp.S.One) -> Scale:
    total = {key: left.get(key, 0) + times * right.get(key, 0) for key in left | right}
    return {key: value for key, value in total.items() if value != 0}


class _Growth:
    def __init__(self, x: sp.Symbol, region: Region) -> None:
        self.x, self.region = x, region

    def sign(self, constant: sp.Expr) -> int:
        if not (sign := self.region.sign(constant)):
            raise _Unknown
        return sign

    def top(self, scale: Scale) -> tuple[sp.Expr, sp.Expr] | None:
        best = None
        for key in (key for key, value in scale.items() if self.region.signs(value) != ZERO):
            if best is None or (key[1] > best[1] if key[0] == best[0] else self.sign(key[0] - best[0]) > 0):
                best = key
        return best

    def direction(self, scale: Scale) -> int:
        """Whether the scale grows, shrinks or stays."""
        return 0 if (top := self.top(scale)) is None else self.sign(scale[top])

    def leading(self, expression: sp.Expr) -> _Leading:
        if self.x not in expression.free_symbols:
            return _Leading(expression, {})
        if expression == self.x:
            return _Leading(sp.S.One, {_LOG: sp.S.One})
        if expression.is_Add:
            return self._sum([self.leading(term) for term in expression.args])
        if expression.is_Mul:
            total = _Leading(sp.S.One, {})
            for coefficient, scale in map(self.leading, expression.args):
                total = _Leading(total.coefficient * coefficient, _combined(total.scale, scale))
            return total
        if isinstance(expression, sp.Pow | sp.exp):
            return self._power(*expression.as_base_exp())
        if isinstance(expression, sp.log):
            return self._logarithm(expression.args[0])
        if isinstance(expression, sp.Sum | sp.Integral):
            return self._accumulated(expression)
        return self._call(expression)

    def _sum(self, terms: list[_Leading]) -> _Leading:
        best = terms[0]
        for term in terms[1:]:
            if (order := self.direction(_combined(term.scale, best.scale, -sp.S.One))) >= 0:
                best = term if order else _Leading(best.coefficient + term.coefficient, best.scale)
        return best

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> _Leading:
        if not exponent.has(self.x):
            coefficient, scale = self.leading(base)
            is_polynomial = exponent.is_Integer and exponent > 0
            if not is_polynomial and self.sign(coefficient) < 0 and not exponent.is_Integer:
                raise _Unknown
            return _Leading(coefficient**exponent, _combined({}, scale, exponent))
        if base.has(self.x) or self.sign(base) < 0:
            raise _Unknown
        total = _Leading(sp.S.One, {})
        for term in sp.Add.make_args(sp.expand_mul(exponent, deep=False)):
            coefficient, scale = self.leading(term)
            if (direction := self.direction(scale)) == 0:
                total = _Leading(total.coefficient * base**coefficient, total.scale)
            elif direction > 0:
                growth = self._as_scale(coefficient * sp.log(base), scale, _is_monomial(term, self.x))
                total = _Leading(total.coefficient, _combined(total.scale, growth))
        return total

    def _as_scale(self, coefficient: sp.Expr, scale: Scale, is_exact: bool) -> Scale:
        """A growing term as the logarithm of a scale. A remainder is entered, unknown, just below it."""
        if not set(scale) <= {_LOG, _LOG_LOG}:
            if self.top(scale) in (_LOG, _LOG_LOG):
                raise _Unknown
            return {(sp.oo, sp.S.Zero): self.sign(coefficient) * sp.Dummy(positive=True)}
        power, logs = scale.get(_LOG, sp.S.Zero), scale.get(_LOG_LOG, sp.S.Zero)
        if not logs.is_Integer or (power == 0 and not is_exact):
            raise _Unknown
        return {(power, logs): coefficient} | ({} if is_exact else {(power, logs - sp.S.Half): sp.Dummy()})

    def _logarithm(self, argument: sp.Expr) -> _Leading:
        coefficient, scale = self.leading(argument)
        top = self.top(scale)
        if self.sign(coefficient) < 0 or (top and (top[0] == sp.oo or not top[1].is_Integer)):
            raise _Unknown
        if top is None:
            return _Leading(sp.log(coefficient), {})
        return _Leading(scale[top], _combined({}, {_LOG: top[0], _LOG_LOG: top[1]}))

    def _accumulated(self, node: sp.Sum | sp.Integral) -> _Leading:
        if len(node.limits) != 1 or len(node.limits[0]) != 3:
            raise _Unknown
        (variable, lower, upper), body = node.limits[0], node.function
        if (variable != self.x and body.has(self.x)) or lower.has(self.x) or not self._is_endless(upper):
            raise _Unknown
        coefficient, scale = _Growth(variable, self.region).leading(body)
        primitive = _combined(scale, {_LOG: sp.S.One})
        if self.top(primitive) != _LOG_LOG and self.direction(primitive) < 0:
            return _Leading(node.func(body, (variable, lower, sp.oo)), {})
        if not set(primitive) <= {_LOG}:
            raise _Unknown
        power = primitive.get(_LOG)
        return self.leading(coefficient * (upper**power / power if power else sp.log(upper)))

    def _is_endless(self, argument: sp.Expr) -> bool:
        return limit(argument, self.x, self.region) == sp.oo

    def _call(self, call: sp.Expr) -> _Leading:
        moving = [index for index, argument in enumerate(call.args) if argument.has(self.x)]
        if moving == [0, 1] and isinstance(call, sp.binomial | sp.betainc_regularized):
            return self._both_growing(call)
        rule = _EQUIVALENTS.get((type(call), *moving))
        if rule is None or not self._is_endless(call.args[moving[0]]):
            raise _Unknown
        if isinstance(call, sp.harmonic) and len(call.args) > 1 and self.sign(call.args[1] - 1) < 0:
            raise _Unknown
        if isinstance(call, sp.betainc_regularized) and (call.args[2] != 0 or self.sign(call.args[3]) < 0):
            raise _Unknown
        return self.leading(rule(*call.args))

    def _both_growing(self, call: sp.Expr) -> _Leading:
        """Stirling's formula for a binomial coefficient, and the law of large numbers for a binomial tail."""
        (a, b), (c, d) = ((line.diff(self.x), line.subs(self.x, 0)) for line in call.args[:2])
        if not (a.is_Rational and c.is_Rational and a > 0 < c):
            raise _Unknown
        if isinstance(call, sp.betainc_regularized):
            if call.args[2] != 0 or self.sign(call.args[3] - a / (a + c)) < 0:
                raise _Unknown
            return _Leading(sp.S.One, {})
        if a <= c:
            raise _Unknown
        coefficient = sp.sqrt(a / (2 * sp.pi * c * (a - c))) * a**b / (c**d * (a - c) ** (b - d))
        rate = sp.log(a**a / (c**c * (a - c) ** (a - c)))
        return _Leading(coefficient, {(sp.S.One, sp.S.Zero): rate, _LOG: -sp.S.Half})


def _is_monomial(term: sp.Expr, x: sp.Symbol) -> bool:
    if not term.has(x) or term in (x, sp.log(x)):
        return True
    if term.is_Pow:
        return not term.exp.has(x) and _is_monomial(term.base, x)
    return bool(term.is_Mul) and all(_is_monomial(factor, x) for factor in term.args)


def _stirling(x: sp.Expr) -> sp.Expr:
    return sp.sqrt(2 * sp.pi / x) * sp.exp(x * sp.log(x) - x)


# By function and the place of its growing argument: an expression whose ratio to it tends to 1.
_EQUIVALENTS: dict[tuple[object, ...], Callable[..., sp.Expr]] = {
    (sp.harmonic, 0): lambda x, order=None: sp.log(x) if order is None else sp.zeta(order),
    (sp.gamma, 0): _stirling,
    (sp.factorial, 0): lambda x: x * _stirling(x),
    (sp.binomial, 0): lambda x, k: x**k / sp.factorial(k),
    (sp.erf, 0): lambda _: sp.S.One,
    (sp.erfc, 0): lambda x: sp.exp(-(x**2)) / (x * sp.sqrt(sp.pi)),
    (sp.lowergamma, 1): lambda a, _: sp.gamma(a),
    (sp.uppergamma, 1): lambda a, x: x ** (a - 1) * sp.exp(-x),
    (sp.betainc_regularized, 1): lambda *_: sp.S.One,
}
