"""A claim, as it was given or pasted, taken apart into relations between two formulas."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any, TypeAlias

import sympy as sp

from symrel.algebra.exact import exact
from symrel.errors import InputError
from symrel.formula.formula import Formula, as_formula, derived, recipe_of
from symrel.notation.arrangement import arrange
from symrel.notation.faults import AmbiguityError, UnknownNameError
from symrel.notation.names import canonical
from symrel.notation.reader import Chain, Reading, Side, read
from symrel.notation.scope import Bindings, Scope
from symrel.notation.tree import OPERATORS, Node, branch, numeral
from symrel.notation.values import Evaluator
from symrel.stochastic.convolution import convolve
from symrel.verify.kinship import borrowed, kin
from symrel.verify.patience import within

SIGNS = {"==": "=", "!=": "≠", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_OPENS_WITH_A_SIGN = re.compile(r"\s*&?\s*([=<>≈≤≥≡]|\\(approx|simeq|equiv|[lg]eq?)(?![A-Za-z]))")
_NAMES = ("name", "text", "call", "event")
_LIMIT_SECONDS = 10


@dataclass(frozen=True)
class Operand:
    """One side. ``tree`` shows how it was written, and ``revalue`` values a tree, given any indices."""

    formula: Formula
    tree: Node | None = None
    revalue: Callable[..., Formula] | None = None
    # Defined names that an edit may bring in.
    others: Callable[[], Sequence[Node]] = tuple

    @property
    def figure(self) -> Decimal | None:
        """The number with its printed digits, if the side is only that."""
        return None if self.tree is None else numeral(self.tree)


@dataclass(frozen=True)
class Link:
    left: Operand
    relation: str
    right: Operand
    # The values of the indices, where a claim is made for several.
    case: tuple[tuple[str, Any], ...] = ()


# Gives every relation of a claim in every case, each with its conditions.
Relatives: TypeAlias = Callable[[], Sequence[tuple[Link, Sequence[sp.Rel]]]]


class Vocabulary:
    """The names that a pasted claim may use. It keeps the recipes and domains of the formulas behind them."""

    def __init__(
        self,
        sources: Sequence[Any],
        names: Mapping[str, Any],
        is_open: bool = False,
        earlier: Sequence[str] = (),
        is_lenient: bool = False,
    ) -> None:
        # A side under repair may have no value in some of its cases, and then counts as 0.
        self.is_lenient = is_lenient
        self._earlier = earlier
        self._used: list[Formula] = []
        self._wants_closed_forms = False
        sources = [
            *sources,
            *(v for v in names.values() if isinstance(v, Formula | sp.Basic | sp.FunctionClass)),
        ]
        symbols = (s for each in sources if isinstance(each, Formula | sp.Basic) for s in each.free_symbols)
        time = min(
            (symbol for symbol in symbols if str(symbol) == "t"), key=sp.default_sort_key, default=None
        )
        self.scope = Scope(
            *sources,
            definitions=names,
            is_open=is_open,
            time=time,
            convolve=partial(convolve, t=time),
            convert=self._convert,
        )

    def _convert(self, value: Any) -> sp.Basic:
        if not isinstance(value, Formula):
            return exact(value)
        self._used.append(value)
        return value.expr if self._wants_closed_forms else recipe_of(value)

    def formula(self, value_of: Callable[[], sp.Basic]) -> Formula:
        """What ``value_of`` reads through the scope, with the domains of the names that it uses."""
        self._used = []
        recipe = value_of()
        used, self._used = self._used, []
        if not isinstance(recipe, sp.Expr):
            raise InputError(f"A side of the claim is {recipe}, where a number or an expression is needed.")
        if len(used) == 1 and recipe == recipe_of(used[0]):
            return used[0]

        def form() -> sp.Expr:
            self._wants_closed_forms = True
            try:
                return _with_limits_taken(value_of())
            finally:
                self._wants_closed_forms = False

        return derived(
            _with_limits_taken(recipe), *used, form=form if any(each._form for each in used) else None
        )

    def require_plain_words(self) -> None:
        """With no model to ask, "ab" beside a and b may be one name or a product. Raises AmbiguityError."""
        names = set(self.scope.by_name) if self.scope.is_open else set()
        if word := min((name for name in names if len(name) > 1 and set(name) <= names), default=None):
            raise AmbiguityError(
                f"{word} may be a name or the product {'·'.join(word)}. Write {'*'.join(word)} or rename it."
            )

    def kin(self, chain: Chain) -> list[Node]:
        """What an edit may bring into ``chain``."""
        trees: list[Node] = []
        for text in self._earlier:
            with suppress(InputError):
                trees += map(chain_tree, self.read(text).chains)
        own = chain_tree(chain)
        return [*borrowed(own, trees), *kin(own, self.scope)]

    def read(self, text: str) -> Reading:
        """``text``, which may start with its relation sign. Raises ParseError."""
        return read(rf"\text{{result}} {text}" if _OPENS_WITH_A_SIGN.match(text) else text, self.scope)


def _with_limits_taken(recipe: sp.Expr) -> sp.Expr:
    if not recipe.has(sp.Limit):
        return recipe

    def taken() -> sp.Expr:
        try:
            return recipe.replace(
                lambda part: isinstance(part, sp.Limit), lambda limit: limit.doit(deep=False)
            )
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            return recipe

    return done if (done := within(_LIMIT_SECONDS, taken)) is not None else recipe


def given_operand(value: Any, what: str, *context: Any) -> Operand:
    """A side that is a Formula, an expression or a number. ``context`` has the names that an edit may use."""
    formula = as_formula(value, what)
    if not formula._is_plain or not is_short(recipe_of(formula)):
        return Operand(formula)

    def revalue(tree: Node, indices: Bindings | None = None) -> Formula:
        if not scopes:
            scopes.append(Scope(formula, *context))
        return derived(Evaluator("", scopes[0]).expression(tree, indices or {}), formula)

    scopes: list[Scope] = []
    tree = arrange(recipe_of(formula))
    # Named roots and the like are shown, but their parts have no values of their own.
    is_editable = all(
        part.kind in OPERATORS or part.kind == "range" or hasattr(Evaluator, f"_{part.kind}")
        for part in tree.parts()
    )
    return Operand(formula, tree, revalue if is_editable else None)


def is_short(expression: sp.Basic) -> bool:
    """Whether ``expression`` is short enough to show in a verdict."""
    return next((False for count, _ in enumerate(sp.preorder_traversal(expression)) if count > 1500), True)


def relation_link(relation: sp.Rel) -> Link:
    """A sympy relation. One that compares Formulas still holds them, with their recipes and domains."""
    left, right = getattr(relation, "_sides", None) or relation.args
    operands = given_operand(left, "the left side", right), given_operand(right, "the right side", left)
    return Link(operands[0], SIGNS[relation.rel_op], operands[1])


def chain_tree(chain: Chain) -> Node:
    """The chain as it was read."""
    trees = [side.tree for side in chain.sides]
    return branch("relation", *trees, text="".join(chain.relations)) if chain.relations else trees[0]


def chain_links(
    chain: Chain, vocabulary: Vocabulary, case: Mapping[str, Any], result: Formula | None
) -> list[Link]:
    """The relations of ``chain``. ``result`` takes the place of the side that names it. Raises InputError."""
    operands, faults = _operands(chain, vocabulary, case)
    relations = list(chain.relations)
    if result is not None:
        if (place := _place_of_result(chain, operands, faults, result)) is None:
            operands, relations = [Operand(result), *operands], ["=", *relations]
        else:
            operands[place] = Operand(result)
            faults.pop(place, None)
    # A probability in words, such as Pr{X ≤ t}, only says what the sides next to it mean.
    for place in reversed([i for i, operand in enumerate(operands) if operand is None]):
        own = place - (len(operands) - len(chain.sides))
        beside = [i for i in (place - 1, place) if 0 <= i < len(relations) and relations[i] == "="]
        if chain.sides[own].tree.kind != "event" or not beside or len(relations) < 2:
            raise faults[own]
        del relations[beside[0]]
    known = [operand for operand in operands if operand is not None]
    if not relations:
        raise InputError(
            f"{chain.sides[0].source!r} is no statement. Give a relation, or the result that it should equal."
        )
    return [Link(known[i], relation, known[i + 1]) for i, relation in enumerate(relations)]


def _operands(
    chain: Chain, vocabulary: Vocabulary, case: Mapping[str, Any]
) -> tuple[list[Operand | None], dict[int, InputError]]:
    operands: list[Operand | None] = []
    faults: dict[int, InputError] = {}
    for place, side in enumerate(chain.sides):

        def revalue(tree: Node, indices: Bindings | None = None, side: Side = side) -> Formula:
            return vocabulary.formula(partial(side.value, {**case, **(indices or {})}, tree))

        try:
            operands.append(Operand(revalue(side.tree), side.tree, revalue, partial(vocabulary.kin, chain)))
        except InputError as fault:
            if vocabulary.is_lenient and not _is_name(side.tree.bare, isinstance(fault, UnknownNameError)):
                operands.append(Operand(Formula(0), side.tree, revalue))
                continue
            if not isinstance(fault, UnknownNameError):
                raise
            operands.append(None)
            faults[place] = fault
    return operands, faults


def _place_of_result(
    chain: Chain, operands: list[Operand | None], faults: dict[int, InputError], result: Formula
) -> int | None:
    """The side that stands for the derived result; None if the result is to be set equal to the first."""
    if not chain.relations:
        return None
    is_name = [_is_name(side.tree.bare, place in faults) for place, side in enumerate(chain.sides)]
    is_equation = set(chain.relations) <= {"=", "≈"}
    if is_name[0] and is_equation:
        return 0
    if unknown := [place for place in faults if is_name[place]]:
        return unknown[0]
    if 0 in faults and is_equation and chain.sides[0].tree.kind != "sum":
        return 0
    if faults or is_equation:
        return None
    for place, operand in enumerate(operands):
        if operand is not None and recipe_of(operand.formula) == recipe_of(result):
            return place
    if names := [
        i for i, each in enumerate(operands) if is_name[i] and each and not recipe_of(each.formula).is_Atom
    ]:
        return names[0]
    raise InputError(
        "No side of this inequality stands for the derived result. Give it a name, as in 'p^2 <= r(p)'."
    )


def _is_name(node: Node, is_unknown: bool) -> bool:
    """The reader takes a name that it does not know, such as r(p) or MTTF, for a product."""
    if node.kind != "product" or not is_unknown:
        return node.kind in _NAMES
    *letters, last = node.children
    return all(each.kind in _NAMES for each in letters) and (
        last.kind in _NAMES or (last.kind == "group" and last.bare.kind != "sum")
    )


def spelled_as_in(at: Mapping[Any, Any], formulas: Iterator[Formula]) -> dict[Any, Any]:
    """``at`` with each name spelled as the symbol in ``formulas`` is, so that "λ" finds lambda."""
    own = {canonical(str(s)): str(s) for formula in formulas for s in formula.free_symbols}
    return {
        own.get(canonical(key), key) if isinstance(key, str) and key not in own.values() else key: value
        for key, value in at.items()
    }


def mapped(link: Link, change: Callable[[Formula], Formula]) -> Link:
    """``link`` with ``change`` made to both sides, and to whatever an edit makes of them."""

    def operand(side: Operand) -> Operand:
        revalue = side.revalue
        return replace(
            side, formula=change(side.formula), revalue=revalue and (lambda *given: change(revalue(*given)))
        )

    return replace(link, left=operand(link.left), right=operand(link.right))
