"""The one door through which users' values become exact sympy expressions."""

import numbers
import re
from decimal import Decimal
from typing import Any

import sympy as sp

from symrel.errors import InputError

_NUMERAL = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?|\d+/0*[1-9]\d*)")


def exact(value: Any, what: str = "the value") -> sp.Basic:
    """``value`` as a sympy object in which each decimal is the rational it spells.

    Text is accepted only if it is a numeral, so it is never run. ``what`` names the value in an error.

    >>> exact(0.1), exact("1e-3"), exact(0.25 * sp.Symbol("x"))
    (1/10, 1/1000, x/4)
    """
    if isinstance(value, sp.Basic):
        return _without_decimals(value, what)
    if isinstance(value, str):
        if _NUMERAL.fullmatch(value.strip()):
            return sp.Rational(value.strip())
        raise InputError(f"{_capital(what)} is the text {value!r}; give a number or a sympy expression.")
    if isinstance(value, numbers.Rational):
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real | Decimal):
        return _spelled(str(value), what)
    try:
        return _without_decimals(sp.sympify(value, strict=True), what)
    except sp.SympifyError:
        if hasattr(value, "survival"):
            advice = "a distribution; give one of its measures, such as .mean() or .survival(t)"
        else:
            advice = f"a {type(value).__name__}; give a number or a sympy expression"
        raise InputError(f"{_capital(what)} is {advice}.") from None


def _without_decimals(expression: sp.Basic, what: str) -> sp.Basic:
    if expression is sp.nan:
        return _spelled("nan", what)
    decimals = expression.atoms(sp.Float)
    return expression.xreplace({number: _decimal(number, what) for number in decimals})


def _decimal(number: sp.Float, what: str) -> sp.Expr:
    # A double spells the shortest decimal that reads back as it; sympy would print only 15 digits.
    is_double = number._prec == 53 and sp.Float(float(number)) == number
    return _spelled(repr(float(number)) if is_double else str(number), what)


def _spelled(numeral: str, what: str) -> sp.Expr:
    decimal = Decimal(numeral)
    if decimal.is_nan():
        raise InputError(f"{_capital(what)} is nan; give a number.")
    if decimal.is_infinite():
        return sp.oo if decimal > 0 else -sp.oo
    return sp.Rational(*decimal.as_integer_ratio())


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]
