"""Random times from a distribution function, by inverting a table of its values."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from math import inf

# The mass that the table may leave out, and its relative error in either tail.
_NEGLECTED = 1e-9
_TOLERANCE = 2e-4
_LONGEST = 1e30


def horizon(cdf: Callable[[float], float]) -> float:
    """A time by which ``cdf`` has all but reached 1, or a very long one."""
    time = 1.0
    while time < _LONGEST and cdf(time) < 1 - _NEGLECTED:
        time *= 4
    return time


class Quantiles:
    """The inverse of ``cdf`` up to the time ``end``. Beyond its ``mass`` the time is infinite."""

    def __init__(self, cdf: Callable[[float], float], end: float) -> None:
        self._times, self._levels = [0.0], [cdf(0.0)]
        self.mass = cdf(end)
        pending = [(end, self.mass)]
        while pending:
            start, low, (stop, high) = self._times[-1], self._levels[-1], pending[-1]
            middle = (start + stop) / 2
            if high - low > _NEGLECTED and stop - start > 1e-10 * stop and stop > 1 / _LONGEST:
                level = cdf(middle)
                allowed = _NEGLECTED + _TOLERANCE * max(min(high, self.mass - low), 1e-3)
                if abs(level - (low + high) / 2) > allowed or high - low > 0.02 or stop > 2 * start:
                    pending.append((middle, level))
                    continue
            self._times.append(stop)
            self._levels.append(max(low, high))
            pending.pop()

    def __call__(self, level: float) -> float:
        place = bisect_right(self._levels, level)
        if place == len(self._levels):
            return self._times[-1] if self.mass > 1 - 2 * _NEGLECTED else inf
        if place == 0:
            return 0.0
        (start, stop), (low, high) = self._times[place - 1 : place + 1], self._levels[place - 1 : place + 1]
        return start + (stop - start) * (level - low) / (high - low)
