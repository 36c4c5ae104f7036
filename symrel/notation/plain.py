"""Formulas for terminals and docstrings."""

from typing import Any

from symrel.notation.arrangement import arrange
from symrel.notation.plain_writer import PlainWriter
from symrel.notation.tree import Node


def to_plain(value: Any) -> str:
    """A Formula, expression, number or tree as one line of Unicode, in the order a paper would print it.

    >>> import sympy as sp
    >>> lam, mu, t = sp.symbols("lambda mu t")
    >>> to_plain((mu + 3 * lam) / (2 * lam**2)), to_plain(1 - sp.exp(-lam * t - mu * t))
    ('(3λ + μ)/(2λ²)', '1 - exp(-(λ + μ)t)')
    """
    return PlainWriter().write(value if isinstance(value, Node) else arrange(value))
