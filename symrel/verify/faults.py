"""Faults in a derivation file, reported by their line."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path

from symrel.errors import InputError, SymrelError


@contextmanager
def running(file: Path | None, place: str = "") -> Iterator[None]:
    """Within the block, a fault in the code of ``file`` is an InputError that gives its line.

    Any other SymrelError is put down to ``place``. What the file prints goes to the error stream.
    """
    try:
        with redirect_stdout(sys.stderr) if file else nullcontext():
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        if lines := [frame.lineno for frame in frames if frame.filename == str(file)]:
            kind = "" if isinstance(error, SymrelError) else f"{type(error).__name__}: "
            raise InputError(f"{file}, line {lines[-1]}: {kind}{error}") from error
        if isinstance(error, SyntaxError) and file:
            raise InputError(f"{file}, line {error.lineno or 1}: SyntaxError: {error.msg}.") from error
        if isinstance(error, SymrelError) and place:
            raise InputError(f"{place}: {error}") from error
        raise
