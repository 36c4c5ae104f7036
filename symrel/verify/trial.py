"""A claim tried at points: the search for a counter-example, and the count of agreements."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from collections.abc import Set as AbstractSet
from functools import partial
from itertools import chain

import sympy as sp
from flint import arb

from symrel.algebra.rational import atoms_of
from symrel.algebra.zero import is_zero
from symrel.errors import SymrelError
from symrel.formula.steps import parts
from symrel.notation.plain import to_plain
from symrel.verify.measuring import Measurement, Point, as_float, as_text, measure, needs_estimates
from symrel.verify.patience import Allowance, within
from symrel.verify.problem import Problem, symbols_of
from symrel.verify.region import Constraint, Region
from symrel.verify.sampling import Sampler, switches_in
from symrel.verify.stand_ins import StandIn
from symrel.verify.verdict import Verdict

EQUAL = frozenset({0})
AGREED_DIGITS = 30
_SECONDS_AT_A_POINT = 12
_FEWEST_POINTS = 3


class Trial:
    """Whether ``left − right`` has one of the signs ``allowed``, with ``stand_in`` for the unknowns."""

    def __init__(self, problem: Problem, allowed: AbstractSet[int], stand_in: StandIn) -> None:
        self._allowed, self._stand_in = allowed, stand_in
        self.left, self.right = stand_in(problem.left), stand_in(problem.right)
        self.region, self.has_stand_ins = problem.region, bool(stand_in.shown)
        if self.has_stand_ins:
            demands = [Constraint(stand_in(gap), signs) for gap, signs in problem.demands]
            self.region = Region(symbols_of(self.left, self.right), demands, problem.region.integers)
        self.sampler = Sampler(self.region)
        self.is_costly = needs_estimates(self.left, self.right)
        self.agreements = 0
        # Why a point was passed over, and whether one that had to be tried was.
        self.obstacle, self.has_gaps = "", False
        self._visited: dict[tuple[object, ...], Measurement | None] = {}

    @property
    def is_enough(self) -> bool:
        """Whether so many points agree that the claim counts as numeric."""
        return not self.has_gaps and self.agreements >= (min(_FEWEST_POINTS, len(self._visited)) or 1)

    def search(self, allowance: Allowance, hints: Iterable[sp.Expr] = ()) -> Verdict | None:
        """A refutation, if there is one among the points that time allows. ``hints`` change sign near one."""
        sampler, (count, decades) = self.sampler, (2, 2) if self.is_costly else (10, 9)
        switches = switches_in(self.left, self.right) + list(hints)
        simple = sampler.simple(2 if self.is_costly else 4)
        if self.is_costly:
            # A value of 1 hides a missing factor, and it is agreement that takes long to show.
            simple = sorted(simple, key=lambda point: 1 in point.values())[:1]
        needed = chain(simple, sampler.scattered(2), sampler.corners(switches))
        if refutation := self.at(needed):
            return refutation[0]
        if self.has_gaps:
            return None
        wanted = chain(
            sampler.ends()[: 3 * count],
            sampler.scattered(count, decades),
            sampler.scattered(count, 3),
            self._lines() if self._allowed != EQUAL else (),
            sampler.scattered(count if self._allowed == EQUAL else 10 * count),
        )
        for point in wanted:
            if not allowance.left and self.agreements >= _FEWEST_POINTS:
                break
            if refutation := self.at([point], max(1.0, allowance.left)):
                return refutation[0]
        return None

    def at(self, points: Iterable[Point], seconds: float | None = None) -> list[Verdict]:
        """The first refutation at ``points``, if any. With ``seconds``, a slow point is passed over."""
        for point in points:
            if (key := tuple(point.items())) in self._visited:
                continue
            outcome = within(seconds or _SECONDS_AT_A_POINT, partial(self._judge, point))
            self._visited[key] = outcome[0] if outcome else None
            if outcome is None and seconds is None:
                self.obstacle, self.has_gaps = "evaluation takes too long", True
                break
            if outcome and outcome[0] and outcome[1] is not None:
                if not outcome[1]:
                    return [self.refutation(point, outcome[0])]
                self.agreements += 1
        return []

    def _judge(self, point: Point) -> tuple[Measurement | None, bool | None]:
        """The sides at ``point``, and whether the claim holds there, if that can be told."""
        is_first = self.agreements < (1 if self.is_costly else 3)
        ladder: tuple[int, ...]
        if self._allowed != EQUAL:
            ladder = (64, 128) if self.is_costly else (128, 1024)
        else:
            ladder = (
                ((56, 184, 260) if is_first else (136, 260))
                if self.is_costly
                else (1024 if is_first else 320, 4096)
            )
        found = None
        try:
            for bits in ladder:
                found = measure(self.left, self.right, point, bits)
                if found and (holds := self._holds(found, point, bits)) is not None:
                    return found, holds
        except ZeroDivisionError:
            if self._is_left_out(point):
                self.obstacle = f"{place_of(self._shown(point))}none of the cases applies"
                self.has_gaps = True
            self.obstacle = self.obstacle or "a side divides by zero"
            return None, None
        except SymrelError as error:
            self.obstacle = str(error).rstrip(".")
            return None, None
        if found and not found.is_estimate and is_zero((self.left - self.right).subs(point)):
            return found, 0 in self._allowed
        self.obstacle = self.obstacle or (
            "rounding errors swamp the values" if found else "a side has no value"
        )
        return found, None

    def _is_left_out(self, point: Point) -> bool:
        """Whether a part given by cases is silent around ``point``. A border or a negative value may be."""
        if not all(value.is_positive for value in point.values()):
            return False
        nearby = {
            symbol: value if symbol in self.region.integers else value * (1 - sp.Rational(place, 10007))
            for place, (symbol, value) in enumerate(point.items(), start=1)
        }
        cases = (part for part in parts(sp.Tuple(self.left, self.right)) if isinstance(part, sp.Piecewise))
        return any(all(condition.subs(nearby) == sp.false for _, condition in each.args) for each in cases)

    def _shown(self, point: Point) -> dict[str, object]:
        return {**self._stand_in.shown, **{str(symbol): value for symbol, value in point.items()}}

    def _holds(self, found: Measurement, point: Point, bits: int) -> bool | None:
        if self._allowed != EQUAL and not found.is_real:
            self.obstacle = "a side is not real"
            return None
        if found.sign is not None:
            if found.sign in self._allowed or not found.is_estimate:
                return found.sign in self._allowed
            # The radius of an estimate may be too small, so a finer one has to give the same gap.
            finer = measure(self.left, self.right, point, bits + 24)
            if (
                finer
                and finer.sign == found.sign
                and abs(finer.gap - found.gap).abs_lower() <= abs(found.gap) / 1000
            ):
                return False
        digits = AGREED_DIGITS if found.is_estimate else bits // 5
        return True if 0 in self._allowed and (found.agrees(digits) or found.vanishes(digits)) else None

    def _lines(self) -> Iterator[Point]:
        """Points along each axis, then ever closer to where the margin of an inequality is least."""
        side = 1 if 1 in self._allowed else -1

        def margin(point: Point) -> arb:
            found = self._visited.get(tuple(point.items()))
            return (side * found.gap.real).mid() if found else arb.pos_inf()

        for base in self.sampler.simple(1):
            for symbol in self.region.symbols[:4]:
                values = self.sampler.line(symbol, 1 if self.is_costly else 3)
                line = [point for value in values if self.sampler.admits(point := {**base, symbol: value})]
                # Coarse to fine, so that the whole line is seen even if time runs out.
                yield from chain(line[len(line) // 2 :: 8], line[::8], line[::2], line)
                triples = zip(line, line[1:], line[2:], strict=False)
                dips = [(a, b, c) for a, b, c in triples if margin(a) > margin(b) < margin(c)]
                for a, b, c in dips[:4] if symbol not in self.region.integers else ():
                    for _ in range(40):
                        halves = [{**b, symbol: (b[symbol] + end[symbol]) / 2} for end in (a, c)]
                        yield from filter(self.sampler.admits, halves)
                        five = [a, halves[0], b, halves[1], c]
                        best = min((1, 2, 3), key=[margin(point) for point in five].__getitem__)
                        a, b, c = five[best - 1 : best + 2]

    def residual(self, difference: sp.Expr) -> Verdict | None:
        """A refutation from the cancelled ``difference``, which shows gaps that the sides' size hides."""
        difference = self._stand_in(difference)
        is_rational = all(atom.is_Symbol for atom in atoms_of([difference]))
        if needs_estimates(difference) or not difference.free_symbols <= set(self.region.symbols):
            return None
        for point in [*self.sampler.simple(2), *self.sampler.scattered(8 if is_rational else 1)]:
            try:
                gap = measure(difference, sp.S.Zero, point, 2048)
                if (
                    gap
                    and gap.sign
                    and not gap.is_estimate
                    and (found := measure(self.left, self.right, point, 256))
                ):
                    return self.refutation(point, Measurement(found.left, found.right, gap.gap, False))
            except (ZeroDivisionError, SymrelError):
                continue
        return None

    def refutation(self, point: Point, found: Measurement) -> Verdict:
        """The verdict for a counter-example, with enough digits to tell the sides apart."""
        is_close = found.sign and found.agrees(12) and found.left.is_finite() and found.right.is_finite()
        digits = next((d for d in (6, 9, 12) if not found.agrees(d - 2)), 15)
        texts = [as_text(as_float(side, digits)) for side in (found.left, found.right)]
        reason = f"the left side is {texts[0]} and the right side {texts[1]}"
        if is_close:
            reason = f"both sides are about {texts[0]}, but they differ by {as_text(as_float(found.gap, 3))}"
        elif not found.sign:
            reason = f"both sides are {texts[0]}"
        shown = self._shown(point)
        values = tuple(as_float(side, 60 if is_close else 20) for side in (found.left, found.right))
        how = " (by numerical estimates, at two precisions)" if found.is_estimate else ""
        return Verdict("refuted", f"{place_of(shown)}{reason}{how}", point=shown, values=values)


def place_of(point: dict[str, object]) -> str:
    """The words that start a sentence about ``point``."""
    return (
        f"at {', '.join(f'{name_text(name)} = {as_text(value)}' for name, value in point.items())}, "
        if point
        else ""
    )


def name_text(name: object) -> str:
    """A symbol's name as formulas show it."""
    head, *rest = re.split(r"(?=[(\[])", str(name), maxsplit=1)
    return to_plain(sp.Symbol(head)) + "".join(rest)
