"""Determinants of polynomial matrices, by evaluation modulo primes and interpolation.

Bounds on the degrees and the coefficients fix the numbers of points and primes beforehand, so the result
is exact: no step rests on chance.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, count
from math import prod

from flint import fmpz, nmod_mat, nmod_poly

from symrel.algebra.rational import Polynomial
from symrel.budget import report_progress, require_terms
from symrel.errors import LimitError

Exponents = tuple[int, ...]
_Entries = dict[tuple[int, int], list[Exponents]]

_PRIME_BITS = 60


class Determinant:
    """The determinant of sparse ``rows``. ``work`` is the cost of ``value``, in ``Elimination``'s units.

    One variable must occur only linearly: a characteristic polynomial then gives all its powers at once.
    If the determinant is homogeneous, another is set to 1. The rest run over a grid.
    Raises LimitError if there is no such variable, or the grid is past the size limit.
    """

    def __init__(self, rows: Sequence[Mapping[int, Polynomial]]) -> None:
        self._rows = rows
        entries = {
            (i, j): [tuple(map(int, monomial)) for monomial in value.monoms()]
            for i, row in enumerate(rows)
            for j, value in row.items()
        }
        used = {k for monomials in entries.values() for e in monomials for k, power in enumerate(e) if power}
        require_terms(2 ** min(len(used) - 1, 64))
        degrees = {k: _degree_bound(entries, lambda e, k=k: e[k]) for k in sorted(used)}  # type: ignore[misc]
        linear = [k for k in degrees if all(e[k] < 2 for monomials in entries.values() for e in monomials)]
        if not linear:
            raise LimitError("No variable occurs only linearly.")
        self._line = max(linear, key=degrees.__getitem__)
        others = sorted(used - {self._line}, key=degrees.__getitem__)
        self._degree = _homogeneous_degree(entries) if others else None
        self._fixed = None if self._degree is None else others.pop()
        self._axes, self._limits = others, [degrees[k] for k in others]
        self._reach = _degree_bound(entries, lambda e: sum(e[k] for k in others))
        points = _grid_size(self._limits, self._reach)
        require_terms(points)
        # Hadamard's bound holds on the unit torus, and so for each coefficient.
        squares = prod(sum(sum(map(abs, value.coeffs())) ** 2 for value in row.values()) for row in rows)
        self._primes = (int(squares).bit_length() // 2 + 2) // _PRIME_BITS + 1
        size = len(rows)
        self._steps = self._primes * points
        self.work = self._steps * (size**3 + 30 * size**2 + 10_000) // 4

    def value(self) -> Polynomial:
        """The determinant."""
        grid = list(_grid(self._limits, self._reach))
        coefficients: defaultdict[tuple[Exponents, int], int] = defaultdict(int)
        modulus, done = 1, count(1)
        for prime, _ in zip(_primes(), range(self._primes), strict=False):
            matrices, lines = self._matrices(prime), {}
            for point in grid:
                lines[point] = _pencil(*self._at(matrices, point, prime))
                report_progress("interpolating", next(done), self._steps)
            _interpolate(lines, prime)
            residues = {(e, k): int(c) for e, line in lines.items() for k, c in enumerate(line.coeffs()) if c}
            inverse = pow(modulus, -1, prime)
            for key in residues.keys() | coefficients.keys():
                coefficients[key] += modulus * ((residues.get(key, 0) - coefficients[key]) * inverse % prime)
            modulus *= prime
        context = next(value for row in self._rows for value in row.values()).context()
        terms = {}
        for (point, power), coefficient in coefficients.items():
            powers = dict(zip(self._axes, point, strict=True)) | {self._line: power}
            if self._fixed is not None and self._degree is not None:
                powers[self._fixed] = self._degree - sum(powers.values())
            exponents = tuple(powers.get(k, 0) for k in range(context.nvars()))
            terms[exponents] = coefficient - modulus if 2 * coefficient > modulus else coefficient
        return context.from_dict(terms)

    def _matrices(self, prime: int) -> dict[tuple[int, Exponents], nmod_mat]:
        """The coefficient of each monomial, by the power of the linear variable and those of the axes."""
        size = len(self._rows)
        matrices: dict[tuple[int, Exponents], nmod_mat] = defaultdict(lambda: nmod_mat(size, size, prime))
        for i, row in enumerate(self._rows):
            for j, value in row.items():
                for e, coefficient in value.terms():
                    matrices[int(e[self._line]), tuple(int(e[k]) for k in self._axes)][i, j] += coefficient
        return matrices

    def _at(
        self, matrices: Mapping[tuple[int, Exponents], nmod_mat], point: Exponents, prime: int
    ) -> list[nmod_mat]:
        pair = [nmod_mat(len(self._rows), len(self._rows), prime)] * 2
        for (power, exponents), matrix in matrices.items():
            pair[power] += matrix * prod((x + 1) ** e for x, e in zip(point, exponents, strict=True))
        return pair


def _pencil(constant: nmod_mat, slope: nmod_mat) -> nmod_poly:
    """det(constant + x·slope), from det(I + y·M), which is the characteristic polynomial of −M reversed."""
    prime, size = constant.modulus(), constant.nrows()
    for shift in range(size + 1):
        moved = constant + slope * shift
        if scale := moved.det():
            reverse = (-moved.solve(slope)).charpoly().reverse(size) * scale
            return reverse.compose(nmod_poly([-shift, 1], prime)) if shift else reverse
    return nmod_poly([], prime)


def _interpolate(values: dict[Exponents, nmod_poly], prime: int) -> None:
    """Turn the values at the points e + 1 into the coefficients of the monomials xᵉ, in Newton's way."""
    fibers: list[list[Exponents]] = []
    for axis in range(len(next(iter(values)))):
        along = defaultdict(list)
        for point in values:
            along[point[:axis], point[axis + 1 :]].append(point)
        fibers += along.values()
    # On a grid with its corner cut off, all differences must be taken before any is expanded.
    for fiber in fibers:
        for level in range(1, len(fiber)):
            inverse = pow(level, -1, prime)
            for k in reversed(range(level, len(fiber))):
                values[fiber[k]] = (values[fiber[k]] - values[fiber[k - 1]]) * inverse
    for fiber in fibers:
        for level in reversed(range(len(fiber) - 1)):
            for k in range(level, len(fiber) - 1):
                values[fiber[k]] -= values[fiber[k + 1]] * (level + 1)


def _grid(limits: Sequence[int], reach: int) -> Iterator[Exponents]:
    """The exponents up to ``limits`` whose sum is at most ``reach``, in lexicographic order."""
    if not limits:
        yield ()
        return
    for first in range(min(limits[0], reach) + 1):
        yield from ((first, *rest) for rest in _grid(limits[1:], reach - first))


def _grid_size(limits: Sequence[int], reach: int) -> int:
    counts = [1] + [0] * reach
    for limit in limits:
        running = [0, *accumulate(counts)]
        counts = [running[total + 1] - running[max(0, total - limit)] for total in range(reach + 1)]
    return sum(counts)


def _degree_bound(entries: _Entries, degree: Callable[[Exponents], int]) -> int:
    """Each term of a determinant takes one entry from each row, and one from each column."""
    sides: tuple[dict[int, int], dict[int, int]] = ({}, {})
    for place, monomials in entries.items():
        for side, index in zip(sides, place, strict=True):
            side[index] = max(side.get(index, 0), *map(degree, monomials))
    return min(sum(side.values()) for side in sides)


def _homogeneous_degree(entries: _Entries) -> int | None:
    """The determinant's degree, if each term of entry (i, j) has the degree uᵢ + vⱼ for some u and v."""
    links = defaultdict(list)
    for (i, j), monomials in entries.items():
        for degree in set(map(sum, monomials)):
            links["row", i].append((("column", j), degree))
            links["column", j].append((("row", i), degree))
    shares: dict[tuple[str, int], int] = {}
    for root in links:
        pending = [] if root in shares else [(root, 0)]
        while pending:
            line, share = pending.pop()
            if line not in shares:
                shares[line] = share
                pending += [(other, degree - share) for other, degree in links[line]]
            elif shares[line] != share:
                return None
    return sum(shares.values())


def _primes() -> Iterator[int]:
    return (number for number in count(2**_PRIME_BITS + 1, 2) if fmpz(number).is_prime())
