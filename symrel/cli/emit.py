"""``symrel emit``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from symrel.budget import limits
from symrel.cli.options import MaxNodes, MaxTerms
from symrel.errors import InputError
from symrel.files import write_atomically


class Backend(StrEnum):
    numpy = "numpy"
    numba = "numba"


def emit(
    path: Annotated[str, typer.Argument(metavar="PATH", help="A derivation file, or a shipped name.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT.py", help="The module to write.")],
    backend: Annotated[Backend, typer.Option(help="What the module runs on.")] = Backend.numpy,
    max_terms: MaxTerms = None,
    max_nodes: MaxNodes = None,
) -> None:
    """Write a derivation's functions as a standalone Python module."""
    from symrel.export.code.generation import titled_source
    from symrel.verify.entries import Function
    from symrel.verify.loading import load_derivation

    if output.suffix != ".py":
        raise InputError(f"{output}: a module's name must end in .py.")
    with limits(terms=max_terms, nodes=max_nodes):
        paper = load_derivation(path)
        if paper._file and output.exists() and output.samefile(paper._file):
            raise InputError(f"{output}: this is the derivation itself; name another file to write.")
        entries = [entry for entry in paper._entries if isinstance(entry, Function)]
        if not entries:
            raise InputError(
                f"{path}: this derivation names no function to emit. Add emit='a_name' to a call of "
                "formula() or define()."
            )
        functions, args = {x.name: x.formula for x in entries}, {x.name: x.args for x in entries}
        title = [text for text in (paper.title, paper.source) if text]
        source = titled_source(functions, args, None, backend.value, title)
    write_atomically(output, source)
    print(f"Wrote {output}: {', '.join(functions)}")
