"""Sums rewritten so that nearly equal quantities are not subtracted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import TYPE_CHECKING

import sympy as sp

from symrel.algebra.rational import Polynomial, RationalField, atoms_of, factorization
from symrel.budget import limits
from symrel.errors import LimitError
from symrel.export.code.graph import Node
from symrel.export.code.polynomials import Terms, has_one_sign, horner, on_unit_cube

if TYPE_CHECKING:
    from symrel.export.code.lowering import Lowering

# Past these sizes a sum is left as it stands.
_MOST_TERMS, _MOST_ATOMS, _MOST_DEGREE = 4000, 40, 1000
_MOST_FACTORED_TERMS = 400


def add(lower: Lowering, expression: sp.Add) -> Node:
    """The best form found for a sum."""
    terms = expression.as_ordered_terms() if len(expression.args) <= 50 else expression.args
    plain = _nested(lower, expression) if len(terms) > 2 and _is_expanded(terms) else _in_order(lower, terms)
    if not plain.is_risky or plain.is_constant:
        return plain
    negatives = sum(map(_is_negative, terms))
    if negatives in (0, len(terms)) and all(lower(term).sign for term in terms):
        return plain
    for rewrite in (_difference, _factored, _by_conjugate):
        if (better := rewrite(lower, expression)) is not None:
            return better
    return plain


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _in_order(lower: Lowering, terms: Iterable[sp.Expr]) -> Node:
    total = lower.graph.constant(0)
    for term in sorted(terms, key=_is_negative):
        total = (
            total - lower(-term) if _is_negative(term) and not _is_scaled_sum(term) else total + lower(term)
        )
    return total


def _is_scaled_sum(term: sp.Expr) -> bool:
    # sympy would multiply the number into the sum if the term were negated.
    return bool(term.as_coeff_Mul()[1].is_Add)


def _is_expanded(terms: Sequence[sp.Expr]) -> bool:
    """Whether the terms are monomials, some of which share a symbol."""
    factors = [factor.as_base_exp() for term in terms for factor in sp.Mul.make_args(term)]
    powers = [
        (base, exponent) for base, exponent in factors if not base.is_Rational or exponent not in (1, -1)
    ]
    are_plain = all(base.is_Symbol and exponent.is_Integer and exponent > 0 for base, exponent in powers)
    return are_plain and len(powers) > len({base for base, _ in powers}) <= _MOST_ATOMS


def _nested(lower: Lowering, expression: sp.Add) -> Node:
    symbols = sorted(expression.free_symbols, key=sp.default_sort_key)
    terms = {}
    for term in expression.args:
        coefficient, monomial = term.as_coeff_Mul()
        powers = monomial.as_powers_dict()
        terms[tuple(int(powers.get(each, 0)) for each in symbols)] = Fraction(coefficient.p, coefficient.q)
    return horner(terms, list(map(lower, symbols)))


def _difference(lower: Lowering, expression: sp.Add) -> Node | None:
    """c·(1 − x), or c·(exp(a) − exp(b))."""
    if len(expression.args) != 2 or sum(map(_is_negative, expression.args)) != 1:
        return None
    plus, minus = sorted(expression.args, key=_is_negative)
    scale, rest = plus.as_coeff_Mul()
    sides = [set(sp.Mul.make_args(side)) for side in (rest, -minus / scale)]
    common = sides[0] & sides[1]
    a, b = (sp.Mul(*(side - common)) for side in sides)
    if a == 1:
        result = complement(lower, b)
    elif b == 1:
        result = None if (opposite := complement(lower, a)) is None else -opposite
    else:
        result = _between_exponentials(lower, a, b)
    return None if result is None else lower(scale * sp.Mul(*common)) * result


def _exponent(product: sp.Expr) -> sp.Expr | None:
    factors = sp.Mul.make_args(product)
    return sp.Add(*(each.exp for each in factors)) if all(isinstance(x, sp.exp) for x in factors) else None


def _between_exponentials(lower: Lowering, a: sp.Expr, b: sp.Expr) -> Node | None:
    if (first := _exponent(a)) is None or (second := _exponent(b)) is None:
        return None
    graph, gap = lower.graph, lower(first - second)
    if gap.low >= 0 or gap.high <= 0:
        size = lower(a if gap.low >= 0 else b) * -graph.call("expm1", -abs(gap))
        return size if gap.low >= 0 else -size
    larger = graph.call("exp", graph.call("maximum", lower(first), lower(second)))
    return -graph.call("sign", gap) * larger * graph.call("expm1", -abs(gap))


def complement(lower: Lowering, x: sp.Expr) -> Node | None:
    """1 − x by a rule that keeps its digits where x is near 1, or None if there is no such rule."""
    graph = lower.graph
    if (exponent := _exponent(x)) is not None:
        return -graph.call("expm1", lower(exponent))
    if isinstance(x, sp.erf | sp.erfc):
        return lower((sp.erfc if isinstance(x, sp.erf) else sp.erf)(x.args[0]))
    if isinstance(x, sp.cos):
        return 2 * lower(sp.sin(x.args[0] / 2)) ** 2
    if isinstance(x, sp.betainc_regularized) and x.args[2] == 0:
        return lower(x.func(*x.args[:2], x.args[3], 1))
    if isinstance(x, sp.Piecewise):
        return lower(sp.Piecewise(*((1 - value, condition) for value, condition in x.args)))
    if isinstance(x, sp.Integral):
        return _complement_of_transform(lower, x)
    if x.is_Pow:
        return _complement_of_power(lower, x)
    return _complement_of_product(lower, x) if x.is_Mul else None


def _complement_of_transform(lower: Lowering, x: sp.Integral) -> Node | None:
    """1 − ∫exp(−s·u)·f(u) du as ∫(1 − exp(−s·u))·f(u) du, where the mass of f is 1 but for rounding."""
    if len(x.limits) != 1 or len(x.limits[0]) != 3 or x.limits[0][1] != 0:
        return None
    u, factors = x.limits[0][0], sp.Mul.make_args(x.function)
    terms = [term for each in factors if isinstance(each, sp.exp) for term in sp.Add.make_args(each.exp)]
    linear = [term for term in terms if not (term / u).has(u)]
    density = sp.Mul(
        *(x for x in factors if not isinstance(x, sp.exp)), sp.exp(sp.Add(*terms) - sp.Add(*linear))
    )
    if not linear or (not density.has(sp.exp) and x.limits[0][2] == sp.oo):
        return None
    graph, mass = lower.graph, lower(sp.Integral(density, *x.limits))
    rest = lower(sp.Integral((1 - sp.exp(sp.Add(*linear))) * density, *x.limits))
    is_density = graph.compare(abs(mass - 1), "<", Fraction(1, 10**14))
    return graph.where(is_density, rest, 1 - lower(x))


def _complement_of_power(lower: Lowering, x: sp.Pow) -> Node | None:
    graph, base = lower.graph, lower(x.base)
    if x.exp.is_Integer and abs(x.exp) <= 8:
        series = reduce(lambda total, _: total * base + 1, range(abs(int(x.exp)) - 1), graph.constant(1))
        result = lower(1 - x.base) * series
        return result if x.exp > 0 else -result * lower(x)
    near_one = -graph.call("expm1", lower(x.exp) * logarithm(lower, x.base))
    if base.low >= 0 and base.high <= 1 and lower(x.exp).sign == 1:
        near_one.sign = 1
    if base.low > 0:
        return near_one
    return graph.where(graph.compare(base, ">", 0), near_one, (1 - lower(x)).vouched([], near_one.sign))


def _complement_of_product(lower: Lowering, x: sp.Mul) -> Node | None:
    """1 − x·y = (1 − x) + x·(1 − y), where the two terms have one sign."""
    factors = merged_powers(lower, x.args)
    whole = [each for each in factors if each.is_Rational or each.as_base_exp()[1].is_Integer]
    parts = [each for each in factors if each not in whole]
    if not any(lower(each).high > 1 for each in whole):
        parts += whole
    elif parts:
        parts.append(sp.Mul(*whole))
    if len(parts) <= 1:
        return complement(lower, parts[0]) if parts and not parts[0].is_Mul else None
    total = lower.graph.constant(0)
    for part in parts:
        total = lower(1 - part) + lower(part) * total
    return None if total.is_risky else total


def merged_powers(lower: Lowering, factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    """``factors`` with xᵃ/yᵃ written as (x/y)ᵃ, which stays in range where they do not."""
    rest = list(factors)
    for power in factors:
        if not power.is_Pow or power not in rest or (power.exp.is_Integer and abs(power.exp) <= 8):
            continue
        partner = next((each for each in rest if each.is_Pow and each.exp == -power.exp), None)
        if partner is None or _is_negative(power.exp):
            continue
        if power.exp.is_Integer or lower(partner.base).low >= 0:
            rest.remove(partner)
            rest[rest.index(power)] = sp.Pow(power.base / partner.base, power.exp, evaluate=False)
    return rest


def logarithm(lower: Lowering, x: sp.Expr) -> Node:
    """log x, from 1 − x where x is near 1."""
    graph, value = lower.graph, lower(x)
    if isinstance(x, sp.exp) and not lower.is_complex:
        return lower(x.exp)
    if value.is_exact or value.is_constant or lower.is_complex:
        return graph.call("log", value)
    excess = lower(x - 1)
    if excess.is_risky:
        return graph.call("log", value)
    near_one = graph.call("log1p", excess)
    if excess.is_exact or excess.sign == 1:
        return near_one
    far = graph.call("log", value).vouched([value], excess.sign)
    return graph.where(graph.compare(value, ">", Fraction(1, 2)), near_one, far)


def _decays(atoms: Iterable[sp.Expr]) -> tuple[dict[sp.Expr, sp.Expr], dict[sp.Expr, sp.Expr]]:
    """Each decaying exponential as a product of powers of new symbols, and what those stand for."""
    rates = {}
    for atom in sorted(atoms, key=sp.default_sort_key):
        if isinstance(atom, sp.exp) and sp.count_ops(atom.exp) <= 60:
            parts = sp.expand_mul(-atom.exp).as_coefficients_dict()
            if all(each.is_Rational and each > 0 for each in parts.values()):
                rates[atom] = parts
    units: dict[sp.Expr, sp.Expr] = {}
    for parts in rates.values():
        for monomial, rate in parts.items():
            units[monomial] = sp.gcd(units.get(monomial, rate), rate)
    if any(
        rate > _MOST_DEGREE * units[monomial] for each in rates.values() for monomial, rate in each.items()
    ):
        return {}, {}
    symbols = {monomial: sp.Dummy(f"y{k:04}") for k, monomial in enumerate(units)}
    products = {
        atom: sp.Mul(*(symbols[monomial] ** (rate / units[monomial]) for monomial, rate in parts.items()))
        for atom, parts in rates.items()
    }
    return products, {symbols[monomial]: sp.exp(-unit * monomial) for monomial, unit in units.items()}


def _with_atoms(expression: sp.Expr, atoms: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Unlike ``xreplace``, this leaves the insides of other atoms alone."""
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return expression.func(*(_with_atoms(each, atoms) for each in expression.args))
    return atoms.get(expression, expression)


def _factored(lower: Lowering, expression: sp.Add) -> Node | None:
    """One fraction, if each factor above and below has a form without cancellation."""
    atoms = atoms_of([expression])
    if len(atoms) > _MOST_ATOMS or any(atom in (sp.oo, -sp.oo, sp.I) for atom in atoms):
        return None
    products, meanings = _decays(atoms)
    algebraic = _with_atoms(expression, products) if products else expression
    try:
        with limits(terms=_MOST_TERMS):
            field = RationalField([algebraic])
            ratio = field.ratio(algebraic)
    except (LimitError, ZeroDivisionError):
        return None
    if not ratio or not field.generators:
        return lower(field.expression(ratio))
    if max(ratio.numerator.total_degree(), ratio.denominator.total_degree()) > _MOST_DEGREE:
        return None
    generators = [meanings.get(each, each) for each in field.generators]
    sides = [_product(lower, side, generators, expression) for side in (ratio.numerator, ratio.denominator)]
    if sides[0] is None or sides[1] is None:
        return None
    # Clearing high powers of the parameters could leave the range of a double.
    is_modest = ratio.denominator.total_degree() <= 24
    return sides[0] / sides[1] if is_modest else None


def _product(
    lower: Lowering, polynomial: Polynomial, atoms: Sequence[sp.Expr], whole: sp.Expr
) -> Node | None:
    is_quick = len(polynomial) <= _MOST_FACTORED_TERMS and polynomial.total_degree() <= 100
    content, factors = factorization(polynomial) if is_quick else (1, [(polynomial, 1)])
    total = lower.graph.constant(int(content))
    for factor, multiplicity in factors:
        terms = {tuple(map(int, powers)): Fraction(int(each)) for powers, each in factor.terms()}
        if (node := _polynomial(lower, terms, atoms, whole)) is None:
            return None
        total = total * node ** int(multiplicity)
    return total


def _polynomial(lower: Lowering, terms: Terms, atoms: Sequence[sp.Expr], whole: sp.Expr) -> Node | None:
    graph, variables = lower.graph, list(map(lower, atoms))
    plain = horner(terms, variables)
    if has_one_sign(list(terms.values())) or not plain.is_risky:
        return plain
    if len(terms) == 2:
        pair = sp.Add(*(int(c) * sp.Mul(*map(sp.Pow, atoms, powers)) for powers, c in terms.items()))
        if pair.is_Add and (node := _difference(lower, pair)) is not None:
            return node
    used = [k for k in range(len(atoms)) if any(powers[k] for powers in terms)]
    if lower.is_complex or any(whole in (1 - atoms[k], atoms[k] - 1) for k in used):
        return None
    if (inside := on_unit_cube(terms, variables, lambda k: lower(1 - atoms[k]))) is None:
        return None
    tests = [graph.compare(variables[k], ">=", 0) for k in used if variables[k].low < 0]
    tests += [graph.compare(variables[k], "<=", 1) for k in used if variables[k].high > 1]
    if not tests:
        return inside
    return graph.where(reduce(lambda a, b: graph.node("&", [a, b]), tests), inside, plain)


def _by_conjugate(lower: Lowering, expression: sp.Add) -> Node | None:
    """a + b√d as (a² − b²d)/(a − b√d), the usual cure for the small root of a quadratic."""
    roots = [atom for atom in atoms_of([expression]) if atom.is_Pow and abs(atom.exp) == sp.S.Half]
    if len({root.base for root in roots}) != 1 or lower.is_complex:
        return None
    conjugate = _with_atoms(expression, {root: -root for root in roots})
    if not conjugate.is_Add or sp.count_ops(expression) > 200:
        return None
    if (divisor := _in_order(lower, conjugate.args)).is_risky:
        if (factored := _factored(lower, conjugate)) is None or factored.is_risky:
            return None
        divisor = factored
    product = sp.expand(expression * conjugate, power_exp=False, power_base=False, log=False)
    if product.has(*roots) or (norm := lower(product)).is_risky:
        return None
    return norm / divisor
