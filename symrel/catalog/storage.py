"""The time to data loss in an array of disks."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from symrel.catalog.repair import with_repair
from symrel.catalog.system import System, Transition, count, counts, probability, rate, require_states
from symrel.errors import InputError
from symrel.formula.formula import Formula, derived
from symrel.structure.blocks import series

_LOSS = "loss"


def erasure_code(
    k: int,
    n: int,
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    read_error: Any = 0,
    crews: int | None = 1,
    repair_time: Any = None,
) -> System:
    """``n`` disks, any ``k`` of which hold all the data. Its ``lifetime()`` is the time to data loss.

    ``crews`` disks are rebuilt at a time, or all if None. ``read_error`` is the probability that reading one
    whole disk meets an unrecoverable error. The failure that takes the last redundancy loses data unless
    all k remaining disks can be read. A state is the number of failed disks, or "loss", which is final.

    >>> import sympy as sp
    >>> lam, mu = sp.symbols("lambda mu", positive=True)
    >>> erasure_code(4, 5, lam, mu).lifetime().mean()
    (9*lambda + mu)/(20*lambda**2)
    """
    k, n = counts(k, n)
    require_states(n - k + 2)
    failing, unreadable = rate(failure_rate, "the failure rate"), probability(read_error, "the read error")
    failures: dict[Transition, Any] = {(down, down + 1): (n - down) * failing for down in range(n - k)}
    if n > k:
        lost = _any_of(k, unreadable)
        failures[n - k - 1, n - k] = (k + 1) * failing * (1 - lost)
        failures[n - k - 1, _LOSS] = (k + 1) * failing * lost
    failures[n - k, _LOSS] = k * failing
    return _array(failures, n - k, [failing, unreadable], repair_rate, repair_time, crews)


def raid(
    level: int,
    n: int,
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    read_error: Any = 0,
    crews: int | None = 1,
    repair_time: Any = None,
) -> System:
    """RAID of ``level`` 0, 1, 5, 6 or 10 on ``n`` disks. The other arguments are as for ``erasure_code``.

    Level 1 is n copies, and level 10 is n/2 mirrored pairs.

    >>> raid(6, 8, 1e-5, 1 / 24).lifetime().mean().evaluate(digits=6)
    5.18440e+9
    """
    n = count(n, "n")
    least, needed = {0: 1, 1: 2, 5: 3, 6: 4, 10: 2}, {0: n, 1: 1, 5: n - 1, 6: n - 2}
    if level not in list(least):
        raise InputError(
            f"The RAID level is {level!r}; it must be 0, 1, 5, 6 or 10. Otherwise use erasure_code."
        )
    if n < least[level] or (level == 10 and n % 2):
        raise InputError(
            f"RAID {level} needs at least {least[level]} disks{', in pairs' * (level == 10)}, not {n}."
        )
    if level in needed:
        return erasure_code(
            needed[level],
            n,
            failure_rate,
            repair_rate,
            read_error=read_error,
            crews=crews,
            repair_time=repair_time,
        )
    require_states(n // 2 + 2)
    failing, unreadable = rate(failure_rate, "the failure rate"), probability(read_error, "the read error")
    failures: dict[Transition, Any] = {}
    for down in range(n // 2 + 1):
        failures[down, down + 1] = (n - 2 * down) * failing * (1 - unreadable)
        failures[down, _LOSS] = (down + (n - 2 * down) * unreadable) * failing
    return _array(failures, n // 2, [failing, unreadable], repair_rate, repair_time, crews)


def _any_of(disks: int, unreadable: Formula) -> Formula:
    """1 − (1 − unreadable)^disks, by a recipe that keeps the digits of a small probability."""
    return (
        derived(unreadable._recipe)
        if unreadable._recipe == 0
        else series(range(disks)).unreliability(unreadable)
    )


def _array(
    failures: dict[Transition, Any],
    spare: int,
    parameters: list[Formula],
    repair_rate: Any,
    repair_time: Any,
    crews: int | None,
) -> System:
    repairs: dict[Hashable, tuple[int, Hashable]] = {down: (down, down - 1) for down in range(1, spare + 1)}
    return with_repair(
        failures, repairs, [_LOSS], parameters, repair_rate=repair_rate, repair_time=repair_time, crews=crews
    )
