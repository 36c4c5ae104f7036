"""``Verdict``: whether a claim holds, and how that is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

Status: TypeAlias = Literal["proved", "numeric", "refuted", "undecided"]


@dataclass(frozen=True)
class Cause:
    """A verified explanation of a refuted claim. ``repaired`` is the claim that holds instead, if any."""

    kind: Literal["edit", "dimension", "case", "approximation", "parameter", "digits"]
    text: str
    repaired: Any = None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """The result of ``check``. It is true if the claim holds, that is, if it is proved or numeric."""

    status: Status
    reason: str
    # The claim as it was read, in plain text and in LaTeX.
    claim: str = ""
    latex: str = ""
    # For a refuted claim: the counter-example by name, and the two sides there.
    point: Mapping[str, Any] = field(default_factory=dict)
    values: tuple[Any, ...] = ()
    _diagnose: Callable[[], tuple[Cause, ...]] = tuple

    @cached_property
    def causes(self) -> tuple[Cause, ...]:
        """The likeliest causes of a refutation, each verified, best first. They are sought on first use."""
        return self._diagnose()

    def __bool__(self) -> bool:
        return self.status in ("proved", "numeric")
