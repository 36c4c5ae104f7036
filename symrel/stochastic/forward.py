"""The Laplace transform of the functions of time that reliability models give."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.fractions import is_rational_in
from symrel.algebra.powers import power
from symrel.algebra.root_sum import rational_sum
from symrel.errors import LimitError
from symrel.formula.delays import linear
from symrel.formula.domain import Range
from symrel.formula.inversion import InverseLaplace
from symrel.formula.steps import Step, parts
from symrel.formula.unknowns import is_distribution_name, transform_function
from symrel.stochastic.convolution import Convolution
from symrel.stochastic.distribution import recipe_at
from symrel.stochastic.ends import final_value, initial_value
from symrel.stochastic.incomplete_gamma import shape_of
from symrel.stochastic.inverse import written_out
from symrel.stochastic.jumps import measure
from symrel.stochastic.resolvent import transform_of_steps
from symrel.stochastic.terms import Shape, terms_of
from symrel.stochastic.tidy import tidy, without_radicals

# One variable for all integrals that stay, so that equal transforms are one atom.
ELAPSED = sp.Dummy("u", real=True)
_MOST_STAGES = 30


class NoClosedForm(Exception):
    """No rule gives the transform."""


class Laplace:
    """Transforms recipes over [0, ∞), an impulse at 0 included, and collects the demands that this makes."""

    def __init__(self) -> None:
        self.demands: list[Range] = []
        # The decay rates met, by which a caller can tell whether the integral converges at s = 0.
        self.rates: set[sp.Expr] = set()

    def __call__(self, function: sp.Expr, t: sp.Symbol, s: sp.Expr, is_cumulative: bool = False) -> sp.Expr:
        """The transform, with an integral for each term that has no closed form.

        ``is_cumulative`` says that the result will be multiplied by s, and must then hold at s = 0.
        """
        try:
            return self.closed(function, t, s)
        except NoClosedForm:
            pass
        scale, rest = function.as_independent(t, as_Add=False)
        if rest.is_Add:
            return sp.Add(*(scale * self(term, t, s, is_cumulative) for term in rest.args))
        # Taking the final value out leaves an integral that still converges at s = 0.
        final = final_value(rest, t)
        u = sp.Dummy("u", real=True) if rest.has(ELAPSED) else ELAPSED
        if final is None and is_cumulative and not rest.has(sp.floor, sp.ceiling):
            function, start = recipe_at(rest, t, u), initial_value(rest, t)
            if start is not None:
                return scale * (start + sp.Integral(sp.exp(-s * u) * measure(function, u), (u, 0, sp.oo))) / s
        final = final or sp.S.Zero
        return scale * (
            final / s + sp.Integral(sp.exp(-s * u) * recipe_at(rest - final, t, u), (u, 0, sp.oo))
        )

    def closed(self, function: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        """The transform, in which only convolutions may leave integrals. Raises NoClosedForm."""
        try:
            terms = terms_of(with_open_circuits(function, t), t)
        except LimitError:
            raise NoClosedForm from None
        plain: list[sp.Expr] = []
        waves: list[sp.Expr] = []
        for shape, coefficient in terms.items():
            is_wave = shape.rate.has(sp.I) and shape.rest == 1 and shape.start == 0 and shape.power.is_Integer
            (waves if is_wave else plain).append(coefficient * self._term(shape, t, s))
        # Over a common denominator, conjugate terms are real.
        return sp.Add(*plain, without_radicals(sp.Add(*waves)))

    def _term(self, shape: Shape, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        if shape.rest.has(sp.DiracDelta) and (sifted := self._impulse(shape, t, s)) is not None:
            return sifted
        if shape.start != 0:
            return self._delayed(shape, t, s)
        if shape.rest == 1:
            if (shape.power + 1).is_nonpositive:
                raise NoClosedForm
            self.rates.add(shape.rate)
            if not (shape.power + 1).is_positive:
                self.demands.append(
                    Range(shape.power, "a power of the time", -sp.S.One, open_ends=(True, False))
                )
            return sp.gamma(shape.power + 1) / power(s + shape.rate, shape.power + 1)
        if not (shape.power.is_Integer and shape.power >= 0):
            return _race_of_gammas(shape, t, s)
        if shape.power == 0:
            return self._special(shape.rest, t, s + shape.rate)
        z = sp.Dummy("xi")
        slope = self._special(shape.rest, t, z).diff(z, shape.power)
        return (-1) ** shape.power * slope.subs(z, s + shape.rate)

    def _lag(self, delay: sp.Expr, s: sp.Expr) -> sp.Expr:
        if not delay.is_nonnegative:
            self.demands.append(Range(delay, "a delay"))
        return sp.exp(-s * delay)

    def _impulse(self, shape: Shape, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
        impulses = [factor for factor in sp.Mul.make_args(shape.rest) if isinstance(factor, sp.DiracDelta)]
        if not impulses:
            return None
        line = linear(impulses[0].args[0], t)
        # The value of a step at an impulse is not known here, since terms leave single points open.
        if len(impulses) > 1 or line is None or shape.start != 0:
            raise NoClosedForm
        place, order = -line[0] / line[1], impulses[0].args[1] if len(impulses[0].args) > 1 else 0
        if place.is_negative:
            return sp.S.Zero
        self._lag(place, s)
        weight = shape.smooth_part(t) * shape.rest / impulses[0] * sp.exp(-s * t)
        return recipe_at(weight.diff(t, order), t, place) / (abs(line[1]) * (-line[1]) ** order)

    def _delayed(self, shape: Shape, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        lag = self._lag(shape.start, s)
        if shape.rest == 1 and not (shape.power.is_Integer and shape.power >= 0):
            self.rates.add(shape.rate)
            order, speed = shape.power + 1, s + shape.rate
            return sp.uppergamma(order, speed * shape.start) / power(speed, order)
        v = sp.Dummy("v", real=True)
        return lag * self.closed(recipe_at(shape.smooth_part(t) * shape.rest, t, v + shape.start), v, s)

    def _special(self, rest: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        for kind, rule in _RULES.items():
            if isinstance(rest, kind):
                return rule(self, rest, t, s)
        if (transform := transform_of_steps(rest, t, s)) is None:
            raise NoClosedForm
        return transform

    def _call(self, call: AppliedUndef, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        """A function known by name, which is zero before time 0. Its last argument is the time."""
        *indices, time = call.args
        line = linear(time, t)
        if line is None or line[0].is_positive or line[1].is_negative or sp.Tuple(*indices).has(t):
            raise NoClosedForm
        transform = transform_function(call.func)(*indices, s / line[1])
        return (
            self._lag(-line[0] / line[1], s) * transform / (s if is_distribution_name(call.name) else line[1])
        )

    def _derivative(self, node: sp.Derivative, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        if set(node.variables) != {t}:
            raise NoClosedForm
        lower = (
            node.expr if len(node.variables) == 1 else sp.Derivative(node.expr, (t, len(node.variables) - 1))
        )
        # dG counts the jump at 0.
        is_measure = isinstance(lower, AppliedUndef) and is_distribution_name(lower.name)
        return s * self.closed(lower, t, s) - (0 if is_measure else lower.subs(t, 0))

    def _moved_derivative(self, node: sp.Subs, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        if node.point != (t,):
            raise NoClosedForm
        return self.closed(node.expr.subs(node.variables[0], t), t, s)

    def _convolution(self, node: Convolution, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        if node.time != t or t in node.args[0].free_symbols:
            raise NoClosedForm
        factors = node.factors
        return sp.Mul(*(stieltjes(self(factor, t, s, is_cumulative=True), s) for factor in factors)) / s

    def _integral(self, node: sp.Integral, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        """∫₀ᵗ A(u)·B(t − u) du, and sums of such."""
        *inner, limit = node.limits
        body = sp.Integral(node.function, *inner) if inner else node.function
        if len(limit) != 3 or (limit[0] == t and limit[1:] != (0, t)):
            raise NoClosedForm
        u, v = sp.Dummy("u", real=True), sp.Dummy("v", real=True)
        body = recipe_at(body, limit[0], u)
        if limit[1:] == (t, sp.oo) and t not in body.free_symbols:
            return (sp.Integral(body, (u, 0, sp.oo)) - self(body, u, s)) / s
        if limit[1] == 0 and isinstance(limit[2], sp.Min) and t in limit[2].args:
            body *= sp.Heaviside(sp.Min(*(end for end in limit[2].args if end != t)) - u, 1)
        elif limit[1:] != (0, t):
            raise NoClosedForm
        try:
            terms = terms_of(recipe_at(body, t, u + v), v)
        except LimitError:
            raise NoClosedForm from None
        if any(u in sp.Tuple(*shape).free_symbols for shape in terms):
            raise NoClosedForm
        return sp.Add(*(self(c, u, s) * self._lone(shape, v, s) for shape, c in terms.items()))

    def _lone(self, shape: Shape, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        step = sp.Heaviside(t - shape.start, 1) if shape.start != 0 else 1
        return self(shape.smooth_part(t) * shape.rest * step, t, s)

    def _incomplete_gamma(self, call: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        shape, rate = shape_of(call), call.args[1] / t
        if t in shape.free_symbols | rate.free_symbols or shape.is_nonpositive:
            raise NoClosedForm
        lower = power(rate / (s + rate), shape)
        return sp.gamma(shape) * (lower if isinstance(call, sp.lowergamma) else 1 - lower) / s

    def _inverse(self, node: InverseLaplace, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        function, time = node.args
        if time != t or t in function.free_symbols:
            raise NoClosedForm
        return recipe_at(function.expr, function.variables[0], s)

    def _root_sum(self, node: sp.RootSum, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
        root = sp.Dummy("x")
        summand, polynomial = self.closed(node.fun(root), t, s), node.poly.as_expr(root)
        if t in polynomial.free_symbols or not is_rational_in(summand, root):
            raise NoClosedForm
        return rational_sum(summand, polynomial, root)


_RULES: dict[type | tuple[type, ...], Callable[[Laplace, sp.Expr, sp.Symbol, sp.Expr], sp.Expr]] = {
    AppliedUndef: Laplace._call,
    sp.Derivative: Laplace._derivative,
    sp.Subs: Laplace._moved_derivative,
    Convolution: Laplace._convolution,
    sp.Integral: Laplace._integral,
    (sp.lowergamma, sp.uppergamma): Laplace._incomplete_gamma,
    InverseLaplace: Laplace._inverse,
    sp.RootSum: Laplace._root_sum,
}


def _race_of_gammas(shape: Shape, t: sp.Symbol, s: sp.Expr) -> sp.Expr:
    """A gamma density times an incomplete gamma function gives an incomplete beta function."""
    if not isinstance(shape.rest, sp.lowergamma | sp.uppergamma) or shape.rate == 0:
        raise NoClosedForm
    theirs, rate, mine, speed = shape_of(shape.rest), shape.rest.args[1] / t, shape.power + 1, s + shape.rate
    if t in theirs.free_symbols | rate.free_symbols or theirs.is_nonpositive or mine.is_nonpositive:
        raise NoClosedForm
    first, second, share = (
        (theirs, mine, rate) if isinstance(shape.rest, sp.lowergamma) else (mine, theirs, speed)
    )
    chance = sp.betainc_regularized(first, second, 0, share / (rate + speed))
    return sp.gamma(mine) * sp.gamma(theirs) * chance / power(speed, mine)


def stieltjes(transform: sp.Expr, s: sp.Expr) -> sp.Expr:
    """s times a Laplace transform, with s cancelled so that the product has a value at s = 0."""
    return tidy(sp.Add(*(tidy(s * term) for term in sp.Add.make_args(transform))))


def with_open_circuits(function: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """``function`` with each structure's polynomial written out, and the chains' steps in it kept."""
    expanded = {
        call: call.func(shape_of(call), call.args[1])
        for call in parts(function)
        if isinstance(call, sp.lowergamma) and shape_of(call).is_Integer and shape_of(call) <= _MOST_STAGES
    }
    function = function.xreplace(expanded) if function.has(sp.Derivative) else function
    held = {
        part: sp.Function(f"held{place}")(t)
        for place, part in enumerate(parts(function))
        if isinstance(part, Step) and hasattr(part.kernel, "split")
    }
    if not any(isinstance(part, Step) and part not in held for part in parts(function)):
        return function
    return written_out(function.xreplace(held), t).xreplace({call: step for step, call in held.items()})
