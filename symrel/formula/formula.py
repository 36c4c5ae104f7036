"""``Formula``, the type of every answer."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import sympy as sp

from symrel.algebra.exact import exact
from symrel.budget import current_limits, limits
from symrel.errors import InputError, LimitError, SymrelError, UnsupportedError, choices
from symrel.formula.asymptotics import leading_term
from symrel.formula.comparison import compare
from symrel.formula.domain import Range, distinct, unsettled
from symrel.formula.evaluation import evaluate
from symrel.formula.steps import ClosedForm, Functional, close, has_steps
from symrel.formula.substitution import Specialization, name_of, substitute

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A notebook or a prompt shows a closed form only up to this size.
_DISPLAY_TERMS = 2000

# Completes the values given for a recipe, as the layer that built it understands them.
Reader = Callable[[sp.Expr, Mapping[Any, Any]], dict[Any, Any]]


class Formula:
    """An exact, immutable result with two faces: ``expr`` for people, and a recipe for numbers.

    Formulas take part in arithmetic and pass into sympy functions. Evaluation and code generation use the
    recipe alone, so they work where the closed form is too large to build.

    >>> x = sp.Symbol("x")
    >>> f = 1 - Formula(sp.exp(-x))
    >>> f.expr, f.evaluate({"x": 1e-30})
    (1 - exp(-x), 1.00000000000000e-30)
    """

    # Makes sympy and NumPy leave mixed arithmetic to this class.
    _op_priority = 100.0
    __array_ufunc__ = None

    _recipe: sp.Expr
    _domain: tuple[Range, ...]
    _complement: sp.Expr | None
    _form: Callable[[], sp.Expr] | None
    _reader: Reader | None
    notes: tuple[str, ...]

    def __init__(self, expression: Any) -> None:
        """Wrap a number or a sympy expression. Decimals become the rationals they spell."""
        source = expression if isinstance(expression, Formula) else derived(_expression(expression))
        self.__dict__.update(source.__dict__)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Formula cannot be changed; subs() and arithmetic give new ones.")

    @cached_property
    def _closed(self) -> ClosedForm:
        return ClosedForm(self._form()) if self._form else close(self._recipe)

    @property
    def expr(self) -> sp.Expr:
        """The closed form, built on first use. Raises LimitError if it is too large."""
        return self._closed.expr

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """What ``expr`` assumes, such as distinct poles. ``subs`` and ``evaluate`` hold without them."""
        return self._closed.conditions

    @cached_property
    def free_symbols(self) -> frozenset[sp.Symbol]:
        """The parameters."""
        return frozenset(self._recipe.free_symbols)

    def evaluate(self, values: Mapping[Any, Any] | None = None, digits: int = 15) -> sp.Float:
        """The value as a sympy Float with ``digits`` right digits. Keys are symbols or their names.

        Raises InputError for a parameter with no value, DomainError for one out of range, and
        EvaluationError if the formula has no value there.
        """
        numbers, others = {}, {}
        for key, value in _mapping(values or {}).items():
            if name_of(key) is not None or isinstance(key, sp.Dummy):
                is_plain = not isinstance(value, Formula | Specialization) and not callable(value)
                if is_plain and (number := exact(value, f"the value of {key}")).is_number:
                    numbers[name_of(key) or key] = number
                    continue
            others[key] = value
        formula = self.subs(others) if others else self
        return evaluate(formula._recipe, formula._domain, numbers, digits)

    def subs(self, values: Any, value: Any = None) -> Formula:
        """The formula with ``values`` put in. Where ``expr`` would give 0/0, this gives the limit.

        A key is a symbol, a name, a function (whose value is a Lambda) or a general distribution (whose
        value is a distribution, or a Lambda for its cdf). ``subs(key, value)`` is ``subs({key: value})``.
        """
        given = _mapping(values if value is None else {values: value})
        given = self._reader(self._recipe, given) if self._reader else given
        special = {key: value for key, value in given.items() if isinstance(value, Specialization)}
        functions = {key: v for key, v in given.items() if isinstance(v, sp.Lambda | sp.FunctionClass)}
        plain = {
            key: as_formula(value, f"the value of {key}")
            for key, value in given.items()
            if key not in special and key not in functions
        }

        def put(*recipes: sp.Expr) -> tuple[sp.Expr, ...]:
            for key, value in special.items():
                recipes = tuple(value._specialize(key, recipe) for recipe in recipes)
            # Substituting in all at once shares the work on their common parts.
            return substitute(
                sp.Tuple(*recipes), functions | {key: v._recipe for key, v in plain.items()}
            ).args

        def form() -> sp.Expr:
            return close(put(self.expr)[0]).expr

        faces = [self._recipe] if self._complement is None else [self._recipe, self._complement]
        results = iter(put(*faces, *(x for d in self._domain for x in (d.value, d.lower, d.upper))))
        recipe, *complement = islice(results, len(faces))
        demands = [
            replace(d, value=next(results), lower=next(results), upper=next(results)) for d in self._domain
        ]
        is_simple = not special and all(value._form is None for value in plain.values())
        return derived(
            recipe,
            *plain.values(),
            domain=[*demands, *(demand for v in special.values() for demand in getattr(v, "_domain", ()))],
            notes=self.notes,
            complement=complement[0] if complement else None,
            form=form if self._form and is_simple else None,
            reader=self._reader,
        )

    def diff(self, symbol: sp.Symbol | str, order: int = 1) -> Formula:
        """The derivative by a parameter, given as a symbol or by name."""
        variable = self._parameter(symbol)
        recipe = self._recipe
        for _ in range(order):
            recipe = recipe.diff(variable)
        return derived(recipe, self, form=(lambda: self.expr.diff(variable, order)) if self._form else None)

    def integrate(self, symbol: sp.Symbol | str, lower: Any, upper: Any) -> Formula:
        """The integral over a parameter. It stays an integral, which evaluates and emits by quadrature."""
        variable = self._parameter(symbol)
        ends = [as_formula(end, "a limit of the integral") for end in (lower, upper)]
        taken = {str(each) for formula in (self, *ends) for each in formula.free_symbols}
        name = next((letter for letter in "uvwxyz" if letter not in taken), None)
        bound = (sp.Symbol if name else sp.Dummy)(name or "u", **variable.assumptions0)
        body = self.subs({variable: bound})
        return derived(
            sp.Integral(body._recipe, (bound, ends[0]._recipe, ends[1]._recipe)),
            *ends,
            domain=[demand for demand in body._domain if not demand.value.has(bound)],
            notes=self.notes,
            reader=self._reader,
        )

    def leading_term(self, *small: sp.Symbol | str) -> Formula:
        """The first term as the parameters ``small`` fall to 0 in proportion, as for λ ≪ μ.

        A transform g(λ) is expanded in the moments of G. Raises UnsupportedError where there is no series
        in powers.
        """
        if not small:
            raise InputError("Name the small parameter, as in leading_term(lam).")
        return derived(
            leading_term(self._recipe, [self._parameter(name_of(each) or each) for each in small]), self
        )

    def _parameter(self, symbol: sp.Symbol | str) -> sp.Symbol:
        """This formula's own symbol of that name."""
        own = {name_of(each) or each: each for each in self.free_symbols}
        if isinstance(symbol, str) and symbol not in own:
            hint = choices(symbol, sorted(map(str, own)))
            raise InputError(f"The formula has no parameter {symbol!r}. {hint}")
        if not isinstance(symbol, str | sp.Symbol | sp.Indexed):
            raise InputError(f"Expected a symbol or its name, not {symbol}.")
        return own.get(name_of(symbol) or symbol, symbol)

    def plot(
        self,
        variable: sp.Symbol | str,
        lower: Any,
        upper: Any,
        *,
        at: Mapping[Any, Any] | None = None,
        log: str = "",
        label: str | None = None,
        axes: Axes | None = None,
    ) -> Axes:
        """Draw the formula against ``variable``, with the other parameters ``at`` the given values.

        ``log`` is "x", "y" or "xy". Returns the matplotlib axes; pass them back to add another curve.
        """
        from symrel.formula.plotting import plot

        curve = self.subs(at) if at else self
        symbol = curve._parameter(variable)
        ends = [float(as_formula(end, "an end of the plot")) for end in (lower, upper)]
        return plot(lambda x: float(curve.evaluate({variable: x})), symbol, ends, log, label, axes)

    def _combine(self, operation: Callable[[Any, Any], sp.Expr], other: Any, swap: bool = False) -> Formula:
        try:
            operand = as_formula(other)
        except InputError:
            return NotImplemented
        left, right = (operand, self) if swap else (self, operand)
        recipe, complement = operation(left._recipe, right._recipe), None
        if operation is operator.sub and left._recipe == 1:
            complement = right._recipe
            recipe = recipe if right._complement is None else right._complement
        # A stated form is kept only where the other side needs no conditions.
        sides = (left, right)
        keeps = any(side._form for side in sides) and all(side._form or side._is_plain for side in sides)
        form = (lambda: operation(left.expr, right.expr)) if keeps else None
        return derived(recipe, left, right, complement=complement, form=form)

    @property
    def _is_plain(self) -> bool:
        return not has_steps(self._recipe)

    def __add__(self, other: Any) -> Formula:
        return self._combine(operator.add, other)

    def __radd__(self, other: Any) -> Formula:
        return self._combine(operator.add, other, swap=True)

    def __sub__(self, other: Any) -> Formula:
        return self._combine(operator.sub, other)

    def __rsub__(self, other: Any) -> Formula:
        return self._combine(operator.sub, other, swap=True)

    def __mul__(self, other: Any) -> Formula:
        return self._combine(operator.mul, other)

    def __rmul__(self, other: Any) -> Formula:
        return self._combine(operator.mul, other, swap=True)

    def __truediv__(self, other: Any) -> Formula:
        return self._combine(operator.truediv, other)

    def __rtruediv__(self, other: Any) -> Formula:
        return self._combine(operator.truediv, other, swap=True)

    def __pow__(self, other: Any) -> Formula:
        return self._combine(operator.pow, other)

    def __rpow__(self, other: Any) -> Formula:
        return self._combine(operator.pow, other, swap=True)

    def __neg__(self) -> Formula:
        return self * -1

    def __pos__(self) -> Formula:
        return self

    def __abs__(self) -> Formula:
        return derived(sp.Abs(self._recipe, evaluate=self._is_plain), self)

    def __lt__(self, other: Any) -> sp.Basic:
        return compare(self, "<", as_formula(other))

    def __le__(self, other: Any) -> sp.Basic:
        return compare(self, "<=", as_formula(other))

    def __gt__(self, other: Any) -> sp.Basic:
        return compare(self, ">", as_formula(other))

    def __ge__(self, other: Any) -> sp.Basic:
        return compare(self, ">=", as_formula(other))

    def __eq__(self, other: object) -> bool:
        """Whether the closed forms are written alike, as in sympy. ``check`` decides equality of value."""
        if isinstance(other, Formula) and self._recipe == other._recipe and not (self._form or other._form):
            return True
        try:
            return not isinstance(other, str) and bool(self.expr == exact(other))
        except InputError:
            return NotImplemented

    def __hash__(self) -> int:
        return hash(self.expr)

    def __float__(self) -> float:
        return float(self.evaluate(digits=17))

    def __getstate__(self) -> dict[str, Any]:
        # A stated form is a closure, which cannot be pickled; the expression that it builds can.
        return self.__dict__ | {"_form": self._form and partial(_expression, self.expr)}

    def _sympy_(self) -> sp.Expr:
        return self.expr

    def _displayed(self) -> sp.Expr | None:
        try:
            with limits(terms=min(_DISPLAY_TERMS, current_limits().terms)):
                return self.expr
        except (LimitError, UnsupportedError):
            return None

    def __repr__(self) -> str:
        if (expression := self._displayed()) is not None:
            # sympy orders terms by their values, for which it would run a quadrature of its own.
            is_costly = expression.has(sp.Integral, sp.Sum, sp.Product, sp.RootSum, Functional)
            return str(sp.sstr(expression, order="none" if is_costly else None))
        if not self.free_symbols:
            with suppress(SymrelError):
                return f"<Formula with the value {self.evaluate()}>"
        return f"<Formula in {len(self.free_symbols)} parameters, with no closed form short enough to show>"

    def _repr_latex_(self) -> str | None:
        from symrel.notation.latex import to_latex

        return None if self._displayed() is None else f"$\\displaystyle {to_latex(self)}$"


def derived(
    recipe: sp.Expr,
    *sources: Formula,
    domain: Iterable[Range] = (),
    notes: Iterable[str] = (),
    complement: sp.Expr | None = None,
    form: Callable[[], sp.Expr] | None = None,
    reader: Reader | None = None,
) -> Formula:
    """The formula for ``recipe``, with the domains and notes of the ``sources`` it was built from.

    ``complement`` is a recipe for 1 − recipe that loses no digits. ``form`` builds ``expr`` where the
    recipe's own closed form is not the one to show; it must hold under no further conditions.
    ``reader`` sees the values given to ``subs`` first, and passes on to every formula built from this one.
    Raises DomainError if a demand is already broken.
    """
    formula = object.__new__(Formula)
    formula.__dict__.update(
        _recipe=recipe,
        _domain=distinct([*unsettled(domain), *(demand for source in sources for demand in source._domain)]),
        _complement=complement,
        _form=form,
        _reader=reader or next((source._reader for source in sources if source._reader), None),
        notes=tuple(dict.fromkeys([*notes, *(note for source in sources for note in source.notes)])),
    )
    return formula


def as_formula(value: Any, what: str = "the value") -> Formula:
    """``value`` as a formula, keeping its recipe if it has one. ``what`` names it in an error."""
    return value if isinstance(value, Formula) else derived(_expression(value, what))


def recipe_of(value: Any, what: str = "the value") -> sp.Expr:
    """The recipe of a formula, or the exact form of a number or expression."""
    return as_formula(value, what)._recipe


def domain_of(formula: Formula) -> tuple[Range, ...]:
    """The demands that the model makes on the parameters of ``formula``."""
    return formula._domain


def _expression(value: Any, what: str = "the value") -> sp.Expr:
    expression = exact(value, what)
    if not isinstance(expression, sp.Expr):
        raise InputError(f"Expected a number or an expression for {what}, not {expression}.")
    return expression


def _mapping(values: Any) -> dict[Any, Any]:
    try:
        return dict(values)
    except (TypeError, ValueError):
        raise InputError(f"Give values as a mapping, such as {{p: 0.9}}, not as {values!r}.") from None
