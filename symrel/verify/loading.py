"""Derivation files: found by path or by shipped name, and run so that a fault gives its line."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from symrel.errors import InputError, choices
from symrel.files import shipped_folder
from symrel.verify.derivation import Derivation
from symrel.verify.faults import running


def find_derivations(paths: Iterable[str | os.PathLike[str]] = ()) -> list[Path]:
    """The files that ``paths`` name: each a file, a folder or a shipped name. None means all shipped ones."""
    files = [file for path in list(paths) or [shipped_folder("derivations")] for file in _files(Path(path))]
    return list({file.resolve(): file for file in files}.values())


def load_derivation(path: str | os.PathLike[str]) -> Derivation:
    """Run the one derivation file that ``path`` names. What it prints goes to the error stream.

    The result's ``_name`` is the file's stem. Raises InputError, with the line for a fault in the file.
    """
    file, *others = _files(Path(path))
    if others:
        raise InputError(f"{path}: this folder holds {len(others) + 1} derivations; name one of them.")
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot read this file: {error.strerror}.") from error
    module = ModuleType(f"_symrel_derivation_{file.stem}")
    module.__file__ = str(file)
    with running(file), _importable(module, file.parent):
        exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
    found = list({id(each): each for each in vars(module).values() if isinstance(each, Derivation)}.values())
    if len(found) != 1:
        raise InputError(
            f"{file}: this file makes {len(found) or 'no'} derivations. It needs exactly one, at the top "
            'level: paper = symrel.Derivation("Title"). `symrel new NAME` writes a file to start from.'
        )
    found[0]._name, found[0]._file = file.stem, file
    return found[0]


@contextmanager
def _importable(module: ModuleType, folder: Path) -> Iterator[None]:
    # Dataclasses look their module up by name, and a file may import its neighbours.
    sys.modules[module.__name__] = module
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.modules.pop(module.__name__, None)
        sys.path.remove(str(folder))


def _files(path: Path) -> list[Path]:
    if path.is_file():
        if path.suffix != ".py":
            raise InputError(f"{path}: a derivation is a Python file. For a model file, use `symrel solve`.")
        return [path]
    if path.is_dir() and (files := _in_folder(path)):
        return files
    shipped = {file.stem: file for file in _in_folder(shipped_folder("derivations"))}
    if str(path) in shipped:
        return [shipped[str(path)]]
    if path.is_dir():
        raise InputError(f"{path}: this folder holds no derivation (a .py file that makes a Derivation).")
    hint = "" if path.suffix or len(path.parts) > 1 else f" {choices(str(path), shipped)}"
    raise InputError(f"{path}: there is no such file, folder or shipped derivation.{hint}")


def _in_folder(folder: Path) -> list[Path]:
    """Helper modules and tests may lie beside derivations, and are not run."""
    files = (file for file in sorted(folder.glob("*.py")) if not file.name.startswith(("_", ".", "test_")))
    return [file for file in files if file.is_file() and _may_be_derivation(file)]


def _may_be_derivation(file: Path) -> bool:
    try:
        return b"Derivation" in file.read_bytes()
    except OSError:
        return True
