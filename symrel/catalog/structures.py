"""Standard structures."""

import networkx as nx

from symrel.catalog.system import count, counts
from symrel.errors import InputError
from symrel.structure.structure import Structure


def bridge() -> Structure:
    """The bridge of five components: the paths 1–4 and 2–5, with 3 across their middles.

    >>> bridge().reliability(0.9).evaluate(digits=5)
    0.97848
    """
    links = {1: "sa", 2: "sb", 3: "ab", 4: "at", 5: "bt"}
    graph = nx.Graph((*ends, {"name": name}) for name, ends in links.items())
    return Structure.from_network(graph, ["s", "t"], edge_name="name")


def grid(rows: int, columns: int, *, all_terminal: bool = False) -> Structure:
    """A grid of ``rows`` × ``columns`` nodes whose edges fail, which must join two opposite corners.

    With ``all_terminal`` it must join all nodes. A node is (row, column), from 0, and a component is the
    pair of nodes at the ends of an edge.

    >>> grid(3, 3).reliability(0.9).evaluate(digits=6)
    0.972502
    """
    height, width = count(rows, "rows"), count(columns, "columns")
    if height * width == 1:
        raise InputError("A grid needs at least two nodes; give more rows or columns.")
    corners = [(0, 0), (height - 1, width - 1)]
    return Structure.from_network(nx.grid_2d_graph(height, width), None if all_terminal else corners)


def ladder(rungs: int, *, all_terminal: bool = False) -> Structure:
    """Two rails joined by ``rungs`` rungs, one at each end among them: the ``grid`` of two rows.

    >>> ladder(2).minimal_paths().count()
    2
    """
    return grid(2, count(rungs, "rungs"), all_terminal=all_terminal)


def consecutive_k_out_of_n(k: int, n: int, *, kind: str = "F", circular: bool = False) -> Structure:
    """Components 1 … n in a line, or in a ring if ``circular``.

    Of ``kind`` "F" the system fails when k neighbours have failed; of kind "G" it works when k neighbours do.

    >>> consecutive_k_out_of_n(2, 4).minimal_cuts()
    <3 minimal cut sets: {1, 2}, {2, 3}, {3, 4}>
    """
    k, n = counts(k, n)
    if kind not in ("F", "G"):
        raise InputError(f"kind is {kind!r}; it must be 'F' (k neighbours fail) or 'G' (k neighbours work).")
    runs = [[(first + step) % n + 1 for step in range(k)] for first in range(n if circular else n - k + 1)]
    return Structure.from_cuts(runs) if kind == "F" else Structure.from_paths(runs)
