"""Inequalities between formulas: sympy relations that remember their sides, and so the sides' domains."""

from typing import Any

import sympy as sp


class _Sided:
    _sides: tuple[Any, Any]
    func: Any

    def __bool__(self) -> bool:
        left, right = self._sides
        if left.free_symbols or right.free_symbols:
            raise TypeError("An inequality in parameters has no truth value; give it to symrel.check.")
        return bool(self.func((left - right).evaluate(), 0))


class _AtMost(_Sided, sp.LessThan):
    func = sp.LessThan


class _Below(_Sided, sp.StrictLessThan):
    func = sp.StrictLessThan


class _AtLeast(_Sided, sp.GreaterThan):
    func = sp.GreaterThan


class _Above(_Sided, sp.StrictGreaterThan):
    func = sp.StrictGreaterThan


_RELATIONS = {relation.rel_op: relation for relation in (_AtMost, _Below, _AtLeast, _Above)}


def compare(left: Any, sign: str, right: Any) -> sp.Basic:
    """``left sign right`` for two formulas. ``check`` reads them from the result's ``_sides``."""
    # A side whose closed form is large stands as its recipe.
    shown = [side._recipe if (short := side._displayed()) is None else short for side in (left, right)]
    relation = _RELATIONS[sign](*shown)
    if isinstance(relation, sp.Rel):
        relation._sides = (left, right)
    return relation
