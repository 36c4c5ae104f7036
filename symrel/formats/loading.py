"""``load``: tells the format of a file by its content, and hands it to its reader."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from symrel.errors import InputError, listing
from symrel.formats.graphs import read_gml, read_graphml
from symrel.formats.markup import Element, parse_xml
from symrel.formats.openpsa.includes import joined
from symrel.formats.openpsa.model import read_fault_tree
from symrel.formats.settings import Settings
from symrel.formats.table import read_table
from symrel.formats.text import read_text

if TYPE_CHECKING:
    from symrel.stochastic.markov import MarkovChain
    from symrel.structure.structure import Structure

FAULT_TREE, NETWORK, CHAIN = "fault tree", "network", "Markov chain"
MISSION_TIME = 8760

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_OPTIONS = {
    FAULT_TREE: ("top", "symbolic", "mission_time"),
    NETWORK: ("terminals", "failing", "directed"),
    CHAIN: ("start",),
}
_XML = re.compile(r"\s*<[?!A-Za-z]")
_GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE | re.IGNORECASE)


def load(
    paths: Paths,
    *,
    values: Mapping[Any, Any] | None = None,
    symbolic: str | Iterable[str] | None = None,
    mission_time: Any = None,
    top: str | None = None,
    terminals: Iterable[Any] | None = None,
    failing: str | None = None,
    directed: bool | None = None,
    start: Any = None,
    encoding: str | None = None,
) -> Any:
    """The Structure or MarkovChain in a model file, or in several files that form one fault tree.

    ``values`` gives numbers, expressions or text such as "2*lambda" to the file's events and parameters.
    ``encoding`` is for a file that is not in UTF-8 and does not say what it is in.

    An Open-PSA fault tree gives a Structure whose default probabilities are the file's at ``mission_time``,
    8760 hours unless given. The names or patterns in ``symbolic``, such as "Pump*", stay symbols. ``top``
    names the top gate.

    GraphML, GML, or CSV with the columns from and to gives a Structure that works while the ``terminals``
    (ids or labels; all nodes by default) are connected. ``failing`` is "edges", "nodes" or "both", and
    ``directed`` overrides the file.

    CSV with the columns from, to and rate gives a MarkovChain, which starts in ``start`` or else in the
    file's first state.

    Raises InputError with the line of a fault, UnsupportedError for a construct that has no reading here,
    and LimitError for a file that is too large or too deeply nested.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "rates.csv")
    ...     _ = path.write_text("from,to,rate\\nup,down,2*lambda\\ndown,up,mu")
    ...     load(path, values={"mu": 1}).steady_state({"up"})
    1/(2*lambda + 1)
    """
    return open_model(paths, encoding).read(
        Settings(values),
        symbolic=symbolic,
        mission_time=mission_time,
        top=top,
        terminals=terminals,
        failing=failing,
        directed=directed,
        start=start,
    )


class ModelFile(NamedTuple):
    """Files that are parsed, and whose ``kind`` is known. ``notes`` tell a user how they were read."""

    kind: str
    source: str
    content: Any
    notes: list[str]
    delimiter: str | None = None

    def read(self, settings: Settings, **options: Any) -> Structure | MarkovChain:
        for name, value in options.items():
            if value is not None and name not in _OPTIONS[self.kind]:
                owner = next(kind for kind, names in _OPTIONS.items() if name in names)
                raise InputError(
                    f"{self.source} holds a {self.kind}, but {name!r} is for a {owner}. Leave it out."
                )
        own = {name: options.get(name) for name in _OPTIONS[self.kind]}
        if self.kind == CHAIN:
            from symrel.formats.chain import read_chain

            return read_chain(self.content, settings=settings, start=own["start"])
        if self.kind == NETWORK:
            from symrel.formats.network import read_network

            return read_network(self.content, self.source, self.delimiter, settings=settings, **own)
        time, symbolic = own["mission_time"], own["symbolic"] or ()
        return read_fault_tree(
            self.content,
            self.source,
            self.notes,
            top=own["top"],
            settings=settings,
            symbolic=[symbolic] if isinstance(symbolic, str) else list(map(str, symbolic)),
            mission_time=settings.put(
                settings.given(MISSION_TIME if time is None else time, "the mission time")
            ),
        )


def open_model(paths: Paths, encoding: str | None = None) -> ModelFile:
    """Parse ``paths``, and tell what they hold."""
    files = _files(paths)
    notes: list[str] = []
    source = listing(files)
    texts = [read_text(path, encoding, notes) for path in files]
    roots = [parse_xml(text, path) for text, path in zip(texts, files, strict=True) if _XML.match(text)]
    if len(roots) == len(files) and all(root.tag == "opsa-mef" for root in roots):

        def included(path: Path) -> Element:
            return parse_xml(read_text(path, encoding, notes), path)

        return ModelFile(FAULT_TREE, source, joined(roots, included), notes)
    if len(files) > 1:
        raise InputError(
            f"{source}: only Open-PSA files can be joined into one model. Load the others one by one."
        )
    if roots and roots[0].tag != "graphml":
        raise roots[0].error(f"this XML file holds <{roots[0].tag}>; symrel reads <opsa-mef> and <graphml>.")
    if roots:
        return ModelFile(NETWORK, source, read_graphml(roots[0]), notes)
    if files[0].suffix.lower() == ".gml" or _GML.search(texts[0], 0, 10_000):
        return ModelFile(NETWORK, source, read_gml(texts[0], files[0]), notes)
    table = read_table(texts[0], files[0])
    if table.others:
        notes.append(f"These columns are not used: {listing(map(repr, table.others))}.")
    if "rate" in table.columns:
        return ModelFile(CHAIN, source, table, notes)
    from symrel.formats.network import from_edge_list

    return ModelFile(NETWORK, source, from_edge_list(table), notes, table.delimiter)


def _files(paths: Paths) -> list[Path]:
    try:
        files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    except TypeError:
        raise InputError(f"Give the path of a model file, or a list of paths, not {paths!r}.") from None
    if not files:
        raise InputError("Give the path of at least one model file.")
    return [Path(os.path.expanduser(file)) for file in files]  # noqa: PTH111
