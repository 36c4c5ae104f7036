"""Powers that would stall sympy: a decimal exponent such as a fitted Weibull shape, or a huge one."""

import sympy as sp

from symrel.errors import LimitError

_SMALL_DENOMINATOR = 100
_MOST_BITS = 2_000_000


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent``. For 18**0.987654321 sympy itself would build a number of a billion digits.

    >>> power(sp.Integer(18), sp.Rational(1, 1000))
    2**(1/1000)*3**(1/500)
    """
    coefficient, rest = base.as_coeff_Mul()
    if coefficient.is_Rational and exponent.is_Rational:
        height = max(abs(coefficient.p), coefficient.q)
        if (height.bit_length() - 1) * abs(exponent) > _MOST_BITS:
            raise LimitError(
                f"({base})**({exponent}) is too large to hold exactly. evaluate() can give its value."
            )
    if not (exponent.is_Rational and exponent.q > _SMALL_DENOMINATOR and coefficient.is_Rational):
        return base**exponent
    if coefficient <= 0:
        return base**exponent
    # It is safe with one prime at a time.
    primes = sp.factorrat(coefficient, limit=2**15)
    return sp.Mul(
        *(sp.Integer(prime) ** (count * exponent) for prime, count in primes.items()), rest**exponent
    )
