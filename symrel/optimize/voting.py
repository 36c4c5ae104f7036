"""``VotingSystem``: copies of a system with several output values, combined by a voter."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from html import escape
from itertools import product
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.algebra.rational import cancel
from symrel.budget import require_terms
from symrel.errors import InputError, LimitError, choices
from symrel.formula.formula import Formula, derived, recipe_of
from symrel.formula.steps import close, has_steps
from symrel.optimize.answers import BestInteger
from symrel.optimize.matrices import Row, danger_of, distribution_of, items_of, square_of
from symrel.optimize.selection import best_mixture, holds, least_of, region_of
from symrel.optimize.voters import Mixture, Thresholds, as_voter, count_of, upper_tails

_MOST_COMBINATIONS = 100_000
Matrix = Sequence[Sequence[sp.Expr]]


class VotingSystem:
    """A system whose output is one of 0 … m − 1, of which independent copies are combined by a voter.

    Input x occurs with probability ``inputs[x]``, calls for the output ``required[x]`` (by default x), and
    gives y with probability ``outputs[x][y]``. Giving y when r is required costs ``loss[r][y]``, and is
    dangerous if ``danger[r][y]`` is 1. Entries may be symbolic. Raises InputError for a wrong shape or sum.

    A ``voter`` is a pair (k, n), which takes the k-th greatest of n outputs; a coherent Structure, whose
    series parts take the least output and parallel parts the greatest; a result of ``best_mixture``; or
    None, for one system alone. The model is from K. Nakashima, "Design of fail-safe systems by redundancy
    technique".

    >>> alarm = VotingSystem([0.9, 0.1], [[0.99, 0.01], [0.05, 0.95]], danger=[[0, 0], [1, 0]])
    >>> alarm.dangerous_error_rate(), alarm.dangerous_error_rate((2, 3))
    (1/200, 29/40000)
    >>> alarm.best_k(3, measure="error"), alarm.best_k(3, measure="danger")
    (2, 1)
    """

    def __init__(
        self, inputs: Any, outputs: Any, *, required: Any = None, loss: Any = None, danger: Any = None
    ) -> None:
        self._inputs = distribution_of(inputs, "the input probabilities")
        rows = items_of(outputs, "the output matrix")
        if len(rows) != len(self._inputs):
            raise InputError(
                f"The output matrix has {len(rows)} rows for {len(self._inputs)} inputs; give one for each."
            )
        self._size = m = len(items_of(rows[0], "row 0 of the output matrix"))
        self._outputs = [
            distribution_of(row, f"row {x} of the output matrix", m) for x, row in enumerate(rows)
        ]
        self._required = _required(required, len(rows), m)
        self._matrices = {
            "error": square_of([[int(r != y) for y in range(m)] for r in range(m)], "errors", m)
        }
        if loss is not None:
            self._matrices["loss"] = square_of(loss, "the loss matrix", m)
        if danger is not None:
            self._matrices["danger"] = danger_of(danger, m)

    def output_distribution(self, voter: Any = None) -> tuple[tuple[Formula, ...], ...]:
        """For each input, the probability of each output of the voter."""
        return tuple(tuple(map(self._formula, row)) for row in self._voted(voter))

    def expected_loss(self, voter: Any = None, *, faults: Any = None) -> Formula:
        """The mean loss for one input. ``faults`` is as for ``dangerous_error_rate``."""
        return self._rate("loss", voter, faults)

    def error_rate(self, voter: Any = None, *, faults: Any = None) -> Formula:
        """The probability that the output is not the one required."""
        return self._rate("error", voter, faults)

    def dangerous_error_rate(
        self, voter: Any = None, *, faults: Any = None, approximate: bool = False
    ) -> Formula:
        """The probability of a dangerous output.

        ``faults`` makes the voter imperfect. It is a matrix, whose row z is the distribution of the output
        when a perfect voter would give z, or a function from the tuple of the copies' outputs to that
        distribution. ``approximate`` leaves out the dangerous errors that a fault of the voter happens to
        mend, and so gives an upper bound.
        """
        return self._rate("danger", voter, faults, approximate)

    def best_k(self, n: Any, *, measure: str = "loss", at: Mapping[Any, Any] | None = None) -> Any:
        """The k for which a k-out-of-n voter has the least "loss", "danger" or "error".

        No coherent voter on n copies does better. The int also has ``value`` and ``ties``. ``at`` gives
        numbers for parameters; it is needed unless one k is proved best for all of their values.
        """
        rates = self._by_k(n, measure, at)
        first, *ties = least_of(rates, region_of(self._formula(sp.S.Zero).subs(at or {}), rates))
        best = BestInteger(first + 1)
        best.value = rates[first] if rates[first].free_symbols else float(Formula(rates[first]))
        best.ties, best.searched, best.is_global = tuple(k + 1 for k in ties), (1, len(rates)), True
        return best

    def best_mixture(
        self,
        n: Any,
        *,
        max_error_rate: Any = None,
        max_dangerous_error_rate: Any = None,
        at: Mapping[Any, Any] | None = None,
    ) -> Mixture:
        """The use of voters on n copies that has the least of one rate under a limit on the other.

        It is one k-out-of-n voter, or a random choice between two. The result has ``weights`` by k,
        ``error_rate`` and ``dangerous_error_rate``. Raises InputError if no voter meets the limit.
        """
        if (max_error_rate is None) == (max_dangerous_error_rate is None):
            raise InputError("Give one limit: max_error_rate or max_dangerous_error_rate.")
        errors, dangers = self._by_k(n, "error", at), self._by_k(n, "danger", at)
        if max_error_rate is not None:
            weights = best_mixture(dangers, errors, exact(max_error_rate, "the limit"), "error rate")
        else:
            limit = exact(max_dangerous_error_rate, "the limit")
            weights = best_mixture(errors, dangers, limit, "dangerous-error rate")
        rates = (
            close(sp.Add(*(a * each[k - 1] for k, a in weights.items()))).expr for each in (errors, dangers)
        )
        return Mixture(len(errors), weights, *rates)

    @staticmethod
    def decomposition(voter: Any) -> tuple[sp.Expr, ...]:
        """a₁ … aₙ, by which the voter's reliability function is the mean of the k-out-of-n ones.

        >>> from symrel import parallel, series
        >>> VotingSystem.decomposition(series("a", parallel("b", "c")))
        (0, 2/3, 1/3)
        """
        mixed = as_voter(voter)
        return tuple(mixed.weights.get(k, sp.S.Zero) for k in range(1, mixed.n + 1))

    @staticmethod
    def thresholds(voter: Any) -> Thresholds:
        """``p1`` and ``p2``, where h′(p) = 1, and ``rho``, where h(p) = p, as exact algebraic numbers.

        >>> VotingSystem.thresholds((2, 3))
        Thresholds(p1=1/2 - sqrt(3)/6, p2=sqrt(3)/6 + 1/2, rho=1/2)
        """
        return as_voter(voter).thresholds()

    def output_guarantee(self, voter: Any, x: int, y: int) -> sp.Basic:
        """A sufficient condition for voting to make output y rarer under input x.

        Like the other guarantees, it is sympy's true or false for numbers. False only means "not guaranteed".
        """
        for index, count, what in ((x, len(self._inputs), "input"), (y, self._size, "output")):
            if index not in range(count):
                raise InputError(f"There is no {what} {index!r}. {choices(index, range(count))}")
        return holds(self._entry(x, y), ">", 0) & self._is_flat(as_voter(voter).thresholds(), x, y)

    def loss_guarantee(self, voter: Any) -> sp.Basic:
        """A sufficient condition for voting to lower the expected loss: every costly error becomes rarer."""
        return self._guarantee(as_voter(voter).thresholds(), "loss")

    def danger_guarantee(self, voter: Any) -> sp.Basic:
        """A sufficient condition for voting to lower the dangerous-error rate.

        If an error that goes further the same way than a dangerous one is dangerous too, only the total
        chance of danger on each side is compared, with ``rho``. Otherwise the condition is that of
        ``loss_guarantee``.
        """
        thresholds, marks = as_voter(voter).thresholds(), self._matrix("danger")
        sides = [
            (x, [y for y in side if marks[r][y]], side)
            for x, r in enumerate(self._required)
            for side in (range(r), range(self._size - 1, r, -1))
        ]
        if thresholds.rho is None or any(found != list(side[: len(found)]) for _, found, side in sides):
            return self._guarantee(thresholds, "danger")
        conditions = [
            holds(self._inputs[x].expr, "==", 0)
            | holds(
                sp.Add(*(self._entry(x, y) for y in found)),
                "<",
                thresholds.rho if side.step < 0 else 1 - thresholds.rho,
            )
            for x, found, side in sides
            if found
        ]
        return sp.And(*conditions, holds(self.dangerous_error_rate().expr, ">", 0))

    def _guarantee(self, thresholds: Thresholds, measure: str) -> sp.Basic:
        matrix, conditions, avoidable = self._matrix(measure), [], sp.S.Zero
        for (x, r), y in product(enumerate(self._required), range(self._size)):
            excess = close(matrix[r][y] - matrix[r][r]).expr
            weight = self._inputs[x].expr * excess * self._entry(x, y)
            conditions += [holds(excess, ">=", 0), holds(weight, "==", 0) | self._is_flat(thresholds, x, y)]
            avoidable += weight
        return sp.And(*conditions, holds(avoidable, ">", 0))

    def _is_flat(self, thresholds: Thresholds, x: int, y: int) -> sp.Basic:
        """Whether h′ < 1 between the probabilities of more than y and of at least y."""
        at_least, more = (
            sp.Add(*(self._entry(x, z) for z in range(first, self._size))) for first in (y, y + 1)
        )
        low = y >= self._required[x] and thresholds.p1 is not None and holds(at_least, "<", thresholds.p1)
        high = y <= self._required[x] and thresholds.p2 is not None and holds(more, ">", thresholds.p2)
        return sp.Or(low, high)

    def _entry(self, x: int, y: int) -> sp.Expr:
        return self._outputs[x][y].expr

    def _matrix(self, measure: str) -> Matrix:
        if measure not in ("loss", "danger", "error"):
            raise InputError(
                f"There is no measure {measure!r}. {choices(measure, ['loss', 'danger', 'error'])}"
            )
        if measure not in self._matrices:
            raise InputError(
                f"The system has no {measure} matrix. Give it as {measure}=, or use another measure: "
                f"{', '.join(self._matrices)}."
            )
        return [_recipes(row) for row in self._matrices[measure]]

    def _formula(self, recipe: sp.Expr, *sources: Formula) -> Formula:
        rows = (self._inputs, *self._outputs, *(row for matrix in self._matrices.values() for row in matrix))
        # The recipe has no subtraction, which suits numbers; people want it multiplied out.
        form = None if has_steps(recipe) else lambda: sp.expand_mul(cancel(recipe), deep=False)
        return derived(recipe, *(entry for row in rows for entry in row), *sources, form=form)

    def _voted(self, voter: Any) -> Matrix:
        mixed, rows = as_voter(voter), map(_recipes, self._outputs)
        return [
            [mixed.chance(sp.Add(*row[:y]), row[y], sp.Add(*row[y + 1 :])) for y in range(self._size)]
            for row in rows
        ]

    def _rate(self, measure: str, voter: Any, faults: Any, approximate: bool = False) -> Formula:
        matrix, values = self._matrix(measure), range(self._size)
        terms: list[sp.Expr] = []
        sources: list[Formula] = []
        for chances, ideal, actual in self._events(voter, faults):
            sources += actual or ()
            for share, r, chance in zip(_recipes(self._inputs), self._required, chances, strict=True):
                if actual is None or (approximate and matrix[r][ideal]):
                    terms.append(share * matrix[r][ideal] * chance)
                else:
                    terms.append(
                        share * sp.Add(*(matrix[r][y] * recipe_of(actual[y]) for y in values)) * chance
                    )
        return self._formula(sp.Add(*terms), *sources)

    def _events(self, voter: Any, faults: Any) -> Iterator[tuple[Sequence[sp.Expr], int, Row | None]]:
        """Disjoint events: the chance by input, a perfect voter's output, and the law of the real one."""
        if callable(faults):
            yield from self._combinations(voter, faults)
            return
        rows = [None] * self._size if faults is None else square_of(faults, "the faults", self._size)
        for z, (chances, row) in enumerate(zip(zip(*self._voted(voter), strict=True), rows, strict=True)):
            yield chances, z, row and distribution_of(row, f"row {z} of the faults")

    def _combinations(
        self, voter: Any, faults: Callable[[tuple[int, ...]], Any]
    ) -> Iterator[tuple[Sequence[sp.Expr], int, Row]]:
        mixed, rows = as_voter(voter), [_recipes(row) for row in self._outputs]
        if self._size**mixed.n > _MOST_COMBINATIONS:
            raise LimitError(
                f"A function for faults is asked about all {self._size}^{mixed.n} sets of outputs, which "
                f"is more than {_MOST_COMBINATIONS:,}. Give the faults as a matrix."
            )
        for outputs in product(range(self._size), repeat=mixed.n):
            actual = distribution_of(faults(outputs), f"the faults for the outputs {outputs}", self._size)
            for ideal, share in mixed.output(outputs).items():
                yield [share * sp.Mul(*(row[y] for y in outputs)) for row in rows], ideal, actual

    def _by_k(self, n: Any, measure: str, at: Mapping[Any, Any] | None) -> list[sp.Expr]:
        """The measure for k = 1 … n, summed by parts so that all of them share the binomial terms."""
        count, matrix = count_of(n, "n"), self._matrix(measure)
        require_terms(count**2 // 4)

        def valued(recipe: sp.Expr) -> sp.Expr:
            return recipe_of(self._formula(recipe).subs(at or {}))

        rates = [sp.S.Zero] * count
        for share, r, row in zip(
            _recipes(self._inputs), self._required, map(_recipes, self._outputs), strict=True
        ):
            rates = [rate + valued(share * matrix[r][0]) for rate in rates]
            for y in range(1, self._size):
                step = valued(share * (matrix[r][y] - matrix[r][y - 1]))
                tails = upper_tails(count, valued(sp.Add(*row[y:])), valued(sp.Add(*row[:y])))
                rates = [rate + step * tail for rate, tail in zip(rates, tails, strict=True)]
        return rates

    def __repr__(self) -> str:
        given = "".join(f", a {name} matrix" for name in self._matrices if name != "error")
        return f"<VotingSystem with {len(self._inputs)} inputs, {self._size} output values{given}>"

    def _repr_html_(self) -> str:
        head = ["input", "probability", "required", *(f"P(output {y})" for y in range(self._size))]
        body = [[x, self._inputs[x], self._required[x], *row] for x, row in enumerate(self._outputs)]
        lines = [
            f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in row)}</tr>"
            for tag, rows in (("th", [head]), ("td", body))
            for row in rows
        ]
        return f"<table>{''.join(lines)}</table>"


def _recipes(row: Row) -> list[sp.Expr]:
    return [recipe_of(entry) for entry in row]


def _required(required: Any, inputs: int, size: int) -> list[int]:
    if required is None:
        if inputs != size:
            raise InputError(
                f"There are {inputs} inputs and {size} output values. Say which output each input calls for, "
                "with required=."
            )
        return list(range(size))
    values = items_of(required, "the required outputs")
    if len(values) != inputs:
        raise InputError(f"There are {len(values)} required outputs for {inputs} inputs; give one for each.")
    for x, value in enumerate(values):
        if value not in range(size):
            raise InputError(f"Input {x} requires the output {value!r}; outputs run from 0 to {size - 1}.")
    return [int(value) for value in values]
