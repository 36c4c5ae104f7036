"""``Verdict``: whether a claim holds, and how that is known."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

from symrel.notation.latex_writer import LatexWriter
from symrel.notation.plain import to_plain
from symrel.notation.tree import Node

Status: TypeAlias = Literal["proved", "numeric", "refuted", "undecided"]

_WORST_FIRST = ("refuted", "undecided", "numeric", "proved")


@dataclass(frozen=True)
class Cause:
    """A verified explanation of a refuted claim. An edit gives the ``repaired`` side in LaTeX."""

    kind: Literal["edit", "dimension", "case", "approximation", "parameter", "digits"]
    text: str
    repaired: str = ""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """The result of ``check``. It is true if the claim holds, that is, if it is proved or numeric.

    ``status`` is one of:

    - ``"proved"``: there is an exact argument.
    - ``"numeric"``: there is none, but the claim holds, to 30 digits or more, at every point tried.
    - ``"refuted"``: ``point`` is a counter-example by name, and ``values`` has the two sides there.
    - ``"undecided"``: ``reason`` says what stood in the way.

    >>> import sympy as sp
    >>> from symrel import check
    >>> p = sp.Symbol("p")
    >>> verdict = check(1 - (1 - p) ** 2, "2p + p^2")
    >>> verdict.status, verdict.point, verdict.claim
    ('refuted', {'p': 1}, '2p + p²')
    >>> print(verdict.causes[0])
    the last term, p², has the wrong sign
    """

    status: Status
    reason: str
    point: Mapping[str, Any] = field(default_factory=dict)
    values: tuple[Any, ...] = ()
    _tree: Node | None = None
    _diagnose: Callable[[], tuple[Cause, ...]] = tuple

    @property
    def claim(self) -> str:
        """The claim as it was read, in plain text."""
        return "" if self._tree is None else to_plain(self._tree)

    @property
    def latex(self) -> str:
        """The claim as it was read, in LaTeX."""
        return "" if self._tree is None else LatexWriter().write(self._tree)

    @cached_property
    def causes(self) -> tuple[Cause, ...]:
        """The likeliest causes of a refutation, each verified, best first. They are sought on first use."""
        return self._diagnose()

    def __bool__(self) -> bool:
        return self.status in ("proved", "numeric")

    def __repr__(self) -> str:
        lines = [f"{self.status}: {self.reason}", *([f"  read as: {self.claim}"] if self.claim else [])]
        return "\n".join([*lines, *(f"  - {cause}" for cause in self.causes)])

    def _repr_html_(self) -> str:
        from symrel.verify.display import verdict_html

        return verdict_html(self)


def weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict that decides a claim made of several: the first of the worst status."""
    return min(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.status))
