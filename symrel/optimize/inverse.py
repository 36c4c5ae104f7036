"""Closed solutions of f(x) = c for a monotone f, by undoing f one operation at a time."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symrel.algebra.rational import cancel, factor
from symrel.optimize.line import Line

# A need that is never shown to hold, so the formula is guarded by the conditions for a solution.
_UNPROVED = sp.Dummy("unproved")


class Solution(NamedTuple):
    """``value`` is the solution on the line, if there is one. It is real where ``needs`` are positive."""

    value: sp.Expr
    needs: tuple[sp.Expr, ...] = ()


def solve(left: sp.Expr, right: sp.Expr, line: Line) -> Solution | None:
    """The solution on a real ``line`` along which ``left`` is strictly monotone, if it has a closed form."""
    x = line.variable
    if left == x:
        return Solution(right)
    constant, rest = left.as_independent(x, as_Add=bool(left.is_Add))
    if rest != left:
        if not left.is_Add and not line.region.sign(constant):
            return None
        return solve(rest, right - constant if left.is_Add else right / constant, line)
    if isinstance(left, sp.log):
        return solve(left.args[0], sp.exp(right), line)
    return _by_powers(left, right, line) or _by_one_atom(left, right, line) or _by_lambert(left, right, line)


def _needing(solution: Solution | None, *needs: sp.Expr) -> Solution | None:
    return solution and Solution(solution.value, (*needs, *solution.needs))


def _logarithm(value: sp.Expr) -> sp.Expr:
    return value.exp if isinstance(value, sp.exp) else sp.log(value)


def _by_powers(left: sp.Expr, right: sp.Expr, line: Line) -> Solution | None:
    """A product of powers: of constants, of multiples of one base, or with one exponent."""
    x, powers = line.variable, [part.as_base_exp() for part in sp.Mul.make_args(left)]
    if not all(line.region.is_positive(base) for base, _ in powers):
        return None
    if not any(line.moves(base) for base, _ in powers):
        rates = [(base, *exponent.as_independent(x, as_Add=False)) for base, exponent in powers]
        if len({moving for _, _, moving in rates}) > 1:
            return None
        if len(rates) == 1 or all(base is sp.E for base, _, _ in rates):
            rate = sp.Add(*(_logarithm(base) * rate for base, rate, _ in rates))
        else:
            rate = sp.log(sp.Mul(*(base**rate for base, rate, _ in rates)))
        return _needing(solve(rates[0][2], _logarithm(right) / rate, line), right)
    if any(line.moves(exponent) for _, exponent in powers) or all(abs(power) == 1 for _, power in powers):
        return None
    scaled = [(*base.as_independent(x, as_Add=False), power) for base, power in powers]
    if len({moving for _, moving, _ in scaled}) > 1:
        if not all(power / powers[0][1] in (1, -1) for _, power in powers):
            return None
        inner = sp.Mul(*(base ** (power / powers[0][1]) for base, power in powers))
        return _needing(solve(inner, _root(right, powers[0][1]), line), right)
    if not all(line.region.is_positive(scale) for scale, _, _ in scaled):
        return None
    # Keeping the first scale outside the root gives η·(…)^(1/β), the way it is printed.
    unit = next((scale for scale, _, _ in scaled if scale != 1), sp.S.One)
    rest = right / sp.Mul(*((scale / unit) ** power for scale, _, power in scaled))
    total = sp.Add(*(power for _, power in powers))
    return _needing(solve(scaled[0][1], _root(rest, total) / unit, line), right)


def _root(value: sp.Expr, degree: sp.Expr) -> sp.Expr:
    if degree.could_extract_minus_sign() and not degree.is_Add:
        value, degree = 1 / value, -degree
    return factor(value) ** (1 / degree)


def _by_one_atom(left: sp.Expr, right: sp.Expr, line: Line) -> Solution | None:
    """An equation of the first or second degree in the one part of it that holds the variable."""
    terms = line.region.terms(left)
    moving = [held for held in terms.held[0].free_symbols if line.moves(terms.released(held))]
    if len(moving) != 1 or (atom := terms.released(moving[0])) == left:
        return None
    level = sp.Dummy()
    above, below = sp.fraction(cancel(terms.held[0]))
    coefficients = sp.Poly(above - level * below, moving[0]).all_coeffs()
    if len(coefficients) > 3:
        return None
    *leading, b, c = (terms.released(each).xreplace({level: right}) for each in coefficients)
    # A level that is never reached on the line may be reached beyond a pole.
    branches = [_UNPROVED] * below.has(moving[0])
    if not leading:
        return _needing(solve(atom, factor(-c / b), line), *branches)
    # Which root is meant follows from the slope of the quadratic there, which has one sign on the line.
    slope = terms.released(cancel((above / below).diff(moving[0]) * below))
    if not (side := line.sign(slope)) or not line.region.sign(a := leading[0]):
        return None
    discriminant = sp.expand_mul(b**2 - 4 * a * c)
    root = (-b + side * sp.sqrt(discriminant)) / (2 * a)
    if b == 0 and side * line.region.sign(a) > 0:
        root = sp.sqrt(factor(-c / a))
    return _needing(solve(atom, root, line), discriminant, *branches)


def _by_lambert(left: sp.Expr, right: sp.Expr, line: Line) -> Solution | None:
    """(a + b·x)·e^(r·x) = c, or e^(r·x) = a + b·x."""
    x, terms = line.variable, line.region.terms(left)
    moving = [held for held, atom in terms.atoms.items() if line.moves(atom) and terms.held[0].has(held)]
    if len(moving) != 1 or not isinstance(atom := terms.atoms[moving[0]], sp.exp | sp.Pow):
        return None
    base, exponent = atom.as_base_exp()
    rate = exponent.diff(x) * _logarithm(base)
    if line.moves(rate) or line.moves(base) or exponent.subs(x, 0) != 0:
        return None
    level = sp.Dummy()
    equation = sp.Poly(sp.fraction(cancel(terms.held[0] - level))[0], moving[0])
    if equation.degree() != 1:
        return None
    with_atom, alone = map(terms.released, equation.all_coeffs())
    if not line.moves(with_atom):
        with_atom, alone, rate = alone, with_atom, -rate
    slope = cancel(with_atom.diff(x))
    if line.moves(alone) or line.moves(slope) or not line.region.sign(slope.xreplace({level: right})):
        return None
    # With w = r·(x + a/b) the equation is w·eʷ = z.
    shift = factor(rate * with_atom.subs(x, 0) / slope)
    # The branch is known if w + 1 has one sign on the line, once the equation has been used to drop c.
    if not (side := line.sign(factor((rate * x + shift + 1).xreplace({level: left})))):
        return None
    shift = factor(shift.xreplace({level: right}))
    z = factor((-alone * rate / slope).xreplace({level: right})) * sp.exp(shift)
    branch = sp.LambertW(z, evaluate=False) if side > 0 else sp.LambertW(z, -1, evaluate=False)
    return Solution((branch - shift) / rate, (_UNPROVED,))
