"""The values that a formula's arguments may take."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symrel.errors import DomainError


@dataclass(frozen=True)
class Range:
    """The demand that ``value``, a recipe, lie from ``lower`` to ``upper``. ``what`` names it in errors."""

    value: sp.Expr
    what: str
    lower: sp.Expr = sp.S.Zero
    upper: sp.Expr = sp.oo
    open_ends: tuple[bool, bool] = (False, False)

    @staticmethod
    def probability(value: sp.Expr, what: str) -> Range:
        return Range(value, what, upper=sp.S.One)

    @property
    def demand(self) -> str:
        """What the value must do, in words."""
        if self.upper == sp.oo:
            return f"be {'above' if self.open_ends[0] else 'at least'} {self.lower}"
        if self.lower == -sp.oo:
            return f"be {'below' if self.open_ends[1] else 'at most'} {self.upper}"
        return f"lie in {'[('[self.open_ends[0]]}{self.lower}, {self.upper}{'])'[self.open_ends[1]]}"

    def violation(self, value: object) -> DomainError:
        return DomainError(f"{self.what[:1].upper()}{self.what[1:]} is {value}; it must {self.demand}.")

    def is_settled(self) -> bool:
        """Whether the demand is known to be met. Raises DomainError if it is known not to be."""
        has_plain_ends = self.lower.is_Number and self.upper.is_Number
        if self.value.is_Symbol and has_plain_ends and not self.value.is_negative:
            return False
        if self.value.is_Rational and has_plain_ends and self.lower < self.value < self.upper:
            return True
        settled = True
        for gap, is_open in zip(
            (self.value - self.lower, self.upper - self.value), self.open_ends, strict=True
        ):
            if gap is sp.nan or gap.has(sp.oo):
                settled &= self.value.is_number
                continue
            if gap.is_extended_negative or (is_open and gap.is_zero) or gap.is_extended_real is False:
                is_decimal = self.value.is_Rational and not self.value.is_Integer
                raise self.violation(f"{float(self.value):.15g}" if is_decimal else self.value)
            settled &= bool(gap.is_number)
        return settled


def distinct(ranges: Iterable[Range]) -> tuple[Range, ...]:
    """Each demand once, under the first name that it was given."""
    found: dict[tuple[object, ...], Range] = {}
    for demand in ranges:
        found.setdefault((demand.value, demand.lower, demand.upper, demand.open_ends), demand)
    return tuple(found.values())


def unsettled(ranges: Iterable[Range]) -> tuple[Range, ...]:
    """The demands that depend on a symbol, each once. Raises DomainError for one that is broken."""
    return tuple(demand for demand in distinct(ranges) if not _is_settled(demand))


# The cells of a table make the same demands again and again.
_is_settled = sp.cacheit(Range.is_settled)


def assumed(symbols: Iterable[sp.Symbol]) -> tuple[Range, ...]:
    """The demands in the symbols' own assumptions. A positive symbol may be 0, as a time often is."""
    return tuple(
        Range(symbol, f"the value of {symbol}")
        if symbol.is_nonnegative
        else Range(symbol, f"the value of {symbol}", -sp.oo, sp.S.Zero)
        for symbol in symbols
        if symbol.is_nonnegative or symbol.is_nonpositive
    )
