"""How many digits a generated function keeps over a range, beside ``sympy.lambdify``."""

from __future__ import annotations

import html
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symrel.algebra.exact import exact
from symrel.budget import current_limits, limits, report_progress
from symrel.errors import DomainError, EvaluationError, InputError, SymrelError, choices, listing
from symrel.export.code.generation import to_function
from symrel.export.code.signature import Argument, arguments_of, key_of
from symrel.formula.formula import Formula, as_formula, recipe_of

_FLOOR = 1e-300
_MOST_LAMBDIFIED_TERMS = 20_000


class WorstError(NamedTuple):
    """The largest relative ``error``, the ``point`` where it arose, and the ``value`` and ``exact`` there."""

    error: float
    point: dict[str, float]
    value: float
    exact: float


@dataclass(frozen=True, repr=False)
class AccuracyReport:
    """The worst errors over ``points`` points. ``lambdify`` is None where it gives no function."""

    generated: WorstError
    lambdify: WorstError | None
    points: int

    def _rows(self) -> list[list[str]]:
        rows = [["", "worst relative error", "gives", "exact", "at"]]
        for name, worst in (("symrel", self.generated), ("lambdify", self.lambdify)):
            if worst is None:
                rows.append([name, "no working function", "", "", ""])
                continue
            place = listing(f"{key} = {value:.16g}" for key, value in worst.point.items())
            rows.append([name, f"{worst.error:.1e}", f"{worst.value:.16g}", f"{worst.exact:.16g}", place])
        return rows

    def __repr__(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([f"Accuracy at {self.points} points", *lines])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(("th", "td", "td"), self._rows(), strict=True)
        )
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table><caption>Accuracy at {self.points} points</caption>{body}</table>"


def accuracy_report(
    formula: Any, ranges: Mapping[Any, Any], *, points: int = 200, backend: str = "numpy"
) -> AccuracyReport:
    """The worst relative error of ``to_function(formula)`` over ``ranges``, beside that of ``lambdify``.

    ``ranges`` gives each parameter a number or a pair (low, high). The seeded sample takes in the corners,
    every scale of a wide range, and the last digits before each end. Exact values come from ``evaluate``.
    Points outside the domain, and values beyond 1e±300, do not count. A sample proves no bound.

    >>> x = sp.Symbol("x")
    >>> report = accuracy_report(sp.expand((1 - sp.exp(-x)) ** 3), {x: (1e-9, 10)}, points=30)
    >>> report.generated.error < 1e-15, report.lambdify.error > 0.1
    (True, True)
    """
    formula = as_formula(formula, "the formula")
    if not isinstance(points, int) or points < 1:
        raise InputError(f"points is {points!r}; it must be a whole number of at least 1.")
    arguments = arguments_of("the formula", recipe_of(formula), None)
    if others := [each.label for each in arguments if each.kind != "number"]:
        raise InputError(f"The formula holds {listing(others)}, which no range describes. Use subs() first.")
    sample = _sample(arguments, _ends(arguments, ranges), points)
    sample, truths = _exact_values(formula, arguments, sample)
    columns = list(np.array(sample).T)
    generated = to_function(formula, backend=backend)(*columns)
    labelled = [{each.label: x for each, x in zip(arguments, point, strict=True)} for point in sample]
    theirs = _lambdified(formula, arguments, columns)
    return AccuracyReport(
        _worst(generated, truths, labelled),
        None if theirs is None else _worst(theirs, truths, labelled),
        len(sample),
    )


def _ends(arguments: Sequence[Argument], ranges: Mapping[Any, Any]) -> list[tuple[float, float]]:
    if not isinstance(ranges, Mapping):
        raise InputError(f"Give the ranges as a mapping, such as {{p: (0, 1)}}, not as {ranges!r}.")
    given = {key_of(key) if isinstance(key, sp.Basic) else key: value for key, value in ranges.items()}
    if missing := [each.label for each in arguments if each.key not in given]:
        spare = [key for key in given if key not in [each.key for each in arguments]]
        hint = f" There is no parameter {spare[0]!r}. {choices(spare[0], missing)}" if spare else ""
        raise InputError(f"No range is given for {listing(missing)}; give a number or (low, high).{hint}")
    ends = []
    for argument in arguments:
        value = given[argument.key]
        pair = [
            exact(x, f"the range of {argument.label}")
            for x in (value if isinstance(value, list | tuple) else [value] * 2)
        ]
        if len(pair) != 2 or not all(each.is_number and each.is_real for each in pair) or pair[0] > pair[1]:
            raise InputError(
                f"The range of {argument.label} is {value!r}; give a finite number or (low, high)."
            )
        ends.append((float(pair[0]), float(pair[1])))
    return ends


def _sample(
    arguments: Sequence[Argument], ends: Sequence[tuple[float, float]], count: int
) -> list[tuple[float, ...]]:
    generator, columns = np.random.default_rng(0), []
    for argument, (low, high) in zip(arguments, ends, strict=True):
        share, edge = generator.random(count), 10 ** generator.uniform(-15, 0, count)
        even = low + (high - low) * share
        scaled = low ** (1 - share) * high**share if low > 0 else low + (high - low) * edge
        column = np.choose(
            generator.integers(0, 5, count), [even, scaled, scaled, scaled, high - (high - low) * edge]
        )
        is_whole = any(symbol.is_integer for symbol in argument.symbols)
        columns.append(np.clip(np.round(column) if is_whole else column, low, high).tolist())
    corners = islice(product(*map(dict.fromkeys, ends)), max(1, count // 4))
    return list(dict.fromkeys([*corners, *zip(*columns, strict=True)]))[:count]


def _exact_values(
    formula: Formula, arguments: Sequence[Argument], sample: Sequence[tuple[float, ...]]
) -> tuple[list[tuple[float, ...]], list[sp.Float]]:
    kept, truths, reason = [], [], "Every value is beyond the range of a double."
    for done, point in enumerate(sample):
        report_progress("evaluating exactly", done, len(sample))
        # The function sees the double, not the decimal that it spells.
        values = {
            x: sp.Rational(value) for each, value in zip(arguments, point, strict=True) for x in each.symbols
        }
        try:
            truth = formula.evaluate(values, digits=20)
        except (DomainError, EvaluationError) as error:
            reason = str(error)
            continue
        if truth.is_real and (truth.is_zero or _FLOOR < abs(truth) < 1 / _FLOOR):
            kept.append(point)
            truths.append(truth)
    if not kept:
        raise InputError(f"The formula has no value to compare in these ranges. {reason}")
    return kept, truths


def _lambdified(formula: Formula, arguments: Sequence[Argument], columns: Sequence[Any]) -> Any:
    # lambdify runs the text that it prints, so users' names are kept out of it.
    names = {x: sp.Symbol(f"x{k}") for k, each in enumerate(arguments) for x in each.symbols}
    try:
        with limits(terms=min(_MOST_LAMBDIFIED_TERMS, current_limits().terms)):
            expression = formula.expr
        bound = {x: sp.Dummy("u") for x in expression.atoms(sp.Symbol) - names.keys()}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            function: Callable[..., Any] = sp.lambdify(
                list(dict.fromkeys(names.values())), expression.xreplace(bound | names)
            )
            try:
                return np.real(function(*columns)).astype(float)
            except (TypeError, ValueError):
                return np.real([complex(function(*point)) for point in zip(*columns, strict=True)])
    except (
        SymrelError,
        ArithmeticError,
        AttributeError,
        LookupError,
        NameError,
        RuntimeError,
        SyntaxError,
        TypeError,
        ValueError,
        sp.BasePolynomialError,
    ):
        return None


def _worst(values: Any, truths: Sequence[sp.Float], points: Sequence[dict[str, float]]) -> WorstError:
    found = []
    for value, truth, point in zip(
        np.broadcast_to(values, len(truths)).tolist(), truths, points, strict=True
    ):
        # Where the exact value is 0 the error is absolute.
        error = (
            float(abs(sp.Rational(value) - truth) / (abs(truth) or 1)) if math.isfinite(value) else math.inf
        )
        found.append(WorstError(error, point, value, float(truth)))
    return max(found, key=lambda each: each.error)
