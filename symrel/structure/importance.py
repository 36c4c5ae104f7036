"""Importance measures. Components are given by their numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy as sp

from symrel.algebra.rational import cancel, factor
from symrel.errors import InputError
from symrel.formula.circuit import Circuit
from symrel.formula.formula import Formula, derived
from symrel.formula.steps import Step, parts
from symrel.structure.diagram import compile_logic, critical_states
from symrel.structure.logic import FALSE, TRUE, LogicBuilder
from symrel.structure.minimal import containing
from symrel.structure.polynomials import reliability_polynomial
from symrel.structure.probabilities import Chance
from symrel.structure.recipe import probability

if TYPE_CHECKING:
    from symrel.structure.structure import Structure

# Past this size, numbers come from the diagram in hand rather than from a new one for each component.
_LARGE_NODES = 10_000
_FEW_SYMBOLS, _FEW_TERMS, _SHORT_FORM = 12, 4, 500


def _given(structure: Structure, component: int, chances: list[Chance], *, works: bool) -> Formula:
    """The unreliability when the state of the component is certain."""
    certain = chances[component]._replace(p=sp.Integer(works), q=sp.Integer(not works))
    return 1 - structure._reliability([*chances[:component], certain, *chances[component + 1 :]])


def birnbaum(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    diagram = structure._diagram
    is_numeric = all(each.p.is_Rational for each in chances)
    is_large = diagram.nodes > _LARGE_NODES and component in diagram.relevant
    if structure.is_monotone and not (is_numeric and is_large):
        return probability(critical_states(diagram, component), chances)
    # The evaluator makes up the digits that this difference loses.
    failed, working = (_given(structure, component, chances, works=state) for state in (False, True))
    return _tidy(failed - working, cancel)


def _factored(expression: sp.Expr) -> sp.Expr:
    """In factors whose constant terms are positive, as in 1 − p, since the symbols are probabilities."""
    factors = []
    for each in sp.Mul.make_args(factor(expression)):
        base, exponent = each.as_base_exp()
        is_turned = base.is_Add and exponent.is_Integer and base.as_coeff_Add()[0] < 0
        factors += [(-1) ** abs(exponent), (-base) ** exponent] if is_turned else [each]
    return sp.Mul(*factors)


def _tidy(formula: Formula, rewrite: Callable[[sp.Expr], sp.Expr] = _factored) -> Formula:
    """``formula``, shown in lowest terms if it is a short one in a few symbols."""

    def form() -> sp.Expr:
        is_short = len(formula.free_symbols) <= _FEW_SYMBOLS and sp.count_ops(formula.expr) <= _SHORT_FORM
        return rewrite(formula.expr) if is_short else formula.expr

    # A form may bring no conditions, as the closed form of a solved model among the probabilities could.
    kernels = {part.kernel for part in parts(formula._recipe) if isinstance(part, Step)}
    is_plain = formula.free_symbols and all(isinstance(kernel, Circuit) for kernel in kernels)
    return derived(formula._recipe, formula, form=form) if is_plain else formula


def _risk(structure: Structure, chances: list[Chance]) -> Formula:
    risk = 1 - structure._reliability(chances)
    if risk._recipe == 0:
        raise InputError("The system cannot fail, so a measure relative to its unreliability has no value.")
    return risk


def criticality(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    critical = birnbaum(structure, component, chances) * derived(chances[component].q)
    return _tidy(critical / _risk(structure, chances))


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
    return _tidy(probability(union, chances) / _risk(structure, chances))


def risk_achievement(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    return _tidy(_given(structure, component, chances, works=False) / _risk(structure, chances))


def risk_reduction(structure: Structure, component: int, chances: list[Chance]) -> Formula:
    risk = _risk(structure, chances)
    alone = [number == component for number in range(len(chances))]
    if structure.is_monotone and structure._logic.value(alone):
        return derived(sp.oo, risk, notes=["The system cannot fail while this component works."])
    return _tidy(risk / _given(structure, component, chances, works=True))


def barlow_proschan(structure: Structure, component: int, p: Any, t: sp.Symbol | None) -> Formula:
    structure._require_monotone("The Barlow–Proschan importance")
    if p is None and t is None:
        coefficients = reliability_polynomial(critical_states(structure._diagram, component)).coeffs()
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
    integral = derived(sp.Integral(integrand, (time, 0, sp.oo)), domain=domain, notes=critical.notes)
    rates = [each.p.exp / own if isinstance(each.p, sp.exp) else each.p for each in chances]
    if any(t.name in map(str, rate.free_symbols) for rate in rates):
        return integral
    return derived(integral._recipe, integral, form=lambda: _of_exponentials(integral.expr.function, time))


def _of_exponentials(integrand: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """The integral from 0 to ∞ of a sum of products of decaying exponentials."""
    terms = []
    for term in sp.Add.make_args(sp.expand_mul(integrand)):
        start = term.xreplace({time: sp.S.Zero})
        terms.append(
            start / cancel(-term.diff(time).xreplace({time: sp.S.Zero}) / start) if start != 0 else start
        )
    return factor(sp.Add(*terms)) if len(terms) <= _FEW_TERMS else sp.Add(*terms)
