"""The limits of a function of time at 0 and at infinity, for positive parameters."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.asymptotics import leading_term
from symrel.errors import LimitError, UnsupportedError
from symrel.formula.steps import Step, parts
from symrel.formula.unknowns import is_distribution_name
from symrel.stochastic.convolution import Convolution
from symrel.stochastic.distribution import recipe_at
from symrel.stochastic.incomplete_gamma import is_held

_CONTINUOUS = (
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc),
    *(sp.Abs, sp.Min, sp.Max, sp.lowergamma, sp.uppergamma),
)
_SWITCHES = (sp.Piecewise, sp.Heaviside, sp.sign, sp.DiracDelta)
_INFINITIES = (sp.oo, -sp.oo)


class _Unknown(Exception):
    """No rule gives the limit."""


def final_value(function: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The limit at infinity, or None unless it is known and finite. An unknown G rises to 1.

    >>> t, a = sp.symbols("t a")
    >>> final_value(a * sp.erf(sp.log(t)) + t * sp.exp(-a * t) + t / (1 + t), t)
    a + 1
    """
    return _if_finite(_limit(function, t, sp.oo))


def outlasts_zero(function: sp.Expr, t: sp.Symbol) -> bool:
    """Whether the limit at infinity is known not to be 0. It may be infinite."""
    value = _limit(function, t, sp.oo)
    return value is not None and bool(value.is_extended_nonzero)


def initial_value(function: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The value at 0, or the limit from the right where there is none; None unless it is finite."""
    value = recipe_at(function, t, sp.S.Zero)
    return value if _is_finite(value) else _if_finite(_limit(function, t, sp.S.Zero))


def _if_finite(value: sp.Expr | None) -> sp.Expr | None:
    return value if value is not None and _is_finite(value) else None


def _is_finite(value: sp.Expr) -> bool:
    if isinstance(value, sp.Integral):
        return True
    return value not in (sp.nan, sp.zoo, *_INFINITIES) and all(map(_is_finite, value.args))


def _limit(function: sp.Expr, t: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    signed = {x: sp.Dummy(positive=True) for x in function.free_symbols if x.is_Symbol and not x.is_negative}
    signed |= {t: sp.Dummy(positive=True)}
    held = {part: part.arguments[0].xreplace(signed) for part in parts(function) if is_held(part)}
    try:
        value = _Limit(signed[t], end)(function.xreplace(held | signed))
    except _Unknown:
        return None
    return value.xreplace({new: old for old, new in signed.items()})


class _Limit:
    """Limits on the extended real line, part by part, and by series where the parts do not settle one."""

    def __init__(self, t: sp.Symbol, end: sp.Expr) -> None:
        self._t, self._end = t, end
        self._known: dict[sp.Basic, sp.Expr] = {t: end}

    def __call__(self, part: sp.Expr) -> sp.Expr:
        if part not in self._known:
            try:
                value = self._by_parts(part) if self._t in part.free_symbols else part
                if value.has(sp.AccumBounds) or not (value in _INFINITIES or _is_finite(value)):
                    raise _Unknown
            except _Unknown:
                value = sp.S.Zero if self._dies_away(part) else self._by_series(part)
            self._known[part] = value
        return self._known[part]

    def _by_parts(self, part: sp.Expr) -> sp.Expr:
        if part.is_Add or part.is_Mul:
            return part.func(*map(self, part.args))
        if part.is_Pow:
            return self._power(*part.args)
        if isinstance(part, sp.lowergamma) and self(part.args[1]) == sp.oo:
            return sp.gamma(self(part.args[0]))
        if isinstance(part, _CONTINUOUS):
            inner = list(map(self, part.args))
            return -sp.oo if isinstance(part, sp.log) and inner == [0] else part.func(*inner)
        if isinstance(part, _SWITCHES):
            branch = self._branch(part)
            if isinstance(branch, sp.Piecewise):
                return sp.Piecewise(*((self(value), condition) for value, condition in branch.args))
            return self(branch)
        if self._end == sp.oo:
            return self._in_the_end(part)
        raise _Unknown

    def _in_the_end(self, part: sp.Expr) -> sp.Expr:
        t = self._t
        if isinstance(part, sp.floor | sp.ceiling) and self(part.args[0]) in _INFINITIES:
            return self(part.args[0])
        if isinstance(part, AppliedUndef) and is_distribution_name(part.name):
            if not sp.Tuple(*part.args[:-1]).has(t) and self(part.args[-1]) == sp.oo:
                return sp.S.One
        elif isinstance(part, sp.Derivative) and isinstance(part.expr, AppliedUndef):
            return sp.S.Zero
        elif isinstance(part, Convolution) and part.time == t:
            return sp.Mul(*map(self, part.factors))
        raise _Unknown

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if self._t in exponent.free_symbols:
            return sp.exp(self(exponent * sp.log(base)))
        value = self(base)
        if value == 0 and not exponent.is_positive:
            if exponent.is_negative and base.is_positive:
                return sp.oo
            raise _Unknown
        return value**exponent

    def _sign(self, part: sp.Expr) -> sp.Expr:
        """The sign that ``part`` keeps near the end."""
        value = self(part)
        if not (value.is_extended_positive or value.is_extended_negative):
            raise _Unknown
        return sp.sign(value)

    def _branch(self, switch: sp.Expr) -> sp.Expr:
        """What ``switch`` equals near the end."""
        if not isinstance(switch, sp.Piecewise):
            return switch.func(self._sign(switch.args[0]))
        found = []
        for value, condition in switch.args:
            moving = [each for each in condition.atoms(sp.Rel) if self._t in each.free_symbols]
            holds = condition.xreplace(
                {each: each.func(self._sign(each.lhs - each.rhs), 0) for each in moving}
            )
            if holds is not sp.false:
                found.append((value, holds))
            if holds is sp.true:
                return sp.Piecewise(*found)
        raise _Unknown

    def _dies_away(self, part: sp.Expr) -> bool:
        """Whether an exponential in the product ``part`` outweighs factors that grow as powers at most."""
        factors = sp.Mul.make_args(part)
        falling = [each for each in factors if isinstance(each, sp.exp) and self._t in each.free_symbols]
        term = self._leading(sp.Add(*(each.exp for each in falling))) if falling else None
        if term is None or not (term[0].is_negative and term[1].is_negative):
            return False
        return all(self._is_slow(each) for each in factors if each not in falling)

    def _is_slow(self, part: sp.Expr) -> bool:
        if self._t not in part.free_symbols or part == self._t:
            return True
        if part.is_Add or part.is_Mul:
            return all(map(self._is_slow, part.args))
        if isinstance(part, sp.sin | sp.cos):
            return bool(part.args[0].is_real)
        if part.is_Pow and part.base == self._t:
            return self._t not in part.exp.free_symbols
        with suppress(_Unknown):
            return _is_finite(self(part))
        return False

    def _by_series(self, part: sp.Expr) -> sp.Expr:
        if (term := self._leading(part)) is not None:
            coefficient, order = term
            if order.is_positive or order == 0:
                return coefficient if order == 0 else sp.S.Zero
            if order.is_negative and (coefficient.is_positive or coefficient.is_negative):
                return sp.sign(coefficient) * sp.oo
        raise _Unknown

    def _leading(self, part: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        """The leading term in the distance from the end, which is 1/t at infinity."""
        if part.has(Step, AppliedUndef, sp.Integral):
            return None
        try:
            part = part.replace(lambda x: isinstance(x, _SWITCHES) and x.has(self._t), self._branch)
            near = part if self._end == 0 else recipe_at(part, self._t, 1 / self._t)
            return leading_term(near, self._t, lambda *_: None)
        except (_Unknown, UnsupportedError, LimitError, ZeroDivisionError):
            return None
