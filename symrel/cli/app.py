"""The ``symrel`` program: its commands, and what becomes of errors and Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from symrel import __version__
from symrel.cli.emit import emit
from symrel.cli.new import new
from symrel.cli.progress import showing_progress
from symrel.cli.report import report
from symrel.cli.solve import solve
from symrel.cli.verify import verify
from symrel.errors import SymrelError

_BAD_INPUT = 2


def _print_version(asked: bool) -> None:
    if asked:
        print(f"symrel {__version__}")
        raise typer.Exit


def _root(
    _version: Annotated[
        bool,
        typer.Option("--version", is_eager=True, callback=_print_version, help="Show the version and exit."),
    ] = False,
) -> None:
    """Derive reliability formulas exactly: verify a paper, typeset it, and emit its functions.

    Exit status: 0 when every claim comes out as declared, 1 when one does not, 2 for bad input.
    """


def _program() -> typer.Typer:
    program = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    program.callback()(_root)
    for command in (verify, report, emit, solve, new):
        program.command()(command)
    return program


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    # Python's own handler waits for a call into FLINT to return, which can take minutes. Ending the process
    # loses nothing, since output files are written atomically.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Exact coefficients can be very long. The readers bound the numerals that they take in.
    sys.set_int_max_str_digits(0)
    try:
        with _stopping_at_once(), showing_progress():
            _program()(args=arguments, prog_name="symrel")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Exception as error:
        if os.environ.get("SYMREL_TRACEBACK"):
            raise
        print(f"symrel: {_describe(error)}", file=sys.stderr)
        return _BAD_INPUT
    return 0


def _describe(error: Exception) -> str:
    if isinstance(error, SymrelError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Lower --max-terms or --max-nodes to learn what still works at this size."
    return (
        f"internal error ({type(error).__name__}: {error}). This is a fault in symrel; "
        "set SYMREL_TRACEBACK=1 for the details to put in a bug report."
    )
