"""Formulas in LaTeX."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from symrel.errors import LimitError
from symrel.notation.abbreviations import Abbreviations, distinct_nodes, sizes_of
from symrel.notation.arrangement import arrange
from symrel.notation.breaking import Breaker
from symrel.notation.latex_writer import LatexWriter
from symrel.notation.names import canonical
from symrel.notation.tree import Node
from symrel.notation.widths import latex_width

# The text width of LaTeX's article class at 10 pt.
_WIDTH = 345
_WHERE = r"\text{where } "
_MOST_ON_A_LINE = 400


class Typeset(NamedTuple):
    """The lines of a formula, and the lines of each definition that follows "where"."""

    lines: tuple[str, ...]
    where: tuple[tuple[str, ...], ...] = ()

    @property
    def latex(self) -> str:
        """All of it as one math-mode string."""
        if len(self.lines) == 1 and not self.where:
            return self.lines[0]
        blocks = [r" \\ &\qquad ".join(block) for block in (self.lines, *self.where)]
        rows = [blocks[0], *((r"\quad " if i else _WHERE) + block for i, block in enumerate(blocks[1:]))]
        body = r", \\ &".join(rows).replace(r" \\ &", " \\\\\n&")
        return f"\\begin{{aligned}}\n&{body}\n\\end{{aligned}}"


def to_latex(value: Any) -> str:
    r"""A Formula, sympy expression, relation or number as math-mode LaTeX that needs only amsmath.

    Terms stand in the order a paper would print them, collected and factored where that is shorter. A formula
    too long for a line is broken in an ``aligned`` environment, and its large parts are defined after
    "where". ``check`` reads the result back. Raises InputError for anything else, such as text.

    >>> import sympy as sp
    >>> p, t, lam, mu = sp.symbols("p t lambda mu")
    >>> print(to_latex(3 * p**2 - 2 * p**3))
    3 p^{2} - 2 p^{3}
    >>> print(to_latex(1 - sp.exp(-lam * t - mu * t)))
    1 - e^{-(\lambda + \mu) t}
    """
    return _typeset(value, "", _WIDTH, _WIDTH - latex_width(_WHERE), is_lenient=True).latex


def typeset(value: Any, left: str = "", width: float = _WIDTH, taken: Collection[str] = ()) -> Typeset:
    """``left = value`` in lines of at most ``width`` points at 10 pt, later ones indented by 2 em.

    ``left`` is LaTeX. ``value`` may also be the tree of a formula that was read, which is not regrouped.
    No definition is given the letter of a name in ``taken``.
    """
    letters = {*re.findall("[A-Z]", left), *(re.split("[_^(]", canonical(name))[0] for name in taken)}
    return _typeset(value, left, width, width, letters)


def _typeset(
    value: Any,
    left: str,
    width: float,
    where_width: float,
    taken: Collection[str] = (),
    is_lenient: bool = False,
) -> Typeset:
    try:
        tree = value if isinstance(value, Node) else arrange(value)
        main, *clauses = tree.children if tree.kind == "where" else (tree,)
        abbreviations = Abbreviations(tree, taken)
        is_short = sizes_of(distinct_nodes([main]))[id(main)] <= _MOST_ON_A_LINE
        if is_short and is_lenient and _is_ordinary(main):
            return Typeset((LatexWriter().write(main),))
        if not isinstance(value, Node) and not (
            is_short and latex_width(left + LatexWriter().write(main)) < width - 14
        ):
            main = abbreviations.without_repeats(main)
        # Each line but the last ends in a comma, if definitions follow.
        lines = Breaker(width - 5, abbreviations).lines(main, left)
        breaker = Breaker(where_width - 5, abbreviations)
        said = [tuple(breaker.lines(clause)) for clause in clauses]
        # Breaking a definition may add further ones, which this loop then meets.
        defined = [tuple(breaker.lines(definition)) for definition in abbreviations.definitions]
    except RecursionError:
        raise LimitError("The formula is nested too deeply to typeset.") from None
    return Typeset(tuple(lines), (*defined, *said))


def _is_ordinary(tree: Node) -> bool:
    """Whether ``tree`` is a polynomial in one letter that is short enough to be wanted in one piece."""
    kinds = {part.kind for part in tree.parts()}
    letters = {part for part in tree.parts() if part.kind == "name"}
    is_polynomial = (
        kinds <= {"sum", "negative", "product", "power", "number", "name", "list"} and len(letters) == 1
    )
    return is_polynomial and latex_width(LatexWriter().write(tree)) <= 1.3 * _WIDTH
