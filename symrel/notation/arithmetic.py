"""Exact arithmetic that refuses, beforehand, a number too large to build."""

from collections.abc import Sequence
from decimal import Decimal

import sympy as sp

from symrel.notation.functions import FUNCTIONS

_MOST_BITS = 400_000
_MOST_BITS_IN_ALL = 4_000_000
_LARGEST_EXPONENT = 10**15
# sympy works these out term by term at a whole argument.
_COUNTING = ("factorial", "factorial2", "gamma", "loggamma", "RisingFactorial", "FallingFactorial")
_CHEAP = ("log", "log2", "log10", "Abs", "Min", "Max", "sign", "floor", "ceiling", "binomial", "Heaviside")
_EXPANDING = (
    "uppergamma",
    "lowergamma",
    "polygamma",
    "expint",
    "zeta",
    "harmonic",
    "beta",
    "besseli",
    "besselj",
    "besselk",
)


class TooLargeError(ArithmeticError):
    """A number has too many digits to be worked out."""


def _bits(value: sp.Expr) -> float:
    """The bits of the numbers that a power of ``value`` raises, less one for each so that 1 has none."""
    if value.is_Rational:
        return max(abs(value.p), value.q).bit_length() - (abs(value.p) <= 1 and value.q == 1)
    if value.is_Pow and value.exp.is_Rational:
        return _bits(value.base) * _size(value.exp)
    if value.is_Mul or (value.is_Add and value.is_number):
        return sum(map(_bits, value.args)) + value.is_Add
    return 0


def _size(number: sp.Expr) -> float:
    size = abs(number if number.is_Rational else number.evalf(5))
    return float(min(size, 10**300)) if size.is_Number and size.is_finite else 0.0


class Arithmetic:
    """Keeps count of the digits that one formula has made."""

    def __init__(self) -> None:
        self._spent = 0.0

    def _spend(self, bits: float) -> None:
        self._spent += bits * (bits > 1000)
        if bits > _MOST_BITS or self._spent > _MOST_BITS_IN_ALL:
            raise TooLargeError

    def number(self, numeral: str) -> sp.Expr:
        """The rational that ``numeral`` spells."""
        digits, _, exponent = numeral.rstrip("%").lower().partition("e")
        self._spend(3.33 * (len(digits) + abs(int(exponent[:12] or 0)) + 10**6 * (len(exponent) > 12)))
        return sp.Rational(*Decimal(numeral.rstrip("%")).as_integer_ratio()) / (100 if "%" in numeral else 1)

    def product(self, factors: Sequence[sp.Expr]) -> sp.Expr:
        """The product, which must not be of many huge numbers."""
        self._spend(sum(_bits(factor) for factor in factors if factor.is_Rational))
        return sp.Mul(*factors)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """``base**exponent``. Raises ZeroDivisionError."""
        if base is sp.E:
            return self._exp(exponent)
        if base == 0 and exponent.is_negative:
            raise ZeroDivisionError
        inner, outer = base.as_base_exp()
        for root, degree in ((base, exponent), (inner, outer * exponent))[: 1 + (outer != 1)]:
            fixed = degree if degree.is_number else degree.as_coeff_Add()[0]
            size, bits = _size(fixed), _bits(root)
            # A root of a long number makes sympy look for its factors.
            if size > _LARGEST_EXPONENT or (bits > 2000 and not degree.is_Integer):
                raise TooLargeError
            self._spend(bits * size)
        return base**exponent

    def _exp(self, exponent: sp.Expr) -> sp.Expr:
        for term in sp.Add.make_args(exponent):
            if term.is_number and _size(term) > _LARGEST_EXPONENT:
                raise TooLargeError
            coefficient, rest = term.as_coeff_Mul()
            self._spend(_size(coefficient) * sum(_bits(each.args[0]) for each in rest.atoms(sp.log)))
        return sp.exp(exponent)

    def function(self, name: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
        """A built-in function's value. Raises TypeError for the wrong number of arguments."""
        if name in ("exp", "sqrt", "root"):
            first, *rest = arguments
            if len(rest) != (name == "root"):
                raise TypeError
            return self._exp(first) if name == "exp" else self.power(first, 1 / (rest or [sp.Integer(2)])[0])
        if (
            name in ("floor", "ceiling")
            and arguments[0].is_number
            and not arguments[0].is_Rational
            and _size(arguments[0]) >= 1e300
        ):
            raise TooLargeError
        sizes = [_size(argument) for argument in arguments if argument.is_number]
        largest = max(sizes, default=0)
        if name in _COUNTING:
            self._spend(largest * (int(largest).bit_length() + 1))
        elif name == "binomial" and len(arguments) == 2 and arguments[1].is_number:
            top, bottom = arguments
            terms = (
                min(_size(bottom), _size(top - bottom)) if top.is_Integer and top >= 0 else 20 * _size(bottom)
            )
            self._spend(terms * (int(largest).bit_length() + 1))
        elif name in _EXPANDING and largest > 100:
            return FUNCTIONS[name](*arguments, evaluate=False)
        elif name not in _CHEAP and largest > _LARGEST_EXPONENT:
            raise TooLargeError
        return FUNCTIONS[name](*arguments)
