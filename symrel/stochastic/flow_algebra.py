"""Closed forms of what a flow earns, by exact linear algebra."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import sympy as sp
from flint import fmpq

from symrel.algebra.cramer import solve_for
from symrel.algebra.elimination import CONSTANT, Row, cleared
from symrel.algebra.rational import Ratio, RationalField, atoms_of, factorization
from symrel.budget import current_limits, limits
from symrel.errors import LimitError
from symrel.stochastic.flow import EXIT, MOVES, Flow

# Factoring shortens small results, and takes long on large ones.
_FACTORED_TERMS = 80
_MULTIPLIED_OUT_TERMS = 150


def without_zeros(flow: Flow) -> Flow:
    """``flow`` without the values that are zero, however they are written."""
    field = RationalField(flow.values)
    return flow.with_values(v if not v.is_Add or field.ratio(v) else sp.S.Zero for v in flow.values)


def one_fraction(expression: sp.Expr) -> sp.Expr:
    """``expression`` as one fraction in lowest terms. An undefined difference of infinities is infinite."""
    if expression.has(sp.oo, sp.zoo, sp.nan):
        return expression if expression.has(sp.Integral, sp.Sum, sp.Piecewise) else sp.oo
    field = RationalField([expression])
    return _expression(field, field.ratio(expression))


def compactly(solve: Callable[[Flow], sp.Expr], flow: Flow) -> sp.Expr:
    """``solve(flow)``; but where transforms and roots make that long, in terms of the flow's own values.

    That is how papers write a semi-Markov result: in the entries of the kernel, not multiplied out.
    """
    if all(map(_is_rational, flow.values)):
        return solve(flow)
    with suppress(LimitError), limits(terms=min(_MULTIPLIED_OUT_TERMS, current_limits().terms)):
        return solve(flow)
    names = {value: sp.Dummy() for value in flow.values if value.has(sp.Add) and not _is_rational(value)}
    with suppress(LimitError):
        result = solve(flow.with_values(names.get(value, value) for value in flow.values))
        return result.xreplace({name: value for value, name in names.items()})
    return solve(flow)


def _is_rational(value: sp.Expr) -> bool:
    return all(atom.is_Symbol for atom in atoms_of([value]))


def exact_total(flow: Flow, order: int) -> sp.Expr:
    """The total of that ``order`` (see ``totals.accumulated``), where every node reaches EXIT."""
    field, size = RationalField(flow.values), len(flow.rows)
    rows = []
    for level in range(order):
        for i, row in enumerate(flow.rows):
            equation = _balance(field, flow, i, level * size)
            for (layer, j), value in row.items():
                if layer == level + 1:
                    _add(equation, CONSTANT, field.ratio(value))
                elif MOVES < layer <= level and j != EXIT:
                    _add(equation, (level - layer) * size + j, field.ratio(value))
            rows.append(cleared(equation))
    weights = {(order - 1) * size + i: field.ratio(weight) for i, weight in flow.start.items()}
    return _expression(field, _weighted(field, rows, weights))


def exact_long_run(flow: Flow) -> sp.Expr:
    """The long-run ratio of layer 2 to layer 1."""
    field = RationalField(flow.values)
    ratios: dict[int, Ratio] = {}
    classes = flow.closed_classes()
    for nodes in classes:
        ratios |= dict.fromkeys(nodes, _class_ratio(field, flow, nodes))
    if len(classes) == 1:
        return _expression(field, ratios[classes[0][0]])
    numbers = {
        node: number for number, node in enumerate(i for i in range(len(flow.rows)) if i not in ratios)
    }

    def numbered(equation: Mapping[int, Ratio]) -> dict[int, Ratio]:
        result: dict[int, Ratio] = {}
        for j, value in equation.items():
            _add(result, numbers.get(j, CONSTANT), value * ratios[j] if j in ratios else value)
        return result

    rows = [cleared(numbered(_balance(field, flow, i))) for i in numbers]
    start = numbered({i: field.ratio(weight) for i, weight in flow.start.items()})
    return _expression(field, _weighted(field, rows, start))


def _class_ratio(field: RationalField, flow: Flow, nodes: Sequence[int]) -> Ratio:
    """The gain g in Poisson's equation. The first node's relative value is 0, and g takes its column."""
    numbers = {node: number for number, node in enumerate(nodes)}
    rows = []
    for i in nodes:
        equation = {numbers[j]: value for j, value in _balance(field, flow, i).items()}
        equation[0] = -field.ratio(flow.rows[i].get((1, EXIT), sp.S.Zero))
        equation[CONSTANT] = field.ratio(flow.rows[i].get((2, EXIT), sp.S.Zero))
        rows.append(cleared(equation))
    return solve_for(field, rows, 0)


def _balance(field: RationalField, flow: Flow, i: int, offset: int = 0) -> dict[int, Ratio]:
    """The coefficients of Σⱼ wᵢⱼ·(xⱼ − xᵢ)."""
    moves = {j: field.ratio(value) for j, value in flow.moves[i].items()}
    leaving = sum(moves.values(), field.zero)
    return {offset + j: move for j, move in moves.items() if j != EXIT} | {offset + i: -leaving}


def _weighted(field: RationalField, rows: list[Row], weights: Mapping[int, Ratio]) -> Ratio:
    return solve_for(field, [*rows, cleared({**weights, len(rows): -field.one})], len(rows))


def _add(equation: dict[int, Ratio], column: int, value: Ratio) -> None:
    equation[column] = equation[column] + value if column in equation else value


def _expression(field: RationalField, ratio: Ratio) -> sp.Expr:
    if not ratio or len(ratio.numerator) + len(ratio.denominator) > _FACTORED_TERMS:
        return field.expression(ratio)
    scale, factors = sp.S.One, []
    for polynomial, side in ((ratio.numerator, 1), (ratio.denominator, -1)):
        content, irreducibles = factorization(polynomial)
        scale *= sp.Integer(int(content)) ** side
        for base, power in irreducibles:
            # Papers write 1 − g(λ) and 1 − c: a factor is turned to be positive where its atoms are small.
            sign = -1 if sum(c * fmpq(1, 8) ** int(sum(e)) for e, c in base.terms()) < 0 else 1
            scale *= sign ** int(power)
            factors.append(field.polynomial_expression(sign * base) ** (side * int(power)))
    return sp.Mul(scale, *factors)
