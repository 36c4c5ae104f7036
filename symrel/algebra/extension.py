"""Rational functions in symbols that stand for atoms, with the algebraic relations among them applied."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from math import factorial, lcm

import sympy as sp

from symrel.algebra.rational import Polynomial, Ratio, RationalField, atoms_of, factorization, multiply
from symrel.errors import LimitError

# FLINT's factoring and greatest common divisors are dense in each variable, and cannot be interrupted.
_HIGHEST_DEGREE = 5000


class _RootField(RationalField):
    """A field in which each symbol is a power of its generator, so that its fractional powers are members."""

    def __init__(self, orders: dict[sp.Symbol, int]) -> None:
        self._orders = orders
        super().__init__([], first=[symbol ** sp.Rational(1, order) for symbol, order in orders.items()])
        self.symbols = list(orders)

    def _convert(self, expression: sp.Expr) -> Ratio:
        base, exponent = expression.as_base_exp()
        if base not in self._orders:
            return super()._convert(expression)
        return self._ratios[self.generators[self.symbols.index(base)]] ** int(exponent * self._orders[base])


class Extension:
    """Stand-in symbols, one for each key. An expression here is rational in fractional powers of symbols."""

    def __init__(self) -> None:
        self._by_key: dict[Hashable, sp.Dummy] = {}
        self._meanings: dict[sp.Basic, sp.Expr] = {}
        self._inputs: dict[sp.Basic, frozenset[sp.Basic]] = {}
        self._relations: dict[sp.Basic, sp.Expr] = {}

    def symbol(self, key: Hashable, inputs: Iterable[sp.Basic], meaning: sp.Expr | None = None) -> sp.Dummy:
        """The stand-in for ``key``, a function of ``inputs``. ``meaning`` is its value, if known."""
        if key not in self._by_key:
            symbol = self._by_key[key] = sp.Dummy("z")
            self._inputs[symbol] = self.inputs(*inputs) | {symbol}
            if meaning is not None:
                self._meanings[symbol] = meaning
        return self._by_key[key]

    def relate(self, symbol: sp.Dummy, zero: sp.Expr) -> None:
        """Record that ``zero``, a polynomial in ``symbol`` over older symbols, vanishes."""
        self._relations[symbol] = zero

    def inputs(self, *expressions: sp.Basic) -> frozenset[sp.Basic]:
        """Every symbol on which ``expressions`` depend, directly or through a stand-in."""
        symbols = {symbol for expression in expressions for symbol in expression.free_symbols}
        return frozenset().union(*(self._inputs.get(symbol, {symbol}) for symbol in symbols))

    def meaning(self, expression: sp.Expr) -> sp.Expr:
        """``expression`` in the original terms, as far as they are known."""
        return expression.xreplace(self._meanings)

    def fraction(self, expression: sp.Expr) -> tuple[RationalField, Ratio]:
        """``expression`` reduced by the relations. Raises ZeroDivisionError and LimitError."""
        if expression.has(sp.zoo, sp.nan):
            raise ZeroDivisionError
        field = self._field(expression)
        ratio = field.ratio(expression)
        numerator, denominator = ratio.numerator, ratio.denominator
        for index, symbol in enumerate(field.symbols):
            if symbol in self._relations:
                relation = field.ratio(self._relations[symbol]).numerator
                numerator, denominator = _reduced(numerator, denominator, relation, index)
        return field, Ratio.reduced(numerator, denominator)

    def canonical(self, expression: sp.Expr) -> sp.Expr:
        """One spelling for expressions that the relations show to be equal."""
        if expression.is_Symbol and expression not in self._relations:
            return expression
        field, ratio = self.fraction(expression)
        return field.expression(ratio)

    def factors(self, expression: sp.Expr) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
        """A rational number and the irreducible factors with their powers."""
        field, ratio = self.fraction(expression)
        constant, factors = sp.S.One, []
        for polynomial, sign in ((ratio.numerator, 1), (ratio.denominator, -1)):
            _require_degree(max(polynomial.degrees()) * (10 if len(polynomial) > 1 else 0))
            content, irreducibles = factorization(polynomial)
            constant *= sp.Integer(int(content)) ** sign
            factors += [
                (field.polynomial_expression(base), sign * int(power)) for base, power in irreducibles
            ]
        return constant, factors

    def terms(self, expression: sp.Expr) -> Iterator[tuple[sp.Rational, sp.Expr]]:
        """Rational coefficients and the parts that they multiply, in a form that is additive."""
        field, ratio = self.fraction(expression)
        content, denominator = ratio.denominator.primitive()
        scale = denominator.leading_coefficient() ** max(0, ratio.numerator.total_degree())
        quotient, remainder = divmod(ratio.numerator * scale, denominator)
        for polynomial, divisor in ((quotient, 1), (remainder, field.polynomial_expression(denominator))):
            for term in sp.Add.make_args(field.polynomial_expression(polynomial)) if polynomial != 0 else ():
                coefficient, monomial = term.as_coeff_Mul()
                yield coefficient / int(content * scale), monomial / divisor

    def _field(self, expression: sp.Expr) -> _RootField:
        orders: dict[sp.Symbol, int] = {}
        powers, pending = set(), [expression]
        while pending:
            for atom in atoms_of([pending.pop()]):
                symbol, exponent = atom.as_base_exp()
                if symbol not in orders and symbol in self._relations:
                    pending.append(self._relations[symbol])
                orders[symbol] = lcm(orders.get(symbol, 1), exponent.q)
        for power in expression.atoms(sp.Pow):
            if power.base.is_Add and power.exp < 0:
                powers |= power.base.free_symbols
        for power in expression.atoms(sp.Pow, sp.Symbol):
            symbol, exponent = power.as_base_exp()
            if symbol in powers or symbol in self._relations:
                _require_degree(abs(exponent) * orders[symbol])
        # With the newest symbol first, the leading term of a relation is the highest power of its symbol.
        ranked = sorted(orders, key=lambda s: (-s.dummy_index if s in self._inputs else 0, s.sort_key()))
        return _RootField({symbol: orders[symbol] for symbol in ranked})


def _require_degree(degree: int) -> None:
    if degree > _HIGHEST_DEGREE:
        raise LimitError(f"The exact test would need polynomials of degree above {_HIGHEST_DEGREE}.")


def _reduced(
    numerator: Polynomial, denominator: Polynomial, relation: Polynomial, index: int
) -> tuple[Polynomial, Polynomial]:
    degree = int(relation.degrees()[index])
    excess = int(max(numerator.degrees()[index], denominator.degrees()[index])) - degree + 1
    if excess <= 0:
        return numerator, denominator
    _require_degree(excess * max(1, len(relation) // 2))
    leading = relation
    for _ in range(degree):
        leading = leading.derivative(index)
    scale = (leading / factorial(degree)) ** excess
    return multiply(numerator, scale) % relation, multiply(denominator, scale) % relation
