"""Random times from a distribution function, by inverting a table of its values."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from math import inf

import sympy as sp

from symrel.errors import EvaluationError
from symrel.formula.evaluation import enclosures

# The mass that the table may leave out, and its relative error in either tail.
_NEGLECTED = 1e-9
_TOLERANCE = 5e-4
_LONGEST = 1e30


def function_of(recipe: sp.Expr, t: sp.Symbol) -> Callable[[float], float]:
    """``recipe``, whose only symbol is ``t``, as a function on floats."""
    running = {
        node: sp.Dummy()
        for node in recipe.atoms(sp.Integral)
        if node.limits[0][1:] == (0, t) and len(node.limits) == 1 and not node.function.has(t, sp.DiracDelta)
    }
    integrals = {
        name: _Running(function_of(node.function, *node.variables)) for node, name in running.items()
    }
    outer = recipe.xreplace(running)

    def value(time: float) -> float:
        point = {t: sp.Rational(time)} | {name: sp.Rational(each(time)) for name, each in integrals.items()}
        for enclosure in enclosures(outer, point, 16):
            if enclosure.rad() < 1e-11 * (1 + abs(enclosure)):
                return float(enclosure.real)
        raise EvaluationError(f"A distribution of the model has no value at the time {time}.")

    return value


class _Running:
    """The integral of ``density`` from 0, which goes on from the nearest earlier time that was asked for."""

    def __init__(self, density: Callable[[float], float]) -> None:
        self._density, self._times, self._totals = density, [0.0], [0.0]

    def __call__(self, time: float) -> float:
        # Imported here because SciPy takes long to load.
        from scipy.integrate import quad

        place = bisect_right(self._times, time)
        start = self._times[place - 1]
        if start < time:
            # The first step is cut into decades, lest it pass over a density on a far shorter scale.
            cuts = [time / 10**k for k in range(1, 10)] if len(self._times) == 1 else None
            step = quad(self._density, start, time, epsabs=1e-11, epsrel=1e-10, points=cuts, full_output=1)[0]
            self._times.insert(place, time)
            self._totals.insert(place, self._totals[place - 1] + step)
        return self._totals[bisect_right(self._times, time) - 1]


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
                is_wide = stop > 2 * start and high - low > _TOLERANCE**2
                if abs(level - (low + high) / 2) > allowed or high - low > 0.05 or is_wide:
                    pending.append((middle, level))
                    continue
                self._times.append(middle)
                self._levels.append(max(low, min(level, high)))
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
