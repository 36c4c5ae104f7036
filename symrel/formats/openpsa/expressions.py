"""The expressions of a model as exact recipes. A random parameter stands at its mean."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from operator import sub, truediv

import sympy as sp

from symrel.algebra.powers import power
from symrel.errors import DomainError, LimitError, UnsupportedError
from symrel.formats.markup import Element
from symrel.formats.openpsa.definitions import (
    Definition,
    Definitions,
    cycle_error,
    only_content,
    truth,
    unsupported,
)
from symrel.formats.openpsa.laws import LAWS, POSITIVE, PROBABILITIES
from symrel.formats.settings import NUMERAL
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, derived, domain_of, recipe_of
from symrel.formula.steps import has_steps
from symrel.stochastic.incomplete_gamma import held

MOST_EXPRESSION_DEPTH = 100

_MOST_BITS = 100_000
_MOST_HELD_BITS = 10**8
_LARGEST = sp.Float("1e1000")


def _holds(value: sp.Expr) -> sp.Basic:
    is_indicator = isinstance(value, sp.Piecewise) and [case.expr for case in value.args] == [1, 0]
    return value.args[0].cond if is_indicator else sp.Ne(value, 0)


def _indicator(condition: sp.Basic) -> sp.Expr:
    return sp.Piecewise((1, condition), (0, True))


def _comparison(relation: type) -> Callable[..., sp.Expr]:
    return lambda left, right: _indicator(relation(left, right))


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    bits = abs(exponent) * max(map(_bits, base.atoms(sp.Rational)), default=0) if exponent.is_Rational else 0
    if bits > _MOST_HELD_BITS:
        raise OverflowError
    # 0.999999 to the power 87600 is held in a step, so that sympy does not multiply it out.
    return power(held(base) if bits > _MOST_BITS else base, exponent)


def _is_too_long(value: sp.Expr) -> bool:
    if any(_bits(number) > _MOST_BITS for number in value.atoms(sp.Rational)):
        return True
    can_grow = value.is_number and isinstance(value, sp.exp | sp.cosh | sp.sinh | sp.Pow)
    return bool(can_grow and not has_steps(value) and abs(value.evalf(5)) > _LARGEST)


def _bits(number: sp.Rational) -> int:
    return max(int(number.p).bit_length(), int(number.q).bit_length())


_UNARY = ("acos", "asin", "atan", "cos", "cosh", "exp", "log", "sin", "sinh", "tan", "tanh", "sqrt", "floor")
_RELATIONS = {"eq": sp.Eq, "df": sp.Ne, "lt": sp.Lt, "gt": sp.Gt, "leq": sp.Le, "geq": sp.Ge}
# By tag and number of arguments; None stands for one or more.
_OPERATIONS: dict[str, dict[int | None, Callable[..., sp.Expr]]] = {
    **{name: {1: getattr(sp, name)} for name in _UNARY},
    **{name: {2: _comparison(relation)} for name, relation in _RELATIONS.items()},
    "pi": {0: lambda: sp.pi},
    "neg": {1: lambda x: -x},
    "abs": {1: sp.Abs},
    "ceil": {1: sp.ceiling},
    "log10": {1: lambda x: sp.log(x, 10)},
    "mod": {2: lambda a, b: sp.sign(a) * sp.Mod(abs(a), abs(b))},
    "pow": {2: _power},
    "add": {None: sp.Add},
    "sub": {None: lambda *terms: reduce(sub, terms)},
    "mul": {None: sp.Mul},
    "div": {None: lambda *terms: reduce(truediv, terms)},
    "min": {None: sp.Min},
    "max": {None: sp.Max},
    "mean": {None: lambda *terms: sp.Add(*terms) / len(terms)},
    "not": {1: lambda x: _indicator(sp.Not(_holds(x)))},
    "and": {None: lambda *terms: _indicator(sp.And(*map(_holds, terms)))},
    "or": {None: lambda *terms: _indicator(sp.Or(*map(_holds, terms)))},
    "uniform-deviate": {2: lambda lower, upper: (lower + upper) / 2},
    "normal-deviate": {2: lambda mean, _deviation: mean},
    "lognormal-deviate": {
        3: lambda mean, _factor, _level: mean,
        2: lambda mu, sigma: sp.exp(mu + sigma**2 / 2),
    },
    "gamma-deviate": {2: lambda shape, scale: shape * scale},
    "beta-deviate": {2: lambda alpha, beta: alpha / (alpha + beta)},
}


class Expressions:
    """Turns expressions into formulas. ``given`` holds the parameters whose definitions the user replaces."""

    def __init__(self, definitions: Definitions, given: Mapping[str, Formula], mission_time: Formula) -> None:
        self._definitions = definitions
        self._mission_time = mission_time
        self._parameters = dict(given)
        self._trail: list[Definition] = []
        self._numbers: dict[str, Formula] = {}
        self.units: set[str] = set()

    def formula(self, element: Element, scope: tuple[str, ...], depth: int = 0) -> Formula:
        if depth > MOST_EXPRESSION_DEPTH:
            raise LimitError(
                f"{element.place}: expressions and parameters are nested past the limit of "
                f"{MOST_EXPRESSION_DEPTH} levels."
            )
        tag = element.tag
        if tag in ("float", "int"):
            return self._number(element)
        if tag == "bool":
            return derived(sp.Integer(truth(element)))
        if tag == "system-mission-time":
            self.units.add(element.get("unit"))
            return self._mission_time
        if tag == "parameter":
            return self._parameter(element, scope, depth)
        if tag in ("ite", "switch"):
            return self._choice(element, scope, depth)
        if tag not in LAWS and tag not in _OPERATIONS:
            reason = "The standard and SCRAM give it different means. " if tag == "histogram" else ""
            raise unsupported(
                element, f"{reason}Give its event or parameter a value with values=... or --set."
            )
        arguments = [self.formula(child, scope, depth + 1) for child in element.children]
        return _law(element, arguments) if tag in LAWS else _operation(element, arguments)

    def _number(self, element: Element) -> Formula:
        text = element.require("value")
        if text not in self._numbers:
            if not NUMERAL.fullmatch(text):
                raise element.error(f"{text!r} is not a number. Write it with a point, as 0.001 or 1e-3.")
            self._numbers[text] = derived(sp.Rational(text))
        return self._numbers[text]

    def _parameter(self, reference: Element, scope: tuple[str, ...], depth: int) -> Formula:
        parameter = self._definitions.find(reference, scope)
        unit, expected = parameter.element.get("unit"), reference.get("unit")
        if unit and expected and unit != expected:
            raise reference.error(
                f"the parameter {parameter.name!r} is in {unit}, but is used in {expected}."
            )
        self.units.add(unit)
        if parameter.name not in self._parameters:
            if parameter in self._trail:
                raise cycle_error(self._trail, parameter)
            self._trail.append(parameter)
            body = only_content(parameter.element, "expression")
            self._parameters[parameter.name] = self.formula(body, parameter.scope, depth + 1)
            self._trail.pop()
        return self._parameters[parameter.name]

    def _choice(self, element: Element, scope: tuple[str, ...], depth: int) -> Formula:
        *cases, default = element.children or [element]
        pairs = [cases] if element.tag == "ite" else [case.children for case in cases]
        if default is element or any(len(pair) != 2 for pair in pairs):
            raise element.error(
                f"<{element.tag}> needs a value for each condition, and then a default value."
            )
        branches, sources = [], []
        for test, body in pairs:
            sources.append(self.formula(test, scope, depth + 1))
            condition = _holds(recipe_of(sources[-1]))
            # A branch that is not taken may divide by zero.
            if condition is sp.true:
                default = body
                break
            if condition is not sp.false:
                branches.append((recipe_of(self.formula(body, scope, depth + 1)), condition))
        last = self.formula(default, scope, depth + 1)
        return derived(sp.Piecewise(*branches, (recipe_of(last), True)), *sources) if branches else last


def demanding(element: Element, formula: Formula, *demands: Range) -> Formula:
    """``formula`` with further ``demands``. If one is broken already, the error names the line."""
    try:
        return derived(recipe_of(formula), formula, domain=demands, complement=formula._complement)
    except DomainError as error:
        message = str(error)
        raise DomainError(f"{element.place}: {message[:1].lower()}{message[1:]}") from None


def _wrong_count(element: Element, counts: list[int | None]) -> Exception:
    expected = " or ".join("at least 1" if count is None else str(count) for count in counts)
    return element.error(f"<{element.tag}> has {len(element.children)} arguments; it takes {expected}.")


def _operation(element: Element, arguments: list[Formula]) -> Formula:
    forms = _OPERATIONS[element.tag]
    if not (operation := forms.get(len(arguments)) or (forms.get(None) if arguments else None)):
        raise _wrong_count(element, list(forms))
    try:
        value = operation(*map(recipe_of, arguments))
        if _is_too_long(value):
            raise OverflowError
    except ZeroDivisionError:
        value = sp.nan
    except OverflowError:
        raise LimitError(
            f"{element.place}: <{element.tag}> gives a number too long to hold exactly."
        ) from None
    if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or (value.is_number and value.is_real is False):
        raise element.error(f"<{element.tag}> has no real value for these arguments.")
    return derived(value, *arguments)


def _law(element: Element, arguments: list[Formula]) -> Formula:
    laws = {len(law.arguments): law for law in LAWS[element.tag]}
    if not (law := laws.get(len(arguments))):
        raise _wrong_count(element, list(laws))
    values = dict(zip(law.arguments, map(recipe_of, arguments), strict=True))
    ends = dict.fromkeys(PROBABILITIES, sp.S.One) | {"test duration": values.get("test interval")}
    demands = [
        Range(value, f"the {what}", upper=ends.get(what, sp.oo), open_ends=(what in POSITIVE, False))
        for what, value in values.items()
    ]
    checked = demanding(element, derived(sp.S.Zero), *demands)
    try:
        probability, complement = law.function(*values.values())
    except UnsupportedError as error:
        raise UnsupportedError(f"{element.place}: <{element.tag}> is not supported here: {error}.") from None
    return derived(probability, *arguments, domain=domain_of(checked), complement=complement)
