"""Common cause, and safety functions whose failures stay hidden until a proof test."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from symrel.catalog.system import MarkovSystem, Transition, counts, probability, rate, require_states
from symrel.errors import InputError
from symrel.formula.formula import Formula
from symrel.structure.gates import Gate
from symrel.structure.structure import Structure, structure_of


def beta_factor(
    structure: Structure,
    q: Any,
    beta: Any,
    *,
    group: Iterable[Hashable] | None = None,
    name: Hashable = "common cause",
) -> Structure:
    """``structure`` with one more component, ``name``, whose failure fails all of ``group``.

    The group is all components by default. Each member's failure probability ``q`` is split: the common
    cause gets the default beta·q, and the member keeps (1 − beta)·q. Apply it again for a further group.

    >>> from symrel import parallel
    >>> beta_factor(parallel("a", "b"), 0.01, 0.1).unreliability().evaluate(digits=7)
    0.001080919
    """
    if not isinstance(structure, Structure):
        raise InputError(f"Expected a Structure, such as parallel('a', 'b'), not {structure!r}.")
    if name in structure.components:
        raise InputError(
            f"The structure has a component {name!r} already. Give this common cause another name."
        )
    if isinstance(group, str) or not isinstance(group, Iterable | None):
        raise InputError(f"Give the group as a list of components, not as {group!r}.")
    members = (
        structure.components if group is None else list(structure._roster.resolved(dict.fromkeys(group)))
    )
    total, share = probability(q, "q"), probability(beta, "beta")
    shared = structure_of(_depending(structure._root, frozenset(members), name))
    return shared._with_defaults(q=dict.fromkeys(members, (1 - share) * total) | {name: share * total})


def _depending(root: Gate, members: frozenset[Hashable], cause: Hashable) -> Gate:
    """``root`` with each of ``members`` working only while ``cause`` does too."""
    # Under an odd number of "dual" gates a name stands for a failure.
    built: dict[tuple[Hashable, bool], Hashable] = {
        (member, is_dual): Gate("or" if is_dual else "and", (member, cause))
        for member in members
        for is_dual in (False, True)
    }
    pending = [(root, False)]
    while pending:
        gate, outer = pending[-1]
        inner = outer != (gate.kind == "dual")
        waiting = [
            (each, inner) for each in gate.inputs if isinstance(each, Gate) and (each, inner) not in built
        ]
        if waiting:
            pending += waiting
        else:
            built[pending.pop()] = replace(
                gate, inputs=tuple(built.get((each, inner), each) for each in gate.inputs)
            )
    # The cause is a component even where no member matters.
    return Gate("and", (built[root, False],), declared={cause: None})


def probability_of_failure_on_demand(
    k: int,
    n: int,
    failure_rate: Any,
    interval: Any,
    *,
    beta: Any = 0,
    detected_rate: Any = 0,
    repair_rate: Any = 0,
) -> Formula:
    """PFDavg of a k-out-of-n safety function, such as 1oo2 or 2oo3: its mean unavailability between tests.

    Each channel has dangerous failures at ``failure_rate`` that stay hidden until the proof test, which
    comes every ``interval``, takes no time and renews all channels. Those at ``detected_rate`` are seen at
    once, and each is repaired at ``repair_rate``. The share ``beta`` of both rates is a common cause that
    fails all working channels. The result is exact, where the usual formulas are its leading terms.

    >>> probability_of_failure_on_demand(1, 2, 1e-6, 8760).evaluate(digits=6)
    2.54118e-5
    """
    k, n = counts(k, n)
    hidden, seen = rate(failure_rate, "the failure rate"), rate(detected_rate, "the detected rate")
    mending, common = rate(repair_rate, "the repair rate"), probability(beta, "beta")
    most_seen = 0 if seen._recipe == 0 else n
    require_states((n + 1) * (most_seen + 2) // 2)
    # A state is the numbers of hidden and of detected failures.
    states = [(i, j) for i in range(n + 1) for j in range(min(most_seen, n - i) + 1)]
    rates: dict[Transition, Any] = {((i, j), (i, j - 1)): j * mending for i, j in states if j}
    for i, j in states:
        working = n - i - j
        for failing, (a, b) in ((hidden, (1, 0)), (seen, (0, 1))):
            if working and failing._recipe != 0:
                rates[(i, j), (i + a, j + b)] = working * (1 - common) * failing
                rates[(i, j), (i + a * working, j + b * working)] = (common if working > 1 else 1) * failing
    failed = [(i, j) for i, j in states if n - i - j < k]
    system = MarkovSystem(rates, (0, 0), failed, hidden, seen, mending, common)
    return 1 - system.interval_availability(system.up, rate(interval, "the interval"))
