"""Functions of time: Markov chains and rational transforms, with closed paths for two rates of decay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import factorial
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np
import sympy as sp

from symrel.algebra.rational import atoms_of
from symrel.export.code.circuits import integers, linear_terms, numbers
from symrel.export.code.graph import Data, Node, is_analytic, to_float
from symrel.formula.inversion import RationalInverse
from symrel.formula.steps import Step, has_steps
from symrel.formula.transient import Transient, TransientArguments

if TYPE_CHECKING:
    from symrel.export.code.lowering import Lowering

# Added to a rate, in proportion, this changes no digit and spares a division by zero.
_NUDGE = Fraction(1, 10**30)


class _TwoRates(NamedTuple):
    """The functions that two rates of decay give, each without cancellation. ``gap`` is fast − slow."""

    slow: Node
    fast: Node
    gap: Node
    time: Node

    def decay(self, rate: Node) -> Node:
        return rate.graph.call("exp", -rate * self.time)

    def integral(self, rate: Node, weight: Node) -> Node:
        """weight·(1 − exp(−rate·t))/rate."""
        if rate.equals(0):
            return weight * self.time
        if rate is not self.fast and rate.low <= 0:
            rate = rate + (_NUDGE if rate is self.gap else _NUDGE**8) * abs(self.fast)
        return rate.graph.call("expm1", -rate * self.time) * (-weight / rate)

    def both(self, weight: Node) -> Node:
        """The inverse of weight/((s + slow)(s + fast))."""
        return self.integral(self.gap, weight) * self.decay(self.slow)

    def both_integrated(self, weight: Node) -> Node:
        """The inverse of weight/(s(s + slow)(s + fast))."""
        graph, scale = weight.graph, weight / self.fast
        ratio, v = self.slow / self.fast, self.fast * self.time
        # Early on, a series in fast·t whose coefficients hold 1 + ratio + … + ratioᵏ.
        totals = list(accumulate(range(6), lambda total, _: total * ratio + 1, initial=graph.constant(1)))
        series = graph.constant(0)
        for k in reversed(range(7)):
            series = totals[k] / factorial(k + 2) - series * v
        early = series * self.time * weight * self.time
        late = self.integral(self.slow, scale) - self.both(scale)
        result = graph.where(graph.compare(v, "<", Fraction(1, 128)), early, late)
        return result.vouched([weight, *self], weight.sign)


def transient(
    lower: Lowering, kernel: Transient, arguments: Sequence[sp.Expr], wanted: Sequence[int]
) -> dict[int, Node]:
    """The ``wanted`` outputs."""
    given = kernel.split(arguments)
    wanted = range(len(kernel.outputs)) if isinstance(kernel, _Proportions) else wanted
    outputs = [kernel.outputs[each] for each in wanted]
    if _is_small(kernel):
        return {k: _small_chain(lower, kernel, given, set(kernel.outputs[k])) for k in wanted}
    graph = lower.graph
    values: dict[Node, int] = {}
    entries, factors = [], []
    starts = [(0, state) for state in kernel.start]
    for kind, (places, amounts) in enumerate(
        [(kernel.rates, given.rates), (kernel.couplings, given.couplings), (starts, given.start)]
    ):
        for (i, j), amount in zip(places, amounts, strict=True):
            for factor, value in linear_terms(lower, amount) if kind or i != j else ():
                entries.append((kind, i, j, values.setdefault(value, len(values))))
                factors.append(to_float(factor))
    ends = [(state, k) for k, states in enumerate(outputs) for state in states]
    blocks, balanced = _blocks(kernel, given.couplings)
    fields = {
        "size": kernel.size,
        "entries": integers(np.array(entries).reshape(-1, 4), 4),
        "factors": numbers(factors, 4),
        "outputs": len(outputs),
        "ends": integers(np.array(ends or [(kernel.size, 0)]), 4),
    }
    if kernel.couplings:
        fields |= {"blocks": integers(np.array(blocks).reshape(-1, 2), 4), "balanced": tuple(balanced)}
    if isinstance(kernel, _Proportions):
        fields["sinks"] = _sinks(kernel)
    text = "_Chain(\n" + "".join(f"    {name}={value},\n" for name, value in fields.items()) + ")"
    results = graph.helper(
        "_transient", graph.node("data", data=Data("chain", text)), lower(given.time), *values
    )
    nodes = [graph.node("item", [results], k) for k in range(len(outputs))]
    for node in nodes if all(lower(each).sign == 1 for each in (*given.couplings, *given.start)) else ():
        node.sign = 1
    return dict(zip(wanted, nodes, strict=True))


def _blocks(kernel: Transient, couplings: Sequence[sp.Expr]) -> tuple[list[tuple[int, int]], list[int]]:
    """The block of each state, and the blocks into which the couplings from each state sum to zero."""
    links = nx.Graph(kernel.rates)
    links.add_nodes_from(range(kernel.size))
    block = {state: min(states) for states in nx.connected_components(links) for state in states}
    totals = defaultdict(list)
    for (i, j), coupling in zip(kernel.couplings, couplings, strict=True):
        totals[i, block[j]].append(coupling)
    unbalanced = {target for (_, target), terms in totals.items() if sp.Add(*terms) != 0}
    return sorted(block.items()), sorted({target for _, target in totals} - unbalanced)


def _is_small(kernel: Transient) -> bool:
    return not kernel.couplings and len({i for i, j in kernel.rates if i != j}) <= 2


def _small_chain(
    lower: Lowering, kernel: Transient, given: TransientArguments[sp.Expr], ends: set[int]
) -> Node:
    """At most two states can be left. For their generator M, exp(M·t) = exp(−fast·t) + (M + fast)·both."""
    graph, zero = lower.graph, sp.S.Zero
    moves = [(i, j, rate) for (i, j), rate in zip(kernel.rates, given.rates, strict=True) if i != j]
    live = [*sorted({i for i, _, _ in moves}), -1, -2][:2]
    start: dict[int, sp.Expr] = defaultdict(lambda: zero)
    for state, weight in zip(kernel.start, given.start, strict=True):
        start[state] += weight

    def flow(source: int, targets: set[int]) -> sp.Expr:
        return sp.Add(*(rate for i, j, rate in moves if i == source and j in targets))

    a, b = flow(live[0], {live[1]}), flow(live[1], {live[0]})
    sinks = set(range(kernel.size)) - set(live)
    x, y = (flow(state, sinks) for state in live)
    rates, shifted = _spectrum(lower, a, b, x, y, lower(given.time))
    weights = [lower(start[state]) for state in live]

    def weighed(column: Sequence[sp.Expr]) -> tuple[Node, Node]:
        own = [lower(sp.S(each)) for each in column]
        return (
            weights[0] * own[0] + weights[1] * own[1],
            sum((weights[i] * shifted[i][j] * own[j] for i in (0, 1) for j in (0, 1)), graph.constant(0)),
        )

    total = lower(sp.Add(*(start[state] for state in ends & sinks)))
    first, second = weighed([int(state in ends) for state in live])
    if set(live) <= ends and start[live[0]] * x == 0 == start[live[1]] * y:
        total += (first + rates.integral(rates.gap, first * rates.slow)) * rates.decay(rates.slow)
    else:
        total += first * rates.decay(rates.fast) + rates.both(second)
    first, second = weighed([flow(state, ends & sinks) for state in live])
    total += rates.integral(rates.fast, first)
    if not second.equals(0):
        total += rates.both_integrated(second)
    sources = [lower(each) for each in (given.time, *given.rates, *given.start)]
    return total.vouched(sources) if all(each.sign == 1 for each in weights) else total


def _spectrum(
    lower: Lowering, a: sp.Expr, b: sp.Expr, x: sp.Expr, y: sp.Expr, time: Node
) -> tuple[_TwoRates, list[list[Node]]]:
    """The rates of decay of M = ((−a − x, a), (b, −b − y)), and M + fast, which has no negative entry."""
    graph = lower.graph
    forth, back = lower(a), lower(b)
    if b == y == 0 or x == y == 0:
        fast = lower(a + b + x)
        return _TwoRates(graph.constant(0), fast, fast, time), [[back, forth], [back, lower(a + x)]]
    # Rounding here is that of slightly different rates, so it does no harm.
    lead = (lower(a + x) - lower(b + y)).vouched([], 0)
    gap = abs(lead) if a * b == 0 else graph.call("sqrt", lead * lead + 4 * forth * back)
    fast = (lower(a + b + x + y) + gap) / 2
    slow = lower(a * y + b * x + x * y) / fast
    larger = (abs(lead) + gap) / 2
    smaller = forth * back / (larger + _NUDGE * fast)
    is_ahead = graph.compare(lead, ">", 0)
    diagonal = graph.where(is_ahead, smaller, larger), graph.where(is_ahead, larger, smaller)
    return _TwoRates(slow, fast, gap, time), [[diagonal[0], forth], [back, diagonal[1]]]


def rational_inverse(lower: Lowering, kernel: RationalInverse, arguments: Sequence[sp.Expr]) -> Node:
    graph = lower.graph
    time, numerator, factors = kernel.split(arguments)
    moving = [factor for factor in factors if factor != [0]]
    if list(map(len, moving)) == [1] and len(factors) > 1:
        moving.append([sp.S.Zero])
    if len(factors) - len(moving) <= 1 and (rates := _real_pair(lower, moving, lower(time))):
        *constant, first, second = map(lower, numerator)
        total = second * rates.decay(rates.fast) + rates.both(first - second * rates.slow)
        return total + rates.both_integrated(constant[0]) if constant else total
    degrees = graph.node("data", data=Data("degrees", repr(kernel.degrees)))
    listed = graph.node("tuple", map(lower, arguments[1:]))
    coefficients = graph.closure("coefficients", [], listed, lambda node: node is listed or is_analytic(node))
    return graph.node("item", [graph.helper("_rational_inverse", degrees, lower(time), *coefficients)], 0)


def _real_pair(lower: Lowering, factors: Sequence[Sequence[sp.Expr]], time: Node) -> _TwoRates | None:
    """The rates of two poles that are known to be real and not positive."""
    graph, degrees = lower.graph, list(map(len, factors))
    if degrees not in ([1, 1], [2]) or any(lower(each).low < 0 for factor in factors for each in factor):
        return None
    if degrees == [1, 1]:
        a, b = (lower(factor[0]) for factor in factors)
        if b.equals(0):
            return _TwoRates(b, a, a, time)
        gap = abs(a - b).vouched([a, b])
        return _TwoRates(graph.call("minimum", a, b), graph.call("maximum", a, b), gap, time)
    product, total = factors[0]
    if (discriminant := lower(sp.expand(total**2 - 4 * product))).low < 0:
        return None
    gap = graph.call("sqrt", discriminant)
    fast = (lower(total) + gap) / 2
    return _TwoRates(lower(product) / fast, fast, gap, time)


class _Proportions(Transient):
    """A chain of whose outputs only the ratios are wanted, so all may be scaled alike."""


def with_quotient_in_range(product: sp.Mul) -> sp.Expr:
    """A hazard rate, or any quotient of probabilities of one chain, in terms of their proportions.

    The quotient then has its value long after both probabilities have fallen below the least double.
    """
    steps = sorted(
        filter(_is_large_chain, atoms_of([product])), key=lambda step: step.kernel.outputs[step.output]
    )
    layouts = {(step.kernel.size, step.kernel.rates, step.kernel.start, step.arguments) for step in steps}
    if len(layouts) != 1 or len(steps) < 2 or _degree(product) != 0:
        return product
    size, rates, start, arguments = layouts.pop()
    kernel = _Proportions(size, rates, start, [step.kernel.outputs[step.output] for step in steps])
    return product.xreplace({step: kernel.step(k, arguments) for k, step in enumerate(steps)})


def _sinks(kernel: Transient) -> tuple[int, ...]:
    backward = nx.DiGraph([(j, i) for i, j in kernel.rates])
    backward.add_nodes_from(range(kernel.size))
    backward.add_edges_from((-1, state) for states in kernel.outputs for state in states)
    return tuple(sorted(set(range(kernel.size)) - nx.descendants(backward, -1)))


def _is_large_chain(part: sp.Expr) -> bool:
    is_chain = isinstance(part, Step) and isinstance(part.kernel, Transient)
    return (
        is_chain
        and not isinstance(part.kernel, _Proportions)
        and not _is_small(part.kernel)
        and not part.kernel.couplings
    )


def _degree(part: sp.Expr) -> int | None:
    """The degree of ``part`` in the probabilities of chains, or None if it is not homogeneous in them."""
    if _is_large_chain(part):
        return 1
    if part.is_Add or part.is_Mul:
        degrees = [_degree(each) for each in part.args]
        if None in degrees or (part.is_Add and len(set(degrees)) > 1):
            return None
        return degrees[0] if part.is_Add else sum(filter(None, degrees))
    if part.is_Pow and part.exp.is_Integer:
        return None if (degree := _degree(part.base)) is None else degree * int(part.exp)
    return None if has_steps(part) else 0
