"""The Bromwich integral by the trapezoidal rule, whose alternating tail is accelerated.

The line lies right of every singularity, and the terms are summed one by one past the highest that matters.
The error is estimated from two lines with different numbers of terms. The acceleration is that of Cohen,
Rodriguez Villegas and Zagier, "Convergence acceleration of alternating series" (2000).
"""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, log, pi

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symrel.errors import EvaluationError
from symrel.formula.balls import Number, Undecided, ball, real_ball
from symrel.formula.evaluator import Evaluator
from symrel.formula.line_integrals import LaplaceIntegral
from symrel.formula.singularities import TooManySingularities, reach_of_singularities
from symrel.formula.steps import parts

_SPARE_BITS = 16
_MOST_TERMS = 60_000


def bromwich(
    transform: sp.Expr, s: sp.Symbol, time: Number, evaluator: Evaluator, height: float = 0.0
) -> Number:
    """The inverse at ``time`` > 0. Terms are summed one by one at least up to the frequency ``height``."""
    t, bits = real_ball(_sharp(time)), ctx.prec - _SPARE_BITS
    evaluator = Evaluator({each: _sharp(evaluator(each)) for each in transform.free_symbols - {s}})
    # exp(abscissa·t) magnifies every error, by half as many bits as the damping takes off.
    with ctx.workprec(ctx.prec + bits // 2 + _SPARE_BITS):
        return _inverse(transform, s, t, bits, evaluator, height)


def _sharp(number: Number) -> Number:
    """A narrow ball's midpoint. Its radius would be magnified too, though the inverse hardly feels it."""
    return number.mid() if isinstance(number, arb) and number.rel_accuracy_bits() > ctx.prec - 8 else number


def _inverse(transform: sp.Expr, s: sp.Symbol, t: arb, bits: int, evaluator: Evaluator, least: float) -> arb:
    damping = bits * log(2)
    integrals = [
        found
        for part in parts(transform)
        if isinstance(part, sp.Integral) and (found := LaplaceIntegral.of(part, s, evaluator))
    ]
    right, height = reach_of_singularities(transform, s, float(t), damping, evaluator)
    height = max([least, height, *(integral.bandwidth(float(t)) for integral in integrals)])
    direct = ceil(1.2 * height * float(t) / pi) + 4
    marks = {integral.node: sp.Dummy() for integral in integrals}
    # A line further right than it need be magnifies the error of the tail too.
    body, tail = transform.xreplace(marks), ceil(0.6 * (bits + min(3 * right * float(t), bits))) + 8

    def line(shift: float, count: int) -> tuple[arb, arb]:
        abscissa = (right + arb(damping + shift) / (2 * t)).mid()
        columns = {marks[each.node]: each.along(abscissa, arb.pi() / t, count + tail) for each in integrals}
        terms = []
        for k in range(count + tail):
            point = {s: acb(abscissa, arb.pi() * k / t)} | {mark: c[k] for mark, c in columns.items()}
            terms.append(ball(Evaluator(point, evaluator)(body)).real)
        terms[0] /= 2
        head = sum((term if k % 2 == 0 else -term for k, term in enumerate(terms[:count])), arb(0))
        scale = (abscissa * t).exp() / t
        rough, fine = (
            scale * (head + (-1) ** count * _accelerated(terms[count:][:n])) for n in (tail - 7, tail)
        )
        return fine, abs(fine.mid() - rough.mid())

    before = last = arb.pos_inf()
    while direct <= _MOST_TERMS:
        (first, _), (second, unsettled) = line(0, direct), line(8, direct + direct // 4 + 5)
        if not (first - second).is_finite():
            raise Undecided
        aliasing = abs(first.mid() - second.mid())
        floor = max(abs(second.mid()) * arb(2) ** (_SPARE_BITS - 4 - bits), second.rad(), aliasing / 2**20)
        if not unsettled > floor:
            return second + arb(0, (2 * (aliasing + unsettled)).abs_upper())
        # Two doublings that gain little mean a jump or a kink nearby.
        if unsettled > before / 2**10:
            break
        direct, before, last = 2 * direct + tail, last, unsettled
    raise TooManySingularities


def _accelerated(terms: Sequence[arb]) -> arb:
    """Σ (−1)ᵏ·terms[k], continued to infinity."""
    n = len(terms)
    weights, coefficient = [], fmpq(1)
    for k in range(n + 1):
        weights.append(coefficient)
        coefficient *= fmpq(2 * (n + k) * (n - k), (2 * k + 1) * (k + 1))
    total = remaining = sum(weights, fmpq(0))
    value = arb(0)
    for k, term in enumerate(terms):
        remaining -= weights[k]
        value += (-1) ** k * remaining * term
    return value / total


def initial_value(transform: sp.Expr, s: sp.Symbol, evaluator: Evaluator) -> Number:
    """The inverse at 0, which is the limit of s·F(s), from points far out on the real axis."""
    function = evaluator.bind(s, s * transform)
    near, far = (real_ball(function(fmpq(2) ** (power * ctx.prec))) for power in (1, 2))
    if abs(far) <= abs(near) / 2**10:
        return fmpq(0)
    if abs(far) > abs(near) * 2**10:
        raise EvaluationError("The inverse transform is infinite at time 0.")
    return far + arb(0, abs(far - near).abs_upper())
