"""One unknown of a square linear system: by elimination, or by Cramer's rule where elimination swells."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from symrel.algebra.determinant import Determinant
from symrel.algebra.elimination import CONSTANT, WORK_PER_TERM, Elimination, Row, SingularSystemError
from symrel.algebra.ordering import elimination_order
from symrel.algebra.rational import Ratio, RationalField
from symrel.budget import current_limits, require_terms
from symrel.errors import LimitError

# Below this work elimination is over before the other method's cost could be estimated.
_SLIGHT_WORK = 300_000
_FEW_ROWS = 300


def solve_for(field: RationalField, rows: Sequence[Row], unknown: int) -> Ratio:
    """That one of the unknowns 0 to len(rows) − 1. Raises SingularSystemError and LimitError.

    Elimination profits from sparse rows, sparse polynomials and cancellation, but its cost cannot be
    foreseen. Modular determinants profit from none, but never swell and have a known cost. So elimination
    runs first, and gives way once it is bound to spend a part of that cost.
    """
    if len(rows) > _FEW_ROWS:
        _refuse_if_hopeless(rows)
    elimination = Elimination(rows, set(range(len(rows))) - {unknown})
    determinants: list[Determinant] | None = None
    for _ in elimination:
        if determinants is None and elimination.expected > _SLIGHT_WORK:
            determinants = _cramer(rows, unknown)
        if determinants and 4 * elimination.expected > sum(each.work for each in determinants):
            constant, coefficient = (each.value() for each in determinants)
            break
    else:
        (last,) = elimination.rows.values()
        constant, coefficient = (last.get(column, field.zero.numerator) for column in (CONSTANT, unknown))
    if coefficient.is_zero():
        raise SingularSystemError([unknown])
    return Ratio.reduced(-constant, coefficient)


def _refuse_if_hopeless(rows: Sequence[Row]) -> None:
    """Foresee the work from the pattern alone, in which an entry that stands for n nodes has degree n."""
    sample = [row for row in rows[:: len(rows) // 100] if row]
    uses = Counter(
        k for row in sample for k in {k for v in row.values() for k, d in enumerate(v.degrees()) if d}
    )
    # One of the variables that most rows hold may be lost to homogeneity.
    common, work = sum(2 * count > len(sample) for count in uses.values()), 0
    for _, products, degree in elimination_order(dict(enumerate(rows))):
        size = degree // 10 if not uses else 10 * degree if common < 3 else degree**2
        work += products * (100 + size)
        require_terms(work // WORK_PER_TERM)


def _cramer(rows: Sequence[Row], unknown: int) -> list[Determinant]:
    """The two determinants, or none if they are past the limit."""
    try:
        determinants = [
            Determinant(
                [
                    {
                        unknown if j == kept else j: value
                        for j, value in row.items()
                        if j == kept or j not in (CONSTANT, unknown)
                    }
                    for row in rows
                ]
            )
            for kept in (CONSTANT, unknown)
        ]
    except LimitError:
        return []
    is_affordable = sum(each.work for each in determinants) <= 2 * WORK_PER_TERM * current_limits().terms
    return determinants if is_affordable else []
