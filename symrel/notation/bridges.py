"""Printers for a node that prints itself, or that only sympy knows. Its parts are written in our way."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from symrel.notation.plain_writer import PlainWriter
from symrel.notation.tree import Node


class LatexBridge(LatexPrinter):
    """Prints ``top`` with a numbered hole for each of its ``parts``, so that a long one can be named."""

    def __init__(self, arrange: Callable[[sp.Basic], Node], top: Any) -> None:
        super().__init__()
        self._arrange, self._top = arrange, top
        self.parts: list[Node] = []

    def _print(self, expr: Any, **options: Any) -> str:
        if expr is self._top or options or not isinstance(expr, sp.Basic):
            return str(super()._print(expr, **options))
        self.parts.append(self._arrange(expr))
        return f"\0{len(self.parts) + 1}\0"


class PlainBridge(sp.StrPrinter):
    """Prints ``top`` as plain text."""

    def __init__(self, arrange: Callable[[sp.Basic], Node], top: Any) -> None:
        super().__init__()
        self._arrange, self._top = arrange, top

    def _print(self, expr: Any, **options: Any) -> str:
        if expr is self._top or not isinstance(expr, sp.Basic):
            return str(super()._print(expr, **options))
        return PlainWriter().write(self._arrange(expr))
