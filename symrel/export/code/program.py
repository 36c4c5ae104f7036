"""One generated function, before it is printed for a back end."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symrel.errors import InputError, choices
from symrel.export.code.checks import Interval, argument_intervals, computed_checks
from symrel.export.code.graph import Graph, Node, may_underflow, reachable
from symrel.export.code.lowering import Lowering
from symrel.export.code.roundoff import error_bounds
from symrel.export.code.signature import Argument, arguments_of, key_of
from symrel.formula.domain import Range
from symrel.formula.formula import Formula, as_formula, domain_of, recipe_of
from symrel.formula.steps import Step, parts
from symrel.stochastic.convolution import Convolution

# The functions that the generated code has for plain floats, and for decimals of any precision.
DECIMAL_FUNCTIONS = frozenset([
    "abs", "ceil", "cos", "exp", "expm1", "floor", "fmax", "fmin", "log", "log1p", "maximum", "minimum",
    "power", "rint", "sign", "sin", "spacing", "sqrt", "where",
])  # fmt: skip
FLOAT_FUNCTIONS = DECIMAL_FUNCTIONS | {"arctan", "cosh", "sinh", "tan", "tanh"}
# Helpers that are quick and silent on plain floats.
_FLOAT_HELPERS = ("_call",)


@dataclass(frozen=True)
class Program:
    """``layout`` is "value", "tuple", "mapping" or "gradient", and ``labels`` name the outputs."""

    name: str
    arguments: Sequence[Argument]
    intervals: Sequence[Interval]
    checks: Mapping[Node, Range]
    formulas: Sequence[Formula]
    labels: Sequence[str]
    layout: str
    outputs: Sequence[Node]
    # Bounds on the rounding errors of the outputs, if any of them is in doubt.
    errors: Sequence[Node]
    # Whether points with no trustworthy value are computed again in decimal arithmetic.
    has_decimals: bool
    is_complex: bool

    @property
    def nodes(self) -> list[Node]:
        return reachable([*self.outputs, *self.errors, *self.checks])

    @property
    def has_floats(self) -> bool:
        """Whether a call with plain numbers can go round NumPy."""
        return not self.is_complex and all(
            node.data in FLOAT_FUNCTIONS if node.operation == "call" else node.data in _FLOAT_HELPERS
            for node in self.nodes
            if node.operation in ("call", "helper")
        )


def program(
    name: str, value: Any, args: Iterable[Any] | None, gradient: Sequence[Any] | None = None
) -> Program:
    """The function ``name`` that gives a formula, or a sequence or mapping of formulas."""
    layout, labels, formulas = _outputs(name, value)
    if gradient is not None:
        if layout != "value":
            raise InputError(
                f"A gradient needs one formula, but {name} has several. List f.diff(x) among them."
            )
        given = arguments_of(name, recipe_of(formulas[0]), args)
        variables = [_variable(each, given) for each in gradient]
        formulas += [_derivative(formulas[0], each) for each in variables]
        layout, labels = "gradient", [name, *(each.label for each in variables)]
    recipe = sp.Tuple(*map(recipe_of, formulas))
    if any(isinstance(part, Convolution) for part in parts(recipe)):
        recipe = recipe.replace(lambda part: isinstance(part, Convolution), lambda part: part.recipe())
    arguments = arguments_of(name, recipe, args)
    domain = list(dict.fromkeys(demand for formula in formulas for demand in domain_of(formula)))
    graph, intervals = Graph(), argument_intervals(arguments, domain)
    for interval in intervals:
        graph.argument(interval.argument).within(interval.low, interval.high)
    keys = {argument.key: graph.argument(argument.name) for argument in arguments}
    lower = Lowering(graph, keys, recipe)
    lower.is_complex = any(x is sp.I or (isinstance(x, sp.CRootOf) and not x.is_real) for x in parts(recipe))
    checks = computed_checks(lower, domain, keys, recipe)
    outputs = [_capped(lower(each), formula) for each, formula in zip(recipe, formulas, strict=True)]
    if lower.is_complex:
        outputs = [graph.helper("_real", output) for output in outputs]
    nodes = reachable([*outputs, *checks])
    is_risky = any(output.is_risky for output in outputs)
    may_fail = is_risky or any(map(_may_give_nan, nodes))
    has_decimals = may_fail and all(map(_has_decimal_form, nodes))
    errors = error_bounds(outputs) if is_risky and not lower.is_complex else []
    return Program(
        name,
        arguments,
        intervals,
        checks,
        formulas,
        labels,
        layout,
        outputs,
        errors,
        has_decimals,
        lower.is_complex,
    )


def _capped(node: Node, formula: Formula) -> Node:
    """A probability, which is known by its model giving the complement too, must not round to above 1."""
    step, other = recipe_of(formula), formula._complement
    is_probability = isinstance(step, Step) and isinstance(other, Step) and step.kernel == other.kernel
    return (
        node.graph.call("minimum", node, 1) if is_probability and node.sign == 1 and node.high > 1 else node
    )


def _may_give_nan(node: Node) -> bool:
    """Whether ``node`` can be 0/0, or an underflow times an overflow."""
    if node.operation == "*":
        a, b = node.operands
        return (may_underflow(a, 0) and b.high > 1) or (may_underflow(b, 0) and a.high > 1)
    return node.operation == "/" and not node.operands[1].is_constant


def _has_decimal_form(node: Node) -> bool:
    return (
        node.data in DECIMAL_FUNCTIONS
        if node.operation == "call"
        else node.operation not in ("helper", "special")
    )


def _outputs(name: str, value: Any) -> tuple[str, list[str], list[Formula]]:
    if isinstance(value, Mapping):
        if not all(isinstance(key, str) for key in value):
            raise InputError(f"The outputs of {name} must be named by text, as in {{'up': formula}}.")
        layout, labels, members = "mapping", list(value), list(value.values())
    elif isinstance(value, list | tuple | sp.Tuple):
        layout, labels, members = "tuple", [f"{name}[{k}]" for k in range(len(value))], list(value)
    else:
        layout, labels, members = "value", [name], [value]
    if not members:
        raise InputError(f"{name} has no formula; give at least one.")
    return (
        layout,
        labels,
        [as_formula(each, f"the output {k!r}") for k, each in zip(labels, members, strict=True)],
    )


def _variable(given: Any, arguments: Sequence[Argument]) -> Argument:
    numbers = [each for each in arguments if each.kind == "number"]
    key = key_of(given) if isinstance(given, sp.Basic) else given
    for argument in numbers:
        if key in (argument.key, argument.name):
            return argument
    known = [each.label for each in numbers]
    raise InputError(f"The gradient asks for {given}, which is not an argument. {choices(str(given), known)}")


def _derivative(formula: Formula, argument: Argument) -> Formula:
    own = [symbol for symbol in argument.symbols if symbol in formula.free_symbols]
    slopes = [formula.diff(symbol) for symbol in own]
    return sum(slopes[1:], slopes[0]) if slopes else Formula(0)
