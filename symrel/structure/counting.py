"""Measures that count the working states: the form in p and 1 − p, and signatures."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import comb, prod
from typing import TYPE_CHECKING, Any

import flint
import numpy as np
import sympy as sp

from symrel.budget import require_terms
from symrel.errors import InputError, NotCoherentError, listing
from symrel.formula.formula import Formula, as_formula, derived
from symrel.structure.diagram import Diagram
from symrel.structure.polynomials import joint_polynomial, reliability_polynomial, state_counts

if TYPE_CHECKING:
    from symrel.structure.structure import Structure


def counts(diagram: Diagram) -> tuple[int, ...]:
    """The number of working states with 0, 1, … working components."""
    return tuple(state_counts(reliability_polynomial(diagram), diagram.size))


def by_states(structure: Structure, p: Any) -> Formula:
    """The reliability, shown as a sum over the number of working components."""
    if p is None or isinstance(p, Mapping):
        raise InputError("The form in p and 1 − p needs one probability for all components.")
    reliability, n = structure.reliability(p), len(structure.components)

    def form() -> sp.Expr:
        works, numbers = as_formula(p).expr, structure.state_counts()
        return sp.Add(*(sp.Mul(count, works**k, (1 - works) ** (n - k)) for k, count in enumerate(numbers)))

    return derived(reliability._recipe, reliability, complement=reliability._complement, form=form)


def signature(structure: Structure) -> tuple[sp.Rational, ...]:
    """Samaniego's signature."""
    structure._require_monotone("The signature")
    if not structure._diagram.relevant:
        state = "always" if structure.works() else "never"
        raise NotCoherentError(f"The signature needs a coherent structure, and this one {state} works.")
    survival = reversed(survival_signature(structure, None).values())
    return tuple(before - after for before, after in pairwise(survival))


def survival_signature(
    structure: Structure, types: Mapping[Any, Any] | None
) -> dict[tuple[int, ...], sp.Rational]:
    """The survival signature of Coolen and Coolen-Maturi."""
    n = len(structure.components)
    if types is None:
        return {(k,): sp.Rational(count, comb(n, k)) for k, count in enumerate(structure.state_counts())}
    type_of = _types(structure, types)
    sizes = [type_of.count(kind) for kind in range(len(types))]
    require_terms(prod(size + 1 for size in sizes))
    context = flint.fmpz_mpoly_ctx.get(("x", len(sizes)), "lex")
    variables = context.gens()
    polynomial = joint_polynomial(
        structure._diagram, [variables[kind] for kind in type_of], context.constant(1)
    )
    table = np.zeros([size + 1 for size in sizes], dtype=object)
    for powers, coefficient in polynomial.terms():
        table[tuple(map(int, powers))] = int(coefficient)
    for axis, size in enumerate(sizes):
        # The term pʲ stands for each state that holds j given components, and C(n − j, k − j) have k in all.
        spread = [[comb(size - j, k - j) if j <= k else 0 for j in range(size + 1)] for k in range(size + 1)]
        table = np.moveaxis(np.tensordot(np.array(spread, dtype=object), table, (1, axis)), 0, axis)
    return {key: sp.Rational(table[key], prod(map(comb, sizes, key))) for key in np.ndindex(table.shape)}


def _types(structure: Structure, types: Mapping[Any, Any]) -> list[int]:
    """The number of each component's type."""
    if not isinstance(types, Mapping) or not all(
        isinstance(members, Iterable) and not isinstance(members, str) for members in types.values()
    ):
        raise InputError(
            "Give types as a mapping from each type to its components, such as {'pump': [1, 2]}."
        )
    type_of: dict[int, int] = {}
    for kind, members in enumerate(types.values()):
        for member in members:
            if type_of.setdefault(structure._roster.number(member), kind) != kind:
                raise InputError(f"Component {member!r} is listed under two types; it must have one.")
    if missing := [name for number, name in enumerate(structure.components) if number not in type_of]:
        raise InputError(
            f"No type is given for {listing(map(repr, missing))}; list each component under one."
        )
    return [type_of[number] for number in range(len(type_of))]
