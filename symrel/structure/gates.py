"""Gates: a structure as it was given. They are immutable, so structures share them and nest at no cost."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from symrel.structure.frontier import Topology
    from symrel.structure.probabilities import Chance

Component: TypeAlias = Hashable
Kind: TypeAlias = Literal["and", "or", "not", "xor", "atleast", "dual", "network"]


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Gate:
    """A Boolean function of its inputs. An input is a gate, or else the name of a component.

    "and" of nothing is true and "or" of nothing is false. "xor" is true when an odd number of inputs are,
    and "atleast" when ``k`` are. "dual" reads its one input as a statement about failures and denies it,
    which is how a fault tree becomes a structure. "network" is true when the links of ``topology``, one for
    each input, join its terminals.

    ``declared`` lists components, used or not, in the order to show them, each with its default probability
    or None. ``aliases`` maps other spellings to components.
    """

    kind: Kind
    inputs: tuple[Gate | Component, ...]
    k: int = 0
    name: str | None = None
    topology: Topology | None = None
    declared: Mapping[Component, Chance | None] | None = None
    aliases: Mapping[Component, Component] | None = None

    def __repr__(self) -> str:
        return f"<Gate {self.name or self.kind} of {len(self.inputs)} inputs>"
