"""Reliability and unreliability as formulas: each a sum of products of p and q, with nothing subtracted."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import flint
import numpy as np
import sympy as sp

from symrel.budget import require_terms
from symrel.formula.circuit import FIRST_INPUT, ONE, ZERO, Circuit, CircuitBuilder
from symrel.formula.formula import Formula, derived
from symrel.formula.steps import ClosedForm
from symrel.structure.closed_forms import Pair, in_one, in_several
from symrel.structure.diagram import Diagram, Module
from symrel.structure.polynomials import (
    counting_work,
    reliability_polynomial,
    state_counts,
)
from symrel.structure.probabilities import Chance
from symrel.structure.tables import Rows, require_nodes

# With one symbolic p, counting the states gives a far shorter recipe. It is done if it takes about a second
# at most, and if the counts stay well within the range of a double.
_COUNTED_WORK, _COUNTED_COMPONENTS = 100_000_000, 400
# A vote among equal components with more nodes than this is left to the binomial distribution.
_TABULATED_VOTE = 100_000
# How many nodes of arithmetic on whole polynomials count as one term against the limit.
_WORK_PER_TERM = 20_000


def probability(diagram: Diagram, chances: Sequence[Chance]) -> Formula:
    """The probability that the function of ``diagram`` holds. Its complement loses no digits either."""
    diagram, pairs = _with_binomial_votes(diagram, [each.key for each in chances])
    groups: dict[Pair, int] = {}
    group_of = [
        groups.setdefault(pair, len(groups)) if index in diagram.relevant else 0
        for index, pair in enumerate(pairs)
    ]
    sources = {id(each.source): each.source for each in chances}.values()
    if diagram.root <= ONE:
        return derived(sp.Integer(diagram.root), *sources, complement=sp.Integer(1 - diagram.root))
    arguments = [recipe for pair in groups for recipe in pair]
    size = len(diagram.relevant)
    circuit: Circuit
    if (
        len(groups) == 1
        and arguments[0].free_symbols
        and size <= _COUNTED_COMPONENTS
        and diagram.nodes > 3 * size
        and counting_work(diagram) <= _COUNTED_WORK
    ):
        circuit = _CountedCircuit(diagram)
        arguments += map(sp.Integer, circuit.counts)
    else:
        require_nodes(diagram.nodes)
        circuit = DiagramCircuit(diagram, group_of, len(groups))
    return derived(circuit.step(0, arguments), *sources, complement=circuit.step(1, arguments))


def _with_binomial_votes(diagram: Diagram, pairs: list[Pair]) -> tuple[Diagram, list[Pair]]:
    """Let one component stand for each large vote among equal components."""
    modules = list(diagram.modules)
    for position, module in enumerate(modules):
        if module.given or module.nodes <= _TABULATED_VOTE or max(module.inputs) >> 1 > diagram.size:
            continue
        inputs = {pairs[(each >> 1) - 1][:: -1 if each & 1 else 1] for each in module.inputs}
        if len(inputs) == 1:
            ((p, q),), n, k = inputs, len(module.inputs), module.k
            pairs[(module.inputs[0] >> 1) - 1] = (
                _binomial_tail(k, n, p, q),
                _binomial_tail(n - k + 1, n, q, p),
            )
            modules[position] = Module((module.inputs[0] & ~1,), k=1)
    is_same = all(a is b for a, b in zip(modules, diagram.modules, strict=True))
    return diagram if is_same else Diagram(diagram.size, modules, diagram.root), pairs


def _binomial_tail(k: int, n: int, p: sp.Expr, q: sp.Expr) -> sp.Expr:
    j = sp.Dummy("j", integer=True, nonnegative=True)
    if p.is_zero or q.is_zero:
        return p
    return sp.Sum(sp.binomial(n, j) * p**j * q ** (n - j), (j, k, n))


class DiagramCircuit(Circuit):
    """Two rows for each node: that it holds, and that it does not. The inputs are p and q of each group."""

    def __init__(self, diagram: Diagram, group_of: list[int], groups: int) -> None:
        self.inputs = 2 * groups
        self._diagram, self._group_of = diagram, group_of

    @cached_property
    def _layout(self) -> tuple[Rows, int]:
        # Registers come in pairs, so they can be negated just as literals are.
        registers = [ZERO, *(FIRST_INPUT + 2 * group for group in self._group_of)]
        blocks, free = [np.empty((0, 3), dtype=np.int32)], FIRST_INPUT + self.inputs
        votes: dict[tuple[int, ...], int] = {}
        for module in self._diagram.modules:
            inputs = [registers[each >> 1] ^ (each & 1) for each in module.inputs]
            key = (module.k, *sorted(inputs))
            if module.given or key not in votes:
                _, rows, root = module.table
                own = np.arange(free, free + 2 * len(rows), 2, dtype=np.int32)
                local = np.concatenate([np.array([ZERO, *inputs], dtype=np.int32), own])
                blocks.append(local[rows >> 1] ^ (rows & 1))
                free += 2 * len(rows)
                votes[key] = int(local[root >> 1]) ^ (root & 1)
            registers.append(votes[key])
        test, high, low = np.concatenate(blocks).T
        table = np.stack([test, high, test ^ 1, low, test, high ^ 1, test ^ 1, low ^ 1], axis=1)
        return table.reshape(-1, 4), registers[self._diagram.root >> 1] ^ (self._diagram.root & 1)

    @cached_property
    def table(self) -> Rows:  # type: ignore[override]
        return self._layout[0]

    @cached_property
    def outputs(self) -> tuple[int, int]:  # type: ignore[override]
        return self._layout[1], self._layout[1] ^ 1

    @cached_property
    def _polynomial(self) -> flint.fmpz_poly:
        require_terms(counting_work(self._diagram) // _WORK_PER_TERM)
        return reliability_polynomial(self._diagram)

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        pairs = list(zip(arguments[::2], arguments[1::2], strict=True))
        if len(set(pairs)) == 1:
            return ClosedForm(in_one(self._polynomial, output, *pairs[0]))
        return ClosedForm(in_several(self._diagram, output, [pairs[group] for group in self._group_of]))


class _CountedCircuit(Circuit):
    """Σ Nₖ pᵏ qⁿ⁻ᵏ for the working states and for the failed ones. The inputs are p, q and ``counts``."""

    def __init__(self, diagram: Diagram) -> None:
        self._polynomial = reliability_polynomial(diagram)
        sides = [
            state_counts(each, len(diagram.relevant)) for each in (self._polynomial, 1 - self._polynomial)
        ]
        self.counts = sorted({count for side in sides for count in side} - {0, 1})
        registers = {0: ZERO, 1: ONE} | {count: FIRST_INPUT + 2 + i for i, count in enumerate(self.counts)}
        builder = CircuitBuilder(2 + len(self.counts))
        outputs = [_horner(builder, [registers[count] for count in side]) for side in sides]
        super().__init__(builder.inputs, builder.table(), outputs)

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        return ClosedForm(in_one(self._polynomial, output, *arguments[:2]))


def _horner(builder: CircuitBuilder, counts: list[int]) -> int:
    p, q = FIRST_INPUT, FIRST_INPUT + 1
    used = [k for k, count in enumerate(counts) if count != ZERO]
    total, power = counts[used[-1]], ONE
    for k in range(used[-1] - 1, used[0] - 1, -1):
        power = builder.multiply(power, q)
        total = builder.products(total, p, counts[k], power)
    # The common factors come last and singly, so nothing underflows unless the result does.
    for factor in [p] * used[0] + [q] * (len(counts) - 1 - used[-1]):
        total = builder.multiply(total, factor)
    return total
