"""Recipes: sympy expressions in which a ``Step`` stands for the work that solved a model.

A recipe is as large as that work, however large the closed form is. Because it is a sympy expression,
recipes add, nest, substitute and differentiate like any other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import sympy as sp

from symrel.formula.balls import Number

_serials = count()


class ClosedForm(NamedTuple):
    """An expression for people, and the conditions under which it equals the recipe."""

    expr: sp.Expr
    conditions: tuple[sp.Basic, ...] = ()


class Kernel(sp.Atom):
    """A function from several numbers to several numbers, held as data.

    The evaluator and the code generators know a few kinds: Circuit, Transient and RationalInverse. A model
    may subclass one to build its data late, or to give a better closed form.
    """

    def __new__(cls, *_arguments: Any, **_options: Any) -> Kernel:
        kernel = super().__new__(cls)
        # Kernels compare by identity, and sort by age so that generated code is reproducible.
        kernel._serial = next(_serials)
        return kernel

    def __reduce_ex__(self, _protocol: Any) -> tuple[Any, ...]:
        # sympy would drop the attributes. A copy is a new kernel, with a serial of its own.
        state = {name: value for name, value in vars(self).items() if name != "_serial"}
        return Kernel.__new__, (type(self),), state

    def _hashable_content(self) -> tuple[int]:
        return (self._serial,)

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return (2, 0, "Kernel"), (1, (f"{self._serial:012}",)), sp.S.One.sort_key(), sp.S.One

    def _sympystr(self, _printer: Any) -> str:
        return type(self).__name__

    def step(self, output: int, arguments: Sequence[sp.Expr]) -> Step:
        """The recipe for one output at ``arguments``."""
        return Step(self, sp.Integer(output), *arguments)

    def values(self, arguments: Sequence[Number]) -> Sequence[Number]:
        """Every output, enclosed at the working precision."""
        raise NotImplementedError

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        """One output in closed form. It is derived anew for these arguments, so equal rates give no 0/0."""
        raise NotImplementedError

    def derivative(self, output: int, arguments: Sequence[sp.Expr], slopes: Sequence[sp.Expr]) -> sp.Expr:
        """The recipe for the rate of change of one output when the arguments change at ``slopes``."""
        raise NotImplementedError


class Step(sp.Expr):
    """One output of a kernel. Steps with the same kernel and arguments share their work."""

    is_commutative = True

    @property
    def kernel(self) -> Kernel:
        return self.args[0]

    @property
    def output(self) -> int:
        return int(self.args[1])

    @property
    def arguments(self) -> tuple[sp.Expr, ...]:
        return self.args[2:]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set(_symbols_in(self.arguments))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        slopes = [argument.diff(symbol) for argument in self.arguments]
        if all(slope == 0 for slope in slopes):
            return sp.S.Zero
        return self.kernel.derivative(self.output, self.arguments, slopes)


@sp.cacheit
def _symbols_in(arguments: tuple[sp.Expr, ...]) -> frozenset[sp.Basic]:
    # The outputs of one kernel share hundreds of arguments, which sympy would walk again for each.
    return frozenset().union(*(argument.free_symbols for argument in arguments))


class Functional(sp.Expr):
    """A number defined by a function: the arguments are a sympy Lambda of one variable, then expressions.

    It is its own closed form, so it typesets, evaluates and emits as it stands.
    """

    is_commutative = True
    # Whether the radius that ``enclose`` gives is an estimate rather than a bound.
    is_estimate = False

    def value(self, evaluator: Any) -> Number:
        """The value by ``evaluator``. Override it where the function's form matters too."""
        function, *arguments = self.args
        return self.enclose(evaluator.bind(function.variables[0], function.expr), *map(evaluator, arguments))

    def enclose(self, function: Callable[[Number], Number], *arguments: Number) -> Number:
        """The value at the working precision."""
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Float | None:
        # Imported here because the evaluator is built on this module.
        from symrel.formula.evaluation import evaluate

        return None if self.free_symbols else evaluate(self, (), {}, prec * 31 // 100 + 2)


def parts(expression: sp.Basic) -> Iterator[sp.Basic]:
    """Each distinct subexpression once. sympy's own traversals visit a shared one every time it is used."""
    seen, pending = {expression}, [expression]
    while pending:
        part = pending.pop()
        yield part
        fresh = [argument for argument in dict.fromkeys(part.args) if argument not in seen]
        seen.update(fresh)
        pending += fresh


def has_steps(expression: sp.Basic) -> bool:
    """Whether ``expression`` is a recipe that differs from its closed form."""
    return any(isinstance(part, Step) for part in parts(expression))


def close(recipe: sp.Basic) -> ClosedForm:
    """``recipe`` with each step replaced by its closed form, innermost first."""
    conditions: dict[sp.Basic, None] = {}
    closed: dict[sp.Basic, sp.Basic] = {}

    def visit(part: sp.Basic) -> sp.Basic:
        if part not in closed:
            arguments = tuple(map(visit, part.args))
            if isinstance(part, Step):
                closed[part], needs = part.kernel.closed_form(part.output, arguments[2:])
                conditions.update(dict.fromkeys(needs))
            else:
                closed[part] = part if arguments == part.args else part.func(*arguments)
        return closed[part]

    expression = visit(recipe)
    return ClosedForm(expression, tuple(condition for condition in conditions if condition is not sp.true))
