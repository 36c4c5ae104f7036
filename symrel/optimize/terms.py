"""Expressions as rational functions in atoms, with powers split so that q^(n+1) and q^n share a factor."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce

import sympy as sp

from symrel.algebra.rational import RationalField, atoms_of, factorization

# Powers of one base share an atom only while that keeps the degree below this.
_HIGHEST_MULTIPLE = 64


class Terms:
    """A field for ``expressions``. Only powers of a base that ``is_positive`` are split."""

    def __init__(self, expressions: Iterable[sp.Expr], is_positive: Callable[[sp.Expr], bool]) -> None:
        self._is_positive = is_positive
        self._splits: dict[sp.Expr, tuple[sp.Expr, int, dict[sp.Expr, sp.Rational]]] = {}
        self._multiples: dict[tuple[sp.Expr, sp.Expr], set[sp.Rational]] = defaultdict(set)
        self._stand_ins: dict[sp.Expr, sp.Dummy] = {}
        expressions = list(expressions)
        self._collect(expressions)
        self.held = [self._hold(expression) for expression in expressions]
        self.atoms = {stand_in: atom for atom, stand_in in self._stand_ins.items()}
        self.field = RationalField(self.held)

    def _collect(self, expressions: Iterable[sp.Expr]) -> None:
        for atom in atoms_of(expressions):
            base, exponent = atom.as_base_exp()
            if atom in self._splits or not isinstance(atom, sp.Pow | sp.exp) or not self._is_positive(base):
                continue
            if base.is_Rational and base > 1 and not atom.is_number:
                base, exponent = 1 / base, -exponent
            terms = dict(
                sp.expand(exponent, deep=not exponent.has(sp.Function), **_PLAIN).as_coefficients_dict()
            )
            if not all(multiple.is_Rational for multiple in terms.values()):
                continue
            whole = 0 if base is sp.E else int(terms.get(sp.S.One, 0) // 1)
            if abs(whole) > _HIGHEST_MULTIPLE:
                whole = 0
            terms[sp.S.One] = terms.get(sp.S.One, sp.S.Zero) - whole
            self._splits[atom] = base, whole, {term: multiple for term, multiple in terms.items() if multiple}
            for term, multiple in self._splits[atom][2].items():
                self._multiples[base, term].add(abs(multiple))
            if whole:
                self._collect([base])

    def _hold(self, expression: sp.Expr) -> sp.Expr:
        if expression.is_Rational or expression.is_Symbol:
            return expression
        if expression.is_Add or expression.is_Mul:
            return expression.func(*map(self._hold, expression.args))
        if expression.is_Pow and expression.exp.is_Integer:
            return self._hold(expression.base) ** expression.exp
        if expression not in self._splits:
            return self._stand_in(expression)
        base, whole, terms = self._splits[expression]
        product = self._hold(base) ** whole if whole else sp.S.One
        for term, multiple in terms.items():
            multiples = self._multiples[base, term]
            unit = reduce(sp.Rational.gcd, multiples)
            unit = unit if max(multiples) <= _HIGHEST_MULTIPLE * unit else abs(multiple)
            # Exponentials are held as the decaying ones, which is how the field writes them.
            unit = -unit if base is sp.E else unit
            product *= self._stand_in(base ** (unit * term)) ** (multiple / unit)
        return product

    def _stand_in(self, atom: sp.Expr) -> sp.Expr:
        if atom.is_Rational:
            return atom
        if atom not in self._stand_ins:
            self._stand_ins[atom] = sp.Dummy()
        return self._stand_ins[atom]

    def released(self, held: sp.Expr) -> sp.Expr:
        """``held`` with the atoms put back."""
        return held.xreplace(self.atoms)

    def factors(self) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
        """The first expression as a number times powers of irreducible polynomials, still held."""
        ratio = self.field.ratio(self.held[0])
        number, found = sp.S.One, []
        for polynomial, side in ((ratio.numerator, 1), (ratio.denominator, -1)):
            content, irreducibles = factorization(polynomial)
            number *= sp.Integer(int(content)) ** side
            found += [
                (self.field.polynomial_expression(base), side * int(power)) for base, power in irreducibles
            ]
        return number, found


_PLAIN = {"power_base": False, "power_exp": False, "log": False}


def grouped(polynomial: sp.Expr, variables: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each monomial in ``variables`` of an expanded polynomial.

    >>> x, y = sp.symbols("x y")
    >>> grouped(x * y + x + 3, [x])
    {1: 3, x: y + 1}
    """
    variables, groups = list(variables), defaultdict(list)
    for term in sp.Add.make_args(polynomial):
        coefficient, monomial = (
            term.as_independent(*variables, as_Add=False) if variables else (term, sp.S.One)
        )
        groups[monomial].append(coefficient)
    return {monomial: sp.Add(*groups[monomial]) for monomial in sorted(groups, key=sp.default_sort_key)}
