"""Approximations, judged by their order as some parameters tend to 0 together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import sympy as sp
from flint import arb

from symrel.algebra.rational import Polynomial, Ratio, RationalField
from symrel.errors import InputError, SymrelError, choices
from symrel.formula.balls import Number
from symrel.notation.names import canonical
from symrel.notation.plain import to_plain
from symrel.verify.measuring import Measurement, Point, measure
from symrel.verify.problem import Problem
from symrel.verify.stand_ins import stand_ins
from symrel.verify.trial import EQUAL, Trial
from symrel.verify.values import key_of
from symrel.verify.verdict import Verdict

_INFINITE = Fraction(10**6)


@dataclass(frozen=True)
class Orders:
    """The powers of the small parameter that lead the true value, the error, and the claim's change."""

    value: Fraction
    error: Fraction
    change: Fraction
    is_exact: bool
    # The highest power in a claim that is a polynomial in the parameter and its reciprocal.
    highest: Fraction | None = None

    @property
    def holds(self) -> bool:
        """Whether the leading term is right and, if that is a constant, the claim's first correction too."""
        return self.error > self.value and (self.error > self.change or self.change == _INFINITE)

    @property
    def is_truncation(self) -> bool:
        """Whether it holds, and no term that it keeps is wrong."""
        return self.holds and (self.highest is None or self.error > self.highest)

    @property
    def is_flawless(self) -> bool:
        """Whether the error is smaller than any power."""
        return self.error == _INFINITE

    def words(self, small: Sequence[sp.Symbol]) -> str:
        names = ", ".join(map(to_plain, small))
        excess = self.error - self.value
        if len(small) > 1:
            return f"for small {names}; the relative error is of order {excess} in them"
        power = small[0] ** sp.Rational(excess.numerator, excess.denominator)
        return f"for small {names}; the relative error is of order {to_plain(power)}"


def small_symbols(problem: Problem, small: object) -> list[sp.Symbol]:
    """The symbols that ``small`` names. Raises InputError."""
    known = {canonical(str(symbol)): symbol for symbol in problem.region.symbols}
    given = [
        canonical(str(key_of(each))) for each in (small if isinstance(small, list | tuple | set) else [small])
    ]
    for name in given:
        if name not in known:
            raise InputError(f"The claim has no parameter {name!r} to be small. {choices(name, known)}")
    return [known[name] for name in given]


def decide_approximation(problem: Problem, small: Sequence[sp.Symbol]) -> Verdict:
    """Whether the right side approximates the left."""
    if (found := orders(problem, small)) is None:
        return Verdict("undecided", "the error does not behave like a power of the small parameter")
    if found.is_flawless:
        return Verdict(
            "proved" if found.is_exact else "numeric", "the error is below every power of the small parameter"
        )
    if found.holds:
        caveat = "" if found.is_truncation else ", so its highest terms are not right"
        return Verdict("proved" if found.is_exact else "numeric", f"it is right {found.words(small)}{caveat}")
    trial = Trial(problem, EQUAL, next(stand_ins(problem.left, problem.right)))
    fault = "leading term" if found.error <= found.value else "first correction to the constant term"
    reason = f"the {fault} for small {', '.join(map(to_plain, small))} is wrong"
    for base in trial.sampler.simple(3):
        point = _scaled(base, small, sp.Rational(1, 1000))
        if (sides := _measured(trial, point)) and sides.sign:
            verdict = trial.refutation(point, sides)
            return Verdict(
                "refuted", f"{reason}: {verdict.reason}", point=verdict.point, values=verdict.values
            )
    return Verdict("undecided", f"{reason}, but no point was found that shows it")


def orders(problem: Problem, small: Sequence[sp.Symbol]) -> Orders | None:
    """Exact orders for rational functions, and otherwise those measured at very small values."""
    if any(
        problem.region.bounds[symbol].inf > 0 or problem.region.bounds[symbol].sup <= 0 for symbol in small
    ):
        return None
    return _exact_orders(problem, small) or _measured_orders(problem, small)


def _exact_orders(problem: Problem, small: Sequence[sp.Symbol]) -> Orders | None:
    if problem.closed is None:
        return None
    field = RationalField(problem.closed, first=small)
    if not all(atom.is_Symbol for atom in field.generators):
        return None

    def powers(polynomial: Polynomial) -> list[int]:
        return [int(sum(monomial[: len(small)])) for monomial in polynomial.monoms()]

    def order(ratio: Ratio) -> Fraction:
        return Fraction(min(powers(ratio.numerator)) - min(powers(ratio.denominator))) if ratio else _INFINITE

    try:
        value, claim = map(field.ratio, problem.closed)
        doubled = field.ratio(problem.closed[1].xreplace({symbol: 2 * symbol for symbol in small}))
    except (ZeroDivisionError, SymrelError):
        return None
    below = set(powers(claim.denominator))
    highest = Fraction(max(powers(claim.numerator)) - min(below)) if claim and len(below) == 1 else None
    return Orders(order(value), order(value - claim), order(doubled - claim), True, highest)


def _measured_orders(problem: Problem, small: Sequence[sp.Symbol]) -> Orders | None:
    found = set()
    for stand_in in stand_ins(problem.left, problem.right):
        trial = Trial(problem, EQUAL, stand_in)
        for base in trial.sampler.scattered(1 if trial.is_costly or stand_in.shown else 3):
            step = sp.Rational(1, 10**6 if trial.is_costly else 10**20)
            rows = [
                _measured(trial, _scaled(base, small, scale))
                for scale in (step, 2 * step, step**2, 2 * step**2)
            ]
            if len(sides := [row for row in rows if row]) < 4:
                return None
            slope = partial(_slope, step)
            changes = (sides[1].right - sides[0].right, sides[3].right - sides[2].right)
            found.add(
                (slope(sides[0].left, sides[2].left), slope(sides[0].gap, sides[2].gap), slope(*changes))
            )
    if len(found) != 1:
        return None
    value, error, change = found.pop()
    return None if value is None or error is None or change is None else Orders(value, error, change, False)


def _slope(step: sp.Rational, coarse: Number, fine: Number) -> Fraction | None:
    if coarse.contains(0) or fine.contains(0):
        return _INFINITE if coarse.contains(0) and fine.contains(0) else None
    slope = float(abs(coarse / fine).log() / arb(step.q).log())
    if not abs(slope) < 1000:
        return None
    simple = Fraction(slope).limit_denominator(12)
    return simple if abs(slope - simple) < 1e-3 else None


def _scaled(point: Point, small: Sequence[sp.Symbol], scale: sp.Expr) -> Point:
    return {symbol: abs(value) * scale if symbol in small else value for symbol, value in point.items()}


def _measured(trial: Trial, point: Point) -> Measurement | None:
    try:
        return measure(trial.left, trial.right, point, 256 if trial.is_costly else 4096)
    except (ZeroDivisionError, SymrelError):
        return None
