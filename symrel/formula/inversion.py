"""Inverse Laplace transforms as recipes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import TypeVar

from symrel.formula.steps import Functional, Kernel

T = TypeVar("T")


class RationalInverse(Kernel):
    """The inverse Laplace transform at t ≥ 0 of N(s)/(D₁(s)·D₂(s)···), a strictly proper fraction.

    Each Dₖ is monic, of degree ``degrees[k]``; a repeated factor is listed again. The arguments are t, the
    sum(degrees) coefficients of N, and then those of each Dₖ without its leading 1, lowest power first.
    Poles may coincide. There is one output.
    """

    def __init__(self, degrees: Sequence[int]) -> None:
        self.degrees = tuple(degrees)

    def split(self, arguments: Sequence[T]) -> tuple[T, list[T], list[list[T]]]:
        """The time, the numerator and the factors."""
        rest = iter(arguments[1:])
        numerator = list(islice(rest, sum(self.degrees)))
        return arguments[0], numerator, [list(islice(rest, degree)) for degree in self.degrees]


class InverseLaplace(Functional):
    """``InverseLaplace(Lambda(s, f), t)``: the numerical inverse of a non-rational transform."""
