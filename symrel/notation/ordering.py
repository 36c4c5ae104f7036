"""The order in which a paper prints terms and factors."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp

from symrel.notation.names import GREEK, canonical

_TIMES = ("t", "u", "x", "tau", "T")
_COUNTS = ("n", "m", "N", "k", "j", "i")
_LAST = ((9,), 0)


class Unknown(sp.Dummy):
    """A symbol that stands where s would, such as a root of a transform's denominator."""


def is_transform_variable(base: sp.Expr) -> bool:
    """Whether sums are collected in falling powers of ``base``."""
    return isinstance(base, Unknown) or (base.is_Symbol and base.name == "s")


@lru_cache(maxsize=4096)
def _alphabetical(name: str) -> tuple[Any, ...]:
    """Small Latin letters, Greek ones, then capitals; x2 before x10."""
    stem, *rest = re.split(r"(\d+)|_", canonical(name))
    place = (1, list(GREEK).index(stem), "") if stem in GREEK else (2 * stem[:1].isupper(), 0, stem)
    return (*place, tuple((len(part), part) if part.isdigit() else (99, part) for part in rest if part))


@lru_cache(maxsize=4096)
def _base_key(base: sp.Expr) -> tuple[Any, ...]:
    if base.is_Symbol:
        return (0, _alphabetical(base.name))
    if base.is_Add:
        return (1, len(base.args), sorted(map(term_key, base.args)))
    return (
        2,
        type(base).__name__,
        sorted(map(_base_key, base.args)) if base.is_Mul else [_base_key(part) for part in base.args],
        str(base) if base.is_Atom else "",
    )


def term_key(term: sp.Expr) -> tuple[Any, ...]:
    """Falling powers of s and of counts, as in s² + λs and 2n + 1; otherwise the simplest term first."""
    transform = count = time = degree = 0.0
    powers, decays, others, speed = [], [], [], 0
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if factor.is_Rational:
            continue
        if base.is_Symbol and exponent.is_Rational and abs(exponent.p) < 10**300:
            power = exponent.p / exponent.q
            transform += power * is_transform_variable(base)
            count += power * (base.name in _COUNTS and power > 0)
            time += power * (base.name == "t")
            degree += abs(power)
            powers.append(((0, _alphabetical(base.name)), -power))
        elif base is sp.E:
            for part in sp.Add.make_args(exponent):
                scale, rate = part.as_coeff_Mul(rational=True)
                speed += abs(scale)
                decays.append(_base_key(rate))
        else:
            size = abs(exponent) if exponent.is_Rational else sp.S.One
            others.append((_base_key(base), size, _base_key(exponent)))
    if others or decays:
        is_weighted = transform > 0 and not decays and all(key[0] == 1 for key, _, _ in others)
        count, transform = 0, transform * is_weighted
    has_call = any(key[0] == 2 and key[1] not in ("binomial", "factorial") for key, _, _ in others)
    rest = (bool(others), degree, [*sorted(powers), _LAST], sorted(others))
    is_operator = any(key[0] == 2 and key[1] in ("Convolution", "Integral") for key, _, _ in others)
    return (-transform, is_operator, speed, sorted(decays), has_call, -count, time, *rest)


def ordered_terms(terms: Iterable[sp.Expr]) -> list[sp.Expr]:
    """``terms`` in print order. A short sum does not start with a minus sign if it need not."""
    ordered = sorted(terms, key=term_key)
    if len(ordered) == 2 or all(term.as_coeff_Mul()[1].is_Atom for term in ordered):
        first = next((i for i, term in enumerate(ordered) if not is_negative(term)), 0)
        ordered.insert(0, ordered.pop(first))
    return ordered


def is_negative(term: sp.Expr) -> bool:
    """Whether ``term`` is written with a minus sign."""
    coefficient = term.args[0] if term.is_Mul else term
    return bool(coefficient.is_Number and coefficient.is_extended_negative)


def ordered_factors(factors: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Numbers, parameters, brackets, the variable, then functions: 2λ(λ + μ)t·exp(−λt)."""
    factors = list(factors)
    if len(factors) < 2:
        return factors
    bracketed = {
        symbol for factor in factors if factor.as_base_exp()[0].is_Add for symbol in factor.free_symbols
    }

    def key(factor: sp.Expr) -> tuple[Any, ...]:
        base, exponent = factor.as_base_exp()
        if factor.is_Number or isinstance(base, sp.binomial):
            rank = 0 if factor.is_Number else 1
        elif base is sp.E:
            rank = 8
        elif is_transform_variable(base) or (base.is_Symbol and canonical(base.name) in _TIMES):
            rank = 4 if base in bracketed else 6
        elif base.is_Atom:
            rank = 3 if base.is_Symbol else 2
        elif base.is_Add:
            rank = 5 if exponent.is_Integer or not exponent.is_Rational else 7
        else:
            rank = 7 if base.is_Mul or base.is_Pow else 9 if base.is_Function else 10
        return rank, _base_key(base)

    return sorted(factors, key=key)
