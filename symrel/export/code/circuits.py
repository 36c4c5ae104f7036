"""Circuits: a polynomial if one probability feeds them, statements if they are small, and else a table."""

from __future__ import annotations

import base64
import math
import textwrap
import zlib
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from flint import fmpq, fmpq_poly
from numpy.typing import NDArray

from symrel.budget import report_progress
from symrel.export.code.graph import Data, Node, to_float
from symrel.export.code.polynomials import on_unit_interval
from symrel.formula.circuit import FIRST_INPUT, ONE, QUOTIENT, ZERO, Circuit

if TYPE_CHECKING:
    from symrel.export.code.lowering import Lowering

Row = tuple[int, int, int, int, int]

_MOST_STATEMENT_ROWS = 250
_MOST_POLYNOMIAL_ROWS, _MOST_DEGREE = 200_000, 400
_MOST_LISTED_NUMBERS = 3000


def circuit(
    lower: Lowering, kernel: Circuit, arguments: Sequence[sp.Expr], wanted: Sequence[int]
) -> list[Node]:
    """The ``wanted`` outputs."""
    outputs = [int(kernel.outputs[each]) for each in wanted]
    rows = _live_rows(kernel, outputs)
    used = {register for row in rows for register in row[1:]} | set(outputs)
    inputs = {FIRST_INPUT + k: each for k, each in enumerate(arguments) if FIRST_INPUT + k in used}
    has_quotient = any(row[3] == QUOTIENT for row in rows)
    if rows and not has_quotient and (nodes := _as_polynomials(lower, rows, inputs, outputs)):
        return nodes
    if len(rows) > _MOST_STATEMENT_ROWS or (has_quotient and _may_overflow(lower, rows, inputs)):
        return _as_table(lower, rows, inputs, outputs)
    values = {ZERO: lower.graph.constant(0), ONE: lower.graph.constant(1)}
    sources = [values.setdefault(register, lower(each)) for register, each in inputs.items()]
    for target, a, b, c, d in rows:
        v = values
        v[target] = v[a] / v[b] if c == QUOTIENT else v[a] * v[b] + v[c] * v[d]
    if rows and all(source.sign == 1 for source in sources):
        return [values[each].vouched(sources) for each in outputs]
    return [values[each] for each in outputs]


def _live_rows(kernel: Circuit, outputs: Sequence[int]) -> list[Row]:
    """The rows that the outputs need, each after the register that it fills."""
    first, table = FIRST_INPUT + kernel.inputs, kernel.table
    is_live = bytearray(first + len(table) + 1)
    for register in outputs:
        is_live[register] = True
    rows = []
    for start in reversed(range(0, len(table), 50_000)):
        chunk = table[start : start + 50_000].tolist()
        for target in reversed(range(first + start, first + start + len(chunk))):
            if is_live[target]:
                a, b, c, d = chunk[target - first - start]
                if ZERO in (a, b) and c != QUOTIENT:
                    a, b, c, d = c, d, ZERO, ZERO
                if ZERO in (c, d):
                    c = d = ZERO
                is_live[a] = is_live[b] = is_live[c] = is_live[d] = True
                rows.append((target, a, b, c, d))
        report_progress("reading a table", len(table) - start, len(table))
    return rows[::-1]


def _as_polynomials(
    lower: Lowering, rows: Sequence[Row], inputs: dict[int, sp.Expr], outputs: Sequence[int]
) -> list[Node] | None:
    """With only p, 1 − p and numbers as inputs, the work falls from the size of the diagram to its depth."""
    varying = list(dict.fromkeys(each for each in inputs.values() if not each.is_Rational))
    if len(varying) != 2 or len(rows) > _MOST_POLYNOMIAL_ROWS or not are_complements(*varying):
        return None
    x, y = map(lower, varying)
    if x.sign != 1 or y.sign != 1 or lower.is_complex:
        return None
    values = {ZERO: fmpq_poly([]), ONE: fmpq_poly([1])}
    for register, each in inputs.items():
        line = [fmpq(each.p, each.q)] if each.is_Rational else [0, 1] if each == varying[0] else [1, -1]
        values[register] = fmpq_poly(line)
    degrees = {register: max(0, value.degree()) for register, value in values.items()}
    for target, a, b, c, d in rows:
        degrees[target] = max(degrees[a] + degrees[b], degrees[c] + degrees[d])
    if max(degrees.values()) > _MOST_DEGREE:
        return None
    reused, places, _ = _with_reused_registers(rows, list(values), outputs)
    v = dict(enumerate(values.values()))
    for target, a, b, c, d in reused:
        v[target] = v[a] * v[b] + v[c] * v[d]
    nodes = [on_unit_interval(v[place], x, y, degrees[k]) for place, k in zip(places, outputs, strict=True)]
    return None if None in nodes else [node for node in nodes if node is not None]


def are_complements(x: sp.Expr, y: sp.Expr) -> bool:
    """Whether x + y is 1, as far as multiplying out the top level shows."""
    return bool(sp.Add(*(sp.expand_mul(term, deep=False) for term in sp.Add.make_args(x + y))) == 1)


def _may_overflow(lower: Lowering, rows: Sequence[Row], inputs: dict[int, sp.Expr]) -> bool:
    """Whether inputs from 1e-15 to 1e6 were seen to drive a value near the limits of a double."""
    extremes = np.random.default_rng(0).choice([-15.0, 6.0], (len(inputs), 256))
    sizes = {ZERO: np.full(256, -np.inf), ONE: np.zeros(256)}
    by_symbols: dict[frozenset[sp.Basic], NDArray[np.float64]] = {}
    for (register, expression), drawn in zip(inputs.items(), extremes, strict=True):
        node = lower(expression)
        if node.is_rational:
            sizes[register] = np.full(256, np.log10(abs(to_float(node.data))) if node.data else -np.inf)
        else:
            sizes[register] = by_symbols.setdefault(frozenset(expression.free_symbols), drawn)
    with np.errstate(invalid="ignore"):
        for target, a, b, c, d in rows:
            s = sizes
            s[target] = s[a] - s[b] if c == QUOTIENT else np.maximum(s[a] + s[b], s[c] + s[d])
    return any((np.isfinite(size) & (abs(size) > 280)).any() for size in sizes.values())


def linear_terms(lower: Lowering, expression: sp.Expr) -> list[tuple[Fraction, Node]]:
    """``expression`` as a sum of numbers times values, so that 2λ, 3λ, … need one value between them."""
    pairs = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(expression)]
    if len(pairs) > 1 and any(number < 0 or lower(rest).sign != 1 for number, rest in pairs):
        return [(Fraction(1), lower(expression))]
    return [(Fraction(number.p, number.q), lower(rest)) for number, rest in pairs]


def _as_table(
    lower: Lowering, rows: list[Row], inputs: dict[int, sp.Expr], outputs: Sequence[int]
) -> list[Node]:
    graph, fresh = lower.graph, rows[-1][0] + 1
    registers = {graph.constant(0): ZERO, graph.constant(1): ONE}
    spare = iter(range(fresh, fresh + 2**30))
    opening: list[Row] = []
    renamed = {}

    def register_of(node: Node) -> int:
        return registers[node] if node in registers else registers.setdefault(node, next(spare))

    for register, expression in inputs.items():
        terms = linear_terms(lower, expression)
        if (whole := terms[0][0] * terms[0][1] if len(terms) == 1 else None) and (
            whole.is_constant or terms[0][0] == 1
        ):
            renamed[register] = register_of(whole)
            continue
        total = ZERO
        for number, value in terms:
            factors = register_of(graph.constant(number)), register_of(value)
            opening.append((next(spare), *factors, total, ONE if total else ZERO))
            total = opening[-1][0]
        renamed[register] = total
    constants = [node for node in registers if node.is_rational]
    values = [node for node in registers if not node.is_rational]
    given = [registers[node] for node in (*constants, *values)]
    reused, places, count = _with_reused_registers([*opening, *rows], given, outputs, renamed)
    if not values and all(row[3] != QUOTIENT for row in reused):
        v = dict(enumerate(to_float(node.data) for node in constants))
        for target, a, b, c, d in reused:
            v[target] = v[a] * v[b] + v[c] * v[d]
        if all(math.isfinite(v[place]) for place in places):
            return [graph.constant(Fraction(v[place])) for place in places]
    text = (
        f"_Table(\n    rows={integers(np.array(reused), 4)},\n"
        f"    constants={numbers([to_float(node.data) for node in constants], 4)},\n"
        f"    registers={count},\n    outputs={tuple(places)},\n)"
    )
    results = graph.helper("_run_table", graph.node("data", data=Data("table", text)), *values)
    nodes = [graph.node("item", [results], k) for k in range(len(outputs))]
    for node in nodes if all(each.sign == 1 for each in registers) else ():
        node.sign = 1
    return nodes


def _with_reused_registers(
    rows: Sequence[Row], given: Sequence[int], outputs: Sequence[int], renamed: dict[int, int] | None = None
) -> tuple[list[Row], list[int], int]:
    """The rows on as few registers as their order allows, the places of the outputs, and that number.

    The ``given`` registers come first and are never overwritten, nor is an operand by its own row.
    """
    renamed = renamed or {}
    last_use = {register: position for position, row in enumerate(rows) for register in row[1:]}
    for alias, register in renamed.items():
        last_use[register] = max(last_use.get(register, -1), last_use.pop(alias, -1))
    for register in (*given, *(renamed.get(each, each) for each in outputs), QUOTIENT):
        last_use[register] = len(rows)
    places = {register: place for place, register in enumerate(given)} | {QUOTIENT: QUOTIENT}
    free: list[int] = []
    count, result = len(given), []
    for position, (target, *named) in enumerate(rows):
        a, b, c, d = operands = [renamed.get(each, each) for each in named]
        if not free:
            free.append(count)
            count += 1
        places[target] = free.pop()
        result.append((places[target], places[a], places[b], places[c], places[d]))
        for register in operands:
            if last_use[register] == position and register in places:
                free.append(places.pop(register))
    return result, [places[renamed.get(each, each)] for each in outputs], count


def _lines(lines: Sequence[str], indent: int) -> str:
    return "".join(f"\n{' ' * (indent + 4)}{line}" for line in lines) + f"\n{' ' * indent}"


def numbers(values: Sequence[float], indent: int) -> str:
    """Python text for a list of floats."""
    text = ", ".join(repr(value).replace("inf", "np.inf") for value in values)
    return f"[{text if len(text) < 64 else _lines(textwrap.wrap(text + ',', 76), indent)}]"


def integers(table: NDArray[np.int64], indent: int) -> str:
    """Python text for a table of whole numbers: listed if it is short, and else compressed."""
    width = table.shape[1]
    if table.size > _MOST_LISTED_NUMBERS:
        # Differences down each column are small, and their bytes compress best when kept apart.
        steps = np.diff(table, axis=0, prepend=0).T.astype("<i4", order="C")
        packed = base64.b85encode(zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()
        lines = [f'"{packed[start : start + 96]}"' for start in range(0, len(packed), 96)]
        return f"_unpacked({_lines([f'{width},', *lines], indent)})"
    rows = " ".join(f"({','.join(map(str, row))})," for row in table.tolist())
    lines = [line.replace(",", ", ").replace("  ", " ").strip() for line in textwrap.wrap(rows, 64)]
    return f"np.array([{_lines(lines, indent)}])"
