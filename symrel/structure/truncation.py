"""True bounds for a structure whose diagram is too large, from diagrams with their unlikely parts cut off.

Each gate gets one function that implies it and one that it implies. However they are cut, the probabilities
of the two at the top enclose the answer; cutting what is least likely makes them close.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import prod

from flint import arb, ctx
from oxidd.util import DDMemoryError

from symrel.budget import current_limits, limits, report_progress
from symrel.errors import LimitError
from symrel.formula.balls import real_ball
from symrel.formula.evaluator import Evaluator
from symrel.formula.formula import Formula
from symrel.structure.bounds import Bounds
from symrel.structure.diagram import Diagram, Module
from symrel.structure.logic import AND, AT_LEAST, Logic, LogicBuilder
from symrel.structure.modules import gates_of, separated, simplified, uses
from symrel.structure.ordering import Gates, candidate_orders
from symrel.structure.probabilities import Chance
from symrel.structure.recipe import DiagramCircuit
from symrel.structure.synthesis import Builder, Function, finish
from symrel.structure.tables import Pruning, Table, TooManyNodes

_DIGITS = 6
_LEAST_NODES, _LEAST_WIDTH = 1_000_000, 8
# The share of the limit on nodes that one cut diagram may have: a tree needs many, and a network two.
_TREE_SHARE, _NETWORK_SHARE = 100, 20
# Only the join in arrays can prune, so it takes over sooner.
_LIBRARY_PAIRS = 300_000


def refusal(logic: Logic, chances: Sequence[Chance], *, of_failure: bool) -> TooManyNodes:
    """The error for a diagram past the limit, with bounds on what was asked for if that is a number."""
    what = "unreliability" if of_failure else "reliability"
    if any(each.p.free_symbols for each in chances):
        return TooManyNodes(f"With numbers for the probabilities, this message gives bounds on the {what}. ")
    allowance = current_limits().nodes
    try:
        with limits(nodes=max(allowance, _LEAST_NODES)), ctx.workprec(100):
            least, most = _enclosure(replace(logic, root=logic.root ^ of_failure), chances, allowance)
    except (LimitError, DDMemoryError):
        return TooManyNodes("partial_bounds() of sets that you choose still works. ")
    style = "e" if most < Decimal("0.001") and least else "g"
    error = TooManyNodes(f"The {what} is certain to lie between {least:{style}} and {most:{style}}. ")
    error.bounds = Bounds(Formula(least), Formula(most))
    return error


def _enclosure(logic: Logic, chances: Sequence[Chance], allowance: int) -> tuple[Decimal, Decimal]:
    logic = separated(simplified(_WithoutParity(logic.size).copied(logic)))
    evaluator = Evaluator({})
    known = [arb(0), arb(1), *(real_ball(evaluator(side)) for each in chances for side in each.key)]
    is_variable = _solve_trees(logic, known)
    if is_variable[logic.root >> 1]:
        return _rounded(known[logic.root], known[logic.root])
    gates = gates_of(logic, logic.root >> 1, is_variable)
    order = candidate_orders(gates, {})[0]()
    below, above = _cut_diagrams(gates, order, [float(each.mid()) for each in known], allowance)
    arguments = [known[2 * number + side] for number in order for side in (0, 1)]
    balls = [_probability(table, arguments)[logic.root & 1] for table in (below, above)]
    return _rounded(*(reversed(balls) if logic.root & 1 else balls))


class _WithoutParity(LogicBuilder):
    """Writes each "xor" in monotone gates and negations, through which bounds pass."""

    def parity(self, literals: Sequence[int]) -> int:
        a, b = literals
        return self.any_of([self.all_of([a, b ^ 1]), self.all_of([a ^ 1, b])])

    def copied(self, logic: Logic) -> Logic:
        return self.finish(self.copy(logic, {}), has_negation=logic.has_negation)


def _solve_trees(logic: Logic, known: list[arb]) -> list[bool]:
    """Extend ``known``, the probability of each literal, and say for which nodes it is more than a guess."""
    count, is_exact = uses(logic), [True] * (logic.size + 1)
    for node in logic.nodes:
        is_exact.append(
            node.kind == AND and all(is_exact[i >> 1] and count[i >> 1] == 1 for i in node.inputs)
        )
        holds, fails = arb(1), arb(0)
        for literal in node.inputs:
            holds, fails = holds * known[literal], fails + holds * known[literal ^ 1]
        if node.kind == AT_LEAST:
            holds = prod(sorted((known[each].mid() for each in node.inputs), reverse=True)[: node.k])
        known += (holds, fails) if is_exact[-1] else (holds.mid(), (1 - holds).mid())
    return is_exact


def _cut_diagrams(gates: Gates, order: list[int], rough: list[float], allowance: int) -> list[Table]:
    builder = Builder(len(order), most_pairs=_LIBRARY_PAIRS)
    width = max(_LEAST_WIDTH, allowance // (_TREE_SHARE * len(order)))
    weights = [rough[2 * number] for number in order]
    sides: dict[int, list[Function]] = {n: [each, each] for n, each in builder.variables(order, {}).items()}
    waiting = Counter(literal >> 1 for node in gates.values() for literal in node.inputs)
    for done, (number, node) in enumerate(gates.items()):
        report_progress("finding bounds", done, len(gates))
        sides[number] = []
        for side in (0, 1):
            inputs = [~sides[i >> 1][side ^ 1] if i & 1 else sides[i >> 1][side] for i in node.inputs]
            if node.topology is not None:
                states = max(_LEAST_WIDTH, allowance // (_NETWORK_SHARE * len(inputs)))
                cut = Pruning(states, [rough[literal] for literal in node.inputs], side)
                node = node._replace(topology=replace(node.topology, pruning=cut))
            sides[number].append(finish(builder.gate(node, inputs, Pruning(width, weights, side))))
        for literal in node.inputs:
            waiting[literal >> 1] -= 1
            if not waiting[literal >> 1]:
                del sides[literal >> 1]
    return list(map(builder.table, sides[number]))


def _probability(table: Table, arguments: list[arb]) -> list[arb]:
    """That ``table`` holds, and that it does not."""
    inputs = tuple(range(2, 2 + 2 * table.size, 2))
    diagram = Diagram(table.size, [Module(inputs, given=table)], 2 + 2 * table.size)
    return list(
        map(real_ball, DiagramCircuit(diagram, list(range(table.size)), table.size).values(arguments))
    )


def _rounded(below: arb, above: arb) -> tuple[Decimal, Decimal]:
    def decimal(number: arb, rounding: str) -> Decimal:
        top, bottom = (int(part) for part in (number.fmpq().p, number.fmpq().q))
        return Context(_DIGITS, rounding).divide(Decimal(top), Decimal(bottom))

    least, most = decimal(below.lower(), ROUND_FLOOR), decimal(above.upper(), ROUND_CEILING)
    return max(least, Decimal(0)), min(most, Decimal(1))
