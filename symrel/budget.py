"""Size limits and progress reports, scoped to a ``with`` block so that no call changes another's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

from symrel.errors import InputError, LimitError


@dataclass(frozen=True)
class Limits:
    """The largest closed form and the largest decision diagram that symrel will build."""

    terms: int = 500_000
    nodes: int = 30_000_000


Listener = Callable[[str, int, int | None], None]

_DEFAULT_LIMITS = Limits()
_limits: ContextVar[Limits] = ContextVar("limits", default=_DEFAULT_LIMITS)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def limits(*, terms: int | None = None, nodes: int | None = None) -> Iterator[None]:
    """Within the block, allow closed forms of ``terms`` terms and decision diagrams of ``nodes`` nodes.

    Work that would pass a limit raises LimitError.
    """
    given = {name: size for name, size in (("terms", terms), ("nodes", nodes)) if size is not None}
    for name, size in given.items():
        if not size >= 1:
            raise InputError(f"The limit on {name} is {size}; it must be at least 1.")
    token = _limits.set(replace(_limits.get(), **{name: int(size) for name, size in given.items()}))
    try:
        yield
    finally:
        _limits.reset(token)


def current_limits() -> Limits:
    """The limits in force."""
    return _limits.get()


def require_terms(count: int) -> None:
    """Refuse a closed form that has, or is bound to reach, ``count`` terms if that is past the limit."""
    limit = current_limits().terms
    if count > limit:
        raise LimitError(
            f"The closed form would pass the limit of {limit:,} terms. evaluate(), to_function() and "
            "to_source() still work without it. Give some parameters numbers, or raise the limit with "
            "symrel.limits(terms=...) or --max-terms."
        )


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, pass every progress report to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report_progress(task: str, done: int, total: int | None = None) -> None:
    """Say that ``done`` of ``total`` units of ``task`` are finished."""
    if listener := _listener.get():
        listener(task, done, total)
