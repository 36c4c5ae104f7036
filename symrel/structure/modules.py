"""Rewriting logic so that it falls into modules: gates that share nothing with the rest of the system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from symrel.structure.logic import AND, FALSE, TRUE, Logic, LogicBuilder, Node

# Each round can open the way for another, but nearly all the gain comes in the first few.
_ROUNDS = 6


def simplified(logic: Logic) -> Logic:
    """The same function, rewritten so that fewer of its parts are shared."""
    logic = _merged(logic)
    for _ in range(_ROUNDS):
        before = logic
        for rule in (_grouped, _factored):
            if rewritten := rule(logic):
                logic = _merged(rewritten)
        if logic is before:
            break
    return logic


def uses(logic: Logic) -> list[int]:
    """For each node, how often the root and the gates beneath it refer to it."""
    first = logic.size + 1
    count = [0] * (first + len(logic.nodes))
    count[logic.root >> 1] = 1
    for number in range(len(count) - 1, first - 1, -1):
        if count[number]:
            for literal in logic.nodes[number - first].inputs:
                count[literal >> 1] += 1
    return count


def _merged(logic: Logic) -> Logic:
    """Each AND takes over the inputs of the ANDs that only it uses."""
    first, count = logic.size + 1, uses(logic)
    absorbed = {
        literal
        for number, node in enumerate(logic.nodes, first)
        if count[number] and node.kind == AND
        for literal in node.inputs
        if literal >= 2 * first
        and not literal & 1
        and count[literal >> 1] == 1
        and logic.nodes[(literal >> 1) - first].kind == AND
    }
    builder, new = LogicBuilder(logic.size), list(range(0, 2 * first, 2))
    for number, node in enumerate(logic.nodes, first):
        if not count[number] or 2 * number in absorbed:
            new.append(FALSE)
            continue
        inputs, pending = [], list(reversed(node.inputs))
        while pending:
            if (literal := pending.pop()) in absorbed:
                pending += reversed(logic.nodes[(literal >> 1) - first].inputs)
            else:
                inputs.append(new[literal >> 1] ^ (literal & 1))
        new.append(builder.like(node, inputs))
    return builder.finish(new[logic.root >> 1] ^ (logic.root & 1), has_negation=logic.has_negation)


def _grouped(logic: Logic) -> Logic | None:
    """Inputs that feed just the same ANDs, two or more, become one gate. None if there are none."""
    first, count = logic.size + 1, uses(logic)
    parents: dict[int, list[int]] = defaultdict(list)
    for number, node in enumerate(logic.nodes, first):
        if count[number] and node.kind == AND:
            for literal in node.inputs:
                parents[literal].append(number)
    groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, numbers in parents.items():
        if len(numbers) == count[literal >> 1] > 1:
            groups[tuple(numbers)].append(literal)
    group_of = {literal: group for group in groups.values() if len(group) > 1 for literal in group}
    if not group_of:
        return None
    builder, new = LogicBuilder(logic.size), list(range(0, 2 * first, 2))
    for number, node in enumerate(logic.nodes, first):
        inputs = []
        for literal in node.inputs if count[number] else ():
            if literal not in group_of:
                inputs.append(new[literal >> 1] ^ (literal & 1))
            elif literal == group_of[literal][0]:
                inputs.append(builder.all_of([new[each >> 1] ^ (each & 1) for each in group_of[literal]]))
        new.append(builder.like(node, inputs) if count[number] else FALSE)
    return builder.finish(new[logic.root >> 1] ^ (logic.root & 1), has_negation=logic.has_negation)


def _factored(logic: Logic) -> Logic | None:
    """ab + ac becomes a(b + c), and likewise its dual. None if there is no such gate."""
    first, count = logic.size + 1, uses(logic)
    builder, new, is_changed = LogicBuilder(logic.size), list(range(0, 2 * first, 2)), False
    for number, node in enumerate(logic.nodes, first):
        inputs = [new[each >> 1] ^ (each & 1) for each in node.inputs]
        if count[number] and node.kind == AND:
            products = {
                place: builder.nodes[(literal >> 1) - first].inputs
                for place, literal in enumerate(inputs)
                if literal & 1
                and literal > 2 * first
                and count[node.inputs[place] >> 1] == 1
                and builder.nodes[(literal >> 1) - first].kind == AND
            }
            is_changed |= len(products) > 1 and _take_out_factors(builder, inputs, products)
        new.append(builder.like(node, inputs) if count[number] else FALSE)
    root = new[logic.root >> 1] ^ (logic.root & 1)
    return builder.finish(root, has_negation=logic.has_negation) if is_changed else None


def _take_out_factors(builder: LogicBuilder, inputs: list[int], products: dict[int, tuple[int, ...]]) -> bool:
    """Rewrite the ``inputs`` that are negated ``products``, the commonest factor first. Says if any were."""
    places, is_changed = defaultdict(list), False
    for place, factors in products.items():
        for factor in factors:
            places[factor].append(place)
    for candidates in sorted(places.values(), key=len, reverse=True):
        if len(group := [place for place in candidates if place in products]) > 1:
            terms = [products.pop(place) for place in group]
            common = set(terms[0]).intersection(*terms)
            rest = builder.any_of([builder.all_of([f for f in term if f not in common]) for term in terms])
            for place in group:
                inputs[place] = TRUE
            inputs[group[0]] = builder.all_of([*(f for f in terms[0] if f in common), rest]) ^ 1
            is_changed = True
    return is_changed


def spans(logic: Logic) -> tuple[list[bool], list[tuple[int, int]]]:
    """For each node, whether it is a module, and the first and last time that a walk meets it or its parts.

    This is the linear-time algorithm of Dutuit and Rauzy (1996): a gate is a module when a depth-first walk
    meets nothing beneath it before it enters the gate or after it leaves.
    """
    first = logic.size + 1
    total = first + len(logic.nodes)
    entered, left, last = [0] * total, [0] * total, [0] * total
    pending, time = [logic.root >> 1], 0
    while pending:
        number = pending.pop()
        time += 1
        if number < 0:
            left[-number] = last[-number] = time
            continue
        last[number] = time
        if not entered[number]:
            entered[number] = time
            if number >= first:
                pending.append(-number)
                pending += [literal >> 1 for literal in reversed(logic.nodes[number - first].inputs)]
    is_module, span = [True] * first, list(zip(entered, last, strict=True))
    for number, node in enumerate(logic.nodes, first):
        start = min(span[literal >> 1][0] for literal in node.inputs)
        stop = max(span[literal >> 1][1] for literal in node.inputs)
        is_module.append(0 < entered[number] < start and stop < left[number])
        span[number] = (min(start, entered[number]), max(stop, last[number]))
    return is_module, span


def separated(logic: Logic) -> Logic:
    """The same function, in which the inputs of each AND are gathered into as many modules as can be."""
    first, count = logic.size + 1, uses(logic)
    is_module, span = spans(logic)
    builder, new = LogicBuilder(logic.size), list(range(0, 2 * first, 2))
    for number, node in enumerate(logic.nodes, first):
        if not count[number]:
            new.append(FALSE)
            continue
        renamed = {literal: new[literal >> 1] ^ (literal & 1) for literal in node.inputs}
        if node.kind != AND:
            new.append(builder.like(node, [renamed[literal] for literal in node.inputs]))
            continue
        own = [each for each in node.inputs if count[each >> 1] == 1 and is_module[each >> 1]]
        shared = [each for each in node.inputs if count[each >> 1] > 1 or not is_module[each >> 1]]
        if is_module[number]:
            clusters = [[each] for each in own] + _overlapping(shared, span)
        else:
            clusters = [own] + [[each] for each in shared]
        place = {literal: position for position, literal in enumerate(node.inputs)}
        clusters = sorted(
            (sorted(c, key=place.__getitem__) for c in clusters if c), key=lambda c: place[c[0]]
        )
        new.append(builder.all_of([builder.all_of([renamed[each] for each in c]) for c in clusters]))
    return builder.finish(new[logic.root >> 1] ^ (logic.root & 1), has_negation=logic.has_negation)


def _overlapping(literals: list[int], span: list[tuple[int, int]]) -> list[list[int]]:
    clusters: list[list[int]] = []
    end = -1
    for literal in sorted(literals, key=lambda each: span[each >> 1]):
        start, stop = span[literal >> 1]
        if start > end:
            clusters.append([])
        clusters[-1].append(literal)
        end = max(end, stop)
    return clusters


def gates_of(logic: Logic, top: int, is_module: Sequence[bool]) -> dict[int, Node]:
    """The gates of module ``top`` that lie in no smaller module, by number, inputs first."""
    first = logic.size + 1
    found, pending = {top}, [top]
    while pending:
        for literal in logic.nodes[pending.pop() - first].inputs:
            if (number := literal >> 1) not in found and not is_module[number]:
                found.add(number)
                pending.append(number)
    return {number: logic.nodes[number - first] for number in sorted(found)}
