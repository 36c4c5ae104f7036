"""Where a transform may be singular, found by ball arithmetic on ever smaller boxes."""

from __future__ import annotations

from math import isfinite
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, fmpq_poly

from symrel.algebra.fractions import is_rational_in
from symrel.algebra.rational import RationalField
from symrel.errors import EvaluationError
from symrel.formula.balls import Undecided, ball
from symrel.formula.delays import mark_delays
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


class _Finite(NamedTuple):
    """A function that is singular only where it is infinite."""

    function: sp.Expr

    def is_clear(self, s: sp.Symbol, box: acb, outer: Evaluator) -> bool:
        return bool(ball(outer.bind(s, self.function)(box)).is_finite())


class _Divisor(NamedTuple):
    """A function whose zeros are singularities, with its derivative if it is entire."""

    function: sp.Expr
    slope: sp.Expr | None

    @staticmethod
    def of(base: sp.Expr, s: sp.Symbol) -> _Divisor:
        if not is_rational_in(mark_delays(base, s)[0], s):
            return _Divisor(base, None)
        field = RationalField([base])
        entire = field.polynomial_expression(field.ratio(base).numerator)
        return _Divisor(entire, entire.diff(s))

    def is_clear(self, s: sp.Symbol, box: acb, outer: Evaluator) -> bool:
        function = outer.bind(s, self.function)
        if (1 / ball(function(box))).is_finite():
            return True
        if self.slope is None:
            return False
        # The mean-value form sees through terms that cancel, as those of 1 − exp(−s) do near 0.
        enclosure = function(box.mid()) + outer.bind(s, self.slope)(box) * (box - box.mid())
        return bool((1 / enclosure).is_finite())


def reach_of_singularities(
    transform: sp.Expr, s: sp.Symbol, time: float, damping: float, evaluator: Evaluator
) -> tuple[float, float]:
    """Bounds, at least 0, on the real and imaginary parts of the singularities that matter at ``time``.

    One left of −``damping``/``time`` has died away. A part that holds an integral is not searched.
    """
    left, places = -damping / time, [0j]
    tests: list[_Divisor | _Finite] = []
    free = transform.free_symbols
    for part in parts(transform):
        if s not in part.free_symbols or part.has(sp.Integral) or not part.free_symbols <= free:
            continue
        if part.is_Pow and not (part.exp.is_Integer and part.exp > 0) and s in part.base.free_symbols:
            if is_rational_in(part.base, s) and (roots := _roots(part.base, s)) is not None:
                places += roots
            else:
                tests.append(_Divisor.of(part.base, s))
        elif isinstance(part, sp.Function | sp.RootSum | sp.Sum | sp.Product | Step) and not isinstance(
            part, _ENTIRE
        ):
            tests.append(_Finite(part))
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
    tests: list[_Divisor | _Finite],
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
            return all(test.is_clear(s, acb(x, y), outer) for test in tests)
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
