"""From recipes to the intermediate form."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.errors import UnsupportedError
from symrel.export.code import functionals, products, sums, time_functions
from symrel.export.code.circuits import circuit
from symrel.export.code.functions import FUNCTIONS
from symrel.export.code.graph import Graph, Node
from symrel.export.code.signature import call_key, key_of
from symrel.formula.circuit import Circuit
from symrel.formula.inversion import RationalInverse
from symrel.formula.steps import Kernel, Step, parts
from symrel.formula.transient import Transient

_DIGITS = 100
_HYPERGEOMETRIC = {(0, 1): "hyp0f1", (1, 1): "hyp1f1", (2, 1): "hyp2f1"}


@dataclass
class _Shared:
    arguments: Mapping[object, Node]
    wanted: defaultdict[Kernel, set[int]] = field(default_factory=lambda: defaultdict(set))
    results: dict[object, dict[int, Node]] = field(default_factory=dict)


class Lowering:
    """Turns recipes into nodes of one graph, given the node of each argument by its key."""

    def __init__(
        self, graph: Graph, arguments: Mapping[object, Node], recipes: Iterable[sp.Basic] = ()
    ) -> None:
        self.graph = graph
        self.is_complex = False
        self.known: dict[sp.Basic, Node] = {}
        self._bound: dict[sp.Basic, Node] = {}
        self._shared = _Shared(arguments)
        for part in parts(sp.Tuple(*recipes)):
            if isinstance(part, Step):
                self._shared.wanted[part.kernel].add(part.output)

    def inside(self, bound: Mapping[sp.Basic, Node], *, is_complex: bool = False) -> Lowering:
        """The lowering for a body in which the ``bound`` symbols have new meanings."""
        inner = Lowering(self.graph, {})
        inner._shared, inner._bound = self._shared, {**self._bound, **bound}
        inner.is_complex = self.is_complex or is_complex
        return inner

    def __call__(self, recipe: sp.Basic) -> Node:
        if recipe not in self.known:
            self.known[recipe] = self._lower(recipe)
        return self.known[recipe]

    def _lower(self, recipe: sp.Basic) -> Node:
        if recipe.is_Rational:
            return self.graph.constant(Fraction(recipe.p, recipe.q))
        if recipe.is_Symbol and not isinstance(recipe, sp.Indexed):
            return self._bound[recipe] if recipe in self._bound else self._shared.arguments[key_of(recipe)]
        if recipe.func in FUNCTIONS:
            return FUNCTIONS[recipe.func](*map(self, recipe.args))
        for kind, method in _METHODS.items():
            if isinstance(recipe, kind):
                return method(self, recipe)
        if recipe.is_Atom or isinstance(recipe, sp.CRootOf):
            return self._number(recipe)
        raise UnsupportedError(
            f"Cannot generate code for {recipe.func.__name__}. Rewrite it in other functions, or put an "
            "undefined function in its place, which becomes a callable argument."
        )

    def _number(self, number: sp.Basic) -> Node:
        if number in (sp.oo, -sp.oo, sp.zoo, sp.nan):
            return self.graph.constant(float(number) if number.is_extended_real else math.nan)
        if not number.is_real:
            return self.graph.constant(complex(number.evalf(20)))
        return self(sp.Rational(number.evalf(_DIGITS)))

    def _step(self, step: Step) -> Node:
        kernel, arguments = step.kernel, step.arguments
        if isinstance(kernel, RationalInverse):
            return time_functions.rational_inverse(self, kernel, arguments)
        key = (kernel, arguments, *self._bound.items())
        if step.output not in self._shared.results.get(key, ()):
            wanted = sorted(self._shared.wanted[kernel] | {step.output})
            if isinstance(kernel, Circuit):
                nodes = dict(zip(wanted, circuit(self, kernel, arguments, wanted), strict=True))
            elif isinstance(kernel, Transient):
                nodes = time_functions.transient(self, kernel, arguments, wanted)
            else:
                raise UnsupportedError(
                    f"Cannot generate code for a step of the kind {type(kernel).__name__}."
                )
            self._shared.results[key] = nodes
        return self._shared.results[key][step.output]

    def _product(self, product: sp.Mul) -> Node:
        return products.multiply(self, time_functions.with_quotient_in_range(product))

    def _piecewise(self, pieces: sp.Piecewise) -> Node:
        result = self.graph.constant(math.nan)
        for value, condition in reversed(pieces.args):
            own = self(value)
            result = own if condition == sp.true else self.graph.where(self(condition), own, result)
        return result

    def _condition(self, condition: sp.Basic) -> Node:
        graph = self.graph
        if isinstance(condition, sp.Rel):
            return graph.compare(self(condition.lhs), condition.rel_op, self(condition.rhs))
        if isinstance(condition, sp.And | sp.Or):
            operation = "&" if isinstance(condition, sp.And) else "|"
            return reduce(lambda a, b: graph.node(operation, [a, b]), map(self, condition.args))
        if condition in (sp.true, sp.false):
            return graph.compare(0, "==" if condition else "!=", 0)
        if (plain := condition.to_nnf(simplify=False)) != condition:
            return self(plain)
        raise UnsupportedError(f"Cannot generate code for the condition {condition}.")

    def _callable(self, call: sp.Basic) -> Node:
        if (found := call_key(call)) is None:
            if (done := call.doit(deep=False)) != call:
                return self(done)
            raise UnsupportedError(
                f"Cannot generate code for {call}. Give the function a sympy Lambda first."
            )
        key, points = found
        result = self.graph.helper("_call", self._shared.arguments[key], *map(self, points))
        result.sign = int(not any(key[1]))
        return result

    def _substitution(self, node: sp.Subs) -> Node:
        return self.inside(dict(zip(node.variables, map(self, node.point), strict=True)))(node.expr)

    def _indexed(self, entry: sp.Indexed) -> Node:
        if key_of(entry) in self._shared.arguments:
            return self._shared.arguments[key_of(entry)]
        result = self.graph.helper(
            "_entry", self._shared.arguments[key_of(entry.base)], *map(self, entry.indices)
        )
        result.sign = 1
        return result

    def _gamma(self, call: sp.Function) -> Node:
        if isinstance(call, sp.lowergamma | sp.uppergamma) and self(call.args[0]).sign != 1:
            return self.graph.helper(f"_{call.func.__name__}", *map(self, call.args))
        return products.multiply(self, call)

    def _hypergeometric(self, call: sp.hyper) -> Node:
        if (name := _HYPERGEOMETRIC.get((len(call.ap), len(call.bq)))) is None:
            raise UnsupportedError(f"Cannot generate code for {call}: SciPy has no such function.")
        return self.graph.node("special", map(self, (*call.ap, *call.bq, call.argument)), name)


_METHODS: dict[type | tuple[type, ...], Callable[[Lowering, Any], Node]] = {
    sp.Add: sums.add,
    sp.Mul: Lowering._product,
    sp.Pow: products.power,
    Step: Lowering._step,
    sp.log: lambda lower, call: sums.logarithm(lower, call.args[0]),
    (sp.gamma, sp.factorial, sp.lowergamma, sp.uppergamma): Lowering._gamma,
    sp.hyper: Lowering._hypergeometric,
    sp.Piecewise: Lowering._piecewise,
    sp.Indexed: Lowering._indexed,
    sp.logic.boolalg.Boolean: Lowering._condition,
    (AppliedUndef, sp.Derivative): Lowering._callable,
    sp.Subs: Lowering._substitution,
    sp.UnevaluatedExpr: lambda lower, held: lower(held.args[0]),
    sp.Float: lambda lower, number: lower(sp.Rational(number)),
    **functionals.METHODS,
}
