"""Inverse transforms: exact where the parts are rational, delayed or known by name, and else numerical."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.fractions import Fraction, is_rational_in
from symrel.algebra.powers import power
from symrel.budget import current_limits, limits
from symrel.errors import InputError, LimitError
from symrel.formula.delays import linear, mark_delays, outside_atoms, unrolled
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, derived
from symrel.formula.inversion import InverseLaplace, rational_inverse
from symrel.formula.steps import Step
from symrel.formula.substitution import name_of
from symrel.formula.unknowns import is_distribution_name, original_name
from symrel.stochastic.incomplete_gamma import lower_gamma

# A model's transform is written out, to find its poles, only up to this size.
_MOST_TERMS = 20_000


def own_variable(formula: Formula | sp.Basic, variable: Any, role: str) -> sp.Symbol:
    """The symbol of ``formula`` that has the name of ``variable``, whatever its assumptions."""
    if not isinstance(variable, sp.Symbol):
        raise InputError(f"Expected a sympy Symbol for the variable {role}, not {variable!r}.")
    twins = [
        each for each in formula.free_symbols if (name_of(each) or each) == (name_of(variable) or variable)
    ]
    if len(twins) > 1:
        raise InputError(f"There are two symbols named {variable}, with different assumptions. Use one.")
    return twins[0] if twins else variable


def written_out(recipe: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """``recipe`` with the closed forms of the steps that depend on ``variable``, if they are small enough."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in done:
            arguments = tuple(map(visit, part.args))
            if isinstance(part, Step) and variable in part.free_symbols:
                done[part] = part.kernel.closed_form(part.output, arguments[2:]).expr
            else:
                done[part] = part if arguments == part.args else part.func(*arguments)
        return done[part]

    try:
        with limits(terms=min(_MOST_TERMS, current_limits().terms)):
            return visit(recipe)
    except LimitError:
        return recipe


def inverse(transform: Formula, s: sp.Symbol, t: sp.Expr) -> Formula:
    """The inverse Laplace transform at the recipe ``t``."""
    recipe = unrolled(written_out(transform._recipe, s))
    try:
        groups = _by_delay(recipe, s)
        found = {delay: _undelayed(group, s, t - delay) for delay, group in groups.items()}
    except ZeroDivisionError:
        raise InputError("The transform divides by zero for every s.") from None
    ahead = [delay for delay in groups if delay.is_negative]
    if None in found.values() and (ahead or len(groups) == 1 or any(_repeats(g, s) for g in groups.values())):
        groups = {sp.S.Zero: {recipe: sp.S.One}} if ahead or len(groups) > 1 or 0 in groups else groups
        found = dict.fromkeys(groups)
    elif ahead:
        raise InputError(
            f"The transform has a factor exp({-ahead[0]}·s), so it belongs to no function of t ≥ 0."
        )
    terms = []
    for delay, value in found.items():
        whole = sp.Add(*(special * weight for special, weight in groups[delay].items()))
        terms.append(
            _delayed(InverseLaplace(sp.Lambda(s, whole), t - delay) if value is None else value, t, delay)
        )
    demands = [Range(delay, "a delay") for delay in groups if not delay.is_nonnegative]
    return derived(sp.Add(*terms), *_without(transform, s), domain=demands)


def _by_delay(transform: sp.Expr, s: sp.Symbol) -> dict[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """For each delay, the special parts that it holds back, each with its rational weight."""
    marked, delays = mark_delays(transform, s)
    restored = {marker: sp.exp(-s * delay) for marker, delay in delays.items()}
    groups: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = defaultdict(lambda: defaultdict(lambda: sp.S.Zero))
    for special, weight in _separated(marked, s, set(delays)).items():
        powers = special.as_powers_dict()
        delay = sp.Add(*(each * powers.get(marker, 0) for marker, each in delays.items()))
        rest = special / sp.Mul(*(marker ** powers.get(marker, 0) for marker in delays))
        groups[delay][outside_atoms(rest, restored)] += weight
    return dict(groups)


def _repeats(group: dict[sp.Expr, sp.Expr], s: sp.Symbol) -> bool:
    """Whether a delay stands in a denominator."""
    return any(mark_delays(special, s)[1] for special in group)


def _without(transform: Formula, s: sp.Symbol) -> list[Formula]:
    """What the inverse takes on from the transform: its notes, and its demands but for those on s."""
    demands = [demand for demand in transform._domain if s not in demand.value.free_symbols]
    return [derived(sp.S.Zero, domain=demands, notes=transform.notes)]


def _separated(expression: sp.Expr, s: sp.Symbol, markers: set[sp.Dummy]) -> dict[sp.Expr, sp.Expr]:
    """``expression`` as a sum of special parts, each times a rational function of s."""
    if is_rational_in(expression, s) and markers.isdisjoint(expression.free_symbols):
        return {sp.S.One: expression}
    result: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    if expression.is_Add:
        for term in expression.args:
            for special, weight in _separated(term, s, markers).items():
                result[special] += weight
        return result
    if expression.is_Mul:
        left, right = expression.as_two_terms()
    elif expression.is_Pow and expression.base.is_Add and expression.exp.is_Integer and expression.exp > 1:
        left, right = expression.base, expression / expression.base
    else:
        return {expression: sp.S.One}
    others = _separated(right, s, markers)
    for special, weight in _separated(left, s, markers).items():
        for other, other_weight in others.items():
            result[special * other] += weight * other_weight
    return result if len(result) <= 200 else {expression: sp.S.One}


def _delayed(value: sp.Expr, t: sp.Expr, delay: sp.Expr) -> sp.Expr:
    if delay == 0:
        return value
    impulses = sp.Add(*(term for term in sp.Add.make_args(value) if term.has(sp.DiracDelta)))
    return impulses + sp.Piecewise((value - impulses, t >= delay), (0, True))


def _undelayed(group: dict[sp.Expr, sp.Expr], s: sp.Symbol, t: sp.Expr) -> sp.Expr | None:
    """None unless all parts are known: parts that cancel are best inverted numerically as one."""
    terms = [_known(special, weight, s, t) for special, weight in group.items()]
    return None if None in terms else sp.Add(*terms)


def _known(special: sp.Expr, weight: sp.Expr, s: sp.Symbol, t: sp.Expr) -> sp.Expr | None:
    if is_rational_in(special, s):
        return rational_inverse(special * weight, s, t)
    if isinstance(special, AppliedUndef) and len(special.args) == 1:
        return _named(special, Fraction.of(weight, s).expression(), s, t)
    if special.is_Pow and s not in special.exp.free_symbols and is_rational_in(special.base, s):
        return _gamma(special, Fraction.of(weight, s).expression(), s, t)
    return None


def _named(call: AppliedUndef, weight: sp.Expr, s: sp.Symbol, t: sp.Expr) -> sp.Expr | None:
    """The inverse of g(s + shift)·weight, as a Stieltjes integral."""
    shift, name = call.args[0] - s, original_name(call.name)
    if s in shift.free_symbols or name == call.name:
        return None
    function, u = sp.Function(name), sp.Dummy("u", real=True)
    density = function(u).diff(u) if is_distribution_name(name) else function(u)
    if s not in weight.free_symbols:
        return weight * sp.exp(-shift * t) * density.subs(u, t)
    if is_distribution_name(name) and shift == 0 and s not in (weight * s).free_symbols:
        return weight * s * function(t)
    if Fraction.of(weight, s).excess <= 0:
        return None
    return sp.Integral(rational_inverse(weight, s, t - u) * sp.exp(-shift * u) * density, (u, 0, t))


def _gamma(special: sp.Pow, weight: sp.Expr, s: sp.Symbol, t: sp.Expr) -> sp.Expr | None:
    """The inverse of (c/(s + rate))^shape, or of that over s."""
    for base, shape in ((1 / special.base, special.exp), (special.base, -special.exp)):
        if not (line := linear(Fraction.of(base, s).expression(), s)) or line[1].is_negative:
            continue
        rate, scale = Fraction.of(line[0] / line[1], s).expression(), power(line[1], -shape)
        for extra in (0, 1, -1, 2, -2):
            rest, order = Fraction.of(weight * (s + rate) ** extra, s).expression(), shape + extra
            if order.is_nonpositive or (order.is_positive is None and order.could_extract_minus_sign()):
                continue
            if s not in rest.free_symbols:
                return rest * scale * power(t, order - 1) * sp.exp(-rate * t) / sp.gamma(order)
            if s not in (rest * s).free_symbols and rate.is_positive:
                return rest * s * scale * power(rate, -order) * lower_gamma(order, rate * t) / sp.gamma(order)
    return None
