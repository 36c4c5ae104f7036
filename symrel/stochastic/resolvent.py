"""The transform of a product of matrix exponentials, which is rational whatever their poles are."""

from __future__ import annotations

from collections import defaultdict
from functools import reduce
from math import prod
from typing import Any, NamedTuple

import networkx as nx
import sympy as sp

from symrel.algebra.elimination import solve_linear
from symrel.algebra.fractions import coefficients
from symrel.algebra.rational import RationalField, factor
from symrel.budget import current_limits, limits
from symrel.errors import LimitError
from symrel.formula.inversion import RationalInverse
from symrel.formula.steps import Step
from symrel.formula.transient import Transient

_MOST_STATES_OF_A_PRODUCT = 150
_MOST_TERMS = 20_000


class _Flow(NamedTuple):
    """start·exp(matrix·t)·end."""

    start: dict[Any, sp.Expr]
    matrix: dict[Any, dict[Any, sp.Expr]]
    end: dict[Any, sp.Expr]


def transform_of_steps(product: sp.Expr, t: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    """The Laplace transform at ``s``, or None if a factor is of another kind or the work is too large."""
    steps = []
    for part in sp.Mul.make_args(product):
        step, power = part.as_base_exp()
        is_flow = isinstance(step, Step) and isinstance(step.kernel, Transient | RationalInverse)
        if not (is_flow and power.is_Integer and power > 0 and step.arguments[0] == t):
            return None
        if t in sp.Tuple(*step.arguments[1:]).free_symbols:
            return None
        steps += [step] * int(power)
    if len(steps) == 1 and isinstance(steps[0].kernel, RationalInverse):
        return steps[0].kernel.transform(steps[0].arguments, s)
    flows = [_chain(step) if isinstance(step.kernel, Transient) else _companion(step) for step in steps]
    if len(flows) > 1 and prod(len(flow.matrix) for flow in flows) > _MOST_STATES_OF_A_PRODUCT:
        return None
    start, matrix, end = reduce(_kronecker, flows)
    equations = [
        ({j: -entry for j, entry in row.items()} | {i: s - row.get(i, 0)}, end.get(i, sp.S.Zero))
        for i, row in matrix.items()
    ]
    try:
        with limits(terms=min(_MOST_TERMS, current_limits().terms)):
            solution = solve_linear(equations, list(matrix)) if matrix else {}
            return factor(sp.Add(*(weight * solution[state] for state, weight in start.items())))
    except LimitError:
        return None


def _chain(step: Step) -> _Flow:
    kernel = step.kernel
    _, rates, couplings, weights = kernel.split(step.arguments)
    matrix: dict[int, dict[int, sp.Expr]] = defaultdict(lambda: defaultdict(lambda: sp.S.Zero))
    for (i, j), rate in zip(kernel.rates, rates, strict=True):
        matrix[i][j] += rate
        matrix[i][i] -= rate
    for (i, j), coupling in zip(kernel.couplings, couplings, strict=True):
        matrix[i][j] += coupling
    end = dict.fromkeys(kernel.outputs[step.output], sp.S.One)
    graph = nx.DiGraph([*kernel.rates, *kernel.couplings, *((state, "end") for state in end)])
    kept = nx.ancestors(graph, "end") if end else set()
    start: dict[int, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for state, weight in zip(kernel.start, weights, strict=True):
        if state in kept:
            start[state] += weight
    return _Flow(start, {i: {j: a for j, a in matrix[i].items() if j in kept} for i in sorted(kept)}, end)


def _companion(step: Step) -> _Flow:
    z = sp.Dummy("z")
    _, numerator, factors = step.kernel.split(step.arguments)
    product = sp.Mul(*(sum(c * z**k for k, c in enumerate([*each, 1])) for each in factors))
    field = RationalField([product], first=[z])
    *lower, leading = coefficients(field, field.ratio(product).numerator)
    last = len(lower) - 1
    matrix = {i: {i + 1: sp.S.One} for i in range(last)}
    matrix[last] = {j: -field.expression(each / leading) for j, each in enumerate(lower)}
    return _Flow(dict(enumerate(numerator)), matrix, {last: sp.S.One})


def _kronecker(left: _Flow, right: _Flow) -> _Flow:
    def outer(first: dict[Any, sp.Expr], second: dict[Any, sp.Expr]) -> dict[Any, sp.Expr]:
        return {(i, k): a * b for i, a in first.items() for k, b in second.items()}

    matrix = {
        (i, k): {(j, k): a for j, a in row.items()}
        | {(i, m): b for m, b in other.items()}
        | {(i, k): row.get(i, sp.S.Zero) + other.get(k, sp.S.Zero)}
        for i, row in left.matrix.items()
        for k, other in right.matrix.items()
    }
    return _Flow(outer(left.start, right.start), matrix, outer(left.end, right.end))
