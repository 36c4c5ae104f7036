"""For figures that miss: one parameter that is off by a simple factor, everywhere or in one definition."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from symrel.errors import SymrelError
from symrel.verify.entries import Cell
from symrel.verify.figures import read_figure
from symrel.verify.measuring import as_text
from symrel.verify.patience import within
from symrel.verify.tables import Reckoner
from symrel.verify.tabulation import is_lazy
from symrel.verify.trial import name_text
from symrel.verify.values import key_of, mentioned, merged, numbers_in
from symrel.verify.verdict import Cause, Verdict

_SECONDS = 8
# Halves and doubles, units of time, and misplaced decimal points. None stands for the reciprocal.
_SIZES = (2, 60, 10, 100, 1000, 3, 4, 24, 365, 3600, 8760, 10**4, 10**5, 10**6, 10**9)
_FACTORS = (*(sp.Integer(size) ** sign for size in _SIZES for sign in (-1, 1)), None)
# Among so many trials, a slip that explains fewer wrong digits than this may be chance.
_FEWEST_DIGITS = 3


@dataclass(frozen=True)
class _Suspect:
    """The parameter ``name``, called ``slot`` where it is suspected: in ``definition``, or everywhere."""

    name: Any
    slot: Any
    definition: Any
    reckoner: Reckoner


def parameter_slips(cells: Sequence[Cell], at: Mapping[Any, Any], ignore_scale: bool) -> tuple[Cause, ...]:
    """The slips under which the printed figures come out: all of them, or all but a tenth."""
    causes: list[Cause] = []
    within(_SECONDS, partial(_search, cells, at, ignore_scale, causes))
    return tuple(causes)


def _search(cells: Sequence[Cell], at: Mapping[Any, Any], ignore_scale: bool, causes: list[Cause]) -> None:
    cells = [replace(cell, quantity=cell.quantity()) if is_lazy(cell.quantity) else cell for cell in cells]
    stated = Reckoner(at, ignore_scale)
    wrong = {cell: verdict for cell in cells if not (verdict := stated.verdict(cell))}
    if sum(_wrong_digits(cell, verdict, ignore_scale) for cell, verdict in wrong.items()) < _FEWEST_DIGITS:
        return
    ordered = [*wrong, *(cell for cell in cells if cell not in wrong)]
    spare = min(len(cells) // 10, len(wrong) // 4)
    suspects = list(_suspects(cells, at, ignore_scale))
    for factor in _FACTORS:
        for suspect in suspects:
            if (misses := _misses(ordered, at, suspect, factor, spare)) <= spare:
                causes.append(Cause("parameter", _words(cells, at, suspect, factor, misses)))
        if causes:
            return


def _wrong_digits(cell: Cell, verdict: Verdict, ignore_scale: bool) -> float:
    figure = read_figure(cell.printed or "")
    if not verdict.values or not figure or not verdict.values[0] or not verdict.values[0].is_real:
        return 0
    _, digits, exponent = figure.as_tuple()
    value, printed = (
        sp.Rational(str(each)) / sp.Integer(10) ** exponent for each in (verdict.values[0], figure)
    )
    if ignore_scale:
        value /= sp.Integer(10) ** round(sp.log(abs(value / printed), 10).evalf())
    return min(len(digits), float(sp.log(1 + abs(value - printed), 10)))


def _suspects(cells: Sequence[Cell], at: Mapping[Any, Any], ignore_scale: bool) -> Iterator[_Suspect]:
    numbers = numbers_in(merged(at, *(cell.at for cell in cells)))
    everywhere = Reckoner(at, ignore_scale)
    for name in numbers:
        yield _Suspect(name, name, None, everywhere)
        for key, value in at.items():
            if name in mentioned(value) and hasattr(value, "subs"):
                (symbol, *_) = (each for each in value.free_symbols if key_of(each) == name)
                slot = sp.Symbol(f"{name} in {key}", **symbol.assumptions0)
                changes = {key: value.subs({symbol: slot}), slot: numbers[name]}
                yield _Suspect(name, key_of(slot), key, Reckoner(at, ignore_scale, changes))


def _misses(cells: Sequence[Cell], at: Mapping[Any, Any], suspect: _Suspect, factor: Any, spare: int) -> int:
    misses = 0
    for cell in cells:
        value = numbers_in(merged(at, cell.at)).get(suspect.name)
        try:
            numbers = {suspect.slot: _slipped(value, factor)} if value else {}
            misses += not suspect.reckoner.verdict(cell, numbers)
        except SymrelError:
            misses += 1
        if misses > spare:
            break
    return misses


def _slipped(value: sp.Expr, factor: Any) -> sp.Expr:
    return 1 / value if factor is None else value * factor


def _words(cells: Sequence[Cell], at: Mapping[Any, Any], suspect: _Suspect, factor: Any, misses: int) -> str:
    name = name_text(suspect.name)
    if factor is None:
        change = f"{name} is replaced by its reciprocal"
    else:
        change = (
            f"{name} is {'multiplied' if factor > 1 else 'divided'} by a factor {max(factor, 1 / factor)}"
        )
    if len(values := {numbers_in(merged(at, cell.at)).get(suspect.name) for cell in cells}) == 1:
        value = values.pop()
        change += f" ({as_text(_slipped(value, factor))} for {as_text(value)})"
    if suspect.definition is not None:
        change += f" in the definition of {name_text(key_of(suspect.definition))} only"
    share = f"{len(cells) - misses} of the {len(cells)}" if misses else f"all {len(cells)}"
    return f"{f'{share} figures come' if len(cells) > 1 else 'the figure comes'} out if {change}"
