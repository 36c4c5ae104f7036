"""Equations in a domain, which are solved because no sample would meet them."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp


def solved(relations: Iterable[sp.Rel]) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Rel]]:
    """Each linear equation as a value for one of its symbols, and the other relations."""
    values: dict[sp.Symbol, sp.Expr] = {}
    others = []
    for relation in relations:
        gap = (relation.lhs - relation.rhs).xreplace(values) if isinstance(relation, sp.Eq) else sp.S.Zero
        symbols = sorted(gap.free_symbols, key=lambda s: (s != relation.lhs, bool(s.is_integer), str(s)))
        if (symbol := next((s for s in symbols if (d := gap.diff(s)).is_Rational and d != 0), None)) is None:
            others.append(relation)
            continue
        value = -gap.xreplace({symbol: sp.S.Zero}) / gap.diff(symbol)
        values = {key: old.xreplace({symbol: value}) for key, old in values.items()} | {symbol: value}
        if symbol.is_nonnegative and value.free_symbols:
            others.append((sp.Gt if symbol.is_positive else sp.Ge)(value, 0, evaluate=False))
    return values, others
