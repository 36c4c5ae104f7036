"""Exact arguments. Each function gives the argument in words, or None if it finds none."""

from __future__ import annotations

from collections.abc import Set as AbstractSet
from math import ceil, log2, prod

import sympy as sp
from flint import arb

from symrel.algebra.rational import atoms_of
from symrel.algebra.zero import SIGNS_OF_RELATION, is_zero, simplified, truth
from symrel.errors import DomainError, SymrelError
from symrel.formula.steps import close, parts
from symrel.stochastic.convolution import Convolution
from symrel.stochastic.forward import Laplace, NoClosedForm
from symrel.verify.measuring import measure
from symrel.verify.region import Constraint, Region

EXACT_ZERO = "the difference is exactly zero"

_JUMPS = (sp.Piecewise, sp.Heaviside, sp.DiracDelta, sp.floor, sp.ceiling, sp.sign)
_MOST_CASE_SPLITS = 4
_MOST_SEPARATION_BITS = 200_000
SYMPY_FAILURES = (
    ArithmeticError,
    NotImplementedError,
    RecursionError,
    TypeError,
    ValueError,
    sp.PolynomialError,
)


def prove_zero(gap: sp.Expr, region: Region, splits: int = _MOST_CASE_SPLITS) -> str | None:
    """Why ``gap`` vanishes throughout ``region``."""
    if gap == 0 or is_zero(gap, region.signs):
        return EXACT_ZERO
    if gap.is_number:
        return "the two algebraic numbers are equal" if _is_algebraic_zero(gap) else None
    if splits and gap.has(sp.Piecewise, sp.Heaviside) and _vanishes_by_cases(gap, region, splits):
        return "the difference is exactly zero in each case"
    return None


def prove_zero_by_summing(gap: sp.Expr, region: Region) -> str | None:
    """The same, after sympy has done the sums and integrals. This can be very slow."""
    if not gap.has(sp.Sum, sp.Product, sp.Integral):
        return None
    known = gap.replace(lambda part: isinstance(part, sp.Sum), lambda node: _known_series(node, region))
    if known != gap and prove_zero(known, region):
        return "by the binomial theorem or the exponential series"
    stronger = {
        s: sp.Dummy(positive=True) for s in region.symbols if not s.is_real and region.signs(s) == {1}
    }
    try:
        done = gap.xreplace(stronger).doit().xreplace({new: old for old, new in stronger.items()})
        if done != gap and prove_zero(done, region):
            return "the difference is exactly zero once the sums and integrals are done"
    except SYMPY_FAILURES:
        pass
    return None


def prove_zero_by_transforms(gap: sp.Expr, region: Region) -> str | None:
    """The same, with each convergent integral over all time taken as a Laplace transform at 0."""

    def transformed(node: sp.Integral) -> sp.Expr:
        (variable, *ends), *others = node.limits
        if others or ends != [0, sp.oo] or not node.free_symbols <= gap.free_symbols:
            return node
        laplace, u, s = Laplace(), sp.Dummy("u", real=True), sp.Dummy("s")
        try:
            value = laplace.closed(node.function.subs(variable, u), u, s)
        except (NoClosedForm, SymrelError):
            return node
        decays = all(region.signs(rate) == {1} for rate in laplace.rates)
        return close(value.subs(s, 0)).expr if decays and not laplace.demands else node

    done = gap.xreplace({part: transformed(part) for part in parts(gap) if isinstance(part, sp.Integral)})
    return (
        "the difference is exactly zero once the transforms are taken"
        if done != gap and prove_zero(done, region)
        else None
    )


def prove_renewal(gap: sp.Expr, region: Region) -> str | None:
    """For a recipe with convolutions: continuous functions of time that have one transform are equal."""
    times = {part.time for part in parts(gap) if isinstance(part, Convolution)}
    if (
        len(times) != 1
        or not (t := times.pop()).is_Symbol
        or gap.has(*_JUMPS)
        or -1 in (region.signs(t) or {-1})
    ):
        return None
    laplace, s = Laplace(), sp.Dummy("s", positive=True)
    try:
        transform = close(laplace.closed(gap, t, s)).expr
    except (NoClosedForm, SymrelError):
        return None
    return (
        "the two sides have the same transform"
        if not laplace.demands and prove_zero(transform, region)
        else None
    )


def prove_zero_by_interchange(gap: sp.Expr, region: Region) -> str | None:
    """The same, with each sum taken out of the integral around it."""

    def interchanged(node: sp.Integral) -> sp.Expr:
        sums, others = sp.sift(
            sp.Mul.make_args(node.function), lambda part: isinstance(part, sp.Sum), binary=True
        )
        if len(sums) != 1 or sp.Tuple(*sums[0].limits).has(*node.variables):
            return node
        if sp.Tuple(*others, *node.limits).free_symbols & set(sums[0].variables):
            return node
        return sp.Sum(sp.Integral(sp.Mul(sums[0].function, *others), *node.limits), *sums[0].limits)

    if (
        not gap.has(sp.Integral)
        or (done := gap.replace(lambda p: isinstance(p, sp.Integral), interchanged)) == gap
    ):
        return None
    return (
        "integrating term by term, which holds where the sums converge absolutely"
        if prove_zero(done, region)
        else None
    )


def prove_sign(gap: sp.Expr, allowed: AbstractSet[int], region: Region) -> str | None:
    """Why ``gap`` has one of the signs ``allowed`` throughout ``region``."""
    if (signs := region.signs(gap)) is not None and signs <= allowed:
        if gap.is_number:
            return "by exact or interval arithmetic"
        is_univariate = len(atoms_of([gap])) == 1
        return "by root isolation" if is_univariate else "by the signs of the factors of the difference"
    if 0 in allowed and prove_zero(gap, region):
        return "the two sides are equal"
    signs = _signs_by_slope(gap, region, 3)
    return "the difference is monotone, and right at the lower end" if signs and signs <= allowed else None


def prove_equivalent(first: sp.Basic, second: sp.Basic, region: Region) -> str | None:
    """Why two conditions hold at the same points."""
    if first == second:
        return "the two conditions are the same"
    if not isinstance(first, sp.Rel) or not isinstance(second, sp.Rel):
        return None
    mine, theirs = first.lhs - first.rhs, second.lhs - second.rhs
    factor = simplified(mine / theirs, region.signs)
    for sign in (1, -1):
        is_alike = {sign * s for s in SIGNS_OF_RELATION[first.rel_op]} == SIGNS_OF_RELATION[second.rel_op]
        # The factor must be free of poles as well as of zeros, or one side could vanish alone.
        if is_alike and factor is not None and region.signs(factor) == {sign} == region.signs(1 / factor):
            return "one condition is the other times a positive factor"
    return None


def _known_series(node: sp.Sum, region: Region) -> sp.Expr:
    """A binomial or exponential series, recognised by the ratio of its terms, in closed form."""
    if len(node.limits) > 1 or node.limits[0][1].is_infinite:
        return node
    (variable, lower, upper), k = node.limits[0], sp.Dummy(integer=True, nonnegative=True)
    term, is_endless = node.function.subs(variable, lower + k), upper == sp.oo
    ratio = term.subs(k, k + 1) / term * (k + 1) / (1 if is_endless else upper - lower - k)
    if (c := simplified(ratio, region.signs)) is None or c.has(k):
        return node
    return term.subs(k, 0) * (sp.exp(c) if is_endless else (1 + c) ** (upper - lower))


def _vanishes_by_cases(gap: sp.Expr, region: Region, splits: int) -> bool:
    gap = gap.replace(lambda part: isinstance(part, sp.Heaviside), lambda step: step.rewrite(sp.Piecewise))
    relations = [
        part for part in parts(gap) if isinstance(part, sp.Rel) and part.free_symbols <= gap.free_symbols
    ]
    if not (open_ones := [relation for relation in relations if truth(relation, region.signs) is None]):
        return is_zero(gap, region.signs)
    switch = open_ones[0].lhs - open_ones[0].rhs
    if region.signs(switch) is None:
        return False
    for sign in region.signs(switch) or ():
        try:
            part = region.narrowed(Constraint(switch, frozenset({sign})))
        except DomainError:
            continue
        case = gap.xreplace({open_ones[0]: sp.sympify(sign in SIGNS_OF_RELATION[open_ones[0].rel_op])})
        linear = [s for s in region.symbols if (slope := switch.diff(s)).is_Rational and slope != 0]
        if sign == 0 and linear:
            case = case.subs(linear[0], linear[0] - switch / switch.diff(linear[0]))
        if not prove_zero(case, part, splits - 1):
            return False
    return True


def _signs_by_slope(gap: sp.Expr, region: Region, depth: int) -> AbstractSet[int] | None:
    """For a polynomial in symbols and exponentials, which has no pole or jump."""
    smooth = (
        part.is_Atom
        or part.is_Add
        or part.is_Mul
        or isinstance(part, sp.exp)
        or (part.is_Pow and part.exp.is_Integer and part.exp > 0)
        for part in parts(gap)
    )
    if not depth or not gap.has(sp.exp) or not all(smooth) or len(region.symbols) > 3:
        return None
    # The path from the lower end may leave the constraints, so only the intervals count.
    box = region.box()
    for symbol, side in box.bounds.items():
        if side.inf.is_finite and symbol in gap.free_symbols:
            slope = gap.diff(symbol)
            rising, start = box.signs(slope), box.signs(gap.subs(symbol, side.inf))
            if rising is None or {-1, 1} <= rising:
                rising = _signs_by_slope(slope, box, depth - 1)
            if rising and start and not {-1, 1} <= rising | start:
                is_strict = 0 not in start or (0 not in rising and side.inf not in side)
                return (rising | start) - {0} if is_strict else rising | start
    return None


def _is_algebraic_zero(number: sp.Expr) -> bool:
    """By Liouville's bound: an algebraic number of degree d and height H is 0 or at least H⁻ᵈ in size."""
    height = _height_bits(number)
    degrees = (
        [
            p.poly.degree() if isinstance(p, sp.CRootOf) else p.exp.q if p.is_Pow else 2 if p is sp.I else 1
            for p in parts(number)
        ]
        if height
        else []
    )
    if height is None or (bits := ceil(height * prod(degrees)) + 1) > _MOST_SEPARATION_BITS:
        return False
    try:
        found = measure(number, sp.S.Zero, {}, bits + 2 * ceil(height) + 128)
    except (ZeroDivisionError, SymrelError):
        return False
    return bool(found and not found.is_estimate and abs(found.gap) < arb(2) ** -bits)


def _height_bits(number: sp.Expr) -> float | None:
    """A bound on the logarithm of the Weil height; None if ``number`` is not built from algebraic ones."""
    if number.is_Rational:
        return max(abs(number.p), number.q).bit_length()
    if number is sp.I:
        return 1
    if isinstance(number, sp.CRootOf):
        return int(sum(map(abs, number.poly.clear_denoms()[1].coeffs()))).bit_length()
    if number.is_Pow and number.exp.is_Rational:
        return None if (base := _height_bits(number.base)) is None else base * float(abs(number.exp))
    heights = [_height_bits(part) for part in number.args] if number.is_Add or number.is_Mul else [None]
    return None if None in heights else sum(h or 0 for h in heights) + log2(len(heights))
