"""Several files and their XIncludes, joined into one list of definitions."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from urllib.parse import unquote

from symrel.errors import InputError, LimitError, UnsupportedError
from symrel.formats.markup import Element
from symrel.formats.text import MOST_BYTES

MOST_INCLUDES = 10_000
MOST_INCLUDE_DEPTH = 50

_REMOTE = re.compile(r"[A-Za-z][\w+.-]+:|[/\\]{2}")
_STEP = r"""/(\*|[\w-]+)(?:\[@name=["']([^"']*)["']\])?"""
_POINTER = re.compile(rf"xpointer\(((?:{_STEP})+)\)")


def joined(roots: Sequence[Element], read: Callable[[Path], Element]) -> list[Element]:
    """The top-level elements of all ``roots``, with each include replaced by what it names."""
    includer = _Includer(read)
    distinct = {root.path.resolve(): root for root in roots}
    for path, root in distinct.items():
        includer.expand(root, (path,))
    elements = [
        child for path, root in distinct.items() if path not in includer.included for child in root.children
    ]
    # Two files may both include a third, such as the model's data.
    origins: dict[Path, Path] = {}
    unique: dict[tuple[Path, int], Element] = {}
    for element in elements:
        if element.path not in origins:
            origins[element.path] = element.path.resolve()
        unique.setdefault((origins[element.path], includer.positions.get(element, id(element))), element)
    return list(unique.values())


class _Includer:
    def __init__(self, read: Callable[[Path], Element]) -> None:
        self._read = read
        self._count = self._bytes = 0
        self.included: set[Path] = set()
        # Where each included element stands in its own file.
        self.positions: dict[Element, int] = {}

    def expand(self, root: Element, trail: tuple[Path, ...]) -> None:
        pending = [root]
        while pending:
            parent = pending.pop()
            has_include = False
            for child in parent.children:
                if child.tag == "include":
                    has_include = True
                elif child.children:
                    pending.append(child)
            if has_include:
                parent.children = [
                    element
                    for child in parent.children
                    for element in (self._included(child, trail) if child.tag == "include" else [child])
                ]

    def _included(self, include: Element, trail: tuple[Path, ...]) -> list[Element]:
        path = _target(include)
        resolved = path.resolve()
        if resolved in trail:
            names = " → ".join(each.name for each in (*trail[trail.index(resolved) :], resolved))
            raise include.error(f"these files include one another: {names}. Remove one include.")
        self._count += 1
        self._bytes += path.stat().st_size
        if self._count > MOST_INCLUDES or len(trail) > MOST_INCLUDE_DEPTH or self._bytes > MOST_BYTES:
            raise LimitError(
                f"{include.place}: the includes pass a limit: {MOST_INCLUDES:,} files, "
                f"{MOST_INCLUDE_DEPTH} levels, or {MOST_BYTES >> 20} MiB together."
            )
        root = self._read(path)
        self.positions.update({element: index for index, element in enumerate([root, *root.children])})
        self.expand(root, (*trail, resolved))
        selected = _select(root, include)
        if selected == root.children:
            self.included.add(resolved)
        return selected


def _target(include: Element) -> Path:
    # The standard had an include of its own before XInclude.
    reference = include.get("file") or include.require("href")
    if _REMOTE.match(reference):
        raise include.error(f"only local files can be included, not {reference!r}. Give a relative path.")
    if include.get("parse", "xml") != "xml":
        raise UnsupportedError(f'{include.place}: an include with parse="text" is not supported.')
    path = include.path.parent / unquote(reference).replace("\\", "/")
    try:
        if path.is_file():
            return path
    except OSError as error:
        raise InputError(f"{include.place}: cannot read {path}: {error.strerror}.") from error
    raise include.error(f"there is no file {path} to include.")


def _select(root: Element, include: Element) -> list[Element]:
    pointer = include.get("xpointer")
    if not pointer:
        return root.children if root.tag == "opsa-mef" else [root]
    if not (match := _POINTER.fullmatch(pointer)):
        raise UnsupportedError(
            f"{include.place}: the xpointer {pointer!r} is not supported. Use a plain path, such as "
            "xpointer(/opsa-mef/*)."
        )
    candidates, selected = [root], []
    for tag, name in re.findall(_STEP, match[1]):
        selected = [each for each in candidates if tag in ("*", each.tag) and name in ("", each.get("name"))]
        candidates = [child for each in selected for child in each.children]
    if not selected:
        raise include.error(f"the xpointer {pointer!r} selects nothing in {root.path}.")
    return selected
