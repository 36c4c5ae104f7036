"""The values of what binds a letter: sums, products, integrals, derivatives and limits."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import sympy as sp

from symrel.algebra.rational import cancel
from symrel.errors import ParseError
from symrel.notation.arithmetic import Arithmetic, TooLargeError
from symrel.notation.faults import unreadable
from symrel.notation.lookup import Lookup
from symrel.notation.matching import written_as
from symrel.notation.names import spelling
from symrel.notation.plain import to_plain
from symrel.notation.scope import Bindings, Scope
from symrel.notation.searches import searched
from symrel.notation.tree import NOTHING, OPERATORS, Node, branch, is_letter

MOST_TERMS = 20_000
_MOST_STEPS = 400_000
_JUMPS = (sp.Piecewise, sp.floor, sp.ceiling, sp.Heaviside, sp.sign, sp.Sum, sp.Integral, sp.Product)


class Calculus:
    """The base of ``Evaluator``. Each kind of node has a method of its name."""

    def __init__(
        self, source: str, scope: Scope, roots: Mapping[str, tuple[sp.Poly, int]] | None = None
    ) -> None:
        self.source, self.scope, self.roots = source, scope, dict(roots or {})
        self._lookup = Lookup(source, scope, self._any)
        self._arithmetic = Arithmetic()
        self._steps = 0

    def _fault(self, node: Node, message: str) -> ParseError:
        return unreadable(self.source, node.span, message)

    def _any(self, node: Node, at: Bindings) -> Any:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise self._fault(node, "The formula has too many terms to write out.")
        try:
            return getattr(self, "_series" if node.kind in OPERATORS else f"_{node.kind}")(node, at)
        except TooLargeError:
            raise self._fault(node, "This number has too many digits to work out.") from None
        except ZeroDivisionError:
            raise self._fault(node, "The formula divides by zero here.") from None

    def expression(self, node: Node, at: Bindings) -> sp.Expr:
        """The value of a part that must be a number or an expression."""
        value = self._any(node, at)
        if not isinstance(value, sp.Expr):
            raise self._fault(node, "A list or a condition stands here, where a number is needed.")
        return value

    def _members(self, node: Node, at: Bindings) -> list[sp.Expr]:
        members = self._any(node, at)
        if node.kind == "group" and isinstance(members, sp.Expr):
            return [members]
        if not isinstance(members, sp.Tuple | sp.FiniteSet | sp.Range):
            raise self._fault(node, f"{to_plain(node)} is not a finite set.")
        return list(members)

    def condition(self, node: Node, at: Bindings) -> sp.Basic:
        """The value of a part that must be true or false."""
        value = self._any(node, at)
        if not isinstance(value, sp.logic.boolalg.Boolean):
            raise self._fault(node, "A condition, such as t > 0, must stand here.")
        return value

    def _variable(self, name: Node, at: Bindings, **assumptions: bool) -> sp.Symbol:
        """The symbol for a bound letter: the model's own if it has one."""
        key = spelling(name)
        own = [
            entry.give({}, ())
            for entry in written_as(self.scope, name)
            if entry.arity == 0 and not entry.places
        ]
        symbol = next((each for each in own if isinstance(each, sp.Symbol)), None)
        if symbol is None:
            symbol = self.scope.bound.get(key) or sp.Symbol(key, **assumptions)
        return symbol

    def _running(self, name: Node, at: Bindings, lower: sp.Expr, **assumptions: bool) -> sp.Symbol:
        """As ``_variable``, but not a positive symbol for a range that starts at zero or below."""
        symbol = self._variable(name, at, **assumptions)
        is_unfit = (symbol.is_positive and lower.is_nonpositive and assumptions.get("integer")) or (
            symbol.is_nonnegative and lower.is_extended_negative
        )
        is_own = self.scope.bound.get(spelling(name)) == symbol
        return sp.Symbol(symbol.name, **assumptions) if is_unfit and not is_own else symbol

    def _series(self, node: Node, at: Bindings) -> sp.Expr:
        body, index, extent, *conditions = node.children
        key = spelling(index)
        if len(extent.children) == 2:
            lower, upper = (self.expression(end, at) for end in extent.children)
            if (total := self._over_roots(node, lower, upper, at)) is not None:
                return total
            is_counted = (upper - lower).is_Integer
            if not is_counted or not (conditions or node.kind in ("Min", "Max") or _has_index(body, index)):
                return self._symbolic(node, lower, upper, at)
            if upper - lower > MOST_TERMS:
                raise self._fault(node, "The formula has too many terms to write out.")
            members = [lower + i for i in range(upper - lower + 1)]
        elif extent.children or written_as(self.scope, index):
            members = self._members(extent.children[0] if extent.children else index, at)
        else:
            raise self._fault(index, f"Give the range of {to_plain(index)}, as in _{{k=1}}^{{n}}.")
        terms = [term for member in members if (term := self._kept(node, at | {key: member})) is not None]
        if node.kind in ("Min", "Max") and not terms:
            raise self._fault(node, "This extreme is taken over nothing.")
        return (
            self._arithmetic.product(terms)
            if node.kind == "Product"
            else getattr(sp, node.kind.replace("Sum", "Add"))(*terms)
        )

    def _kept(self, node: Node, at: Bindings) -> sp.Expr | None:
        """One term of a sum or product, or None if a condition leaves it out."""
        condition = sp.And(*(self.condition(each, at) for each in node.children[3:]))
        if condition is sp.false:
            return None
        term = self.expression(node.children[0], at)
        if condition is sp.true:
            return term
        if node.kind in ("Min", "Max"):
            raise self._fault(node, "The conditions under this extreme must be decided by numbers.")
        return sp.Piecewise((term, condition), (int(node.kind == "Product"), True))

    def _symbolic(self, node: Node, lower: sp.Expr, upper: sp.Expr, at: Bindings) -> sp.Expr:
        if node.kind in ("Min", "Max"):
            raise self._fault(node, "An extreme needs a range that ends in numbers.")
        empty = sp.Integer(node.kind == "Product")
        if (upper - lower).is_Integer and upper - lower < 0:
            return empty
        index = self._running(node.children[1], at, lower, integer=True)
        term = self._kept(node, at | {spelling(node.children[1]): index})
        return empty if term is None else getattr(sp, node.kind)(term, (index, lower, upper))

    def _over_roots(self, node: Node, lower: sp.Expr, upper: sp.Expr, at: Bindings) -> sp.Expr | None:
        """A sum over all the named roots of one equation, as a RootSum."""
        body, index = node.children[:2]
        names = {
            part
            for part in body.parts()
            if part.text in self.roots and part.children[:1] and part.children[0].items == (index,)
        }
        if len(names) != 1 or node.kind != "Sum" or len(node.children) > 3:
            return None
        name = names.pop()
        polynomial, sign = self.roots[name.text]
        root, counter = sp.Dummy("x"), sp.Dummy("k")
        term = self.expression(body, at | {spelling(name): sign * root, spelling(index): counter})
        if (lower, upper) != (1, polynomial.degree()) or term.has(counter):
            return None
        # The constructor would factor the polynomial, and sum a rational term by symmetric functions.
        return sp.RootSum._new(sp.PurePoly(polynomial), sp.Lambda(root, term), False)

    def _root(self, name: Node, at: Bindings) -> sp.Expr:
        raise self._fault(
            name,
            f"{to_plain(name)} is one of several roots in no set order; sum over all of them.",
        )

    def _integral(self, node: Node, at: Bindings) -> sp.Expr:
        body, measure, *ends = node.children
        limits = [self.expression(end, at) for end in ends if end != NOTHING]
        name = measure if measure.kind in ("name", "text") else self._argument(measure)
        variable = self._running(name, at, limits[0] if limits else sp.S.Zero, real=True)
        if (
            limits
            and limits[0].is_nonnegative
            and variable == sp.Symbol(spelling(name), real=True) != self.scope.bound.get(spelling(name))
        ):
            variable = variable if written_as(self.scope, name) else sp.Symbol(variable.name, positive=True)
        inside = at | {spelling(name): variable}
        integrand = self.expression(body, inside)
        if name is not measure:
            function = self.expression(measure, inside)
            if _may_jump(function, variable):
                raise self._fault(
                    measure, "This function may jump; write each jump with Heaviside, not in cases."
                )
            integrand *= function.diff(variable)
        return sp.Integral(integrand, (variable, *limits))

    def _argument(self, measure: Node) -> Node:
        """The variable of dG(u)."""
        calls = [part for part in measure.parts() if part.kind == "call"]
        letters = {
            part for call in calls for each in call.children[1:] for part in each.parts() if is_letter(part)
        }
        if len(letters) != 1:
            letters = {
                part for part in (letters or measure.parts()) if is_letter(part) and part.text in "tuxy"
            }
        if len(letters) != 1:
            raise self._fault(measure, "It is not plain which variable this differential is of.")
        return letters.pop()

    def _search(self, node: Node, at: Bindings) -> sp.Expr:
        body, name, *ends = node.children
        variable = self._variable(name, at, **{"real" if node.text == "RealRoot" else "complex": True})
        function = sp.Lambda(variable, self.expression(body, at | {spelling(name): variable}))
        lower, upper = (self.expression(end, at) for end in ends)
        if (value := searched(node.text, function, lower, upper, self.scope.classes)) is None:
            raise self._fault(
                node, "This can be compared only with a result of the same kind; give a closed form."
            )
        return value

    def _in_variable(self, body: Node, name: Node, at: Bindings) -> tuple[sp.Expr, sp.Symbol, Any]:
        """``body`` as a function of ``name``, the symbol for that, and the value it has outside."""
        key = spelling(name)
        outside = at.get(key)
        symbol = outside if isinstance(outside, sp.Symbol) else self._variable(name, at, positive=True)
        return self.expression(body, at | {key: symbol}), symbol, outside

    def _derivative(self, node: Node, at: Bindings) -> sp.Expr:
        function, symbol, outside = self._in_variable(node.children[0], node.children[1], at)
        order = self.expression(node.children[2], at)
        if order.is_number and not (order.is_Integer and 0 <= order <= 20):
            raise self._fault(node, "The order of a derivative must be a whole number, and 20 at most.")
        if not function.has(symbol) and outside is None and not written_as(self.scope, node.children[1]):
            raise self._lookup.unknown(node.children[1])
        slope = function.diff(symbol, order) if order.is_number else sp.Derivative(function, (symbol, order))
        return slope if outside is None else slope.subs(symbol, outside)

    def _at(self, node: Node, at: Bindings) -> sp.Expr:
        function, symbol, _ = self._in_variable(node.children[0], node.children[1], at)
        point = self.expression(node.children[2], at)
        is_limit = node.kind == "limit"
        if not is_limit or (point.is_finite is not False and not function.has(*_JUMPS)):
            if _is_regular(function, symbol, point):
                return function.subs(symbol, point)
            if _is_regular(reduced := cancel(function), symbol, point):
                return reduced.subs(symbol, point)
        if point.is_finite is False:
            return sp.Limit(function, symbol, point)
        return sp.Limit(
            function, symbol, point, node.text or ("+" if symbol.is_positive and point == 0 else "+-")
        )

    _limit = _at


def _may_jump(function: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether neighbouring cases disagree where they meet. The derivative would lose such a jump."""
    for cases in function.atoms(sp.Piecewise):
        for (before, condition), (after, _) in pairwise(cases.args):
            for edge in (each for each in condition.atoms(sp.Rel) if each.has(variable)):
                point = edge.rhs if edge.lhs == variable else edge.lhs
                if variable not in edge.args or cancel((before - after).subs(variable, point)) != 0:
                    return True
    return False


def _is_regular(function: sp.Expr, symbol: sp.Symbol, point: sp.Expr) -> bool:
    """Whether ``point`` can simply be put in: nothing is divided by zero there."""
    powers = [each.base for each in function.atoms(sp.Pow) if not each.exp.is_positive]
    for part in (*powers, *(each.args[0] for each in function.atoms(sp.log))):
        if part.has(symbol):
            value = part.subs(symbol, point)
            if (
                value.has(sp.nan, sp.zoo)
                or value == 0
                or (point.is_finite is not False and cancel(value) == 0)
            ):
                return False
    return not function.subs(symbol, point).has(sp.nan, sp.zoo)


def _has_index(body: Node, index: Node) -> bool:
    """Whether ``index`` picks names or feeds the model's functions, so that the terms must be written out."""
    holders = (part for part in body.parts() if part.kind in ("name", "call", *OPERATORS))
    inner = (
        branch("list", *(holder.children[1:] if holder.kind != "name" else holder.children))
        for holder in holders
    )
    return any(part == index for holder in inner for part in holder.parts())
