"""Where a transform may be singular, found by ball arithmetic on ever smaller boxes."""

from __future__ import annotations

from math import isfinite

import sympy as sp
from flint import acb, arb, fmpq_poly

from symrel.algebra.fractions import is_rational_in
from symrel.algebra.rational import RationalField
from symrel.errors import EvaluationError
from symrel.formula.balls import Undecided, ball
from symrel.formula.evaluator import Evaluator
from symrel.formula.steps import Step, parts

# The search reaches out to 2^_OCTAVES/t.
_OCTAVES = 44
_MOST_BOXES = 12_000
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc)

Box = tuple[float, float, float, float]


class TooManySingularities(EvaluationError):
    """The singularities near the imaginary axis cannot be fenced in."""

    def __init__(self) -> None:
        super().__init__(
            "The numerical inverse of the transform does not settle: by that time the function jumps, bends "
            "or oscillates too much. Ask for fewer digits or another time."
        )

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return type(self), ()


def reach_of_singularities(
    transform: sp.Expr, s: sp.Symbol, time: float, damping: float, evaluator: Evaluator
) -> tuple[float, float]:
    """Bounds, at least 0, on the real and imaginary parts of the singularities that matter at ``time``.

    One left of −``damping``/``time`` has died away. A part that holds an integral is not searched.
    """
    left, places, tests = -damping / time, [0j], []
    free = transform.free_symbols
    for part in parts(transform):
        if s not in part.free_symbols or part.has(sp.Integral) or not part.free_symbols <= free:
            continue
        if part.is_Pow and not (part.exp.is_Integer and part.exp > 0) and s in part.base.free_symbols:
            if is_rational_in(part.base, s) and (roots := _roots(part.base, s)) is not None:
                places += roots
            else:
                tests.append(1 / sp.UnevaluatedExpr(part.base))
        elif isinstance(part, sp.Function | sp.RootSum | sp.Sum | sp.Product | Step) and not isinstance(
            part, _ENTIRE
        ):
            tests.append(part)
    near = [place for place in places if place.real > left]
    right, height = max(place.real for place in near), max(abs(place.imag) for place in near)
    return _search(tests, s, time, left, right, height, evaluator) if tests else (right, height)


def _roots(base: sp.Expr, s: sp.Symbol) -> list[complex] | None:
    field = RationalField([base], first=[s])
    if len(field.generators) > 1:
        return None
    terms = {int(powers[0]): each for powers, each in field.ratio(base).numerator.to_dict().items()}
    polynomial = fmpq_poly([terms.get(degree, 0) for degree in range(max(terms, default=0) + 1)])
    return [complex(root) for root, _ in polynomial.complex_roots()]


def _search(
    tests: list[sp.Expr],
    s: sp.Symbol,
    time: float,
    left: float,
    right: float,
    height: float,
    outer: Evaluator,
) -> tuple[float, float]:
    def is_clear(box: Box) -> bool:
        x, y = (arb((low + high) / 2, (high - low) / 2) for low, high in (box[:2], box[2:]))
        try:
            return all(ball(Evaluator({s: acb(x, y)}, outer)(test)).is_finite() for test in tests)
        except (Undecided, ZeroDivisionError):
            return False

    if not isfinite(far := 2.0**_OCTAVES / time):
        raise TooManySingularities
    # A little slack costs a few terms or bits, and spares a close search near the origin.
    pending, height = [(left, far, 0.0, far)], max(height, 16 / time)
    for _ in range(_MOST_BOXES):
        if not pending:
            return right, height
        box = low, high, bottom, top = pending.pop()
        if (high <= right + 2 / time and top <= height) or is_clear(box):
            continue
        is_fine = high - low <= 2 / time or (
            high <= right + 2 / time and high - low <= top / 64 and high - low <= -left / 8
        )
        if is_fine and top - bottom <= max(2 / time, high - low):
            right, height = max(right, low), max(height, 1.25 * top)
        elif high - low >= top - bottom:
            middle = (low + high) / 2
            pending += [(low, middle, bottom, top), (middle, high, bottom, top)]
        else:
            middle = (bottom + top) / 2
            pending += [(low, high, bottom, middle), (low, high, middle, top)]
        if height * time > 2e5:
            break
    raise TooManySingularities
