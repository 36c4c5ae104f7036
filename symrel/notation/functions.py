"""The functions and constants that have a notation of their own."""

from collections.abc import Callable

import sympy as sp

CONSTANTS: dict[str, sp.Basic] = {
    "e": sp.E,
    "pi": sp.pi,
    "oo": sp.oo,
    "i": sp.I,
    "euler": sp.EulerGamma,
    "true": sp.true,
    "false": sp.false,
    "nan": sp.nan,
    "zoo": sp.zoo,
}

TRIGONOMETRIC = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth")
_BY_SYMPY_NAME = (
    "exp log sqrt asin acos atan atan2 asinh acosh atanh erf erfc erfi erfinv gamma loggamma uppergamma "
    "lowergamma polygamma expint Ei besseli besselj besselk LambertW beta betainc betainc_regularized "
    "factorial factorial2 binomial harmonic floor ceiling Mod Abs re im arg sign Max Min Heaviside "
    "DiracDelta KroneckerDelta zeta RisingFactorial FallingFactorial conjugate "
)
FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in (*TRIGONOMETRIC, *_BY_SYMPY_NAME.split())},
    "root": lambda radicand, degree: radicand ** (1 / degree),
    "log10": lambda x: sp.log(x, 10),
    "log2": lambda x: sp.log(x, 2),
}

# Functions that papers write with a letter. The letter is free for other use where the model has it.
LETTERED = {
    ("Gamma", 1): "gamma",
    ("Gamma", 2): "uppergamma",
    ("gamma", 2): "lowergamma",
    ("B", 2): "beta",
    ("C", 2): "binomial",
    ("delta", 1): "DiracDelta",
    ("zeta", 1): "zeta",
}

SYMPY_FORMS = ("Sum", "Product", "Integral", "Derivative", "Piecewise", "Rational")

# The words that call a function, in text or after a backslash.
WORDS = {
    **{word: word for word in SYMPY_FORMS},
    **{name: name for name in FUNCTIONS if name not in ("gamma", "beta", "zeta")},
    **{"ln": "log", "min": "Min", "max": "Max", "abs": "Abs", "ceil": "ceiling", "sgn": "sign"},
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan", "binom": "binomial", "comb": "binomial"},
    **{"Exp": "exp", "EXP": "exp", "Log": "log", "Sqrt": "sqrt", "Re": "re", "Im": "im"},
    **{"GammaFunction": "gamma", "BetaFunction": "beta", "ZetaFunction": "zeta"},
}

# The word that is printed, where it is not sympy's.
PRINTED = {
    **{"log": "ln", "Min": "min", "Max": "max", "asin": "arcsin", "acos": "arccos", "atan": "arctan"},
    **{"sign": "sgn", "re": "Re", "im": "Im"},
    **{"gamma": "GammaFunction", "beta": "BetaFunction", "zeta": "ZetaFunction"},
}
