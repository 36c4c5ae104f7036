"""Polynomials in forms that keep their digits: Horner's, and sums of products of x and 1 − x."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import comb
from typing import TypeAlias

from flint import fmpq, fmpq_poly

from symrel.export.code.graph import Node, is_in_range

Terms: TypeAlias = Mapping[tuple[int, ...], Fraction]

# Horner's form with mixed signs is taken if degree times condition number stays below this on [0, 1].
_MOST_AMPLIFICATION = 600
_MOST_EXPANSION_WORK = 400_000


def has_one_sign(coefficients: Sequence[Fraction] | Sequence[int]) -> bool:
    return all(each >= 0 for each in coefficients) or all(each <= 0 for each in coefficients)


def horner(terms: Terms, variables: Sequence[Node]) -> Node:
    """The polynomial, nested first in the variable that most terms hold."""
    graph = variables[0].graph
    uses = Counter(index for powers in terms for index, power in enumerate(powers) if power)
    if not uses:
        return graph.constant(sum(terms.values()))
    index = min(uses, key=lambda each: (-uses[each], each))
    if len(uses) > 1 and len(terms) > 2 and all(len({powers[k] for k in uses}) == 1 for powers in terms):
        # A polynomial in one product, such as λ·t.
        joint = reduce(operator.mul, (variables[k] for k in sorted(uses)))
        return horner({(powers[index],): each for powers, each in terms.items()}, [joint])
    if len(uses) == 1 and not all(map(is_in_range, terms.values())):
        return _by_ratios({powers[index]: each for powers, each in terms.items()}, variables[index])
    total, above = graph.constant(0), None
    for degree, rest in sorted(_by_degree(terms, index).items(), reverse=True):
        if above is not None:
            total = total * variables[index] ** (above - degree)
        total, above = total + horner(rest, variables), degree
    return _times_power(total, variables[index], above or 0)


def _by_ratios(terms: Mapping[int, Fraction], x: Node) -> Node:
    """c₀·(1 + c₁/c₀·x·(1 + …)), for coefficients such as 1/200! that no double holds."""
    total, degrees = x.graph.constant(1), sorted(terms, reverse=True)
    for above, degree in pairwise(degrees):
        total = total * x ** (above - degree) * (terms[above] / terms[degree]) + 1
    return _times_power(total * terms[degrees[-1]], x, degrees[-1])


def _by_degree(terms: Terms, index: int) -> dict[int, dict[tuple[int, ...], Fraction]]:
    groups: dict[int, dict[tuple[int, ...], Fraction]] = {}
    for powers, coefficient in terms.items():
        groups.setdefault(powers[index], {})[(*powers[:index], 0, *powers[index + 1 :])] = coefficient
    return groups


def _times_power(total: Node, x: Node, exponent: int) -> Node:
    # A high power goes in by halves, since alone it may underflow where the product does not.
    return (
        total * x ** (exponent // 2) * x ** (exponent - exponent // 2)
        if exponent > 8
        else total * x**exponent
    )


def _homogeneous(coefficients: Sequence[Node], x: Node, y: Node) -> Node:
    """Σ cₖ·xᵏ·yⁿ⁻ᵏ."""
    used = [k for k, each in enumerate(coefficients) if not each.equals(0)]
    total, power = coefficients[used[-1]], x.graph.constant(1)
    for k in range(used[-1] - 1, used[0] - 1, -1):
        power = power * y
        total = total * x + coefficients[k] * power
    return _times_power(_times_power(total, x, used[0]), y, len(coefficients) - 1 - used[-1])


def _fractions(polynomial: fmpq_poly) -> list[Fraction]:
    return [Fraction(int(each.p), int(each.q)) for each in polynomial.coeffs()]


def _bernstein(polynomial: fmpq_poly, degree: int) -> list[Fraction]:
    """The cₖ of Σ cₖ·xᵏ·(1 − x)ⁿ⁻ᵏ."""
    padded = [*polynomial.coeffs(), *[0] * (degree - polynomial.degree())]
    shifted = _fractions(fmpq_poly(padded[::-1])(fmpq_poly([1, 1])))
    return [*shifted, *[Fraction(0)] * (degree + 1 - len(shifted))][::-1]


def _is_well_conditioned(polynomial: fmpq_poly) -> bool:
    magnitude, degree = fmpq_poly([abs(each) for each in polynomial.coeffs()]), polynomial.degree()
    points = (fmpq(k, 64) for k in range(65))
    return all(degree * magnitude(x) <= _MOST_AMPLIFICATION * abs(polynomial(x)) for x in points)


def on_unit_interval(polynomial: fmpq_poly, x: Node, y: Node, most_degree: int = 0) -> Node | None:
    """The cheapest form of a polynomial in x, with y = 1 − x, that is accurate throughout [0, 1].

    None if it changes sign there, or comes close to doing so. ``most_degree`` is a higher degree in which
    its terms are known to have one sign.
    """
    graph, flipped = x.graph, fmpq_poly([1, -1])
    if polynomial.is_zero():
        return graph.constant(0)
    powers = []
    for _ in range(2):
        powers.append(next(k for k, each in enumerate(polynomial.coeffs()) if each != 0))
        polynomial = polynomial.right_shift(powers[-1])(flipped)
    degrees = sorted({polynomial.degree(), max(polynomial.degree(), most_degree - sum(powers))})
    forms = (_bernstein(polynomial, degree) for degree in degrees)
    if (coefficients := next(filter(has_one_sign, forms), None)) is None:
        return None
    if max(map(abs, coefficients)) > 10**290:
        return None
    views = [(polynomial, x), (polynomial(flipped), y)]
    plain = [view for view in views if has_one_sign(_fractions(view[0]))]
    plain += [view for view in views if not plain and _is_well_conditioned(view[0])]
    if plain:
        rest = horner({(k,): each for k, each in enumerate(_fractions(plain[0][0])) if each}, [plain[0][1]])
    else:
        rest = _homogeneous(list(map(graph.constant, coefficients)), x, y)
    result = _times_power(_times_power(rest, x, powers[0]), y, powers[1])
    return result.vouched([x, y], 1 if sum(coefficients) > 0 else -1)


class _NoSuchForm(Exception):
    """The terms do not come out with one sign, or the expansion is too large."""


def on_unit_cube(terms: Terms, variables: Sequence[Node], complement: Callable[[int], Node]) -> Node | None:
    """The polynomial as products of each variable and its complement, if they all have one sign.

    For the polynomial of a structure this recovers a decision diagram.
    """
    used = [index for index in range(len(variables)) if any(powers[index] for powers in terms)]
    if len(used) == 1:
        dense = [fmpq(0)] * (1 + max(powers[used[0]] for powers in terms))
        for powers, coefficient in terms.items():
            dense[powers[used[0]]] = fmpq(coefficient.numerator, coefficient.denominator)
        return on_unit_interval(fmpq_poly(dense), variables[used[0]], complement(used[0]), 2 * len(dense))
    expansion = _Expansion(variables, complement)
    try:
        result = expansion.expand(terms)
    except _NoSuchForm:
        return None
    return result.vouched([each for k in used for each in (variables[k], complement(k))], *expansion.signs)


class _Expansion:
    def __init__(self, variables: Sequence[Node], complement: Callable[[int], Node]) -> None:
        self._variables, self._complement = variables, complement
        self._known: dict[frozenset[tuple[tuple[int, ...], Fraction]], Node] = {}
        self._work = 0
        self.signs: set[int] = set()

    def expand(self, terms: Terms) -> Node:
        key = frozenset(terms.items())
        if key not in self._known:
            self._known[key] = self._expanded(terms)
        return self._known[key]

    def _expanded(self, terms: Terms) -> Node:
        if has_one_sign(list(terms.values())):
            self.signs |= {1 if each > 0 else -1 for each in terms.values()}
            if len(self.signs) > 1:
                raise _NoSuchForm
            return horner(terms, self._variables)
        index = min(k for powers in terms for k, power in enumerate(powers) if power)
        groups = _by_degree(terms, index)
        degree = max(groups)
        self._work += len(terms) * (degree + 1)
        if self._work > _MOST_EXPANSION_WORK:
            raise _NoSuchForm
        coefficients = []
        for k in range(degree + 1):
            total: dict[tuple[int, ...], Fraction] = {}
            for j in (j for j in groups if j <= k):
                for powers, coefficient in groups[j].items():
                    total[powers] = total.get(powers, 0) + comb(degree - j, k - j) * coefficient
            coefficients.append(self.expand({powers: each for powers, each in total.items() if each}))
        return _homogeneous(coefficients, self._variables[index], self._complement(index))
