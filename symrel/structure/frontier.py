"""The decision diagram of a network, by the frontier method (Sekine, Imai and Tani, 1995).

Links are decided one at a time. The frontier is the set of nodes with both decided and undecided links, and
all that matters of the past is how it joins them, so histories that agree on that share a diagram node.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symrel.budget import report_progress
from symrel.errors import LimitError
from symrel.structure.sweep import reachable
from symrel.structure.tables import Pruning, Rows, Table, require_nodes

# Children in a level: the two constants, and then the states of the next level.
_FAILS, _WORKS, _FIRST_STATE = 0, 1, 2
_WIDEST = 63
# A state of the level in hand takes the memory of this many finished nodes.
_STATE_COST, _DIRECTED_STATE_COST = 6, 40


@dataclass(frozen=True, eq=False)
class Topology:
    """Links in the order in which to decide them, and the terminals that they must join.

    Link (u, v) is an edge. Link (v, v) is the node v itself, which comes before its edges and is no
    terminal. If the network is directed, the first terminal must reach the others. There are at least two
    terminals, and each has an edge. With ``pruning``, the table is only a bound.
    """

    links: tuple[tuple[int, int], ...]
    terminals: tuple[int, ...]
    is_directed: bool
    pruning: Pruning | None = None

    def is_joined(self, working: Sequence[bool]) -> bool:
        """Whether the terminals are joined when the links are in this state."""
        failed = {u for (u, v), works in zip(self.links, working, strict=True) if u == v and not works}
        arcs = [
            link for link, works in zip(self.links, working, strict=True) if works and failed.isdisjoint(link)
        ]
        arcs += [] if self.is_directed else [(v, u) for u, v in arcs]
        return reachable(arcs, self.terminals[:1]).issuperset(self.terminals)

    @cached_property
    def table(self) -> Table:
        """The diagram, with one input for each link. Raises TooManyNodes."""
        moves = list(_moves(self))
        levels: list[Rows] = []
        cost = _DIRECTED_STATE_COST if self.is_directed else _STATE_COST
        sweep = _directed_levels(moves) if self.is_directed else _undirected_levels(moves)
        first = self.pruning.weights[0] if self.pruning else 0.0
        nodes, kept, masses = 0, None, np.array([first, 1 - first])
        while not levels or levels[-1].max() >= _FIRST_STATE:
            levels.append(level := sweep.send(kept))
            if self.pruning and (is_open := level >= _FIRST_STATE).any():
                kept, level[is_open], masses = self.pruning.cut(
                    len(levels), level[is_open] - _FIRST_STATE, masses.reshape(2, -1)[is_open], _FIRST_STATE
                )
            nodes += level.shape[1]
            require_nodes(max(nodes, cost * int(level.max() - _WORKS)))
            report_progress("sweeping the network", len(levels), len(moves))
        return _reduced(levels, len(moves))


class _Move(NamedTuple):
    """One link, in terms of the slots that the nodes of the frontier occupy."""

    tail: int
    head: int
    # Slot, and 0 for a plain node, 1 for the first terminal or 2 for another.
    entering: tuple[tuple[int, int], ...]
    leaving: tuple[int, ...]
    all_terminals_met: bool


def _moves(topology: Topology) -> Iterator[_Move]:
    last = {node: index for index, link in enumerate(topology.links) for node in link}
    roles = dict.fromkeys(topology.terminals, 2) | {topology.terminals[0]: 1}
    slots: dict[int, int] = {}
    for index, link in enumerate(topology.links):
        entering = []
        for node in dict.fromkeys(link):
            if node not in slots:
                slots[node] = min(set(range(len(slots) + 1)) - set(slots.values()))
                entering.append((slots[node], roles.pop(node, 0)))
        tail, head = slots[link[0]], slots[link[1]]
        leaving = tuple(slots.pop(node) for node in dict.fromkeys(link) if last[node] == index)
        yield _Move(tail, head, tuple(entering), leaving, not roles)


def _undirected_levels(moves: list[_Move]) -> Generator[Rows, Any, None]:
    """For each link, the child of every state when it works and when it fails. Is sent the states to keep.

    A state is a column. For each slot it holds the set of slots joined to it, as bits, with one more bit if
    a terminal is joined to it too. A free slot or a failed node holds 0.
    """
    width = 1 + max(max(move.tail, move.head) for move in moves)
    if width > _WIDEST:
        raise LimitError(
            f"The network is too densely meshed for an exact answer: the best sweep found holds {width} "
            f"nodes open at once, and the most is {_WIDEST}. partial_bounds() of chosen sets still works."
        )
    word = np.min_scalar_type(1 << width).type
    marked = word(1 << width)
    states = np.zeros((width, 1), dtype=word)
    for move in moves:
        for slot, role in move.entering:
            states[slot] = word(1 << slot) | (marked if role else word(0))
        count = states.shape[1]
        states = np.concatenate([states, states], axis=1)
        children = np.full(2 * count, _FIRST_STATE, dtype=np.int32)
        if move.tail == move.head:
            states[move.tail, count:] = 0
        else:
            is_complete = _join(states[:, :count], move, marked)
            children[:count][is_complete & move.all_terminals_met] = _WORKS
        for slot in move.leaving:
            bit = word(1 << slot)
            children[(states[slot] == bit | marked) & (children != _WORKS)] = _FAILS
            states[slot] = 0
            states &= ~bit
        is_open = children == _FIRST_STATE
        states, position = _distinct_columns(states.compress(is_open, axis=1))
        children[is_open] = _FIRST_STATE + position
        if (kept := (yield children.reshape(2, count))) is not None:
            states = states.take(kept, axis=1)


def _join(states: NDArray[Any], move: _Move, marked: Any) -> NDArray[np.bool_]:
    """Add the edge to each state, in place. Returns where the terminals met so far are then all joined."""
    tail, head = states[move.tail], states[move.head]
    joined = (tail | head) * ((tail != 0) & (head != 0))
    members = joined & ~marked
    is_complete = joined >= marked
    for row in states:
        is_member = (row & members) != 0
        is_complete &= is_member | (row < marked)
        row |= joined * is_member
    return is_complete


def _distinct_columns(states: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The distinct columns, and the position of each column among them."""
    key = np.zeros(states.shape[1], dtype=np.uint64)
    for row in states:
        key ^= row
        key *= np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    # The key only brings equal columns together. A clash would keep a duplicate, and never merge wrongly.
    order = np.argsort(key)
    states = states.take(order, axis=1)
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = (states[:, 1:] != states[:, :-1]).any(axis=0)
    position = np.empty_like(order)
    position[order] = np.cumsum(is_new) - 1
    return states.compress(is_new, axis=1), position


# The slots that the source reaches; for each other working slot, the unreached slots that reach it; and, for
# each terminal not yet reached, that same set.
_Reach: TypeAlias = tuple[int, tuple[int, ...], frozenset[int]]


def _directed_levels(moves: list[_Move]) -> Generator[Rows, Any, None]:
    width = 1 + max(max(move.tail, move.head) for move in moves)
    states: list[_Reach] = [(0, (0,) * width, frozenset())]
    for move in moves:
        following: dict[_Reach, int] = {}
        children = []
        for state in states:
            for child in _decided(_entered(state, move), move):
                outcome = _left(child, move)
                if not isinstance(outcome, int):
                    outcome = following.setdefault(outcome, _FIRST_STATE + len(following))
                children.append(outcome)
        states = list(following)
        if (kept := (yield np.array(children, dtype=np.int32).reshape(-1, 2).T)) is not None:
            states = [states[index] for index in kept]


def _entered(state: _Reach, move: _Move) -> _Reach:
    reached, sources, wanted = state
    for slot, role in move.entering:
        if role == 1:
            reached |= 1 << slot
        else:
            sources = (*sources[:slot], 1 << slot, *sources[slot + 1 :])
            wanted = wanted | {1 << slot} if role else wanted
    return reached, sources, wanted


def _decided(state: _Reach, move: _Move) -> tuple[_Reach, _Reach]:
    """The state after the link works, and after it fails."""
    reached, sources, wanted = state
    head, gained = 1 << move.head, sources[move.tail]
    if move.tail == move.head:
        return state, (reached, (*sources[: move.head], 0, *sources[move.head + 1 :]), wanted)
    if not sources[move.head]:
        return state, state
    if reached >> move.tail & 1:
        reached |= sum(1 << slot for slot, each in enumerate(sources) if each & head)
        sources = tuple(0 if each & head else each for each in sources)
        return (reached, sources, frozenset(each for each in wanted if not each & head)), state
    sources = tuple(each | gained if each & head else each for each in sources)
    return (reached, sources, frozenset(each | gained if each & head else each for each in wanted)), state


def _left(state: _Reach, move: _Move) -> _Reach | int:
    reached, sources, wanted = state
    if move.all_terminals_met and not wanted:
        return _WORKS
    if move.leaving:
        kept = ~sum(1 << slot for slot in move.leaving)
        if reached and not reached & kept:
            return _FAILS
        reached &= kept
        sources = tuple(0 if slot in move.leaving else each & kept for slot, each in enumerate(sources))
        wanted = frozenset(each & kept for each in wanted)
    if len(wanted) > 1:
        # A terminal is sure to be reached if one with fewer ways in is.
        wanted = frozenset(a for a in wanted if not any(a != b and a & b == b for b in wanted))
    return _FAILS if 0 in wanted else (reached, sources, wanted)


def _reduced(levels: list[Rows], size: int) -> Table:
    """From the last level up, drop the states that ignore their link and merge those with equal children."""
    blocks, free = [], size + 1
    below = np.array([_FAILS, _WORKS], dtype=np.int64)
    while levels:
        high, low = below[levels.pop()]
        matters = high != low
        pairs, position = np.unique((high << 32 | low)[matters], return_inverse=True)
        test = np.full(len(pairs), 2 + 2 * len(levels))
        blocks.append(np.column_stack([test, pairs >> 32, pairs & 0xFFFFFFFF]).astype(np.int32))
        low[matters] = 2 * (free + position)
        below = np.concatenate([[_FAILS, _WORKS], low])
        free += len(pairs)
    return Table(size, np.concatenate(blocks), int(below[_FIRST_STATE]))
