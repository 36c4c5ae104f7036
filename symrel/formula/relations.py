"""The ``domain`` argument of a check or an optimum, as a list of relations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import DomainError, InputError
from symrel.notation.reader import read, read_expression
from symrel.notation.scope import Scope
from symrel.notation.values import RELATIONS


def relations_of(domain: Any, scope: Scope) -> Iterator[sp.Rel]:
    """``domain`` is a relation, text, a mapping from symbol to interval, or a list of these."""
    if domain is None or domain is sp.true or domain is True:
        return
    if domain is sp.false or domain is False:
        raise DomainError(
            "The domain is empty: a condition in it contradicts the assumptions on its symbols."
        )
    if isinstance(domain, sp.Rel):
        yield exact(domain)
    elif isinstance(domain, str):
        yield from relations_of(list(_read(domain, scope)), scope)
    elif isinstance(domain, Mapping):
        for key, interval in domain.items():
            yield from _within(read_expression(key, scope) if isinstance(key, str) else exact(key), interval)
    elif isinstance(domain, sp.And) or (isinstance(domain, Iterable) and not isinstance(domain, sp.Basic)):
        for part in domain.args if isinstance(domain, sp.And) else domain:
            yield from relations_of(part, scope)
    elif isinstance(domain, sp.logic.boolalg.BooleanFunction):
        yield sp.Gt(sp.Piecewise((1, exact(domain)), (0, True)), 0, evaluate=False)
    else:
        raise InputError(
            f"Cannot take {domain!r} as a domain. Give {{p: (0, 1)}}, or relations such as [p < 1]."
        )


def _read(text: str, scope: Scope) -> Iterator[sp.Basic]:
    reading = read(text, scope)
    yield from reading.conditions()
    for chain in reading.chains:
        if not chain.relations or not set(chain.relations) <= set(RELATIONS):
            raise InputError(f"The domain {text!r} is no condition. Write one such as '0 < p < 1'.")
        values = [side.value() for side in chain.sides]
        yield from (RELATIONS[sign](*values[i : i + 2]) for i, sign in enumerate(chain.relations))


def _within(value: sp.Expr, interval: Any) -> Iterator[sp.Rel]:
    if isinstance(interval, sp.Interval):
        lower, upper, open_ends = interval.inf, interval.sup, (interval.left_open, interval.right_open)
    elif isinstance(interval, tuple | list) and len(interval) == 2:
        (lower, upper), open_ends = interval, (False, False)
    else:
        raise InputError(f"The domain of {value} is {interval!r}; give (lower, upper) or a sympy Interval.")
    yield (sp.Gt if open_ends[0] else sp.Ge)(
        value, exact(lower, f"the lower end for {value}"), evaluate=False
    )
    yield (sp.Lt if open_ends[1] else sp.Le)(
        value, exact(upper, f"the upper end for {value}"), evaluate=False
    )
