"""Exact polynomials of a diagram: in one probability by counting, or in several."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import comb, prod
from typing import Any

import numpy as np
from flint import fmpz, fmpz_poly

from symrel.budget import current_limits, report_progress, require_terms
from symrel.structure.diagram import Diagram, Module
from symrel.structure.tables import Table

# Tables from this size on are counted in packed integers.
_PACKED_NODES = 200


def fold(table: Table, choose: Callable[[int, Any, Any], Any], zero: Any, one: Any) -> Any:
    """The value of ``table``, level by level; ``choose(input, high, low)`` works on arrays of values.

    A value is dropped after its last use, so memory follows the width of the diagram and not its size.
    """
    size, rows, root = table
    first = size + 1
    values = np.empty(first + len(rows), dtype=object)
    values[0] = zero
    starts = [0, *(np.flatnonzero(np.diff(rows[:, 0])) + 1).tolist(), len(rows)]
    last_use = np.zeros(len(values), dtype=np.int32)
    for level in range(len(starts) - 1):
        last_use[rows[starts[level] : starts[level + 1], 1:] >> 1] = level
    last_use[0] = len(starts)
    unit = np.empty(1, dtype=object)
    unit[0] = one
    for level in range(len(starts) - 1):
        block = rows[starts[level] : starts[level + 1]]
        numbers, is_negated = block[:, 1:] >> 1, (block[:, 1:] & 1).astype(bool)
        children = values[numbers]
        children[is_negated] = unit - children[is_negated]
        values[numbers[last_use[numbers] == level]] = None
        place = slice(first + starts[level], first + starts[level + 1])
        values[place] = choose(int(block[0, 0] >> 1) - 1, children[:, 0], children[:, 1])
        if len(rows) > 100_000:
            report_progress("counting states", starts[level + 1], len(rows))
    return one - values[root >> 1] if root & 1 else values[root >> 1]


def _boxed(value: Any) -> Any:
    """``value`` as an array of one, so that NumPy does not take a polynomial for a sequence."""
    box = np.empty(1, dtype=object)
    box[0] = value
    return box


def _over_modules(diagram: Diagram, leaves: Sequence[Any], one: Any, solve: Callable[..., Any]) -> Any:
    values = dict(enumerate([one - one, *leaves]))

    def take(literal: int) -> Any:
        value = values.pop(literal >> 1)
        return one - value if literal & 1 else value

    for number, module in enumerate(diagram.modules, diagram.size + 1):
        values[number] = solve(module, [take(literal) for literal in module.inputs])
        if number % 500 == 0:
            report_progress("expanding modules", number - diagram.size, len(diagram.modules))
    return take(diagram.root)


def _balanced_product(factors: list[Any], multiply: Callable[[Any, Any], Any]) -> Any:
    while len(factors) > 1:
        pairs = [multiply(a, b) for a, b in zip(factors[::2], factors[1::2], strict=False)]
        factors = pairs + factors[2 * len(pairs) :]
    return factors[0]


def _vote_polynomial(k: int, n: int) -> list[int]:
    """The coefficients of the probability that at least k of n equal inputs hold."""
    coefficients, term = [0] * k, comb(n, k)
    for j in range(k, n + 1):
        coefficients.append(term)
        term = -term * (n - j) * j // ((j + 1) * (j + 1 - k))
    return coefficients


def counting_work(diagram: Diagram) -> int:
    """About how many machine words ``reliability_polynomial`` handles, for votes among equal inputs."""
    nodes = sum(module.nodes if module.given else len(module.inputs) for module in diagram.modules)
    return nodes * (1 + len(diagram.relevant) ** 2 // 100)


def reliability_polynomial(diagram: Diagram) -> fmpz_poly:
    """The probability that the system works when every component does with probability p."""
    return _over_modules(diagram, [fmpz_poly([0, 1])] * diagram.size, fmpz_poly([1]), _in_one_variable)


def _in_one_variable(module: Module, inputs: list[fmpz_poly]) -> fmpz_poly:
    if module.is_product:
        return _balanced_product(inputs, lambda a, b: a * b)
    if module.k and inputs.count(inputs[0]) == len(inputs):
        return fmpz_poly(_vote_polynomial(module.k, len(inputs)))(inputs[0])
    if module.nodes < _PACKED_NODES:
        return fold(module.table, _interpolation(inputs), fmpz_poly(), fmpz_poly([1]))
    # Kronecker's substitution: at p = 2**bits a polynomial is one integer, with a coefficient in each field.
    # A coefficient is at most the product of |x| + |1 − x| over the inputs, where |x| sums the coefficients.
    bound = prod(sum(map(abs, [*each.coeffs(), *(1 - each).coeffs()])) for each in inputs)
    width = int(bound).bit_length() // 8 + 1
    bits, degree = 8 * width, sum(each.degree() for each in inputs)
    points = [each(fmpz(1) << bits) for each in inputs]
    shift = _boxed(bits)

    def choose(index: int, high: Any, low: Any) -> Any:
        if inputs[index].coeffs() == [0, 1]:
            return low + ((high - low) << shift)
        if inputs[index].coeffs() == [1, -1]:
            return high + ((low - high) << shift)
        return low + (high - low) * _boxed(points[index])

    packed = int(fold(module.table, choose, fmpz(0), fmpz(1)))
    half = 1 << (bits - 1)
    offset = int.from_bytes(half.to_bytes(width, "little") * (degree + 1), "little")
    fields = (packed + offset).to_bytes(width * (degree + 1), "little")
    return fmpz_poly(
        [int.from_bytes(fields[i : i + width], "little") - half for i in range(0, len(fields), width)]
    )


def _interpolation(inputs: Sequence[Any]) -> Callable[[int, Any, Any], Any]:
    return lambda index, high, low: low + (high - low) * _boxed(inputs[index])


def state_counts(polynomial: fmpz_poly, size: int) -> list[int]:
    """N₀ … Nₙ for which ``polynomial`` is Σ Nₖ pᵏ (1 − p)ⁿ⁻ᵏ, with n = ``size``."""
    # With x = (1 − p)/p, the sum is pⁿ Σ Nₖ xⁿ⁻ᵏ and 1/p is 1 + x.
    reverse = fmpz_poly([polynomial[size - j] for j in range(size + 1)])
    shifted = reverse(fmpz_poly([1, 1]))
    return [int(shifted[size - k]) for k in range(size + 1)]


def joint_polynomial(diagram: Diagram, leaves: Sequence[Any], one: Any) -> Any:
    """The reliability when the components' are ``leaves``, polynomials in several variables.

    Raises LimitError as soon as the terms in hand show that the result, or the work, is out of bounds.
    """
    work = 0

    def spend(terms: int) -> None:
        nonlocal work
        work += terms
        # Intermediate terms are far cheaper than those of the final sympy expression.
        require_terms(work // 400)

    def multiply(a: Any, b: Any) -> Any:
        spend(len(a) * len(b))
        require_terms(len(a) * len(b) // 20)
        product = a * b
        require_terms(len(product))
        return product

    def solve(module: Module, inputs: list[Any]) -> Any:
        if module.is_product:
            return _balanced_product(inputs, multiply)
        if module.k and inputs.count(inputs[0]) == len(inputs):
            total = one - one
            for coefficient in reversed(_vote_polynomial(module.k, len(inputs))):
                total = multiply(total, inputs[0]) + coefficient
            return total
        spend(20 * module.nodes)

        def choose(index: int, high: Any, low: Any) -> Any:
            gaps = high - low
            terms = sum(map(len, gaps)) * len(inputs[index])
            spend(terms)
            if terms > current_limits().terms:
                require_terms(max(terms // 20, *map(len, gaps)))
            return low + gaps * _boxed(inputs[index])

        return fold(module.table, choose, one - one, one)

    return _over_modules(diagram, leaves, one, solve)
