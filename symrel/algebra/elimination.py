"""Sparse linear systems over rational functions, solved exactly.

An equation may be scaled at will, so each is kept as polynomials with no common factor. That costs one
greatest common divisor for each equation, where fractions would cost several for each coefficient.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import TypeAlias

import sympy as sp

from symrel.algebra.rational import Polynomial, Ratio, RationalField, multiply
from symrel.budget import report_progress, require_terms
from symrel.errors import InputError, listing

# The equation Σ row[j]·x[j] + row[CONSTANT] = 0. Zero coefficients are left out.
Row: TypeAlias = dict[int, Polynomial]
CONSTANT = -1

# The products of machine words that a solver may spend for each term that the size limit allows.
WORK_PER_TERM = 1000


class SingularSystemError(InputError):
    """The equations have no solution, or many. ``unknowns`` are among those that they do not fix."""

    def __init__(self, unknowns: Sequence[object]) -> None:
        super().__init__(
            f"The equations are singular: they do not determine {listing(unknowns)}. Check whether one "
            "repeats or contradicts the others."
        )
        self.unknowns = tuple(unknowns)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.unknowns,)


def solve_linear(
    equations: Sequence[tuple[Mapping[sp.Basic, sp.Expr], sp.Expr]], unknowns: Sequence[sp.Basic]
) -> dict[sp.Basic, sp.Expr]:
    """Each unknown as a fraction in lowest terms. An equation is (coefficients by unknown, right side).

    Whatever is not a polynomial variable is held as an atom. Raises SingularSystemError and LimitError.

    >>> x, y, s = sp.symbols("x y s")
    >>> g = sp.Function("g")(s)
    >>> solve_linear([({x: 1, y: -g}, 0), ({x: -g, y: 1}, 1)], [x, y])
    {x: -g(s)/(g(s)**2 - 1), y: -1/(g(s)**2 - 1)}
    """
    columns = {unknown: column for column, unknown in enumerate(unknowns)}
    given = [
        {columns[unknown]: sp.S(value) for unknown, value in left.items()} | {CONSTANT: -sp.S(right)}
        for left, right in equations
    ]
    field = RationalField(value for row in given for value in row.values())
    rows = [cleared({column: field.ratio(value) for column, value in row.items()}) for row in given]
    try:
        solution = solve_rows(field, rows, len(unknowns))
    except SingularSystemError as error:
        raise SingularSystemError([u for u, column in columns.items() if column in error.unknowns]) from None
    return {unknown: field.expression(ratio) for unknown, ratio in zip(unknowns, solution, strict=True)}


def solve_rows(field: RationalField, rows: Sequence[Row], size: int) -> list[Ratio]:
    """The unknowns 0 to ``size`` − 1, as members of ``field``. Raises SingularSystemError and LimitError."""
    elimination = Elimination(rows, range(size))
    pivots = list(elimination)
    if any(elimination.rows.values()):
        raise SingularSystemError(range(size))
    solution, one = {CONSTANT: field.one}, field.one.numerator
    for column, row in reversed(pivots):
        rest = sum((Ratio(row[j], one) * solution[j] for j in row if j != column), field.zero)
        solution[column] = -rest / Ratio(row[column], one)
    return [solution[column] for column in range(size)]


def cleared(equation: Mapping[int, Ratio]) -> Row:
    """``equation`` multiplied by its least common denominator."""
    ratios = {column: ratio for column, ratio in equation.items() if ratio}
    common = None
    for ratio in ratios.values():
        below = ratio.denominator
        common = below if common is None else multiply(common, below / common.gcd(below))
    return {column: multiply(r.numerator, common / r.denominator) for column, r in ratios.items()}


class Elimination:
    """Iterating removes ``columns`` from ``rows`` one by one, and yields each with its pivot row.

    The order is Markowitz's, which keeps the rows sparse. ``rows`` then holds the equations that are left.
    ``work`` is what has been spent, and ``expected`` what the whole is likely to take at least.
    Raises SingularSystemError, and LimitError once either is past what the size limit allows.
    """

    def __init__(self, rows: Sequence[Row], columns: Iterable[int]) -> None:
        self.rows = dict(enumerate(rows))
        self.work = self.expected = 0
        self._pending = set(columns)
        self._users: defaultdict[int, set[int]] = defaultdict(set)
        for index, row in self.rows.items():
            for column in row:
                self._users[column].add(index)

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        total = len(self._pending)
        queue = [(self._choice(column), column) for column in sorted(self._pending)]
        heapify(queue)
        while self._pending:
            choice, column = heappop(queue)
            if column not in self._pending:
                continue
            if (current := self._choice(column)) != choice:
                heappush(queue, (current, column))
                continue
            before, pivot = self.work, self._remove(column, choice[-1])
            # Pivots grow dearer until very few are left, so this is far more often too low than too high.
            self.expected = self.work + (self.work - before) * len(self._pending) // 4
            for other in self._pending.intersection(pivot):
                heappush(queue, (self._choice(other), other))
            report_progress("solving equations", total - len(self._pending), total)
            yield column, pivot
            _require_work(self.expected)

    def _choice(self, column: int) -> tuple[int, int, int]:
        """The fill, size and row of the best pivot in ``column``."""
        users = self._users[column]
        if not users:
            raise SingularSystemError([column])
        return min(((len(self.rows[i]) - 1) * (len(users) - 1), len(self.rows[i][column]), i) for i in users)

    def _remove(self, column: int, index: int) -> Row:
        self._pending.remove(column)
        pivot = self.rows.pop(index)
        for other in pivot:
            self._users[other].discard(index)
        for user in self._users.pop(column):
            row = self.rows[user] = self._combined(self.rows[user], pivot, column)
            for other in pivot:
                if other in row:
                    self._users[other].add(user)
                elif other != column:
                    self._users[other].discard(user)
        return pivot

    def _combined(self, row: Row, pivot: Row, column: int) -> Row:
        common = row[column].gcd(pivot[column])
        mine, theirs = pivot[column] / common, -row[column] / common
        self._spend(mine, row)
        self._spend(theirs, pivot)
        result = {j: multiply(mine, value) for j, value in row.items() if j != column}
        for j, value in pivot.items():
            if j != column:
                product = multiply(theirs, value)
                result[j] = result[j] + product if j in result else product
        return _primitive({j: value for j, value in result.items() if not value.is_zero()})

    def _spend(self, factor: Polynomial, row: Row) -> None:
        # Exponents grow with the variables, and greatest common divisors take a pass for each.
        width = 1 + factor.context().nvars() // 8
        self.work += _words(factor) * sum(map(_words, row.values())) * min(
            width**2, 1000
        ) + 100 * width * len(row)
        _require_work(self.work)


def _require_work(work: int) -> None:
    require_terms(work // WORK_PER_TERM)


def _words(polynomial: Polynomial) -> int:
    return len(polynomial) * (1 + polynomial.coefficient(len(polynomial) // 2).bit_length() // 256)


def _primitive(row: Row) -> Row:
    if not row:
        return row
    common, *others = sorted(row.values(), key=len)
    for value in others:
        common = common.gcd(value)
        if common.is_one():
            return row
    return {column: value / common for column, value in row.items()}
