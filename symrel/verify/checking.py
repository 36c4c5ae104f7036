"""``check``: whether a claim holds, and how that is known."""

from __future__ import annotations

import inspect
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from math import prod
from numbers import Real
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from symrel.errors import DomainError, InputError
from symrel.formula.formula import Formula, as_formula, derived, domain_of, recipe_of
from symrel.formula.relations import relations_of
from symrel.formula.steps import has_steps
from symrel.notation.arrangement import arrange
from symrel.notation.reader import read_expression
from symrel.notation.tree import Node, branch
from symrel.notation.values import RELATIONS
from symrel.verify.deciding import decide_equivalence
from symrel.verify.diagnosis import diagnose_condition
from symrel.verify.domains import solved
from symrel.verify.entries import Claim
from symrel.verify.links import decide_link, looks_false
from symrel.verify.sets import decide_sets, is_collection
from symrel.verify.statements import (
    Link,
    Operand,
    Vocabulary,
    chain_links,
    chain_tree,
    given_operand,
    is_short,
    mapped,
    relation_link,
    spelled_as_in,
)
from symrel.verify.tabulation import is_lazy
from symrel.verify.trial import name_text, place_of
from symrel.verify.values import merged, settled
from symrel.verify.verdict import Verdict, weakest

Judge: TypeAlias = Callable[[Link, Mapping[Any, Any], Sequence[sp.Rel]], Verdict]


def check(
    derived: Any,
    claim: Any = None,
    *,
    at: Mapping[Any, Any] | None = None,
    domain: Any = None,
    small: Any = None,
) -> Verdict:
    r"""Whether ``claim`` is right, given the ``derived`` result. Each is a Formula or an expression.

    The claim may also be plain text, Unicode or LaTeX, whose names are those of the result:

    - an expression, with or without a left-hand side: ``"R(t) = e^{-\lambda t}"``;
    - an inequality or a chain, in which a new name stands for the result: ``"p^2 <= r(p) <= p"``;
    - a number, which is compared to the digits printed: ``"0.038"``. A Python float is exact;
    - an approximation, ``"\approx \mu/(2\lambda^2)"``, judged by its order in the parameters ``small``.

    Two collections are compared as sets, and two conditions for equivalence. A relation may stand alone.

    ``at`` gives values to parameters. The claim is checked wherever the model and the symbols' assumptions
    allow; ``domain`` narrows that, as ``{p: (0, 1)}`` (ends included), ``"0 < p < 1"`` or relations.
    Raises ParseError for text that cannot be read, and InputError.

    >>> p = sp.Symbol("p")
    >>> check(1 - (1 - p) ** 2, "2p - p^2").status
    'proved'
    >>> check(1 - (1 - p) ** 2, "p <= r(p) <= 2p", domain={p: (0, 1)}).status
    'proved'
    >>> check(1 - (1 - p) ** 3, "0.70", at={p: sp.Rational(1, 3)}).reason
    '0.703704 rounds to the digits printed'
    """
    if derived is False and claim is None:
        raise InputError(
            "The claim is a Python False, perhaps from ==, which compares spelling. Use check(a, b)."
        )
    sides = (derived,) if claim is None else (derived, claim)
    return check_cases(Claim("", sides, {"at": at, "domain": domain, "small": small}))


def check_cases(claim: Claim) -> Verdict:
    """The verdict on all the cases of ``claim``."""
    verdicts, cases = [], []
    for case, verdict in _verdicts(
        claim,
        partial(decide_link, small=claim.options.get("small"), relatives=cache(partial(_relations, claim))),
    ):
        if not verdict and case:
            named = {name: value for name, value in case.items() if name not in verdict.point}
            where = f"for {place_of(named).removeprefix('at ')}" if named else ""
            verdict = replace(verdict, reason=where + verdict.reason, point={**named, **verdict.point})
        verdicts.append(verdict)
        cases.append(case)
        if verdict.status == "refuted":
            break
    if not verdicts:
        raise InputError("The ranges of this claim leave no case to check.")
    verdict, count = weakest(verdicts), len(verdicts)
    if verdict and count > 1 and len({each.claim for each in verdicts[:8]}) > 1:
        verdict = replace(verdict, _tree=None)
    if verdict and claim.is_sampled:
        how = "each proved" if verdict.status == "proved" else "not all proved"
        reason = f"checked on {count} instance{'s' * (count > 1)} only ({how}); not proved in general"
        return replace(verdict, status="numeric", reason=reason)
    return (
        replace(verdict, reason=f"{_cases_in_words(cases)}, {verdict.reason}")
        if verdict and count > 1
        else verdict
    )


def _cases_in_words(cases: Sequence[Mapping[str, Any]]) -> str:
    values = {name: dict.fromkeys(str(case.get(name)) for case in cases) for name in cases[0]}
    ranges = " and ".join(f"{name_text(name)} = {', '.join(each)}" for name, each in values.items())
    is_grid = prod(map(len, values.values())) == len(cases)
    return f"for {ranges}" if is_grid and len(ranges) < 50 else f"in each of {len(cases)} cases"


def _relations(claim: Claim) -> list[tuple[Link, Sequence[sp.Rel]]]:
    """Every relation of ``claim`` in every case, unchecked."""
    found = []

    def note(link: Link, at: Mapping[Any, Any], conditions: Sequence[sp.Rel]) -> Verdict:
        found.append((mapped(link, partial(settled, at=at)) if at else link, conditions))
        return Verdict("undecided", "")

    deque(_verdicts(replace(claim, is_under_repair=True), note), maxlen=0)
    return found


def _verdicts(claim: Claim, judge: Judge) -> Iterator[tuple[Mapping[str, Any], Verdict]]:
    cases, text = claim.cases or ({},), claim.sides[-1]
    if isinstance(text, str) and is_lazy(claim.sides[0]) and inspect.signature(claim.sides[0]).parameters:
        # The function may take an index whose range is printed with the claim.
        reading = Vocabulary([], claim.names, is_open=True).read(text)
        cases = tuple({**case, **each} for case in cases for each in reading.instances(_bindable(case)))
    for case in cases:
        sides = tuple(_called(side, case) if is_lazy(side) else side for side in claim.sides)
        if len(sides) == 1 and is_lazy(claim.sides[0]) and isinstance(sides[0], tuple):
            sides = sides[0]
        for more, verdict in _Case(claim, sides, _bindable(case), judge).verdicts():
            yield {**case, **more}, verdict


def _called(function: Any, case: Mapping[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return function(**case)
    for name, each in parameters.items():
        if name not in case and each.default is each.empty and each.kind is not each.VAR_POSITIONAL:
            raise InputError(f"The claim's function needs {name}; give its values in each= or instances=.")
    return function(**{name: value for name, value in case.items() if name in parameters})


def _bindable(case: Mapping[str, Any]) -> dict[str, Any]:
    return {name: v for name, v in case.items() if isinstance(v, Real | sp.Expr) and not isinstance(v, bool)}


def _is_condition(value: Any) -> bool:
    return isinstance(value, sp.Rel | BooleanFunction | BooleanAtom | bool) or type(value).__name__ == "bool"


class _Case:
    """One or two sides, with the values ``indices`` for some of their letters."""

    def __init__(self, claim: Claim, sides: Sequence[Any], indices: Mapping[str, Any], judge: Judge) -> None:
        self._judge = judge
        self._claim, self._sides, self._indices = claim, sides, indices
        self._at = claim.options.get("at") or {}
        if not isinstance(self._at, Mapping):
            raise InputError(f"Give at as a mapping, such as {{p: 0.9}}, not as {self._at!r}.")
        self._domain = claim.options.get("domain")

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        given = [side for side in self._sides if isinstance(side, Formula | sp.Basic)]
        others = [*self._at, *self._at.values(), self._claim.options.get("small")]
        others += list(self._domain) if isinstance(self._domain, Mapping | list | tuple) else [self._domain]
        known = [each for each in others if isinstance(each, Formula | sp.Basic | sp.FunctionClass)]
        is_open = not self._claim.names and all(isinstance(side, str) for side in self._sides)
        claim = self._claim
        return Vocabulary([*given, *known], claim.names, is_open, claim.earlier, claim.is_under_repair)

    def verdicts(self) -> Iterator[tuple[Mapping[str, Any], Verdict]]:
        *first, last = self._sides
        if first and (is_collection(first[0]) or is_collection(last)):
            if not is_collection(first[0]) or not (is_collection(last) or isinstance(last, str)):
                raise InputError(
                    "Only one side is a collection. Compare a set with a set, or a value with a value."
                )
            yield {}, decide_sets(first[0], last)
        elif isinstance(last, str):
            yield from self._pasted(first[0] if first else None, last)
        elif first and _is_condition(first[0]) and _is_condition(last):
            yield {}, self._equivalence(first[0], last, _arranged(last), self._indices)
        elif _is_condition(last):
            yield {}, self._stated(last, [as_formula(each, "the derived result") for each in first])
        elif first:
            result = self._result(first[0])
            printed = given_operand(last, "the claim", result)
            link = Link(Operand(result), "=" if self._claim.options.get("small") is None else "≈", printed)
            yield {}, replace(self._decided([link], self._indices), _tree=printed.tree)
        else:
            raise InputError(
                "One side alone is no statement. Give a relation, or a result and the claim about it."
            )

    def _result(self, value: Any) -> Formula:
        if not isinstance(value, str):
            return as_formula(value, "the derived result")
        scope = self._vocabulary.scope
        return self._vocabulary.formula(partial(read_expression, value, scope))

    def _pasted(self, first: Any, text: str) -> Iterator[tuple[Mapping[str, Any], Verdict]]:
        is_condition = first is not None and _is_condition(first)
        result = None if first is None or is_condition else self._result(first)
        reading = self._vocabulary.read(text)
        if result is not None and len(reading.chains) > 1:
            raise InputError(
                "The text holds several equations, but there is one result. Check them one at a time."
            )
        trees = [chain_tree(chain) for chain in reading.chains]
        tree = trees[0] if len(trees) == 1 else branch("list", *trees)
        for indices in reading.instances(self._indices):
            links = [
                link
                for chain in reading.chains
                for link in chain_links(chain, self._vocabulary, indices, result)
            ]
            self._vocabulary.require_plain_words()
            if is_condition:
                verdict = self._equivalence(
                    first, _as_condition(links), tree, indices, reading.conditions(indices)
                )
                diagnosis = partial(diagnose_condition, first, links, self._setting(indices)[1])
                yield (
                    indices,
                    replace(verdict, _diagnose=diagnosis) if verdict.status == "refuted" else verdict,
                )
                continue
            if self._claim.options.get("small") is not None and not reading.chains[0].relations:
                links = [replace(link, relation="≈") for link in links]
            yield indices, replace(self._decided(links, indices, reading.conditions(indices)), _tree=tree)

    def _stated(self, statement: Any, sources: Sequence[Formula]) -> Verdict:
        if not isinstance(statement, sp.Rel | BooleanFunction):
            return (
                Verdict("proved", "it is true as computed")
                if statement
                else Verdict("refuted", "it is false as computed")
            )
        relations = sp.And.make_args(statement)
        if not all(isinstance(relation, sp.Rel) for relation in relations):
            verdict = self._equivalence(sp.true, statement, _arranged(statement), self._indices)
            return replace(
                verdict,
                reason=verdict.reason.replace(
                    "the first condition holds and the second does not", "it is false"
                ),
            )
        links = [mapped(relation_link(each), lambda side: _under(side, sources)) for each in relations]
        return replace(self._decided(links, self._indices), _tree=_arranged(statement))

    def _decided(
        self, links: Sequence[Link], indices: Mapping[str, Any], printed: Sequence[sp.Basic] = ()
    ) -> Verdict:
        # The domain that any side brings holds for the whole chain.
        sources = [side.formula for link in links for side in (link.left, link.right)]
        at, conditions = self._setting(indices, printed, sources)
        verdicts = []
        links = [
            mapped(link, lambda side: _under(side, sources)) if len(links) > 1 else link for link in links
        ]
        numbered = list(enumerate(links, start=1))
        if len(links) > 1 and not self._claim.is_under_repair:
            # A proof of one relation should not hold up the refutation of another.
            numbered.sort(key=lambda each: not looks_false(each[1], at, conditions))
        for place, link in numbered:
            verdict = self._judge(replace(link, case=tuple(indices.items())), at, conditions)
            if len(links) > 1 and not verdict:
                verdict = replace(verdict, reason=f"relation {place} of {len(links)}: {verdict.reason}")
            verdicts.append(verdict)
            if verdict.status == "refuted":
                break
        return weakest(verdicts)

    def _equivalence(
        self,
        first: Any,
        second: Any,
        tree: Node | None,
        indices: Mapping[str, Any],
        printed: Sequence[sp.Basic] = (),
    ) -> Verdict:
        sources = [side for each in (first, second) for side in getattr(each, "_sides", ())]
        at, conditions = self._setting(indices, printed)
        pair = [
            _condition_at(sp.true if each is True else sp.false if each is False else each, at)
            for each in (first, second)
        ]
        return replace(
            decide_equivalence(pair[0], pair[1], [settled(each, at) for each in sources], conditions),
            _tree=tree,
        )

    def _setting(
        self, indices: Mapping[str, Any], printed: Sequence[sp.Basic] = (), sources: Sequence[Formula] = ()
    ) -> tuple[dict[Any, Any], list[sp.Rel]]:
        """The values to put in, and the conditions that are left."""
        has_conditions = self._domain is not None or printed
        relations = relations_of([self._domain, *printed], self._vocabulary.scope) if has_conditions else ()
        at = spelled_as_in(merged(self._at, indices), iter(sources))
        values, others = solved(r for each in relations for r in _open(_condition_at(each, at)))
        at = merged(at, values)
        return at, [r for each in others for r in _open(_condition_at(each, values))]


def _open(condition: sp.Basic) -> list[sp.Rel]:
    if condition is sp.false:
        raise DomainError("The values given lie outside the domain of the claim.")
    return [] if condition is sp.true else [condition]


def _condition_at(condition: sp.Basic, at: Mapping[Any, Any]) -> sp.Basic:
    if isinstance(condition, sp.Rel):
        sides = [recipe_of(settled(side, at)) for side in condition.args]
        return condition.func(*sides, evaluate=all(side.is_Rational for side in sides))
    return (
        condition.func(*(_condition_at(part, at) for part in condition.args)) if condition.args else condition
    )


def _as_condition(links: Sequence[Link]) -> sp.Basic:
    if odd := {link.relation for link in links} - set(RELATIONS):
        raise InputError(f"A condition cannot be compared with a statement that has {odd.pop()} in it.")
    return sp.And(
        *(
            RELATIONS[k.relation](recipe_of(k.left.formula), recipe_of(k.right.formula), evaluate=False)
            for k in links
        )
    )


def _under(formula: Formula, sources: Sequence[Formula]) -> Formula:
    """``formula`` with the domains of ``sources`` as well as its own."""
    if {d for source in sources for d in domain_of(source)} <= set(domain_of(formula)):
        return formula
    return derived(recipe_of(formula), formula, *sources, form=formula._form)


def _arranged(condition: Any) -> Node | None:
    return (
        arrange(condition)
        if isinstance(condition, sp.Basic) and is_short(condition) and not has_steps(condition)
        else None
    )
