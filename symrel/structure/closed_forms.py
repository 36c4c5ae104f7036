"""The closed form of a diagram's probability. Output 0 is that it holds, and output 1 that it does not."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import flint
import sympy as sp

from symrel.budget import current_limits, limits, require_terms
from symrel.errors import LimitError
from symrel.structure.diagram import Diagram, Module
from symrel.structure.polynomials import joint_polynomial

# The probabilities of holding and of not holding.
Pair: TypeAlias = tuple[sp.Expr, sp.Expr]

# A longer expansion is written module by module instead, if the modules nest no deeper than sympy can print.
_EXPANDED_TERMS, _DEEPEST = 1000, 40


def _is_by_failure(p: sp.Expr, q: sp.Expr) -> bool:
    """Whether q is the simpler of the two, in which to write a closed form."""
    return len(sp.Add.make_args(q)) < len(sp.Add.make_args(p))


def in_one(polynomial: flint.fmpz_poly, output: int, p: sp.Expr, q: sp.Expr) -> sp.Expr:
    """For components that are all alike, from the reliability ``polynomial``."""
    polynomial = 1 - polynomial if output else polynomial
    if _is_by_failure(p, q):
        polynomial, p = polynomial(flint.fmpz_poly([1, -1])), q
    if p.is_Rational:
        value = polynomial(flint.fmpq(p.p, p.q))
        return sp.Rational(int(value.p), int(value.q))
    terms = [(int(coefficient), k) for k, coefficient in enumerate(polynomial.coeffs()) if coefficient]
    require_terms(len(terms))
    return sp.Add(*(coefficient * p**k for coefficient, k in terms))


def in_several(diagram: Diagram, output: int, pairs: Sequence[Pair]) -> sp.Expr:
    """For components that differ: expanded if that is short, and otherwise module by module."""
    depths = [0] * (diagram.size + 1)
    for module in diagram.modules:
        depths.append(1 + max(depths[literal >> 1] for literal in module.inputs))
    is_one_piece = len(diagram.modules) == 1 and not diagram.modules[0].is_product
    if is_one_piece or depths[-1] > _DEEPEST or all(p.is_Rational for p, _ in pairs):
        return expanded(diagram, output, pairs)
    try:
        with limits(terms=min(_EXPANDED_TERMS, current_limits().terms)):
            return expanded(diagram, output, pairs)
    except LimitError:
        return _nested(diagram, output, pairs)


def _nested(diagram: Diagram, output: int, pairs: Sequence[Pair]) -> sp.Expr:
    forms = [sp.S.Zero, sp.S.One, *(side for pair in pairs for side in pair)]
    lengths = [1] * (diagram.size + 1)
    for module in diagram.modules:
        size, length = len(module.inputs), sum(lengths[literal >> 1] for literal in module.inputs)
        if module.is_product:
            holds = sp.Mul(*(forms[literal] for literal in module.inputs))
        else:
            alone = Module(tuple(range(2, 2 + 2 * size, 2)), module.k, module.given)
            inputs = [(forms[literal], forms[literal ^ 1]) for literal in module.inputs]
            holds = expanded(Diagram(size, [alone], 2 + 2 * size), 0, inputs)
            length = length * len(sp.Add.make_args(holds)) // size + 1
        require_terms(length)
        forms += (holds, 1 - holds)
        lengths.append(length)
    return forms[diagram.root ^ output]


def expanded(diagram: Diagram, output: int, pairs: Sequence[Pair]) -> sp.Expr:
    """As a sum of products of the components' probabilities."""
    shown = {(p, q): q if _is_by_failure(p, q) else p for p, q in dict.fromkeys(pairs)}
    atoms = list(dict.fromkeys(each for each in shown.values() if not each.is_Rational))
    context = flint.fmpq_mpoly_ctx.get(("x", max(1, len(atoms))), "lex")
    variables = dict(zip(atoms, context.gens(), strict=False))
    leaves = {}
    for (p, q), atom in shown.items():
        leaf = context.constant(flint.fmpq(atom.p, atom.q)) if atom.is_Rational else variables[atom]
        leaves[p, q] = leaf if atom is p else 1 - leaf
    polynomial = joint_polynomial(diagram, [leaves[pair] for pair in pairs], context.constant(1))
    polynomial = 1 - polynomial if output else polynomial
    require_terms(len(polynomial))
    terms = []
    for powers, coefficient in polynomial.terms():
        factors = (atom ** int(power) for atom, power in zip(atoms, powers, strict=False) if power)
        terms.append(sp.Mul(sp.Rational(int(coefficient.p), int(coefficient.q)), *factors))
    return sp.Add(*terms)
