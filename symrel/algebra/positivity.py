"""The sign of a polynomial on a box, from its Bernstein coefficients."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import prod

import flint
import sympy as sp

from symrel.algebra.rational import Polynomial

_MOST_COEFFICIENTS = 200_000
ANY_SIGN = frozenset({-1, 0, 1})


def signs_on_box(polynomial: Polynomial, box: Sequence[sp.Interval]) -> frozenset[int]:
    """A set that holds every sign that ``polynomial`` takes. The ends of ``box`` are rational or infinite.

    Each variable is mapped to [0, ∞]. If the coefficients then have one sign, so has the polynomial.
    """
    degrees = [int(degree) for degree in polynomial.degrees()]
    moved = [d for d, side in zip(degrees, box, strict=True) if side.inf != 0 or side.sup.is_finite]
    if min(prod(d + 1 for d in degrees), len(polynomial) * prod(d + 1 for d in moved)) > _MOST_COEFFICIENTS:
        return ANY_SIGN
    context = flint.fmpq_mpoly_ctx.get(("x", len(box)), "lex")
    is_finite = [is_bounded(side) for side in box]
    shifted = context.from_dict(polynomial.to_dict()).compose(*map(_from_end, context.gens(), box))
    mirrored = {
        tuple(d - e if finite else e for e, d, finite in zip(powers, degrees, is_finite, strict=True)): value
        for powers, value in shifted.terms()
    }
    mapped = context.from_dict(mirrored).compose(
        *(x + int(f) for x, f in zip(context.gens(), is_finite, strict=True))
    )
    signs = {1 if value > 0 else -1 for value in mapped.coeffs()}
    lines = [index for index, side in enumerate(box) if side.inf.is_infinite and side.sup.is_infinite]
    if len(signs) > 1 or any(powers[index] % 2 for powers in mapped.monoms() for index in lines):
        return ANY_SIGN
    # At a closed end only the terms of the lowest or of the highest degree are left.
    ends = [_surviving_degrees(side, degree) for side, degree in zip(box, degrees, strict=True)]
    closed = [index for index, each in enumerate(ends) if each]
    present = {tuple(int(powers[index]) for index in closed) for powers in mapped.monoms()}
    is_strict = all(corner in present for corner in product(*(ends[index] for index in closed)))
    return frozenset(signs if is_strict else signs | {0})


def is_bounded(side: sp.Set) -> bool:
    """Whether both ends are finite."""
    return bool(side.inf.is_finite and side.sup.is_finite)


def _from_end(x: flint.fmpq_mpoly, side: sp.Interval) -> flint.fmpq_mpoly:
    lower, upper = (flint.fmpq(end.p, end.q) if end.is_finite else None for end in (side.inf, side.sup))
    if lower is None:
        return x if upper is None else upper - x
    return lower + x if upper is None else lower + (upper - lower) * x


def _surviving_degrees(side: sp.Interval, degree: int) -> set[int]:
    if is_bounded(side):
        return {power for power, is_open in ((degree, side.left_open), (0, side.right_open)) if not is_open}
    is_open = side.left_open and side.right_open and (side.inf.is_finite or side.sup.is_finite)
    return set() if is_open else {0}
