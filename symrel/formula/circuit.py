"""Straight-line arithmetic held as a table: the recipe of a decision diagram or of a state elimination."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import ctx, fmpq
from numpy.typing import NDArray

from symrel.algebra.rational import RationalField, slope_at_zero
from symrel.budget import report_progress
from symrel.formula import double_double
from symrel.formula.balls import Number, ball, bounded
from symrel.formula.steps import ClosedForm, Kernel

ZERO, ONE, FIRST_INPUT = 0, 1, 2
QUOTIENT = -1

# Below this size rational inputs stay exact, which settles ties and zeros.
_EXACT_ROWS = 300
# Up to this working precision, which is that of a first try for 17 digits or so, two doubles are enough.
_DOUBLE_DOUBLE_BITS = 106
_CHUNK = 1 << 16


def each_row(table: NDArray[np.int32], task: str = "") -> Iterator[list[int]]:
    """The rows as lists, without making them all at once. A long ``task`` reports its progress."""
    for start in range(0, len(table), _CHUNK):
        if start and task:
            report_progress(task, start, len(table))
        yield from table[start : start + _CHUNK].tolist()


class Circuit(Kernel):
    """A table of operations on registers: 0, 1, the inputs, and then one register for each row.

    Row (a, b, c, d) is ``v[a]*v[b] + v[c]*v[d]``, or ``v[a]/v[b]`` if c and d are QUOTIENT. Nothing is
    subtracted, so non-negative inputs give results with a small relative error. A subclass may make
    ``table`` and ``outputs`` cached properties, to build them only when numbers are wanted.
    """

    def __init__(self, inputs: int, table: NDArray[np.int32], outputs: Sequence[int]) -> None:
        self.inputs = inputs
        self.table = table
        self.outputs = tuple(outputs)

    def run(self, zero: Any, one: Any, arguments: Sequence[Any]) -> list[Any]:
        """Every output, over any field."""
        v = [zero, one, *arguments]
        for a, b, c, d in each_row(self.table, "evaluating"):
            v.append(v[a] / v[b] if c == QUOTIENT else v[a] * v[b] + v[c] * v[d])
        return [v[register] for register in self.outputs]

    @cached_property
    def _batches(self) -> list[int] | None:
        return double_double.batches(self.table, FIRST_INPUT + self.inputs)

    def values(self, arguments: Sequence[Number]) -> Sequence[Number]:
        if len(self.table) <= _EXACT_ROWS:
            v = [fmpq(0), fmpq(1), *arguments]
            for a, b, c, d in self.table.tolist():
                v.append(bounded(v[a] / v[b] if c == QUOTIENT else v[a] * v[b] + v[c] * v[d]))
            return [v[register] for register in self.outputs]
        if ctx.prec <= _DOUBLE_DOUBLE_BITS and self._batches:
            balls = double_double.enclose(self.table, self._batches, arguments, self.outputs)
            if balls is not None:
                return balls
        return self.run(ball(0), ball(1), [ball(argument) for argument in arguments])

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        field = RationalField(arguments)
        ratios = self.run(field.zero, field.one, [field.ratio(argument) for argument in arguments])
        return ClosedForm(field.expression(ratios[output]))

    def derivative(self, output: int, arguments: Sequence[sp.Expr], slopes: Sequence[sp.Expr]) -> sp.Expr:
        moving = tuple(index for index, slope in enumerate(slopes) if slope != 0)
        # Reusing the tangent lets the derivatives of several outputs share their work.
        tangents = self.__dict__.setdefault("_tangents", {})
        if moving not in tangents:
            tangents[moving] = _Tangent(self, moving)
        return tangents[moving].step(output, [*arguments, *(slopes[index] for index in moving), -sp.S.One])


class CircuitBuilder:
    """Collects the rows of a circuit. Each method takes registers and returns one."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self._registers: dict[tuple[int, int, int, int], int] = {}

    def _row(self, row: tuple[int, int, int, int]) -> int:
        return self._registers.setdefault(row, FIRST_INPUT + self.inputs + len(self._registers))

    def products(self, a: int, b: int, c: int, d: int) -> int:
        """a·b + c·d."""
        if ZERO in (a, b):
            return self.multiply(c, d)
        return self.multiply(a, b) if ZERO in (c, d) else self._row((a, b, c, d))

    def multiply(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a == ZERO:
            return ZERO
        return b if a == ONE else self._row((a, b, ZERO, ZERO))

    def add(self, a: int, b: int) -> int:
        return self.products(a, ONE, b, ONE)

    def divide(self, a: int, b: int) -> int:
        return a if a == ZERO or b == ONE else self._row((a, b, QUOTIENT, QUOTIENT))

    def table(self) -> NDArray[np.int32]:
        return np.array(list(self._registers), dtype=np.int32).reshape(-1, 4)


class _Tangent(Circuit):
    """The forward derivative of a circuit. It takes that circuit's inputs, the non-zero slopes, and −1."""

    def __init__(self, primal: Circuit, moving: tuple[int, ...]) -> None:
        self._primal, self._moving = primal, moving
        builder = CircuitBuilder(primal.inputs + len(moving) + 1)
        minus_one = FIRST_INPUT + builder.inputs - 1
        value = list(range(FIRST_INPUT + primal.inputs))
        slope = [ZERO] * len(value)
        for position, index in enumerate(moving):
            slope[FIRST_INPUT + index] = len(value) + position
        for a, b, c, d in each_row(primal.table, "differentiating"):
            if c == QUOTIENT:
                value.append(builder.divide(value[a], value[b]))
                change = builder.products(slope[a], ONE, builder.multiply(minus_one, slope[b]), value[-1])
                slope.append(builder.divide(change, value[b]))
            else:
                value.append(builder.products(value[a], value[b], value[c], value[d]))
                left = builder.products(slope[a], value[b], value[a], slope[b])
                slope.append(builder.add(left, builder.products(slope[c], value[d], value[c], slope[d])))
        super().__init__(builder.inputs, builder.table(), [slope[register] for register in primal.outputs])

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        # The model's own closed form is usually far cheaper than running this table on polynomials.
        shift = sp.Dummy("shift")
        moved = list(arguments[: self._primal.inputs])
        for index, slope in zip(self._moving, arguments[self._primal.inputs : -1], strict=True):
            moved[index] += shift * slope
        expression, conditions = self._primal.closed_form(output, moved)
        at_rest = {shift: sp.S.Zero}
        slope = slope_at_zero(expression, shift)
        return ClosedForm(slope, tuple(condition.xreplace(at_rest) for condition in conditions))
