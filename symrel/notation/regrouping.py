"""Sums collected by powers and factored, where that is shorter. Brackets that are there stay."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import gcd, lcm

import flint
import sympy as sp

from symrel.algebra.rational import factorization
from symrel.notation.ordering import is_negative, is_transform_variable, ordered_terms, term_key

# Beyond these sizes a sum is printed as it stands, or not factored: FLINT cannot be interrupted.
_MOST_TERMS = 3000
_MOST_FACTORED = 400
_HIGHEST_DEGREE = 60
_ORDINARY_TERMS = 12
_OF_TIME = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.Heaviside, sp.RootSum, sp.Integral, sp.Sum)

Powers = dict[sp.Expr, int]
Term = tuple[sp.Rational, Powers]


def _one_exponential(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    exponents = [factor.exp for factor in factors if isinstance(factor, sp.exp)]
    if len(exponents) < 2:
        return list(factors)
    return [
        *(each for each in factors if not isinstance(each, sp.exp)),
        sp.exp(sp.Add(*exponents), evaluate=False),
    ]


def _term(expression: sp.Expr) -> Term:
    coefficient = sp.S.One
    powers: Powers = defaultdict(int)
    for factor in _one_exponential(sp.Mul.make_args(expression)):
        if factor.is_Rational:
            coefficient *= factor
        elif factor.is_Pow and factor.exp.is_Integer:
            powers[factor.base] += int(factor.exp)
        else:
            powers[factor] += 1
    return coefficient, dict(powers)


def _raised(base: sp.Expr, exponent: int) -> sp.Expr:
    return base if exponent == 1 else sp.Pow(base, exponent, evaluate=False)


def _product(coefficient: sp.Rational, powers: Powers) -> sp.Expr:
    factors = [coefficient] * (coefficient != 1) + [_raised(base, n) for base, n in powers.items() if n]
    return sp.Mul(*factors, evaluate=False)


def _sum(terms: Sequence[Term]) -> sp.Expr:
    return sp.Add(*(_product(*term) for term in terms), evaluate=False)


def _times(left: Term, right: Term) -> Term:
    return left[0] * right[0], left[1] | {base: left[1].get(base, 0) + n for base, n in right[1].items()}


def _negated(total: sp.Expr) -> sp.Expr:
    return _sum([(-coefficient, powers) for coefficient, powers in map(_term, total.args)])


def _leads_with_minus(total: sp.Expr) -> bool:
    return is_negative(min(total.args, key=term_key))


class Regrouper:
    """Regroups the sums of one expression. What it returns is unevaluated, and only for printing."""

    def __init__(self) -> None:
        self._done: dict[sp.Expr, sp.Expr] = {}
        self._sizes: dict[sp.Basic, int] = {}
        self._orders: dict[sp.Expr, list[sp.Expr]] = {}
        # For a term of a collected sum, the power that is printed after its coefficient.
        self.collected_by: dict[sp.Expr, sp.Expr] = {}

    def terms(self, total: sp.Expr) -> list[sp.Expr]:
        """The terms of a sum that ``sum`` gave, in print order."""
        return self._orders.get(total) or ordered_terms(total.args)

    def keep(self, total: sp.Expr) -> None:
        """Leave ``total`` alone if it is a polynomial that a paper would print term by term."""
        if not total.is_Add or len(total.args) > _MOST_TERMS:
            return
        terms = [_term(term)[1] for term in total.args]
        bases = {base for powers in terms for base in powers}
        exponents = {n for powers in terms for n in powers.values()}
        is_polynomial = all(base.is_Symbol or base.is_Add for base in bases) and min(exponents, default=1) > 0
        symbols = {symbol.name for symbol in total.free_symbols}
        is_ordinary = len(terms) <= _ORDINARY_TERMS or len(symbols) <= 2 or exponents == {1}
        if is_polynomial and is_ordinary and "s" not in symbols:
            self._done[total] = total

    def size(self, expression: sp.Basic) -> int:
        """About how many letters and digits ``expression`` prints; a pair of brackets counts as one."""
        if expression not in self._sizes:
            if expression.is_Pow and expression.exp.is_Integer:
                size = self.size(expression.base) + expression.base.is_Add * (expression.exp.p > 0)
            elif expression.is_Mul:
                size = sum(self.size(each) + each.is_Add for each in expression.args if each != -1)
            else:
                size = sum(map(self.size, expression.args)) or 1
            self._sizes[expression] = int(size)
        return self._sizes[expression]

    def factors(self, factors: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The factors of a product, with the sums among them regrouped and a needless minus sign taken in."""
        factors = _one_exponential(factors)
        if not any(factor.is_Add or (factor.is_Pow and factor.base.is_Add) for factor in factors):
            return list(factors)
        coefficient = sp.S.One
        powers: Powers = {}
        for number, part in map(_term, factors):
            coefficient *= number
            for base, exponent in part.items():
                scale, inner = self._as_product(base, exponent)
                coefficient, powers = _times((coefficient, powers), (scale, inner))
        if coefficient < 0:
            odd = (
                base for base, n in powers.items() if base.is_Add and n % 2 and len(base.args) <= _MOST_TERMS
            )
            if (turned := next(filter(_leads_with_minus, odd), None)) is not None:
                exponent, opposite = powers.pop(turned), self._settled(_negated(turned))
                coefficient, powers = _times((-coefficient, powers), (sp.S.One, {opposite: exponent}))
        return list(sp.Mul.make_args(_product(coefficient, powers)))

    def _as_product(self, base: sp.Expr, exponent: int) -> Term:
        if not base.is_Add or abs(exponent) > _HIGHEST_DEGREE:
            return sp.S.One, {base: exponent}
        scale, powers = _term(self.sum(base))
        if len(powers) == 1 and scale == 1 and (total := next(iter(powers))).is_Add and powers[total] == 1:
            terms = list(map(_term, total.args))
            # A common number comes out, so that (3λ/2 + μ/2)/λ² is one fraction.
            content = _content(terms)
            if (content.p != 1 or all(number.q > 1 for number, _ in terms)) and len(terms) <= _MOST_TERMS:
                scale = content
                powers = {self._settled(_sum([(number / scale, rest) for number, rest in terms])): 1}
        return scale**exponent, {each: n * exponent for each, n in powers.items()}

    def _settled(self, total: sp.Expr) -> sp.Expr:
        self._done[total] = total
        return total

    def sum(self, total: sp.Expr) -> sp.Expr:
        """The shortest form found for a sum."""
        if total not in self._done:
            is_plain = (
                len(total.args) > _MOST_TERMS
                or total.has(sp.Float, sp.oo, -sp.oo)
                or not total.is_commutative
            )
            self._done[total] = total if is_plain else self._settled(self._shortest(total))
        return self._done[total]

    def _shortest(self, total: sp.Expr) -> sp.Expr:
        terms = list(map(_term, total.args))
        bases = {base for _, powers in terms for base in powers}
        of_time = {base for base in bases if isinstance(base, _OF_TIME)}
        if (
            not of_time
            and len(total.free_symbols) < 2
            and all(base.is_Symbol or base.is_Add for base in bases)
        ):
            return total
        if of_time:
            options = [self._collected(terms, of_time)]
        elif transform := {base for base in bases if is_transform_variable(base)}:
            options = [self._collected(terms, transform), self._factored(terms)]
        else:
            options = [self._factored(terms), self._by_denominator(terms), self._by_main_letter(terms)]
        # Collecting by the variable is worth a little length; any other regrouping must save some.
        shares = [1.1 if of_time or transform else 0.85, 0.85, 0.85]
        fitting = (
            each
            for each, share in zip(options, shares, strict=False)
            if each is not None and self.size(each) <= share * self.size(total)
        )
        return min(fitting, key=self.size, default=total)

    def _grouped(self, terms: Sequence[Term], outside: Callable[[Powers], Powers]) -> sp.Expr | None:
        groups: dict[frozenset[tuple[sp.Expr, int]], list[Term]] = defaultdict(list)
        for coefficient, powers in terms:
            shared = outside(powers)
            groups[frozenset(shared.items())].append(
                (coefficient, {b: n for b, n in powers.items() if b not in shared})
            )
        if len(groups) == len(terms) or list(groups) == [frozenset()]:
            return None
        outsides = {_product(sp.S.One, dict(key)): members for key, members in groups.items()}
        collected = [
            term for each in sorted(outsides, key=term_key) for term in self._members(each, outsides[each])
        ]
        total = sp.Add(*collected, evaluate=False)
        if not is_negative(collected[0]):
            self._orders[total] = collected
        return total

    def _members(self, outside: sp.Expr, members: list[Term]) -> list[sp.Expr]:
        """The terms that share ``outside``, as one term; or, if they share nothing, as they are."""
        if len(members) == 1:
            return [_product(*_times(members[0], _term(outside)))]
        if outside == 1:
            whole, factored = _sum(members), self._factored(members)
            is_shorter = factored is not None and self.size(factored) < 0.85 * self.size(whole)
            return [factored] if is_shorter else ordered_terms(whole.args)
        scale = _content(members)
        inner = self.sum(_sum([(number / scale, powers) for number, powers in members]))
        term = _product(*_times(_times((scale, {}), _term(inner)), _term(outside)))
        if outside.as_base_exp()[0].is_Symbol and outside.as_base_exp()[1].is_positive:
            self.collected_by[term] = outside
        return [term]

    def _collected(self, terms: Sequence[Term], bases: set[sp.Expr]) -> sp.Expr | None:
        return self._grouped(terms, lambda powers: {base: n for base, n in powers.items() if base in bases})

    def _by_denominator(self, terms: Sequence[Term]) -> sp.Expr | None:
        return self._grouped(terms, lambda powers: {base: n for base, n in powers.items() if n < 0})

    def _by_main_letter(self, terms: Sequence[Term]) -> sp.Expr | None:
        """By powers of a function such as g(s), or of the letter of highest degree, such as a repair rate."""
        degrees: Powers = defaultdict(int)
        for _, powers in terms:
            for base, exponent in powers.items():
                degrees[base] = max(degrees[base], exponent)
        if len(terms) < 5 or len(degrees) < 3:
            return None
        ordered = sorted(degrees, key=term_key)[::-1]
        return self._collected(terms, {max(ordered, key=lambda base: (base.is_Function, degrees[base]))})

    def _factored(self, terms: Sequence[Term]) -> sp.Expr | None:
        bases = sorted({base for _, powers in terms for base in powers}, key=term_key)
        exponents = [tuple(powers.get(base, 0) for base in bases) for _, powers in terms]
        is_small = len(terms) <= _MOST_FACTORED and 0 < len(bases) <= 16
        if not is_small or not all(0 <= n <= _HIGHEST_DEGREE for row in exponents for n in row):
            return None
        scale = _content(terms)
        context = flint.fmpz_mpoly_ctx.get(("x", len(bases)), "lex")
        coefficients: dict[tuple[int, ...], int] = defaultdict(int)
        for row, (number, _) in zip(exponents, terms, strict=True):
            coefficients[row] += int(number / scale)
        content, irreducibles = factorization(context.from_dict(coefficients))
        if sum(power for _, power in irreducibles) < 2:
            return None
        result: Term = (scale * int(content), {})
        for polynomial, power in irreducibles:
            factor = _sum(
                [
                    (sp.Integer(int(c)), dict(zip(bases, map(int, row), strict=True)))
                    for row, c in polynomial.terms()
                ]
            )
            sign = -1 if factor.is_Add and _leads_with_minus(factor) else 1
            number, powers = _term(
                self.sum(_negated(factor) if sign < 0 else factor) if factor.is_Add else factor
            )
            result = _times(
                result, ((sign * number) ** int(power), {b: n * int(power) for b, n in powers.items()})
            )
        return _product(*result)


def _content(terms: Sequence[Term]) -> sp.Rational:
    content = sp.Rational(gcd(*(number.p for number, _ in terms)), lcm(*(number.q for number, _ in terms)))
    return -content if all(number < 0 for number, _ in terms) else content
