"""The numerical helpers in ``templates/code/helpers``, of which a module gets just those that it uses."""

from __future__ import annotations

import ast
from collections.abc import Collection, Iterable
from functools import cache
from typing import NamedTuple

from symrel.files import shipped_folder

_FILES = ("arrays", "mending", "tables", "time_functions", "inversion", "sums", "integrals", "searches")
# These stand in for NumPy, and keep only the functions that the module calls.
_NAMESPACES = ("_Floats", "_Decimals")
# Numba registers this one by its decorator, so no code names it.
_COMPANIONS = {"_at": "_at_when_compiled"}
_STANDARD = (
    "base64",
    "decimal",
    "functools",
    "itertools",
    "math",
    "multiprocessing",
    "sys",
    "threading",
    "warnings",
    "zlib",
)
_IMPORTS = (
    {name: f"import {name}" for name in _STANDARD}
    | {"Callable": "from collections.abc import Callable", "NamedTuple": "from typing import NamedTuple"},
    {"numba": "import numba", "np": "import numpy as np", "special": "from scipy import special"},
)


class _Definition(NamedTuple):
    text: str
    names: frozenset[str]


def names_in(tree: ast.AST) -> frozenset[str]:
    """The names that a piece of code reads and does not bind as a parameter or a local variable."""
    if isinstance(tree, ast.Module):
        return frozenset().union(*map(names_in, tree.body))
    nodes = list(ast.walk(tree))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    bound = {node.arg for node in nodes if isinstance(node, ast.arg)}
    bound |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
    return frozenset({node.id for node in names} - bound)


@cache
def _definitions(file: str) -> dict[str, _Definition]:
    source = (shipped_folder("templates") / "code" / "helpers" / f"{file}.py.j2").read_text(encoding="utf-8")
    lines, found = source.splitlines(), {}
    for node in ast.parse(source).body:
        name = _name(node)
        found[name] = _Definition(_text(node, lines), names_in(node))
        if isinstance(node, ast.ClassDef) and name in _NAMESPACES:
            found[name] = _Definition(
                "\n".join(lines[node.lineno - 1 : node.body[0].end_lineno]), frozenset()
            )
            found |= {f"{name}.{_name(x)}": _Definition(_text(x, lines), names_in(x)) for x in node.body[1:]}
    return found


def _name(node: ast.stmt) -> str:
    return ast.unparse(node.targets[0]) if isinstance(node, ast.Assign) else node.name  # type: ignore[attr-defined]


def _text(node: ast.stmt, lines: list[str]) -> str:
    first = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
    return "\n".join(lines[first - 1 : node.end_lineno])


def helpers_for(names: Iterable[str], functions: Collection[str], backend: str) -> tuple[list[str], set[str]]:
    """The definitions that ``names`` need, in order, and every global name then in use.

    ``functions`` are those that the module takes from ``xp``.
    """
    library: dict[str, _Definition] = {}
    for file in (*_FILES, *["numba"] * (backend == "numba")):
        library |= _definitions(file)
    used, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) not in used:
            used.add(name)
            pending += library[name].names if name in library else ()
            pending += [f"{name}.{function}" for function in functions] if name in _NAMESPACES else ()
            pending += [_COMPANIONS[name]] if name in _COMPANIONS else ()
    texts: list[str] = []
    for name, (text, _) in library.items():
        if name in used and "." in name:
            is_after_plain = "\n" in texts[-1] and " = " in texts[-1].rpartition("\n")[2] and "\n" not in text
            texts[-1] += ("\n" if is_after_plain else "\n\n") + text
        elif name in used:
            texts.append(text)
    return texts, used


def imports_for(names: Collection[str]) -> str:
    """The import statements, grouped as isort has them."""
    return "\n\n".join("\n".join(line for name, line in group.items() if name in names) for group in _IMPORTS)
