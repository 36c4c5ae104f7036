"""The value of a recipe at one working precision."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from math import prod

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly
from sympy.core.function import AppliedUndef

from symrel.budget import report_progress
from symrel.errors import EvaluationError, InputError, LimitError, UnsupportedError
from symrel.formula.balls import Number, Undecided, ball, bounded, real_ball, sign, to_float, whole
from symrel.formula.functions import CONSTANTS, FUNCTIONS, power
from symrel.formula.integrands import corners_of, outermost, zero_of
from symrel.formula.quadrature import integrate, sum_series
from symrel.formula.steps import Functional, Step, parts

_MOST_TERMS = 5_000_000
_SIGNS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


@dataclass
class _Shared:
    symbols: dict[sp.Basic, frozenset[sp.Basic]] = field(default_factory=dict)
    factors: dict[sp.Basic, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    is_estimate: bool = False


class Evaluator:
    """Encloses recipes at FLINT's working precision, computing each distinct part once.

    Raises Undecided where the precision cannot settle a branch, and ZeroDivisionError at a pole.
    """

    def __init__(self, values: Mapping[sp.Basic, Number], outer: Evaluator | None = None) -> None:
        self._known: dict[object, Number] = dict(values.items())
        self._bound = frozenset(values)
        self._outer = outer
        self._shared: _Shared = outer._shared if outer else _Shared()

    @property
    def is_estimate(self) -> bool:
        """Whether a radius so far rests on an error estimate, as a quadrature's does."""
        return self._shared.is_estimate

    def __call__(self, recipe: sp.Basic) -> Number:
        if recipe not in self._known:
            is_outer = self._outer is not None and self._bound.isdisjoint(self._symbols(recipe))
            self._known[recipe] = self._outer(recipe) if self._outer and is_outer else self._compute(recipe)
        return self._known[recipe]

    def bind(self, variable: sp.Symbol, body: sp.Basic) -> Callable[[Number], Number]:
        """``body`` as a function of ``variable``."""
        return lambda value: Evaluator({variable: value}, self)(body)

    def holds(self, condition: sp.Basic) -> bool:
        """The truth of a relation, or of a Boolean combination of relations."""
        if isinstance(condition, sp.Rel):
            return sign(self(condition.lhs) - self(condition.rhs)) in _SIGNS[condition.rel_op]
        if isinstance(condition, sp.And):
            return all(map(self.holds, condition.args))
        if isinstance(condition, sp.Or):
            return any(map(self.holds, condition.args))
        return bool(condition.func(*map(self.holds, condition.args)) if condition.args else condition)

    def _symbols(self, recipe: sp.Basic) -> frozenset[sp.Basic]:
        # Bound symbols are counted too, which at worst repeats a little work.
        known = self._shared.symbols
        if recipe not in known:
            inner = (
                [recipe.free_symbols] if isinstance(recipe, sp.RootSum) else map(self._symbols, recipe.args)
            )
            known[recipe] = frozenset([recipe]) if recipe.is_Symbol else frozenset().union(*inner)
        return known[recipe]

    def _compute(self, recipe: sp.Basic) -> Number:
        if recipe.is_Rational:
            return fmpq(recipe.p, recipe.q)
        if recipe.is_Add:
            return bounded(sum(map(self, recipe.args[1:]), self(recipe.args[0])))
        if recipe.is_Mul:
            return bounded(prod(map(self, recipe.args[1:]), start=self(recipe.args[0])))
        if recipe.is_Pow:
            return power(self(recipe.base), self(recipe.exp))
        if recipe.func in FUNCTIONS:
            return FUNCTIONS[recipe.func](*map(self, recipe.args))
        if recipe in CONSTANTS:
            return CONSTANTS[recipe]()
        for kind, method in _METHODS.items():
            if isinstance(recipe, kind):
                return method(self, recipe)
        if recipe in (sp.zoo, sp.nan):
            raise ZeroDivisionError
        return self._by_sympy(recipe)

    def _step(self, step: Step) -> Number:
        key = (step.kernel, step.arguments)
        if key not in self._known:
            self._known[key] = step.kernel.values([self(argument) for argument in step.arguments])
        return bounded(self._known[key][step.output])

    def _functional(self, node: Functional) -> Number:
        self._shared.is_estimate |= node.is_estimate
        return node.value(self)

    def _piecewise(self, pieces: sp.Piecewise) -> Number:
        for value, condition in pieces.args:
            if self.holds(condition):
                return self(value)
        raise ZeroDivisionError

    def _unknown(self, unknown: sp.Basic) -> Number:
        call = next((part for part in parts(unknown) if isinstance(part, AppliedUndef)), None)
        if call is not None:
            raise InputError(
                f"The function {call.func} has no value. Give it a sympy Lambda, or a distribution if it "
                "belongs to a general one."
            )
        if isinstance(unknown, sp.Derivative | sp.Subs) and (done := unknown.doit(deep=False)) != unknown:
            return self(done)
        raise InputError(f"No value is given for {unknown}.")

    def _iterated(self, node: sp.Sum | sp.Product) -> Number:
        variable, lower, upper, body = outermost(node)
        term, first = self.bind(variable, body), self._index(lower)
        if upper == sp.oo and isinstance(node, sp.Sum):
            self._shared.is_estimate = True
            return sum_series(term, first) if (product := self._factored(node)) is None else product
        last = self._index(upper)
        if abs(last - first) > _MOST_TERMS:
            raise LimitError(f"A sum or product over {variable} has more than {_MOST_TERMS:,} terms.")
        # sympy's convention: limits in reverse order give the inverse of the terms between them.
        is_sum, is_reversed = isinstance(node, sp.Sum), last < first - 1
        indices = range(last + 1, first) if is_reversed else range(first, last + 1)
        total = fmpq(0 if is_sum else 1)
        for done, index in enumerate(indices, start=1):
            total = bounded(total + term(fmpq(index)) if is_sum else total * term(fmpq(index)))
            if done % 10_000 == 0:
                report_progress("summing", done, len(indices))
        return (-total if is_sum else 1 / total) if is_reversed else total

    def _factored(self, node: sp.Sum | sp.Integral) -> Number | None:
        """Without its constant factor, ``node`` may be free of an outer variable, and be computed once."""
        if self._outer is None:
            return None
        if node not in self._shared.factors:
            variable, lower, upper, body = outermost(node)
            constant, varying = body.as_independent(variable, as_Add=False)
            self._shared.factors[node] = constant, node.func(varying, (variable, lower, upper))
        constant, rest = self._shared.factors[node]
        if constant == 1:
            return None
        return fmpq(0) if self(constant) == 0 else self(constant) * self(rest)

    def _index(self, limit: sp.Expr) -> int:
        if (index := whole(self(limit))) is None:
            raise InputError(f"The limit {limit} of a sum or product must be a whole number.")
        return index

    def _integral(self, node: sp.Integral) -> Number:
        self._shared.is_estimate = True
        variable, lower, upper, body = outermost(node)
        if (product := self._factored(node)) is not None:
            return product
        start, stop = self(lower), self(upper)
        if (direction := sign(stop - start)) == 0:
            return fmpq(0)
        start, stop = (start, stop)[::direction]
        total = fmpq(0)
        for impulse in body.atoms(sp.DiracDelta):
            # An atom of probability counts in full at either end, as it does in a Stieltjes integral.
            place, slope = zero_of(impulse.args[0], variable), impulse.args[0].diff(variable)
            if place is None or len(impulse.args) > 1:
                raise UnsupportedError(f"Cannot integrate {impulse} over {variable}.")
            if sign(self(place) - start) >= 0 <= sign(stop - self(place)):
                others = dict.fromkeys(body.atoms(sp.DiracDelta), sp.S.Zero)
                weight = body.xreplace(others | {impulse: sp.S.One}) - body.xreplace(others)
                total += self.bind(variable, weight / abs(slope))(self(place))
        body = body.xreplace(dict.fromkeys(body.atoms(sp.DiracDelta), sp.S.Zero))
        corners = {str(real_ball(corner)): corner for corner in map(self, corners_of(body, variable))}
        inside = [corner for corner in corners.values() if ball(start) < real_ball(corner) < ball(stop)]
        inside.sort(key=lambda corner: real_ball(corner).mid())
        for a, b in pairwise([start, *inside, stop]):
            total += integrate(self.bind(variable, body), a, b) if body != 0 else 0
        return total * direction

    def _root_sum(self, node: sp.RootSum) -> Number:
        coefficients = [acb(ball(self(each))) for each in reversed(node.poly.all_coeffs())]
        try:
            roots = acb_poly(coefficients).roots(tol=arb(2) ** (-ctx.prec // 2), maxprec=4 * ctx.prec)
        except ValueError:
            raise Undecided from None
        return sum(map(self.bind(node.fun.variables[0], node.fun.expr), roots), fmpq(0))

    def _indexed_root(self, node: sp.CRootOf) -> Number:
        polynomial = fmpq_poly([fmpq(each.p, each.q) for each in reversed(node.poly.all_coeffs())])
        roots = [root for root, multiplicity in polynomial.complex_roots() for _ in range(multiplicity)]
        real = sorted((root.real for root in roots if root.imag == 0), key=arb.mid)
        if node.index < len(real):
            return real[node.index]
        rough = complex(node.eval_approx(17))
        return min(roots, key=lambda root: abs(complex(root) - rough))

    def _by_sympy(self, call: sp.Basic) -> Number:
        """A rarer function, left to mpmath at the midpoints of its arguments."""
        self._shared.is_estimate = True
        digits = ctx.dps + 5

        def number(part: sp.Basic) -> sp.Basic:
            if not isinstance(part, sp.Expr):
                return part.func(*map(number, part.args))
            value = self(part)
            if isinstance(value, fmpq):
                return sp.Rational(int(value.p), int(value.q))
            return to_float(value.real, digits) + sp.I * to_float(value.imag, digits)

        if isinstance(call, sp.Function | sp.NumberSymbol):
            sides = (call.func(*map(number, call.args)) if call.args else call).evalf(digits).as_real_imag()
            if all(side.is_Number and side.is_finite for side in sides):
                return acb(*(arb(str(side)) for side in sides)) * arb(1, arb(2) ** (24 - ctx.prec))
        raise EvaluationError(f"symrel cannot evaluate {call.func.__name__} numerically.")


_METHODS: dict[type | tuple[type, ...], Callable[[Evaluator, sp.Basic], Number]] = {
    Step: Evaluator._step,
    Functional: Evaluator._functional,
    sp.Float: lambda evaluator, number: evaluator(sp.Rational(number)),
    sp.UnevaluatedExpr: lambda evaluator, held: evaluator(held.args[0]),
    sp.Piecewise: Evaluator._piecewise,
    (sp.Sum, sp.Product): Evaluator._iterated,
    sp.Integral: Evaluator._integral,
    sp.RootSum: Evaluator._root_sum,
    sp.CRootOf: Evaluator._indexed_root,
    (sp.Symbol, sp.Indexed, AppliedUndef, sp.Derivative, sp.Subs): Evaluator._unknown,
}
