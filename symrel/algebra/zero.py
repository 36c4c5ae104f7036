"""An exact test for zero, in which related atoms are first written in terms of common ones.

Every step is an identity wherever the expression is defined, so a zero here is a zero. The converse fails: an
expression may vanish for a reason that is not known here.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from collections.abc import Set as AbstractSet
from math import prod
from typing import TypeAlias

import sympy as sp
from flint import fmpz
from sympy.core.function import AppliedUndef

from symrel.algebra.extension import Extension
from symrel.algebra.rational import RationalField, atoms_of
from symrel.errors import LimitError

# The signs that an expression may take, or None if it may not be real.
SignTest: TypeAlias = Callable[[sp.Expr], AbstractSet[int] | None]

SIGNS_OF_RELATION = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_MOST_WRITTEN_OUT = 300

_IN_OTHER_TERMS: dict[type, Callable[..., sp.Expr]] = {
    sp.factorial: lambda n: sp.gamma(n + 1, evaluate=False),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.lowergamma: lambda a, x: sp.gamma(a) - sp.uppergamma(a, x),
    sp.erfc: lambda x: 1 - sp.erf(x),
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sp.sinh: lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    sp.tanh: lambda x: sp.sinh(x) / sp.cosh(x),
    sp.cos: lambda x: (sp.exp(sp.I * x, evaluate=False) + sp.exp(-sp.I * x, evaluate=False)) / 2,
    sp.sin: lambda x: (sp.exp(sp.I * x, evaluate=False) - sp.exp(-sp.I * x, evaluate=False)) / (2 * sp.I),
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.UnevaluatedExpr: lambda x: x,
}


def assumed_signs(expression: sp.Expr) -> set[int] | None:
    """The signs that the assumptions on its symbols leave open for ``expression``."""
    if not expression.is_extended_real:
        return None
    facts = {-1: expression.is_extended_negative, 0: expression.is_zero, 1: expression.is_extended_positive}
    return {sign for sign, fact in facts.items() if fact is not False}


def is_zero(expression: sp.Expr, signs: SignTest = assumed_signs) -> bool:
    """Whether ``expression`` is shown to vanish wherever it is defined. False means only "not shown".

    >>> x, n = sp.symbols("x n", positive=True)
    >>> is_zero((sp.sqrt(x**2 + 2 * x + 1) * (1 + x) ** n - (1 + x) ** (n + 1)))
    True
    >>> is_zero(sp.sqrt((x - 1) ** 2) - (x - 1))
    False
    """
    try:
        field = RationalField([expression])
        if expression.has(sp.nan, sp.zoo) or {sp.oo, -sp.oo} & set(field.generators):
            return False
        if not field.ratio(expression):
            return True
        if all(atom.is_Symbol for atom in field.generators):
            return False
        # Sums that differ in their ranges meet in one form, and those that differ by a shift in the other.
        for shifts_indices in (False, True) if expression.has(sp.Sum, sp.Product) else (False,):
            form = _NormalForm(signs, shifts_indices)
            if not form.extension.fraction(form.rewritten(expression))[1]:
                return True
    except (ZeroDivisionError, LimitError):
        pass
    return False


def simplified(expression: sp.Expr, signs: SignTest = assumed_signs) -> sp.Expr | None:
    """``expression`` with the factors that related atoms share cancelled; None if it cannot be written so.

    >>> n = sp.Symbol("n", integer=True, positive=True)
    >>> simplified(sp.binomial(n + 1, n - 1) / sp.factorial(n + 1) * sp.factorial(n))
    n/2
    """
    form = _NormalForm(signs, False)
    try:
        result = form.extension.meaning(form.extension.canonical(form.rewritten(expression)))
    except (ZeroDivisionError, LimitError):
        return None
    return result if result.free_symbols <= expression.free_symbols else None


def truth(condition: sp.Basic, signs: SignTest) -> bool | None:
    """Whether ``condition`` holds everywhere or nowhere; None if that is not known."""
    if isinstance(condition, sp.Rel):
        possible, wanted = signs(condition.lhs - condition.rhs), SIGNS_OF_RELATION[condition.rel_op]
        if possible is None or (possible & wanted and possible - wanted):
            return None
        return possible <= wanted
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        parts = [part if (known := truth(part, signs)) is None else known for part in condition.args]
        condition = condition.func(*parts)
    return bool(condition) if condition in (sp.true, sp.false) else None


class _NormalForm:
    """Writes each atom as a rational function of stand-ins that are, as far as is known, independent."""

    def __init__(self, signs: SignTest, shifts_indices: bool) -> None:
        self.extension = Extension()
        self._signs, self._shifts_indices = signs, shifts_indices
        self._atoms: dict[sp.Expr, sp.Expr] = {}
        # For a stand-in: its logarithm, or the number of which it is the logarithm.
        self._logarithms: dict[sp.Expr, sp.Expr] = {}
        self._antilogarithms: dict[sp.Expr, sp.Expr] = {}
        self._variables: dict[Hashable, sp.Dummy] = {}

    def rewritten(self, expression: sp.Expr) -> sp.Expr:
        atoms = sorted(atoms_of([expression]), key=sp.default_sort_key)
        for atom in atoms:
            if atom not in self._atoms:
                self._atoms[atom] = self._atom(atom)
        return expression.xreplace({atom: self._atoms[atom] for atom in atoms})

    def _canonical(self, expression: sp.Expr) -> sp.Expr:
        return self.extension.canonical(self.rewritten(expression))

    def _signs_of(self, rewritten: sp.Expr) -> AbstractSet[int] | None:
        return self._signs(self.extension.meaning(rewritten))

    def _atom(self, atom: sp.Expr) -> sp.Expr:
        if atom.is_Symbol:
            return atom
        if atom in (sp.zoo, sp.nan):
            raise ZeroDivisionError
        if atom.func in _IN_OTHER_TERMS:
            return self.rewritten(_IN_OTHER_TERMS[atom.func](*atom.args))
        if atom is sp.I:
            return self._root(sp.S.NegativeOne, sp.S.Half)
        if atom is sp.E or isinstance(atom, sp.exp):
            return self._exponential(self.rewritten(atom.as_base_exp()[1]))
        for kind, method in _METHODS.items():
            if isinstance(atom, kind) and (form := method(self, atom)) is not None:
                return form
        return self._opaque(atom)

    def _opaque(self, atom: sp.Expr) -> sp.Expr:
        return self.extension.symbol(self._key(atom), atom.free_symbols, atom)

    def _key(self, node: sp.Basic) -> Hashable:
        if isinstance(node, sp.Lambda) and len(node.variables) == 1:
            variable = node.variables[0]
            fresh = self._variable(node, **variable.assumptions0)
            return sp.Lambda, fresh, self._key(sp.Tuple(node.expr.subs(variable, fresh)))
        if isinstance(node, sp.Rel):
            return node.rel_op, self._canonical(node.lhs - node.rhs)
        if not node.args or hasattr(node, "bound_symbols") or isinstance(node, sp.IndexedBase):
            return node
        is_value = [
            isinstance(a, sp.Expr) and not isinstance(a, sp.Lambda | sp.IndexedBase) for a in node.args
        ]
        parts = (self._canonical(a) if v else self._key(a) for a, v in zip(node.args, is_value, strict=True))
        return node.func, *parts

    def _variable(self, binder: sp.Basic, **assumptions: bool) -> sp.Dummy:
        """One bound variable for all binders of a height, so that no inner one captures an outer."""
        key = (_height(binder), *sorted(assumptions.items()))
        return self._variables.setdefault(key, sp.Dummy("u", **assumptions))

    # Powers, exponentials and logarithms

    def _power(self, node: sp.Pow) -> sp.Expr | None:
        base = self._canonical(node.base)
        if base == 0:
            return sp.S.Zero if self._signs(node.exp) == {1} else None
        return self._exponential(self.rewritten(node.exp) * self._logarithm(base, bool(node.exp.is_integer)))

    def _logarithm(self, value: sp.Expr, modulo_turns: bool = False) -> sp.Expr:
        """The principal logarithm; or any logarithm if it is to be multiplied by an integer."""
        constant, factors = self.extension.factors(value)
        if constant == 0:
            raise ZeroDivisionError
        rest, total = sp.sign(constant), sp.S.Zero
        for number, sign in ((abs(constant.p), 1), (constant.q, -1)):
            for prime, power in fmpz(number).factor_smooth(24):
                total += sign * int(power) * self._plain_logarithm(sp.Integer(int(prime)))
        for factor, power in factors:
            signs = self._signs_of(factor)
            if signs is not None and 1 not in signs:
                rest, total = rest * (-1) ** (power % 2), total + power * self._plain_logarithm(-factor)
            elif modulo_turns or (signs is not None and -1 not in signs):
                total += power * self._plain_logarithm(factor)
            elif signs is not None and power % 2 == 0:
                total += power * self._plain_logarithm(self._magnitude(factor))
            else:
                rest *= factor**power
        return total if rest == 1 else total + self._plain_logarithm(self.extension.canonical(rest))

    def _plain_logarithm(self, value: sp.Expr) -> sp.Expr:
        base, exponent = value.as_base_exp()
        if base in self._logarithms and (exponent == 1 or not exponent.is_Integer) and 0 < exponent <= 1:
            return exponent * self._logarithms[base]
        signs = self._signs_of(value)
        meaning = sp.log(self.extension.meaning(value)) if signs is not None and -1 not in signs else None
        symbol = self.extension.symbol((sp.log, value), [value], meaning)
        self._antilogarithms[symbol] = value
        return symbol

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        """Here a power c of the stand-in for exp(m) means exp(c·m)."""
        result = sp.S.One
        for coefficient, part in self.extension.terms(exponent):
            if part in self._antilogarithms:
                result *= self._root(self._antilogarithms[part], coefficient)
                continue
            is_real = self._signs_of(part) is not None
            meaning = sp.exp(self.extension.meaning(part)) if is_real else None
            symbol = self.extension.symbol((sp.exp, part), [part], meaning)
            if is_real:
                self._logarithms[symbol] = part
            elif (part / self._plain_logarithm(sp.S.NegativeOne)).is_integer:
                self.extension.relate(symbol, symbol**2 - 1)
            result *= symbol**coefficient
        return result

    def _root(self, base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
        whole, fraction = divmod(exponent, 1)
        if abs(whole) > 10**5:
            raise LimitError("A power is too high to write out.")
        if fraction == 0:
            return base**whole
        symbol = self.extension.symbol((sp.Pow, base), [base], self.extension.meaning(base))
        self.extension.relate(symbol, symbol - base)
        self._logarithms[symbol] = self._plain_logarithm(base)
        return base**whole * symbol**fraction

    def _algebraic(self, node: sp.CRootOf) -> sp.Expr:
        symbol = self.extension.symbol(node, [], node)
        self.extension.relate(symbol, _polynomial(node.poly.all_coeffs(), symbol))
        return symbol

    # Functions with corners

    def _magnitude(self, real: sp.Expr) -> sp.Expr:
        symbol = self.extension.symbol((sp.Abs, real), [real], sp.Abs(self.extension.meaning(real)))
        self.extension.relate(symbol, symbol**2 - real**2)
        return symbol

    def _absolute(self, value: sp.Expr) -> sp.Expr | None:
        constant, factors = self.extension.factors(self.rewritten(value))
        result = abs(constant)
        for factor, power in factors:
            if (signs := self._signs_of(factor)) is None:
                return None
            result *= (
                factor if -1 not in signs else self._magnitude(factor) if 1 in signs else -factor
            ) ** power
        return result

    def _extreme(self, node: sp.Max | sp.Min) -> sp.Expr | None:
        if node.has(sp.oo, -sp.oo):
            return None
        first, rest = node.args[0], node.func(*node.args[1:])
        if (gap := self._absolute(first - rest)) is None:
            return None
        return (self.rewritten(first + rest) + (gap if isinstance(node, sp.Max) else -gap)) / 2

    def _step(self, node: sp.Heaviside | sp.sign) -> sp.Expr | None:
        signs = self._signs(node.args[0]) or ()
        values = {node.func(sign, *node.args[1:]) for sign in signs}
        return self.rewritten(values.pop()) if len(values) == 1 else None

    def _piecewise(self, node: sp.Piecewise) -> sp.Expr | None:
        for value, condition in node.args:
            if (holds := truth(condition, self._signs)) is not False:
                return self.rewritten(value) if holds else None
        return None

    # Functions with a recurrence

    def _shifted(self, argument: sp.Expr) -> tuple[sp.Expr, int]:
        """``argument`` as a canonical base plus an integer."""
        value = self._canonical(argument)
        shift = int(sp.floor(value.as_coeff_Add()[0]))
        return (value - shift, shift) if abs(shift) <= _MOST_WRITTEN_OUT else (value, 0)

    def _gamma(self, node: sp.gamma) -> sp.Expr:
        base, shift = self._shifted(node.args[0])
        if base == 0 or base == sp.S.Half:
            return self.rewritten(sp.gamma(base + shift))
        symbol = self.extension.symbol((sp.gamma, base), [base], node.func(self.extension.meaning(base)))
        return symbol * prod((base + j) ** sign for j, sign in _span(0, shift))

    def _binomial(self, node: sp.binomial) -> sp.Expr | None:
        n, k = node.args
        if k.is_Integer and 0 <= k <= _MOST_WRITTEN_OUT:
            return self.rewritten(prod(((n - j) / (j + 1) for j in range(k)), start=sp.S.One))
        # The gamma functions do not give its value at a negative integer.
        indices = {u: sp.Dummy(positive=True) for u in self._variables.values()}
        if n.is_integer and self._signs((n + 1).xreplace(indices)) != {1}:
            return None
        return self.rewritten(sp.factorial(n) / (sp.factorial(k) * sp.factorial(n - k)))

    def _harmonic(self, node: sp.harmonic) -> sp.Expr | None:
        if len(node.args) > 1 or node.args[0].is_number:
            return None
        base, shift = self._shifted(node.args[0])
        symbol = self.extension.symbol((sp.harmonic, base), [base], node.func(self.extension.meaning(base)))
        return symbol + sum(sign / (base + j) for j, sign in _span(1, shift + 1))

    def _rounded(self, node: sp.floor | sp.ceiling) -> sp.Expr:
        sign = 1 if isinstance(node, sp.floor) else -1
        base, shift = self._shifted(sign * node.args[0])
        meaning = sp.floor(self.extension.meaning(base), evaluate=False)
        return sign * (self.extension.symbol((sp.floor, base), [base], meaning) + shift)

    # Derivatives, sums, products and integrals

    def _derivative(self, node: sp.Derivative | sp.Subs) -> sp.Expr | None:
        if (done := node.doit(deep=False)) != node and not isinstance(done, sp.Subs | sp.Derivative):
            return self.rewritten(done)
        slope = node.expr if isinstance(node, sp.Subs) else node
        call = slope.expr if isinstance(slope, sp.Derivative) else None
        if (
            not isinstance(call, AppliedUndef)
            or len(call.args) != 1
            or set(slope.variables) != set(call.args)
        ):
            return None
        place = call.args[0].subs(zip(node.variables, node.point, strict=True) if slope is not node else [])
        key = (sp.Derivative, call.func, slope.derivative_count, self._canonical(place))
        return self.extension.symbol(key, node.free_symbols, node)

    def _linear(
        self, key: tuple[Hashable, ...], variable: sp.Dummy, body: sp.Expr, *ends: sp.Expr
    ) -> sp.Expr:
        """A linear operator on ``body``, with all that is free of ``variable`` taken out."""
        field, ratio = self.extension.fraction(body)
        constant, factors = self.extension.factors(field.polynomial_expression(ratio.denominator))
        outer, inner = self._parted(variable, (factor**power for factor, power in factors))
        terms = []
        for term in sp.Add.make_args(field.polynomial_expression(ratio.numerator)):
            coefficient, part = self._parted(variable, sp.Mul.make_args(term))
            terms.append(coefficient * self._bound((*key, *ends), variable, part / inner, *ends))
        return sp.Add(*terms) / (constant * outer)

    def _bound(self, key: tuple[Hashable, ...], variable: sp.Dummy, body: sp.Expr, *ends: sp.Expr) -> sp.Expr:
        inputs = [s for s in self.extension.inputs(body, *ends) if variable not in self.extension.inputs(s)]
        return self.extension.symbol((*key, variable, body), inputs)

    def _parted(self, variable: sp.Dummy, factors: Iterable[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        parts = [sp.S.One, sp.S.One]
        for factor in factors:
            parts[variable in self.extension.inputs(factor)] *= factor
        return parts[0], parts[1]

    def _integral(self, node: sp.Integral) -> sp.Expr | None:
        if len(node.limits[-1]) != 3 or node.has(sp.DiracDelta):
            return None
        variable, lower, upper, body = _outermost(node)
        is_positive = all(end == sp.oo or -1 not in (self._signs(end) or {-1}) for end in (lower, upper))
        fresh = self._variable(node, **{"positive" if is_positive else "real": True})
        body = self.rewritten(body.subs(variable, fresh))
        start, stop = (self._linear((sp.Integral,), fresh, body, self._canonical(e)) for e in (lower, upper))
        return stop - start

    def _iterated(self, node: sp.Sum | sp.Product) -> sp.Expr | None:
        """The difference, or the quotient, of a running total at the two ends."""
        variable, lower, upper, body = _outermost(node)
        is_sum, count = isinstance(node, sp.Sum), sp.expand(upper - lower + 1)
        combine = sp.Add if is_sum else sp.Mul

        def written(base: sp.Expr, start: int, stop: int) -> sp.Expr:
            terms = [(self.rewritten(body.subs(variable, base + j)), sign) for j, sign in _span(start, stop)]
            return combine(*(sign * term if is_sum else term**sign for term, sign in terms))

        def total_before(end: sp.Expr) -> sp.Expr:
            shift, base = sp.expand(end).as_coeff_Add(rational=True)
            if end.is_infinite or not shift.is_Integer or abs(shift) > _MOST_WRITTEN_OUT:
                shift, base = 1, end - 1
            inner, place = self.rewritten(body.subs(variable, index)), self._canonical(base)
            whole = (
                self._linear((sp.Sum,), index, inner, place) if is_sum else self._product(index, inner, place)
            )
            return combine(whole, written(base, 1, int(shift)))

        if count.is_Integer and abs(count) <= _MOST_WRITTEN_OUT:
            return written(lower, 0, int(count))
        if not is_sum and count.has(sp.oo, -sp.oo):
            return None
        index = self._variable(node, integer=True)
        if self._shifts_indices and not lower.is_infinite:
            body, lower, upper = body.subs(variable, variable + lower - 1), sp.S.One, count
        stop, start = total_before(upper + 1), total_before(lower)
        return stop - start if is_sum else stop / start

    def _product(self, index: sp.Dummy, body: sp.Expr, last: sp.Expr) -> sp.Expr:
        constant, factors = self.extension.factors(body)
        outer, _ = self._parted(index, (factor**power for factor, power in factors))
        inner = [(factor, power) for factor, power in factors if index in self.extension.inputs(factor)]
        running = prod(
            self._bound((sp.Product, last), index, factor, last) ** power for factor, power in inner
        )
        return running * self._exponential(last * self._logarithm(constant * outer, modulo_turns=True))

    def _root_sum(self, node: sp.RootSum) -> sp.Expr:
        coefficients = [self._canonical(each / node.poly.LC()) for each in node.poly.all_coeffs()]
        root = self.extension.symbol((sp.RootSum, _height(node), *coefficients), coefficients)
        self.extension.relate(root, _polynomial(coefficients, root))
        return self._linear((sp.RootSum,), root, self.rewritten(node.fun(root)), *coefficients)


_METHODS: dict[type | tuple[type, ...], Callable[[_NormalForm, sp.Basic], sp.Expr | None]] = {
    sp.Pow: _NormalForm._power,
    sp.log: lambda form, node: form._logarithm(form.rewritten(node.args[0])) if len(node.args) == 1 else None,
    sp.CRootOf: _NormalForm._algebraic,
    sp.Abs: lambda form, node: form._absolute(node.args[0]),
    (sp.Max, sp.Min): _NormalForm._extreme,
    (sp.Heaviside, sp.sign): _NormalForm._step,
    sp.Piecewise: _NormalForm._piecewise,
    sp.gamma: _NormalForm._gamma,
    sp.binomial: _NormalForm._binomial,
    sp.harmonic: _NormalForm._harmonic,
    (sp.floor, sp.ceiling): _NormalForm._rounded,
    (sp.Derivative, sp.Subs): _NormalForm._derivative,
    sp.Integral: _NormalForm._integral,
    (sp.Sum, sp.Product): _NormalForm._iterated,
    sp.RootSum: _NormalForm._root_sum,
}


def _span(start: int, stop: int) -> list[tuple[int, int]]:
    """The indices from ``start`` up to ``stop``, with the sign −1 if they run backwards."""
    return [(j, 1) for j in range(start, stop)] + [(j, -1) for j in range(stop, start)]


def _polynomial(coefficients: list[sp.Expr], x: sp.Expr) -> sp.Expr:
    return sp.Add(*(coefficient * x**power for power, coefficient in enumerate(reversed(coefficients))))


def _outermost(node: sp.Sum | sp.Product | sp.Integral) -> tuple[sp.Symbol, sp.Expr, sp.Expr, sp.Expr]:
    *inner, outer = node.limits
    return *outer, node.func(node.function, *inner) if inner else node.function


def _height(node: sp.Basic) -> int:
    own = (
        len(node.limits)
        if isinstance(node, sp.Sum | sp.Product | sp.Integral)
        else isinstance(node, sp.Lambda)
    )
    return own + max(map(_height, node.args), default=0)
