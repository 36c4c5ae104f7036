"""Equal units of which some are spare, in operation or standing by."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from symrel.catalog.repair import with_repair
from symrel.catalog.system import System, Transition, count, counts, probability, rate, require_states


def standby(
    n: int,
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    standby_rate: Any = 0,
    coverage: Any = 1,
    crews: int | None = 1,
    repair_time: Any = None,
) -> System:
    """``n`` units, of which one works and the others stand by, failing at ``standby_rate``.

    That rate is 0 for cold standby, ``failure_rate`` for hot standby, and between them for warm. The switch
    to a spare succeeds with the probability ``coverage``. If it does not, the system stalls, and nothing
    else fails until the next repair restarts it. ``repair_time`` is a Distribution in place of the
    ``repair_rate``. A state is the number of failed units, or "2 stalled" and the like.

    >>> import sympy as sp
    >>> lam, mu = sp.symbols("lambda mu", positive=True)
    >>> standby(2, lam, mu).lifetime().mean()
    (2*lambda + mu)/lambda**2
    """
    n = count(n, "n")
    require_states(n + 1)
    active, idle = rate(failure_rate, "the failure rate"), rate(standby_rate, "the standby rate")
    covered = probability(coverage, "the coverage")
    failures: dict[Transition, Any] = {
        (down, down + 1): covered * active + (n - down - 1) * idle for down in range(n - 1)
    }
    failures[n - 1, n] = active
    repairs: dict[Hashable, tuple[int, Hashable]] = {down: (down, down - 1) for down in range(1, n + 1)}
    stalled = {} if covered._recipe == 1 else {down: f"{down} stalled" for down in range(1, n)}
    failures |= {(down - 1, state): (1 - covered) * active for down, state in stalled.items()}
    repairs |= {state: (down, down - 1) for down, state in stalled.items()}
    return with_repair(
        failures,
        repairs,
        [n, *stalled.values()],
        [active, idle, covered],
        repair_rate=repair_rate,
        repair_time=repair_time,
        crews=crews,
    )


def repairable_k_out_of_n(
    k: int,
    n: int,
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    coverage: Any = 1,
    beta: Any = 0,
    crews: int | None = 1,
    repair_time: Any = None,
    idle_when_down: bool = False,
) -> System:
    """``n`` units in operation, of which ``k`` must work, repaired by ``crews`` crews or by one each if None.

    A failure that the system could survive is handled with the probability ``coverage``. If it is not, the
    system stalls, and nothing else fails until the next repair restarts it. The share ``beta`` of the
    failure rate is a common cause that fails all working units. With fewer than k left, units go on failing
    unless ``idle_when_down``. ``repair_time`` is a Distribution in place of the ``repair_rate``. A state is
    the number of failed units, or "2 stalled" and the like.

    >>> repairable_k_out_of_n(2, 4, 0.001, 0.1, crews=2).lifetime().mean()
    2628250/3
    """
    k, n = counts(k, n)
    require_states(n + 1)
    failing, covered = rate(failure_rate, "the failure rate"), probability(coverage, "the coverage")
    common = probability(beta, "beta")
    failures: dict[Transition, Any] = {}
    repairs: dict[Hashable, tuple[int, Hashable]] = {down: (down, down - 1) for down in range(1, n + 1)}
    failed: list[Hashable] = list(range(n - k + 1, n + 1))
    for down in range(n - k + 1 if idle_when_down else n):
        single = (n - down) * (1 - common) * failing
        # For the last unit, one cause is as good as another.
        failures[down, down + 1] = covered * single if down < n - k else single if down < n - 1 else failing
        if down < n - 1:
            failures[down, n] = common * failing
        if down < n - k and covered._recipe != 1:
            failed.append(stalled := f"{down + 1} stalled")
            failures[down, stalled] = (1 - covered) * single
            repairs[stalled] = (down + 1, down)
    parameters = [failing, covered, common]
    return with_repair(
        failures, repairs, failed, parameters, repair_rate=repair_rate, repair_time=repair_time, crews=crews
    )


def duplex(
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    coverage: Any = 1,
    crews: int | None = 1,
    repair_time: Any = None,
) -> System:
    """Two units in operation, of which one must work: ``repairable_k_out_of_n`` with k = 1 and n = 2.

    >>> import sympy as sp
    >>> duplex(1, coverage=sp.Symbol("c")).lifetime().mean()
    c + 1/2
    """
    return repairable_k_out_of_n(
        1, 2, failure_rate, repair_rate, coverage=coverage, crews=crews, repair_time=repair_time
    )


def triple_modular(
    failure_rate: Any,
    repair_rate: Any = 0,
    *,
    coverage: Any = 1,
    crews: int | None = 1,
    repair_time: Any = None,
) -> System:
    """Three units under a perfect majority voter: ``repairable_k_out_of_n`` with k = 2 and n = 3.

    >>> triple_modular(1).lifetime().mean()
    5/6
    """
    return repairable_k_out_of_n(
        2, 3, failure_rate, repair_rate, coverage=coverage, crews=crews, repair_time=repair_time
    )
