"""One line of progress on a terminal, shown only when the work takes long."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from symrel.budget import listening

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.1
_ERASE_LINE = "\x1b[K"


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show progress reports on standard error if that is a terminal.

    The cursor is never hidden and is left at the start of the line, so the terminal is in order whenever
    Ctrl-C ends the process.
    """
    terminal = sys.stderr
    if not terminal.isatty():
        yield
        return
    started = time.monotonic()
    due = started + _QUIET_SECONDS

    def show(task: str, done: int, total: int | None) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _REFRESH_SECONDS
            line = f"{task}: {done:,}{f' of {total:,}' if total else ''} ({now - started:.0f} s)"
            terminal.write(f"{line[: shutil.get_terminal_size().columns - 1]}{_ERASE_LINE}\r")
            terminal.flush()
            # This stays in the buffer until the next output, which then starts on a clean line.
            sys.stdout.write(_ERASE_LINE if sys.stdout.isatty() else "")

    try:
        with listening(show):
            yield
    finally:
        terminal.write(_ERASE_LINE)
