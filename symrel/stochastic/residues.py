"""Integrals of a chain's probabilities against a distribution, from its transform at the chain's poles."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from symrel.algebra.root_sum import RootSum
from symrel.formula.circuit import FIRST_INPUT, Circuit
from symrel.formula.steps import ClosedForm, close
from symrel.formula.substitution import substitute
from symrel.stochastic.distribution import Distribution, formula_of, recipe_at
from symrel.stochastic.terms import terms_of

ELAPSED = sp.Dummy("u", positive=True)
_POINT = sp.Dummy("z")


class Residues:
    """∫ uᵏ·exp(−s·u)·K(u) against dG(u) if ``is_ring``, and else against (1 − G(u)) du.

    ``chance`` is K in closed form, in ELAPSED. ``finish`` is applied to the transform and the moments of G.
    """

    def __init__(self, clock: Distribution, is_ring: bool, finish: Callable[[sp.Expr], sp.Expr]) -> None:
        self._clock, self._is_ring, self._finish = clock, is_ring, finish
        transform = formula_of(clock._lst(_POINT))
        self._transform, self._complement = finish(transform._recipe), finish((1 - transform)._recipe)

    def __call__(self, chance: sp.Expr, s: sp.Expr, power: int) -> sp.Expr:
        terms = []
        for shape, coefficient in terms_of(chance, ELAPSED).items():
            rate, order = s + shape.rate, power + int(shape.power)
            if isinstance(roots := shape.rest, sp.RootSum):
                each = self(roots.fun.expr, rate, order)
                terms.append(coefficient * RootSum._new(roots.poly, sp.Lambda(roots.fun.variables, each)))
            else:
                terms.append(coefficient * (self._ring if self._is_ring else self._wait)(rate, order))
        return sp.Add(*terms)

    def _ring(self, rate: sp.Expr, order: int) -> sp.Expr:
        if rate == 0:
            exact = self._clock._moment(order) if order else self._clock._mass()
            return self._finish(formula_of(exact)._recipe)
        return (-1) ** order * recipe_at(self._transform.diff(_POINT, order), _POINT, rate)

    def _wait(self, rate: sp.Expr, order: int) -> sp.Expr:
        if rate == 0:
            return self._ring(rate, order + 1) / (order + 1)
        early = (rate**k / sp.factorial(k) * self._ring(rate, k) for k in range(1, order + 1))
        rest = recipe_at(self._complement, _POINT, rate) - sp.Add(*early)
        return sp.factorial(order) * rest / rate ** (order + 1)


class ShownByResidues(Circuit):
    """The identity on an integral over time, which loses no digits. Its closed form is by residues.

    The other arguments are s, and the symbols of the clock and of ``chance``, so that it is derived anew.
    """

    def __init__(self, clock: Distribution, is_ring: bool, chance: sp.Expr, power: int) -> None:
        self._clock, self._is_ring, self._chance, self._power = clock, is_ring, chance, power
        self._symbols = sorted(
            (chance.free_symbols | formula_of(clock._lst(_POINT)).free_symbols) - {ELAPSED, _POINT},
            key=sp.default_sort_key,
        )
        super().__init__(2 + len(self._symbols), np.empty((0, 4), dtype=np.int32), [FIRST_INPUT])

    def of(self, integral: sp.Expr, s: sp.Expr) -> sp.Expr:
        return self.step(0, [integral, s, *self._symbols])

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        values = dict(zip(self._symbols, arguments[2:], strict=True))
        chance, conditions = close(substitute(self._chance, values))
        residues = Residues(self._clock, self._is_ring, lambda recipe: close(substitute(recipe, values)).expr)
        return ClosedForm(residues(chance, arguments[1], self._power), conditions)
