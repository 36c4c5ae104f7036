"""``symrel new``."""

from pathlib import Path
from typing import Annotated

import typer

from symrel.errors import InputError
from symrel.files import shipped_folder, write_atomically


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file to write, with or without .py.")],
) -> None:
    """Write a small working derivation to start from."""
    if not Path(name).stem.strip(". "):
        raise InputError(f"{name!r} is no name for a file; try `symrel new my_paper`.")
    path = Path(name if name.endswith(".py") else f"{name}.py")
    if path.exists():
        raise InputError(f"{path}: this file exists, and is left as it is. Choose another name.")
    write_atomically(
        path, (shipped_folder("templates") / "new" / "derivation.py").read_text(encoding="utf-8")
    )
    print(f"Wrote {path}. Check it with: symrel verify {path}")
