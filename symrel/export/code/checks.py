"""The domain of a formula as tests in generated code."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from symrel.export.code.graph import Node
from symrel.export.code.lowering import Lowering
from symrel.export.code.signature import Argument, key_of, parameters
from symrel.formula.domain import Range, assumed
from symrel.formula.steps import Step, parts

# A computed value may miss its range by this much, relative to its terms, through rounding alone.
_SLACK = Fraction(1, 10**12)


@dataclass(frozen=True)
class Interval:
    """The closed interval of doubles in which an argument must lie."""

    argument: str
    low: float
    high: float
    demand: str
    is_whole: bool = False


def _sentence(what: str) -> str:
    return what[:1].upper() + what[1:]


def argument_intervals(arguments: Sequence[Argument], domain: Iterable[Range]) -> list[Interval]:
    """The demands that compare one argument with numbers, joined into one interval for each argument."""
    intervals = []
    own: dict[object, list[Range]] = {}
    for demand in filter(_is_simple, domain):
        own.setdefault(key_of(demand.value), []).append(demand)
    for argument in (each for each in arguments if each.kind == "number"):
        demands = [*own.get(argument.key, ()), *assumed(argument.symbols)]
        is_whole = any(symbol.is_integer for symbol in argument.symbols)
        if not demands and not is_whole:
            continue
        lower, is_low_open = max([(d.lower, d.open_ends[0]) for d in demands], default=(-sp.oo, False))
        upper, is_high_shut = min([(d.upper, not d.open_ends[1]) for d in demands], default=(sp.oo, True))
        low, high = float(lower), float(upper)
        words = Range(sp.S.Zero, "", lower, upper, (is_low_open, not is_high_shut)).demand
        if is_whole:
            words = f"be a whole number and {words.removeprefix('be ')}" if demands else "be a whole number"
        low = math.nextafter(low, math.inf) if is_low_open else low
        high = high if is_high_shut else math.nextafter(high, -math.inf)
        intervals.append(Interval(argument.name, low, high, words, is_whole))
    return intervals


def _is_simple(demand: Range) -> bool:
    return bool(demand.value.is_Symbol and demand.lower.is_Number and demand.upper.is_Number)


def computed_checks(
    lower: Lowering, domain: Iterable[Range], keys: Mapping[object, Node], recipe: sp.Basic
) -> dict[Node, Range]:
    """A ``require`` node for each demand on a computed value that its bounds do not already meet.

    What is checked is then taken as known, so this comes before the lowering of ``recipe``.
    """
    graph, checks = lower.graph, {}
    kernels = {part.kernel for part in parts(recipe) if isinstance(part, Step)}
    for demand in domain:
        whole = sp.Tuple(demand.value, demand.lower, demand.upper)
        # A demand on a parameter, or on a model, that this formula does not use is no concern of it.
        if _is_simple(demand) or not parameters(whole, keys).keys() <= keys.keys():
            continue
        if any(isinstance(part, Step) and part.kernel not in kernels for part in parts(whole)):
            continue
        value, tests = lower(demand.value), []
        for end, side, is_open in zip((demand.lower, demand.upper), (1, -1), demand.open_ends, strict=True):
            if end.is_infinite:
                continue
            gap, limit = lower(side * (demand.value - end)), lower(end)
            inside = value.low - limit.high if side == 1 else limit.low - value.high
            least = max(gap.low, inside)
            if least < 0 or (is_open and least == 0):
                terms = [*sp.Add.make_args(demand.value), end]
                slack = _SLACK * sum((abs(lower(term)) for term in terms), graph.constant(0))
                tests.append(graph.compare(gap, "<=", 0) if is_open else graph.compare(gap, "<", -slack))
            gap.sign = 1
        if tests:
            broken = tests[0] if len(tests) == 1 else graph.node("|", tests)
            checks[graph.node("require", [broken, value], (_sentence(demand.what), demand.demand))] = demand
        if lower(demand.lower).low >= 0:
            value.sign = 1
    return checks
