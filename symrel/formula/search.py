"""Numbers that are defined by a condition and found by search."""

from symrel.formula.steps import Functional


class RealRoot(Functional):
    """``RealRoot(Lambda(x, f), lower, upper)``: the point where f rises through zero.

    f is negative before it and positive after it. ``upper`` may be infinite. The value is ``lower`` if f is
    never negative, and ``upper`` if f is never positive.
    """


class LeastInteger(Functional):
    """``LeastInteger(Lambda(n, f), lower, upper)``: the least integer n from lower to upper with f ≥ 0.

    Once f ≥ 0 it stays so. ``upper`` may be infinite, and is the value if f stays negative.
    """
