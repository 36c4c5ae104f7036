"""Inequalities between formulas: sympy relations that remember their sides, and so the sides' domains."""

from typing import Any

import sympy as sp


class _AtMost(sp.LessThan):
    func = sp.LessThan


class _Below(sp.StrictLessThan):
    func = sp.StrictLessThan


class _AtLeast(sp.GreaterThan):
    func = sp.GreaterThan


class _Above(sp.StrictGreaterThan):
    func = sp.StrictGreaterThan


_RELATIONS = {relation.rel_op: relation for relation in (_AtMost, _Below, _AtLeast, _Above)}


def compare(left: Any, sign: str, right: Any) -> sp.Basic:
    """``left sign right`` for two formulas. ``check`` reads them from the result's ``_sides``."""
    relation = _RELATIONS[sign](left.expr, right.expr)
    if isinstance(relation, sp.Rel):
        relation._sides = (left, right)
    return relation
