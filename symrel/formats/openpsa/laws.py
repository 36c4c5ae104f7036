"""The built-in laws that give a basic event's probability at a time.

Each returns the probability and its complement as sums of non-negative terms, so neither loses digits.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp

from symrel.algebra.powers import power
from symrel.errors import UnsupportedError
from symrel.formula.circuit import FIRST_INPUT, ZERO, Circuit, CircuitBuilder
from symrel.formula.formula import recipe_of
from symrel.formula.steps import ClosedForm

Pair = tuple[sp.Expr, sp.Expr]
Matrix = list[list[sp.Expr]]


def exponential(rate: sp.Expr, time: sp.Expr) -> Pair:
    return 1 - sp.exp(-rate * time), sp.exp(-rate * time)


def repairable(on_demand: sp.Expr, rate: sp.Expr, repair_rate: sp.Expr, time: sp.Expr) -> Pair:
    """GLM: a two-state chain that starts failed with the probability ``on_demand``."""
    total = rate + repair_rate
    if total == 0:
        return on_demand, 1 - on_demand
    settled, fresh = exponential(total, time)
    return rate / total * settled + on_demand * fresh, repair_rate / total * settled + (1 - on_demand) * fresh


def weibull(scale: sp.Expr, shape: sp.Expr, shift: sp.Expr, time: sp.Expr) -> Pair:
    age = time if shift == 0 else sp.Max(time - shift, 0)
    return exponential(sp.S.One, power(age / scale, shape))


@lru_cache(maxsize=256)
def _schedule(interval: sp.Expr, first: sp.Expr, time: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """Whether a test has been made (1 or 0), how many more followed it, and the time since the last.

    A test that falls on ``time`` has yet to be made. Events often share a schedule, and sympy is slow to
    build a Piecewise.
    """
    later = sp.ceiling((time - first) / interval) - 1
    cases = ((0, 1), (0, later), (time, time - first - interval * later))
    begun, count, age = (sp.Piecewise((early, time <= first), (late, True)) for early, late in cases)
    return begun, count, age


def tested(rate: sp.Expr, interval: sp.Expr, first: sp.Expr, time: sp.Expr) -> Pair:
    """A failure stays hidden until the next test, which mends it at once."""
    return exponential(rate, _schedule(interval, first, time)[2])


@cache
def _repair_then_failure() -> tuple[tuple[sp.Dummy, ...], sp.Expr, sp.Expr]:
    from symrel.stochastic.markov import MarkovChain

    # The chain's recipe stays right where the two rates are equal, or nearly so.
    failing, mending, time = places = tuple(sp.Dummy(positive=True) for _ in range(3))
    chain = MarkovChain({("repair", "up"): mending, ("up", "failed"): failing}, start="repair")
    return places, recipe_of(chain.probability("up", time)), recipe_of(chain.probability("failed", time))


def _from_repair(rate: sp.Expr, repair_rate: sp.Expr, span: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The chances that a unit now in repair is, after ``span``, working, failed anew, or still in repair."""
    places, up, failed = _repair_then_failure()
    values = dict(zip(places, (rate, repair_rate, span), strict=True))
    return up.xreplace(values), failed.xreplace(values), sp.exp(-repair_rate * span)


def tested_and_repaired(
    rate: sp.Expr, repair_rate: sp.Expr, interval: sp.Expr, first: sp.Expr, time: sp.Expr
) -> Pair:
    """A failure stays hidden until the next test, which starts its repair."""
    begun, count, age = _schedule(interval, first, time)
    if begun == 0 or rate == 0:
        return exponential(rate, time)
    fails, lasts = exponential(rate, interval)
    mended = _from_repair(rate, repair_rate, interval)[0]
    # From test to test the unit is a two-state chain, which forgets its start by this factor.
    memory = (lasts - mended) ** count
    down, up = exponential(rate, first)
    down = begun * (fails / (fails + mended) * (1 - memory) + down * memory)
    up = begun * (mended / (fails + mended) * (1 - memory) + up * memory) + (1 - begun)
    fails, lasts = exponential(rate, age)
    mended, failed, waiting = _from_repair(rate, repair_rate, age)
    return up * fails + down * (failed + waiting), up * lasts + down * mended


def fully_tested(
    rate: sp.Expr,
    test_rate: sp.Expr,
    repair_rate: sp.Expr,
    interval: sp.Expr,
    first: sp.Expr,
    on_demand: sp.Expr,
    duration: sp.Expr,
    available: sp.Expr,
    coverage: sp.Expr,
    bad_restart: sp.Expr,
    time: sp.Expr,
) -> Pair:
    """Tests that take time, cause and miss failures. The states are working, failed and in repair."""
    if not all(value.is_number for value in (interval, first, duration, available, time)):
        raise UnsupportedError("with 11 arguments, its times and its availability under test must be numbers")
    if time <= first:
        return exponential(rate, time)
    zero, one = sp.S.Zero, sp.S.One

    def running(span: sp.Expr) -> Matrix:
        up, failed, waiting = _from_repair(rate, repair_rate, span)
        anew = bad_restart * (1 - waiting) + (1 - bad_restart) * failed
        fails, lasts = exponential(rate, span)
        return [[lasts, fails, zero], [zero, one, zero], [(1 - bad_restart) * up, anew, waiting]]

    def testing(span: sp.Expr) -> Matrix:
        fails, lasts = exponential(test_rate, span)
        fails, lasts = on_demand + (1 - on_demand) * fails, (1 - on_demand) * lasts
        found = [[lasts, fails * (1 - coverage), fails * coverage], [zero, 1 - coverage, coverage]]
        return [*found, running(span)[2]]

    count = int(sp.floor((time - first) / interval))
    age = time - first - count * interval
    if age > duration:
        last = [testing(duration), running(age - duration)]
    elif available != 0:
        last = [testing(age)]
    else:
        last = [[[zero, one, zero], [zero, one, zero], running(age)[2]]]
    return _through(running(first), testing(duration), running(interval - duration), count, last)


class _TestCycles(Circuit):
    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        raise UnsupportedError(
            "A periodic-test event with 11 arguments is a power of a matrix, which is not written out. "
            "evaluate(), to_function() and to_source() still work. For a closed form leave that event "
            "symbolic."
        )


def _through(start: Matrix, test: Matrix, rest: Matrix, count: int, last: list[Matrix]) -> Pair:
    """Row 0 of start·(test·rest)^count·last as a circuit; an expression would swell with each power."""
    matrices = [start, test, rest, *last]
    entries = list(dict.fromkeys(entry for matrix in matrices for row in matrix for entry in row))
    registers = {entry: FIRST_INPUT + index for index, entry in enumerate(entries)} | {sp.S.Zero: ZERO}
    builder = CircuitBuilder(len(entries))

    def product(left: list[list[int]], right: list[list[int]]) -> list[list[int]]:
        return [
            [
                builder.add(builder.products(a, x, b, y), builder.multiply(c, z))
                for x, y, z in zip(*right, strict=True)
            ]
            for a, b, c in left
        ]

    opening, testing, running, *closing = ([[registers[e] for e in row] for row in each] for each in matrices)
    state, period = opening[:1], product(testing, running)
    while count:
        state = product(state, period) if count % 2 else state
        count //= 2
        period = product(period, period) if count else period
    for matrix in closing:
        state = product(state, matrix)
    up, failed, waiting = state[0]
    outputs = [builder.add(failed, waiting), up]
    circuit = _TestCycles(len(entries), builder.table(), outputs)
    return circuit.step(0, entries), circuit.step(1, entries)


class Law(NamedTuple):
    """A law, and what each of its arguments is."""

    function: Callable[..., Pair]
    arguments: tuple[str, ...]


_RATE, _REPAIR, _TIME = "failure rate", "repair rate", "time"
_DEMAND, _SCHEDULE = "probability of failure on demand", ("test interval", "time of the first test")
_TEST = (_DEMAND, "test duration", "availability under test", "test coverage", "probability of a bad restart")

PROBABILITIES = frozenset(_TEST) - {"test duration"}
POSITIVE = frozenset({"test interval", "scale", "shape"})
LAWS = {
    "exponential": [Law(exponential, (_RATE, _TIME))],
    "GLM": [Law(repairable, (_DEMAND, _RATE, _REPAIR, _TIME))],
    "Weibull": [Law(weibull, ("scale", "shape", "time shift", _TIME))],
    "periodic-test": [
        Law(tested, (_RATE, *_SCHEDULE, _TIME)),
        Law(tested_and_repaired, (_RATE, _REPAIR, *_SCHEDULE, _TIME)),
        Law(fully_tested, (_RATE, "failure rate under test", _REPAIR, *_SCHEDULE, *_TEST, _TIME)),
    ],
}
