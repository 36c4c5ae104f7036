"""Importance measures. Components are given by their numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symrel.errors import InputError
from symrel.formula.formula import Formula, derived
from symrel.structure.diagram import Diagram, compile_logic
from symrel.structure.logic import FALSE, TRUE, LogicBuilder
from symrel.structure.minimal import containing
from symrel.structure.polynomials import reliability_polynomial
from symrel.structure.probabilities import Chance
from symrel.structure.recipe import probability

if TYPE_CHECKING:
    from symrel.structure.structure import Structure

# Past this size, numbers come from the diagram in hand rather than from a new one for each component.
_LARGE_NODES = 300


def _critical_states(structure: Structure, component: int, *, is_reversed: bool = False) -> Diagram:
    """The states of the others in which the system works just if the component does (or does not)."""
    known = structure.__dict__.setdefault("_critical_states", {})
    if (component, is_reversed) not in known:
        logic = structure._logic
        builder = LogicBuilder(logic.size)
        up, down = (builder.copy(logic, {component: state ^ is_reversed}) for state in (TRUE, FALSE))
        critical = builder.finish(builder.all_of([up, down ^ 1]), has_negation=True)
        known[component, is_reversed] = compile_logic(critical)
    return known[component, is_reversed]


def _given(structure: Structure, component: int, chances: list[Chance], *, works: bool) -> Formula:
    """The unreliability when the state of the component is certain."""
    certain = chances[component]._replace(p=sp.Integer(works), q=sp.Integer(not works))
    return 1 - structure._reliability([*chances[:component], certain, *chances[component + 1 :]])


def birnbaum(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    diagram = structure._diagram
    is_numeric = all(each.p.is_Rational for each in chances)
    if is_numeric and diagram.nodes > _LARGE_NODES and component in diagram.relevant:
        # The evaluator makes up the digits that this difference loses. Generated code could not.
        failed, working = (_given(structure, component, chances, works=state) for state in (False, True))
        return failed - working
    critical = probability(_critical_states(structure, component), chances)
    if structure.is_monotone:
        return critical
    return critical - probability(_critical_states(structure, component, is_reversed=True), chances)


def _risk(structure: Structure, chances: list[Chance]) -> Formula:
    risk = 1 - structure._reliability(chances)
    if risk._recipe == 0:
        raise InputError("The system cannot fail, so a measure relative to its unreliability has no value.")
    return risk


def criticality(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    return birnbaum(structure, component, chances) * derived(chances[component].q) / _risk(structure, chances)


def fussell_vesely(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    structure._require_monotone("The Fussell–Vesely importance")
    size, rows, root = containing(structure.minimal_cuts()._family, component)
    is_needed = {root}
    for entry in range(1 + size + len(rows), 1 + size, -1):
        if entry in is_needed:
            is_needed.update(rows[entry - 2 - size])
    builder = LogicBuilder(size)
    failed = [FALSE, TRUE, *range(3, 3 + 2 * size, 2)]
    for entry, (item, high, low) in enumerate(rows, 2 + size):
        is_used = entry in is_needed
        failed.append(
            builder.any_of([builder.all_of([failed[item], failed[high]]), failed[low]]) if is_used else FALSE
        )
    union = compile_logic(builder.finish(failed[root], has_negation=True), hint=structure._diagram.order)
    return probability(union, chances) / _risk(structure, chances)


def risk_achievement(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    return _given(structure, component, chances, works=False) / _risk(structure, chances)


def risk_reduction(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    risk = _risk(structure, chances)
    alone = [number == component for number in range(len(chances))]
    if structure.is_monotone and structure._logic.value(alone):
        return derived(sp.oo, risk, notes=["The system cannot fail while this component works."])
    return risk / _given(structure, component, chances, works=True)


def barlow_proschan(structure: Structure, component: int, p: Any, t: sp.Symbol | None) -> Formula:
    structure._require_monotone("The Barlow–Proschan importance")
    if p is None and t is None:
        coefficients = reliability_polynomial(_critical_states(structure, component)).coeffs()
        return Formula(sp.Add(*(sp.Rational(int(c), k + 1) for k, c in enumerate(coefficients))))
    if not isinstance(t, sp.Symbol):
        raise InputError("Say which symbol is the time in the survival functions, as t=t.")
    chances = structure._roster.chances(p)
    critical = birnbaum(structure, component, chances)
    own = next((each for each in chances[component].q.free_symbols if each.name == t.name), None)
    if own is None:
        name = structure.components[component]
        raise InputError(f"The survival function of component {name!r} does not depend on {t}.")
    integrand = critical._recipe * chances[component].q.diff(own)
    time = sp.Dummy(t.name, positive=True)
    integrand = integrand.xreplace({each: time for each in integrand.free_symbols if each.name == t.name})
    domain = [demand for demand in critical._domain if t.name not in map(str, demand.value.free_symbols)]
    return derived(sp.Integral(integrand, (time, 0, sp.oo)), domain=domain, notes=critical.notes)
