"""Time limits, so that no check hangs. Running out can only weaken a verdict, never reverse it."""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from flint import ctx

T = TypeVar("T")

_POLL_SECONDS = 0.05


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of ``work``, or None if it takes more than ``seconds`` of processor time.

    sympy has no hook for this, and signals reach only the main thread of a Unix process, so a watcher raises
    an exception in the working thread. A call into FLINT is not cut short; size limits bound those.
    """

    class Expired(BaseException):
        pass

    worker, deadline, precision = (
        ctypes.c_ulong(threading.get_ident()),
        time.process_time() + seconds,
        ctx.prec,
    )
    finished, lock = threading.Event(), threading.Lock()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        pause = seconds
        while not finished.wait(pause):
            pause = max(deadline - time.process_time(), _POLL_SECONDS)
            with lock:
                if time.process_time() > deadline and not finished.is_set():
                    interrupt(worker, ctypes.py_object(Expired))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return work()
        finally:
            with lock:
                finished.set()
            # This Python call takes any exception that is still on its way.
            watcher.join()
    except Expired:
        finished.set()
        ctx.prec = precision
        return None


class Allowance:
    """Processor time that a loop checks between its turns."""

    def __init__(self, seconds: float) -> None:
        self._deadline = time.process_time() + seconds

    @property
    def left(self) -> float:
        return max(0.0, self._deadline - time.process_time())
