"""Bounds on the reliability of a coherent structure from its minimal sets, and approximations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, takewhile
from math import comb
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import sympy as sp

from symrel.algebra.rational import cancel
from symrel.algebra.real_roots import extrema, real_roots
from symrel.budget import current_limits, require_terms
from symrel.errors import InputError, LimitError, UnsupportedError
from symrel.formula.circuit import FIRST_INPUT, ONE, ZERO, Circuit, CircuitBuilder
from symrel.formula.formula import Formula, as_formula, derived
from symrel.formula.steps import ClosedForm
from symrel.notation.latex import to_latex
from symrel.structure.diagram import compile_logic
from symrel.structure.families import MinimalSets, spelled
from symrel.structure.logic import LogicBuilder
from symrel.structure.probabilities import Chance
from symrel.structure.recipe import probability
from symrel.structure.sets import read_sets

if TYPE_CHECKING:
    from symrel.structure.structure import Structure

# How many sets there are with each product of probabilities, written as the sorted numbers of its factors.
_Products: TypeAlias = Mapping[tuple[int, ...], int]

# Equally probable sets are taken in the order of their components, among this many.
_TIES = 10_000
_NO_BOUND = "The product form takes overlapping sets as independent, so it is not a true bound."


@dataclass(frozen=True, eq=False)
class Bounds:
    """Formulas below and above a reliability. They unpack as ``lower, upper``.

    ``1 - upper`` and ``1 - lower`` bound the unreliability. ``is_guaranteed`` is False for a product form
    over sets that overlap, which can lie on the wrong side.
    """

    lower: Formula
    upper: Formula
    is_guaranteed: bool = True
    _weight: Formula | None = field(default=None, repr=False)

    def __iter__(self) -> Iterator[Formula]:
        return iter((self.lower, self.upper))

    def approximation(self, weight: Any = None) -> Formula:
        """weight·upper + (1 − weight)·lower.

        For one p the default leans to the bound that is tight at each end: the weight is 1 − p for the
        Esary–Proschan bounds (Osaki and Suzuki, 2010), and p for partial and min-max bounds.
        """
        if weight is None and self._weight is None:
            raise InputError("These bounds have no default weight; give one, such as approximation(0.5).")
        share = as_formula(self._weight if weight is None else weight, "the weight")
        return share * self.upper + (1 - share) * self.lower

    def __repr__(self) -> str:
        caveat = "" if self.is_guaranteed else ", is_guaranteed=False"
        return f"Bounds(lower={self.lower}, upper={self.upper}{caveat})"

    def _repr_latex_(self) -> str | None:
        if any(side._displayed() is None for side in self):
            return None
        sign = r"\le" if self.is_guaranteed else r"\lessapprox"
        return rf"$\displaystyle {to_latex(self.lower)} {sign} R {sign} {to_latex(self.upper)}$"


class Deviation(NamedTuple):
    """The largest absolute error of an approximation, the p at which it occurs, and the mean over [0, 1]."""

    largest: Formula
    place: Formula
    mean: Formula

    def __repr__(self) -> str:
        largest, place, mean = (f"{float(each):.6g}" for each in self)
        return f"Deviation(largest≈{largest}, place≈{place}, mean≈{mean})"


class _Side:
    """Path sets with the probabilities of working, or cut sets with those of failing."""

    def __init__(self, structure: Structure, chances: list[Chance], *, is_cuts: bool) -> None:
        structure._require_monotone("A bound from path and cut sets")
        self.structure, self.chances, self.is_cuts = structure, chances, is_cuts
        self.kind = "cut" if is_cuts else "path"
        groups: dict[tuple[sp.Expr, sp.Expr], int] = {}
        self.group_of = [
            groups.setdefault(each.key[:: -1 if is_cuts else 1], len(groups)) for each in chances
        ]
        self.pairs = list(groups)
        self.sources = list({id(each.source): each.source for each in chances}.values())

    @property
    def minimal(self) -> MinimalSets:
        return self.structure.minimal_cuts() if self.is_cuts else self.structure.minimal_paths()

    @property
    def weight(self) -> Formula | None:
        """The one probability that all components have, if they do."""
        return derived(self.pairs[0][0], complement=self.pairs[0][1]) if len(self.pairs) == 1 else None

    def factors(self, members: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted(self.group_of[number] for number in members))

    def product(self, factors: tuple[int, ...]) -> sp.Expr:
        return sp.Mul(*(self.pairs[group][0] ** power for group, power in Counter(factors).items()))

    def require_listing(self, count: int) -> None:
        if count > (limit := current_limits().terms):
            raise LimitError(
                f"This bound needs {spelled(count)} terms from the minimal {self.kind} sets, past the limit "
                f"of {limit:,}. partial_bounds() still works, or raise it with symrel.limits(terms=...)."
            )

    def all_products(self) -> _Products:
        if len(self.pairs) == 1:
            return {(0,) * order: count for order, count in self.minimal.count_by_order().items()}
        self.require_listing(self.minimal.count())
        return Counter(map(self.factors, self.minimal._numbered()))

    def as_reliability(self, any_holds: Formula) -> Formula:
        return 1 - any_holds if self.is_cuts else any_holds

    def independent_union(self, products: _Products, notes: Sequence[str] = ()) -> Formula:
        circuit = _IndependentSets(products, len(self.pairs))
        arguments = [recipe for pair in self.pairs for recipe in pair]
        union = derived(
            circuit.step(0, arguments), *self.sources, complement=circuit.step(1, arguments), notes=notes
        )
        return self.as_reliability(union)

    def exact_union(self, sets: list[list[int]]) -> Formula:
        builder = LogicBuilder(len(self.chances))
        root = builder.any_of(
            [builder.all_of([2 + 2 * n + self.is_cuts for n in members]) for members in sets]
        )
        return probability(
            compile_logic(builder.finish(root ^ self.is_cuts, has_negation=False)), self.chances
        )

    @property
    def can_rank(self) -> bool:
        return len(self.pairs) == 1 or not any(value.free_symbols for value, _ in self.pairs)

    def most_probable(self, count: int) -> list[list[int]]:
        self.require_listing(count := min(count, self.minimal.count()))
        if not count:
            return []
        if not self.can_rank:
            raise InputError(
                f"Which {self.kind} sets are the most probable depends on the symbols' values. List the sets "
                "to use, or give the probabilities as numbers."
            )
        if len(self.pairs) > 1:
            values = [derived(value).evaluate() for value, _ in self.pairs]
            costs = [-float(sp.log(value)) if value else 1e9 for value in values]
            return list(islice(self.minimal._cheapest([costs[group] for group in self.group_of]), count))
        smallest = self.minimal._numbered()
        sets = list(islice(smallest, count))
        ties = list(takewhile(lambda members: len(members) == len(sets[-1]), islice(smallest, _TIES)))
        return sorted(sets + ties, key=lambda members: (len(members), members))[:count]

    def chosen(self, given: Any) -> list[list[int]]:
        if isinstance(given, Integral):
            if given < 0:
                raise InputError(f"The number of {self.kind} sets is {given}; it cannot be negative.")
            return self.most_probable(int(given)) if given else []
        sets = []
        for names in read_sets(given, self.kind):
            members = set(map(self.structure._roster.number, names))
            state = [(number in members) != self.is_cuts for number in range(len(self.chances))]
            if self.structure._logic.value(state) == self.is_cuts:
                outcome = "works with just these failed" if self.is_cuts else "fails with just these working"
                raise InputError(
                    f"{{{', '.join(map(repr, names))}}} is not a {self.kind} set: the system {outcome}."
                )
            sets.append(tuple(sorted(members)))
        return list(map(list, dict.fromkeys(sets)))


class _IndependentSets(Circuit):
    """That some set holds, and that none does, were they independent. Its closed form is the product."""

    def __init__(self, products: _Products, groups: int) -> None:
        self._products = products
        builder = CircuitBuilder(2 * groups)

        def both(a: tuple[int, int], b: tuple[int, int]) -> tuple[int, int]:
            return builder.multiply(a[0], b[0]), builder.products(a[1], ONE, a[0], b[1])

        none = (ONE, ZERO)
        for factors, count in products.items():
            holds = (ONE, ZERO)
            for group in factors:
                holds = both(holds, (FIRST_INPUT + 2 * group, FIRST_INPUT + 2 * group + 1))
            power = (holds[1], holds[0])
            while count:
                none = both(none, power) if count & 1 else none
                power = both(power, power) if (count := count >> 1) else power
        super().__init__(builder.inputs, builder.table(), none[::-1])

    def closed_form(self, output: int, arguments: Sequence[sp.Expr]) -> ClosedForm:
        require_terms(len(self._products))
        terms = {
            factors: 1 - sp.Mul(*(arguments[2 * group] for group in factors)) for factors in self._products
        }
        # sympy would work out a power of a number, however long.
        require_terms(sum(len(f) * self._products[f] for f, term in terms.items() if term.is_number) // 10)
        none = sp.Mul(*(terms[factors] ** count for factors, count in self._products.items()))
        return ClosedForm(none if output else 1 - none)


def _sides(structure: Structure, chances: list[Chance]) -> tuple[_Side, _Side]:
    return _Side(structure, chances, is_cuts=False), _Side(structure, chances, is_cuts=True)


def esary_proschan(structure: Structure, chances: list[Chance]) -> Bounds:
    paths, cuts = _sides(structure, chances)
    lower, upper = (side.independent_union(side.all_products()) for side in (cuts, paths))
    return Bounds(lower, upper, _weight=cuts.weight)


def min_max(structure: Structure, chances: list[Chance]) -> Bounds:
    def likeliest(side: _Side) -> Formula:
        products = map(side.factors, side.most_probable(1)) if side.can_rank else side.all_products()
        terms = list(map(side.product, products)) or [sp.S.Zero]
        best = terms[0] if len(terms) == 1 else sp.Max(*terms, evaluate=False)
        return side.as_reliability(derived(best, *side.sources))

    paths, cuts = _sides(structure, chances)
    return Bounds(likeliest(paths), likeliest(cuts), _weight=paths.weight)


def bonferroni(structure: Structure, chances: list[Chance], depth: int, sets: str) -> Bounds:
    if sets not in ("cuts", "paths"):
        raise InputError(f"sets is {sets!r}; it must be 'cuts' or 'paths'.")
    if not isinstance(depth, Integral) or depth < 1:
        raise InputError(f"depth is {depth!r}; it must be a whole number, at least 1.")
    side = _Side(structure, chances, is_cuts=sets == "cuts")
    depth = min(int(depth), side.minimal.count() + 2)
    totals = [sp.S.Zero]
    for order, products in enumerate(_intersections(side, depth)):
        total = sp.Add(*(count * side.product(factors) for factors, count in products.items()))
        totals.append(totals[-1] + (-1) ** order * total)
    # A sum of odd depth is too large.
    below, above = (derived(total, *side.sources) for total in totals[-2:][:: 1 if depth % 2 else -1])
    return Bounds(1 - above, 1 - below) if side.is_cuts else Bounds(below, above)


def _intersections(side: _Side, depth: int) -> list[_Products]:
    """For j = 1 … depth, the probabilities that j of the sets hold together."""
    if depth == 1:
        return [side.all_products()]
    count = side.minimal.count()
    side.require_listing(min(comb(count, min(depth, count // 2)), count << len(side.chances)))
    unions: list[Counter[frozenset[int]]] = [Counter([frozenset()]), *(Counter() for _ in range(depth))]
    for members in side.minimal._numbered():
        for j in range(depth, 0, -1):
            for union, ways in unions[j - 1].items():
                unions[j][union.union(members)] += ways
    sums: list[Counter[tuple[int, ...]]] = [Counter() for _ in range(depth)]
    for products, counted in zip(sums, unions[1:], strict=True):
        for union, ways in counted.items():
            products[side.factors(union)] += ways
    return list(sums)


def partial(structure: Structure, chances: list[Chance], paths: Any, cuts: Any, product_form: bool) -> Bounds:
    sides, formulas, is_guaranteed = _sides(structure, chances), [], True
    for side, given in zip(sides, (paths, cuts), strict=True):
        sets = side.chosen(given)
        if product_form:
            overlap = sum(map(len, sets)) > len(set().union(*sets))
            is_guaranteed &= not overlap
            formulas.append(side.independent_union(Counter(map(side.factors, sets)), [_NO_BOUND] * overlap))
        else:
            formulas.append(side.exact_union(sets))
    return Bounds(formulas[0], formulas[1], is_guaranteed, sides[0].weight)


def deviation(reliability: Formula, approximation: Any, p: sp.Symbol) -> Deviation:
    """The error of a polynomial, from the real roots of the difference and of its derivative."""
    if not isinstance(p, sp.Symbol):
        raise InputError(f"p is {p!r}; it must be the symbol in which the approximation is written.")
    error = cancel(as_formula(approximation, "the approximation").subs({p: p}).expr - reliability.expr)
    if error.free_symbols - {p} or not error.is_polynomial(p):
        raise UnsupportedError(f"The exact error is found only for a polynomial in {p} with no other symbol.")
    if error == 0:
        return Deviation(Formula(0), Formula(0), Formula(0))
    least, greatest = extrema(error, p, 0, 1)
    is_above = Formula(greatest.value + least.value).evaluate() >= 0
    place, largest = greatest if is_above else (least.place, -least.value)
    integral = sp.Poly(error, p).integrate().as_expr()
    ends = dict.fromkeys([sp.S.Zero, *real_roots(error, p, 0, 1), sp.S.One])
    areas = [b - a for a, b in pairwise(integral.xreplace({p: end}) for end in ends)]
    mean = sp.Add(*(area if Formula(area).evaluate() >= 0 else -area for area in areas))
    return Deviation(Formula(largest), Formula(place), Formula(mean))
