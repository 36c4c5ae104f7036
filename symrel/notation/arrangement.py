"""From a sympy expression to the tree of a formula, as a paper would write it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.errors import InputError
from symrel.notation.bridges import LatexBridge, PlainBridge
from symrel.notation.functions import CONSTANTS, FUNCTIONS, LETTERED
from symrel.notation.names import name_node
from symrel.notation.naming import Namer
from symrel.notation.ordering import is_negative, ordered_factors, ordered_terms
from symrel.notation.regrouping import Regrouper
from symrel.notation.tree import DOTS, NOTHING, ONE, Node, joined, letter

_CONSTANT_NAMES = {value: name for name, value in CONSTANTS.items()}
_LETTERS = {(name, arguments): stem for (stem, arguments), name in LETTERED.items() if stem != "C"}
_SIGNS = {"==": "=", "!=": "≠", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_MIRRORED = str.maketrans("<≤>≥", ">≥<≤")
_TRAILING = (sp.exp, sp.sin, sp.cos, sp.Heaviside, sp.Sum, sp.Product, sp.Integral, sp.RootSum, sp.Piecewise)


def as_sympy(value: Any) -> sp.Basic:
    """A Formula, number or expression as a sympy object. Text is refused, so it is never run."""
    if isinstance(value, float | Decimal):
        return sp.Float(str(value)) if Decimal(value).is_finite() else sp.Float(float(value))
    try:
        return sp.sympify(value, strict=True)
    except sp.SympifyError:
        kind = type(value).__name__
        raise InputError(
            f"Cannot typeset a {kind}; give a Formula, a sympy expression or a number."
        ) from None


def arrange(value: Any) -> Node:
    """The tree of ``value``, in print order, and regrouped where that is shorter."""
    expression = as_sympy(value)
    arranger = Arranger(expression)
    tree = arranger.node(expression)
    return Node("where", (tree, *arranger.clauses)) if arranger.clauses else tree


class Arranger(Namer):
    """Writes the parts of one expression. It has a method for each sympy class that it knows."""

    def __init__(self, expression: sp.Basic) -> None:
        super().__init__(expression)
        # What the formula needs said after it, such as which equation its roots solve.
        self.clauses: list[Node] = []
        self._roots: dict[sp.Expr, str] = {}
        self._regrouper = Regrouper()
        for side in expression.args if expression.is_Relational else [expression]:
            self._regrouper.keep(side)

    def node(self, expression: Any) -> Node:
        """The tree of one part."""
        expression = as_sympy(expression) if not isinstance(expression, sp.Basic) else expression
        if not isinstance(expression, sp.Basic) or expression.is_Matrix:
            return self._foreign(expression)
        if expression not in self._nodes:
            self._nodes[expression] = self._method(expression)(expression)
        return self._nodes[expression]

    def _method(self, expression: sp.Basic) -> Callable[[Any], Node]:
        if expression in _CONSTANT_NAMES:
            return self._constant
        if hasattr(expression, "_latex") and not hasattr(self, f"_{type(expression).__name__}"):
            return self._foreign
        for kind in type(expression).__mro__:
            if method := getattr(self, f"_{kind.__name__}", None):
                return method
        return self._foreign

    def _all(self, kind: str, *parts: sp.Basic, text: str = "") -> Node:
        return Node(kind, tuple(map(self.node, parts)), text)

    def _constant(self, constant: sp.Basic) -> Node:
        name = _CONSTANT_NAMES[constant]
        # A constant whose letter the model uses is set upright.
        return Node("constant", (ONE,) * (name in self._stems), name)

    def _foreign(self, expression: Any) -> Node:
        plain = Node("text", text=PlainBridge(self.node, expression).doprint(expression))
        bridge = LatexBridge(self.node, expression)
        template = bridge.doprint(expression)
        functions = [part for part in getattr(expression, "args", ()) if isinstance(part, sp.Lambda)]
        variables = self._all(
            "list", *(variable for function in functions for variable in function.variables)
        )
        return Node("foreign", (plain, variables, *bridge.parts), template)

    def _ComplexRootOf(self, root: sp.CRootOf) -> Node:
        """A real root, between two decimals that tell it from the others."""
        if not root.is_real:
            return self._foreign(root)
        variable = self.named(letter(self.fresh("xyzw")))
        polynomial = sp.Poly(root.poly.all_coeffs(), variable)
        for digits in count(4):
            value = Decimal(str(root.evalf(digits + 15)))
            step = Decimal(1).scaleb(value.adjusted() - digits + 1)
            with localcontext(prec=digits + 20):
                ends = [value.quantize(step, rounding) for rounding in (ROUND_FLOOR, ROUND_CEILING)]
            if polynomial.count_roots(*(sp.Rational(*end.as_integer_ratio()) for end in ends)) == 1:
                break
        sizes = [Node("number", text=f"{end.copy_abs():f}") for end in ends]
        limits = [Node("negative", (size,)) for size in sizes] if value < 0 else sizes
        return Node(
            "search",
            (self._falling(polynomial.all_coeffs(), variable), self.node(variable), *limits),
            "RealRoot",
        )

    def _falling(self, coefficients: list[sp.Expr], variable: sp.Symbol) -> Node:
        """A polynomial in falling powers."""
        *higher, last = coefficients
        terms = [
            self._product([*sp.Mul.make_args(c)], last=variable ** (len(higher) - i))
            for i, c in enumerate(higher)
            if c != 0
        ]
        constant = self.node(last)
        return joined(
            "sum", [*terms, *(constant.children if constant.kind == "sum" else [constant] * (last != 0))]
        )

    def _Float(self, number: sp.Float) -> Node:
        if number < 0:
            return self._all("negative", -number)
        digits, _, exponent = sp.sstr(number, full_prec=False).partition("e")
        size = Node("number", text=digits)
        if not exponent:
            return size
        return Node("product", (size, self._all("power", sp.Integer(10), sp.Integer(exponent))))

    def _NegativeInfinity(self, _number: sp.Expr) -> Node:
        return self._all("negative", sp.oo)

    def _Rational(self, number: sp.Rational) -> Node:
        if number.p < 0:
            return self._all("negative", -number)
        if number.q > 1:
            return self._all("quotient", sp.Integer(number.p), sp.Integer(number.q))
        # Decimal has no limit on digits, as str(int) has.
        return Node("number", text=str(Decimal(number.p)))

    def _Add(self, total: sp.Add) -> Node:
        shortest = self._regrouper.sum(total)
        if not shortest.is_Add:
            return self._Mul(shortest)
        terms = (self.node(term) for term in self._regrouper.terms(shortest))
        return joined(
            "sum", (part for term in terms for part in (term.children if term.kind == "sum" else [term]))
        )

    def _Mul(self, product: sp.Expr) -> Node:
        last = self._regrouper.collected_by.get(product)
        return self._product([factor for factor in sp.Mul.make_args(product) if factor != last], last)

    def _product(self, factors: Iterable[sp.Expr], last: sp.Expr | None = None) -> Node:
        above, below, is_minus = [], [], False
        for factor in self._regrouper.factors(list(factors)):
            if factor.is_Number and is_negative(factor):
                factor, is_minus = -factor, not is_minus
            if factor.is_Rational:
                above += [sp.Integer(factor.p)] * (factor.p != 1)
                below += [sp.Integer(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp.is_negative:
                below.append(
                    factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
                )
            else:
                above.append(factor)
        above = ordered_factors(above) + [last] * (last is not None)
        if below:
            after = [factor for factor in above if isinstance(factor, _TRAILING) or _holds_fraction(factor)]
            if len(after) == len(above) and (
                len(after) == 1
                and (
                    isinstance(after[0], sp.exp)
                    or (after[0].is_Add and not all(each.is_number for each in below))
                )
            ):
                after = []
            top = joined("product", (self.node(factor) for factor in above if factor not in after))
            bottom = joined("product", map(self.node, ordered_factors(below)))
            node = joined("product", [Node("quotient", (top, bottom)), *map(self.node, after)])
        else:
            node = joined("product", map(self.node, above))
        return Node("negative", (node,)) if is_minus else node

    def _Pow(self, power: sp.Pow) -> Node:
        base, exponent = power.args
        if exponent.is_Rational and exponent.is_negative:
            return self._Mul(power)
        if base.is_Add and exponent.is_Integer and not self._regrouper.sum(base).is_Add:
            return self._Mul(power)
        if exponent is sp.S.Half:
            return self._all("function", base, text="sqrt")
        return self._all("power", base, exponent)

    def _exp(self, power: sp.exp) -> Node:
        return Node("power", (self.node(sp.E), self._exponent(power.exp)))

    def _exponent(self, exponent: sp.Expr) -> Node:
        """Takes out what the terms share: −λt − μt is −(λ + μ)t."""
        factors = list(sp.Mul.make_args(exponent))
        if exponent.is_Add:
            shared = set.intersection(*(set(sp.Mul.make_args(term)) for term in exponent.args))
            common = [factor for factor in factors[0].args[0].args or factors[0].args[:1] if factor in shared]
            common = [factor for factor in common if not factor.is_Number]
            factors = [*common, sp.Add(*(term / sp.Mul(*common) for term in exponent.args))]
        sums = [factor for factor in factors if factor.is_Add]
        if len(sums) != 1 or len(factors) == 1:
            return self.node(exponent)
        if all(is_negative(term) for term in sums[0].args):
            factors = [sp.S.NegativeOne, *(-factor if factor.is_Add else factor for factor in factors)]
        return self._product(factors)

    def _AppliedUndef(self, call: sp.Expr) -> Node:
        head = self._functions.get(call.name) or name_node(call.name)
        return Node("call", (head, *map(self.node, call.args)))

    def _Application(self, call: sp.Expr) -> Node:
        name, arguments = type(call).__name__, call.args
        if FUNCTIONS.get(name) is not type(call):
            return self._foreign(call)
        if name == "Heaviside":
            arguments = call.pargs
        if name in ("Min", "Max"):
            arguments = ordered_terms(arguments)
        if name == "harmonic" and len(arguments) == 1 and "H" not in self._stems:
            return letter("H", self.node(arguments[0]))
        if name == "betainc_regularized" and arguments[2] == 0 and "I" not in self._stems:
            return Node("call", (letter("I", self.node(arguments[3])), *map(self.node, arguments[:2])))
        stem = _LETTERS.get((name, len(arguments)))
        if stem and stem not in self._stems:
            return Node("call", (letter(stem), *map(self.node, arguments)))
        return self._all("function", *arguments, text=name)

    def _Sum(self, series: sp.Sum, kind: str = "Sum") -> Node:
        node = self.node(series.function)
        for index, lower, upper in series.limits:
            node = Node(kind, (node, self.node(index), self._all("range", lower, upper)))
        return node

    def _Product(self, series: sp.Product) -> Node:
        return self._Sum(series, "Product")

    def _Integral(self, integral: sp.Integral) -> Node:
        variable, *ends = integral.limits[-1]
        if len(ends) == 1:
            return self._foreign(integral)
        inner = integral.limits[:-1]
        factors = (
            [sp.Integral(integral.function, *inner)] if inner else list(sp.Mul.make_args(integral.function))
        )
        measure = variable
        for factor in factors:
            is_slope = isinstance(factor, sp.Derivative) and factor.variable_count == ((variable, 1),)
            if is_slope and isinstance(factor.expr, AppliedUndef) and factor.expr.args == (variable,):
                measure = factor.expr
                factors.remove(factor)
                break
        limits = [self.node(end) for end in ends] or [NOTHING, NOTHING]
        children = (self._product(factors), self.node(measure), *limits)
        return Node("integral", children, "upright" * ("d" in self._stems))

    def _Derivative(self, derivative: sp.Derivative) -> Node:
        if primed := self._primed(derivative, derivative.expr.args):
            return primed
        node = self.node(derivative.expr)
        for variable, order in derivative.variable_count:
            node = Node("derivative", (node, self.node(variable), self.node(order)))
        return node

    def _primed(self, derivative: sp.Expr, point: tuple[sp.Expr, ...]) -> Node | None:
        """g′(λ), for a low derivative of a function of one variable."""
        if not isinstance(derivative, sp.Derivative) or not isinstance(derivative.expr, AppliedUndef):
            return None
        (variable, order), *others = derivative.variable_count
        head = self._functions.get(derivative.expr.name, NOTHING)
        if others or derivative.expr.args != (variable,) or order not in (1, 2, 3) or head.kind != "name":
            return None
        stem = head.text + "'" * int(order)
        return (
            None
            if stem in self._stems
            else Node("call", (Node("name", head.children, stem), self.node(*point)))
        )

    def _Subs(self, subs: sp.Subs) -> Node:
        body = subs.expr
        is_slope = isinstance(body, sp.Derivative) and body.expr.args == tuple(subs.variables)
        if is_slope and (primed := self._primed(body, tuple(subs.point))):
            return primed
        node = self.node(body)
        for variable, point in zip(subs.variables, subs.point, strict=True):
            node = Node("at", (node, self.node(variable), self.node(point)))
        return node

    def _Limit(self, limit: sp.Limit) -> Node:
        side = str(limit.args[3]) if limit.args[2].is_finite is not False else ""
        return self._all("limit", *limit.args[:3], text=side * (side != "+-"))

    def _Convolution(self, convolution: sp.Expr) -> Node:
        printed = self._foreign(convolution)
        return Node("convolution", printed.children[2:]) if convolution.args[1].is_Symbol else printed

    def _InverseLaplace(self, inverse: sp.Expr) -> Node:
        function, time = inverse.args
        return self._all("search", function.expr, *function.variables, time, sp.oo, text="InverseLaplace")

    def _Piecewise(self, cases: sp.Piecewise) -> Node:
        parts = [part for pair in cases.args for part in pair.args]
        # sympy may turn t < T round.
        return self._all(
            "cases", *(p.reversed if p.is_Relational and str(p.rhs) == "t" else p for p in parts)
        )

    def _Relational(self, relation: Any) -> Node:
        return self._all("relation", *relation.args, text=_SIGNS[relation.rel_op])

    def _And(self, condition: sp.And) -> Node:
        parts = [self.node(part) for part in condition.args]
        if len(parts) == 2 and all(part.kind == "relation" and part.text in "<≤>≥" for part in parts):
            rising = [
                Node("relation", part.children[::-1], part.text.translate(_MIRRORED))
                if part.text in ">≥"
                else part
                for part in parts
            ]
            for low, high in (rising, rising[::-1]):
                if low.children[1] == high.children[0]:
                    return Node("relation", (*low.children, high.children[1]), low.text + high.text)
        return Node("and", tuple(parts))

    def _Or(self, condition: sp.Or) -> Node:
        return self._all("or", *condition.args)

    def _Not(self, condition: sp.Not) -> Node:
        return self._all("not", *condition.args)

    def _Tuple(self, items: sp.Tuple) -> Node:
        return Node("group", (self._all("list", *items),), "(")

    def _RootSum(self, total: sp.RootSum) -> Node:
        coefficients = total.poly.all_coeffs()
        key = sp.Tuple(*coefficients)
        if not self._roots:
            self._index, self._unknown = letter(self.fresh("kjilm")), sp.Symbol("s")
            if "s" in self._stems:
                self._unknown = self.named(letter(self.fresh("zxyw")))
        if key not in self._roots:
            stem = self._roots[key] = self.fresh("drbcwv")
            roots = [Node("negative", (letter(stem, self.node(i)),)) for i in range(1, len(coefficients))]
            roots = roots if len(roots) <= 4 else [roots[0], DOTS, roots[-1]]
            equation = Node("relation", (self._falling(coefficients, self._unknown), self.node(0)), "=")
            self.clauses.append(Node("roots", (Node("list", tuple(roots)), equation)))
        root = self.named(letter(self._roots[key], self._index))
        body = total.fun.expr.xreplace({total.fun.variables[0]: -root})
        return Node(
            "Sum", (self.node(body), self._index, self._all("range", sp.S.One, len(coefficients) - 1))
        )


def _holds_fraction(factor: sp.Expr) -> bool:
    terms = sp.Add.make_args(factor.base if factor.is_Pow and not factor.exp.is_Rational else factor)
    parts = (part for term in terms for part in sp.Mul.make_args(term))
    return any(part.is_Pow and part.exp.is_Rational and part.exp.p < 0 for part in parts)
