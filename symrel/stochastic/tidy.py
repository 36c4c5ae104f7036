"""The shorter of the ways to write a transform."""

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.fractions import coefficients
from symrel.algebra.rational import Polynomial, Ratio, RationalField, atoms_of, factor
from symrel.budget import current_limits, limits
from symrel.errors import LimitError
from symrel.formula.steps import parts

_MOST_TERMS = 2000


def tidy(expression: sp.Expr) -> sp.Expr:
    """``expression`` as one factored fraction, unless that is much longer than it is."""
    try:
        with limits(terms=min(_MOST_TERMS, current_limits().terms)):
            factored = oriented(factor(without_radicals(expression)))
    except LimitError:
        return expression
    return factored if _size(factored) <= 2 * _size(expression) else expression


def oriented(product: sp.Expr) -> sp.Expr:
    """``product`` with each factor such as g(s) − 1 turned round, as papers write it."""
    factors = []
    for part in sp.Mul.make_args(product):
        base, power = part.as_base_exp()
        small = [atom for atom in atoms_of([base]) if isinstance(atom, sp.exp | AppliedUndef | sp.Integral)]
        if base.is_Add and power.is_Integer and small:
            large = [term for term in base.args if not term.has(*small)]
            if large and all(term.could_extract_minus_sign() for term in large):
                factors += [sp.S.NegativeOne**power, (-base) ** power]
                continue
        factors.append(part)
    return sp.Mul(*factors)


def without_radicals(expression: sp.Expr) -> sp.Expr:
    """``expression`` without the square roots that cancel, as they do in a sum over conjugate poles.

    >>> x = sp.Symbol("x")
    >>> without_radicals(1 / (1 + sp.sqrt(x)) + 1 / (1 - sp.sqrt(x)))
    -2/(x - 1)
    """
    atoms = [atom for atom in atoms_of([expression]) if atom == sp.I or _is_radical(atom)]
    for square in sorted({atom.as_base_exp()[0] for atom in atoms}, key=sp.default_sort_key):
        root = sp.Dummy("r")
        powers = {
            atom: root ** (2 * atom.as_base_exp()[1]) for atom in atoms if atom.as_base_exp()[0] == square
        }
        marked = expression.xreplace(powers)
        field = RationalField([marked, square], first=[root])
        if any(generator.has(root) for generator in field.generators[1:]):
            continue
        ratio, value = field.ratio(marked), field.ratio(square)
        (a, b), (c, d) = (_reduced(field, each, value) for each in (ratio.numerator, ratio.denominator))
        if (c or d) and not a * d - b * c:
            expression = field.expression(a / c if c else b / d)
    return expression


def _is_radical(atom: sp.Expr) -> bool:
    return bool(atom.is_Pow and atom.exp.is_Rational and atom.exp.q == 2)


def _reduced(field: RationalField, polynomial: Polynomial, square: Ratio) -> list[Ratio]:
    """The a and b with ``polynomial`` = a + b·r, where r is the first generator and r² = ``square``."""
    sides = [field.zero, field.zero]
    for degree, coefficient in enumerate(coefficients(field, polynomial)):
        sides[degree % 2] += coefficient * square ** (degree // 2)
    return sides


def _size(expression: sp.Expr) -> int:
    return sum(len(part.args) for part in parts(expression))
