"""The values for which a claim is made, and what is known there about the sign of an expression."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from functools import reduce
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra import real_roots
from symrel.algebra.positivity import ANY_SIGN, signs_on_box
from symrel.algebra.rational import Polynomial, RationalField, atoms_of, factorization
from symrel.algebra.zero import assumed_signs
from symrel.errors import DomainError, LimitError
from symrel.formula.steps import Functional, Step, has_steps
from symrel.verify.measuring import certain_sign

Signs = AbstractSet[int]

_LINE = sp.Interval(-sp.oo, sp.oo)
_MOST_FACTORED_TERMS = 5000


class Constraint(NamedTuple):
    """The demand that ``gap`` have one of ``signs``."""

    gap: sp.Expr
    signs: frozenset[int]


class Region:
    """An interval for each symbol, and the constraints that join them. Symbols are real.

    Raises DomainError if an interval is empty.
    """

    def __init__(
        self,
        symbols: Iterable[sp.Symbol],
        constraints: Iterable[Constraint] = (),
        integers: Iterable[sp.Symbol] = (),
    ) -> None:
        self._given = tuple(dict.fromkeys(constraints))
        self.symbols = sorted(_joined(set(symbols), self._given), key=sp.default_sort_key)
        self.integers = {s for s in self.symbols if s.is_integer} | set(integers)
        self.bounds = {symbol: _interval(assumed_signs(symbol) or ANY_SIGN) for symbol in self.symbols}
        self.constraints: list[Constraint] = []
        self._known: dict[sp.Expr, Signs | None] = {}
        for constraint in self._given:
            if constraint.gap.free_symbols <= self.bounds.keys() and not self._absorb(constraint):
                self.constraints.append(constraint)
        for symbol in self.integers & self.bounds.keys():
            self.bounds[symbol] = _whole(self.bounds[symbol])
        for symbol, side in self.bounds.items():
            if side.is_empty:
                raise DomainError(
                    f"The domain leaves no value for {symbol}; check its ends and its assumptions."
                )

    def narrowed(self, *constraints: Constraint) -> Region:
        """The part of the region that also meets ``constraints``."""
        return Region(self.symbols, (*self._given, *constraints), self.integers)

    def box(self) -> Region:
        """The intervals alone."""
        return Region(self.symbols, (each for each in self._given if each not in self.constraints))

    def _absorb(self, constraint: Constraint) -> bool:
        """Take a linear demand on one symbol into its interval."""
        atoms = atoms_of([constraint.gap])
        if len(atoms) != 1 or (symbol := atoms.pop()) not in self.bounds or constraint.signs == {-1, 1}:
            return False
        if not (slope := constraint.gap.diff(symbol)).is_Rational or slope == 0:
            return False
        place = -constraint.gap.xreplace({symbol: sp.S.Zero}) / slope
        if not place.is_Rational:
            return False
        self.bounds[symbol] &= _interval({sign * int(sp.sign(slope)) for sign in constraint.signs}, place)
        return True

    def signs(self, expression: sp.Expr) -> Signs | None:
        """A set that holds every sign that ``expression`` takes here, or None if it may not be real."""
        if expression.is_Rational:
            return {int(sp.sign(expression))}
        if expression not in self._known:
            try:
                self._known[expression] = self._signs(expression)
            except (ZeroDivisionError, LimitError):
                self._known[expression] = None
        return self._known[expression]

    def _signs(self, expression: sp.Expr) -> Signs | None:
        if expression.is_number and (sign := certain_sign(expression)) is not None:
            return {sign}
        signs = self._in_box(expression)
        if signs is None or len(signs) == 1:
            return signs
        for gap, allowed in self.constraints:
            if gap.free_symbols & expression.free_symbols and not has_steps(gap):
                signs = signs & self._under(expression, gap, allowed)
        return signs

    def _under(self, expression: sp.Expr, gap: sp.Expr, allowed: frozenset[int]) -> Signs:
        """What one constraint shows, as a factor or with its slack in the place of a symbol."""
        signs: Signs = ANY_SIGN
        field = RationalField([expression, gap])
        quotient = field.expression(field.ratio(expression) / field.ratio(gap))
        if quotient.is_Rational:
            return _times(allowed, {int(sp.sign(quotient))})
        slack = sp.Dummy(real=True)
        for symbol in sorted(gap.free_symbols & expression.free_symbols, key=sp.default_sort_key)[:4]:
            if (slope := gap.diff(symbol)).is_Rational and slope != 0 and len(allowed & {-1, 1}) < 2:
                solved = (slack - gap.xreplace({symbol: sp.S.Zero})) / slope
                others = (c for c in self._given if symbol not in c.gap.free_symbols)
                region = Region([*self.symbols, slack], [*others, Constraint(slack, allowed)], self.integers)
                signs = signs & (region.signs(expression.subs(symbol, solved)) or ANY_SIGN)
        return signs

    def _in_box(self, expression: sp.Expr) -> Signs | None:
        expression, sides = self._with_common_exponentials(expression)
        field = RationalField([expression])
        box = [sides.get(atom) or self._range(atom) for atom in field.generators]
        if None in box:
            return None
        ratio = field.ratio(expression)
        if not ratio:
            return {0}
        signs: Signs = {1}
        for polynomial, excluded in ((ratio.numerator, set()), (ratio.denominator, {0})):
            is_small = len(polynomial) <= _MOST_FACTORED_TERMS and max(polynomial.degrees()) <= 2000
            content, factors = factorization(polynomial) if is_small else (1, [(polynomial, 1)])
            signs = _times(signs, {1 if content > 0 else -1})
            for factor, power in factors:
                signs = _times(signs, {s ** int(power) for s in _polynomial_signs(factor, box)} - excluded)
        return signs or None

    def _with_common_exponentials(
        self, expression: sp.Expr
    ) -> tuple[sp.Expr, dict[sp.Expr, sp.Interval | None]]:
        """exp(−2x) and exp(−3x) as powers of one new symbol, with the range of that symbol."""
        groups: dict[sp.Expr, dict[sp.Expr, sp.Rational]] = {}
        for atom in atoms_of([expression]):
            if isinstance(atom, sp.exp):
                coefficient, rest = atom.args[0].as_coeff_Mul(rational=True)
                groups.setdefault(rest, {})[atom] = coefficient
        sides = {}
        for rest, members in groups.items():
            unit = reduce(sp.gcd, members.values())
            if len(members) > 1 and max(map(abs, members.values())) <= 500 * unit:
                sides[symbol := sp.Dummy()] = self._power_range(sp.E, unit * rest)
                expression = expression.xreplace({atom: symbol ** (c / unit) for atom, c in members.items()})
        return expression, sides

    def _range(self, atom: sp.Expr) -> sp.Interval | None:
        """An interval with rational ends that holds the values of ``atom``."""
        if atom in self.bounds:
            side = self.bounds[atom]
            return side if side.is_Interval else sp.Interval(side.inf, side.inf + 1)
        if atom.is_infinite or atom is sp.nan:
            return None
        if atom.is_Pow or isinstance(atom, sp.exp):
            return self._power_range(*atom.as_base_exp())
        signs = self._atom_signs(atom)
        return None if signs is None else _interval(signs if signs != {0} else {0, 1})

    def _power_range(self, base: sp.Expr, exponent: sp.Expr) -> sp.Interval | None:
        of_base, of_exponent = self.signs(base), self.signs(exponent)
        if of_base is None or of_exponent is None:
            return None
        if -1 in of_base:
            return _LINE if exponent.is_integer else None
        of_logarithm = _times(self.signs(base - 1) or ANY_SIGN, of_exponent)
        return _interval(of_logarithm | ({1} if of_logarithm == {0} else set()), sp.S.One) & _interval(
            of_base | {1}
        )

    def _atom_signs(self, atom: sp.Expr) -> Signs | None:
        if isinstance(atom, AppliedUndef | sp.Indexed | sp.Derivative | sp.Subs | Step | Functional):
            return assumed_signs(atom) or ANY_SIGN
        if isinstance(atom, sp.Sum | sp.Product | sp.Integral):
            return self._iterated_signs(atom)
        if not isinstance(atom, sp.Function | sp.Max | sp.Min) or not all(
            isinstance(a, sp.Expr) for a in atom.args
        ):
            return assumed_signs(atom)
        arguments = [self.signs(argument) for argument in atom.args]
        if any(signs is None for signs in arguments):
            return None
        if isinstance(atom, sp.log):
            return None if -1 in (arguments[0] or ()) else self.signs(atom.args[0] - 1)
        if (
            isinstance(atom, sp.binomial)
            and all(a.is_integer for a in atom.args)
            and -1 not in (arguments[0] or ())
        ):
            return {0, 1}
        stand_ins = (
            _with_signs(signs or ANY_SIGN, a.is_integer)
            for signs, a in zip(arguments, atom.args, strict=True)
        )
        return assumed_signs(atom.func(*stand_ins))

    def _iterated_signs(self, atom: sp.Sum | sp.Product | sp.Integral) -> Signs | None:
        if len(atom.limits) > 1 or len(atom.limits[0]) != 3:
            return None
        (variable, lower, upper), is_integral = atom.limits[0], isinstance(atom, sp.Integral)
        length = {1} if upper == sp.oo else self.signs(upper - lower + (0 if is_integral else 1))
        is_forward = length is not None and -1 not in length and lower.is_finite is not False
        offset = sp.Dummy(positive=True) if is_integral else sp.Dummy(integer=True, nonnegative=True)
        index = lower + offset if is_forward else sp.Dummy(real=True)
        if (signs := self.signs(atom.function.subs(variable, index))) is None:
            return None
        if isinstance(atom, sp.Product):
            return ANY_SIGN if -1 in signs else signs | {1} | ({0} if upper.is_infinite else set())
        if not is_forward or {-1, 1} <= signs:
            return ANY_SIGN
        return signs | ({0} if length != {1} else set())


def _polynomial_signs(polynomial: Polynomial, box: list[sp.Interval]) -> Signs:
    used = [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]
    if len(used) != 1:
        return signs_on_box(polynomial, box)
    x, side = sp.Dummy(), box[used[0]]
    function = sp.Add(*(int(value) * x ** int(powers[used[0]]) for powers, value in polynomial.terms()))
    return set(
        real_roots.signs(function, x, side.inf, side.sup, (bool(side.left_open), bool(side.right_open)))
    )


def _times(left: Signs, right: Signs) -> Signs:
    return {a * b for a in left for b in right}


def _interval(signs: Signs, origin: sp.Expr = sp.S.Zero) -> sp.Interval:
    """The least interval that holds each x for which x − ``origin`` has one of ``signs``."""
    lower, upper = -sp.oo if -1 in signs else origin, sp.oo if 1 in signs else origin
    return sp.Interval(lower, upper, 0 not in signs, 0 not in signs)


def _with_signs(signs: Signs, is_integer: bool | None) -> sp.Dummy:
    facts = {"negative": -1, "zero": 0, "positive": 1}
    ruled_out = {fact: False for fact, sign in facts.items() if sign not in signs}
    return sp.Dummy(real=True, **ruled_out, **({"integer": True} if is_integer else {}))


def _whole(side: sp.Set) -> sp.Set:
    if side.is_empty:
        return side
    lower = sp.ceiling(side.inf) if side.inf in side else sp.floor(side.inf) + 1
    upper = sp.floor(side.sup) if side.sup in side else sp.ceiling(side.sup) - 1
    return sp.Interval(lower, upper)


def _joined(symbols: set[sp.Symbol], constraints: tuple[Constraint, ...]) -> set[sp.Symbol]:
    """``symbols`` and all that constraints tie to them."""
    groups = [constraint.gap.free_symbols for constraint in constraints]
    while more := {s for group in groups if group & symbols for s in group} - symbols:
        symbols = symbols | more
    return symbols
