"""Formulas in LaTeX."""

from typing import Any

from symrel.notation.arrangement import arrange
from symrel.notation.tree import Node
from symrel.notation.writing import LatexWriter


def to_latex(value: Any) -> str:
    """A Formula, sympy expression, relation or number as math-mode LaTeX."""
    return LatexWriter().write(value if isinstance(value, Node) else arrange(value))
