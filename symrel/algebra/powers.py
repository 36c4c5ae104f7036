"""Powers with a decimal exponent, such as a fitted Weibull shape."""

import sympy as sp

_SMALL_DENOMINATOR = 100


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """``base**exponent``. For 18**0.987654321 sympy itself would build a number of a billion digits.

    >>> power(sp.Integer(18), sp.Rational(1, 1000))
    2**(1/1000)*3**(1/500)
    """
    coefficient, rest = base.as_coeff_Mul()
    if not (exponent.is_Rational and exponent.q > _SMALL_DENOMINATOR and coefficient.is_Rational):
        return base**exponent
    if coefficient <= 0:
        return base**exponent
    # It is safe with one prime at a time.
    primes = sp.factorrat(coefficient, limit=2**15)
    return sp.Mul(
        *(sp.Integer(prime) ** (count * exponent) for prime, count in primes.items()), rest**exponent
    )
